"""The MuJoCo model against closed forms, and beside the twin."""

import math
import shutil
import sys

import pytest

import vv
from projects import ROOT, Project
from vv.base.problems import SettingError
from vv.driving.mujoco.settings import read_scenario
from vv.driving.mujoco.simulator import Mujoco
from vv.driving.twin.motion import READINGS
from vv.driving.twin.simulator import Twin
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset
from vv.workflows.check import check_path

G, MASS, WHEELBASE = 9.80665, 1300, 3.39
CALM = {"wind": {"gusts": 0}, "vehicle": {"drag_area": 0, "rolling_resistance": 0}}


@pytest.fixture(scope="module")
def drive():
    shared = Mujoco()

    def run(scenario, commands, seconds, more=(), simulator=shared):
        rows = [simulator.reset(Reset(scenario, {}, 3, 0.1, [*READINGS, *more]))]
        return rows + [simulator.step(commands) for _ in range(round(seconds * 10))]

    return run


def test_the_wheels_carry_the_weight_in_its_shares(drive):
    loads = drive({"load": 200}, {}, 0)[0]
    assert sum(loads[f"load_{wheel}"] for wheel in ("fl", "fr", "rl", "rr")) == pytest.approx(1500 * G, rel=1e-3)
    assert loads["load_fl"] == pytest.approx((0.46 * (1500 - 140) / 2 + 35) * G, rel=0.01)


@pytest.mark.parametrize(("brake", "deceleration"), [(1, 0.46 * G), (0.3, 0.3 * 26.8224**2 / 90 * 1300 / 1372.7)])
def test_it_stops_in_the_distance_that_grip_or_brakes_allow(drive, brake, deceleration):
    """The wheels' inertia adds 4 × 3 / 0.4064² kg while they turn."""
    last = drive(CALM | {"start_speed": 10}, {"brake": brake}, 5)[-1]
    assert last["x"] == pytest.approx(100 / (2 * deceleration), rel=0.02) and abs(last["speed"]) < 0.01


@pytest.mark.parametrize(
    ("vehicle", "commands"),
    [
        ({"brake_torques": (400, 0)}, {"brake": 1}),
        ({"tyre_gain": (0.02, 0.02), "tyre_gain_until": 6, "braking_distance": 5}, {"brake": 1}),
        ({"first_gear_exponent": 2}, {"throttle": 0.5}),
    ],
)
def test_it_takes_brake_torques_rising_grip_and_the_throttles_exponent_as_the_twin_does(drive, vehicle, commands):
    scenario = CALM | {"start_speed": 10, "vehicle": CALM["vehicle"] | vehicle}
    own, twins = drive(scenario, commands, 1)[-1], drive(scenario, commands, 1, simulator=Twin())[-1]
    assert own["speed"] - 10 == pytest.approx(twins["speed"] - 10, rel=0.06)


def test_it_rolls_down_a_slope_unless_braked(drive):
    rolling = drive(CALM | {"slope": 0.2}, {}, 2)[-1]
    assert rolling["speed"] == pytest.approx(-2 * G * math.sin(math.atan(0.2)) * MASS / 1372.7, rel=0.02)
    assert rolling["ticks_rl"] == pytest.approx(rolling["speed"] / 0.4064 / math.tau * 16, abs=1)
    held = drive({"slope": 0.2}, {"brake": 1}, 5)
    assert abs(held[-1]["x"] - held[0]["x"]) < 0.005


def test_it_turns_left_on_the_circle_of_its_steering(drive):
    last = drive(CALM | {"start_speed": 2}, {"steering": 0.5}, 2)[-1]
    assert last["yaw_rate"] / last["speed"] == pytest.approx(math.tan(math.radians(15)) / WHEELBASE, rel=0.03)


def test_the_engine_pulls_as_its_curve_and_gears_say(drive):
    vehicle = CALM["vehicle"] | {"engine_curve": [[0, 100], [2000, 100]], "throttle_lag": 0}
    for throttle in (0.5, -0.5):
        last = drive(CALM | {"vehicle": vehicle}, {"throttle": throttle}, 2)[-1]
        assert last["accel"] == pytest.approx(throttle * 100 * 2.6 * 7.2 / 0.4064 / 1372.7, rel=0.02)


def test_a_collision_is_counted_and_keeps_momentum(drive):
    thing = {"ahead": 2, "mass": 400, "length": 2.7, "friction": 0, "restitution": 0.5}
    rows = drive(CALM | {"start_speed": 8, "objects": [thing]}, {}, 1)
    assert [rows[0]["dtc"], rows[1]["dtc"]] == pytest.approx([2, 1.2], abs=0.01)
    assert next(row["dtc"] for row in rows if row["collisions"]) == 0
    assert (rows[2]["collisions"], rows[-1]["collisions"]) == (0, 1)
    speed, apart = rows[-1]["speed"], (rows[-1]["dtc"] - rows[-2]["dtc"]) / 0.1
    assert 1372.7 * speed + 400 * (speed + apart) == pytest.approx(1372.7 * 8, rel=0.01)
    assert apart == pytest.approx(0.5 * 8, rel=0.2)


def test_a_thin_wall_is_not_jumped_at_top_speed(drive):
    last = drive({"start_speed": 39, "objects": [{"ahead": 9, "fixed": True, "length": 5, "width": 0.05}]}, {}, 1)[-1]
    assert last["collisions"] == 1 and last["x"] < 9


@pytest.mark.parametrize("fixed", [False, True])
def test_an_object_walks_into_the_standing_vehicle(drive, fixed):
    rows = drive({"objects": [{"ahead": -2, "left": -3.44, "speed": 1, "fixed": fixed}]}, {"brake": 1}, 2.5)
    assert [rows[0]["dtc"], rows[10]["dtc"]] == pytest.approx([2, 1], abs=0.02) and rows[-1]["collisions"] == 1


def test_it_meets_the_twins_ground_noise_and_sights(drive):
    scenario = {"slope": 0.03, "terrain": {"roughness": 0.05, "cell": 4}, "objects": [{"ahead": 30}], "weather": "fog"}
    ours, twins = (drive(scenario, {"throttle": 0.3}, 3, ["boxes"], *which)[-1] for which in ([], [Twin()]))
    assert ours["x"] > 2 and ours["x"] == pytest.approx(twins["x"], rel=0.1)
    assert ours["pitch"] == pytest.approx(twins["pitch"], abs=0.005)
    assert ours["ins_x"] - ours["x"] == pytest.approx(twins["ins_x"] - twins["x"])
    assert ours["wind_speed"] == pytest.approx(twins["wind_speed"])
    assert ours["boxes"][0]["box"] == pytest.approx(twins["boxes"][0]["box"], abs=3)


@pytest.mark.parametrize("level", [{"vehicle": {"tyre_across": {"peak": 0.1}}}, {"vehicle.tyre_along": {"peak": 0.1}}])
def test_a_tyre_setting_without_effect_is_refused_inside_a_mapping_too(level):
    with pytest.raises(SettingError, match="rigid tyres"):
        read_scenario({"vehicle": {}}, level)
    assert read_scenario({}, {"vehicle": {"tyre_along": {"sliding": 0.1}}}).vehicle.tyre_along.sliding == 0.1


def test_what_it_cannot_model_is_refused(drive):
    with pytest.raises(SettingError, match="no soft body"):
        read_scenario({"vehicle": {"body": "soft"}}, {})
    with pytest.raises(SettingError, match="rigid tyres"):
        read_scenario({"vehicle": {}}, {"vehicle.tyre_stiffness": 1e5})
    with pytest.raises(CannotSimulate, match="left MuJoCo's uneven ground"):
        drive({"terrain": {"roughness": 0.001, "cell": 10}, "start_speed": -30}, {}, 3)


@pytest.fixture
def reference(tmp_path, monkeypatch):
    for name in ("architecture", "requirements", "testmatrix", "variants"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (tmp_path / "reports").mkdir()
    shutil.copy(ROOT / "reports" / "braking.yaml", tmp_path / "reports")
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path)


@pytest.mark.long
def test_the_siblings_matrix_runs_one_case_on_both(reference):
    only = ["time_of_day=P1.4", "weather=P2.1", "C2=C2.1", "C3=C3.2"]
    done = reference.vv("run", "siblings", "--no-pdf", "--out", "out", *(f"--only={one}" for one in only), expect=0)
    twin, mujoco = reference.results()["cases"]
    assert twin["seed"] == mujoco["seed"] and mujoco["source"].startswith("mujoco")
    assert twin["verifiers"]["V4"]["verdict"] == mujoco["verifiers"]["V4"]["verdict"] == "fail"  # blind at night
    assert "The simulators twin and mujoco agree" in done.stdout


def test_a_missing_extra_is_one_line_before_anything_starts(reference, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    assert not [p for p in check_path(reference.folder / "testmatrix/siblings.yaml").problems if p.severity == "error"]
    with pytest.raises(vv.BadInput, match=r'^vv: this needs mujoco, from the "mujoco" extra: [^\n]*$'):
        vv.run_matrix("siblings.yaml", out="out")
    assert not (reference.folder / "out").exists()
