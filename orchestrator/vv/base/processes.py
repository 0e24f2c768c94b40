"""A process that cannot outlive its owner."""

from __future__ import annotations

import contextlib
import json
import os
import re
import select
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from vv.base import reaper
from vv.base.posix import need_posix

_ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f]")


class ReapedProcess:
    """Runs a command under a reaper, in a session of its own, with its output going to a file."""

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        output: Path,
        env: Mapping[str, str | None],
        files: Sequence[int] = (),
        *,
        grace: float = 0.0,
        foreground: bool = False,
    ) -> None:
        """None in `env` takes a variable out. In the `foreground`, it shares this process's input and output."""
        need_posix("vv")
        self.output, self._grace = output, grace
        self.status: int | str | None = None  # its exit code, or why it could not start; None if it was ended
        terminal = [os.dup(0), os.dup(2)] if foreground else []
        orders = {"command": command, "output": str(output.absolute()), "files": files}
        whole = {**os.environ, "PYTHONUNBUFFERED": "1", **env}
        whole[reaper.ORDERS] = json.dumps({**orders, "grace": grace, "terminal": terminal})
        self._reaper = subprocess.Popen(
            [sys.executable, "-I", "-S", reaper.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env={name: value for name, value in whole.items() if value is not None},
            pass_fds=[*files, *terminal],
            start_new_session=True,
        )
        for file in terminal:
            os.close(file)

    @property
    def reaper_id(self) -> int:
        return self._reaper.pid

    def has_ended(self, within: float = 0.0) -> bool:
        pipe = self._reaper.stdout
        assert pipe is not None
        if pipe.closed:
            return True
        watch = select.poll()
        watch.register(pipe)
        return bool(watch.poll(within * 1000))

    def dismiss(self) -> None:
        """Have the reaper close its input, and then signal it."""
        assert self._reaper.stdin is not None
        self._reaper.stdin.close()

    def hurry(self) -> None:
        """Send it SIGTERM now. What it started under reapers of their own keeps its grace."""
        if not self.has_ended():
            with contextlib.suppress(OSError):
                os.killpg(self._reaper.pid, signal.SIGTERM)

    def end(self) -> None:
        """Dismiss it, and wait until it and its children are gone."""
        assert self._reaper.stdout is not None
        if self._reaper.stdout.closed:
            return
        self.dismiss()
        if self.has_ended(within=10 + 2 * self._grace):
            self.status = json.loads(self._reaper.stdout.read() or str(-signal.SIGKILL))
        with contextlib.suppress(OSError):  # in case the reaper itself was killed
            os.killpg(self._reaper.pid, signal.SIGKILL)
        self._reaper.stdout.close()
        self._reaper.wait()

    @property
    def ending(self) -> str:
        """How it ended by itself, or nothing if it did not."""
        if isinstance(self.status, str):
            return f"could not be started ({self.status})"
        if self.status is not None and self.status < 0:
            return f"was killed by signal {-self.status} ({signal.strsignal(-self.status)})"
        return "" if self.status is None else f"exited with code {self.status}"

    def last_output(self, lines: int = 8) -> str:
        try:
            with self.output.open("rb") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1500, 0))
                text = _ESCAPES.sub("", file.read().decode(errors="replace"))
        except OSError:
            return ""
        return "\n".join(text.strip().splitlines()[-lines:])
