"""MuJoCo's row in the table of simulators."""

from __future__ import annotations

import os

from vv.driving.mujoco.settings import read_scenario
from vv.driving.twin.settings.scenario import Scenario
from vv.plugins import BuiltInSimulator


def _make(settings: None, instances: int) -> object:
    os.environ.setdefault("MUJOCO_GL", "disable")  # MuJoCo draws nothing here, so it needs no graphics library
    import mujoco

    from vv.driving.mujoco.simulator import Mujoco

    mujoco.set_mju_user_warning(print)  # or it would write a log file into the project
    return Mujoco()


SIMULATOR = BuiltInSimulator(_make, read_scenario, scenario_type=Scenario, extra="mujoco", is_self_contained=True)
