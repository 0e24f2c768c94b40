"""Where a verifier applies, and what it may read beside the log: parameters, measures and references."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from made_up import case, requirement, run_of, verifier, waiver
from recorded import verified, write_log, write_requirements
from vv.base.problems import BadInput, Problems
from vv.checks.log import Log
from vv.checks.verdict import Outcome
from vv.exchange.items import Status
from vv.project.matrix.factors import Level
from vv.project.matrix.faults import Fault
from vv.project.matrix.parameters import Parameters
from vv.project.requirements.specification import read_specification
from vv.store.describing import requirement_texts, verifier_texts
from vv.store.logfile import encode_log
from vv.store.results import Evidence
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.carry_over import statuses_for
from vv.verdicts.judging import CaseEvidence, Judge, case_verdict


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drives(**speeds):
    """A case for each kind, with its speeds in m/s."""
    rows = ((t, kind, "2 m/s", v) for kind, values in speeds.items() for t, v in enumerate(values))
    return write_log("a.csv", "time,kind,limit,v (m/s)", *rows)


def outcomes(check, more="", by=("kind",), **speeds):
    results = verified(write_requirements(check, more=more), drives(**speeds), by=by).results
    return [case.verifiers["V1"] for case in results.cases], results


def test_a_verifier_applies_only_to_the_cases_that_it_selects():
    found, results = outcomes({"check": "max(v) < 2", "cases": {"kind": ["a", "c"]}}, a=[1, 1], b=[9, 9], c=[1, 0])
    assert found[1] == Outcome("not_applicable", reason="it applies where kind is a or c")
    assert [case.verdict for case in results.cases] == ["pass", "not_applicable", "pass"] and results.exit_code == 0


@pytest.mark.parametrize(("cases", "words"), [({"kind": "z"}, "not a level of kind"), ({"knd": "a"}, "not a factor")])
def test_a_selection_that_names_nothing_is_refused(cases, words):
    with pytest.raises(BadInput, match=rf"r\.yaml:2: .*{words}"):
        outcomes({"check": "max(v) < 2", "cases": cases}, a=[1, 1])


def test_logs_go_by_the_name_of_their_file_to_a_verifier_that_selects_matrices():
    checks = [
        {"check": "max(v) < 2", "cases": {"matrix": "a"}},
        {"check": "max(gone) < 2", "cases": {"matrix": ["x", "y"]}},
    ]
    [case] = verified(write_requirements(*checks), drives(a=[1, 1])).results.cases
    assert [(own.verdict, own.reason) for own in case.verifiers.values()] == [
        ("pass", None),
        ("not_applicable", "it is left to x, y"),
    ]


def test_a_parameter_is_read_with_its_unit_also_through_a_definition():
    found, results = outcomes(
        "max(v) < most", "define: {most: parameter(limit) + 3.6 km/h}", ("kind", "limit"), a=[1, 2.5], b=[1, 4]
    )
    assert [(own.verdict, own.limit) for own in found] == [("pass", 3), ("fail", 3)]
    assert results.cases[0].parameters == {"limit": 2.0}


def test_a_log_that_lacks_a_signal_is_inconclusive_and_has_no_figure_of_it():
    Path("layout.yaml").write_text("figures: [{name: top, value: max(v)}, {name: odd, value: max(v) / 0}]")
    logs = drives(a=[1, 3]), write_log("b.csv", "time,w", (0, 1), (1, 1))
    first, second = verified(write_requirements("max(v) < 9"), *logs, report=Path("layout.yaml")).results.cases
    assert [(own.value, own.unit) for own in first.figures.values()] == [(3, "m/s"), (None, "m/s")]
    assert (second.verifiers["V1"], second.figures) == (Outcome("inconclusive", reason="the log has no signal v"), {})


def test_a_measure_in_python_gets_the_log_and_the_parameters_at_every_judging(capsys):
    define = "define: {top: {use: kpis.py:top, unit: m/s}}"
    for offset in (0, 5):
        Path("kpis.py").write_text(
            f"def top(log, given):\n    print('hi')\n    return log['v'].max() / (given.pop('kind') != 'c') + {offset}"
        )
        found, results = outcomes("top < 3 m/s", define, a=[1, 2], b=[1, None], c=[0, 0])
        assert [(own.verdict, own.value) for own in found[:2]] == [
            ("fail" if offset else "pass", 2 + offset),
            ("inconclusive", None),
        ]
    assert "kpis.py" in results.provenance.files and "hi" not in capsys.readouterr().out
    Path("kpis.py").write_text("def top(log, given):\n    raise SystemExit('no')")
    [outcome], results = outcomes("top < 3 m/s", define, a=[1, 2])
    assert (outcome.verdict, results.exit_code) == ("error", 3) and outcome.reason.startswith("kpis.py:top raised")


BACK_TO_BACK = "max(abs(v - reference(v))) < 0.5 m/s"


def test_a_case_is_held_against_the_one_that_differs_only_in_the_reference():
    found, results = outcomes(
        {"check": BACK_TO_BACK, "reference": {"kind": "a"}}, a=[1, 2, 3], b=[1, 2, 3.25], c=[1, 9], d=[1, 2]
    )
    assert [(own.verdict, own.value) for own in found[:3]] == [("not_applicable", None), ("pass", 0.25), ("fail", 7)]
    assert (found[0].reason, found[3].verdict) == ("this case is the reference", "inconclusive")
    assert [case.verdict for case in results.cases] == [own.verdict for own in found]
    assert (results.cases[0].references, results.cases[1].references["V1"].log) == ({}, results.cases[0].log)


def test_a_reference_case_that_is_absent_is_inconclusive():
    rows = [(t, kind, road, 1) for kind, road in ("ax", "bx", "by") for t in (0, 1)]
    requirements = write_requirements({"check": BACK_TO_BACK, "reference": {"kind": "a"}})
    cases = verified(
        requirements, write_log("a.csv", "time,kind,road,v (m/s)", *rows), by=["kind", "road"]
    ).results.cases
    assert [(c.verdict, c.verifiers["V1"].reason) for c in cases[1:]] == [
        ("pass", None),
        ("inconclusive", "its reference, the case with kind = a, was not run"),
    ]


@pytest.mark.parametrize(
    ("header", "verdict", "reason"),
    [
        ("time (ms),v (km/h)", "pass", ""),
        ("time (ms),v (kg)", "inconclusive", "the reference has no signal v"),
        ("when,v", "inconclusive", "its reference cannot be read: golden.csv:1: no column"),
    ],
)
def test_a_stored_reference_is_converted_and_kept_in_the_run_folder(header, verdict, reason):
    write_log("golden.csv", header, (0, 3.6), (1000, 7.2))
    [outcome], results = outcomes({"check": BACK_TO_BACK, "reference": "golden.csv"}, a=[1, 2])
    assert outcome.verdict == verdict and (outcome.reason or "").startswith(reason)
    assert [Path("run", own.log).exists() for own in results.cases[0].references.values()] == [
        True
    ] * header.startswith("time")


@pytest.mark.parametrize("notes", [{"fault": "it crashed"}, {"abort": "it crashed"}])
def test_a_reference_that_did_not_finish_shows_nothing(notes):
    Path("cut.parquet").write_bytes(encode_log(Log(np.arange(2.0), {"v": np.array([1.0, 2.0])}, {"v": "m/s"}), **notes))
    [outcome], _ = outcomes({"check": BACK_TO_BACK, "reference": "cut.parquet"}, a=[1, 2])
    assert (outcome.verdict, outcome.reason) == ("inconclusive", "its reference did not finish: it crashed")
    requirements = write_requirements({"check": BACK_TO_BACK, "reference": {"log": "cut.parquet"}})
    outcome = verified(requirements, "cut.parquet", "a.csv").results.cases[1].verifiers["V1"]
    assert (outcome.verdict, outcome.reason) == ("inconclusive", "its reference, case 1, did not finish")


def log_of(*values):
    return Log(np.arange(len(values), dtype=float), {"x": np.array(values, float)}, {"x": "m"})


def faulted(felt_at):
    return {"faults": Level("f", "f", form=(Fault("x", "bias", 1.0, felt_at, 99.0, felt_at, "x is off"),))}


@pytest.mark.parametrize(
    ("evidence", "verdict", "reason"),
    [
        (CaseEvidence({}, {}, log_of(0, 0)), "pass", None),
        (CaseEvidence({}, {}, None, "lost"), "error", None),
        (CaseEvidence({}, {}, log_of(0, 0), "lost"), "error", None),
        (CaseEvidence({}, {}, log_of(0, 2), "lost"), "fail", None),
        (CaseEvidence({}, {}, log_of(0, 0), abort="too fast"), "inconclusive", "it was aborted: too fast"),
        (CaseEvidence({}, {}, log_of(0, 0), earlier_logs=[log_of(0)]), "pass", None),
        (
            CaseEvidence({}, {}, None, "lost", earlier_logs=[log_of(0), log_of(2)]),
            "fail",
            "it failed in try 2, which was cut short",
        ),
        (CaseEvidence({}, faulted(1.0), log_of(0, 0)), "pass", None),
        (
            CaseEvidence({}, faulted(1.5), log_of(0, 0)),
            "inconclusive",
            "no component read its fault before the case ended: x is off",
        ),
        (CaseEvidence({}, faulted(1.5), log_of(0, 2)), "fail", None),
    ],
)
def test_what_was_seen_to_fail_has_failed_and_what_was_cut_short_has_not_passed(evidence, verdict, reason):
    def judge_by(check):
        snapshot = ProjectSnapshot("", (requirement("R1", "V1"),), (verifier("V1", check=check),))
        return Judge(snapshot, {"x": "m"}, read_specification([], Problems()), Parameters())

    judge = judge_by("max(x) < 1")
    outcome = judge.outcomes(evidence)["V1"]
    assert (outcome.verdict, outcome.reason, outcome.unit, judge.has_failed(evidence)) == (
        verdict,
        reason,
        "m",
        verdict == "fail",
    )
    assert (outcome.margin is None) == (outcome.headroom is None) == (verdict not in ("pass", "fail"))
    assert judge_by("max(y) < 1").outcomes(evidence)["V1"].verdict == ("error" if evidence.fault else "inconclusive")
    assert not judge_by("last(x) > 5").has_failed(replace(evidence, fault="lost"))


def test_a_case_with_no_check_shows_nothing_and_one_that_crashed_is_an_error_even_where_none_applies():
    assert [case_verdict({}, None), case_verdict({"V1": Outcome("not_applicable")}, "lost")] == [
        "inconclusive",
        "error",
    ]


def test_text_that_no_case_ever_held_is_told_from_text_that_another_case_held():
    log = write_log("a.csv", "time,kind,mode", (0, "a", "ON"), (1, "a", "ON"), (0, "b", "AEB"), (1, "b", "OFF"))
    check = {"check": 'always(mode != "AEB" and mode != "ABE")', "cases": {"kind": "a"}}
    run = verified(write_requirements(check), log, by=["kind"])
    assert [case.texts_held for case in run.results.cases] == [(), ("AEB",)]
    assert "V1 compares with &#34;ABE&#34;, which no case ever held" in Path("run/index.html").read_text()


def test_an_export_has_the_gated_verdict_its_reason_the_rivals_the_run_and_the_date():
    more = (
        "requirements:\n  - {id: R1, verified_by: V1, parent: top}\n  - {id: R2, "
        "verified_by: [V2, V3], parent: top}\n  - {id: top}"
    )
    verifiers = "verifiers: [{id: V1, check: max(x) < 1}, {id: V2, check: max(x) < 2}, {id: V3, junit: t.xml}]"
    Path("r.yaml").write_text(f"{more}\n{verifiers}")
    now = read_specification([Path("r.yaml")], Problems())
    cases = [case(1, "PF", CTL="a"), case(2, "F-", CTL="b"), case(3, "PP", CTL="c")]

    def statuses(specification=now, **options):
        texts = verifier_texts(now), requirement_texts(now)
        return statuses_for(specification, run_of(cases, *texts, {"V3": Evidence("pass", "2 passed")}, **options))

    gated = statuses(gate={"CTL": ("a",)}, waivers=[waiver("V2")])
    origin = "Made up (run)", "2031-03-04T10:00:00"
    assert gated["R1"] == Status("pass", "V1 passes in 1 of 1 case", "CTL=b: fail\nCTL=c: pass", *origin)
    assert gated["R2"] == Status(
        "fail", "V2 fails in 1 of 1 case; V3: 2 passed; the failure is waived", "CTL=c: pass", *origin
    )
    assert gated["top"].reason.startswith("it takes the worst verdict of its children")
    assert statuses(gate="none")["R1"].verdict == "fail"
    partial = statuses(gate={"CTL": ("a",)}, selection={})["R1"]
    assert (partial.verdict, partial.reason) == ("inconclusive", "only some of the cases were run")
    Path("r.yaml").write_text(f"{more}\n  - {{id: new}}\n{verifiers.replace('< 1', '< 9')}")
    later = statuses(read_specification([Path("r.yaml")], Problems()))
    assert {name: own.verdict for name, own in later.items()} == {
        "R1": "not run",
        "R2": "fail",
        "top": "not run",
        "new": "not run",
    }
    assert later["new"] == Status("not run", "the run did not have this requirement", "", *origin)
    assert later["top"].reason == "it, a verifier or a child has changed since the run"


@pytest.mark.parametrize("name", ["kpis.py", "golden.csv"])
def test_a_pass_is_not_exported_once_a_file_that_it_was_judged_with_has_changed(name):
    Path("kpis.py").write_text("def top(log, given): return log['v'].mean()\n")
    write_log("golden.csv", "time,v (m/s)", (0, 1), (1, 1))
    check = {"check": "top <= max(reference(v))", "reference": "golden.csv"}
    run = verified(write_requirements(check, more="define: {top: {use: kpis.py:top, unit: m/s}}"), drives(a=[1, 1]))
    for verdict in ("pass", "not run"):
        assert statuses_for(read_specification([Path("r.yaml")], Problems()), run)["R1"].verdict == verdict
        Path(name).write_text(Path(name).read_text() + "\n")
