"""The scenario as a MuJoCo model: a free body on four sliding struts, wheels that touch the ground, and objects."""

from __future__ import annotations

import math
from typing import Any

import mujoco
import numpy as np

from vv.driving.twin.records import GRAVITY, Array
from vv.driving.twin.settings.scenario import Object, Scenario
from vv.driving.twin.terrain import build_ground, surface
from vv.protocol.authoring import CannotSimulate

CORNERS = ("fl", "fr", "rl", "rr")
FIELD = (-50.0, 450.0), (-50.0, 50.0)  # m along x and y: the part of uneven ground that is built
MOST_HEIGHTS = 2_000_000
_SHELL_HEIGHT = 3.0  # m above and below the centre: the outline meets an object at any height, as in the twin
_IMPACT_SECONDS = 0.02  # the time constant of a contact with an object
_IMMOVABLE = 1e8  # kg, of an object that is fixed and yet walks
_GROUND_BIT, _OBJECT_BIT = 1, 2
# By default, MuJoCo lets a joint creep under dry friction, and a braked vehicle would roll away.
_DRY = {"solimp_friction": [0.9999, 0.9999, 0.001, 0.5, 2], "solref_friction": [0.01, 1]}


class Ground:
    """The same heights as the twin has for this seed."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        records, self._heights = build_ground(scenario, np.random.default_rng(seed).spawn(1)[0])
        self._record, self.scenario, self.is_plane = records[0], scenario, self._heights.size == 1

    def height(self, x: float, y: float) -> float:
        return float(surface(self._record, self._heights, float(x), float(y))[0])

    def holds(self, x: float, y: float) -> bool:
        reach = self.scenario.vehicle.length
        return self.is_plane or all(
            low + reach < at < high - reach for at, (low, high) in zip((x, y), FIELD, strict=True)
        )

    def add_to(self, spec: Any) -> None:
        touch = {"contype": _GROUND_BIT, "conaffinity": 0}
        if self.is_plane:
            tilt, level = _pitched(-math.atan(self.scenario.slope)), [0, 0, self.height(0, 0)]
            spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], pos=level, quat=tilt, **touch)
            return
        cell = self.scenario.terrain.cell
        xs, ys = (
            origin + cell * np.arange(math.floor((low - origin) / cell), math.ceil((high - origin) / cell) + 1)
            for origin, (low, high) in zip(self.scenario.terrain.origin, FIELD, strict=True)
        )
        if len(xs) * len(ys) > MOST_HEIGHTS:
            raise CannotSimulate(f"terrain.cell: MuJoCo's ground may have {MOST_HEIGHTS:,} heights at most")
        heights = np.array([[self.height(x, y) for x in xs.tolist()] for y in ys.tolist()])
        size = [np.ptp(xs) / 2, np.ptp(ys) / 2, max(np.ptp(heights), 1e-6), 1.0]
        spec.add_hfield(name="ground", nrow=len(ys), ncol=len(xs), size=size, userdata=heights.ravel())
        middle = [xs.mean(), ys.mean(), heights.min()]
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_HFIELD, hfieldname="ground", pos=middle, **touch)


def _pitched(angle: float) -> list[float]:
    return [math.cos(angle / 2), 0.0, math.sin(angle / 2), 0.0]


def _massive(body: Any, mass: float, inertia: list[float]) -> Any:
    body.mass, body.inertia, body.ipos, body.explicitinertial = mass, inertia, [0, 0, 0], True
    return body


def hubs(scenario: Scenario) -> list[tuple[float, float, float]]:
    """For each wheel: x and y from the centre of the body, and the share of the body that it carries."""
    v = scenario.vehicle
    axles = ((v.wheelbase * (1 - v.front_share), v.front_share), (-v.wheelbase * v.front_share, 1 - v.front_share))
    return [(x, side * v.track / 2, share / 2) for x, share in axles for side in (1, -1)]


def build_model(scenario: Scenario, ground: Ground, things: Array, step: float) -> Any:
    """`things` holds where the twin puts the objects."""
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    option = spec.option
    option.timestep, option.gravity = step, [0, 0, -GRAVITY]
    option.integrator, option.cone = mujoco.mjtIntegrator.mjINT_IMPLICITFAST, mujoco.mjtCone.mjCONE_ELLIPTIC
    option.impratio = 100  # or a tyre would creep down a slope
    ground.add_to(spec)
    _add_vehicle(spec, scenario, ground)
    for index, (given, thing) in enumerate(zip(scenario.objects, things, strict=True)):
        place = [thing["x"], thing["y"], ground.height(thing["x"], thing["y"]) + scenario.vehicle.centre_height]
        body = spec.worldbody.add_body(pos=place, quat=_pitched(-math.atan(scenario.slope)))
        _add_object(body, f"object{index}", given)
    try:
        return spec.compile()
    except ValueError as error:
        raise CannotSimulate(f"MuJoCo cannot build this vehicle: {str(error).splitlines()[0]}") from None


def _add_vehicle(spec: Any, scenario: Scenario, ground: Ground) -> None:
    v, wheels, joints = scenario.vehicle, hubs(scenario), mujoco.mjtJoint
    front, rear = (ground.height(wheels[index][0], 0) for index in (0, 2))
    pitch = -math.atan2(front - rear, v.wheelbase)
    height = rear + (front - rear) * v.front_share + v.centre_height / math.cos(pitch)
    sprung = v.mass - 4 * v.wheel_mass
    roll, tilt = (sprung * sum(hub[2] * hub[axis] ** 2 for hub in wheels) for axis in (1, 0))
    chassis = spec.worldbody.add_body(name="chassis", pos=[0, 0, height], quat=_pitched(pitch))
    _massive(chassis, sprung + scenario.load, [roll, tilt, 0.999 * (roll + tilt)]).add_freejoint()
    outline = {"pos": [(wheels[0][0] + wheels[2][0]) / 2, 0, 0], "size": [v.length / 2, v.width / 2, _SHELL_HEIGHT]}
    chassis.add_geom(name="shell", type=mujoco.mjtGeom.mjGEOM_BOX, contype=_OBJECT_BIT, conaffinity=0, **outline)
    for name, (x, y, share) in zip(CORNERS, wheels, strict=True):
        stiffness = sprung * share * (math.tau * v.ride_frequency) ** 2
        hub = chassis.add_body(pos=[x, y, v.wheel_radius - v.centre_height])
        _massive(hub, v.wheel_mass / 2, [v.wheel_inertia / 10] * 3).add_joint(
            name=f"strut_{name}",
            type=joints.mjJNT_SLIDE,
            axis=[0, 0, 1],
            range=[-v.ride_travel, v.ride_travel],
            springref=-sprung * share * GRAVITY / stiffness,
            stiffness=stiffness,
            damping=2 * v.ride_damping * math.sqrt(stiffness * sprung * share),
        )
        if name[0] == "f":  # a stiff spring, whose rest angle the driveline moves
            hub.add_joint(name=f"steer_{name}", axis=[0, 0, 1], stiffness=1e6, damping=2e4, armature=50)
        wheel = _massive(hub.add_body(name=f"wheel_{name}"), v.wheel_mass / 2, [v.wheel_inertia] * 3)
        wheel.add_joint(name=f"spin_{name}", axis=[0, 1, 0], frictionloss=1.0, **_DRY)
        grip = [v.tyre_along.sliding * scenario.grip, 0, 0]
        wheel.add_geom(size=[v.wheel_radius, 0, 0], friction=grip, priority=1, contype=0, conaffinity=_GROUND_BIT)


def _add_object(body: Any, name: str, given: Object) -> None:
    """A capsule that slides along the slope without turning."""
    _massive(body, _IMMOVABLE if given.fixed else given.mass, [1.0] * 3)
    for axis, way in () if given.fixed and not given.speed else (("x", [1, 0, 0]), ("y", [0, 1, 0])):
        body.add_joint(name=f"{name}{axis}", type=mujoco.mjtJoint.mjJNT_SLIDE, axis=way, **_DRY)
    half = max(given.length - given.width, 1e-4) / 2
    x, y = -math.sin(given.heading) * half, math.cos(given.heading) * half
    decay = -math.log(min(max(given.restitution, 1e-3), 0.99))
    damping = decay / math.hypot(math.pi, decay)  # the ratio at which a spring gives back that share of a speed
    body.add_geom(
        name=name,
        type=mujoco.mjtGeom.mjGEOM_CAPSULE,
        fromto=[-x, -y, 0, x, y, 0],
        size=[min(given.width, given.length) / 2, 0, 0],
        solref=[-1 / _IMPACT_SECONDS**2, -2 * damping / _IMPACT_SECONDS],
        condim=1,
        priority=1,
        contype=0,
        conaffinity=_OBJECT_BIT,
    )
