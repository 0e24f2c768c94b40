import gc
import importlib
import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import forked
from manual import blocks
from projects import ROOT, Project

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does; idle threads spin
os.environ.setdefault("MUJOCO_GL", "disable")
gc.set_threshold(20_000)  # likewise


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out the long tests, try fewer examples, and fork the commands"
    )


def pytest_configure(config):
    quick = config.getoption("quick")
    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=60 if quick else 100,
        suppress_health_check=list(HealthCheck),
    )
    settings.load_profile("seeded")
    if quick and sys.platform == "linux" and not (hasattr(config, "workerinput") or config.option.collectonly):
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        config.add_cleanup(forked.start_server(f"{folder.name}/forks").communicate)


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


def pytest_collection_finish():
    gc.freeze()  # the libraries and the tests stay, so no collection need look at them again


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The cart project, as the current folder."""
    monkeypatch.chdir(tmp_path)
    return Project.cart(tmp_path)


@pytest.fixture(scope="session")
def shared_data():
    """Real files made by other tools. They are not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def example():
    """The first block in a page of the manual that is in some language and holds some text."""

    def find(page, language, holding=""):
        return next(block for block in blocks(ROOT / "docs" / page, language) if holding in block)

    return find


@pytest.fixture
def bench(monkeypatch):
    """The benchmark of searches, whose problems the tests share."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("bench_search")
