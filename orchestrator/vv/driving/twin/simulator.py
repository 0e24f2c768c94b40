"""The twin as a simulator: a class with `reset` and `step`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.cache import source_digest
from vv.base.periods import is_due
from vv.base.problems import BadInput, SettingError
from vv.driving.crash.signals import HARM_SIGNALS
from vv.driving.sensors.camera import Boxes
from vv.driving.twin.build import build_body, build_objects, build_wheels, deflate, stable_step
from vv.driving.twin.cosimulation import POSE, follow_pose
from vv.driving.twin.drive import Drive, placed_along
from vv.driving.twin.motion import DRAWS, READINGS, advance
from vv.driving.twin.records import LANE, Array
from vv.driving.twin.road_signals import RAW_SENSORS, ROAD_SIGNALS, road_of
from vv.driving.twin.road_users import ROAD_USER_SIGNALS, RoadUsers
from vv.driving.twin.rotation import axes_of
from vv.driving.twin.settings.scenario import completed, merged_settings
from vv.driving.twin.sky import Sky, sun_elevation
from vv.driving.twin.terrain import build_ground
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset
from vv.version import __version__

SETTLE_SECONDS = 3.0  # before a case, with the brakes on, so that it starts from rest on its springs
SHORTEST_STEP = 1e-5  # s
SURROUNDINGS = {
    "time_of_day": "s",
    "visibility": "m",
    "sun_elevation": "rad",
    "ambient_light": "lx",
    "boxes": "data",
} | dict.fromkeys(RAW_SENSORS, "data")
COMMANDS = ("throttle", "steering", "brake", "handbrake", "headlights", "daytime_lights")


def _draws(rng: np.random.Generator) -> Iterator[Array]:
    while True:
        yield from rng.standard_normal((256, DRAWS))


class Twin:
    """The built-in vehicle and its surroundings, behind the simulator protocol."""

    name = "twin"
    batch = True
    version = f"{__version__}+{source_digest(__name__)}"
    signals: Mapping[str, str] = READINGS | SURROUNDINGS | ROAD_SIGNALS | ROAD_USER_SIGNALS | HARM_SIGNALS
    commands: Mapping[str, str] = dict.fromkeys(COMMANDS, "1") | POSE

    def warm_up(self) -> None:
        """Compile, or load from the cache, before the hello: a case's time-out is not meant for that."""
        self.reset(Reset({}, {}, 0, 0.1, ["boxes"]))

    def reset(self, case: Reset) -> dict[str, Any]:
        try:
            settings, self._stage = merged_settings(case.scenario, case.parameters), None
            if settings.get("openscenario"):
                from vv.driving.scenario.stage import Stage

                self._stage = Stage(settings, Path.cwd())
            stage = self._stage
            scenario = self.scenario = stage.scenario if stage else completed(settings)
            road = stage.road if stage else road_of(scenario.road, Path.cwd(), case.signals)
        except (SettingError, BadInput) as error:
            raise CannotSimulate(str(error)) from None
        self.case, self.index, self.sky = case, 0, Sky(scenario)
        terrain_rng, noise_rng = np.random.default_rng(case.seed).spawn(2)
        ground, heights = build_ground(scenario, terrain_rng)
        self.wheels = build_wheels(scenario)
        self.body = build_body(scenario, self.wheels, ground, heights)
        self.drive = Drive(road, scenario, self.body, self.wheels, case.signals) if road else None
        if stage:
            stage.place(self.body)
        lane = self.drive.lane if self.drive else np.zeros(0, LANE)
        self._is_punctured = scenario.flat_tyre != "none"
        if self._is_punctured:
            deflate(scenario, self.wheels, 0.0)
        longest = min(scenario.internal_step, stable_step(self.body, self.wheels))
        if longest < SHORTEST_STEP:
            raise CannotSimulate("the vehicle is too stiff to simulate: check its masses, tyres and springs")
        self._count = math.ceil(case.step / longest - 1e-9)

        noise, vehicle = scenario.sensors, scenario.vehicle
        sensors = [noise.position_noise, noise.attitude_noise, noise.accel_noise, noise.gyro_noise]
        self._out = np.zeros(len(READINGS))
        curve, gears = np.array(vehicle.engine_curve), np.array(vehicle.gears)
        rest = (ground, heights, curve, gears, np.array([*sensors, noise.encoder_ticks]), lane, self._out)
        braked, nothing = (0.0, 0.0, 1.0, 1.0), build_objects(scenario, 0.0)[:0]
        advance(
            self.body,
            self.wheels,
            nothing,
            *rest,
            np.zeros(DRAWS),
            braked,
            round(SETTLE_SECONDS / longest),
            longest,
        )
        self._start()
        nose = float(self.body["nose"][0])
        if self.drive:
            self.things = placed_along(self.drive.lane, build_objects(scenario, nose))
        else:
            self.things = build_objects(scenario, float(self.body["x"][0]) + nose)
        if stage and self.drive:
            stage.open(self.body, self.things, self.drive, case.signals)
        self._users = None
        if not ROAD_USER_SIGNALS.keys().isdisjoint(case.signals):
            self._users = RoadUsers(scenario, case, self.body, self.things, lane, stage.names if stage else ["Ego"])
        self._model = (self.body, self.wheels, self.things, *rest)
        self._soft, self._no_harm = None, dict.fromkeys(name for name in HARM_SIGNALS if name in case.signals)
        if vehicle.body == "soft":
            from vv.driving.crash.soft_vehicle import SoftVehicle

            self._soft = SoftVehicle(scenario, self._model, case.signals)
        self._boxes = Boxes(scenario, self.body, self.things, ground, heights)
        self._draws = _draws(noise_rng)
        self._asked = [(name, column) for column, name in enumerate(READINGS) if name in case.signals]
        self._surroundings = [name for name in SURROUNDINGS if name in case.signals]
        self._missing = dict.fromkeys(name for name in ROAD_SIGNALS if name in case.signals)  # where there is no road
        self._air: Any = None
        self._internal_step = case.step / self._count
        self._ground = ground, heights, lane
        if any(name in case.signals for name in RAW_SENSORS):
            from vv.driving.sensors.sensor_suite import (
                SensorSuite,
            )  # a case that reads none must not wait for their code

            self.raw = SensorSuite(scenario, case, self.sky, self.body, self.things, ground, heights, road)
        return self._advance({}, 0)

    def _start(self) -> None:
        body, wheels, speed, wind = self.body, self.wheels, self.scenario.start_speed, self.scenario.wind
        body["wind_x"], body["wind_y"] = (
            wind.speed * math.cos(wind.towards),
            wind.speed * math.sin(wind.towards),
        )
        wheels["angle"] = 0
        if speed:
            body["vx"], body["vy"], body["vz"] = (speed * part for part in axes_of(body[0])[0])
            wheels["spin"], wheels["slip_along"] = speed / self.scenario.vehicle.wheel_radius, 0

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        if self._is_punctured:
            deflate(self.scenario, self.wheels, self.index * self.case.step)
        self.index += 1
        if self._stage:
            self._played(self._stage.move, self.case.step)
        if not POSE.keys().isdisjoint(commands):
            if self._stage:
                raise CannotSimulate("an OpenSCENARIO file needs the twin's own motion, and not a pose from outside")
            if self._soft:
                raise CannotSimulate("a soft body needs the twin's own motion, and not a pose from outside")
            follow_pose(commands, self.scenario, self.body, self.wheels, self.things, *self._ground, self.case.step)
            return self._advance(commands, 0)
        return self._advance(commands, self._count)

    @staticmethod
    def _played(action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
        except BadInput as error:
            raise CannotSimulate(str(error)) from None

    def _advance(self, commands: dict[str, Any], count: int) -> dict[str, Any]:
        time, get = self.index * self.case.step, commands.get
        air = self.sky.air(time)
        if air is not self._air:
            self._air = air
            self.body["gust_size"] = air.gusts if self.scenario.wind.gusts is None else self.scenario.wind.gusts
        pedals = (
            float(get("throttle", 0)),
            float(get("steering", 0)),
            float(get("brake", 0)),
            float(get("handbrake", 0)),
        )
        now = next(self._draws), pedals, count, self._internal_step
        if not (self._soft.advance(*now) if self._soft else advance(*self._model, *now)):
            raise CannotSimulate("the model diverged: check the vehicle and the terrain, or lower internal_step")
        readings = self._out.tolist()
        signals: dict[str, Any] = {name: readings[column] for name, column in self._asked}
        if self.drive:
            signals |= self.drive.read(self.index)
        elif self._missing:
            signals |= self._missing
        if self._stage:
            self._played(self._stage.settle, signals, self.case.step if self.index else 0.0, self.sky)
        if self._soft:
            self._soft.read(signals)
        elif self._no_harm:  # a rigid body does not know, and 0 would pass any limit
            signals |= self._no_harm
        if self._users:
            signals = self._users.read() | signals
        for name in self._surroundings:
            if name in self.case.periods and not is_due(self.index, self.case.step, self.case.periods[name]):
                continue
            if name == "time_of_day":
                signals[name] = self.sky.clock(time)
            elif name == "visibility":
                signals[name] = 1 / air.extinction
            elif name == "sun_elevation":
                signals[name] = sun_elevation(self.sky.clock(time))
            elif name == "ambient_light":
                signals[name] = self.sky.daylight(time).ground
            else:
                vehicle = self.scenario.vehicle
                lamps = vehicle.headlights * (get("headlights", 0) > 0.5)
                lamps += vehicle.daytime_lights * (get("daytime_lights", 0) > 0.5)
                if name == "boxes":
                    signals[name] = self._boxes.see(self.sky.daylight(time).on_object, lamps, air.extinction)
                else:
                    signals[name] = self.raw.read(name, self.index, lamps)
        return signals
