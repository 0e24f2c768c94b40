"""Which curves a check watches, and where it draws the line, so that a plot can show both."""

from __future__ import annotations

from dataclasses import dataclass

from vv.checks.resolve import COMPARISONS, Term

_IN_THE_CURVES_UNIT = ("max", "min", "first", "last", "mean", "percentile", "rms")


@dataclass(frozen=True, slots=True)
class Threshold:
    """A curve that a check watches, and the levels at which it draws the line."""

    curve: Term
    levels: tuple[float, ...]  # in the curve's unit
    applies_to: str  # empty for each sample, or a statistic such as "mean"


def thresholds(check: Term) -> list[Threshold]:
    """The curve under each comparison, with the levels at which it is compared, if they are fixed."""
    found = []
    for term in check.walk():
        if term.op not in COMPARISONS:
            continue
        for side, other in (term.args, term.args[::-1]):
            levels = other.numbers if other.op == "number" else ()
            statistic = ""
            while side.op in ("abs", "convert") or (not side.varies and len(side.args) == 1):
                if side.op == "abs":
                    levels = tuple(dict.fromkeys([*levels, *(-level + 0.0 for level in levels)]))
                elif side.op == "convert":
                    levels = tuple((level - side.numbers[1]) / side.numbers[0] for level in levels)
                elif side.op not in _IN_THE_CURVES_UNIT:
                    levels = ()
                elif side.op not in ("max", "min"):
                    statistic = side.op
                side = side.args[0]
            if side.varies and not side.is_condition and side.op != "time":
                found.append(Threshold(side, levels, statistic))
    return found
