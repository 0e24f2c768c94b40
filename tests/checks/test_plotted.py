"""What a plot shows of a check: its curves with their limits, and the stretches in which it was broken."""

import numpy as np
import pytest

from checks.judging import NAMES, judged, log_of
from vv.checks.evaluate import Evaluation
from vv.checks.resolve import resolve_check
from vv.checks.thresholds import thresholds
from vv.checks.violations import violations

LOG = log_of(range(10, 18), a=[0, 1, 1, 0, 0, 0, 1, 0], x=[1, 5, 6, 1, 1, 7, 1, 8], mode="AABBAAAA")
ONE = ((1, 0),)


@pytest.mark.parametrize(
    ("check", "spans"),
    [
        ("always(x < 4)", [(11, 13), (15, 16), (17, 17)]),
        ("max(x) < 4", [(11, 13), (15, 16), (17, 17)]),
        ("4 > max(x)", [(11, 13), (15, 16), (17, 17)]),
        ("max(x) == 7", [(17, 17)]),
        ("min[2 s, 5 s](x) >= 2", [(13, 15)]),
        ("max(x where a) < 6", [(12, 13)]),
        ("max[1.5 s, 2.5 s](x) < 4", [(11.5, 12.5)]),
        ("always(a implies x < 4)", [(11, 13)]),
        ('always[2.5 s, end](mode == "A")', [(12.5, 14)]),
        ("always(a implies eventually[0 s, 1 s](x > 8))", [(11, 13), (16, 17)]),
        ("always(x > 6 implies eventually[0 s, 1 s](x > 8))", [(15, 16)]),
        ("eventually[0 s, 2 s](x > 8)", [(10, 12)]),
        ("eventually(x > 8)", [(10, 17)]),
        ("not eventually[0 s, 4 s](a)", [(11, 13)]),
        ("not always(x > 0)", []),
        ("duration(a) < 1 s", [(11, 13), (16, 17)]),
        ("1 > count[4 s, end](a)", [(16, 17)]),
        ("longest(a) == 0 s", [(11, 13), (16, 17)]),
        ("duration(a) > 9 s", [(10, 17)]),
        ("mean[1 s, 3 s](x) < 1", [(11, 13)]),
        ("max(x) > 9", [(10, 17)]),
        ("first(x) > 9", [(10, 10)]),
        ("last(x) > 9", [(17, 17)]),
        ("first(a) or first(a)", []),
        ("first(x) > 9 or last(x) > 9", [(10, 10), (17, 17)]),
        ("first(x) < 9 and last(x) > 9", [(17, 17)]),
        ("mean[0 s, 99 s](x) < 9 and last(x) > 9", [(17, 17)]),
        ("first(x) < 9 implies last(x) > 9", [(17, 17)]),
    ],
)
def test_the_stretches_in_which_a_check_was_broken(check, spans):
    assert judged(check, LOG).verdict == "fail"
    with np.errstate(all="ignore"):
        assert violations(Evaluation(LOG), resolve_check(check, NAMES)) == spans


@pytest.mark.parametrize(
    ("check", "expected"),
    [  # the curve, the limit, its lines, the statistic, whether it is a guard, and the conditions
        ("max(x) < 3 m", [("x", "3 m", ONE, "", False, [])]),
        ("3 m > max(abs(x))", [("x", "3 m", ((1, 0), (-1, 0)), "", False, [])]),
        ("3 km > mean(x)", [("x", "3 km", ((1000, 0),), "mean", False, [])]),
        ("always(3 degC > aim)", [("aim", "3 degC", ((1, 273.15),), "", False, [])]),
        ("percentile(x, 95) < room", [("x", "room", ONE, "percentile", False, [])]),
        ("integral(v) < 3 m", [("v", None, (), "", False, [])]),
        ("duration(x > 3 m) < 1 s", [("x", "3 m", ONE, "", False, [])]),
        ("time_of(x > 3 m) < 1 s", [("x", None, (), "", True, [])]),
        ("always(x < y)", [("x", "y", ONE, "", False, []), ("y", None, (), "", True, [])]),
        ("always(x < reference(x))", [("x", "reference(x)", ONE, "", False, [])]),
        ("always(x < lookup(v, 0, 1, 2, 3))", [("x", "lookup(v, 0, 1, 2, 3)", ONE, "", False, [])]),
        ("always(v > 1 implies x < 3)", [("v", None, (), "", True, []), ("x", "3", ONE, "", False, ["v > 1"])]),
        ("min(x where a) > 3", [("x", "3", ONE, "", False, ["a"]), ("a", None, (), "", True, [])]),
        ("at(x, a) > 3", [("x", "3", ONE, "at", False, ["a"]), ("a", None, (), "", True, [])]),
        (
            "always(a implies eventually(x < 3))",
            [("a", None, (), "", True, []), ("x", "3", ONE, "", False, [])],
        ),
        ("eventually(rises(x > 3))", [("x", None, (), "", True, [])]),
        ("always(changes(x) or missing(y))", [("x", None, (), "", False, []), ("y", None, (), "", False, [])]),
        ('always(mode == "A")', [("mode", None, (), "", False, [])]),
        ("max(x) < dose", [("x", None, (), "", False, [])]),
        ("max(dose) < 1 or max(time) < 1", []),
    ],
)
def test_the_curves_that_a_check_watches(check, expected):
    assert [
        (
            one.curve.text,
            one.limit and one.limit.text,
            one.lines,
            one.applies_to,
            one.is_guard,
            [condition.text for condition in one.conditions],
        )
        for one in thresholds(resolve_check(check, NAMES))
    ] == expected


def test_a_plot_can_name_the_values_of_a_text():
    evaluation, mode = Evaluation(LOG), resolve_check('always(mode == "B")', NAMES).args[0].args[0]
    assert "".join(map(evaluation.text_of, evaluation.series(mode).values)) == "AABBAAAA"
