"""The keys of a matrix file."""

from __future__ import annotations

from typing import Literal, get_args

from vv import plugins
from vv.project.reading.keys import (
    FILE,
    NAME,
    SCALAR,
    SELECTION,
    Key,
    Keys,
    choice,
    either,
    flag,
    free,
    listing,
    names,
    nested,
    text,
    whole,
)

MAX_CASES = 1_000_000
MAX_LEVELS = 100_000
SCRIPT_EXAMPLE = "cases.py:extra_cases"

_USE = Key(
    "A built-in simulator, the name of a plug-in, file.py:Class, or an FMU.",
    {"type": "string", "examples": list(plugins.BUILT_IN[plugins.SIMULATORS])},
)
SIMULATOR = Keys(
    {"use": _USE, "with": free("The settings of what use names.")},
    command=names("Starts it."),
    url=names("Of one that is running, or of a pool of equal ones."),
    name=NAME,
    real_time=flag("Pace its steps by the clock."),
    instances=whole("The most that run at once.", 1, 512),
    grace=text("The time that it gets to shut down, as in 10 s."),
    restart_after=whole("The most cases for one process or connection.", 1),
)
RANGE = Keys(
    range=names(f"The two ends, or the word {' or '.join(plugins.BUILT_IN[plugins.FACTOR_KINDS])}."),
    levels=whole("How many.", 2, MAX_LEVELS),
    nominal=text("The ordinary value of a range with no levels."),
)
DESIGN = Keys(
    strength=whole("Cover each combination of the levels of this many factors.", 1, 4),
    samples=whole("Spread this many cases evenly.", 1, MAX_CASES),
)
SCRIPT = Keys(script=text("file.py:function, which yields more cases."))
STOP = Keys(
    after=text("The longest time, as in 90 s.").required("90 s"),
    when=text("A condition that ends a case in the regular way."),
    abort=text("A condition that cuts a case short. Nothing passes then that the rest of it could have broken."),
    done=names("Reasons for which the simulator may end a case."),
)
FaultKind = Literal["dropout", "stuck", "delay", "bias", "gain", "noise"]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)
FAULT = Keys(
    {
        "from": text("When it begins; at the start by default."),
        "for": text("How long it lasts; to the end by default."),
    },
    signal=text("One that a component or the simulator reads.").required("speed"),
    dropout=flag("Its value is missing."),
    stuck=text("true to keep the value that it has, or a value."),
    delay=text("As in 300 ms."),
    bias=text("Added to it."),
    gain=text("It is multiplied by this."),
    noise=text("A standard deviation."),
)
_SIMULATOR = either("A simulator.", _USE, nested("With its settings, or a command or a URL.", SIMULATOR))
_LEVELS = either(
    "Levels.",
    Key("Values.", {"type": [*SCALAR, "array"]}),
    nested("A range.", RANGE),
    Key("Labels and their values.", {"type": "object", "propertyNames": {"not": {"enum": ["range", "levels"]}}}),
)
MATRIX_FILE = Keys(
    FILE,
    architecture=text("Its file.").required("../architecture/cart.yaml"),
    requirements=names("A file, a folder or a list.").required("../requirements"),
    simulator=either("One simulator, or a list.", _SIMULATOR, listing("Simulators.", _SIMULATOR)).required(
        "{command: [python, cart.py]}"
    ),
    step=text("As in 0.1 s.").required("0.1 s"),
    stop=nested("When a case ends.", STOP).required("{after: 90 s}"),
    name=NAME,
    report=text("The report definition's file."),
    scenario=free("Passed to the simulator as it stands."),
    parameters=free("Each parameter's levels. COMPONENT.key overrides a component's setting.", _LEVELS.schema),
    faults=free(
        "Sets of faults by name, which make a factor.",
        either("Faults.", listing("Several.", FAULT), nested("One.", FAULT)).schema,
    ),
    variants=free("The variants to try.", names("all, or ids.").schema),
    distribution=text("An OpenSCENARIO parameter distribution, which gives the scenario and more factors."),
    exclude=either("Cases to leave out.", SELECTION, listing("Selections.", SELECTION)),
    include=either("More cases, written out.", SELECTION, listing("Cases.", SELECTION)),
    **SCRIPT,
    design=either(
        "Which combinations are run.", Key("All or none.", {"enum": ["full", "none"]}), nested("Some.", DESIGN)
    ),
    repeats=whole("Runs of each combination.", 1),
    seed=whole("From which each case's seed comes."),
    depends_on=names("More files whose change makes old logs stale."),
    timeout=text("The longest wait for the simulator's next message."),
    retries=whole("After a simulator fault.", most=100),
    batch=whole("The most cases that a worker steps side by side.", 1, 256),
    gate=either("The cases that decide the exit code.", choice("All or none.", "all", "none"), SELECTION),
    folder=text("Where its paths start and its simulator runs, if not beside this file."),
)
