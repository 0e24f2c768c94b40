"""A scenario's settings to the records of the compiled model."""

from __future__ import annotations

import math
from typing import get_args

import numpy as np

from vv.driving.twin.chassis import BUMP_STOP
from vv.driving.twin.records import BODY, GRAVITY, OBJECT, WHEEL, Array
from vv.driving.twin.settings.scenario import SURFACE_GRIP, Scenario, Tyre
from vv.driving.twin.terrain import surface
from vv.driving.twin.tyres import RELAXATION, TREAD_DAMPING

BRAKE_TEST_SPEED = 26.8224  # m/s: 60 mph, at which the braking distance is stated
TYRE_DAMPING_RATIO = 0.05  # of a wheel that bounces on its tyre
# A flat tyre; all are assumed. Its rim sinks by a share of the radius, it rolls harder, and it loses grip.
FLAT_SAG, FLAT_DRAG, FLAT_LOSS_ALONG, FLAT_LOSS_ACROSS = 0.2, 0.2, 0.3, 0.6
DEFLATION = 0.5  # s
_DRIVE_SHARES = {"all": (0.25, 0.25), "front": (0.5, 0.0), "rear": (0.0, 0.5)}


def build_wheels(scenario: Scenario) -> Array:
    """Front left, front right, rear left, rear right. The springs are made for the vehicle without its load."""
    v = scenario.vehicle
    wheels = np.zeros(4, WHEEL)
    corner = (v.mass - 4 * v.wheel_mass) / 2 * np.repeat([v.front_share, 1 - v.front_share], 2)
    wheels["x"] = v.wheelbase * np.repeat([1 - v.front_share, -v.front_share], 2)
    wheels["y"] = v.track / 2 * np.array([1, -1, 1, -1])
    wheels["z"] = v.wheel_radius - v.centre_height
    wheels["preload"] = corner * GRAVITY
    wheels["stiffness"] = corner * (math.tau * v.ride_frequency) ** 2
    wheels["damping"] = 2 * v.ride_damping * np.sqrt(wheels["stiffness"] * corner)
    wheels["drive_share"] = np.repeat(_DRIVE_SHARES[v.drive], 2)
    deceleration = BRAKE_TEST_SPEED**2 / (2 * v.braking_distance)
    wheels["brake_torque"] = (corner + v.wheel_mass) * deceleration * v.wheel_radius
    if v.brake_torques:
        wheels["brake_torque"] = np.repeat(v.brake_torques, 2)
    wheels["handbrake_torque"][2:] = v.handbrake_torque
    wheels["steer_cos"] = wheels["hold_along"] = wheels["hold_across"] = 1
    wheels["road_grip"] = SURFACE_GRIP[scenario.surface or "asphalt"]
    return wheels


def deflate(scenario: Scenario, wheels: Array, time: float) -> None:
    """Let the air out of the scenario's flat tyre. One that is flat from time 0 has none at the start."""
    share = min(max((time - scenario.flat_tyre_at) / DEFLATION, 0.0), 1.0) if scenario.flat_tyre_at else 1.0
    wheel = wheels[get_args(Tyre).index(scenario.flat_tyre) - 1]
    wheel["sag"], wheel["drag"] = share * FLAT_SAG * scenario.vehicle.wheel_radius, share * FLAT_DRAG
    wheel["hold_along"], wheel["hold_across"] = 1 - share * FLAT_LOSS_ALONG, 1 - share * FLAT_LOSS_ACROSS


def build_body(scenario: Scenario, wheels: Array, ground: Array, heights: Array) -> Array:
    v = scenario.vehicle
    body = np.zeros(1, BODY)
    for name in set(BODY.names or ()) & set(v.__struct_fields__):
        body[name] = getattr(v, name)
    for side, curve in (("along", v.tyre_along), ("across", v.tyre_across)):
        body[f"{side}_peak_slip"], body[f"{side}_sliding_slip"] = curve.peak_slip, curve.sliding_slip
        body[f"{side}_peak"], body[f"{side}_sliding"] = (
            curve.peak * scenario.grip,
            curve.sliding * scenario.grip,
        )
    body["peak_gain"], body["sliding_gain"] = (gain * scenario.grip for gain in v.tyre_gain)
    body["mass"] = v.mass + scenario.load
    body["sprung_mass"] = body["mass"] - 4 * v.wheel_mass
    corner = wheels["preload"] / GRAVITY  # the body's mass is taken to sit at its four corners
    body["inertia_x"], body["inertia_y"] = corner @ wheels["y"] ** 2, corner @ wheels["x"] ** 2
    body["inertia_z"] = (corner + v.wheel_mass) @ (wheels["x"] ** 2 + wheels["y"] ** 2)
    middle = wheels["x"].mean()
    body["nose"], body["tail"], body["half_width"] = middle + v.length / 2, middle - v.length / 2, v.width / 2
    body["radius"], body["travel"] = v.wheel_radius, v.ride_travel
    body["tyre_damping"] = 2 * TYRE_DAMPING_RATIO * math.sqrt(v.tyre_stiffness * v.wheel_mass)
    body["engine_speed"], body["gear"], body["gust_time"] = v.idle_speed, 1, scenario.wind.gust_time

    front, rear = (surface(ground[0], heights, float(x), 0.0)[0] for x in wheels["x"][[0, 2]])
    pitch = -math.atan2(front - rear, v.wheelbase)
    body["qw"], body["qy"] = math.cos(pitch / 2), math.sin(pitch / 2)
    body["z"] = rear + (front - rear) * v.front_share + v.centre_height / math.cos(pitch)
    return body


def build_objects(scenario: Scenario, nose: float) -> Array:
    things = np.zeros(len(scenario.objects), OBJECT)
    for thing, given in zip(things, scenario.objects, strict=True):
        axis_x, axis_y = -math.sin(given.heading), math.cos(given.heading)
        depth = min(given.width, given.length) / 2 + max(given.length - given.width, 0) / 2 * abs(axis_x)
        thing["x"], thing["y"] = nose + given.ahead + depth, given.left
        thing["axis_x"], thing["axis_y"] = axis_x, axis_y
        thing["vx"], thing["vy"], thing["walking"] = given.speed * axis_x, given.speed * axis_y, True
        for name in ("length", "width", "height", "friction", "restitution"):
            thing[name] = getattr(given, name)
        thing["inverse_mass"], thing["apart_for"] = 0 if given.fixed else 1 / given.mass, math.inf
    return things


def stable_step(body: Array, wheels: Array) -> float:
    """The longest step at which the stiffest parts, a wheel's hop and its spin against the tread, stay stable."""
    b = body[0]
    hop = math.sqrt((b["tyre_stiffness"] + (1 + BUMP_STOP) * wheels["stiffness"].max()) / b["wheel_mass"])
    damper = (wheels["damping"].max() + b["tyre_damping"]) / b["wheel_mass"]
    peak = b["along_peak"] + b["peak_gain"] * b["tyre_gain_until"]
    tread = 1.5 * peak / b["along_peak_slip"] * b["mass"] * GRAVITY / 2 / RELAXATION
    twist = tread * b["radius"] ** 2 / b["wheel_inertia"]
    if b["locked_relaxation"] < RELAXATION:  # the whole vehicle may then rock faster on its locked wheels
        grip = max(peak / b["along_peak_slip"], b["across_peak"] / b["across_peak_slip"])
        twist = max(twist, 1.5 * grip * GRAVITY / b["locked_relaxation"])
    return float(min(1 / hop, 1 / damper, 1 / math.sqrt(twist), 1 / (twist * TREAD_DAMPING)))
