"""`vv compare`: one signal of two logs, each a file or a case of a run."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vv.advice.comparison import Comparison, compare
from vv.base.problems import BadInput, suggest
from vv.checks.log import Log
from vv.checks.series import Series
from vv.logs.channels.opening import is_bag_folder
from vv.logs.options import LogOptions
from vv.logs.recordings import in_units, open_log, read_recordings
from vv.logs.wanted import Wanted
from vv.store.stored_run import open_stored_run


@dataclass(frozen=True, slots=True)
class ComparedLogs:
    """One signal of two logs, with their statistics."""

    signal: str
    unit: str
    names: tuple[str, str]
    series: tuple[Series, Series]
    comparison: Comparison


def _log(source: str, signal: str, options: LogOptions, say: Callable[[str], None]) -> Log:
    (folder, colon, case), hint = source.rpartition(":"), ""
    if colon and not os.path.exists(source) and os.path.isdir(folder):  # noqa: PTH110, PTH112 (never raise)
        stored = open_stored_run(Path(folder))
        log = stored.log(stored.case(case))
    elif os.path.isdir(source) and not is_bag_folder(Path(source)):  # noqa: PTH112
        raise BadInput.at(Path(source), "this is a folder, not a log", f"name a case of a run as {source}:1")
    else:
        wanted = Wanted({signal: "number"})
        recording = read_recordings(open_log(Path(source), options, wanted), wanted)[0]
        log, hint = recording.log, recording.hints.get(signal, "")
        if recording.fault:
            say(f"Warning: only a part is compared, since {recording.fault}")
    if signal not in log.signals:
        raise BadInput.at(source, f'the log has no signal "{signal}"', hint or suggest(signal, log.signals))
    if signal in log.texts:
        raise BadInput.at(source, f'"{signal}" holds text, and only numbers can be compared')
    if np.count_nonzero(np.isfinite(log.signals[signal])) < 2:
        raise BadInput.at(source, f'"{signal}" has fewer than two values, so there is nothing to compare')
    rows = log.sampled.get(signal, slice(None))
    if (covered := float(np.ptp(log.time[rows]))) < 0.9 * log.length:
        say(f"Warning: {signal} covers only {covered:g} s of the {log.length:g} s of {source}")
    return Log(log.time[rows], {signal: log.signals[signal][rows]}, log.units)


def compare_logs(
    sources: tuple[str, str], signal: str, options: LogOptions, confidence: float, say: Callable[[str], None]
) -> ComparedLogs:
    """The second log is converted to the unit of the first."""
    first, second = (_log(source, signal, options, say) for source in sources)
    unit = first.units[signal]
    second, clashes = in_units(second, {signal: unit})
    if clashes:
        raise BadInput.at(sources[1], f'"{signal}" is in {second.units[signal]} here, but in {unit} in the first log')
    series = Series(first.time, first.signals[signal]), Series(second.time, second.signals[signal])
    return ComparedLogs(signal, unit, sources, series, compare(series[0].values, series[1].values, confidence))
