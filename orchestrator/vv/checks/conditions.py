"""Conditions in three-valued logic, each with its robustness.

Truth is +1, -1, or 0 for unknown, so that "and" is a minimum and "or" a maximum, as they are for robustness.
The two are kept apart because a robustness of zero does not tell `<` from `<=`. Robustness passes over
missing samples; whenever truth is known, its sign agrees.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vv.checks.log import Floats
from vv.checks.series import joined_times, positions

Truths = NDArray[np.int8]

_TESTS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


@dataclass(frozen=True, slots=True)
class Condition:
    """A condition's truth and robustness at each of some times."""

    time: Floats
    truth: Truths
    margin: Floats

    def __invert__(self) -> Condition:
        return Condition(self.time, -self.truth, -self.margin)

    def on(self, time: Floats) -> Condition:
        """The condition at finer times; unknown before its own start."""
        if time is self.time:
            return self
        if not self.time.size:
            return constant(time, 0, np.nan)
        at = positions(self.time, time)
        started, at = at >= 0, np.maximum(at, 0)
        truth = np.where(started, self.truth[at], np.int8(0))
        return Condition(time, truth, np.where(started, self.margin[at], np.nan))

    def since(self, index: int) -> Condition:
        return Condition(self.time[index:], self.truth[index:], self.margin[index:]) if index else self


def constant(time: Floats, truth: int, margin: float) -> Condition:
    return Condition(time, np.full(len(time), truth, np.int8), np.full(len(time), margin))


def compare(op: str, left: Any, right: Any) -> tuple[Truths, Floats]:
    """The truth and the margin of a comparison of numbers or arrays."""
    margin = np.atleast_1d(np.subtract(right, left) if op[0] == "<" else np.subtract(left, right))
    if op in ("==", "!="):
        margin = np.abs(margin) if op == "!=" else -np.abs(margin)
    truth = np.atleast_1d(_TESTS[op](left, right)).view(np.int8) * np.int8(2) - np.int8(1)
    missing = np.isnan(margin)
    if missing.any():
        truth[missing] = 0
    return truth, margin


def both(left: Condition, right: Condition) -> Condition:
    """`left and right`, from when both have started, or from when the earlier one alone makes it false."""
    if left.time is right.time:
        return Condition(left.time, np.minimum(left.truth, right.truth), np.fmin(left.margin, right.margin))
    time = joined_times(left.time, right.time)
    joint = both(left.on(time), right.on(time))
    if not (left.time.size and right.time.size):
        return joint
    start = int(np.count_nonzero((positions(left.time, time) < 0) | (positions(right.time, time) < 0)))
    false = np.flatnonzero(joint.truth[:start] < 0)
    return joint.since(int(false[0]) if false.size else start)


def either(left: Condition, right: Condition) -> Condition:
    if left.time is right.time:
        return Condition(left.time, np.maximum(left.truth, right.truth), np.fmax(left.margin, right.margin))
    return ~both(~left, ~right)
