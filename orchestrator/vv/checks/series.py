"""Numbers over time: how they are held, and how the clocks of two are joined."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vv.checks.log import Floats

Indices = NDArray[np.intp]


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


def on_common_times(*series: Series) -> tuple[Floats, ...]:
    """The times at which all are defined, and then the values of each."""
    time = series[0].time
    if all(one.time is time for one in series):
        return time, *(one.values for one in series)
    time = functools.reduce(joined_times, (one.time for one in series))
    if all(is_tail(one.time, time) for one in series):
        count = min(len(one.time) for one in series)
        return time[len(time) - count :], *(one.values[len(one.values) - count :] for one in series)
    rows = [positions(one.time, time) for one in series]
    defined = np.min(rows, axis=0) >= 0
    return time[defined], *(one.values[at[defined]] for one, at in zip(series, rows, strict=True))


def held_on(time: Floats, own: Floats, values: NDArray[Any], before: Any) -> NDArray[Any]:
    """Values at finer times, with `before` ahead of their own start."""
    if own is time:
        return values
    if is_tail(own, time):
        return np.concatenate([np.full(len(time) - len(own), before, values.dtype), values])
    at = positions(own, time)
    return np.where(at >= 0, values[np.maximum(at, 0)], values.dtype.type(before))


def spans(time: Floats, end: float) -> Floats:
    """How long each sample holds before `end`. Samples with one time stamp share its span."""
    steps: Floats = np.maximum(np.diff(time, append=end), 0.0)
    if steps[:-1].all():
        return steps
    first, after = np.searchsorted(time, time, side="left"), np.searchsorted(time, time, side="right")
    shared: Floats = steps[after - 1] / (after - first)
    return shared
