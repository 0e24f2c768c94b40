"""The faults of an OpenDRIVE file that a schema cannot see."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vv.base.problems import Location, Problem
from vv.driving.roads.opendrive.document import ENDS, Junction, Lane, RoadLink, Section, Track
from vv.driving.roads.opendrive.geometry import arc_length, evaluate, value_at
from vv.driving.roads.opendrive.read import Malformed, load_document

_TOLERANCE = 0.02  # m, inside a road
_JOINT = 0.1  # m, between roads
_LANE_APART = 2.5  # m between the middles of two lanes, at which they are neighbours and not one lane
_KINK = math.radians(1)
_JOINT_KINK = math.radians(10)  # lanes may run on smoothly where reference lines differ a little
Found = Iterator[tuple[int, str]]  # a line and a message
_Edges = tuple[complex, complex]


class _RoadEnd(NamedTuple):
    """One end of a road."""

    heading: float
    z: float
    edges: dict[int, _Edges]  # of each lane, inner and outer; 0 is the reference line


def check_file(path: Path) -> list[Problem]:
    try:
        document = load_document(path)
    except Malformed as error:
        return list(error.problems)
    tracks = {track.id: track for track in reversed(document.tracks)}
    junctions = {junction.id: junction for junction in reversed(document.junctions)}
    found: list[tuple[int, str]] = []
    for track in document.tracks:
        repeated = [] if tracks[track.id] is track else [(track.line, "duplicate id")]
        faults = (*repeated, *shape_faults(track), *_lane_faults(track), *_link_faults(track, tracks, junctions))
        found += ((line, f"road {track.id}: {message}") for line, message in faults)
    for junction in document.junctions:
        repeated = [] if junctions[junction.id] is junction else [(junction.line, "duplicate id")]
        found += (
            (line, f"junction {junction.id}: {text}") for line, text in (*repeated, *_connections(junction, tracks))
        )
    return [Problem(Location.of(path, line), message) for line, message in sorted(set(found))]


def shape_faults(track: Track) -> Found:
    """Faults of the reference line and its heights."""
    total = sum(geometry.length for geometry in track.plan)
    if abs(total - track.length) > _TOLERANCE or not total:
        yield track.line, f"wrong length: it says {track.length:.3f} m, and its geometries add up to {total:.3f} m"
    if abs(track.plan[0].s) > _TOLERANCE:
        yield track.plan[0].line, f"the first geometry starts at s = {track.plan[0].s:.3f}, not 0"
    for geometry in track.plan:
        real = arc_length(geometry.u, geometry.v, geometry.end) if geometry.u else geometry.length
        if abs(real - geometry.length) > _TOLERANCE + 1e-3 * geometry.length:
            yield geometry.line, f"wrong length: a geometry says {geometry.length:.3f} m, and its curve is {real:.3f} m"
    for before, after in itertools.pairwise(track.plan):
        end, start = before.tip(1), after.tip(0)
        if abs(before.s + before.length - after.s) > _TOLERANCE:
            yield after.line, f"a geometry starts at s = {after.s:.3f}, not at {before.s + before.length:.3f}"
        if (gap := abs(end[0] - start[0])) > _TOLERANCE:
            yield after.line, f"a gap of {gap:.3f} m between geometries at s = {after.s:.3f}"
        if (kink := abs(math.remainder(end[1] - start[1], math.tau))) > _KINK:
            yield after.line, f"a kink of {math.degrees(kink):.1f}° in the heading at s = {after.s:.3f}"
    for low, high in itertools.pairwise(track.elevation):
        if high.s < low.s:
            yield high.line, f"the elevation at s = {high.s:.3f} is out of order"
        elif (step := abs(low.at(high.s) - high.cubic[0])) > _TOLERANCE:
            yield high.line, f"a step of {step:.3f} m in height (elevation) at s = {high.s:.3f}"
    for piece in track.elevation:
        if not -_TOLERANCE <= piece.s <= track.length + _TOLERANCE:
            yield piece.line, f"the elevation at s = {piece.s:.3f} is off the road"


def _lane_faults(track: Track) -> Found:
    sections = track.sections
    if abs(sections[0].s) > _TOLERANCE:
        yield sections[0].line, f"the first lane section starts at s = {sections[0].s:.3f}, not 0"
    for low, high in itertools.pairwise(track.offsets):  # where a section starts, a lane may come or go with a jump
        is_inside = all(abs(section.s - high.s) > _TOLERANCE for section in sections)
        if is_inside and (jump := abs(low.at(high.s) - high.cubic[0])) > _TOLERANCE:
            yield high.line, f"a gap of {jump:.3f} m in the lane offset at s = {high.s:.3f}"
    for index, section in enumerate(sections):
        span = (sections[index + 1].s if sections[index + 1 :] else track.length) - section.s
        if span < -_TOLERANCE:
            yield section.line, f"the lane section at s = {section.s:.3f} is out of order, or off the road"
        ids = sorted(lane.id for lane in section.lanes)
        if not ids or ids != [n for n in range(min(ids[0], 0), max(ids[-1], 0) + 1) if n]:
            yield section.line, f"lane ids must count outwards from 1 and -1, and are {ids}"
        for lane in section.lanes:
            if not (lane.widths or lane.borders):
                yield lane.line, f"lane {lane.id} has no width"
            elif (least := _least_width(lane, span)) < -_TOLERANCE:
                yield lane.line, f"lane {lane.id} has a negative width of {least:.3f} m"
            for end, neighbour in enumerate((index - 1, index + 1)):
                if 0 <= neighbour < len(sections):
                    missing = (n for n in lane.links[end] if not sections[neighbour].lane(n))
                    yield from ((lane.line, _dangling(lane, end, n, "the section beside it")) for n in missing)


def _least_width(lane: Lane, span: float) -> float:
    if not any(any(piece.cubic[1:]) for piece in lane.widths):
        return min((piece.cubic[0] for piece in lane.widths), default=0.0)
    at = np.concatenate((np.linspace(0, max(span, 0), 33), [piece.s for piece in lane.widths]))
    return float(evaluate(lane.widths, at).min())


def _dangling(lane: Lane, end: int, number: int, where: str) -> str:
    return f"dangling link: the {ENDS[end]} of lane {lane.id} is lane {number}, which is not in {where}"


def _section(track: Track, end: int) -> Section:
    return track.sections[-end]


def _mouth(track: Track, end: int) -> _RoadEnd:
    s, section = track.length * end, _section(track, end)
    (point, heading), offset = track.plan[-end].tip(end), value_at(track.offsets, s)
    left, edges = 1j * cmath.exp(1j * heading), {0: (point, point)}
    outermost = {1: 0.0, -1: 0.0}
    for lane in sorted(section.lanes, key=lambda lane: abs(lane.id)):
        side = 1 if lane.id > 0 else -1
        inner = outermost[side]
        outer = inner + side * value_at(lane.widths, s - section.s)
        outermost[side] = outer if lane.widths or not lane.borders else value_at(lane.borders, s - section.s)
        edges[lane.id] = point + left * (offset + inner), point + left * (offset + outermost[side])
    return _RoadEnd(heading, value_at(track.elevation, s), edges)


def _apart(a: _Edges, b: _Edges) -> float:
    """Lanes that split or merge share only one edge."""
    return min(abs(a[0] - b[0]), abs(a[1] - b[1]), _middles_apart(a, b))


def _middles_apart(a: _Edges, b: _Edges) -> float:
    return abs(sum(a) - sum(b)) / 2


def _link_faults(track: Track, tracks: dict[str, Track], junctions: dict[str, Junction]) -> Found:
    if track.junction != "-1" and track.junction not in junctions:
        yield track.line, f"dangling link: it belongs to junction {track.junction}, which does not exist"
    for end, link in enumerate(track.links):
        if link is None:
            continue
        if link.id not in (junctions if link.kind == "junction" else tracks):
            yield link.line, f"dangling link: its {ENDS[end]}, {link.kind} {link.id}, does not exist"
        elif link.kind != "junction" and link.contact not in ("start", "end"):
            yield link.line, f"the link to road {link.id} needs a contactPoint of start or end"
        elif link.kind != "junction":
            yield from _joint_faults(track, end, link, tracks[link.id])


def _joint_faults(track: Track, end: int, link: RoadLink, other: Track) -> Found:
    here, there, gaps = _mouth(track, end), _mouth(other, int(link.contact == "end")), []
    for lane in _section(track, end).lanes:
        for number in lane.links[end]:
            if number not in there.edges:
                yield lane.line, _dangling(lane, end, number, f"road {other.id}")
            elif lane.kind == "driving":
                gaps.append(_apart(here.edges[lane.id], there.edges[number]))
    gap = max(gaps or [min(_apart(a, b) for a in here.edges.values() for b in there.edges.values())])
    target = f"to its {ENDS[end]}, road {other.id}"
    if gap > _JOINT:
        yield link.line, f"a gap of {gap:.3f} m {target}"
    if (kink := abs(math.remainder(here.heading - there.heading, math.pi))) > _JOINT_KINK:
        yield link.line, f"a kink of {math.degrees(kink):.1f}° {target}"
    is_comparable = _apart(here.edges[0], there.edges[0]) < _JOINT or not (track.is_banked or other.is_banked)
    if is_comparable and (step := abs(here.z - there.z)) > _JOINT:
        yield link.line, f"a step of {step:.3f} m in height (elevation) {target}"


def _connections(junction: Junction, tracks: dict[str, Track]) -> Found:
    seen = set()
    for connection in junction.connections:
        line, names = connection.line, (connection.incoming, connection.connecting)
        if connection.id and connection.id in seen:
            yield line, f"duplicate id of connection {connection.id}"
        seen.add(connection.id)
        if connection.contact not in ("", "start", "end"):
            yield line, f'a contactPoint must be start or end, not "{connection.contact}"'
        yield from (
            (line, f"dangling link: road {name} does not exist") for name in names if name and name not in tracks
        )
        if not all(name in tracks for name in names):
            continue
        incoming, connecting = (tracks[name] for name in names)
        far = int(connection.contact == "end")
        ends = [
            e for e, link in enumerate(incoming.links) if link and (link.kind, link.id) == ("junction", junction.id)
        ]
        back = connecting.links[far]
        if not ends and connecting.junction == junction.id:
            yield line, f"incoming road {incoming.id} has no link to this junction"
        if connecting.junction == junction.id and back and (back.kind, back.id) != ("road", incoming.id):
            yield line, f"road {connecting.id} links to {back.kind} {back.id}, not to incoming road {incoming.id}"
        if connecting.junction != junction.id and not (back and (back.kind, back.id) == ("junction", junction.id)):
            yield line, f"connecting road {connecting.id} does not belong to this junction"
        for source, target in connection.lanes:
            if not any(_section(incoming, end).lane(source) for end in ends or (0, 1)):
                yield line, f"dangling link: road {incoming.id} has no lane {source}"
            if not _section(connecting, far).lane(target):
                yield line, f"dangling link: road {connecting.id} has no lane {target}"
            elif ends and (lane := _section(connecting, far).lane(target)) and lane.kind == "driving":
                mouths = (_mouth(incoming, end).edges for end in ends)
                gaps = [_middles_apart(m[source], _mouth(connecting, far).edges[target]) for m in mouths if source in m]
                if gaps and min(gaps) > _LANE_APART:
                    yield line, f"lane {source} of road {incoming.id} is {min(gaps):.1f} m from lane {target}, its link"
