"""Pass rates, and the scores beside them."""

import pytest
from scipy import stats

from made_up import case, cases_of, run_of, verifier
from vv.store.results import Position, Rate, Tally
from vv.store.snapshot import FactorText
from vv.verdicts.bands import unbalanced
from vv.verdicts.scores import deciding_cases, tally, wilson


def rate_of(cases, pass_rate, confidence=None, **options):
    [rate] = run_of(cases, [verifier("V1", pass_rate=pass_rate, confidence=confidence)], **options).results.rates["V1"]
    return rate


def test_a_rate_leaves_out_what_is_no_evidence_and_says_so():
    cases = [*cases_of("PPFIV-", CTL="a"), case(7, "P", 2, "log 1", n="1", CTL="a")]
    text = "V1 passes in 2 of 4 cases of CTL=a, against 50 % (2 more were vacuous or identical repeats)"
    assert rate_of(cases, 0.5) == Rate({"CTL": "a"}, "pass", 4, 2, 1, text)
    assert [rate_of(cases, share).verdict for share in (0.51, 0.75, 0.76)] == ["inconclusive", "inconclusive", "fail"]


def test_a_rate_that_is_met_exactly_passes_whatever_the_rounding():
    assert rate_of(cases_of("P" * 7 + "F" * 93), 0.07 + 1e-17).verdict == "pass"
    assert rate_of(cases_of("PPPPPPPFFF"), 0.1 * 7).verdict == "pass"
    assert [rate_of(cases_of(letters), 1.0).verdict for letters in ("P", "PF", "V")] == ["pass", "fail", "inconclusive"]


@pytest.mark.parametrize(
    ("passed", "failed", "verdict", "needed"),
    [
        (45, 0, "pass", None),
        (44, 0, "inconclusive", 45),
        (20, 1, "inconclusive", 77),
        (10, 3, "fail", None),
        (0, 1, "fail", None),
    ],
)
def test_with_a_confidence_the_bounds_are_clopper_and_pearsons(passed, failed, verdict, needed):
    rate = rate_of(cases_of("P" * passed + "F" * failed), 0.95, 0.9)
    test = [
        stats.binomtest(passed, passed + failed, alternative=side).proportion_ci(0.9) for side in ("greater", "less")
    ]
    assert rate.bounds == pytest.approx((test[0].low, test[1].high))
    assert (rate.verdict, rate.cases_needed) == (verdict, needed)
    told = f"; it needs {rate.cases_needed} cases, if each further one passes" if rate.cases_needed else ""
    assert rate.text.endswith(f", against 95 % at 90 % confidence{told}")


def test_no_number_of_cases_shows_certainty():
    rate = rate_of(cases_of("PPP"), 1.0, 0.9)
    assert (rate.verdict, rate.cases_needed) == ("inconclusive", None) and rate.text.endswith(
        "; no number of cases can show that"
    )


def test_part_of_a_run_shows_no_rate():
    rate = rate_of(cases_of("FF"), 0.9, 0.5, interrupted=True)
    assert rate.verdict == "inconclusive" and rate.text.endswith(", but only some of the cases were run")


def test_a_tally_counts_each_kind_of_case_once():
    results = run_of(cases_of("PPPPFFFEEIVV-")).results
    assert results.scores["V1"].tally == Tally(10, 4, 3, 2, 1, wilson(4, 10), vacuous=2, not_applicable=1)
    assert results.scores["All"].tally == Tally(12, 6, 3, 2, 1, wilson(6, 12), vacuous=0, not_applicable=1)
    assert results.scores["V1"].total == 0.4 and results.scores["V1"].by["n"].keys() == set(map(str, range(1, 11)))


def test_a_score_of_no_case_is_none_and_several_verifiers_count_by_their_worst():
    cases = [case(1, "-PF", road="dry"), case(2, "-VP", road="wet"), case(3, "-V-", road="wet")]
    scores = run_of(cases).results.scores
    assert (scores["V1"].total, scores["V1"].by, scores["V1"].tally.interval) == (None, {"road": {}}, (0, 1))
    assert scores["V3"].by == {"road": {"dry": 0.0, "wet": 1.0}}
    assert tally(cases, "V2", "V3") == Tally(2, 1, 1, 0, 0, wilson(1, 2), vacuous=1)


@pytest.mark.parametrize(("passed", "cases"), [(0, 1), (5, 16), (16, 16), (1, 3)])
def test_the_interval_is_wilsons(passed, cases):
    assert wilson(passed, cases) == pytest.approx(
        stats.binomtest(passed, cases).proportion_ci(method="wilson"), abs=1e-12
    )


def test_only_the_same_log_of_the_same_case_is_an_identical_repeat():
    recorded, bare = {"seed": None}, {"log_sha256": None}
    cases = [
        *(case(1, "P", 1, "a", road="dry"), case(2, "P", 2, "a", road="dry"), case(3, "P", 3, "b", road="dry")),
        *(
            case(4, "P", 1, "a", road="wet"),
            case(5, "F", 4, "a", road="dry"),
            case(6, "P", 1, "a", road="dry", seed="7"),
        ),
        *(
            case(7, "P", 1, "c", recorded),
            case(8, "P", 1, "c", recorded),
            case(9, "E", more=bare),
            case(10, "E", more=bare),
        ),
    ]
    cases[6].factors["log"], cases[7].factors["log"] = "x.csv", "copy.csv"
    assert [own.same_as for own in run_of(cases).results.cases] == [None, 1, None, None, None, 1, None, 7, None, None]


def test_the_cases_that_decide_are_the_gated_ones_or_else_all():
    cases = [case(1, "P", CTL="a"), case(2, "P", CTL="b")]
    assert [len(deciding_cases(run_of(cases, gate=gate).results)) for gate in ("all", "none", {"CTL": ("a",)})] == [
        2,
        2,
        1,
    ]


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        (["ax", "ay", "bx", "by"], ()),
        (["ax", "by"], ("p", "q")),
        (["ax", "ay", "ax", "ay", "bx", "by"], ("p",)),
        (["ax", "ax", "ay", "bx", "by", "by"], ("p", "q")),
    ],
)
def test_levels_that_were_not_run_alike_are_unbalanced(rows, found):
    run = run_of([case(n, "P", p=p, q=q) for n, (p, q) in enumerate(rows, 1)])
    assert unbalanced(run.snapshot, run.results.cases) == found and unbalanced(run.snapshot, []) == ()


def test_a_range_is_scored_by_its_bands():
    cases = [
        case(n, "PF"[n == 3], more={"positions": {"x": Position(n, "low" if n < 3 else "high")}}, x=str(n))
        for n in (1, 2, 3)
    ]
    run = run_of(cases, snapshot={"factors": (FactorText("x", "parameter", {"low": "", "mid": "", "high": ""}),)})
    assert run.results.scores["V1"].by == {"x": {"low": 1.0, "high": 0.0}}


def test_failures_that_look_alike_do_not_lift_a_rate_or_an_interval():
    cases = [case(n, "PF"[n % 2], n, "dead" if n % 2 else None, road="dry") for n in range(1, 101)]
    assert [rate_of(cases, 0.9, confidence).verdict for confidence in (None, 0.9)] == ["fail", "fail"]
    assert (rate_of(cases, 0.9).cases, rate_of(cases, 0.5).cases) == (100, 51)
    assert tally(run_of(cases).results.cases, "V1").interval == wilson(25.5, 51)
    alike = [case(n, "PF"[n % 2], n, "PF"[n % 2], road="dry") for n in range(1, 101)]
    assert rate_of(alike, 0.9).cases == 2
