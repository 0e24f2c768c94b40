"""JUnit reports that are cut short, or that name a test in another form; and waivers on them."""

import subprocess
import sys
from pathlib import Path

import pytest

from recorded import verified, write_requirements

WAIVER = "waivers: [{verifier: V1, cases: all, reason: known, expires: 2999-01-01}]"


def report(*tests, path="t.xml", counted=""):
    """Each test is its class, its name and what it holds."""
    cases = "".join(f'<testcase classname="{group}" name="{name}">{inner}</testcase>' for group, name, inner in tests)
    Path(path).write_text(f'<testsuites><testsuite name="all" {counted}>{cases}</testsuite></testsuites>')


def outcome(more="", **keys):
    results = verified(write_requirements({"junit": "t.xml", **keys}, more=more)).results
    return results.evidence["V1"].verdict, results.exit_code


def test_a_pytest_run_that_was_interrupted_is_no_pass():
    Path("test_a.py").write_text("def test_dry(): pass\ndef test_ice(): raise KeyboardInterrupt\ndef test_wet(): 1 / 0")
    subprocess.run([sys.executable, "-m", "pytest", "--junitxml=t.xml", "test_a.py"], capture_output=True)
    assert outcome() == outcome(tests="test_a.py::*") == ("inconclusive", 3)
    assert outcome(tests="test_dry") == ("pass", 0)


def test_a_report_that_counts_more_tests_than_it_lists_is_no_pass():
    report(("A", "one", ""), counted='tests="2"')
    assert outcome() == outcome(tests="A.*") == ("inconclusive", 3)


def test_an_empty_report_beside_a_full_one_is_no_pass():
    report(("A", "one", ""))
    report(path="u.xml")
    assert outcome(junit="*.xml") == ("inconclusive", 3)


@pytest.mark.parametrize(
    ("group", "name"),
    [
        ("Roads/Brake", "Stops/1"),
        ("Brake/0", "Stops"),
        ("Types/Brake/1", "Stops"),
        ("com.car.Brake$OnIce", "Stops"),
        ("com.car.Brake", "Stops(double)[2]"),
        ("Brake", "Stops[ice]"),
        ("Brake", "Stops/on ice/downhill"),
        ("Brake", "Stops (road='ice')"),
        ("Roads/Brake.Stops/ice", "Roads/Brake.Stops/ice"),
    ],
)
@pytest.mark.parametrize("pattern", ["Brake.*", "Brake.Stops", "Stops"])
def test_a_name_takes_in_the_other_forms_of_its_test(group, name, pattern):
    report(("Brake", "Stops", ""), (group, name, "<failure/>"))
    assert outcome(tests=pattern) == ("fail", 1)


def test_a_name_does_not_take_in_a_longer_one():
    report(("Brake", "Stops", ""), ("Brake", "StopsOnIce", "<failure/>"), ("HandBrake", "Stops", "<failure/>"))
    assert outcome(tests="Brake.Stops") == ("pass", 0)


def test_a_test_that_passed_only_when_run_again_has_failed():
    report(("A", "one", '<flakyFailure message="41 m"/>'))
    assert outcome() == ("fail", 1)


@pytest.mark.parametrize(
    ("other", "keys", "code"),
    [
        ("", {}, 0),
        ("<error/>", {}, 3),
        ("<skipped/>", {}, 3),
        ("", {"tests": ["squeal", "holds", "absent"]}, 3),
        ("", {"junit": ["t.xml", "gone.xml"]}, 3),
        ("", {"max_age": "1 day"}, 3),
    ],
)
def test_a_waiver_lifts_a_failure_and_nothing_else(other, keys, code):
    report(("A", "squeal", "<failure/>"), ("A", "holds", other), counted='timestamp="2020-01-01T00:00:00"')
    assert outcome(WAIVER, **keys) == ("fail", code)
