"""The keys of an architecture file."""

from __future__ import annotations

from vv.project.reading.keys import FILE, ID, NAME, TEXT, Keys, choice, either, flag, free, listing, names, text

USE = "../variants/control.py:Hold"
_CODE = {
    "use": text("file.py:Class, package.module:Class, an FMU or a MATLAB function.").like(USE),
    "command": names("Starts a program, in place of use."),
    "url": text("Of a service that is running, in place of use."),
    "with": free("The arguments of the class, or the program's settings."),
}
_COMPONENTS = listing("Components.", {"$ref": "#/definitions/component"})

VARIANT = Keys({"id": ID, "name": NAME, "text": TEXT}, _CODE, planned=flag("It has no code yet, so no matrix runs it."))
COMPONENT = Keys(
    {"id": ID, "name": NAME, "text": TEXT},
    kind=choice("Marks the simulator.", "simulator"),
    rate=text("As in 10 Hz; every step by default."),
    for_each=text("A data signal among its inputs. One instance runs for each of its keys."),
    inputs=either("The signals that it reads.", names("Signals."), free("Signals and their units.")),
    outputs=free("Signals and their units: 1 for a plain number, text for words, data for lists and images."),
    **_CODE,
    variants=listing("Rival implementations.", VARIANT),
    components=_COMPONENTS,
)
ARCHITECTURE_FILE = Keys(
    FILE,
    name=NAME,
    text=TEXT,
    imported_from=text("Written by vv import, which updates no file that lacks it."),
    components=_COMPONENTS.required("[{id: SIM, kind: simulator, outputs: {speed: m/s}}]"),
)
