"""A condition tested on each sample as it arrives, to stop a case early."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from vv.checks.resolve import COMPARISONS, Term, resolve
from vv.checks.syntax import CheckError

Step = Callable[[float, Mapping[str, Any]], float]

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda left, right: left / right if right else math.nan,
    "abs": abs,
    "negative": operator.neg,
    "fill": lambda left, right: right if math.isnan(left) else left,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "and": min,
    "or": max,
    "not": operator.neg,
    "implies": lambda left, right: max(-left, right),
}
_LIVE = {*_OPERATIONS, "number", "signal", "time", "convert", "derivative"}


def resolve_live(text: str, units: Mapping[str, str] | None) -> Term:
    term = resolve(text, units)
    if not term.is_condition:
        raise CheckError("gives a number, not a condition", f"compare it with a limit: {term.text} > ...")
    for part in term.walk():
        if part.op not in _LIVE:
            hint = "it is tested at each step, so write a condition such as speed > 40 m/s"
            raise CheckError(f"uses {part.op}, which needs more than the present sample", hint)
    return term


def watcher(term: Term) -> Step:
    """A function of the time and the signals, for one case. A condition gives 1, -1, or 0 for unknown."""
    if term.op == "number":
        return lambda time, signals: term.numbers[0]
    if term.op == "time":
        return lambda time, signals: time
    if term.op == "signal":
        return lambda time, signals: float(signals[term.name])
    operands = [watcher(argument) for argument in term.args]
    if term.op == "convert":
        return lambda time, signals: operands[0](time, signals) * term.numbers[0] + term.numbers[1]
    if term.op == "derivative":
        return _rate(operands[0])
    operation, compares = _OPERATIONS[term.op], term.op in COMPARISONS

    def apply(time: float, signals: Mapping[str, Any]) -> float:
        values = [operand(time, signals) for operand in operands]
        if not compares:
            return float(operation(*values))
        return 0.0 if any(map(math.isnan, values)) else 1.0 if operation(*values) else -1.0

    return apply


def _rate(operand: Step) -> Step:
    before = (math.nan, math.nan)

    def rate(time: float, signals: Mapping[str, Any]) -> float:
        nonlocal before
        (then, old), before = before, (time, operand(time, signals))
        return (before[1] - old) / (time - then)

    return rate
