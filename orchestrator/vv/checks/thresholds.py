"""Which curves a check watches, and where it draws the line, so that a plot can show both."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from vv.checks.functions import STATISTICS
from vv.checks.relevance import is_a_limit
from vv.checks.terms import COMPARISONS, LOGIC, Term

_IN_THE_CURVES_UNIT = ("max", "min", "first", "last", "at", "mean", "percentile", "rms")


@dataclass(frozen=True, slots=True)
class Threshold:
    """A curve that a check watches, and what it holds that curve to."""

    curve: Term
    limit: Term | None  # None where there is no line to draw, as where the curve only says when the check applies
    lines: tuple[tuple[float, float], ...]  # each as the factor and the shift from the limit to the curve's unit
    applies_to: str  # empty for each sample, or a statistic such as "mean"
    is_guard: bool
    conditions: tuple[Term, ...] = ()  # it is held to the limit only at the samples at which these hold


def thresholds(check: Term, is_guard: bool = False, conditions: tuple[Term, ...] = ()) -> Iterator[Threshold]:
    """The curve under each comparison."""
    if check.op in COMPARISONS:
        side, other = check.args[::-1] if is_a_limit(check.args[0]) else check.args
        is_drawn = not (is_guard or other.is_text or other.uses("measure"))
        own = (side.where,) if side.where else conditions if side.varies else ()
        yield from (replace(found, conditions=own) for found in _watched(side, other if is_drawn else None, is_guard))
        yield from () if is_a_limit(other) or other.uses("reference") else _watched(other, None, True)
    if check.op in ("is_true", "changes", "missing"):
        yield from _watched(check.args[0], None, is_guard)
    for index, argument in enumerate(check.args):
        selects = check.op in ("implies", "if") and index == 0
        below = (*conditions, check.args[0]) if check.op == "implies" and index and check.varies else conditions
        yield from thresholds(
            argument,
            is_guard or selects or check.op in ("time_of", "rises", "falls"),
            below if check.op in LOGIC else (),
        )
    yield from thresholds(check.where, True) if check.where else ()


def _watched(side: Term, limit: Term | None, is_guard: bool) -> Iterator[Threshold]:
    statistic = ""
    lines: tuple[tuple[float, float], ...] = ((1.0, 0.0),)
    while side.op in ("abs", "convert", *STATISTICS) or (not side.varies and len(side.args) == 1):
        if side.op == "abs":
            lines = (*lines, *((-factor, -shift) for factor, shift in lines))
        elif side.op == "convert":
            lines = tuple(
                (factor / side.numbers[0], (shift - side.numbers[1]) / side.numbers[0]) for factor, shift in lines
            )
        elif side.op not in _IN_THE_CURVES_UNIT:
            limit = None
        elif side.op not in ("max", "min"):
            statistic = side.op
        side = side.args[0]
    if side.varies and not side.is_condition and side.op != "time" and not side.uses("measure"):
        yield Threshold(side, limit, lines if limit else (), statistic, is_guard)
