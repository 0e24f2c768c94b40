"""The twin's vehicle and objects as bodies of the solver, each of which keeps its damage."""

from __future__ import annotations

import math

import numpy as np

from vv.driving.crash.impact import heading_of_cabin, mean_of, planar, put
from vv.driving.crash.shapes import VehicleBuild, vehicle_body
from vv.driving.crash.solver.body import Array, SoftBody, barrier, rectangle
from vv.driving.crash.solver.contact import deepest
from vv.driving.crash.solver.world import LiveBody
from vv.driving.twin.records import Record
from vv.driving.twin.settings.vehicle import Vehicle

SOFT_KINDS = frozenset({"car", "van", "truck", "bus", "trailer", "semitrailer"})  # of OpenSCENARIO's vehicles
_HEIGHT = 2.6  # over the height of the centre of mass; assumed
_THINNEST, _SHEET = 0.3, 1.0  # m: a node would pass through a thinner barrier, if that is longer than this
_ROUNDNESS = 0.003  # m, by which the polygon of a capsule may lie inside it


class ContactParty:
    """`shape` is its nodes on its own axes, about the point that the twin moves."""

    def __init__(self, body: SoftBody, middle: float = 0.0) -> None:
        self.live = LiveBody(body)
        self.shape: Array = planar(body.nodes) + middle
        self._centre = 0j if body.is_rigid else mean_of(self.live, self.shape)

    def place(self, where: complex, heading: complex, velocity: complex, yaw_rate: float = 0.0) -> None:
        arms = self.shape * heading
        put(self.live, where + arms, velocity + 1j * yaw_rate * arms)

    def keep_damage(self) -> None:
        if not self.live.body.is_rigid:
            now = planar(self.live.x)
            self.shape = (now - mean_of(self.live, now)) / heading_of_cabin(self.live) + self._centre


def of_vehicle(vehicle: Vehicle, body: Record) -> ContactParty:
    """A load adds mass, and no stiffness."""
    middle, size = float(body["nose"] + body["tail"]) / 2, (vehicle.length, vehicle.width)
    unloaded = VehicleBuild(*size, _HEIGHT * vehicle.centre_height, vehicle.mass, vehicle.crush_stiffness)
    build = VehicleBuild(
        *size, unloaded.height, float(body["mass"]), unloaded.front_stiffness, -middle, float(body["inertia_z"])
    )
    return ContactParty(vehicle_body(build), middle)


def of_object(thing: Record, label: str, vehicle_at: complex) -> ContactParty:
    """A scenario's vehicle is soft too. All else is rigid, so the twin's vehicle takes all of the crush."""
    length, width, height = (max(float(thing[name]), 0.01) for name in ("length", "width", "height"))
    mass = 1 / float(thing["inverse_mass"]) if thing["inverse_mass"] else math.inf
    if thing["is_box"] and label in SOFT_KINDS and min(length, width, height) >= _SHEET:
        return ContactParty(vehicle_body(VehicleBuild(length, width, height, mass)))
    outline = rectangle(length, width) if thing["is_box"] else _capsule(length, width)
    if min(length, width) < _THINNEST and max(length, width) > _SHEET:  # it is thickened on its far side
        seen = (vehicle_at - complex(thing["x"], thing["y"])) / complex(thing["axis_x"], thing["axis_y"])
        axis = int(width < length)
        away = -math.copysign(1.0, (seen.real, seen.imag)[axis])
        outline[outline[:, axis] * away > 0, axis] += away * (_THINNEST - min(length, width))
    return ContactParty(barrier(outline, mass))


def _capsule(length: float, width: float) -> Array:
    radius, half = min(length, width) / 2, max(length - width, 0.0) / 2
    count = 2 * min(max(math.ceil(math.pi / 4 * math.sqrt(radius / 2 / _ROUNDNESS)), 2), 64)
    cap = radius * np.exp(1j * np.linspace(-math.pi / 2, math.pi / 2, count + 1))[: None if half else -1] + half
    points = np.concatenate((cap, -cap))
    return np.column_stack((points.real, points.imag))


def overlap_of(one: LiveBody, other: LiveBody) -> tuple[float, complex, complex]:
    """The greatest depth of either in the other (below 0 if apart), where, and the direction towards the other."""
    x, count = np.vstack((one.x, other.x)), len(one.x)
    best = (-math.inf, 0j, 1 + 0j)
    for level, ring in enumerate(one.body.rings):
        theirs = other.body.rings[level % len(other.body.rings)] + count
        for points, outline, sign in ((ring, theirs, -1), (theirs, ring, 1)):
            depth, node, out_x, out_y = deepest(x, points, outline)
            if depth > best[0]:
                best = depth, complex(*x[node, :2]), sign * complex(out_x, out_y)
    return best
