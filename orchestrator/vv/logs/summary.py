"""What a log holds: each signal's unit, count and range."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vv import plugins
from vv.base.problems import BadInput
from vv.base.tables.numbers import MISSING, BadCell
from vv.base.units import DATA, TEXT
from vv.checks.log import Floats, usual_step
from vv.logs.channels.opening import channel_format, opened
from vv.logs.clock import read_clock
from vv.logs.formats import read_columns
from vv.logs.log_file import LogFile, labels_in
from vv.logs.options import LogOptions


@dataclass(frozen=True, slots=True)
class SignalSummary:
    """The range is of its finite values."""

    name: str
    unit: str | None
    count: int  # of the samples that have a value
    min: float | None
    max: float | None
    step: float | None  # the usual one, in seconds
    longest_gap: float | None  # in seconds, with the time before its first sample and after its last


@dataclass(frozen=True, slots=True)
class LogSummary:
    """As `vv log info --json` prints it."""

    clock: str | None
    seconds: float | None
    damage: str | None  # such as that it is cut short
    notes: list[str]
    signals: list[SignalSummary]


def summarise(path: Path, options: LogOptions) -> LogSummary:
    ending = channel_format(path)
    if ending is None or plugins.find_for_file(plugins.LOG_FORMATS, path):
        return _of_a_table(path, options)
    with opened(path, ending, options) as file:
        signals = [
            _summary(own.name, own.unit, own.values, own.times, file.span)
            if own.values is not None
            else _summary(own.name, TEXT if own.words else DATA, np.full(own.count, np.inf), own.times, file.span)
            for own in file.everything()
        ]
    seconds = file.span[1] - file.span[0] if file.span else None
    return LogSummary(file.clock, seconds, f"{path.name} {file.damage}" if file.damage else None, file.notes, signals)


def _of_a_table(path: Path, options: LogOptions) -> LogSummary:
    file, signals = LogFile(read_columns(path), options), []
    try:
        clock, notes = read_clock(file), []
    except BadInput as error:
        clock, notes = None, [f"{problem.message}: {problem.hint}".removesuffix(": ") for problem in error.problems]
    span = (float(clock.seconds.min()), float(clock.seconds.max())) if clock and clock.seconds.size else None
    for column in (column for column in file.columns if clock is None or column is not clock.column):
        try:
            values, unit = file.numbers(column), column.unit
        except BadCell:
            values = np.array([np.nan if word.lower() in MISSING else np.inf for word in labels_in(column)])
            unit = DATA if column.unit == DATA else TEXT
        signals.append(_summary(column.name, unit, values, clock.seconds if clock else None, span))
    damage = file.source.fault or (file.source.abort and f"it was aborted: {file.source.abort}") or None
    return LogSummary(str(clock) if clock else None, span[1] - span[0] if span else None, damage, notes, signals)


def _summary(
    name: str, unit: str | None, values: Floats, times: Floats | None, span: tuple[float, float] | None
) -> SignalSummary:
    has_value, finite = ~np.isnan(values), values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (None, None)
    step = gap = None
    if times is not None and span:
        own = np.sort(times[has_value])
        step, gap = usual_step(np.diff(own)) or None, float(np.diff([span[0], *own.tolist(), span[1]]).max())
    return SignalSummary(name, unit, int(has_value.sum()), low, high, step, gap)
