"""Drive a simulator by a script of commands, with no system under test, and hold each state to the protocol."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from vv.base.periods import is_due
from vv.base.units import DATA, TEXT
from vv.execution.peer import Peer
from vv.execution.plant import SimulatorClock, number_in, text_in
from vv.project.matrix.factors import Simulator
from vv.protocol.messages import Error, Hello, Reset, SimulatorFault, State, Step, with_arrays

Rows = list[dict[str, Any]]


@dataclass(frozen=True, slots=True)
class Script:
    """The commands that a simulator is tried with."""

    reset: Reset
    steps: int
    switched: list[str]  # commands that go between 0 and 1, which suits a switch, a choice and an amount alike
    held: dict[str, Any]
    phase: int = 0

    def another(self) -> Script:
        """With another seed, other commands and another length."""
        reset = msgspec.structs.replace(self.reset, seed=self.reset.seed ^ 1)
        return replace(self, reset=reset, steps=self.steps + 3, phase=3)

    def message(self, index: int) -> Reset | Step:
        if index == 0:
            return self.reset
        switched = {name: float((index + self.phase) // (4 + n) % 2 == n % 2) for n, name in enumerate(self.switched)}
        return Step(switched | self.held)


class Probe:
    """Runs scripts on one simulator."""

    def __init__(self, simulator: Simulator, folder: Path, output: Path, timeout: float) -> None:
        self.peer, self._folder, self._output = Peer(simulator, timeout), folder, output
        self._clocks: dict[int, SimulatorClock] = {}  # by the reset of each case

    def restart(self) -> Hello:
        self.close()
        self._output.unlink(missing_ok=True)
        self.peer = Peer(self.peer.simulator, self.peer.timeout)
        return self.peer.open(self._folder, self._output)

    def run(self, script: Script) -> Rows:
        rows: Rows = []
        while _goes_on(script, rows):
            rows.append(self._row(script.reset, len(rows), self.peer.ask(script.message(len(rows)))))
        return rows

    def run_together(self, scripts: list[Script]) -> list[Rows]:
        cases: list[tuple[Script, Rows]] = [(script, []) for script in scripts]
        while any(messages := [s.message(len(rows)) if _goes_on(s, rows) else None for s, rows in cases]):
            for (script, rows), message, state in zip(cases, messages, self.peer.ask_all(messages), strict=True):
                if message is not None:
                    if not isinstance(state, State):
                        why = state.message if isinstance(state, Error) else "it sent null"
                        raise SimulatorFault(f"gave no state for a case of a batch: {why}")
                    rows.append(self._row(script.reset, len(rows), state))
        return [rows for _, rows in cases]

    def _row(self, reset: Reset, index: int, state: State) -> dict[str, Any]:
        assert self.peer.hello is not None
        if not index:
            self._clocks[id(reset)] = SimulatorClock(reset.step)
        self._clocks[id(reset)].check(state.time, index)
        row: dict[str, Any] = {"": state.done}
        for name in reset.signals:
            if self.peer.hello.signals[name] == TEXT:
                row[name] = text_in(name, state.signals)
            elif self.peer.hello.signals[name] != DATA:
                row[name] = number_in(name, state.signals)
            elif name not in reset.periods or is_due(index, reset.step, reset.periods[name]):
                if name not in state.signals:
                    raise SimulatorFault(f'omitted the signal "{name}"')
                row[name] = with_arrays(state.signals[name])
        return row

    def explain(self, fault: SimulatorFault) -> str:
        self.close()
        said = self.peer.process.last_output() if self.peer.process else ""
        return self.peer.explain(fault) + (f"\nIts last output:\n{said}" if said else "")

    def close(self) -> None:
        self.peer.close()


def _goes_on(script: Script, rows: Rows) -> bool:
    return len(rows) <= script.steps and not (rows and rows[-1][""])


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return type(one) is type(other) and np.array_equal(one, other, equal_nan=True)
    return bool(one == other or (one != one and other != other))


def first_difference(expected: Rows, found: Rows, step: float) -> str:
    """In words, or nothing if there is none. The key "" of a row holds why the case is done."""
    for index, (row, again) in enumerate(zip(expected, found, strict=False)):  # the shorter ends in a `done`
        for name in row:
            if not _same(row[name], again.get(name)):
                is_data = isinstance(row[name], list | dict | np.ndarray)
                values = f"was {row[name]!r:.40}, and then {again.get(name)!r:.40}"
                return f'at {index * step:g} s, "{name or "done"}" {"differs" if is_data else values}'
    return ""
