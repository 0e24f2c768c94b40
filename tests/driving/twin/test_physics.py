"""The twin against closed forms."""

import math

import numpy as np
import pytest

from vv.driving.twin.motion import READINGS
from vv.driving.twin.settings.vehicle import Vehicle
from vv.driving.twin.simulator import Twin
from vv.driving.twin.tyres import friction
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

G, CAR = 9.80665, Vehicle()
SPINNING = 4 * CAR.wheel_inertia / CAR.wheel_radius**2  # the wheels' spin, as more mass
NO_LOSSES = {"drag_area": 0, "side_drag_area": 0, "rolling_resistance": 0}


def drive(seconds, scenario=None, step=0.1, seed=0, after_reset=None, **commands):
    twin = Twin()
    states = [twin.reset(Reset(scenario or {}, {}, seed, step, list(READINGS)))]
    if after_reset:
        after_reset(twin)
    states += [twin.step(commands) for _ in range(round(seconds / step))]
    return {name: np.array([state[name] for state in states]) for name in READINGS} | {"twin": twin}


def test_static_loads_follow_the_lever_rule():
    log, sprung = drive(0), CAR.mass - 4 * CAR.wheel_mass
    assert log["load_fl"][0] == pytest.approx((sprung * CAR.front_share / 2 + CAR.wheel_mass) * G, rel=1e-3)
    assert log["load_rr"][0] == pytest.approx((sprung * (1 - CAR.front_share) / 2 + CAR.wheel_mass) * G, rel=1e-3)


def test_the_body_bounces_at_the_frequency_of_spring_and_tyre_in_series():
    def push(twin):
        twin.body["vz"] = 0.2

    log = drive(10, {"vehicle": {"ride_damping": 0.02, "front_share": 0.5}}, step=0.01, after_reset=push)
    rising = np.flatnonzero(np.diff(np.sign(log["vertical_accel"][100:])) > 0)
    corner = (CAR.mass - 4 * CAR.wheel_mass) / 4
    spring = corner * (math.tau * CAR.ride_frequency) ** 2
    expected = math.sqrt(1 / (1 / spring + 1 / CAR.tyre_stiffness) / corner) / math.tau
    assert 100 / np.diff(rising).mean() == pytest.approx(expected, rel=0.01)


def test_a_skid_ends_after_v_squared_over_2_mu_g():
    log = drive(8, {"start_speed": 20, "vehicle": NO_LOSSES | {"braking_distance": 5}}, brake=1)
    assert log["x"][-1] == pytest.approx(20**2 / (2 * CAR.tyre_along.sliding * G), rel=0.02)


def test_with_grip_to_spare_it_stops_in_its_braking_distance():
    log = drive(6, {"start_speed": 26.8224, "grip": 3, "vehicle": NO_LOSSES}, brake=1)
    assert log["x"][-1] == pytest.approx(CAR.braking_distance * (1 + SPINNING / CAR.mass), rel=0.02)
    assert log["load_fl"][15] > 1.3 * log["load_fl"][0] and log["pitch"][15] > 0.02  # it is no point mass


def test_halving_the_internal_step_moves_the_stopping_point_by_under_one_percent():
    stops = [
        drive(6, {"start_speed": 10, "slope": 0.036, "internal_step": dt}, brake=1)["x"][-1] for dt in (2e-3, 1e-3)
    ]
    assert stops[0] != stops[1] and stops[0] == pytest.approx(stops[1], rel=0.01)


def test_a_slow_turn_has_ackermanns_radius_and_the_steering_its_rate():
    log = drive(10, {"start_speed": 1.5, "vehicle": NO_LOSSES}, steering=0.8)
    assert log["speed"][-1] / log["yaw_rate"][-1] == pytest.approx(
        CAR.wheelbase / math.tan(0.8 * CAR.max_steering), rel=0.02
    )
    rate = CAR.steering_rate + CAR.steering_rate_change * 1.5 / CAR.top_speed
    assert log["steering_angle"][3] == pytest.approx(0.3 * rate, rel=0.01) and log["y"][-1] > 0


def test_it_rolls_back_on_a_slope_unless_a_brake_holds_it():
    scenario, angle = {"slope": 0.15, "vehicle": {"drag_area": 0}}, math.atan(0.15)
    pull = G * (math.sin(angle) - CAR.rolling_resistance * math.cos(angle)) * CAR.mass / (CAR.mass + SPINNING)
    assert drive(4, scenario)["speed"][-1] == pytest.approx(-4 * pull, rel=0.02)
    for brake in ("brake", "handbrake"):
        assert np.ptp(drive(60, scenario, **{brake: 1})["x"][50:]) < 1e-3


def test_drag_slows_it_by_the_square_of_the_airspeed():
    wind = {"speed": 10, "towards": math.pi, "gusts": 0}
    log = drive(1, {"start_speed": 20, "wind": wind, "vehicle": {"rolling_resistance": 0}})
    drag = 0.5 * 1.225 * CAR.drag_area * (log["speed"][-1] + 10) ** 2
    assert log["accel"][-1] == pytest.approx(-drag / (CAR.mass + SPINNING), rel=0.03)


def test_it_shifts_up_to_its_top_speed_and_reverses():
    log = drive(90, {"vehicle": {"top_speed": 35}}, throttle=1)
    assert sorted(set(log["gear"])) == [1, 2, 3, 4] and log["speed"][-1] == pytest.approx(35, abs=0.3)
    assert drive(20, throttle=-0.5)["speed"][-1] == pytest.approx(-CAR.top_reverse_speed, abs=0.3)


@pytest.mark.parametrize(
    ("layout", "driven", "idle"), [("front", "ticks_fl", "ticks_rl"), ("rear", "ticks_rl", "ticks_fl")]
)
def test_on_ice_only_the_driven_wheels_spin(layout, driven, idle):
    log = drive(3, {"grip": 0.3, "vehicle": {"drive": layout}}, throttle=1)
    assert log[idle][-1] == pytest.approx(log["x"][-1] / (math.tau * CAR.wheel_radius) * 16, abs=2)
    assert log[driven][-1] > 5 * log[idle][-1]


def test_the_tyre_curve_passes_through_its_peak_to_its_sliding_value():
    curve = [friction(slip, 0.15, 0.6, 0.6, 0.46) for slip in (0.0, 0.149, 0.15, 0.151, 0.6, 2.0)]
    assert curve == pytest.approx([0, 0.6, 0.6, 0.6, 0.46, 0.46], abs=1e-4)


def test_a_collision_is_counted_once_and_keeps_momentum():
    ball = {"ahead": 5, "mass": 650, "friction": 0, "restitution": 1}
    log = drive(3, {"start_speed": 6, "objects": [ball], "vehicle": NO_LOSSES})
    assert log["dtc"][:3] == pytest.approx([5, 4.4, 3.8], abs=0.01) and log["collisions"][-1] == 1
    thrown, moving = log["twin"].things["vx"][0], CAR.mass + SPINNING
    assert thrown == pytest.approx(2 * CAR.mass / (CAR.mass + 650) * 6, rel=0.01)
    assert moving * log["speed"][-1] + 650 * thrown == pytest.approx(moving * 6, rel=0.01)


@pytest.mark.parametrize("step", [0.1, 1])
def test_a_wall_that_is_wider_than_long_is_hit_and_the_rebound_does_not_hide_it(step):
    wall = {"ahead": 20, "left": 2, "length": 0.5, "width": 10, "heading": math.pi / 2, "fixed": True}
    log = drive(3, {"start_speed": 15, "objects": [wall]}, step)
    assert (log["dtc"][0], log["dtc"].min(), log["collisions"][-1]) == (pytest.approx(20, abs=0.01), 0, 1)
    assert log["dtc"][-1] > 0


def test_it_passes_an_object_beside_the_road_and_stops_at_a_wall():
    things = [{"ahead": 3, "left": 2}, {"ahead": 12, "length": 20, "fixed": True}]
    log = drive(6, {"start_speed": 5, "objects": things}, throttle=0.2)
    assert log["dtc"][:15].min() == pytest.approx(2 - 0.5 - CAR.width / 2, abs=0.01)
    assert log["collisions"][15] == 0 and log["x"].max() == pytest.approx(12, abs=0.05)


def test_it_follows_a_height_field():
    log = drive(8, {"start_speed": 3, "terrain": {"heights": [[0, 0, 1, 1]], "cell": 8}}, throttle=0.2)
    assert log["x"][-1] > 20 and log["z"][-1] - log["z"][0] == pytest.approx(1, abs=0.02)
    assert log["pitch"].min() == pytest.approx(-math.atan(1 / 8), abs=0.02)


def test_noise_and_gusts_come_from_the_seed():
    one, again, other = (drive(60, seed=seed) for seed in (1, 1, 2))
    for name in ("imu_ax", "ins_x", "wind_speed"):
        assert np.array_equal(one[name], again[name]) and not np.array_equal(one[name], other[name])
    assert np.std(one["imu_ax"] - one["accel"]) == pytest.approx(0.02, rel=0.1)


def test_a_wrong_setting_is_named():
    with pytest.raises(CannotSimulate, match=r'vehicle.mas: .*did you mean "mass"'):
        drive(0, {"vehicle": {"mas": 1}})


@pytest.mark.parametrize("torques", [(400, 0), (0, 400), (200, 200)])
def test_given_brake_torques_replace_those_from_the_braking_distance(torques):
    log = drive(2, {"start_speed": 10, "vehicle": NO_LOSSES | {"brake_torques": torques}}, brake=0.5)
    assert log["accel"][-1] == pytest.approx(-400 / CAR.wheel_radius / (CAR.mass + SPINNING), rel=0.01)


def test_the_throttles_exponent_holds_in_first_gear_alone():
    def accel(throttle, **vehicle):
        return drive(1, {"start_speed": 5, "vehicle": {"throttle_lag": 0} | vehicle}, throttle=throttle)["accel"][-1]

    assert accel(0.5, first_gear_exponent=2) == pytest.approx(accel(0.25))
    second = {"gears": [100, 1.8]}
    assert accel(0.5, first_gear_exponent=2, **second) == pytest.approx(accel(0.5, **second))


@pytest.mark.parametrize(("until", "grip"), [(30, 1), (4, 1), (4, 0.5)])
def test_a_skids_grip_rises_with_speed_as_far_as_its_limit(until, grip):
    tyres = {"braking_distance": 5, "tyre_gain": (0.02, 0.01), "tyre_gain_until": until}
    log = drive(1.5, {"start_speed": 20, "grip": grip, "vehicle": NO_LOSSES | tyres}, brake=1)
    sliding = CAR.tyre_along.sliding + 0.01 * min(log["speed"][-1], until)
    assert log["accel"][-1] == pytest.approx(-sliding * grip * G, rel=0.02)


def test_a_stiff_locked_tyre_rebounds_less_after_a_stop():
    def rebound(length):
        vehicle = {"locked_relaxation": length, "ride_frequency": 3, "braking_distance": 5}
        return -drive(2, {"start_speed": 3, "vehicle": vehicle}, step=0.02, brake=1)["speed"].min()

    assert rebound(0.02) < rebound(0.25) / 2 and rebound(0.001) < rebound(0.25) / 2
