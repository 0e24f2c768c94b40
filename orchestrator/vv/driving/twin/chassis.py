"""A rigid body on four sprung wheels, advanced by semi-implicit Euler steps.

Each wheel has its own mass and slides along the body's vertical axis. Sideways and lengthwise it is carried
with the body. All forces are worked out along the body's axes.
"""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.driveline import drive_torque, spin, steer
from vv.driving.twin.records import AIR_DENSITY, GRAVITY, Array, Record, Vector
from vv.driving.twin.rotation import Axes, axes_of, cross, dot, plus, to_body, to_world, turn
from vv.driving.twin.terrain import surface
from vv.driving.twin.tyres import grip

BUMP_STOP = 10.0  # its stiffness over the spring's


@compiled
def _ground_force(
    body: Record, wheel: Record, axes: Axes, velocity: Vector, floor: Vector, height: float, dt: float
) -> tuple[Vector, Vector, float]:
    """The ground's force on a tyre, the ground's normal, and the part of the force along the wheel."""
    upright = 1 / math.sqrt(1 + floor[1] * floor[1] + floor[2] * floor[2])
    normal = to_body(axes, (-floor[1] * upright, -floor[2] * upright, upright))
    squash = body.radius - wheel.sag - (height - floor[0]) * upright
    load = body.tyre_stiffness * squash - body.tyre_damping * dot(velocity, normal)
    wheel.load = max(load, 0.0) if squash > 0 else 0.0
    along = cross((-wheel.steer_sin, wheel.steer_cos, 0.0), normal)
    along = plus((0.0, 0.0, 0.0), along, 1 / (math.sqrt(dot(along, along)) + 1e-12))
    across = cross(normal, along)
    grip_x, grip_y = grip(body, wheel, dot(velocity, along), dot(velocity, across), dt)
    grip_x, grip_y = grip_x * wheel.road_grip * wheel.hold_along, grip_y * wheel.road_grip * wheel.hold_across
    force = plus((0.0, 0.0, 0.0), plus(plus(normal, along, grip_x), across, grip_y), wheel.load)
    return force, normal, grip_x * wheel.load


@compiled
def _strut_force(body: Record, wheel: Record) -> float:
    past_stop = wheel.lift - min(max(wheel.lift, -body.travel), body.travel)
    spring = wheel.preload + wheel.stiffness * (wheel.lift + BUMP_STOP * past_stop)
    return float(spring + wheel.damping * wheel.lift_rate)


@compiled
def _drag(body: Record, axes: Axes) -> Vector:
    air = to_body(axes, (body.wind_x + body.gust_x - body.vx, body.wind_y + body.gust_y - body.vy, -body.vz))
    pressure = 0.5 * AIR_DENSITY * math.sqrt(dot(air, air))
    return pressure * body.drag_area * air[0], pressure * body.side_drag_area * air[1], 0.0


@compiled
def step_chassis(
    body: Record, wheels: Array, ground: Record, heights: Array, curve: Array, gears: Array, dt: float
) -> None:
    axes = axes_of(body)
    velocity, rates = to_body(axes, (body.vx, body.vy, body.vz)), (body.wx, body.wy, body.wz)
    steer(body, wheels[0], wheels[1], velocity[0], dt)
    driven = 0.0
    for i in range(4):
        driven += wheels[i].spin * wheels[i].drive_share
    drive = drive_torque(body, curve, gears, driven, velocity[0], dt)

    force, torque, hubs = _drag(body, axes), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for i in range(4):
        wheel = wheels[i]
        hub = (wheel.x, wheel.y, wheel.z + wheel.lift)
        x, y, z = plus((body.x, body.y, body.z), to_world(axes, hub), 1.0)
        moving = plus(plus(velocity, cross(rates, hub), 1.0), (0.0, 0.0, 1.0), wheel.lift_rate)
        floor = plus(surface(ground, heights, x, y), (wheel.road_z, wheel.road_dx, wheel.road_dy), 1.0)
        tyre, normal, along = _ground_force(body, wheel, axes, moving, floor, z, dt)
        strut, spin_before = _strut_force(body, wheel), wheel.spin
        spin(body, wheel, drive, along, dt)
        wheel.push = (tyre[2] - strut) / body.wheel_mass
        on_body = (tyre[0], tyre[1], strut)
        force, hubs = plus(force, on_body, 1.0), plus(hubs, hub, 1.0)
        torque = plus(plus(torque, cross(hub, on_body), 1.0), cross(normal, tyre), -body.radius)
        spin_torque = body.wheel_inertia * (wheel.spin - spin_before) / dt
        torque = plus(torque, (-wheel.steer_sin, wheel.steer_cos, 0.0), -spin_torque)

    felt = (force[0] / body.mass, force[1] / body.mass, force[2] / body.sprung_mass)
    torque = plus(torque, cross(hubs, (felt[0], felt[1], 0.0)), -body.wheel_mass)
    momentum = (body.inertia_x * rates[0], body.inertia_y * rates[1], body.inertia_z * rates[2])
    torque = plus(torque, cross(rates, momentum), -1.0)
    turning = (torque[0] / body.inertia_x, torque[1] / body.inertia_y, torque[2] / body.inertia_z)
    for i in range(4):
        wheel = wheels[i]
        hub = (wheel.x, wheel.y, wheel.z + wheel.lift)
        mount = felt[2] + cross(turning, hub)[2] + cross(rates, cross(rates, hub))[2]
        wheel.lift_rate += (wheel.push - mount) * dt
        wheel.lift += wheel.lift_rate * dt

    acceleration = plus(to_world(axes, felt), (0.0, 0.0, -GRAVITY), 1.0)
    body.ax, body.ay, body.az = to_body(axes, acceleration)
    body.vx, body.vy, body.vz = plus((body.vx, body.vy, body.vz), acceleration, dt)
    body.x, body.y, body.z = plus((body.x, body.y, body.z), (body.vx, body.vy, body.vz), dt)
    body.wx, body.wy, body.wz = plus(rates, turning, dt)
    turn(body, dt)
