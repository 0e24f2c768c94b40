"""The curves of a plan view, and the piecewise cubics that describe all else along a road."""

from __future__ import annotations

import cmath
import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from vv.driving.roads.line import Array

Cubic = tuple[float, ...]  # a, b, c, d
_NODES, _WEIGHTS = leggauss(5)
_GRID = np.linspace(0, 1, 65)
_QUADRATURE = (_GRID[:-1, None] + (_NODES + 1) / 2 * _GRID[1]).ravel()
_SHARES = np.tile(_WEIGHTS, len(_GRID) - 1) * _GRID[1] / 2
_RATES = np.array((np.ones(len(_QUADRATURE)), 2 * _QUADRATURE, 3 * _QUADRATURE**2))


def value(cubic: Cubic | Array, p: Array) -> Array:
    return np.asarray(cubic[0] + p * (cubic[1] + p * (cubic[2] + p * cubic[3])))


def slope(cubic: Cubic | Array, p: Array) -> Array:
    return np.asarray(cubic[1] + p * (2 * cubic[2] + p * 3 * cubic[3]))


def hermite(start: float, end: float, start_slope: float, end_slope: float, span: float = 1.0) -> Cubic:
    mean = (end - start) / span
    return (
        start,
        start_slope,
        (3 * mean - 2 * start_slope - end_slope) / span,
        (start_slope + end_slope - 2 * mean) / span**2,
    )


def arc_lengths(u: Cubic, v: Cubic, end: float = 1.0) -> Array:
    """The length of a cubic curve up to even steps of its parameter, by Gauss-Legendre quadrature."""
    speed = np.hypot(slope(u, _QUADRATURE * end), slope(v, _QUADRATURE * end)).reshape(-1, len(_NODES))
    return np.concatenate(([0.0], (speed @ _WEIGHTS).cumsum() * _GRID[1] * end / 2))


def arc_length(u: Cubic, v: Cubic, end: float = 1.0) -> float:
    """The last of `arc_lengths`, at less cost."""
    rates = np.array(((u[1], u[2] * end, u[3] * end**2), (v[1], v[2] * end, v[3] * end**2))) @ _RATES
    return float(np.sqrt(rates[0] ** 2 + rates[1] ** 2) @ _SHARES) * end


@dataclass(frozen=True, slots=True)
class CubicPiece:
    """One cubic of a profile, from `s` on."""

    s: float
    cubic: Cubic
    line: int = 0

    def at(self, s: float) -> float:
        (a, b, c, d), p = self.cubic, s - self.s
        return a + p * (b + p * (c + p * d))


def value_at(pieces: tuple[CubicPiece, ...], s: float) -> float:
    """`evaluate` at one place."""
    return next((piece for piece in reversed(pieces) if piece.s <= s), pieces[0]).at(s) if pieces else 0.0


def evaluate(pieces: tuple[CubicPiece, ...], s: Array) -> Array:
    """With no piece, the standard's value is 0."""
    if not pieces:
        return np.zeros(len(s))
    starts = np.array([piece.s for piece in pieces])
    index = np.maximum(np.searchsorted(starts, s, "right") - 1, 0)
    return value(np.array([piece.cubic for piece in pieces])[index].T, s - starts[index])


@dataclass(frozen=True)
class Geometry:
    """A line, arc or spiral by its curvature at both ends; or a cubic in u and v, whose parameter runs to `end`."""

    s: float
    x: float
    y: float
    heading: float
    length: float
    curvature: tuple[float, float] = (0.0, 0.0)
    u: Cubic = ()
    v: Cubic = ()
    end: float = 1.0
    line: int = 0

    @functools.cached_property
    def lengths(self) -> Array:
        return arc_lengths(self.u, self.v, self.end)

    def tip(self, end: int) -> tuple[complex, float]:
        """The point and heading at the start (0) or the end (1)."""
        if self.u:
            (a, b, c, d), p = map(complex, self.u, self.v), self.end * end
            local, turn = a + p * (b + p * (c + p * d)), cmath.phase(b + p * (2 * c + p * 3 * d))
        elif end and any(self.curvature):
            x, y, heading = self.poses(np.array([self.length]))[0]
            return complex(x, y), heading
        else:
            local, turn = self.length * end, 0.0
        return complex(self.x, self.y) + local * cmath.exp(1j * self.heading), self.heading + turn

    def poses(self, along: Array) -> Array:
        """Rows of x, y and heading."""
        first, last = self.curvature
        if self.u:
            p = np.interp(along / (self.length or 1) * self.lengths[-1], self.lengths, _GRID * self.end)
            local = value(self.u, p) + 1j * value(self.v, p)
            turn = np.arctan2(slope(self.v, p), slope(self.u, p))
        elif first == last or not self.length:
            turn = first * along
            local = along * np.sinc(turn / (2 * np.pi)) * np.exp(0.5j * turn)
        else:  # quadrature, because Fresnel's integrals lose all precision in a spiral that is nearly an arc
            rate, at = (last - first) / self.length / 2, along[:, None] * _QUADRATURE
            turn = along * (first + rate * along)
            local = np.exp(1j * at * (first + rate * at)) @ _SHARES * along
        world = complex(self.x, self.y) + local * np.exp(1j * self.heading)
        return np.column_stack((world.real, world.imag, self.heading + turn))


def poses_along(plan: tuple[Geometry, ...], s: Array) -> Array:
    index = np.maximum(np.searchsorted([geometry.s for geometry in plan], s, "right") - 1, 0)
    poses = np.empty((len(s), 3))
    for number in np.unique(index):
        poses[index == number] = plan[number].poses(s[index == number] - plan[number].s)
    return poses
