"""Tell the user of work that takes long, and of no other."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

PATIENCE = 2.0  # s
_listeners: list[Callable[[str], None]] = []


def now_and_then(say: Callable[[str], None]) -> Callable[[str], None]:
    """Passes a message on only when the user has waited since the last."""
    said_at = time.monotonic()

    def seldom(message: str) -> None:
        nonlocal said_at
        if time.monotonic() - said_at > PATIENCE:
            said_at = time.monotonic()
            say(message)

    return seldom


@contextlib.contextmanager
def heard_by(say: Callable[[str], None]) -> Iterator[None]:
    """Only a command listens, so that a program that uses vv stays quiet."""
    _listeners.append(say)
    try:
        yield
    finally:
        _listeners.pop()


@contextlib.contextmanager
def announced(doing: Callable[[], str]) -> Iterator[None]:
    """While this lasts, say now and then what is being done, even if one call takes all the time."""
    is_over = threading.Event()

    def repeat(say: Callable[[str], None]) -> None:
        start, pause = time.monotonic(), PATIENCE
        while not is_over.wait(pause):
            say(f"{doing()} ({time.monotonic() - start:.0f} s)")
            pause = min(1.5 * pause, 30)

    for say in _listeners[-1:]:
        threading.Thread(target=repeat, args=(say,), daemon=True).start()
    try:
        yield
    finally:
        is_over.set()
