"""Choose the reader for a log file, and hold what a plug-in's reader gives to its contract."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vv import plugins
from vv.base.tables.archives import gunzip
from vv.base.tables.files import cell_text
from vv.base.tables.table import MAX_BYTES, MAX_CELLS
from vv.base.text import read_bytes
from vv.checks.log import Floats
from vv.logs.columns import Column, Columns, known_unit, signal_name

_Samples = tuple[Floats, Floats | list[str], str | None]  # times, values and unit


def has_log_ending(path: Path) -> bool:
    name = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return (
        path.suffix.lower() == ".gz"
        or name.suffix.lower() in plugins.BUILT_IN[plugins.LOG_FORMATS]
        or plugins.find_for_file(plugins.LOG_FORMATS, path) is not None
    )


def read_columns(path: Path, wanted: Collection[str] | None = None) -> Columns:
    """By the plug-in for its ending, if there is one; otherwise by what it holds, and only then by its ending."""
    if path.is_file() and (plugin := plugins.find_for_file(plugins.LOG_FORMATS, path)):
        return _by_plugin(plugin, path, wanted)
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(b"\x1f\x8b"):
        content = gunzip(content, path, MAX_BYTES)
    known = [suffix.lower() for suffix in path.suffixes if suffix.lower() in plugins.BUILT_IN[plugins.LOG_FORMATS]]
    is_json = content.startswith(b'{"') or re.match(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"', content[:200])
    ending = ".parquet" if content.startswith(b"PAR1") else ".jsonl" if is_json else [".csv", *known][-1]
    columns: Columns = plugins.built_in(plugins.LOG_FORMATS, ending)(content, path)
    return columns


def _by_plugin(plugin: plugins.Plugin, path: Path, wanted: Collection[str] | None) -> Columns:
    read = plugin.load(path)
    with plugin.blamed(path, "failed"):
        given = read(path, set(wanted) if wanted else None)
        if wanted and isinstance(given, Mapping) and not given.keys() >= set(wanted):
            given = read(path, None)  # it may spell a name otherwise, and a hint needs them all
    with plugin.blamed(path, "gave the wrong shape"):
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
            raise TypeError("it must give {signal: (times, values, unit)}")
        return _joined(path, {name: _samples(name, entry) for name, entry in given.items() if name != "time"})


def _samples(name: str, entry: Any) -> _Samples:
    if not isinstance(entry, tuple | list) or len(entry) != 3 or not isinstance(entry[2], str | int | None):
        raise TypeError(f'"{name}" is not (times, values, unit)')
    times, values, unit = np.array(entry[0], np.float64), entry[1], "" if entry[2] is None else str(entry[2])
    if times.ndim != 1 or len(times) != len(values):
        raise ValueError(f'"{name}" has {times.size} times and {len(values)} values')
    if not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise ValueError(f'a time of "{name}" is missing, or goes backwards')
    try:
        numbers = np.array(values, np.float64)
    except (TypeError, ValueError):
        numbers = np.empty((0, 0))
    cells = numbers if numbers.ndim == 1 else list(map(cell_text, values))
    return times, cells, (known_unit(unit) or unit) if unit else None


def _joined(path: Path, signals: dict[str, _Samples]) -> Columns:
    """One row for each time of any signal. A signal that repeats a time gets a row for each repeat."""
    stamps = np.unique(np.concatenate([np.empty(0), *(times for times, _, _ in signals.values())]))
    repeats = np.ones(len(stamps), np.intp)
    for times, _, _ in signals.values():
        repeats = np.maximum(repeats, np.bincount(np.searchsorted(stamps, times), minlength=len(stamps)))
    clock = np.repeat(stamps, repeats)
    if len(clock) * len(signals) > MAX_CELLS:
        raise ValueError(f"on one clock, its signals have more cells than the limit of {MAX_CELLS:,}")
    columns = [Column("time", "time", "s", clock)]
    for name, (times, values, unit) in signals.items():
        rows = np.searchsorted(clock, times) + np.arange(len(times)) - np.searchsorted(times, times)
        cells = np.full(len(clock), "", object) if isinstance(values, list) else np.full(len(clock), np.nan)
        sampled = np.zeros(len(clock), bool)
        cells[rows], sampled[rows] = values, True
        own = cells.tolist() if isinstance(values, list) else cells
        columns.append(Column(name, signal_name(name), unit, own, None if sampled.all() else sampled))
    return Columns(path, columns, None)
