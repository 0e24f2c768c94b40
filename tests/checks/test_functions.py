"""Each function's values and units, and what the names in a check stand for."""

import math

import pytest

from checks.judging import DEFINITIONS, INF, NAN, UNITS, curve, judged, log_of
from vv.checks.resolve import names_used
from vv.checks.syntax import CheckError
from vv.checks.terms import Definition, Names

LOG = log_of(a=[1, 0, NAN, 2, 2], x=[-2, 0, 4, 1, 3], mode="AB-BC", gear="BBACC")


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("sign(x)", [-1, 0, 1, 1, 1]),
        ("sqrt(x * 1 m)", [None, 0, 2, 1, math.sqrt(3)]),
        ("a ** 0", [1, 1, None, 1, 1]),
        ("a ** -1", [1, None, None, 0.5, 0.5]),
        ("1 ** a", [1, 1, None, 1, 1]),
        ("-a ** 2", [-1, 0, None, -4, -4]),
        ("+a * 2 ** 3 ** 2", [512, 0, None, 1024, 1024]),
        ("max(a, 1, x / 1 m)", [1, 1, None, 2, 3]),
        ("min(x, 50 cm)", [-2, 0, 0.5, 0.5, 0.5]),
        ("clip(x, -1 m, 200 cm)", [-1, 0, 2, 1, 2]),
        ("clip(1, a, 1)", [1, 1, None, None, None]),
        ("if(a, x, 7 m)", [-2, 7, None, 1, 3]),
        ("if(max(x) > 3 m, x, a * 1 m)", [-2, 0, 4, 1, 3]),
        ("if(max(a) < 3, x, x)", [None] * 5),
        ("if(eventually(x > 3 m), 1, 0)", [1, 1, 1, 0, 0]),
        ("if(derivative(x) > 0, 1, 0)", [1, 1, 0, 1]),
        ("lookup(x, 0 m, 10, 200 cm, 20, 3 m, 0)", [10, 10, 0, 15, 0]),
        ("lookup(a, 0, 1 m, 2, 300 cm)", [2, 1, None, 3, 3]),
        ("delay(x, 1500 ms)", [-2, 0, 4]),
        ("delay(x, 0 s)", [-2, 0, 4, 1, 3]),
        ("hold(a, 1 s)", [1, 0, 0, 2, 2]),
        ("hold(a, 0.9 s)", [1, 0, None, 2, 2]),
        ("sample(x, 1.5 s)", [-2, 0, 1]),
        ("moving_mean(x, 1 s)", [-1, 2, 2.5, 2]),
        ("moving_mean(a, 1 s)", [0.5, None, None, 2]),
        ("moving_min(x, 2 s)", [-2, 0, 1]),
        ("moving_max(a, 1 s)", [1, None, None, 2]),
        ("moving_max(delay(x, 9 s), 1 s)", []),
        ("missing(a)", [-1, -1, 1, -1, -1]),
        ("changes(a)", [-1, 1, 0, 0, -1]),
        ("changes(x > 0)", [-1, -1, 1, -1, -1]),
        ("rises(a)", [-1, -1, 0, 0, -1]),
        ("falls(a)", [-1, 1, -1, -1, -1]),
        ("a == true", [1, -1, 0, -1, -1]),
        ("a == false", [-1, 1, 0, -1, -1]),
        ("mode == 'B'", [-1, 1, 0, 1, -1]),
        ('mode == "b"', [-1, -1, 0, -1, -1]),
        ('mode not in ("A", "C")', [-1, 1, 0, 1, -1]),
        ("mode == gear", [-1, 1, 0, -1, 1]),
        ('fill(mode, "A") == gear', [-1, 1, 1, -1, 1]),
        ('hold(mode, 1 s) == "B"', [-1, 1, 1, 1, -1]),
        ("x in (0 m, 100 cm, 4)", [-1, 1, 1, 1, -1]),
        ("once(x > 3 m)", [-1, -1, 1, 1, 1]),
        ("x != 0 m until[2 s, 2 s] x > 0 m", [-1, -1, 1, 0, 0]),
        ("x != 1 m since[2 s, 2 s] x < 9 m", [0, 0, 1, -1, -1]),
        ("historically(x < 3 m)", [1, 1, -1, -1, -1]),
        ("once[1 s, 2 s](x == 0 m)", [0, 0, 1, 1, -1]),
        ("x > 2 m since x == 0 m", [-1, 1, 1, -1, -1]),
        ("x > 0 m since[0 s, 2 s] x == 0 m", [-1, 1, 1, 1, -1]),
    ],
)
def test_the_value_at_each_sample(formula, values):
    assert curve(formula, LOG)[1] == values


def test_a_missing_value_stays_missing_beside_an_infinite_one():
    assert curve("hypot(x, y)", log_of(x=[INF, 3], y=[NAN, 4]))[1] == [None, 5]


def test_a_moving_mean_keeps_no_trace_of_what_has_left_its_window():
    assert curve("moving_mean(a, 1 s)", log_of(a=[1e30, 1, 2, 3]))[1][1:] == [1.5, 2.5]


def test_a_moving_mean_weighs_the_value_that_holds_as_its_window_opens():
    once, twice = log_of([0, 1, 2], a=[3, 0, 0]), log_of([0, 0, 1, 2], a=[3, 3, 0, 0])
    assert curve("moving_mean(a, 0.5 s)", once)[1] == [1, 0]
    assert curve("moving_mean(a, 0.5 s)", twice)[1] == [1, 0]


def test_a_period_too_short_to_sample_with_gives_no_value():
    assert curve("sample(x, 1e-9 s)", LOG) == ([0], [None])


@pytest.mark.parametrize(
    ("figure", "value"),
    [
        ("count(a)", 2),
        ("count(a where x > 2)", 1),
        ("duration(a)", 4),
        ("duration[0.5 s, 4.5 s](a)", 2),
        ("longest(a)", 3),
        ("time_of(not a)", 1),
        ("settles(not a)", 6),
        ("at(x, not a)", 2),
        ("at(x where x > 2, a)", 3),
        ("mean(x)", 25 / 8),
        ("mean[1 s, 3 s](x)", 7 / 3),
        ("mean(x where a)", 3),
        ("integral[0.5 s, 2 s](x)", 2.5),
        ("percentile(x, 0)", 1),
        ("percentile(x, 25)", 2),
        ("percentile(x, 50)", 3),
        ("percentile(x, 75)", 4),
        ("percentile(x, 80)", 4),
        ("percentile(x, 90)", 4.6),
        ("percentile(x, 100)", 6),
    ],
)
def test_figures_of_an_uneven_log(figure, value):
    log = log_of([0, 1, 3, 4, 6, 7], a=[1, 0, 1, 1, 0, 0], x=[1, 2, 3, 4, 6, 3])
    assert judged(f"{figure} < 9", log).value == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("x * y", 12, "m^2"),
        ("x / v", 1.5, "s"),
        ("far / x", 2000 / 3, "1"),
        ("x + far", 2003, "m"),
        ("far + x", 2.003, "km"),
        ("far * 2", 4, "km"),
        ("x ** 2", 9, "m^2"),
        ("x ** 12", 3**12, "m^12"),
        ("(x * y) ** 0.5", math.sqrt(12), "m"),
        ("(x / 3 m) ** 12", 1, "1"),
        ("share ** 1.5", 0.125, "1"),
        ("sqrt(far * far)", 2, "km"),
        ("sqrt(far * x)", math.sqrt(6000), "m"),
        ("sqrt(share)", 0.5, "1"),
        ("sin(angle)", 0.5, "1"),
        ("cos(2 * angle)", 0.5, "1"),
        ("tan(share)", math.tan(0.25), "1"),
        ("atan2(x, 300 cm)", math.pi / 4, "rad"),
        ("hypot(400 cm, x)", 5, "m"),
        ("sign(v)", 1, "1"),
        ("max(1 km, x)", 1000, "m"),
        ("min(2, x)", 2, "m"),
        ("if(x > 5, 1 km, y)", 4, "m"),
        ("lookup(v, 0 km/h, 0 s, 14.4 km/h, 1 min)", 30, "s"),
        ("x - integral(v)", 1, "m"),
        ("derivative(far)", 0, "km/s"),
        ("moving_mean(far, 1 s)", 2, "km"),
        ("temp + 5 K", 25, "degC"),
        ("temp - aim", 3.15, "degC"),
        ("aim + (temp - temp)", 290, "K"),
        ("max(temp, aim)", 20, "degC"),
        ("min(temp, 283.15 K)", 10, "degC"),
        ("(temp + temp) / 2", 20, "degC"),
        ("lookup(aim, 6.85 degC, 0, 26.85 degC, 1 m)", 0.5, "m"),
    ],
)
def test_units_pass_through(formula, value, unit):
    signals = {"x": 3, "y": 4, "v": 2, "far": 2, "share": 25, "angle": 30, "temp": 20, "aim": 290}
    found = judged(f"last({formula}) < 1", log_of(**{name: [one, one] for name, one in signals.items()}))
    assert (found.value, found.unit) == (pytest.approx(value, rel=1e-12), unit)


@pytest.mark.parametrize(
    ("side", "limit"),
    [
        *((f"max({reading})", 275.15) for reading in ("aim", "delay(aim, 1 s)", "moving_mean(aim, 1 s)")),
        *((f"max({reading})", 275.15) for reading in ("clip(aim, 0 K, 9 K)", "aim + 1 K", "(aim - aim) + aim")),
        *((f"max({change})", 2) for change in ("aim - temp", "abs(aim - temp)", "aim - aim + 1 K", "-(aim - aim)")),
        ("max(aim - aim - 1 K)", 2),
        ("max(2 * (aim - aim))", 2),
        ("std(aim)", 2),
        ("max(abs(error))", 2),
    ],
)
def test_two_degrees_are_a_temperature_beside_one_and_two_kelvin_beside_a_difference(side, limit):
    found = judged(f"{side} < 2 degC", log_of(aim=[290, 291], temp=[20, 20], error=[1, 1]))
    assert (found.limit, found.unit) == (limit, "K")


@pytest.mark.parametrize("name", ["end", "count", "since", "once", "where", "in", "at", "max", "true", "reference"])
def test_no_word_takes_a_name_away(name):
    names, log = Names({name: "m"}), log_of(**{name: [1, 7, 3]})
    assert judged(f"max({name}) < 9", log, names=names).value == 7
    assert judged(f"always[2 s, end]({name} < 9 m and 0 m < {name})", log, names=names).value == 3


def test_in_after_a_number_is_inches_unless_a_list_follows():
    log = log_of(x=[0.3], a=[1])
    assert judged("max(x) < 12 in", log).limit == 0.3048
    assert judged("always(12 in > x and a)", log).verdict == "pass"
    assert judged("always(1 in (a, 2))", log).verdict == "pass"
    assert judged("always(a > 0 since a > 0)", log).verdict == "pass"


@pytest.mark.parametrize(
    "check",
    [
        "max(x) ≤ 2 × 3 ÷ 2",
        "“max(x) <= 3”",
        "‘max(x) <= 3’",
        "max（“x”）＜＝ 4 − 1",
        "−max(‘ x ’) ≥ –3 and min(x) ≠ 9\u200b",
    ],
)
def test_what_a_word_processor_makes_of_a_check_is_read(check):
    found = judged(check, log_of(x=[1, 2]))
    assert (found.verdict, found.margin) == ("pass", 1)


def test_quoted_text_is_read_letter_for_letter():
    assert judged('always(mode == "–")', log_of(mode="––")).verdict == "pass"


def test_a_parameter_is_read_with_its_unit():
    log, parameters = log_of(far=[1, 2, 3], mode="AAB"), {"room": 2500, "wait": 1, "wanted": "A", "k": 2}
    found = judged("max[0 s, wait](far) < room", log, parameters=parameters)
    assert (found.verdict, found.value, found.limit, found.unit) == ("pass", 2, 2.5, "km")
    assert judged("always[0 s, end - k / 2 * wait](mode == wanted)", log, parameters=parameters).verdict == "pass"
    assert judged("always(mode == wanted)", log, parameters=parameters).failed_at == 2


def test_a_signal_hides_a_parameter_of_its_name():
    found = judged("max(x) < parameter(x)", log_of(x=[1, 2]), names=Names(UNITS, {"x": "cm"}), parameters={"x": 300})
    assert (found.value, found.limit) == (2, 3)


def test_a_definition_may_be_a_condition_or_a_whole_check():
    names = Names(UNITS, definitions=DEFINITIONS | {"calm": Definition("count(high) == 0")})
    assert [judged("calm", log_of(a=[0, peak]), names=names).verdict for peak in (1, 2)] == ["pass", "fail"]


def test_a_signal_in_a_unit_that_is_unknown_compares_with_a_bare_number():
    found = judged("max(x) < 3", log_of(x=[1]), names=Names({"x": "widgets"}))
    assert (found.verdict, found.unit) == ("pass", "widgets")


def test_the_names_that_a_check_uses():
    check = "always[wait, end](high and time < parameter(p) or dose > a)"
    assert names_used(check, DEFINITIONS) == ["high", "dose", "a", "wait", "twice"]
    assert names_used("max(", DEFINITIONS) == []
    assert names_used("p", {"p": Definition("q"), "q": Definition("p + x")}) == ["p", "q", "x"]


def test_the_limit_on_deceleration_falls_with_speed_outside_emergency_braking():
    check = 'always(mode != "E" implies -moving_mean(derivative(v), 2 s) < lookup(v, 5, 5 m/s^2, 20, 3.5 m/s^2))'
    v = [32, 28, 24, 20, 16, 12]
    found = judged(check, log_of(v=v, mode="FFFFFF"))
    assert (found.verdict, found.value, found.limit, found.failed_at) == ("fail", 4, 3.5, 3)
    found = judged(check, log_of(v=v, mode="FFFEEF"))
    assert (found.verdict, found.value, found.limit) == ("pass", 4, pytest.approx(4.3))


def test_a_signal_in_another_unit_meets_a_limit_of_zero_alike():
    check = "max(x - y) <= 0 m and min(x - y) >= 0 m"
    in_feet = Names(UNITS | {"y": "ft"})
    assert judged(check, log_of(x=[2, 7], y=[2, 7])).verdict == "pass"
    assert judged(check, log_of(x=[2, 7], y=[2 / 0.3048, 7 / 0.3048]), names=in_feet).verdict == "pass"


def test_a_constant_is_its_own_mean_and_has_no_spread():
    log = log_of([0, 0.1, 0.4, 1.1], x=[-0.1] * 4)
    figures = ("mean(x)", "rms(x)", "std(x)", "percentile(x, 30)")
    assert [judged(f"{figure} < 9", log).value for figure in figures] == [-0.1, 0.1, 0, -0.1]


def test_a_share_of_a_reading_may_be_a_reading_or_a_difference():
    with pytest.raises(CheckError, match="mixes"):
        judged("max(aim * 50 %) < 2 degC", log_of(aim=[290]))
