"""How near the vehicle is to hitting something: the true gap, time gap and time to collision.

On a road all is measured along and across the lane, so that a bend hides no leader and makes no neighbour a threat.
"""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.collisions import NOTHING_NEAR, heading_of
from vv.driving.twin.lane import locate
from vv.driving.twin.records import Array

NEVER = 100.0  # s: no time gap and no time to collision is longer
_Moving = tuple[float, float, float, float, float, float]  # a middle, an axis and a velocity


@compiled
def _straightened(lane: Array, near: int, own: _Moving) -> tuple[int, _Moving]:
    x, y, cos, sin, vx, vy = own
    if not len(lane):
        return 0, own
    near, along, left, _ = locate(lane, near, x, y)
    at = lane[near]
    axis = cos * at.cos + sin * at.sin, sin * at.cos - cos * at.sin
    return near, (at.s + along, left, axis[0], axis[1], vx * at.cos + vy * at.sin, vy * at.cos - vx * at.sin)


@compiled
def _first_touch(own: _Moving, other: _Moving, sizes: tuple[float, float, float, float], vx: float, vy: float) -> float:
    """When two boxes meet, if the first moves against the other with that velocity. `sizes` are halves."""
    first, last = 0.0, math.inf
    for ux, uy in ((own[2], own[3]), (-own[3], own[2]), (other[2], other[3]), (-other[3], other[2])):
        reach = sizes[0] * abs(ux * own[2] + uy * own[3]) + sizes[1] * abs(uy * own[2] - ux * own[3])
        reach += sizes[2] * abs(ux * other[2] + uy * other[3]) + sizes[3] * abs(uy * other[2] - ux * other[3])
        between, closing = (other[0] - own[0]) * ux + (other[1] - own[1]) * uy, vx * ux + vy * uy
        if abs(closing) < 1e-9:
            last = -1.0 if abs(between) > reach else last
        else:
            one, two = (between - reach) / closing, (between + reach) / closing
            first, last = max(first, min(one, two)), min(last, max(one, two))
    return first if first <= last else math.inf


@compiled
def conflicts(bodies: Array, things: Array, lane: Array, step: float) -> tuple[float, float, float]:
    """All are 0 after a step with a contact, so that a rebound cannot hide it."""
    body = bodies[0]
    cos, sin = heading_of(body)
    middle, speed = (body.nose + body.tail) / 2, body.vx * cos + body.vy * sin
    near, own = _straightened(
        lane, int(body.near), (body.x + middle * cos, body.y + middle * sin, cos, sin, body.vx, body.vy)
    )
    way = (math.copysign(1.0, own[2]), 0.0) if len(lane) and abs(own[2]) > 0.9 else (own[2], own[3])
    way = (-way[0], -way[1]) if speed < -0.5 else way
    gap, time = NOTHING_NEAR, NEVER
    for i in range(len(things)):
        thing = things[i]
        if thing.apart_for < step:
            return 0.0, 0.0, 0.0
        if math.hypot(thing.x - body.x, thing.y - body.y) > NOTHING_NEAR:
            continue
        _, other = _straightened(lane, near, (thing.x, thing.y, thing.axis_x, thing.axis_y, thing.vx, thing.vy))
        sizes = (body.nose - middle, body.half_width, thing.length / 2, thing.width / 2)
        ahead = _first_touch(own, other, sizes, way[0], way[1])
        gap, time = min(gap, ahead), min(time, _first_touch(own, other, sizes, own[4] - other[4], own[5] - other[5]))
        if ahead < math.inf:  # a slight slant must not take what is in its way off a collision course
            closing = (own[4] - other[4]) * way[0] + (own[5] - other[5]) * way[1]
            is_crossing = abs(other[5] * way[0] - other[4] * way[1]) > 0.2
            time = min(time, ahead / closing) if closing > 0 and not is_crossing else time
    return gap, min(gap / abs(speed), NEVER) if speed and gap < NOTHING_NEAR else NEVER, time
