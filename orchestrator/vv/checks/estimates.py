"""A figure of a whole log, with the range in which it lies whatever the missing or future samples are."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from vv.checks.conditions import compare

Range = tuple[float, float]
ANYTHING: Range = (-math.inf, math.inf)


@dataclass(frozen=True, slots=True)
class Estimate:
    """`value` is NaN unless the range is that one number."""

    low: float
    high: float
    has_missing: bool = False  # samples within the log are missing: the range can then fail a check, but not pass it

    @classmethod
    def exactly(cls, value: float) -> Estimate:
        return UNKNOWN if math.isnan(value) else cls(value, value)

    @property
    def value(self) -> float:
        return self.low if self.low == self.high else math.nan


UNKNOWN = Estimate(*ANYTHING, has_missing=True)


def compared(op: str, left: Estimate, right: Estimate, most_rounding: float = math.inf) -> tuple[int, float]:
    """The truth and the margin of a comparison, for every value in both ranges."""

    def at(op: str, one: float, other: float) -> tuple[int, float]:
        truth, margin = compare(op, one, other, most_rounding)
        return int(truth[0]), float(margin[0])

    if not math.isnan(left.value + right.value):
        return at(op, left.value, right.value)
    may_pass = not (left.has_missing or right.has_missing)
    if op in ("==", "!="):
        truth, margin = max(at("<", left.high, right.low), at(">", left.low, right.high), key=lambda found: found[0])
        if truth > 0 and (op == "==" or may_pass):
            return (-1, -margin) if op == "==" else (1, margin)
        return 0, math.nan
    best, worst = ((left.low, right.high), (left.high, right.low))[:: 1 if op[0] == "<" else -1]
    if (found := at(op, *best))[0] < 0:
        return found
    return found if may_pass and (found := at(op, *worst))[0] > 0 else (0, math.nan)


def rising(function: Callable[..., float]) -> Callable[..., Range]:
    """The range of a function that never falls as any of its arguments rises."""
    return lambda *ranges: (function(*(low for low, _ in ranges)), function(*(high for _, high in ranges)))


def of_negative(a: Range) -> Range:
    return -a[1], -a[0]


def of_difference(a: Range, b: Range) -> Range:
    return a[0] - b[1], a[1] - b[0]


def of_abs(a: Range) -> Range:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


def of_product(a: Range, b: Range) -> Range:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)


def of_quotient(a: Range, b: Range) -> Range:
    return of_product(a, (1 / b[1], 1 / b[0])) if b[0] > 0 or b[1] < 0 else ANYTHING
