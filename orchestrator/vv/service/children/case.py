"""One simulation: a case on an ordinary worker, which takes its pace from the server."""

from __future__ import annotations

import contextlib
import threading

import msgspec

from vv.base.problems import BadInput
from vv.execution.cases import loop_config, setup_of
from vv.execution.supervisor import Worker
from vv.project.matrix.scenario import need_extras
from vv.service.children.channel import Channel, scratch, serve
from vv.service.children.pacing import Paced
from vv.service.messages import CaseTask, Ended, Planned
from vv.service.viewpoint import signals_and_viewpoint
from vv.verdicts.judging import Judge
from vv.workflows.load import load_planned
from vv.workflows.run import snapshot_of


def simulate(task: CaseTask, channel: Channel) -> Ended:
    planned = load_planned(task.matrix)
    cases = planned.plan.cases
    case = next((case for case in cases if task.case in (str(case.number), case.id)), None)
    if case is None:
        raise BadInput.at(task.matrix, f"it has no case {task.case}", f"give an id, or a number from 1 to {len(cases)}")
    matrix, config = planned.matrix, loop_config(planned.matrix)
    plan = {"case": case.listing, "step": config.step, "steps": config.steps, **signals_and_viewpoint(config.units)}
    channel.send(Planned(matrix.name, 1, msgspec.Raw(msgspec.json.encode(plan))))
    setup = setup_of(case, matrix, planned.plan, config)
    need_extras([setup.simulator])
    with contextlib.closing(Worker(config, scratch(), threading.Event(), (channel.file,))) as worker:
        attempt = worker.identify(setup.simulator)
        if attempt.identity and attempt.identity.real_time:  # each pause would count as a missed deadline
            message = "a simulator that runs in real time cannot be held between steps"
            raise BadInput.at(matrix.simulators.where, message, "start a run of that one case")
        if not attempt.fault:
            attempt = worker.run(setup, 1, Paced(channel.file))
    verdict, outcomes = Judge(snapshot_of(planned), config.units).outcomes(None if attempt.fault else attempt.log)
    details = {"verifiers": msgspec.to_builtins(outcomes), "ended_by": attempt.ended_by}
    return Ended(error=attempt.fault, verdict=verdict, details=details)


if __name__ == "__main__":
    serve(CaseTask, simulate)
