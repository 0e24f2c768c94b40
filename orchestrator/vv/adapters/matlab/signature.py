"""The first line of a MATLAB function, whose names say what it takes and gives."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from vv.base.problems import BadInput, Location, Problems, suggest
from vv.base.text import read_text

if TYPE_CHECKING:
    from vv.project.models import ModelUse

GIVEN = (
    "t",
    "dt",
    "state",
    "inputs",
    "settings",
)  # the arguments that vv fills, where no signal or setting has the name
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*\n.*?^[ \t]*[%#]\}[ \t]*$", re.MULTILINE | re.DOTALL)
_FUNCTION = re.compile(r"\s*(function\b)\s*(?:(?:\[([^\]]*)\]|(\w+))\s*=)?\s*\w+[ \t]*(?:\(([^)]*)\))?")
_NAME = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)


@dataclass(frozen=True, slots=True)
class FunctionSignature:
    """A ~ stands for an argument that is not used."""

    arguments: list[str]
    results: list[str]
    where: Location


def read_signature(path: Path) -> FunctionSignature:
    if not _NAME.fullmatch(path.stem) or path.suffix != ".m":
        raise BadInput.at(path, "MATLAB cannot call a file of this name", "use letters, digits and _, and end it in .m")
    text = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), read_text(path, 64 << 20))
    text = re.sub(r"[%#].*|\.\.\..*", lambda found: "\0" if found[0][0] == "." else "", text)
    if (found := _FUNCTION.match(text.replace("\0\n", " \r"))) is None:
        hint = "begin it like: function accel = law(speed, gain)"
        raise BadInput.at(Location.of(path, 1), "this is a script or a class, and vv needs a function", hint)
    arguments, results = (re.findall(r"\w+|~", part or "") for part in (found[4], found[2] or found[3]))
    return FunctionSignature(arguments, results, Location.of(path, text.count("\n", 0, found.start(1)) + 1))


def mismatches(
    signature: FunctionSignature, inputs: Collection[str], outputs: Collection[str], settings: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each with a hint."""
    arguments, known = signature.arguments, [*inputs, *settings, *GIVEN]
    for name in (name for name in arguments if name not in (*known, "~")):
        yield f'the argument "{name}" is neither an input nor a setting', suggest(name, known)
    for name in (name for name in settings if name in inputs and name in arguments):
        yield f'"{name}" is both an input and a setting', "rename the setting"
    for name in (name for name in settings if name not in arguments and "settings" not in arguments):
        yield (
            f'the function does not take the setting "{name}"',
            'add it to the arguments, or take them all as "settings"',
        )
    for name in (name for name in outputs if name not in signature.results and "outputs" not in signature.results):
        yield f'the function does not return "{name}"', 'add it to the results, or return a struct named "outputs"'
    if "state" in arguments and "state" not in (*signature.results, *inputs, *settings):
        yield 'the function takes "state" but does not return it', "add it to the results"
    for name in (name for name in (*inputs, *outputs, *settings) if not _NAME.fullmatch(name)):
        yield f'"{name}" is not a name that MATLAB allows', "rename it"


def check(use: ModelUse, problems: Problems) -> None:
    signature = read_signature(use.path)
    settings = dict.fromkeys([*use.settings, *(name.partition(".")[0] for name in use.parameters)])
    inputs, outputs = ([port.signal for port in ports] for ports in (use.inputs, use.outputs))
    for message, hint in mismatches(signature, inputs, outputs, settings):
        problems.error(signature.where, message, hint)
    if "inputs" not in signature.arguments and "~" not in signature.arguments:
        for port in (port for port in use.inputs if port.signal not in signature.arguments):
            problems.warning(port.where, f'{use.path.name} does not take "{port.signal}"', "add it to the arguments")
