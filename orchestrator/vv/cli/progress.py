"""Progress on standard error: a live display on a terminal, and plain lines elsewhere."""

from __future__ import annotations

import collections
import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from vv.cli.output import STYLES, console, plain, warn
from vv.workflows.progress import Progress, Watch

_LINE_EVERY = 2.0  # s, where there is no terminal
_MOST_RUNNING = 8


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


class _Tracker:
    """Counts the cases that have ended, and estimates the time left."""

    def __init__(self, name: str, stop: threading.Event) -> None:
        self.name, self.stop = plain(name), stop
        self.progress = Progress(0, 0)
        self.verdicts: collections.Counter[str] = collections.Counter()
        self.start = time.monotonic()
        self.simulated, self.first_started, self.last_ended = 0, 0.0, 0.0

    def take(self, progress: Progress) -> None:
        self.progress = progress
        if not self.first_started and (progress.running or (progress.latest and not progress.latest.reused)):
            self.first_started = time.monotonic()
        if case := progress.latest:
            self.verdicts[case.verdict] += 1
            if not case.reused:
                self.simulated, self.last_ended = self.simulated + 1, time.monotonic()

    def counts(self) -> str:
        now = self.progress
        text = f"{now.completed}/{now.total} completed, {len(now.running)} running, {now.pending} pending"
        if self.simulated < max(len(now.running), 1) or now.completed == now.total:
            return text
        each = (self.last_ended - self.first_started) / self.simulated
        return f"{text}, about {_clock((now.total - now.completed) * each)} left"

    def __rich__(self) -> Group:
        now = self.progress
        tallies = Text("  ").join(
            Text(f"{n} {verdict}", STYLES[verdict]) for verdict, n in self.verdicts.copy().items()
        )
        stage = now.stage or ("Stopping. Ctrl-C again skips the partial report" if self.stop.is_set() else "")
        running = [f"  case {case.number}: {', '.join(case.factors.values())}" for case in now.running]
        return Group(
            Text.assemble((self.name, "bold"), f"  {_clock(time.monotonic() - self.start)}  ", tallies),
            ProgressBar(max(now.total, 1), now.completed, width=60),
            Text(),
            Text(f"{stage}…" if stage else self.counts()),
            *(Text(plain(line), "dim", no_wrap=True, overflow="ellipsis") for line in running[:_MOST_RUNNING]),
        )


@contextlib.contextmanager
def progress_display(name: str, stop: threading.Event) -> Iterator[Watch]:
    tracker = _Tracker(name, stop)
    if sys.stderr.isatty():
        with Live(tracker, console=console(stderr=True), refresh_per_second=6, transient=True):
            yield tracker.take
        return
    said, said_at, stage = -1, 0.0, ""

    def watch(progress: Progress) -> None:
        nonlocal said, said_at, stage
        tracker.take(progress)
        is_time = time.monotonic() - said_at > _LINE_EVERY or progress.completed == progress.total
        if progress.stage:
            if progress.stage != stage:
                warn(stage := progress.stage)
        elif progress.completed != said and is_time:
            said, said_at = progress.completed, time.monotonic()
            warn(f"{tracker.name}: {tracker.counts()}")

    yield watch
