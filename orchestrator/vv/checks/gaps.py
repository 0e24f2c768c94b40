"""A log's signals with missing samples put into its gaps, so that no value is held across one."""

from __future__ import annotations

import functools

import numpy as np

from vv.checks.log import Floats, Log, usual_step
from vv.checks.series import Indices, Series, joined_times

MOST_FILLED = 2_000_000  # rows that are put into the gaps of one clock


class Timeline:
    """A gap is a step of more than `max_gap` usual ones, and gets one missing sample.

    With `dense`, it gets one at each usual step. A check that reads the time, or that moves a window along the log,
    needs that: what it asks of a gap's middle may differ from what it asks of its start.
    """

    def __init__(self, log: Log, max_gap: float, dense: bool = False) -> None:
        self.log, self.max_gap, self.dense = log, max_gap, dense
        self.start, self.end = float(log.time[0]), float(log.time[-1])
        self.gaps: list[tuple[float, float]] = []  # the longest of each clock
        self.is_coarse = False  # a gap was too long to be filled at the usual step
        self._own = {name: self._on_its_own_clock(name) for name in log.sampled if name in log.signals}
        self._common, self._rows = log.time, None
        if len(self._own) < len(log.signals) or not self._own:
            self._common, self._rows = self._filled(log.time)
            time = self._common
        else:
            used = np.any([log.sampled[name] for name in self._own], axis=0)
            used[[0, -1]] = True
            time = log.time[used]
        self.time = functools.reduce(joined_times, (series.time for series in self._own.values()), time)

    @functools.cached_property
    def step(self) -> float:
        return usual_step(np.diff(self.log.time))

    def series(self, name: str) -> Series:
        return self._own.get(name) or _spread(self._common, self._rows, self.log.signals[name])

    def _on_its_own_clock(self, name: str) -> Series:
        """The time before its first sample and after its last may be a gap too."""
        rows = self.log.sampled[name]
        time, values = self.log.time[rows], self.log.signals[name][rows]
        if not time.size:
            return Series(self.log.time[:1], np.array([np.nan]))
        step = usual_step(np.diff(time))
        if time[0] - self.start > self.max_gap * step:
            time, values = np.insert(time, 0, self.start), np.insert(values, 0, np.nan)
            self.gaps.append((self.start, float(time[1])))
        if self.end - time[-1] > self.max_gap * step:
            time, values = np.append(time, self.end), np.append(values, np.nan)
        return _spread(*self._filled(time, step or self.step / 1000), values)

    def _filled(self, time: Floats, step: float = 0.0) -> tuple[Floats, Indices | None]:
        """The times with those of the missing samples, and where the others lie among them."""
        steps = np.diff(time)
        if not steps.size or steps.max() <= self.max_gap * (step or steps.min()):
            return time, None
        step = step or usual_step(steps)
        gaps = np.flatnonzero(steps > self.max_gap * step * (1 + 1e-9))
        if not gaps.size:
            return time, None
        longest = int(steps.argmax())
        self.gaps.append((float(time[longest]), float(time[longest + 1])))
        stride = max(step, float(steps[gaps].sum()) / MOST_FILLED)
        self.is_coarse |= self.dense and stride > step
        counts = np.maximum(np.ceil((steps[gaps] - step) / stride - 1e-6), 1).astype(np.intp)
        counts = counts if self.dense else np.ones_like(counts)
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        before = np.repeat(gaps, counts)
        added = np.zeros(len(time), np.intp)
        added[gaps + 1] = counts
        return np.insert(time, before + 1, time[before] + step + within * stride), np.arange(len(time)) + added.cumsum()


def _spread(time: Floats, rows: Indices | None, values: Floats) -> Series:
    if rows is None:
        return Series(time, values)
    spread = np.full(len(time), np.nan)
    spread[rows] = values
    return Series(time, spread)
