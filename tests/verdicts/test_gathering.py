"""The evidence that test reports and reviews give, with each doubt about it."""

import datetime
import hashlib
import os
from pathlib import Path

import pytest

from recorded import write_requirements
from vv.base.problems import Problems
from vv.project.requirements.specification import read_specification
from vv.store.results import Evidence, EvidenceFile
from vv.verdicts.evidence import gather_evidence

NOW = datetime.datetime(2031, 3, 4, 10).astimezone()
pytestmark = pytest.mark.usefixtures("folder")


def gathered(**keys):
    problems = Problems()
    specification = read_specification([Path(write_requirements(keys))], problems)
    problems.raise_errors()
    return gather_evidence(specification, Path("root").absolute(), NOW)["V1"]


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)
    os.utime(path, (NOW.timestamp(),) * 2)
    return EvidenceFile(f"../{path}", NOW.isoformat(), hashlib.sha256(text.encode()).hexdigest())


def report(*names, path="t.xml", inner="", stamp=""):
    tests = "".join(f'<testcase classname="A" name="{name}">{inner}</testcase>' for name in names)
    return write(path, f'<testsuite timestamp="{stamp}">{tests}</testsuite>')


def said(**keys):
    found = gathered(**{"junit": "t.xml"} | keys)
    return found.verdict, found.reason


def test_reports_are_joined_and_each_test_has_its_worst_status():
    files = report("a", path="r/1[x].xml", inner="<failure/>"), report("a", "b", path="r/s/t/2.xml", inner="<error/>")
    statuses = {"A.a": "failed", "A.b": "error", "c": "absent"}
    expected = Evidence("fail", "1 failed, 1 error, 1 absent", files, statuses, but_for_failures="error")
    assert gathered(junit=["r/1[x].xml", "r/**/2.xml"], tests=["a", "b", "c"]) == expected
    report("a", path="r/1[x].xml", inner="<error/>"), report("a", path="u.xml", inner="<failure/>"), report("b")
    assert said(junit=["u.xml", "r/*.xml", str(Path("t.xml").absolute())]) == ("fail", "1 failed, 1 passed")


def test_each_file_that_is_missing_empty_or_unreadable_is_a_doubt():
    write("r/1.xml", "<html/>"), Path("r/2.xml").mkdir(), report(path="r/3.xml"), report("a", path="r/4.xml")
    verdict, reason = said(junit=["r/*.xml", "gone.xml"])
    doubts = reason.split("; ")
    assert verdict == "inconclusive" and doubts[1].startswith("2.xml: ")
    assert doubts[0] == "1.xml:1 is not JUnit XML: it starts with <html>, not <testsuites> or <testsuite>"
    assert doubts[2:] == ["3.xml holds no test", "gone.xml does not exist", "1 passed"]
    assert said(junit="r/3.xml") == ("inconclusive", "no test was found")


@pytest.mark.parametrize(("tests", "verdict"), [("a", "pass"), ("?", "inconclusive"), ("b", "inconclusive")])
def test_a_report_that_was_cut_short_may_lack_matches_and_instances(tests, verdict):
    report("a", "b[1]", "")
    assert said(tests=tests)[0] == verdict


def test_another_module_that_broke_hides_no_instance():
    broken = '<testcase classname="B" name="B"><error/></testcase>'
    write("t.xml", f'<testsuite><testcase classname="A" name="b[1]"/>{broken}</testsuite>')
    assert said(tests="b") == ("pass", "1 passed")


@pytest.mark.parametrize(
    ("stamp", "doubt"),
    [
        ("2031-03-02T10:00:00", ""),
        ("2031-03-01T22:00:00", "t.xml is 2.5 days old, past the limit of 2; "),
        ("2031-03-05T10:00:00", ""),
        ("2031-03-05T10:00:01", "t.xml is dated in the future; "),
        ("x" * 50, f't.xml has the date "{"x" * 40}", which is not like 2031-03-04T10:00:00; '),
    ],
)
def test_the_age_of_a_report(stamp, doubt):
    report("a", stamp=stamp)
    assert said(max_age="48 h") == ("inconclusive" if doubt else "pass", f"{doubt}1 passed")


@pytest.mark.parametrize("result", ["pass", "fail"])
def test_a_review_with_its_files_and_its_age(result):
    file, review = write("minutes.txt", "agreed"), {"result": result, "by": "the board", "date": "2031-03-01"}
    summary = f"review by the board on 2031-03-01: {result}"
    assert gathered(review=review | {"file": ["minutes.txt"], "note": "ok"}) == Evidence(
        result, f"{summary}; ok", (file,)
    )
    doubted = "fail" if result == "fail" else "inconclusive"
    old = Evidence(
        doubted, (f"the review is 3 days old, past the limit of 2; {summary}"), but_for_failures="inconclusive"
    )
    assert gathered(review=review, max_age="48 h") == old
    lost = gathered(review=review | {"file": ["gone.txt"]})
    assert (lost.verdict, lost.reason) == (doubted, f"gone.txt: there is no such file; {summary}")
