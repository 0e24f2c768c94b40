import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from checks.slow import Slow
from vv.checks.judge import judge
from vv.checks.log import Log
from vv.checks.resolve import resolve_check

UNITS = {"a": "1", "b": "1"}


def outcome(check, a, b=None, time=None):
    time = np.arange(len(a), dtype=float) if time is None else np.array(time, float)
    signals = {"a": np.array(a, float), "b": np.array(a if b is None else b, float)}
    return judge(resolve_check(check, UNITS), Log(time, signals, UNITS), max_gap=10**6)


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        ("always[0 s, 3 s](a < 9)", "pass"),
        ("always[0 s, 4 s](a < 9)", "inconclusive"),
        ("always[0 s, 4 s](a < 3)", "fail"),
        ("eventually[0 s, 4 s](a > 2)", "pass"),
        ("eventually[0 s, 4 s](a > 9)", "inconclusive"),
        ("eventually[5 s, 6 s](a > 0)", "inconclusive"),
        ("eventually(a > 9)", "fail"),
        ("a < 9 until a > 9", "fail"),
        ("a < 9 until[0 s, 4 s] a > 9", "inconclusive"),
        ("a < 2 until[0 s, 4 s] a > 9", "fail"),
        ("always(a > 2 implies eventually[0 s, 1 s](a > 9))", "inconclusive"),
        ("always(a > 1 implies eventually[0 s, 1 s](a > 9))", "fail"),
    ],
)
def test_a_window_past_the_end_is_open_unless_the_samples_decide_it(check, verdict):
    assert outcome(check, [0, 1, 2, 3]).verdict == verdict


def test_windows_are_in_time_and_a_value_holds_into_them():
    time = [0, 0.1, 0.2, 5, 6]
    assert outcome("eventually[0 s, 1 s](a > 0)", [0, 0, 0, 1, 1], time=time).verdict == "fail"
    assert outcome("always[1 s, 2 s](a > 0)", [0, 0, 1, 0, 0], time=time).verdict == "pass"


@pytest.mark.parametrize(
    ("check", "moment"),
    [
        ("always(a < 2)", 2),
        ("max(a) < 2", 2),
        ("max(a) == 0", 1),
        ("eventually[0 s, 2 s](a > 9)", 2),
        ("a < 1 until a > 2", 1),
        ("not eventually(a > 2)", 3),
        ("always(a < 3) and always(a < 1)", 1),
        ("always(a > 0 implies eventually[0 s, 1 s](a > 9))", 1),
        ("mean(a) < 1", None),
    ],
)
def test_a_failure_says_when_it_first_happened(check, moment):
    found = outcome(check, [0, 1, 2, 3])
    assert (found.verdict, found.failed_at) == ("fail", moment)


def test_a_failure_of_another_part_does_not_hide_that_an_implication_is_vacuous():
    found = outcome("max(a) < 2 and always(a > 9 implies b > 0)", [0, 3])
    assert (found.verdict, found.vacuous) == ("fail", ("a > 9",))


def test_an_implication_whose_condition_never_occurs_is_vacuous():
    assert outcome("always(a > 9 implies b > 0)", [0, 1]).vacuous == ("a > 9",)
    assert outcome("always(a > 0 implies b > 0)", [0, 1]).vacuous == ()
    assert outcome("always[0 s, 1 s](a > 1 implies b > 0)", [0, 1, 2]).vacuous == ("a > 1",)


windows = st.none() | st.tuples(st.integers(0, 3), st.integers(0, 4)).map(lambda w: (w[0], w[0] + w[1]))
atoms = st.tuples(st.sampled_from([">", "<"]), st.sampled_from("ab"), st.sampled_from([-1.5, 0.5, 2.5]))


def temporal(inner):
    unary = st.tuples(st.sampled_from(["always", "eventually"]), windows, inner)
    return unary | st.tuples(st.just("until"), windows, inner, inner)


def grown(inner):
    binary = st.tuples(st.sampled_from(["and", "or", "implies"]), inner, inner)
    return temporal(inner) | binary | st.tuples(st.just("not"), inner)


def past(inner):
    unary = st.tuples(st.sampled_from(["historically", "once"]), windows, inner)
    return unary | st.tuples(st.just("since"), windows, inner, inner)


formulas = temporal(st.recursive(atoms, grown, max_leaves=4))
moments = st.integers(0, 9).map(lambda now: (now, now))
past_formulas = st.tuples(
    st.just("always"), moments | windows, past(st.recursive(atoms, lambda f: past(f) | grown(f), max_leaves=3))
)


def written(f):
    if f[0] in "<>":
        return f"({f[1]} {f[0]} {f[2]})"
    if f[0] in ("not", "and", "or", "implies"):
        return f"(not {written(f[1])})" if f[0] == "not" else f"({written(f[1])} {f[0]} {written(f[2])})"
    op = f[0] + (f"[{f[1][0]},{f[1][1]}]" if f[1] else "")
    return f"({written(f[2])} {op} {written(f[3])})" if len(f) == 4 else f"({op}({written(f[2])}))"


def traces(values):
    return st.lists(st.tuples(values, values), min_size=2, max_size=14).map(lambda rows: list(zip(*rows, strict=True)))


@pytest.mark.parametrize("kind", [formulas, past_formulas], ids=["future", "past"])
@given(data=st.data(), trace=traces(st.integers(-4, 4).map(float)))
def test_margins_agree_with_rtamt_wherever_the_verdict_is_decided(kind, data, trace):
    import rtamt

    formula = data.draw(kind)
    spec = rtamt.StlDiscreteTimeOfflineSpecification()
    for name in "ab":
        spec.declare_var(name, "float")
    spec.spec = written(formula).replace("-1.5", "(0 - 1.5)")
    spec.parse()
    theirs = spec.evaluate({"time": list(range(len(trace[0]))), "a": list(trace[0]), "b": list(trace[1])})[0][1]
    ours = outcome(written(formula), *trace)
    if ours.verdict != "inconclusive":
        assert (ours.verdict == "pass") == (theirs > 0)
        assert ours.margin == (theirs if math.isfinite(theirs) else None)


@given(formulas, traces(st.sampled_from([-3.0, 0.0, 1.0, 3.0, math.nan])), st.randoms(use_true_random=False))
def test_verdicts_follow_the_definition_on_uneven_logs_with_holes(formula, trace, random):
    time = np.cumsum([random.choice([0.25, 0.5, 1, 2.5]) for _ in trace[0]]).tolist()
    expected = Slow(time, {"a": trace[0], "b": trace[1]}).truth(formula, 0)
    assert outcome(written(formula), *trace, time=time).verdict == ["inconclusive", "pass", "fail"][expected]
