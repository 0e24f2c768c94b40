"""Verdicts, and what one check says about one log."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["fail", "error", "inconclusive", "unverified", "pass", "not_applicable"]
WORST_FIRST: tuple[Verdict, ...] = ("fail", "error", "inconclusive", "unverified", "pass", "not_applicable")


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst verdict. Nothing at all is never a pass."""
    return min(verdicts, key=WORST_FIRST.index, default="unverified")


@dataclass(frozen=True, slots=True)
class TypedUnit:
    """The unit in which a limit was typed. A number x in it is x * factor + shift in the outcome's own unit."""

    unit: str
    factor: float
    shift: float


@dataclass(frozen=True, slots=True)
class Outcome:
    """What one check says of one log."""

    verdict: Verdict
    value: float | None = None
    margin: float | None = None
    unit: str | None = None
    failed_at: float | None = None  # seconds on the log's clock
    vacuous: tuple[str, ...] = ()  # the conditions of implications that never occurred
    reason: str | None = None  # why the verdict is inconclusive, an error or not applicable
    limit: float | None = None
    headroom: float | None = None  # from the value to the limit; negative beyond it
    typed: TypedUnit | None = None  # where that is not `unit`
    margin_unit: str | None = None  # likewise; "" if the margin mixes units
    untested: bool = False  # it passed only because its conditions never occurred
    unseen: tuple[str, ...] = ()  # the texts that the check names and that the log never held

    @property
    def unit_of_margin(self) -> str | None:
        return self.unit if self.margin_unit is None else self.margin_unit or None

    @property
    def counts(self) -> bool:
        """Whether it is evidence for or against its verifier."""
        return not self.untested and self.verdict != "not_applicable"
