"""What a case is judged by beside its own log: a reference, a measure in Python, and its earlier tries."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from made_up import case, requirement, verifier
from recorded import write_log, write_requirements
from vv.base.problems import Problems
from vv.checks.log import Log
from vv.project.matrix.factors import Level
from vv.project.matrix.parameters import Parameters
from vv.project.requirements.specification import read_specification
from vv.store import database
from vv.store.describing import verifier_texts
from vv.store.logfile import encode_log
from vv.store.records import StoredLog
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.judging import CaseEvidence, Judge
from vv.verdicts.references import References

SAME = "max(abs(x - reference(x))) < 1 m"
pytestmark = pytest.mark.usefixtures("folder")


def log_of(*values):
    return Log(np.arange(len(values), dtype=float), {"x": np.array(values, float)}, {"x": "m"})


def judge_of(check, more=""):
    specification = read_specification([Path(write_requirements(check, more=more))], Problems())
    verifiers = verifier_texts(specification)
    snapshot = ProjectSnapshot("", (requirement("R1", "V1"),), verifiers, definitions=specification.definitions)
    return Judge(snapshot, {"x": "m"}, specification, Parameters()), specification


def stored(number, log, more=None, **factors):
    Path("run/logs").mkdir(parents=True, exist_ok=True)
    own = database.write_log(Path("run"), str(number), encode_log(log))
    return replace(case(number, "I", log=own.sha256, **factors), **{"log": f"logs/{number}.parquet"} | (more or {}))


def judged(reference, *cases):
    judge, specification = judge_of({"check": SAME, "reference": reference})

    def evidence_of(own):
        return judge, CaseEvidence(
            own.selectable, {}, database.read_log(Path("run"), own.log, own.log_sha256), own.reason
        )

    return References(specification, Path("run")).judged(cases, evidence_of, judge.verifiers)


def test_a_case_is_held_against_the_one_that_differs_in_the_named_levels_alone():
    old, near = stored(1, log_of(0, 0), CTL="old", v="1", n="1"), stored(2, log_of(0, 0.5), CTL="new", v="2", n="1")
    far, alone = stored(3, log_of(0, 2), CTL="far", v="2", n="1"), stored(4, log_of(0, 0), CTL="new", v="2", n="2")
    lost = case(5, "E", CTL="lost", v="2", n="1")
    found = judged({"CTL": "old", "v": 1}, old, near, far, alone, replace(lost, log=None))
    assert found[0] == old and [own.verdict for own in found[1:]] == ["pass", "fail", "inconclusive", "error"]
    assert [own.references for own in found[1:]] == [{"V1": StoredLog(old.log, old.log_sha256)}] * 2 + [{}, {}]
    assert found[3].verifiers["V1"].reason == "its reference, the case with CTL = old, v = 1, was not run"


@pytest.mark.parametrize(
    "flaw", [{"reason": "it crashed"}, {"aborted": True}, {"log_sha256": "another"}, {"log": None}]
)
def test_a_reference_case_that_is_not_whole_shows_nothing(flaw):
    found = judged({"CTL": "old"}, stored(1, log_of(0, 0), flaw, CTL="old"), stored(2, log_of(0, 0), CTL="new"))
    assert (found[1].verdict, found[1].verifiers["V1"].reason) == (
        "inconclusive",
        "its reference, case 1, did not finish",
    )


def test_a_reference_file_is_converted_and_kept_with_the_run():
    write_log("good.csv", "time,x (cm)", (0, 0), (1, 200))
    [found] = judged("good.csv", stored(1, log_of(0, 2)))
    assert found.verdict == "pass" and Path("run/logs/reference-1.parquet").is_file()
    write_log("bad.csv", "time,x (cm)", (0, 0), (1, 1, 1, 1))
    [found] = judged("bad.csv", stored(1, log_of(0, 0)))
    assert found.verifiers["V1"].reason.startswith("its reference cannot be read: bad.csv:3")


@pytest.mark.parametrize("notes", [{"fault": "it crashed"}, {"abort": "it crashed"}])
def test_a_reference_file_that_was_cut_short_shows_nothing(notes):
    Path("cut.parquet").write_bytes(encode_log(log_of(0, 0), **notes))
    [found] = judged("cut.parquet", stored(1, log_of(0, 0)))
    assert (found.verdict, found.verifiers["V1"].reason) == ("inconclusive", "its reference did not finish: it crashed")


MEASURE = """
def peak(log, parameters):
    print("measuring")
    assert "simulator" not in parameters
    parameters["gains"].append(0)
    return log["x"].max() * parameters["gains"][0] / (log["x"].min() + 1).item()
"""


def test_a_measure_gets_a_copy_of_the_parameters_and_is_not_forgiven_an_earlier_try(capsys):
    Path("peaks.py").write_text(MEASURE)
    judge, _ = judge_of({"check": "peak < 1 m", "lasts": "1 s"}, "define: {peak: {use: 'peaks.py:peak', unit: m}}")
    levels = {"gains": Level("g", [2]), "simulator": Level("s", "s")}

    def outcome(*earlier, log=log_of(0, 0.25)):  # noqa: B008
        return judge.outcomes(CaseEvidence({}, levels, log, earlier_logs=earlier))["V1"]

    assert (outcome().verdict, outcome().value, levels["gains"].value) == ("pass", 0.5, [2])
    assert outcome(log_of(0)).verdict == "pass" and capsys.readouterr().out == ""
    doubted = outcome(log_of(0), log_of(9))
    assert (doubted.verdict, doubted.untested) == ("inconclusive", False)
    assert doubted.reason == "it was failing in an earlier try, up to where that was cut short"
    levels["gains"] = Level("g", None)
    assert outcome().verdict == "error" and outcome().reason.startswith("peaks.py:peak raised AttributeError")


def test_a_formula_is_not_held_to_an_earlier_try_that_could_have_recovered():
    snapshot = ProjectSnapshot("", (requirement("R1", "V1"),), (verifier("V1", check="last(x) < 1"),))
    judge = Judge(snapshot, {"x": "m"}, read_specification([], Problems()), Parameters())
    assert judge.outcomes(CaseEvidence({}, {}, log_of(5, 0), earlier_logs=[log_of(5)]))["V1"].verdict == "pass"
    assert judge.texts_held(None) == ()
    for log in (None, log_of()):
        assert CaseEvidence({}, {}, log).unmet_fault == "" and judge.key_figures(CaseEvidence({}, {}, log)) == {}


def test_a_case_that_crashed_stays_an_error_and_keeps_each_reference():
    write_log("good.csv", "time,x (m)", (0, 0), (1, 0))
    checks = [{"check": SAME, "reference": "good.csv"}] * 2
    specification = read_specification([Path(write_requirements(*checks))], Problems())
    snapshot = ProjectSnapshot("", (), verifier_texts(specification))
    judge, crashed = Judge(snapshot, {"x": "m"}, specification, Parameters()), stored(1, log_of(0), {"reason": "lost"})
    evidence = CaseEvidence({}, {}, log_of(0, 0))
    [found] = References(specification, Path("run")).judged([crashed], lambda _: (judge, evidence), judge.verifiers)
    assert (found.verdict, list(found.references)) == ("error", ["V1", "V2"])


def test_a_signal_that_a_definition_lacks_is_named():
    judge, _ = judge_of("max(twice) < 1", "define: {twice: 2 * gone}")
    assert judge.outcomes(CaseEvidence({}, {}, log_of(0)))["V1"].reason == "the log has no signal gone"
    judge, _ = judge_of("max(x) < 1 s")
    assert judge.outcomes(CaseEvidence({}, {}, log_of(0)))["V1"].reason.startswith("the check compares")
