"""Find a matrix or a suite, and load it with its plan."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from vv.base.problems import BadInput, Problems, suggest
from vv.execution.cases import project_root
from vv.plan.cases import Plan
from vv.plan.expand import plan_cases
from vv.project.kinds import kind_of
from vv.project.matrix.definition import Matrix, read_matrix
from vv.project.matrix.scenario import check_scenario
from vv.project.suite.definition import read_suite
from vv.workflows.members import PlannedMatrix, PlannedRun
from vv.workflows.suites import plan_suite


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


def load_planned(name: str | os.PathLike[str], planner: Callable[[Matrix], Plan] = plan_cases) -> PlannedRun:
    problems, path = Problems(), find_matrix(name)
    if kind_of(path) == "suite":
        if planner is not plan_cases:
            raise BadInput.at(path, "this is a suite, and a search takes one matrix", "name one of its matrices")
        suite = read_suite(path, problems)
        problems.raise_errors()
        assert suite is not None
        return plan_suite(suite, problems)
    matrix, _ = read_matrix(path, problems)
    problems.raise_errors()
    assert matrix is not None
    check_scenario(matrix, problems)
    problems.raise_errors()
    member = PlannedMatrix(matrix, plan := planner(matrix))
    return PlannedRun(
        name=matrix.name,
        file=matrix.file,
        root=project_root(matrix),
        members=(member,),
        specification=matrix.specification,
        architecture=matrix.architecture,
        layout=matrix.layout,
        files=tuple(matrix.files),
        factors=plan.factors,
        gate=member.gate,
        waived=plan.waived,
        applies=plan.applies,
        references=plan.references,
        left_to_others=matrix.left_to_others,
        warnings=tuple(problems),
    )
