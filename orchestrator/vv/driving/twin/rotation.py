"""Turning vectors between the body's axes and the world's."""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.records import Record, Vector

Axes = tuple[Vector, Vector, Vector]  # the body's forward, left and up, in the world


@compiled
def axes_of(body: Record) -> Axes:
    w, x, y, z = body.qw, body.qx, body.qy, body.qz
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)),
        (2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)),
        (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)),
    )


@compiled
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a: Vector, b: Vector) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@compiled
def plus(a: Vector, b: Vector, times: float) -> Vector:
    return (a[0] + b[0] * times, a[1] + b[1] * times, a[2] + b[2] * times)


@compiled
def to_body(axes: Axes, v: Vector) -> Vector:
    return (dot(axes[0], v), dot(axes[1], v), dot(axes[2], v))


@compiled
def to_world(axes: Axes, v: Vector) -> Vector:
    return plus(plus(plus((0.0, 0.0, 0.0), axes[0], v[0]), axes[1], v[1]), axes[2], v[2])


@compiled
def turn(body: Record, dt: float) -> None:
    w, x, y, z = body.qw, body.qx, body.qy, body.qz
    p, q, r = 0.5 * dt * body.wx, 0.5 * dt * body.wy, 0.5 * dt * body.wz
    w, x, y, z = (
        w - x * p - y * q - z * r,
        x + w * p + y * r - z * q,
        y + w * q + z * p - x * r,
        z + w * r + x * q - y * p,
    )
    scale = 1 / math.sqrt(w * w + x * x + y * y + z * z)
    body.qw, body.qx, body.qy, body.qz = w * scale, x * scale, y * scale, z * scale


@compiled
def attitude(axes: Axes) -> Vector:
    """Roll, pitch and yaw. Pitch is positive with the nose down."""
    pitch = -math.asin(min(max(axes[0][2], -1.0), 1.0))
    return math.atan2(axes[1][2], axes[2][2]), pitch, math.atan2(axes[0][1], axes[0][0])
