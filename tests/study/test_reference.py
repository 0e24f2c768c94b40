"""The reference project's 128 cases."""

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


def test_the_docs_give_the_scores_that_the_study_gives(study):
    rows = [line.split("|")[1:-1] for line in (ROOT / "docs/explanation/case-study.md").read_text().splitlines()]
    written = {row[0].split()[0]: [float(cell) for cell in row[1:]] for row in rows if row and row[0].endswith(" vv ")}
    for name, score in study.results["scores"].items():
        by = {label: value for levels in score["by"].values() for label, value in levels.items()}
        # Another processor rounds otherwise, which may tip a case or two.
        assert written[name] == pytest.approx([*(by[label] for label in sorted(by)), score["total"]], abs=0.07)
