import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obstacles import LidarObstacles
from stopping import LatchingPlanner, Odometer

HORSE = {"label": "horse", "length": 2.7, "width": 0.8, "height": 2}
LIDAR = {
    "horizontal": {"min": -0.52, "max": 0.52},
    "vertical": {"min": math.radians(-12), "max": math.radians(3), "resolution": math.radians(1)},
}
HILL = {"heights": [[0, 0, 1.5, 3, 3]], "cell": 10}


@pytest.fixture
def obstacles(sense):
    def find(*objects, **world):
        return LidarObstacles().step(0, {"lidar": sense("lidar", *objects, sensors__lidar=LIDAR, **world)})[
            "detections"
        ]

    return find


@pytest.mark.parametrize("world", [{}, {"weather": "fog"}, {"weather": "snow"}, {"slope": 0.15}, {"terrain": HILL}])
@pytest.mark.parametrize("ahead", [4, 18])
def test_an_animal_is_found_at_its_distance(obstacles, ahead, world):
    [found] = obstacles(HORSE | {"ahead": ahead}, **world)
    assert found["distance"] == pytest.approx(ahead, abs=0.4)


@pytest.mark.parametrize("world", [{"weather": "snow"}, {"terrain": HILL}, {"terrain": {"roughness": 0.04}}])
def test_flakes_hills_bumps_and_what_is_beside_the_lane_are_no_obstacles(obstacles, world):
    for seed in range(8):
        assert obstacles(HORSE | {"ahead": 15, "left": 3.5}, seed=seed, **world) == []


def test_an_empty_scan_has_no_obstacles():
    assert LidarObstacles().step(0, {"lidar": np.zeros((0, 3))}) == {"detections": [], "n_det": 0}


def plan(planner, seen_from, seen_until):
    near = [{"distance": 10}]
    steps = [planner.step(i / 10, {"detections": near if seen_from <= i < seen_until else []}) for i in range(500)]
    return np.array([step["v_ref"] for step in steps])


@given(st.floats(0.5, 10), st.floats(0.5, 4), st.integers(0, 200))
def test_the_plan_keeps_its_limits_and_stays_stopped(cruise, jerk, seen):
    speeds = plan(LatchingPlanner(cruise=cruise, jerk=jerk), seen, seen + 10)
    assert np.abs(np.diff(speeds)).max() / 0.1 <= 1.2 + 1e-9
    assert np.abs(np.diff(speeds, 2)).max() / 0.01 <= 2 * jerk + 1e-9  # twice, in the one step that lands on a speed
    assert speeds.min() >= 0 and not speeds[-100:].any()


def test_one_scan_alone_does_not_stop_the_vehicle():
    assert plan(LatchingPlanner(), 100, 105)[-1] == 3


def test_the_odometer_learns_the_bias_of_the_imu():
    odometer = Odometer(0.8)
    speeds = [odometer.update(0.35, round(3 * i / 10 * 16 / (math.tau * 0.4064)), 0.1) for i in range(400)]
    assert speeds[300:] == pytest.approx([3] * 100, abs=0.06)
