"""Judge a log by a check: the verdict, what was measured, and when it first failed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vv.checks.evaluate import NO_INPUTS, TOP, CaseInputs, Evaluation, Stance
from vv.checks.functions import FUTURE, STATISTICS, TEMPORAL, WEIGHING
from vv.checks.log import Log
from vv.checks.measures import MeasureError
from vv.checks.relevance import Relevance
from vv.checks.series import tolerance
from vv.checks.terms import COMPARISONS, LOGIC, Term
from vv.checks.verdict import Outcome, TypedUnit, Verdict
from vv.checks.violations import crossings
from vv.checks.windows import stretch

_VERDICTS: dict[int, Verdict] = {1: "pass", 0: "inconclusive", -1: "fail"}


def unit_of(term: Term) -> str | None:
    return None if term.unit is None or term.is_text else str(term.unit)


def judge(
    check: Term,
    log: Log,
    max_gap: float = 20.0,
    inputs: CaseInputs = NO_INPUTS,
    *,
    lasts: float = 0.0,
    cut_short: str = "",
) -> Outcome:
    """A log that is shorter than `lasts` cannot pass. `cut_short` says why its case did not go on to its end."""
    unit = unit_of(check)
    if absent := _absent(check, log, inputs):
        return Outcome("inconclusive", unit=unit, reason=absent)
    is_short = log.length < lasts - tolerance(log.time)
    if is_short:
        cut_short = f"the log is {log.length:g} s long, and must last {lasts:g} s"
    elif (
        (other := inputs.reference) and check.uses("reference") and other.time[-1] > log.time[-1] + tolerance(log.time)
    ):
        cut_short = cut_short or f"the log ends at {log.time[-1]:g} s, and its reference at {other.time[-1]:g} s"
    log = log if check.uses("measure") else log.only(check.signals & log.signals.keys())
    evaluation = Evaluation(log, max_gap, inputs, is_cut_short=bool(cut_short), dense=_looks_into_gaps(check))
    try:
        with np.errstate(all="ignore"):
            outcome = _outcome(evaluation, check)
            if cut_short and check.op in COMPARISONS and outcome.value is None and not check.uses("measure"):
                outcome = _so_far(outcome, Evaluation(log, max_gap, inputs), check)
    except MeasureError as error:
        return Outcome("error", unit=unit, reason=str(error))
    if outcome.verdict == "pass" and (is_short or evaluation.timeline.is_coarse):
        outcome = replace(outcome, verdict="inconclusive", margin=None, headroom=None, untested=False)
    if outcome.verdict != "inconclusive":
        return outcome
    return replace(outcome, reason=cut_short or _why_undecided(check, evaluation))


def _absent(check: Term, log: Log, inputs: CaseInputs) -> str:
    referred = {name for term in check.walk() if term.op == "reference" for name in term.signals}
    if absent := sorted(check.signals - log.signals.keys()):
        return f"the log has no signal {', '.join(absent)}"
    if not log.time.size:
        return "the log has no samples"
    if check.uses("reference") and (inputs.reference is None or not inputs.reference.time.size):
        return "there is no reference"
    if inputs.reference and (absent := sorted(referred - inputs.reference.signals.keys())):
        return f"the reference has no signal {', '.join(absent)}"
    absent = sorted(check.named("parameter") - inputs.parameters.keys())
    return f"the case has no parameter {', '.join(absent)}" if absent else ""


def _looks_into_gaps(check: Term) -> bool:
    """Whether it may ask something of a gap's middle that it does not ask of its start."""
    moving = (part for term in check.walk() if term.op in (*TEMPORAL, *STATISTICS) for part in list(term.walk())[1:])
    return check.uses("time", "delay", "hold") or any(part.op in TEMPORAL and part.window for part in moving)


def _outcome(evaluation: Evaluation, check: Term) -> Outcome:
    truth, margin = evaluation.verdict(check)
    relevance = Relevance(evaluation, check)
    texts = {text for name in check.signals for text in evaluation.log.texts.get(name, ())}
    texts |= {str(evaluation.inputs.parameters[name]) for name in check.named("parameter")}
    compared = (side.name for term in check.walk() if term.op in COMPARISONS for side in term.args if side.op == "text")
    outcome = Outcome(
        _VERDICTS[truth],
        margin=_finite(max(margin, 0.0) if truth > 0 else min(margin, 0.0)) if truth else None,
        unit=unit_of(check),
        failed_at=_failed_at(evaluation, check, TOP) if truth < 0 else None,
        vacuous=tuple(relevance.vacuous),
        untested=truth > 0 and not relevance.is_exercised,
        unseen=tuple(text for text in dict.fromkeys(compared) if text not in texts),
    )
    if check.op in COMPARISONS and not check.is_text:
        value, limit = (_finite(evaluation.figure(side)) for side in check.args)
        headroom = None if value is None and outcome.failed_at is None else outcome.margin
        return replace(outcome, value=value, limit=limit, headroom=headroom, typed=_typed(check.typed))
    if not truth or (found := relevance.worst) is None or found.is_broken != (truth < 0):
        return outcome
    unit = None if found.unit is None else str(found.unit)
    return replace(
        outcome,
        value=_finite(found.value),
        limit=_finite(found.limit),
        headroom=_finite(found.headroom),
        unit=unit,
        typed=_typed(found.typed),
        margin_unit=None if unit == outcome.unit else outcome.unit or "",
    )


def _so_far(outcome: Outcome, evaluation: Evaluation, check: Term) -> Outcome:
    """The value of a log that is cut short is that of its samples."""
    return replace(outcome, value=_finite(evaluation.figure(check.args[0])), headroom=outcome.margin)


def _typed(typed: tuple[object, float, float] | None) -> TypedUnit | None:
    return TypedUnit(str(typed[0]), *typed[1:]) if typed and typed[1:] != (1.0, 0.0) else None


def _finite(number: float) -> float | None:
    return number + 0.0 if math.isfinite(number) else None  # adding 0.0 turns -0.0 into 0.0


def _why_undecided(check: Term, evaluation: Evaluation) -> str:
    log = evaluation.log
    for name, values in sorted(log.signals.items()):
        rows = log.sampled.get(name, slice(None))
        if (missing := np.flatnonzero(np.isnan(values[rows]))).size:
            first = log.time[rows][missing[0]]
            return f"{name} is missing in {missing.size} of {values[rows].size} samples, first at {first:g} s"
    if evaluation.timeline.gaps:
        return "the log has a gap from {:g} s to {:g} s".format(*evaluation.timeline.gaps[0])
    if (other := evaluation.inputs.reference) and check.uses("reference"):
        return (
            f"the reference, which runs from {other.time[0]:g} s to {other.time[-1]:g} s, lacks samples that are needed"
        )
    with np.errstate(all="ignore"):
        return next(filter(None, (_doubt(term, evaluation) for term in check.walk())), "") or _outside(
            check, evaluation
        )


def _doubt(term: Term, evaluation: Evaluation) -> str:
    """What a figure, or a comparison of figures, has that leaves it open."""
    if term.op in COMPARISONS and not term.varies and term.uses(*WEIGHING) and not term.uses("measure"):
        is_known = not any(math.isnan(evaluation.figure(side)) for side in term.args)
        if is_known and not evaluation.verdict(term)[0]:
            return "it depends on how long the last sample lasts, which may be anything up to one step"
    if term.op not in STATISTICS or not math.isnan(evaluation.figure(term)):
        return ""
    if term.where and not (evaluation.condition(term.where).truth >= 0).any():
        return f'"{term.where.text}" held at no sample'
    if term.op in ("time_of", "settles") and not term.window:
        return f'"{term.text}" has not come before the log ends at {evaluation.end:g} s'
    return ""


def _outside(check: Term, evaluation: Evaluation) -> str:
    if any(term.window and term.op in TEMPORAL and term.op not in FUTURE for term in check.walk()):
        return f"a window reaches outside the log, which runs from {evaluation.start:g} s to {evaluation.end:g} s"
    if any(term.window for term in check.walk()):
        return f"a window runs past the end of the log at {evaluation.end:g} s, or holds no sample"
    if sum(term.op in FUTURE for term in check.walk()) > 1 and evaluation.start < evaluation.end:
        return "it holds only from the last sample, or a value is undefined"
    return "a value is undefined: the log has too few samples, or something is divided by zero"


def _failed_at(evaluation: Evaluation, term: Term, stance: Stance) -> float | None:
    """The first moment at which a false condition was broken, where there is such a moment."""
    if term.op in COMPARISONS:
        return next((start for start, _ in crossings(evaluation, term)), None)
    if term.op in FUTURE:
        hold, goal = evaluation.temporal_operands(term, stance)
        within = stretch(goal.time, evaluation.window(term), evaluation.start, evaluation.end)
        if term.op == "always":  # its goal is the breach
            return max(float(goal.time[within.rows][goal.truth[within.rows] > 0][0]), within.opens)
        until = len(goal.time) if within.ends_late else within.rows.stop
        if hold is not None and (broken := np.flatnonzero(hold.truth[:until] < 0)).size:
            return float(hold.time[broken[0]])
        return within.closes
    if term.op == "not" and (inner := term.args[0]).op == "eventually":
        never = Term("always", (Term("not", inner.args, is_condition=True),), window=inner.window)
        return _failed_at(evaluation, never, stance)
    if term.op not in LOGIC or term.op == "not":
        return None
    parts = term.args[1:] if term.op == "implies" else term.args
    moments = [_failed_at(evaluation, part, stance) for part in parts if evaluation.verdict(part, stance)[0] < 0]
    return (max if term.op == "or" else min)((moment for moment in moments if moment is not None), default=None)
