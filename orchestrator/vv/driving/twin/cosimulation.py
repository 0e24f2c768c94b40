"""Co-simulation: another model moves the vehicle, and the twin supplies the world and the sensors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vv.driving.twin.collisions import step_objects
from vv.driving.twin.lane import find_floor
from vv.driving.twin.records import Array, Record
from vv.driving.twin.rotation import attitude, axes_of
from vv.driving.twin.settings.scenario import Scenario
from vv.driving.twin.terrain import surface
from vv.protocol.authoring import CannotSimulate

POSE = {f"pose_{name}": "m" for name in "xyz"} | {f"pose_{name}": "rad" for name in ("roll", "pitch", "yaw")}
_NEEDED = ("pose_x", "pose_y", "pose_yaw")
_STRIDE, _MOST_STRIDES = 0.05, 2000  # m between two looks for a collision, so that no object is jumped over


def follow_pose(
    commands: Mapping[str, Any],
    scenario: Scenario,
    bodies: Array,
    wheels: Array,
    things: Array,
    grounds: Array,
    heights: Array,
    lane: Array,
    step: float,
) -> None:
    """Move the body to the commanded pose over one step. Rates are the differences from the step before."""
    body = bodies[0]
    start = np.array([body["x"], body["y"], body["z"], *attitude(axes_of(body))])
    before = np.array([body["vx"], body["vy"], body["vz"]])
    change = _target(commands, scenario, wheels, grounds[0], heights, lane) - start
    change[3:] = (change[3:] + math.pi) % math.tau - math.pi
    rates = change / step
    strides = min(max(math.ceil(math.hypot(*change[:2]) / _STRIDE), 5), _MOST_STRIDES)
    for stride in range(1, strides + 1):
        _place(body, start + change * stride / strides, rates)
        step_objects(body, things, step / strides)
    _place(body, start + change, rates)  # a collision moves the object, but the pose is not the twin's to change
    axes = np.array(axes_of(body))
    body["ax"], body["ay"], body["az"] = axes @ (rates[:3] - before) / step
    wheels["spin"] = axes[0] @ rates[:3] / body["radius"]
    wheels["angle"] += wheels["spin"] * step


def _target(
    commands: Mapping[str, Any], scenario: Scenario, wheels: Array, ground: Record, heights: Array, lane: Array
) -> Array:
    """Height, roll and pitch that are not commanded follow the ground under the wheels."""
    if missing := [name for name in _NEEDED if name not in commands]:
        raise CannotSimulate(f"a pose from outside needs the commands {', '.join(_NEEDED)}; {missing[0]} is missing")
    if wrong := [name for name in POSE if not isinstance(commands.get(name, 0), int | float)]:
        raise CannotSimulate(f"the command {wrong[0]} must be a number")
    x, y, yaw = (float(commands[name]) for name in _NEEDED)
    cos, sin, vehicle = math.cos(yaw), math.sin(yaw), scenario.vehicle
    under = []
    for wheel in wheels:
        place = x + cos * wheel["x"] - sin * wheel["y"], y + sin * wheel["x"] + cos * wheel["y"]
        if len(lane):
            find_floor(wheel, lane, *place)
        under.append(surface(ground, heights, *place)[0] + wheel["road_z"])
    front, rear = (under[0] + under[1]) / 2, (under[2] + under[3]) / 2
    pitch = -math.atan2(front - rear, vehicle.wheelbase)
    roll = math.atan2((under[0] + under[2] - under[1] - under[3]) / 2, vehicle.track)
    z = rear + (front - rear) * vehicle.front_share + vehicle.centre_height / (math.cos(pitch) * math.cos(roll))
    return np.array([commands.get(name, own) for name, own in zip(POSE, (x, y, z, roll, pitch, yaw), strict=True)])


def _place(body: Record, pose: Array, rates: Array) -> None:
    body["x"], body["y"], body["z"], roll, pitch, _ = pose
    body["vx"], body["vy"], body["vz"], rolling, pitching, yawing = rates
    (cr, cp, cy), (sr, sp, sy) = np.cos(pose[3:] / 2), np.sin(pose[3:] / 2)
    body["qw"], body["qx"] = cr * cp * cy + sr * sp * sy, sr * cp * cy - cr * sp * sy
    body["qy"], body["qz"] = cr * sp * cy + sr * cp * sy, cr * cp * sy - sr * sp * cy
    body["wx"] = rolling - yawing * math.sin(pitch)
    body["wy"] = pitching * math.cos(roll) + yawing * math.cos(pitch) * math.sin(roll)
    body["wz"] = yawing * math.cos(pitch) * math.cos(roll) - pitching * math.sin(roll)
