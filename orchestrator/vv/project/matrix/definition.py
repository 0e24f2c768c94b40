"""The matrix: its factors, its stop rule and its gate, with the files that it names."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from vv.base.problems import Location, Problems
from vv.checks.live import resolve_live
from vv.checks.syntax import CheckError
from vv.checks.terms import Names, Term
from vv.project.architecture.components import Architecture, read_architecture
from vv.project.architecture.wiring import check_runnable, check_wiring
from vv.project.code import Code, read_code
from vv.project.matrix.distribution import read_distributed
from vv.project.matrix.factors import Factor, name_parameter, read_variants
from vv.project.matrix.faults import FAULTS, read_faults
from vv.project.matrix.keys import DESIGN, MATRIX_FILE, SCRIPT, SCRIPT_EXAMPLE, STOP
from vv.project.matrix.levels import with_levels
from vv.project.matrix.parameters import Parameters, read_parameters
from vv.project.matrix.simulators import read_simulators
from vv.project.reading.document import Mapping, Node, Scalar, Sequence
from vv.project.reading.fields import Fields, listed, shape_of
from vv.project.reading.values import warn_of_false_friends
from vv.project.report.definition import ReportDefinition, read_report_definition
from vv.project.requirements.checking import resolve_checks
from vv.project.requirements.specification import Specification, read_specification
from vv.project.selection import Selection, read_selection
from vv.project.trace import check_links

MATRIX = "matrix"  # the factor that tells the members of a suite apart
MAX_STEPS = 50_000_000
WrittenGate = Literal["all", "none"] | Selection


@dataclass(frozen=True, slots=True)
class StopRule:
    """When a case ends."""

    after: float  # seconds
    when: Term | None
    done: tuple[str, ...]
    abort: Term | None = None


@dataclass(frozen=True, slots=True)
class ExperimentDesign:
    """Which combinations of levels become cases."""

    kind: Literal["full", "none", "strength", "samples"]
    size: int  # the strength, or the number of samples
    where: Location


@dataclass(frozen=True, slots=True)
class Matrix:
    """A matrix file, with the architecture, requirements and report definition that it names."""

    name: str
    file: Path
    folder: Path  # where its paths start and its simulator runs: the file's own, unless it names another
    source: Mapping
    design: ExperimentDesign
    architecture: Architecture
    specification: Specification
    layout: ReportDefinition
    layout_file: Path | None
    simulators: Factor
    scenario: dict[str, Any]
    scenario_source: Node | None  # to find the line of a setting
    factors: tuple[Factor, ...]  # outermost first; `simulators` is among them if it is a list
    exclude: tuple[Selection, ...]
    include: tuple[Mapping | Code, ...]  # written-out cases, and scripts that yield more
    repeats: int
    seed: int
    step: float
    stop: StopRule
    depends_on: tuple[Path, ...]
    timeout: float
    retries: int
    batch: int  # the most cases that a worker steps side by side
    gate: WrittenGate
    parameters: Parameters
    left_to_others: frozenset[str]  # the verifiers that apply only to other matrices
    distribution: tuple[Path, ...] = ()  # the files that its distribution is read from

    @property
    def is_scripted(self) -> bool:
        return any(isinstance(source, Code) for source in self.include)

    @property
    def files(self) -> list[Path]:
        """Those that it is read from."""
        scripts = [Path(source.module) for source in self.include if isinstance(source, Code) and source.is_file]
        return [
            self.file,
            self.architecture.file,
            *self.specification.files,
            *filter(None, [self.layout_file]),
            *scripts,
            *self.distribution,
        ]

    @property
    def steps(self) -> int:
        """The number of steps that reach the stop time."""
        return math.ceil(self.stop.after / self.step - 1e-6)


def read_matrix(path: Path, problems: Problems, in_suite: bool = False) -> tuple[Matrix | None, Specification | None]:
    """The matrix, if it has no errors, and as much of its requirements as could be read.

    In a suite, the verifiers that select cases are left to the suite, which knows all the factors.
    """
    own = Problems()
    try:
        top = Fields.of_file(path, "the matrix", MATRIX_FILE, own)
        return (None, None) if top is None else _read(top, path, in_suite)
    finally:
        problems.extend(own)


def _read(top: Fields, path: Path, in_suite: bool) -> tuple[Matrix | None, Specification]:
    problems = top.problems
    top.folder = _folder(top)
    step = top.seconds("step", 0.0)
    architecture_file = one_file(top, "architecture")
    architecture = read_architecture(architecture_file, problems) if architecture_file else None
    if architecture:
        check_wiring(architecture, problems)
        check_runnable(architecture, step, problems)
    units = architecture.units if architecture else None

    sources = top.paths("requirements")
    specification = read_specification(sources, problems)
    if len(sources) < len(top.refs("requirements")):
        specification = replace(specification, whole=False)
    if "requirements" in top and specification.whole and not specification.normative:
        top.error("requirements", "has no requirement to verify", 'list some under "requirements:" there')
    check_links(specification, architecture, problems)

    layout_file = one_file(top, "report")
    scenario, simulators = top.settings("scenario"), read_simulators(top)
    factors = _factors(top, simulators, architecture, scenario, step) if architecture else ()
    distributed = read_distributed(top, one_file(top, "distribution"), scenario, factors)
    first = sum(factor.kind == "simulator" for factor in factors)
    scenario, factors = distributed.scenario, (*factors[:first], *distributed.factors, *factors[first:])
    names = [factor.name for factor in factors] if architecture else None
    include = _include(top)
    for key in ("scenario", "parameters", "include", "simulator"):
        warn_of_false_friends(top.node(key), problems)
    parameters = read_parameters(factors, (case for case in include if isinstance(case, Mapping)), top.node("scenario"))
    known = Names(units, parameters.units, specification.definitions)
    left = left_to_others(specification, [path.stem], parameters.units)
    if in_suite:
        left = frozenset(
            name
            for name, check in specification.checks.items()
            if check.cases or isinstance(check.reference, Selection)
        )
    resolve_checks(specification, known, problems, leave=left)
    settings = {*scenario, *(factor.key for factor in factors)}
    rows = list(filter(None, (level.value.built_in for level in simulators.levels)))
    seedless = {name for row in rows for name in row.seedless}
    factors = tuple(replace(own, is_seedless=own.key.partition(".")[0] in seedless) for own in factors)
    endings = tuple(ending for row in rows for ending in row.endings(settings))
    blank = Architecture("", (), path)
    matrix = Matrix(
        name=top.text("name") or path.stem,
        file=path,
        folder=top.folder,
        source=top.mapping,
        design=_design(top),
        architecture=architecture or blank,
        specification=specification,
        layout=read_report_definition(layout_file, known, problems, names) if layout_file else ReportDefinition(),
        layout_file=layout_file,
        simulators=simulators,
        scenario=scenario,
        scenario_source=top.node("scenario"),
        factors=factors,
        exclude=tuple(filter(None, (read_selection(n, "exclude", problems) for n in listed(top.node("exclude")))))
        + distributed.exclusions,
        include=include,
        repeats=top.integer("repeats", 1),
        seed=top.integer("seed", 0),
        step=step,
        stop=_stop(top, step, Names(units, parameters.units), endings),
        depends_on=tuple(top.paths("depends_on")),
        timeout=top.seconds("timeout", 30.0),
        retries=top.integer("retries", 1),
        batch=top.integer("batch", 1),
        gate=read_gate(top),
        parameters=parameters,
        left_to_others=left,
        distribution=distributed.files,
    )
    return None if problems.errors else matrix, specification


def _folder(top: Fields) -> Path:
    if "folder" not in top:
        return top.folder
    top.folder = top.folder.resolve()  # so that ".." leads to the same place through any link
    found = top.paths("folder")
    if len(found) > 1 or (found and not found[0].is_dir()):
        top.error("folder", 'must name one folder as "folder"', "name the folder that its paths start from")
        return top.folder
    return found[0] if found else top.folder


def _design(top: Fields) -> ExperimentDesign:
    node, where = top.node("design"), top.at("design")
    hint = "write full, none, {strength: 2} or {samples: 100}"
    if not isinstance(node, Mapping):
        if node is not None and not (isinstance(node, Scalar) and node.text in ("full", "none")):
            top.error("design", f"has {shape_of(node)} as its design, which is not known", hint)
        return ExperimentDesign("none" if isinstance(node, Scalar) and node.text == "none" else "full", 0, where)
    fields = top.nested(node, "the design", DESIGN)
    if ("strength" in fields) == ("samples" in fields):
        top.problems.error(where, 'the design needs either "strength" or "samples"', hint)
    if "samples" in fields:
        return ExperimentDesign("samples", fields.integer("samples", 1), where)
    return ExperimentDesign("strength", fields.integer("strength", 2), where)


def one_file(top: Fields, key: str) -> Path | None:
    node = top.node(key)
    if node is not None and not isinstance(node, Scalar):
        top.error(key, f'must name one file as "{key}", but gives {shape_of(node)}', f"write {key}: file.yaml")
        return None
    return next(iter(top.paths(key)), None)


def _factors(
    top: Fields, simulators: Factor, architecture: Architecture, scenario: dict[str, Any], step: float
) -> tuple[Factor, ...]:
    factors = [simulators] if isinstance(top.node("simulator"), Sequence) else []
    for name, node in top.entries("parameters"):
        factors.append(
            with_levels(name_parameter(name, architecture, scenario, simulators, top.problems), top, node, scenario)
        )
        if not factors[-1].levels:
            top.problems.error(name.where, f"parameter {name.id} has no levels", "list at least one")
    for second in [factor for factor in factors if factor.generator][1:]:
        assert second.generator is not None
        message = f"only one parameter can range over {second.generator.name}"
        top.problems.error(second.where, message, f"give {second.name} levels")
    variants = read_variants(top, architecture)
    for factor in variants:
        if factor.name in ("repeat", "seed", "simulator"):
            top.problems.error(factor.where, f'"{factor.name}" is reserved', "rename the component")
    stop = top.node("stop")
    after = Fields(stop, "stop", STOP, Problems(), top.folder).seconds("after", 0.0) if stop else 0.0
    faults = read_faults(top, architecture, step, after)
    for factor in (factor for factor in (*factors, *variants) if faults and factor.name == FAULTS):
        top.problems.error(factor.where, f'"{FAULTS}" is the name of the matrix\'s faults', "rename this")
    return (*factors, *faults, *variants)


def _include(top: Fields) -> tuple[Mapping | Code, ...]:
    sources: list[Mapping | Code | None] = []
    for node in listed(top.node("include")):
        if not isinstance(node, Mapping):
            hint = "write each as factors and levels: {weather: fog, CTL: hard}"
            top.problems.error(node.where, f"a written-out case must be a mapping, but is {shape_of(node)}", hint)
        elif list(node.values) == ["script"]:
            sources.append(read_code(top.nested(node, "include", SCRIPT), "script", SCRIPT_EXAMPLE))
        else:
            sources.append(node)
    sources.append(read_code(top, "script", SCRIPT_EXAMPLE))
    return tuple(source for source in sources if source is not None)


def left_to_others(specification: Specification, names: Collection[str], factors: Collection[str]) -> frozenset[str]:
    """The verifiers whose `cases` name other matrices than these."""
    selections = {verifier: check.cases.levels for verifier, check in specification.checks.items() if check.cases}
    named = {
        verifier: levels[MATRIX]
        for verifier, levels in selections.items()
        if MATRIX in levels and MATRIX not in factors
    }
    return frozenset(verifier for verifier, matrices in named.items() if set(matrices).isdisjoint(names))


def _stop(top: Fields, step: float, names: Names, endings: tuple[str, ...]) -> StopRule:
    node = top.node("stop")
    if node is None:
        return StopRule(0.0, None, ())
    fields = top.nested(node, "stop", STOP)
    after = fields.seconds("after", 0.0)
    if step and after / step > MAX_STEPS:
        fields.error("after", f"comes after more than the limit of {MAX_STEPS:,} steps", "take a longer step")

    def condition(key: str) -> Term | None:
        try:
            return resolve_live(fields.text(key), names) if key in fields else None
        except CheckError as error:
            fields.error(key, f"condition {error.message}", error.hint)
            return None

    return StopRule(after, condition("when"), (*(ref.id for ref in fields.refs("done")), *endings), condition("abort"))


def read_gate(top: Fields) -> WrittenGate:
    node = top.node("gate")
    if node is None or isinstance(node, Scalar):
        return "none" if top.choice("gate", "all") == "none" else "all"
    return read_selection(node, "the gate", top.problems) or Selection({}, Location(""))
