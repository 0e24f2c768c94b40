"""A lane for cars, followed through a road's lane sections for as long as it lasts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vv.driving.roads.line import Array, Indices, even
from vv.driving.roads.opendrive.document import Lane, Section, Track
from vv.driving.roads.opendrive.geometry import CubicPiece, evaluate

NARROWEST = 1.0  # m: a lane that gets narrower has ended
_FULL_WIDTH = 3.0  # m: a lane that tapers away is driven while it is this wide, or as wide as before the taper
_LARGEST_STEP = 0.75  # m sideways; after a larger one it is another lane
_SAME_PLACE = 0.02  # m along the road
_SHORTEST = 2.0  # m


@dataclass(frozen=True)
class LaneCourse:
    """The stretch from `start` to `end` of one lane. Both are values of s, and `start` is the lower."""

    track: Track
    way: int  # 1 if it is driven along s, and -1 if against
    parts: tuple[tuple[Section, Lane], ...]  # in the order of s
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def is_whole(self) -> bool:
        return self.length > self.track.length - 2 * _SAME_PLACE

    @property
    def reach(self) -> float:
        """The length, with no rounding error where it is the whole road's."""
        return self.track.length if self.is_whole else self.length

    @property
    def is_open(self) -> bool:
        return not any(lane.bars_cars for _, lane in self.parts)

    @property
    def first_lane(self) -> Lane:
        return self.parts[0 if self.way > 0 else -1][1]

    def owners(self, s: Array) -> Indices:
        """The index of the part in which each place lies."""
        return np.maximum(np.searchsorted([section.s for section, _ in self.parts], s, "right") - 1, 0)

    def across(self, s: Array) -> tuple[Array, Array]:
        """The lane's middle, to the left of the reference line, and its width."""
        edges, owners = np.zeros((2, len(s))), self.owners(s)
        for index in np.unique(owners):
            section, lane = self.parts[index]
            edges[:, owners == index] = section.edges(lane.id, s[owners == index])
        sides = np.sign([lane.id for _, lane in self.parts])[owners]
        return edges.mean(0) + evaluate(self.track.offsets, s), (edges[1] - edges[0]) * sides

    def steps(self) -> list[tuple[float, float]]:
        """Each place where the lane's middle jumps, and how far to the left."""
        places = {piece.s for piece in self.track.offsets}
        for section, _ in self.parts:
            pieces = (piece for lane in section.lanes for piece in lane.widths or lane.borders)
            places |= {section.s, *(section.s + piece.s for piece in pieces)}
        s = np.array(sorted(at for at in places if self.start + _SAME_PLACE < at < self.end - _SAME_PLACE))
        jumps = self.across(s + 1e-7)[0] - self.across(s - 1e-7)[0]
        return [(at, jump) for at, jump in zip(s.tolist(), jumps.tolist(), strict=True) if abs(jump) > 1e-5]


def lane_course(track: Track, number: int) -> LaneCourse | None:
    """The lane is named as in the first section, in its direction of travel, in which it can be driven."""
    track, usual = _tidied(track), 1 if (number > 0) == track.keeps_left else -1
    found = (next(_courses(track, number, way), None) for way in (usual, -usual))
    return next(filter(None, found), None)


def default_course(track: Track) -> LaneCourse | None:
    """The outermost lane that runs the whole road, or else the one that runs furthest."""

    def merit(course: LaneCourse) -> tuple[float, ...]:
        lane = course.first_lane
        return course.is_open, course.reach, lane.kind == "driving", course.way, abs(lane.id)

    numbers = sorted({lane.id for section in track.sections for lane in section.lanes if lane.is_for_cars})
    return max(filter(None, (lane_course(track, number) for number in numbers)), key=merit, default=None)


def _tidied(track: Track) -> Track:
    """Without sections of no length, and with each lane offset that is meant to start with a section doing so."""
    ends = [section.s for section in track.sections[1:]] + [track.length]
    sections = tuple(one for one, end in zip(track.sections, ends, strict=True) if min(end, track.length) > one.s)
    offsets = tuple(
        replace(piece, s=next((one.s for one in sections if abs(one.s - piece.s) < _SAME_PLACE), piece.s))
        for piece in track.offsets
    )
    if offsets and offsets[0].s > _SAME_PLACE:  # there is no offset before the first
        offsets = (CubicPiece(0, (0, 0, 0, 0)), *offsets)
    return replace(track, sections=sections, offsets=offsets)


def _runs(track: Track, lane: Lane, way: int) -> bool:
    """Whether a car may drive the lane in that direction."""
    if not lane.is_for_cars:
        return False
    is_usual = (way > 0) == ((lane.id > 0) == track.keeps_left)
    return lane.is_two_way or is_usual != (lane.direction == "reversed")


def _courses(track: Track, number: int, way: int) -> Iterator[LaneCourse]:
    bounds = [0.0, *(section.s for section in track.sections[1:]), track.length]
    order = range(len(track.sections))[::way]
    for skipped, first in enumerate(order):
        if (lane := track.sections[first].lane(number)) is None or not _runs(track, lane, way):
            continue
        lanes = {first: lane}
        for here, there in itertools.pairwise(order[skipped:]):
            sections = track.sections[here], track.sections[there]
            if (following := _following(track, lanes[here], sections, bounds[max(here, there)], way)) is None:
                break
            lanes[there] = following
        parts = tuple((track.sections[index], lanes[index]) for index in sorted(lanes))
        start, end = bounds[min(lanes)], bounds[max(lanes) + 1]
        offsets = tuple(piece for piece in track.offsets if piece.s < end - _SAME_PLACE)  # not the next section's
        if course := _drivable_part(LaneCourse(replace(track, offsets=offsets), way, parts, start, end)):
            yield course


def _following(track: Track, lane: Lane, sections: tuple[Section, Section], at: float, way: int) -> Lane | None:
    """The lane that lies straight ahead across a section's border. Its id says nothing, and links are often absent."""

    def middle(section: Section, one: Lane, s: float) -> float:
        return float(np.mean(section.edges(one.id, np.array([s]))) + evaluate(track.offsets, np.array([s]))[0])

    def is_linked(other: Lane) -> bool:
        return other.id in lane.links[way > 0] or lane.id in other.links[way < 0]

    own = middle(sections[0], lane, at - way * 1e-7)
    others = (other for other in sections[1].lanes if _runs(track, other, way))
    steps = [(abs(middle(sections[1], other, at + way * 1e-7) - own), other) for other in others]
    near = [(step, other) for step, other in steps if step <= _LARGEST_STEP]
    return min(near, key=lambda pair: (not is_linked(pair[1]), pair[0]))[1] if near else None


def _drivable_part(course: LaneCourse) -> LaneCourse | None:
    """From where the lane has opened to where it first tapers away or jumps aside."""
    s = (course.start + even(course.length))[:: course.way]
    width = course.across(s)[1]
    if not (wide := width >= NARROWEST).any():
        return None
    first = int(wide.argmax())
    last = len(s) - 1 if wide[first:].all() else first + int(wide[first:].argmin()) - 1
    is_opening, is_closing = first > 0, last < len(s) - 1
    while is_opening and first < last and width[first] < min(_FULL_WIDTH, width[first + 1]):
        first += 1
    while is_closing and first < last and width[last] < min(_FULL_WIDTH, width[last - 1]):
        last -= 1
    course = replace(course, start=float(min(s[first], s[last])), end=float(max(s[first], s[last])))
    if breaks := [at for at, jump in course.steps() if abs(jump) > _LARGEST_STEP]:
        course = replace(course, end=breaks[0] - 1e-6) if course.way > 0 else replace(course, start=breaks[-1] + 1e-6)
    low, high = course.owners(np.array([course.start, course.end]))
    course = replace(course, parts=course.parts[low : high + 1])
    return course if course.is_whole or course.length >= _SHORTEST else None
