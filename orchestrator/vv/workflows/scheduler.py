"""Get each case a log, from the run folder if it holds a good one and otherwise from a simulator, and judge it."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vv.base.processes import usable_cores
from vv.checks.log import Log
from vv.execution.cases import Attempt, CaseSetup, loop_config, setup_of
from vv.execution.fingerprint import Fingerprints
from vv.execution.pool import Pool
from vv.execution.real_time import MISSED
from vv.plan.cases import Case, Plan
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.store.database import CaseDatabase, CaseRecord, Identity, read_log
from vv.store.describing import position_in
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.judging import Judge
from vv.workflows.load import PlannedMatrix

if TYPE_CHECKING:
    from vv.execution.cluster.pool import ClusterPool

Kept = tuple[str, CaseRecord, Log | None]  # a case's id, how it ended, and its log if it finished
NOT_RUN = "it was not run, because the run was interrupted"


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a run has come."""

    total: int
    completed: int
    running: tuple[Case, ...] = ()
    latest: CaseResult | None = None  # the case that has just ended, if one has
    stage: str = ""  # what is being done, once the cases are over

    @property
    def pending(self) -> int:
        return max(self.total - self.completed - len(self.running), 0)


Watch = Callable[[Progress], None]


class CaseScheduler:
    """Serves one batch of cases after another, with the same workers, into one run folder."""

    def __init__(
        self,
        planned: PlannedMatrix,
        snapshot: ProjectSnapshot,
        root: Path,
        folder: Path,
        jobs: int | None,
        cluster: Any = None,
    ) -> None:
        """`cluster` is a Dask client, if the cases are to run there."""
        self.matrix, self.folder = planned.matrix, folder
        self.config = loop_config(self.matrix)
        self.fingerprints = Fingerprints(self.config, root, self.matrix.depends_on)
        self._judge = Judge(snapshot, self.config.units)
        self._fingerprint: dict[str, str] = {}
        self._store = CaseDatabase(folder)
        self._pool: Pool[Kept] | ClusterPool[Kept]
        if cluster is None:
            self._pool = Pool(self.config, jobs or usable_cores(), folder / "output", self._keep)
        else:
            from vv.execution.cluster import pool

            self._pool = pool.ClusterPool(cluster, self.fingerprints, folder / "output", self._keep)
        self._environment: str | None = None  # of the workers, once there is one
        self._identify = functools.cache(self._pool.identify)

    def results(
        self, cases: Sequence[Case], plan: Plan, fresh: bool, watch: Watch, stop: threading.Event
    ) -> list[CaseResult]:
        """A result for each case. After `stop`, those that did not end are errors."""
        by_id = {case.id: case for case in cases}
        jobs = {case.id: setup_of(case, self.matrix, plan, self.config) for case in cases}
        self._fingerprint |= {name: self.fingerprints.of(setup) for name, setup in jobs.items()}
        if fresh:
            self._store.forget(by_id)
        done: dict[str, CaseResult] = {}
        watch(Progress(len(cases), 0))

        def waiting() -> bool:
            watch(Progress(len(cases), 0, stage="Waiting for the cluster's first worker"))
            return not stop.is_set()

        if self._environment is None:
            self._environment = self._pool.prepare(waiting)
        for name, entry, log in self._reusable(list(jobs.values())):
            done[name] = self._result(by_id[name], entry, log, reused=True)
            watch(Progress(len(cases), len(done), (), done[name]))
            if stop.is_set():
                break
        for ended in self._pool.run([setup for name, setup in jobs.items() if name not in done], stop):
            latest = None
            if ended is not None:
                name, entry, made = ended
                latest = done[name] = self._result(by_id[name], entry, made, reused=False)
            watch(Progress(len(cases), len(done), tuple(by_id[name] for name in self._pool.running.copy()), latest))
        return [done.get(c.id) or self._result(c, CaseRecord("", fault=NOT_RUN), None, reused=False) for c in cases]

    def _reusable(self, jobs: list[CaseSetup]) -> Iterator[tuple[str, CaseRecord, Log]]:
        for setup in jobs if self._environment is not None else ():
            fingerprint = self._fingerprint[setup.id] + (self._environment or "")
            entry, unfinished = self._store.earlier(setup.id, fingerprint) or (None, False)
            if entry is None or entry.identity is None:
                continue
            asked: list[Simulator | Program] = [setup.simulator, *setup.programs]
            peers = zip(asked, (entry.identity, *entry.programs), strict=True)
            is_same = all(
                self._is_same(peer, then) if then.version and not then.real_time else unfinished for peer, then in peers
            )
            if is_same and (log := read_log(self.folder, entry.log, entry.sha256)):
                yield setup.id, entry, log

    def _is_same(self, peer: Simulator | Program, then: Identity) -> bool:
        """A self-contained simulator's source is part of the fingerprint, so it need not be asked."""
        return (isinstance(peer, Simulator) and peer.is_self_contained) or self._identify(peer) == then

    def _keep(self, setup: CaseSetup, attempt: Attempt) -> Kept:
        spoke = attempt.output and (self.folder / "output" / attempt.output).exists()
        record = CaseRecord(
            self._fingerprint[setup.id] + attempt.environment,
            fault=attempt.fault,
            identity=attempt.identity,
            ended_by=attempt.ended_by,
            output=f"output/{attempt.output}" if spoke else None,
            earlier_faults=attempt.earlier_faults,
            programs=attempt.programs,
        )
        entry = self._store.save(setup.id, record, attempt.log)
        return setup.id, entry, None if attempt.fault else attempt.log

    def _result(self, case: Case, entry: CaseRecord, log: Log | None, reused: bool) -> CaseResult:
        verdict, outcomes = self._judge.outcomes(log)
        real_time = bool(entry.identity and entry.identity.real_time)
        return CaseResult(
            number=case.number,
            id=case.id,
            factors=case.factors,
            repeat=case.repeat,
            seed=case.seed,
            verdict=verdict,
            reason=entry.fault,
            reused=reused,
            log=entry.log,
            verifiers=outcomes,
            log_sha256=entry.sha256,
            figures=self._judge.key_figures(log),
            ended_by=entry.ended_by,
            retries=entry.earlier_faults,
            output=entry.output,
            source=f"{entry.identity.name} {entry.identity.version or ''}".strip() if entry.identity else "",
            positions={f.name: position_in(f, case.levels[f.name]) for f in self.matrix.factors if f.is_range},
            repeatable=not real_time,
            missed_deadlines=int(log.signals[MISSED][-1]) if real_time and log and MISSED in log.signals else None,
        )

    def settle(self) -> list[Path]:
        """End the workers. Returns the files that changed meanwhile; if any did, no new log is kept for reuse."""
        self._pool.close()
        changed = self.fingerprints.changed()
        if changed:
            self._store.forget(self._fingerprint)
        return changed

    def finish(self) -> None:
        """Note that the run has ended, so that the next one is not taken for its resumption."""
        self._store.finish(self._fingerprint)

    def close(self) -> None:
        with contextlib.closing(self._store):
            self._pool.close()
