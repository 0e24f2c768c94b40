"""Read the JUnit XML of pytest, GoogleTest, CTest and Surefire."""

from __future__ import annotations

import datetime
import fnmatch
import functools
import re
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Location
from vv.base.xml import read_xml

_NOT_RUN = {"notrun", "disabled", "skipped", "suppressed", "ignored", "incomplete"}
_SUITES = ("testsuites", "testsuite")
_SET_UP = ("initializationError", "classMethod")  # the names under which JUnit reports a class that broke
_CUT_SHORT, _UNLISTED = "(a test with no name, as when a run is stopped)", "(tests that it counts and does not list)"
STATUSES = ("failed", "error", "absent", "skipped", "passed")  # worst first


@dataclass
class Test:
    """One <testcase>."""

    group: str
    name: str
    status: str
    stamp: str  # when it ran, as the file says it
    hides_others: bool = False  # a suite or a module that broke, so that its tests may be missing

    @property
    def ran(self) -> datetime.datetime | None:
        try:
            return datetime.datetime.fromisoformat(self.stamp).astimezone()
        except (ValueError, OverflowError, OSError):
            return None

    @property
    def full_name(self) -> str:
        return self.name if self.group in ("", self.name) else f"{self.group}.{self.name}"

    def is_named(self, pattern: str) -> bool:
        """By its name, with or without its class, file or parameters. `*` stands for any text.

        A name also stands for the tests inside it: instances, nested classes, sections and subtests.
        """
        pattern = re.sub(r"\.py::|::|#", ".", pattern)
        head, bracket, rest = pattern.partition("[")
        spellings = {pattern, head.replace("/", ".") + bracket + rest}
        escaped = [spelling.replace("[", "[[]") for spelling in spellings]
        return any(fnmatch.fnmatchcase(n, p) or fnmatch.fnmatchcase(n, f"*.{p}") for n in self._names for p in escaped)

    @functools.cached_property
    def _names(self) -> set[str]:
        group = self.group.replace("::", ".")
        plain = re.sub(r"(\[.*\]|\(.*\)|<.*>)", "", group)
        # Roads/BrakeTest is an instance of a GoogleTest fixture, BrakeTest/0 a typed one, and A$B a nested class.
        groups = {group, plain, *plain.split("/"), *_heads(plain, r"\$|\+|/")}
        names = {
            self.name.replace("::", "."),
            *_heads(self.name.replace("::", "."), r"[\[(<{/]| - |: | [\[(]| with data set"),
        }
        found = {
            f"{own}.{name}" if own not in ("", name) else name
            for own in groups
            if self.group != self.name
            for name in names
        }
        if self.group == self.name:  # CTest holds GoogleTest's whole name in both
            whole = re.sub(r"<.*>|\s+#.*", "", group)
            found = {*names, *(re.sub(r"/[^./]*", "", own) for own in (whole, whole.partition("/")[2]) if own)}
        return found | {own.replace("$", ".") for own in found}


def _heads(text: str, marks: str) -> list[str]:
    return [head for mark in re.finditer(marks, text) if (head := text[: mark.start()].strip())]


def _status(attributes: dict[str, str]) -> str:
    marks = {attributes.get(key, "").lower() for key in ("status", "result")}
    if marks & {"fail", "failed", "failure", "timeout"}:
        return "failed"
    return "error" if "error" in marks else "skipped" if marks & _NOT_RUN else "passed"


def parse_junit(text: str, path: Path) -> list[Test]:
    tests: list[Test] = []
    opened: list[tuple[str, dict[str, str], int]] = []  # each with the number of tests before it

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        if not opened and tag not in _SUITES:
            raise BadInput.at(Location.of(path, line), f"it starts with <{tag}>, not <testsuites> or <testsuite>")
        above, named = opened[-1][:2] if opened else ("", {})
        if tag == "testcase":
            stamps = (own.get("timestamp", "").strip() for own in (attributes, *(o[1] for o in reversed(opened))))
            group = attributes.get("classname") or named.get("name", "")
            tests.append(Test(group, attributes.get("name", ""), _status(attributes), next(filter(None, stamps), "")))
            if not tests[-1].name.strip():  # as pytest leaves the one during which it was stopped
                tests[-1] = Test("", _CUT_SHORT, "absent", "", hides_others=True)
        elif above == "testcase" and tag in ("failure", "error", "skipped"):
            test = tests[-1]
            test.status = min(test.status, tag.replace("failure", "failed"), key=STATUSES.index)
            is_collection = named.get("classname") == "" or attributes.get("message", "").startswith("collection ")
            test.hides_others |= is_collection or (tag == "error" and test.name in ("", test.group, *_SET_UP))
        elif above == "testcase" and tag in ("flakyFailure", "flakyError"):  # Surefire ran it again until it passed
            tests[-1].status = min(tests[-1].status, "failed" if tag == "flakyFailure" else "error", key=STATUSES.index)
        elif above in _SUITES and tag in ("failure", "error"):
            tests.append(Test(named.get("name", ""), "(the suite itself)", "error", "", hides_others=True))
        opened.append((tag, attributes, len(tests)))

    def end(tag: str) -> None:
        _, attributes, first = opened.pop()
        counted = tag in _SUITES and any(attributes.get(key, "0").strip("0. ") for key in ("failures", "errors"))
        if counted and not any(test.status in ("failed", "error") for test in tests[first:]):
            tests.append(
                Test(attributes.get("name", ""), "(a fault that it counts and does not list)", "error", "", True)
            )
        declared = attributes.get("tests", "").strip()
        if (
            tag in _SUITES
            and declared.isdecimal()
            and int(declared[:12]) > len(tests) - first
            and not counts_assertions
        ):
            tests.append(Test(attributes.get("name", ""), _UNLISTED, "absent", "", hides_others=True))

    # Catch2 counts assertions as tests, and pytest counts subtests that it does not list.
    counts_assertions = (
        'name="random-seed"' in text or 'hostname="tbd"' in text or 'name="pytest' in text or "doctest_version" in text
    )
    read_xml(text, path, start, end)
    return tests
