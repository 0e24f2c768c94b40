"""A condition tested on each sample as it arrives, to stop a case early."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vv.checks.conditions import are_equal, most_rounding
from vv.checks.functions import BY_OP, ops_of
from vv.checks.resolve import Known, resolve
from vv.checks.syntax import CheckError
from vv.checks.terms import COMPARISONS, LOGIC, Term

Step = Callable[[float, Mapping[str, Any]], Any]
_TESTS = dict(
    zip(COMPARISONS, (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne), strict=True)
)
_LOGIC: dict[str, Callable[..., float]] = {
    "and": min,
    "or": max,
    "not": operator.neg,
    "implies": lambda a, b: max(-a, b),
}
_QUICK: dict[str, Callable[..., float]] = {"+": operator.add, "-": operator.sub, "*": operator.mul, "abs": abs}
_LIVE = {*ops_of("pointwise"), *COMPARISONS, *LOGIC, "is_true", "missing", "convert", "derivative"}
_LIVE |= {"number", "text", "signal", "parameter", "time", "unknown"}


def resolve_live(text: str, names: Known) -> Term:
    term = resolve(f"not not {text}" if text.isidentifier() else text, names)  # a true-or-false signal may stand alone
    if not term.is_condition:
        raise CheckError("gives a number, not a condition", f"compare it with a limit: {term.text} > ...")
    for part in term.walk():
        if part.op not in _LIVE:
            hint = "it is tested at each step, so write a condition such as speed > 40 m/s"
            raise CheckError(f"uses {part.op}, which needs more than the present sample", hint)
    return term.args[0].args[0] if text.isidentifier() else term


def watcher(term: Term, parameters: Mapping[str, float | str] | None = None) -> Step:
    """A function of the time and the signals, for one case. A condition gives 1, -1, or 0 for unknown."""
    if term.op in ("number", "text", "parameter"):
        value = (
            term.numbers[0]
            if term.numbers
            else term.name
            if term.op == "text"
            else (parameters or {}).get(term.name, math.nan)
        )
        return lambda time, signals: value
    if term.op == "time":
        return lambda time, signals: time
    if term.op == "signal":
        kind = (lambda text: math.nan if text is None else text) if term.is_text else float
        return lambda time, signals: kind(signals[term.name])
    operands = [watcher(argument, parameters) for argument in term.args]
    if term.op == "derivative":
        return _rate(operands[0])
    operation = _operation(term)
    return lambda time, signals: operation(*[operand(time, signals) for operand in operands])


def _operation(term: Term) -> Callable[..., Any]:
    rounding = most_rounding(term) if term.op in COMPARISONS else math.inf

    def compared(left: Any, right: Any = 0.0) -> float:
        if left != left or right != right:
            return 0.0
        right = left if not term.is_text and are_equal(left, right) and abs(left - right) <= rounding else right
        return 1.0 if _TESTS.get(term.op, operator.ne)(left, right) else -1.0

    def computed(*values: float) -> float:
        with np.errstate(all="ignore"):
            return float(BY_OP[term.op].compute(*map(np.float64, values)))  # type: ignore[misc]

    match term.op:
        case "convert":
            return lambda value: value * term.numbers[0] + term.numbers[1]
        case "missing":
            return lambda value: 1.0 if value != value else -1.0
        case "fill":
            return lambda value, other: other if value != value else value
        case "if":
            return lambda truth, then, otherwise: math.nan if not truth else then if truth > 0 else otherwise
    return _LOGIC.get(term.op) or _QUICK.get(term.op) or (compared if term.is_condition else computed)


def _rate(operand: Step) -> Step:
    before = (math.nan, math.nan)

    def rate(time: float, signals: Mapping[str, Any]) -> float:
        nonlocal before
        (then, old), before = before, (time, operand(time, signals))
        return (before[1] - old) / (time - then)

    return rate
