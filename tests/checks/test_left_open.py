"""A log's ends and gaps: what they leave open, what they do not, and the reason that is given."""

import pytest

from checks.judging import INF, NAN, curve, judged, log_of
from vv.checks import gaps

LAST = "it depends on how long the last sample lasts, which may be anything up to one step"
PAST_THE_END = "a window runs past the end of the log at 3 s, or holds no sample"
UNDEFINED = "a value is undefined: the log has too few samples, or something is divided by zero"
ONLY_THE_LAST = "it holds only from the last sample, or a value is undefined"
OPEN = "inconclusive"


@pytest.mark.parametrize(
    ("check", "a", "reason"),
    [
        ("duration(a) == 0 s", [0, 0, 0, 1], LAST),
        ("duration(a) != 0.5 s", [0, 0, 0, 1], LAST),
        ("longest(a) < 1.5 s", [0, 0, 1, 1], LAST),
        ("integral(a) < 0.5 s", [0, 0, 0, 1], LAST),
        ("mean(a) < 0.1", [0, 0, 0, 1], LAST),
        ("rms(a) < 0.1", [0, 0, 0, 1], LAST),
        ("std(a) < 0.1", [0, 0, 0, 1], LAST),
        ("percentile(a, 100) < 0.1", [0, 0, 0, 1], LAST),
        ("max(moving_mean(a, 1 s)) < 0.1", [0, 0, 0, 1], LAST),
        ("eventually(always(a))", [0, 0, 0, 1], ONLY_THE_LAST),
        ("not always(eventually(not a))", [0, 0, 0, 1], ONLY_THE_LAST),
        ("settles(a) < 9 s", [0, 0, 0, 1], '"settles(a)" has not come before the log ends at 3 s'),
        ("time_of(a) < 5 s", [0] * 4, '"time_of(a)" has not come before the log ends at 3 s'),
        ("min(time where a > 0) < 5 s", [0] * 4, '"a > 0" held at no sample'),
        ("at(time, a) < 5 s", [0] * 4, '"a" held at no sample'),
        ("always[0 s, 10 s](a)", [1] * 4, PAST_THE_END),
        ("max[5 s, 6 s](a) < 9", [1] * 4, PAST_THE_END),
        ("always[2 s, end - 2 s](a)", [1] * 4, PAST_THE_END),
        ("always[end - 4 s, end](a)", [1] * 4, PAST_THE_END),
        ("always(once[0 s, 1 s](a))", [0, 1, 1, 1], "a window reaches outside the log, which runs from 0 s to 3 s"),
        ("max(1 / a) < 9", [1, 0], UNDEFINED),
        ("min(time where 1 / a > 0) < 5 s", [0, 0], UNDEFINED),
        ("always(delay(a, 5 s) < 9)", [1, 1], UNDEFINED),
        ("duration(a) < 9 s", [1], UNDEFINED),
        ("longest(a) < 9 s", [1], UNDEFINED),
        ("integral(a) < 9 s", [1], LAST),
        ("max(a) < 9", [1, NAN, 1, NAN], "a is missing in 2 of 4 samples, first at 1 s"),
        ("max(a) < 9", [], "the log has no samples"),
        ("max(a + b) < max(x) / 1 m", [1], "the log has no signal b, x"),
        ("max(a) < k * room / 1 m", [1], "the case has no parameter k, room"),
        ("max(reference(a)) < 1", [1], "there is no reference"),
    ],
)
def test_what_is_left_open_says_why(check, a, reason):
    found = judged(check, log_of(a=a))
    assert (found.verdict, found.reason, found.margin, found.headroom) == (OPEN, reason, None, None)


@pytest.mark.parametrize(
    ("check", "a", "verdict"),
    [
        ("always(not a)", [0, 0, 0, 1], "fail"),
        ("count(a) == 0", [0, 0, 0, 1], "fail"),
        ("duration(a) <= 1 s", [0, 0, 0, 1], "pass"),
        ("duration(a) < 1 s", [0, 0, 0, 1], OPEN),
        ("duration(a) == 2 s", [0, 0, 0, 1], "fail"),
        ("duration[0 s, 3 s](a) == 0 s", [0, 0, 0, 1], "pass"),
        ("eventually(always(a))", [0, 0, 1, 1], "pass"),
        ("eventually(always(a))", [1, 1, 1, 0], "fail"),
        ("always(eventually(a))", [0, 0, 0, 1], "pass"),
        ("settles(a) == 2 s", [1, 0, 1, 1], "pass"),
        ("settles(a) <= 3 s", [1, 1, 1, 0], "fail"),
        ("settles(a) < 2 s", [1, 0, 1, NAN, 1], "fail"),
        ("settles(a) < 9 s", [1, 0, 1, NAN, 1], OPEN),
        ("settles[end - 9 s, end](a) < 9 s", [1, 1], OPEN),
        ("settles[end - 9 s, end](a) < 9 s", [0, 1, 1], "pass"),
        ("time_of(a) < 5 s", [0] * 10, "fail"),
        ("time_of[end - 9 s, end](a) < 5 s", [1, 1], OPEN),
        ("first[end - 9 s, end](a) < 5", [1, 1], OPEN),
        ("integral(a where a > 1) < 5 s", [1, 1], OPEN),
        ("time_of(a) <= 3 s", [0] * 4, "fail"),
        ("time_of(a) > 3 s", [0] * 4, "pass"),
        ("time_of(a) > 3.001 s", [0] * 4, OPEN),
        ("time_of(a) != 1 s", [0] * 4, "pass"),
        ("time_of(a) == 1 s", [0] * 4, "fail"),
        ("time_of(a) == 9 s", [0] * 4, OPEN),
        ("time_of(a) < 1 s", [0, NAN, 1], "fail"),
        ("time_of(a) > 2 s", [0, NAN, 1], "fail"),
        ("time_of(a) > 1 s", [0, NAN, 1], OPEN),
        ("time_of(a) > 9 s", [0, NAN, 0], OPEN),
        ("count(a) < 2", [1, NAN, 1, 0], OPEN),
        ("count(a) < 2", [1, NAN, 0, 1], "fail"),
        ("count(changes(a)) == 3", [0, 1, 0, 1], "pass"),
        ("count(changes(a > 0)) == 3", [0, 1, 0, 1], "pass"),
        ("count(changes(a) and time > 1 s) == 2", [0, 1, 0, 1], "pass"),
        ("count(changes(a) or time > 1 s) == 1", [0, 1, 0, 1], "pass"),
        ("longest(a) < 2 s", [1, 1, NAN, 1, 0], "fail"),
        ("longest(a) < 3 s", [1, 1, NAN, 1, 0], OPEN),
        ("longest(a) > 4 s", [1, 1, NAN, 1, 0], "fail"),
        ("duration(a) > 4 s", [1, 1, NAN, 1, 0], "fail"),
        ("duration(a) > 3.5 s", [1, 1, NAN, 1, 0], OPEN),
        ("duration[0 s, 5 s](a) <= 3 s", [1, 0, 0, 0], "pass"),
        ("duration[0 s, 5 s](a) < 3 s", [1, 0, 0, 0], OPEN),
        ("duration[end - 5 s, end](a) <= 3 s", [1, 0, 0, 0], "pass"),
        ("duration[end - 5 s, end](a) < 3 s", [1, 0, 0, 0], OPEN),
        ("longest[0 s, 5 s](a) <= 2 s", [1, 0, 0, 0], "pass"),
        ("longest[0 s, 5 s](a) < 2 s", [1, 0, 0, 0], OPEN),
        ("longest[end - 5 s, end](a) <= 3 s", [1, 0, 0, 0], "pass"),
        ("longest[end - 5 s, end](a) < 3 s", [1, 0, 0, 0], OPEN),
        ("always(historically[0 s, 2 s](a))", [1, 0], "fail"),
        ("always[2 s, end](historically[0 s, 2 s](a))", [1] * 4, "pass"),
        ("always[1 s, end](historically[0 s, 2 s](a))", [1] * 4, OPEN),
        ("always(moving_max(a, 2 s) < 2)", [1] * 4, "pass"),
        ("always[0 s, 1 s](moving_max(a, 2 s) < 2)", [1] * 4, OPEN),
        ("eventually(delay(a, 2 s) > 1)", [1] * 4, "fail"),
        ("always(time == 0 s implies eventually[0 s, 1 s](derivative(a) > 0))", [1] * 4, "fail"),
        ("always(time == 0 s implies eventually[0 s, 1 s](derivative(a) > 0))", [1, 2, 2], "pass"),
        ("always(historically(derivative(a) > 0))", [1, 2, 3], "pass"),
        ("always(once(derivative(a) > 0))", [1, 2, 2], "pass"),
        ("derivative(a) > 0 until a > 2", [1, 2, 3], "pass"),
        ("a > 1 until derivative(a) > 0", [1, 2, 3], "fail"),
        ("count(rises(derivative(a) > 0)) == 0", [1, 2, 3], "pass"),
        ("duration[0 s, 1 s](delay(a, 2 s)) < 9 s", [1] * 4, OPEN),
        ("eventually(always[end - 1 s, end](a))", [0, 0, 1, 1], "pass"),
        ("eventually(always[end - 1 s, end](a))", [1, 1, 1, 0], "fail"),
        ("eventually(always[end - 9 s, end](a))", [1, 1, 1, 1], OPEN),
        ("always[0 s, 1 s](eventually[0 s, end - 1 s](a))", [1, 0, 0, 1], "fail"),
        ("always(eventually[0 s, end - 1 s](a))", [1, 1, 1, 1], OPEN),
        ("max(a) < 9", [1, INF], "fail"),
    ],
)
def test_what_the_ends_and_the_holes_decide(check, a, verdict):
    assert judged(check, log_of(a=a)).verdict == verdict


def test_what_must_hold_until_a_goal_must_hold_until_the_window_opens():
    log = log_of(a=[0, 0, 0], b=[1, 1, 1])
    assert judged("a until[1 s, 2 s] b", log).verdict == "fail"
    assert judged("a until[0.5 s, 2 s] b", log).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("check", "verdict", "margin"),
    [
        ("max(a) < 9", OPEN, None),
        ("max(a) > 2", "pass", 1),
        ("min(a) < 2", "pass", 1),
        ("max(a) == 1", "fail", -2),
        ("max(a) != 1", "pass", 2),
        ("max(a) - min(a) < 1", "fail", -1),
        ("max(a) + max(a) < 5", "fail", -1),
        ("-max(a) > -1", "fail", -2),
        ("abs(max(a)) < 1", "fail", -2),
        ("abs(min(a) - 3) < 1", "fail", -1),
        ("abs(min(a)) >= 0", "pass", 0),
        ("2 * max(a) < 5", "fail", -1),
        ("max(a) / -2 > -1", "fail", -0.5),
        ("6 / max(a) <= 2", "pass", 0),
        ("1 / min(a) > 0", OPEN, None),
        ("max(max(a), 4) < 3.5", "fail", -0.5),
        ("min(max(a), 4) <= 4", "pass", 0),
        ("sqrt(max(a)) < 1", OPEN, None),
        ("50 % > max(a)", "fail", -250),
        ("0 * mean(a) == 0", OPEN, None),
        ("0 * max(a) == 0", "pass", 0),
        ("max(a) * 0 == 0", "pass", 0),
        ("min(a) - max(a) > 0", "fail", -2),
        ("max(a) - max(a) < 1", OPEN, None),
        ("max(a) - max(a) > -1", OPEN, None),
        ("5 - max(a) > 3", "fail", -1),
        ("5 - min(a) < 3", "fail", -1),
        ("1 / (max(a) - 3) > 0", OPEN, None),
        ("1 / (min(a) - 1) < 0", OPEN, None),
        ("6 / (min(a) - 3) >= -3", "pass", 0),
        ("duration(a > 1) > 3.5 s", OPEN, None),
        ("first(a) == 1", "pass", 0),
        ("last(a) == 2", OPEN, None),
        ("mean(a) < 9", OPEN, None),
        ("mean[0 s, 2 s](a) < 9", "pass", 7),
        ("mean[end - 1 s, end](a) < 9", OPEN, None),
        ("integral(a) < 1 s", OPEN, None),
        ("integral(abs(a)) < 1 s", "fail", -5),
        ("duration(a > 1) < 1 s", "fail", -1),
        ("count(a > 2) < 9", OPEN, None),
        ("time_of(a > 2) < 2 s", "pass", 1),
        ("settles(a > 1) < 2 s", OPEN, None),
        ("always(a < 9)", OPEN, None),
        ("always(a < 2)", "fail", -1),
        ("always[0 s, 3 s](a < 9)", "pass", 6),
        ("always[end - 1 s, end](a > 9)", OPEN, None),
        ("always[0 s, end - 2 s](a < 9)", OPEN, None),
        ("eventually(a > 9)", OPEN, None),
        ("eventually(always(a > 0))", OPEN, None),
        ("eventually(always[end - 1 s, end](a > 0))", OPEN, None),
        ("a < 2 until a > 9", "fail", -6),
        ("eventually(time < 2 s and a > 4)", "fail", -1),
        ("always(time <= 3 s implies a < 9)", "pass", 6),
        ("always(time <= 4 s implies a < 9)", OPEN, None),
    ],
)
def test_the_rest_of_a_case_that_was_cut_short_is_open(check, verdict, margin):
    found = judged(check, log_of(a=[1, 3, 2, 2]), cut_short="it crashed")
    assert (found.verdict, found.margin, found.reason) == (verdict, margin, "it crashed" if verdict == OPEN else None)


def test_the_last_sample_of_a_log_that_ends_early_may_last_less_than_a_step():
    whole, cut = log_of([0, 1, 2, 2.25, 3], a=[0, 0, 1, 0, 0]), log_of(a=[0, 0, 1])
    assert judged("duration(a) > 0.5 s", whole).verdict == "fail"
    assert judged("duration(a) > 0.5 s", cut, cut_short="it crashed").verdict == OPEN


def test_a_log_shorter_than_it_must_last_can_fail_but_not_pass():
    log = log_of([100, 101, 102], a=[1, 2, 3])
    found = judged("first(a) < 9", log, lasts=2.5)
    assert (found.verdict, found.margin, found.headroom, found.value) == (OPEN, None, None, 1)
    assert found.reason == "the log is 2 s long, and must last 2.5 s"
    assert judged("max(a) < 3", log, lasts=2.5).verdict == "fail"
    assert judged("eventually(a > 9)", log, lasts=2.5).verdict == OPEN
    assert judged("max(a) < 9", log, lasts=2 + 1e-9).verdict == "pass"


def test_times_count_from_the_first_row_and_time_is_the_logs_own():
    log = log_of([100, 101, 102, 103], a=[0, 1, 1, 1])
    figures = ("time_of(a)", "settles(a)", "time_of[1.5 s, end](a)", "at(time, a)", "max[0 s, 2 s](time)")
    assert [judged(f"{figure} < 1 s", log).value for figure in figures] == [1, 1, 1.5, 101, 102]


def test_a_gap_is_a_step_of_over_so_many_usual_ones():
    reasons = [judged("max(a) < 9", log_of([0, 1, 2, end], a=[1] * 4)).reason for end in (22, 22.5)]
    assert reasons == [None, "the log has a gap from 2 s to 22.5 s"]
    log = log_of([0, 1, 4, 5, 6, 10], a=[1, 2, 3, 4, 5, 6])
    assert judged("max(a) < 9", log, max_gap=2).reason == "the log has a gap from 6 s to 10 s"
    assert curve("a", log, max_gap=2) == (list(range(11)), [1, 2, None, None, 3, 4, 5, None, None, None, 6])


def test_the_middle_of_a_gap_is_asked_too():
    log = log_of([0, 1, 2, 30, 31], a=[1] * 5)
    assert judged("always(10 s < time < 20 s implies a)", log).verdict == OPEN
    assert judged("always(time > 29 s implies a)", log).verdict == "pass"
    assert judged("always(hold(a, 5 s))", log).verdict == OPEN
    assert judged("always(hold(a, 27 s))", log).verdict == "pass"


def test_a_gap_too_long_to_be_asked_at_each_step_allows_no_pass(monkeypatch):
    monkeypatch.setattr(gaps, "MOST_FILLED", 4)
    log = log_of([0, 1, 2, 30, 31], a=[1] * 5)
    assert judged("always(12 s < time < 15 s implies a)", log).verdict == OPEN
    assert judged("first(a) == 1", log).verdict == "pass"


@pytest.mark.parametrize("wait", [-1, NAN, INF])
@pytest.mark.parametrize(
    "check",
    [
        "always[0 s, wait](a)",
        "always[wait, end](a)",
        "max[0 s, wait](a) < 9",
        "always(always[0 s, wait](a > 0))",
        "always(once[0 s, wait](a))",
        "always(delay(a, wait))",
    ],
)
def test_a_time_that_a_parameter_makes_unusable_decides_nothing(check, wait):
    assert judged(check, log_of(a=[1, 1, 1]), parameters={"wait": wait}).verdict == OPEN


@pytest.mark.parametrize(
    ("value", "limit", "order"),
    [
        (0.1 + 0.2, 0.3, 0),
        (1 + 0.9e-9, 1, 0),
        (1 + 1.1e-9, 1, 1),
        (-1 - 0.9e-9, -1, 0),
        (-1 - 1.1e-9, -1, -1),
        (1e-300, 0, 1),
        (1e12 + 1, 1e12, 1),
        (1e12 + 0.5, 1e12, 0),
        (1e12, 1e12 + 0.5, 0),
    ],
)
def test_values_within_rounding_are_equal_and_whole_numbers_compare_exactly(value, limit, order):
    holds = {"<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0, "==": not order, "!=": bool(order)}
    for form in ("max(a) {} {!r}", "always(a {} {!r})", "always(a {} b)"):
        found = {op: judged(form.format(op, limit), log_of(a=[value], b=[limit])) for op in holds}
        assert {op: one.verdict == "pass" for op, one in found.items()} == holds
        assert {abs(one.margin) for one in found.values()} == {abs(value - limit) if order else 0}
