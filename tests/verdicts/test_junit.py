"""What each tool's JUnit XML says of its tests, and the names by which they can be asked for."""

from dataclasses import astuple
from pathlib import Path

import pytest

from vv.base.problems import BadInput
from vv.verdicts import junit

UNLISTED, FAULT = "(tests that it counts and does not list)", "(a fault that it counts and does not list)"
NAMELESS = ("", "(a test with no name, as when a run is stopped)", "absent", "", True)
ONE, PASSED = '<testcase name="t"/>', ("S", "t", "passed", "", False)


def read(inner, attributes='name="S"'):
    return [astuple(test) for test in junit.parse_junit(f"<testsuite {attributes}>{inner}</testsuite>", Path("t.xml"))]


@pytest.mark.parametrize(
    ("attributes", "inner", "status", "hides_others"),
    [
        *((f'status="{word}"', "", "failed", False) for word in ("fail", "Failed", "failure", "timeout")),
        ('result="error"', "", "error", False),
        ('status="run" result="suppressed"', "", "skipped", False),
        ("", "<skipped/><failure/>", "failed", False),
        ("", "<error/>", "error", False),
        ("", "<flakyFailure/>", "failed", False),
        ("", "<flakyError/>", "error", False),
        ("", "<flakyError/><flakyFailure/><flakyError/>", "failed", False),
        ("", "<system-out><flakyFailure/></system-out>", "passed", False),
        ("", "<properties/>", "passed", False),
        ('classname=""', "<skipped/>", "skipped", True),
        ("", '<skipped message="collection skipped"/><skipped/>', "skipped", True),
    ],
)
def test_the_status_of_a_test(attributes, inner, status, hides_others):
    assert read(f'<testcase name="t" {attributes}>{inner}</testcase>') == [("S", "t", status, "", hides_others)]


@pytest.mark.parametrize("name", ["S", "initializationError", "classMethod"])
def test_a_class_that_could_not_be_set_up_hides_its_tests(name):
    assert read(f'<testcase name="{name}"><error/></testcase>') == [("S", name, "error", "", True)]
    assert read(f'<testcase name="{name}"><failure/></testcase>') == [("S", name, "failed", "", False)]


@pytest.mark.parametrize(("attributes", "group"), [('name="S"', "S"), ("", "")])
def test_what_a_suite_says_of_itself(attributes, group):
    passed, fault = (group, "t", "passed", "", False), (group, FAULT, "error", "", True)
    for tag in ("failure", "error"):
        assert read(f"<{tag}/>", attributes) == [(group, "(the suite itself)", "error", "", True)]
        assert read(ONE, f'{attributes} {tag}s="1"') == [passed, fault]
        assert read(ONE, f'{attributes} {tag}s="0.0"') == [passed]
        assert len(read(f'<testcase name="t"><{tag}/></testcase>', f'{attributes} {tag}s="1"')) == 1
    assert read(ONE, f'{attributes} tests="2"') == [passed, (group, UNLISTED, "absent", "", True)]
    assert read(ONE, f'{attributes} tests="1"') == [passed]
    assert read(f"{ONE}<testcase/>{ONE}<testcase name=' '/>", attributes) == [passed, NAMELESS] * 2


def test_each_suite_counts_its_own_tests():
    found = read(f'{ONE}<testsuite name="S" tests="2">{ONE}</testsuite>')
    assert found == [PASSED, PASSED, ("S", UNLISTED, "absent", "", True)]


@pytest.mark.parametrize("sign", ['name="random-seed"', 'hostname="tbd"', 'name="pytest"', 'doctest_version="2"'])
def test_tools_that_count_more_than_they_list(sign):
    assert read(f"<property {sign}/>{ONE}", 'name="S" tests="9"') == [PASSED]


def test_a_test_has_the_nearest_time_stamp():
    assert [test[3] for test in read(f'{ONE}<testcase name="u" timestamp="b"/>', 'timestamp="a"')] == ["a", "b"]


def test_other_xml_is_refused():
    with pytest.raises(BadInput, match=r"t\.xml:2: .*it starts with <html>, not <testsuites> or <testsuite>"):
        junit.parse_junit("\n<html/>", Path("t.xml"))


@pytest.mark.parametrize(
    ("group", "name", "full_name", "patterns", "others"),
    [
        ("", "t", "t", ["t", "*"], ["u", "?.t"]),
        ("t", "t", "t", ["t"], ["t.t"]),
        ("a.b", "t[x/y[1]]", "a.b.t[x/y[1]]", ["a/b.py::t[x/y[1]]", "a/b.py::t", "b#t"], ["t[x.y[1]]", "t[x/y1]"]),
        ("n::C", "m::t(1)", "n::C.m::t(1)", ["n.C.m.t(1)", "C::m::t"], ["n.m.t"]),
        ("C(1)", "t with data set #1", "C(1).t with data set #1", ["C.t"], ["D.t"]),
        ("A$B", "t", "A$B.t", ["A.B.t", "A$B.t", "A.t"], ["A.C.t"]),
        ("Roads/F.t/0  # x", "Roads/F.t/0  # x", "Roads/F.t/0  # x", ["F.t"], ["F.u"]),
        ("F.t<int>", "F.t<int>", "F.t<int>", ["F.t"], ["F.u"]),
        ("F/0.t<int>", "F/0.t<int>", "F/0.t<int>", ["F.t"], ["F.u"]),
    ],
)
def test_the_names_of_a_test(group, name, full_name, patterns, others):
    test = junit.Test(group, name, "passed", "")
    assert test.full_name == full_name
    assert [pattern for pattern in (*patterns, *others) if test.is_named(pattern)] == patterns
