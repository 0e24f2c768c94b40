"""An object list, as a radar or a tracker gives it: a model in the plane, with noise and a delay."""

from __future__ import annotations

import collections
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vv.base.compiled import compiled
from vv.driving.twin.collisions import heading_of
from vv.driving.twin.records import Array
from vv.driving.twin.settings.sensors import ObjectSensor

_COLUMNS = 8  # whether it is seen; its range and rate; its middle, velocity and heading on the vehicle's axes


@compiled
def _is_between(things: Array, index: int, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether an object's box cuts the line from one point to another."""
    thing, first, last = things[index], 0.0, 1.0
    for ux, uy, half in (
        (thing.axis_x, thing.axis_y, thing.length / 2),
        (-thing.axis_y, thing.axis_x, thing.width / 2),
    ):
        start, change = (x - thing.x) * ux + (y - thing.y) * uy, (to_x - x) * ux + (to_y - y) * uy
        change = change if abs(change) > 1e-12 else 1e-12
        one, two = (-half - start) / change, (half - start) / change
        first, last = max(first, min(one, two)), min(last, max(one, two))
    return first < last


@compiled
def _measure(bodies: Array, things: Array, reach: float, half_view: float, blocking: float, out: Array) -> None:
    body = bodies[0]
    cos, sin = heading_of(body)
    eye_x, eye_y = body.x + body.nose * cos, body.y + body.nose * sin
    for i in range(len(things)):
        thing, is_seen = things[i], False
        ux, uy, dx, dy = thing.axis_x, thing.axis_y, thing.x - eye_x, thing.y - eye_y
        along = min(max(-dx * ux - dy * uy, -thing.length / 2), thing.length / 2)
        across = min(max(dx * uy - dy * ux, -thing.width / 2), thing.width / 2)
        near_x, near_y = dx + along * ux - across * uy, dy + along * uy + across * ux
        distance = math.hypot(near_x, near_y)
        for k in range(6 if distance <= reach else 0):  # its corners, its middle and its nearest point
            a, b = (k & 1) - 0.5 if k < 4 else 0.0, (k >> 1) - 0.5 if k < 4 else 0.0
            x = near_x if k == 5 else dx + a * thing.length * ux - b * thing.width * uy
            y = near_y if k == 5 else dy + a * thing.length * uy + b * thing.width * ux
            is_seen = abs(math.atan2(y * cos - x * sin, x * cos + y * sin)) <= half_view
            for j in range(len(things) if is_seen else 0):
                if (
                    j != i
                    and things[j].height >= blocking
                    and _is_between(things, j, eye_x, eye_y, eye_x + x, eye_y + y)
                ):
                    is_seen = False
            if is_seen:
                break
        vx, vy = thing.vx - body.vx, thing.vy - body.vy
        out[i, 0], out[i, 1] = is_seen, distance
        out[i, 2] = (vx * near_x + vy * near_y) / distance if distance else vx * cos + vy * sin
        out[i, 3], out[i, 4] = dx * cos + dy * sin, dy * cos - dx * sin
        out[i, 5], out[i, 6] = vx * cos + vy * sin, vy * cos - vx * sin
        out[i, 7] = math.atan2(uy * cos - ux * sin, ux * cos + uy * sin)


class ObjectList:
    """It sits in the middle of the vehicle's nose."""

    def __init__(
        self, sensor: ObjectSensor, body: Array, things: Array, names: Sequence[tuple[str, str]], step: float, seed: int
    ) -> None:
        """`names` has each object's id and label."""
        blocking = sensor.elevation if sensor.occlusion else math.inf
        self._out = np.zeros((len(things), _COLUMNS))
        self._arguments = (body, things, sensor.max_range, sensor.field_of_view / 2, blocking, self._out)
        self._fixed = [
            (*pair, float(own["length"]), float(own["width"])) for pair, own in zip(names, things, strict=True)
        ]
        self._noise = np.array([sensor.range_noise, sensor.rate_noise, sensor.bearing_noise])
        self._rng = np.random.default_rng([seed, 0x0B1EC7])
        late = math.ceil(sensor.delay / step - 1e-9)
        self._waiting: collections.deque[list[dict[str, Any]]] = collections.deque([[]] * late, late + 1)

    def read(self) -> list[dict[str, Any]]:
        """Once in every step. The nearest comes first."""
        _measure(*self._arguments)
        errors, found = (self._rng.standard_normal((len(self._out), 3)) * self._noise).tolist(), []
        for (name, label, length, width), row, (far, fast, turn) in zip(
            self._fixed, self._out.tolist(), errors, strict=True
        ):
            is_seen, distance, rate, x, y, vx, vy, heading = row
            if is_seen:
                bearing, middle = math.atan2(y, x) + turn, math.hypot(x, y) + far
                cos, sin = math.cos(bearing), math.sin(bearing)
                found.append(
                    {
                        "id": name,
                        "label": label,
                        "range": max(distance + far, 0.0),
                        "rate": rate + fast,
                        "bearing": bearing,
                    }
                    | {"x": middle * cos, "y": middle * sin, "vx": vx + fast * cos, "vy": vy + fast * sin}
                    | {"heading": heading, "length": length, "width": width}
                )
        self._waiting.append(sorted(found, key=lambda own: own["range"]))
        return self._waiting[0]
