"""Each form of the check language on a long log, against `always` with a window, and with a longer window."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from measure import Figure, best_time
from vv.checks.evaluate import CaseInputs
from vv.checks.judge import judge
from vv.checks.log import Log
from vv.checks.resolve import resolve_check
from vv.checks.terms import Definition, Names

SAMPLES, SHORT, LONG = 100_000, 100, 10_000
UNITS = {"a": "1", "b": "1", "holed": "1", "mode": "text"}
NAMES = Names(UNITS, {"limit": "1"}, {"total": Definition("a + b")})
# Like the forms that take one, it moves its window along the log. A window at the top of a check is only a slice.
YARDSTICK = "eventually(always[0, {w}](a < 9))"
AT_THE_TOP = f"always[0, {SAMPLES - 1}](a < 9)"
NUMBERS = (
    *("sqrt(abs(a))", "sin(a)", "cos(a)", "tan(a)", "atan2(a, b)", "hypot(a, b)", "sign(a)", "a ** 2", "a ** 3"),
    *("min(a, b)", "max(a, b, 0)", "clip(a, -1, 1)", "if(a > 0, a, b)", "lookup(a, -1, 5, 0, 4, 1, 2)"),
    *("total", "a - limit", "a - reference(a)", "delay(a, {w})", "hold(holed, {w})"),
    *("moving_mean(a, {w})", "moving_min(a, {w})", "moving_max(a, {w})"),
)
CONDITIONS = (
    *("not missing(a)", "not rises(a > 9)", "not falls(a < 9)", "changes(a) or a < 9", 'mode in ("A", "B", "C")'),
    *("once(a < 9)", "historically(a < 9)", "a < 9 since b < 9"),
    *("once[0, {w}](a < 9)", "not historically[0, {w}](a > 9)", "a < 9 since[0, {w}] b < 9"),
)
FIGURES = (
    *("count(a > 0)", "longest(a > 0)", "time_of(a > 3)", "at(b, a > 3)", "settles(a < 3)"),
    *("mean[{w}, end](a)", "max[{w}, end - 2](a)", "min(a where b > 0)", "mean(a where b > 0)"),
)
FORMS = (
    *(f"always({number} < 1e9)" for number in NUMBERS),
    *(f"always({condition})" for condition in CONDITIONS),
    *(f"{figure} < 1e9" for figure in FIGURES),
    "always[{w}, end - 2](a < 9)",
)


def _log() -> Log:
    random = np.random.default_rng(0)
    a, b = random.standard_normal((2, SAMPLES))
    holed = np.where(np.arange(SAMPLES) % 10, np.nan, a)
    signals = {"a": a, "b": b, "holed": holed, "mode": random.integers(0, 3, SAMPLES).astype(float)}
    return Log(np.arange(SAMPLES, dtype=float), signals, UNITS, texts={"mode": ("A", "B", "C")})


def _seconds(form: str, window: int, log: Log) -> float:
    check, inputs = resolve_check(form.format(w=window), NAMES), CaseInputs({"limit": 1.0}, reference=log)
    if (found := judge(check, log, inputs=inputs)).verdict != "pass":
        raise RuntimeError(f"{check.text} should pass, and gives {found}")
    return best_time(lambda: judge(check, log, inputs=inputs), 20)


def _figure(what: str, seconds: float, against: float, at_most: float | None) -> Figure:
    return Figure(what, f"{1000 * seconds:.2f} ms / {1000 * against:.2f} ms", seconds / against, at_most=at_most)


def figures() -> Iterator[Figure]:
    log = _log()
    yield _figure(AT_THE_TOP, _seconds(AT_THE_TOP, SHORT, log), _seconds(YARDSTICK, SHORT, log), None)
    for form in FORMS:
        name, seconds = form.format(w=SHORT), _seconds(form, SHORT, log)
        yield _figure(name, seconds, _seconds(YARDSTICK, SHORT, log), 5)
        if "{w}" in form:
            yield _figure(f"  with a window {LONG // SHORT} times as long", _seconds(form, LONG, log), seconds, 1.5)
