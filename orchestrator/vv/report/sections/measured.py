"""What was measured against its limit, as a reader sees it, and which cases came off worst."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from vv.base.formatting import amount
from vv.base.units import ONE, SECOND, Unit, UnitError, parse_unit
from vv.checks.verdict import WORST_FIRST, Outcome
from vv.store.results import CaseResult


@dataclass(frozen=True, slots=True)
class Shown:
    """An outcome's figures as text, in the unit in which the limit was typed."""

    value: str
    limit: str
    headroom: str

    def __str__(self) -> str:
        return (
            ""
            if self.limit == "–" == self.value
            else self.value
            if self.limit == "–"
            else f"{self.value} against {self.limit}"
        )


def as_typed(outcome: Outcome) -> tuple[float | None, float | None, float | None, str | None]:
    """The value, the limit, the headroom and their unit."""
    if (typed := outcome.typed) is None:
        return outcome.value, outcome.limit, outcome.headroom, outcome.unit
    value, limit = (
        None if own is None else float(f"{(own - typed.shift) / typed.factor:.12g}")
        for own in (outcome.value, outcome.limit)
    )
    return value, limit, None if outcome.headroom is None else outcome.headroom / typed.factor, typed.unit


def shown(outcome: Outcome) -> Shown:
    """With no headroom, as in a run folder of the first release, the margin stands in for it."""
    value, limit, headroom, unit = as_typed(outcome)
    room = amount(headroom, unit) if limit is not None else amount(outcome.margin, outcome.unit_of_margin)
    if value is None and limit is not None and outcome.verdict == "fail":
        is_awaited = unit_of(unit).dimension == SECOND.dimension and None in (headroom, outcome.failed_at)
        return Shown("never" if is_awaited else "unknown", amount(limit, unit), room)  # as where samples are missing
    if (
        value is not None and limit is not None and headroom and amount(value) == amount(limit)
    ):  # a near miss must not look like a tie
        return Shown(amount(value, unit, digits=10), amount(limit, unit, digits=10), room)
    return Shown(amount(value, unit), amount(limit, unit), room)


@functools.cache
def unit_of(text: str | None) -> Unit:
    try:
        return parse_unit(text or "1")
    except UnitError:
        return ONE


def share_left(outcome: Outcome) -> float | None:
    """The headroom as a share of the limit, or of the value where the limit is 0."""
    value, limit, headroom, _ = as_typed(outcome)
    if value is None or limit is None or headroom is None:
        return None
    return headroom / size if (size := abs(limit) or abs(value)) else None


def worst_cases(cases: Sequence[CaseResult], verifier: str) -> list[CaseResult]:
    """Of those to which it applies: worst verdict first, then least headroom, with vacuous or waived last."""
    own = [case for case in cases if case.verifiers[verifier].verdict != "not_applicable"]
    is_one_kind = (
        len({unit_of(o.unit).dimension for case in own if (o := case.verifiers[verifier]).headroom is not None}) < 2
    )

    def badness(case: CaseResult) -> tuple[int, bool, float]:
        o = case.verifiers[verifier]
        if o.headroom is not None:
            room = o.headroom * unit_of(o.unit).scale if is_one_kind else share_left(o) or 0.0
        else:
            room = (
                -math.inf if o.verdict == "fail" and o.limit is not None else math.inf if o.margin is None else o.margin
            )
        return WORST_FIRST.index(o.verdict), o.untested or verifier in case.waived, room

    return sorted(own, key=badness)
