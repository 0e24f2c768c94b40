"""Functions that turn one series into another by looking back in time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vv.checks.log import usual_step
from vv.checks.series import Series, held_at, spans, tolerance

MAX_SAMPLES = 20_000_000


@dataclass(frozen=True, slots=True)
class LogEnd:
    """Where a log ends, and how long its last sample is taken to last."""

    time: float
    tail: float | None  # in usual steps; None for each function's custom, which is what is reported as a value

    def steps(self, custom: float) -> float:
        return custom if self.tail is None else self.tail


def derivative(series: Series, ending: LogEnd) -> Series:
    """The backward difference, to the last sample with an earlier time stamp."""
    before = np.searchsorted(series.time, series.time, side="left") - 1
    now = before >= 0
    time, before = series.time[now], before[now]
    return Series(time, (series.values[now] - series.values[before]) / (time - series.time[before]))


def sampled(series: Series, ending: LogEnd, period: float) -> Series:
    count = (ending.time - series.time[0] + tolerance(series.time)) / period + 1 if period else math.inf
    if count > MAX_SAMPLES:
        return Series(series.time[:1], np.array([np.nan]))
    time = series.time[0] + period * np.arange(math.floor(count))
    return Series(time, series.values[held_at(series.time, time)])


def _begins(series: Series, length: float) -> int:
    """The first sample that has that much of the series before it."""
    return int(np.searchsorted(series.time, series.time[0] + length - tolerance(series.time)))


def delayed(series: Series, ending: LogEnd, length: float) -> Series:
    from vv.checks import sliding

    begins, (_, last) = (
        _begins(series, length),
        sliding.past_windows(series.time, length, length, tolerance(series.time)),
    )
    return Series(series.time[begins:], series.values.take(last[begins:]))


def held(series: Series, ending: LogEnd, length: float) -> Series:
    """Each missing value replaced by the last one that was there, if that is no older than `length`."""
    latest = np.maximum.accumulate(np.where(np.isnan(series.values), 0, np.arange(len(series.time))))
    is_fresh = series.time - series.time[latest] <= length + tolerance(series.time)
    return Series(series.time, np.where(is_fresh, series.values[latest], np.nan))


def moving_max(series: Series, ending: LogEnd, length: float) -> Series:
    from vv.checks import sliding

    first, last = sliding.past_windows(series.time, 0.0, length, tolerance(series.time))
    values = sliding.largest(series.values, first, last, -np.inf)
    if (missing := np.isnan(series.values)).any():
        values[sliding.largest(missing.view(np.int8), first, last, np.int8(0)) > 0] = np.nan
    begins = _begins(series, length)
    return Series(series.time[begins:], values[begins:])


def moving_min(series: Series, ending: LogEnd, length: float) -> Series:
    largest = moving_max(Series(series.time, -series.values), ending, length)
    return Series(largest.time, -largest.values)


def moving_mean(series: Series, ending: LogEnd, length: float) -> Series:
    """Samples weigh by their time in the window. The present one weighs a usual step, as a log's last one does."""
    from vv.checks import sliding

    step = usual_step(np.diff(series.time))
    lasting = spans(series.time, float(series.time[-1]) + step * ending.steps(1.0))
    first, _ = sliding.past_windows(series.time, 0.0, length, tolerance(series.time))
    values = sliding.weighted_means(series.time, series.values, lasting, np.minimum(lasting, step), first, length)
    begins = _begins(series, length)
    return Series(series.time[begins:], values[begins:])
