"""Judge a log by a check: the verdict, its value and margin, and when it first failed."""

from __future__ import annotations

import math

import numpy as np

from vv.checks import conditions, temporal
from vv.checks.evaluate import Evaluation
from vv.checks.log import Log, with_gaps_marked
from vv.checks.resolve import COMPARISONS, TEMPORAL, Term
from vv.checks.verdict import Outcome

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def unit_of(term: Term) -> str | None:
    return None if term.unit is None else str(term.unit)


def judge(check: Term, log: Log, max_gap: float = 20.0) -> Outcome:
    unit = unit_of(check)
    if absent := sorted(check.signals - log.signals.keys()):
        return Outcome("inconclusive", unit=unit, reason=f"the log has no signal {', '.join(absent)}")
    if not log.time.size:
        return Outcome("inconclusive", unit=unit, reason="the log has no samples")
    log = Log(log.time, {name: log.signals[name] for name in check.signals}, log.units)
    evaluation = Evaluation(with_gaps_marked(log, max_gap))
    with np.errstate(all="ignore"):
        truth, margin = evaluation.verdict(check)
        vacuous = tuple(dict.fromkeys(evaluation.vacuous))
        value = _finite(evaluation.figure(check.args[0])) if check.op in COMPARISONS else None
        if truth > 0:
            return Outcome("pass", value, _finite(max(margin, 0.0)), unit, vacuous=vacuous)
        if truth < 0:
            return Outcome("fail", value, _finite(min(margin, 0.0)), unit, _failed_at(evaluation, check), vacuous)
    return Outcome("inconclusive", value, None, unit, None, vacuous, _why_undecided(check, log, evaluation.log))


def _finite(number: float) -> float | None:
    return number + 0.0 if math.isfinite(number) else None  # adding 0.0 turns -0.0 into 0.0


def _why_undecided(check: Term, log: Log, marked: Log) -> str:
    for name, values in sorted(log.signals.items()):
        if (missing := np.flatnonzero(np.isnan(values))).size:
            return f"{name} is missing in {missing.size} of {values.size} samples, first at {log.time[missing[0]]:g} s"
    if len(marked.time) > len(log.time):
        before = int(np.argmax(np.diff(log.time)))
        return f"the log has a gap from {log.time[before]:g} s to {log.time[before + 1]:g} s"
    if any(term.op in TEMPORAL and term.numbers for term in check.walk()):
        return f"a window runs past the end of the log at {log.time[-1]:g} s"
    return "a value is undefined: the log has too few samples, or something is divided by zero"


def _failed_at(evaluation: Evaluation, term: Term) -> float | None:
    """The first moment at which a false condition was broken, where there is such a moment."""
    if term.op in COMPARISONS:
        return _crossed_at(evaluation, term)
    if term.op in TEMPORAL:
        hold, goal, begins = evaluation.temporal_operands(term, (evaluation.start, evaluation.start))
        inside, _ = temporal.first_window(goal.time, term.numbers, begins)
        if term.op == "always":  # its goal is the breach
            opens = evaluation.start + (term.numbers[0] if term.numbers else 0.0)
            return max(float(goal.time[inside][goal.truth[inside] > 0][0]), opens)
        if hold is not None and (broken := np.flatnonzero(hold.truth[: inside.stop] < 0)).size:
            return float(hold.time[broken[0]])
        return evaluation.start + term.numbers[1] if term.numbers else evaluation.end
    if term.op == "not":
        inner = term.args[0]
        if inner.op != "eventually":
            return None
        never = Term("always", (Term("not", inner.args, is_condition=True),), numbers=inner.numbers)
        return _failed_at(evaluation, never)
    parts = term.args[1:] if term.op == "implies" else term.args
    moments = [_failed_at(evaluation, part) for part in parts if evaluation.verdict(part)[0] < 0]
    known = [moment for moment in moments if moment is not None]
    return (max if term.op == "or" else min)(known, default=None)


def _crossed_at(evaluation: Evaluation, comparison: Term) -> float | None:
    """When the signal under a max or a min first went past its limit."""
    left, right = comparison.args
    for figure, op, limit in ((left, comparison.op, right), (right, MIRRORED[comparison.op], left)):
        allowed = {"max": "<", "min": ">"}.get(figure.op)
        if allowed and (op[0] == allowed or op == "=="):
            series = evaluation.series(figure.args[0])
            truth, _ = conditions.compare(op.replace("==", allowed + "="), series.values, evaluation.figure(limit))
            if (crossed := np.flatnonzero(truth < 0)).size:
                return float(series.time[crossed[0]])
    return None
