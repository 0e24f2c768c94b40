"""vv as a user installs it: from a wheel, away from the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from projects import ROOT, vv


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment in which the wheel's vv is found in place of the checkout's."""
    site = tmp_path_factory.mktemp("site")
    command = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--no-compile",
    ]
    subprocess.run([*command, "--target", site, ROOT], check=True, capture_output=True)
    env = os.environ | {"PYTHONPATH": str(site)}
    found = subprocess.check_output([sys.executable, "-c", "import vv; print(vv.__file__)"], cwd=site.parent, env=env)
    assert found.decode().startswith(str(site))
    return env


def test_the_wheel_writes_the_whole_reference_project(installed, tmp_path):
    def files(name):
        return {p.relative_to(tmp_path / name): p.read_bytes() for p in (tmp_path / name).rglob("*") if p.is_file()}

    vv("init", "study", cwd=tmp_path, env=installed, expect=0)
    vv("init", "checkout", cwd=tmp_path, expect=0)
    assert files("study") == files("checkout")
    checked = vv("check", "matrix.yaml", "--json", cwd=tmp_path / "study", env=installed, expect=0)
    assert json.loads(checked.stdout)["problems"] == []
    assert "never overwrites" in vv("init", "study", cwd=tmp_path, expect=2).stderr


def test_the_wheel_holds_every_template_and_script(installed):
    def files(package):
        return {path.relative_to(package) for path in package.rglob("*.*") if path.suffix != ".pyc"}

    assert files(ROOT / "orchestrator/vv") <= files(Path(installed["PYTHONPATH"], "vv"))


@pytest.mark.long
def test_the_minimal_project_runs_to_a_pdf(installed, tmp_path):
    vv("init", "--minimal", "my oven", cwd=tmp_path, env=installed, expect=0)
    said = vv("run", "matrix.yaml", cwd=tmp_path / "my oven", env=installed, expect=0).stdout
    assert "reports/runs/matrix/report.pdf" in said.splitlines()[-1]
    assert (tmp_path / "my oven/reports/runs/matrix/report.pdf").read_bytes().startswith(b"%PDF")
