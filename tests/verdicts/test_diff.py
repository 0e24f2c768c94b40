"""What counts as a regression, and what as a fix."""

from dataclasses import replace

import pytest

from made_up import case, cases_of, requirement, run_of, verifier, waiver
from vv.checks.terms import Definition
from vv.checks.verdict import Outcome
from vv.store.records import StoredLog
from vv.store.results import Evidence, Provenance
from vv.store.snapshot import FactorText
from vv.verdicts.diff import ChangesSince, Difference, VerdictChange, changes_since, difference


def one(letter, log=None, more=None, **options):
    return run_of([case(1, [letter], log=log or str(letter), more=more, n="1")], **options)


def kinds(old, new, name="V1"):
    found = difference(old, new)
    lists = {"regression": found.regressions, "fix": found.fixes, "other": found.other, "moved": found.moved}
    return [(kind, change.note) for kind, changes in lists.items() for change in changes if change.id == name]


@pytest.mark.parametrize(
    ("before", "after", "kind"),
    [
        *(("P", after, "regression") for after in "FEI"),
        *((before, "F", "regression") for before in "IE-"),
        *((before, "P", "fix") for before in "FIE"),
        *((*pair, "other") for pair in ("FI", "IE", "P-", "F-", "-P")),
        ("P", "P", None),
        ("F", "F", None),
    ],
)
def test_each_change_of_verdict_has_its_kind(before, after, kind):
    assert kinds(one(before), one(after)) == ([(kind, "")] if kind else [])


@pytest.mark.parametrize(
    "edited",
    [
        verifier("V1", check="max(x) < 2"),
        verifier("V1", lasts=1.0),
        verifier("V1", max_gap=99),
        verifier("V1", pass_rate=0.5),
        verifier("V1", basis=("n = 1",)),
    ],
)
def test_a_pass_under_an_edited_verifier_is_no_fix(edited):
    old, new = one("F"), one("P", verifiers=[edited])
    assert kinds(old, new) == kinds(old, new, "R1") == [("other", "V1 was edited")]


def test_an_edited_definition_is_an_edited_verifier_and_spacing_is_not():
    old, new = (
        one(letter, snapshot={"definitions": {"x": Definition(f), "y": Definition(f)}}) for letter, f in ("Fa", "Pb")
    )
    assert kinds(old, new) == [("other", "V1 was edited")]
    respaced = replace(verifier("V1", check="max( x )<1"), title="t", text="t", source="s", cases={"n": ("1",)})
    assert kinds(one("F"), one("P", verifiers=[respaced], snapshot={"definitions": {"y": Definition("b")}})) == [
        ("fix", "")
    ]


def test_a_pass_that_asks_less_of_the_system_is_no_fix():
    def stopped(letter, length, after):
        return one(letter, more={"length": length}, snapshot={"setup": {"Stop": after}})

    def recorded(outcome, length, start=0.0):
        return one(outcome, more={"seed": None, "length": length, "starts_at": start})

    sooner, fix = [("other", "its log ends sooner")], [("fix", "")]
    assert kinds(one("F"), one("V")) == [("other", "its condition no longer occurs")]
    assert kinds(one("F", "a"), one("P", "a")) == [("other", "the log is the same, so it is judged otherwise")]
    assert kinds(one("I", "a"), one("P", "a")) == fix
    assert kinds(one("F", "a", {"earlier_logs": (StoredLog("", ""),)}), one("P", "a")) == fix
    assert kinds(one("F", "a", {"references": {"V1": StoredLog("", "")}}), one("P", "a")) == fix
    assert (
        kinds(stopped("F", 9, "9 s"), stopped("P", 5, "5 s"))
        == kinds(stopped("F", None, "9 s"), stopped("P", 5, "5 s"))
        == sooner
    )
    assert (
        kinds(stopped("F", 9, "9 s"), stopped("P", 5, "9 s"))
        == kinds(stopped("F", 9, "9 s"), stopped("P", 9, "20 s"))
        == fix
    )
    failure = recorded(Outcome("fail", failed_at=108.0), 9, 100.0)
    assert (kinds(failure, recorded("P", 7)), kinds(failure, recorded("P", 8))) == (sooner, fix)


def test_a_requirement_is_not_fixed_by_losing_a_verifier_a_child_or_a_case():
    both, first = [requirement("R", "V1", "V2")], [requirement("R", "V1")]
    assert kinds(run_of([case(1, "PF")], None, both), run_of([case(1, "P")], None, first), "R") == [
        ("other", "V2 no longer verifies it")
    ]
    family = [*first, requirement("child", parents=("R",))]
    assert kinds(run_of([case(1, "P")], None, family), run_of([case(1, "P")], None, first), "R") == [
        ("other", "child was removed")
    ]
    assert kinds(run_of(cases_of("PF")), run_of(cases_of("P")), "R1") == []
    assert kinds(one("F"), one("P"), "R1") == [("fix", "")]
    assert kinds(run_of(cases_of("PP")), run_of(cases_of("F")), "R1") == [("regression", "")]


def test_evidence_is_fixed_only_by_the_same_tests_passing():
    def tested(verdict, method="tests", basis=(), **tests):
        return run_of([], [verifier("V1", method, basis=basis)], evidence={"V1": Evidence(verdict, "", tests=tests)})

    failed = tested("fail", a="failed", b="passed")
    assert kinds(failed, tested("pass", a="passed")) == [("fix", "")]
    assert kinds(failed, tested("pass", b="passed")) == [("other", "the test a is gone")]
    assert kinds(failed, tested("pass", basis=("b",), a="passed")) == [("other", "V1 was edited")]
    assert kinds(tested("error", **{"x.(the suite itself)": "error"}), tested("pass", a="passed")) == [("fix", "")]
    assert kinds(tested("fail", "review", ("None", "fail")), tested("pass", "review", ("None", "pass"))) == [
        ("fix", "")
    ]


def test_losing_the_gate_is_a_regression_even_where_no_verdict_changes():
    waived = one("F", waivers=[waiver()])
    assert difference(waived, one("F")).regressions == [VerdictChange("the gate", "pass", "fail")]
    bare = run_of(cases_of("P"), requirements=[requirement("R1", "V1"), requirement("R2")])
    assert difference(one("P"), bare).regressions == [VerdictChange("the gate", "pass", "inconclusive")]
    assert difference(one("F"), one("F")).regressions == difference(waived, waived).regressions == []
    assert [change.id for change in difference(one("P"), one("F")).regressions] == ["R1", "V1"]


def test_margins_that_moved_come_with_the_greatest_loss_first():
    def margins(*values, unit="m"):
        return run_of(
            [case(n, [Outcome("pass", margin=value, unit=unit)], n=str(n)) for n, value in enumerate(values, 1)]
        )

    moved = difference(margins(1, 100, 1, 1, None, 0), margins(2, 60, 0.1, 1 + 1e-10, 1, 1e-13)).moved
    assert [change.case for change in moved] == [3, 2, 1]
    assert moved[0] == VerdictChange("V1", "pass", "pass", 3, {"n": "3"}, 1, 0.1, "m")
    assert difference(margins(1), margins(2, unit="s")).moved == []


def test_what_was_added_removed_edited_and_reworded_is_listed():
    def made(names, check, text, files):
        cases = [
            replace(case(n, "PP", n=name), verifiers=dict.fromkeys(("V1", names[1]), Outcome("pass")))
            for n, name in enumerate(names, 1)
        ]
        requirements = [requirement("R1", "V1", text=text), requirement(f"R{names[1]}", names[1], text="a")]
        return run_of(
            cases,
            [verifier("V1", check=check), verifier(names[1])],
            requirements,
            provenance=Provenance(started="then", commit="c", files=files),
        )

    old, new = made("ab", "x", "one", {"f": "1", "g": "1"}), made("acd", "y", "two", {"f": "2", "g": "1", "h": "1"})
    expected = Difference(
        edited={"V1": ("x", "y")},
        added={"requirements": ["Rc"], "verifiers": ["c"], "cases": ["2", "3"]},
        removed={"requirements": ["Rb"], "verifiers": ["b"], "cases": ["2"]},
        files=["f"],
        shared_cases=1,
        gate=("pass", "pass"),
        reworded=["R1"],
    )
    assert changes_since(old, new) == ChangesSince("Made up", "then", "c", expected, format=1)


def test_a_pass_in_easier_conditions_is_no_fix():
    def under(letter, wind, design="", **setup):
        factors = FactorText("n", "parameter", {"1": wind}), FactorText("CTL", "variant", {"a": design})
        return run_of([case(1, letter, log=letter, n="1", CTL="a")], snapshot={"factors": factors, "setup": setup})

    assert kinds(under("F", "3"), under("P", "0.1")) == [("other", "its level of n stands for something else")]
    assert kinds(under("F", "3", Scenario="a"), under("P", "3", Scenario="b")) == [
        ("other", "its scenario was changed")
    ]
    assert kinds(under("F", "3"), under("P", "3", "renamed", Scenario="b")) == [("fix", "")]
