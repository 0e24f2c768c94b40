"""Which curves a check watches, and where it draws the line, so that a plot can show both."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from vv.checks.functions import STATISTICS
from vv.checks.terms import COMPARISONS, Term

_IN_THE_CURVES_UNIT = ("max", "min", "first", "last", "at", "mean", "percentile", "rms")


@dataclass(frozen=True, slots=True)
class Threshold:
    """A curve that a check watches, and the levels at which it draws the line."""

    curve: Term
    levels: tuple[float, ...]  # in the curve's unit
    applies_to: str  # empty for each sample, or a statistic such as "mean"
    is_limit: bool = True  # false where it only says when the check applies


def thresholds(check: Term, is_limit: bool = True) -> Iterator[Threshold]:
    """The curve under each comparison, with the levels at which it is compared, if they are fixed."""
    pairs = (check.args, check.args[::-1]) if check.op in COMPARISONS else ()
    for side, other in pairs:
        yield from _watched(side, other.numbers if other.op == "number" else (), is_limit)
    if check.op in ("is_true", "changes", "missing"):
        yield from _watched(check.args[0], (), is_limit)
    for index, argument in enumerate(check.args):
        is_guard = (check.op in ("implies", "if") and index == 0) or check.op in ("time_of", "rises", "falls")
        yield from thresholds(argument, is_limit and not is_guard)
    yield from thresholds(check.where, False) if check.where else ()


def _watched(side: Term, levels: tuple[float, ...], is_limit: bool) -> Iterator[Threshold]:
    statistic = ""
    while side.op in ("abs", "convert", *STATISTICS) or (not side.varies and len(side.args) == 1):
        if side.op == "abs":
            levels = tuple(dict.fromkeys([*levels, *(-level + 0.0 for level in levels)]))
        elif side.op == "convert":
            levels = tuple((level - side.numbers[1]) / side.numbers[0] for level in levels)
        elif side.op not in _IN_THE_CURVES_UNIT:
            levels = ()
        elif side.op not in ("max", "min"):
            statistic = side.op
        side = side.args[0]
    if side.varies and not side.is_condition and side.op != "time" and not side.uses("measure"):
        yield Threshold(side, levels, statistic, is_limit)
