"""A case's plots: the curves that the report definition asks for, or else those that matter to its checks."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vv import plugins
from vv.base.units import DATA
from vv.checks.evaluate import CaseInputs, Evaluation
from vv.checks.log import Floats, Log
from vv.checks.resolve import resolve, resolve_check
from vv.checks.series import on_common_times
from vv.checks.syntax import CheckError
from vv.checks.terms import Term
from vv.checks.thresholds import thresholds
from vv.checks.violations import Spans, violations
from vv.logs.recordings import in_units
from vv.project.report.definition import Plot
from vv.project.requirements.specification import MAX_GAP
from vv.report.drawing.charts import bands, chart
from vv.report.drawing.shapes import Drawing
from vv.report.sections.frames import KeyFrame, pictures
from vv.report.sections.graphs import Graph, PlotPlan, graph_of, named
from vv.report.sections.paths import backdrop, scenes
from vv.store.records import StoredLog
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot

DEFAULT_PLOTS = 12  # to which other signals fill the page
MOST_TRACES = 2  # of one verifier's worst case
ReadLog = Callable[[StoredLog], Log | None]


@dataclass(frozen=True, slots=True)
class Panel:
    """One plot with its caption."""

    title: str
    axes: str  # the units, as "against time (s)"
    legend: list[str]  # a label for each curve, where there are several
    notes: list[tuple[str, str]]  # each verifier that watches a curve, and its limit
    drawing: Drawing
    key: str = ""  # what the numbers of a text signal's bands stand for


@dataclass(frozen=True, slots=True)
class CaseFigures:
    """All that a case's page shows of its log."""

    pictures: list[KeyFrame]
    panels: list[Panel]
    notes: list[str] = field(default_factory=list)  # of what lies behind its paths


class Plotter:
    """For logs with the given signals."""

    def __init__(
        self, snapshot: ProjectSnapshot, units: Mapping[str, str], read: ReadLog = lambda stored: None
    ) -> None:
        self._max_gap = max((verifier.max_gap for verifier in snapshot.checks), default=MAX_GAP)
        self._names, self._read, self._layout = snapshot.names(units), read, snapshot.layout
        self._checks: dict[str, Term] = {}
        for verifier in snapshot.checks:
            with contextlib.suppress(CheckError):  # this log lacks one of its signals
                self._checks[verifier.id] = resolve_check(verifier.check, self._names)
        self._watched = [(name, threshold) for name, check in self._checks.items() for threshold in thresholds(check)]
        self._commands = [name for part in snapshot.components if part.kind == "simulator" for name in part.inputs]
        self._asked: list[PlotPlan] = []
        for plot in snapshot.layout.plots:
            with contextlib.suppress(CheckError):
                self._asked.append(self._plan(plot))
        self._by_default = functools.cache(self._default_plans)
        self._time = resolve("time", units)

    def _plan(self, plot: Plot) -> PlotPlan:
        curves = {label: resolve(text, self._names) for label, text in plot.y.items()}
        drawn = {part for term in curves.values() for part in (term, term.args[0] if term.op == "abs" else term)}
        return PlotPlan(
            plot.title, resolve(plot.x, self._names), curves, [p for p in self._watched if p[1].curve in drawn]
        )

    def _of_term(self, term: Term, verifiers: tuple[str, ...]) -> PlotPlan:
        title = term.name if term.op == "signal" else term.text
        return PlotPlan(
            title,
            self._time,
            {title: term},
            [p for p in self._watched if p[1].curve == term and p[0] in verifiers],
            term.op != "signal",
        )

    def _default_plans(self, verifiers: tuple[str, ...]) -> list[PlotPlan]:
        """What the checks hold to a limit, the signals that they read and the commands; then others that fit."""
        units = self._names.signals or {}
        terms = {name: resolve(f"`{name}`", units) for name, unit in units.items() if unit != DATA and "`" not in name}
        read = {name for verifier in verifiers for name in self._checks[verifier].signals}
        first = {own.curve: None for name, own in self._watched if name in verifiers and not own.is_guard}
        first |= {term: None for name, term in terms.items() if name in read or name in self._commands}
        return [
            self._of_term(term, verifiers)
            for term in list(first | dict.fromkeys(terms.values()))[: max(DEFAULT_PLOTS, len(first))]
        ]

    def _evaluation(self, log: Log, case: CaseResult, verifier: str | None = None) -> Evaluation:
        stored = case.references.get(verifier) if verifier else next(iter(case.references.values()), None)
        is_one = verifier or len(set(case.references.values())) == 1
        reference = self._read(stored) if stored and is_one else None
        return Evaluation(
            log, self._max_gap, CaseInputs(case.parameters, {}, reference and in_units(reference, log.units)[0])
        )

    def _graphs(self, plans: list[PlotPlan], evaluation: Evaluation, case: CaseResult) -> list[tuple[PlotPlan, Graph]]:
        reference = evaluation.inputs.reference

        def is_drawable(term: Term) -> bool:
            referred = {name for part in term.walk() if part.op == "reference" for name in part.signals}
            return not term.uses("measure") and (
                not referred or (reference is not None and referred <= reference.signals.keys())
            )

        failed = (
            name
            for name, check in self._checks.items()
            if case.verifiers[name].verdict == "fail" and is_drawable(check)
        )
        broken: dict[str, Spans] = {name: violations(evaluation, self._checks[name]) for name in failed}
        plans = [
            replace(p, watched=[w for w in p.watched if w[1].limit is None or is_drawable(w[1].limit)]) for p in plans
        ]
        return [
            (p, graph_of(p, evaluation, case.verifiers, broken))
            for p in plans
            if all(map(is_drawable, p.curves.values()))
        ]

    def _plans_for(self, case: CaseResult) -> list[PlotPlan]:
        applicable = tuple(name for name in self._checks if case.verifiers[name].verdict != "not_applicable")
        return self._asked if self._layout.plots else self._by_default(applicable)

    def figures(self, log: Log, case: CaseResult) -> CaseFigures:
        if not log.time.size:
            return CaseFigures([], [])
        evaluation, panels, notes = self._evaluation(log, case), list[Panel](), list[str]()
        with np.errstate(all="ignore"):
            for track in self._layout.paths:
                behind = backdrop(log.data.get(track.over, []))
                notes += behind.notes
                with contextlib.suppress(CheckError):
                    axes = f"{track.y} against {named(resolve(track.x, self._names))}"
                    found = scenes(track, behind, evaluation, case.verifiers, self._names)
                    panels += (Panel(scene.title, axes, [], scene.notes, scene.drawing) for scene in found)
            for name in plugins.BUILT_IN[plugins.CASE_PANELS]:
                panels += plugins.built_in(plugins.CASE_PANELS, name)(log, case.verifiers)
            panels += (
                panel for _, graph in self._graphs(self._plans_for(case), evaluation, case) for panel in _panels(graph)
            )
            frames = pictures(self._layout.frames, log, evaluation, case.verifiers, self._names)
            return CaseFigures(frames, panels, list(dict.fromkeys(notes)))

    def traces(self, log: Log, case: CaseResult, verifier: str) -> list[Panel]:
        """What one verifier watches, with its limits alone."""
        own = sorted((t for name, t in self._watched if name == verifier), key=lambda t: (t.is_guard, t.limit is None))
        plans = [self._of_term(term, (verifier,)) for term in dict.fromkeys(threshold.curve for threshold in own)]
        with np.errstate(all="ignore"):
            found = (
                self._graphs(plans[:MOST_TRACES], self._evaluation(log, case, verifier), case) if log.time.size else []
            )
            return [panel for _, graph in found for panel in _panels(graph)]

    def graphs(self, log: Log, case: CaseResult) -> list[tuple[Graph, list[Floats] | None]]:
        """Each plot as numbers. One that is not against time comes with the times of each curve's points."""
        evaluation = self._evaluation(log, case)

        def times(plan: PlotPlan) -> list[Floats]:
            return [on_common_times(evaluation.series(plan.x), evaluation.series(y))[0] for y in plan.curves.values()]

        with np.errstate(all="ignore"):
            return [
                (graph, None if p.x.op == "time" else times(p))
                for p, graph in self._graphs(self._plans_for(case), evaluation, case)
            ]


def _panels(graph: Graph) -> list[Panel]:
    if graph.texts is None:
        drawing = chart(
            list(graph.curves.values()), graph.limits, graph.marks, limit_curves=graph.limit_curves, shaded=graph.shaded
        )
        return [
            Panel(graph.title, graph.axes, list(graph.curves) if len(graph.curves) > 1 else [], graph.notes, drawing)
        ]
    is_plain = all(
        text.isascii() and text.isprintable() and len(text) <= 12 for text in graph.texts
    )  # a drawing has one font
    names = graph.texts if is_plain else [str(number) for number, _ in enumerate(graph.texts, 1)]
    key = "" if is_plain else ", ".join(f"{number}: {text[:40]}" for number, text in enumerate(graph.texts, 1))
    titles = {label: graph.title if len(graph.curves) == 1 else f"{graph.title}: {label}" for label in graph.curves}
    return [
        Panel(titles[label], graph.axes, [], graph.notes, bands(c, names, graph.marks, graph.shaded), key)
        for label, c in graph.curves.items()
    ]
