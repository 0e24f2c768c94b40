"""Each form against its plain definition, on uneven logs with missing values, gaps and repeated time stamps."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from checks.judging import NAN, curve, judged, log_of
from checks.slow import LATE, Slow, written, written_window

MAX_GAP, PARAMETERS = 3, {"k": 1.5, "wanted": "B"}
VERDICTS = {1: "pass", 0: "inconclusive", -1: "fail"}


@st.composite
def logs(draw, repeats=True):
    random = draw(st.randoms(use_true_random=True))
    size, holes = draw(st.integers(2, 14)), draw(st.sampled_from([0, 0, 1, 3]))
    steps = [0.5, 1, 1, 1, 1.5, *[0] * repeats, *[4] * bool(holes)]
    steps = random.sample([1, *random.choices(steps, k=size - 2)], size - 1)
    signals = {name: random.choices([-3.0, 0.0, 0.5, 1.0, 3.0] * 2 + [NAN] * holes, k=size) for name in "ab"}
    signals["mode"] = "".join(random.choices("AABBC" * 2 + "-" * holes, k=size))
    return list(itertools.accumulate(steps, initial=random.choice([0, 100]))), signals


def both(log):
    time, signals = log
    return log_of(time, **signals), Slow(time, signals, MAX_GAP, PARAMETERS)


def assert_same_curve(formula, log, slow, **inputs):
    expected = [(slow.time[i], value) for i in slow.rows if (value := slow.number(formula, i)) != LATE]
    time, values = curve(written(formula), log, max_gap=MAX_GAP, parameters=PARAMETERS, **inputs)
    assert time == [now for now, _ in expected]
    assert values == pytest.approx([value for _, value in expected], abs=1e-9)


POINTWISE = [
    *((op, "a", "b") for op in ("+", "-", "*", "/", "atan2", "hypot", "min", "max", "fill")),
    *((op, "a") for op in ("abs", "sqrt", "sign", "sin", "cos", "tan")),
    *(("**", "a", power) for power in (2, 3, 0, -1)),
    ("max", "a", 0.75, "b"),
    ("clip", "a", "b", 2),
    ("if", (">", "a", 0), "b", 7),
    ("if", ("==", "mode", "wanted"), "k", "twice"),
    ("lookup", "a", -1, 5, 0.75, 2, 2, "k"),
    ("derivative", "a"),
]


@given(logs())
def test_functions_of_each_sample(log):
    for formula in POINTWISE:
        assert_same_curve(formula, *both(log))


@pytest.mark.parametrize("op", ["delay", "hold", "moving_mean", "moving_min", "moving_max"])
@given(log=logs(), length=st.sampled_from([0.25, 1, 1.5, 2, 5]))
def test_functions_that_look_back(op, log, length):
    assert_same_curve((op, "a", length), *both(log))
    assert_same_curve(("-", "b", (op, "a", length)), *both(log))
    assert_same_curve((op, ("delay", "a", 0), length), *both(log))


@given(logs(repeats=False), logs(repeats=False))
def test_a_reference_on_another_clock(own, other):
    (log, slow), (reference, slow.reference) = both(own), both(other)
    time, values = curve("a - reference(a)", log, max_gap=MAX_GAP, reference=reference)
    assert time == sorted({*slow.time, *(now for now in slow.reference.time if slow.start <= now <= slow.end)})
    expected = [slow.number(("-", "a", ("reference", "a")), i) for i in slow.rows]
    assert [values[time.index(now)] for now in slow.time] == expected


ATOMS = [(">", "a", 0), ("<=", "b", 0.5), ("<", "a", "k"), "b", "high", ("==", "mode", '"A"'), ("!=", "mode", "wanted")]
ATOMS += [("in", "mode", '"A"', '"C"')]
atoms = st.sampled_from(ATOMS)
events = st.tuples(st.sampled_from(["rises", "falls"]), atoms)
events |= st.tuples(st.sampled_from(["changes", "missing"]), st.sampled_from(["a", "mode"]))
seconds = st.sampled_from([0, 0.5, 1, 2, 3.25])
windows = st.none() | st.tuples(seconds, seconds).map(lambda w: (w[0], w[0] + w[1]))
to_the_end = st.tuples(seconds, st.tuples(st.just("end"), seconds))
to_the_end |= st.tuples(seconds, seconds).map(lambda w: (("end", w[0] + w[1]), ("end", w[0])))


def future(inner, windows=windows):
    unary = st.tuples(st.sampled_from(["always", "eventually"]), windows, inner)
    return unary | st.tuples(st.just("until"), windows, inner, inner)


def past(inner):
    unary = st.tuples(st.sampled_from(["historically", "once"]), windows, inner)
    return unary | st.tuples(st.just("since"), windows, inner, inner)


def grown(inner):
    binary = st.tuples(st.sampled_from(["and", "or", "implies"]), inner, inner)
    return past(inner) | future(inner) | binary | st.tuples(st.just("not"), inner)


@pytest.mark.parametrize(
    "formulas",
    [atoms | events, past(atoms | events), future(atoms | events), past(past(atoms))],
    ids=["events", "past", "future", "past of past"],
)
@given(data=st.data(), log=logs())
def test_conditions_at_each_sample(formulas, data, log):
    formula, (log, slow) = data.draw(formulas), both(log)
    found = curve(f"not not {written(formula)}", log, max_gap=MAX_GAP, parameters=PARAMETERS)
    assert found == (slow.time, [slow.truth(formula, i) for i in slow.rows])


@settings(max_examples=200)
@given(future(st.recursive(atoms | events, grown, max_leaves=3)), logs())
def test_nested_temporal_checks(formula, log):
    log, slow = both(log)
    found = judged(written(formula), log, max_gap=MAX_GAP, parameters=PARAMETERS)
    assert found.verdict == VERDICTS[slow.truth(formula, 0)]


@given(st.sampled_from(["always", "eventually"]), to_the_end, atoms, logs())
def test_windows_that_name_the_end(op, window, condition, log):
    log, slow = both(log)
    expected = slow.truth((op, window, condition), 0)
    if slow.ends(window, slow.start)[0] < slow.start and expected == (1 if op == "always" else -1):
        expected = 0  # it opens before the log does
    found = judged(written((op, window, condition)), log, max_gap=MAX_GAP, parameters=PARAMETERS)
    assert found.verdict == VERDICTS[expected]


@given(logs(), windows | to_the_end, st.none() | atoms)
def test_statistics_of_a_number(log, window, where):
    log, slow = both(log)
    for name in ("max", "min", "first", "last", "mean", "rms", "std", "integral"):
        figure = f"{name}{written_window(window)}(a{f' where {written(where)}' if where else ''})"
        found = judged(f"{figure} < 1", log, max_gap=MAX_GAP, parameters=PARAMETERS).value
        expected = slow.statistic(name, "a", window, where)
        assert (figure, found) == (figure, pytest.approx(expected, abs=1e-9))


@given(logs(), windows | to_the_end, atoms)
def test_statistics_of_a_condition(log, window, condition):
    log, slow = both(log)
    for name in ("duration", "longest", "count", "time_of", "settles", "at"):
        figure = f"{name}{written_window(window)}({'a, ' * (name == 'at')}{written(condition)})"
        found = judged(f"{figure} < 1", log, max_gap=MAX_GAP, parameters=PARAMETERS).value
        if name == "at":
            expected = slow.statistic("first", "a", window, condition)
        else:
            expected = slow.statistic(name, condition, window)
        if expected is not None or name not in ("duration", "longest"):  # what is missing may be too short to matter
            assert (figure, found) == (figure, pytest.approx(expected))
