"""Objects that the vehicle can hit, seen from above: the vehicle is a rectangle, and each object a capsule or a box."""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.records import GRAVITY, Array, Record
from vv.driving.twin.rotation import axes_of

NOTHING_NEAR = 1000.0  # m: the distance to collision is never more than this
NEW_COLLISION = 0.5  # s apart, after which a touch counts again


@compiled
def _nearest_box(
    body: Record, x: float, y: float, cos: float, sin: float, half_length: float, half_width: float
) -> tuple[float, float, float, float, float]:
    """As `nearest_to`, for a box whose middle and axis are given on the vehicle's axes."""
    middle, reach = (body.nose + body.tail) / 2, (body.nose - body.tail) / 2
    depth, way_x, way_y = -math.inf, 1.0, 0.0
    for ux, uy in ((1.0, 0.0), (0.0, 1.0), (cos, sin), (-sin, cos)):  # the separating axes
        between = (x - middle) * ux + y * uy
        theirs = half_length * abs(ux * cos + uy * sin) + half_width * abs(uy * cos - ux * sin)
        apart = abs(between) - theirs - reach * abs(ux) - body.half_width * abs(uy)
        if apart > depth:
            depth, way_x, way_y = apart, math.copysign(1.0, between) * ux, math.copysign(1.0, between) * uy
    least, sum_x, sum_y, count = math.inf, 0.0, 0.0, 0
    for k in range(8):  # each corner against the other box
        along, across = 1.0 - 2 * (k & 1), 1.0 - (k & 2)
        if k < 4:
            at_x = x + along * half_length * cos - across * half_width * sin
            at_y = y + along * half_length * sin + across * half_width * cos
            out_x, out_y = abs(at_x - middle) - reach, abs(at_y) - body.half_width
        else:
            at_x, at_y = middle + along * reach, across * body.half_width
            out_x = abs((at_x - x) * cos + (at_y - y) * sin) - half_length
            out_y = abs((at_y - y) * cos - (at_x - x) * sin) - half_width
        apart = math.hypot(max(out_x, 0.0), max(out_y, 0.0))
        least = min(least, apart)
        if apart < 0.05:  # the force acts amid the corners that touch
            sum_x, sum_y, count = sum_x + at_x, sum_y + at_y, count + 1
    on_x, on_y = (sum_x / count, sum_y / count) if count else (x, y)
    on_x, on_y = min(max(on_x, body.tail), body.nose), min(max(on_y, -body.half_width), body.half_width)
    return least if depth > 0 else depth, on_x, on_y, way_x, way_y


@compiled
def nearest_to(body: Record, cos: float, sin: float, thing: Record) -> tuple[float, float, float, float, float]:
    """The gap (negative in an overlap), the vehicle's nearest point and the way out, on the vehicle's axes."""
    dx, dy = thing.x - body.x, thing.y - body.y
    centre_x, centre_y = cos * dx + sin * dy, cos * dy - sin * dx
    axis_x, axis_y = cos * thing.axis_x + sin * thing.axis_y, cos * thing.axis_y - sin * thing.axis_x
    if thing.is_box:
        return _nearest_box(body, centre_x, centre_y, axis_x, axis_y, thing.length / 2, thing.width / 2)
    half = max(thing.length - thing.width, 0.0) / 2
    # The nearest pair has one of the capsule's ends or one of the vehicle's corners. The point abreast of the
    # vehicle's middle goes first, so that a square hit is not taken for a hit on a corner.
    best = (math.inf, 0.0, 0.0, 1.0, 0.0)
    for k in range(7):
        from_x = 0.0 if k == 0 else body.nose if k % 2 else body.tail
        from_y = 0.0 if k == 0 else body.half_width if k < 3 else -body.half_width
        reach = (from_x - centre_x) * axis_x + (from_y - centre_y) * axis_y
        reach = min(max(reach, -half), half) if k < 5 else half if k == 5 else -half
        x, y = centre_x + reach * axis_x, centre_y + reach * axis_y
        on_x, on_y = min(max(x, body.tail), body.nose), min(max(y, -body.half_width), body.half_width)
        apart = math.sqrt((x - on_x) ** 2 + (y - on_y) ** 2)
        if apart < best[0] - 1e-3:
            way = ((x - on_x) / apart, (y - on_y) / apart) if apart > 0 else (math.copysign(1.0, x), 0.0)
            best = (apart, on_x, on_y, way[0], way[1])
    return best[0] - min(thing.width, thing.length) / 2, best[1], best[2], best[3], best[4]


@compiled
def heading_of(body: Record) -> tuple[float, float]:
    forward = axes_of(body)[0]
    size = math.sqrt(forward[0] ** 2 + forward[1] ** 2) + 1e-12
    return forward[0] / size, forward[1] / size


@compiled
def distance_to_collision(body: Record, things: Array) -> float:
    cos, sin = heading_of(body)
    least = NOTHING_NEAR
    for i in range(len(things)):
        least = min(least, nearest_to(body, cos, sin, things[i])[0])
    return max(least, 0.0)


@compiled
def slide(thing: Record, dt: float) -> None:
    speed = math.sqrt(thing.vx**2 + thing.vy**2)
    if speed > 0:
        kept = 1.0 if thing.walking else max(1 - thing.friction * GRAVITY * dt / speed, 0.0)
        thing.vx, thing.vy = thing.vx * kept, thing.vy * kept
        thing.x, thing.y = thing.x + thing.vx * dt, thing.y + thing.vy * dt


@compiled
def step_objects(body: Record, things: Array, dt: float) -> tuple[float, float]:
    """Move the objects, and exchange momentum on contact. Returns the vehicle's change of velocity."""
    kick_x = kick_y = 0.0
    for i in range(len(things)):
        thing = things[i]
        slide(thing, dt)
        thing.apart_for += dt
        reach = body.nose - body.tail + body.half_width + thing.length + thing.width
        if abs(thing.x - body.x) > reach or abs(thing.y - body.y) > reach:
            continue
        cos, sin = heading_of(body)
        gap, on_x, on_y, way_x, way_y = nearest_to(body, cos, sin, thing)
        if gap > 0:
            continue
        body.collisions += thing.apart_for > NEW_COLLISION
        body.touched, thing.apart_for, thing.walking = 1.0, 0.0, 0.0
        lever = on_x * way_y - on_y * way_x
        normal_x, normal_y = cos * way_x - sin * way_y, sin * way_x + cos * way_y
        closing = (body.vx - thing.vx) * normal_x + (body.vy - thing.vy) * normal_y + body.wz * lever
        body.impact_speed = max(body.impact_speed, closing)
        response = 1 / body.mass + thing.inverse_mass + lever * lever / body.inertia_z
        impulse = (1 + thing.restitution) * max(closing, 0.0) / response
        thing.vx += impulse * thing.inverse_mass * normal_x
        thing.vy += impulse * thing.inverse_mass * normal_y
        body.vx -= impulse / body.mass * normal_x
        body.vy -= impulse / body.mass * normal_y
        body.wz -= impulse * lever / body.inertia_z
        kick_x, kick_y = kick_x - impulse / body.mass * way_x, kick_y - impulse / body.mass * way_y
        share = thing.inverse_mass / (thing.inverse_mass + 1 / body.mass)  # of the overlap, by which each gives way
        thing.x, thing.y = thing.x - gap * share * normal_x, thing.y - gap * share * normal_y
        body.x, body.y = body.x + gap * (1 - share) * normal_x, body.y + gap * (1 - share) * normal_y
    return kick_x, kick_y
