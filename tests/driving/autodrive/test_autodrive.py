"""The adapter against a stand-in for AutoDRIVE's wire."""

import contextlib
import json
import math
import runpy
import sys
import threading
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy.spatial.transform import Rotation

from disturb import free_port
from vv.driving.autodrive import bridge
from vv.driving.autodrive.feedback import FeedbackCheck
from vv.driving.autodrive.motion import VehicleMotion
from vv.driving.autodrive.settings import read_settings
from vv.driving.autodrive.simulator import AutoDrive
from vv.driving.autodrive.telemetry import Readings, motion_sample, raw_signal
from vv.driving.twin.simulator import Twin
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset
from vv.workflows.check import check_path

SCRIPT = Path(__file__).with_name("autodrive_stand_in.py")
StandIn, POINTS, KEYS, scan = map(runpy.run_path(SCRIPT).get, ("StandIn", "POINTS", "KEYS", "scan"))
HERD = {"objects": [{"ahead": 20, "length": 2.7, "width": 0.8}]}


@contextlib.contextmanager
def by_hand(stand_in, port=None, dials=None, instances=1, **given):
    port = port or free_port()
    thread = threading.Thread(target=stand_in.dial, args=("127.0.0.1", dials or port), daemon=True)
    thread.start()
    with contextlib.closing(
        AutoDrive(read_settings({"port": port, "start": [100, -50], "settle": 0} | given), instances)
    ) as sim:
        yield sim
    thread.join(10)


def case(signals=("dtc",), periods=None, **parameters):
    return Reset(HERD, parameters, 0, 0.05, list(signals), periods or {})


@pytest.mark.parametrize("quirks", [{}, {"newer": True, "comma": True}], ids=["older", "newer with commas"])
def test_telemetry_becomes_the_twins_signals_from_the_start_of_the_case(quirks):
    stand_in = StandIn(**quirks)
    with by_hand(stand_in) as sim:
        assert sim.signals.items() <= Twin.signals.items() and sim.commands.items() <= Twin.commands.items()
        first = sim.reset(case())
        assert [first[name] for name in ("x", "y", "yaw", "ticks_rl", "ticks_rr", "collisions")] == [0] * 6
        assert first["dtc"] == pytest.approx(20) and first["roll"] == pytest.approx(-0.1, abs=1e-3)
        assert (first["throttle_feedback"], first["brake_feedback"], first["yaw_rate"]) == (0, 1, 0)
        while not (hit := sim.step({"throttle": 0.5}))["collisions"]:
            assert sim.index < 1000
        last = sim.step({"throttle": 0.5})
        assert hit["dtc"] == 0  # whatever it was that it hit
        assert (last["throttle_feedback"], last["steering_angle"], last["collisions"]) == (0.5, 0, 1)
        assert last["x"] == pytest.approx(stand_in.travelled, abs=1e-3) and abs(last["y"]) < 1e-3
        assert last["dtc"] == pytest.approx(max(20 - stand_in.travelled, 0), abs=1e-2)
        assert last["ticks_rl"] == int(stand_in.travelled * 100)
        assert sim.step({"steering": -0.2})["steering_angle"] == -0.1
        while not (sim.step({"throttle": -0.3})["speed"] or 0) < 0:
            assert sim.index < 1000
    assert stand_in.pongs >= len(stand_in.heard) - 1 > 0
    assert stand_in.pedals == [0, 1, 1], "it is left braked"


def test_light_weather_and_a_pose_are_sent_in_autodrives_terms():
    stand_in = StandIn()
    with by_hand(stand_in) as sim:
        sim.reset(
            case(time_of_day="16:30", time_scale=0, weather="fog", changes=[{"at": 0.1, "weather": "light_snow"}])
        )
        lit = sim.step({"headlights": 1, "daytime_lights": 1, "throttle": 7, "brake": 1})
        sent = stand_in.heard[-1]
        assert [float(sent[key]) for key in ("Time", "Weather", "V1 Headlights", "V1 Throttle")] == [990, 4, 3, 1]
        assert (sent["Auto Time"], sent["V1 CoSim"], lit["visibility"], lit["time_of_day"]) == ("False", "0", 50, 59400)
        pose = {"pose_x": 2, "pose_y": 1, "pose_z": 0.75, "pose_roll": 0.1, "pose_pitch": 0.2, "pose_yaw": 0.3}
        sim.step(pose | {"daytime_lights": 1})
        sent = {key: float(text) for key, text in stand_in.heard[-1].items() if text != "False"}
        assert (sent["V1 CoSim"], sent["V1 Headlights"], sent["Weather"]) == (1, 2, 7)
        place = Rotation.from_euler("z", 4).apply([2, 1, 0]) + np.array([100, -50, 7])
        assert [sent[f"V1 Pos{axis}"] for axis in "XYZ"] == pytest.approx(place, abs=1e-4)
        turn = Rotation.from_quat([sent[f"V1 Rot{axis}"] for axis in "XYZW"])
        assert turn.as_euler("ZYX") == pytest.approx([4.3 - math.tau, 0.2, 0.1], abs=1e-4)


def test_frames_of_over_a_mebibyte_and_scans_are_decoded_when_due():
    stand_in = StandIn(cameras=True)
    with by_hand(stand_in) as sim:
        first = sim.reset(case(["camera_left", "camera_right", "lidar"], {"camera_left": 1.0}))
        assert stand_in.largest > 1 << 20 and first["camera_left"].shape == (720, 1280, 3)
        assert first["camera_left"][50, 50].tolist() == pytest.approx([255, 0, 0], abs=3)
        assert first["camera_right"][50, 50].tolist() == pytest.approx([0, 0, 255], abs=3)
        assert first["lidar"] == pytest.approx(np.array(POINTS))
        assert {"camera_left", "camera_right"} & sim.step({}).keys() == {"camera_right"}


@pytest.mark.parametrize("newer", [True, False])
def test_a_second_case_starts_from_the_start_or_not_at_all(newer):
    with by_hand(StandIn(newer=newer)) as sim:
        sim.reset(case())
        while sim.step({"throttle": 1})["x"] < 1.01:
            assert sim.index < 1000
        if newer:
            assert sim.reset(case())["collisions"] == 0
        else:
            with pytest.raises(CannotSimulate, match='not at its "start"'):
                sim.reset(case())


@pytest.mark.parametrize(
    ("quirks", "signals", "message"),
    [
        ({"needs": ["V1 Indicators"]}, [], "no answer .* needs a command that vv does not send"),
        ({"quits_after": 2}, [], "shut down|closed the connection"),
        ({"manual": True}, [], '"V1 Brake" is 0 after 1 was sent.*autonomous mode'),
        ({"gravity": -9.81}, ["imu_az"], "gravity compensation"),
        ({"scan": b""}, ["lidar"], "LIDAR is not running"),
        ({"scan": scan(POINTS, 24)}, ["lidar"], 'set "lidar_point_bytes"'),
        ({"scan": scan(POINTS, 48)}, ["lidar"], 'set "lidar_point_bytes"'),
        ({}, ["camera_left"], 'sends no "V1 Left Camera Image"'),
    ],
)
def test_what_keeps_a_case_from_starting_is_named(quirks, signals, message, monkeypatch):
    if "needs" in quirks:
        monkeypatch.setattr(bridge, "ANSWER_SECONDS", 0.2)
    with by_hand(StandIn(**quirks)) as sim, pytest.raises(CannotSimulate, match=message):
        sim.reset(case(signals))


@pytest.mark.parametrize("size", [12, 24, 48])
def test_a_scan_gives_x_y_and_z_whatever_else_its_points_hold(size):
    with by_hand(StandIn(scan=scan(POINTS, size)), lidar_point_bytes=size) as sim:
        assert sim.reset(case(["lidar"]))["lidar"] == pytest.approx(np.array(POINTS))


def test_a_scan_that_does_not_divide_into_its_points_is_refused():
    with pytest.raises(CannotSimulate, match="72 bytes are no whole number of points of 48"):
        raw_signal(telemetry_of(StandIn(scan=scan(POINTS[:3], 24))), "lidar", 48)


def test_a_camera_without_graphics_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = read_settings({"command": [sys.executable, str(SCRIPT), "-nographics"]})
    with contextlib.closing(AutoDrive(settings, 1)) as sim, pytest.raises(CannotSimulate, match="renders no frames"):
        sim.reset(case(["camera_left"]))


def test_a_build_that_names_its_reset_by_the_vehicle_gets_it():
    with by_hand(stand_in := StandIn(needs=["V1 Reset"])) as sim:
        sim.reset(case())
    assert [commands["V1 Reset"] for commands in stand_in.heard[:2]] == ["True", "False"]


@pytest.mark.parametrize(
    ("quirk", "value", "message"), [("manual", True, "autonomous mode"), ("clock_rate", 0.1, "behind real time")]
)
def test_a_fault_that_begins_during_a_case_ends_it(quirk, value, message):
    with by_hand(stand_in := StandIn(newer=True, throttle_limit=0.5)) as sim:
        sim.reset(case())
        assert [sim.step({"throttle": 1}) for _ in range(4)][-1]["throttle_feedback"] == 0.5, "a limit is no fault"
        setattr(stand_in, quirk, value)
        with pytest.raises(CannotSimulate, match=message):
            for _ in range(200):
                sim.step({"throttle": 1})


def telemetry_of(stand_in):
    return json.loads(stand_in.telemetry()[2:])[1]


def drive(seconds, throttle, steering=0.0, step=0.1, answer=0.01, kind="body_frame", **quirks):
    """The signals at each step, with no wire and on a clock of our own. Each answer takes `answer` seconds."""
    now = 0.0
    stand_in = StandIn(clock=lambda: now, **quirks)
    commands = dict.fromkeys(KEYS, "0") | {"Reset": "False", "V1 Throttle": str(throttle), "V1 Steering": str(steering)}
    still = telemetry_of(stand_in)
    motion = VehicleMotion(motion_sample(still, -1, -1), motion_sample(still, 0, 0), kind)
    readings, rows = Readings(still, 0.75, motion), []
    readings.read(still, motion_sample(still, 0, 0))
    stand_in.obey(commands)
    for index in range(1, round(seconds / step) + 1):
        now = index * step
        stand_in.obey(commands)
        telemetry = telemetry_of(stand_in)
        rows.append(readings.read(telemetry, motion_sample(telemetry, now - answer, now)))
    return rows


@pytest.mark.parametrize("newer", [False, True])
@pytest.mark.parametrize("speed", [0.22, -0.22, 3, -3, 10])
def test_speed_is_finer_than_whole_miles_an_hour_and_has_a_sign(speed, newer):
    speeds = [row["speed"] for row in drive(20, speed / 10, newer=newer)]
    assert speeds == pytest.approx([speed] * 200, abs=2e-3)


@pytest.mark.parametrize("steering", [0.4, -0.4])
@pytest.mark.parametrize("kind", ["body_frame", "inertial"])
def test_a_steady_turn_has_its_centripetal_acceleration_in_either_build(kind, steering):
    inward = 8**2 * math.tan(steering * 0.5) / 2.5  # v² / r, which the body's roll of -0.1 rad splits in two
    for row in drive(12, 0.8, steering, kind=kind, inertial=kind == "inertial"):  # more than a full circle
        expected = [1.5, inward * math.cos(0.1), inward * math.sin(0.1)]
        assert [row["accel"], row["lateral_accel"], row["vertical_accel"]] == pytest.approx(expected, abs=0.01)
        assert row["imu_ay"] == row["lateral_accel"]


@pytest.mark.parametrize(("kind", "right"), [("body_frame", "inertial"), ("inertial", "body_frame")])
def test_a_turn_shows_the_wrong_kind_of_acceleration(kind, right):
    with pytest.raises(CannotSimulate, match=f'set "acceleration: {right}"'):
        drive(1, 0.8, 0.4, kind=kind, inertial=right == "inertial")


@pytest.mark.parametrize("newer", [False, True])
@pytest.mark.parametrize("step", [1, 4])
def test_a_clock_that_advances_a_tenth_of_a_second_for_each_slow_answer_is_refused(step, newer):
    with pytest.raises(CannotSimulate, match="behind real time"):  # 0.65 m for each message
        drive(step, 0.65, step=step, answer=step, newer=newer, longest_frame=0.1)


def test_a_slow_clock_with_quick_answers_is_found_from_the_reported_speed():
    assert min(row["speed"] for row in drive(1, 0.65, newer=True, clock_rate=0.7)) > 6.5 - 0.44704
    with pytest.raises(CannotSimulate, match="less ground than its own speed says"):
        drive(3, 0.65, newer=True, clock_rate=0.7)


def test_after_a_slow_answer_a_speed_that_nothing_confirms_is_missing():
    [row] = drive(0.3, 0.65, step=0.3, answer=0.3, longest_frame=0.1)
    assert (row["speed"], row["lateral_accel"]) == (None, None) and row["x"] == pytest.approx(0.65, abs=1e-3)


def test_feedback_may_be_a_message_late_but_not_stay_wrong():
    check, released = FeedbackCheck(), dict.fromkeys(KEYS, 0.0)
    idle = telemetry_of(StandIn())
    check.check(released, idle, 0)
    check.check(released | {"V1 Steering": 0.3}, idle, 1)
    with pytest.raises(CannotSimulate, match=r'"V1 Steering" is 0 after 0\.3 was sent'):
        for now in (2, 3):
            check.check(released | {"V1 Steering": 0.3}, idle, now)


def test_each_instance_takes_a_port_of_its_own():
    port = free_port()
    with by_hand(StandIn(), port, instances=2), by_hand(StandIn(), port, dials=port + 1, instances=2) as second:
        assert second.reset(case())["x"] == 0
        with pytest.raises(CannotSimulate, match=f"ports {port} to {port + 1} are in use"):
            bridge.Bridge(read_settings({"port": port, "start": [0, 0]}), 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"command": ["no-such-program"]}, "cannot start AutoDRIVE: no-such-program: No such file"),
        ({"command": [sys.executable, "-c", "exit(3)"]}, "exited with code 3"),
        ({"command": [sys.executable, "-c", "import time; time.sleep(1)"], "patience": 0.01}, "did not dial"),
    ],
)
def test_a_start_that_fails_says_why(given, message):
    with pytest.raises(CannotSimulate, match=message):
        bridge.Bridge(read_settings(given), 1)


ARCHITECTURE = """
components:
  - {id: CTL, inputs: [speed], outputs: {throttle: 1}, use: go.py:Go}
  - {id: SIM, kind: simulator, inputs: [throttle], outputs: {speed: km/h, dtc: m, missed_deadlines: 1}}
"""
REQUIREMENTS = """
requirements: [{id: R1, implemented_by: CTL, verified_by: V1}]
verifiers: [{id: V1, check: first(dtc) > 73 m and last(dtc) < first(dtc) and min(missed_deadlines) == 0}]
"""


@pytest.fixture
def driving(project, example):
    project.write("architecture.yaml", ARCHITECTURE)
    project.write("requirements.yaml", REQUIREMENTS)
    project.write("go.py", "class Go:\n    def step(self, t, inputs):\n        return {'throttle': 0.1}\n")
    head = "architecture: architecture.yaml\nrequirements: requirements.yaml\nstep: 0.05 s\nstop: {after: 0.2 s}\n"
    project.write("matrix.yaml", head + example("how-to/simulators.md", "yaml", "autodrive"))
    return project


def test_vv_starts_one_for_each_case_and_none_outlives_the_run(driving):
    driving.edit("matrix.yaml", "../sim/AutoDRIVE Simulator.x86_64, -batchmode", f"{sys.executable}, {SCRIPT}")
    cases = driving.run("--jobs", "2", "--only", "weather=fog", expect=0)["cases"]
    assert [(c["verdict"], c["repeatable"], c["source"]) for c in cases] == [("pass", False, "autodrive")] * 2
    launches = [line.split() for line in (driving.folder / "launches.log").read_text().splitlines()]
    assert len(launches) == 2 and {batchmode for _, _, batchmode in launches} == {"True"}
    assert not any(psutil.pid_exists(int(pid)) for pid, _, _ in launches)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("weather: [clear, fog]", "grip: [0.5, 1]", 12, "grip: AutoDRIVE's scene is fixed"),
        ("  objects:", "  start_speed: 5\n  objects:", 9, "start_speed: AutoDRIVE cannot be given"),
        ("ahead: 73.1 m", "ahead: 73.1 m, speed: 1", 9, "where an object has moved"),
        ("{command:", "{settle: 2 m, command:", 7, "wrong kind of unit"),
        ("{command:", "{comand:", 7, 'did you mean "command"'),
        ("{command: [../sim/AutoDRIVE Simulator.x86_64, -batchmode]}", "{port: 4567}", 7, 'a "start"'),
    ],
)
def test_what_autodrive_cannot_do_is_refused_with_its_line(driving, old, new, line, message):
    driving.edit("matrix.yaml", old, new)
    [problem] = [p for p in check_path(Path("matrix.yaml")).problems if p.severity == "error"]
    assert problem.where.line == line and message in str(problem)
