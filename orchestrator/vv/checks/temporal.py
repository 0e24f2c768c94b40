"""`eventually` and `until`, at every sample or at the log's start alone.

`always(c)` is computed as `not eventually(not c)`.
With no window an operator runs to the end of the log. With one, what lies past the end is unknown. The
operands come on common times, and `begins` is the first sample at which they are defined.
"""

from __future__ import annotations

import numpy as np

from vv.checks.conditions import Condition, constant
from vv.checks.log import Floats
from vv.checks.series import tolerance

Window = tuple[float, ...]  # empty, or the start and the end in seconds
_FALSE, _TRUE = np.int8(-1), np.int8(1)


def first_window(time: Floats, window: Window, begins: int) -> tuple[slice, bool]:
    """The samples in the window that opens with the log, and whether a part of it has no samples."""
    if not window:
        return slice(begins, len(time)), begins >= len(time)
    slack = tolerance(time)
    opens, closes = time[0] + window[0], time[0] + window[1]
    low = int(np.searchsorted(time, opens - slack))
    if low < len(time) and time[low] > opens + slack:
        low -= 1  # the sample before still holds when the window opens
    low, after = max(low, begins), int(np.searchsorted(time, closes + slack, side="right"))
    return slice(low, after), bool(closes > time[-1] + slack or low >= after)


def at_start(hold: Condition | None, goal: Condition, window: Window, begins: int) -> tuple[int, float]:
    """The truth and the margin of `hold until goal` at the log's start; no `hold` means `eventually`."""
    inside, open_ended = first_window(goal.time, window, begins)
    truth, margin = goal.truth[inside], goal.margin[inside]
    beyond = 0 if open_ended else -1
    if hold is not None and inside.stop > begins:
        so_far = slice(begins, inside.stop)
        before = slice(inside.start - begins, inside.stop - begins)
        held = np.minimum.accumulate(np.concatenate([[_TRUE], hold.truth[so_far]]))
        held_by = np.fmin.accumulate(np.concatenate([[np.inf], hold.margin[so_far]]))
        truth, margin = np.minimum(truth, held[before]), np.minimum(margin, held_by[before])
        beyond = min(beyond, int(held[-1]))
    return int(truth.max(initial=beyond)), float(np.fmax.reduce(margin, initial=-np.inf))


def throughout(hold: Condition | None, goal: Condition, window: Window, begins: int) -> Condition:
    """`hold until goal` at every sample; no `hold` means `eventually`."""
    goal, hold = goal.since(begins), hold and hold.since(begins)
    time = goal.time
    if not time.size:
        return constant(time, 0, np.nan)
    if hold is None and not window:
        margin = np.fmax.accumulate(goal.margin[::-1])[::-1].copy()
        return Condition(time, np.maximum.accumulate(goal.truth[::-1])[::-1].copy(), margin)

    from vv.checks import sliding

    slack = tolerance(time)
    opens, closes = window or (0.0, np.inf)
    first, last = sliding.windows(time, opens, closes, slack)
    cut = int(np.searchsorted(time, time[-1] + slack - window[1], side="right")) if window else len(time)
    if hold is None:
        truth = sliding.largest(goal.truth, first, last, _FALSE)
        truth[cut:] = np.maximum(truth[cut:], 0)
        return Condition(time, truth, sliding.largest(goal.margin, first, last, -np.inf))

    truth = sliding.until(hold.truth, goal.truth, first, last, _FALSE, _TRUE)
    margin = sliding.until(hold.margin, goal.margin, first, last, -np.inf, np.inf)
    if window and window[0] > 0:  # `hold` must also last from now until the window opens
        now, waiting = np.arange(len(time), dtype=np.int32), first - np.int32(1)
        truth = np.minimum(truth, -sliding.largest(-hold.truth, now, waiting, _FALSE))
        margin = np.minimum(margin, -sliding.largest(-hold.margin, now, waiting, -np.inf))
    still_possible = np.minimum(np.minimum.accumulate(hold.truth[cut:][::-1])[::-1], 0)
    truth[cut:] = np.maximum(truth[cut:], still_possible)
    return Condition(time, truth, margin)
