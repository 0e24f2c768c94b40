"""Generators of bodies: a vehicle from its size, mass and stiffness, and a wheel with an inflated tyre."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from vv.driving.crash.solver.body import Array, BeamSet, GasVolume, HingeSet, SoftBody
from vv.driving.crash.solver.world import GRAVITY

# These two are fitted to the greatest crush and the restitution of NHTSA's test 10146, by `barrier_test.fitted`.
STIFFNESS_PER_MASS = 400.6  # N/m for each kg
UNLOADING = 23.28  # a beam's elastic stiffness over its stiffness while it yields

# The rest is assumed.
GRID = (20, 7, 5)  # nodes along, across and up
_REAR_CELLS, _FRONT_CELLS = 4, 6  # of the crumple zones, in 19
_FIRST_YIELD = 3 * GRAVITY  # the deceleration at which the front begins to give
_DIAGONAL = 0.25  # a diagonal's stiffness and strength, over those of a beam along an axis
_BRACING = 1.3  # what the diagonals make of the stiffness along an axis
_SOLID = 0.2  # the share of its length at which a beam is crushed solid
_CABIN_HARDENING = 4.0  # of the beams along the cabin, over that of the others
_TEARS = 2.5  # times its length
_DAMPING = 0.1  # of critical, for a node on one beam

GRID_NODES = np.arange(math.prod(GRID)).reshape(GRID)
CABIN = GRID_NODES[_REAR_CELLS + 1 : -_FRONT_CELLS - 1, 2:-2].ravel()  # its core, which gives the body's frame


@dataclass(frozen=True, slots=True)
class VehicleBuild:
    """What a vehicle's body is made from."""

    length: float
    width: float
    height: float
    mass: float
    stiffness: float | None = None  # of its front against a wall, in N/m; by default in proportion to the mass
    centre: float = 0.0  # of mass, ahead of the middle
    inertia: float | None = None  # about the vertical; by default, that of evenly spread nodes
    unloading: float = UNLOADING

    @property
    def front_stiffness(self) -> float:
        return self.stiffness or STIFFNESS_PER_MASS * self.mass


def _pairs(offset: tuple[int, int, int]) -> Array:
    """Each node, and the one that lies so many places on."""
    first = tuple(slice(max(-by, 0), size - max(by, 0)) for by, size in zip(offset, GRID, strict=True))
    second = tuple(slice(max(by, 0), size - max(-by, 0)) for by, size in zip(offset, GRID, strict=True))
    return np.stack((GRID_NODES[first], GRID_NODES[second]), -1)


def _masses(nodes: Array, build: VehicleBuild) -> Array:
    """The evenest spread along its length that has the wanted centre and inertia, within what a vehicle can have."""
    u = nodes[:, 0] / build.length
    mean, variance = min(max(build.centre / build.length, -0.15), 0.15), u.var()
    if build.inertia is not None:
        variance = min(max((build.inertia / build.mass - nodes[:, 1].var()) / build.length**2, 0.05), 0.13)
    powers, tilt = np.array([u, u * u]), np.zeros(2)
    for _ in range(12):  # Newton's method
        shares = np.exp(tilt @ powers) / np.exp(tilt @ powers).sum()
        error = powers @ shares - (mean, variance + mean**2)
        tilt -= np.linalg.solve(np.cov(powers, aweights=shares, ddof=0), error)
    masses: Array = build.mass * shares
    return masses


def vehicle_body(build: VehicleBuild) -> SoftBody:
    """A braced lattice about the middle of its outline, which stands on z = 0.

    Its beams harden as they yield, so that force rises in proportion to crush, as in the CRASH3 model. Those along
    the cabin hold until a crumple zone is solid.
    """
    spans = (-build.length / 2, build.length / 2), (-build.width / 2, build.width / 2), (0.0, build.height)
    axes = [np.linspace(*span, count) for span, count in zip(spans, GRID, strict=True)]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 3)
    columns = GRID[1] * GRID[2] * _BRACING
    hardening = build.front_stiffness * _FRONT_CELLS / columns
    strength, elastic = _FIRST_YIELD * build.mass / columns, hardening * build.unloading
    damping = 2 * _DAMPING * math.sqrt(elastic * build.mass / len(nodes))

    def beams(parts: list[Array], share: float, strength: float = strength, hardening: float = hardening) -> BeamSet:
        return BeamSet(
            np.vstack([part.reshape(-1, 2) for part in parts]),
            elastic * share,
            damping * share,
            strength * share,
            hardening * share,
            breaking_stretch=_TEARS,
            shortest=_SOLID,
            stop_stiffness=elastic * share,
        )

    along, is_even = _pairs((1, 0, 0)), np.indices((GRID[1] - 1, GRID[2] - 1)).sum(0) % 2 == 0
    diagonals = [_pairs(offset) for offset in ((1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1))]
    diagonals += _pairs((0, 1, 1))[:, is_even], _pairs((0, 1, -1))[:, ~is_even]
    when_solid = strength + hardening * (1 - _SOLID) * build.length / (GRID[0] - 1)
    sets = (
        beams([along[:_REAR_CELLS], along[-_FRONT_CELLS:], _pairs((0, 1, 0)), _pairs((0, 0, 1))], 1.0),
        beams([along[_REAR_CELLS:-_FRONT_CELLS]], 1.0, when_solid, hardening * _CABIN_HARDENING),
        beams(diagonals, _DIAGONAL),
    )
    grid = GRID_NODES
    rings = np.vstack((grid[:-1, 0], grid[-1, :-1], grid[:0:-1, -1], grid[0, :0:-1])).T.copy()
    return SoftBody(nodes, _masses(nodes, build), sets, rings=rings, contact_stiffness=elastic)


def wheel_body(radius: float, width: float, mass: float, pressure: float, segments: int = 24) -> SoftBody:
    """A wheel that stands on z = 0, with its axle along y. Its last two nodes are the hub, with half of the mass.

    The sidewalls pull but hardly push, so it is the air that carries a load. The cords' rates are assumed.
    """
    turn = np.arange(segments) * math.tau / segments
    tread = [np.column_stack((np.sin(turn), 0 * turn, 1 - np.cos(turn))) * radius for _ in range(2)]
    hub = np.array([(0.0, -width / 2, radius), (0.0, width / 2, radius)])
    nodes = np.vstack([*(own + np.array([0, y, 0]) for own, y in zip(tread, hub[:, 1], strict=True)), hub])
    right, left = np.arange(segments), np.arange(segments) + segments
    right_on, left_on = np.roll(right, -1), np.roll(left, -1)
    right_hub, left_hub = np.full(segments, 2 * segments), np.full(segments, 2 * segments + 1)

    def rows(*sets: tuple[Array, ...]) -> Array:
        return np.vstack(list(itertools.starmap(lambda *own: np.column_stack(own), sets)))

    cord, damping = 2e6, 60.0  # N/m; N s/m
    belt = rows((right, right_on), (left, left_on), (right, left), (right, left_on), (left, right_on))
    walls = rows((right, right_hub), (left, left_hub), (right, left_hub), (left, right_hub))
    beams = (
        BeamSet(belt, cord, damping, breaking_stretch=1.2),
        BeamSet(walls, 200.0, damping / 4, tension_stiffness=cord, tension_damping=damping, breaking_stretch=1.2),
        BeamSet(np.array([[2 * segments, 2 * segments + 1]]), 10 * cord, damping),
    )
    bends = rows((np.roll(right, 1), right, right_on), (np.roll(left, 1), left, left_on))
    skin = rows(
        (right, left, left_on), (right, left_on, right_on), (right_hub, right, right_on), (left_hub, left_on, left)
    )
    masses = np.append(np.full(2 * segments, mass / 4 / segments), [mass / 4] * 2)
    return SoftBody(nodes, masses, beams, (HingeSet(bends, 5.0, 0.01),), (GasVolume(skin, pressure),), friction=0.9)
