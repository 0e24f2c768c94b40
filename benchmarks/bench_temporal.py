"""Temporal checks on a long log, against RTAMT and SENTIL. Parsing, and loading the trace, are not timed."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import rtamt
import sentil

from measure import Figure, best_time
from vv.checks.judge import judge
from vv.checks.log import Log
from vv.checks.resolve import resolve_check

SAMPLES, FEWER = 100_000, 2_000
UNITS = {"a": "1", "b": "1"}
# Each formula, and the samples on which RTAMT is timed. The guard keeps windows short of the end, where tools differ.
FORMULAS = {
    "always": ("always(a < 9)", SAMPLES),
    "implies eventually": ("always((a > 1) implies (eventually[0, 100](b > 1)))", SAMPLES),
    "bounded until": ("always((a > 1) implies ((a > 0.5) until[0, 100] (b > 0)))", FEWER),
}


def _log(samples: int) -> Log:
    a, b = np.random.default_rng(0).standard_normal((2, samples))
    a[-101:] = -9
    return Log(np.arange(samples, dtype=float), {"a": a, "b": b}, UNITS)


def _ours(text: str, log: Log) -> tuple[float, float | None]:
    check = resolve_check(text, UNITS)
    return best_time(lambda: judge(check, log), 30), judge(check, log).margin


def _rtamt(text: str, log: Log) -> tuple[float, float]:
    spec, margins = rtamt.StlDiscreteTimeOfflineSpecification(), []
    for name in UNITS:
        spec.declare_var(name, "float")
    spec.spec = text
    spec.parse()
    trace = {"time": list(range(len(log.time))), **{name: values.tolist() for name, values in log.signals.items()}}
    return best_time(lambda: margins.append(spec.evaluate(trace)[0][1]), 2), margins[0]


def _sentil(text: str, log: Log) -> tuple[float, float]:
    formula, trace = sentil.parse(text), sentil.Trace(log.time, dict(log.signals))
    return best_time(lambda: formula.robustness(trace), 30), formula.robustness(trace)


def figures() -> Iterator[Figure]:
    for name, (text, samples) in FORMULAS.items():
        for peer, measure, log, least in (("RTAMT", _rtamt, _log(samples), 50), ("SENTIL", _sentil, _log(SAMPLES), 1)):
            (ours, margin), (theirs, their_margin) = _ours(text, log), measure(text, log)
            if margin is None or not math.isclose(margin, their_margin):
                raise RuntimeError(f"{name}: vv's margin is {margin}, and {peer}'s is {their_margin}")
            detail = f"{peer} {1000 * theirs:.2f} ms / vv {1000 * ours:.2f} ms"
            yield Figure(f"{name}, {len(log.time):,} samples", detail, theirs / ours, at_least=least)
