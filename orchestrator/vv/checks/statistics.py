"""Figures of a whole log, or of a window of it. A condition comes as 1, 0, or NaN for unknown."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from vv.checks.estimates import UNKNOWN, Estimate
from vv.checks.filters import LogEnd
from vv.checks.log import Flags, Floats, usual_step
from vv.checks.series import Indices, spans, tolerance
from vv.checks.windows import Stretch


@dataclass(frozen=True)
class Samples:
    """The samples that a statistic is of, and how much of what it should see lies outside the log."""

    time: Floats  # the first is no earlier than the window's opening
    values: Floats
    origin: float  # the time of the log's first row
    closes: float  # where they end
    own_clock: Floats  # all the times of their series, for its usual step
    ending: LogEnd | None  # None if the log goes on after them
    next_time: float  # of the sample after them, if there is one
    unseen_before: float = 0.0  # seconds
    unseen_after: float = 0.0  # likewise; infinite if the case was cut short
    chosen: Flags | None = None  # by `where`
    is_never_negative: bool = False  # whatever the signals are
    are_events: bool = False  # each true sample stands for itself, even next to another

    @functools.cached_property
    def step(self) -> float:
        return usual_step(np.diff(self.own_clock))

    @functools.cached_property
    def picked(self) -> Floats:
        return self._picked(self.values)

    @functools.cached_property
    def _rows(self) -> Indices | None:
        return None if self.chosen is None else np.flatnonzero(self.chosen)

    @functools.cached_property
    def has_missing(self) -> bool:
        return bool(np.isnan(self.picked).any())

    @property
    def is_whole(self) -> bool:
        return not (self.has_missing or self.unseen_before or self.unseen_after)

    def _picked(self, per_sample: Floats) -> Floats:
        return per_sample if self._rows is None else per_sample.take(self._rows)

    @functools.cached_property
    def lasts_until(self) -> float:
        steps = self.ending.steps(0.0) if self.ending else 0.0
        return self.closes + (steps * self.step if steps else 0.0)

    @property
    def spans(self) -> Floats:
        """How long each sample holds."""
        return self._picked(spans(self.time, self.lasts_until))

    @property
    def weights(self) -> Floats:
        """As `spans`, but the last counts for a usual step, so that an even log weighs all alike."""
        last = float(self.time[-1])
        own = min(self.next_time - last, self.step or 1.0) * (self.ending.steps(1.0) if self.ending else 1.0)
        weights = self._picked(spans(self.time, max(last + own, self.closes)))
        return weights if weights.any() else np.ones_like(weights)

    def between(self, low: float, high: float) -> Estimate:
        """For a figure that the samples which are not there could raise, up to `high`."""
        return Estimate(low, high, self.has_missing and low != high)

    def since_start(self, time: float) -> float:
        return _rounded(time - self.origin)


def samples_within(
    time: Floats, values: Floats, within: Stretch, start: float, ending: LogEnd, to_the_end: bool
) -> Samples:
    """With `to_the_end`, the window closes with the log, and so takes in the time that its last sample lasts."""
    own, rows = time[within.rows], within.rows
    own = np.maximum(own, within.opens) if own[0] < within.opens else own
    is_last = rows.stop == len(time) and (to_the_end or within.ends_late)
    return Samples(
        own,
        values[rows],
        start,
        min(within.closes, ending.time),
        time,
        ending if is_last else None,
        float(time[rows.stop]) if rows.stop < len(time) else math.inf,
        start - within.opens if within.starts_early else 0.0,
        within.closes - ending.time if within.ends_late else 0.0,
    )


def selected(samples: Samples, where: Floats) -> Samples:
    """Only those for which a condition holds. Where that is unknown, the sample is missing."""
    is_unknown = np.isnan(where)
    return replace(
        samples,
        values=np.where(is_unknown, np.nan, samples.values) if is_unknown.any() else samples.values,
        chosen=where != 0,
    )


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.12g}")  # or thirty steps of 0.1 s would be longer than 3 s


def largest(samples: Samples) -> Estimate:
    seen = float(np.fmax.reduce(samples.picked, initial=-np.inf))
    if not samples.picked.size:
        return UNKNOWN
    return samples.between(seen, seen if samples.is_whole else math.inf)


def smallest(samples: Samples) -> Estimate:
    found = largest(replace(samples, values=-samples.values))
    return Estimate(-found.high, -found.low, found.has_missing)


def first(samples: Samples) -> Estimate:
    return Estimate.exactly(float(samples.picked[0])) if samples.picked.size and not samples.unseen_before else UNKNOWN


def last(samples: Samples) -> Estimate:
    return Estimate.exactly(float(samples.picked[-1])) if samples.picked.size and not samples.unseen_after else UNKNOWN


def _lasts_an_unknown_time(samples: Samples) -> bool:
    """A log at one instant has no usual step."""
    return samples.time[-1] == samples.origin and not samples.step


def integral(samples: Samples) -> Estimate:
    if not samples.picked.size or (_lasts_an_unknown_time(samples) and samples.ending and samples.ending.tail):
        return UNKNOWN
    if samples.is_whole:
        return Estimate.exactly(float(np.sum(samples.picked * samples.spans)))
    if samples.is_never_negative and not samples.has_missing:
        return Estimate(float(np.sum(samples.picked * samples.spans)), math.inf)
    return UNKNOWN


def _weighted(samples: Samples) -> tuple[Floats, Floats | None] | None:
    """The values that weigh anything, with their weights unless those are all alike."""
    if not (samples.is_whole and samples.picked.size):
        return None
    values, weights = samples.picked, samples.weights
    if not weights.all():
        values, weights = values[weights > 0], weights[weights > 0]
    return values, None if weights.max() - weights.min() <= tolerance(samples.time) else weights


def mean(samples: Samples) -> Estimate:
    if (found := _weighted(samples)) is None:
        return UNKNOWN
    values, weights = found  # a constant gives itself exactly: rounding must not move it across its limit
    return Estimate.exactly(float(values[0] if values.min() == values.max() else np.average(values, weights=weights)))


def rms(samples: Samples, centre: float = 0.0) -> Estimate:
    if (found := _weighted(samples)) is None:
        return UNKNOWN
    values, weights = found
    if values.min() == values.max():
        return Estimate.exactly(abs(float(values[0]) - centre))
    return Estimate.exactly(math.sqrt(np.average((values - centre) ** 2, weights=weights)))


def std(samples: Samples) -> Estimate:
    return rms(samples, mean(samples).value)


def percentile(samples: Samples, percent: float) -> Estimate:
    """The mean of the sorted values over a stretch as long as the shortest sample.

    With equal weights this is linear interpolation between ranks, the usual definition.
    """
    if (found := _weighted(samples)) is None:
        return UNKNOWN
    values, weight = found
    if weight is None or values.min() == values.max():
        return Estimate.exactly(float(np.percentile(values, percent)))
    order = np.argsort(values)
    edges = np.concatenate([[0.0], np.cumsum(weight[order])])
    width = float(weight.min())
    start = percent / 100 * (edges[-1] - width)
    share = np.diff(np.clip(edges, start, start + width))
    used = share > 1e-9 * width
    if not used.any():
        return Estimate.exactly(float(values[order][min(np.searchsorted(edges, start, side="right"), len(values)) - 1]))
    return Estimate.exactly(float(np.average(values[order][used], weights=share[used])))


def duration(samples: Samples) -> Estimate:
    if _lasts_an_unknown_time(samples):
        return Estimate(0.0, math.inf, has_missing=True)
    lasting = samples.spans
    least, most = (_rounded(lasting[held].sum()) for held in (samples.values > 0, samples.values != 0))
    return samples.between(least, most + samples.unseen_before + samples.unseen_after)


def _runs(held: Flags) -> tuple[Indices, Indices]:
    """The first sample of each unbroken run, and the one after its last."""
    edges = np.flatnonzero(np.diff(held, prepend=False, append=False))
    return edges[::2], edges[1::2]


def longest(samples: Samples) -> Estimate:
    if _lasts_an_unknown_time(samples):
        return Estimate(0.0, math.inf, has_missing=True)
    time = np.append(samples.time, samples.lasts_until)

    def of(held: Flags) -> float:
        starts, stops = _runs(held)
        return _rounded((time[stops] - time[starts]).max(initial=0.0))

    least = of(samples.values > 0)
    if samples.unseen_before or samples.unseen_after:
        time = np.concatenate([[time[0] - samples.unseen_before], time, [time[-1] + samples.unseen_after]])
        return samples.between(least, of(np.concatenate([[True], samples.values != 0, [True]])))
    return samples.between(least, of(samples.values != 0) if samples.has_missing else least)


def count(samples: Samples) -> Estimate:
    """A missing stretch may join two that hold, or hide any number of others."""
    known = samples.values[~np.isnan(samples.values)] if samples.has_missing else samples.values
    least = float(np.count_nonzero(known) if samples.are_events else len(_runs(known > 0)[0]))
    return samples.between(least, least if samples.is_whole else math.inf)


def _never(samples: Samples, has_missing: bool = False) -> Estimate:
    """A time that does not come lies beyond the samples' end."""
    end = samples.since_start(samples.closes)
    return Estimate(end + max(1e-8 * end, 1e-12), math.inf, has_missing)


def time_of(samples: Samples) -> Estimate:
    if samples.unseen_before:
        return UNKNOWN
    possible = int(np.argmax(samples.values != 0))
    if samples.values[possible] == 0:
        return _never(samples)
    earliest = samples.since_start(samples.time[possible])
    if samples.values[possible] > 0:
        return Estimate.exactly(earliest)
    sure = np.flatnonzero(samples.values > 0)
    return Estimate(earliest, samples.since_start(samples.time[sure[0]]) if sure.size else math.inf, has_missing=True)


def settles(samples: Samples) -> Estimate:
    def after_the_last(broken: Flags) -> int:
        return int(np.flatnonzero(broken)[-1]) + 1 if broken.any() else 0

    earliest, latest = after_the_last(samples.values == 0), after_the_last(samples.values != 1)
    if earliest == len(samples.time):
        return _never(samples)
    if samples.time[earliest] == samples.time[-1] or (samples.unseen_before and not earliest):
        return UNKNOWN
    moment = samples.since_start(samples.time[earliest])
    return Estimate(moment, moment if earliest == latest and not samples.unseen_after else math.inf, earliest != latest)
