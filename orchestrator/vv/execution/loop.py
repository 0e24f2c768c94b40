"""One case in closed loop."""

from __future__ import annotations

import collections
import math
import struct
from collections.abc import Callable, Generator, MutableSequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from vv.base.periods import is_due
from vv.base.units import DATA, TEXT
from vv.checks.live import watcher
from vv.checks.log import Log
from vv.execution.cases import CaseSetup, LoopConfig
from vv.execution.components import ComponentInstance
from vv.execution.faults import Injector
from vv.execution.for_each import KeyedComponent
from vv.execution.images import ImageSampler, is_image
from vv.execution.peer import Refusal
from vv.execution.plant import Plant, SimulatorClock
from vv.execution.programs import Programs
from vv.execution.signals import getter
from vv.project.code import Program
from vv.protocol.messages import Reset, State, Step

# The pulse is a few integers that the worker's supervisor can read, even while a variant loops for ever.
PULSE_SIZE = 4
STEP, COMPONENT, BEATS, STOPPING = range(PULSE_SIZE)  # COMPONENT counts from 1; 0 stands for vv and the simulator
MAKING = -1  # as the STEP, while the variants are made
MOST_WARNINGS = 20  # of one case
MAX_DATA_BYTES = 20_000  # of one logged value


def _summary(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.size > 256:
        return {"dtype": value.dtype.name, "shape": value.shape}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else f"<{type(value).__name__}>"


class Recorder:
    """The rows of a log. Data is kept as JSON on the rows where it was made; of a large array, its shape.

    Some images are kept too, as JPEG.
    """

    def __init__(self, config: LoopConfig) -> None:
        self.config = config
        self.numbers = [name for name, unit in config.units.items() if unit != DATA]
        self.data: dict[str, dict[int, str]] = {name: {} for name, unit in config.units.items() if unit == DATA}
        self.texts: dict[str, dict[str, int]] = {name: {} for name, unit in config.units.items() if unit == TEXT}
        self.rows = 0
        self.said: list[str] = []  # the simulator's latest warnings
        self.components: list[ComponentInstance] = []
        self._albums: dict[str, ImageSampler] = collections.defaultdict(ImageSampler)
        self._buffer = bytearray()
        self._pack = struct.Struct(f"{len(self.numbers)}d").pack
        self._numbers_of = getter(self.numbers)
        self._json = msgspec.json.Encoder(enc_hook=_summary).encode

    def add_data(self, names: list[str], signals: dict[str, Any]) -> None:
        for name in names:
            if is_image(signals[name]):
                self._albums[name].add(self.rows, signals[name])
            try:
                text = self._json(signals[name])
            except (TypeError, ValueError, OverflowError, RecursionError):
                text = self._json(f"<{type(signals[name]).__name__}>")
            self.data[name][self.rows] = text.decode() if len(text) <= MAX_DATA_BYTES else f'"<{len(text)} bytes>"'

    def add_row(self, signals: dict[str, Any]) -> None:
        if self.texts:
            signals = signals | {
                name: math.nan if signals[name] is None else known.setdefault(signals[name], len(known))
                for name, known in self.texts.items()
            }
        self._buffer += self._pack(*self._numbers_of(signals))
        self.rows += 1

    def last_row(self) -> dict[str, Any]:
        """Each number, and the data that was made on that row."""
        count, row = len(self.numbers), self.rows - 1
        numbers = dict(zip(self.numbers, struct.unpack_from(f"{count}d", self._buffer, 8 * count * row), strict=True))
        numbers |= {
            name: None if math.isnan(numbers[name]) else list(known)[int(numbers[name])]
            for name, known in self.texts.items()
        }
        return numbers | {name: msgspec.Raw(made[row]) for name, made in self.data.items() if row in made}

    def warnings(self, plant: Plant) -> tuple[str, ...]:
        own = (f"{one.label[0].upper()}{one.label[1:]}: {text}" for one in self.components for text in one.warnings)
        return tuple(text[:500] for text in dict.fromkeys([*plant.warnings, *self.said, *own]))[:MOST_WARNINGS]

    def log(self) -> Log:
        table = np.frombuffer(self._buffer).reshape(self.rows, len(self.numbers))
        signals = {name: table[:, column].copy() for column, name in enumerate(self.numbers)}
        for name, album in self._albums.items():
            self.data[name] |= {row: self._json(image).decode() for row, image in album.by_row().items()}
        data = {name: [made.get(row) for row in range(self.rows)] for name, made in self.data.items()}
        return Log(
            clock(self.rows, self.config.step),
            signals,
            self.config.units,
            data,
            {name: tuple(known) for name, known in self.texts.items()},
        )


def clock(rows: int, step: float) -> np.ndarray[Any, np.dtype[np.float64]]:
    """The time of each row, rounded so that three steps of 0.1 s are 0.3 s."""
    return np.round(np.arange(rows) * step, 12)


@dataclass(frozen=True, slots=True)
class Ending:
    """Why a case ended before its stop time, if it did."""

    reason: str = ""
    is_abort: bool = False


Loop = Generator[Reset | Step, State, Ending]
Steer = Callable[[Loop, Recorder], Loop]  # wraps a loop, to watch it and to hold it between steps


def case_loop(
    config: LoopConfig,
    case: CaseSetup,
    plant: Plant,
    programs: Programs,
    recorder: Recorder,
    pulse: MutableSequence[int],
) -> Loop:
    """Yields each message for the simulator, and is sent its answer.

    It runs to the stop time, or returns why the case ended before that. A fault is raised.
    """
    pulse[STEP] = MAKING
    instances = []
    for number, (component, choice) in enumerate(zip(config.components, case.choices, strict=True), 1):
        pulse[COMPONENT] = 0 if isinstance(choice.code, Program) else number  # a program's connection has a time-out
        kind = KeyedComponent if component.for_each else ComponentInstance
        instances.append((pulse[COMPONENT], kind(component, choice, config, case.seed, programs)))
    pulse[COMPONENT] = 0
    step, stop = config.step, config.stop
    should_stop, should_abort = (watcher(term, case.values) if term else None for term in (stop.when, stop.abort))
    signals: dict[str, Any] = {}
    injector = Injector(case.faults, config.units, step, case.seed, signals) if case.faults else None
    seen = injector.seen if injector else signals
    recorder.components = [one for _, one in instances]
    check_time = SimulatorClock(step).check
    state = yield plant.reset(case)
    for index, time in enumerate(clock(config.steps + 1, step).tolist()):
        pulse[STEP] = index
        if state.done and state.done not in stop.done:
            raise Refusal(f'ended the case with "{state.done[:200]}", which is not listed under stop.done')
        check_time(state.time, index)
        if state.warnings is not None:
            recorder.said = state.warnings
        if came := plant.take(state, index, signals):
            recorder.add_data(came, signals)
        if injector:
            injector.apply(time, (*plant.numbers, *plant.texts, *plant.data))
        for number, instance in instances:
            if instance.period is None or instance.period == step or is_due(index, step, instance.period):
                pulse[COMPONENT] = number
                instance.run(time, seen, signals)
                if instance.data:
                    recorder.add_data(instance.data, signals)
            if injector:
                injector.apply(time, (*instance.numbers, *instance.texts, *instance.data))
        pulse[COMPONENT] = 0
        recorder.add_row(signals)
        plant.check_commands(signals)
        if should_abort and should_abort(time, signals) > 0 and stop.abort and index < config.steps:
            return Ending(f"the abort condition held: {stop.abort.text}", is_abort=True)
        if state.done:
            return Ending(f"the simulator was done: {state.done}")
        if should_stop and should_stop(time, signals) > 0 and stop.when:
            return Ending(f"the stop condition held: {stop.when.text}")
        if index < config.steps:
            state = yield plant.step(seen)
    return Ending()
