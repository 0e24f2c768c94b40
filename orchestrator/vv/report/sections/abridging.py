"""What a case's page in the PDF leaves to the HTML, where the case has very many verifiers."""

from __future__ import annotations

import math
from dataclasses import dataclass

from vv.report.sections.measured import share_left
from vv.report.sections.plots import DEFAULT_PLOTS, CaseFigures, Panel
from vv.store.results import CaseResult

MOST_PASSES, NARROWEST = 40, 15  # of more plain passes than the first, the page keeps the second


@dataclass(frozen=True, slots=True)
class Abridged:
    """The plots that are shown, and what is left out."""

    panels: list[Panel]
    verifiers: frozenset[str] = frozenset()
    plots: int = 0


def whole(figures: CaseFigures | None) -> Abridged:
    return Abridged(figures.panels if figures else [])


def abridged(case: CaseResult, figures: CaseFigures | None, keep_plots: bool) -> Abridged:
    plain = {
        name: math.inf if (left := share_left(own)) is None else left
        for name, own in case.verifiers.items()
        if own.verdict == "pass" and not (own.vacuous or own.reason)
    }
    if len(plain) <= MOST_PASSES:
        return whole(figures)
    order, panels = sorted(plain, key=plain.__getitem__), whole(figures).panels
    ranks = dict.fromkeys(case.verifiers, -1) | {name: rank for rank, name in enumerate(order)}
    urgency = [min((ranks[name] for name, _ in one.notes if name in ranks), default=len(order)) for one in panels]
    most = len(panels) if keep_plots else max(DEFAULT_PLOTS, urgency.count(-1))
    kept = sorted(sorted(range(len(panels)), key=urgency.__getitem__)[:most])
    return Abridged([panels[index] for index in kept], frozenset(order[NARROWEST:]), len(panels) - len(kept))
