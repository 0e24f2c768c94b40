"""A lane of an OpenDRIVE road, as a drivable road."""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from vv.base.problems import BadInput, Location, Problem, suggest
from vv.driving.roads.line import Array, Line, even, spline_line
from vv.driving.roads.opendrive.check import shape_faults
from vv.driving.roads.opendrive.course import NARROWEST, LaneCourse, default_course, lane_course
from vv.driving.roads.opendrive.document import Document, Lane, Section, Track
from vv.driving.roads.opendrive.geometry import evaluate, poses_along
from vv.driving.roads.road import Road, RoadLayout, read_only

_BLUR = 4  # samples over which a corner or a step in a lane's edge is rounded
_ROUNDING = 0.05  # m: a smaller step is taken for a rounding error in the file
_EASE = 20.0  # m to each side over which such an error is spread, so that it makes no bend
_MOST_FRICTION = 1.5  # no road gives a tyre more


@functools.lru_cache(maxsize=16)
def track_road(document: Document, path: Path, name: str | None, number: int | None) -> Road:
    """By default the longest road for cars, in its outermost lane that runs from end to end."""
    track = _chosen_track(document, path, name)
    if faults := [Problem(Location.of(path, line), f"road {track.id}: {text}") for line, text in shape_faults(track)]:
        raise BadInput(*faults)
    if (course := default_course(track) if number is None else lane_course(track, number)) is None:
        raise _no_lane(track, number, Location.of(path, track.line))
    s, way = course.start + even(course.length), course.way
    middle, width = course.across(s)
    middle = _blurred(middle - _sharpness(s, [step for step in course.steps() if abs(step[1]) <= _ROUNDING]))
    right, left, own_side = _carriageway(course, s)
    limits, (surfaces, friction) = _limits(course, s), _materials(course, s)
    points, normals, z = _reference_line(track, s)

    def line_at(t: Array) -> tuple[Line, Array]:
        """The line that far to the left, and the index in `s` of each of its samples."""
        line, at = spline_line((points + t[:, None] * normals)[::way], z[::way])
        return line, at if way > 0 else len(s) - 1 - at

    def sampled(at: Array, *arrays: Array) -> list[Array]:
        return [np.interp(at, np.arange(len(s)), values) for values in arrays]

    width, halfway = _blurred(width), _blurred((left + right) / 2)
    lanes = _blurred(left - right) / width
    forward = np.clip(_blurred(own_side) / width, 1, np.maximum(lanes, 1))
    centre, at = line_at(halfway)
    across, near = sampled(at, width, forward, np.maximum(lanes - forward, 0), (middle - halfway) * way), _nearest(at)
    layout = RoadLayout(centre, across[0], across[1], across[2], across[3], limits[near], list(surfaces[near]))
    # The lane has a line of its own: the carriageway's middle swerves wherever another lane comes or goes.
    lane, at = line_at(middle)
    edges, near = sampled(at, *(left - middle, middle - right)[::way]), _nearest(at)
    warnings = (
        Problem(Location.of(path, line), f"road {track.id} {text}", severity="warning")
        for line, text in _caveats(document, course, s)
    )
    road = Road(
        f"{path.name}, road {track.id}",
        lane,
        sampled(at, width)[0],
        edges[0],
        edges[1],
        limits[near],
        tuple(surfaces[near]),
        layout,
        course.length,
        credit=document.credit,
        geo_reference=document.geo_reference,
        warnings=tuple(warnings),
        friction=friction[near],
    )
    return read_only(road)


def _chosen_track(document: Document, path: Path, name: str | None) -> Track:
    if name is not None:
        tracks = {track.id: track for track in document.tracks}
        if name not in tracks:
            raise BadInput.at(path, f'there is no road "{name}"', suggest(name, tracks))
        return tracks[name]
    by_length = sorted(document.tracks, key=lambda track: -track.length)
    best, merit = by_length[0], (False, 0.0)
    for track in by_length:
        if merit >= (True, track.length):
            break
        if (course := default_course(track)) and (own := (course.is_open, course.reach)) > merit:
            best, merit = track, own
    return best


def _no_lane(track: Track, number: int | None, where: Location) -> BadInput:
    numbers = sorted({lane.id for section in track.sections for lane in section.lanes if lane.is_for_cars})
    choices = ", ".join(str(one) for one in numbers if lane_course(track, one)) or "none"
    message = f"road {track.id} has no driving lane" + ("" if number is None else f" {number}")
    if numbers and number in (None, *numbers):
        message += f" that is at least {NARROWEST:g} m wide for long enough"
    return BadInput.at(where, message, f"its lanes for cars: {choices}")


def _nearest(at: Array) -> list[int]:
    return list(np.rint(at).astype(int))


def _blurred(values: Array) -> Array:
    """What runs straight up to an end stays straight."""
    padded = np.pad(values, 4 * _BLUR, "reflect", reflect_type="odd")
    return np.asarray(gaussian_filter1d(padded, _BLUR)[4 * _BLUR : -4 * _BLUR])


def _sharpness(s: Array, steps: Iterable[tuple[float, float]], kinks: Iterable[tuple[float, float]] = ()) -> Array:
    """What to take off a function with these steps and changes of slope, each at a place, to spread them out."""
    excess = np.zeros(len(s))
    for is_kink, changes in enumerate((steps, kinks)):
        for at, size in changes:
            near = slice(*np.searchsorted(s, (at - _EASE, at + _EASE)))
            u = (s[near] - at + _EASE) / (2 * _EASE)
            if is_kink:
                excess[near] += size * (np.maximum(s[near] - at, 0) - 2 * _EASE * u**3 * (1 - u / 2))
            else:
                excess[near] += size * ((s[near] >= at) - u**3 * (10 - 15 * u + 6 * u * u))
    return excess


def _reference_line(track: Track, s: Array) -> tuple[Array, Array, Array]:
    """Its points, left normals and heights, without the small gaps that rounding leaves between its pieces."""
    x, y, heading = poses_along(track.plan, s).T
    gaps, kinks = [], []
    for before, after in itertools.pairwise(track.plan):
        (end, leaving), (start, entering) = before.tip(1), after.tip(0)
        gaps.append((after.s, ((start - end) * cmath.exp(-1j * entering)).imag))
        kinks.append((after.s, math.remainder(entering - leaving, math.tau)))
    normals = np.column_stack((-np.sin(heading), np.cos(heading)))
    rises = [(high.s, high.cubic[0] - low.at(high.s)) for low, high in itertools.pairwise(track.elevation)]
    z = evaluate(track.elevation, s) - _sharpness(s, rises)
    return np.column_stack((x, y)) - _sharpness(s, gaps, kinks)[:, None] * normals, normals, z


def _parts(course: LaneCourse, s: Array) -> Iterator[tuple[Section, Lane, slice]]:
    """Each section, the lane in it, and which of the places lie there."""
    bounds = np.searchsorted(course.owners(s), np.arange(len(course.parts) + 1)).tolist()
    for (section, lane), (first, last) in zip(course.parts, itertools.pairwise(bounds), strict=True):
        yield section, lane, slice(first, last)


def _carriageway(course: LaneCourse, s: Array) -> Array:
    """Its right and left edge, and the width of the part that is on the lane's side of the centre lane."""
    across = np.zeros((3, len(s)))
    for section, lane, here in _parts(course, s):
        edges = np.vstack([section.edges(other.id, s[here]) for other in section.lanes if other.is_for_cars])
        outermost = np.abs(edges.max(0) if lane.id > 0 else edges.min(0))
        across[:, here] = edges.min(0), edges.max(0), outermost - np.abs(edges * (edges * lane.id > 0)).min(0)
    across[:2] += evaluate(course.track.offsets, s)
    return across


def _stepped(records: Iterable[tuple[float, float]], s: Array, before: Array | float = math.nan) -> Array:
    """Each record holds from its place on."""
    values = np.full(len(s), before)
    for start, value in sorted(records, key=lambda record: record[0]):
        values[s >= start] = value
    return values


def _limits(course: LaneCourse, s: Array) -> Array:
    limits = _stepped(course.track.speeds, s)
    for section, lane, here in _parts(course, s):
        limits[here] = _stepped(lane.speeds, s[here] - section.s, limits[here])
    return limits


def _lane_materials(lane: Lane, s: Array) -> tuple[Array, Array]:
    """The surfaces and the friction, at places that count from the section's start."""
    surfaces = np.full(len(s), "asphalt", object)
    for start, surface in sorted(lane.surfaces, key=lambda record: record[0]):
        surfaces[s >= start] = surface.lower() or "asphalt"
    friction = np.minimum(_stepped(lane.frictions, s), _MOST_FRICTION)
    for value in set(friction[np.isfinite(friction)].tolist()) - {1.0}:
        surfaces[friction == value] = f"friction {value:g}"
    return surfaces, friction


def _materials(course: LaneCourse, s: Array) -> tuple[Array, Array]:
    found = [_lane_materials(lane, s[here] - section.s) for section, lane, here in _parts(course, s)]
    return np.concatenate([surfaces for surfaces, _ in found]), np.concatenate([friction for _, friction in found])


def _caveats(document: Document, course: LaneCourse, s: Array) -> list[tuple[int, str]]:
    """Lines, and texts that go on from "road 1". Each text is given once."""
    track, found = course.track, []
    if not course.is_whole:
        start, end = (course.start, course.end)[:: course.way]
        stretch = f"is driven only from s = {start:.1f} to {end:.1f} of its {track.length:.1f} m"
        cause = "it begins, ends, tapers away or runs the other way"
        found.append((course.first_lane.line, f"{stretch}: beyond that, lane {course.first_lane.id} {cause}"))
    if steps := [(abs(size), at) for at, size in course.steps() if abs(size) > _ROUNDING]:
        size, at = max(steps)
        found.append((track.line, f"has a lane that jumps {size:.2f} m aside at s = {at:.1f}, driven as a bend"))
    found += track.unmodelled
    found += (own for junction in document.junctions if junction.id == track.junction for own in junction.unmodelled)
    for section, lane, here in _parts(course, s):
        found += lane.unmodelled
        if lane.bars_cars:
            found.append((lane.line, "is driven in a lane whose access rules bar cars"))
        if any(value > _MOST_FRICTION for _, value in lane.frictions):
            found.append((lane.line, f"has a friction above {_MOST_FRICTION:g}, which is taken as {_MOST_FRICTION:g}"))
        own = _lane_materials(lane, s[here] - section.s)[0]
        for other in section.lanes:
            surfaces, friction = _lane_materials(other, s[here] - section.s)
            if ((surfaces != own) & (other.is_for_cars | (friction < 1))).any():
                text = "has lanes that differ in surface or friction; only the driven lane's is modelled"
                found.append((other.line, text))
    lines = {text: line for line, text in reversed(found)}
    return [(lines[text], text) for text in dict.fromkeys(text for _, text in found)]
