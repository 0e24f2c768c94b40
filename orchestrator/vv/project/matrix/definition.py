"""The matrix: its factors, its stop rule and its gate, with the files that it names."""

from __future__ import annotations

import math
from collections.abc import Mapping as AnyMapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from vv.base.problems import Location, Problems, suggest
from vv.checks.live import resolve_live
from vv.checks.resolve import UnknownSignal, resolve_check
from vv.checks.syntax import CheckError
from vv.checks.terms import Term
from vv.project.architecture.components import Architecture, read_architecture
from vv.project.architecture.wiring import check_runnable, check_wiring
from vv.project.code import Code, read_code
from vv.project.matrix.factors import Factor, name_parameter, read_variants
from vv.project.matrix.keys import DESIGN, MATRIX_FILE, SCRIPT, SCRIPT_EXAMPLE, STOP
from vv.project.matrix.levels import with_levels
from vv.project.matrix.simulators import read_simulators
from vv.project.reading.document import Mapping, Node, Scalar, Sequence
from vv.project.reading.fields import Fields, listed, shape_of
from vv.project.report.definition import ReportDefinition, read_report_definition
from vv.project.requirements.specification import Specification, read_specification
from vv.project.selection import Selection, read_selection
from vv.project.trace import check_links, signals_read

MAX_STEPS = 50_000_000


@dataclass(frozen=True, slots=True)
class StopRule:
    """When a case ends."""

    after: float  # seconds
    when: Term | None
    done: tuple[str, ...]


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
    gate: Literal["all", "none"] | Selection

    @property
    def steps(self) -> int:
        """The number of steps that reach the stop time."""
        return math.ceil(self.stop.after / self.step - 1e-6)


def read_matrix(path: Path, problems: Problems) -> tuple[Matrix | None, Specification | None]:
    """The matrix, if it has no errors, and as much of its requirements as could be read."""
    own = Problems()
    try:
        top = Fields.of_file(path, "the matrix", MATRIX_FILE, own)
        return (None, None) if top is None else _read(top, path)
    finally:
        problems.extend(own)


def _read(top: Fields, path: Path) -> tuple[Matrix | None, Specification]:
    problems = top.problems
    top.folder = _folder(top)
    step = top.seconds("step", 0.0)
    architecture_file = _one_file(top, "architecture")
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
    resolve_checks(specification, units, problems)

    layout_file = _one_file(top, "report")
    scenario, simulators = top.settings("scenario"), read_simulators(top)
    factors = _factors(top, simulators, architecture, scenario) if architecture else ()
    names = [factor.name for factor in factors] if architecture else None
    blank = Architecture("", (), path)
    matrix = Matrix(
        name=top.text("name") or path.stem,
        file=path,
        folder=top.folder,
        source=top.mapping,
        design=_design(top),
        architecture=architecture or blank,
        specification=specification,
        layout=read_report_definition(layout_file, units, problems, names) if layout_file else ReportDefinition(),
        layout_file=layout_file,
        simulators=simulators,
        scenario=scenario,
        scenario_source=top.node("scenario"),
        factors=factors,
        exclude=tuple(filter(None, (read_selection(n, "exclude", problems) for n in listed(top.node("exclude"))))),
        include=_include(top),
        repeats=top.integer("repeats", 1),
        seed=top.integer("seed", 0),
        step=step,
        stop=_stop(top, step, units),
        depends_on=tuple(top.paths("depends_on")),
        timeout=top.seconds("timeout", 30.0),
        retries=top.integer("retries", 1),
        batch=top.integer("batch", 1),
        gate=_gate(top),
    )
    return None if problems.errors else matrix, specification


def resolve_checks(
    specification: Specification, units: AnyMapping[str, str] | None, problems: Problems, lacks: str = ""
) -> dict[str, Term]:
    """Each verifier's check. `lacks` ends the message for an unknown signal, where no component is to blame."""
    terms = {}
    for name, check in specification.checks.items():
        try:
            terms[name] = resolve_check(check.text, units)
        except UnknownSignal:
            for signal in signals_read(check.text):
                if units is not None and signal not in units:
                    message = f'verifier {name} reads "{signal}", which {lacks or "no component produces"}'
                    problems.error(check.where, message, suggest(signal, units))
        except CheckError as error:
            problems.error(check.where, f"verifier {name} {error.message}", error.hint)
    return terms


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


def _one_file(top: Fields, key: str) -> Path | None:
    node = top.node(key)
    if node is not None and not isinstance(node, Scalar):
        top.error(key, f'must name one file as "{key}", but gives {shape_of(node)}', f"write {key}: file.yaml")
        return None
    return next(iter(top.paths(key)), None)


def _factors(
    top: Fields, simulators: Factor, architecture: Architecture, scenario: dict[str, Any]
) -> tuple[Factor, ...]:
    factors = [simulators] if isinstance(top.node("simulator"), Sequence) else []
    for name, node in top.entries("parameters"):
        factors.append(with_levels(name_parameter(name, architecture, scenario, top.problems), top, node, scenario))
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
    return (*factors, *variants)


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


def _stop(top: Fields, step: float, units: AnyMapping[str, str] | None) -> StopRule:
    node = top.node("stop")
    if node is None:
        return StopRule(0.0, None, ())
    fields = top.nested(node, "stop", STOP)
    after, when = fields.seconds("after", 0.0), None
    if step and after / step > MAX_STEPS:
        fields.error("after", f"comes after more than the limit of {MAX_STEPS:,} steps", "take a longer step")
    if "when" in fields:
        try:
            when = resolve_live(fields.text("when"), units)
        except CheckError as error:
            fields.error("when", f"condition {error.message}", error.hint)
    return StopRule(after, when, tuple(ref.id for ref in fields.refs("done")))


def _gate(top: Fields) -> Literal["all", "none"] | Selection:
    node = top.node("gate")
    if node is None or isinstance(node, Scalar):
        return "none" if top.choice("gate", "all") == "none" else "all"
    return read_selection(node, "the gate", top.problems) or Selection({}, Location(""))
