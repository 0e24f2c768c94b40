"""`until` and `since` on every short pattern of truths, where a wrong row is most easily a wrong pass."""

import itertools
import random

import pytest

from checks.judging import NAN, curve, judged, log_of
from checks.slow import Slow, written

VERDICTS = {1: "pass", 0: "inconclusive", -1: "fail"}
WINDOWS = [None, (0, 1), (0.5, 1), (1, 2), (1.5, 1.75), (2.5, 9), (0, ("end", 1)), (0.5, ("end", 0))]


def patterns(count):
    dice = random.Random(2)
    for _ in range(count):
        yield {"a": dice.choices([1, 1, 1, 1, 0, NAN], k=5), "b": dice.choices([1, 0, 0, 0, NAN], k=5)}


@pytest.mark.parametrize("window", WINDOWS, ids=str)
def test_until_and_since_follow_their_definitions(window):
    for signals in patterns(30):
        log, slow = log_of(**signals), Slow(list(range(5)), signals, 20, {})
        formula = ("until", window, "a", "b")
        assert judged(written(formula), log).verdict == VERDICTS[slow.truth(formula, 0)], signals
        for op in ("until", "since") if not window or not isinstance(window[1], tuple) else ():
            formula = (op, window, "a", "b")
            assert curve(written(formula), log)[1] == [slow.truth(formula, i) for i in slow.rows], (op, signals)


@pytest.mark.parametrize("window", ["", "[1, 2]", "[0.5, end]", "[0, end - 1]", "[end - 1, end]", "[end - 9, end - 1]"])
def test_what_is_decided_on_a_case_that_was_cut_short_holds_however_it_goes_on(window):
    endings = list(itertools.product([0, 1], repeat=2))
    for signals in patterns(8):
        for check in (f"a until{window} b", f"eventually[0, 1](a until{window} b)", f"not (a until{window} b)"):
            if (verdict := judged(check, log_of(**signals), cut_short="it crashed").verdict) != "inconclusive":
                whole = (log_of(a=[*signals["a"], a, a], b=[*signals["b"], b, b]) for a, b in endings)
                assert {judged(check, log).verdict for log in whole} == {verdict}, (check, signals)


@pytest.mark.parametrize(
    ("formula", "a", "b", "truths"),
    [
        ("eventually[end - 1.5, end](b)", "11111", "00010", [1, 1, 1, 1, -1]),
        ("eventually[end - 4, end](b)", "11111", "00000", [-1] * 5),
        ("eventually[end - 4.5, end](b)", "11111", "00000", [0] * 5),
        ("a until[end - 1.5, end] b", "11011", "00100", [0, 0, 0, -1, -1]),
        ("a until[0, end - 2] b", "11110", "00000", [-1, -1, -1, 0, 0]),
        ("eventually(delay(b, 4 s))", "11111", "00000", [-1] * 5),
        ("eventually(delay(b, 9 s))", "11111", "11111", [-1] * 5),
    ],
)
def test_windows_that_name_the_end_at_each_sample(formula, a, b, truths):
    assert curve(formula, log_of(a=list(map(int, a)), b=list(map(int, b))))[1] == truths


@pytest.mark.parametrize(
    ("check", "a", "b", "verdict"),
    [  # a part that starts late is passed over until then, and no longer
        ("always(eventually[0, 1](delay(b, 3 s)))", "11111", "11111", "pass"),
        ("always[0, 3](eventually[0, 1](delay(b, 3 s)))", "11111", "00111", "fail"),
        ("always[0, 3](not eventually[0, 1](delay(b, 3 s)))", "11111", "10000", "fail"),
        ("always(a implies eventually(delay(b, 9 s)))", "10000", "11111", "inconclusive"),
        ("always(a implies once[0, 1](delay(b, 2 s)))", "00010", "00111", "fail"),
        ("always(a implies once(delay(b, 2 s)))", "00100", "01111", "fail"),
        ("a until delay(b, 2 s)", "11111", "01000", "pass"),
        ("a until delay(b, 2 s)", "01111", "11111", "fail"),
        ("a until delay(b, 2 s)", "10111", "11111", "fail"),
        ("delay(a, 2 s) until b", "00000", "10000", "fail"),
        ("delay(a, 2 s) until b", "11111", "01000", "fail"),
        ("delay(a, 2 s) until b", "11111", "01010", "pass"),
        ("(a and delay(a, 3 s)) until b", "10111", "10000", "fail"),
        ("eventually[0, 1](delay(b, 2 s))", "11111", "11111", "inconclusive"),
        ("eventually[0, 2](delay(b, 2 s))", "11111", "01111", "fail"),
        ("always[0, 1](delay(b, 2 s))", "11111", "11111", "inconclusive"),
        # What holds only from the last sample is not shown to last.
        ("eventually(always(b))", "11111", "00001", "inconclusive"),
        ("eventually(always(b))", "11111", "00011", "pass"),
        ("eventually(always(b))", "1", "1", "inconclusive"),
        ("eventually(always(b))", "11111", "11110", "fail"),
        ("eventually(always[0, 0](b))", "11111", "00001", "pass"),
        ("a until always(b)", "11111", "00001", "inconclusive"),
        ("not always(not always(b))", "11111", "00001", "inconclusive"),
        ("not always(eventually(not b))", "11111", "00001", "inconclusive"),
        ("not (eventually(not b) until a > 5)", "11111", "00001", "pass"),
        ("always(a implies always(b))", "00001", "00001", "pass"),
        ("always(a implies eventually(b))", "00001", "00000", "fail"),
        ("eventually(always(b) until a)", "00001", "00001", "pass"),
        ("time_of(always(b)) < 9 s", "11111", "00001", "inconclusive"),
        ("count(always(b)) > 0", "11111", "00001", "inconclusive"),
        ("max(a where always(b)) > 0", "11111", "00001", "inconclusive"),
    ],
)
def test_late_starts_and_last_samples(check, a, b, verdict):
    assert judged(check, log_of(a=list(map(int, a)), b=list(map(int, b)))).verdict == verdict


@pytest.mark.parametrize(
    ("check", "a", "b", "cut_short"),
    [
        ("eventually[0, end - 1](moving_mean(a, 2) < 1) until b", [1, 0], [1, 1], "it crashed"),
        ("once[2, 9](rises(a)) until[0.5, 1] a", [1, 1], [1, 0], ""),
        ("always(eventually[0, 1](a >= 0.5))", [1, NAN], [1, 1], ""),
        ("always[1.5, 1.75](b since[0.5, 1] a)", [1, 1, 1, 1, 1], [NAN, 1, 1, 0, NAN], ""),
        ("time_of(always(a)) <= 1", [0, 1], [1, 0], ""),
    ],
)
def test_what_is_one_slip_away_from_a_pass(check, a, b, cut_short):
    assert judged(check, log_of(a=a, b=b), cut_short=cut_short).verdict == "inconclusive"


def test_a_condition_that_may_have_occurred_has_not_been_seen_to():
    log = log_of([0, 0.5, 2, 3, 3], a=[1, 1, NAN, NAN, 1])
    assert judged("not always(not (rises(a) implies a))", log).untested
