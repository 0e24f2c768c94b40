"""One plot of a log as numbers: its curves, the limits that verifiers hold them to, and where those were broken."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vv.base.formatting import amount
from vv.base.units import ONE, Unit, UnitError, parse_unit, pretty
from vv.checks.evaluate import Evaluation
from vv.checks.log import Flags
from vv.checks.series import held_on, on_common_times
from vv.checks.terms import Term
from vv.checks.thresholds import Threshold
from vv.checks.verdict import Outcome
from vv.checks.violations import Spans
from vv.report.drawing.charts import Curve

MOST_LIMITS = 4  # verifiers in one plot
FAR = 10  # times its limit, beyond which a curve would hide the limit
MOST_TEXTS = 10  # that get a band of their own


@dataclass(frozen=True, slots=True)
class PlotPlan:
    """The curves of a plot, and the verifiers that watch them."""

    title: str
    x: Term
    curves: dict[str, Term]
    watched: list[tuple[str, Threshold]]
    is_made_up: bool = False  # its one curve is a part of a check, which nobody asked to see whole


@dataclass(frozen=True, slots=True)
class Graph:
    """A panel before it is drawn."""

    title: str
    axes: str
    curves: dict[str, Curve]
    notes: list[tuple[str, str]] = field(default_factory=list)  # each verifier that watches a curve, and its limit
    limits: list[float] = field(default_factory=list)
    limit_curves: list[Curve] = field(default_factory=list)
    marks: list[float] = field(default_factory=list)
    shaded: Spans = field(default_factory=list)
    texts: list[str] | None = None  # of a text signal, whose curve counts them from 0


def graph_of(
    plan: PlotPlan, evaluation: Evaluation, outcomes: Mapping[str, Outcome], broken: Mapping[str, Spans]
) -> Graph:
    watched = [pair for pair in plan.watched if outcomes[pair[0]].verdict != "not_applicable"]
    # Of many limits on one curve, those that fail first and then those that pass most narrowly are drawn.
    telling = sorted(
        {name: None for name, own in watched if not own.is_guard}, key=lambda name: _urgency(outcomes[name])
    )
    unit = _unit(plan, [outcomes[name] for name in telling])
    curves = {label: _curve(plan.x, term, unit, evaluation) for label, term in plan.curves.items()}
    y_unit = "" if any(term.is_text for term in plan.curves.values()) else pretty(str(unit))
    graph = Graph(plan.title + (f" ({y_unit})" if y_unit else ""), f"against {named(plan.x)}", curves)
    for verifier, threshold in (pair for pair in watched if pair[0] in telling[:MOST_LIMITS] and not pair[1].is_guard):
        words, failed_at = _add_limit(graph, plan, threshold, unit, evaluation), outcomes[verifier].failed_at
        if failed_at is not None and (place := _place(plan.x, failed_at, evaluation)) is not None:
            graph.marks.append(place)
            words.append(f"▽ first fails at {amount(failed_at, 's')}")
        graph.shaded.extend(broken.get(verifier, ()) if plan.x.op == "time" else ())
        if words and (verifier, ", ".join(words)) not in graph.notes:
            graph.notes.append((verifier, ", ".join(words)))
    if telling[MOST_LIMITS:]:
        graph.notes.append((f"and {len(telling) - MOST_LIMITS} more,", "which are not drawn"))
    limited = [own for _, own in watched if own.limit is not None]
    if plan.is_made_up and limited and all(own.conditions for own in limited):
        _keep_what_counts(graph, limited, evaluation)
    return _with_texts(graph, evaluation) if all(term.is_text for term in plan.curves.values()) else graph


def _unit(plan: PlotPlan, outcomes: list[Outcome]) -> Unit:
    """That in which the most telling limit was typed, if the curves convert to it."""
    own = next((term.unit for term in plan.curves.values() if term.unit), ONE)
    for typed in (outcome.typed for outcome in outcomes[:1] if outcome.typed and not outcome.typed.shift):
        try:
            unit = parse_unit(typed.unit)
        except UnitError:
            continue
        return unit if unit.dimension == own.dimension and own.dimension and not (unit.offset or own.offset) else own
    return own


def _add_limit(graph: Graph, plan: PlotPlan, threshold: Threshold, unit: Unit, evaluation: Evaluation) -> list[str]:
    """Returns it in words."""
    if (limit := threshold.limit) is None or (limit.uses("reference") and evaluation.inputs.reference is None):
        return []
    factor, shift = (threshold.curve.unit or unit).to(unit)
    lines = [(own * factor, offset * factor + shift) for own, offset in threshold.lines]
    scope = {"": "", "at": " at one moment"}.get(threshold.applies_to, f" on the {threshold.applies_to}")
    if limit.varies:
        curve = _curve(plan.x, limit, limit.unit or ONE, evaluation)
        graph.limit_curves.extend(Curve(curve.x, curve.y * own + offset) for own, offset in lines)
        return [f"limit {'±' * (len(lines) == 2)}{limit.name or limit.text}"[:60]]
    levels = list(
        dict.fromkeys(
            level + 0.0 for own, offset in lines if abs(level := evaluation.figure(limit) * own + offset) < 1e150
        )
    )
    graph.limits.extend(levels)
    value = (
        f"±{amount(abs(levels[0]))}" if len(levels) == 2 and levels[0] == -levels[1] else ", ".join(map(amount, levels))
    )
    return [f"limit {value}{scope}"] if levels else []


def _keep_what_counts(graph: Graph, thresholds: list[Threshold], evaluation: Evaluation) -> None:
    """A time to collision means nothing while the gap opens, and runs off to infinity on the way there."""
    [(label, curve)] = graph.curves.items()

    def holds(condition: Term) -> Flags:
        held = evaluation.condition(condition)
        return held_on(curve.x, held.time, held.truth > 0, False)

    counts = np.any([np.all(list(map(holds, own.conditions)), axis=0) for own in thresholds], axis=0)
    values, reach = np.where(counts, curve.y, np.nan), FAR * max(map(abs, graph.limits), default=0.0)
    is_cut = bool(reach and (np.abs(values) > reach).any() and (np.abs(values) <= reach).any())
    graph.curves[label] = Curve(curve.x, np.clip(values, -reach, reach) if is_cut else values)
    graph.notes.append(("", "shown where its condition holds" + f", and up to {amount(reach)}" * is_cut))


def _with_texts(graph: Graph, evaluation: Evaluation) -> Graph:
    """In the order in which they first occur."""
    values = np.concatenate([curve.y for curve in graph.curves.values()])
    codes = list(dict.fromkeys(values[~np.isnan(values)].tolist()))
    lanes = np.full(int(max(codes, default=0)) + 2, np.nan)
    lanes[np.array(codes, np.intp)] = np.minimum(np.arange(len(codes)), MOST_TEXTS)
    curves = {label: Curve(c.x, lanes[np.nan_to_num(c.y, nan=-1).astype(np.intp)]) for label, c in graph.curves.items()}
    return replace(
        graph,
        curves=curves,
        texts=[*map(evaluation.text_of, codes[:MOST_TEXTS]), *["(others)"] * (len(codes) > MOST_TEXTS)],
    )


def _urgency(outcome: Outcome) -> tuple[bool, float, float]:
    return outcome.verdict != "fail", outcome.failed_at or 0.0, outcome.margin or 0.0


def named(term: Term) -> str:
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
