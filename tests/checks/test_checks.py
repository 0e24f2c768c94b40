import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vv.checks.judge import judge
from vv.checks.live import resolve_live, watcher
from vv.checks.log import Log
from vv.checks.resolve import resolve_check
from vv.checks.syntax import CheckError

NAN = math.nan
UNITS = {"x": "m", "v": "m/s", "n": "1", "w": "rad/s", "temp": "degC", "aim": "K", "odd name": "m", "img": "data"}


def outcome(check, time=None, max_gap=20, **signals):
    arrays = {name: np.array(values, float) for name, values in signals.items()}
    time = np.arange(len(next(iter(arrays.values()))), dtype=float) if time is None else np.array(time, float)
    return judge(resolve_check(check, UNITS), Log(time, arrays, UNITS), max_gap)


@pytest.mark.parametrize(
    ("figure", "expected"),
    [
        ("max(x)", 7),
        ("min(x)", -1),
        ("first(x)", 1),
        ("last(x)", 7),
        ("mean(x)", 2.5),
        ("rms(x)", math.sqrt(15)),
        ("std(x)", math.sqrt(8.75)),
        ("percentile(x, 50)", 2),
        ("integral(x)", 3),
        ("duration(x > 0)", 2),
        ("max(derivative(x))", 8),
        ("first(derivative(x))", 2),
        ("last(sample(x, 2 s))", -1),
        ("max(abs(derivative(sample(x, 2 s))))", 1),
        ("max(1 m + 2 * x - x / 2)", 11.5),
        ("max(-x * -2)", 14),
        ("max(x - mean(x))", 4.5),
        ("max(x - sample(x, 2 s))", 8),
        ("max(time * x)", 21),
        ("max(10 m / x)", 10),
    ],
)
def test_each_function_gives_its_figure(figure, expected):
    assert outcome(f"{figure} < 100", x=[1, 3, -1, 7]).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("check", "verdict", "margin"),
    [
        ("max(x) < 3 m", "fail", 0),
        ("max(x) <= 3 m", "pass", 0),
        ("max(x) > 1 m", "pass", 2),
        ("max(x) == 3", "pass", 0),
        ("max(x) == 1", "fail", -2),
        ("max(x) != 1", "pass", 2),
        ("0 < min(x) < 5", "pass", 1),
        ("not max(x) > 5", "pass", 2),
        ("max(x) > 5 and min(x) > 0", "fail", -2),
        ("max(x) > 5 or min(x) > 0", "pass", 1),
        ("max(x) > 0 or max(x) > 5 and max(x) > 9", "pass", 3),
        ("max(x) > 2 implies min(x) > 4", "fail", -1),
        ("max(x) ≤ 250 cm", "fail", -0.5),
    ],
)
def test_the_margin_is_the_signed_distance_from_failing(check, verdict, margin):
    found = outcome(check, x=[1, 3, 2])
    assert (found.verdict, found.margin) == (verdict, pytest.approx(margin))


def test_a_limit_in_another_unit_is_exact_and_the_value_keeps_the_signals_unit():
    found = outcome("max(v) <= 36 km/h", v=[10])
    assert (found.verdict, found.value, found.margin, found.unit) == ("pass", 10, 0, "m/s")
    assert outcome("max(derivative(v)) < 3 m/s²", v=[0, 1]).unit == "m/s^2"
    assert outcome("max(w) > 60 rpm", w=[7]).margin == pytest.approx(7 - math.tau)
    assert outcome("max(n) < 50 %", n=[0.4]).margin == pytest.approx(0.1)


def test_temperatures_convert_as_readings_and_their_differences_do_not():
    assert outcome("max(temp) < 300 K", temp=[20]).margin == pytest.approx(6.85)
    assert outcome("max(aim) > -5 degC", aim=[270]).margin == pytest.approx(1.85)
    assert outcome("max(abs(temp - aim)) < 2 K", temp=[21], aim=[293.15]).margin == pytest.approx(1)
    assert outcome("max(abs(temp - 20 degC)) < 3.6 degF", temp=[21]).margin == pytest.approx(1)
    assert outcome("std(aim) < 2 degC", aim=[290, 292]).margin == pytest.approx(1)
    assert outcome("max(temp) < 500 K / 2", temp=[-11]).margin == pytest.approx(-12.15)
    assert outcome("max(temp) > 0.9 * 170 degC", temp=[20]).margin == pytest.approx(-133)


@pytest.mark.parametrize(
    ("check", "words"),
    [
        ("max(aim) > 0.9 * 170 degC", "a reading or a difference"),
        ("0.9 * max(aim) > 170 degC", "a reading or a difference"),
        ("max(-aim) < -170 degC", "a reading or a difference"),
        ("max(aim) > 90 % * 170 degC", "whose unit has an offset"),
        ("v < 3 m/s", "always(v < 3 m/s)"),
        ("max(v) < 3 m", "units do not match"),
        ("max(w) < 1 Hz", "units do not match"),
        ("max(x + v) < 3", "units do not match"),
        ("max(x)", "not a condition"),
        ("max(xx) < 1", 'did you mean "x"'),
        ("mx(x) < 1", 'did you mean "max"'),
        ("max(x < 1) < 1", "duration("),
        ("max(x) = 1", '"=="'),
        ("max(x < 1", '")" is missing'),
        ("max(max(x)) < 1", "single number"),
        ("1 < 2", "reads no signal"),
        ("max(img) < 1", "holds data"),
        ("max(x) < 10 m/x", "not a known unit"),
        ("max(sample(x, 0 s)) < 1", "not above zero"),
        ("percentile(x, 101) < 1", "0 to 100"),
        ("eventually[2 s, 1 s](x > 0)", "reversed"),
        ("eventually[0 m, 1 m](x > 0)", "write a time"),
        ("x > 0 implies eventually(x > 1)", "each sample"),
        ("always(temp - 2 K < 20 degC)", "reading or a difference"),
        ("__import__('os').system('true')", "does not parse"),
    ],
)
def test_a_check_that_makes_no_sense_is_refused_with_its_cause(check, words):
    with pytest.raises(CheckError) as raised:
        resolve_check(check, UNITS)
    assert words in f"{raised.value.message} {raised.value.hint}"


def test_backticks_quote_an_odd_name():
    assert outcome("max(`odd name`) < 2", **{"odd name": [1]}).verdict == "pass"


@pytest.mark.parametrize(
    "check",
    [
        "max(x) < 9",
        "max(x) > 0",
        "mean(x) < 9",
        "not max(x) > 9",
        "max(x) != 9",
        "duration(x > 5) < 0.5 s",
        "always(x < 9)",
        "eventually(x > 9)",
        "max(derivative(x)) < 9",
    ],
)
def test_a_missing_sample_that_could_matter_leaves_the_verdict_open(check):
    found = outcome(check, x=[1, NAN, 2])
    assert (found.verdict, found.margin) == ("inconclusive", None)
    assert "x is missing in 1 of 3 samples" in found.reason


def test_a_breach_among_the_samples_present_fails_whatever_is_missing():
    assert outcome("max(x) < 3", x=[1, NAN, 5]).verdict == "fail"
    assert outcome("always(x < 3)", x=[1, NAN, 5]).failed_at == 2


def test_too_few_samples_and_division_by_zero_are_inconclusive():
    assert outcome("max(x) < 1", x=[]).verdict == "inconclusive"
    assert outcome("always(derivative(x) < 1)", x=[1]).verdict == "inconclusive"
    assert outcome("min(x / v) > 2 s", x=[1, 9], v=[0, 1]).verdict == "inconclusive"


def test_fill_replaces_what_is_missing():
    assert outcome("max(fill(x, 400 cm)) < 9", x=[1, NAN]).value == 4


def test_a_long_gap_is_missing_unless_the_setting_allows_it():
    time = [0, 1, 2, 3, 30]
    assert "gap from 3 s to 30 s" in outcome("max(x) < 2", time, x=[1] * 5).reason
    assert outcome("max(x) < 2", time, max_gap=30, x=[1] * 5).verdict == "pass"


def test_statistics_weigh_samples_by_time():
    time, x = [0, 9, 10], [0, 10, 10]  # 0 for 9 s; 10 for 1 s, and for one more usual step
    assert outcome("mean(x) < 9", time, x=x).value == pytest.approx(20 / 11)
    assert outcome("percentile(x, 50) < 9", time, x=x).value == 0


def test_samples_with_one_time_stamp_all_count():
    time, x = [0, 0, 1, 1, 2], [0, 9, 2, 4, 6]
    assert outcome("max(x) < 99", time, x=x).value == 9
    assert outcome("mean(x) < 99", time, x=x).value == pytest.approx((4.5 + 3 + 6) / 3)
    assert outcome("last(derivative(x)) < 99", time, x=x).value == 2


def test_a_late_starting_derivative_does_not_hide_the_first_sample():
    assert outcome("always(x > 0 and derivative(x) < 9)", x=[-1, 1, 1]).verdict == "fail"
    assert outcome("always(x > 0 and derivative(x) < 9)", x=[1, 1, 1]).verdict == "pass"


def test_rounding_of_the_clock_moves_no_sample():
    time = np.cumsum([0] + [0.1] * 60)
    assert outcome("duration(x > 0) <= 6 s", time, x=[1] * 60 + [0]).verdict == "pass"
    assert outcome("last(sample(x, 1 s)) < 99", time, x=range(61)).value == 60


samples = st.lists(st.floats(-1e3, 1e3), min_size=2, max_size=30)


@given(samples, st.floats(0, 100), st.sampled_from([0.01, 0.1, 1.0]))
def test_on_an_even_log_the_statistics_are_numpys(x, percent, step):
    expected = {"mean(x)": np.mean(x), "std(x)": np.std(x), f"percentile(x, {percent})": np.percentile(x, percent)}
    for figure, value in expected.items():
        assert outcome(f"{figure} < 1", np.arange(len(x)) * step, x=x).value == pytest.approx(value, abs=1e-6)


@given(samples, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), st.integers(-3, 3), st.booleans())
def test_the_margins_sign_agrees_with_the_verdict(x, op, limit, negated):
    found = outcome(f"{'not ' * negated}max(x) {op} {limit}", x=x)
    holds = {"<": max(x) < limit, ">": max(x) > limit, "==": max(x) == limit}
    expected = (
        any(holds[c] for c in ("<", ">"))
        if op == "!="
        else holds.get(op) or (op in ("<=", ">=") and (holds[op[0]] or holds["=="]))
    )
    assert (found.verdict == "pass") == (bool(expected) != negated)
    assert found.margin >= 0 if found.verdict == "pass" else found.margin <= 0


def test_a_stop_condition_is_tested_sample_by_sample():
    watch = watcher(resolve_live("derivative(x) > 7.2 km/h and time > 0 s", UNITS))
    assert [watch(t, {"x": x}) for t, x in enumerate([0, 1, 4, NAN])] == [-1, -1, 1, 0]
    with pytest.raises(CheckError, match="more than the present sample"):
        resolve_live("max(x) > 1", UNITS)
