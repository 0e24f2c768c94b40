"""Driven vehicles in SUMO, against kinematics and linear theory."""

import json
import math

import numpy as np
import pytest

from vv.protocol.messages import SimulatorFault

ROAD = {"grid": {"columns": 3, "rows": 1, "spacing": 300, "speed_limit": 30}}
CROSSING = {"grid": {"columns": 3, "rows": 3, "spacing": 100}}


def trip(name, position, speed, start="A0", end="C0", **more):
    return {"id": name, "from": start, "to": end, "position": position, "speed": speed, **more}


def standing(name, position, **more):
    return trip(name, position, 0, profile=[{"at": 0, "speed": 0}], **more)


def scene(*trips, network=ROAD, driven=("me",), **more):
    return {"network": network, "trips": list(trips), "driven": {"vehicles": {"vehicles": list(driven)}}, **more}


@pytest.mark.parametrize("sectors", [1, 3])
def test_sumo_does_not_brake_for_a_driven_vehicle_and_its_leader_is_seen_across_a_border(sumo, sectors):
    rows = sumo.run(scene(trip("me", 250, 20), standing("wall", 31, start="B0"), sectors=sectors), 6, lambda t, me: 0)
    gap = 50 + 0.1 + 31 - 5  # the junction is 0.1 m long
    assert {row["vehicles"]["me"]["speed"] for row in rows} == {20}
    assert [row["vehicles"]["me"]["distance"] for row in rows] == pytest.approx([250 + 2 * n for n in range(61)])
    assert [row["min_ttc"] for row in rows[:38]] == pytest.approx([gap / 20 - n / 10 for n in range(38)])
    assert next(row["time"] for row in rows if row["collisions"]) == pytest.approx(math.ceil(gap / 2) / 10)
    assert (rows[-1]["collisions"], rows[-1]["vehicles_collisions"], rows[-1]["handovers"]) == (1, 1, sectors > 1)
    assert "The first collision was of me and wall" in sumo.warnings


@pytest.mark.parametrize("position", [250, 265, 280, 295])
def test_a_long_step_does_not_jump_over_a_collision(sumo, position):
    wall = standing("wall", 8, start="B0")
    rows = sumo.run(scene(trip("me", position, 30), wall, sectors=3), 4, lambda t, me: 0, step=1.0)
    assert rows[-1]["collisions"] == 1 and "more than its length in a step" in sumo.warnings


def test_two_that_cross_collide_in_the_junction(sumo):
    trips = trip("me", 50, 10, "A1", "C1"), trip("you", 47, 10, "B0", "B2")
    rows = sumo.run(scene(*trips, network=CROSSING, driven=["me", "you"]), 8, lambda t, me: 0)
    assert rows[-1]["collisions"] == 1


def test_a_red_light_is_seen_and_running_it_is_counted(sumo):
    network = {"grid": CROSSING["grid"] | {"lights": True}}
    rows = sumo.run(scene(trip("me", 50, 10, "A1", "C1"), network=network), 6, lambda t, me: 0)
    assert rows[0]["vehicles"]["me"]["light"]["state"] == "red"
    assert (rows[0]["red_lights"], rows[-1]["red_lights"], rows[-1]["vehicles"]["me"]["speed"]) == (0, 1, 10)


def test_a_stuck_vehicle_is_a_teleport_and_never_an_arrival(sumo):
    last = sumo.run(scene(trip("me", 290, 0), teleport_after=3, sectors=3), 10, lambda t, me: 0)[-1]
    assert (last["teleports"], last["arrived"], last["running"]) == (1, 0, 0) and math.isnan(last["travel_time"])
    assert "teleports: me" in sumo.warnings


def test_travel_time_and_throughput(sumo):
    last = sumo.run(scene(trip("me", 101, 25, at=2)), 60, lambda t, me: 0)[-1]
    assert (last["travel_time"], last["longest_travel_time"], last["throughput"]) == pytest.approx((20, 20, 1 / 22))


def test_a_vehicle_in_the_wrong_lane_ends_the_case_unless_it_changes_or_sumo_may(sumo):
    network = {"grid": CROSSING["grid"] | {"lanes": 2}}
    left_turn = scene(trip("me", 10, 6, "A1B1", "B1B2"), network=network)
    sumo.run(left_turn, 40, lambda t, me: 0)
    assert sumo.done == "wrong_lane"
    rows = sumo.run(left_turn, 40, lambda t, me: {"accel": 0, "lane_change": me["route_lane"] - me["lane"]})
    assert [row["vehicles"]["me"]["lane"] for row in rows[:3]] == [0, 1, 1] and rows[-1]["arrived"] == 1
    left_turn["driven"]["vehicles"]["lane_changes"] = "sumo"
    assert sumo.run(left_turn, 40, lambda t, me: 0)[-1]["arrived"] == 1


def test_the_lanes_beside_are_seen_and_a_change_into_a_neighbour_is_a_collision(sumo):
    network = {"grid": ROAD["grid"] | {"lanes": 2}}
    others = trip("far", 60, 10, lane=1), trip("near", 18, 10, lane=1)
    trips = scene(trip("me", 20, 10), *others, network=network, driven=["me", "far", "near"])
    rows = sumo.run(trips, 1, lambda t, me: {"accel": 0, "lane_change": int(me["id"] == "me")})
    me = rows[0]["vehicles"]["me"]
    assert (me["right"], me["left"]["ahead"]["gap"], me["left"]["behind"]["gap"]) == (None, 35, -3)
    assert rows[-1]["collisions"] == 1 and "a lane that is not there" in sumo.warnings


@pytest.mark.parametrize(("command", "said"), [({}, "has nothing for"), (math.nan, "no number"), ("1", "no number")])
def test_a_driven_vehicle_with_no_usable_command_is_an_error(sumo, command, said):
    with pytest.raises(SimulatorFault, match=said):
        sumo.run(scene(trip("me", 10, 6)), 1, lambda t, me: command)


def test_the_fleets_least_time_to_collision_is_the_least_of_each_vehicles(sumo):
    scenario = {"network": CROSSING, "demand": {"vehicles": 40, "over": 10}, "driven": {"vehicles": {"share": 1}}}

    def control(t, me):
        room = me["leader"]["gap"] - 2 if me["leader"] else math.inf
        return 2 * (min(4 + int(me["id"]) % 7, room) - me["speed"])

    rows = sumo.run(scenario, 40, control, step=0.25)
    assert [row["min_ttc"] for row in rows] == [row["vehicles_min_ttc"] for row in rows]
    assert len({row["min_ttc"] for row in rows}) > 10


@pytest.mark.parametrize(("h", "ka"), [(0.8, 0), (1.1, 0), (1.4, 0), (0.8, 0.2), (0.8, 0.7)])
def test_a_platoon_amplifies_or_damps_as_its_transfer_function_says(sumo, h, ka):
    """From one speed to the next, G(s) = (ka s² + kd s + kp) / (lag s³ + s² + (kd + kp h) s + kp).

    Slow waves are damped if (kd + kp h)² − kd² ≥ 2 kp (1 − ka), and otherwise amplified.
    """
    kp, kd, lag, omega, period = 0.3, 0.6, 0.2, 2 * math.pi / 30, 30
    profile = [{"at": n / 2, "speed": 20 + math.sin(omega * n / 2)} for n in range(200)]
    trips = trip("lead", 200, 20, profile=profile), trip("car", 192 - 20 * h, 20, count=3, gap=3 + 20 * h)
    network = {"grid": ROAD["grid"] | {"spacing": 1000}}

    def control(t, me):
        leader = me["leader"]
        told = sum(message["accel"] for message in me["messages"] if message["from"] == leader["id"])
        return kp * (leader["gap"] - 3 - h * me["speed"]) + kd * (leader["speed"] - me["speed"]) + ka * told

    more = {"network": network, "vehicle": {"lag": lag}, "v2x": {"radio": "ideal", "rate": 20}}
    rows = sumo.run(scene(*trips, driven=["car"], **more), 2 * period + 10, control, step=0.05)[-20 * period :]
    first, last = (np.std([row["vehicles"][name]["speed"] for row in rows]) for name in ("car1", "car3"))
    s = 1j * omega
    gain = abs((ka * s**2 + kd * s + kp) / (lag * s**3 + s**2 + (kd + kp * h) * s + kp))
    assert (last / first) ** 0.5 == pytest.approx(gain, abs=0.005)
    assert (last < first) == ((kd + kp * h) ** 2 - kd**2 >= 2 * kp * (1 - ka))


def test_a_short_sight_blinds_the_driver_and_not_the_measures(sumo):
    rows = sumo.run(scene(trip("me", 100, 10), standing("wall", 135), sight=10), 2.5, lambda t, me: 0)
    assert (rows[0]["min_ttc"], rows[0]["vehicles_min_ttc"]) == pytest.approx((3, 3))
    assert (rows[0]["vehicles"]["me"]["leader"], rows[-1]["vehicles"]["me"]["leader"]["id"]) == (None, "wall")


def test_a_step_that_could_hide_a_crossing_collision_is_warned_of(sumo):
    sumo.run(scene(trip("me", 60, 13, "A1B1", "B1C1"), network=CROSSING), 4.2, lambda t, me: 0, step=0.35)
    assert "a glancing blow may be missed" in sumo.warnings


def test_a_slow_component_sends_once_and_sector_counts_meet_the_same_traffic(project):
    project.write(
        "hail.py",
        "class Hail:\n    def step(self, t, inputs):\n        me = inputs['vehicles']\n"
        "        heard = sum('data' in own for own in me['messages'])\n        assert heard < 2, heard\n"
        "        return {'vehicles_accel': 0, 'vehicles_send': 'once' if t == 1 else None}\n",
    )
    project.write(
        "a.yaml",
        "components:\n- {id: C, for_each: vehicles, rate: 2 Hz, use: 'hail.py:Hail', inputs: [vehicles],\n"
        "   outputs: {vehicles_accel: data, vehicles_send: data}}\n"
        "- {id: S, kind: simulator, inputs: [vehicles_accel, vehicles_send], outputs: {vehicles: data, messages: 1}}",
    )
    project.write("r.yaml", "requirements: [{id: R, verified_by: V}]\nverifiers: [{id: V, check: max(messages) > 0}]")
    scenario = scene(trip("me", 100, 10), trip("you", 130, 10), driven=("me", "you"), v2x={"radio": "c-v2x"})
    project.write(
        "matrix.yaml",
        f"architecture: a.yaml\nrequirements: r.yaml\nsimulator: sumo\nscenario: {json.dumps(scenario)}\n"
        "parameters: {sectors: [1, 2]}\nstep: 0.1 s\nstop: {after: 3 s}",
    )
    one, two = project.run(expect=0)["cases"]
    assert one["seed"] == two["seed"]
