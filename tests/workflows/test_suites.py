"""Several matrices and recordings as one run."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import vv
from recorded import write_log
from vv.base.problems import BadInput

M, A, R, S = "matrix.yaml", "architecture.yaml", "requirements.yaml", "suite.yaml"


@pytest.fixture
def suite(project):
    """The cart on its slopes, the cart under loads that its simulator ignores, and a recording."""
    project.write("loads.yaml", Path(M).read_text().replace("slope: [0, 0.05]", "load: [1 kg, 2 kg]"))
    write_log("track/a.csv", "time,position (m),accel (m/s^2)", (0, 0, 1), (1, 2, 1))
    project.write(S, f"matrices: [{M}, loads.yaml]\nrecordings: [{{name: track, logs: track}}]\ngate: {{CTL: soft}}\n")
    return project


def run(path=S, **options):
    return vv.run_matrix(path, pdf=False, **{"jobs": 1} | options).results


def add_verifier(project, keys, file=R):
    project.edit(file, "verifiers:", f"  - {{id: R3, verified_by: V3}}\nverifiers:\n  - {{id: V3, {keys}}}")


def test_a_suites_cases_are_those_of_its_matrices_run_alone_and_the_gate_leads(suite):
    done = suite.vv("run", S, "--no-pdf", "--out", "out", "--jobs", 2, expect=0)
    results = suite.results()
    alone = [case for name in (M, "loads.yaml") for case in run(name)["cases"]]
    kept = ("seed", "verifiers", "log_sha256")
    assert [[case[key] for key in kept] for case in results["cases"][:8]] == [
        [case[key] for key in kept] for case in alone
    ]
    assert [case["factors"]["matrix"] for case in results["cases"]] == ["matrix"] * 4 + ["loads"] * 4 + ["track"]
    assert [case["gated"] for case in results["cases"]] == [True, False] * 4 + [True]
    assert (results["verdict"], results["gate_verdict"], results["requirements"]["R2"]["gate_verdict"]) == (
        "fail",
        "pass",
        "pass",
    )
    assert done.stdout.startswith("PASS") and "FAIL" not in done.stdout + Path("out/index.html").read_text()
    assert [ElementTree.parse(f"out/{name}.xml").getroot().get("failures") for name in ("junit", "junit-gate")] == [
        "4",
        "0",
    ]
    assert [case["id"] for case in json.loads(suite.vv("plan", S, "--json").stdout)["cases"]] == [
        c["id"] for c in results["cases"]
    ]


def test_logs_are_reused_by_member_and_only_picks_from_any(suite):
    run()
    suite.edit("loads.yaml", "after: 5 s", "after: 4 s")
    assert [case["reused"] for case in run()["cases"]] == [True] * 4 + [False] * 5
    assert [case["number"] for case in run(only={"matrix": ["loads", "track"]})["cases"]] == [5, 6, 7, 8, 9]
    assert [case["number"] for case in run(only={"load": "2 kg"})["cases"]] == [7, 8]


def test_a_suite_runs_on_a_cluster_with_the_same_values(suite):
    suite.vv("run", S, "--no-pdf", "--out", "out", "--cluster", "local", "--jobs", 1, expect=0)
    assert [case["verifiers"] for case in suite.results()["cases"]] == [case["verifiers"] for case in run()["cases"]]


def test_by_default_each_member_keeps_its_own_gate(suite):
    suite.edit(S, "gate: {CTL: soft}", "")
    suite.append(M, "gate: {CTL: soft}")
    assert run()["exit_code"] == 1
    suite.append("loads.yaml", "gate: none")
    results = run()
    assert (results["exit_code"], results["gates"]) == (
        0,
        {"matrix": {"CTL": ["soft"]}, "loads": "none", "track": "all"},
    )


def test_a_member_that_lacks_the_gates_factor_is_gated(suite):
    write_log("track/a.csv", "time,position (m),accel (m/s^2)", (0, 0, 9), (1, 2, 1))
    assert run()["exit_code"] == 1


def test_a_verifier_applies_only_to_members_that_have_what_it_selects(suite):
    add_verifier(suite, "check: max(speed) < load * 9 m/s/kg, cases: {load: 2 kg}")
    assert [case["verifiers"]["V3"]["verdict"] for case in run()["cases"]] == ["not_applicable"] * 6 + ["pass"] * 2 + [
        "not_applicable"
    ]
    with pytest.raises(BadInput, match="load"):
        run(M)


def test_a_matrix_alone_lists_what_it_leaves_to_others_and_is_not_failed_for_it(suite):
    add_verifier(suite, "check: max(speed) < load * 0 m/s/kg, cases: {matrix: loads}")
    suite.append(M, "gate: {CTL: soft}")
    assert suite.run(expect=0)["requirements"]["R3"]["verdict"] == "not_applicable"
    assert "not judged here: V3 to loads" in suite.last.stdout and "does not decide a release" in suite.last.stdout
    assert run()["exit_code"] == 1


@pytest.mark.parametrize("verifier", ["", ", verified_by: V9}]\nverifiers: [{id: V9, check: max(heat) < 1"])
def test_a_requirement_that_no_matrix_covers_gives_exit_code_3(suite, verifier):
    suite.write("more.yaml", f"requirements: [{{id: R9, implemented_by: OVEN{verifier}}}]")
    suite.write(S, f"requirements: [{R}, more.yaml]\nmatrices: [{M}]\ngate: {{CTL: soft}}")
    assert "Lacks evidence: R9" in suite.vv("run", S, "--no-pdf", "--out", "out", expect=3).stdout
    assert suite.results()["requirements"]["R9"]["gate_verdict"] == "unverified"


def test_recordings_take_the_options_of_verify_and_their_hints_name_keys(suite):
    write_log(
        "track/a.csv", "time,car,s (m),accel (m/s^2)", *((5000 * t, car, 2 * t, 1) for t in (0, 1) for car in "ab")
    )
    with pytest.raises(BadInput, match='column: "time=\\(us\\)"'):
        run()
    suite.edit(S, "logs: track", "logs: track, by: car, time_unit: ms, column: {s: position}")
    assert [(case["factors"], case["length"]) for case in run()["cases"][8:]] == [
        ({"matrix": "track", "car": car}, 5) for car in "ab"
    ]


def test_copies_of_one_requirement_are_one(suite):
    suite.write("copy.yaml", Path(R).read_text())
    suite.edit("loads.yaml", R, "copy.yaml")
    assert list(run()["requirements"]) == ["R0", "R1", "R2"]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([(S, "loads.yaml", "gone.yaml")], 'suite.yaml:1: .*"gone.yaml", which does not exist'),
        ([(S, "loads.yaml", S)], "suite.yaml:1: the suite names itself"),
        ([(S, "loads.yaml", R)], "suite.yaml:1: .* not a matrix"),
        ([(S, "name: track", "name: loads")], 'suite.yaml:2: duplicate name "loads"'),
        ([(S, "CTL: soft", "CTL: sof")], 'suite.yaml:3: the gate names "sof"'),
        ([(S, "CTL: soft", "slope: 0, load: 1 kg, matrix: loads")], "suite.yaml:3: the gate selects no case"),
        (
            [("loads.yaml", R, "r2.yaml"), ("r2.yaml", "< 3", "< 4")],
            'r2.yaml:19: duplicate id "V2"',
        ),
        ([("loads.yaml", A, "a2.yaml"), ("a2.yaml", "0.5", "0.6")], 'a2.yaml:8: duplicate id: the variant "soft"'),
        ([("loads.yaml", "load:", "matrix:")], 'loads.yaml:6: in a suite, "matrix"'),
        ([(R, "- id: V2", "- id: V2\n    cases: {matrix: lods}")], 'requirements.yaml:20: .*"lods"'),
        ([(R, "- id: V2", "- id: V2\n    cases: {wind: 3}")], 'requirements.yaml:20: .*"wind"'),
    ],
)
def test_a_suite_that_cannot_be_run_is_refused_at_its_line(suite, edits, message):
    suite.write("r2.yaml", Path(R).read_text())
    suite.write("a2.yaml", Path(A).read_text())
    for edit in edits:
        suite.edit(*edit)
    with pytest.raises(BadInput, match=message):
        vv.load_matrix(S)
    suite.vv("check", S, expect=2)


def test_gates_on_different_designs_and_a_waiver_that_lifts_nothing_are_told(suite):
    suite.edit(S, "gate: {CTL: soft}", "")
    suite.append(M, "gate: {CTL: soft}")
    suite.append("loads.yaml", "gate: {CTL: hard}")
    suite.append(R, "waivers: [{id: W, verifier: V2, cases: {CLT: hard}, reason: known, expires: 2999-01-01}]")
    done = suite.vv("run", S, "--no-pdf", expect=1)
    assert (
        "W lifts no failure of V2: no failing case has the CLT" in done.stdout and 'did you mean "CTL"' in done.stderr
    )
    suite.edit(R, "CLT", "CTL")
    said = suite.vv("run", S, "--no-pdf", expect=0).stdout
    assert "no one design was shown to pass: matrix gates soft; loads gates hard" in said and "supports" not in said


def test_a_verifier_that_names_a_matrix_which_does_not_list_it_is_refused(suite):
    suite.write(
        "own.yaml", Path(R).read_text().replace("R1", "R8").replace("R2", "R9").replace("V1", "V8").replace("V2", "V9")
    )
    suite.edit("loads.yaml", R, "own.yaml")
    add_verifier(suite, "check: max(accel) < 99 m/s^2, cases: {matrix: [matrix, loads]}")
    with pytest.raises(BadInput, match=r"requirements.yaml:\d+.*V3 is to judge loads, whose requirements"):
        run()


def test_a_requirement_with_a_verifier_that_was_left_to_another_matrix_is_not_exported_as_a_pass(project):
    project.edit(
        R,
        "verifiers:",
        (
            "  - {id: R3, verified_by: [V1, V3]}\nverifiers:\n  - {id: V3, "
            "check: max(accel) < 0, cases: {matrix: other}}"
        ),
    )
    project.vv("run", M, "--no-pdf", "--out", "out")
    project.vv("export", M, "--run", "out", "--out", "x.csv", expect=0)
    [row] = [line for line in Path("x.csv").read_text().splitlines() if line.startswith("R3")]
    assert "inconclusive,V3 is left to other" in row
