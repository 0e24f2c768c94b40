"""Conditions in three-valued logic, each with its robustness.

Truth is +1, -1, or 0 for unknown, so that "and" is a minimum and "or" a maximum, as they are for robustness.
The two are kept apart because a robustness of zero does not tell `<` from `<=`. Robustness passes over
missing samples; whenever truth is known, its sign agrees.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vv.base.units import SECOND
from vv.checks.log import Floats
from vv.checks.series import held_on, joined_times
from vv.checks.terms import Term

Truths = NDArray[np.int8]
ROUNDING = 1e-9  # two values that differ by no more than this share of the larger are equal, unless both are whole
CLOCK_ROUNDING = 1e-5  # seconds. That share of a Unix time stamp would be nearly two.
_TESTS = {"<": np.greater, "<=": np.greater_equal, "==": np.greater_equal}  # of the margin against 0
_TESTS |= {">": np.greater, ">=": np.greater_equal, "!=": np.greater}


@dataclass(frozen=True, slots=True)
class Condition:
    """A condition's truth and robustness at each of some times."""

    time: Floats
    truth: Truths
    margin: Floats
    begins: float = -math.inf  # when the last of its parts has started, as a derivative does after a sample

    def __invert__(self) -> Condition:
        return Condition(self.time, -self.truth, -self.margin, self.begins)

    def on(self, time: Floats, early: int = 0) -> Condition:
        """The condition at finer times. Before its own start it has the truth `early`."""
        if time is self.time:
            return self
        truth, margin = (
            held_on(time, self.time, self.truth, early),
            held_on(time, self.time, self.margin, early * math.inf),
        )
        own = self.time[0] if self.time.size else math.inf
        return Condition(time, truth, margin, max(self.begins, own) if own > time[0] else self.begins)

    def starting_at(self, begins: float, early: int) -> Condition:
        """With the truth `early` before a time."""
        if not (count := int(np.searchsorted(self.time, begins))):
            return self
        truth, margin = self.truth.copy(), self.margin.copy()
        truth[:count], margin[:count] = early, early * math.inf
        return Condition(self.time, truth, margin, begins)

    @property
    def as_numbers(self) -> Floats:
        """1, 0, or NaN for unknown."""
        return np.array([np.nan, 1.0, 0.0]).take(self.truth)


def constant(time: Floats, truth: int, margin: float) -> Condition:
    return Condition(time, np.full(len(time), truth, np.int8), np.full(len(time), margin))


def plain(time: Floats, truth: Truths) -> Condition:
    """One with no measure of how nearly it fails, such as a comparison of texts."""
    return Condition(time, truth, np.array([np.nan, np.inf, -np.inf]).take(truth))


def are_equal(left: float, right: float) -> bool:
    if left == right or not abs(left - right) <= ROUNDING * max(abs(left), abs(right)) < math.inf:
        return left == right
    return not (float(left).is_integer() and float(right).is_integer())


def most_rounding(comparison: Term) -> float:
    """The largest difference between its sides that can be put down to rounding, however large they are."""
    unit = comparison.args[0].unit
    return CLOCK_ROUNDING / unit.to(SECOND)[0] if unit and unit.dimension == SECOND.dimension else math.inf


def difference(left: Any, right: Any, most: float = math.inf) -> Floats:
    """Of numbers or arrays; 0 where they differ only by rounding, which is never more than `most`."""
    apart = np.atleast_1d(np.subtract(left, right))
    size = np.abs(apart)
    scale = abs(left) if np.ndim(left) == 0 else np.abs(right)  # where the two are close, either will do
    if (close := np.flatnonzero((size <= 2 * ROUNDING * scale) & (size > 0))).size:
        a, b = (np.broadcast_to(side, apart.shape)[close] for side in (left, right))
        is_whole = (a == np.rint(a)) & (b == np.rint(b))
        is_near = np.isfinite(size[close]) & (size[close] <= (ROUNDING * np.maximum(abs(a), abs(b))).clip(max=most))
        apart[close[is_near & ~is_whole]] = 0.0
    return apart


def compare(op: str, left: Any, right: Any, most: float = math.inf) -> tuple[Truths, Floats]:
    """The truth and the margin of a comparison of numbers or arrays."""
    margin = difference(right, left, most) if op[0] == "<" else difference(left, right, most)
    if op in ("==", "!="):
        margin = np.abs(margin) if op == "!=" else -np.abs(margin)
    truth = _TESTS[op](margin, 0).view(np.int8) * np.int8(2) - np.int8(1)
    missing = np.isnan(margin)
    if missing.any():
        truth[missing] = 0
    return truth, margin


def both(left: Condition, right: Condition) -> Condition:
    time = joined_times(left.time, right.time)
    left, right = left.on(time), right.on(time)
    begins = max(left.begins, right.begins)
    return Condition(time, np.minimum(left.truth, right.truth), np.fmin(left.margin, right.margin), begins)


def either(left: Condition, right: Condition) -> Condition:
    time = joined_times(left.time, right.time)
    left, right = left.on(time), right.on(time)
    begins = max(left.begins, right.begins)
    return Condition(time, np.maximum(left.truth, right.truth), np.fmax(left.margin, right.margin), begins)


def combined(op: str, *operands: Condition) -> Condition:
    if op == "not":
        return ~operands[0]
    left, right = operands
    return both(left, right) if op == "and" else either(~left if op == "implies" else left, right)


def rises(condition: Condition) -> Condition:
    """True on a sample where the condition holds and did not on the one before. Its first sample is no edge."""
    time, count = condition.time, int(np.searchsorted(condition.time, condition.begins)) + 1
    truth, margin = np.empty_like(condition.truth), np.empty_like(condition.margin)
    truth[:count], margin[:count] = -1, -np.inf
    truth[count:] = np.minimum(condition.truth[count:], -condition.truth[count - 1 : -1])
    margin[count:] = np.fmin(condition.margin[count:], -condition.margin[count - 1 : -1])
    return Condition(time, truth, margin, condition.begins)
