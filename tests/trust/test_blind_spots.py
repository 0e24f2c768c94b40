"""What only seems to have been tried is said beside the verdict."""

from pathlib import Path

import pytest

from made_up import case, run_of, verifier
from recorded import verified, write_log, write_requirements
from vv.base.problems import Problems
from vv.project.requirements.specification import read_specification
from vv.report.sections.blind_spots import blind_spots
from vv.report.sections.measured import shown


def said(run):
    return list(blind_spots(run.snapshot, run.results))


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1e3), ("min", 1 / 60)])
@pytest.mark.parametrize(("delay", "verdict"), [(1.22, "fail"), (0.1001, "fail"), (0.1, "pass")])
def test_unix_time_stamps_have_no_tolerance_of_seconds(unit, scale, delay, verdict):
    stamps = [1_790_000_000.2503 + t for t in range(3)]
    rows = [(t, sent * scale, (sent + delay) * scale) for t, sent in enumerate(stamps)]
    write_log("a.csv", f"time,sent ({unit}),acked ({unit})", *rows)
    checks = ("always(acked <= sent + 100 ms)", "max(acked) <= max(sent) + 100 ms", "count(changes(sent)) == 2")
    outcomes = verified(write_requirements(*checks), "a.csv").results.cases[0].verifiers
    assert [own.verdict for own in outcomes.values()] == [verdict, verdict, "pass"]


def test_a_level_of_the_gate_or_of_a_verifier_that_no_case_has():
    cases, asked = [case(1, "P", wind="1")], {"wind": ("1", "8")}
    assert said(run_of(cases, [verifier("V1", cases=asked)], gate=asked)) == [
        "The gate names cases that were never run: those where wind is 8.",
        "V1 is meant for cases where wind is 8 too, and judged none of those.",
    ]
    assert said(run_of([*cases, case(2, "P", wind="8")], [verifier("V1", cases=asked)], gate=asked)) == []


@pytest.mark.parametrize("letter", "-V")
def test_a_gated_design_that_passes_on_its_rivals_evidence(letter):
    cases = [case(1, "P", CTL="good"), case(2, letter, CTL="bad")]
    assert said(run_of(cases)) == ["V1 was exercised only on other designs, and says nothing of CTL=bad."]
    assert said(run_of(cases, [verifier("V1", cases={"CTL": ("good",)})])) == []
    assert said(run_of(cases, [verifier("V1", reference={"CTL": ("bad",)})])) == []


def test_a_parameter_that_changes_no_log():
    levels = [(gust, wind) for gust in "12" for wind in "12"]
    cases = [case(n, "P", log=wind, gsut=gust, wind=wind) for n, (gust, wind) in enumerate(levels, 1)]
    assert said(run_of(cases)) == [
        ("The logs are the same at every level of gsut. The simulator may not read that name.")
    ]


def test_a_log_that_is_its_own_reference():
    for name, last in (("a.csv", 1), ("b.csv", 1.5)):
        write_log(name, "time,x", (0, 1), (1, last))
    path = write_requirements({"check": "max(abs(x - reference(x))) < 1", "reference": "a.csv"})
    assert said(verified(path, "a.csv")) == ["V1 compares a log with itself: a.csv holds the very same samples."]
    assert said(verified(path, "b.csv")) == []


def test_only_what_was_waited_for_is_said_to_have_never_come():
    write_log("a.csv", "time,x (m),ttc (s)", (0, 2, 0.5), (1, None, None), (2, 10, 3))
    checks = ("min(x) > 9 m", "min(ttc) > 1 s", "eventually[0 s, 0.5 s](x > 5 m)")
    outcomes = verified(write_requirements(*checks), "a.csv").results.cases[0].verifiers
    assert [shown(own).value for own in outcomes.values()][:2] == ["unknown", "unknown"]
    write_log("a.csv", "time,x (m)", (0, 2), (1, 2), (2, 2))
    outcomes = verified(write_requirements(checks[2], "time_of(x > 5 m) < 1 s"), "a.csv").results.cases[0].verifiers
    assert [shown(own).value for own in outcomes.values()] == ["never", "never"]


@pytest.mark.parametrize(("named", "other"), [("fog", "Fog"), ("1", "1.0"), ("50 km/h", "50")])
def test_a_level_in_another_spelling_does_not_slip_past_its_verifier(named, other):
    write_log("a.csv", "time,p,x", *((t, p, x) for p, x in ((named, 0), (other, 9), ("50 m/s", 9)) for t in (0, 1)))
    results = verified(write_requirements({"check": "max(x) < 5", "cases": {"p": named}}), "a.csv", by=["p"]).results
    assert [own.verdict for own in results.cases] == ["pass", "fail", "not_applicable"]


def test_a_member_of_a_suite_that_nothing_judges():
    cases = [case(1, "P", matrix="m"), case(2, "-", matrix="track")]
    assert said(run_of(cases)) == ["No verifier applies to any case of track."]


@pytest.mark.parametrize(("name", "text"), [("b.json", '{"requirements": []}'), ("b.yaml.txt", "# x\nverifiers: []")])
def test_requirements_in_a_file_that_a_folder_does_not_take_are_named(name, text):
    Path("req").mkdir()
    for file, content in ((name, text), ("notes.txt", "The requirements: few."), ("a.yaml", "requirements: []")):
        Path("req", file).write_text(content)
    Path("req/other.imported.json").write_text('{"requirements": {}}')
    read_specification([Path("req")], problems := Problems())
    assert [Path(problem.where.file).name for problem in problems if "seems to hold" in problem.message] == [name]
