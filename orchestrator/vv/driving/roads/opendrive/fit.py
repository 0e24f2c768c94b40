"""Sampled lines and roads to OpenDRIVE's cubics."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from vv.driving.roads.line import Array, Line
from vv.driving.roads.opendrive.document import Document, Lane, Section, Track
from vv.driving.roads.opendrive.geometry import CubicPiece, Geometry, arc_length, hermite, value
from vv.driving.roads.road import Road

_TOLERANCE = 0.01  # m
_SAME = 2e-4  # m: a cubic that stays this close goes on, and no new one is written
T = TypeVar("T")


def joining(s: float, start: complex, heading: float, end: complex, end_heading: float, pull: float) -> Geometry:
    """The cubic between two poses, whose tangents are `pull` long."""
    chord, leaving = (end - start) * cmath.exp(-1j * heading), pull * cmath.exp(1j * (end_heading - heading))
    u, v = hermite(0, chord.real, pull, leaving.real), hermite(0, chord.imag, 0, leaving.imag)
    return Geometry(s, start.real, start.imag, heading, arc_length(u, v), u=u, v=v)


def fit_plan(line: Line, first: int, last: int) -> tuple[tuple[Geometry, ...], Array]:
    """Cubics within 1 cm of the samples from `first` to `last`, and the s of each of those samples."""
    if not line.curvature.any():
        s = line.s[first : last + 1] - line.s[first]
        return (Geometry(0, line.x[first], line.y[first], line.heading[first], s[-1]),), s
    points, plan, s = line.x + 1j * line.y, [], np.zeros(last - first + 1)
    pending = [(first, last)]
    while pending:
        a, b = pending.pop()
        span, (start, end) = line.s[b] - line.s[a], line.heading[[a, b]]
        geometry = joining(s[a - first], points[a], start, points[b], end, span)
        p = (line.s[a : b + 1] - line.s[a]) / span
        fitted = points[a] + (value(geometry.u, p) + 1j * value(geometry.v, p)) * cmath.exp(1j * start)
        if b - a > 1 and np.abs(fitted - points[a : b + 1]).max() > _TOLERANCE:
            pending += [((a + b) // 2, b), (a, (a + b) // 2)]
        else:
            plan.append(geometry)
            s[a - first : b - first + 1] = geometry.s + p * geometry.length
    return tuple(plan), s


def fit_profile(s: Array, values: Array, slopes: Array | None = None) -> tuple[CubicPiece, ...]:
    """Cubics within 2 mm of the samples, which join smoothly."""
    if not values.any():
        return (CubicPiece(0, (0, 0, 0, 0)),)
    rates = np.gradient(values, s) if slopes is None else slopes
    pieces: list[CubicPiece] = []
    pending = [(0, len(s) - 1)]
    while pending:
        a, b = pending.pop()
        if pieces and np.abs(value(pieces[-1].cubic, s[a : b + 1] - pieces[-1].s) - values[a : b + 1]).max() < _SAME:
            continue
        cubic = hermite(values[a], values[b], rates[a], rates[b], s[b] - s[a])
        if b - a > 1 and np.abs(value(cubic, s[a : b + 1] - s[a]) - values[a : b + 1]).max() > _TOLERANCE / 5:
            pending += [((a + b) // 2, b), (a, (a + b) // 2)]
        else:
            pieces.append(CubicPiece(s[a], cubic))
    return tuple(pieces)


def _widths(s: Array, values: Array) -> tuple[CubicPiece, ...]:
    """Straight pieces, which cannot dip below zero as a cubic can."""
    knots, pending = [0], [(0, len(s) - 1)]
    while pending:
        a, b = pending.pop()
        error = np.abs(np.interp(s[a : b + 1], s[[a, b]], values[[a, b]]) - values[a : b + 1])
        if error.max() > _TOLERANCE / 2:
            pending += [(a + int(error.argmax()), b), (a, a + int(error.argmax()))]
        else:
            knots.append(b)
    pairs = itertools.pairwise(knots)
    return tuple(CubicPiece(s[a], (values[a], (values[b] - values[a]) / (s[b] - s[a]), 0, 0)) for a, b in pairs)


def changes(s: Array, values: Sequence[T]) -> tuple[tuple[float, T], ...]:
    """Where each run of equal values begins. The last sample begins none."""
    runs, index = [], 0
    for same, run in itertools.groupby(values[:-1]):
        runs.append((float(s[index]), same))
        index += len(list(run))
    return tuple(runs)


def road_document(road: Road) -> Document:
    """One OpenDRIVE road along the centre line. Lanes that come and go have no width in between."""
    layout, centre = road.layout, road.layout.centre
    plan, s = fit_plan(centre, 0, len(centre.s) - 1)
    side = 1 if layout.lane_offset.mean() > 0 else -1
    surfaces, lanes = changes(s, layout.surface), []
    oncoming: tuple[tuple[float, float], ...] = ()
    if layout.oncoming_limit is not None and (layout.oncoming_limit != layout.speed_limit).any():
        oncoming = changes(s, layout.oncoming_limit.tolist())
    for sign, count, own_speeds in ((side, layout.forward, ()), (-side, layout.backward, oncoming)):
        most = math.ceil(count.max() - 1e-3)
        for number in range(1, most + 1):
            widths = _widths(s, layout.lane_width * np.clip(count - (most - number), 0, 1))
            lanes.append(Lane(sign * number, "driving", widths, surfaces=surfaces, speeds=own_speeds))
    offsets = fit_profile(s, side * (layout.half_width - layout.forward * layout.lane_width))
    speeds = tuple((at, speed or math.nan) for at, speed in changes(s, np.nan_to_num(layout.speed_limit).tolist()))
    elevation, sections = fit_profile(s, centre.z, centre.grade), (Section(0, tuple(lanes)),)
    track = Track("1", road.name, s[-1], plan, elevation, sections, offsets, speeds, keeps_left=side > 0)
    return Document(road.name, (track,), (), road.geo_reference, road.credit)
