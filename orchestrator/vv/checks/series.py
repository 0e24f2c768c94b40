"""Numbers over time: how they are held, resampled, differentiated and summed up."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vv.checks.log import Floats, usual_step

Indices = NDArray[np.intp]
MAX_SAMPLES = 20_000_000


@dataclass(frozen=True, slots=True)
class Series:
    """Each value holds from its time until the next one."""

    time: Floats
    values: Floats


def tolerance(time: Floats) -> float:
    """Times closer than this are one time: it covers the rounding of a clock that adds up its steps."""
    if len(time) < 2:
        return 1e-9
    mean_step = float(time[-1] - time[0]) / (len(time) - 1)
    return max(1e-6 * min(mean_step, 1.0), 4 * float(np.spacing(max(abs(time[0]), abs(time[-1])))))


def held_at(time: Floats, moments: Floats) -> Indices:
    """For each moment, the sample that is in force then; -1 before the first."""
    return np.searchsorted(time, moments + tolerance(time), side="right") - 1


def is_tail(short: Floats, long: Floats) -> bool:
    return short is long or (len(short) <= len(long) and np.array_equal(short, long[len(long) - len(short) :]))


def joined_times(left: Floats, right: Floats) -> Floats:
    """All the times of both, with the repeats of the one that has more samples."""
    long, short = (left, right) if len(left) >= len(right) else (right, left)
    if is_tail(short, long):
        return long
    nearest = held_at(long, short)
    new = short[(nearest < 0) | (short - long[nearest] > tolerance(long))]
    return np.sort(np.concatenate([long, new])) if new.size else long


def positions(time: Floats, joined: Floats) -> Indices:
    """For each of the `joined` times, the sample of `time` in force then; negative before the first."""
    if is_tail(time, joined):
        return np.arange(len(time) - len(joined), len(time))
    found = held_at(time, joined)
    # Samples that share a time stamp each keep their own place.
    behind = np.searchsorted(joined, joined, side="right") - 1 - np.arange(len(joined))
    earlier = np.maximum(found - behind, 0)
    return np.where((found >= 0) & (time[earlier] == joined), earlier, found)


def on_common_times(left: Series, right: Series) -> tuple[Floats, Floats, Floats]:
    """The times at which both are defined, and the values of each."""
    if left.time is right.time:
        return left.time, left.values, right.values
    time = joined_times(left.time, right.time)
    at_left, at_right = positions(left.time, time), positions(right.time, time)
    both = (at_left >= 0) & (at_right >= 0)
    return time[both], left.values[at_left[both]], right.values[at_right[both]]


def derivative(series: Series) -> Series:
    """The backward difference, to the last sample with an earlier time stamp."""
    before = np.searchsorted(series.time, series.time, side="left") - 1
    now = before >= 0
    time, before = series.time[now], before[now]
    return Series(time, (series.values[now] - series.values[before]) / (time - series.time[before]))


def sampled(series: Series, period: float, end: float) -> Series:
    if not series.time.size:
        return series
    count = (end - series.time[0] + tolerance(series.time)) / period + 1
    if count > MAX_SAMPLES:
        return Series(series.time[:1], np.array([np.nan]))
    time = series.time[0] + period * np.arange(math.floor(count))
    return Series(time, series.values[held_at(series.time, time)])


def spans(time: Floats, end: float) -> Floats:
    """How long each sample holds before `end`. Samples with one time stamp share its span."""
    steps: Floats = np.maximum(np.diff(time, append=end), 0.0)
    if steps[:-1].all():
        return steps
    first, after = np.searchsorted(time, time, side="left"), np.searchsorted(time, time, side="right")
    shared: Floats = steps[after - 1] / (after - first)
    return shared


def weights(time: Floats) -> Floats:
    """Each sample's span. The last counts for a usual step, so that an even log weighs all alike."""
    return spans(time, float(time[-1]) + (usual_step(np.diff(time)) or 1.0))


def statistic(name: str, series: Series, end: float, percent: float = 0.0) -> float:
    """One figure for a whole series; NaN if a sample that it needs is missing."""
    values = series.values
    if not values.size:
        return math.nan
    if name in ("first", "last"):
        return float(values[0 if name == "first" else -1])
    if np.isnan(values).any():
        return math.nan
    if name in ("max", "min"):
        return float(values.max() if name == "max" else values.min())
    if name == "integral":
        return float(np.sum(values * spans(series.time, end)))
    if values.min() == values.max():  # exactly: rounding must not move a constant across its limit
        return {"std": 0.0, "rms": abs(float(values[0]))}.get(name, float(values[0]))
    weight = weights(series.time)
    even = weight.max() - weight.min() <= tolerance(series.time)
    if name == "percentile":
        return float(np.percentile(values, percent)) if even else _percentile(values, weight, percent)

    def mean(of: Floats) -> float:
        return float(np.average(of, weights=None if even else weight))

    if name == "mean":
        return mean(values)
    return math.sqrt(mean((values - (mean(values) if name == "std" else 0.0)) ** 2))


def _percentile(values: Floats, weight: Floats, percent: float) -> float:
    """The mean of the sorted values over a stretch as long as the shortest sample.

    With equal weights this is linear interpolation between ranks, the usual definition.
    """
    order = np.argsort(values)
    edges = np.concatenate([[0.0], np.cumsum(weight[order])])
    width = float(weight.min())
    start = percent / 100 * (edges[-1] - width)
    share = np.diff(np.clip(edges, start, start + width))
    used = share > 1e-9 * width
    if not used.any():
        return float(values[order][min(np.searchsorted(edges, start, side="right"), len(values)) - 1])
    return float(np.average(values[order][used], weights=share[used]))
