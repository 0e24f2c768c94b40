"""What a result says beside its verdict: the value, the limit, the headroom, the moment, and what was never tried."""

import pytest

from checks.judging import NAN, judged, log_of
from vv.checks.verdict import WORST_FIRST, Outcome, TypedUnit, worst

LOG = log_of(
    range(10, 16),
    a=[0, 1, 1, 0, 1, 0],
    b=[0, 0, 0, 1, 0, 1],
    x=[9, 2, 4, 8, 3, 1],
    y=[9, 5, 8, 9, 4, 2],
    v=[10, 20, 15, 10, 5, 0],
    mode="AABBCC",
)


@pytest.mark.parametrize(
    ("check", "expected"),
    [  # the verdict, value, limit, headroom, unit and failed_at
        ("max(x) < 10 m", ("pass", 9, 10, 1, "m", None)),
        ("min(x) > 3 m", ("fail", 1, 3, -2, "m", 11)),
        ("3 m < min(x)", ("fail", 3, 1, -2, "m", 11)),
        ("max(x where a) < 3 m", ("fail", 4, 3, -1, "m", 12)),
        ("max[2.5 s, end](x) < 4 m", ("fail", 8, 4, -4, "m", 12.5)),
        ("max(x) > 10 m", ("fail", 9, 10, -1, "m", None)),
        ("always(a implies x < 5 m)", ("pass", 4, 5, 1, "m", None)),
        ("always(a implies 5 m > x)", ("pass", 4, 5, 1, "m", None)),
        ("always(a implies x < 2.5 m)", ("fail", 4, 2.5, -1.5, "m", 12)),
        ("always(a implies x < y)", ("pass", 3, 4, 1, "m", None)),
        ("always(a implies (v < 18 implies x > 1 m))", ("pass", 3, 1, 2, "m", None)),
        ("always(a implies lookup(v, 0, 4 m, 20, 8 m) > x)", ("pass", 3, 5, 2, "m", None)),
        ("always(a implies ttc >= 0.05 s)", ("pass", 0.1, 0.05, 0.05, "s", None)),
        ("always[1 s, 2 s](x < 5 m)", ("pass", 4, 5, 1, "m", None)),
        ("always[2.5 s, end](x < 4 m)", ("fail", 8, 4, -4, "m", 12.5)),
        ("always(0 m < x < 12 m)", ("pass", 1, 0, 1, "m", None)),
        ("always(x < 10 m and v < 21.5 m/s)", ("pass", 20, 21.5, 1.5, "m/s", None)),
        ("always(x <= 9 m and v < 20 m/s)", ("fail", 20, 20, 0, "m/s", 11)),
        ("always(x < 10 m and 1 < 1.01)", ("pass", 9, 10, 1, "m", None)),
        ("always(derivative(x) < 5 m/s)", ("pass", 4, 5, 1, "m/s", None)),
        ("max(x) < 12 m and min(x) > 0.5 m", ("pass", 1, 0.5, 0.5, "m", None)),
        ("max(x) > 1 m implies min(y) > 3 m", ("fail", 2, 3, -1, "m", 15)),
        ("always(v == 20 implies always[0 s, 1 s](x < 5 m))", ("pass", 4, 5, 1, "m", None)),
        ("always(v == 20 implies always[1 s, 2 s](x > 1 m))", ("pass", 4, 1, 3, "m", None)),
        ("always(v == 5 implies always(x < 5 m))", ("pass", 3, 5, 2, "m", None)),
        ("always(v == 15 implies historically[0 s, 1 s](x < 5 m))", ("pass", 4, 5, 1, "m", None)),
        ("always(v == 15 implies historically(x > 1 m))", ("pass", 2, 1, 1, "m", None)),
        ("always(x < 10 m or y < 1 m)", ("pass", None, None, None, "m", None)),
        ('always(x < 10 m and mode != "C")', ("fail", None, None, None, "m", 14)),
        ("always(rises(a) implies eventually[0 s, 3 s](b))", ("pass", 2, 3, 1, "s", None)),
        ("always(rises(a) implies eventually[0 s, 1 s](b))", ("fail", 2, 1, -1, "s", 11)),
        ("always(rises(a) implies eventually[0 s, 1 s](x > 9))", ("fail", None, 1, None, "s", 11)),
        ("always(rises(a) implies a until[0 s, 2 s] b)", ("pass", 2, 2, 0, "s", None)),
        ("eventually[0 s, 4 s](b)", ("pass", 3, 4, 1, "s", None)),
        ("eventually[4 s, 5 s](b)", ("pass", 5, 5, 0, "s", None)),
        ("eventually[3.5 s, 4 s](b)", ("pass", 3.5, 4, 0.5, "s", None)),
        ("eventually[0 s, 2 s](b)", ("fail", 3, 2, -1, "s", 12)),
        ("x > 3 m until[0 s, 4 s] b", ("fail", None, None, None, "m", 11)),
        ("x > 0 m until[0 s, 2 s] x > 9 m", ("fail", None, 2, None, "s", 12)),
        ("eventually(x > 9 m)", ("fail", None, None, None, "m", 15)),
        ("not eventually[2 s, 4 s](x > 5 m)", ("fail", None, None, None, "m", 13)),
        ("not always(x > 0 m)", ("fail", None, None, None, "m", None)),
        ("always(x > 2 m) or always(x > 1 m)", ("fail", None, None, None, "m", 15)),
        ("always[0 s, 9 s](x < 10 m)", ("inconclusive", None, None, None, "m", None)),
        ('first(mode) == "A"', ("pass", None, None, None, None, None)),
    ],
)
def test_the_value_against_its_limit(check, expected):
    found = judged(check, LOG)
    assert (found.verdict, found.value, found.limit, found.headroom, found.unit, found.failed_at) == expected


@pytest.mark.parametrize(
    ("check", "margin", "margin_unit", "unit_of_margin"),
    [
        ("always(x < 10 m)", 1, None, "m"),
        ("always(a implies x < 6 m)", 2, None, "m"),
        ("always(v > 12 m/s implies x < 6 m)", 2, "", None),
        ("always(y < 6 m implies eventually[0 s, 1 s](x < 3 m))", 1, "m", "m"),
        ('always(mode != "D")', None, None, None),
    ],
)
def test_the_margin_keeps_a_unit_of_its_own(check, margin, margin_unit, unit_of_margin):
    found = judged(check, LOG)
    assert (found.margin, found.margin_unit, found.unit_of_margin) == (margin, margin_unit, unit_of_margin)


@pytest.mark.parametrize(
    ("check", "typed", "limit"),
    [
        ("max(x) < 1000 cm", TypedUnit("cm", 0.01, 0), 10),
        ("always(a implies x < 1 km)", TypedUnit("km", 1000, 0), 1000),
        ("eventually[0 s, 4000 ms](b)", TypedUnit("ms", 0.001, 0), 4),
        ("max(aim) < 10 degC", TypedUnit("degC", 1, 273.15), 283.15),
        ("max(x) < 10 m", None, 10),
        ("max(x) < 10", None, 10),
    ],
)
def test_the_unit_in_which_the_limit_was_typed(check, typed, limit):
    found = judged(check, log_of(a=[1, 1], b=[0, 1], x=[1, 2], aim=[270, 280]))
    assert (found.typed, found.limit) == (typed, limit)


def test_a_response_on_a_repeated_time_stamp_counts_from_its_first_row():
    found = judged("eventually[1 s, 2 s](a)", log_of([0, 1, 1, 2, 3], a=[0, 1, 0, 0, 1]))
    assert (found.verdict, found.value, found.headroom) == ("pass", 1, 1)


def test_no_figure_is_a_negative_zero():
    found = judged("max(-x) == 0", log_of(x=[0, 0]))
    assert [str(number) for number in (found.value, found.margin, found.headroom)] == ["0.0"] * 3


def test_a_log_that_was_cut_short_reports_the_value_so_far():
    failed, open_ = (judged(f"max(x) < {limit}", LOG, cut_short="it crashed") for limit in (5, 10))
    assert failed == Outcome("fail", value=9, margin=-4, unit="m", failed_at=10, limit=5, headroom=-4)
    assert open_ == Outcome("inconclusive", value=9, unit="m", limit=10, reason="it crashed")


@pytest.mark.parametrize(
    ("check", "vacuous", "untested"),
    [
        ("always(x > 9 implies a)", ("x > 9",), True),
        ("always(x > 8 implies y > 0)", (), False),
        ("always[1 s, end](x > 8 implies a)", ("x > 8",), True),
        ("always(a implies (b implies x > 99))", ("b",), True),
        ("always(x > 9 implies a) and max(x) < 10", ("x > 9",), False),
        ("always(x > 9 implies a) or max(x) < 0", ("x > 9",), True),
        ("always(x > 9 implies a) and always(y > 9 implies a)", ("x > 9", "y > 9"), True),
        ("max(x) > 9 implies always(a)", ("max(x) > 9",), True),
        ("max(x) > 8 implies always(x > 0)", (), False),
        ("always(derivative(x) > 9 implies a)", ("derivative(x) > 9",), True),
        ("always(v == 20 implies always[0 s, 1 s](b implies x > 0))", ("b",), True),
        ("always(v == 20 implies always[0 s, 2 s](b implies x > 0))", (), False),
        ("always(v == 15 implies historically(b implies x > 0))", ("b",), True),
        ("always(v == 5 implies historically(b implies x > 0))", (), False),
        ("(x > 8 implies y > 0) until[2 s, 3 s] b", (), False),
        ("duration(x > 9 implies a) > 1 s", ("x > 9",), False),
    ],
)
def test_a_pass_is_vacuous_if_its_condition_never_occurred(check, vacuous, untested):
    found = judged(check, LOG)
    assert (found.verdict, found.vacuous, found.untested, found.counts) == ("pass", vacuous, untested, not untested)


def test_only_a_pass_is_left_out_as_untested():
    short = judged("always[0 s, 1 s](x > 9 implies a)", LOG, lasts=9)
    holed = judged("always(a implies b)", log_of(a=[0, NAN], b=[0, 0]))
    assert [(found.verdict, found.untested) for found in (short, holed)] == [("inconclusive", False)] * 2


def test_text_that_the_log_never_held_is_pointed_out():
    assert judged('always(mode in ("A", "Z", "B", "C", "Y") or mode == "Z")', LOG).unseen == ("Z", "Y")
    assert judged('always(wanted == "Q" and x > 0)', LOG, parameters={"wanted": "Q"}).unseen == ()


def test_the_worst_verdict_wins_and_nothing_is_no_pass():
    order = ["fail", "error", "inconclusive", "unverified", "pass", "not_applicable"]
    assert list(WORST_FIRST) == order
    assert [worst(reversed(order[n:])) for n in range(7)] == [*order, "unverified"]
    assert not Outcome("not_applicable").counts


def test_a_missing_sample_is_no_response():
    assert judged("eventually[0 s, 3 s](a)", log_of(a=[0, NAN, 1, 1])).value == 2
