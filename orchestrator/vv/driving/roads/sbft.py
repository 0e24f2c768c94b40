"""Roads by the rules of the SBFT competition for lane keeping, and its JSON files."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import splev, splprep
from scipy.spatial import KDTree

from vv.base.problems import BadInput
from vv.driving.roads.files import read_json
from vv.driving.roads.line import Array, stations

MAP_SIZE = 200.0  # m
WIDTH = 8.0  # m, two lanes
SPEED_LIMIT = 70 / 3.6  # m/s
LEAST_RADIUS = 47 * 0.3048  # m: 47 feet
STEEPEST_HILLS = 0.2
_LEAST_LENGTH = 20.0  # m
_MOST_POINTS = 500
_FARTHEST = 10_000.0  # m: beyond this a coordinate is a mistake, not a road that leaves the map
Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Sketch:
    """Control points, and the hills under them: their steepest grade along the road, and their seed."""

    points: Points
    hills: float = 0.0
    seed: int = 0


@dataclass(frozen=True)
class Violation:
    """One of the competition's rules that a road breaks."""

    rank: int  # in the order of the competition's tests
    verdict: str  # the competition's `validation_message`
    detail: str


def parse_points(value: object) -> Points:
    """Raises ValueError. Values after x and y, which some generators add, are ignored."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        raise ValueError("expected a list of points, such as [[20, 20], [100, 60], [180, 20]]")
    for number, point in enumerate(value, 1):
        is_pair = isinstance(point, list | tuple) and len(point) >= 2
        if not (is_pair and all((type(v) is int or isinstance(v, float)) and abs(v) < _FARTHEST for v in point[:2])):
            raise ValueError(f"point {number} is not an x and a y in metres, each within ±{_FARTHEST:,.0f}")
    return tuple((float(point[0]), float(point[1])) for point in value)


def distinct(points: Points | Array) -> Array:
    array = np.array(points, float).reshape(-1, 2)
    return array[np.diff(stations(array), prepend=-1.0) > 1e-6] if len(array) else array


def curve(points: Points | Array, steps: int | None = None) -> Array:
    """The interpolating spline, by default at the competition's samples. It needs two distinct points."""
    array = distinct(points)
    spline, _ = splprep(array.T, s=0, k=min(3, len(array) - 1))
    return np.column_stack(splev(np.linspace(0, 1, (steps or max(20, int(stations(array)[-1]))) + 1), spline))


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _overlap(samples: Array, heading: Array, left: Array, right: Array) -> int | None:
    """The first sample at which the road's quadrilaterals fold or run into later ones."""
    along = stations(samples)
    steps = np.diff(along)
    i, j = KDTree(samples[:-1]).query_pairs(WIDTH + 2 * steps.max(), output_type="ndarray").T
    if np.abs(np.diff(np.unwrap(heading))).max() * WIDTH < steps.min():
        # With no radius below its width, a road needs over half a circle of that radius to meet itself.
        is_far = along[j + 1] - along[i] > np.pi * WIDTH
        i, j = i[is_far], j[is_far]
    if not len(i):
        return None
    sides = ((left[:-1], right[:-1]), (left[:-1], left[1:]), (right[:-1], right[1:]))

    def straddles(a: Array, b: Array, c: Array, d: Array) -> Array:
        return _cross(b - a, c - a) * _cross(b - a, d - a)

    hit = (j > i + 2) & (np.hypot(*(samples[i] - samples[j]).T) < steps.min() / 2)
    for a, b in sides:
        for c, d in sides:
            hit |= (straddles(a[i], b[i], c[j], d[j]) < -1e-12) & (straddles(c[j], d[j], a[i], b[i]) < -1e-12)
    return int(i[hit].min()) if hit.any() else None


def is_valid(points: Points | Array) -> bool:
    """Whether control points keep every rule. It stops at the first that they break."""
    return bool((np.abs(np.asarray(points, float)) < _FARTHEST).all()) and next(_faults(points), None) is None


def faults_of(points: Points, thorough: bool = True) -> list[Violation]:
    """The broken rules, in the order in which the competition tests them.

    The test for an overlap is the slowest. Unless `thorough`, a road that leaves the map or is too sharp is spared it.
    """
    return sorted(_faults(points, thorough), key=lambda fault: fault.rank)


def _faults(points: Points | Array, thorough: bool = False) -> Iterator[Violation]:
    """The cheapest tests come first."""
    if len(distinct(points)) < 2:
        yield Violation(0, "Not enough road points.", "the road has fewer than 2 distinct points")
        return
    if len(points) > _MOST_POINTS:
        detail = f"the road has too many points: {len(points)}, and the most is {_MOST_POINTS}"
        yield Violation(1, "The road definition contains too many points", detail)
        return
    samples = curve(points).round(3)

    def near(index: int) -> str:
        return f"near ({samples[index, 0]:.1f}, {samples[index, 1]:.1f})"

    ahead = np.diff(samples, axis=0)
    heading = np.arctan2(*np.vstack((ahead, ahead[-1:])).T[::-1])
    side = WIDTH / 2 * np.column_stack((-np.sin(heading), np.cos(heading)))
    left, right = samples + side, samples - side
    outside = (np.abs(np.hstack((left, right)) - MAP_SIZE / 2) >= MAP_SIZE / 2).any(1)
    if outside.any():
        detail = f"the road goes outside the map of {MAP_SIZE:g} m {near(int(outside.argmax()))}"
        yield Violation(2, "Not entirely inside the map boundaries", detail)
    length = stations(samples)[-1]
    if length <= _LEAST_LENGTH:
        detail = f"the road is too short: {length:.1f} m, and it must be over {_LEAST_LENGTH:g} m"
        yield Violation(4, "The road is not long enough.", detail)
    a, b, c = samples[:-4], samples[2:-2], samples[4:]
    lengths = np.hypot(*(b - a).T) * np.hypot(*(c - b).T) * np.hypot(*(c - a).T)
    bend = 2 * np.abs(_cross(b - a, c - a)) / np.maximum(lengths, 1e-12)
    if is_sharp := bend.max() * LEAST_RADIUS > 1:
        radius = f"a radius of {1 / bend.max():.2f} m {near(int(bend.argmax()) + 2)}"
        yield Violation(5, "The road is too sharp", f"the road is too sharp: {radius}, below {LEAST_RADIUS:.2f} m")
    is_wanted = thorough or not (is_sharp or outside.any())
    if is_wanted and length < MAP_SIZE**2 and (index := _overlap(samples, heading, left, right)) is not None:
        detail = f"the road is self-intersecting: it crosses itself {near(index)}"
        yield Violation(3, "The road is self-intersecting", detail)


def read_sketch(path: Path) -> Sketch:
    """Only `road_points` and vv's own key count: a stored verdict is not trusted."""
    content = read_json(path)
    if "road_points" not in content:
        raise BadInput.at(path, 'there is no "road_points"', "an SBFT road lists its control points under that key")
    try:
        points = parse_points(content["road_points"])
    except ValueError as error:
        raise BadInput.at(path, f"road_points: {error}") from None
    match content.get("vv", {"format": 1, "hills": 0, "seed": 0}):
        case {"format": 1, "hills": int(hills) | float(hills), "seed": int(seed) | float(seed)}:
            if 0 <= hills <= STEEPEST_HILLS and seed % 1 == 0:
                return Sketch(points, hills, int(seed))
    raise BadInput.at(path, f'"vv" must hold format 1, hills from 0 to {STEEPEST_HILLS} and a whole seed')


def sketch_json(sketch: Sketch) -> str:
    faults = faults_of(sketch.points)
    content: dict[str, object] = {
        "is_valid": not faults,
        "validation_message": faults[0].verdict if faults else "",
        "road_points": sketch.points,
        "interpolated_points": curve(sketch.points).round(3).tolist() if len(distinct(sketch.points)) > 1 else [],
    }
    if sketch.hills:
        content["vv"] = {"format": 1, "hills": sketch.hills, "seed": sketch.seed}
    return json.dumps(content) + "\n"
