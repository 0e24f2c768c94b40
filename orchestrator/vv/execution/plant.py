"""The simulator in one case, held to the architecture and to the protocol's clock."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping
from typing import Any

import msgspec

from vv.base.formatting import some_of
from vv.base.periods import is_due
from vv.base.units import DATA, TEXT
from vv.execution.cases import CaseSetup, LoopConfig
from vv.execution.signals import VariantFault, conversions, getter
from vv.protocol.messages import ANY_NAME, ANY_UNIT, Hello, Reset, SimulatorFault, State, Step, with_arrays


def periods(config: LoopConfig) -> dict[str, float]:
    """Data that only slow components read need not be made, or sent, at every step."""
    found = {}
    for port in config.plant.outputs:
        readers = [
            component.period
            for component in config.components
            if any(p.signal == port.signal for p in component.inputs)
        ]
        shortest = min((period or 0.0 for period in readers), default=0.0)
        in_phase = shortest and all(abs(math.remainder(period or 0, shortest)) < 1e-9 for period in readers)
        if port.unit == DATA and shortest > config.step and in_phase:
            found[port.signal] = shortest
    return found


class Plant:
    """The simulator's side of the loop: it converts units and checks each state."""

    def __init__(self, config: LoopConfig, hello: Hello) -> None:
        self.config = config
        signals = {port.signal: config.units[port.signal] for port in config.plant.outputs}
        commands = {port.signal: config.units[port.signal] for port in config.plant.inputs}
        self._units = signals if ANY_NAME in hello.signals else None
        if self._units is not None:
            hello = msgspec.structs.replace(hello, signals=dict(signals), commands=dict(commands))
        self._incoming = conversions(hello.signals, signals, "signal", to_ours=True)
        self._outgoing = conversions(hello.commands, commands, "command", to_ours=False)
        self.numbers = [name for name, unit in signals.items() if unit not in (DATA, TEXT)]
        self.texts = [name for name, unit in signals.items() if unit == TEXT]
        self.data = [name for name, unit in signals.items() if unit == DATA]
        self._commands = list(commands)
        self._number_commands = [name for name, unit in commands.items() if unit not in (DATA, TEXT)]
        self._periods = periods(config)
        offered = hello.signals | hello.commands
        bare = [
            f"{name} in {unit}"
            for name, unit in (signals | commands).items()
            if offered[name] == ANY_UNIT and unit != "1"
        ]
        self.warnings = [f"The simulator states no unit, so vv took {some_of(bare)}."] if bare else []
        self._numbers_of = getter(self.numbers)
        self._as_numbers = struct.Struct(f"{len(self.numbers)}d").pack

    def reset(self, case: CaseSetup) -> Reset:
        signals = [port.signal for port in self.config.plant.outputs]
        reset = Reset(self.config.scenario, case.parameters, case.seed, self.config.step, signals, self._periods)
        return (
            reset if self._units is None else msgspec.structs.replace(reset, units=self._units, steps=self.config.steps)
        )

    def step(self, signals: Mapping[str, Any]) -> Step:
        commands = {name: signals[name] for name in self._commands}
        for name, factor, shift in self._outgoing:
            commands[name] = commands[name] * factor + shift
        return Step(commands)

    def check_commands(self, signals: dict[str, Any]) -> None:
        for name in self._number_commands:
            if not math.isfinite(signals[name]):
                producer = next(b.id for b in self.config.components if any(p.signal == name for p in b.outputs))
                value = "NaN" if math.isnan(signals[name]) else "infinity"
                raise VariantFault(f'component {producer} returned {value} as the command "{name}"')

    def take(self, state: State, index: int, signals: dict[str, Any]) -> list[str]:
        """Check the state of step number `index`, and put it among the signals. Returns the data that came."""
        step, sent = self.config.step, state.signals
        try:
            values = self._numbers_of(sent)
            self._as_numbers(*values)
        except (KeyError, struct.error, OverflowError):
            values = [number_in(name, sent) for name in self.numbers]
        signals.update(zip(self.numbers, values, strict=False))
        for name, factor, shift in self._incoming:
            signals[name] = signals[name] * factor + shift
        for name in self.texts:
            signals[name] = text_in(name, sent)
        came = []
        for name in self.data:
            if name not in self._periods or is_due(index, step, self._periods[name]):
                if name not in sent:
                    raise SimulatorFault(f'omitted the signal "{name}"')
                signals[name] = with_arrays(sent[name])
                came.append(name)
        return came


class SimulatorClock:
    """Holds the times of one case's states to one step each, but for rounding."""

    def __init__(self, step: float) -> None:
        self._step, self._ahead = step, 0.0

    def check(self, time: float, index: int) -> None:
        step, due = self._step, index * self._step
        ahead, before, self._ahead = time - due, self._ahead, time - due
        if abs(ahead) <= 1e-3 * step and abs(before) <= 1e-3 * step:
            return
        # A sum in float32 may lose half of its last digit at each step, and any clock may be written in milliseconds.
        room = step * (1e-3 + 1e-6 * index) + index * due * 2**-24
        room += 5e-4 if abs(math.remainder(time if math.isfinite(time) else 0.0, 1e-3)) < 1e-6 * max(due, 1) else 0.0
        if not (abs(ahead) <= room and abs(ahead - before) <= step / 4):
            verb = "turned time back" if time < due + before else "skipped time"
            raise SimulatorFault(f"{verb}: it sent the time {time:.9g} s where {due + before:.9g} s was due")


def number_in(name: str, sent: dict[str, Any]) -> Any:
    if name not in sent:
        raise SimulatorFault(f'omitted the signal "{name}"')
    value = sent[name]
    if value is None:
        return math.nan
    if type(value) is float or (type(value) in (int, bool) and abs(value) < 1e308):
        return value
    raise SimulatorFault(f'sent {value!r:.60} as "{name}", which must be a number')


def text_in(name: str, sent: dict[str, Any]) -> str | None:
    if name not in sent:
        raise SimulatorFault(f'omitted the signal "{name}"')
    if (value := sent[name]) is None or type(value) is str:
        return value
    raise SimulatorFault(f'sent {value!r:.60} as "{name}", which must be text')
