"""One contact of a vehicle with whatever is near it, solved from the first touch until they part.

Points and velocities in the plane are complex numbers, so that a product turns them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vv.driving.crash.pulse import cfc60
from vv.driving.crash.shapes import CABIN, GRID_NODES
from vv.driving.crash.signals import SIDES
from vv.driving.crash.solver.body import Array
from vv.driving.crash.solver.world import GRAVITY, CrashWorld, LiveBody

SAMPLE = 1e-3  # s
LONGEST_CONTACT = 0.4  # s, after which what is left of it is solved as another
_PARTED, _SPENT = 20, 0.03  # it is over after so many samples with no touch, or with that share of its greatest force


def planar(points: Array) -> Array:
    found: Array = points[:, 0] + 1j * points[:, 1]
    return found


def put(own: LiveBody, places: Array, velocities: Array | complex) -> None:
    own.x[:, 0], own.x[:, 1] = places.real, places.imag
    own.v[:, 0], own.v[:, 1], own.v[:, 2] = velocities.real, velocities.imag, 0.0


def mean_of(own: LiveBody, values: Array) -> complex:
    return complex(values[0] if own.body.is_rigid else own.body.masses @ values / own.body.masses.sum())


def heading_of_cabin(own: LiveBody) -> complex:
    """The turn that best fits the cabin as it was built to where it is."""
    built, now = planar(own.body.nodes[CABIN]), planar(own.x[CABIN])
    turn = np.vdot(built - built.mean(), now - now.mean())
    return complex(turn / abs(turn))


def as_built(own: LiveBody) -> Array:
    """Its nodes, in the frame in which its cabin is where it was built."""
    now = planar(own.x)
    found: Array = (now - now[CABIN].mean()) / heading_of_cabin(own) + planar(own.body.nodes[CABIN]).mean()
    return found


def _depths(nodes: Array) -> dict[str, Array]:
    """From each node of each face to the middle node of its row."""
    grid = planar(nodes)[GRID_NODES]
    along, across = grid[len(grid) // 2], grid[:, grid.shape[1] // 2]
    rows = {"front": grid[-1] - along, "back": grid[0] - along}
    rows |= {"left": grid[:, -1] - across, "right": grid[:, 0] - across}
    return {side: np.abs(row) for side, row in rows.items()}


def dents_of(own: LiveBody) -> dict[str, Array]:
    """How much shorter each face's rows have become. A body that only bends has no dent."""
    built = _depths(own.body.nodes)
    return {side: built[side] - now for side, now in _depths(own.x).items()}


def _crush(dents: dict[str, Array]) -> float:
    """A blow on one flank narrows both halves of the body."""
    return max(float(own.max()) for own in (*dents.values(), dents["left"] + dents["right"]))


@dataclass(frozen=True, slots=True)
class SolvedContact:
    """The arrays have a row for each `SAMPLE` from the first touch."""

    kicks: Array  # each body's change of velocity so far
    turns: Array  # each body's heading, over its first
    spin: Array  # the vehicle's change of angular momentum so far
    cabin: Array  # the velocity of its cabin
    pulse: Array  # the filtered acceleration of its cabin, on its own axes, between two rows
    crush: float  # its greatest
    dented: dict[str, float]  # how much further it pushed each face in

    @property
    def seconds(self) -> float:
        return (len(self.spin) - 1) * SAMPLE

    @property
    def is_closing(self) -> bool:
        """Whether the vehicle was still being slowed at the end, by more than its brakes could."""
        return bool(abs(self.kicks[-1, 0] - self.kicks[-11, 0]) > 10 * SAMPLE * GRAVITY)


def solve(bodies: Sequence[LiveBody], step: float | None = None) -> SolvedContact:
    """The first body is the vehicle, and the others touch only it. Raises FloatingPointError if it diverges."""
    world, vehicle = CrashWorld(bodies, [(0, other) for other in range(1, len(bodies))]), bodies[0]
    velocities, headings, spins, cabin, crush, last = [], [], [], [], 0.0, 0
    hardest, before, deepened = 0.0, dents_of(vehicle), np.zeros(len(SIDES))
    for index in range(round(LONGEST_CONTACT / SAMPLE) + 1):
        if index and world.run(SAMPLE, step):
            last = index
        x, v = planar(vehicle.x), planar(vehicle.v)
        if not np.abs(world.v).max() < 1e4:
            raise FloatingPointError
        velocities.append([mean_of(own, planar(own.v)) for own in bodies])
        headings.append([1.0 if own.body.is_rigid else heading_of_cabin(own) for own in bodies])
        spins.append(np.vdot(x - mean_of(vehicle, x), vehicle.body.masses * v).imag)
        cabin.append(v[CABIN].mean())
        dents = dents_of(vehicle)
        crush = max(crush, _crush(dents))
        deepened = np.maximum(deepened, [(dents[side] - before[side]).max() for side in SIDES])
        slowed = abs(velocities[-1][0] - velocities[max(index - _PARTED, 0)][0])
        hardest = max(hardest, slowed)
        if index - last >= _PARTED or slowed < _SPENT * hardest:
            break
    kicks, turns = np.array(velocities) - velocities[0], np.array(headings)
    pulse = cfc60(np.diff(cabin) / SAMPLE / turns[1:, 0], SAMPLE)
    dented = dict(zip(SIDES, deepened.tolist(), strict=True))
    return SolvedContact(kicks, turns / turns[0], np.array(spins) - spins[0], np.array(cabin), pulse, crush, dented)
