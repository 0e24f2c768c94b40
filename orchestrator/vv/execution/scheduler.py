"""Get each case a log: from the run folder if it holds one that is still good, and otherwise from a simulator."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vv.base.cores import usable_cores
from vv.checks.log import Log
from vv.execution.cases import Attempt, CaseSetup, LoopConfig
from vv.execution.fingerprint import Fingerprints
from vv.execution.inputs import MatrixInputs
from vv.execution.observing.files import Digests
from vv.execution.pool import HasFailed, Pool
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.store.database import CaseDatabase, read_log
from vv.store.records import CaseRecord, Identity

if TYPE_CHECKING:
    from vv.execution.cluster.pool import ClusterPool


@dataclass(frozen=True, slots=True)
class EndedCase:
    """How a case ended, with its logs."""

    id: str
    record: CaseRecord
    log: Log | None  # cut short, if the record has a fault
    earlier_logs: tuple[Log, ...] = ()
    is_reused: bool = False


class CaseScheduler:
    """Serves one batch of cases after another, with the same workers, into one run folder."""

    def __init__(
        self, configs: Sequence[LoopConfig], folder: Path, jobs: int | None, cluster: Any, has_failed: HasFailed
    ) -> None:
        """There is a config for each matrix. `cluster` is a Dask client, if the cases are to run there."""
        self.folder, self._has_failed, self._digests = folder, has_failed, Digests()
        fingerprints = [Fingerprints(config, self._digests) for config in configs]
        self._database = CaseDatabase(folder)
        self._pool: Pool[EndedCase] | ClusterPool[EndedCase]
        if cluster is None:
            self._pool = Pool(
                configs,
                jobs or max(usable_cores(), *(config.most_urls for config in configs)),
                folder / "output",
                self._keep,
                has_failed,
            )
        else:
            from vv.execution.cluster import pool

            self._pool = pool.ClusterPool(cluster, fingerprints, folder / "output", self._keep)
        self._inputs = [
            MatrixInputs(own, self._database, self._digests, functools.partial(self._pool.states, member))
            for member, own in enumerate(fingerprints)
        ]
        self._fingerprint: dict[str, str] = {}  # by case
        self._environment: str | None = None  # of the workers, once there is one
        self.resumed = 0  # logs that were reused only because the run before did not finish
        self._identify = functools.cache(self._pool.identify)

    @property
    def running(self) -> list[str]:
        return list(self._pool.running.copy())

    def logs(
        self, cases: Sequence[CaseSetup], fresh: bool, waiting: Callable[[], bool], stop: threading.Event
    ) -> Iterator[EndedCase | None]:
        """Each case as it ends, and None now and then in between. `waiting` is asked while a cluster has no worker."""
        self._fingerprint |= {case.id: self._inputs[case.member].fingerprints.of(case) for case in cases}
        self._pool.expect(cases)
        if fresh:
            self._database.forget(case.id for case in cases)
        if self._environment is None:
            self._environment = self._pool.prepare(waiting)
        left = []
        for case in cases:
            if not stop.is_set() and self._environment is not None and (reused := self._reused(case)):
                yield reused
            else:
                left.append(case)
        yield from self._pool.run(left, stop)

    def _reused(self, case: CaseSetup) -> EndedCase | None:
        """A case that did not finish is tried again, unless it was seen to fail."""
        fingerprint = self._fingerprint[case.id] + (self._environment or "")
        record, is_resumed = self._database.earlier(case.id, fingerprint) or (None, False)
        if record is None or record.identity is None or len(record.programs) != len(case.programs):
            return None
        peers: list[Simulator | Program] = [case.simulator, *case.programs]
        then, inputs = (record.identity, *record.programs), self._inputs[case.member]
        if not (is_resumed or all(one.version and not one.real_time for one in then)) or not inputs.are_as_for(
            case, record
        ):
            return None
        log = read_log(self.folder, record.log, record.sha256)
        earlier = tuple(filter(None, (read_log(self.folder, one.log, one.sha256) for one in record.earlier_logs)))
        if log is None or len(earlier) < len(record.earlier_logs):
            return None
        if record.fault and not any(self._has_failed(case, own) for own in (log, *earlier)):
            return None
        if not all(self._is_same(case.member, *pair) for pair in zip(peers, then, strict=True)):
            return None
        inputs.note_reused(record)
        self.resumed += not all(one.version and not one.real_time for one in then)
        return EndedCase(case.id, record, log, earlier, is_reused=True)

    def _is_same(self, member: int, peer: Simulator | Program, then: Identity) -> bool:
        """A self-contained simulator's source is part of the fingerprint, so it need not be asked."""
        return (isinstance(peer, Simulator) and peer.is_self_contained) or self._identify(member, peer) == then

    def _keep(self, case: CaseSetup, attempt: Attempt) -> EndedCase:
        spoke, inputs = attempt.output and (self.folder / "output" / attempt.output).exists(), self._inputs[case.member]
        record = CaseRecord(
            self._fingerprint[case.id] + attempt.environment,
            fault=attempt.fault,
            identity=attempt.identity,
            ended_by=attempt.ended_by,
            output=f"output/{attempt.output}" if spoke else None,
            earlier_faults=attempt.earlier_faults,
            programs=attempt.programs,
            is_aborted=attempt.is_aborted,
            project=inputs.project.of(case, attempt.unobserved),
            unobserved=attempt.unobserved,
            warnings=attempt.warnings,
        )
        inputs.note_read(attempt.dependencies)
        record = self._database.save(case.id, record, attempt.log, attempt.earlier_logs, attempt.dependencies)
        return EndedCase(case.id, record, attempt.log, tuple(log for _, log in attempt.earlier_logs))

    @property
    def given_up(self) -> list[str]:
        """The URLs that stopped answering."""
        return list(self._pool.addresses.faults) if isinstance(self._pool, Pool) else []

    @property
    def hashes(self) -> dict[Path, str]:
        """Of each file that a case named or read, but for libraries."""
        return {path: digest for inputs in self._inputs for path, digest in inputs.hashes.items()}

    def settle(self) -> list[Path]:
        """End the workers. Returns the files that changed meanwhile. No log that may have met either is reused."""
        self._pool.close()
        self._digests.keep()
        if named := [path for inputs in self._inputs for path in inputs.fingerprints.changed()]:
            self._database.forget(self._fingerprint)
        return sorted({*named, *(path for inputs in self._inputs for path in inputs.changed_since_read())})

    def finish(self) -> None:
        """Note that the run has ended, so that the next one is not taken for its resumption."""
        self._database.finish(self._fingerprint)

    def close(self) -> None:
        with contextlib.closing(self._database):
            self._pool.close()
