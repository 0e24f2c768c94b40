"""The queue of runs. One runs at a time, in a child process, and has all the workers."""

from __future__ import annotations

import asyncio
import contextlib
import re
import secrets
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec

from vv.service.child import Child
from vv.service.messages import Cluster, Ended, Event, Planned, Progressed, RunTask, Stop
from vv.service.project import RUNS
from vv.service.records import Records, RunProgress, RunStatus, State, timestamp
from vv.service.settings import MAX_UNFINISHED_RUNS, Refused, ServerSettings
from vv.service.viewers import News, Watched
from vv.store.folder import RESULTS
from vv.verdicts.rollup import INCOMPLETE, INTERRUPTED

PATIENCE = 20.0  # s for which a request to pause or cancel waits to see it done
STOPPING = "Stopping"


class ServedRun(Watched):
    """A run that the server is looking after."""

    def __init__(self, status: RunStatus, progress: RunProgress | None = None) -> None:
        super().__init__()
        self.status, self.progress = status, progress  # once there are results, they replace the course
        self.running: list[int] = []
        self.child: Child | None = None
        self.wanted: State | None = None  # what it is to be once its child has gone

    def take(self, event: Event) -> None:
        status = self.status
        if isinstance(event, Planned):
            self.progress = RunProgress(event.plan, [])
            status.name, status.total = event.name, event.cases
        elif isinstance(event, Progressed) and self.progress:
            self.progress.cases += event.cases
            self.running = event.running
            status.stage = event.stage or (STOPPING if self.wanted else "")
        self.count()

    def count(self) -> None:
        status = self.status
        status.running, status.completed = len(self.running), len(self.progress.cases) if self.progress else 0
        status.pending = max(status.total - status.completed - status.running, 0)
        self.changed()

    def news(self) -> News:
        progress, told = None, 0
        while True:
            message: dict[str, Any] = {**msgspec.to_builtins(self.status), "running_cases": self.running}
            if self.progress is not None and self.progress is not progress:
                progress, told = self.progress, 0
                message["plan"] = progress.plan
            message["cases"] = progress.cases[told:] if progress else []
            told += len(message["cases"])
            yield message, self.status.has_ended


class Runs:
    """The queue of runs."""

    def __init__(self, settings: ServerSettings, records: Records, cluster: Cluster | None) -> None:
        self.settings, self.records, self.cluster = settings, records, cluster
        self.current: ServedRun | None = None
        self._runs = {status.id: ServedRun(status, records.load_progress(status.id)) for status in records.load()}
        self._queued = asyncio.Event()
        for run in self._runs.values():
            if run.status.status == "running":
                run.status.status, run.status.stage = "queued", ""

    def find(self, name: str) -> ServedRun:
        if name in self._runs:
            return self._runs[name]
        if status := self.records.from_results(name):
            return ServedRun(status)
        raise Refused(404, f'there is no run "{name}"')

    def listing(self) -> list[RunStatus]:
        """Newest first. A run whose folder has been deleted is forgotten."""
        for name, run in list(self._runs.items()):
            if run.status.verdict and not self.records.file(name, RESULTS):
                self._runs.pop(name, None)
                self.records.forget(name)
        own = {name: run.status for name, run in list(self._runs.items())}
        others = (self.records.from_results(path.name) for path in self.records.runs.glob("*") if path.name not in own)
        return sorted([*own.values(), *filter(None, others)], key=lambda status: status.created, reverse=True)

    def submit(self, matrix: str, only: dict[str, list[str]], pdf: bool) -> ServedRun:
        if sum(not run.status.has_ended for run in list(self._runs.values())) >= MAX_UNFINISHED_RUNS:
            raise Refused(429, f"the queue is full: it holds its limit of {MAX_UNFINISHED_RUNS} unfinished runs")
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", Path(matrix).stem).strip("-")[:40] or "run"
        name = f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}"
        run = ServedRun(RunStatus(name, matrix, Path(matrix).stem, timestamp(), only=only, pdf=pdf))
        self.records.save(run.status)
        self._runs[name] = run
        self._queued.set()
        return run

    async def pause(self, run: ServedRun) -> None:
        """Its child is ended. The cases that finished stay in its folder, where the next child finds them."""
        _must_be_unfinished(run, "paused")
        if run.child is None:
            self._become(run, "paused")
        else:
            run.wanted = "paused"
            self.records.save(_as_wanted(run))
            run.child.dismiss()
            await run.until(lambda: run.wanted is None, PATIENCE)

    def resume(self, run: ServedRun) -> None:
        _must_be_unfinished(run, "resumed")
        if run.wanted:
            run.wanted = "queued"
            self.records.save(_as_wanted(run))
        elif run.status.status == "paused":
            self._become(run, "queued")

    async def cancel(self, run: ServedRun) -> None:
        """As with Ctrl-C, a run that is under way writes a partial report, unless it is cancelled again."""
        if run.status.status == "cancelled":
            return
        if run.status.has_ended:
            raise Refused(409, f"a run that has {run.status.status} cannot be cancelled")
        if run.child is None:
            return self._become(run, "cancelled")
        if run.wanted or run.progress is None:
            run.child.dismiss()
        else:
            run.child.tell(Stop())
        run.wanted, run.status.stage = "cancelled", STOPPING
        self.records.save(_as_wanted(run))
        run.changed()
        await run.until(lambda: run.wanted is None, PATIENCE)

    def _become(self, run: ServedRun, state: State) -> None:
        status = run.status
        status.status, status.stage, run.running, run.wanted = state, "", [], None
        if state == "cancelled":
            status.exit_code = INTERRUPTED
        run.count()
        if status.verdict:
            run.progress = None
        self._queued.set()
        with contextlib.suppress(OSError):  # on a full disk, the run itself says so
            self.records.save(status)
            self.records.save_progress(status.id, run.progress)

    async def work(self) -> None:
        while True:
            self.current = next((run for run in list(self._runs.values()) if run.status.status == "queued"), None)
            if self.current is None:
                self._queued.clear()
                await self._queued.wait()
                continue
            try:
                ended = await self._attend(self.current)
            except OSError as error:
                ended = Ended(INCOMPLETE, f"its process could not be started: {error.strerror}")
            self._settle(self.current, ended)

    async def _attend(self, run: ServedRun) -> Ended:
        status, settings = run.status, self.settings
        assert status.matrix is not None
        task = RunTask(status.matrix, str(RUNS / status.id), status.only, status.pdf, settings.jobs, self.cluster)
        run.child = Child("run", task, settings.root)
        self._become(run, "running")
        try:
            return await run.child.attend(run.take)
        finally:
            run.child = None

    def _settle(self, run: ServedRun, ended: Ended) -> None:
        status = run.status
        if ended.verdict:
            status.verdict, status.exit_code, status.warnings = ended.verdict, ended.exit_code, ended.warnings
            status.gate_verdict = ended.details.get("gate_verdict")
            self._become(run, "cancelled" if ended.interrupted else "finished")
        elif run.wanted:
            self._become(run, run.wanted)
        else:
            status.exit_code, status.error = ended.exit_code, ended.error
            self._become(run, "failed")


def _must_be_unfinished(run: ServedRun, verb: str) -> None:
    if run.status.has_ended or run.wanted == "cancelled":
        raise Refused(409, f"a run that is {run.wanted or run.status.status} cannot be {verb}")


def _as_wanted(run: ServedRun) -> RunStatus:
    """What a new server should find, if this one is killed before the child has gone."""
    code = INTERRUPTED if run.wanted == "cancelled" else None
    status = run.status
    state = run.wanted or status.status
    return replace(status, status=state, stage="", running=0, pending=status.total - status.completed, exit_code=code)
