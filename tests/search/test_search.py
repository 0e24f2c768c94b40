"""Searches through the real runner. The cart's first command is twice its gain, so V2 fails from a gain of 1.5."""

import re
import shutil
import threading

import pypdf
import pytest
from typer.testing import CliRunner

import vv
from projects import ROOT, Project, outcomes
from vv.base.problems import Problems
from vv.cli.main import application
from vv.plan.expand import plan_search
from vv.project.matrix.definition import read_matrix
from vv.workflows.check import check_path
from vv.workflows.load import load_planned
from vv.workflows.report import ReportOptions
from vv.workflows.run import RunOptions
from vv.workflows.search import search_planned

RANGES = "  slope: {range: [0 %, 2 %]}\n  CTL.gain: {range: [0.5, 2.5], nominal: 1}\n"


def with_ranges(project, ranges=RANGES):
    project.edit("matrix.yaml", "  slope: [0, 0.05]\n", ranges)
    return project


def search(project, budget, out="out", jobs=1, stop_after=None, matrix="matrix.yaml"):
    stop = threading.Event()

    def watch(progress):
        if stop_after and progress.completed >= stop_after:
            stop.set()

    planned = load_planned(project.folder / matrix, plan_search)
    search_planned(
        planned, budget, RunOptions(project.folder / out, jobs, reports=ReportOptions(pdf=False)), watch, stop
    )
    return project.results(out)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    project = with_ranges(Project.cart(tmp_path_factory.mktemp("found")))
    project.last = project.vv("search", "matrix.yaml", "--budget", 120, "--jobs", 2, expect=1)
    return project, project.results("reports/runs/matrix")


def test_each_trial_is_a_case_with_a_log_and_the_same_seed(found):
    project, results = found
    assert [case["number"] for case in results["cases"]] == list(range(1, 121))
    assert len({case["seed"] for case in results["cases"]}) == 1
    assert len({case["log"] for case in results["cases"]}) == 120
    assert vv.open_run(project.folder / "reports/runs/matrix").log(80)["time"][-1] == pytest.approx(5)


def test_the_counterexample_is_shrunk_confirmed_and_linked(found):
    _, results = found
    [example] = results["search"]["counterexamples"]
    assert (example["verifier"], example["requirements"], example["confirmed"]) == ("V2", ["R2"], True)
    assert list(example["changes"]) == ["CTL.gain"]
    assert 1.5 <= float(example["changes"]["CTL.gain"]) <= 1.52
    first, again = (results["cases"][example[key] - 1] for key in ("case", "rerun"))
    assert (again["factors"], again["verdict"], again["reused"]) == (first["factors"], "fail", False)


def test_the_frontier_is_given_in_words_and_drawn(found):
    project, results = found
    frontier = results["search"]["frontier"]["V2"]
    gains = [float(results["cases"][n - 1]["factors"]["CTL.gain"]) for pair in frontier["pairs"] for n in pair]
    assert len(gains) >= 4 and gains == pytest.approx([1.5] * len(gains), abs=0.02)
    [limit] = frontier["limits"]
    assert 1.48 <= float(re.match(r"V2 passes while CTL.gain is below (\S+) .*whatever the rest", limit)[1]) < 1.5
    folder = project.folder / "reports/runs/matrix"
    pdf = " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(folder / "report.pdf").pages[:4]).split())
    for text in (project.last.stdout, pdf, (folder / "index.html").read_text()):
        assert limit in text and "no proof" in text
    assert 'aria-label="slope (%) against CTL.gain"' in (folder / "index.html").read_text()


def test_the_regression_matrix_repeats_the_failure_and_passes_after_a_fix(found, tmp_path):
    project, results = Project(shutil.copytree(found[0].folder, tmp_path / "moved")), found[1]
    name = "reports/runs/matrix/regression.yaml"
    text = (project.folder / name).read_text()
    assert "# Breaks R2: V2 fails" in text
    [case] = vv.run_matrix(project.folder / name, out=tmp_path / "before", pdf=False).results["cases"]
    example = results["cases"][results["search"]["counterexamples"][0]["case"] - 1]
    assert (case["verdict"], case["log_sha256"]) == ("fail", example["log_sha256"])
    assert check_path(project.folder).matrices == 1

    kept = project.write("kept.yaml", re.sub("(?m)^folder:.*\n", "", text))
    project.edit("control.py", 'self.gain * (2.0 - inputs["speed"])', 'min(self.gain * (2.0 - inputs["speed"]), 2)')
    assert vv.run_matrix(kept, out=tmp_path / "after", pdf=False).exit_code == 0


def test_one_job_and_an_interruption_change_nothing(found):
    project, whole = found
    cut = search(project, 120, stop_after=45)
    assert (cut["exit_code"], cut["complete"]) == (130, False)
    assert 45 <= len(cut["cases"]) < 120
    resumed = search(project, 120)
    assert (outcomes(resumed), resumed["search"]) == (outcomes(whole), whole["search"])
    assert sum(case["reused"] for case in resumed["cases"]) >= 45


def test_with_no_failure_it_gives_the_smallest_margin_and_says_that_this_is_no_proof(project):
    with_ranges(project, "  CTL.gain: {range: [0.5, 1.25]}\n")
    done = CliRunner().invoke(application(), ["search", "matrix.yaml", "--budget", "40", "--out", "out", "--no-pdf"])
    said = done.stdout
    assert done.exit_code == 0
    assert "The smallest margin of V2 is 0.5 m/s²" in said
    assert "no failure in 40 trials. This is no proof" in said
    assert "This is no proof" in (project.folder / "out/index.html").read_text()
    assert not (project.folder / "out/regression.yaml").exists()


def test_a_system_that_always_crashes_is_given_up_and_is_neither_a_pass_nor_a_failure(project):
    with_ranges(project).edit("control.py", "self.gain = gain", "raise ValueError")
    results = search(project, 500)
    assert (results["exit_code"], results["verdict"], results["search"]["counterexamples"]) == (3, "error", [])
    assert len(results["cases"]) < 50


def test_a_failure_that_does_not_come_again_still_counts_and_is_marked(project):
    first_only = 'self.gain = 0.5 if os.path.exists("seen") else 4\n        open("se" + "en", "w").close()'
    project.edit("control.py", "self.gain = gain", f"import os\n        {first_only}")
    results = search(project, 10)
    assert (results["exit_code"], [e["confirmed"] for e in results["search"]["counterexamples"]]) == (1, [False])
    assert "did not fail when it was run again" in (project.folder / "out/regression.yaml").read_text()


def test_a_search_keeps_to_the_gate(project):
    project.append("matrix.yaml", "gate: {CTL: soft}")
    results = search(project, 10)
    assert (results["exit_code"], [case["factors"]["CTL"] for case in results["cases"]]) == (0, ["soft", "soft"])


def test_a_waived_failure_is_no_counterexample(project):
    waiver = "{id: W1, verifier: V2, cases: {CTL: hard}, reason: Known, by: A team, expires: 2999-01-01}"
    project.append("requirements.yaml", f"waivers: [{waiver}]")
    results = search(project, 10)
    assert (results["exit_code"], results["verdict"], results["search"]["counterexamples"]) == (0, "fail", [])


def test_the_regression_matrix_keeps_what_is_text_and_what_is_a_number(project):
    scenario = "scenario: {a: '5 m', b: 5 m, c: 010, d: [10:00, null, '', -2 m], e: \"x\\ny #\", f: , '<<': NO, g: {}}"
    with_ranges(project, "  odd: ['a, b: #c', \"it's\"]\n  shape: [{x: 1}, [1, 2]]\n  label: {'yes': 1, é: 2}\n")
    project.append("matrix.yaml", scenario)
    results = search(project, 8)
    before, after = (read_matrix(project.folder / f, Problems())[0] for f in ("matrix.yaml", "out/regression.yaml"))
    assert after.scenario == before.scenario
    assert [factor.levels for factor in after.factors] == [factor.levels for factor in before.factors]
    [case] = vv.load_matrix("out/regression.yaml").cases
    assert case["factors"] == results["search"]["nominal"] | {"CTL": "hard", "seed": str(results["cases"][0]["seed"])}


def test_the_shipped_search_passes_at_nominal_and_finds_a_collision(tmp_path):
    results = search(Project(ROOT), 10, tmp_path / "out", matrix="testmatrix/search_braking.yaml")
    assert results["cases"][0]["verdict"] == "pass"
    assert ["R4"] in [example["requirements"] for example in results["search"]["counterexamples"]]
