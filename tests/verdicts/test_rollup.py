"""From cases to requirements, the gate and the exit code."""

import datetime
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from made_up import TODAY, case, cases_of, requirement, run_of, verifier, waiver
from vv.checks.verdict import Outcome
from vv.report.junit import junit_xml
from vv.store.results import Evidence, Provenance, RequirementResult, Search
from vv.verdicts.rollup import checked_verdicts, with_gate_verdicts

SEARCH = Search(9, {}, {}, (), {})


def told(run):
    return run.results.verdict, run.results.gate_verdict, run.results.exit_code


def rivals(gated, others):
    return [
        case(n, letter, CTL="a" if n <= len(gated) else "b", n=str(n)) for n, letter in enumerate(gated + others, 1)
    ]


@pytest.mark.parametrize(
    ("letters", "verdict", "code", "lacking"),
    [
        ("PP", "pass", 0, ()),
        ("PV-", "pass", 0, ()),
        ("PF", "fail", 1, ()),
        ("VF", "fail", 1, ()),
        ("FI", "fail", 1, ("R1: V1 is inconclusive in case 2: a gap",)),
        ("PIII", "inconclusive", 3, ("R1: V1 is inconclusive in case 2 and 2 others: a gap",)),
        ("PEI", "error", 3, ("R1: V1 has no verdict in case 2 and 1 other: the case did not finish",)),
        ("VV-", "inconclusive", 3, ('R1: V1 is vacuous: "c" occurred in no case',)),
        ("--", "unverified", 3, ("R1: V1 applies to no case",)),
    ],
)
def test_the_worst_case_decides_and_what_is_lacking_is_named(letters, verdict, code, lacking):
    run = run_of(cases_of(letters))
    assert (*told(run), run.results.lacking) == (verdict, verdict, code, lacking)
    assert (run.results.format, run.results.name, run.results.complete) == (1, "Made up", True)


def test_conditions_that_never_occur_together_are_vacuous():
    cases = [case(n, [Outcome("pass", vacuous=(text,), untested=True)]) for n, text in enumerate("ab", 1)]
    assert (
        run_of(cases).results.requirements["R1"].reason == "V1 is vacuous: its conditions occurred together in no case"
    )


def test_a_failure_does_not_hide_a_condition_that_never_occurred():
    cases = [case(1, [Outcome("fail", vacuous=("c",))])]
    assert told(run_of(cases)) == ("fail", "fail", 1)
    waived = run_of(cases, waivers=[waiver()])
    assert told(waived) == ("fail", "inconclusive", 3) and "vacuous" in waived.results.lacking[0]


def test_a_check_with_no_case_is_inconclusive():
    run = run_of([], [verifier("V1")])
    assert (*told(run), run.results.lacking) == (
        "inconclusive",
        "inconclusive",
        3,
        ("R1: no case gave V1 a log to judge",),
    )


@pytest.mark.parametrize(
    ("gated", "others", "expected"),
    [
        ("P", "FEI", ("fail", "pass", 0)),
        ("F", "P", ("fail", "fail", 1)),
        ("V", "P", ("pass", "inconclusive", 3)),
        ("-", "P", ("unverified", "unverified", 3)),
        ("-", "F", ("fail", "unverified", 3)),
    ],
)
def test_the_gate_is_over_its_own_cases(gated, others, expected):
    run = run_of(rivals(gated, others), gate={"CTL": ("a",)})
    own = run.results.requirements["R1"]
    assert told(run) == expected and (own.verdict, own.gate_verdict) == expected[:2]
    assert [one.gated for one in run.results.cases] == [True] + [False] * len(others)
    assert (own.gate_reason or "gated case").endswith("gated case")


@pytest.mark.parametrize(("letters", "code"), [("PF", 0), ("FI", 3), ("FE", 3), ("--", 3)])
def test_a_study_has_no_gate_and_still_needs_its_evidence(letters, code):
    results = run_of(cases_of(letters), gate="none").results
    own = results.requirements["R1"]
    assert (results.gate_verdict, own.gate_verdict, own.gate_reason, own.waived, results.exit_code) == (
        None,
        None,
        None,
        False,
        code,
    )
    assert not any(one.gated for one in results.cases)


def test_each_member_of_a_suite_has_its_own_gate():
    rows = [("P", "x", "a"), ("F", "x", "b"), ("F", "y", "a"), ("P", "z", "b")]
    cases = [case(n, letter, matrix=member, CTL=design) for n, (letter, member, design) in enumerate(rows, 1)]
    gates = {"x": {"CTL": ("a",)}, "y": "none", "z": "all"}
    results = run_of(cases[::-1], gate={"matrix": ("x", "z")}, gates=gates).results
    assert ([one.gated for one in results.cases], results.exit_code, results.gates) == (
        [True, False, False, True],
        0,
        gates,
    )


def test_a_gate_may_name_the_repeat():
    cases = [case(1, "P", 1, n="1"), case(2, "F", 2, n="1")]
    assert told(run_of(cases, gate={"repeat": ("1",), "n": ("1",)})) == ("fail", "pass", 0)


@pytest.mark.parametrize(
    ("granted", "code"),
    [
        (waiver(), 0),
        (waiver(n=("2",)), 0),
        (waiver(n=("1",)), 1),
        (waiver("V9"), 1),
        (waiver(expires=TODAY - datetime.timedelta(days=1)), 1),
    ],
)
def test_a_waiver_lifts_the_gate_for_its_own_failures_up_to_its_date(granted, code):
    results = run_of(cases_of("PF"), waivers=[granted]).results
    assert (results.verdict, results.exit_code) == ("fail", code)
    assert results.requirements["R1"] == RequirementResult("fail", None, "fail", None, waived=not code)
    assert [one.waived for one in results.cases] == [{}, {} if code else {"V1": "W"}]


def test_the_first_of_two_waivers_is_named():
    assert run_of(cases_of("F"), waivers=[waiver(), replace(waiver(), id="X")]).results.cases[0].waived == {"V1": "W"}


@pytest.mark.parametrize("letters", ["FI", "FE"])
def test_a_waiver_lifts_nothing_but_failures(letters):
    assert run_of(cases_of(letters), waivers=[waiver()]).results.exit_code == 3


def test_a_case_that_failed_and_then_crashed_is_not_whole_under_a_waiver():
    run = run_of([case(1, "P"), case(2, "F", more={"reason": "it crashed"})], waivers=[waiver()])
    assert (*told(run), run.results.lacking) == ("fail", "error", 3, ("case 2 did not finish",))


@pytest.mark.parametrize(
    ("evidence", "waivers", "expected", "lacking"),
    [
        (Evidence("pass", "fine"), [waiver()], ("pass", "pass", 0), ()),
        (Evidence("fail", "bad"), [], ("fail", "fail", 1), ()),
        (Evidence("fail", "bad"), [waiver()], ("fail", "pass", 0), ()),
        (Evidence("fail", "bad"), [waiver(n=("1",))], ("fail", "fail", 1), ()),
        (Evidence("fail", "bad", but_for_failures="error"), [waiver()], ("fail", "error", 3), ("R1: V1: bad",)),
        (Evidence("inconclusive", "old"), [waiver()], ("inconclusive", "inconclusive", 3), ("R1: V1: old",)),
    ],
)
def test_other_evidence_counts_as_a_check_does(evidence, waivers, expected, lacking):
    run = run_of([], [verifier("V1", "tests")], evidence={"V1": evidence}, waivers=waivers)
    assert (told(run), run.results.lacking) == (expected, lacking)
    assert run.results.requirements["R1"].reason == (None if evidence.verdict == "pass" else f"V1: {evidence.reason}")
    assert bool(run.results.evidence["V1"].waived) == (expected[:2] in (("fail", "pass"), ("fail", "error")))


def test_a_parent_takes_the_worst_of_its_own_verifiers_and_all_below_it():
    tree = [requirement("leaf", "V2", parents=("mid",)), requirement("top", "V1"), requirement("mid", parents=("top",))]
    results = run_of([case(1, "PI")], requirements=[*tree, requirement("bare")]).results
    assert {name: own.verdict for name, own in results.requirements.items()} == {
        **dict.fromkeys(["leaf", "top", "mid"], "inconclusive"),
        "bare": "unverified",
    }
    assert results.lacking == ("leaf: V2 is inconclusive in case 1: a gap", "bare: it has no verifier")


def test_a_requirements_reason_is_that_of_its_worst_verifier():
    evidence = {"V1": Evidence("inconclusive", "old"), "V2": Evidence("fail", "bad")}
    run = run_of([], [verifier(name, "tests") for name in evidence], [requirement("R", *evidence)], evidence)
    assert run.results.requirements["R"].reason == "V2: bad"


@pytest.mark.parametrize(
    ("letters", "expected", "lacking"),
    [("PF", "fail", ()), ("PI", "inconclusive", ("V2 is inconclusive in case 1: a gap",))],
)
def test_a_verifier_of_no_requirement_still_counts(letters, expected, lacking):
    results = run_of([case(1, letters)], requirements=[requirement("R1", "V1")]).results
    assert (results.gate_verdict, results.lacking) == (expected, lacking)


def test_what_is_left_to_other_matrices_fails_nothing_unless_it_is_all():
    left = verifier("V2", left_to=("x", "y"))
    run = run_of([case(1, "P-")], [verifier("V1"), left])
    assert told(run) == ("pass", "pass", 0)
    assert run.results.requirements["R2"] == RequirementResult(
        "not_applicable", *["V2 is left to x and y", "not_applicable", "V2 is left to x and y"]
    )
    alone = run_of([case(1, "--")], [replace(left, id="V1"), left])
    assert (*told(alone), alone.results.lacking) == ("unverified", "unverified", 3, ("no verifier applies here",))


@pytest.mark.parametrize(("options", "code"), [({"selection": {"n": ("1",)}}, 0), ({"interrupted": True}, 130)])
def test_part_of_a_run_decides_no_pass(options, code):
    run = run_of([case(1, "PF")], waivers=[waiver("V2")], **options)
    assert (*told(run), run.results.complete) == ("fail", "inconclusive", code, False)
    assert run.results.requirements["R1"] == RequirementResult(
        "pass", None, "inconclusive", "only some of the cases were run"
    )
    assert run.results.requirements["R2"].gate_reason is None
    assert (run.results.selection, run.results.interrupted) == (options.get("selection"), code == 130)


@pytest.mark.parametrize(
    ("letters", "options", "expected"),
    [
        ("PPPF", {}, ("pass", "pass", 0)),
        ("PPFF", {}, ("fail", "fail", 1)),
        ("PPFI", {}, ("inconclusive", "inconclusive", 3)),
        ("PPPI", {}, ("pass", "pass", 0)),
        ("PPPE", {}, ("error", "error", 3)),
        ("VV", {}, ("inconclusive", "inconclusive", 3)),
        ("PPFF", {"waivers": [waiver()]}, ("inconclusive", "inconclusive", 3)),
        ("PPPP", {"selection": {"n": ("1",)}}, ("inconclusive", "inconclusive", 3)),
        ("PPPP", {"search": SEARCH}, ("inconclusive", "inconclusive", 3)),
    ],
)
def test_a_pass_rate_decides_the_requirement_and_the_gate(letters, options, expected):
    run = run_of(cases_of(letters), [verifier("V1", pass_rate=0.75)], **options)
    assert told(run) == expected and bool(run.results.lacking) == (expected[2] == 3)
    assert run.results.requirements["R1"].reason.startswith("V1 is vacuous" if letters == "VV" else "V1 passes in")
    assert run.results.search == options.get("search")


@pytest.mark.parametrize(("others", "worst"), [("FF", "fail"), ("PI", "inconclusive"), ("PP", "pass")])
def test_each_design_has_its_own_rate_and_the_gate_those_of_its_cases(others, worst):
    rated = [verifier("V1", pass_rate=0.6)]
    run = run_of(rivals("PPPPPPPP", others), rated, gate={"CTL": ("a",)})
    assert told(run) == (worst, "pass", 0)
    assert [len(own["V1"]) for own in (run.results.rates, run.results.gate_rates)] == [2, 1]
    assert told(run_of(rivals(others, "PI"), rated))[0] == ("fail" if worst == "fail" else "inconclusive")
    assert run_of(rivals("P", others), rated, gate="none").results.gate_rates == {}


def test_verdicts_in_some_of_the_cases_are_by_checks_alone():
    tree = [requirement("R1", "V1"), requirement("R2", "V2"), requirement("R3", "V3"), requirement("bare")]
    verifiers = [verifier("V1"), verifier("V2", pass_rate=0.5), verifier("V3", "tests")]
    run = run_of([case(1, "F-"), case(2, "-P")], verifiers, tree, {"V3": Evidence("fail", "")})

    def among(cases, **changes):
        return list(checked_verdicts(run.snapshot, cases, replace(run.results, **changes)).values())

    absent = "not_applicable"
    assert among(run.results.cases[:1]) == ["fail", absent, absent, absent]
    assert among(run.results.cases[1:]) == [absent, "pass", absent, absent]
    assert (
        among(run.results.cases[1:], complete=False)[1]
        == among(run.results.cases[1:], search=SEARCH)[1]
        == "inconclusive"
    )
    assert among([]) == [absent] * 4


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gate": {"CTL": ("a",)}},
        {"gate": "none"},
        {"selection": {"n": ("1",)}},
        {"interrupted": True},
        {"provenance": Provenance()},
    ],
)
def test_a_run_of_the_first_release_gets_the_gate_verdicts_that_it_lacks(options):
    cases = [case(1, "PF", CTL="a"), case(2, "IF", CTL="b")]
    run = run_of(cases, waivers=[waiver("V2")], **options)
    old = {name: RequirementResult(own.verdict, own.reason) for name, own in run.results.requirements.items()}
    lacking = run.results.lacking if options.get("gate") == "none" else ()
    stored = replace(run.results, requirements=old, gate_verdict=None, lacking=lacking)
    assert with_gate_verdicts(run.snapshot, stored) == run.results
    assert with_gate_verdicts(run.snapshot, run.results) is run.results


@given(
    st.lists(st.tuples(st.text("PFEI-V", min_size=2, max_size=2), st.sampled_from("ab")), min_size=1, max_size=5),
    st.sampled_from([None, 0.5]),
    st.sampled_from([[], [waiver()], [waiver("V3")]]),
    st.sampled_from([Evidence("pass", ""), Evidence("fail", ""), Evidence("fail", "", but_for_failures="error")]),
)
def test_the_gates_junit_is_red_just_as_the_exit_code_is(rows, rate, waivers, evidence):
    cases = [case(n, letters, CTL=design, n=str(n)) for n, (letters, design) in enumerate(rows, 1)]
    verifiers = [verifier("V1", pass_rate=rate), verifier("V2"), verifier("V3", "tests")]
    run = run_of(cases, verifiers, evidence={"V3": evidence}, waivers=waivers, gate={"CTL": ("a",)})
    xml = junit_xml(run.snapshot, run.results, at_gate=True)
    assert run.results.exit_code == (1 if b"<failure" in xml else 3 if b"<error" in xml else 0)
    assert (run.results.exit_code == 0) == (run.results.gate_verdict == "pass")
