"""`vv check`: every problem in a project, a matrix, an architecture or a set of requirements."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Problem, Problems
from vv.checks.terms import Names
from vv.logs.signals_file import read_signals_file
from vv.project.architecture.components import Architecture, read_architecture
from vv.project.architecture.wiring import check_wiring
from vv.project.kinds import TELLING_KEYS, kind_of, project_files
from vv.project.matrix.definition import read_matrix
from vv.project.models import check_variant
from vv.project.report.definition import read_report_definition
from vv.project.requirements.checking import resolve_checks, unchecked_quantities
from vv.project.requirements.specification import Requirement, Specification, read_specification
from vv.project.requirements.warnings import warn_of, weak_wording
from vv.project.schema import FOLDERS
from vv.project.trace import check_links, count_links


@dataclass(frozen=True, slots=True)
class Checked:
    """What `vv check` found."""

    problems: tuple[Problem, ...]
    requirements: int
    links: int
    matrices: int


def check_path(path: Path, wording: bool = True) -> Checked:
    problems = Problems()
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        files = project_files(path)
        if not any(files.values()):
            hint = "name a project's folder or one of its files; vv init DIR starts a project"
            problems.extend(
                BadInput.at(path, "this folder holds no matrix, architecture or requirements", hint).problems
            )
    else:
        files = {kind: [] for kind in TELLING_KEYS}
        files[kind_of(path) or FOLDERS.get(path.absolute().parent.name, "requirements")].append(path)

    specifications: list[Specification] = []
    reached: set[Path] = set()
    for file in files["suite"]:
        specification, own = _check_suite(file, problems)
        specifications += [specification] if specification else []
        reached |= {path.resolve() for path in own}
    for file in (file for file in files["matrix"] if file.resolve() not in reached):
        specification, own = _check_matrix(file, problems)
        specifications += [specification] if specification else []
        reached |= {path.resolve() for path in own}

    def rest(kind: str) -> list[Path]:
        return [file for file in files[kind] if file.resolve() not in reached]

    architectures = [found for file in rest("architecture") if (found := read_architecture(file, problems))]
    for architecture in architectures:
        check_wiring(architecture, problems)
        for component in architecture.components:
            for variant in component.variants:
                check_variant(architecture, component, variant, problems)
    for file in rest("report"):
        read_report_definition(file, Names(), problems)
    for file in files["signals"]:
        try:
            read_signals_file(file)
        except BadInput as error:
            problems.extend(error.problems)
    if rest("requirements"):
        only = architectures[0] if len(files["architecture"]) == len(architectures) == 1 else None
        specifications.append(_check_requirements(rest("requirements"), only, problems))
    for specification in specifications if wording else ():
        warn_of(weak_wording(specification), specification, problems)
    for specification in specifications:
        places = {r.id: r.where for r in specification.requirements}
        for name, quantity in unchecked_quantities(specification):
            message = f'the text of requirement {name} says "{quantity}", which none of its checks has'
            problems.extend([Problem(places[name], message, "hold the checks against the text", "note")])
    distinct: dict[tuple[str, str], Requirement] = {
        (r.where.file, r.id): r for specification in specifications for r in specification.requirements
    }
    loose = {(start, link.to) for specification in specifications for start, link in specification.loose_links}
    links = sum(map(count_links, distinct.values())) + len(loose)
    return Checked(tuple(problems), len(distinct), links, len(files["matrix"]) + len(files["suite"]))


def _check_suite(file: Path, problems: Problems) -> tuple[Specification | None, list[Path]]:
    from vv.project.suite.definition import files_named_by, read_suite
    from vv.workflows.suites import plan_suite

    if (suite := read_suite(file, problems)) is None:
        return None, files_named_by(file)
    own = Problems()
    try:
        plan_suite(suite, own, run_scripts=False)
    except BadInput as error:
        own.extend(error.problems)
    problems.extend(own)
    files = [*suite.specification.files, suite.layout_file, *(entry.layout_file for entry in suite.recordings)]
    return suite.specification, [*filter(None, files), *(path for matrix in suite.matrices for path in matrix.files)]


def _check_matrix(file: Path, problems: Problems) -> tuple[Specification | None, list[Path]]:
    from vv.plan.expand import plan_cases
    from vv.project.matrix.scenario import check_scenario

    matrix, specification = read_matrix(file, problems)
    if matrix is None:
        return specification, list(specification.files) if specification else []
    check_scenario(matrix, problems)
    try:
        plan_cases(matrix, run_scripts=False)
    except BadInput as error:
        problems.extend(error.problems)
    layout = [matrix.layout_file] if matrix.layout_file else []
    return specification, [matrix.architecture.file, *matrix.specification.files, *layout]


def _check_requirements(files: list[Path], architecture: Architecture | None, problems: Problems) -> Specification:
    specification = read_specification(files, problems)
    check_links(specification, architecture, problems)
    resolve_checks(specification, Names(architecture.units if architecture else None), problems)
    return specification
