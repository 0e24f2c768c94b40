"""One run: what `vv run` does, with its progress going to the server."""

from __future__ import annotations

import contextlib
import select
import threading
import time
from pathlib import Path

import msgspec

from vv.base.posix import lock
from vv.plan.select import select as select_cases
from vv.project.kinds import MARKER
from vv.service.children.channel import Channel, leave, serve
from vv.service.messages import Ended, Planned, Progressed, RunTask, Stop
from vv.workflows.load import load_planned
from vv.workflows.progress import Progress
from vv.workflows.report import ReportOptions
from vv.workflows.run import RunOptions, run_planned
from vv.workflows.snapshots import snapshot_of

TELL_EVERY = 0.05  # s


class _Reporter:
    """Tells the server of a run's progress, and hears its order to stop."""

    def __init__(self, channel: Channel) -> None:
        self.channel, self.stop = channel, threading.Event()
        self._news = Progressed([], "", [])
        self._told, self._told_at = self._news, 0.0

    def __call__(self, progress: Progress) -> None:
        if select.select([0], [], [], 0)[0]:  # the reaper closed it: a pause, or the server's end
            self._tell()
            leave()
        if self.channel.has_message():
            self.channel.receive(Stop)
            self.stop.set()
        ended = [msgspec.Raw(msgspec.json.encode(progress.latest))] if progress.latest else []
        self._news = Progressed([case.number for case in progress.running], progress.stage, self._news.cases + ended)
        if progress.stage or not progress.running or time.monotonic() - self._told_at > TELL_EVERY:
            self._tell()

    def _tell(self) -> None:
        if self._news != self._told:
            self.channel.send(self._news)
            self._told = self._news = Progressed(self._news.running, self._news.stage, [])
            self._told_at = time.monotonic()


def run(task: RunTask, channel: Channel) -> Ended:
    planned = load_planned(task.matrix)
    cases, _ = select_cases(planned.cases, planned.factors, task.only)
    plan = {
        "study": snapshot_of(planned),
        "cases": [case.listing for case in cases],
        "warnings": list(map(str, planned.warnings)),
    }
    channel.send(Planned(planned.name, len(cases), msgspec.Raw(msgspec.json.encode(plan))))
    with contextlib.suppress(OSError), Path(task.folder, MARKER).open() as marker:
        lock(marker, wait=True)  # the child of a server that was killed may not quite be gone
    if task.cluster:
        import dask

        dask.config.set(task.cluster.config)
    cluster = task.cluster.address if task.cluster else None
    reporter = _Reporter(channel)
    options = RunOptions(Path(task.folder), task.jobs, task.only, reports=ReportOptions(task.pdf), cluster=cluster)
    stored = run_planned(planned, options, reporter, reporter.stop)
    results = stored.results
    return Ended(
        results.exit_code,
        None,
        results.verdict,
        results.interrupted,
        list(stored.warnings),
        {"gate_verdict": results.gate_verdict},
    )


if __name__ == "__main__":
    serve(RunTask, run)
