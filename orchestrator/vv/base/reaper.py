"""Stands between an owner and a process that it starts, so that the process cannot outlive the owner.

The reaper's standard input is a pipe from the owner. That pipe closes however the owner ends, even by
`kill -9`, and the reaper then ends the process and all that it started. It also bounds the process's output.
It runs as a script with the standard library alone, so that it starts in a few milliseconds.
"""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import select
import signal
import subprocess
import sys
import time

ORDERS = "VV_REAPER"  # the environment variable that holds what to start
HEAD_BYTES, TAIL_BYTES = 1 << 20, 1 << 16  # how much of the start and of the end of the output is kept
POLITE_SECONDS, TERM_SECONDS = 0.7, 0.7  # after closing its input, and after SIGTERM
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


class _Output:
    """Copies a pipe to a file, leaving out the middle of a flood. A full disk loses output, nothing more."""

    def __init__(self, pipe: int, path: str) -> None:
        self.pipe, self.path = pipe, path
        self.open, self.total, self.tail = pipe >= 0, 0, b""

    def copy(self) -> None:
        data = os.read(self.pipe, 1 << 16)
        self.open = bool(data)
        room = max(HEAD_BYTES - self.total, 0)
        self._append(data[:room])
        self.tail = (self.tail + data[room:])[-TAIL_BYTES:]
        self.total += len(data)

    def finish(self) -> None:
        deadline = time.monotonic() + 0.2
        while self.open and time.monotonic() < deadline and select.select([self.pipe], [], [], 0)[0]:
            self.copy()
        dropped = self.total - HEAD_BYTES - len(self.tail)
        self._append((f"\n[{dropped} bytes left out]\n".encode() if dropped > 0 else b"") + self.tail)

    def _append(self, data: bytes) -> None:
        if data:
            with contextlib.suppress(OSError), open(self.path, "ab") as file:  # noqa: PTH123
                file.write(data)


def _descendants() -> list[int]:
    """Every process below this one, on Linux. Orphans count: as a subreaper, this process adopts them."""
    children: dict[int, list[int]] = {}
    for name in os.listdir("/proc") if sys.platform == "linux" else ():  # noqa: PTH208
        if name.isdigit():
            with contextlib.suppress(OSError, ValueError), open(f"/proc/{name}/stat", "rb") as file:  # noqa: PTH123
                state, parent = file.read().rpartition(b")")[2].split()[:2]
                if state != b"Z":
                    children.setdefault(int(parent), []).append(int(name))
    found = [os.getpid()]
    for process in found:
        found += children.get(process, ())
    return found[1:]


def _watch(child: subprocess.Popen[bytes], output: _Output, seconds: float | None, everyone: bool = False) -> None:
    """Copy output until the child ends, or else for some seconds, or (with None) until the owner goes.

    With `everyone`, what the child started must end too, as where it is only a launcher.
    """
    deadline = time.monotonic() + (seconds or 0)
    while (child.poll() is None or (everyone and _descendants())) and (seconds is None or time.monotonic() < deadline):
        sources = ([output.pipe] if output.open else []) + ([0] if seconds is None else [])
        ready = select.select(sources, [], [], 0.1 if output.open and seconds is None else 0.005)[0]
        if 0 in ready:
            return
        if ready:
            output.copy()


def main() -> None:
    orders = json.loads(os.environ.pop(ORDERS))
    for ignored in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(ignored, lambda *_: None)  # a handler, since a child would inherit SIG_IGN
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)
    grace, terminal = orders["grace"], orders["terminal"]
    try:
        child = subprocess.Popen(
            orders["command"],
            stdin=terminal[0] if terminal else subprocess.PIPE,
            stdout=terminal[1] if terminal else subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=orders["files"],
            preexec_fn=lambda: _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
        )
    except OSError as error:
        os.write(1, json.dumps(f"{orders['command'][0]}: {error.strerror}").encode())
        return
    for file in orders["files"]:
        os.close(file)
    output = _Output(child.stdout.fileno() if child.stdout else -1, orders["output"])
    _watch(child, output, None)
    if child.stdin:
        child.stdin.close()
    _watch(child, output, grace or POLITE_SECONDS, everyone=grace > 0)
    status = child.poll()  # None if it did not end by itself
    os.killpg(0, signal.SIGTERM)
    _watch(child, output, grace or TERM_SECONDS, everyone=grace > 0)
    for _ in range(100):  # again and again, since a process may fork while the list is made
        if not (left := _descendants()):
            break
        for process in left:
            with contextlib.suppress(OSError):
                os.kill(process, signal.SIGKILL)
        time.sleep(0.005)
    with contextlib.suppress(OSError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    output.finish()
    with contextlib.suppress(OSError):
        os.write(1, json.dumps(status).encode())
    os.killpg(0, signal.SIGKILL)  # where there is no /proc, this ends the rest, and the reaper with them


if __name__ == "__main__":
    main()
