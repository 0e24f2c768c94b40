"""Work out a resolved term on a log."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from vv.checks import conditions, temporal
from vv.checks.conditions import Condition
from vv.checks.log import Log
from vv.checks.resolve import COMPARISONS, STATISTICS, TEMPORAL, Term
from vv.checks.series import (
    Series,
    derivative,
    held_at,
    joined_times,
    on_common_times,
    positions,
    sampled,
    spans,
    statistic,
)

Span = tuple[float, float]  # the stretch of the log that bears on the verdict
_WHOLE: Span = (-math.inf, math.inf)

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda left, right: np.divide(left, np.where(right == 0, np.nan, right)),
    "fill": lambda left, right: np.where(np.isnan(left), right, left),
    "abs": np.abs,
    "negative": np.negative,
}


class Evaluation:
    """Terms on one log that has at least one sample. Call it with NumPy's warnings off."""

    def __init__(self, log: Log) -> None:
        self.log = log
        self.start, self.end = float(log.time[0]), float(log.time[-1])
        self.vacuous: list[str] = []

    def series(self, term: Term) -> Series:
        value = self._number(term)
        return value if isinstance(value, Series) else Series(self.log.time, np.full_like(self.log.time, value))

    def figure(self, term: Term) -> float:
        value = self._number(term)
        assert not isinstance(value, Series)
        return value

    def _number(self, term: Term) -> Series | float:
        match term.op:
            case "number":
                return term.numbers[0]
            case "signal":
                return Series(self.log.time, self.log.signals[term.name])
            case "time":
                return Series(self.log.time, self.log.time)
            case "derivative":
                return derivative(self.series(term.args[0]))
            case "sample":
                return sampled(self.series(term.args[0]), term.numbers[0], self.end)
            case "duration":
                least, most = self._duration(term)
                return least if least == most else math.nan
            case name if name in STATISTICS:
                return statistic(name, self.series(term.args[0]), self.end, *term.numbers)
        time, operands = self._operands(term)
        if term.op == "convert":
            values = operands[0] * term.numbers[0] + term.numbers[1]
        else:
            values = ARITHMETIC[term.op](*operands)
        return float(values) if time is None else Series(time, values)

    def _operands(self, term: Term) -> tuple[Any, list[Any]]:
        """The times that the operands share (None if all are single numbers), and their values."""
        values = [self._number(argument) for argument in term.args]
        varying = [value for value in values if isinstance(value, Series)]
        if len(varying) == 2:
            time, left, right = on_common_times(*varying)
            return time, [left, right]
        plain = [value.values if isinstance(value, Series) else value for value in values]
        return (varying[0].time if varying else None), plain

    def _duration(self, term: Term) -> tuple[float, float]:
        """The least and the most time for which a condition may have held."""
        held = self.condition(term.args[0])
        if not held.time.size or self.start == self.end:
            return 0.0, math.inf
        span = spans(held.time, self.end)
        # Rounded, or thirty steps of 0.1 s would be longer than 3 s.
        least, most = (float(f"{span[mask].sum():.12g}") for mask in (held.truth > 0, held.truth >= 0))
        return least, most

    def condition(self, term: Term, span: Span = _WHOLE) -> Condition:
        """A condition at every sample."""
        if term.op in COMPARISONS:
            if not term.varies:
                return conditions.constant(self.log.time, *self._compare_figures(term))
            time, (left, right) = self._operands(term)
            return Condition(time, *conditions.compare(term.op, left, right))
        if term.op in TEMPORAL:
            hold, goal, begins = self.temporal_operands(term, span)
            result = temporal.throughout(hold, goal, term.numbers, begins)
            return ~result if term.op == "always" else result
        operands = [self.condition(argument, span) for argument in term.args]
        if term.op == "implies" and not self._occurs(operands[0], span):
            self.vacuous.append(term.args[0].text)
        return _logic(term.op, operands)

    def verdict(self, term: Term) -> tuple[int, float]:
        """The truth and the margin of a condition on the whole log."""
        if term.op in COMPARISONS:
            return self._compare_figures(term)
        if term.op in TEMPORAL:
            hold, goal, begins = self.temporal_operands(term, (self.start, self.start))
            truth, margin = temporal.at_start(hold, goal, term.numbers, begins)
            return (-truth, -margin) if term.op == "always" else (truth, margin)
        moment = self.log.time[:1]
        operands = [conditions.constant(moment, *self.verdict(argument)) for argument in term.args]
        if term.op == "implies" and operands[0].truth[0] <= 0:
            self.vacuous.append(term.args[0].text)
        result = _logic(term.op, operands)
        return int(result.truth[0]), float(result.margin[0])

    def temporal_operands(self, term: Term, span: Span) -> tuple[Condition | None, Condition, int]:
        """The operator as `hold until goal` on common times, and the sample at which both have begun."""
        opens, closes = term.numbers or (0.0, math.inf)
        reach = (span[0] + (0.0 if term.op == "until" else opens), span[1] + closes)
        operands = [self.condition(argument, reach) for argument in term.args]
        time = self.log.time
        for operand in operands:
            time = joined_times(time, operand.time)
        late = [operand for operand in operands if operand.time is not time]
        begins = max((int(np.count_nonzero(positions(o.time, time) < 0)) for o in late), default=0)
        goal = operands[-1].on(time)
        if term.op != "until":
            return None, ~goal if term.op == "always" else goal, begins
        hold = operands[0].on(time)
        broken = np.flatnonzero(hold.truth[:begins] < 0)  # a late goal does not excuse an early breach
        return hold, goal, int(broken[0]) if broken.size else begins

    def _occurs(self, condition: Condition, span: Span) -> bool:
        if not condition.time.size:
            return False
        first, last = held_at(condition.time, np.array(span))
        first = np.searchsorted(condition.time, condition.time[max(first, 0)])
        return bool((condition.truth[first : last + 1] > 0).any())

    def _compare_figures(self, term: Term) -> tuple[int, float]:
        truth, margin = conditions.compare(term.op, *map(self.figure, term.args))
        if truth[0] or term.op == "!=":
            return int(truth[0]), float(margin[0])
        # Samples are missing, but those present may already break the limit, whatever the others were.
        (low, high), (other_low, other_high) = map(self._bounds, term.args)
        hopeful = []
        if term.op[0] in "<=":
            hopeful.append(conditions.compare(term.op.replace("==", "<="), low, other_high))
        if term.op[0] in ">=":
            hopeful.append(conditions.compare(term.op.replace("==", ">="), high, other_low))
        return next(((-1, float(m[0])) for t, m in hopeful if t[0] < 0), (0, math.nan))

    def _bounds(self, term: Term) -> tuple[float, float]:
        """The range in which a figure lies, whatever the missing samples were."""
        if not math.isnan(value := self.figure(term)):
            return value, value
        if term.op == "duration":
            return self._duration(term)
        if term.op == "max":
            return float(np.fmax.reduce(self.series(term.args[0]).values, initial=-np.inf)), math.inf
        if term.op == "min":
            return -math.inf, float(np.fmin.reduce(self.series(term.args[0]).values, initial=np.inf))
        return -math.inf, math.inf


def _logic(op: str, operands: list[Condition]) -> Condition:
    if op == "not":
        return ~operands[0]
    left, right = operands
    if op == "and":
        return conditions.both(left, right)
    return conditions.either(~left if op == "implies" else left, right)
