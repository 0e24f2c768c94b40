"""The campaigns with raw sensors, from a new project."""

import pypdf
import pytest


def test_the_camera_closes_the_loop_and_the_report_shows_its_frames(reference):
    assert len(reference.vv("plan", "camera.yaml", "--json", expect=0).stdout.split('"number"')) == 1 + 8
    reference.edit("testmatrix/camera.yaml", "after: 60 s", "after: 45 s")
    reference.edit("architecture/camera.yaml", "animals.onnx}", "animals.onnx, labels: [horse]}")
    reference.edit("reports/camera.yaml", "Braking:", "<b>Braking:")
    reference.vv("run", "camera.yaml", "--only", "weather=P2.2", "--out", "out", "--jobs", 1, expect=0)
    for case in reference.results()["cases"]:
        assert [case["verifiers"][name]["verdict"] for name in ("V1", "V4")] == ["pass", "pass"]
        page = (reference.folder / f"out/cases/case-{case['number']}.html").read_text()
        assert "&lt;b&gt;Braking" in page and '<i title="horse 0.' in page
    last = pypdf.PdfReader(reference.folder / "out/report.pdf").pages[-1]
    assert "Case 6" in last.extract_text() and "First detection" in last.extract_text()
    assert len(last.images) >= 3 and last.images[0].image.size == (480, 270)


def test_a_missing_model_gives_one_line(reference):
    (reference.folder / "variants/animals.onnx").unlink()
    done = reference.vv("run", "camera.yaml", "--no-pdf", "--jobs", 1, expect=3)
    [line] = [line for line in (done.stderr + done.stdout).splitlines() if "animals.onnx" in line]
    use = (reference.folder / "architecture/camera.yaml").read_text().partition("OnnxYolo")[0].count("\n") + 1
    assert f"camera.yaml:{use}: component C1 stopped: there is no model file" in line
    assert "Traceback" not in done.stderr


@pytest.mark.long
def test_standing_still_and_braking_late_do_not_pass(reference):
    levels = "  C2.cruise: [0, 3]\n  C2.brake_within: [18, 2]\nrepeats: 1"
    reference.edit("testmatrix/release.yaml", "repeats: 3", levels)
    reference.edit("testmatrix/release.yaml", "after: 90 s", "after: 35 s")
    only = ("--only", "weather=P2.1", "--only", "time_of_day=P1.1")
    reference.vv("run", "release.yaml", *only, "--out", "out", "--no-pdf", "--jobs", 1, expect=1)
    cases = reference.results()["cases"]
    failed = [{name for name, own in case["verifiers"].items() if own["verdict"] == "fail"} for case in cases]
    assert "V5" in failed[0] and not failed[2] and {"V4", "V6"} <= failed[3]
