"""How many cores vv may use, and how many threads its libraries."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Mapping
from pathlib import Path

LIMITED = "VV_ONE_THREAD"  # names the variables that vv set, and not its user
THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def usable_cores() -> int:
    """A container sees all of its host's cores, but may have a quota of fewer."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.ceil(min(seen, quota(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")))), 1)


def quota(root: Path, membership: Path) -> float:
    """In cores: the least of this process's control groups and those above them, in version 1 or 2."""
    groups, least = [Path("/")], math.inf
    with contextlib.suppress(OSError, ValueError):
        entries = (line.split(":", 2) for line in membership.read_text().splitlines())
        groups += (Path(path) for _, kinds, path in entries if not kinds or "cpu" in kinds.split(","))
    for group in {str(own).lstrip("/") for path in groups for own in (path, *path.parents)}:
        for files in ([f"{group}/cpu.max"], [f"cpu/{group}/cpu.cfs_{part}_us" for part in ("quota", "period")]):
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
                share, period = " ".join((root / file.lstrip("/")).read_text() for file in files).split()
                least = min(least, int(share) / int(period)) if int(share) > 0 else least
    return least


def one_thread(env: Mapping[str, str], *names: str) -> dict[str, str]:
    """What to add to an environment. A count that the user has set stands."""
    unset = [name for name in names if name not in env]
    return dict.fromkeys(unset, "1") | {LIMITED: " ".join([*env.get(LIMITED, "").split(), *unset])}


def any_threads(env: Mapping[str, str]) -> dict[str, None]:
    """What to take out again, for a program of the user's."""
    return dict.fromkeys([LIMITED, *env.get(LIMITED, "").split()])
