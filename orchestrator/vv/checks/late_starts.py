"""A formula starts when the last of its operands does, but for those that may not need that one."""

from __future__ import annotations

import math

import numpy as np

from vv.checks.estimates import Estimate
from vv.checks.log import Floats
from vv.checks.series import Series

Operand = Series | Estimate
_UNTIL_IT_STARTS = {"maximum": -math.inf, "minimum": math.inf, "if": math.nan}


def _start(operand: Operand) -> float:
    return -math.inf if isinstance(operand, Estimate) else float(operand.time[0]) if operand.time.size else math.inf


def padded(op: str, operands: list[Operand]) -> list[Operand]:
    """So that an operand which starts late hides nothing of one that has started."""
    if op not in _UNTIL_IT_STARTS:
        return operands
    start = min((_start(operand) for operand in operands if isinstance(operand, Series)), default=math.inf)
    return [
        Series(np.insert(own.time, 0, start), np.insert(own.values, 0, _UNTIL_IT_STARTS[op]))
        if isinstance(own, Series) and _start(own) > start and (index or op != "if")
        else own
        for index, own in enumerate(operands)
    ]


def from_first_choice(chosen: Series, condition: Floats, then: Operand, otherwise: Operand) -> Series:
    """An `if` starts when it first takes a branch that has started."""
    is_early = ((condition == 1) & (chosen.time < _start(then))) | (
        (condition == 0) & (chosen.time < _start(otherwise))
    )
    count = int(np.logical_and.accumulate(is_early).sum())
    return Series(chosen.time[count:], chosen.values[count:]) if count else chosen
