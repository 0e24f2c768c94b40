"""AutoDRIVE's wire: Engine.IO 3 frames on a WebSocket that it dials, with one event, whose values are all text."""

from __future__ import annotations

import contextlib
import json
import re
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path

from vv.driving.autodrive.settings import AutoDriveSettings
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import SimulatorFault
from vv.protocol.transport import LOOPBACK, Closed, Connection, Listener

DEFAULT_PORT = 4567
ANSWER_SECONDS = 20.0  # below a matrix's default time-out, so that the cause is told
_PING, _PONG, _EVENT, _GOODBYES = b"2", b"3", b"42", (b"41", b"1")

Telemetry = dict[str, str]


def _listen(settings: AutoDriveSettings, instances: int) -> Listener:
    """On the first free port of this simulator's instances; on any free one if vv starts it and none is named."""
    first = settings.port or (0 if settings.words else DEFAULT_PORT)
    ports = range(first, first + instances) if first else range(1)
    for port in ports:
        with contextlib.suppress(OSError, OverflowError):
            return Listener(port, secret=False)
    which = f"port {first} is" if len(ports) == 1 else f"the ports {first} to {ports[-1]} are"
    raise CannotSimulate(f'cannot listen for AutoDRIVE: {which} in use; end what holds it, or set "port"')


def _start(words: list[str], port: int) -> subprocess.Popen[bytes]:
    """The keeper of this process ends AutoDRIVE with it."""
    program = str(Path(words[0]).absolute()) if Path(words[0]).is_file() else words[0]
    batch = [] if "-batchmode" in words else ["-batchmode"]  # without it, it waits for a click on its Connect button
    try:
        return subprocess.Popen(
            [program, *words[1:], *batch, "-ip", LOOPBACK, "-port", str(port)], stdin=subprocess.DEVNULL
        )
    except (OSError, ValueError) as error:
        raise CannotSimulate(f"cannot start AutoDRIVE: {words[0]}: {getattr(error, 'strerror', error)}") from None


class Bridge:
    """AutoDRIVE speaks first, and then once for each message of commands."""

    def __init__(self, settings: AutoDriveSettings, instances: int) -> None:
        deadline = time.monotonic() + settings.patience
        with contextlib.ExitStack() as unless_dialled:
            listener = self._listener = _listen(settings, instances)  # held, or the next instance would take its port
            unless_dialled.callback(listener.close)
            port = int(listener.url.rstrip("/").rpartition(":")[2])
            process = self.process = _start(settings.words, port) if settings.words else None
            connection = listener.accept(lambda: time.monotonic() < deadline and not (process and self._exited()))
            if connection is None:
                late = f"did not dial {LOOPBACK}:{port} within {settings.patience:g} s"
                late += "" if process else "; start it with -batchmode, or press its button to connect"
                raise CannotSimulate(f"AutoDRIVE {self._exited() or late}")
            unless_dialled.pop_all()
        self._connection: Connection = connection
        connection.set_timeout(settings.patience)
        self._decimal = "."
        self.latest = self._receive(settings.patience)
        self.asked = self.answered = time.monotonic()  # the latest state was taken between these
        connection.set_timeout(ANSWER_SECONDS)

    def _exited(self) -> str:
        code = self.process.poll() if self.process else None
        return "" if code is None else f"exited with code {code}"

    def exchange(self, commands: Mapping[str, float | int | bool]) -> Telemetry:
        """A machine that writes a decimal comma also reads one: there, 0.5 would be taken for 5."""
        texts = {
            key: f"{value:.6f}".replace(".", self._decimal) if isinstance(value, float) else str(value)
            for key, value in commands.items()
        }
        self.asked = time.monotonic()
        with contextlib.suppress(SimulatorFault):  # reading finds the same fault, and names it
            self._connection.send(_EVENT + json.dumps(["Bridge", texts], separators=(",", ":")).encode(), binary=False)
        self.latest = self._receive(ANSWER_SECONDS)
        self.answered = time.monotonic()
        return self.latest

    def _receive(self, patience: float) -> Telemetry:
        deadline = time.monotonic() + patience
        try:
            while time.monotonic() < deadline:
                frame = bytes(self._connection.receive()[0])
                if frame in _GOODBYES:
                    raise CannotSimulate("AutoDRIVE shut down")
                if frame.startswith(_PING):
                    self._connection.send(_PONG + frame[1:], binary=False)
                elif frame.startswith(_EVENT) and (telemetry := _telemetry(frame)):
                    self._decimal = "," if re.search(r"\d,\d", telemetry.get("V1 Position", "")) else "."
                    return telemetry
        except Closed:
            raise CannotSimulate(f"AutoDRIVE {self._exited() or 'closed the connection'}") from None
        except SimulatorFault as fault:
            if time.monotonic() < deadline:
                raise CannotSimulate(f"AutoDRIVE {fault}") from None
        hint = "it does so when its scene needs a command that vv does not send, as for another vehicle than the RZR"
        raise CannotSimulate(f"AutoDRIVE gave no answer for {patience:g} s; {hint}")

    def close(self) -> None:
        self._connection.close()
        self._listener.close()
        if self.process is not None:
            self.process.terminate()


def _telemetry(frame: bytes) -> Telemetry | None:
    try:
        event, *values = json.loads(frame[len(_EVENT) :])
        return {key: str(text) for key, text in values[0].items()} if event == "Bridge" and values else None
    except (ValueError, TypeError, AttributeError):
        raise CannotSimulate(f"AutoDRIVE sent a malformed event: {frame[:80]!r}") from None
