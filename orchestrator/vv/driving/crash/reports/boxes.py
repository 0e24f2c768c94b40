"""Boxes seen from above, and the sides on which two of them first meet. Points are complex numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vv.driving.crash.signals import side_towards
from vv.driving.crash.solver.body import Array


@dataclass(frozen=True, slots=True)
class MovingBox:
    """Its middle and its heading, as a number of length 1, at each of some moments."""

    middle: Array
    heading: Array
    length: float
    width: float

    def reach(self, axis: Array) -> Array:
        own = axis / self.heading
        found: Array = (np.abs(own.real) * self.length + np.abs(own.imag) * self.width) / 2
        return found


def gaps(one: MovingBox, other: MovingBox) -> tuple[Array, Array]:
    """At each moment, the gap along the axis that parts them most, and that axis from the first to the second."""
    axes = np.array([one.heading, one.heading * 1j, other.heading, other.heading * 1j])
    between = ((other.middle - one.middle) / axes).real
    apart = np.abs(between) - one.reach(axes) - other.reach(axes)
    best = apart.argmax(0), np.arange(apart.shape[1])
    return apart[best], (axes * np.sign(between))[best]


def first_contact(one: MovingBox, other: MovingBox) -> tuple[int, str, str] | None:
    """The moment, and each one's side that faces the last gap to close. None if they never meet, or begin so."""
    apart, axis = gaps(one, other)
    if not (at := int(np.argmax(apart <= 0))):
        return None
    return at, side_towards(axis[at - 1] / one.heading[at - 1]), side_towards(-axis[at - 1] / other.heading[at - 1])
