"""The true box of each object in a pinhole camera's frame, and the light by which it would be seen."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vv.base.compiled import compiled
from vv.driving.twin.records import Array, Record, Vector
from vv.driving.twin.rotation import Axes, axes_of, plus, to_body, to_world
from vv.driving.twin.settings.scenario import Scenario
from vv.driving.twin.terrain import surface

NEAR = 0.1  # m: the near clipping plane
BEAM_WIDTH = math.radians(20)  # off its axis, at which a lamp's beam has fallen to 1/e
LAMP_SIZE = 1.0  # m: nearer than this, the lamps no longer act as a point


@compiled
def _corner(thing: Record, floor: float, axes: Axes, eye: Vector, index: int) -> Vector:
    along, across = (index & 1) - 0.5, (index >> 1 & 1) - 0.5
    x = thing.x + along * thing.length * thing.axis_x - across * thing.width * thing.axis_y
    y = thing.y + along * thing.length * thing.axis_y + across * thing.width * thing.axis_x
    return to_body(axes, plus((x, y, floor + (index >> 2) * thing.height), eye, -1.0))


@compiled
def _project(bodies: Array, things: Array, grounds: Array, heights: Array, mount: Vector, out: Array) -> None:
    """For each object: the tangents of its left, top, right and bottom, and its place ahead and to the left."""
    body = bodies[0]
    axes = axes_of(body)
    eye = plus((body.x, body.y, body.z), to_world(axes, mount), 1.0)
    for i in range(len(things)):
        thing = things[i]
        floor = surface(grounds[0], heights, thing.x, thing.y)[0] + thing.road_z
        left = top = math.inf
        right = bottom = -math.inf
        for index in range(8):
            corner = _corner(thing, floor, axes, eye, index)
            for edge in range(3):  # a corner behind the near plane is replaced by where its edges cross it
                point = corner
                if corner[0] < NEAR:
                    other = _corner(thing, floor, axes, eye, index ^ (1 << edge))
                    if other[0] < NEAR:
                        continue
                    point = plus(corner, plus(other, corner, -1.0), (NEAR - corner[0]) / (other[0] - corner[0]))
                u, v = -point[1] / point[0], -point[2] / point[0]
                left, top, right, bottom = min(left, u), min(top, v), max(right, u), max(bottom, v)
        centre = to_body(axes, plus((thing.x, thing.y, floor + thing.height / 2), eye, -1.0))
        out[i, 0], out[i, 1], out[i, 2], out[i, 3], out[i, 4], out[i, 5] = (
            left,
            top,
            right,
            bottom,
            centre[0],
            centre[1],
        )


class Boxes:
    """Works out the true box of each object in a camera's frame."""

    def __init__(self, scenario: Scenario, body: Array, things: Array, ground: Array, heights: Array) -> None:
        self.camera = camera = scenario.sensors.camera
        self.labels = [thing.label for thing in scenario.objects]
        self.focal = camera.width / 2 / math.tan(camera.field_of_view / 2)
        mount = (
            float(body["nose"][0]) - camera.setback,
            0.0,
            camera.elevation - scenario.vehicle.centre_height,
        )
        self._out = np.zeros((len(things), 6))
        self._arguments = (body, things, ground, heights, mount, self._out)

    def see(self, daylight: float, lamps: float, extinction: float) -> list[dict[str, Any]]:
        """`daylight` is in lux, `lamps` in candela. Objects do not hide one another."""
        _project(*self._arguments)
        width, height, focal = self.camera.width, self.camera.height, self.focal
        boxes = []
        for label, (left, top, right, bottom, ahead, aside) in zip(self.labels, self._out.tolist(), strict=True):
            x, y = max(width / 2 + focal * left, 0.0), max(height / 2 + focal * top, 0.0)
            w, h = min(width / 2 + focal * right, width) - x, min(height / 2 + focal * bottom, height) - y
            if w > 0 and h > 0:
                distance, beyond_nose = math.hypot(ahead, aside), ahead - self.camera.setback
                reach = max(math.hypot(beyond_nose, aside), LAMP_SIZE)
                beam = math.exp(-((math.atan2(aside, beyond_nose) / BEAM_WIDTH) ** 2) - extinction * reach)
                light = daylight + lamps * beam / reach**2
                contrast = math.exp(-extinction * distance)
                box = [round(x, 2), round(y, 2), round(w, 2), round(h, 2)]
                boxes.append({"label": label, "box": box, "light": light, "contrast": contrast})
        return boxes
