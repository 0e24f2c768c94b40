"""How far a run has come."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from vv.plan.cases import Case
from vv.store.results import CaseResult


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a run, for a display."""

    total: int
    completed: int
    running: tuple[Case, ...] = ()
    latest: CaseResult | None = None  # the case that has just ended, if one has
    stage: str = ""  # what is being done, if that is not the cases

    @property
    def pending(self) -> int:
        return max(self.total - self.completed - len(self.running), 0)


Watch = Callable[[Progress], None]
