"""Bodies together: their state, a stable step, and the steps themselves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from vv.driving.crash.solver import beams, contact, gas, hinges
from vv.driving.crash.solver.body import Array, SoftBody
from vv.driving.crash.solver.stepping import move_nodes

LONGEST_STEP = 5e-4  # s: 2 kHz
GRAVITY = 9.80665  # m/s², standard
_CONTACT_DAMPING = 0.25  # of critical, for the lightest node
_CONTACTS = 4  # that the step allows for on one node
_FULL_SPACING = 0.2  # m. Nodes of a ring that lie closer share one node's contact stiffness.
_FULL_BARRIER = 50  # times the lightest node's mass. A lighter barrier is softer, or it would need a shorter step.
_SEARCH_EVERY, _SPARE_REACH = 16, 0.02  # steps; m


class LiveBody:
    """A body's state, which holds its damage from one world to the next."""

    def __init__(self, body: SoftBody) -> None:
        self.body, self.x, self.v = body, body.nodes.astype(float), np.zeros(body.nodes.shape)
        self.ends, self.blocks = beams.packed(body)
        self.corners, self.hinges = hinges.packed(body)
        filled = [(own.pressure + gas.ATMOSPHERE, gas.volume_of(self.x, own.triangles), 1.0) for own in body.volumes]
        self.gas = np.array(filled).reshape(-1, 3)
        if (self.gas[:, gas.VOLUME] <= 0).any():
            raise ValueError("a volume's triangles must run anticlockwise from outside")

    @property
    def absorbed(self) -> float:
        """The work that has gone into lasting deformation."""
        return beams.plastic_work(self.blocks) + float(self.hinges[:, hinges.WORK].sum())

    @property
    def broken(self) -> int:
        whole = beams.column(self.blocks, beams.WHOLE).sum() + self.hinges[:, hinges.WHOLE].sum()
        return sum(len(own.ends) for own in self.body.beams) + len(self.hinges) - int(whole)

    @property
    def stored(self) -> float:
        """The energy in its springs and its air."""
        volumes = (gas.volume_of(self.x, own.triangles) for own in self.body.volumes)
        in_air = sum(itertools.starmap(gas.stored_energy, zip(volumes, self.gas, strict=True)))
        in_beams = beams.stored_energy(self.x, self.ends, self.blocks)
        return in_air + in_beams + hinges.stored_energy(self.x, self.corners, self.hinges)

    def stable_step(self) -> float:
        """From Gershgorin's bound on the highest frequency, with every stop and some contacts closed."""
        body, count = self.body, len(self.x)
        if body.is_rigid:
            return math.inf

        def largest(*offsets: int) -> Array:
            found: Array = np.max([beams.column(self.blocks, offset) for offset in offsets], axis=0)
            return found

        def at_nodes(nodes: Array, values: Array) -> Array:
            return np.bincount(nodes.ravel(), np.repeat(values, nodes.shape[1]), count)

        k = 2.0 * at_nodes(self.ends, largest(beams.K, beams.K_TENSION) + largest(beams.K_STOP))
        c = 2.0 * at_nodes(self.ends, largest(beams.C, beams.C_TENSION, beams.C_FAST))
        arm = np.linalg.norm(np.diff(body.nodes[self.corners], axis=1), axis=2).min(1, initial=math.inf)
        k += at_nodes(self.corners, 8 * self.hinges[:, hinges.K] / arm**2)
        c += at_nodes(self.corners, 8 * self.hinges[:, hinges.C] / arm**2)
        for own, row in zip(body.volumes, self.gas, strict=True):
            sides = np.diff(body.nodes[own.triangles], axis=1)
            areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
            k += at_nodes(own.triangles, areas / 3) * gas.GAMMA * row[gas.PRESSURE] * areas.sum() / row[gas.VOLUME]
        law = _law(body.contact_stiffness, body.masses.min(), 0.0)
        squared, rate = (k + _CONTACTS * law[0]) / body.masses, (c + _CONTACTS * law[1]) / body.masses / 2
        return float((2 / (np.sqrt(squared + rate**2) + rate + 1e-30)).min())


def _law(stiffness: float, mass: float, friction: float) -> Array:
    return np.array([stiffness, 2 * _CONTACT_DAMPING * math.sqrt(stiffness * mass), friction])


def _law_between(one: SoftBody, other: SoftBody) -> Array:
    soft = [own for own in (one, other) if not own.is_rigid]
    lightest = min(own.masses.min() for own in soft)
    law = _law(min(own.contact_stiffness for own in soft), lightest, min(one.friction, other.friction))
    law[:2] *= min([1.0, *(own.masses.sum() / (_FULL_BARRIER * lightest) for own in (one, other) if own.is_rigid)])
    return law


class CrashWorld:
    """It takes over the bodies' arrays, so each body shows its own part of the state.

    `pairs` are the bodies that can touch: all, by default. With `has_ground` there is gravity too.
    """

    def __init__(
        self, bodies: Sequence[LiveBody], pairs: Iterable[tuple[int, int]] | None = None, has_ground: bool = False
    ) -> None:
        self.bodies, self._gravity = bodies, GRAVITY * has_ground
        self._starts = starts = np.cumsum([0, *(len(own.x) for own in bodies)]).tolist()
        self.x, self.v = np.vstack([own.x for own in bodies]), np.vstack([own.v for own in bodies])
        self.masses = np.concatenate([own.body.masses for own in bodies])
        self._force, self._work, self._inverse = np.zeros_like(self.x), np.zeros(beams.SCRATCH), 1 / self.masses
        spans = list(itertools.pairwise(starts))
        self._parts = []
        for own, (first, end) in zip(bodies, spans, strict=True):
            own.x, own.v = self.x[first:end], self.v[first:end]
            if has_ground and own.body.is_rigid and self._inverse[first]:
                raise ValueError("a barrier on the ground must be fixed")
            if not own.body.is_rigid:
                self._parts.append((own, self._force[first:end], *_skins(own)))
        rigid = [span for own, span in zip(bodies, spans, strict=True) if own.body.is_rigid]
        self._rigid = np.array(rigid, np.int64).reshape(-1, 2)
        self._ground = np.zeros((len(self.x) * has_ground, 3))
        for own, (first, end) in zip(bodies, spans, strict=True):
            if not own.body.is_rigid:
                self._ground[first:end] = _law(own.body.contact_stiffness, own.body.masses.min(), own.body.friction)
        self._lay_probes(itertools.combinations(range(len(bodies)), 2) if pairs is None else pairs)
        self.step = min(LONGEST_STEP, *(own.stable_step() for own in bodies))

    def _lay_probes(self, pairs: Iterable[tuple[int, int]]) -> None:
        """Rings meet by their order from the ground up, as if the two bodies were of one height."""
        rings, probes, laws, start = [np.zeros(0, np.int64)], [np.zeros((0, 3), np.int64)], [np.zeros((0, 3))], 0
        for pair in pairs:
            both = [self.bodies[index].body for index in pair]
            if all(own.is_rigid for own in both):
                continue
            if not all(own.rings.size for own in both):
                raise ValueError("bodies that can touch need rings")
            law, levels = _law_between(*both), max(len(own.rings) for own in both)
            for level, (one, other) in itertools.product(range(levels), ((0, 1), (1, 0))):
                points, ring = (both[at].rings[level * len(both[at].rings) // levels] for at in (one, other))
                places = both[one].nodes[points]
                edges = np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1)
                weight = np.minimum((edges + np.roll(edges, -1)) / 2 / _FULL_SPACING, 1.0)
                nodes = points + self._starts[pair[one]]
                probes.append(np.column_stack(np.broadcast_arrays(nodes, start, start + len(ring))))
                laws.append(law * np.column_stack((weight, weight, np.ones(len(weight)))))
                rings.append(ring + self._starts[pair[other]])
                start += len(ring)
        self._rings, self._probes, self._laws = np.concatenate(rings), np.vstack(probes), np.vstack(laws)
        self._near, self._laws = np.zeros(len(self._probes), np.int64), np.pad(self._laws, ((0, 0), (0, 1)))
        for index, depth in self._depths():  # an overlap at the start would be energy from nowhere
            self._laws[index, contact.SLACK] = depth

    def _depths(self) -> Iterator[tuple[int, float]]:
        """Each probe that is inside its ring."""
        for index in self._near[: contact.find_near(self.x, self._rings, self._probes, 0.0, self._near)]:
            node, first, end = self._probes[index]
            yield index, contact.depth_in(self.x, self._rings[first:end], *self.x[node, :2])[0]

    def run(self, seconds: float, step: float | None = None) -> bool:
        """Go on for that long, in equal steps of at most `step`. Returns whether two bodies touched."""
        count = max(math.ceil(seconds / min(step or self.step, self.step) - 1e-9), 1)
        x, v, force, dt, touching, near = self.x, self.v, self._force, seconds / count, 0, self._near[:0]
        for index in range(count):
            if len(self._probes) and not index % _SEARCH_EVERY:
                reach = 2 * math.hypot(np.ptp(v[:, 0]), np.ptp(v[:, 1])) * _SEARCH_EVERY * dt + _SPARE_REACH
                near = self._near[: contact.find_near(x, self._rings, self._probes, reach, self._near)]
            for own, on_it, triangles, seams in self._parts:
                beams.add_beam_forces(own.x, own.v, on_it, own.ends, own.blocks, self._work, dt)
                if len(own.hinges):
                    hinges.add_hinge_forces(own.x, own.v, on_it, own.corners, own.hinges, dt)
                if len(triangles):
                    gas.add_gas_forces(own.x, on_it, triangles, seams, own.gas, own.blocks)
            if len(near):
                touching += contact.add_contact_forces(x, v, force, self._rings, self._probes, self._laws, near)
            if self._gravity:
                contact.add_ground_forces(x, v, force, self._ground)
            move_nodes(x, v, force, self._inverse, self._rigid, self._gravity, dt)
        return touching > 0

    @property
    def momentum(self) -> Array:
        free = self._inverse > 0
        total: Array = self.masses[free] @ self.v[free]
        return total

    @property
    def energy(self) -> float:
        """Kinetic and potential, with what the contacts hold."""
        free, x = self._inverse > 0, self.x
        moving = self.masses[free] @ ((self.v[free] ** 2).sum(1) / 2 + self._gravity * x[free, 2])
        held = self._ground[:, contact.K] @ np.minimum(x[: len(self._ground), 2], 0) ** 2 / 2
        for index, depth in self._depths():
            held += self._laws[index, contact.K] * max(depth - self._laws[index, contact.SLACK], 0.0) ** 2 / 2
        return float(moving + held + sum(own.stored for own in self.bodies))


def _skins(own: LiveBody) -> tuple[Array, Array]:
    """The triangles of a body's volumes and the beams that seal them, each with its volume's number."""
    triangles, seams = [np.zeros((0, 4), np.int64)], [np.zeros((0, 2), np.int64)]
    for number, volume in enumerate(own.body.volumes):
        sealing = np.flatnonzero(np.isin(own.ends, volume.triangles).all(1) & (own.ends[:, 0] != own.ends[:, 1]))
        triangles.append(np.column_stack((volume.triangles, np.full(len(volume.triangles), number))))
        seams.append(np.column_stack((sealing, np.full(len(sealing), number))))
    return np.vstack(triangles), np.vstack(seams)
