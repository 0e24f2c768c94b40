"""What differs on Windows, where vv does all but start simulators."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import re
import shlex
import sys
from typing import IO, Any

from vv.base.problems import BadInput


def need_posix(command: str) -> None:
    """vv ends a simulator with all that it started by way of process groups, which Windows lacks."""
    with contextlib.suppress(ImportError, ValueError):
        if hasattr(os, "killpg") and importlib.util.find_spec("fcntl"):
            return
    hint = "on Windows, use WSL; check, plan, verify, report, import and export work without it"
    raise BadInput.at(command, "starting a simulator needs Linux or macOS", hint)


def lock(file: IO[Any], wait: bool = False) -> bool:
    """Until the file is closed. False if another process has it."""
    try:
        import fcntl
    except ImportError:
        return _lock_on_windows(file)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        return False
    return True


def _lock_on_windows(file: IO[Any]) -> bool:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(file.fileno(), 1 << 30, os.SEEK_SET)  # far past its content, which others must still be able to read
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except OSError:
            return False
        finally:
            os.lseek(file.fileno(), 0, os.SEEK_END)
    return True


def command_words(text: str) -> list[str]:
    """As a shell splits them, but a backslash before a letter belongs to a path. Raises ValueError."""
    pattern = r"""'[^']*'|"(?:[^"\\]|\\.)*"|\\[^\w.]|(\\)"""
    return shlex.split(re.sub(pattern, lambda match: match[0] * (2 if match[1] else 1), text))
