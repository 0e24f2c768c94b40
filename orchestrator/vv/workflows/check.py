"""`vv check`: every problem in a project, a matrix, an architecture or a set of requirements."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Problem, Problems
from vv.base.text import read_text
from vv.project.architecture.components import Architecture, read_architecture
from vv.project.architecture.wiring import check_wiring
from vv.project.matrix.definition import read_matrix, resolve_checks
from vv.project.reading.document import MAX_BYTES
from vv.project.report.definition import read_report_definition
from vv.project.requirements.specification import Requirement, Specification, read_specification, yaml_files
from vv.project.requirements.warnings import warn_of, weak_wording
from vv.project.schema import FOLDERS
from vv.project.trace import check_links, count_links
from vv.store.folder import is_run_folder

_TELLING_KEYS = {
    "matrix": ("architecture", "simulator", "step", "stop"),
    "architecture": ("components",),
    "requirements": ("requirements", "verifiers", "waivers"),
    "report": ("plots", "figures", "paths", "compare"),
}


@dataclass(frozen=True, slots=True)
class Checked:
    """What `vv check` found."""

    problems: tuple[Problem, ...]
    requirements: int
    links: int
    matrices: int


def kind_of(path: Path) -> str | None:
    """What a file is, by the keys at its top. It is not parsed, so that a broken file has a kind too."""
    try:
        text = read_text(path, MAX_BYTES)
    except BadInput:
        text = ""
    keys = re.findall(r"""^([ \t]*)["']?(\w+)["']?\s*:""", text, re.MULTILINE)
    if re.match(r"(?:#.*\n|---|\s)*\{", text):  # a mapping in braces, as JSON has it
        keys = [("", key) for key in re.findall(r"""(\w+)["']?\s*:""", text)[:50]]
    margin = min((indent for indent, _ in keys), key=len, default="")
    top = {key for indent, key in keys if indent == margin}
    return next((kind for kind, telling in _TELLING_KEYS.items() if top.intersection(telling)), None)


def project_files(folder: Path) -> dict[str, list[Path]]:
    """A project's files by kind: those in the folder itself, and those below its usual folders."""
    found: dict[str, list[Path]] = {kind: [] for kind in _TELLING_KEYS}
    usual = {name: kind for name, kind in FOLDERS.items() if (folder / name).is_dir()}
    loose = [path for path in sorted(folder.glob("*.y*ml")) if not path.name.startswith((".", "~$"))]
    files = [(path, FOLDERS.get(folder.absolute().name)) for path in (loose if usual else yaml_files(folder))]
    files += [(path, kind) for name, kind in usual.items() for path in yaml_files(folder / name)]
    for path, fallback in files:
        if is_run_folder(path.parent):  # a search leaves a matrix there
            continue
        if kind := kind_of(path) or (fallback if fallback != "report" else None):
            found[kind].append(path)
    return found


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
        files = {kind: [] for kind in _TELLING_KEYS}
        files[kind_of(path) or FOLDERS.get(path.absolute().parent.name, "requirements")].append(path)

    specifications: list[Specification] = []
    reached: set[Path] = set()
    for file in files["matrix"]:
        specification, own = _check_matrix(file, problems)
        specifications += [specification] if specification else []
        reached |= {path.resolve() for path in own}

    def rest(kind: str) -> list[Path]:
        return [file for file in files[kind] if file.resolve() not in reached]

    architectures = [found for file in rest("architecture") if (found := read_architecture(file, problems))]
    for architecture in architectures:
        check_wiring(architecture, problems)
    for file in rest("report"):
        read_report_definition(file, None, problems)
    if rest("requirements"):
        only = architectures[0] if len(files["architecture"]) == len(architectures) == 1 else None
        specifications.append(_check_requirements(rest("requirements"), only, problems))
    for specification in specifications if wording else ():
        warn_of(weak_wording(specification), specification, problems)
    distinct: dict[tuple[str, str], Requirement] = {
        (r.where.file, r.id): r for specification in specifications for r in specification.requirements
    }
    loose = {(start, link.to) for specification in specifications for start, link in specification.loose_links}
    links = sum(map(count_links, distinct.values())) + len(loose)
    return Checked(tuple(problems), len(distinct), links, len(files["matrix"]))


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
    resolve_checks(specification, architecture.units if architecture else None, problems)
    return specification
