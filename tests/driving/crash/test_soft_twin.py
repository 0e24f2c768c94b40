"""The twin with a soft body."""

import json

import numpy as np
import pytest

from projects import ROOT
from vv.base.problems import SettingError
from vv.driving.crash.barrier_test import into_a_wall
from vv.driving.crash.shapes import VehicleBuild
from vv.driving.crash.signals import HARM_SIGNALS
from vv.driving.twin.motion import READINGS
from vv.driving.twin.settings.scenario import check_case, read_scenario
from vv.driving.twin.simulator import Twin
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

WALL = {"ahead": 1.0, "length": 10.0, "fixed": True}
HARM = ("crush", "delta_v", "peak_deceleration", "absorbed_energy")


def states(steps, commands=None, vehicle=None, **scenario):
    twin, vehicle = Twin(), {"model": "car", "body": "soft"} | (vehicle or {})
    first = twin.reset(Reset({"vehicle": vehicle} | scenario, {}, 0, 0.05, [*READINGS, *HARM_SIGNALS, "road_users"]))
    return [first, *(twin.step(commands or {}) for _ in range(steps))]


def test_with_no_contact_it_is_the_rigid_twin_bit_for_bit():
    scenario = {"objects": [{"ahead": 20, "left": 4, "speed": 1}], "wind": {"speed": 5, "gusts": 2}}
    soft, rigid = (states(100, {"throttle": 0.5}, {"body": body}, **scenario) for body in ("soft", "rigid"))
    assert [[own[name] for name in READINGS] for own in soft] == [[own[name] for name in READINGS] for own in rigid]
    assert [soft[-1][name] for name in (*HARM, "impact_side")] == [0, 0, 0, 0, "none"]


def test_a_rigid_body_does_not_claim_that_there_was_no_harm():
    assert {states(5, None, {"body": "rigid"}, start_speed=15, objects=[WALL])[-1][name] for name in HARM_SIGNALS} == {
        None
    }
    with pytest.raises(SettingError, match="needs a soft body"):
        check_case(read_scenario({}, {}), ROOT, ["crush"])


def test_a_wall_does_what_it_does_in_a_barrier_test():
    last, alone = states(8, start_speed=14, objects=[WALL])[-1], into_a_wall(VehicleBuild(4.3, 1.8, 1.43, 1450), 14)
    assert last["crush"] == pytest.approx(alone.crush, rel=0.08)
    assert last["delta_v"] == pytest.approx(14 * (1 + alone.restitution), rel=0.05)
    assert last["speed"] == pytest.approx(14 - last["delta_v"], abs=0.8)
    assert 0.8 < last["absorbed_energy"] / (1450 * 14**2 / 2) < 1
    assert (last["collisions"], last["impact_side"]) == (1, "front")


def test_a_case_that_stops_at_the_first_touch_has_all_of_the_harm():
    log = states(8, start_speed=14, objects=[WALL])
    first = next(own for own in log if own["collisions"])
    assert first["speed"] > 5
    assert [first[name] for name in HARM] == [log[-1][name] for name in HARM]


def test_the_damage_stays():
    log = states(100, {"throttle": 1}, start_speed=14, objects=[WALL])
    drawn = [own["damage"] for own in log if own["damage"]][-1]
    lost = np.ptp(np.vstack(drawn["before"])[:, 0]) - np.ptp(np.vstack(drawn["after"])[:, 0])
    assert lost > 0.5
    assert 0.6 * lost < log[-1]["x"] - log[0]["x"] - 1 < lost  # it leans on the wall with a shorter nose
    assert max(len(json.dumps(own["damage"])) for own in log) < 20_000


@pytest.mark.parametrize(
    ("speed", "thing", "side"),
    [
        (-5, WALL | {"ahead": -7.0}, "back"),
        (0, {"ahead": -2.6, "left": 2.0, "speed": -5.0, "mass": 500.0}, "left"),
        (0, {"ahead": -2.6, "left": -2.0, "speed": 5.0, "mass": 500.0}, "right"),
        (12, {"ahead": 1.0, "left": 0.15, "length": 0.1, "width": 0.1, "fixed": True}, "front"),  # between two nodes
        (30, WALL | {"width": 0.02}, "front"),
    ],
)
def test_nothing_passes_through_and_the_side_is_named(speed, thing, side):
    log = states(12, start_speed=speed, objects=[thing])
    assert {own["impact_side"] for own in log} == {"none", side}
    assert log[-1]["delta_v"] > max(abs(speed) * 0.95, 1)


def test_a_stiffer_body_is_crushed_less_and_stopped_harder():
    usual, stiff = (states(4, None, {"crush_stiffness": k}, start_speed=10, objects=[WALL])[-1] for k in (6e5, 24e5))
    assert stiff["crush"] == pytest.approx(usual["crush"] / 2, rel=0.2)
    assert stiff["peak_deceleration"] > usual["peak_deceleration"]


@pytest.mark.parametrize("speed", [17, 28])
def test_a_pole_that_cuts_deep_was_still_hit_by_the_front(speed):
    log = states(40, start_speed=speed, objects=[{"ahead": 3, "left": 0, "length": 0.1, "width": 0.1, "fixed": True}])
    assert {own["impact_side"] for own in log} == {"none", "front"}


def test_a_crush_that_can_rise_no_further_is_warned_of():
    log = states(12, vehicle={"crush_stiffness": 10_000}, start_speed=14, objects=[WALL])
    assert any("almost to its middle" in words for own in log for words in own.get("warnings", ()))


def test_two_like_cars_share_the_crush():
    """Each is then as against a wall at half the closing speed."""
    file = str(ROOT / "testmatrix/ncap/stationary.xosc")
    log = states(95, openscenario=file, parameters={"Ego_speed_kph": 60})
    assert {own["impact_side"] for own in log} == {"none", "front"}
    speed = [own["speed"] for own in log if not own["collisions"]][-1]
    assert log[-1]["crush"] == pytest.approx(states(8, start_speed=speed / 2, objects=[WALL])[-1]["crush"], rel=0.15)


def test_a_crash_beyond_the_fitted_test_is_warned_of():
    assert any(
        "harder than" in text for own in states(4, start_speed=25, objects=[WALL]) for text in own.get("warnings", ())
    )


def test_a_pose_from_outside_is_refused():
    from vv.driving.twin.cosimulation import POSE

    with pytest.raises(CannotSimulate, match="own motion"):
        states(1, dict.fromkeys(POSE, 0.0))
