"""A file's SHA-256."""

from __future__ import annotations

import hashlib
import os
import stat
import threading
from concurrent.futures import Future
from pathlib import Path

ABSENT = "absent"


_begun: dict[Path | str, tuple[tuple[int, int], Future[str]]] = {}


def _state(path: Path | str) -> tuple[int, int]:
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return 0, 0
    return status.st_size, status.st_mtime_ns


def hash_ahead(path: Path) -> None:
    """Begin on a large file in another thread, for the next `hash_file`."""
    if (state := _state(path))[0] > 20 << 20:
        digest: Future[str] = Future()
        _begun[path] = state, digest
        threading.Thread(target=lambda: digest.set_result(_hashed(path)), daemon=True).start()


def hash_file(path: Path | str) -> str:
    state, digest = _begun.pop(path, (None, None))
    return digest.result() if digest and state == _state(path) else _hashed(path)


def _hashed(path: Path | str) -> str:
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):  # noqa: PTH116 (a pipe would never end)
            return "no file"
        with open(path, "rb") as file:  # noqa: PTH123
            digest = hashlib.sha256()
            while block := file.read(16 << 20):  # large, so that a thread seldom waits for its turn
                digest.update(block)
            return digest.hexdigest()
    except (FileNotFoundError, NotADirectoryError):
        return ABSENT
    except (OSError, ValueError):
        return "unreadable"
