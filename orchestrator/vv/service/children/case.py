"""One simulation: a case on an ordinary worker, which takes its pace from the server."""

from __future__ import annotations

import contextlib
import threading

import msgspec

from vv.base.problems import BadInput
from vv.execution.cases import loop_config, setup_of
from vv.execution.scheduler import EndedCase
from vv.execution.supervisor import Worker
from vv.project.matrix.scenario import need_extras
from vv.service.children.channel import Channel, scratch, serve
from vv.service.children.pacing import Paced
from vv.service.messages import CaseTask, Ended, Planned
from vv.service.viewpoint import signals_and_viewpoint
from vv.store.records import CaseRecord
from vv.workflows.case_results import CaseJudge
from vv.workflows.load import load_planned
from vv.workflows.members import PlannedMatrix
from vv.workflows.snapshots import snapshot_of


def simulate(task: CaseTask, channel: Channel) -> Ended:
    planned = load_planned(task.matrix)
    cases = planned.cases
    case = next((case for case in cases if task.case in (str(case.number), case.id)), None)
    if case is None:
        raise BadInput.at(task.matrix, f"it has no case {task.case}", f"give an id, or a number from 1 to {len(cases)}")
    if not isinstance(member := planned.member_of(case.factors), PlannedMatrix):
        raise BadInput.at(task.matrix, f"case {case.number} is a recorded log, so there is nothing to simulate")
    matrix, config = member.matrix, loop_config(member.matrix)
    plan = {"case": case.listing, "step": config.step, "steps": config.steps, **signals_and_viewpoint(config.units)}
    channel.send(Planned(matrix.name, 1, msgspec.Raw(msgspec.json.encode(plan))))
    setup = setup_of(case, matrix, member.plan, config)
    need_extras([setup.simulator])
    with contextlib.closing(Worker(config, scratch(), threading.Event(), (channel.file,))) as worker:
        attempt = worker.identify(setup.simulator)
        if attempt.identity and attempt.identity.real_time:  # each pause would count as a missed deadline
            message = "a simulator that runs in real time cannot be held between steps"
            raise BadInput.at(matrix.simulators.where, message, "start a run of that one case")
        if not attempt.fault:
            attempt = worker.run(setup, 1, Paced(channel.file))
    record = CaseRecord("", fault=attempt.fault, ended_by=attempt.ended_by, is_aborted=attempt.is_aborted)
    result = CaseJudge(planned, snapshot_of(planned), scratch()).of_simulated(
        case, EndedCase(case.id, record, attempt.log)
    )
    details = {"verifiers": msgspec.to_builtins(result.verifiers), "ended_by": attempt.ended_by}
    return Ended(error=attempt.fault, verdict=result.verdict, details=details)


if __name__ == "__main__":
    serve(CaseTask, simulate)
