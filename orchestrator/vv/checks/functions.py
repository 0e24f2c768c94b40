"""The one table of the check language's functions and operators. A new function is a new row."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from vv.base.units import ONE, SECOND
from vv.checks import conditions, estimates, filters, statistics, unit_rules
from vv.checks.conditions import Condition
from vv.checks.estimates import Range, rising
from vv.checks.series import Series
from vv.checks.unit_rules import RADIAN, UnitRule, fixed, kept, shared

# What `compute` is given, and what it gives:
#   pointwise  numbers or arrays on common times; a condition as 1, 0 or NaN    the same
#   filter     a series, the log's ending, and any further numbers              a series
#   statistic  samples, and any further numbers                                 an estimate
#   test       a series on the log's clock                                      a condition
#   edge       a condition                                                      a condition
#   future, past, and special are worked out by `vv.checks.evaluate` itself.
FunctionKind = Literal["pointwise", "filter", "statistic", "test", "edge", "future", "past", "special"]
# A number may be a single one or have a value at each sample, and a signal must have the latter. A value and a
# series are the same, or text.
Argument = Literal["number", "value", "signal", "series", "condition", "time", "percent", "name"]


@dataclass(frozen=True, slots=True)
class Function:
    """One row of the table."""

    name: str
    kind: FunctionKind
    takes: tuple[Argument, ...]
    units: UnitRule
    words: str  # in plain English, with {0} for its first argument, {all} for them all and {window} for its window
    compute: Callable[..., Any] | None = None
    bounds: Callable[..., Range] | None = None  # of a pointwise one: its range, from those of its arguments
    takes_more: bool = False  # any number of its last kind of argument
    is_universal: bool = False  # of a temporal one: it asks that its condition holds throughout
    weighs_time: bool = False  # so it matters how long the log's last sample lasts
    op: str = ""  # where two rows share a name

    def accepts(self, count: int) -> bool:
        return count == len(self.takes) or (self.takes_more and count > len(self.takes))


def _without_residue(result: Any, size: Any) -> Any:
    """Converting a unit leaves a few bits of rounding, which must not count against a limit of 0."""
    is_residue = np.abs(result) < 1e-15 * size
    return np.where(is_residue & (result % 1 != 0), 0.0, result) if is_residue.any() else result


def _added(left: Any, right: Any) -> Any:
    return _without_residue(np.add(left, right), np.abs(right))


def _subtracted(left: Any, right: Any) -> Any:
    return _without_residue(np.subtract(left, right), np.abs(right))


def _divided(left: Any, right: Any) -> Any:
    return np.divide(left, np.where(right == 0, np.nan, right))


def _raised(base: Any, exponent: Any) -> Any:
    """A missing value stays missing, though NaN ** 0 is 1."""
    if np.ndim(exponent) == 0 and exponent > 0:
        return np.asarray(base) ** exponent
    return np.where(np.isnan(base + exponent) | ((base == 0) & (exponent < 0)), np.nan, np.power(base, exponent))


def _chosen(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))


def _clipped(x: Any, low: Any, high: Any) -> Any:
    return np.where(low <= high, np.clip(x, low, high), np.nan)


def _looked_up(x: Any, *table: float) -> Any:
    return _without_residue(np.interp(x, table[::2], table[1::2]), np.abs(table[1::2]).max())


def _hypot(a: Any, b: Any) -> Any:
    return np.sqrt(np.square(a) + np.square(b))  # NumPy's own turns NaN beside infinity into infinity


def _missing(series: Series) -> Condition:
    return conditions.plain(series.time, np.isnan(series.values).view(np.int8) * np.int8(2) - np.int8(1))


def _changes(series: Series) -> Condition:
    truth, _ = conditions.compare("!=", series.values[1:], series.values[:-1], conditions.CLOCK_ROUNDING)
    return conditions.plain(series.time, np.concatenate([np.full(min(len(series.time), 1), -1, np.int8), truth]))


def _falls(condition: Condition) -> Condition:
    return conditions.rises(~condition)


def _of_all(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: functools.reduce(function, values)


_Takes = tuple[Argument, ...]
_ONE: _Takes = ("number",)
_TWO: _Takes = ("number", "number")
_SIGNAL: _Takes = ("signal",)
_SERIES: _Takes = ("series",)
_CONDITION: _Takes = ("condition",)
_CONDITIONS: _Takes = ("condition", "condition")
_rules, _stats = unit_rules, statistics

# fmt: off
OPERATORS = (
    Function("+", "pointwise", _TWO, _rules.of_sum, "{0} plus {1}", _added, rising(operator.add)),
    Function("-", "pointwise", _TWO, _rules.of_sum, "{0} minus {1}", _subtracted, estimates.of_difference),
    Function("*", "pointwise", _TWO, _rules.of_product, "{0} times {1}", np.multiply, estimates.of_product),
    Function("/", "pointwise", _TWO, _rules.of_product, "{0} divided by {1}", _divided, estimates.of_quotient),
    Function("**", "pointwise", _TWO, _rules.of_power, "{0} to the power of {1}", _raised),
    Function("negative", "pointwise", _ONE, _rules.negated, "minus {0}", np.negative, estimates.of_negative),
)
FUNCTIONS = (
    Function("abs", "pointwise", _ONE, _rules.of_size, "the size of {0}", np.abs, estimates.of_abs),
    Function("sqrt", "pointwise", _ONE, _rules.of_root, "the square root of {0}", np.sqrt),
    Function("sin", "pointwise", _ONE, _rules.of_angle, "the sine of {0}", np.sin),
    Function("cos", "pointwise", _ONE, _rules.of_angle, "the cosine of {0}", np.cos),
    Function("tan", "pointwise", _ONE, _rules.of_angle, "the tangent of {0}", np.tan),
    Function("atan2", "pointwise", _TWO, shared(unit=RADIAN), "the angle of the point ({1}, {0})", np.arctan2),
    Function("hypot", "pointwise", _TWO, shared(), "the length of the vector ({0}, {1})", _hypot),
    Function("sign", "pointwise", _ONE, fixed(ONE), "the sign of {0}", np.sign),
    Function("max", "pointwise", _TWO, shared(), "the greater of {all}", _of_all(np.maximum), rising(max),
             takes_more=True, op="maximum"),
    Function("min", "pointwise", _TWO, shared(), "the lesser of {all}", _of_all(np.minimum), rising(min),
             takes_more=True, op="minimum"),
    Function("clip", "pointwise", ("number",) * 3, shared(), "{0}, kept between {1} and {2},", _clipped),
    Function("if", "pointwise", ("condition", "value", "value"), shared(1), "({1} if {0}, and otherwise {2})", _chosen),
    Function("lookup", "pointwise", ("number",) * 5, _rules.of_lookup, "a value that goes with {0} ({table})",
             _looked_up, takes_more=True),
    Function("fill", "pointwise", ("series", "value"), _rules.of_first, "{0} (or {1} where it is missing)",
             lambda x, other: np.where(np.isnan(x), other, x)),

    Function("derivative", "filter", _SIGNAL, _rules.times_seconds(-1), "the rate of change of {0}",
             filters.derivative),
    Function("sample", "filter", ("series", "time"), kept, "{0} taken every {1}", filters.sampled),
    Function("delay", "filter", ("series", "time"), kept, "{0} as it was {1} before", filters.delayed),
    Function("hold", "filter", ("series", "time"), kept, "{0} (held for up to {1})", filters.held),
    Function("moving_mean", "filter", ("signal", "time"), kept, "the mean of {0} over the last {1}",
             filters.moving_mean, weighs_time=True),
    Function("moving_min", "filter", ("signal", "time"), kept, "the least {0} of the last {1}", filters.moving_min),
    Function("moving_max", "filter", ("signal", "time"), kept, "the greatest {0} of the last {1}", filters.moving_max),

    Function("missing", "test", _SERIES, fixed(None), "{0} is missing", _missing),
    Function("changes", "test", _SERIES, fixed(None), "{0} changes", _changes),
    Function("rises", "edge", _CONDITION, kept, "it becomes true that {0}", conditions.rises),
    Function("falls", "edge", _CONDITION, kept, "it stops being true that {0}", _falls),

    Function("max", "statistic", _SIGNAL, kept, "the greatest value of {0}{window}", _stats.largest),
    Function("min", "statistic", _SIGNAL, kept, "the least value of {0}{window}", _stats.smallest),
    Function("first", "statistic", _SERIES, kept, "the first value of {0}{window}", _stats.first),
    Function("last", "statistic", _SERIES, kept, "the last value of {0}{window}", _stats.last),
    Function("mean", "statistic", _SIGNAL, kept, "the mean of {0}{window}", _stats.mean, weighs_time=True),
    Function("rms", "statistic", _SIGNAL, _rules.of_size, "the root mean square of {0}{window}", _stats.rms,
             weighs_time=True),
    Function("std", "statistic", _SIGNAL, _rules.of_spread, "the standard deviation of {0}{window}", _stats.std,
             weighs_time=True),
    Function("percentile", "statistic", ("signal", "percent"), kept, "percentile {1} of {0}{window}",
             _stats.percentile, weighs_time=True),
    Function("integral", "statistic", _SIGNAL, _rules.times_seconds(1), "the integral of {0}{window}",
             _stats.integral, weighs_time=True),
    Function("at", "statistic", ("series", "condition"), kept, "{0} at the first time{window} that {1}", _stats.first),
    Function("duration", "statistic", _CONDITION, fixed(SECOND), "the total time{window} for which {0}",
             _stats.duration, weighs_time=True),
    Function("longest", "statistic", _CONDITION, fixed(SECOND), "the longest unbroken time{window} for which {0}",
             _stats.longest, weighs_time=True),
    Function("count", "statistic", _CONDITION, fixed(ONE), "the number of times{window} that {0}", _stats.count),
    Function("time_of", "statistic", _CONDITION, fixed(SECOND), "the first time{window} at which {0}", _stats.time_of),
    Function("settles", "statistic", _CONDITION, fixed(SECOND), "the time{window} from which {0} for good",
             _stats.settles),

    Function("always", "future", _CONDITION, _rules.of_logic, "{window}, {0}", is_universal=True),
    Function("eventually", "future", _CONDITION, _rules.of_logic, "{0} {window}"),
    Function("until", "future", _CONDITIONS, _rules.of_logic, "{0} until, {window}, {1}"),
    Function("historically", "past", _CONDITION, _rules.of_logic, "{window}, it was true that {0}", is_universal=True),
    Function("once", "past", _CONDITION, _rules.of_logic, "{window}, it was true that {0}"),
    Function("since", "past", _CONDITIONS, _rules.of_logic, "{0} ever since, {window}, it was true that {1}"),

    Function("reference", "special", ("value",), kept, "the reference's {0}"),
    Function("parameter", "special", ("name",), kept, "the case's {0}"),
)
# fmt: on

BY_OP = {function.op or function.name: function for function in (*OPERATORS, *FUNCTIONS)}
NAMES = sorted({function.name for function in FUNCTIONS} - {"until", "since"})


def ops_of(*kinds: FunctionKind) -> tuple[str, ...]:
    return tuple(op for op, function in BY_OP.items() if function.kind in kinds)


def called(name: str, count: int) -> Function | None:
    """The row for a call with that many arguments, or else any with that name."""
    rows = [function for function in FUNCTIONS if function.name == name]
    return next((row for row in rows if row.accepts(count)), rows[-1] if rows else None)


FUTURE, TEMPORAL, STATISTICS = ops_of("future"), ops_of("future", "past"), ops_of("statistic")
WEIGHING = tuple(op for op, function in BY_OP.items() if function.weighs_time)
