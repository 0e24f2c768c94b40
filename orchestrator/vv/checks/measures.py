"""Measures in Python, for what no formula gives. Each is called with a log and the case's parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from vv.checks.estimates import UNKNOWN, Estimate
from vv.checks.gaps import Timeline
from vv.checks.series import Series, held_on

Measure = Callable[[Mapping[str, Any]], Any]  # with the parameters bound. It raises MeasureError.


class MeasureError(Exception):
    """A measure raised, or gave what its check cannot use."""


class _WatchedLog(Mapping[str, Any]):
    """The log as a measure sees it. It hands out copies, and notes whether any of them lacks something."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._log = timeline, timeline.log
        self.has_missing = False

    def __getitem__(self, name: str) -> Any:
        log = self._log
        if name == "time":
            self.has_missing |= not log.sampled and len(self._timeline.time) > len(log.time)
            return log.time.copy()
        if name not in log.signals:
            raise KeyError(name)
        series = self._timeline.series(name)
        values = held_on(log.time, series.time, series.values, np.nan) if name in log.sampled else log.signals[name]
        self.has_missing |= bool(np.isnan(series.values).any() or np.isnan(values).any())
        if name in log.texts:
            return np.array([*log.texts[name], ""])[np.nan_to_num(values, nan=-1).astype(np.intp)]
        return values.copy()

    def __contains__(self, name: object) -> bool:
        return name == "time" or name in self._log.signals

    def __iter__(self) -> Iterator[str]:
        return iter(["time", *self._log.signals])

    def __len__(self) -> int:
        return len(self._log.signals) + 1


def measured(measure: Measure, timeline: Timeline) -> Series | Estimate:
    log, time = _WatchedLog(timeline), timeline.log.time
    try:
        result = measure(log)
    except MeasureError:
        if log.has_missing:  # which is what it most likely stumbled over
            return UNKNOWN
        raise
    try:
        if isinstance(result, str | bytes) or np.iscomplexobj(result):
            raise TypeError
        values = np.array(math.nan if result is None else result, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise MeasureError(f"a measure gave {result!r:.60}, which is not a number") from None
    if values.ndim == 0:
        return UNKNOWN if log.has_missing else Estimate.exactly(float(values))
    if values.shape != time.shape:
        raise MeasureError(f"a measure gave {values.size} values for {time.size} samples")
    return Series(time, np.full_like(time, np.nan) if log.has_missing else values)
