"""Tests by other tools, records, waivers and the gate."""

import datetime
import hashlib
import subprocess
import sys

import pytest

import recorded
import vv

R, M = "requirements.yaml", "matrix.yaml"
TODAY = datetime.date.today()
GOOGLETEST = """<testsuites><testsuite name="Brake">
  <testcase name="Stops" status="run" result="completed" classname="Brake"/>
  <testcase name="DISABLED_Holds" status="notrun" result="suppressed" classname="Brake"/>
  <testcase name="Fades/0" status="run" classname="Brake"/>
  <testcase name="Fades/1" status="run" classname="Brake"><failure message="too far"/></testcase>
</testsuite></testsuites>"""
CTEST = """<testsuite name="Linux" tests="3">
  <testcase name="stops" classname="stops" status="run"/>
  <testcase name="holds" classname="holds" status="disabled"/>
  <testcase name="fades" classname="fades" status="fail"/>
</testsuite>"""
SUREFIRE = """<testsuite name="org.cart.BrakeTest">
  <testcase name="stops" classname="org.cart.BrakeTest"/>
  <testcase name="holds" classname="org.cart.BrakeTest"><skipped/></testcase>
  <testcase name="fades(int)[1]" classname="org.cart.BrakeTest"><error type="NullPointerException"/></testcase>
</testsuite>"""
UNCOLLECTED = """<testsuite name="pytest" errors="1">
  <testcase classname="" name="tests.test_wet"><error message="collection failure"/></testcase>
  <testcase classname="tests.test_dry" name="test_brake_dry"/>
</testsuite>"""


def verified(folder, verifier, more=""):
    path = folder / "own.yaml"
    path.write_text(f"requirements: [{{id: R, verified_by: V}}]\nverifiers: [{{id: V, {verifier}}}]\n{more}")
    return recorded.verified(path, out=folder / "run").results


@pytest.mark.parametrize(
    ("xml", "test", "verdict", "code"),
    [
        (GOOGLETEST, "Brake.Stops", "pass", 0),
        (GOOGLETEST, "Brake.DISABLED_Holds", "inconclusive", 3),
        (GOOGLETEST, "Brake.Fades", "fail", 1),
        (GOOGLETEST, "Brake.Stop", "inconclusive", 3),
        (CTEST, "stops", "pass", 0),
        (CTEST, "holds", "inconclusive", 3),
        (CTEST, "fades", "fail", 1),
        (SUREFIRE, "BrakeTest#stops", "pass", 0),
        (SUREFIRE, "holds", "inconclusive", 3),
        (SUREFIRE, "fades", "error", 3),
        (UNCOLLECTED, "test_brake_*", "inconclusive", 3),
        (UNCOLLECTED, "test_brake_dry", "pass", 0),
        (SUREFIRE.replace("</testsuite>", "<error/></testsuite>"), "stops", "inconclusive", 3),
        ('<testsuite name="A" failures="1"><testcase name="ok"/></testsuite>', "ok", "inconclusive", 3),
        ("<testsuites/>", "*", "inconclusive", 3),
        (CTEST[:90], "stops", "inconclusive", 3),
        ('<!DOCTYPE t [<!ENTITY a "b">]>' + CTEST, "stops", "inconclusive", 3),
    ],
    ids=lambda value: str(value)[:24],
)
def test_only_a_test_that_ran_and_passed_is_a_pass(tmp_path, xml, test, verdict, code):
    (tmp_path / "tests.xml").write_text(xml)
    results = verified(tmp_path, f"junit: tests.xml, tests: ['{test}']")
    assert (results.requirements["R"].verdict, results.exit_code) == (verdict, code)


def test_a_report_of_pytest_counts_with_its_date_and_hash(tmp_path):
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_a(): pass\ndef test_b(): pytest.skip()\n")
    command = [sys.executable, "-m", "pytest", "--disable-plugin-autoload", "--junitxml=out/a.xml"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert verified(tmp_path, "junit: out/*.xml").verdict == "inconclusive"
    results = verified(tmp_path, "junit: out/*.xml, tests: test_it.py::test_a, max_age: 1 day")
    (file,) = results.evidence["V"].files
    assert (results.verdict, file.sha256) == ("pass", hashlib.sha256((tmp_path / "out/a.xml").read_bytes()).hexdigest())
    page = (tmp_path / "run/index.html").read_text()
    assert file.sha256[:12] in page and file.date[:10] in page


@pytest.mark.parametrize(("days", "verdict"), [(5, "pass"), (9, "inconclusive"), (-5, "inconclusive")])
def test_evidence_past_its_age_limit_or_from_the_future_is_no_pass(tmp_path, days, verdict):
    day = TODAY - datetime.timedelta(days)
    (tmp_path / "tests.xml").write_text(CTEST.replace('tests="3"', f'timestamp="{day}T12:00:00"'))
    assert verified(tmp_path, "junit: tests.xml, tests: stops, max_age: 7 day").verdict == verdict
    (tmp_path / "tests.xml").write_text(CTEST.replace('status="run"', f'timestamp="{day}T12:00:00"'))
    assert verified(tmp_path, "junit: tests.xml, tests: stops, max_age: 7 day").verdict == verdict
    (tmp_path / "tests.xml").write_text(CTEST.replace('tests="3"', f'timestamp="{day:%d/%m/%Y}"'))
    assert verified(tmp_path, "junit: tests.xml, tests: stops, max_age: 7 day").verdict == "inconclusive"
    assert verified(tmp_path, f"review: {{result: pass, by: us, date: {day}}}, max_age: 7 day").verdict == verdict


@pytest.mark.parametrize(
    ("record", "verdict"),
    [("pass", "pass"), ("fail", "fail"), ("open", "inconclusive"), ("pass, file: x", "inconclusive")],
)
def test_a_record_gives_its_result_unless_its_file_is_gone(tmp_path, record, verdict):
    assert verified(tmp_path, f"inspection: {{by: us, date: {TODAY}, result: {record}}}").verdict == verdict


@pytest.mark.parametrize(
    ("cases", "days", "code"), [("{CTL: hard}", 0, 0), ("{CTL: hard}", -1, 1), ("{CTL: hard, slope: 0}", 9, 1)]
)
def test_a_waiver_lifts_the_gate_for_its_cases_until_it_expires_and_the_failure_stays(project, cases, days, code):
    expires = datetime.date.today() + datetime.timedelta(days)
    project.append(R, f"waivers: [{{verifier: V2, cases: {cases}, reason: A softer seat, expires: {expires}}}]")
    run = vv.run_matrix(M, jobs=1, pdf=False)
    assert (run.exit_code, run.verdict, run.results["requirements"]["R2"]["verdict"]) == (code, "fail", "fail")
    assert "A softer seat" in (run.folder / "index.html").read_text()


def test_the_gate_and_gaps_in_the_evidence_decide_the_exit_code(project):
    def ending():
        run = vv.run_matrix(M, jobs=1, pdf=False)
        return run.exit_code, {name: result["verdict"] for name, result in run.results["requirements"].items()}

    assert ending() == (1, {"R0": "fail", "R1": "pass", "R2": "fail"})
    project.append(M, "gate: {CTL: soft}")
    assert ending()[0] == 0
    project.edit(M, "{CTL: soft}", "none")
    assert ending()[0] == 0
    project.edit(R, "last(position) > 1 m", "always(speed > 1.99 m/s implies position > 0 m)")  # only hard is so fast
    assert ending() == (0, {"R0": "fail", "R1": "pass", "R2": "fail"})
    project.edit(M, "none", "{CTL: soft}")
    assert ending()[0] == 3
    project.edit(R, "1.99 m/s", "99 m/s")
    assert ending() == (3, {"R0": "fail", "R1": "inconclusive", "R2": "fail"})
    project.edit(R, "    verified_by: V1\n", "")
    project.edit(R, "99 m/s", "0 m/s")
    assert ending() == (3, {"R0": "fail", "R1": "unverified", "R2": "fail"})
