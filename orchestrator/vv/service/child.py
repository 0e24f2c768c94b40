"""The server's handle on one of its child processes."""

from __future__ import annotations

import asyncio
import contextlib
import socket
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import msgspec

from vv.base.processes import ReapedProcess
from vv.service.messages import Ended, Event
from vv.verdicts.rollup import INCOMPLETE

_LONGEST_LINE = 1 << 30
_decode = msgspec.json.Decoder(Event).decode


class Child:
    """Runs a module of `children`, gives it its task, and hears its events."""

    def __init__(self, module: str, task: msgspec.Struct, root: Path) -> None:
        self._socket, theirs = socket.socketpair()
        self._scratch = tempfile.TemporaryDirectory(prefix="vv-serve-", ignore_cleanup_errors=True)
        with theirs:
            file, scratch = theirs.fileno(), self._scratch.name
            command = [sys.executable, "-P", "-m", f"vv.service.children.{module}", str(file), scratch]
            self._process = ReapedProcess(command, root, Path(scratch, "output.txt"), {}, [file])
        self._socket.setblocking(False)
        self._unsent = [task]
        self._writer: asyncio.StreamWriter | None = None

    def tell(self, message: msgspec.Struct) -> None:
        if self._writer is None:
            self._unsent.append(message)
        elif not self._writer.is_closing():
            self._writer.write(msgspec.json.encode(message) + b"\n")

    def dismiss(self) -> None:
        """Have it ended, with all that it started."""
        self._process.dismiss()

    async def attend(self, take: Callable[[Event], None]) -> Ended:
        """Hand on its events, and return how it ended once it and all that it started are gone."""
        try:
            ended = await self._hear(take)
        finally:
            await asyncio.to_thread(self._process.end)
            (self._writer or self._socket).close()
            said = self._process.last_output()
            self._scratch.cleanup()
        how = f"its process {self._process.ending or 'was lost'}" + (f"\nIts last output:\n{said}" if said else "")
        return ended or Ended(INCOMPLETE, how)

    async def _hear(self, take: Callable[[Event], None]) -> Ended | None:
        reader, self._writer = await asyncio.open_unix_connection(sock=self._socket, limit=_LONGEST_LINE)
        for message in self._unsent:
            self.tell(message)
        with contextlib.suppress(ConnectionError):
            while line := await reader.readline():
                try:
                    event = _decode(line)
                except ValueError:  # a writer was killed in the middle of it
                    continue
                if isinstance(event, Ended):
                    return event
                take(event)
                await asyncio.sleep(0)  # readline does not wait while it has more, and others need their turn
        return None
