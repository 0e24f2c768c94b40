"""`eventually` and `until`, and their mirrors in the past, `once` and `since`.

`always(c)` is computed as `not eventually(not c)`, and `historically(c)` as `not once(not c)`. Each function here is
for `hold until goal`, with both on common times; with no `hold` it is `eventually(goal)`. What lies outside the log
is unknown. `beyond` is the goal's truth after the log's end, in a window that closes with the log: false if the case
ended there, and otherwise what the rest of the case could bring.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from vv.checks.conditions import Condition, Truths, constant
from vv.checks.log import Flags, Floats
from vv.checks.series import tolerance
from vv.checks.windows import Window, stretch

Indices = NDArray[np.int32]
_FALSE, _TRUE = np.int8(-1), np.int8(1)


def at_start(hold: Condition | None, goal: Condition, window: Window, beyond: int) -> tuple[int, float]:
    """The truth and the margin at the log's start alone."""
    time = goal.time
    within = stretch(time, window, time[0], time[-1])
    rows, truth, margin = within.rows, goal.truth[within.rows], goal.margin[within.rows]
    is_open = within.is_empty or within.ends_late or within.closes + tolerance(time) < goal.begins
    unseen = max(0 if is_open else -1, _after_the_end(window, beyond))
    if hold is not None:
        until = len(time) if within.ends_late or (window.closes_from_end and beyond >= 0) else rows.stop
        held = np.minimum.accumulate(np.concatenate([[_TRUE], hold.truth[:until]]))
        held_by = np.fmin.accumulate(np.concatenate([[np.inf], hold.margin[:until]]))
        truth, margin = np.minimum(truth, held[rows]), np.minimum(margin, held_by[rows])
        if truth.size and time[rows.start] < within.opens - tolerance(time) and hold.truth[rows.start] <= 0:
            truth[0] = min(truth[0], 0)  # see `_doubted_between_samples`
        unseen = min(unseen, int(held[rows.stop if window.closes_from_end and window.closes else -1]), 0)
    unseen = max(unseen, 0) if within.starts_early else unseen
    return int(truth.max(initial=unseen)), float(np.fmax.reduce(margin, initial=-np.inf))


def _after_the_end(window: Window, beyond: int) -> int:
    """A later end also brings the log's own last seconds into a window such as [0 s, end - 2 s]."""
    return -1 if not window.closes_from_end else min(beyond, 0)


def ahead(hold: Condition | None, goal: Condition, window: Window, beyond: int, early: int) -> Condition:
    """At every sample. One whose window closes before the goal has begun gets the truth `early`."""
    time, end = goal.time, float(goal.time[-1])
    if not window.is_usable:
        return constant(time, 0, np.nan)
    if hold is None and window == Window():
        truth = np.maximum(np.maximum.accumulate(goal.truth[::-1])[::-1], np.int8(_after_the_end(window, beyond)))
        result = Condition(time, truth, np.fmax.accumulate(goal.margin[::-1])[::-1].copy())
        return _begun(result, len(time) if goal.begins > end else 0, early)
    from vv.checks import sliding

    slack, opening, closing = tolerance(time), window.opening(time, end), window.closing(time, end)
    first, last = sliding.windows(time, opening, closing, slack)
    truth, margin = _searched(hold, goal, first, last, has_wait=window.opens_from_end or window.opens > 0)
    if hold is not None and (window.opens or window.opens_from_end):
        _doubted_between_samples(truth, hold, first, time.take(first, mode="clip") < opening - slack)
    if window.closes_from_end:
        unknown: slice | Flags = slice(None) if beyond >= 0 else first > last
    else:
        unknown = slice(int(np.searchsorted(closing, end + slack, side="right")), None)
    _open(truth, hold if not (window.closes_from_end and window.closes) else None, unknown)
    if window.opens_from_end:
        _open(truth, None, slice(None) if opening[0] < time[0] - slack else first > last)
    return _begun(Condition(time, truth, margin), int(np.searchsorted(closing, goal.begins - slack)), early)


def behind(hold: Condition | None, goal: Condition, window: Window | None, early: int) -> Condition:
    """`hold since goal` at every sample: `ahead` on the log read backwards. No window means all the time before."""
    time, count = goal.time, len(goal.time)
    if window is not None and not window.is_usable:
        return constant(time, 0, np.nan)
    slack, begins = tolerance(time), max(goal.begins, time[0])
    if hold is None and window is None:
        result = Condition(time, np.maximum.accumulate(goal.truth), np.fmax.accumulate(goal.margin))
        return _begun(result, int(np.searchsorted(time, begins - slack)), early)
    first, last = window_rows(time, window, is_ahead=False)
    hold, goal = hold and _reversed(hold), _reversed(goal)
    truth, margin = _searched(
        hold, goal, count - 1 - last[::-1], count - 1 - first[::-1], has_wait=bool(window and window.opens)
    )
    if hold is not None and window and window.opens:
        _doubted_between_samples(truth, hold, count - 1 - last[::-1], (time[last] < time - window.opens - slack)[::-1])
    if window:
        _open(truth, hold, slice(count - int(np.searchsorted(time, begins + window.closes - slack)), None))
    return _begun(
        Condition(time, truth[::-1].copy(), margin[::-1].copy()), int(np.searchsorted(time, begins - slack)), early
    )


def window_rows(time: Floats, window: Window | None, is_ahead: bool) -> tuple[Indices, Indices]:
    """For each sample, the first and the last that are in force in its window. No window is all the time before."""
    from vv.checks import sliding

    if window and is_ahead:
        return sliding.windows(time, window.opening(time, time[-1]), window.closing(time, time[-1]), tolerance(time))
    return sliding.past_windows(time, *((window.opens, window.closes) if window else (0.0, math.inf)), tolerance(time))


def _reversed(condition: Condition) -> Condition:
    return Condition(condition.time, condition.truth[::-1].copy(), condition.margin[::-1].copy())


def _searched(
    hold: Condition | None, goal: Condition, first: Indices, last: Indices, has_wait: bool
) -> tuple[Truths, Floats]:
    from vv.checks import sliding

    if hold is None:
        return sliding.largest(goal.truth, first, last, _FALSE), sliding.largest(goal.margin, first, last, -np.inf)
    truth = sliding.until(hold.truth, goal.truth, first, last, _FALSE, _TRUE)
    margin = sliding.until(hold.margin, goal.margin, first, last, -np.inf, np.inf)
    if has_wait:  # `hold` must also last from now until the window opens
        now, waiting = np.arange(len(first), dtype=np.int32), first - np.int32(1)
        truth = np.minimum(truth, -sliding.largest(-hold.truth, now, waiting, _FALSE))
        margin = np.minimum(margin, -sliding.largest(-hold.margin, now, waiting, -np.inf))
    return truth, margin


def _doubted_between_samples(truth: Truths, hold: Condition, first: Indices, is_between: Flags) -> None:
    """A goal may hold into a window from the sample before it. If `hold` ended on that very sample, it is not shown
    to have lasted until the window.
    """
    rows = is_between & (hold.truth.take(first, mode="clip") <= 0)
    truth[rows] = np.minimum(truth[rows], 0)


def _open(truth: Truths, hold: Condition | None, rows: slice | Flags) -> None:
    """The goal may yet come for these samples, unless `hold` breaks between them and the log's end."""
    possible = 0 if hold is None else np.minimum(np.minimum.accumulate(hold.truth[rows][::-1])[::-1], 0)
    truth[rows] = np.maximum(truth[rows], possible)


def _begun(result: Condition, count: int, early: int) -> Condition:
    """The first `count` samples see nothing of the goal yet, but for those of its parts that start sooner."""
    if not count:
        return result
    unseen = np.flatnonzero(result.truth[:count] < 0)
    result.truth[unseen], result.margin[unseen] = early, early * math.inf
    return result


def doubted_at_the_end(result: Condition) -> Condition:
    """For an operator that runs to the log's end: that its goal never comes is not shown by the last sample alone."""
    last = int(np.searchsorted(result.time, result.time[-1]))
    truth = result.truth.copy()
    truth[last:] = np.maximum(truth[last:], min(truth[last - 1], 0) if last else 0)
    return Condition(result.time, truth, result.margin, result.begins)
