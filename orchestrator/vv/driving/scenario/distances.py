"""How far road users are from each other and from places, in the ways that OpenSCENARIO measures it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from vv.driving.scenario.curves import Pose, seen_from
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity, MapPlace

Points = Sequence[tuple[float, float]]
_KINDS = ("longitudinal", "lateral", "euclidianDistance", "cartesianDistance")
_SYSTEMS = ("entity", "road", "lane", "trajectory")
_FAR = 2000.0  # m along the roads, beyond which the straight line is taken


def _apart(one: Sequence[float], other: Sequence[float]) -> float:
    """Of two ranges: above 0 if the second lies beyond the first, below 0 if it lies before, and else 0."""
    return max(min(other) - max(one), 0.0) + min(max(other) - min(one), 0.0)


def _outline(entity: Entity, is_box: bool) -> Points:
    return entity.corners() if is_box else [entity.pose[:2]]


def overlap(one: Entity, other: Entity) -> bool:
    if one.clearance > other.clearance + other.size[2] or other.clearance > one.clearance + one.size[2]:
        return False
    if math.dist(one.pose[:2], other.pose[:2]) > sum(
        own.size[0] + own.size[1] + abs(own.centre[0]) for own in (one, other)
    ):
        return False
    return not any(
        _apart(*_spans(own.pose, one.corners(), other.corners(), axis)) for own in (one, other) for axis in (0, 1)
    )


def _spans(pose: Pose, one: Points, other: Points, axis: int) -> tuple[list[float], list[float]]:
    return [seen_from(pose, *p)[axis] for p in one], [seen_from(pose, *p)[axis] for p in other]


def _to_box(entity: Entity, x: float, y: float) -> float:
    ahead, left = seen_from(entity.middle, x, y)
    return math.hypot(max(abs(ahead) - entity.size[0] / 2, 0.0), max(abs(left) - entity.size[1] / 2, 0.0))


def along_way(entity: Entity, x: float, y: float, way: int = 0) -> tuple[float, float, float]:
    """How far a point lies along its trajectory or its roads, how far to the left, and the way's heading there."""
    if curve := entity.trajectory:
        s, t = curve.nearest(x, y)
        return s - entity.progress, t, curve.at(s)[2]
    if (road := entity.locate()) and (entity.keeps_lane or entity.is_driven):
        way = way or entity.direction
        s, t = road.line.nearest(x, y, entity.s + seen_from(road.line.at(entity.s), x, y)[0])
        found = [(abs(t) + 3 * max(-s, s - road.length, 0), (s - entity.s) * way, t * way, road.line.at(s)[2], way)]
        if not 0 <= s <= road.length or abs(t) > 30:
            passed = 0.0
            for number, leg in enumerate(entity.way_ahead(_FAR, way)):
                start, (s, t) = leg.entry if number else entity.s, leg.road.line.nearest(x, y)
                off, heading = abs(t) + 3 * max(-s, s - leg.road.length, 0), leg.road.line.at(s)[2]
                found.append((off, passed + (s - start) * leg.direction, t * leg.direction, heading, leg.direction))
                passed += abs(leg.exit - start)
        _, ahead, left, heading, direction = min(found)
        return ahead, left, heading + (direction < 0) * math.pi
    ahead, left = seen_from(entity.pose, x, y)
    return ahead * (-1 if way and way != entity.direction else 1), left, entity.pose[2]


def still_to_go(entity: Entity, place: MapPlace) -> float:
    """In the direction in which it moves."""
    entity.locate()
    return along_way(entity, *place.pose[:2], -entity.direction if entity.speed < 0 else entity.direction)[0]


def offsets(entity: Entity, other: Entity | MapPlace, is_free: bool, system: str) -> tuple[float, float]:
    """How far the other is ahead and to the left. With `is_free`, between their boxes."""
    own = _outline(entity, is_free)
    theirs = _outline(other, is_free) if isinstance(other, Entity) else [other.pose[:2]]
    if system == "entity":
        return _apart(*_spans(entity.pose, own, theirs, 0)), _apart(*_spans(entity.pose, own, theirs, 1))
    spans = []
    for pose, points in ((entity.pose, own), (other.pose, theirs)):
        ahead, left, heading = along_way(entity, *pose[:2])
        near = [seen_from((pose[0], pose[1], heading), *point) for point in points]
        spans.append(([ahead + point[0] for point in near], [left + point[1] for point in near]))
    return _apart(spans[0][0], spans[1][0]), _apart(spans[0][1], spans[1][1])


def read_measure(element: ScenarioElement) -> Callable[[Entity, Entity | MapPlace], tuple[float, bool]]:
    """A function that gives the distance, and whether the other is ahead."""
    is_free, is_along = element.flag("freespace"), element.flag("alongRoute", False)  # as version 1.0 says it
    system = element.choice("coordinateSystem", _SYSTEMS, "road" if is_along else "entity")
    kind = element.choice("relativeDistanceType", _KINDS, "longitudinal" if is_along else "euclidianDistance")
    element.choice("routingAlgorithm", ("undefined", "assignedRoute", "shortest"), "undefined")

    def measure(entity: Entity, other: Entity | MapPlace) -> tuple[float, bool]:
        ahead, left = offsets(entity, other, is_free, system)
        if kind in _KINDS[:2]:
            return abs(ahead if kind == "longitudinal" else left), ahead >= 0
        if not is_free or system != "entity":
            return math.hypot(ahead, left), ahead >= 0
        if not isinstance(other, Entity):
            return _to_box(entity, *other.pose[:2]), ahead >= 0
        pairs = ((entity, other), (other, entity))
        return 0.0 if overlap(entity, other) else min(_to_box(a, *p) for a, b in pairs for p in b.corners()), ahead >= 0

    return measure
