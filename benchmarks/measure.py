"""What every benchmark shares: timing a whole command, and printing a figure beside its target."""

from __future__ import annotations

import contextlib
import functools
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from echo import echo_baseline

ROOT = Path(__file__).parents[1]
VV = (sys.executable, "-m", "vv")


@dataclass(frozen=True)
class Figure:
    """A measured ratio, and the bound that it should keep."""

    what: str
    detail: str
    ratio: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.at_most is None or self.ratio <= self.at_most) and (self.ratio >= (self.at_least or 0))

    def __str__(self) -> str:
        target = f"at most {self.at_most:g}" if self.at_most is not None else ""
        target = f"at least {self.at_least:g}" if self.at_least is not None else target
        state = f"  ({target}: {'met' if self.is_met else 'MISSED'})" if target else ""
        return f"{self.what}: {self.detail} = {self.ratio:.2f}{state}"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the peak resident memory of the largest process


@functools.cache
def baseline() -> float:
    """The seconds of the echo baseline, measured once in a run."""
    seconds = echo_baseline()
    print(f"Echo baseline: {seconds:.1f} s", flush=True)
    return seconds


def cost_of(command: Sequence[str | Path], folder: Path = ROOT, codes: Sequence[int] = (0,)) -> Cost:
    start, peak = time.perf_counter(), 0
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    watched = psutil.Process(process.pid)
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
            break
        with contextlib.suppress(psutil.Error):
            peak = max(peak, *map(_peak_bytes, (watched, *watched.children(recursive=True))))
    if process.returncode not in codes:
        raise RuntimeError(f"{command} exited with {process.returncode}")
    return Cost(time.perf_counter() - start, peak / 1e6)


def _peak_bytes(process: psutil.Process) -> int:
    with contextlib.suppress(OSError, IndexError):  # Linux keeps the peak, so that no sample can miss it
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return int(process.memory_info().rss)


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
