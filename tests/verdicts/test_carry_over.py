"""Which verdicts of a run an export may pass on, and what a run of the first release is taken to have said."""

from dataclasses import replace
from pathlib import Path

import pytest

from made_up import TODAY, case, cases_of, requirement, run_of, verifier, waiver
from recorded import write_requirements
from vv.base.problems import Problems
from vv.exchange.items import Status
from vv.project.requirements.specification import read_specification
from vv.store.describing import requirement_texts, verifier_texts
from vv.store.results import Evidence, Provenance
from vv.verdicts import rates
from vv.verdicts.carry_over import meanings_of_verifiers, statuses_for
from vv.verdicts.diff import difference
from vv.verdicts.rollup import PARTIAL, checked_verdicts, with_gate_verdicts
from vv.verdicts.scores import ALL, tally

pytestmark = pytest.mark.usefixtures("folder")
ORIGIN = {"run": "Made up (run)", "date": f"{TODAY}T10:00:00"}
TREE = """
requirements:
  - {id: R0}
  - {id: R1, parent: R0, verified_by: [V1, V2]}
  - {id: R2, verified_by: V2}
verifiers: [{id: V1, check: max(y) < 1}, {id: V2, check: max(x) < 1, cases: {matrix: other}}]
define: {y: 2 * x}
"""


def specified(text):
    Path("r.yaml").write_text(text)
    return read_specification([Path("r.yaml")], Problems())


def run_by(specification, cases, left=(), **options):
    verifiers, requirements = verifier_texts(specification, left=left), requirement_texts(specification)
    return run_of(cases, verifiers, requirements, snapshot={"definitions": specification.definitions}, **options)


def as_released(run):
    requirements = {name: replace(own, gate_verdict=None) for name, own in run.results.requirements.items()}
    return replace(run, results=replace(run.results, gate_verdict=None, requirements=requirements, lacking=()))


def test_what_was_left_to_another_matrix_is_no_pass():
    specification = specified(TREE)
    found = statuses_for(specification, as_released(run_by(specification, [case(1, "P-")], {"V2"})))
    assert found["R0"] == found["R1"] == Status("inconclusive", "V2 is left to other", **ORIGIN)
    assert found["R2"].verdict == "not run"
    assert statuses_for(specification, run_by(specification, [case(1, "F-")], {"V2"}))["R1"].verdict == "fail"


@pytest.mark.parametrize("gate", ["all", "none"])
def test_a_part_of_a_run_passes_nothing_on(gate):
    specification = specified(TREE)
    found = statuses_for(specification, run_by(specification, [case(1, "FP")], gate=gate, selection={}))
    assert (found["R1"].verdict, found["R2"]) == ("fail", Status("inconclusive", PARTIAL, **ORIGIN))


@pytest.mark.parametrize(
    ("edit", "stale"),
    [
        (("2 * x", "3 * x"), ["R0", "R1"]),
        (("{id: R1,", "{id: R9,"), ["R0", "R9"]),
        (("id: V1,", "id: V1, title: a, text: b,"), []),
    ],
)
def test_a_verdict_that_was_earned_by_something_else_is_not_passed_on(edit, stale):
    run = run_by(specified(TREE), [case(1, "PP")])
    found = statuses_for(specified(TREE.replace(*edit)), run)
    assert [name for name, own in found.items() if own.verdict == "not run"] == stale
    assert all((own.run, own.date) == tuple(ORIGIN.values()) for own in found.values())


def test_the_gated_design_is_not_its_own_rival():
    specification = read_specification([Path(write_requirements("max(x) < 1"))], Problems())
    cases = [case(1, "P", CTL="a", n="1"), case(2, "F", CTL="a", n="2"), case(3, "F", CTL="b", n="1")]
    found = statuses_for(specification, run_by(specification, cases, gate={"CTL": ("a",), "n": ("1",)}))
    assert found["R1"].rivals == "CTL=a outside the gate: fail\nCTL=b: fail"
    found = statuses_for(specification, run_by(specification, cases_of("PF"), gate={"n": ("1",)}))
    assert found["R1"].rivals == "outside the gate: fail"


@pytest.mark.parametrize(("method", "is_same"), [("review", True), ("tests", False), ("check", False)])
def test_a_review_that_is_held_again_asks_the_same(method, is_same):
    before, after = ([verifier("V1", method, basis=("1", own))] for own in "ab")
    assert meanings_of_verifiers(before, {}) != meanings_of_verifiers(after, {})
    assert (meanings_of_verifiers(before, {}, False) == meanings_of_verifiers(after, {}, False)) == is_same
    planned = [replace(before[0], cases={"n": ("1",)}, left_to=("m",), reference={"n": ("2",)})]
    assert meanings_of_verifiers(before, {}) == meanings_of_verifiers(planned, {})


@pytest.mark.parametrize("options", [{}, {"selection": {}}, {"interrupted": True}])
def test_the_gate_of_a_run_of_the_first_release_is_worked_out(options):
    run = run_of(cases_of("PF"), waivers=[waiver()], **options)
    old = as_released(run)
    found = with_gate_verdicts(old.snapshot, old.results)
    assert (found.gate_verdict, found.requirements) == (run.results.gate_verdict, run.results.requirements)
    assert difference(old, old).gate == (run.results.gate_verdict,) * 2
    later = replace(old.results, provenance=Provenance(started="2040-01-01T00:00:00"))
    assert with_gate_verdicts(old.snapshot, later).gate_verdict == "fail"
    stored = {"R1": replace(old.results.requirements["R1"], verdict="error", reason="as stored")}
    kept = with_gate_verdicts(old.snapshot, replace(old.results, requirements=stored)).requirements["R1"]
    assert (kept.verdict, kept.reason) == ("error", "as stored")


def test_an_error_is_not_made_up_for_by_a_pass_rate():
    cases = [*cases_of("PPP"), replace(case(4, "E", n="4"), reason=None, verdict="pass")]
    results = run_of(cases, [verifier("V1", pass_rate=0.5)]).results
    assert (results.gate_verdict, results.exit_code) == ("error", 3)
    assert results.lacking == ("R1: V1 has no verdict in case 4: the case did not finish",)


def test_a_part_of_a_run_shows_no_pass_rate_at_the_gate_nor_for_a_rival():
    run = run_of(cases_of("PP"), [verifier("V1", pass_rate=0.5)], gate={"n": ("1",)}, selection={})
    assert run.results.gate_rates["V1"][0].verdict == "inconclusive"
    assert checked_verdicts(run.snapshot, run.results.cases, run.results) == {"R1": "inconclusive"}
    assert run_of(cases_of("-"), selection={}).results.lacking == ("R1: V1 applies to no case that was run",)


@pytest.mark.parametrize("status", ["failed", "error", "skipped"])
def test_a_test_that_is_gone_is_no_fix(status):
    def run(verdict, tests):
        evidence = {"T": Evidence(verdict, "", tests=tests)}
        return run_of([], [verifier("T", "tests")], [requirement("R1", "T")], evidence)

    found = difference(run("fail", {"a.b.c": status}), run("pass", {}))
    assert ("T", "fail", "the test a.b.c is gone") in [(own.id, own.before, own.note) for own in found.other]
    assert difference(run("fail", {"a.b.(the suite itself)": status}), run("pass", {})).other == []


def test_the_words_of_a_rate():
    [rate] = run_of(cases_of("PP"), [verifier("V1", pass_rate=0.5)]).results.rates["V1"]
    assert rate.text == "V1 passes in 2 of 2 cases, against 50 %"
    mixed = run_of([case(1, "P", CTL="a"), case(2, "P")], [verifier("V1", pass_rate=1.0, confidence=0.9)])
    assert mixed.results.rates["V1"][1].text == (
        "V1 passes in 1 of 1 case of no variant, such as recordings, against 100 % at 90 % confidence; "
        "no number of cases can show that"
    )


def test_a_parent_that_lost_a_child_is_not_passed_on():
    run = run_by(specified(TREE.replace("{id: R2,", "{id: R2, parent: R0,")), [case(1, "PP")])
    found = statuses_for(specified(TREE), run)["R0"]
    assert (found.verdict, found.reason) == ("not run", "it, a verifier or a child has changed since the run")


def test_a_design_that_fails_a_rate_is_not_hidden_by_one_that_is_undecided():
    cases = [case(1, "I", CTL="a"), case(2, "F", CTL="b"), case(3, "P", CTL="c")]
    assert run_of(cases, [verifier("V1", pass_rate=0.5)]).results.exit_code == 1


def test_a_case_that_did_not_finish_is_missing_evidence_though_no_verifier_applies_to_it():
    results = run_of([case(1, "P", n="1"), replace(case(2, "-", n="2"), verdict="error")]).results
    assert (results.exit_code, results.lacking) == (3, ("case 2 did not finish",))


def test_a_rate_of_all_allows_no_rounding_and_identical_failures_count():
    cases = [case(1, "P", n="1"), *(case(2 + n, "F", 1 + n, "same", n="2") for n in range(3))]
    assert run_of(cases, [verifier("V1", pass_rate=0.5)]).results.gate_verdict == "fail"
    assert not rates._reaches(1 - 1e-12, 1.0)


def test_a_new_requirement_that_fails_is_a_regression_and_one_that_passes_is_no_fix():
    old = run_of([case(1, "P", n="1")])
    found = difference(old, run_of([case(1, "PF", n="1")]))
    assert [change.id for change in found.regressions] == ["R2"]
    assert difference(old, run_of([case(1, "PP", n="1")])).fixes == []


@pytest.mark.parametrize(("setup", "note"), [({"Scenario": "b"}, "its scenario was changed"), ({"Scenario": "a"}, "")])
def test_a_pass_in_another_scenario_is_no_fix(setup, note):
    old = run_of([case(1, "F", log="old", n="1")], snapshot={"setup": {"Scenario": "a"}})
    found = difference(old, run_of([case(1, "P", log="new", n="1")], snapshot={"setup": setup}))
    assert [change.note for change in (found.other if note else found.fixes)] == [note] * 2


def test_a_rate_says_why_its_cases_are_no_fair_sample():
    from_search = run_of(cases_of("PP"), [verifier("V1", pass_rate=0.5)], search=object())
    assert from_search.results.rates["V1"][0].text.endswith(", but a search chose the cases")


def test_a_case_that_nothing_verifies_is_tallied_as_undecided():
    assert tally([replace(case(1, "P"), verdict="unverified")], ALL).inconclusive == 1
