"""What can be added to vv, and the table of what is built in.

Three groups are public: another package adds to them through an entry point of the same name. The others are for
vv's own packages. This is the only way from the engine to `adapters` and `driving`.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput, Location, Problem, Problems

SIMULATORS, LOG_FORMATS, IMPORTERS = "vv.simulators", "vv.log_formats", "vv.importers"
COMMANDS, COMPONENT_KINDS, MODEL_FORMATS = "commands", "kinds of component", "model formats"
CHANNEL_FORMATS = "formats of channels"  # the log formats that are not read whole
DISTRIBUTIONS = "distributions"
CASE_PANELS, REPLAY_VIEWS = "panels of a case", "views of a replay"
FACTOR_KINDS, FACTOR_SEARCHES, REPORT_SECTIONS = "kinds of factor", "searches", "report sections"

BUILT_IN: dict[str, dict[str, str]] = {
    SIMULATORS: {
        "twin": "vv.driving.twin.plugin:SIMULATOR",
        "mujoco": "vv.driving.mujoco.plugin:SIMULATOR",
        "autodrive": "vv.driving.autodrive.plugin:SIMULATOR",
        "gymnasium": "vv.adapters.gymnasium.plugin:SIMULATOR",
        "fmu": "vv.adapters.fmi.plugin:SIMULATOR",
        "replay": "vv.adapters.replay.plugin:SIMULATOR",
        "beamng": "vv.driving.beamng.plugin:SIMULATOR",
        "carla": "vv.driving.carla.plugin:SIMULATOR",
        "sumo": "vv.driving.traffic.plugin:SIMULATOR",
    },
    MODEL_FORMATS: {".fmu": "vv.adapters.fmi.plugin:FORMAT", ".m": "vv.adapters.matlab.plugin:FORMAT"},
    LOG_FORMATS: {
        ".csv": "vv.logs.tables:read",
        ".tsv": "vv.logs.tables:read",
        ".xlsx": "vv.logs.tables:read",
        ".parquet": "vv.logs.parquet:read",
        ".jsonl": "vv.logs.json_lines:read",
        ".ndjson": "vv.logs.json_lines:read",
        ".json": "vv.logs.json_lines:read",
    },
    CHANNEL_FORMATS: {
        ".bag": "vv.logs.channels.ros.bag:BagFile",
        ".db3": "vv.logs.channels.ros.rosbag2:Rosbag2",
        ".mcap": "vv.logs.channels.ros.mcap:McapFile",
        ".mf4": "vv.logs.channels.mdf:MdfFile",
        ".mdf": "vv.logs.channels.mdf:MdfFile",
        ".ulg": "vv.logs.channels.ulog:UlogFile",
        ".mat": "vv.logs.channels.mat:MatFile",
    },
    IMPORTERS: {
        ".reqif": "vv.exchange.reqif.read:read_reqif",
        ".reqifz": "vv.exchange.reqif.read:read_reqif",
        ".sysml": "vv.exchange.sysml.read:read_sysml",
        ".csv": "vv.exchange.sheets:read_sheets",
        ".tsv": "vv.exchange.sheets:read_sheets",
        ".xlsx": "vv.exchange.sheets:read_sheets",
    },
    COMMANDS: {
        "init": "vv.cli.commands.projects:init",
        "check": "vv.cli.commands.projects:check",
        "plan": "vv.cli.commands.projects:plan",
        "run": "vv.cli.commands.runs:run",
        "debug": "vv.cli.commands.debug:debug",
        "search": "vv.cli.commands.search:search",
        "verify": "vv.cli.commands.logs:verify",
        "report": "vv.cli.commands.runs:report",
        "diff": "vv.cli.commands.diff:diff",
        "compare": "vv.cli.commands.logs:compare",
        "log": "vv.cli.commands.log_info:group",
        "trace": "vv.cli.commands.trace:trace",
        "import": "vv.cli.commands.exchange:import_",
        "export": "vv.cli.commands.exchange:export",
        "review": "vv.cli.commands.exchange:review",
        "schema": "vv.cli.commands.projects:schema",
        "serve": "vv.cli.commands.serve:serve",
        "sim": "vv.cli.commands.sim:group",
        "road": "vv.driving.roads.commands:group",
        "scenario": "vv.driving.scenario.commands:group",
        "crash": "vv.driving.crash.commands:crash",
    },
    DISTRIBUTIONS: {".xosc": "vv.driving.scenario.factors:distributed"},
    COMPONENT_KINDS: {
        "python": "vv.execution.components:python_variant",
        "program": "vv.execution.programs:program_variant",
    },
    # Each draws what it knows of a log, and nothing if the log lacks its signals.
    CASE_PANELS: {
        "fleet": "vv.driving.traffic.panels:fleet_panels",
        "scene": "vv.driving.scenario.panels:key_moments",
        "damage": "vv.driving.crash.panels:damage_panels",
    },
    REPLAY_VIEWS: {
        "scene": "vv.driving.scenario.replay_view:scene_view",
        "fleet": "vv.driving.traffic.replay_view:fleet_view",
    },
    # These three go by the word after `range:` in a matrix.
    FACTOR_KINDS: {"roads": "vv.driving.road_search.factor:ROADS"},
    FACTOR_SEARCHES: {"roads": "vv.driving.road_search.evolution:ROAD_SEARCH"},
    REPORT_SECTIONS: {"roads": "vv.driving.road_search.section:failing_roads"},
}
_NOUNS = {SIMULATORS: "simulator", LOG_FORMATS: "log format", IMPORTERS: "importer"}


@dataclass(frozen=True, slots=True)
class BuiltInSimulator:
    """What a row of SIMULATORS names. Its module is quick to import, so that `vv check` can ask it about settings.

    The readers raise SettingError, and `check_case` returns warnings too.
    """

    make: Callable[[Any, int], Any]  # from what `read_settings` gave and the number of instances, in its own process
    read_scenario: Callable[[dict[str, Any], dict[str, Any]], Any]  # from a scenario and a case's parameters
    read_settings: Callable[[dict[str, Any]], Any] | None = None  # from its `with`; None if it takes none
    check_case: Callable[[Any, Path, Collection[str]], Iterable[Problem]] | None = None  # with the folder and signals
    scenario_type: type | None = None  # the settings whose fields state the scenario's units
    settings_type: type | None = None  # likewise for its `with`
    check_matrix: Callable[[Any, Any, Problems], None] | None = None  # with the Matrix and its Simulator
    extra: str = ""  # the extra that it needs
    modules: tuple[str, ...] = ()  # which that installs, if not one of its own name
    is_self_contained: bool = False  # it runs nothing but vv's own source and installed packages
    delay: Callable[[], str] = lambda: ""  # why it will be slow to start, if that is known
    endings: Callable[[Collection[str]], tuple[str, ...]] = lambda settings: ()  # that need not be under stop.done
    seedless: tuple[str, ...] = ()  # settings whose levels are to meet the same chances, as variants do
    is_one_machine: Callable[[dict[str, Any]], bool] = lambda settings: False  # so only one instance can run


@dataclass(frozen=True, slots=True)
class ModelFormat:
    """What a row of MODEL_FORMATS names: a kind of file that `use` may name."""

    host: str  # the module that serves one as a component, when it is run with the file's path
    check: Callable[[Any, Problems], None]  # holds a ModelUse against the file; it may raise BadInput
    need: Callable[[], None]  # raises BadInput if what runs such a file is not installed
    simulator: str = ""  # the row of SIMULATORS that serves one as the simulator
    most_cases: int = 0  # for one process of that
    is_observed: bool = True  # its host reads the project's files through Python alone


@dataclass(frozen=True, slots=True)
class Plugin:
    """An entry point of another package."""

    group: str
    name: str
    target: str  # module:object
    package: str

    def __str__(self) -> str:
        return f'the {_NOUNS[self.group]} "{self.name}" of the package {self.package}'

    @contextlib.contextmanager
    def blamed(self, where: Location | Path | str, verb: str) -> Iterator[None]:
        """Run the plug-in's code. Whatever it raises becomes one line, and what it prints stays out of the output."""
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield
        except (Exception, SystemExit) as error:
            cause = " ".join(f"{type(error).__name__}: {error}".removesuffix(": ").split())
            raise BadInput.at(where, f"{self} {verb}: {cause[:500]}") from None

    def load(self, where: Location | Path | str) -> Any:
        with self.blamed(where, "cannot be loaded"):
            found = _imported(self.target)
        if not callable(found):
            wanted = "class" if self.group == SIMULATORS else "function"
            raise BadInput.at(where, f"{self} has the wrong shape: {self.target} is not a {wanted}")
        return found


def _imported(target: str) -> Any:
    module, _, name = target.partition(":")
    return functools.reduce(getattr, filter(None, name.split(".")), importlib.import_module(module))


def built_in(group: str, name: str) -> Any:
    return _imported(BUILT_IN[group][name])


@functools.cache
def installed(group: str) -> tuple[Plugin, ...]:
    """The entry points of a public group. Reading every package's metadata takes time, so it is put off."""
    import importlib.metadata

    found: dict[Plugin, None] = {}
    for package in importlib.metadata.distributions():
        with contextlib.suppress(Exception):  # damaged metadata of one package must not hide the others
            for point in package.entry_points.select(group=group):
                name = point.name if group == SIMULATORS else "." + point.name.lower().removeprefix(".")
                found[Plugin(group, name, "".join(point.value.partition("[")[0].split()), package.name)] = None
    return tuple(found)


def find(group: str, name: str, where: Location | Path | str) -> Plugin | None:
    """The plug-in of another package with that name. A built-in name cannot be taken over."""
    found = [] if name in BUILT_IN[group] else [plugin for plugin in installed(group) if plugin.name == name]
    if found[1:]:
        message = f'the packages {found[0].package} and {found[1].package} both add the {_NOUNS[group]} "{name}"'
        raise BadInput.at(where, f"{message}: uninstall one")
    return found[0] if found else None


def find_for_file(group: str, path: Path) -> Plugin | None:
    """By its ending, in any case. A double ending, such as .xyz.zst, comes before its last part."""
    if path.suffix.lower() in BUILT_IN[group]:
        return None
    endings = dict.fromkeys("".join(path.suffixes[-count:]).lower() for count in (2, 1))
    return next(filter(None, (find(group, ending, path) for ending in endings)), None)


def names(group: str) -> list[str]:
    """All that a public group offers, for a hint."""
    own = [*BUILT_IN[group], *(BUILT_IN[CHANNEL_FORMATS] if group == LOG_FORMATS else ())]
    return list(dict.fromkeys([*own, *(plugin.name for plugin in installed(group))]))
