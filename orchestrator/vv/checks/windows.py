"""A window of time, and the samples that are in force within it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vv.checks.log import Floats
from vv.checks.series import tolerance


@dataclass(frozen=True, slots=True)
class Window:
    """Each end is in seconds from now, or, where it is marked so, in seconds before the log's end."""

    opens: float = 0.0
    closes: float = 0.0
    opens_from_end: bool = False
    closes_from_end: bool = True

    def opening(self, now: Floats, end: float) -> Floats:
        return np.full_like(now, end - self.opens) if self.opens_from_end else now + self.opens

    def closing(self, now: Floats, end: float) -> Floats:
        return np.full_like(now, end - self.closes) if self.closes_from_end else now + self.closes

    @property
    def is_usable(self) -> bool:
        """One that a parameter sets may turn out missing, negative or reversed."""
        is_reversed = not (self.opens_from_end or self.closes_from_end) and self.opens > self.closes
        return 0 <= self.opens < math.inf and 0 <= self.closes < math.inf and not is_reversed


WHOLE = Window()


@dataclass(frozen=True, slots=True)
class Stretch:
    """A window that is seen from a log's first row."""

    rows: slice  # the first may have begun before the window opens
    opens: float
    closes: float
    is_empty: bool
    starts_early: bool  # before the log does
    ends_late: bool


def stretch(time: Floats, window: Window, start: float, end: float) -> Stretch:
    slack, now = tolerance(time), np.array([start])
    opens, closes = float(window.opening(now, end)[0]), float(window.closing(now, end)[0])
    low = int(np.searchsorted(time, opens - slack))
    if low and (low == len(time) or time[low] > opens + slack):
        low -= 1  # the sample before still holds when the window opens
    after = int(np.searchsorted(time, closes + slack, side="right"))
    is_empty = not window.is_usable or low >= after or opens > min(closes, end) + slack or closes < start - slack
    rows = slice(low, low if is_empty else after)
    return Stretch(rows, opens, closes, is_empty, opens < start - slack, closes > end + slack)
