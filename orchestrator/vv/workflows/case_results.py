"""Each case's result, from a simulator's log or from a recorded one."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from vv.checks.log import Log
from vv.execution.real_time import MISSED
from vv.execution.scheduler import EndedCase
from vv.logs.recordings import Recording
from vv.plan.cases import Case
from vv.store.database import read_log, write_log
from vv.store.describing import position_in
from vv.store.logfile import encode_log
from vv.store.records import CaseRecord
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.judging import CaseEvidence, Judge, case_verdict
from vv.verdicts.references import References
from vv.workflows.members import PlannedMatrix, PlannedRun


class CaseJudge:
    """For the cases of one run. Each log is judged in its own units, so that no other has a say in its verdict."""

    def __init__(self, planned: PlannedRun, snapshot: ProjectSnapshot, folder: Path) -> None:
        self.planned, self.snapshot, self.folder = planned, snapshot, folder
        self._judges: dict[object, Judge] = {}
        self._lock = threading.RLock()  # a measure in Python is the user's code, and workers' threads ask too
        self._references = References(planned.specification, folder)

    def _judge(self, case: Case, log: Log | None) -> Judge:
        member = self.planned.member_of(case.factors)
        units: Mapping[str, str] = (
            member.matrix.architecture.units if isinstance(member, PlannedMatrix) else log.units if log else {}
        )
        key = member.name, isinstance(member, PlannedMatrix) or tuple(units.items())
        if key not in self._judges:
            self._judges[key] = Judge(self.snapshot.within(member.name), units, member.specification, member.parameters)
        return self._judges[key]

    def has_failed(self, case: Case, log: Log) -> bool:
        """Whether a log that is cut short fails, however it would have gone on."""
        with self._lock:
            return self._judge(case, log).has_failed(
                CaseEvidence(case.selectable, case.levels, log, "it was cut short")
            )

    def of_simulated(self, case: Case, ended: EndedCase) -> CaseResult:
        record, log = ended.record, ended.log
        abort, real_time = (
            record.ended_by if record.is_aborted else "",
            bool(record.identity and record.identity.real_time),
        )
        evidence, factors = (
            CaseEvidence(case.selectable, case.levels, log, record.fault, abort, ended.earlier_logs),
            self.planned.member_of(case.factors).factors,
        )
        with self._lock:
            judge = self._judge(case, log)
            outcomes, figures = judge.outcomes(evidence), judge.key_figures(evidence)
        has_rows = log is not None and log.time.size
        return CaseResult(
            number=case.number,
            id=case.id,
            factors=case.factors,
            repeat=case.repeat,
            seed=case.seed,
            verdict=case_verdict(outcomes, record.fault),
            reason=record.fault,
            reused=ended.is_reused,
            log=record.log,
            verifiers=outcomes,
            log_sha256=record.sha256,
            figures=figures,
            ended_by=record.ended_by,
            retries=record.earlier_faults,
            output=record.output,
            source=f"{record.identity.name} {record.identity.version or ''}".strip() if record.identity else "",
            positions={name: position_in(f, case.levels[name]) for name, f in factors.items() if f.is_range},
            repeatable=not real_time,
            missed_deadlines=int(log.signals[MISSED][-1])
            if real_time and log and has_rows and not record.fault and MISSED in log.signals
            else None,
            aborted=record.is_aborted,
            length=log.length if log else None,
            starts_at=float(log.time[0]) if log and has_rows else 0.0,
            earlier_logs=record.earlier_logs,
            parameters=judge.parameters_read(case.levels),
            texts_held=judge.texts_held(log),
            warnings=record.warnings,
            unmet_fault="" if record.fault else evidence.unmet_fault,
        )

    def of_recorded(self, case: Case, file: Path, recording: Recording) -> CaseResult:
        stored = write_log(self.folder, case.id, encode_log(recording.log, recording.fault, recording.abort))
        record = CaseRecord(
            "", stored.log, stored.sha256, recording.fault, ended_by=recording.abort, is_aborted=bool(recording.abort)
        )
        return replace(
            self.of_simulated(case, EndedCase(case.id, record, recording.log)), source=file.name, clock=recording.clock
        )

    def with_references(self, results: Sequence[CaseResult], cases: Iterable[Case]) -> list[CaseResult]:
        by_id = {case.id: case for case in cases}

        def evidence_of(result: CaseResult) -> tuple[Judge, CaseEvidence]:
            case, log = by_id[result.id], read_log(self.folder, result.log, result.log_sha256)
            earlier = tuple(filter(None, (read_log(self.folder, one.log, one.sha256) for one in result.earlier_logs)))
            abort = result.ended_by if result.aborted else ""
            return self._judge(case, log), CaseEvidence(
                case.selectable, case.levels, log, result.reason, abort, earlier
            )

        return self._references.judged(results, evidence_of, self.snapshot.checks)
