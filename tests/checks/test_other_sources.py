"""What a check reads beside signals on the log's clock: Python measures, a reference, and clocks of their own."""

import pytest

from checks.judging import NAN, curve, judged, log_of
from vv.checks.log import coded
from vv.checks.measures import MeasureError

LOG = log_of(x=[1, 2, 3], y=[1, NAN, 1], mode="AB-", gear="ABA")
OPEN = "inconclusive"


def with_dose(check, dose, log=LOG, **options):
    return judged(check, log, measures={"dose": dose}, **options)


def raising(log):
    raise MeasureError("it broke")


def test_a_measure_gives_one_number_or_one_for_each_sample():
    found = with_dose("dose < 700 cm", lambda log: log["x"].sum())
    assert (found.verdict, found.value, found.limit, found.unit) == ("pass", 6, 7, "m")
    found = with_dose("always(dose < 5 m)", lambda log: log["x"] * log["time"])
    assert (found.verdict, found.value, found.failed_at) == ("fail", 6, 2)
    assert with_dose("max(dose) < 9 m", lambda log: (log["gear"] == "B") * log["x"]).value == 2
    assert with_dose("mean(dose) < 9 m", lambda log: 4).value == 4


def test_a_measure_sees_a_mapping_of_copies():
    seen = []

    def dose(log):
        seen.append((list(log), len(log), "x" in log, "time" in log, "z" in log, log.get("z")))
        log["x"][:] = log["time"][:] = 99
        return 0

    assert with_dose("dose < 1 m and max(x) == 3 m and max(time) == 2 s", dose).verdict == "pass"
    assert seen == [(["time", "x", "y", "mode", "gear"], 5, True, True, False, None)]


@pytest.mark.parametrize("name", ["y", "mode"])
def test_a_missing_value_in_what_a_measure_reads_makes_its_result_missing(name):
    assert with_dose("dose < 9 m", lambda log: len(log[name])).verdict == OPEN
    assert with_dose("always(dose < 9 m)", lambda log: [0] * len(log[name])).verdict == OPEN
    assert with_dose("dose < 9 m", lambda log: raising(log[name])).verdict == OPEN


@pytest.mark.parametrize("name", ["x", "time"])
def test_so_does_a_gap(name):
    log = log_of([0, 1, 2, 30], x=[1] * 4)
    assert with_dose("dose < 9 m", lambda log: len(log[name]), log).verdict == OPEN


def test_a_measure_with_no_result_or_of_a_case_cut_short_decides_nothing():
    assert with_dose("dose < 9 m", lambda log: None).verdict == OPEN
    assert with_dose("dose < 9 m", lambda log: 99, cut_short="it crashed").verdict == OPEN


@pytest.mark.parametrize(
    ("dose", "reason"),
    [
        (raising, "it broke"),
        (lambda log: "1", "a measure gave '1', which is not a number"),
        (lambda log: 1j, "a measure gave 1j, which is not a number"),
        (lambda log: {}, "a measure gave {}, which is not a number"),
        (lambda log: [1, 2], "a measure gave 2 values for 3 samples"),
        (lambda log: [1, 2, 3], '"dose" has a value for each sample: put it under always, or in a statistic'),
    ],
)
def test_a_measure_that_goes_wrong_is_an_error(dose, reason):
    found = with_dose("dose < 9 m", dose)
    assert (found.verdict, found.reason, found.unit) == ("error", reason, "m")


@pytest.mark.parametrize(
    ("reference", "verdict", "reason"),
    [
        (log_of(x=[1, 2, 3.5]), "pass", None),
        (log_of(x=[1, 9]), "fail", None),
        (log_of(x=[1, 9, 3, 4]), "fail", None),
        (log_of([0, 0.5, 1, 2], x=[1, 9, 2, 3]), "fail", None),
        (log_of(x=[1, 2]), OPEN, "the reference, which runs from 0 s to 1 s, lacks samples that are needed"),
        (log_of([1, 2], x=[2, 3]), OPEN, "the reference, which runs from 1 s to 2 s, lacks samples that are needed"),
        (log_of(x=[1, NAN, 3]), OPEN, "the reference, which runs from 0 s to 2 s, lacks samples that are needed"),
        (log_of(x=[1, 2, 3, 4]), OPEN, "the log ends at 2 s, and its reference at 3 s"),
        (log_of(y=[1, 2, 3]), OPEN, "the reference has no signal x"),
        (log_of(x=[]), OPEN, "there is no reference"),
    ],
)
def test_where_either_log_is_shorter_the_rest_is_missing(reference, verdict, reason):
    found = judged("max(abs(x - reference(x))) < 1 m", LOG, reference=reference)
    assert (found.verdict, found.reason) == (verdict, reason)


def test_a_reference_takes_figures_formulas_and_text():
    other = log_of(x=[0, 2, 6], gear="BAA")
    assert judged("max(x) < reference(max(x))", LOG, reference=other).limit == 6
    assert judged("max(x) < reference(max(x))", LOG, reference=log_of(x=[0, 2])).verdict == OPEN
    assert curve("reference(derivative(x))", LOG, reference=other) == ([1, 2], [2, 4])
    assert curve("gear == reference(gear)", LOG, reference=other)[1] == [-1, -1, 1]


def test_a_reference_that_the_check_does_not_read_has_no_say():
    assert judged("max(x) < 9 m", LOG, reference=log_of(y=[1] * 9)).verdict == "pass"


def two_rates(rows, x):
    """`y` has a sample each second, and `x` only on those rows."""
    own = [x[rows.index(row)] if row in rows else NAN for row in range(9)]
    return log_of(x=own, y=range(9), sampled={"x": [row in rows for row in range(9)], "y": [True] * 9})


def test_a_signal_on_a_clock_of_its_own_holds_until_its_next_sample():
    log = two_rates([0, 4, 8], [0, 8, 4])
    assert curve("x + y", log)[1] == [0, 1, 2, 3, 12, 13, 14, 15, 12]
    assert curve("derivative(x)", log) == ([4, 8], [2, -1])
    assert curve("changes(x)", log)[1] == [-1, -1, -1, -1, 1, -1, -1, -1, 1]
    assert judged("mean(x) < 9", log).value == 4
    assert judged("duration(x > 5) < 9 s", log, max_gap=2).value == 4
    assert with_dose("dose < 99", lambda log: log["x"].sum(), log).value == 36


@pytest.mark.parametrize(
    ("rows", "x", "reason"),
    [
        ([1, 2, 3, 4, 5, 6], [1] * 6, None),
        ([3, 4, 5, 6, 7, 8], [1] * 6, "the log has a gap from 0 s to 3 s"),
        ([0, 1, 2, 3, 4, 5], [1] * 6, "the log has a gap from 5 s to 8 s"),
        ([0, 1, 2, 7, 8], [1] * 5, "the log has a gap from 2 s to 7 s"),
        ([0, 4, 8], [1, NAN, 1], "x is missing in 1 of 3 samples, first at 4 s"),
        ([0], [1], "the log has a gap from 0 s to 8 s"),
    ],
)
def test_its_gaps_are_measured_by_its_own_step(rows, x, reason):
    for check in ("max(x) < 9", "always(x < 9 and y < 9)"):
        found = judged(check, two_rates(rows, x), max_gap=2)
        assert (found.verdict, found.reason) == (OPEN if reason else "pass", reason)


def test_a_signal_with_no_sample_of_its_own_decides_nothing():
    assert judged("always(x < 9)", two_rates([], [])).verdict == OPEN


def test_text_is_kept_as_codes():
    values, texts = coded(["go", None, "stop", "go"])
    assert (values[[0, 2, 3]].tolist(), texts) == ([0, 1, 0], ("go", "stop"))
    assert LOG.words("mode") == ["A", "B", None]
    assert (log_of([0.1, 0.1 + 0.2], x=[1, 1]).length, log_of(x=[]).length) == (0.2, 0)
