"""The package of docs/how-to/write-a-plugin.md, built from that page and used as it says."""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest

import vv
from manual import blocks
from projects import ROOT

PAGE = ROOT / "docs/how-to/write-a-plugin.md"
MODULES = {re.match(r"# (\S+)", block)[1]: block for block in blocks(PAGE, "python")}


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("workshop"), tmp_path_factory.mktemp("site")
    (source / "vv_workshop").mkdir()
    for name, text in {"pyproject.toml": blocks(PAGE, "toml")[0], "vv_workshop/__init__.py": "", **MODULES}.items():
        (source / name).write_text(text)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, source], check=True, capture_output=True)
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))}


@pytest.fixture
def files(project):
    samples, needs = blocks(PAGE, "text")
    project.write("drive.samples", samples)
    project.write("trolley.needs", needs)
    return [shlex.split(line)[1:] for line in blocks(PAGE, "console")[0].splitlines()]


@pytest.mark.parametrize("line", blocks(PAGE, "yaml"), ids=["from the package", "from a file"])
def test_the_simulator_conforms_and_gets_its_settings(project, env, line):
    project.edit("matrix.yaml", "simulator: {command: [python, cart.py]}\n", line)
    project.edit("architecture.yaml", ", position: m", "")
    project.edit("requirements.yaml", "last(position) > 1 m", "last(speed) > 1 m/s")
    if "trolley.py" in line:
        project.write("trolley.py", MODULES["vv_workshop/trolley.py"])
        env = None
    project.vv("sim", "check", "matrix.yaml", env=env, expect=0)
    project.vv("run", "matrix.yaml", "--out", "out", "--only", "case=1", "--no-pdf", env=env, expect=0)
    assert vv.open_run(project.folder / "out").log(1)["speed"][0] == pytest.approx(1)


def test_the_imported_requirement_is_verified_on_the_log(project, env, files):
    for words in files:
        project.vv(*words, env=env, expect=0)
    results = json.loads((project.folder / "verified/results.json").read_text())
    assert results["requirements"]["N1"]["verdict"] == "pass"
    assert results["cases"][0]["verifiers"]["V-N1"]["margin"] > 0


def test_a_reader_that_raises_gives_the_line_that_the_page_shows(project, env, files):
    project.write("drive.samples", "nonsense")
    project.vv(*files[0], env=env, expect=0)
    [line] = project.vv(*files[1], env=env, expect=2).stderr.splitlines()
    assert line.startswith(re.search(r"^    (drive\.samples: .*)\.\.\.$", PAGE.read_text(), re.M)[1])
