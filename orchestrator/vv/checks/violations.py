"""The stretches of a log in which a check that failed was broken."""

from __future__ import annotations

import numpy as np

from vv.checks import conditions
from vv.checks.conditions import Condition
from vv.checks.evaluate import TOP, Evaluation, Stance
from vv.checks.functions import FUTURE, STATISTICS
from vv.checks.relevance import Relevance
from vv.checks.terms import COMPARISONS, LOGIC, Term
from vv.checks.windows import stretch

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
Spans = list[tuple[float, float]]


def violations(evaluation: Evaluation, check: Term) -> Spans:
    """Where a demand was not met, or a response was waited for in vain."""
    found = Relevance(evaluation, check)
    spans = [span for held in found.breaches for span in _spans(evaluation, held, Term("always"))]
    for times, deadline in found.overdue:
        apart = np.flatnonzero(np.diff(times, prepend=-np.inf, append=np.inf) > deadline)
        spans += zip(
            times[apart[:-1]].tolist(),
            np.minimum(times[apart[1:] - 1] + deadline, evaluation.end).tolist(),
            strict=True,
        )
    return spans or _of_the_whole(evaluation, check, TOP)


def _of_the_whole(evaluation: Evaluation, term: Term, stance: Stance) -> Spans:
    """Where no moment is more to blame than another, as for a mean, it is the whole window."""
    if term.op == "always":  # its goal is the breach
        return _spans(evaluation, evaluation.temporal_operands(term, stance)[1], term)
    if term.op in FUTURE:
        return _whole_window(evaluation, term)
    if term.op == "not" and (inner := term.args[0]).op == "eventually":
        return _spans(evaluation, evaluation.condition(inner.args[0]), inner)
    if term.op in LOGIC:
        parts = () if term.op == "not" else term.args[1:] if term.op == "implies" else term.args
        return [
            span
            for part in parts
            if evaluation.verdict(part, stance)[0] < 0
            for span in _of_the_whole(evaluation, part, stance)
        ]
    if term.op not in COMPARISONS:
        return []
    counted = next((side for side in term.args if side.op in ("duration", "count", "longest")), None)
    if counted and (term.op if counted is term.args[0] else MIRRORED[term.op])[0] in "<=":
        return _spans(evaluation, evaluation.condition(counted.args[0]), counted)
    left, right = term.args
    for moment, limit, op in ((left, right, term.op), (right, left, MIRRORED[term.op])):
        if moment.op in ("time_of", "settles") and op[0] == "<":  # from when it was due until it came
            came = evaluation.start + evaluation.figure(moment)
            return [
                (
                    min(evaluation.start + evaluation.figure(limit), evaluation.end),
                    came if came < evaluation.end else evaluation.end,
                )
            ]
    statistic = next((part for part in term.walk() if part.op in STATISTICS), None)
    return crossings(evaluation, term) or (_whole_window(evaluation, statistic) if statistic else [])


def _whole_window(evaluation: Evaluation, term: Term) -> Spans:
    within = stretch(evaluation.time, evaluation.window(term), evaluation.start, evaluation.end)
    opens, closes = max(within.opens, evaluation.start), min(within.closes, evaluation.end)
    return (
        [(closes if term.op == "last" else opens, opens if term.op == "first" else closes)] if opens <= closes else []
    )


def crossings(evaluation: Evaluation, comparison: Term) -> Spans:
    """Where the signal under a max or a min is past its limit."""
    left, right = comparison.args
    for figure, op, limit in ((left, comparison.op, right), (right, MIRRORED[comparison.op], left)):
        allowed = {"max": "<", "min": ">"}.get(figure.op)
        if allowed and (op[0] == allowed or op == "=="):
            series = evaluation.series(figure.args[0])
            each, rounding = op.replace("==", allowed + "="), conditions.most_rounding(comparison)
            truth, _ = conditions.compare(each, series.values, evaluation.figure(limit), rounding)
            breach = conditions.plain(series.time, -truth)
            breach = conditions.both(breach, evaluation.condition(figure.where)) if figure.where else breach
            if found := _spans(evaluation, breach, figure):
                return found
    return []


def _spans(evaluation: Evaluation, held: Condition, windowed: Term) -> Spans:
    within = stretch(held.time, evaluation.window(windowed), evaluation.start, evaluation.end)
    edges = np.flatnonzero(np.diff(held.truth[within.rows] > 0, prepend=False, append=False)) + (within.rows.start or 0)
    times = np.clip(np.append(held.time, evaluation.end)[edges], within.opens, max(within.closes, within.opens))
    return list(zip(times[::2].tolist(), times[1::2].tolist(), strict=True))
