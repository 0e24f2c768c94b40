"""Recorded logs: a file's columns to one log, or to one for each combination of some columns."""

from __future__ import annotations

import collections
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from vv.base.tables.numbers import MISSING, BadCell
from vv.base.units import DATA, TEXT, UnitError, parse_unit
from vv.checks.log import Floats, Log, coded
from vv.checks.series import Indices
from vv.logs.clock import Clock, read_clock, refuse_second_clock
from vv.logs.columns import Column, signal_name, split_header
from vv.logs.formats import read_columns
from vv.logs.log_file import LogFile, labels_in
from vv.logs.mixed_rows import refuse_mixed_rows
from vv.logs.options import LogOptions
from vv.logs.wanted import Wanted


@dataclass(frozen=True, slots=True)
class Recording:
    """One case in a file."""

    factors: dict[str, str]
    log: Log
    unitless: frozenset[str]  # the signals for which the file states no unit
    clock: str  # where its time came from, in words
    fault: str | None = None  # why it did not finish
    abort: str = ""
    files: tuple[Path, ...] = ()  # that it was read from
    hints: Mapping[str, str] = field(default_factory=dict)  # for the signals that it lacks


def open_log(path: Path, options: LogOptions, wanted: Wanted) -> LogFile:
    options = replace(options, time=options.time or options.signals.time)
    own = {*wanted.kinds, *options.by, *options.also}
    kinds, renamed = dict(wanted.kinds), {split_header(new)[0]: old for old, new in options.columns.items()}
    sources = {name: options.signals.sources[name] for name in sorted(own) if name in options.signals.sources}
    for name, kind in wanted.kinds.items():
        others = [source.channel for source in sources.get(name, ())] + [renamed.get(signal_name(name), name)]
        kinds |= dict.fromkeys(others, kind)
    asked = {name for name in own if signal_name(name) not in renamed and name not in sources} | set(options.columns)
    source = read_columns(path, asked | {one.channel for some in sources.values() for one in some}, kinds, options)
    file = LogFile(source, replace(options, time=None) if source.clock else options)
    file.shorten(sources, keep=asked)
    return file


def read_recordings(file: LogFile, wanted: Wanted) -> list[Recording]:
    clock = read_clock(file)
    aliases = {name: column for name in wanted.kinds if (column := file.find(name)) is not None}
    others = [c for c in file.columns if c is not clock.column and not any(c is a for a in aliases.values())]
    columns = {c.name: c for c in others if c.name not in ("", "time")} | aliases
    whole = _signals(file, clock, columns, wanted)
    unitless = frozenset(name for name, column in aliases.items() if column.unit is None and name not in whole.texts)
    by = [file.need(text, "--by") for text in file.options.by]
    groups: dict[tuple[str, ...], list[int]] = collections.defaultdict(list)
    for row, key in enumerate(zip(*map(labels_in, by), strict=True)):
        groups[key].append(row)
    recordings: list[Recording] = []
    unread = {name: c for name, c in columns.items() if name in whole.units and name not in aliases}
    for key, listed in (groups or {(): []}).items():
        rows = np.array(listed, np.intp) if groups else np.arange(len(clock.seconds))
        rows = _in_time_order(rows, clock, file)
        if not recordings and not file.source.clock:
            refuse_second_clock(file, clock, rows, aliases)
        log = _part(whole, rows, clock)
        if not (file.options.mixed_rows or file.source.clock) and rows.size > 2:
            refuse_mixed_rows(file, log, rows, unread, [log.signals[name] for name in aliases if name in log.signals])
        factors = {c.name: label for c, label in zip(by, key, strict=False)}
        source, signals = file.source, file.options.signals.file
        files, time = (*(source.files or [source.path]), *filter(None, [signals])), source.clock or str(clock)
        recordings.append(Recording(factors, log, unitless, time, source.fault, source.abort, files, file.hints))
    return recordings


def _signals(file: LogFile, clock: Clock, columns: Mapping[str, Column], wanted: Wanted) -> Log:
    """All the rows of the file. A column that no check reads, and that holds no numbers, is kept as data."""
    signals: dict[str, Floats] = {}
    data: dict[str, list[str | None]] = {}
    units, texts = {}, {}
    for name, column in columns.items():
        kind = wanted.kinds.get(name)
        if kind == "text" or column.unit == TEXT or (kind == "either" and _holds_words(column)):
            absent = MISSING - {"none", *(text.lower() for text in wanted.texts if text)}
            signals[name], texts[name] = coded(None if word.lower() in absent else word for word in labels_in(column))
            units[name] = TEXT
            continue
        try:
            if kind or column.unit != DATA:
                signals[name], units[name] = file.numbers(column), column.unit or "1"
        except BadCell as cell:
            if kind and not any(file.find(text) is column for text in file.options.by):  # as 20 km/h, it is a parameter
                raise file.fault(column, cell) from None
            if not kind:
                data[name], units[name] = [str(text) or None for text in column.texts or ()], DATA
    sampled = {name: rows for name in signals if (rows := columns[name].sampled) is not None}
    return Log(clock.seconds, signals, units, data, texts, sampled)


def _holds_words(column: Column) -> bool:
    filled = [word for word in labels_in(column) if word.lower() not in MISSING]
    return 2 * sum(not re.fullmatch(r"(?i)[-+−]?[\d.,]+(e[-+]?\d+)?|true|false", word) for word in filled) > len(filled)


def _part(whole: Log, rows: Indices, clock: Clock) -> Log:
    time = np.round(whole.time[rows] - whole.time[rows[:1]], 9) if clock.is_dated else whole.time[rows]
    is_whole = len(rows) == len(whole.time) and not rows[:1].any()  # so that a large log is not copied
    signals = {name: values if is_whole else values[rows] for name, values in whole.signals.items()}
    data = {name: [cells[row] for row in rows.tolist()] for name, cells in whole.data.items()}
    part = Log(time, signals, whole.units, data, whole.texts, {name: own[rows] for name, own in whole.sampled.items()})
    recoded = {name: coded(part.words(name)) for name in whole.texts}  # so that it has only the texts that it holds
    texts = {name: own for name, (_, own) in recoded.items()}
    return replace(part, signals=signals | {name: values for name, (values, _) in recoded.items()}, texts=texts)


def _in_time_order(rows: Indices, clock: Clock, file: LogFile) -> Indices:
    steps = np.diff(clock.seconds[rows])
    if not (steps < 0).any():
        return rows
    if not (steps > 0).any():  # newest first
        return rows[::-1]
    hint = "if the file holds several runs, split them with --by COLUMN; otherwise sort it by time"
    raise file.fault(clock.column, BadCell(int(rows[np.argmax(steps < 0) + 1]), "time goes backwards", hint))


def in_units(log: Log, units: Mapping[str, str]) -> tuple[Log, list[str]]:
    """The log in the given units, and the signals that cannot be converted to them."""
    signals, own, clashes = dict(log.signals), dict(log.units), []
    for name, unit in log.units.items():
        if name in signals and unit != units.get(name, unit):
            try:
                factor, shift = parse_unit(unit).to(parse_unit(units[name]))
                signals[name], own[name] = signals[name] * factor + shift, units[name]
            except UnitError:
                clashes.append(name)
    return replace(log, signals=signals, units=own), clashes
