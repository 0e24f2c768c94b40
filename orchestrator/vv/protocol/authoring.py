"""Turn a class with `reset` and `step` into a simulator that speaks the protocol."""

from __future__ import annotations

import contextlib
import os
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, Protocol

from vv.base.debugging import post_mortem, refuse_breakpoints
from vv.base.periods import is_due
from vv.base.problems import SettingError
from vv.protocol.messages import (
    PROTOCOL,
    Answers,
    Codec,
    Error,
    Hello,
    Requests,
    Reset,
    SimulatorFault,
    State,
    Step,
    ToSimulator,
    with_arrays,
)
from vv.protocol.transport import Closed, Connection, Listener, dial

_hosts: list[None] = []


class CannotSimulate(Exception):
    """Raised by a built-in simulator for settings that it cannot use; the message needs no traceback."""


class SimulatorLike(Protocol):
    """`signals` and `commands` map names to units. `name` and `version` are optional attributes.

    With `batch = True`, more instances are made, with no arguments, to run several cases side by side. With
    `reusable = False`, each case gets a new process. With `real_time = True`, `step` returns when its time is up
    by the clock. An optional `close()` is called when vv has gone.
    """

    @property
    def signals(self) -> Mapping[str, str]: ...

    @property
    def commands(self) -> Mapping[str, str]: ...

    def reset(self, case: Reset, /) -> Mapping[str, Any]: ...

    def step(self, commands: dict[str, Any], /) -> Mapping[str, Any]: ...


def run_simulator(
    simulator: SimulatorLike, *, port: int | None = None, encoding: Literal["msgpack", "json"] = "msgpack"
) -> None:
    """Serve cases until vv ends the connection.

    `reset(case)` starts a case and `step(commands)` advances it by `case.step` seconds. Both return the
    signals; a key "done" among them ends the case, with its value as the reason. With `port`, wait on that
    loopback port for vv to dial, again and again, in place of dialling the address in `VV_URL`.
    """
    if _hosts:
        return
    if isinstance(simulator, type):
        simulator = simulator()
    missing = [name for name in ("signals", "commands", "reset", "step") if not hasattr(simulator, name)]
    if missing:
        raise TypeError(f"{type(simulator).__name__} cannot be a simulator: it has no {' or '.join(missing)}")
    serve(simulator, type(simulator), port, encoding != "json")


def serve(
    simulator: SimulatorLike, another: Callable[[], SimulatorLike], port: int | None = None, binary: bool = True
) -> None:
    """`another` makes a further instance, for a batch of cases."""
    try:
        if port is None:
            refuse_breakpoints()
            _serve(simulator, another, dial_vv(), binary)
            return
        with contextlib.closing(Listener(port, secret=False)) as listener:
            while connection := listener.accept(lambda: True):
                with contextlib.suppress(SimulatorFault):
                    _serve(simulator, another, connection, binary)
    finally:
        if callable(close := getattr(simulator, "close", None)):
            close()


def refuse(reason: str) -> None:
    """Tell vv, in place of a hello, why there is no simulator."""
    with contextlib.closing(dial_vv()) as connection:
        connection.send(Codec(ToSimulator).encode(Error(reason), True), True)


@contextlib.contextmanager
def hosted() -> Iterator[None]:
    """While vv imports a file for its class, a call of `run_simulator` there does nothing. It would ignore `with`."""
    _hosts.append(None)
    try:
        yield
    finally:
        _hosts.pop()


def dial_vv() -> Connection:
    if "VV_URL" not in os.environ:
        raise SystemExit("VV_URL is not set: vv starts this simulator. Name it in a matrix, and use vv run.")
    return dial(os.environ["VV_URL"], timeout=60)


def _serve(
    simulator: SimulatorLike, another: Callable[[], SimulatorLike], connection: Connection, binary: bool
) -> None:
    codec, slots = Codec(ToSimulator), [_Case(simulator)]
    name, version = getattr(simulator, "name", type(simulator).__name__), getattr(simulator, "version", None)
    capabilities = [] if getattr(simulator, "reusable", True) is False else ["reset"]
    capabilities += [claim for claim in ("batch", "real_time") if getattr(simulator, claim, False) is True]
    hello = Hello(PROTOCOL, name, version, capabilities, dict(simulator.signals), dict(simulator.commands))
    with contextlib.closing(connection), contextlib.suppress(Closed):
        connection.set_timeout(None)
        connection.send(codec.encode(hello, binary), binary)
        while True:
            message = codec.decode(*connection.receive())
            try:
                if type(message) is Requests:
                    slots += (_Case(another()) for _ in message.messages[len(slots) :])
                    pairs = zip(slots, message.messages, strict=False)
                    answer = codec.encode(
                        Answers([None if own is None else slot.answer(own) for slot, own in pairs]), binary
                    )
                else:
                    answer = codec.encode(slots[0].answer(message), binary)
            except (CannotSimulate, SettingError) as error:
                answer = codec.encode(Error(str(error)), binary)
            except Exception as error:
                traceback.print_exc()
                post_mortem(error)
                answer = codec.encode(Error(f"{type(error).__name__}: {error}"), binary)
            connection.send(answer, binary)


class _Case:
    """Keeps the clock, and sends only the signals that are asked for and due."""

    def __init__(self, simulator: SimulatorLike) -> None:
        self.simulator = simulator
        self.data_commands = [name for name, unit in simulator.commands.items() if unit == "data"]
        self.setup, self.index = Reset({}, {}, 0, 1.0, []), 0
        self.asked: frozenset[str] = frozenset()

    def answer(self, message: Reset | Step) -> State:
        if isinstance(message, Reset):
            self.setup, self.index, self.asked = message, 0, frozenset(message.signals)
            signals = self.simulator.reset(message)
        else:
            self.index += 1
            for name in self.data_commands:
                if name in message.commands:
                    message.commands[name] = with_arrays(message.commands[name])
            signals = self.simulator.step(message.commands)
        if not hasattr(signals, "keys"):
            method = "step" if self.index else "reset"
            raise CannotSimulate(f"{method} must return a mapping of signals, but returned {signals!r:.60}")
        done = None if "done" in self.asked else signals.get("done")
        if self.asked.issuperset(signals):
            sent = dict(signals)
        else:
            sent = {name: signals[name] for name in self.setup.signals if name in signals}
        for name, period in self.setup.periods.items():
            if name in sent and not is_due(self.index, self.setup.step, period):
                del sent[name]
        warnings = None if "warnings" in self.asked else signals.get("warnings")
        said = list(map(str, warnings)) if isinstance(warnings, list) else None
        return State(self.index * self.setup.step, sent, str(done) if done else None, said)
