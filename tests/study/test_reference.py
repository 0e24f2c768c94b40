"""The reference project's 128 cases."""

import importlib

import numpy as np
import pytest

import vv
from projects import ROOT, outcomes

MATRIX = ROOT / "testmatrix/matrix.yaml"


def test_every_case_runs_to_a_verdict_and_case_15_is_the_papers(study):
    cases = study.results["cases"]
    assert (len(cases), study.exit_code, {case["verdict"] for case in cases}) == (128, 0, {"pass", "fail"})
    assert set(cases[14]["factors"].values()) == {"C1.2", "C2.1", "C3.2", "P1.1", "P2.2"}
    assert study.log(15)["time"][[0, -1]].tolist() == [0, 90]


@pytest.mark.parametrize("only", [{"time_of_day": "P1.1", "weather": ["P2.2", "P2.3"]}, {"case": "15"}])
def test_one_job_and_a_case_alone_give_the_same_values(study, only, tmp_path):
    part = outcomes(vv.run_matrix(MATRIX, out=tmp_path, jobs=1, only=only, pdf=False).results)
    assert part == outcomes(study.results)[slice(14, 15) if "case" in only else slice(8, 24)]


@pytest.fixture
def comparing(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("compare_study")


def test_the_scores_are_near_the_papers(study, comparing):
    table = comparing.table_of(study.results)
    assert comparing.difference(table) <= 0.12
    assert all(comparing.findings(table)[letter] for letter in "abf") and all(
        comparing.findings(comparing.PAPER).values()
    )


def test_the_docs_give_the_scores_that_the_study_gives(study, comparing):
    rows = [line.split("|")[1:-1] for line in (ROOT / "docs/explanation/case-study.md").read_text().splitlines()]
    ours, papers = (
        np.array([row[1:] for row in rows if row and row[0].split()[1:] == [whose]], float) for whose in ("vv", "paper")
    )
    assert papers == pytest.approx(comparing.PAPER, abs=0.0051)
    assert np.abs(ours - comparing.table_of(study.results)).mean() < 0.05  # the docs have the mean of five seeds
