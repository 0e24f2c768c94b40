"""`vv debug`: one case in this process, with no time-outs and no run folder."""

from __future__ import annotations

import contextlib
import math
import os
import tempfile
from dataclasses import replace
from pathlib import Path

from vv.base.debugging import DEBUG
from vv.base.problems import BadInput, suggest
from vv.execution.cases import loop_config, setup_of
from vv.execution.loop import PULSE_SIZE
from vv.execution.observing.observation import NOTES, new_notes
from vv.execution.runner import Runner
from vv.execution.scheduler import EndedCase
from vv.plan.cases import Case
from vv.project.matrix.scenario import need_extras
from vv.store.records import CaseRecord
from vv.store.results import CaseResult
from vv.workflows.case_results import CaseJudge
from vv.workflows.members import PlannedMatrix, PlannedRun
from vv.workflows.snapshots import snapshot_of


def find_case(planned: PlannedRun, name: str) -> Case:
    cases = planned.cases
    if found := next((case for case in cases if name in (str(case.number), case.id)), None):
        return found
    hint = f"give a number from 1 to {len(cases)}, or an id; vv plan lists the cases"
    raise BadInput.at(
        planned.file, f'there is no case "{name}"', suggest(name, [c.id for c in cases]) if name[6:] else hint
    )


def debug_case(planned: PlannedRun, case: Case, stop_at_exceptions: bool) -> CaseResult:
    member = planned.member_of(case.factors)
    if not isinstance(member, PlannedMatrix):
        raise BadInput.at(planned.file, f"case {case.number} is a recorded log, so there is nothing to run")
    config = replace(loop_config(member.matrix), timeout=math.inf)
    setup = setup_of(case, member.matrix, member.plan, config)
    need_extras([setup.simulator])
    os.environ.update({DEBUG: "pdb" if stop_at_exceptions else "on", NOTES: new_notes()})
    with tempfile.TemporaryDirectory() as folder:
        with contextlib.chdir(config.variant_folder), contextlib.ExitStack() as stack:
            runner = Runner(config, Path(folder), [0] * PULSE_SIZE, os.environ)
            for close in (runner.observation.close, runner.programs.close, runner.close):
                stack.callback(close)
            attempt = runner.run(setup, 1)
        record = CaseRecord(
            "",
            fault=attempt.fault,
            identity=attempt.identity,
            ended_by=attempt.ended_by,
            is_aborted=attempt.is_aborted,
            warnings=attempt.warnings,
        )
        judge = CaseJudge(planned, snapshot_of(planned), Path(folder))
        return judge.of_simulated(case, EndedCase(case.id, record, attempt.log))
