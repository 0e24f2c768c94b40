"""Seeded roads and hills. Only `random.random` is drawn from, because Python keeps its sequence for ever."""

from __future__ import annotations

import functools
import math
import random

import numpy as np

from vv.driving.roads.line import Array, spline_line, stations
from vv.driving.roads.road import Land, Road, RoadLayout, road_on
from vv.driving.roads.sbft import MAP_SIZE, SPEED_LIMIT, WIDTH, Points, Sketch, curve, distinct, is_valid

_SPACING = 10.0  # m between control points
_LENGTHS = (200.0, 400.0)  # m
_RADII = (18.0, 80.0)  # m
_TURNS = (math.radians(30), math.radians(170))
_WAVELENGTHS = (120.0, 400.0)  # m, of the hills


def _draw(rng: random.Random, low: float, high: float) -> float:
    return low + (high - low) * rng.random()


@functools.lru_cache(maxsize=1024)
def generate_points(seed: int) -> Points:
    """A valid road: a straight start, then straights and bends at random."""
    rng = random.Random(f"road {seed}")
    while True:
        turns, count = [0.0, 0.0], int(_draw(rng, *_LENGTHS) / _SPACING)
        while len(turns) < count:
            radius = math.exp(_draw(rng, *map(math.log, _RADII)))
            turn = math.copysign(_SPACING / radius, rng.random() - 0.5)
            turns += [turn] * min(math.ceil(_draw(rng, *_TURNS) * radius / _SPACING), 8)
            turns += [0.0] * int(_draw(rng, 0, 4))
        heading = _draw(rng, 0, math.tau) + np.cumsum(turns[:count])
        points = np.vstack(([0, 0], _SPACING * np.column_stack((np.cos(heading), np.sin(heading))).cumsum(0)))
        points += MAP_SIZE / 2 - (points.min(0) + points.max(0)) / 2
        listed = tuple((x, y) for x, y in points.round(2).tolist())
        if points.min() > WIDTH and is_valid(listed):
            return listed


def _hills(seed: int) -> Land:
    rng = random.Random(f"hills {seed}")
    length, angle, phase = np.array(
        [(_draw(rng, *_WAVELENGTHS), _draw(rng, 0, math.tau), _draw(rng, 0, math.tau)) for _ in range(6)]
    ).T
    waves = math.tau / length * np.array((np.cos(angle), np.sin(angle)))
    return lambda points: np.sin(points @ waves + phase) @ length


@functools.lru_cache(maxsize=256)
def sketch_road(sketch: Sketch, name: str, keep_left: bool = False) -> Road:
    """The sketch needs two distinct points, and need not be valid."""
    points = curve(sketch.points, max(20, 2 * int(stations(distinct(sketch.points))[-1])))
    length = float(stations(curve(sketch.points))[-1])

    def lay(z: Array, land: Land | None) -> Road:
        centre, _ = spline_line(points, z)
        one = np.ones(len(centre.s))
        offset = one * WIDTH / (4 if keep_left else -4)
        layout = RoadLayout(centre, one * WIDTH / 2, one, one, offset, one * SPEED_LIMIT, ["asphalt"] * len(one))
        return road_on(layout, name, length, land=land)

    if not sketch.hills:
        return lay(np.zeros(len(points)), None)
    shape = _hills(sketch.seed)
    scale, start = sketch.hills / lay(shape(points), None).max_grade, shape(points[:1])
    return lay(scale * (shape(points) - start), lambda at: scale * (shape(at) - start))
