"""A project and its run folder, as each format was first released. They are never edited."""

import shutil
from pathlib import Path

import pytest

import vv
from projects import vv as command

FORMATS = sorted(Path(__file__).parent.glob("format-*"))


@pytest.fixture(params=FORMATS, ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "project")


def test_a_stored_run_opens_whole_and_its_reports_are_written_again(stored):
    run = vv.open_run(stored / "run")
    assert [case["verdict"] for case in run.results["cases"]] == ["pass", "fail", "pass", "fail"]
    assert run.log(2)["accel"][0] == 8
    assert command("report", stored / "run", "--no-pdf", expect=0).stderr.count("damaged") == 0
    assert "Comfort" in (stored / "run/index.html").read_text()


def test_a_stored_project_runs_into_its_old_folder_with_no_regression(stored):
    shutil.copytree(stored / "run", stored / "before")
    assert vv.run_matrix(stored / "matrix.yaml", out=stored / "run", jobs=1, pdf=False).exit_code == 1
    assert "0 regressions, 0 fixed, 0 moved, over the 4 cases" in command("diff", "before", "run", cwd=stored).stdout


@pytest.mark.parametrize(("name", "shown"), [("roads", "distinct road"), ("ranges", "Margin")])
def test_a_search_that_stored_only_its_labels_is_drawn_again(tmp_path, name, shown):
    folder = shutil.copytree(Path(__file__).parent / "searches-1" / name, tmp_path / name)
    command("report", folder, "--no-pdf", expect=0)
    assert shown in (folder / "index.html").read_text()
    for case in vv.open_run(folder).results["cases"]:
        for factor, position in case["positions"].items():
            assert position["form"] or case["factors"][factor].startswith(f"{position['number']:.15g}")
    assert case["positions"]
