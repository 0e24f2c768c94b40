"""Work out a resolved term on a log."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vv.checks import conditions, estimates, late_starts, statistics, temporal
from vv.checks.conditions import Condition
from vv.checks.estimates import ANYTHING, UNKNOWN, Estimate
from vv.checks.filters import LogEnd
from vv.checks.functions import BY_OP, FUTURE, TEMPORAL, WEIGHING
from vv.checks.gaps import Timeline
from vv.checks.log import Log
from vv.checks.measures import Measure, MeasureError, measured
from vv.checks.series import Series, held_on, joined_times, on_common_times, tolerance
from vv.checks.terms import COMPARISONS, LOGIC, Term
from vv.checks.windows import WHOLE, Window, stretch


@dataclass(frozen=True, slots=True)
class CaseInputs:
    """What a check may read beside the log."""

    parameters: Mapping[str, float | str] = field(default_factory=dict)  # each in the unit that `Names` gives it
    measures: Mapping[str, Measure] = field(default_factory=dict)
    reference: Log | None = None  # in the units of the case's own log


NO_INPUTS = CaseInputs()


@dataclass(frozen=True, slots=True)
class Stance:
    """How a condition stands within its check."""

    early: int = -1  # the truth of a part that has not started: the one that the operator above passes over
    helps: bool = True  # its truth is good for the check
    is_sought: bool = False  # one sample at which it has the good truth may be enough

    def __invert__(self) -> Stance:
        return Stance(-self.early, not self.helps, self.is_sought)

    def of_operands(self, term: Term) -> tuple[Stance, ...]:
        if term.op in LOGIC:
            return (~self if term.op in ("not", "implies") else self, self)[: len(term.args)]
        if BY_OP[term.op].is_universal:
            return (Stance(1, self.helps, self.is_sought or not self.helps),)
        hold, goal = Stance(1, self.helps, self.is_sought), Stance(-1, self.helps, self.is_sought or self.helps)
        return (hold, goal)[-len(term.args) :]


TOP = Stance()
_FOUND = Stance(is_sought=True)


class Evaluation:
    """Terms on one log that has at least one sample. Call it with NumPy's warnings off.

    If it `is_cut_short`, the case would have gone on, and what the rest could change is unknown.
    """

    def __init__(
        self,
        log: Log,
        max_gap: float = math.inf,
        inputs: CaseInputs = NO_INPUTS,
        *,
        is_cut_short: bool = False,
        dense: bool = False,
    ) -> None:
        self.log, self.inputs, self.is_cut_short = log, inputs, is_cut_short
        self.timeline = Timeline(log, max_gap, dense)
        self.time, self.start, self.end = self.timeline.time, self.timeline.start, self.timeline.end
        # A verdict must hold whether the last sample lasts no time or a usual step. If the case went on, it lasts some.
        self._tails = (1e-3 if is_cut_short else 0.0, 1.0)
        self._codes: dict[str, int] = {}
        self._known: dict[tuple[int, object], tuple[Term, Any]] = {}

    def _once(self, term: Term, variant: object, work: Callable[[], Any]) -> Any:
        if (id(term), variant) not in self._known:
            self._known[id(term), variant] = term, work()  # the term is kept so that its id stays its own
        return self._known[id(term), variant][1]

    def series(self, term: Term) -> Series:
        return self._varying(term, None)

    def figure(self, term: Term) -> float:
        return self._estimate(term, None).value

    def text_of(self, code: float) -> str:
        """The text that a value of a text term stands for."""
        return list(self._codes)[int(code)]

    def _estimate(self, term: Term, tail: float | None) -> Estimate:
        if isinstance(value := self._number(term, tail), Series):
            raise MeasureError(f'"{term.text}" has a value for each sample: put it under always, or in a statistic')
        return value

    def _number(self, term: Term, tail: float | None) -> Series | Estimate:
        tail = tail if tail is not None and term.uses(*WEIGHING) else None
        value: Series | Estimate = self._once(term, tail, lambda: self._computed(term, tail))
        return value

    def _code(self, text: str) -> float:
        return float(self._codes.setdefault(text, len(self._codes)))

    def _computed(self, term: Term, tail: float | None) -> Series | Estimate:
        match term.op:
            case "number":
                return Estimate.exactly(term.numbers[0])
            case "text":
                return Estimate.exactly(self._code(term.name))
            case "parameter":
                value = self.inputs.parameters.get(term.name, math.nan)
                return Estimate.exactly(self._code(value) if isinstance(value, str) else value)
            case "signal":
                return self._signal(term.name)
            case "time":
                return Series(self.time, self.time)
            case "measure":
                return UNKNOWN if self.is_cut_short else measured(self.inputs.measures[term.name], self.timeline)
            case "reference":
                return self._reference(term.args[0], tail)
        if term.op == "convert" or BY_OP[term.op].kind == "pointwise":
            return self._pointwise(term, [self._operand(argument, tail) for argument in term.args])
        function, ending = BY_OP[term.op], LogEnd(self.end, tail)
        numbers = [self.figure(argument) for argument in term.args[1:]]
        assert function.compute is not None
        if function.kind == "statistic":
            samples = self._samples(term, ending)
            return UNKNOWN if samples is None else function.compute(samples, *numbers)
        series = self._varying(term.args[0], tail)
        if not all(0 <= number < math.inf for number in numbers):  # a parameter that is missing or negative
            return Series(series.time, np.full_like(series.time, np.nan))
        result: Series = function.compute(series, ending, *numbers) if series.time.size else series
        return result

    def _signal(self, name: str) -> Series:
        series = self.timeline.series(name)
        if name not in self.log.texts:
            return series
        codes = np.array([*map(self._code, self.log.texts[name]), np.nan])
        return Series(series.time, codes.take(np.nan_to_num(series.values, nan=-1).astype(np.intp)))

    @functools.cached_property
    def _on_reference(self) -> Evaluation:
        log = self.inputs.reference
        assert log is not None
        is_short = log.time[-1] < self.end - tolerance(self.time)
        other = Evaluation(log, self.timeline.max_gap, self.inputs, is_cut_short=is_short, dense=self.timeline.dense)
        other._codes = self._codes
        return other

    def _reference(self, term: Term, tail: float | None) -> Series | Estimate:
        """On this log's span, and missing wherever the reference has ended or has not begun."""
        other, slack = self._on_reference, tolerance(self.time)
        if not isinstance(series := other._number(term, tail), Series):
            return series
        time = joined_times(self.time, series.time)
        values = held_on(time, series.time, series.values, np.nan)
        values = np.where(time > other.end + slack, np.nan, values)
        begins = series.time[0] if series.time.size and other.start <= self.start + slack else self.start
        within = (time >= max(begins, self.start) - slack) & (time <= self.end + slack)
        return Series(time, values) if within.all() else Series(time[within], values[within])

    def _operand(self, term: Term, tail: float | None) -> Series | Estimate:
        """A condition as 1, 0 or NaN."""
        if not term.is_condition:
            return self._number(term, tail)
        if not (term.varies or term.uses(*FUTURE, "measure")):
            truth = self.verdict(term)[0]
            return Estimate.exactly(float(truth > 0)) if truth else UNKNOWN
        held = self.condition(term)
        begins = int(np.searchsorted(held.time, held.begins))
        return Series(held.time[begins:] if begins else held.time, held.as_numbers[begins:])

    def _varying(self, term: Term, tail: float | None) -> Series:
        value = self._number(term, tail)
        return value if isinstance(value, Series) else Series(self.time, np.full_like(self.time, value.value))

    def _pointwise(self, term: Term, operands: list[Series | Estimate]) -> Series | Estimate:
        compute: Any = (
            (lambda x: x * term.numbers[0] + term.numbers[1]) if term.op == "convert" else BY_OP[term.op].compute
        )
        time, values = _on_one_clock(late_starts.padded(term.op, operands))
        if time is not None:
            series = Series(time, np.asarray(compute(*values), np.float64))
            return late_starts.from_first_choice(series, values[0], *operands[1:]) if term.op == "if" else series
        figures = [operand for operand in operands if isinstance(operand, Estimate)]
        if all(figure.low == figure.high for figure in figures):
            return Estimate.exactly(float(compute(*values)))
        return _bounded(term, figures)

    def _samples(self, term: Term, ending: LogEnd) -> statistics.Samples | None:
        operand, window = term.args[0], self.window(term)
        if operand.is_condition:
            held = self.condition(
                operand, _FOUND if term.op in ("time_of", "count") else Stance(1 if term.op == "settles" else -1)
            )
            series, begins = Series(held.time, held.as_numbers), held.begins
        else:
            series, begins = self._varying(operand, ending.tail), -math.inf
        time, values, *where = on_common_times(series, *self._selector(term.where))
        within = stretch(time, window, self.start, self.end)
        if (
            within.is_empty
            or begins > min(within.closes, self.end) + tolerance(time)
            or (self.is_cut_short and window.opens_from_end)
        ):
            return None
        samples = statistics.samples_within(
            time, values[:], within, self.start, ending, window.closes_from_end and not window.closes
        )
        if self.is_cut_short and window.closes_from_end:
            samples = replace(samples, unseen_after=math.inf)
        samples = replace(samples, is_never_negative=self._unseen(operand).low >= 0, are_events=_is_event(operand))
        return statistics.selected(samples, where[0][within.rows]) if where else samples

    def _selector(self, where: Term | None) -> list[Series]:
        held = self.condition(where, _FOUND) if where else None
        return [Series(held.time, held.as_numbers)] if held else []

    def window(self, term: Term) -> Window:
        if not term.window:
            return WHOLE
        opens, closes = (self.figure(end.args[0] if end.op == "end" else end) for end in term.window)
        return Window(opens, closes, *(end.op == "end" for end in term.window))

    def condition(self, term: Term, stance: Stance = TOP) -> Condition:
        """A condition at every sample."""
        found: Condition = self._once(term, stance, lambda: self._condition(term, stance))
        return found

    def _condition(self, term: Term, stance: Stance) -> Condition:
        if term.op in LOGIC:
            return conditions.combined(term.op, *map(self.condition, term.args, stance.of_operands(term)))
        if term.op in TEMPORAL:
            return self._temporal(term, stance)
        if term.op in (*COMPARISONS, "is_true"):
            own = self._compared(term)
        elif (function := BY_OP[term.op]).kind == "edge":
            assert function.compute is not None
            edges: Condition = function.compute(self.condition(term.args[0]))
            return edges
        else:
            assert function.compute is not None
            series = self._varying(term.args[0], None)
            own = function.compute(Series(*on_common_times(series, Series(self.time, self.time))[:2]))
        return own.on(joined_times(self.time, own.time), stance.early)

    def _compared(self, term: Term) -> Condition:
        """On the clock of its operands; for two figures, at the log's start."""
        rounding = conditions.most_rounding(term)

        def at(tail: float | None) -> Condition:
            sides = [self._number(argument, tail) for argument in term.args]
            op, sides = (term.op, sides) if sides[1:] else ("!=", [*sides, Estimate.exactly(0.0)])
            time, values = _on_one_clock(sides)
            if time is not None:
                return Condition(time, *conditions.compare(op, values[0], values[1], rounding))
            left, right = (side for side in sides if isinstance(side, Estimate))
            return conditions.constant(self.time[:1], *estimates.compared(op, left, right, rounding))

        def work() -> Condition:
            found = at(None)
            if term.uses(*WEIGHING):
                truths = [at(tail).truth for tail in self._tails]
                truth = np.where((truths[0] == truths[-1]) & ~self._crosses(term), truths[0], np.int8(0))
                found = Condition(found.time, truth, found.margin)
            return conditions.plain(found.time, found.truth) if term.is_text or term.op == "is_true" else found

        result: Condition = self._once(term, "compared", work)
        return result

    def _crosses(self, term: Term) -> Any:
        """Whether the two sides are equal for some length of the last sample between the two that were tried."""
        if term.op not in ("==", "!="):
            return np.False_
        sides = (_on_one_clock([self._number(side, tail) for side in term.args])[1] for tail in self._tails)
        signs = [np.sign(conditions.difference(*values)) for values in sides]
        return signs[0] * signs[-1] < 0

    def temporal_operands(self, term: Term, stance: Stance) -> tuple[Condition | None, Condition]:
        """The operator as `hold until goal`, on common times. The goal of `always` is a breach."""
        *hold, goal = map(self.condition, term.args, stance.of_operands(term))
        if not hold:
            return None, ~goal if BY_OP[term.op].is_universal else goal
        time = joined_times(hold[0].time, goal.time)
        held, goal = hold[0].on(time), goal.on(time)
        begins = max(held.begins, goal.begins)
        early_breach = time[(held.truth < 0) & (time < begins)][:1] if begins > time[0] else ()
        return held, replace(goal.starting_at(min([begins, *early_breach]), -1), begins=begins)

    def _goal_beyond(self, term: Term, window: Window) -> int:
        if not self.is_cut_short:
            return -1
        if window.closes:  # the log's own last seconds would come into it
            return 0
        return self._truth_unseen(term.args[-1]) * (-1 if BY_OP[term.op].is_universal else 1)

    def _temporal(self, term: Term, stance: Stance) -> Condition:
        function, (hold, goal), window = BY_OP[term.op], self.temporal_operands(term, stance), self.window(term)
        is_demanded, early = stance.early > 0 and stance.helps, stance.early
        stance = ~stance if function.is_universal else stance
        if function.kind == "past":
            result = temporal.behind(hold, goal, window if term.window else None, stance.early)
        elif self.is_cut_short and window.opens_from_end:
            result = conditions.constant(goal.time, 0, math.nan)
        else:
            result = temporal.ahead(hold, goal, window, self._goal_beyond(term, window), stance.early)
            if stance.is_sought and not stance.helps and window.closes_from_end and not window.closes:
                result = temporal.doubted_at_the_end(result)
        result = replace(~result if function.is_universal else result, begins=goal.begins)
        # It starts with its operands. But what is demanded at an earlier sample, as by a trigger there, is not excused.
        return result if is_demanded else result.starting_at(goal.begins, early)

    def verdict(self, term: Term, stance: Stance = TOP) -> tuple[int, float]:
        """The truth and the margin of a condition on the whole log."""
        found: tuple[int, float] = self._once(term, ("verdict", stance), lambda: self._verdict(term, stance))
        return found

    def _verdict(self, term: Term, stance: Stance) -> tuple[int, float]:
        if term.op in FUTURE:
            if (window := self.window(term)).opens_from_end and self.is_cut_short:
                return 0, math.nan
            truth, margin = temporal.at_start(
                *self.temporal_operands(term, stance), window, self._goal_beyond(term, window)
            )
            return (-truth, -margin) if BY_OP[term.op].is_universal else (truth, margin)
        if term.op in LOGIC:
            parts = map(self.verdict, term.args, stance.of_operands(term))
            result = conditions.combined(term.op, *(conditions.constant(self.time[:1], *part) for part in parts))
        else:
            for side in term.args:
                self._estimate(side, None)  # a Python measure may turn out to be no single figure
            result = self._compared(term)
        return int(result.truth[0]), float(result.margin[0])

    def _unseen(self, term: Term) -> Estimate:
        """The range of a number at any sample after the log's end."""
        if term.op == "time":
            return Estimate(self.end + max(1e-8 * abs(self.end), 1e-12), math.inf)
        if term.is_condition or term.uses("measure"):
            return UNKNOWN
        if not term.varies:
            return self._estimate(term, None)
        if term.op == "convert" or (term.op in BY_OP and BY_OP[term.op].kind == "pointwise"):
            return _bounded(term, [self._unseen(argument) for argument in term.args])
        return UNKNOWN

    def _truth_unseen(self, term: Term) -> int:
        """The truth of a condition at every sample after the log's end, where no signal has a say in it."""
        if term.op in COMPARISONS:
            left, right = map(self._unseen, term.args)
            return estimates.compared(term.op, left, right)[0]
        if term.op not in LOGIC:
            return 0
        parts = (conditions.constant(self.time[:1], self._truth_unseen(part), math.nan) for part in term.args)
        return int(conditions.combined(term.op, *parts).truth[0])


def _on_one_clock(operands: list[Series | Estimate]) -> tuple[Any, list[Any]]:
    """The times that the operands share (None if all are single figures), and their values."""
    varying = [operand for operand in operands if isinstance(operand, Series)]
    time, *arrays = on_common_times(*varying) if varying else (None,)
    return time, [arrays.pop(0) if isinstance(operand, Series) else np.float64(operand.value) for operand in operands]


def _bounded(term: Term, operands: list[Estimate]) -> Estimate:
    ranges = [(operand.low, operand.high) for operand in operands]
    if term.op == "convert":
        low, high = (end * term.numbers[0] + term.numbers[1] for end in ranges[0])
    else:
        low, high = bounds(*ranges) if (bounds := BY_OP[term.op].bounds) else ANYTHING
    has_missing = any(operand.has_missing for operand in operands)
    return (
        UNKNOWN
        if math.isnan(low) or math.isnan(high) or (has_missing and low == high)
        else Estimate(low, high, has_missing)
    )


def _is_event(term: Term) -> bool:
    if term.op in ("and", "or"):
        return (any if term.op == "and" else all)(map(_is_event, term.args))
    return term.op in ("rises", "falls", "changes")
