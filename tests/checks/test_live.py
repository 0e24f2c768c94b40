"""Conditions that are tested on each sample as it arrives."""

import pytest

from checks.judging import INF, NAMES, NAN, curve, log_of
from vv.checks.conditions import are_equal
from vv.checks.live import resolve_live, watcher
from vv.checks.syntax import CheckError

SIGNALS = {"a": [0, 2, NAN, 1], "x": [0.1 + 0.2, 2, 4, -1], "far": [0, 1, 0, 1], "mode": "AB-A"}
PARAMETERS = {"room": 2, "wanted": "B"}


def watched(condition, parameters=PARAMETERS):
    watch = watcher(resolve_live(condition, NAMES), parameters)
    rows = ({name: None if own[i] == "-" else own[i] for name, own in SIGNALS.items()} for i in range(4))
    return [watch(float(time), row) for time, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("condition", "truths"),
    [
        ("a", [-1, 1, 0, 1]),
        ("high", [-1, 1, 0, -1]),
        ("not a", [1, -1, 0, -1]),
        ("x > 0.3 m", [-1, 1, 1, -1]),
        ("x >= room", [-1, 1, 1, -1]),
        ("x < room", [1, -1, -1, 1]),
        ("x <= 0.3 m", [1, -1, -1, 1]),
        ("x < far", [-1, 1, -1, 1]),
        ("1 > a", [1, -1, 0, -1]),
        ("a and x > 0", [-1, 1, 0, -1]),
        ("a or x > 3", [-1, 1, 1, 1]),
        ("a implies x > 3", [1, -1, 1, -1]),
        ("abs(x - 3) * 2 + 1 == 3", [-1, 1, 1, -1]),
        ("1 / a != 1", [0, 1, 0, -1]),
        ("time >= 2 s", [-1, -1, 1, 1]),
        ("mode == wanted", [-1, 1, 0, -1]),
        ('mode in ("A", "C")', [1, -1, 0, 1]),
        ("missing(mode)", [-1, -1, 1, -1]),
        ("fill(a, 2) == 2", [-1, 1, 1, -1]),
        ("if(a, x, 9 m) > 3 m", [1, -1, 0, -1]),
        ("lookup(x, 0, 0, 4, 8) == 4", [-1, 1, -1, -1]),
    ],
)
def test_a_condition_is_judged_as_it_is_on_the_log(condition, truths):
    assert watched(condition) == truths
    assert curve(f"not not ({condition})", log_of(**SIGNALS), parameters=PARAMETERS)[1] == truths


def test_a_derivative_is_unknown_at_first_and_so_is_a_parameter_that_is_absent():
    assert watched("derivative(x) == 2 m/s") == [0, -1, 1, -1]
    assert watched("x < room", None) == [0] * 4


def test_a_temperature_is_converted_as_a_reading():
    watch = watcher(resolve_live("temp > aim", NAMES))
    assert [watch(0, {"temp": 20, "aim": aim}) for aim in (293, 294)] == [1, -1]


def test_rounding_is_allowed_for_as_on_the_log():
    pairs = [(1 + 0.9e-9, 1), (1 + 1.1e-9, 1), (1e12 + 1, 1e12), (1e12 + 0.5, 1e12), (INF, 1.5), (INF, INF)]
    assert [are_equal(*pair) for pair in pairs] == [True, False, False, True, False, True]


@pytest.mark.parametrize(
    ("condition", "op"),
    [("once(a)", "once"), ("rises(a)", "rises"), ("delay(x, 1 s) > 1", "delay"), ("dose > 1", "measure")],
)
def test_what_needs_more_than_the_present_sample_is_refused(condition, op):
    with pytest.raises(CheckError) as raised:
        resolve_live(condition, NAMES)
    assert raised.value.message == f"uses {op}, which needs more than the present sample"
    assert raised.value.hint == "it is tested at each step, so write a condition such as speed > 40 m/s"


def test_a_number_is_refused():
    with pytest.raises(CheckError, match=r"^gives a number, not a condition$") as raised:
        resolve_live("x + y", NAMES)
    assert raised.value.hint == "compare it with a limit: x + y > ..."
