"""A log file's clock: which column it is, and in what unit. Where that would be a guess, the user is asked."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from vv.base.formatting import amount
from vv.base.problems import BadInput
from vv.base.tables.dates import looks_like_dates, to_seconds
from vv.base.tables.numbers import BadCell
from vv.base.units import SECOND, UnitError, parse_unit
from vv.checks.log import Floats, usual_step
from vv.checks.series import Indices
from vv.logs.columns import Column
from vv.logs.log_file import LogFile, labels_in

TIME_NAMES = (
    *("time", "timestamp", "time_stamp", "t", "time_s", "datetime", "date_time", "elapsed", "sim_time", "date"),
    "timestamps",
)
_OTHER_CLOCK = re.compile(r"(?:sim|simulation|wall|real|system|log|gps|ros|elapsed)_?time|(?:t|time|timestamp)_?[mun]s")
_UNITS_IN_NAMES = {
    "ms": r"ms|msecs?|millis?|millisecs?|milliseconds?",
    "us": r"[uμ]s|[uμ]secs?|micros?|microsecs?|microseconds?",
    "ns": r"ns|nsecs?|nanos?|nanosecs?|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "day": r"days",
}
_PER_SECOND = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_EPOCH = 1e8  # s: a clock that reads more counts from 1970, and is made to start at 0
_UNIX = (6.3e8, 4.1e9)  # s: the years 1990 to 2100
_NOT_SECONDS = 1e11  # later than the year 5000
_SHEET_DAYS = (25_569, 73_051)  # the years 1970 to 2100, as spreadsheets number their days
_LONG_STEP = 1000
_PACKED = "hhmmss"  # stands in for a unit: 123519.5 is 12:35:19.5, with or without a date such as 20310304 before it
_TWO_PARTS = re.compile(r"\s*\d\d?:\d\d\s*")


@dataclass(frozen=True, slots=True)
class Clock:
    """The time of each row of a file."""

    column: Column
    seconds: Floats
    is_dated: bool  # it counts from a date, so each log is made to start at 0
    unit: str  # in words

    def __str__(self) -> str:
        return f'the column "{self.column.header}", {self.unit}'


def clock_column(file: LogFile) -> Column | None:
    if file.options.time:
        return file.find(file.options.time)
    usual = [column for name in TIME_NAMES for column in file.columns if column.name == name]
    return next((column for column in usual if _may_be_a_time(column)), next(iter(usual), None))


def read_clock(file: LogFile) -> Clock:
    column = file.need(file.options.time, "--time") if file.options.time else clock_column(file)
    if column is None:
        hint = f"name it with --time; the columns are {', '.join(c.name for c in file.columns[:12])}"
        raise BadInput.at(file.source.at(), "no column is named time or timestamp", hint)
    try:
        return _clock(file, column, column.unit or file.options.time_unit)
    except BadCell as cell:
        raise file.fault(column, cell) from None


def refuse_second_clock(file: LogFile, clock: Clock, rows: Indices, signals: Collection[str]) -> None:
    """A wall clock beside a simulated one, say. One that tells the same lengths of time is no rival."""
    length = float(np.ptp(clock.seconds[rows])) if rows.size else 0.0
    for column in () if file.options.time or not length else file.columns:
        is_rival = (column.name in TIME_NAMES and column.name != "date") or _OTHER_CLOCK.fullmatch(column.name)
        if not is_rival or column is clock.column or column.name in signals or not _may_be_a_time(column):
            continue
        try:
            other = _clock(file, column, column.unit or _unit_in(column.name) or "s")
        except BadCell:
            continue
        steps, its_length = np.diff(other.seconds[rows]), float(np.ptp(other.seconds[rows]))
        if not its_length or (steps < 0).any():
            continue
        scales = (1.0,) if column.unit or _unit_in(column.name) else (1.0, *_PER_SECOND.values())
        slack = max(usual_step(np.diff(clock.seconds[rows])), 0.05 * length)
        if not any(abs(its_length / scale - length) < max(slack, usual_step(steps) / scale) for scale in scales):
            message = (
                f'there are two clocks: the log lasts {amount(length, "s")} by "{clock.column.header}", '
                f'and {amount(its_length, "s")} by "{column.header}"'
            )
            raise BadInput.at(
                file.source.at(), message, f"say which: --time {clock.column.name} or --time {column.name}"
            )


def _may_be_a_time(column: Column) -> bool:
    """T (K) is no clock."""
    try:
        return parse_unit(column.unit or "s").dimension == SECOND.dimension
    except UnitError:
        return True


def _unit_in(name: str) -> str | None:
    """time_ms, or TimeUS."""
    found = (
        unit
        for unit, words in _UNITS_IN_NAMES.items()
        if re.search(rf"(?:^|_|time|stamp|elapsed)(?:{words})(?:_|$)", name)
    )
    return next(found, None)


def _flag(file: LogFile, column: Column, unit: str) -> str:
    if file.options.is_one_of_many and not column.unit:
        return f"--time-unit {unit}"
    return f'--column "{column.name}=({unit})"'


def _clock(file: LogFile, column: Column, unit: str | None) -> Clock:
    if isinstance(column.cells, list) and looks_like_dates(column.cells):
        return Clock(
            column, to_seconds(_with_dates(file, column, column.cells, unit)), True, "as times of day or dates"
        )
    values = file.numbers(column)
    if (missing := np.flatnonzero(~np.isfinite(values))).size:
        raise BadCell(int(missing[0]), "the time is missing", "every row needs one")
    if unit == _PACKED:
        return Clock(column, to_seconds(list(map(_unpacked, labels_in(column)))), True, f"as {_PACKED}")
    if unit is None and values.size:
        _refuse_unless_seconds(file, column, values)
    try:
        factor, _ = parse_unit(unit or "s").to(SECOND)
    except UnitError:
        raise BadCell(
            0, f'"{unit}" is not a unit of time', f"give its unit, as in {_flag(file, column, 's')}"
        ) from None
    from_1970 = bool(values.size and values[0] * factor > _EPOCH)
    values = _from_the_first(column, values) if from_1970 else values
    seconds = values / round(1 / factor) if factor < 1 else values * factor
    return Clock(column, seconds, from_1970, f"in {unit}" if unit else "which states no unit, as seconds")


def _from_the_first(column: Column, values: Floats) -> Floats:
    """Nanoseconds since 1970 have more digits than a float."""
    if abs(values[0]) > 2**53 and (cells := column.texts) and all(c.strip().isdecimal() for c in cells):
        return np.array([int(cell) - int(cells[0]) for cell in cells], np.float64)
    counted: Floats = values - values[0]
    return counted


def _with_dates(file: LogFile, column: Column, cells: list[str], unit: str | None) -> list[str]:
    day = next(
        (c.cells if c.texts is None else c.texts for c in file.columns if c.name == "date" and c is not column), None
    )
    if all(map(_TWO_PARTS.fullmatch, cells)):
        spelling = re.sub(r"(\w)\1", r"\1", (unit or "").lower().replace("min", "m"))
        if spelling == "m:s":
            return [f"{cell.strip()}.0" for cell in cells]
        if spelling != "h:m" and day is None:
            hint = f"say which: {_flag(file, column, 'min:s')} or {_flag(file, column, 'h:min')}"
            raise BadCell(
                0, f'"{cells[0].strip()}" is ambiguous: it may be minutes and seconds, or hours and minutes', hint
            )
    if isinstance(day, list) and len(cells[0].strip()) < 19 and ":" not in day[0] and ":" in cells[0][:3]:
        return [f"{date} {clock}" for date, clock in zip(day, cells, strict=True)]
    return cells


def _unpacked(text: str) -> str:
    digits, _, fraction = text.replace(",", ".").partition(".")
    date, clock = digits[:-6], digits[-6:].zfill(6)
    return (
        f"{f'{date[:4]}-{date[4:6]}-{date[6:]} ' if date else ''}{clock[:2]}:{clock[2:4]}:{clock[4:]}.{fraction or 0}"
    )


def _looks_packed(values: Floats) -> bool:
    """No second and no minute is above 59, and the clock leaps by 40 wherever it comes to a hundred."""
    if (
        values.min() < 0
        or (values % 100 >= 60).any()
        or (values % 10_000 >= 6000).any()
        or (values % 1e6 >= 240_000).any()
    ):
        return False
    if 1.99e13 < values.min() <= values.max() < 2.1e13:
        return True
    steps, leaps = np.diff(values), np.diff(values // 100) != 0
    step = usual_step(steps[~leaps])
    return (
        values.max() < 1e6
        and bool(leaps.any())
        and 0 < step < 20
        and bool((np.abs(steps[leaps] % 1000 - 40 - step) < step / 2).all())
    )


def _refuse_unless_seconds(file: LogFile, column: Column, values: Floats) -> None:
    def ask(message: str, *units: str) -> BadCell:
        return BadCell(0, message, f"say which: {' or '.join(_flag(file, column, unit) for unit in units)}")

    low, high, step = float(values.min()), float(values.max()), usual_step(np.abs(np.diff(values)))
    if named := _unit_in(column.name):
        raise ask(f"it states no unit, but its name suggests {named} and not seconds", named, "s")
    if _looks_packed(values):
        raise ask(f'"{values[0]:.14g}" is ambiguous: it may be hours, minutes and seconds in one number', _PACKED, "s")
    if since_1970 := next(
        (unit for unit, n in _PER_SECOND.items() if _UNIX[0] <= low / n <= high / n <= _UNIX[1] and step / n > 1e-7),
        None,
    ):
        hint = f"as {since_1970} they are dates of our time: {_flag(file, column, since_1970)}"
        raise BadCell(0, "these numbers are too large to be seconds", hint)
    # Microseconds since a start also pass through the range of Unix seconds, but not in steps of whole minutes.
    is_unix = _UNIX[0] <= low <= high <= _UNIX[1] and (step < 2 * _LONG_STEP or min(step % 60, -step % 60) < 5)
    if max(-low, high) > _NOT_SECONDS or (step >= _LONG_STEP and not is_unix):
        likely = sorted(_PER_SECOND, key=lambda unit: abs(np.log10(max(step, 1) / _PER_SECOND[unit]) + 1.4))[:2]
        options = (
            f"{_flag(file, column, u)} if it lasts {amount((high - low) / _PER_SECOND.get(u, 1), 's')}"
            for u in (*likely, "s")
        )
        why = "its usual step of {:g} is" if step >= _LONG_STEP else "these numbers are"
        raise BadCell(
            0,
            f"it states no unit, and {why.format(step)} too large to be seconds",
            f"say which: {', or '.join(options)}",
        )
    # A date that has lost its format is a count of days. As seconds, that would be a short log that starts late.
    if _SHEET_DAYS[0] <= low <= high <= _SHEET_DAYS[1] and ("date" in column.name or high - low < 31):
        raise ask(f'"{values[0]:.12g}" is ambiguous: it may be seconds, or a spreadsheet\'s date', "day", "s")
