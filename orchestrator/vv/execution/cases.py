"""What a worker is told, and what it answers. All of it is plain data."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vv.checks.log import Log
from vv.plan.cases import Case, Plan, parameters_of
from vv.project.architecture.components import Component, Variant
from vv.project.architecture.wiring import running_order
from vv.project.code import Code, Program
from vv.project.loading import home_of
from vv.project.matrix.definition import Matrix, StopRule
from vv.project.matrix.factors import Simulator
from vv.project.matrix.faults import FAULTS, Fault, faults_of
from vv.protocol.messages import Hello
from vv.store.records import Dependencies, Identity

INSTANCE = "VV_INSTANCE"  # the number of a worker, and so of its simulator
FAILED_STARTS = 3  # with no good one, after which a simulator or a program is given up


@dataclass(frozen=True, slots=True)
class LoopConfig:
    """What all the cases of a matrix share."""

    root: Path  # the project's folder
    folder: Path  # the matrix's; simulators start here
    variant_folder: Path  # the architecture's; variants run here, so that paths in `with` are relative to it
    search: tuple[Path, ...]  # where `package.module:Class` is looked for, after that and the installed packages
    components: tuple[Component, ...]  # in running order
    plant: Component
    units: dict[str, str]
    scenario: dict[str, Any]
    step: float
    steps: int
    stop: StopRule
    timeout: float
    retries: int
    batch: int
    depends_on: tuple[Path, ...]
    grace: float = 0.0  # the longest of its simulators
    most_urls: int = 0  # in a pool


@dataclass(frozen=True, slots=True)
class ChosenVariant:
    """The variant that stands in for one component."""

    label: str
    code: Code | Program
    settings: dict[str, Any]


@dataclass(frozen=True, slots=True)
class CaseSetup:
    """All that a worker needs to run one case, beside the `LoopConfig`."""

    id: str
    simulator: Simulator
    parameters: dict[str, Any]
    seed: int
    choices: tuple[ChosenVariant, ...]  # one for each component
    values: dict[str, float | str] = field(default_factory=dict)  # of the parameters that the stop rule reads
    faults: tuple[Fault, ...] = ()
    member: int = 0  # in a suite, the place of its matrix's `LoopConfig`

    @property
    def source(self) -> tuple[int, Simulator]:
        """Its simulator. The same command in another matrix may be another program."""
        return self.member, self.simulator

    @property
    def programs(self) -> list[Program]:
        return [choice.code for choice in self.choices if isinstance(choice.code, Program)]

    @property
    def homes(self) -> tuple[str, ...]:
        """The folders from which its variants import."""
        return tuple(home_of(choice.code) for choice in self.choices if isinstance(choice.code, Code))

    def goes_with(self, other: CaseSetup) -> bool:
        """Whether the two can be stepped side by side."""
        return (self.source, self.homes) == (other.source, other.homes) and not (self.programs or other.programs)

    @property
    def most_workers(self) -> int:
        """How many may run such cases at once, or 0 for all. What is already running serves one case at a time."""
        return 1 if any(program.url for program in self.programs) else self.simulator.instances


def identity_of(hello: Hello | None) -> Identity:
    assert hello is not None
    return Identity(
        hello.name, None if hello.version in (None, "") else str(hello.version), "real_time" in hello.capabilities
    )


@dataclass(frozen=True, slots=True)
class Attempt:
    """One try at a case. It finished if there is no `fault`; otherwise the log is what came before it."""

    log: Log | None = None
    fault: str | None = None
    may_retry: bool = False
    identity: Identity | None = None  # None if the simulator did not get as far as a usable hello
    started: bool = True  # false if the simulator is why there is no identity
    is_unreachable: bool = False  # its URL was dialled until the time-out
    ended_by: str = ""  # why a finished case ended before the stop time
    output: str | None = None  # the name of the file with the output that bears on it
    is_aborted: bool = False  # it ended by `stop.abort`, so the rest of the case is unknown
    was_killed: bool = False  # its fault came from outside
    earlier_faults: tuple[str, ...] = ()
    earlier_logs: tuple[tuple[str, Log], ...] = ()  # of earlier tries, each with its fault
    dependencies: tuple[Dependencies, ...] = ()
    unobserved: str = ""  # as in a `CaseRecord`
    programs: tuple[Identity, ...] = ()  # of the variants that are programs
    warnings: tuple[str, ...] = ()  # that the simulator and the programs gave
    environment: str = ""  # a hash of the packages that made it, if they are not this machine's


def loop_config(matrix: Matrix) -> LoopConfig:
    plant = matrix.architecture.simulator
    assert plant is not None
    folder = matrix.folder.absolute()
    return LoopConfig(
        root=project_root(matrix),
        folder=folder,
        variant_folder=matrix.architecture.file.parent.absolute(),
        search=(folder, *([folder.parent] if folder.name == "testmatrix" else []), Path.cwd()),
        components=tuple(running_order(matrix.architecture)),
        plant=plant,
        units=matrix.architecture.units,
        scenario=matrix.scenario,
        step=matrix.step,
        steps=matrix.steps,
        stop=matrix.stop,
        timeout=matrix.timeout,
        retries=matrix.retries,
        batch=matrix.batch,
        depends_on=matrix.depends_on,
        grace=max(level.value.grace for level in matrix.simulators.levels),
        most_urls=max(level.value.instances if level.value.pool else 0 for level in matrix.simulators.levels),
    )


def setup_of(case: Case, matrix: Matrix, plan: Plan, config: LoopConfig, member: int = 0) -> CaseSetup:
    simulator = case.levels.get("simulator", matrix.simulators.levels[0]).value
    world = {name: level for name, level in case.levels.items() if name != "seed"}
    choices = tuple(_choice(component, case, plan, config) for component in config.components)
    read = {name for term in (matrix.stop.when, matrix.stop.abort) if term for name in term.named("parameter")}
    values = matrix.parameters.values_in(case.levels) if read else {}
    values = {name: values[name] for name in read if name in values}
    faults = faults_of(case.levels.get(FAULTS))
    return CaseSetup(
        case.id, simulator, parameters_of(world, plan.factors), case.seed or 0, choices, values, faults, member
    )


def _choice(component: Component, case: Case, plan: Plan, config: LoopConfig) -> ChosenVariant:
    variant: Variant = component.variants[0]
    if component.is_factor:
        variant = next(v for v in component.variants if v.id == case.levels[component.id].value)
    settings = dict(variant.settings)
    for name, level in case.levels.items():
        factor = plan.factors[name]
        if factor.kind == "setting" and factor.component == component.id:
            settings = _overridden(settings, factor.key, _rebased(level.value, config))
    assert variant.code is not None
    return ChosenVariant(
        f"{variant.id} of {component.id}" if component.is_factor else component.id, variant.code, settings
    )


def _overridden(settings: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    head, dot, rest = key.partition(".")
    if dot and isinstance(settings.get(head), dict):
        return settings | {head: _overridden(settings[head], rest, value)}
    return settings | {key: value}


def _rebased(value: Any, config: LoopConfig) -> Any:
    """A file that the matrix names, as seen from the folder in which variants run."""
    if isinstance(value, str) and ("." in value or "/" in value) and not value.startswith("/"):
        path = config.folder / value
        if config.folder != config.variant_folder and os.path.isfile(path):  # noqa: PTH113 (never raises)
            return os.path.relpath(path, config.variant_folder)
    return value


def project_root(matrix: Matrix) -> Path:
    """The folder that holds a project's files: the one above testmatrix/, or else the first that holds all."""
    files = (matrix.folder / matrix.file.name, matrix.architecture.file)
    homes = [Path(os.path.normpath(file.absolute())).parent for file in files]
    if homes[0].name in ("testmatrix", "requirements"):
        return homes[0].parent
    shared = Path(os.path.commonpath(homes))
    return shared if shared in (homes[0], homes[0].parent) and len(shared.parts) > 2 else homes[0]
