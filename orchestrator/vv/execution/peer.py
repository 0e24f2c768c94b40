"""vv's side of the talk with one simulator or component: start or dial it, hear its hello, and step it."""

from __future__ import annotations

import contextlib
import math
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from vv import plugins
from vv.base.cores import any_threads
from vv.base.debugging import DEBUG
from vv.base.folders import SCRATCH
from vv.base.processes import ReapedProcess
from vv.execution.cases import INSTANCE
from vv.execution.observing.observation import Observation, Resolver, descendants, new_notes, observing
from vv.project.code import model_format
from vv.project.matrix.factors import Simulator
from vv.protocol.messages import (
    PROTOCOL,
    Answers,
    Codec,
    Error,
    FromSimulator,
    Hello,
    Requests,
    Reset,
    SimulatorFault,
    State,
    Step,
)
from vv.protocol.transport import LOOPBACK, Closed, Connection, Listener, dial_until

T = TypeVar("T", bound=msgspec.Struct)
COMPILE_SECONDS = 300.0  # a built-in simulator compiles itself the first time that it starts


class Refusal(SimulatorFault):
    """The simulator cannot do what is asked, so that another try would end the same way."""


def command_of(simulator: Simulator) -> list[str]:
    if simulator.use:
        return [
            sys.executable,
            "-P",
            "-m",
            "vv.protocol.host",
            simulator.use,
            simulator.settings,
            str(simulator.instances),
        ]
    first, *rest = simulator.command
    return [sys.executable if first == "python" else first, *rest]


def _environment(simulator: Simulator, url: str) -> dict[str, str | None]:
    env: dict[str, str | None] = {"VV_URL": url, INSTANCE: os.environ.get(INSTANCE, "0")}
    known = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if known != "*":  # or its WebSocket library may dial vv through the company's proxy
        hosts = dict.fromkeys([*filter(None, known.split(",")), LOOPBACK, "localhost"])
        env |= dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(hosts))
    return env if simulator.is_self_contained else {**env, **any_threads(os.environ)}


def _is_python(program: str, folder: Path) -> bool:
    """Python itself, or a script that starts with it."""
    with contextlib.suppress(OSError), Path(folder, shutil.which(program) or program).open("rb") as file:
        if (first := file.readline(200)).startswith(b"#!"):
            return b"python" in first
    return Path(program).name.startswith("python")


class Peer:
    """vv's connection to one simulator or program, and the process behind it if vv started that."""

    def __init__(
        self, simulator: Simulator, timeout: float, answers: Any = FromSimulator, resolver: Resolver | None = None
    ) -> None:
        """With a `resolver`, what its process reads is observed."""
        self.observation = Observation(new_notes(), resolver) if resolver and not simulator.url else None
        self._is_python, self._scratch = False, ""
        self.cases = 0  # that it has begun
        self.simulator, self.timeout = simulator, timeout
        self.process: ReapedProcess | None = None
        self.hello: Hello | None = None
        self._connection: Connection | None = None
        self._codec = Codec(answers)
        self._binary = False

    def open(self, folder: Path, output: Path) -> Hello:
        if self.simulator.url:
            self._connection = dial_until(self.simulator.url, self.timeout)
        else:
            self._connection = self._launch(folder, output)
        self._connection.set_timeout(None if math.isinf(self.timeout) else self.timeout)
        self._connection.answer_pings()
        data, self._binary = self._connection.receive()
        hello = self._codec.decode(data, self._binary)
        if not isinstance(hello, Hello):
            raise self._unexpected(hello, "hello")
        if hello.protocol != PROTOCOL:
            raise Refusal(f"speaks protocol {hello.protocol}, but this release of vv speaks protocol {PROTOCOL}")
        self.hello = hello
        return hello

    def _launch(self, folder: Path, output: Path) -> Connection:
        patience = (
            max(self.timeout, COMPILE_SECONDS)
            if self.simulator.use in plugins.BUILT_IN[plugins.SIMULATORS] or self.simulator.model
            else self.timeout
        )
        deadline = time.monotonic() + patience
        with contextlib.closing(Listener()) as listener:
            command, env = command_of(self.simulator), _environment(self.simulator, listener.url)
            env |= observing(self.observation.notes, os.environ) if self.observation else {}
            kind = model_format(self.simulator.model)
            self._is_python = _is_python(command[0], folder) and (kind is None or kind.is_observed)
            if kind:  # so that nothing is left of a model that crashes
                env[SCRATCH] = self._scratch = tempfile.mkdtemp(prefix="vv-model-")
            process = self.process = ReapedProcess(
                command, folder, output, env, grace=self.simulator.grace, foreground=DEBUG in os.environ
            )
            connection = listener.accept(lambda: not process.has_ended() and time.monotonic() < deadline)
        if connection is not None:
            return connection
        if process.has_ended():
            raise Closed("never dialled")
        raise SimulatorFault(f"never dialled the address in VV_URL: it timed out after {patience:g} s")

    @property
    def is_open(self) -> bool:
        return self._connection is not None

    def ask(self, message: Reset | Step) -> State:
        return self.expect(message, State)

    def expect(self, message: msgspec.Struct, kind: type[T]) -> T:
        answer = self._exchange(message)
        if type(answer) is not kind:
            raise self._unexpected(answer, str(kind.__struct_config__.tag))
        return answer

    def ask_all(self, messages: list[Reset | Step | None]) -> list[State | Error | None]:
        answers = self._exchange(Requests(messages))
        if type(answers) is not Answers or len(answers.messages) != len(messages):
            raise self._unexpected(answers, f"batch of {len(messages)}")
        return answers.messages

    def _exchange(self, message: msgspec.Struct) -> msgspec.Struct:
        assert self._connection is not None
        try:
            data = self._codec.encode(message, self._binary)
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise Refusal(f"cannot be sent these values: {error}") from None
        self._connection.send(data, self._binary)
        answer: msgspec.Struct = self._codec.decode(*self._connection.receive())
        return answer

    @staticmethod
    def _unexpected(message: msgspec.Struct, wanted: str) -> SimulatorFault:
        if isinstance(message, Error):
            return SimulatorFault(f"reported an error: {message.message[:2000]}")
        return SimulatorFault(f'sent "{message.__struct_config__.tag}" where "{wanted}" belongs')

    def observe(self) -> None:
        """Take in what its processes have read so far."""
        if self.observation and self.process:
            self.observation.update(descendants(self.process.reaper_id) if self.is_open else ())

    @property
    def unobserved(self) -> str:
        """Which of the project's files it may have read unseen, as in a `CaseRecord`."""
        if self.observation is None:
            return "code"
        return (
            ""
            if self._is_python and self.observation.pythons and not self.observation.has_started_a_program()
            else "all"
        )

    def hang_up(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def close(self) -> None:
        self.hang_up()
        if self.process is not None:
            self.process.end()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
        if self.observation is not None and os.path.exists(self.observation.notes):  # noqa: PTH110
            self.observe()
            self.observation.close()

    def explain(self, fault: SimulatorFault) -> str:
        """What it did, once it is closed: a process that went away says how it ended."""
        ending = self.process.ending if self.process and isinstance(fault, Closed) else ""
        if ending and self.hello is None and not ending.startswith("could not"):
            ending += " before its hello"
        if isinstance(fault, Closed) and fault.is_explained:
            return f"{fault}, and {ending}" if ending and self.process and self.process.status else str(fault)
        return ending or str(fault)
