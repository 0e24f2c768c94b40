"""BeamNG and CARLA: the real client libraries against stand-ins."""

import contextlib
import importlib.util
import json
import math

import numpy as np
import pytest

import stand_ins
from vv.store.database import read_log

DRIVER = """
class Driver:
    def __init__(self, throttle=0.5, steering=0.0):
        self.throttle, self.steering = throttle, steering
    def step(self, t, inputs):
        steering = self.steering - 0.4 * inputs.get("lane_offset", 0) - 1.5 * inputs.get("heading_error", 0)
        red = float(inputs["camera_left"][0, 0, 0]) if "camera_left" in inputs else 0.0
        return {"throttle": self.throttle * (t < 3), "steering": steering, "headlights": 1.0, "red": red}
"""
SIGNALS = (
    "x: m, y: m, yaw: rad, yaw_rate: rad/s, speed: m/s, accel: m/s^2, lateral_accel: "
    "m/s^2, dtc: m, collisions: 1, throttle_feedback: 1"
)


@pytest.fixture(params=["beamng", "carla"])
def server(request):
    if request.param == "carla" and not importlib.util.find_spec("carla"):
        pytest.skip("carla has no wheel for this machine")
    with contextlib.closing(stand_ins.BeamNg() if request.param == "beamng" else stand_ins.Carla()) as own:
        own.name = request.param
        yield own


def drive(project, server, scenario="{}", driver="{}", reads="", signals="", settings="", after=4, expect=0, more=""):
    project.write("driver.py", DRIVER)
    project.write(
        "architecture.yaml",
        "components:\n- "
        f"{{id: D, use: driver.py:Driver, with: {driver}, inputs: [{reads}], "
        "outputs: {throttle: 1, steering: 1, headlights: 1, red: 1}}\n"
        f"- {{id: S, kind: simulator, inputs: [throttle, steering, headlights], outputs: {{{SIGNALS}{signals}}}}}\n",
    )
    project.write(
        "requirements.yaml",
        "requirements: [{id: R, text: Safe., implemented_by: D, verified_by: V}]\n"
        "verifiers: [{id: V, check: max(collisions) == 0}]",
    )
    project.write(
        "matrix.yaml",
        "architecture: architecture.yaml\nrequirements: requirements.yaml\nstep: 0.1 "
        f"s\nstop: {{after: {after} s}}\nretries: 0\n{more}\n"
        f"simulator: {{use: {server.name}, with: {{port: {server.port}, patience: 20 s{settings}}}}}\n"
        f"scenario: {scenario}\n",
    )
    case = project.run(expect=expect)["cases"][-1]
    log = read_log(project.folder / "out", case["log"], case["log_sha256"])
    return case, log and log.signals


def test_the_axes_and_signs_are_the_twins_wherever_it_starts(project, server):
    scenario = "{time_of_day: 18:00, time_scale: 0, weather: rain, sensors: {camera: {width: 8, height: 4}}}"
    settings = ", start: [100, 50, 2], heading: 120 deg"
    _, signals = drive(
        project, server, scenario, "{steering: 0.1}", "camera_left", ", camera_left: data", settings, more="repeats: 2"
    )
    assert [signals[name][0] for name in ("x", "y", "yaw")] == pytest.approx([0, 0, 0], abs=1e-4)
    assert (signals["speed"][-1], signals["accel"][10], signals["throttle_feedback"][10]) == pytest.approx(
        (6, 2, 0.5), abs=0.01
    )
    rate = 6 * math.tan(0.06) / 2.8
    assert (signals["yaw_rate"][-1], signals["lateral_accel"][-1]) == pytest.approx((rate, 6 * rate), rel=0.01)
    assert signals["x"][-1] > 14 and signals["y"][-1] > 2 and signals["red"][-1] == 200
    if server.name == "beamng":
        assert (server.last["TimeOfDayChange"]["time"], server.last["SetWeatherPreset"]["preset"]) == (0.25, "rainy")
        assert server.last["SetLights"]["headLights"] == 1
    else:
        assert (
            server.last["set_weather_parameters"][0][1] == 90
            and abs(server.last["set_weather_parameters"][0][5]) < 1e-3
        )
        assert not server.settings[0] and not server.actors, "it is left running, and empty"


def test_a_collision_fails_and_an_object_stands_where_the_twin_has_it(project, server):
    server.wall = 9
    settings = ", heading: 90 deg" + ", blueprints: {object: static.prop.box}" * (server.name == "carla")
    damage = ", damage: 1" * (server.name == "beamng")
    case, signals = drive(
        project, server, "{objects: [{ahead: 20 m, fixed: true}]}", signals=damage, settings=settings, expect=1
    )
    assert signals["dtc"][0] == pytest.approx(20, abs=0.01) and signals["dtc"][20] == pytest.approx(
        20 - signals["x"][20], abs=0.01
    )
    assert signals["collisions"][-1] == 1 and case["verdict"] == "fail" and (not damage or signals["damage"][-1] >= 500)


def test_a_road_goes_in_and_its_lane_can_be_followed(project, server):
    lane = ", lane_offset: m, heading_error: rad, distance: m"
    _, signals = drive(project, server, "{road: {seed: 3}}", reads="lane_offset, heading_error", signals=lane, after=15)
    assert np.abs(signals["lane_offset"]).max() < 0.6 and signals["distance"][-1] > 75
    if server.name == "beamng":
        nodes = np.array(server.things["DecalRoad"]["nodes"])
        assert np.hypot(nodes[:, 0] - signals["x"][-1], nodes[:, 1] - signals["y"][-1]).min() < nodes[0, 3] / 2
    else:  # CARLA's own reading of vv's OpenDRIVE has a lane there too
        import carla

        place = carla.Location(signals["x"][-1], -signals["y"][-1])
        assert (
            carla.Map("vv", server.last["copy_opendrive_to_file"][0])
            .get_waypoint(place)
            .transform.location.distance(place)
            < 0.7
        )


@pytest.mark.parametrize(("pace", "cause"), [(0, "advanced by 0 s in a step of 0.1 s"), (0.98, "off since the start")])
def test_a_clock_that_does_not_advance_as_asked_is_an_error(project, server, pace, cause):
    server.pace = pace
    assert cause in drive(project, server, expect=3)[0]["reason"]


def test_a_vehicle_that_never_moves_is_warned_of(project):
    with contextlib.closing(stand_ins.BeamNg()) as server:
        server.name = "beamng"
        case, _ = drive(project, server, driver="{throttle: 1}", settings=", forward_gear: 1", after=3)
    assert "did not move" in case["warnings"][0]


@pytest.mark.parametrize(
    "scenario", [{"grip": 0.5}, {"sensors": {"accel_noise": 1}}, {"objects": [{"ahead": 1, "speed": 1}]}]
)
@pytest.mark.parametrize("name", ["beamng", "carla"])
def test_a_setting_that_would_have_no_effect_is_refused(project, name, scenario):
    project.edit(
        "matrix.yaml",
        "{command: [python, cart.py]}\nparameters:\n  slope: [0, 0.05]",
        f"{name}\nscenario: {json.dumps(scenario)}",
    )
    said = project.vv("check", "matrix.yaml", expect=2)
    assert "matrix.yaml:5" in said.stdout + said.stderr
