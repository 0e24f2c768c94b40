"""Each matrix's name, size, problems and simulators. Like `vv check`, it runs none of the project's code."""

from __future__ import annotations

from pathlib import Path

from vv.base.problems import BadInput, Problems
from vv.plan.expand import plan_cases
from vv.project.kinds import kind_of
from vv.project.matrix.definition import read_matrix
from vv.project.matrix.factors import Simulator
from vv.project.suite.definition import read_suite
from vv.service.catalogue import MatrixSummary, SimulatorSummary
from vv.service.children.channel import Channel, serve
from vv.service.messages import CatalogueTask, Ended
from vv.workflows.suites import plan_suite

MOST_PROBLEMS = 10


def _summary(simulator: Simulator, folder: Path) -> SimulatorSummary:
    if simulator.command or ":" in simulator.use:
        return SimulatorSummary(str(simulator), "command", str(folder.resolve()))
    return SimulatorSummary(str(simulator), "url" if simulator.url else "built-in", simulator.url or simulator.settings)


def _outline(name: str) -> tuple[MatrixSummary, list[SimulatorSummary]]:
    problems, cases = Problems(), None
    if kind_of(Path(name)) == "suite":  # its simulators are listed with its matrices
        suite = read_suite(Path(name), problems)
        try:
            cases = len(plan_suite(suite, problems, run_scripts=False).cases) if suite else None
        except BadInput as error:
            problems.extend(error.problems)
        return MatrixSummary(
            name, suite.name if suite else Path(name).stem, cases, list(map(str, problems.errors[:MOST_PROBLEMS]))
        ), []
    matrix, _ = read_matrix(Path(name), problems)
    try:
        cases = len(plan_cases(matrix, run_scripts=False).cases) if matrix else None
    except BadInput as error:
        problems.extend(error.problems)
    errors = list(map(str, problems.errors[:MOST_PROBLEMS]))
    simulators = [_summary(level.value, matrix.folder) for level in matrix.simulators.levels] if matrix else []
    return MatrixSummary(name, matrix.name if matrix else Path(name).stem, cases, errors), simulators


def outline(task: CatalogueTask, channel: Channel) -> Ended:
    return Ended(details={"entries": list(map(_outline, task.matrices))})


if __name__ == "__main__":
    serve(CatalogueTask, outline)
