"""vv verify and vv compare."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import signal, stats

from projects import vv
from vv.advice.comparison import compare, effective_samples


def verify(folder, checks, *words, expect):
    ids = [f"V{number}" for number in range(1, len(checks) + 1)]
    verifiers = [{"id": name, "check": check} for name, check in zip(ids, checks, strict=True)]
    (folder / "r.yaml").write_text(
        json.dumps({"requirements": [{"id": "R", "verified_by": ids}], "verifiers": verifiers})
    )
    vv("verify", "r.yaml", *words, "--out", "run", "--no-pdf", cwd=folder, expect=expect)
    return json.loads((folder / "run/results.json").read_text())


def test_each_file_is_a_case_whatever_its_format(tmp_path):
    rows = {"Time [ms]": [0, 500, 2000], "Speed (km/h)": [0.0, 36.0, 18.0]}
    for name, mark in (("a.csv", ","), ("b.tsv", "\t")):
        lines = [list(rows), *zip(*rows.values(), strict=True)]
        (tmp_path / name).write_text("".join(mark.join(map(str, line)) + "\n" for line in lines))
    pq.write_table(pa.table(rows), tmp_path / "c.parquet")
    (tmp_path / "d.jsonl").write_text("\n".join(map(json.dumps, pa.table(rows).to_pylist())))
    checks = ["max(speed) < 11 m/s", "always(speed < 9 m/s)"]
    results = verify(tmp_path, checks, "a.csv", "b.tsv", "c.parquet", "d.jsonl", expect=1)
    found = [(c["verifiers"]["V1"]["verdict"], c["verifiers"]["V2"]["failed_at"]) for c in results["cases"]]
    assert found == [("pass", 0.5)] * 4


def test_rows_split_into_cases_and_an_empty_cell_is_never_zero(tmp_path):
    (tmp_path / "log.csv").write_text(
        "Stamp,Model,Gap (m),Hits (#),Gap (m),\n"
        "2031-03-04 10:00:00,small,9,0,9,\n2031-03-04 10:00:00,small,8,0,8,\n2031-03-04 10:00:01,small,7,0,7,\n"
        "2031-03-04 11:00:00,large,9,0,9,\n2031-03-04 11:00:01,large,,,,\n2031-03-04 11:00:02,large,8,0,8,\n"
    )
    checks = ["min(clearance) > 5 m", "max(hits) == 0", "max(fill(hits, 0)) == 0"]
    flags = ["--time", "Stamp", "--by", "model", "--column", "gap=clearance"]
    cases = verify(tmp_path, checks, "log.csv", *flags, expect=3)["cases"]
    verdicts = {c["factors"]["model"]: [o["verdict"] for o in c["verifiers"].values()] for c in cases}
    assert verdicts == {"small": ["pass"] * 3, "large": ["inconclusive", "inconclusive", "pass"]}


def test_the_log_of_a_case_that_crashed_is_an_error_here_too(project):
    project.edit("control.py", "self.gain * (", "1 / (t - 1) * (")
    log = project.folder / "out" / project.run("--only", "case=1")["cases"][0]["log"]
    (case,) = verify(project.folder, ["max(speed) < 99 m/s"], log, expect=3)["cases"]
    assert case["verdict"] == "error" and "ZeroDivisionError" in case["reason"]


def test_a_column_with_no_unit_is_not_held_against_a_percentage(tmp_path):
    (tmp_path / "log.csv").write_text("time,load\n0,40\n1,45\n")
    verify(tmp_path, ["min(load) > 50 %"], "log.csv", "--column", "load=(%)", expect=1)
    assert '"load", which has no unit' in vv("verify", "r.yaml", "log.csv", cwd=tmp_path, expect=2).stderr


def test_the_recorded_braking_runs_give_their_known_scores(tmp_path, shared_data):
    by = ["--by", "Model", "--by", "Time of Day (min)", "--by", "weather_id"]
    files = sorted(shared_data.glob("logs/autodrive/*.csv"))
    results = verify(tmp_path, ["max(collisions) == 0", "min(dtc) > 10 m"], *files, *by, expect=1)
    scores = results["scores"]
    assert len(results["cases"]) == 64
    assert scores["V1"]["by"]["model"] == {"yolov2-tiny": 8 / 32, "yolov3-tiny": 8 / 32}
    assert scores["V2"]["by"]["model"] == {"yolov2-tiny": 7 / 32, "yolov3-tiny": 3 / 32}
    assert {time: score for time, score in scores["V1"]["by"]["time_of_day"].items() if score} == {"720": 1}


@pytest.mark.parametrize(("name", "f", "t"), [("pitch", 0.239715, 19.82869), ("velocity", 0.913476, 2.78300)])
def test_the_recorded_routes_give_their_known_statistics(shared_data, name, f, t):
    logs = [shared_data / "logs/beamng" / file for file in ("flat.csv", "elevated.csv")]
    found = json.loads(vv("compare", *logs, "--signal", name, "--json", expect=0).stdout)
    assert (found["f"], found["welch_t"]) == pytest.approx((f, t), rel=1e-5)
    assert found["p"] < 0.01 < 0.05 < found["p_corrected"] and found["trust"] == "p_corrected"


def test_the_classic_tests_are_scipys():
    rng = np.random.default_rng(0)
    a, b = rng.normal(0, 1, 300), rng.normal(0.2, 2, 200)
    ours, welch, student = compare(a, b, 0.9), stats.ttest_ind(a, b, equal_var=False), stats.ttest_ind(a, b)
    assert (ours.welch_t, ours.p, *ours.welch_interval) == pytest.approx((*welch, *welch.confidence_interval(0.9)))
    assert (ours.t, ours.t_p, ours.f) == pytest.approx((*student, a.var(ddof=1) / b.var(ddof=1)))


def test_the_corrected_test_keeps_its_level_where_samples_are_alike_and_the_classic_one_does_not():
    rng = np.random.default_rng(0)

    def drifting(samples):
        return signal.lfilter([1], [1, -0.95], rng.standard_normal(samples))

    assert effective_samples(drifting(200_000)) == pytest.approx(200_000 * 0.05 / 1.95, rel=0.1)
    pairs = [compare(drifting(3000), drifting(3000)) for _ in range(300)]
    assert np.mean([pair.p_corrected < 0.05 for pair in pairs]) < 0.09
    assert np.mean([pair.p < 0.05 for pair in pairs]) > 0.6
