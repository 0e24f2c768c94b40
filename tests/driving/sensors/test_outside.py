"""The twin with its pose from outside."""

import math

import pytest

from vv.driving.twin.simulator import Twin
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset


def follow(poses, **scenario):
    twin = Twin()
    twin.reset(Reset(scenario, {}, 0, 0.1, [name for name, unit in Twin.signals.items() if unit != "data"]))
    return [twin.step({f"pose_{name}": value for name, value in pose.items()}) for pose in poses]


def test_the_sensors_read_a_circle_that_is_commanded():
    turns = [0.05 * step for step in range(1, 80)]  # 10 m/s on a radius of 20 m, on past half a turn
    states = follow([{"x": 20 * math.sin(turn), "y": 20 - 20 * math.cos(turn), "yaw": turn} for turn in turns])
    for turn, state in list(zip(turns, states, strict=True))[2:]:
        assert (state["x"], state["yaw"]) == pytest.approx((20 * math.sin(turn), math.remainder(turn, math.tau)))
        assert (state["speed"], state["yaw_rate"], state["lateral_accel"]) == pytest.approx((10, 0.5, 5), rel=0.005)
    assert states[-1]["ticks_rl"] == pytest.approx(79 / (math.tau * 0.4064) * 16, abs=1)


def test_height_and_attitude_follow_the_ground_unless_they_are_commanded():
    along, given = follow([{"x": 50, "y": 0, "yaw": 0}, {"x": 50, "y": 0, "yaw": 1, "z": 9, "roll": 0.2}], slope=0.1)
    assert (along["z"], along["pitch"]) == pytest.approx((5 + 0.75 * math.hypot(1, 0.1), -math.atan(0.1)))
    assert (given["z"], given["roll"], given["yaw"]) == pytest.approx((9, 0.2, 1))


def test_an_object_cannot_be_jumped_over():
    post = {"ahead": 10, "length": 0.1, "width": 0.1, "fixed": True}
    near, beyond = follow([{"x": 4, "y": 0, "yaw": 0}, {"x": 40, "y": 0, "yaw": 0}], objects=[post])
    assert (near["dtc"], near["collisions"]) == pytest.approx((6, 0), abs=0.01)
    assert (beyond["x"], beyond["collisions"]) == (40, 1)


def test_half_a_pose_is_refused():
    with pytest.raises(CannotSimulate, match="pose_yaw is missing"):
        follow([{"x": 1, "y": 0}])


def test_a_component_drives_the_twin_by_its_pose(project):
    project.write(
        "rail.py",
        "class Rail:\n    def step(self, t, _):\n        return dict(pose_x=100 * (t + 0.1), pose_y=0, pose_yaw=0)",
    )
    project.write(
        "architecture.yaml",
        """components:
  - {id: RAIL, use: rail.py:Rail, outputs: {pose_x: cm, pose_y: m, pose_yaw: deg}}
  - {id: SIM, kind: simulator, inputs: [pose_x, pose_y, pose_yaw], outputs: {x: m}}""",
    )
    project.write(
        "requirements.yaml",
        """requirements: [{id: R, implemented_by: RAIL, verified_by: V}]
verifiers: [{id: V, check: max(abs(x - time * 1 m/s)) < 1 cm}]""",
    )
    files = "architecture: architecture.yaml\nrequirements: requirements.yaml"
    project.write("matrix.yaml", f"{files}\nsimulator: twin\nstep: 0.1 s\nstop: {{after: 2 s}}")
    assert project.run(expect=0)["verdict"] == "pass"
