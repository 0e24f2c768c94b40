"""Recorded logs: a file's columns to one log, or to one for each combination of some columns."""

from __future__ import annotations

import collections
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from vv.base.problems import BadInput, suggest
from vv.base.tables.dates import looks_like_dates, to_seconds
from vv.base.tables.files import cell_text
from vv.base.tables.numbers import BadCell, Mark, shows_decimal_commas, to_numbers
from vv.base.tables.table import tidy
from vv.base.units import DATA, SECOND, UnitError, parse_unit
from vv.checks.log import Floats, Log
from vv.checks.series import Indices
from vv.logs.columns import Column, Columns, signal_name, split_header
from vv.logs.formats import read_columns

_TIME_NAMES = ("time", "timestamp", "time_stamp", "t", "time_s", "datetime", "date_time", "elapsed", "sim_time", "date")
_EPOCH = 1e8  # s: a clock that reads more counts from 1970, and is made to start at 0
_NOT_SECONDS = 1e11  # later than the year 5000
_SHEET_DAYS = (25_569, 73_051)  # the years 1970 to 2100, as spreadsheets number their days


@dataclass(frozen=True, slots=True)
class Reading:
    """How the user wants logs read."""

    time: str | None = None
    by: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # a column, and the header to read in its place
    decimal: Mark | None = None
    also: Collection[str] = ()  # signals to read beside those that are checked, where a format reads only some


@dataclass(frozen=True, slots=True)
class Recording:
    factors: dict[str, str]
    log: Log
    unitless: frozenset[str]  # the signals for which the file states no unit
    fault: str | None = None  # why it is cut short


def parse_columns(flags: Sequence[str]) -> dict[str, str]:
    pairs = [flag.rpartition("=") for flag in flags]
    if bad := [flag for flag, (old, _, new) in zip(flags, pairs, strict=True) if not (old.strip() and new.strip())]:
        raise BadInput.at(
            "--column", f'"{bad[0]}" is not COLUMN=NAME (UNIT)', 'write it like --column "v=speed (km/h)"'
        )
    return {old.strip(): new.strip() for old, _, new in pairs}


def _named(columns: Sequence[Column], text: str) -> list[Column]:
    """The columns that some text names, as a header or as a signal."""
    by_header = [column for column in columns if column.header.casefold() == tidy(text).casefold()]
    return by_header or [column for column in columns if column.name in (signal_name(text), split_header(text)[0])]


def _same(one: Column, other: Column) -> bool:
    if one.unit != other.unit or isinstance(one.cells, list) != isinstance(other.cells, list):
        return False
    return one.cells == other.cells if isinstance(one.cells, list) else np.array_equal(one.cells, other.cells, True)


def _may_be_days(name: str, values: Floats) -> bool:
    """A date that has lost its format is a count of days. As seconds, that would be a short log that starts late."""
    if not values.size or not _SHEET_DAYS[0] <= values.min() <= values.max() <= _SHEET_DAYS[1]:
        return False
    return "date" in name or bool(np.ptp(values) < 31)


class _File:
    def __init__(self, source: Columns, reading: Reading) -> None:
        self.source, self.reading = source, reading
        self.columns: list[Column] = []
        self.rivals: dict[str, Column] = {}  # a name that two different columns have, and the second of them
        seen: collections.Counter[str] = collections.Counter()
        for column in source.columns:
            if not any(column.name == kept.name and _same(column, kept) for kept in self.columns):
                seen[column.name] += 1
                number = seen[column.name]
                self.columns.append(replace(column, name=f"{column.name}_{number}") if number > 1 else column)
                self.rivals.update({column.name: self.columns[-1]} if number == 2 else {})
        self.renamed = [old for old, new in reading.columns.items() if self._rename(old, new)]
        texts = (column.cells for column in self.columns if isinstance(column.cells, list))
        self._commas = any(shows_decimal_commas(cells[:1000]) for cells in texts)

    def _rename(self, old: str, new: str) -> bool:
        found = _named(self.columns, old)[:1]
        for column in found:
            name, unit = split_header(new)
            index = next(index for index, other in enumerate(self.columns) if other is column)
            self.columns[index] = replace(column, name=name or column.name, unit=unit or column.unit)
            self.rivals = {
                key: rival for key, rival in self.rivals.items() if rival is not column and key != column.name
            }
            self.columns = [c for c in self.columns if c is self.columns[index] or c.name != self.columns[index].name]
        return bool(found)

    def find(self, text: str) -> Column | None:
        column = next((c for c in self.columns if c.name == text), None) or next(iter(_named(self.columns, text)), None)
        if column is not None and column.name == signal_name(text) and (rival := self.rivals.get(column.name)):
            hint = f'read "{rival.name}" for the second, or name the first: --column "{column.name}={column.name}"'
            raise BadInput.at(self.source.at(), f'two columns with different values are named "{column.name}"', hint)
        return column

    def need(self, text: str, flag: str) -> Column:
        if (column := self.find(text)) is None:
            hint = suggest(signal_name(text), [column.name for column in self.columns])
            raise BadInput.at(self.source.at(), f'{flag} names "{text}", but there is no such column', hint)
        return column

    def numbers(self, column: Column) -> Floats:
        if isinstance(column.cells, list):
            return to_numbers(column.cells, self.reading.decimal, self._commas)
        return column.cells

    def fault(self, column: Column, cell: BadCell) -> BadInput:
        place = f" in row {cell.row + 1}" if self.source.lines is None else ""
        return BadInput.at(self.source.at(cell.row), f'column "{column.header}"{place}: {cell.message}', cell.hint)

    def clock(self) -> tuple[Column, Floats, bool]:
        """The time column, its seconds, and whether they count from a date."""
        usual = (column for name in _TIME_NAMES for column in self.columns if column.name == name)
        column = self.need(self.reading.time, "--time") if self.reading.time else next(usual, None)
        if column is None:
            hint = f"name it with --time; the columns are {', '.join(c.name for c in self.columns[:12])}"
            raise BadInput.at(self.source.at(), "no column is named time or timestamp", hint)
        try:
            return column, *self._seconds(column)
        except BadCell as cell:
            raise self.fault(column, cell) from None

    def _seconds(self, column: Column) -> tuple[Floats, bool]:
        if isinstance(cells := column.cells, list) and looks_like_dates(cells):
            day = next((c.cells for c in self.columns if c.name == "date" and c is not column), None)
            if isinstance(day, list) and len(cells[0].strip()) < 19 and ":" not in day[0] and ":" in cells[0][:3]:
                cells = [f"{date} {clock}" for date, clock in zip(day, cells, strict=True)]
            return to_seconds(cells), True
        values = self.numbers(column)
        if (missing := np.flatnonzero(~np.isfinite(values))).size:
            raise BadCell(int(missing[0]), "the time is missing", "every row needs one")
        hint = f'give its unit, as in --column "{column.name}=(ms)"'
        if column.unit is None and np.abs(values).max(initial=0) > _NOT_SECONDS:
            raise BadCell(0, "these numbers are too large to be seconds", hint)
        if column.unit is None and _may_be_days(column.name, values):
            hint = f'say which: --column "{column.name}=(day)" or --column "{column.name}=(s)"'
            raise BadCell(0, f'"{values[0]:.12g}" is ambiguous: it may be seconds, or a spreadsheet\'s date', hint)
        try:
            factor, _ = parse_unit(column.unit or "s").to(SECOND)
        except UnitError:
            raise BadCell(0, f'"{column.unit}" is not a unit of time', hint) from None
        from_1970 = bool(values.size and values[0] * factor > _EPOCH)
        values = values - values[0] if from_1970 else values
        return values / round(1 / factor) if factor < 1 else values * factor, from_1970


def read_recordings(path: Path, reading: Reading, wanted: Collection[str]) -> tuple[list[Recording], list[str]]:
    """The logs in a file, and which of `reading.columns` it has. A column that is `wanted` must hold numbers."""
    file = _File(read_columns(path, {*wanted, *reading.columns, *reading.by, *reading.also}), reading)
    time_column, time, dated = file.clock()
    aliases = {name: column for name in wanted if (column := file.find(name)) is not None}
    others = [c for c in file.columns if c is not time_column and not any(c is a for a in aliases.values())]
    signals, data, units = {}, {}, {}
    for name, column in ({c.name: c for c in others if c.name not in ("", "time")} | aliases).items():
        try:
            if name in aliases or column.unit != DATA:
                signals[name], units[name] = file.numbers(column), column.unit or "1"
        except BadCell as cell:
            if name in aliases:
                raise file.fault(column, cell) from None
            data[name], units[name] = column.cells, DATA
    unitless = frozenset(name for name, column in aliases.items() if column.unit is None)
    by = [file.need(text, "--by") for text in reading.by]
    labels = [
        [tidy(cell_text(cell)) for cell in (c.cells if isinstance(c.cells, list) else c.cells.tolist())] for c in by
    ]
    groups: dict[tuple[str, ...], list[int]] = collections.defaultdict(list)
    for row, key in enumerate(zip(*labels, strict=True)):
        groups[key].append(row)
    recordings = []
    for key, listed in (groups or {(): list(range(len(time)))}).items():
        rows = _in_time_order(np.array(listed, np.intp), time, file, time_column)
        own = time[rows] - time[rows[:1]] if dated else time[rows]
        texts = {name: [str(cells[row]) or None for row in rows.tolist()] for name, cells in data.items()}
        log = Log(np.round(own, 9) if dated else own, {name: v[rows] for name, v in signals.items()}, units, texts)
        factors = {c.name: label for c, label in zip(by, key, strict=False)}
        recordings.append(Recording(factors, log, unitless, file.source.fault))
    return recordings, file.renamed


def _in_time_order(rows: Indices, time: Floats, file: _File, column: Column) -> Indices:
    steps = np.diff(time[rows])
    if not (steps < 0).any():
        return rows
    if not (steps > 0).any():  # newest first
        return rows[::-1]
    hint = "if the file holds several runs, split them with --by COLUMN; otherwise sort it by time"
    raise file.fault(column, BadCell(int(rows[np.argmax(steps < 0) + 1]), "time goes backwards", hint))
