"""A simulator of another maker behind the protocol. Its link only moves it on, and says where things are."""

from __future__ import annotations

import cmath
import math
import os
import socket
import subprocess
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, cast

import numpy as np

from vv.base.periods import is_due
from vv.base.problems import BadInput
from vv.driving.outside.settings import OutsideSettings
from vv.driving.roads.road import Road
from vv.driving.twin.build import build_objects
from vv.driving.twin.collisions import NEW_COLLISION, distance_to_collision
from vv.driving.twin.drive import Drive, build_lane, placed_along
from vv.driving.twin.motion import READINGS
from vv.driving.twin.records import BODY, OBJECT, WHEEL, Array
from vv.driving.twin.road_signals import ROAD_SIGNALS, road_of
from vv.driving.twin.rotation import Axes, attitude
from vv.driving.twin.settings.scenario import Scenario
from vv.driving.twin.sky import Sky
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

CAMERAS = {"camera_left": 0.5, "camera_right": -0.5}  # each one's place to the left, in baselines
_TRUTHS = (
    "x",
    "y",
    "z",
    "roll",
    "pitch",
    "yaw",
    "accel",
    "lateral_accel",
    "vertical_accel",
    "roll_rate",
    "pitch_rate",
    "yaw_rate",
)
_MEASURED = dict(zip(list(READINGS)[12:24], _TRUTHS, strict=True))  # the INS and the IMU, which have no noise here
_OTHERS = ("speed", "lateral_speed", "throttle_feedback", "brake_feedback", "dtc", "collisions")
_PEDALS = {"throttle": -1.0, "steering": -1.0, "brake": 0.0, "handbrake": 0.0}  # each one's least value
_PARKED = {"throttle": 0.0, "steering": 0.0, "brake": 1.0, "handbrake": 1.0, "headlights": 0.0, "daytime_lights": 0.0}
_MISPLACED, _TURNED = 3.0, math.radians(10)  # m and rad from where it was put
_STUCK = 2.5  # s of throttle with no motion


@dataclass(frozen=True, slots=True)
class Placed:
    """A box on the ground. All places are in a right-handed frame with z up."""

    x: float
    y: float
    z: float
    heading: float  # of its length
    size: tuple[float, float, float] = (0.0, 0.0, 0.0)
    label: str = ""


@dataclass(frozen=True, slots=True)
class VehicleState:
    """Of the middle of its bounding box."""

    time: float
    place: Array
    axes: Array  # rows: forwards, left and up
    velocity: Array
    size: tuple[float, float]  # its length and width
    is_touching: bool  # it met something since the last state
    objects: list[Placed]
    signals: dict[str, float] = field(default_factory=dict)  # the feedback, and those of this simulator alone


class VehicleLink(Protocol):
    """One simulator's client. Steering is positive to the left."""

    name: str
    version: str
    signals: Mapping[str, str]  # beside the common ones
    faults: tuple[type[Exception], ...]  # that its library raises

    def read_scenario(self, scenario: dict[str, Any], parameters: dict[str, Any]) -> Scenario: ...

    def begin(self, scenario: Scenario, road: Road | None, start: Placed, case: Reset) -> list[str]:
        """Build the world, with the vehicle in it. Returns warnings."""

    def add(self, objects: list[Placed]) -> None: ...

    def set_sky(self, weather: str, clock: float) -> None: ...

    def set_speed(self, speed: float) -> None: ...

    def advance(self, commands: dict[str, float]) -> None: ...

    def state(self) -> VehicleState: ...

    def frame(self, camera: str) -> Array: ...

    def close(self) -> None: ...


def reach(settings: OutsideSettings, name: str, first_port: int, ports: int) -> int:
    """Start it if there is a command, and wait until it listens. Returns this instance's port."""
    port = first_port + ports * int(os.environ.get("VV_INSTANCE", 0))
    try:
        words = [str(word).replace("{port}", str(port)) for word in settings.command]
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL) if words else None
    except OSError as error:
        raise CannotSimulate(f"{name} could not be started ({settings.command[0]}: {error.strerror})") from None
    deadline = time.monotonic() + settings.patience
    while True:
        try:
            socket.create_connection((settings.host, port), 5).close()
            return port
        except OSError as error:
            if process and process.poll():
                raise CannotSimulate(f"{name} exited with code {process.returncode} before it listened") from None
            if time.monotonic() > deadline:
                where = f"{settings.host}:{port}, in {settings.patience:g} s"
                raise CannotSimulate(f"{name} did not answer at {where}: {error.strerror or error}") from None
            time.sleep(0.25)


class OutsideSimulator:
    """On a road, places are the road's. Otherwise they count from the vehicle at time 0, as the twin's do."""

    def __init__(self, link: VehicleLink, settings: OutsideSettings) -> None:
        self._link, self._settings, self.name = link, settings, f"{link.name} {link.version}".strip()
        self.signals = {name: READINGS[name] for name in (*_TRUTHS, *_MEASURED, *_OTHERS)} | {"time_of_day": "s"}
        self.signals |= {**dict.fromkeys(CAMERAS, "data"), **ROAD_SIGNALS, **link.signals}
        self.commands = dict.fromkeys(_PARKED, "1")

    def reset(self, case: Reset) -> dict[str, Any]:
        try:
            return self._reset(case)
        except BadInput as error:
            raise CannotSimulate(str(error)) from None
        except self._link.faults as error:
            raise CannotSimulate(f"{self._link.name} could not set the case up: {error}") from None

    def _reset(self, case: Reset) -> dict[str, Any]:
        link, settings = self._link, self._settings
        scenario = self._scenario = link.read_scenario(case.scenario, case.parameters)
        road = road_of(scenario.road, Path.cwd(), ())
        self._case, self._index, self._sky = case, 0, Sky(scenario)
        start = Placed(*settings.start, settings.heading)
        if road:  # with its tail on the road, which has nothing before its start
            at = min(int(np.searchsorted(road.lane.s, _MISPLACED)), len(road.lane.s) - 1)
            start = Placed(
                road.lane.x[at].item(), road.lane.y[at].item(), road.lane.z[at].item(), road.lane.heading[at].item()
            )
        self._warnings = link.begin(scenario, road, start, case) + [
            own.message for own in (road.warnings if road else ())
        ]
        link.set_sky(scenario.weather, self._sky.clock(0.0))
        for _ in range(max(round(settings.settle / case.step), 1)):
            link.advance(_PARKED)
        state = self._at_rest(start)
        if scenario.start_speed:
            link.set_speed(scenario.start_speed)
            link.advance(dict.fromkeys(_PARKED, 0.0))
            state = link.state()
            if abs((speed := float(state.axes[0] @ state.velocity)) - scenario.start_speed) > 0.05 * abs(
                scenario.start_speed
            ):
                raise CannotSimulate(f"the vehicle starts at {speed:.3g} m/s, and not at its start_speed")
        self._place(state, road)
        self._before, self._began, self._collisions, self._touched_at, self._stuck = (
            state,
            state.time,
            0,
            -math.inf,
            0.0,
        )
        return self._read(link.state()) | {"warnings": self._warnings}

    def _at_rest(self, start: Placed) -> VehicleState:
        state = self._link.state()
        turned = math.remainder(math.atan2(state.axes[0][1], state.axes[0][0]) - start.heading, math.tau)
        if (off := math.dist(state.place[:2], (start.x, start.y))) > _MISPLACED or abs(turned) > _TURNED:
            raise CannotSimulate(
                f"the vehicle stands {off:.1f} m and {math.degrees(turned):.0f}° from where it was put"
            )
        if (speed := float(np.linalg.norm(state.velocity))) > 0.5:
            raise CannotSimulate(
                f'the vehicle still moves at {speed:.1f} m/s before the case: raise "settle", or mend "start"'
            )
        return state

    def _place(self, state: VehicleState, road: Road | None) -> None:
        """Fix the frame, and put the objects in."""
        yaw = 0.0 if road else math.atan2(state.axes[0][1], state.axes[0][0])
        self._turn = np.array([[math.cos(yaw), math.sin(yaw), 0], [-math.sin(yaw), math.cos(yaw), 0], [0, 0, 1]])
        self._origin = np.zeros(3) if road else state.place * (1, 1, 0) + (0, 0, self._settings.start[2])
        body, wheels, (length, width) = np.zeros(1, BODY), np.zeros(4, WHEEL), state.size
        self._body, wheels["x"] = body, 0.3 * length * np.array([1, 1, -1, -1])  # its axles, which neither tells
        body["nose"], body["tail"], body["half_width"] = length / 2, -length / 2, width / 2
        self._drive = Drive(road, self._scenario, body, wheels, self._case.signals) if road else None
        along = float(road.lane.s[np.hypot(*(road.lane.points - state.place[:2]).T)[:40].argmin()]) if road else 0.0
        things = build_objects(self._scenario, along + length / 2)
        things = placed_along(build_lane(road, None), things) if road else things
        placed = []
        for thing, given in zip(things, self._scenario.objects, strict=True):
            x, y, z = (self._turn.T @ (thing["x"], thing["y"], thing["road_z"]) + self._origin).tolist()
            heading = math.atan2(thing["axis_y"], thing["axis_x"]) + yaw
            placed.append(Placed(x, y, z, heading, (given.length, given.width, given.height), given.label))
        self._link.add(placed)

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        given = {name: min(max(float(commands.get(name, 0)), _PEDALS.get(name, 0.0)), 1.0) for name in _PARKED}
        now, step, weather = self._index * self._case.step, self._case.step, self._scenario.weather
        for change in sorted(self._scenario.changes, key=lambda change: change.at):
            weather = change.weather if change.weather and change.at <= now + 1e-9 else weather
        self._index += 1
        try:
            self._link.set_sky(weather, self._sky.clock(now))
            self._link.advance(given)
            state = self._link.state()
            took, late = state.time - self._before.time, state.time - self._began - self._index * step
            if abs(took - step) > 0.05 * step or abs(late) > max(0.25 * step, 1e-4 * now):
                whole = f", and is {late:+.4g} s off since the start" if abs(took - step) <= 0.05 * step else ""
                raise CannotSimulate(
                    f"{self._link.name}'s clock advanced by {took:.4g} s in a step of {step:g} s{whole}"
                )
            signals = self._read(state)
        except self._link.faults as error:
            raise CannotSimulate(f"{self._link.name} failed in a step: {error}") from None
        is_stuck = abs(given["throttle"]) > 0.3 and not (given["brake"] or given["handbrake"] or self._collisions)
        self._stuck = self._stuck + step if is_stuck and abs(signals["speed"]) < 0.05 else 0.0
        if self._stuck >= _STUCK > self._stuck - step:  # a vehicle that never moves would hit nothing
            signals["warnings"] = [
                *self._warnings,
                f"The vehicle did not move in {_STUCK:g} s of throttle. Is it in gear?",
            ]
        return signals

    def _read(self, state: VehicleState) -> dict[str, Any]:
        case, before, self._before = self._case, self._before, state
        place, axes, now = self._turn @ (state.place - self._origin), state.axes @ self._turn.T, self._index * case.step
        angles = attitude(cast(Axes, tuple(map(tuple, axes.tolist()))))
        change = before.axes @ state.axes.T  # the turn of this step, on the vehicle's axes
        rates = np.array([change[2, 1] - change[1, 2], change[0, 2] - change[2, 0], change[1, 0] - change[0, 1]]) / 2
        accelerations = state.axes @ (state.velocity - before.velocity) / case.step
        values = [*place.tolist(), *angles, *accelerations.tolist(), *(rates / case.step).tolist()]
        signals: dict[str, Any] = dict(zip(_TRUTHS, values, strict=True))
        signals |= {name: signals[truth] for name, truth in _MEASURED.items()} | state.signals
        signals["speed"], signals["lateral_speed"], _ = (state.axes @ state.velocity).tolist()
        body, (cr, cp, cy), (sr, sp, sy) = self._body, np.cos(np.array(angles) / 2), np.sin(np.array(angles) / 2)
        body["x"], body["y"], body["z"] = place
        body["qw"], body["qx"] = cr * cp * cy + sr * sp * sy, sr * cp * cy - cr * sp * sy
        body["qy"], body["qz"] = cr * sp * cy + sr * cp * sy, cr * cp * sy - sr * sp * cy
        distance = float(distance_to_collision(body[0], self._things(state.objects)))
        if self._index and (state.is_touching or not distance):
            self._collisions += now - self._touched_at > NEW_COLLISION
            self._touched_at, distance = now, 0.0
        signals |= {"dtc": distance, "collisions": self._collisions, "time_of_day": self._sky.clock(now)}
        for name in (name for name in CAMERAS if name in case.signals):
            if is_due(self._index, case.step, case.periods.get(name, case.step)):
                signals[name] = self._link.frame(name)
        return signals | (self._drive.read(self._index) if self._drive else {})

    def _things(self, objects: list[Placed]) -> Array:
        things = np.zeros(len(objects), OBJECT)
        for thing, own in zip(things, objects, strict=True):
            thing["x"], thing["y"], _ = self._turn @ ((own.x, own.y, own.z) - self._origin)
            axis = cmath.rect(1, own.heading + math.pi / 2 * (own.size[1] > own.size[0]))
            thing["axis_x"], thing["axis_y"], _ = self._turn @ (axis.real, axis.imag, 0)
            thing["length"], thing["width"] = max(own.size[:2]), min(own.size[:2])
        return things

    def close(self) -> None:
        self._link.close()
