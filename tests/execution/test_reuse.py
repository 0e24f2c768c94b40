"""A log is reused only while nothing that made it has changed."""

import os
import sys

import numpy as np
import pytest

import vv
from projects import Project, outcomes

A, R, M = "architecture.yaml", "requirements.yaml", "matrix.yaml"


def reused(**options):
    return [case["reused"] for case in vv.run_matrix(M, out="out", pdf=False, jobs=1, **options).results["cases"]]


def test_an_edited_threshold_simulates_nothing_and_an_edited_setting_only_its_cases(project):
    project.run(expect=1)
    project.edit(R, "< 3 m/s^2", "< 9 m/s^2")
    assert all(case["reused"] for case in project.run(expect=0)["cases"])
    project.edit(A, "gain: 4", "gain: 3")
    assert reused() == [True, False, True, False]
    assert reused(fresh=True, only={"slope": "0"}) == [False, False]
    assert reused() == [True] * 4


def test_each_file_that_goes_into_a_log_makes_it_stale(project):
    files = [
        "lib/deep.py",
        "lib/__init__.py",
        "air.py",
        "gains.csv",
        "road.txt",
        "sim.cfg",
        "maps/.a/b.txt",
        "hill.txt",
    ]
    for name in [*files, "unrelated.py"]:
        project.write(name, "A = 1\n")
    project.write("shallow.py", "from lib import deep")
    project.edit("control.py", "gain):", "gain, table=None):\n        import shallow")
    project.edit("cart.py", "import random", "import random, air")
    project.edit(A, "gain: 0.5", "gain: 0.5, table: gains.csv")
    project.edit(M, "cart.py]}", "cart.py, --config=sim.cfg]}\nscenario: {roads: [road.txt]}\ndepends_on: [maps]")
    project.edit(M, "slope: [0, 0.05]", "ground: [hill.txt]\nvariants: {CTL: [soft]}")
    assert reused() == [False]
    for name in files:
        project.write(name, "A = 2\n")
        assert reused() == [False], name
    project.write("unrelated.py", "A = 2\n")
    assert reused() == [True]


def test_what_a_wrapper_starts_and_what_is_put_on_the_path_count(tmp_path, monkeypatch):
    project = Project.cart(tmp_path / "project")
    monkeypatch.chdir(project.folder)
    files = ["air.py", "../common/laws/law.py"]
    for name in files:
        project.write(name, "A = 1\n")
    project.write("bin/start", f'#!/bin/sh\nexec {sys.executable} "$(dirname "$0")/../cart.py"\n').chmod(0o755)
    project.edit("cart.py", "import random", "import random, air")
    project.edit(M, "[python, cart.py]", "bin/start")
    project.edit("control.py", "class", "import sys\nsys.path.append('../common')\nfrom laws import law\nclass")
    assert [reused(only={"case": "1"}) for _ in range(2)] == [[False], [True]]
    for name in files:
        project.write(name, "A = 2\n")
        assert reused(only={"case": "1"}) == [False], name


def test_a_simulator_never_runs_the_bytecode_of_a_file_as_it_was(project, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    before = project.write("start.py", "SPEED = 0.0").stat()
    project.edit("cart.py", "self.speed = self.position = 0.0", "self.speed, self.position = start.SPEED, 0.0")
    project.edit("cart.py", "import random", "import random, start")
    assert vv.run_matrix(M, only={"case": "1"}, pdf=False).log(1)["speed"][1] == 0.1
    os.utime(project.write("start.py", "SPEED = 5.0"), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert vv.run_matrix(M, only={"case": "1"}, pdf=False).log(1)["speed"][1] == 5.1


def test_an_edit_that_keeps_a_files_size_and_time_is_still_run(project):
    project.write("aim.py", "AIM = 2.0")
    project.edit("control.py", "2.0", "__import__('aim').AIM")
    before = (project.folder / "aim.py").stat()
    project.run("--only", "case=1")
    os.utime(project.write("aim.py", "AIM = 4.0"), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert project.run("--only", "case=1")["cases"][0]["verifiers"]["V2"]["value"] == 2.0


def test_an_installed_packages_version_counts(project, tmp_path_factory):
    packages = tmp_path_factory.mktemp("packages")
    env = os.environ | {"PYTHONPATH": f"{packages}:{os.environ.get('PYTHONPATH', packages)}"}
    for version, expected in (("1.0", False), ("1.0", True), ("2.0", False)):
        (packages / f"thing-{version}.dist-info").mkdir(exist_ok=True)
        project.vv("run", M, "--out", "out", "--no-pdf", "--only", "case=1", env=env)
        assert project.results()["cases"][0]["reused"] is expected


def test_the_simulators_version_counts_and_with_none_nothing_is_reused(project, monkeypatch):
    project.edit(M, "cart.py", "raw.py")
    assert [reused(only={"case": 1}) for _ in range(2)] == [[False], [False]]
    for version, expected in (("1", False), ("1", True), ("2", False)):
        monkeypatch.setenv("VERSION", version)
        assert reused(only={"case": 1}) == [expected]


@pytest.mark.parametrize("damage", ["log", "database"])
def test_what_is_damaged_is_simulated_again(project, damage):
    first = project.run()
    path = project.folder / "out" / (first["cases"][1]["log"] if damage == "log" else "state.sqlite")
    content = bytearray(path.read_bytes())
    content[40 if damage == "log" else 0] ^= 1
    path.write_bytes(content)
    again = project.run()
    assert outcomes(again) == outcomes(first)
    assert [case["reused"] for case in again["cases"]] == (
        [True, False, True, True] if damage == "log" else [False] * 4
    )


def test_the_weights_that_a_model_keeps_beside_it_count(project):
    import onnx

    weights = onnx.numpy_helper.from_array(np.ones(9, np.float32), "w")
    model = onnx.helper.make_model(onnx.helper.make_graph([], "g", [], [], [weights]))
    onnx.save(model, "net.onnx", save_as_external_data=True, location="weights.bin", size_threshold=0)
    project.append(M, "scenario: {model: net.onnx}")
    assert reused(only={"case": "1"}) == [False]
    project.write("weights.bin", "other")
    assert reused(only={"case": "1"}) == [False]
