"""Paths that end in the impact, and the roads under them. They are laid backwards from the place of the impact."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from vv.driving.crash.reports.approaches import Approach, is_standing, manoeuvre_of
from vv.driving.crash.reports.boxes import MovingBox, gaps
from vv.driving.crash.reports.facts import CrashAccount, Participant
from vv.driving.crash.signals import SIDES
from vv.driving.crash.solver.body import Array

LANE = 3.5  # m
BEFORE, AFTER = 300.0, 700.0  # m of path either side of the impact
USUAL_RADIUS, TIGHTEST_BEND = 400.0, 200.0  # m, of a bend in the road
_TIGHTEST, _CORNER, _OFF_ROAD, _SKID = 4.5, 8.0, 5.0, 20.0  # m: two radii; how far aside an object is; a skid's length
_IMMOVABLE = 1e6  # kg


@dataclass(frozen=True, slots=True)
class Bulk:
    """A participant's size and mass, and what OpenSCENARIO calls it. All are assumed."""

    category: str
    length: float
    width: float
    height: float
    mass: float

    @property
    def centre(self) -> float:
        """Ahead of the rear axle."""
        return 0.0 if self.mass == _IMMOVABLE else round(0.31 * self.length, 2)


BULKS = {
    "car": Bulk("car", 4.3, 1.8, 1.5, 1450),
    "suv": Bulk("car", 4.8, 1.9, 1.8, 2000),
    "van": Bulk("van", 5.0, 1.95, 1.9, 2100),
    "pickup": Bulk("car", 5.3, 1.9, 1.8, 2000),
    "truck": Bulk("truck", 9.0, 2.5, 3.4, 12_000),
    "bus": Bulk("bus", 12.0, 2.55, 3.1, 12_000),
    "motorbike": Bulk("motorbike", 2.2, 0.8, 1.4, 280),
    "tree": Bulk("tree", 0.5, 0.5, 8.0, _IMMOVABLE),
    "pole": Bulk("pole", 0.3, 0.3, 6.0, _IMMOVABLE),
    "building": Bulk("building", 8.0, 12.0, 5.0, _IMMOVABLE),
    "barrier": Bulk("barrier", 0.5, 12.0, 0.9, _IMMOVABLE),
    "bank": Bulk("obstacle", 2.0, 4.0, 1.0, _IMMOVABLE),
    "kerb": Bulk("obstacle", 0.3, 12.0, 0.15, _IMMOVABLE),
}


@dataclass(frozen=True, slots=True)
class PlannedPath:
    """Of the middle of the rear axle. `s` is the way along it, from the impact."""

    s: Array
    points: Array
    headings: Array  # of the body, in rad
    radius: float  # of its turn


@dataclass(frozen=True, slots=True)
class PlannedRoad:
    """`through` is on its centre line."""

    through: complex
    heading: float
    right: int  # lanes
    left: int
    before: float = BEFORE + 10
    after: float = AFTER + 10
    curvature: float = 0.0


def bulk_of(own: Participant) -> Bulk:
    return BULKS[own.kind.value if own.kind else "car"]


def _unit(degrees: float) -> complex:
    return cmath.rect(1.0, math.radians(degrees))


def _at_impact(ways: tuple[Approach, Approach], bulks: list[Bulk]) -> list[complex]:
    """Where each one's axle is, when the middles of the two sides are abreast and the boxes just touch."""
    headings = [_unit(own.heading) for own in ways]
    normals = [SIDES[way.side] * heading for way, heading in zip(ways, headings, strict=True)]
    reach = [
        (own.length if way.side in ("front", "back") else own.width) / 2 for own, way in zip(bulks, ways, strict=True)
    ]
    backed = np.arange(0, 10, 0.005)
    middles = [np.zeros(len(backed), complex), normals[0] * (reach[0] + backed) - normals[1] * reach[1]]
    if all(own.side in ("left", "right") for own in ways):  # in a sideswipe it is a front corner that comes first
        mover = int(abs(ways[1].turn) > abs(ways[0].turn))
        middles[mover] -= headings[mover] * bulks[mover].length / 2
    elif bulks[1].mass == _IMMOVABLE and abs(ways[0].slip) == 90:  # on the path, so it is hit without the skid too
        middles[0] += headings[0] * bulks[0].centre
    boxes = [
        MovingBox(middle, np.full(len(backed), heading), own.length, own.width)
        for middle, heading, own in zip(middles, headings, bulks, strict=True)
    ]
    at = int(np.argmax(gaps(*boxes)[0] > -1e-9))
    return [complex(box.middle[at] - own.centre * box.heading[at]) for box, own in zip(boxes, bulks, strict=True)]


def _path(way: Approach, end: complex, radius: float, name: str) -> PlannedPath:
    """Straight, then an arc up to the impact. After it a turn is completed, and a change of lane straightens out."""
    turn, sign = math.radians(abs(way.turn)), math.copysign(1.0, way.turn)
    last = (
        turn
        if name in ("skidding", "leaving")
        else max(turn, math.pi / 2)
        if turn > 0.4 or (turn and name == "turning")
        else 0.0
    )
    knots = np.array(
        [-BEFORE, -radius * turn - 1e-6, 0.0, (radius if last else radius / 4) * abs(last - turn) + 1e-6, AFTER]
    )
    fine = np.arange(-40, 40) * (0.5 if turn > 0.2 and radius < 30 else 2.0)
    s = np.unique(np.concatenate((np.arange(-BEFORE, AFTER + 1, 5.0), fine if turn or way.slip else [])))
    courses = math.radians(way.course) + sign * np.array([0.0, 0.0, turn, last, last])
    steps = np.diff(s) * np.exp(1j * np.interp((s[1:] + s[:-1]) / 2, knots, courses))
    points = np.concatenate(([0], np.cumsum(steps)))
    slip = math.radians(way.slip) * (1.0 if name == "reversing" else np.clip(1 + s / _SKID, 0, 1))
    return PlannedPath(s, points - points[s == 0] + end, np.interp(s, knots, courses) + slip, radius)


def _usual_radius(way: Approach) -> float:
    if abs(way.turn) >= 30:
        return _CORNER
    return _OFF_ROAD / (1 - math.cos(math.radians(way.turn))) if way.turn else _CORNER


def _lane_of(path: PlannedPath, way: Approach) -> complex:
    """The point abreast of the impact on the line along which it came."""
    along = _unit(way.course)
    return complex(1j * along * (path.points[0] / along).imag)


def _bent(path: PlannedPath, road: PlannedRoad) -> PlannedPath:
    along = cmath.rect(1.0, road.heading)
    seen, radius = (path.points - road.through) / along, 1 / road.curvature
    points = road.through + along * 1j * (radius - (radius - seen.imag) * np.exp(1j * seen.real / radius))
    s = np.concatenate(([0], np.cumsum(np.abs(np.diff(points)))))
    return PlannedPath(s - s[path.s == 0], points, path.headings + seen.real / radius, path.radius)


def lay_out(account: CrashAccount, ways: tuple[Approach, Approach]) -> tuple[list[PlannedPath], list[PlannedRoad]]:
    who, around = account.participants, account.surroundings
    names = [manoeuvre_of(own)[0] for own in who]
    is_alone = who[1].number is None
    names[0] = "leaving" if is_alone and names[0] not in ("reversing", "turning") else names[0]
    ends = _at_impact(ways, [bulk_of(own) for own in who])
    paths = [_path(way, end, _usual_radius(way), name) for way, end, name in zip(ways, ends, names, strict=True)]
    keeper = 0 if is_alone else int(abs(ways[1].turn) < abs(ways[0].turn))  # of its lane, so the road is laid along it
    mover, along = 1 - keeper, _unit(ways[keeper].course)
    each_way = max(around.lanes.value // 2, 1) if around.lanes else 1
    lane, relative = _lane_of(paths[keeper], ways[keeper]), _unit(ways[mover].course) / along
    right = left = each_way
    inner = 0  # lanes between the keeper's and the centre line
    is_parallel = not is_alone and abs(relative.imag) < 0.3
    if is_parallel and (turn := ways[mover].turn):
        sign, sag = math.copysign(1.0, turn), 1 - math.cos(math.radians(turn))
        aside = sign * ((ends[mover] - lane) / _unit(ways[mover].course)).imag
        tightest = _TIGHTEST if abs(turn) >= 30 else 40.0
        lanes = max(math.ceil((tightest * sag - aside) / LANE), int(relative.real < 0))
        paths[mover] = _path(ways[mover], ends[mover], (aside + lanes * LANE) / sag, names[mover])
        to_the_left = round(-sign * relative.real) * lanes
        inner = to_the_left if relative.real > 0 and to_the_left > 0 else 0
        right, left = max(right, inner + 1, 1 - to_the_left), max(left, to_the_left - inner)
    elif is_alone and ways[0].turn < 0:
        inner = right - 1
    roads = [PlannedRoad(lane + 1j * along * LANE * (inner + 0.5), cmath.phase(along), right, left)]
    if is_alone and not ways[0].turn and names[0] != "reversing":
        roads[0] = replace(roads[0], after=-2 * _OFF_ROAD)
    if not is_alone and not is_parallel:
        across = _unit(ways[mover].course)
        roads.append(PlannedRoad(_lane_of(paths[mover], ways[mover]) + 0.5j * LANE * across, cmath.phase(across), 1, 1))
    elif turning := [at for at in (0, 1) if names[at] == "turning" and ways[at].turn and not is_standing(who[at])]:
        out = paths[turning[0]].points
        across = (out[-1] - out[-2]) / abs(out[-1] - out[-2])
        through = 1j * across * ((out[-1] / across).imag + LANE / 2)
        roads.append(PlannedRoad(complex(through), cmath.phase(across), 1, 1, before=0.0))
    if around.bend and len(roads) == 1 and all(abs(own.turn) < 30 for own in ways):
        is_reversed = relative.real < 0 and not is_alone and (around.bend_for or 1) == who[mover].number
        radius = max(around.radius.value if around.radius else USUAL_RADIUS, TIGHTEST_BEND)
        roads[0] = replace(roads[0], curvature=(1 if (around.bend.value == "left") != is_reversed else -1) / radius)
        paths = [_bent(own, roads[0]) for own in paths]
    return paths, roads
