"""Put signals that have clocks of their own on the rows of one table."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from vv.base.problems import BadInput
from vv.base.tables.table import MAX_CELLS
from vv.base.units import TEXT
from vv.checks.log import Floats
from vv.logs.channels.file import LoggedChannel, prefers_words
from vv.logs.channels.opening import candidates, find_channels, opened
from vv.logs.columns import Column, Columns, signal_name
from vv.logs.options import LogOptions
from vv.logs.wanted import Kind

Samples = tuple[Floats, Floats | list[str], str | None]  # times, values and unit


class NoSamples(BadInput):
    """The file is whole, and empty."""


def joined(path: Path, signals: Mapping[str, Samples], span: tuple[float, ...] = ()) -> Columns:
    """One row for each time of any signal, and for both ends of the span. A time that is repeated has its row again."""
    clocks: list[Floats] = []
    for times, _, _ in signals.values():
        clocks += [] if any(np.array_equal(times, other) for other in clocks) else [times]
    if len(clocks) == 1 and clocks[0].size and set(span) <= {clocks[0][0], clocks[0][-1]}:
        clock = clocks[0]
    else:
        stamps = np.unique(np.concatenate([np.array(span, np.float64), *clocks]))
        repeats = np.ones(len(stamps), np.intp)
        for times in clocks:
            repeats = np.maximum(repeats, np.bincount(np.searchsorted(stamps, times), minlength=len(stamps)))
        clock = np.repeat(stamps, repeats)
    if len(clock) * len(signals) > MAX_CELLS:
        message = f"on one clock, its signals have more cells than the limit of {MAX_CELLS:,}"
        raise BadInput.at(path, message, "verify fewer signals at a time, or cut the recording into parts")
    columns = [Column("time", "time", "s", clock)]
    for name, (times, values, unit) in signals.items():
        sampled = None
        if len(times) < len(clock):
            rows = np.searchsorted(clock, times) + np.arange(len(times)) - np.searchsorted(times, times)
            cells = np.full(len(clock), "", object) if isinstance(values, list) else np.full(len(clock), np.nan)
            sampled = np.zeros(len(clock), bool)
            cells[rows], sampled[rows] = values, True
            values = cells.tolist() if isinstance(values, list) else cells
        columns.append(Column(name, signal_name(name), unit, values, sampled))
    return Columns(path, columns, None)


def samples_of(channel: LoggedChannel, kind: Kind | None, path: Path) -> Samples:
    assert channel.times is not None
    is_sparse = len(channel.times) == 2 and np.ptp(channel.times) > 1  # with no step to tell a gap by
    lost = [float(channel.times.mean())] if is_sparse and not channel.is_parameter else channel.lost
    places = np.searchsorted(channel.times, lost)
    times = np.insert(channel.times, places, lost) if places.size else channel.times
    if prefers_words(channel, kind):
        if kind == "number":
            raise BadInput.at(path, f'"{channel.name}" holds text, and a check reads it as a number')
        return times, np.insert(np.array(channel.words, object), places, "").tolist(), TEXT
    if channel.values is None:
        raise BadInput.at(path, f'"{channel.name}" holds more than one number', "name one, as vv log info lists them")
    return times, np.insert(channel.values, places, np.nan) if places.size else channel.values, channel.unit


def read_channels(
    path: Path, ending: str, names: Collection[str], kinds: Mapping[str, Kind], options: LogOptions
) -> Columns:
    """Only the channels with these names. The table lasts as long as the recording, whatever they do."""
    with opened(path, ending, options) as file:
        channels = find_channels(file, names)
        span, clock = file.span, file.clock
        all_names = list(file.names()) if len(channels) < len(names) else []
    wholes = {name: own.wholes for name, own in channels.items() if options.wholes and own.wholes is not None}
    for name, own in wholes.items():
        numbers = [np.nan if whole is None else number for number, whole in enumerate(own)]
        channels[name] = replace(channels[name], values=np.array(numbers, np.float64))
    signals = {name: samples_of(channel, kinds.get(name), path) for name, channel in channels.items()}
    table = joined(path, signals, span or file.span or ())
    time, *own = table.columns
    if not len(time.cells):
        if file.damage:
            raise BadInput.at(path, f"it {file.damage}, and holds no samples")
        raise NoSamples(*BadInput.at(path, "it holds no samples that have a time").problems)
    notes = "".join(f"; {note}" for note in file.notes[:3])
    return replace(
        table,
        columns=[time, *(replace(column, name=column.header) for column in own)],
        fault=f"{path.name} {file.damage}" if file.damage else None,
        clock=clock if span else file.clock,
        files=tuple(file.files),
        wholes=wholes,
        hints={name: candidates(name, all_names) + notes for name in names if name not in channels},
    )
