"""`vv crash`, and the projects that it writes."""

import json
from pathlib import Path

import pytest

from projects import ROOT, vv
from vv.driving.crash.reports.planner import plan_crash
from vv.driving.crash.reports.project import write_crash_project
from vv.driving.crash.reports.reader import read_narrative

EXAMPLES = ROOT / "testmatrix/crash"
QUEUE = EXAMPLES / "queue/report.txt"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_matrix_runs_as_written_and_draws_the_damage():
    found = json.loads(vv("crash", QUEUE, "--out", "test", "--json", expect=0).stdout)
    assert found["sides"] == {"1": "front", "2": "back"}
    assert any("speed is not given" in own for own in found["assumed"])
    assert all(own["sentence"] in " ".join(QUEUE.read_text().split()) for own in found["facts"])
    vv("run", "test/matrix.yaml", "--out", "run", "--no-pdf", expect=0)
    pages = "".join(file.read_text() for file in Path("run").rglob("*.html"))
    assert all(words in pages for words in ("Body before", "Body after", "Crash pulse", "speed is not given"))


@pytest.mark.long
def test_a_crash_that_does_not_take_place_is_no_pass():
    vv("crash", QUEUE, "--out", "test", expect=0)
    matrix = Path("test/matrix.yaml")
    matrix.write_text(matrix.read_text().replace("36, 48, 60", "36").replace("after: 13 s", "after: 2 s"))
    assert "R3 fails" in vv("run", matrix, "--out", "run", "--no-pdf", expect=1).stdout


@pytest.mark.long
def test_a_motorcycle_is_harmed_as_its_own_mass_is():
    text = "V1, a motorcycle, was going north at 25 mph. V2, a sedan, was stopped ahead of V1. V1 rear-ended V2."
    Path("report.txt").write_text(text)
    vv("crash", "report.txt", "--out", "test", expect=0)
    vv("run", "test/matrix.yaml", "--out", "run", "--no-pdf", expect=0)
    harm = json.loads(Path("run/results.json").read_text())["cases"][0]["verifiers"]["LIMITS_HARM"]
    by_momentum = 40 / 3.6 * 1450 / (1450 + 280) * (1 + 0.163)  # with the barrier test's restitution
    assert harm["verdict"] == "fail" and harm["value"] == pytest.approx(by_momentum, rel=0.05)


def test_a_refusal_writes_nothing():
    Path("report.txt").write_text("V1 was traveling north. V2 was traveling west. Both were towed.")
    assert "no impact" in vv("crash", "report.txt", "--out", "test", expect=2).stderr
    assert not Path("test").exists()


def test_the_users_files_are_kept():
    Path("matrix.yaml").write_text("mine")
    assert "overwritten" in vv("crash", QUEUE, "--out", ".", expect=2).stderr
    vv("crash", QUEUE, "--out", "test", expect=0)
    Path("test/design.py").write_text("mine")
    vv("crash", QUEUE, "--out", "test", "--ego", "2", expect=0)
    assert Path("test/design.py").read_text() == Path("matrix.yaml").read_text() == "mine"
    assert "ego: V2" in Path("test/matrix.yaml").read_text()


@pytest.mark.parametrize("name", ["queue", "crossing", "left_turn", "head_on"])
def test_the_reference_scenarios_are_those_of_their_reports(name):
    write_crash_project(plan_crash(read_narrative((EXAMPLES / name / "report.txt").read_text())), "report.txt", Path())
    for file in ("scenario.xosc", "road.xodr", "reading.md"):
        assert Path(file).read_text() == (EXAMPLES / name / file).read_text()


@pytest.mark.long
def test_the_brake_lessens_the_reference_crashes():
    vv("run", ROOT / "testmatrix/crash.yaml", "--out", "run", "--no-pdf", "--only", "V1_speed_kph=60", expect=0)
    cases = json.loads(Path("run/results.json").read_text())["cases"]
    harm = {(own["factors"]["openscenario"], own["factors"]["K1"]): own["verifiers"]["KV2"]["value"] for own in cases}
    assert all(harm[name, "K1.2"] < harm[name, "K1.1"] for name, _ in harm)
