"""A whole map as an OpenDRIVE document: streets cut back from their junctions, and a connecting road for each turn."""

from __future__ import annotations

import cmath
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from vv.driving.roads.network import Network
from vv.driving.roads.opendrive.document import Document, Junction, JunctionConnection, Lane, RoadLink, Section, Track
from vv.driving.roads.opendrive.fit import changes, fit_plan, fit_profile, joining
from vv.driving.roads.opendrive.geometry import CubicPiece, hermite
from vv.driving.roads.streets import Street

_CORNER = 4.0  # m from the edge of the widest street to where a junction begins


@dataclass(frozen=True)
class _Mouth:
    """Where a street meets a junction, seen by traffic that goes in."""

    road: str
    end: int
    point: complex  # on the centre lane
    heading: float
    z: float
    grade: float
    lanes_in: int
    lanes_out: int
    width: float
    speed_in: float
    speed_out: float


def _mouth(street: Street, road: str, end: int, index: int) -> _Mouth:
    line, lanes = street.line, (street.backward, street.forward)
    x, y, z, heading, grade = (float(v[index]) for v in (line.x, line.y, line.z, line.heading, line.grade))
    point = complex(x, y) + 1j * cmath.exp(1j * heading) * _offset(street)
    heading, grade = heading + math.pi * (1 - end), grade * (2 * end - 1)
    way = street.ways[index]
    speeds = (way.speed_limit, way.backward_limit) if end else (way.backward_limit, way.speed_limit)
    return _Mouth(road, end, point, heading, z, grade, lanes[end], lanes[1 - end], street.lane_width, *speeds)


def _offset(street: Street) -> float:
    """A map draws the middle of the carriageway, and OpenDRIVE counts lanes from between the directions."""
    return (street.forward - street.backward) * street.lane_width / 2


def _turns(network: Network, node: int, arms: list[tuple[Street, int]]) -> Iterator[tuple[int, int]]:
    """The pairs of arms from the first of which a car may drive into the second."""
    for (a, (source, into)), (b, (target, out)) in itertools.permutations(enumerate(arms), 2):
        has_lanes = (source.backward, source.forward)[into] and (target.forward, target.backward)[out]
        if has_lanes and (source.inner[into], node, target.inner[out]) not in network.forbidden:
            yield a, b


def network_document(network: Network, streets: list[Street]) -> Document:
    arms: dict[int, list[tuple[Street, int]]] = defaultdict(list)  # each with its end that is at the node
    for street in streets:
        for end, node in enumerate(street.nodes):
            arms[node].append((street, end))
    turns = {node: found for node, met in arms.items() if (found := list(_turns(network, node, met)))}
    numbers = map(str, itertools.count(len(streets) + 1))
    names = dict(zip(turns, numbers, strict=False))
    mouths: dict[int, list[_Mouth]] = defaultdict(list)
    tracks = []
    for number, street in enumerate(streets, 1):
        line, cuts = street.line, []
        for node in street.nodes:
            setback = _CORNER + max(s.lane_width * (s.forward + s.backward) / 2 for s, _ in arms[node])
            cuts.append(int(min(setback, 0.4 * line.length) / line.s[1]) if node in names else 0)
        first, last = cuts[0], len(line.s) - 1 - cuts[1]
        for end, index in enumerate((first, last)):
            mouths[street.nodes[end]].append(_mouth(street, str(number), end, index))
        before, after = (RoadLink("junction", names[node]) if node in names else None for node in street.nodes)
        tracks.append(_track(street, str(number), first, last, (before, after)))
    junctions = []
    for node, name in names.items():
        connections = []
        for source, target in ((mouths[node][a], mouths[node][b]) for a, b in turns[node]):
            for lanes in _lane_pairs(source, target):
                track = _connector(next(numbers), name, source, target, lanes)
                tracks.append(track)
                lane = track.sections[0].lanes[0].links[0][0]
                connections.append(JunctionConnection(source.road, track.id, "start", ((lane, -1),)))
        junctions.append(Junction(name, tuple(connections)))
    return Document(network.path.name, tuple(tracks), tuple(junctions), network.frame.definition, network.credit)


def _track(street: Street, number: str, first: int, last: int, links: tuple[RoadLink | None, RoadLink | None]) -> Track:
    line, kept = street.line, slice(first, last + 1)
    (plan, s), ways = fit_plan(line, first, last), street.ways[kept]
    widths, surfaces = (CubicPiece(0, (street.lane_width, 0, 0, 0)),), changes(s, [way.surface for way in ways])
    speeds, oncoming = changes(s, [way.speed_limit for way in ways]), changes(s, [way.backward_limit for way in ways])
    lanes = tuple(
        Lane(n, "driving", widths, surfaces=surfaces, speeds=oncoming if n > 0 and oncoming != speeds else ())
        for n in range(-street.forward, street.backward + 1)
        if n
    )
    offsets = (CubicPiece(0, (_offset(street), 0, 0, 0)),) if _offset(street) else ()
    elevation = fit_profile(s, line.z[kept], line.grade[kept])
    return Track(
        number, ways[len(ways) // 2].name, s[-1], plan, elevation, (Section(0, lanes),), offsets, speeds, links
    )


def _lane_pairs(source: _Mouth, target: _Mouth) -> Iterator[tuple[int, int]]:
    """Lanes count from the middle of the road. Spare ones share the outermost lane of the other street."""
    for lane in range(1, max(source.lanes_in, target.lanes_out) + 1):
        yield min(lane, source.lanes_in), min(lane, target.lanes_out)


def _connector(number: str, junction: str, source: _Mouth, target: _Mouth, lanes: tuple[int, int]) -> Track:
    """Its reference line is the middle of its one lane."""
    leaving = target.heading + math.pi
    start = source.point - 1j * cmath.exp(1j * source.heading) * (lanes[0] - 0.5) * source.width
    end = target.point - 1j * cmath.exp(1j * leaving) * (lanes[1] - 0.5) * target.width
    turn = math.remainder(leaving - source.heading, math.tau)
    pull = max(abs(end - start), 0.1) / math.cos(turn / 4) ** 2  # makes the cubic closest to a circular arc
    geometry = joining(0, start, source.heading, end, leaving, pull)
    length = geometry.length
    width = hermite(source.width, target.width, 0, 0, length)
    links = ((lanes[0] * (1 - 2 * source.end),), (lanes[1] * (2 * target.end - 1),))
    before, after = (RoadLink("road", mouth.road, ("start", "end")[mouth.end]) for mouth in (source, target))
    return Track(
        number,
        "",
        length,
        (geometry,),
        (CubicPiece(0, hermite(source.z, target.z, source.grade, -target.grade, length)),),
        (Section(0, (Lane(-1, "driving", (CubicPiece(0, width),), links),)),),
        (CubicPiece(0, tuple(term / 2 for term in width)),),
        ((0, min(source.speed_in, target.speed_out)),),
        (before, after),
        junction,
    )
