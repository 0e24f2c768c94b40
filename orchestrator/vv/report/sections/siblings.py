"""The report's section on sibling simulators: their signals, laid over each other where they differ most."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from vv.advice.siblings import CLOSE, Siblings, SignalGaps, siblings_of, signal_gaps
from vv.checks.log import Log
from vv.report.drawing.charts import Curve, chart
from vv.report.drawing.shapes import Drawing
from vv.store.results import CaseResult, Results
from vv.store.snapshot import ProjectSnapshot

MOST_OVERLAYS = 12


@dataclass(frozen=True, slots=True)
class SiblingSection:
    """How the simulators of one matrix compare, in verdicts and in signals."""

    verdicts: Siblings
    signals: list[SignalGaps]
    overlays: list[tuple[SignalGaps, Drawing]]
    close: float = CLOSE


def sibling_section(
    snapshot: ProjectSnapshot, results: Results, read: Callable[[CaseResult], Log | None]
) -> SiblingSection | None:
    siblings = siblings_of(snapshot, results.cases)
    if siblings is None:
        return None
    signals, overlays = signal_gaps(siblings.families, read), []
    for signal in [signal for signal in signals if signal.widest.share][:MOST_OVERLAYS]:
        logs = filter(None, map(read, signal.widest.cases))
        overlays.append((signal, chart([Curve(log.time, log.signals[signal.name]) for log in logs])))
    return SiblingSection(siblings, signals, overlays)
