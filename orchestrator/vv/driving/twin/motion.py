"""One step of the protocol: many steps of the physics, then a reading of every sensor."""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.chassis import step_chassis
from vv.driving.twin.collisions import distance_to_collision, step_objects
from vv.driving.twin.lane import lay_road
from vv.driving.twin.records import Array, Record
from vv.driving.twin.rotation import attitude, axes_of, to_body

# The order is that in which `_read` writes them.
READINGS = {
    **dict.fromkeys(("x", "y", "z"), "m"),
    **dict.fromkeys(("roll", "pitch", "yaw"), "rad"),
    **dict.fromkeys(("accel", "lateral_accel", "vertical_accel"), "m/s^2"),
    **dict.fromkeys(("roll_rate", "pitch_rate", "yaw_rate"), "rad/s"),
    **dict.fromkeys(("ins_x", "ins_y", "ins_z"), "m"),
    **dict.fromkeys(("ins_roll", "ins_pitch", "ins_yaw"), "rad"),
    **dict.fromkeys(("imu_ax", "imu_ay", "imu_az"), "m/s^2"),
    **dict.fromkeys(("imu_roll_rate", "imu_pitch_rate", "imu_yaw_rate"), "rad/s"),
    **dict.fromkeys(("load_fl", "load_fr", "load_rl", "load_rr"), "N"),
    **dict.fromkeys(("ticks_fl", "ticks_fr", "ticks_rl", "ticks_rr"), "1"),
    **dict.fromkeys(("speed", "lateral_speed"), "m/s"),
    **dict.fromkeys(("throttle_feedback", "brake_feedback", "handbrake_feedback"), "1"),
    "steering_angle": "rad",
    "engine_speed": "rad/s",
    "gear": "1",
    "wind_speed": "m/s",
    "dtc": "m",
    "collisions": "1",
}
DRAWS = 14  # random numbers that a step uses: twelve for the INS, and two for gusts


@compiled
def _read(body: Record, wheels: Array, things: Array, sensors: Array, draws: Array, out: Array) -> None:
    axes = axes_of(body)
    truths = (
        (body.x, body.y, body.z),
        attitude(axes),
        (body.ax, body.ay, body.az),
        (body.wx, body.wy, body.wz),
    )
    for i in range(12):
        out[i] = truths[i // 3][i % 3]
        out[12 + i] = out[i] + sensors[i // 3] * draws[i]
    for i in range(4):
        out[24 + i] = wheels[i].load
        out[28 + i] = math.floor(wheels[i].angle / math.tau * sensors[4] + 0.5)
    out[32], out[33], _ = to_body(axes, (body.vx, body.vy, body.vz))
    out[34], out[35], out[36] = math.copysign(body.throttle, body.gear), body.brake, body.handbrake
    out[37], out[38], out[39] = body.steering, body.engine_speed, body.gear
    out[40] = math.hypot(body.wind_x + body.gust_x, body.wind_y + body.gust_y)
    # A rebound between two readings must not hide that the distance was 0.
    out[41], out[42] = 0.0 if body.touched else distance_to_collision(body, things), body.collisions
    body.touched = 0.0


@compiled
def advance(
    bodies: Array,
    wheels: Array,
    things: Array,
    grounds: Array,
    heights: Array,
    curve: Array,
    gears: Array,
    sensors: Array,
    lane: Array,
    out: Array,
    draws: Array,
    commands: tuple[float, float, float, float],
    count: int,
    dt: float,
) -> bool:
    """Take `count` steps of `dt` under the throttle, steering, brake and handbrake. False if it diverged."""
    body = bodies[0]
    body.throttle_command, body.steering_command = (
        min(max(commands[0], -1.0), 1.0),
        min(max(commands[1], -1.0), 1.0),
    )
    body.brake, body.handbrake = min(max(commands[2], 0.0), 1.0), min(max(commands[3], 0.0), 1.0)
    memory = math.exp(-count * dt / body.gust_time)  # gusts are an Ornstein-Uhlenbeck process
    fresh = body.gust_size * math.sqrt(1 - memory * memory)
    body.gust_x, body.gust_y = (
        body.gust_x * memory + fresh * draws[12],
        body.gust_y * memory + fresh * draws[13],
    )
    kick_x = kick_y = 0.0
    for _ in range(count):
        if len(lane):
            lay_road(body, wheels, lane)
        step_chassis(body, wheels, grounds[0], heights, curve, gears, dt)
        more_x, more_y = step_objects(body, things, dt)
        kick_x, kick_y = kick_x + more_x, kick_y + more_y
    if count:  # an impact lasts an instant, so it is spread over the step in which it came
        body.ax, body.ay = body.ax + kick_x / (count * dt), body.ay + kick_y / (count * dt)
    _read(body, wheels, things, sensors, draws, out)
    return bool(abs(body.vx) + abs(body.vy) + abs(body.vz) < 1e4)
