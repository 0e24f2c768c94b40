"""An OpenDRIVE map as the player needs it: places on lanes, and the way from one road to the next."""

from __future__ import annotations

import bisect
import functools
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vv.driving.roads.opendrive.document import Document, Section, Track
from vv.driving.roads.opendrive.geometry import value_at
from vv.driving.roads.opendrive.read import load_document
from vv.driving.scenario.curves import PlaneCurve, Pose, beside, wrapped

_SPACING = 1.0  # m between the points of a reference line whose curvature changes


class MapRoad:
    """`t` is to the left of the reference line, and `s` along it."""

    def __init__(self, track: Track) -> None:
        self.track, self.id, self.length = track, track.id, track.length
        self._starts = [section.s for section in track.sections]
        self._fixed: dict[tuple[int, int], tuple[float, float] | None] = {}

    @functools.cached_property
    def line(self) -> PlaneCurve:
        line = PlaneCurve([], [], [], self.length)
        for piece in (piece for piece in self.track.plan if piece.length):
            is_arc = not piece.u and piece.curvature[0] == piece.curvature[1]
            along = np.linspace(0, piece.length, 2 if is_arc else math.ceil(piece.length / _SPACING) + 1)
            poses = piece.poses(along)
            line.starts += (piece.s + along[:-1]).tolist()
            line.poses += map(tuple, poses[:-1].tolist())
            line.curvatures += [piece.curvature[0]] if is_arc else (np.diff(np.unwrap(poses[:, 2])) / along[1]).tolist()
        line.starts[:1] = [0.0]
        return line

    def pose(self, s: float, t: float) -> Pose:
        return beside(self.line.at(s), 0.0, t)

    def section_at(self, s: float) -> int:
        return max(bisect.bisect_right(self._starts, s) - 1, 0)

    def section(self, s: float) -> Section:
        return self.track.sections[self.section_at(s)]

    def edges(self, lane: int, s: float) -> tuple[float, float]:
        """The t of its inner edge and of its outer one."""
        index = self.section_at(s)
        if found := self._fixed.get((index, lane)):
            return found
        section, s = self.track.sections[index], min(max(s, 0.0), self.length)
        lanes = sorted(
            (o for o in section.lanes if o.id * lane > 0 and abs(o.id) <= abs(lane)), key=lambda o: abs(o.id)
        )
        inner = outer = shift = value_at(self.track.offsets, s)
        for own in lanes:
            inner, outer = outer, outer + math.copysign(value_at(own.widths, s - section.s), lane)
            outer = shift + value_at(own.borders, s - section.s) if own.borders and not own.widths else outer
        if (index, lane) not in self._fixed:
            shapes = [self.track.offsets, *(own.widths or own.borders for own in lanes)]
            is_fixed = all(len(pieces) < 2 and not any(any(p.cubic[1:]) for p in pieces) for pieces in shapes)
            self._fixed[index, lane] = (inner, outer) if is_fixed else None
        return inner, outer

    def middle(self, lane: int, s: float) -> float:
        inner, outer = self.edges(lane, s)
        return (inner + outer) / 2

    def lanes(self, s: float) -> list[int]:
        return [lane.id for lane in self.section(s).lanes if lane.id]

    def lane_at(self, s: float, t: float) -> int:
        """The lane that holds a place, or else the nearest."""

        def apart(lane: int) -> tuple[float, bool]:
            low, high = sorted(self.edges(lane, s))
            return max(low - t, t - high, 0.0) + (high - low < 0.01), lane > 0

        return min(self.lanes(s), key=apart, default=0)

    def sides(self, s: float) -> tuple[float, float]:
        """The t of the right edge of all its lanes, and of the left."""
        lanes = [0, *self.lanes(s)]
        return self.edges(min(lanes), s)[1], self.edges(max(lanes), s)[1]

    def traffic(self, lane: int) -> int:
        """1 where a lane's traffic goes along s, and otherwise -1."""
        return 1 if (lane <= 0) != self.track.keeps_left or not lane else -1

    def continued(self, lane: int, s: float, direction: int) -> int | None:
        """The lane that it is linked to past the end of its section."""
        own = self.section(s).lane(lane)
        return next(iter(own.links[direction > 0]), None) if own else None


@dataclass(frozen=True, slots=True)
class Leg:
    """A road, travelled in a lane."""

    road: MapRoad
    direction: int  # 1 along s
    lane: int  # where it is entered

    @property
    def entry(self) -> float:
        return 0.0 if self.direction > 0 else self.road.length

    @property
    def exit(self) -> float:
        return self.road.length - self.entry

    @property
    def turn(self) -> float:
        return abs(wrapped(self.road.line.at(self.exit)[2] - self.road.line.at(self.entry)[2]))

    @property
    def last_lane(self) -> int:
        lane, sections = self.lane, self.road.track.sections[:: self.direction]
        for section in sections[:-1]:
            lane = self.road.continued(lane, section.s, self.direction) or lane
        return lane


class RoadMap:
    """With no document, it has no roads."""

    def __init__(self, document: Document | None) -> None:
        self.document = document
        self.roads = {track.id: MapRoad(track) for track in document.tracks} if document else {}
        self.junctions = {junction.id: junction for junction in document.junctions} if document else {}

    def onward(self, road: MapRoad, direction: int, lane: int) -> Iterator[Leg]:
        """The ways on from the end of a road."""
        link = road.track.links[direction > 0]
        if link and link.kind == "road" and link.id in self.roads:
            onward = 1 if link.contact != "end" else -1
            linked = road.continued(lane, road.length if direction > 0 else 0.0, direction)
            yield Leg(self.roads[link.id], onward, linked or lane * onward * direction)
        elif link and link.id in self.junctions:
            end = road.line.at(road.length if direction > 0 else 0.0)
            for way in self.junctions[link.id].connections:
                if way.incoming == road.id and way.connecting in self.roads:
                    other = self.roads[way.connecting]
                    starts_here = math.dist(other.line.at(0)[:2], end[:2]) <= math.dist(
                        other.line.at(other.length)[:2], end[:2]
                    )
                    yield from (Leg(other, 1 if starts_here else -1, to) for start, to in way.lanes if start == lane)

    def route(self, start: Leg, goal: MapRoad) -> list[Leg] | None:
        """The shortest, from a leg to another road. Lanes may be changed along each road."""
        order, seen = itertools.count(), set()
        waiting = [(0.0, next(order), [start])]
        while waiting:
            length, _, legs = heapq.heappop(waiting)
            last = legs[-1]
            if last.road is goal and legs[1:]:
                return legs
            if (last.road.id, last.direction) in seen:
                continue
            seen.add((last.road.id, last.direction))
            own = last.last_lane
            for lane in sorted((n for n in last.road.lanes(last.exit) if n * own > 0), key=lambda n: abs(n - own)):
                for leg in self.onward(last.road, last.direction, lane):
                    heapq.heappush(waiting, (length + leg.road.length, next(order), [*legs, leg]))
        return None

    def locate(
        self, pose: Pose, near: tuple[MapRoad, float] | None = None, route: Sequence[Leg] = ()
    ) -> tuple[MapRoad, float, float] | None:
        """The road that a place is on or beside, with its s and t. A tie goes by its route, and then its heading."""
        x, y, heading = pose
        if near:
            s, t = near[0].line.nearest(x, y, near[1])
            if 0 <= s <= near[0].length and (sides := near[0].sides(s))[0] - 1 <= t <= sides[1] + 1:
                return near[0], s, t
        found = []
        for road in self.roads.values():
            first = road.track.plan[0]
            if math.hypot(first.x - x, first.y - y) < road.length + 100:
                s, t = road.line.nearest(x, y)
                right, left = road.sides(s)
                apart = max(right - t, t - left, 0.0) + 3 * max(-s, s - road.length, 0.0)
                apart += not any(leg.road is road for leg in route)
                found.append((apart + 0.5 * abs(math.sin(road.line.at(s)[2] - heading)), road, s, t))
        return min(found, key=lambda own: own[0])[1:] if found else None


def load_map(path: Path) -> RoadMap:
    return _map_of(load_document(path))


@functools.lru_cache(4)
def _map_of(document: Document) -> RoadMap:
    return RoadMap(document)
