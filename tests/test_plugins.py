"""A package of someone else's adds a simulator, a log format and an importer, with no change to vv."""

import json
import os
import subprocess
import sys
import textwrap

import pytest

from projects import vv
from vv import plugins

PYPROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "acme-rig"
version = "1.0"
[project.entry-points."vv.simulators"]
sled = "acme_rig:Sled"
gone = "acme_rig.gone:Sled"
shapeless = "acme_rig:Shapeless"
crash = "acme_rig.crash:Sled"
twin = "acme_rig:Sled"
[project.entry-points."vv.log_formats"]
".xyz" = "acme_rig:read_log"
".flat" = "acme_rig:read_flat"
".gone" = "acme_rig.gone:read"
".number" = "acme_rig:NUMBER"
[project.entry-points."vv.importers"]
".spec" = "acme_rig:read_spec"
".flat" = "acme_rig:read_flat"
"""
PACKAGE = """
import json
NUMBER = 3

class Sled:
    version, batch = "1", True
    signals, commands = {"speed": "m/s", "position": "m"}, {"accel": "m/s^2"}
    def __init__(self, start):
        self.start = start
    def reset(self, case):
        self.speed, self.dt = self.start, case.step
        return {"speed": self.speed, "position": 0.0}
    def step(self, commands):
        self.speed += commands["accel"] * self.dt
        return {"speed": self.speed, "position": 0.0}

class Shapeless:
    pass

def read_log(path, wanted):
    print("a plug-in's own chatter")
    return {name: entry for name, entry in json.loads(path.read_text()).items() if wanted is None or name in wanted}

def read_flat(path, wanted=None):
    return {"speed": [1, 2, 3]}

def read_spec(path):
    rows = [line.split("|") for line in path.read_text().splitlines()]
    return {
        "name": "Sled",
        "requirements": [{"id": id, "text": text, "verified_by": f"V{id}"} for id, text, _ in rows],
        "verifiers": [{"id": f"V{id}", "check": check} for id, _, check in rows],
    }
"""
OWN_SIMULATOR = "simulator: {command: [python, cart.py]}"


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("acme"), tmp_path_factory.mktemp("site")
    (source / "acme_rig").mkdir()
    (source / "pyproject.toml").write_text(PYPROJECT)
    (source / "acme_rig/__init__.py").write_text(textwrap.dedent(PACKAGE))
    (source / "acme_rig/crash.py").write_text("import os\nos.abort()")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, source], check=True, capture_output=True)
    return os.environ | {"PYTHONPATH": str(site)}


def speeds(project, case):
    import vv

    return vv.open_run(project.folder / "out").log(case)["speed"]


def test_a_simulator_is_made_with_its_settings_in_each_case_of_a_batch(project, env):
    project.edit("matrix.yaml", OWN_SIMULATOR, "simulator: {use: sled, with: {start: 3.6 km/h}}\nbatch: 4")
    project.vv("run", "matrix.yaml", "--out", "out", "--no-pdf", "--jobs", 1, env=env)
    assert [speeds(project, case)[0] for case in (1, 2, 3, 4)] == [1.0] * 4


def test_a_class_of_the_project_gets_its_settings_though_its_file_also_serves_it(project):
    project.write("sled.py", textwrap.dedent(PACKAGE) + "import vv\nvv.run_simulator(Sled(0.0))")
    project.edit("matrix.yaml", OWN_SIMULATOR, "simulator: {use: sled.py:Sled, with: {start: 1.5}}")
    project.run()
    assert speeds(project, 1)[0] == 1.5
    project.edit("sled.py", "self.start = start", "self.start = start / 3")
    project.run()
    assert speeds(project, 1)[0] == 0.5


@pytest.mark.parametrize(
    ("use", "cause"),
    [("gone", "cannot be loaded"), ("shapeless", "wrong shape"), ("crash", "cannot be loaded"), ("sled", "'start'")],
)
def test_a_broken_simulator_gives_one_line_that_names_its_package(project, env, use, cause):
    project.edit("matrix.yaml", OWN_SIMULATOR, f"simulator: {use}")
    [line] = project.vv("run", "matrix.yaml", env=env, expect=2).stderr.splitlines()
    assert line.startswith("matrix.yaml:4: ") and "acme-rig" in line and cause in line


def test_broken_plugins_harm_no_other_command(project, env):
    project.vv("check", "matrix.yaml", env=env, expect=0)
    project.vv("run", "matrix.yaml", "--no-pdf", env=env, expect=1)
    assert "acme" not in project.vv("--help", env=env, expect=0).stdout


def test_entry_points_are_not_scanned_for_what_is_built_in(tmp_path):
    plugins.installed.cache_clear()
    assert plugins.find(plugins.SIMULATORS, "twin", "") is None
    assert plugins.find_for_file(plugins.LOG_FORMATS, tmp_path / "a.b.CSV") is None
    assert plugins.installed.cache_info().misses == 0


@pytest.mark.parametrize(
    ("group", "name"), [(group, name) for group, rows in plugins.BUILT_IN.items() for name in rows]
)
def test_each_row_of_the_table_names_something(group, name):
    assert plugins.built_in(group, name) is not None


def verified(folder, env, check, name="drive.xyz", expect=None, **signals):
    (folder / name).write_text(json.dumps(signals))
    verifier = json.dumps({"id": "V", "check": check})
    (folder / "r.yaml").write_text(f"requirements: [{{id: R, verified_by: V}}]\nverifiers: [{verifier}]")
    return vv("verify", "r.yaml", name, "--out", "out", "--no-pdf", cwd=folder, env=env, expect=expect)


def test_a_log_format_brings_its_units(tmp_path, env):
    speed = [[0, 1, 2], [30, 36, 33], "km/h"]
    assert "chatter" not in verified(tmp_path, env, "max(speed) <= 10 m/s", Speed=speed, expect=0).stdout
    verified(tmp_path, env, "max(speed) < 10 m/s", speed=speed, expect=1)


@pytest.mark.parametrize(
    ("name", "cause"), [("a.flat", "wrong shape"), ("a.gone", "cannot be loaded"), ("a.number", "wrong shape")]
)
def test_a_broken_log_format_gives_one_line_that_names_its_package(tmp_path, env, name, cause):
    [line] = verified(tmp_path, env, "max(speed) < 1", name, expect=2).stderr.splitlines()
    assert line.startswith(name) and "acme-rig" in line and cause in line


def test_an_importer_writes_a_requirements_file_and_keeps_the_users_work(tmp_path, env):
    spec, out = tmp_path / "sled.spec", tmp_path / "r.yaml"
    spec.write_text("1.10|It shall be slow.|max(speed) < 10 m/s")
    vv("import", spec, "--out", out, env=env, expect=0)
    out.write_text(out.read_text().replace("    text:", "    implemented_by: CTL\n    text:"))
    spec.write_text("1.10|It shall be slower.|max(speed) < 5 m/s")
    assert "1 changed" in vv("import", spec, "--out", out, env=env, expect=0).stdout
    assert all(part in out.read_text() for part in ("1.10", "CTL", "slower", "< 5 m/s"))
    vv("check", out, expect=0)


def test_an_importer_of_the_wrong_shape_gives_one_line(tmp_path, env):
    (tmp_path / "a.flat").touch()
    [line] = vv("import", "a.flat", "--out", "r.yaml", cwd=tmp_path, env=env, expect=2).stderr.splitlines()
    assert "acme-rig" in line and '"speed"' in line
    assert not (tmp_path / "r.yaml").exists()
