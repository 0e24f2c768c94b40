"""Simulated cases that crash, are cut short, are reused or are left out."""

import csv
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from projects import VV, Project, vv

M, A, R = "matrix.yaml", "architecture.yaml", "requirements.yaml"
CRASHING = """
        first = not os.path.exists("../tried")
        if first and self.position > 1:
            open("../tried", "w").close()
            os._exit(139)
        self.speed += (JOLT if first and self.position > 0.5 else 0)
        self.position +="""


@pytest.fixture
def cart(tmp_path, monkeypatch):
    """One case that passes."""
    project = Project.cart(tmp_path / "cart")
    monkeypatch.chdir(project.folder)
    project.edit(M, "[0, 0.05]", "[0]\nvariants: {CTL: [soft]}")
    return project


def crash_once(cart, jolt):
    cart.edit("cart.py", "import random", "import os, random")
    cart.edit("cart.py", "\n        self.position +=", CRASHING.replace("JOLT", str(jolt)))


def test_a_retry_does_not_erase_what_was_seen_to_fail(cart):
    crash_once(cart, 9)
    [case] = cart.run(expect=1)["cases"]
    assert (case["verdict"], case["retries"], case["verifiers"]["V2"]["verdict"]) == ("fail", [], "fail")
    assert "139" in case["reason"]
    assert cart.run(expect=1)["cases"][0]["reused"]  # nor does running it again


def test_a_crash_that_showed_no_failure_is_retried_and_both_logs_are_kept(cart):
    crash_once(cart, 0)
    [case] = cart.run(expect=0)["cases"]
    assert all((cart.folder / "out" / log).exists() for log in (case["log"], case["earlier_logs"][0]["log"]))
    for text in (cart.last.stdout, *(Path("out", f).read_text() for f in ("index.html", "junit.xml", "results.csv"))):
        assert "retried" in text.lower()


def test_an_early_end_is_told_and_after_an_abort_nothing_passes_that_could_still_break(cart):
    cart.edit(M, "after: 5 s", "after: 5 s, when: position > 2 m")
    cart.edit(R, "last(position) > 1 m", "eventually(position > 1 m)")
    cart.run(expect=0)
    assert "1 case ended early" in cart.last.stdout and "ended early" in Path("out/results.csv").read_text()
    cart.edit(M, "when:", "abort:")
    [case] = cart.run(expect=3)["cases"]
    assert [own["verdict"] for own in case["verifiers"].values()] == ["pass", "inconclusive"]
    assert "Lacks evidence: R2: V2 is inconclusive in case 1: it was aborted" in cart.last.stdout
    cart.vv("verify", R, f"out/{case['log']}", "--no-pdf", expect=3)


def test_part_of_a_run_does_not_hold_the_gate(project):
    results = project.run("--only", "CTL=soft", expect=0)
    assert results["gate_verdict"] == "inconclusive"
    assert "gate holds" not in project.last.stdout + Path("out/index.html").read_text()
    for name in ("junit.xml", "junit-gate.xml"):
        assert len(ElementTree.parse(f"out/{name}").findall(".//testsuite[@name='V1']//skipped")) == 2
    with Path("out/results.csv").open(encoding="utf-8-sig") as file:
        assert [row["verdict"] for row in csv.DictReader(file)] == ["pass", "pass", "not run", "not run"]


def test_a_linked_folder_of_requirements_is_read(cart):
    cart.write(
        "../common/more.yaml", "requirements: [{id: R9, verified_by: V9}]\nverifiers: [{id: V9, check: max(speed) < 0}]"
    )
    cart.write(f"all/{R}", Path(R).read_text())
    Path("all/common").symlink_to("../../common")
    cart.edit(M, R, "all")
    assert cart.run(expect=1)["requirements"]["R9"]["verdict"] == "fail"


def test_a_gram_that_was_meant_as_gravity_is_pointed_out(cart):
    cart.append(M, "scenario: {braking: 0.8 g}")
    assert "g0" in cart.vv("check", M, expect=0).stdout


def test_diff_fails_when_the_gate_is_lost_with_no_case_in_common(cart):
    cart.run(expect=0, out="before")
    cart.edit(A, "gain: 0.5", "gain: 5")
    cart.edit(M, "slope: [0]", "slope: [0]\n  wall: [1]")
    cart.run(expect=1, out="after")
    assert "The gate: pass -> fail" in cart.vv("diff", "before", "after", expect=1).stdout


@pytest.mark.parametrize(
    ("reads", "change"),
    [
        ("__import__('tuning').GAIN", lambda site: (site / "tuning.py").write_text("GAIN = 9")),
        ("float(open('gain' + '.txt').read())", lambda site: Path("gain.txt").write_text("9")),
        ("float(__import__('os').getenv('GAIN', 0.5))", lambda site: os.environ.update(GAIN="9")),
        ("8 * len(__import__('glob').glob('maps/*')) + 0.5", lambda site: Path("maps/new").touch()),
        (
            "float(__import__('pathlib').Path('now/gain.txt').resolve().read_text())",
            lambda site: (Path("now").unlink(), Path("now").symlink_to(site), (site / "gain.txt").write_text("9")),
        ),
    ],
    ids=["an installed package", "a file", "the environment", "a folder", "a link"],
)
def test_whatever_a_case_read_makes_its_log_stale(cart, tmp_path, monkeypatch, reads, change):
    (site := tmp_path / "site-packages").mkdir()
    (site / "tuning.py").write_text("GAIN = 0.5")
    cart.write("gain.txt", "0.5")
    Path("maps").mkdir()
    Path("now").symlink_to(".")
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.setenv("GAIN", "0.5")
    cart.edit("control.py", "self.gain = gain", f"self.gain = {reads}")

    def run(expect):
        cart.vv("run", M, "--no-pdf", "--out", "out", expect=expect, env=dict(os.environ))
        return cart.results()["cases"][0]["reused"]

    assert (run(0), run(0)) == (False, True)
    change(site)
    assert not run(1)


def test_lines_that_extend_the_path_start_no_search_of_the_machine(cart):
    cart.edit("cart.py", "import vv", 'import sys\nimport vv\nsys.path.append("lib")\nsys.path.append("/")')
    cart.write("tests/test_x.py", 'import os, sys\nsys.path.insert(0, os.path.join(os.path.dirname(__file__), ".."))')
    assert set(cart.run(expect=0)["provenance"]["files"]) == {A, M, R, "cart.py", "control.py"}


def test_a_resumed_run_does_not_mix_two_versions_of_a_rig(cart):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    cart.edit("cart.py", 'version = "1"', "version = __import__('sys').argv[1]")
    cart.edit("cart.py", "(Cart())", f"(Cart(), port={port})")
    cart.edit("cart.py", "self.speed = self.position = 0.0", "self.speed = self.position = 0.0; print(flush=True)")
    cart.edit(M, "{command: [python, cart.py]}", f'{{url: "ws://127.0.0.1:{port}", real_time: true}}')
    cart.edit(M, "slope: [0]", "slope: [0, 0.001, 0.002]")
    cart.edit(M, "after: 5 s", "after: 1 s")

    def rig(version):
        process = subprocess.Popen([sys.executable, "cart.py", version], stdout=subprocess.PIPE)
        while process.poll() is None and not listening():
            time.sleep(0.05)
        return process

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with rig("1") as first, subprocess.Popen([*VV, "run", M, "--no-pdf", "--out", "out"]) as run:
        while not list(Path("out/logs").glob("*.parquet")) and run.poll() is None:
            time.sleep(0.02)
        run.send_signal(signal.SIGINT)
        run.wait()
        first.kill()
    assert any(case["log"] and not case["reason"] for case in cart.results()["cases"])
    with rig("2") as second:
        try:
            cases = cart.run()["cases"]
        finally:
            second.kill()
    assert {(case["source"], case["reused"]) for case in cases} == {("Cart 2", False)}


def test_an_import_that_changes_a_text_makes_its_links_suspect_though_never_reviewed():
    Path("sheet.csv").write_text("ID,Text\nR1,The gap shall be at least 0.8 s.\n")
    vv("import", "sheet.csv", "--out", "r.yaml", expect=0)
    text = Path("r.yaml").read_text().replace("id: R1", "id: R1\n    verified_by: V1")
    Path("r.yaml").write_text(text + "verifiers: [{id: V1, check: min(gap) >= 0.8 s}]\n")
    assert "suspect" not in vv("check", "r.yaml", expect=0).stdout
    Path("sheet.csv").write_text("ID,Text\nR1,The gap shall be at least 3 s.\n")
    for _ in range(2):
        vv("import", "sheet.csv", "--out", "r.yaml", expect=0)
        assert "suspect: an import changed the text of R1" in vv("check", "r.yaml", expect=0).stdout
    vv("review", "R1", "--project", "r.yaml", expect=0)
    assert "suspect" not in vv("check", "r.yaml", expect=0).stdout


def test_a_retry_does_not_erase_what_a_measure_in_python_showed(cart):
    crash_once(cart, 9)
    cart.write("kpis.py", "def size(log, parameters): return abs(log['accel'])")
    cart.edit(R, "max(abs(accel))", "max(size)")
    cart.append(R, "define: {size: {use: kpis.py:size, unit: m/s^2}}\nlasts: 4 s")
    assert "earlier try" in cart.run(expect=3)["cases"][0]["verifiers"]["V2"]["reason"]
