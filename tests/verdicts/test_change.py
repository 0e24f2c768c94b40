"""vv diff, vv trace, and vv compare on two cases."""

import json

import vv

A, M = "architecture.yaml", "matrix.yaml"


def test_diff_names_regressions_fixes_and_moved_margins(project):
    vv.run_matrix(M, out="before", jobs=1, pdf=False)
    project.edit(A, "gain: 0.5", "gain: 1.75")
    project.edit(A, "gain: 4", "gain: 1")
    vv.run_matrix(M, out="after", jobs=1, pdf=False)
    found = json.loads(project.vv("diff", "before", "after", "--json", expect=1).stdout)
    changed = {
        kind: {(c["id"], c["factors"].get("CTL")) for c in found[kind]} for kind in ("regressions", "fixes", "moved")
    }
    assert changed == {
        "regressions": {("V2", "soft")},
        "fixes": {("V2", "hard")},
        "moved": {("V1", "soft"), ("V1", "hard")},
    }
    assert (found["regressions"][0]["margin_before"], found["regressions"][0]["margin_after"]) == (2, -0.5)
    shown = project.vv("diff", "before", "after", expect=1).stdout
    assert "Regressions\n  V2 in case 1 (slope=0, CTL=soft): pass -> fail, margin 2 -> −0.5 m/s²" in shown
    assert "0 regressions" in project.vv("diff", "after", "after", expect=0).stdout
    said = project.vv("compare", "after:1", "after:2", "--signal", "speed", "--out", "speed.html", expect=0).stdout
    assert "Welch" in said and "<svg" in (project.folder / "speed.html").read_text()


def test_trace_follows_links_both_ways(project):
    (soft,) = json.loads(project.vv("trace", "soft", "--json", expect=0).stdout)["items"]
    assert {"R0", "R1", "R2", "V1", "V2"} <= {name for names in soft["touches"].values() for name in names}
    assert soft["cases"] == {M: "2 of 4 cases are simulated again"}
    (comfort,) = json.loads(project.vv("trace", "R2", "--json", expect=0).stdout)["items"]
    needs = {name for names in comfort["depends_on"].values() for name in names}
    assert {"V2", "CTL", "accel"} <= needs and "V1" not in needs
    assert 'did you mean "soft"' in project.vv("trace", "sofft", expect=2).stderr
