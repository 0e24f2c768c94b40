"""One case's log to its verdicts and key figures."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from vv.checks.evaluate import Evaluation
from vv.checks.judge import judge, unit_of
from vv.checks.log import Log
from vv.checks.resolve import resolve, resolve_check
from vv.checks.verdict import Outcome, Verdict, worst
from vv.store.results import Quantity
from vv.store.snapshot import ProjectSnapshot


class Judge:
    """Holds a run's resolved checks and key figures, to apply them to each log."""

    def __init__(self, snapshot: ProjectSnapshot, units: Mapping[str, str]) -> None:
        self.checks = {v.id: (resolve_check(v.check, units), v.max_gap) for v in snapshot.checks}
        self.figures = {figure.name: resolve(figure.value, units) for figure in snapshot.layout.figures}

    def outcomes(self, log: Log | None) -> tuple[Verdict, dict[str, Outcome]]:
        """With no log, the case did not finish."""
        if log is None:
            return "error", {name: Outcome("error", unit=unit_of(term)) for name, (term, _) in self.checks.items()}
        outcomes = {name: judge(term, log, max_gap) for name, (term, max_gap) in self.checks.items()}
        # With no check, nothing is known of the case.
        return worst(outcome.verdict for outcome in outcomes.values()) if outcomes else "inconclusive", outcomes

    def key_figures(self, log: Log | None) -> dict[str, Quantity]:
        if log is None or not log.time.size:
            return {}
        evaluation, found = Evaluation(log), {}
        with np.errstate(all="ignore"):
            for name, term in self.figures.items():
                value = evaluation.figure(term) if term.signals <= log.signals.keys() else math.nan
                found[name] = Quantity(value if math.isfinite(value) else None, unit_of(term))
        return found
