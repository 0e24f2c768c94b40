import sys

import numpy as np
import pytest

from projects import ROOT, Project
from vv.driving.twin.motion import READINGS
from vv.driving.twin.road_signals import LANE_READINGS
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset
from vv.starter.write import write_project

sys.path.append(str(ROOT / "variants"))


@pytest.fixture(scope="session")
def drive():
    """The log of a car under fixed commands, or else under the reference project's cruise control and Stanley."""
    from cruise import BendCruise
    from steering import Stanley

    def run(seconds, commands=None, also=(), **scenario):
        names = [*READINGS, *([*LANE_READINGS, "preview"] if "road" in scenario else []), *also]
        twin, cruise, steering = Twin(), BendCruise(), Stanley()
        states = [twin.reset(Reset({"vehicle": {"model": "car"}} | scenario, {}, 0, 0.05, names))]
        while len(states) <= seconds / 0.05 and "done" not in (last := states[-1]):
            time = len(states) * 0.05 - 0.05
            states.append(
                twin.step(cruise.step(time, last) | steering.step(time, last) if commands is None else commands)
            )
        log = {name: np.array([state[name] for state in states]) for name in names if name not in also}
        return log | {name: [state[name] for state in states] for name in also} | {"done": states[-1].get("done")}

    return run


@pytest.fixture
def reference(tmp_path, monkeypatch):
    write_project(tmp_path, "braking")
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path)
