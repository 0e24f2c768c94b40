import sys

import pytest

from projects import ROOT, Project
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset
from vv.starter.write import write_project

sys.path.append(str(ROOT / "variants"))


@pytest.fixture(scope="session")
def sense():
    """One signal of a twin that stands in a scenario. Keywords are the scenario's, with __ for a dot."""

    def read(signal, *objects, seed=0, commands=None, **settings):
        twin, parameters = Twin(), {name.replace("__", "."): value for name, value in settings.items()}
        state = twin.reset(Reset({"objects": list(objects), "internal_step": 0.01}, parameters, seed, 0.1, [signal]))
        return (twin.step(commands) if commands else state)[signal]

    return read


@pytest.fixture
def reference(tmp_path):
    write_project(tmp_path, "braking")
    return Project(tmp_path)
