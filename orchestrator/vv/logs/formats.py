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
from vv.base.tables.table import MAX_BYTES
from vv.base.text import read_bytes
from vv.logs.channels.joining import Samples, joined, read_channels
from vv.logs.channels.opening import channel_format
from vv.logs.columns import Columns, known_unit
from vv.logs.options import LogOptions
from vv.logs.wanted import Kind


def has_log_ending(path: Path) -> bool:
    name = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return (
        path.suffix.lower() == ".gz"
        or name.suffix.lower() in plugins.BUILT_IN[plugins.LOG_FORMATS]
        or channel_format(path) is not None
        or plugins.find_for_file(plugins.LOG_FORMATS, path) is not None
    )


def read_columns(
    path: Path,
    wanted: Collection[str] | None = None,
    kinds: Mapping[str, Kind] | None = None,
    options: LogOptions | None = None,
) -> Columns:
    """By the plug-in for its ending, if there is one; otherwise by what it holds, and only then by its ending."""
    if path.is_file() and (plugin := plugins.find_for_file(plugins.LOG_FORMATS, path)):
        return _by_plugin(plugin, path, wanted)
    if ending := channel_format(path):
        return read_channels(path, ending, wanted or (), kinds or {}, options or LogOptions())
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
        return joined(path, {name: _samples(name, entry) for name, entry in given.items() if name != "time"})


def _samples(name: str, entry: Any) -> Samples:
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
