"""Small logs, and checks judged on them."""

import math

import numpy as np

from vv.checks.evaluate import CaseInputs, Evaluation
from vv.checks.judge import judge
from vv.checks.log import Log, coded
from vv.checks.resolve import resolve, resolve_check
from vv.checks.terms import Definition, Names

NAN, INF = math.nan, math.inf
UNITS = {"a": "1", "b": "1", "x": "m", "y": "m", "v": "m/s", "mode": "text", "gear": "text", "img": "data"}
UNITS |= {"temp": "degC", "aim": "K", "error": "K", "angle": "deg", "far": "km", "share": "%"}
PARAMETERS = {"k": "", "room": "m", "wait": "s", "wanted": "text", "mixed": "data"}
DEFINITIONS = {
    "twice": Definition("2 * a"),
    "high": Definition("twice > 2"),
    "ttc": Definition("x / v"),
    "dose": Definition(use="kpis.py:dose", unit="m"),
}
NAMES = Names(UNITS, PARAMETERS, DEFINITIONS)


def log_of(time=None, sampled=None, **signals):
    """A sample each second, unless there is a `time`. A text is one letter to a sample, with "-" for none."""
    values, texts = {}, {}
    for name, own in signals.items():
        if isinstance(own, str):
            values[name], texts[name] = coded(None if letter == "-" else letter for letter in own)
        else:
            values[name] = np.array(own, float)
    time = range(len(next(iter(values.values())))) if time is None else time
    rows = {name: np.array(flags, bool) for name, flags in (sampled or {}).items()}
    return Log(np.array(time, float), values, UNITS, texts=texts, sampled=rows)


def judged(check, log, *, names=NAMES, max_gap=20, lasts=0.0, cut_short="", **inputs):
    return judge(resolve_check(check, names), log, max_gap, CaseInputs(**inputs), lasts=lasts, cut_short=cut_short)


def curve(formula, log, *, max_gap=20, **inputs):
    """The times and the values of a formula: None where one is missing, and 1, -1 or 0 for a condition."""
    term, evaluation = resolve(formula, NAMES), Evaluation(log, max_gap, CaseInputs(**inputs), dense=True)
    with np.errstate(all="ignore"):
        if term.is_condition:
            held = evaluation.condition(term)
            return held.time.tolist(), held.truth.tolist()
        series = evaluation.series(term)
    return series.time.tolist(), [None if math.isnan(value) else value for value in series.values.tolist()]
