"""Where the vehicle is on its lane. Each search starts from the last answer, since a road may pass over itself."""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.records import Array, Record
from vv.driving.twin.rotation import attitude, axes_of, plus, to_world

VERGE_GRIP = 0.5  # at most, beside the carriageway: that of grass
PREVIEW_STEP, PREVIEW_ROWS = 1.0, 151  # m, and so 150 m ahead
_SLICES = 9  # of the vehicle's length, in each of which the share outside the lane is measured
_LEAST_STRETCH = 0.3  # near the centre of a bend, all of the lane is about equally near


@compiled
def locate(lane: Array, near: int, x: float, y: float) -> tuple[int, float, float, float]:
    """The nearest sample; the way from it along the lane, and to the left; and the length of a metre of lane there."""
    best = (x - lane[near].x) ** 2 + (y - lane[near].y) ** 2
    for way in (1, -1):
        while 0 <= near + way < len(lane):
            squared = (x - lane[near + way].x) ** 2 + (y - lane[near + way].y) ** 2
            if not squared < best:
                break
            near, best = near + way, squared
    at = lane[near]
    ahead, left = (x - at.x) * at.cos + (y - at.y) * at.sin, (y - at.y) * at.cos - (x - at.x) * at.sin
    if (near == 0 and ahead < 0) or (near == len(lane) - 1 and ahead > 0):  # past its ends it runs straight on
        return near, ahead, left, 1.0
    stretch = max(1 - at.curvature * left, _LEAST_STRETCH)
    return near, ahead / stretch, left - at.curvature * ahead * ahead / (2 * stretch), stretch


@compiled
def find_floor(wheel: Record, lane: Array, x: float, y: float) -> None:
    """The road under a wheel. It is level across, and so is the verge."""
    wheel.near, along, left, stretch = locate(lane, int(wheel.near), x, y)
    at = lane[int(wheel.near)]
    wheel.road_z = at.z + at.grade * along
    wheel.road_dx, wheel.road_dy = at.grade * at.cos / stretch, at.grade * at.sin / stretch
    wheel.road_grip = at.grip if -at.right_edge <= left <= at.left_edge else min(at.grip, VERGE_GRIP)


@compiled
def lay_road(body: Record, wheels: Array, lane: Array) -> None:
    axes = axes_of(body)
    for i in range(4):
        wheel = wheels[i]
        x, y, _ = plus((body.x, body.y, body.z), to_world(axes, (wheel.x, wheel.y, wheel.z + wheel.lift)), 1.0)
        find_floor(wheel, lane, x, y)


@compiled
def _beyond_edges(body: Record, lane: Array, ahead: float, cos: float, sin: float) -> tuple[float, float, float]:
    """At one place along the vehicle: how far its sides lie over the lane's left and right edge, and their span."""
    x, y, side = body.x + ahead * cos, body.y + ahead * sin, body.half_width
    one, _, left, _ = locate(lane, int(body.near), x - side * sin, y + side * cos)
    other, _, right, _ = locate(lane, int(body.near), x + side * sin, y - side * cos)
    if left < right:  # it faces backwards
        one, left, other, right = other, right, one, left
    return left - lane[one].width / 2, -lane[other].width / 2 - right, left - right + 1e-9


@compiled
def read_lane(bodies: Array, wheels: Array, lane: Array, out: Array) -> tuple[float, float]:
    """Fills `out`. Returns how far the centre of mass is off the carriageway, and how upright the body is."""
    body = bodies[0]
    body.near, along, left, _ = locate(lane, int(body.near), body.x, body.y)
    at, axes = lane[int(body.near)], axes_of(body)
    yaw = attitude(axes)[2]
    cos, sin = math.cos(yaw), math.sin(yaw)
    margin, outside = math.inf, 0.0
    for axle in (0, 2):
        over_left, over_right, _ = _beyond_edges(body, lane, wheels[axle].x, cos, sin)
        margin = min(margin, -over_left, -over_right)
    for i in range(_SLICES):
        ahead = body.tail + (body.nose - body.tail) * (i + 0.5) / _SLICES
        over_left, over_right, span = _beyond_edges(body, lane, ahead, cos, sin)
        outside += min((max(over_left, 0.0) + max(over_right, 0.0)) / span, 1.0)
    distance, length = at.s + along, lane[len(lane) - 1].s
    out[0], out[1] = left, (yaw - at.heading - at.curvature * along + math.pi) % math.tau - math.pi
    out[2], out[3], out[4], out[5] = margin, outside / _SLICES, distance, min(max(distance / length, 0.0), 1.0)
    out[6], out[7], out[8], out[9], out[10] = at.width, at.speed_limit, at.curvature, at.grade, at.z + at.grade * along
    return max(left - at.left_edge, -left - at.right_edge, -distance), axes[2][2]


@compiled
def look_ahead(bodies: Array, lane: Array, distance: float, out: Array) -> None:
    """Rows of x, y, heading, curvature and speed limit of the lane's middle, seen from above the vehicle."""
    body, last = bodies[0], len(lane) - 1
    yaw = attitude(axes_of(body))[2]
    cos, sin = math.cos(yaw), math.sin(yaw)
    yaw += math.tau * round((lane[int(body.near)].heading - yaw) / math.tau)
    for row in range(len(out)):
        s = distance + row * PREVIEW_STEP
        at = lane[min(max(round(s / lane[1].s), 0), last)]
        along, bend = s - at.s, at.curvature if 0 <= s <= lane[last].s else 0.0
        aside = bend * along * along / 2
        dx, dy = at.x + along * at.cos - aside * at.sin - body.x, at.y + along * at.sin + aside * at.cos - body.y
        out[row, 0], out[row, 1] = dx * cos + dy * sin, dy * cos - dx * sin
        out[row, 2], out[row, 3], out[row, 4] = at.heading + bend * along - yaw, bend, at.speed_limit
