"""Give each signal's latest recorded sample at each step."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vv.adapters.replay.plugin import ReplaySettings, path_of, read_scenario
from vv.base.formatting import amount, some_of
from vv.base.problems import BadInput, suggest
from vv.base.units import DATA, TEXT
from vv.checks.gaps import Timeline
from vv.checks.log import Log, usual_step
from vv.checks.series import Series
from vv.logs.log_file import LogFile
from vv.logs.options import LogOptions
from vv.logs.recordings import in_units, open_log, read_recordings
from vv.logs.signals_file import SignalsFile, read_signals_file
from vv.logs.wanted import Kind, Wanted
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import ANY_NAME, ANY_UNIT, Reset
from vv.version import __version__

OPEN_LOOP = "The loop was open: a recording was replayed, so no command had any effect on what the components read."
END = "end"
_KINDS: dict[str, Kind] = {TEXT: "text", DATA: "either"}
_SLACK = 1e-7  # s: a sample that is due at a step is not put off by rounding


@dataclass(frozen=True, slots=True)
class _Track:
    series: Series
    value_of: Callable[[float], Any]
    name: str
    recorded: frozenset[float]  # the times at which it was recorded with no value

    def at(self, time: float) -> Any:
        row = int(np.searchsorted(self.series.time, time + _SLACK, "right")) - 1
        value = float(self.series.values[row]) if row >= 0 else math.nan
        if math.isnan(value) and float(self.series.time[row]) not in self.recorded:
            raise CannotSimulate(f'the recording has a gap in "{self.name}"')  # a component might not mind
        return self.value_of(value)


class Replay:
    """It never looks ahead, and holds no value across a gap."""

    name, version = "replay", __version__

    def __init__(self, settings: ReplaySettings) -> None:
        self.signals, self.commands = {ANY_NAME: ANY_UNIT}, {ANY_NAME: ANY_UNIT}
        self._settings = settings
        self._tracks: dict[str, _Track] = {}

    def reset(self, case: Reset) -> dict[str, Any]:
        scenario, self._tracks = read_scenario(case.scenario, case.parameters), {}
        try:
            log, warnings = self._load(scenario.log, case.units)
        except BadInput as error:
            raise CannotSimulate(str(error)) from None
        origin, self._end = float(log.time[0]), float(log.time[-1])
        own = {name: log.time[log.sampled.get(name, slice(None))] for name in self._tracks}
        self._start = max([origin + scenario.start, *(float(times[0]) for times in own.values() if times.size)])
        self._step, self._index = case.step, 0
        if self._start + case.step > self._end + _SLACK:
            raise CannotSimulate(f"{scenario.log} ends at {self._end - origin:g} s, before the replay's first step")
        for name, times in own.items():
            if times.size and times[0] - origin - scenario.start > self._settings.max_gap * usual_step(np.diff(times)):
                late = f'"{name}" begins only {amount(float(times[0]) - origin, "s")} into {scenario.log}'
                raise CannotSimulate(f"{late}; to leave that time out, give the scenario a start")
        if (left := self._end - self._start - case.steps * case.step) > case.step:
            warnings.append(f"The last {amount(left, 's')} of {scenario.log} come after the matrix's stop.")
        if faster := [name for name, times in own.items() if 0 < usual_step(np.diff(times)) < case.step / 1.1]:
            warnings.append(
                f"Samples of {some_of(faster)} lie between two steps, and were neither replayed nor judged."
            )
        return self._state() | {"warnings": [OPEN_LOOP, *warnings]}

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        self._index += 1
        return self._state()

    def _state(self) -> dict[str, Any]:
        time = self._start + self._index * self._step
        signals = {name: track.at(time) for name, track in self._tracks.items()}
        return signals | ({"done": END} if time + _SLACK >= self._end else {})

    def _load(self, name: str, units: dict[str, str]) -> tuple[Log, list[str]]:
        settings = self._settings
        signals = read_signals_file(path_of(settings.signals)) if settings.signals else SignalsFile()
        options = LogOptions(settings.time, time_unit=settings.time_unit, wholes=True, signals=signals)
        wanted = Wanted({signal: _KINDS.get(unit, "number") for signal, unit in units.items()})
        file = open_log(path_of(name), options, wanted)
        recording = read_recordings(file, wanted)[0]
        if cut := recording.fault or recording.abort:
            raise CannotSimulate(f"the recording is not whole: {cut}")
        for signal in (signal for signal in units if signal not in recording.log.signals):
            hint = recording.hints.get(signal) or suggest(signal, recording.log.signals)
            raise CannotSimulate(f'{name} has no signal "{signal}"; {hint}')
        numbers = {signal: unit for signal, unit in units.items() if unit not in _KINDS}
        log, clashes = in_units(recording.log, {s: unit for s, unit in numbers.items() if s not in recording.unitless})
        for signal in clashes:
            raise CannotSimulate(f'"{signal}" is in {log.units[signal]} in {name}, and not like {units[signal]}')
        log = log.only(units)
        empty = {s: log.time[np.isnan(own) & log.sampled.get(s, True)].tolist() for s, own in log.signals.items()}
        timeline = Timeline(log, settings.max_gap)
        for signal, unit in units.items():
            self._tracks[signal] = _Track(
                timeline.series(signal), _reader(signal, unit, log, file), signal, frozenset(empty[signal])
            )
        bare = [
            f"{signal} in {unit}" for signal, unit in numbers.items() if signal in recording.unitless and unit != "1"
        ]
        warnings = [f"The recording states no unit, so vv took {some_of(bare)}."] if bare else []
        if partly := [signal for signal in numbers if empty[signal]]:
            warnings.append(f"Some samples of {some_of(partly)} have no value, and were replayed as NaN.")
        return log, warnings


def _reader(signal: str, unit: str, log: Log, file: LogFile) -> Callable[[float], Any]:
    column = file.find(signal)
    wholes = file.source.wholes.get(column.header) if column else None
    if wholes is not None and unit != DATA:
        raise CannotSimulate(f'"{signal}" holds more than one number: name one of them, or give it the unit data')
    if unit == TEXT:
        return lambda code: None if math.isnan(code) else log.texts[signal][int(code)]
    if unit != DATA:
        return float

    def whole(code: float) -> Any:
        if math.isnan(code):
            raise CannotSimulate(f'the recording has a gap in "{signal}"')
        if wholes is not None:
            return wholes[int(code)]
        if signal not in log.texts:
            return code
        text = log.texts[signal][int(code)]
        return json.loads(text) if text.startswith(("[", "{")) else text

    return whole
