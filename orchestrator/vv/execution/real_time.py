"""Real time: hold a case's steps to the clock, and note each deadline that is missed."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import msgspec
import numpy as np

from vv.checks.log import Log
from vv.execution.peer import Refusal
from vv.project.architecture.components import Component
from vv.protocol.messages import Hello, Reset, State, Step

REAL_TIME = "real_time"  # the capability of a simulator that keeps its own clock
MISSED, LATENESS = "missed_deadlines", "lateness"
TIMING = {MISSED: "1", LATENESS: "s"}


def with_timing(hello: Hello, plant: Component, is_paced: bool) -> Hello:
    """In real time, vv offers the timing signals on the simulator's behalf."""
    if is_paced:
        capabilities = [*hello.capabilities, REAL_TIME]
        return msgspec.structs.replace(hello, signals={**hello.signals, **TIMING}, capabilities=capabilities)
    for port in plant.outputs:
        if port.signal in TIMING and port.signal not in hello.signals:
            raise Refusal(f'does not run in real time, so there is no "{port.signal}"; give it real_time: true')
    return hello


class Pace:
    """Stands between one case and its simulator. State number k is due k steps after the first arrived.

    The commands that answer a state must go out before the next is due: that is their deadline. The schedule
    never slips, since the world does not wait; after a delay, steps follow at once until they have caught up.
    """

    def __init__(
        self,
        ask: Callable[[Reset | Step], State],
        keeps_time: bool,
        now: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        """A simulator that `keeps_time` gets its commands at once, and answers when the step is over."""
        self._ask, self._keeps_time, self._now, self._sleep = ask, keeps_time, now, sleep
        self._start = self._step = 0.0
        self._missed: set[int] = set()  # the numbers of the states that came due before their commands went out
        self._rows: list[tuple[float, float]] = []

    def ask(self, message: Reset | Step) -> State:
        index, late = len(self._rows), 0.0
        if isinstance(message, Reset):
            signals = [name for name in message.signals if name not in TIMING]
            state = self._ask(msgspec.structs.replace(message, signals=signals))
            self._start, self._step = self._now(), message.step
        else:
            due = self._start + index * self._step
            if self._now() > due:
                self._missed.add(index)
            elif not self._keeps_time:
                self._wait_for(due)
            state = self._ask(message)
            self._wait_for(due)
            late = max(self._now() - due, 0.0)
            if late > self._step:  # counted now, since the case may end with this state
                self._missed.add(index + 1)
        self._rows.append((len(self._missed), late))
        state.signals.update(zip(TIMING, self._rows[-1], strict=True))
        return state

    def _wait_for(self, moment: float) -> None:
        if (left := moment - self._now()) > 0:
            self._sleep(left)

    def added_to(self, log: Log) -> Log:
        """The log with the timing signals, whether or not the architecture lists them."""
        columns = np.array(self._rows[: len(log.time)], np.float64).reshape(-1, len(TIMING)).T
        new = {name: column for name, column in zip(TIMING, columns, strict=True) if name not in log.units}
        return replace(log, signals={**log.signals, **new}, units={**log.units, **{n: TIMING[n] for n in new}})
