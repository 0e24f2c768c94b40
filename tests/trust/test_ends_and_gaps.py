"""Logs whose last row, gaps, length or rounding decide the verdict."""

import math

import pytest

from projects import vv
from recorded import verified, write_log, write_requirements
from vv.base.problems import BadInput


def verdicts(*checks, logs=("a.csv",), more=""):
    results = verified(write_requirements(*checks, more=more), *logs).results
    return [own.verdict for own in results.requirements.values()]


def test_a_collision_on_the_last_row_counts():
    write_log("a.csv", "time,hit", *((n / 10, int(n == 20)) for n in range(21)))
    checks = ("duration(hit > 0) == 0 s", "integral(hit) <= 0 s", "mean(hit) <= 0", "always(hit == 0)")
    assert verdicts(*checks) == ["inconclusive"] * 3 + ["fail"]


def test_a_growing_oscillation_does_not_settle_on_its_last_sample():
    write_log("a.csv", "time,x", *((n / 4, round(n * math.sin(n * math.pi / 2), 6)) for n in range(41)))
    assert verdicts("eventually(always(abs(x) < 1))", "settles(abs(x) < 1) < 20 s") == ["inconclusive"] * 2


def test_a_gap_is_missing_under_a_guard_on_the_time_and_under_nested_windows():
    write_log("a.csv", "time,x", *((t, 0) for t in (0, 1, 2, 3, 4, 5, 599, 600)))
    checks = ("always(time > 10 s implies x < 1)", "always[0 s, 1 s](always[10 s, 20 s](x < 1))")
    assert verdicts(*checks) == ["inconclusive"] * 2


def test_values_that_differ_by_rounding_are_equal():
    write_log("a.csv", "time,x,a,b", *((n / 10, round(0.3 * n, 1), 2.3, 2.0) for n in range(30)))
    run = verified(write_requirements("max(derivative(x)) <= 3", "max(a - b) < 0.3"), "a.csv")
    assert [(own.verdict, own.margin) for own in run.results.cases[0].verifiers.values()] == [("pass", 0), ("fail", 0)]


@pytest.mark.parametrize(
    ("check", "words"),
    [
        ("always[5 s, 9 s](max(x) < 1)", r"max\[5 s, 9 s\]\(x\)"),
        ("max(abs(miss)) < 2 degC", "same unit"),
        ("rms(miss) < 2 degC", "same unit"),
    ],
)
def test_a_check_that_would_not_mean_what_it_says_is_refused_with_the_form_that_does(check, words):
    write_log("a.csv", "time,x,miss (K)", (0, 0, 60), (10, 0, 60))
    with pytest.raises(BadInput, match=words):
        verdicts(check)


def test_short_logs_are_pointed_out_and_cannot_pass_with_lasts():
    logs = [write_log(f"{rows}.csv", "time,x", *((t, 0) for t in range(rows))) for rows in (60, 3, 1)]
    said = vv("verify", write_requirements("max(x) < 1"), *logs, "--no-pdf", expect=0).stdout
    assert "2 logs are short (3.csv 2 s, 1.csv 0 s), where the longest lasts 59 s" in said
    cases = verified(write_requirements("max(x) < 1", more="lasts: 50 s"), *logs).results.cases
    assert [case.verdict for case in cases] == ["pass", "inconclusive", "inconclusive"]


def test_a_log_that_does_not_start_at_zero_is_told_where_its_windows_begin():
    log = write_log("late.csv", "time,x", *((t, 0) for t in range(300, 320)))
    said = vv("verify", write_requirements("always[0 s, 10 s](x < 1)"), log, "--no-pdf", expect=0).stdout
    assert "late.csv at 300 s" in said and "count from the first row" in said


def test_a_limit_on_the_size_of_a_temperatures_error_is_a_difference():
    write_log("a.csv", "time,error (K)", (0, 60), (10, 60))
    assert verdicts("max(abs(error)) < 2 degC", "rms(error) < 61 degC") == ["fail", "pass"]
