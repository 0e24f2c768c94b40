"""A case's plots: the curves that the report definition asks for, with the verifiers' limits drawn in."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from vv.base.formatting import amount
from vv.base.units import DATA, ONE, Unit, pretty
from vv.checks.evaluate import Evaluation
from vv.checks.log import Floats, Log
from vv.checks.resolve import resolve, resolve_check
from vv.checks.series import on_common_times
from vv.checks.syntax import CheckError
from vv.checks.terms import Term
from vv.checks.thresholds import Threshold, thresholds
from vv.checks.verdict import Outcome
from vv.project.report.definition import Plot
from vv.project.requirements.specification import MAX_GAP
from vv.report.drawing.charts import Curve, chart
from vv.report.drawing.shapes import Drawing
from vv.report.sections.frames import KeyFrame, pictures
from vv.report.sections.paths import backdrop, scenes
from vv.store.snapshot import ProjectSnapshot

MOST_LIMITS = 4  # verifiers in one plot
DEFAULT_PLOTS = 12


@dataclass(frozen=True, slots=True)
class Panel:
    """One plot on a case's page, with its caption."""

    title: str
    axes: str  # the units, as "m/s against time (s)"
    legend: list[str]  # a label for each curve, where there are several
    notes: list[tuple[str, str]]  # each verifier that watches a curve, and its limit
    drawing: Drawing


@dataclass(frozen=True, slots=True)
class CaseFigures:
    """All that a case's page shows of its log."""

    pictures: list[KeyFrame]
    panels: list[Panel]
    notes: list[str] = field(default_factory=list)  # of what lies behind its paths


@dataclass(frozen=True, slots=True)
class _PlotPlan:
    """The curves of a plot, and the verifiers that watch them."""

    title: str
    x: Term
    curves: dict[str, Term]
    watched: list[tuple[str, Threshold]]


@dataclass(frozen=True, slots=True)
class Graph:
    """A panel as numbers, before it is drawn."""

    title: str
    axes: str
    curves: dict[str, Curve]
    notes: list[tuple[str, str]]
    limits: list[float]
    marks: list[float]


class Plotter:
    """For logs with the given signals. With no report definition, it plots what the checks read, then more."""

    def __init__(self, snapshot: ProjectSnapshot, units: Mapping[str, str]) -> None:
        self._max_gap = max((verifier.max_gap for verifier in snapshot.checks), default=MAX_GAP)
        found: list[tuple[str, Threshold]] = []
        for verifier in snapshot.checks:
            try:
                found += ((verifier.id, limit) for limit in thresholds(resolve_check(verifier.check, units)))
            except CheckError:  # this recorded log lacks one of its signals
                continue
        self._plans, self._frames, self._tracks = [], snapshot.layout.frames, snapshot.layout.paths
        for plot in snapshot.layout.plots:
            try:
                self._plans.append(_plan(plot, units, found))
            except CheckError:
                continue
        if not snapshot.layout.plots:
            curves = {limit.curve: None for _, limit in found}
            signals = (resolve(f"`{name}`", units) for name, unit in units.items() if unit != DATA and "`" not in name)
            everything = list(curves | dict.fromkeys(signals))[: max(DEFAULT_PLOTS, len(curves))]
            time = resolve("time", units)
            for term in everything:
                title = term.name or term.text
                self._plans.append(
                    _PlotPlan(title, time, {title: term}, [pair for pair in found if pair[1].curve == term])
                )

    def figures(self, log: Log, outcomes: Mapping[str, Outcome]) -> CaseFigures:
        if not log.time.size:
            return CaseFigures([], [])
        evaluation = Evaluation(log, self._max_gap)
        with np.errstate(all="ignore"):
            panels: list[Panel] = []
            notes: list[str] = []
            for track in self._tracks:
                behind = backdrop(log.data.get(track.over, []))
                notes += behind.notes
                with contextlib.suppress(CheckError):
                    axes = f"{track.y} against {_named(resolve(track.x, log.units))}"
                    found = scenes(track, behind, evaluation, outcomes)
                    panels += (Panel(scene.title, axes, [], scene.notes, scene.drawing) for scene in found)
            panels += (_panel(plan, evaluation, outcomes) for plan in self._plans)
            return CaseFigures(pictures(self._frames, log, evaluation, outcomes), panels, list(dict.fromkeys(notes)))


def _plan(plot: Plot, units: Mapping[str, str], found: list[tuple[str, Threshold]]) -> _PlotPlan:
    curves = {label: resolve(text, units) for label, text in plot.y.items()}
    drawn = {part for term in curves.values() for part in (term, term.args[0] if term.op == "abs" else term)}
    return _PlotPlan(plot.title, resolve(plot.x, units), curves, [pair for pair in found if pair[1].curve in drawn])


def _panel(plan: _PlotPlan, evaluation: Evaluation, outcomes: Mapping[str, Outcome]) -> Panel:
    graph = _graph(plan, evaluation, outcomes)
    drawing = chart(list(graph.curves.values()), graph.limits, graph.marks)
    return Panel(graph.title, graph.axes, list(graph.curves) if len(graph.curves) > 1 else [], graph.notes, drawing)


def graphs(plotter: Plotter, log: Log, outcomes: Mapping[str, Outcome]) -> list[tuple[Graph, list[Floats] | None]]:
    """Each plot as numbers. One that is not against time comes with the times of each curve's points."""
    evaluation = Evaluation(log, plotter._max_gap)

    def times(plan: _PlotPlan) -> list[Floats]:
        return [on_common_times(evaluation.series(plan.x), evaluation.series(y))[0] for y in plan.curves.values()]

    with np.errstate(all="ignore"):
        return [(_graph(p, evaluation, outcomes), None if p.x.op == "time" else times(p)) for p in plotter._plans]


def _graph(plan: _PlotPlan, evaluation: Evaluation, outcomes: Mapping[str, Outcome]) -> Graph:
    unit = next((term.unit for term in plan.curves.values() if term.unit), ONE)
    curves = {label: _curve(plan.x, term, unit, evaluation) for label, term in plan.curves.items()}
    levels, marks, notes = [], [], []
    # Of many limits on one curve, those that fail first and then those that pass most narrowly are drawn.
    telling = sorted({name: None for name, _ in plan.watched}, key=lambda name: _urgency(outcomes[name]))
    for verifier, limit in (pair for pair in plan.watched if pair[0] in telling[:MOST_LIMITS]):
        factor, shift = (limit.curve.unit or unit).to(unit)
        own = [level * factor + shift for level in limit.levels]
        levels += own
        words = []
        if own:
            value = f"±{amount(abs(own[0]))}" if len(own) == 2 and own[0] == -own[1] else ", ".join(map(amount, own))
            words.append(f"limit {value}" + (f" on the {limit.applies_to}" if limit.applies_to else ""))
        failed_at = outcomes[verifier].failed_at
        if failed_at is not None and (place := _place(plan.x, failed_at, evaluation)) is not None:
            marks.append(place)
            words.append(f"▽ first fails at {amount(failed_at, 's')}")
        if words and (verifier, ", ".join(words)) not in notes:
            notes.append((verifier, ", ".join(words)))
    if telling[MOST_LIMITS:]:
        notes.append((f"and {len(telling) - MOST_LIMITS} more,", "which are not drawn"))
    y_unit, against = pretty(str(unit)), f"against {_named(plan.x)}"
    return Graph(plan.title + (f" ({y_unit})" if y_unit else ""), against, curves, notes, levels, marks)


def _urgency(outcome: Outcome) -> tuple[bool, float, float]:
    return outcome.verdict != "fail", outcome.failed_at or 0.0, outcome.margin or 0.0


def _named(term: Term) -> str:
    return (term.name or term.text) + (f" ({unit})" if (unit := pretty(str(term.unit or ONE))) else "")


def _place(x: Term, time: float, evaluation: Evaluation) -> float | None:
    """Where on the x axis a moment is."""
    if x.op == "time":
        return time
    series = evaluation.series(x)
    held = series.values[series.time <= time + 1e-9][-1:]
    return next((value for value in held.tolist() if abs(value) < 1e150), None)


def _curve(x: Term, y: Term, unit: Unit, evaluation: Evaluation) -> Curve:
    series = evaluation.series(y)
    factor, shift = (y.unit or unit).to(unit)
    if x.op != "time":
        _, along, values = on_common_times(evaluation.series(x), series)
    elif 0 < len(series.time) < len(evaluation.time) / 2:  # resampled: show that each value is held
        along, values = np.append(np.repeat(series.time, 2)[1:], evaluation.end), np.repeat(series.values, 2)
    else:
        along, values = series.time, series.values
    return Curve(along, values * factor + shift)
