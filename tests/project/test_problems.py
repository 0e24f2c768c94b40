import json
from pathlib import Path

import pytest

import vv
from vv.project.reading.values import typed
from vv.project.trace import trace_graph
from vv.workflows.check import check_path

A, R, M = "architecture.yaml", "requirements.yaml", "matrix.yaml"
LOOP = "  - {id: P, use: control.py:Hold, inputs: [q], outputs: {p: 1}}\n"
LOOP += "  - {id: Q, use: control.py:Hold, inputs: [p], outputs: {q: 1}}\n  - id: SIM"


@pytest.mark.parametrize(
    ("file", "old", "new", "line", "words"),
    [
        (R, "title: Ride", "titel: Ride", 3, ['unknown key "titel"', 'did you mean "title"']),
        (R, "title: Ride", "title: Ride\n    title: Again", 4, ['duplicate key "title"', "line 3"]),
        (R, "id: R2", "id: R1", 10, ['duplicate id "R1"']),
        (R, "id: V1", "id: All", 17, ["reserved"]),
        (R, "verified_by: V2", "verified_by: V3", 15, ["no such verifier"]),
        (R, "implemented_by: CTL", "implemented_by: CLT", 8, ['did you mean "CTL"']),
        (R, "title: Ride", "parent: R2", 3, ["cycle: R0 -> R2 -> R0"]),
        (R, "abs(accel)", "abs(acel)", 20, ['V2 reads "acel", which no component produces', '"accel"']),
        (R, "3 m/s^2", "3 m/s", 20, ["units do not match"]),
        (R, "(accel))", "(accel)", 20, ["does not parse"]),
        (R, "requirements:", "format: 2\nrequirements:", 1, ["format 2"]),
        (R, "    title: Ride", "\ttitle: Ride", 3, ["not valid YAML", "tabs"]),
        (A, "inputs: [speed]", "inputs: [sped]", 5, ["no component produces", '"speed"']),
        (A, "inputs: [speed]", "inputs: {speed: kg}", 5, ["unit mismatch"]),
        (A, "{accel: m/s^2}", "{accel: m/s^2, speed: m/s}", 14, ["two producers"]),
        (A, "position: m", "position: blarg", 14, ["not a known unit"]),
        (A, "  - id: SIM", LOOP, 10, ["cycle that avoids the simulator"]),
        (A, "control.py:Hold", "control.py:Hodl", 8, ['did you mean "Hold"']),
        (A, "control.py:Hold", "kontrol.py:Hold", 8, ['did you mean "control.py"']),
        (A, "id: hard", "id: soft", 9, ["duplicate variant id"]),
        (M, "step: 0.1 s", "step: 0.1 m", 7, ["cannot be converted"]),
        (M, "step: 0.1 s", "step: 0 s", 7, ["above zero"]),
        (M, "step: 0.1 s\n", "", 1, ['has no "step"']),
        (M, "slope:", "seed:", 6, ["reserved"]),
        (M, "slope:", "CTL:", 6, ["reserved"]),
        (M, "slope:", "CLT.gain:", 6, ["no such component"]),
        (M, "[0, 0.05]", "[]", 6, ["no levels"]),
        (M, "[0, 0.05]", "{range: [1, 0], levels: 3}", 6, ["reversed"]),
        (M, "step:", "gate: {CTL: firm}\nstep:", 7, ["not a level of CTL"]),
        (M, "step:", "exclude: [{slop: 0}]\nstep:", 7, ['did you mean "slope"']),
        (M, "step:", "exclude: [{CTL: [soft, hard]}]\nstep:", 7, ["leave no case"]),
        (M, "step:", "variants: {CTL: [soft]}\ngate: {CTL: hard}\nstep:", 8, ["selects no case"]),
        (M, "{command: [python, cart.py]}", "twin\nscenario:\n  wether: fog", 6, ['did you mean "weather"']),
    ],
)
def test_a_problem_names_its_file_line_and_cause(project, file, old, new, line, words):
    project.edit(file, old, new)
    found = [str(problem) for problem in check_path(Path(M)).problems if problem.severity == "error"]
    assert any(text.startswith(f"{file}:{line}:") and all(word in text for word in words) for text in found), found


def test_every_problem_is_listed_at_once_and_none_shows_a_traceback(project):
    project.edit(R, "title: Ride", "titel: Ride")
    project.edit(A, "inputs: [speed]", "inputs: [sped]")
    project.edit(M, "0.1 s", "soon")
    problems = json.loads(project.vv("check", "--json", expect=2).stdout)["problems"]
    assert [(p["file"], p["line"], p["severity"]) for p in problems] == [
        (A, 5, "error"),
        (M, 7, "error"),
        (R, 3, "error"),
    ]
    refusal = project.vv("run", M, expect=2)
    assert all(f"{name}:" in refusal.stderr for name in (A, M, R)) and not (project.folder / "reports").exists()


def test_a_gap_in_coverage_is_a_warning_until_strict(project):
    project.edit(R, "verifiers:", "  - {id: R3}\nverifiers:")
    found = json.loads(project.vv("check", "--json", expect=0).stdout)
    assert (found["requirements"], found["links"]) == (4, 6)
    assert {"nothing verifies requirement R3", "nothing implements requirement R3"} <= {
        problem["message"] for problem in found["problems"]
    }
    project.vv("check", "--strict", expect=2)


def test_checking_and_planning_run_no_code_of_the_project(project):
    project.append("control.py", "open('ran', 'w')")
    assert not check_path(Path()).problems and len(vv.load_matrix(M).cases) == 4
    assert not (project.folder / "ran").exists()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, text) for text in ("10:00", "NO", "010", "yes", "0x10", "3d", "4 doors", "10 am", "1.2.3", "+1")),
        *[("1.10", 1.1), ("1e3", 1000.0), ("-2", -2), ("true", True), ("null", None)],
        *[("73.1 m", 73.1), ("36 km/h", 10.0), ("3.6 %", 0.036), ("20 degC", 293.15), ("2kg", 2.0)],
    ],
)
def test_free_form_values_follow_json_and_turn_quantities_into_si(text, value):
    assert (typed(text), type(typed(text))) == (value, type(value))


def test_text_stays_as_typed_and_anchors_merge(project):
    project.write(
        R,
        "requirements:\n  - &r {id: 1.10, title: NO, implemented_by: CTL, verified_by: 010}\n"
        "  - {<<: *r, id: 10:00}\nverifiers: [{id: 010, check: max(speed) < 1}]",
    )
    specification = vv.load_matrix(M)._planned.specification
    assert [(r.id, r.title, r.verified_by[0].id) for r in specification.requirements] == [
        ("1.10", "NO", "010"),
        ("10:00", "NO", "010"),
    ]


def test_the_trace_graph_holds_both_hierarchies(project):
    project.edit(A, "  - id: SIM", "  - id: TOP\n    components: [{id: PART}]\n  - id: SIM")
    matrix = vv.load_matrix(M)._planned
    graph = trace_graph(matrix.specification, matrix.architecture)
    assert graph.has_edge(("component", "TOP"), ("component", "PART"))
    assert set(graph.successors(("requirement", "R0"))) == {("requirement", "R1"), ("requirement", "R2")}
