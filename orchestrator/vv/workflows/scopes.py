"""The requirements that a path stands for: a project's, a matrix's or a file's."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Problems
from vv.project.architecture.components import Architecture, read_architecture
from vv.project.kinds import kind_of, project_files
from vv.project.matrix.definition import Matrix, read_matrix
from vv.project.requirements.specification import Specification, read_specification
from vv.project.suite.definition import read_suite
from vv.project.suite.joining import without_copies
from vv.project.trace import check_links
from vv.workflows.load import find_matrix


@dataclass(frozen=True, slots=True)
class Scope:
    """Requirements with the architecture that they are about, and the matrix that joins them, if one does."""

    specification: Specification
    architecture: Architecture | None
    matrix: Matrix | None


def scopes(path: Path) -> list[Scope]:
    problems = Problems()
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        files = project_files(path)
    else:
        path = find_matrix(path)
        files = {
            "suite": [],
            "matrix": [],
            "requirements": [],
            "architecture": [],
            kind_of(path) or "requirements": [path],
        }
    suites = [suite for file in files["suite"] if (suite := read_suite(file, problems))]
    matrices = list({matrix.file.resolve(): matrix for suite in suites for matrix in suite.matrices}.values())
    others = (file for file in files["matrix"] if all(file.resolve() != matrix.file.resolve() for matrix in matrices))
    matrices += [matrix for file in list(others) if (matrix := read_matrix(file, problems)[0])]
    files["requirements"] += [file for suite in suites for file in suite.specification.files]
    found = [Scope(matrix.specification, matrix.architecture, matrix) for matrix in matrices]
    reached = {file.resolve() for matrix in matrices for file in matrix.specification.files}
    if rest := [file for file in files["requirements"] if file.resolve() not in reached]:
        lone = files["architecture"][0] if len(files["architecture"]) == 1 else None
        architecture = read_architecture(lone, problems) if lone else None
        found.append(Scope(read_specification(rest, problems), architecture, None))
    problems.raise_errors()
    if not found:
        raise BadInput.at(path, "there is no matrix and no requirement here", "name a project with --project")
    return found


def linked_scopes(path: Path) -> list[Scope]:
    """Those that hold requirements, with every link checked."""
    found = [scope for scope in scopes(path) if scope.specification.requirements]
    problems = Problems()
    for scope in found:
        check_links(scope.specification, scope.architecture, problems)
    problems.raise_errors()
    if not found:
        raise BadInput.at(path, "there is no requirement here", 'list some under "requirements:"')
    return found


def whole_specification(path: Path) -> Specification:
    """All the requirements that a path stands for, as one set."""
    files = dict.fromkeys(file for scope in linked_scopes(path) for file in scope.specification.files)
    problems = Problems()
    specification = without_copies(read_specification(files, problems))
    check_links(specification, None, problems)
    problems.raise_errors()
    return specification


def architectures_of(path: Path) -> list[Architecture]:
    """Each once. That of a matrix named `matrix` comes first."""
    found = sorted(scopes(path), key=lambda scope: not (scope.matrix and scope.matrix.file.stem == "matrix"))
    return list({s.architecture.file.resolve(): s.architecture for s in found if s.architecture}.values())
