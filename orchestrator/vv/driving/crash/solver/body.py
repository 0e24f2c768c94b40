"""A body as data: nodes with mass, and what joins them. All is in SI units, with z up."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]
Each = float | Array  # one value for all of a set, or one for each


@dataclass(frozen=True, slots=True)
class BeamSet:
    """Springs with parallel dampers, between pairs of nodes. They are at rest as the body is given.

    With `stiffness` and `damping` alone they are basic beams. Stops or a `knee` make them bounded, and other rates
    in tension make them anisotropic. Any of them can yield and break.
    """

    ends: Array  # two nodes in each row
    stiffness: Each
    damping: Each = 0.0
    strength: Each = math.inf  # the force at which it begins to yield
    hardening: Each = 0.0  # what that force gains for each metre that it has yielded
    breaking_force: Each = math.inf
    breaking_stretch: Each = math.inf  # as a multiple of its first length, like the stops
    tension_stiffness: Each | None = None
    tension_damping: Each | None = None
    knee: Each = math.inf  # the speed beyond which `fast_damping` applies
    fast_damping: Each = 0.0
    shortest: Each = 0.0
    longest: Each = math.inf
    stop_stiffness: Each = 0.0


@dataclass(frozen=True, slots=True)
class HingeSet:
    """Angular beams. Each resists a change of the angle at the second of its three nodes."""

    nodes: Array
    stiffness: Each  # N m/rad
    damping: Each = 0.0
    strength: Each = math.inf  # the moment at which it yields
    breaking_angle: Each = math.inf  # from its first angle


@dataclass(frozen=True, slots=True)
class GasVolume:
    """Air in a closed skin. It escapes once a beam breaks that has both ends on the skin."""

    triangles: Array  # anticlockwise from outside
    pressure: float  # above the atmosphere's


@dataclass(frozen=True, slots=True)
class SoftBody:
    """Bodies touch each other with their `rings`: outlines from the lowest up, anticlockwise from above."""

    nodes: Array
    masses: Array
    beams: tuple[BeamSet, ...] = ()
    hinges: tuple[HingeSet, ...] = ()
    volumes: tuple[GasVolume, ...] = ()
    rings: Array = field(default_factory=lambda: np.zeros((0, 0), int))
    contact_stiffness: float = 1e6  # of one node against whatever it meets
    friction: float = 0.4
    is_rigid: bool = False  # it then moves as one and does not turn

    def __post_init__(self) -> None:
        """The compiled loops check no index."""
        count = len(self.nodes)
        if self.nodes.shape != (count, 3) or self.masses.shape != (count,) or not (self.masses > 0).all():
            raise ValueError("each node needs three coordinates and a mass above 0")
        joined = [(own.ends, 2) for own in self.beams] + [(own.nodes, 3) for own in self.hinges]
        joined += [(own.triangles, 3) for own in self.volumes]
        for rows, width in (*joined, (self.rings, self.rings.shape[1])):
            if rows.shape[1:] != (width,) or ((rows < 0) | (rows >= count)).any():
                raise ValueError(f"a row must name {width} of the body's {count} nodes")
            if not np.diff(self.nodes[rows], axis=1).any(2).all():
                raise ValueError("two nodes that are joined lie in the same place")


def barrier(outline: Array, mass: float = math.inf) -> SoftBody:
    """A rigid prism of any height. Its outline runs anticlockwise."""
    count = len(outline)
    nodes, rings = np.column_stack((outline, np.zeros(count))), np.arange(count)[None]
    return SoftBody(nodes, np.full(count, mass / count), rings=rings, contact_stiffness=math.inf, is_rigid=True)


def rectangle(length: float, width: float) -> Array:
    corners: Array = np.array([(1, -1), (1, 1), (-1, 1), (-1, -1)]) * (length / 2, width / 2)
    return corners
