"""AutoDRIVE as a simulator. It runs freely, so a step sends the commands, waits for the clock, and reads."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from vv.base.periods import is_due
from vv.driving.autodrive.bridge import Bridge
from vv.driving.autodrive.feedback import FeedbackCheck
from vv.driving.autodrive.motion import MotionSample, VehicleMotion
from vv.driving.autodrive.settings import AutoDriveSettings, read_scenario
from vv.driving.autodrive.telemetry import ACCELERATIONS, NUMBERS, RAW, Readings, motion_sample, raw_signal
from vv.driving.twin.build import build_objects
from vv.driving.twin.collisions import distance_to_collision
from vv.driving.twin.cosimulation import POSE
from vv.driving.twin.records import BODY, GRAVITY
from vv.driving.twin.settings.scenario import Scenario
from vv.driving.twin.simulator import Twin
from vv.driving.twin.sky import Sky
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

WEATHER = ("custom", "clear", "cloudy", "light_fog", "fog", "light_rain", "rain", "light_snow", "snow")  # by number
NEAR_START, AT_REST = 0.5, 0.5  # m, and m/s
_PEDALS = {"throttle": -1.0, "steering": -1.0, "brake": 0.0, "handbrake": 0.0}  # each one's least value
_PARKED = {"brake": 1.0, "handbrake": 1.0}
_RESET = ("Reset", "V1 Reset")  # builds differ in its name


def _quaternion(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    """x, y, z and w."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(angle / 2), math.sin(angle / 2)) for angle in (roll, pitch, yaw))
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


class ObstacleDistance:
    """The distance to the scenario's objects, by the twin's geometry, from a pose of the rear axle's middle."""

    def __init__(self, scenario: Scenario) -> None:
        vehicle, self._body = scenario.vehicle, np.zeros(1, BODY)
        nose = (vehicle.wheelbase + vehicle.length) / 2
        self._body["nose"], self._body["tail"], self._body["half_width"] = (
            nose,
            nose - vehicle.length,
            vehicle.width / 2,
        )
        self._things = build_objects(scenario, nose)

    def distance(self, x: float, y: float, yaw: float) -> float:
        body = self._body[0]
        body["x"], body["y"], body["qw"], body["qz"] = x, y, math.cos(yaw / 2), math.sin(yaw / 2)
        return float(distance_to_collision(body, self._things))


class AutoDrive:
    """AutoDRIVE behind the simulator protocol."""

    name = "autodrive"
    real_time = True

    def __init__(self, settings: AutoDriveSettings, instances: int) -> None:
        self.settings = settings
        self.reusable = not settings.words  # only a new process is sure to have its herd back in place
        self.signals = {name: Twin.signals[name] for name in (*NUMBERS, *RAW, "dtc", "time_of_day", "visibility")}
        self.commands = dict.fromkeys((*_PEDALS, "headlights", "daytime_lights"), "1") | POSE
        self.scenario, self.sky, self.time = Scenario(), Sky(Scenario()), 0.0
        ObstacleDistance(self.scenario).distance(0.0, 0.0, 0.0)  # compiles it before any clock runs
        self.bridge = Bridge(settings, instances)

    def reset(self, case: Reset) -> dict[str, Any]:
        scenario = self.scenario = read_scenario(case.scenario, case.parameters)
        if "dtc" in case.signals and not scenario.objects:
            raise CannotSimulate('AutoDRIVE sends no "dtc": give the herd\'s position under objects in the scenario')
        if "-nographics" in self.settings.words and not {"camera_left", "camera_right"}.isdisjoint(case.signals):
            raise CannotSimulate('with -nographics AutoDRIVE renders no frames: take it out of "command"')
        self._collisions, self._feedback = 0.0, FeedbackCheck()
        self.case, self.index, self.time, self.sky, self.herd = case, 0, 0.0, Sky(scenario), ObstacleDistance(scenario)
        self.bridge.exchange(self._message(_PARKED) | dict.fromkeys(_RESET, self.reusable))
        for _ in range(2):  # the second half shows whether the vehicle has come to rest
            before = self._sample()
            time.sleep(max(self.settings.settle / 2, 0.05))
            self.bridge.exchange(self._message(_PARKED))
        self._feedback.check(self._message(_PARKED), self.bridge.latest, self.bridge.answered)
        first = self._sample()
        self.began, place = first.answered, first.place
        if math.dist(before.place, place) > AT_REST * (self.began - before.answered):
            raise CannotSimulate('AutoDRIVE\'s vehicle is still moving before the case: raise "settle"')
        if self.settings.start and math.dist(place[:2], self.settings.start) > NEAR_START:
            raise CannotSimulate(
                f'AutoDRIVE\'s vehicle is at [{place[0]:.2f}, {place[1]:.2f}], not at its "start". An older build '
                'ignores a reset: load its scene again, or give a "command" so that vv starts it for each case'
            )
        kind = None if ACCELERATIONS.isdisjoint(case.signals) else self.settings.acceleration
        if kind and abs(first.acceleration[2]) > GRAVITY / 2:
            raise CannotSimulate(
                f"AutoDRIVE's vehicle stands, but its vertical acceleration is {first.acceleration[2]:.1f} m/s^2: "
                'switch on the gravity compensation of its IMU, or raise "settle"'
            )
        self.readings = Readings(self.bridge.latest, scenario.vehicle.centre_height, VehicleMotion(before, first, kind))
        return self._read(first)

    def _sample(self) -> MotionSample:
        return motion_sample(self.bridge.latest, self.bridge.asked, self.bridge.answered)

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        self.index += 1
        self.time = self.index * self.case.step
        message, sent = self._message(commands), time.monotonic()
        self.bridge.exchange(message)
        now = time.monotonic()
        if (spare := self.began + self.time - now - (now - sent)) > 0:  # there is time to ask for a fresher state
            time.sleep(spare)
            self.bridge.exchange(message)
        self._feedback.check(message, self.bridge.latest, self.bridge.answered)
        # A vehicle that is placed from outside has no speed of its own to report.
        return self._read(replace(self._sample(), speed=None) if message["V1 CoSim"] else self._sample())

    def _message(self, commands: dict[str, Any]) -> dict[str, float | int | bool]:
        """Every key, every time: without one, AutoDRIVE falls silent."""
        message: dict[str, float | int | bool] = {
            f"V1 {name.capitalize()}": min(max(float(commands.get(name, 0)), least), 1.0)
            for name, least in _PEDALS.items()
        }
        message["V1 Headlights"] = (commands.get("headlights", 0) > 0.5) + 2 * (commands.get("daytime_lights", 0) > 0.5)
        pose = self._pose(commands)
        message["V1 CoSim"] = int(pose is not None)
        keys = ("V1 PosX", "V1 PosY", "V1 PosZ", "V1 RotX", "V1 RotY", "V1 RotZ", "V1 RotW")
        message |= dict(zip(keys, map(float, pose or (0, 0, 0, 0, 0, 0, 1)), strict=True))
        weather = self.scenario.weather
        for change in sorted(self.scenario.changes, key=lambda change: change.at):
            weather = change.weather if change.weather and change.at <= self.time + 1e-9 else weather
        message |= {"Auto Time": False, "Time Scale": 1, "Time": self.sky.clock(self.time) / 60}
        message |= {"Weather": WEATHER.index(weather), "Clouds": 0, "Fog": 0, "Rain": 0, "Snow": 0}
        return message | dict.fromkeys(_RESET, False)

    def _pose(self, commands: dict[str, Any]) -> tuple[float, ...] | None:
        if POSE.keys().isdisjoint(commands):
            return None
        if missing := [name for name in POSE if name not in commands]:
            raise CannotSimulate(f"vv does not know AutoDRIVE's ground, so a pose needs all six commands: {missing[0]}")
        x, y, z, roll, pitch, yaw = (commands[name] for name in POSE)
        return *self.readings.on_map(x, y, z), *_quaternion(roll, pitch, yaw + self.readings.attitude[2])

    def _read(self, sample: MotionSample) -> dict[str, Any]:
        signals, periods = self.readings.read(self.bridge.latest, sample), self.case.periods
        has_hit, self._collisions = self.index and signals["collisions"] > self._collisions, signals["collisions"]
        signals["dtc"] = 0.0 if has_hit else self.herd.distance(signals["x"], signals["y"], signals["yaw"])
        signals |= {"time_of_day": self.sky.clock(self.time), "visibility": 1 / self.sky.air(self.time).extinction}
        for name in RAW:
            if name in self.case.signals and (name not in periods or is_due(self.index, self.case.step, periods[name])):
                signals[name] = raw_signal(self.bridge.latest, name, self.settings.lidar_point_bytes)
        return signals

    def close(self) -> None:
        if self.reusable:  # it runs on without vv, under its last commands
            with contextlib.suppress(CannotSimulate):
                self.bridge.exchange(self._message(_PARKED))
        self.bridge.close()
