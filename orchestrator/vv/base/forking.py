"""Share work that needs much of this process's memory among copies of the process."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from typing import IO, TypeVar

T = TypeVar("T")


def spread(work: Callable[[int], T], count: int, processes: int) -> Iterator[T]:
    """What `work` gives for each number below `count`, in order. It must do no harm if it is done twice.

    What a copy fails to do, for whatever reason, is done here after all. Only Linux makes copies.
    """
    processes = max(processes if sys.platform == "linux" else 1, 1)
    shares = [range(count * index // processes, count * (index + 1) // processes) for index in range(processes)]
    with contextlib.ExitStack() as stack:
        copies = [stack.enter_context(_copy(work, share)) for share in shares[1:]]
        start = time.monotonic()
        yield from map(work, shares[0])
        deadline = time.monotonic() + 30 + 10 * (time.monotonic() - start)  # it may have been copied with a lock held
        for share, results in zip(shares[1:], copies, strict=True):
            done = results(deadline)
            yield from done
            yield from map(work, share[len(done) :])


@contextlib.contextmanager
def _copy(work: Callable[[int], T], share: range) -> Iterator[Callable[[float], list[T]]]:
    with tempfile.TemporaryFile() as answers:
        owner, child = os.getpid(), -1
        with contextlib.suppress(OSError), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork() if hasattr(os, "fork") and hasattr(os, "waitid") else -1
        if not child:
            _serve(work, share, answers, owner)

        def results(deadline: float) -> list[T]:
            with contextlib.suppress(OSError):
                while child > 0 and not os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                    if time.monotonic() > deadline:
                        return []
                    time.sleep(0.005)
            answers.seek(0)
            done: list[T] = []
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                done.extend(pickle.load(answers) for _ in share)
            return done

        try:
            yield results
        finally:
            if child > 0:
                with contextlib.suppress(OSError):
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)


def _serve(work: Callable[[int], object], share: range, answers: IO[bytes], owner: int) -> None:
    try:
        for index in share:
            if os.getppid() == owner:
                pickle.dump(work(index), answers)
        answers.flush()
    finally:
        os._exit(0)
