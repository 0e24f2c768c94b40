"""Find a project's files, and load a matrix with its plan."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Problem, Problems, suggest
from vv.plan.cases import Plan
from vv.plan.expand import plan_cases
from vv.project.matrix.definition import Matrix, read_matrix
from vv.project.matrix.scenario import check_scenario


@dataclass(frozen=True, slots=True)
class PlannedMatrix:
    """A matrix with its cases, ready to run."""

    matrix: Matrix
    plan: Plan
    warnings: tuple[Problem, ...]


def find_matrix(name: str | os.PathLike[str]) -> Path:
    """The file itself; or, for a bare name, the one in testmatrix/, with or without its ending."""
    path = Path(name)
    bare = [Path("testmatrix", f"{path}{ending}") for ending in ("", ".yaml", ".yml")] if len(path.parts) == 1 else []
    for option in (path, *bare):
        if os.path.isfile(option):  # noqa: PTH113 (never raises)
            return option
    if bare and (known := sorted(file.name for file in Path("testmatrix").glob("*.y*ml"))):
        raise BadInput.at(path, "there is no such matrix, here or in testmatrix/", suggest(path.name, known))
    return path


def load_planned(name: str | os.PathLike[str], planner: Callable[[Matrix], Plan] = plan_cases) -> PlannedMatrix:
    problems = Problems()
    matrix, _ = read_matrix(find_matrix(name), problems)
    problems.raise_errors()
    assert matrix is not None
    check_scenario(matrix, problems)
    problems.raise_errors()
    return PlannedMatrix(matrix, planner(matrix), tuple(problems))


def project_root(*files: Path) -> Path:
    """The folder that holds a project's files: the one above testmatrix/, or else the first that holds all."""
    homes = [Path(os.path.normpath(file.absolute())).parent for file in files]
    if homes[0].name in ("testmatrix", "requirements"):
        return homes[0].parent
    shared = Path(os.path.commonpath(homes))
    return shared if shared in (homes[0], homes[0].parent) and len(shared.parts) > 2 else homes[0]
