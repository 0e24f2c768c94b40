"""Verdicts, and what one check says about one log."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["fail", "error", "inconclusive", "unverified", "pass"]
WORST_FIRST: tuple[Verdict, ...] = ("fail", "error", "inconclusive", "unverified", "pass")


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst verdict. Nothing at all is never a pass."""
    return min(verdicts, key=WORST_FIRST.index, default="unverified")


@dataclass(frozen=True, slots=True)
class Outcome:
    """What one check says of one log."""

    verdict: Verdict
    value: float | None = None
    margin: float | None = None
    unit: str | None = None
    failed_at: float | None = None  # seconds on the log's clock
    vacuous: tuple[str, ...] = ()  # the conditions of implications that never occurred
    reason: str | None = None  # why the verdict is inconclusive
