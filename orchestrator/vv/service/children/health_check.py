"""A simulator's health: start or dial it, and hold its hello against the architecture."""

from __future__ import annotations

import contextlib
import threading
from pathlib import Path

from vv.base.problems import Problems
from vv.execution.cases import loop_config
from vv.execution.supervisor import Worker
from vv.project.matrix.definition import read_matrix
from vv.project.matrix.scenario import need_extras
from vv.service.children.channel import Channel, scratch, serve
from vv.service.messages import Ended, HealthCheckTask


def check_health(task: HealthCheckTask, channel: Channel) -> Ended:
    problems = Problems()
    matrix, _ = read_matrix(Path(task.matrix), problems)
    problems.raise_errors()
    assert matrix is not None
    simulator = matrix.simulators.levels[task.simulator].value
    need_extras([simulator])
    with contextlib.closing(Worker(loop_config(matrix), scratch(), threading.Event())) as worker:
        attempt = worker.identify(simulator)
    hello = f"{attempt.identity.name} {attempt.identity.version or ''}".strip() if attempt.identity else ""
    return Ended(error=attempt.fault, details={"hello": hello})


if __name__ == "__main__":
    serve(HealthCheckTask, check_health)
