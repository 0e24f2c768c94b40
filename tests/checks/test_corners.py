"""Rare corners of the language, each worked out by hand."""

import math

import numpy as np
import pytest

from checks.judging import INF, NAMES, NAN, curve, judged, log_of
from vv.checks import conditions, estimates
from vv.checks.english import phrase, sentence
from vv.checks.evaluate import Evaluation
from vv.checks.gaps import Timeline
from vv.checks.live import resolve_live, watcher
from vv.checks.resolve import resolve, resolve_check
from vv.checks.thresholds import thresholds
from vv.checks.violations import violations


def test_ranges_through_arithmetic():
    assert estimates.rising(max)((1, 5), (2, 3)) == (2, 5) and estimates.of_negative((1, 2)) == (-2, -1)
    assert [estimates.of_abs(own) for own in ((-3, -1), (-3, 2), (1, 2))] == [(1, 3), (0, 3), (1, 2)]
    assert estimates.of_product((0, 1), (2, INF)) == estimates.of_product((2, INF), (0, 1)) == (0, INF)
    assert estimates.of_quotient((1, 2), (-1, 0.5)) == estimates.ANYTHING
    assert estimates.Estimate.exactly(NAN) == estimates.UNKNOWN


def test_times_are_equal_within_ten_microseconds_at_most():
    found = [conditions.most_rounding(resolve(text, NAMES)) for text in ("time < 1", "1 ms < 1", "x < 1", "1 < 1")]
    assert found == pytest.approx([1e-5, 1e-2, INF, INF])
    assert conditions.difference(1.5, np.array([1.5 + 1.4e-9, 1.5 + 1.6e-9])).astype(bool).tolist() == [False, True]
    log = log_of([1.79e9 + 0.25, 1.79e9 + 0.5, 1.79e9 + 0.75], a=[0, 0, 0])
    check = resolve_check("max(time) <= 1790000000.3 s", NAMES)
    assert violations(Evaluation(log), check) == [tuple(log.time[1:])]
    assert watcher(resolve_live("time > 1790000000.3 s", NAMES))(1.79e9 + 0.5, {}) == 1


def margins(formula, log, **options):
    with np.errstate(all="ignore"):
        held = Evaluation(log, **options).condition(resolve(formula, NAMES))
    return held.truth.tolist(), held.margin.tolist()


RAMP = log_of(x=[0, 3, 1, 4, 6], a=[1, 1, 0, 1, 1])


@pytest.mark.parametrize(
    ("formula", "truth", "margin"),
    [
        ("rises(x > 2)", [-1, 1, -1, 1, -1], [-INF, 1, -1, 1, -2]),
        ("delay(x, 2 s) > 2", [-1, -1, -1, 1, -1], [-INF, -INF, -2, 1, -1]),
        ("eventually(x > 5)", [1] * 5, [1] * 5),
        ("eventually(x < 2)", [1, 1, 1, -1, -1], [2, 1, 1, -2, -4]),
        ("x < 5 until[1 s, 1 s] x > 2", [1, -1, 1, 1, -1], [1, -1, 2, 1, -INF]),
        ("x > 2 until[2 s, 2 s] x > 2", [-1, -1, -1, 0, 0], [-2, -1, -1, -INF, -INF]),
        ("rises(delay(a, 3 s) and x > 0)", [-1] * 5, [-INF] * 4 + [-4]),
        ("rises(delay(a, 3 s) or x > 9)", [-1] * 5, [-INF] * 5),
        ("rises(once(delay(a, 3 s)))", [-1] * 5, [-INF] * 5),
        ("historically(delay(x, 2 s) > -1)", [-1, -1, 1, 1, 1], [-INF, -INF, 1, 1, 1]),
        ("once[0 s, 0 s](delay(x, 2 s) > 2)", [-1, -1, -1, 1, -1], [-INF, -INF, -2, 1, -1]),
    ],
)
def test_truth_and_margin_at_each_sample(formula, truth, margin):
    assert margins(formula, RAMP) == (truth, margin)


HOLED = log_of(a=[1, NAN, 1, 0, 1], b=[0, NAN, 0, 1, 1], x=[5, NAN, 3, 4, 6])


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("if(a, 1, 2)", [1, None, 1, 2, 1]),
        ("clip(x, 5, 4)", [None] * 5),
        ("x ** 0", [1, None, 1, 1, 1]),
        ("b ** -1", [None, None, None, 1, 1]),
        ("hypot(x, 0)", [5, None, 3, 4, 6]),
        ("moving_max(x, 1 s)", [None, None, 4, 6]),
        ("delay(x, wait)", [None] * 5),
        ("hold(x, 1 s)", [5, 5, 3, 4, 6]),
        ("if(max(x) < 9, x, 0)", [None] * 5),
        ("if(last(x) < 9, 1, 2) + 0 * a", [1, None, 1, 1, 1]),
        ("if(delay(a, 3 s), 1, 2)", [1, None]),
    ],
)
def test_missing_values_stay_missing(formula, values):
    assert curve(formula, HOLED)[1] == values


def bounds(formula, log, **options):
    with np.errstate(all="ignore"):
        found = Evaluation(log, **options)._estimate(resolve(formula, NAMES), None)
    return pytest.approx((found.low, found.high, found.has_missing), rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "log", "expected"),
    [
        ("min(x)", HOLED, (-INF, 3, True)),
        ("-min(x)", HOLED, (-3, INF, True)),
        ("max(x) - max(x)", HOLED, (-INF, INF, True)),
        ("duration(a)", log_of(a=[1]), (0, INF, True)),
        ("longest(a)", log_of(a=[1]), (0, INF, True)),
        ("longest(a)", HOLED, (1, 3, True)),
        ("longest(a)", log_of(a=[0, 0]), (0, 0, False)),
        ("longest[0 s, 9 s](a)", log_of(a=[0, 0, 1, 1]), (1, 7, False)),
        ("longest[end - 9 s, end](a)", log_of(a=[1, 0, 0, 0]), (1, 7, False)),
        ("time_of(b)", HOLED, (1, 3, True)),
        ("time_of(b)", log_of(b=[0, NAN, 0]), (1, INF, True)),
        ("time_of(b)", log_of(b=[0, 0, 0]), (2 + 2e-8, INF, False)),
        ("settles(b)", log_of(b=[0, 1, NAN, 1]), (1, INF, True)),
        ("settles[0 s, 9 s](b)", log_of(b=[0, 1, 1]), (1, INF, False)),
        ("settles(b)", log_of(b=[1, 1]), (0, 0, False)),
        ("settles(delay(b, 1 s))", log_of(b=[1, 1, 1]), (0, 0, False)),
        ("time_of(delay(b, 1 s))", log_of(b=[1, 1, 1]), (1, 1, False)),
        ("count(delay(b, 1 s))", log_of(b=[0, 0, 0]), (0, 0, False)),
        ("duration(delay(b, 1 s))", log_of(b=[1, 1, 1, 1]), (2, 2, False)),
        ("integral[0 s, 9 s](abs(x))", log_of(x=[1, -2, 0]), (3, INF, False)),
        ("rms(x)", log_of([0, 3, 4], x=[1, 3, 1]), (math.sqrt(13 / 5),) * 2 + (False,)),
        ("mean[0 s, 1 s](x)", log_of([0, 1, 1.5, 3, 4, 5], x=[0, 3, 9, 9, 9, 9]), (1, 1, False)),
        ("mean(x)", log_of([2, 2], x=[1, 3]), (2, 2, False)),
        ("percentile(x, 100)", log_of([0, 1e-20, 1, 2, 3], x=[0, 1, 2, 3, 4]), (4, 4, False)),
        ("percentile(x, 40)", log_of([0, 1e-20, 1, 2, 3], x=[0, 1, 2, 3, 4]), (2, 2, False)),
    ],
)
def test_the_range_of_a_figure(formula, log, expected):
    assert bounds(formula, log) == expected


def test_what_fills_a_gap():
    log = log_of([0, 0.5, 1, 1.5, 4, 4.5, 6.5], a=[1] * 7)
    assert Timeline(log, 4).time.tolist() == [0, 0.5, 1, 1.5, 2, 4, 4.5, 6.5]
    assert Timeline(log, 3, dense=True).time.tolist() == np.arange(0, 7, 0.5).tolist()
    late = log_of(
        range(10, 20), {"a": [0] * 5 + [1, 1, 0, 0, 0], "b": [0, 1, 0, 1, 0, 1, 0, 1, 1, 0]}, a=[1] * 10, b=[1] * 10
    )
    assert curve("a", late.only({"a"}), max_gap=2) == (list(range(10, 20)), [None] * 5 + [1, 1] + [None] * 3)
    assert Timeline(late.only({"b"}), 9).time.tolist() == [10, 11, 13, 15, 17, 18, 19]
    assert curve("b", late.only({"b"}), max_gap=2)[0] == [11, 13, 15, 17, 18]
    assert late.only({"b"}).units == late.units and late.only({"b"}).data == {}


@pytest.mark.parametrize(
    ("check", "expected"),
    [  # the verdict, the value, the limit, the headroom, and when it failed
        ("always(x < 9 and a < 2.5)", ("pass", 6, 9, 3, None)),
        ("always(x < 100 and a > -0.25)", ("pass", 6, 100, 94, None)),
        ("always(not (x > 9))", ("pass", None, None, None, None)),
        ("always(x < 9 or x < 7)", ("pass", None, None, None, None)),
        ("eventually(x > 5)", ("pass", None, None, None, None)),
        ("always(x > 9 implies a > 5)", ("pass", None, None, None, None)),
        ("max(x) > 9 implies max(a) > 5", ("pass", None, None, None, None)),
        ("max(x) > 5 implies max(a) > 5", ("fail", 1, 5, -4, None)),
        ("always(x < 9) implies always(a > 0)", ("fail", 0, 0, 0, 2)),
        ("always(x < 2) or always(a > 0)", ("fail", None, None, None, 2)),
        ("always(x < 2) and always(a > 0)", ("fail", 6, 2, -4, 1)),
        ("not (always(x < 9) and always(a < 2))", ("fail", None, None, None, None)),
        ("a until[0 s, 1 s] x > 5", ("fail", 4, 1, -3, 1)),
        ("a until[0 s, 9 s] x > 9", ("fail", None, 9, None, 2)),
        ("eventually[2 s, 4 s](x > 2)", ("pass", 3, 4, 1, None)),
        ("always(x > 3.5 implies historically[0 s, 1 s](x > 0))", ("pass", 1, 0, 1, None)),
        ("always(x == 3 implies always[0 s, end - 1 s](x < 5))", ("pass", 4, 5, 1, None)),
        ("always(x == 4 implies always[end - 3 s, end](x > 2))", ("pass", 4, 2, 2, None)),
    ],
)
def test_what_is_measured(check, expected):
    found = judged(check, RAMP)
    assert (found.verdict, found.value, found.limit, found.headroom, found.failed_at) == expected


@pytest.mark.parametrize(
    ("check", "spans"),
    [
        ("time_of(x > 3) < 1 s", [(11, 13)]),
        ("1 s >= time_of(x > 9)", [(11, 14)]),
        ("settles(x > 2) < 2 s", [(12, 13)]),
        ("time_of(x > 3) > 3.5 s", [(10, 14)]),
        ("not always(x < 9) or not last(x) < 9", []),
        ("last(x) > 1 implies first(x) > 9 or last(x) > 9", [(10, 10), (14, 14)]),
        ("mean[0 s, 9 s](x) < 1 and first(x) > 9", [(10, 10)]),
        ("mean[1 s, 1 s](x) < 1", [(11, 11)]),
    ],
)
def test_where_a_figure_went_wrong(check, spans):
    with np.errstate(all="ignore"):
        found = violations(Evaluation(log_of(range(10, 15), x=[0, 3, 1, 4, 6])), resolve_check(check, NAMES))
    assert found == spans


def test_a_case_that_was_cut_short():
    def verdict(check, log=RAMP):
        return judged(check, log, cut_short="it crashed").verdict

    assert verdict("x < 9 until x > 9") == verdict("always(x < 9 until x > 9)") == "inconclusive"
    assert verdict("a until x > 9") == verdict("always(a until x > 9)") == "fail"
    assert verdict("always(x > 3 implies eventually[0 s, end - 1 s](x > 9))") == "inconclusive"
    assert verdict("always(eventually[end - 1 s, end](x > 9))") == verdict("eventually[0 s, end - 1 s](x > 9)")
    assert verdict("always(time < 1.5 s implies x < 9)") == verdict("always(time > 1.5 s or x < 9)") == "pass"
    assert verdict("always(1500 ms < time or x < 9)") == "pass"
    assert verdict("duration(x > 5) <= 0 s") == "fail" and verdict("mean[0 s, 2 s](x) < 9") == "pass"


def test_the_last_sample_weighs_through_every_function():
    log = log_of(x=[0, 0, 3])
    for figure in ("abs(integral(x))", "reference(integral(x))"):
        assert judged(f"{figure} < 1", log, reference=log).verdict == "inconclusive"
    assert judged("max(delay(x + mean(x), 0 s)) < 3.5", log).verdict == "inconclusive"
    assert judged("integral(x) != 1", log).verdict == judged("integral(x) == 1", log).verdict == "inconclusive"
    assert judged("mean(a) == 5", log_of(a=[0, 0, 3])).verdict == "fail"


def test_what_a_measure_sees_and_may_give():
    def measured(function, log, check="dose < 1"):
        return judged(check, log, measures={"dose": function})

    seen, log = [], log_of(x=[1, NAN, 0], y=[0, 0, 0], mode="A-B")
    measured(lambda log: seen.extend(log["mode"]) or 0, log)
    assert seen == ["A", "", "B"]
    assert measured(lambda log: len([log["x"], log["y"], log["time"]]) - 3, log).verdict == "inconclusive"
    assert measured(lambda log: log["x"], log, "always(dose < 9)").verdict == "inconclusive"
    assert measured(lambda log: np.array(1j), log).verdict == "error"
    own_clock = log_of(sampled={"x": [0, 1, 1]}, x=[0, 0, 0], y=[0, 0, 0])
    assert measured(lambda log: log["x"][-1], own_clock).verdict == "inconclusive"
    with pytest.raises(KeyError, match="gone"):
        measured(lambda log: log["gone"], log)


def test_a_live_rate_is_per_second():
    step = watcher(resolve_live("derivative(x + time * 1 m/s) > 2.9 m/s", NAMES))
    assert [step(0.5 * n, {"x": n}) for n in range(2)] == [0, 1]
    assert resolve_live("a", NAMES).op == "is_true"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("a or b", "a is true or b is true"),
        ("not a", "a is false"),
        ("a implies b", "if a is true, then b is true"),
        ("x in (1, 2)", "x is 1 or 2"),
        ("not (x in (1, 2) and b)", "it is not so that (x is 1 or 2 and b is true)"),
        ("x not in (1) and b", "x is none of 1 and b is true"),
        ("`a.b` == 'A'", 'a.b is "A"'),
        ("x - (y - 1)", "x minus (y minus 1)"),
        ("x - y * 2", "x minus y times 2"),
        ("abs(x * 2 - y * 2)", "the difference between x times 2 and y times 2"),
        ("abs(x) and b", "the size of x is true and b is true"),
        ("eventually[1 s, 2 s](not a)", "at some time from 1 s to 2 s later, a is false"),
    ],
)
def test_a_formula_in_words(formula, words):
    assert phrase(formula) == words


def test_a_window_at_the_top_counts_from_the_start():
    assert sentence("eventually[1 s, 2 s](not a)") == "At some time from 1 s to 2 s, a is false."


def test_what_selects_is_drawn_as_no_limit():
    for check in ("max(if(y > 1, x, 0)) < 3", "count(falls(y > 1)) < 3"):
        found = thresholds(resolve_check(check, NAMES))
        assert [(own.limit, own.is_guard) for own in found if own.curve.text == "y"] == [(None, True)]


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        ("always[0 s, 10 s](eventually[0 s, 13 s](x > 0))", "inconclusive"),
        ("always[0 s, 9 s](once[0 s, 9 s](a) or not always[20 s, 20 s](x > 0))", "pass"),
        ("always[0 s, 30 s](a or hold(x, 5 s) > 0)", "inconclusive"),
        ("always[0 s, 30 s](delay(x, 5 s) > 0)", "inconclusive"),
        ("always[0 s, 30 s](once[0 s, 5 s](x > 0))", "inconclusive"),
        ("min(moving_max(hold(x, 5 s), 1 s)) > 0", "inconclusive"),
    ],
)
def test_what_is_asked_of_the_middle_of_a_gap(check, verdict):
    assert judged(check, log_of([0, 1, 2, 3, 40, 41, 42], a=[1] * 7, x=[1] * 7)).verdict == verdict


def test_a_figure_that_is_undecided_or_false_selects_accordingly():
    assert curve("if(max(x) > 9, 1, 2) + 0 * a", RAMP)[1] == [2] * 5
    assert judged("always(if(dose > 1, 1, 0) < 1)", RAMP, measures={"dose": lambda log: log["x"]}).verdict == "fail"
    assert judged("always(dose < 9)", RAMP, measures={"dose": lambda log: log["x"]}).verdict == "pass"
    assert judged("min(delay(x, wait)) >= 0", RAMP, parameters={"wait": INF}).verdict == "inconclusive"


def test_a_rate_that_may_lie_either_side_of_zero_bounds_no_quotient():
    assert estimates.of_quotient((1, 2), (0.5, 1)) == (1, 4) and estimates.of_quotient((1, 2), (-1, -0.5)) == (-4, -1)
    assert estimates.compared("!=", estimates.Estimate(2, 3), estimates.Estimate(0, 1)) == (1, 1)


def test_a_range_is_converted_with_its_shift():
    log = log_of(temp=[30, NAN], aim=[300, 300])
    assert judged("max(aim) > max(temp)", log).verdict == "fail"


@pytest.mark.parametrize(
    ("check", "is_untested"),
    [
        ("eventually(x > 9 implies a)", True),
        ("eventually(a) and always(x > 9 implies a)", False),
        ("always(x > 9 implies a) or eventually(a)", True),
        ("always(x == 0 implies (delay(a, 2 s) implies a))", True),
        ("always(x == 6 implies always(x == 0 implies a))", True),
        ("always(x == 0 implies always[2 s, end](x == 3 implies a))", True),
        ("always(x == 0 implies always[0 s, end - 2 s](x == 6 implies a))", True),
        ("always(x == 0 implies always[end - 1 s, end](x == 3 implies a))", True),
        ("always(x == 0 implies always[1 s, 1 s](x == 3 implies a))", False),
        ("always(x == 3 implies (x == 1 implies x < 9) until[0 s, end - 1 s] x == 4)", False),
        ("always(x == 0 implies (x == 6 implies a) until[0 s, end - 1 s] x == 4)", True),
        ("mean[0 s, 9 s](x) > 9 implies max(x) < 9", True),
    ],
)
def test_whether_a_pass_asked_anything(check, is_untested):
    found = judged(check, RAMP)
    assert (found.verdict, found.untested) == ("pass", is_untested)


def test_the_tightest_of_several_units_goes_by_its_share_of_the_limit():
    assert judged("always(x < 7 and a > -0.5)", RAMP).value == 6
    assert judged("always(x < 60 and a < 1.5)", RAMP).value == 1
    assert judged("always(9 km > x)", RAMP).typed is None


def test_an_absent_signal_is_named():
    found = judged("max(x + y) < 1", log_of(a=[1]))
    assert (found.reason, found.unit) == ("the log has no signal x, y", "m")


@pytest.mark.parametrize(("op", "truth"), [("<", 1), (">", -1), ("==", -1), ("!=", 1)])
def test_ranges_of_times_are_compared_as_closely_as_times(op, truth):
    early, late = estimates.Estimate(0, 1.79e9 + 0.25), estimates.Estimate(1.79e9 + 0.5, INF)
    assert estimates.compared(op, early, late, 1e-5)[0] == truth
    assert estimates.compared(op, early, late)[0] == (-1 if op == ">" else 0)


def test_unix_time_stamps_change_and_differ():
    log = log_of([1.79e9 + 0.25, 1.79e9 + 0.5], x=[1.79e9 + 0.25, 1.79e9 + 0.5])
    assert curve("changes(x)", log)[1] == [-1, 1]
    for check in ("always(time <= 1790000000.3 s)", "max(time) <= 1790000000.3 s"):
        assert judged(check, log).verdict == "fail"
    assert watcher(resolve_live("x > 1790000000.3 m", NAMES))(0, {"x": 1.79e9 + 0.5}) == -1


def test_a_hypotenuse_a_root_and_a_large_whole_difference():
    log = log_of(x=[3, 0], y=[4, 0.25], a=[0.25, 0], b=[2.0**53, 2.0**53 - 1])
    assert curve("hypot(x, y)", log)[1] == [5, 0.25] and curve("a ** 0.5", log)[1] == [0.5, 0]
    assert curve("b - 9007199254740991", log)[1] == [1, 0]


@pytest.mark.parametrize(
    ("check", "failed_at"),
    [
        ("always(x < 2) implies always(a)", None),
        ("not always(x < 2) implies always(a)", 2),
        ("not always(x < 9) or always(a)", 2),
        ("always[0 s, 9 s](x < 9) and always(a)", 2),
        ("x < 5 until[0 s, 3.5 s] x > 9", 3.5),
    ],
)
def test_when_a_combination_failed(check, failed_at):
    assert judged(check, RAMP).failed_at == failed_at


@pytest.mark.parametrize(
    ("check", "spans"),
    [
        ("not always(x < 9)", []),
        ("not (first(x) > 9 or last(x) < 9)", []),
        ("first(x) < 9 implies last(x) > 9", [(4, 4)]),
        ("duration(a) >= 9 s", [(0, 4)]),
        ("always(x > 0.5 implies eventually[0 s, 0.5 s](x > 9))", [(1, 1.5), (2, 2.5), (3, 3.5)]),
    ],
)
def test_where_a_combination_went_wrong(check, spans):
    with np.errstate(all="ignore"):
        assert violations(Evaluation(RAMP), resolve_check(check, NAMES)) == spans


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("not not (a and b)", "it is not so that (it is not so that (a is true and b is true))"),
        ("-(x ** 2)", "minus (x to the power of 2)"),
    ],
)
def test_brackets_in_words(formula, words):
    assert phrase(formula) == words


def test_a_range_with_missing_samples_can_fail_an_equality_and_pass_none():
    low, high = estimates.Estimate(0, 1, has_missing=True), estimates.Estimate(2, 3)
    assert [estimates.compared(op, low, high)[0] for op in ("==", "!=", "<", ">")] == [-1, 0, 0, -1]
    assert estimates.compared("!=", high, high)[0] == estimates.compared("==", high, high)[0] == 0


@pytest.mark.parametrize(
    ("formula", "time", "values"),
    [
        ("max(x, delay(x, 2 s) + 1)", [0, 1, 2, 3, 4], [0, 3, 1, 4, 6]),
        ("min(delay(x, 2 s), x, 2)", [0, 1, 2, 3, 4], [0, 2, 0, 2, 1]),
        ("max(x, delay(x, 9 s))", [0, 1, 2, 3, 4], [0, 3, 1, 4, 6]),
        ("max(delay(x, 3 s), 1)", [3, 4], [1, 3]),
        ("if(a, x, delay(x, 3 s))", [0, 1, 2, 3, 4], [0, 3, None, 4, 6]),
        ("if(a, delay(x, 3 s), x)", [2, 3, 4], [1, 0, 3]),
        ("if(not a, 7, delay(x, 1 s))", [1, 2, 3, 4], [0, 7, 1, 4]),
        ("if(delay(a, 3 s), x, 0)", [3, 4], [4, 6]),
        ("if(a, delay(x, 9 s), delay(x, 9 s))", [], []),
    ],
)
def test_an_operand_that_starts_late_hides_nothing_of_the_others(formula, time, values):
    assert curve(formula, RAMP) == (time, values)


@pytest.mark.parametrize(
    ("demand", "is_untested"),
    [
        ("eventually[0 s, 1 s](moving_mean(x, 3 s) < 0)", True),
        ("x < delay(x, 2 s) - 9", True),
        ("eventually[0 s, 2 s](moving_mean(x, 3 s) > 0)", False),
        ("x > 0 and delay(x, 2 s) > 9", False),
        ("derivative(x) > 0", False),
    ],
)
def test_a_trigger_before_its_demand_has_started_exercises_nothing(demand, is_untested):
    found = judged(f"always(x == 3 implies {demand})", RAMP)
    assert (found.verdict, found.untested) == ("pass", is_untested)
    assert found.vacuous == (f"x == 3, once {demand} can be judged",) * is_untested
    assert found.value is None or not is_untested
