"""Engine, gearbox, differential, brakes and steering."""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.records import Array, Record

ENGINE_LAG = 0.1  # s, with which the engine's speed follows the wheels'
REVERSING_SPEED = 0.5  # m/s, below which the gearbox changes direction
MAX_TORQUE_DROP = 0.9


@compiled
def engine_torque(curve: Array, speed: float) -> float:
    for i in range(1, len(curve)):
        if speed < curve[i, 0]:
            share = max(speed - curve[i - 1, 0], 0.0) / (curve[i, 0] - curve[i - 1, 0])
            return float(curve[i - 1, 1] + share * (curve[i, 1] - curve[i - 1, 1]))
    return 0.0


@compiled
def drive_torque(body: Record, curve: Array, gears: Array, wheel_speed: float, speed: float, dt: float) -> float:
    """Advance the engine and the automatic gearbox. Returns the torque on all driven wheels together."""
    if abs(speed) < REVERSING_SPEED and body.throttle_command * body.gear < 0:
        body.gear = math.copysign(1.0, body.throttle_command)
    shaft = abs(wheel_speed) * body.final_drive
    gear = int(body.gear)
    if 0 < gear < len(gears) and body.idle_speed + shaft * gears[gear - 1] > body.shift_up:
        gear += 1
    elif gear > 1 and body.idle_speed + shaft * gears[gear - 1] < body.shift_down:
        gear -= body.idle_speed + shaft * gears[gear - 2] < body.shift_up
    body.gear = gear
    ratio = gears[gear - 1] if gear > 0 else -body.reverse_gear
    body.engine_speed += (body.idle_speed + shaft * abs(ratio) - body.engine_speed) * dt / (ENGINE_LAG + dt)
    wanted = abs(body.throttle_command) if body.throttle_command * gear > 0 else 0.0
    body.throttle += (wanted - body.throttle) * dt / (body.throttle_lag + dt)
    if body.throttle < 1e-12:  # or it would decay into denormal numbers, which are slow
        body.throttle = 0.0
    if speed >= body.top_speed if gear > 0 else speed <= -body.top_reverse_speed:
        return 0.0
    share = body.throttle
    if gear == 1 and body.first_gear_exponent != 1:
        share = share**body.first_gear_exponent
    return float(engine_torque(curve, body.engine_speed) * ratio * body.final_drive * share)


@compiled
def spin(body: Record, wheel: Record, drive: float, ground_force: float, dt: float) -> None:
    """Advance a wheel's spin. Brakes and rolling resistance can stop it, but never turn it the other way."""
    inner = body.steering * wheel.y > 0
    drop = min(body.torque_drop * abs(body.steering), MAX_TORQUE_DROP) if inner else 0.0
    response = dt / body.wheel_inertia
    free = wheel.spin + (drive * wheel.drive_share * (1 - drop) - ground_force * body.radius) * response
    holding = body.brake * wheel.brake_torque + body.handbrake * wheel.handbrake_torque
    holding += (body.rolling_resistance + wheel.drag) * wheel.load * body.radius
    wheel.spin = math.copysign(max(abs(free) - holding * response, 0.0), free)
    wheel.angle += wheel.spin * dt


@compiled
def steer(body: Record, left: Record, right: Record, speed: float, dt: float) -> None:
    """Move the steering at its limited rate, and aim both front wheels round one centre (Ackermann)."""
    gap = body.steering_command * body.max_steering - body.steering
    if gap == 0:
        return
    rate = body.steering_rate + body.steering_rate_change * min(abs(speed) / body.top_speed, 1.0)
    body.steering += math.copysign(min(abs(gap), max(rate, 0.0) * dt), gap)
    tangent = math.tan(body.steering)
    for wheel in (left, right):
        ahead, aside = body.wheelbase - wheel.y * tangent, body.wheelbase * tangent
        size = math.sqrt(ahead * ahead + aside * aside)
        wheel.steer_cos, wheel.steer_sin = ahead / size, aside / size
