"""The study's links, speed estimate, controllers and planners, and the recorded drive."""

import importlib
import math

import pytest

from projects import ROOT

TIMES = [step / 10 for step in range(100)]
DAY = {"time_of_day": 36_000, "visibility": 5000}


@pytest.fixture
def variant(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "variants")
    return lambda module, name: getattr(importlib.import_module(module), name)


def test_readings_come_one_exchange_late_and_the_setpoint_two(variant):
    link = variant("links", "SensorLink")(sensor_delay=1, frame_delay=2)
    seen = [link.step(t, {"imu_ax": t + 1, "ticks_rl": t, "ticks_rr": t + 2, "v_ref": t + 1}) for t in range(4)]
    assert [(one["late_ax"], one["late_ticks"], one["late_v_ref"]) for one in seen] == [
        (0, 0, 0),
        (1, 1, 0),
        (2, 2, 1),
        (3, 3, 2),
    ]


def test_a_command_is_sampled_at_each_exchange_and_bites_after_the_latency(variant):
    link = variant("links", "CommandLink")(period=1, latency=0.6, start=6)
    sent = {t: link.step(t, {"throttle_cmd": t, "brake_cmd": 0}) for t in TIMES}
    assert [sent[t]["throttle"] for t in (6.5, 6.6, 7.5, 7.6)] == [0, 6, 6, 7]
    assert [sent[t]["brake"] for t in (0, 6.5, 6.6)] == [1, 1, 0]


@pytest.mark.parametrize(("ticks_a_turn", "rate"), [(16, 16), (1920, 30)])
def test_fine_encoders_hold_the_rate_at_its_limit(variant, ticks_a_turn, rate):
    estimate = variant("control", "SpeedEstimate")()
    speeds = [estimate.update(0, ticks_a_turn * t, 0.1) for t in TIMES]  # a turn a second
    assert speeds[-1] == pytest.approx(0.4 * rate * math.tau * 0.4064 / 16, rel=1e-3)


def test_the_integral_is_held_to_ten_metres_a_second(variant):
    estimate = variant("control", "SpeedEstimate")()
    assert [estimate.update(-7, 0, 0.1) for _ in TIMES][-1] == pytest.approx(-6, rel=1e-3)


@pytest.mark.parametrize("name", ["BangBang", "Pid"])
@pytest.mark.parametrize(("setpoint", "ticks", "brake"), [(3, 0, 0), (0, 0, 1), (3, -1, 1)])
def test_both_controllers_brake_fully_to_stop_and_on_rolling_back(variant, name, setpoint, ticks, brake):
    controller, inputs = variant("control", name)(), DAY | {"late_ax": 0, "late_v_ref": setpoint}
    controller.step(0, inputs | {"late_ticks": 0})
    pedals = controller.step(0.1, inputs | {"late_ticks": ticks})
    assert (pedals["brake_cmd"], pedals["throttle_cmd"] > 0) == (brake, not brake)


def test_the_pid_follows_a_ramp_as_the_continuous_one_does(variant):
    pid = variant("control", "Pid")()
    throttles = [pid.pedals(0.1 * t, 0.1 if t else 0)[0] for t in TIMES[:51]]
    assert throttles[-1] == pytest.approx(0.22 * 0.5 + 0.006 * 0.1 * 5**2 / 2 + 0.05 * 0.1)


def test_the_smooth_trigger_takes_the_last_animal_that_counts(variant):
    found = [{"label": "horse", "box": [0, 0, width, 100], "confidence": 0.6} for width in (80, 30, 10)]
    assert variant("planning", "SmoothTrigger")().step(0, {"detections": found})["aeb"] == 0.3


def test_a_recorded_drive_is_not_held_past_its_end(variant, tmp_path):
    (tmp_path / "a.csv").write_text("time,brake\n5,0\n5.1,1\n")
    drive = variant("recorded_drive", "RecordedDrive")(str(tmp_path / "a.csv"))
    assert [drive.step(t, {})["brake"] for t in (0, 0.05, 0.1, 0.3)] == [0, 0, 1, 1]
    assert [drive.step(t, {})["time_left"] for t in (0, 0.1)] == pytest.approx([0.1, 0])
    with pytest.raises(SystemExit, match=r"ends at 5\.1 s"):
        drive.step(0.4, {})


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8-sig", ";"), ("utf-16", "\t")])
def test_a_recorded_drive_is_read_as_a_spreadsheet_saves_it(variant, tmp_path, encoding, delimiter):
    (tmp_path / "a.csv").write_text("Time;brake;note\r\n0;0,5;wet\r\n;;\r\n".replace(";", delimiter), encoding)
    assert variant("recorded_drive", "RecordedDrive")(str(tmp_path / "a.csv")).step(0, {}) == {
        "brake": 0.5,
        "time_left": 0,
    }


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("", 1),
        ("t,brake\n0,0", 1),
        ("time,brake,brake\n0,0,1", 1),
        ("time,brake\n0,\n1,0", 2),
        ("time,brake\n0,30", 2),
        ("time,brake\n0,0,0", 2),
        ("time,brake\n1,0\n1,0", 3),
    ],
)
def test_a_recorded_drive_that_is_malformed_is_refused(variant, tmp_path, text, line):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(SystemExit, match=f"line {line}: .*needs"):
        variant("recorded_drive", "RecordedDrive")(str(tmp_path / "a.csv"))
