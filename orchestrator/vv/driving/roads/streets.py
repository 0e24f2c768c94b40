"""A map's ways as streets: smooth lines from one junction to the next, which agree on each junction's height."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from vv.base.problems import Location, Problem
from vv.driving.roads.elevation import Elevation
from vv.driving.roads.line import Array, Line, even, interpolate, spline_line, stations, straight_line
from vv.driving.roads.network import Network
from vv.driving.roads.profile import height_profile, reach_of, void_at
from vv.driving.roads.smoothing import round_corners
from vv.driving.roads.tags import Traits

_SHORTEST = 0.05  # m: nodes closer than this are one junction


@dataclass(frozen=True)
class Street:
    """A smooth line from one junction to the next."""

    nodes: tuple[int, int]
    inner: tuple[int, int]  # the node beside each of those
    line: Line
    forward: int
    backward: int
    lane_width: float
    ways: list[Traits]  # at each sample, turned to run as the street does


def _chains(network: Network) -> Iterator[tuple[list[int], list[Traits], tuple[int, int, float]]]:
    """Runs of segments with no junction and no change of lanes: their nodes, ways and cross-section."""
    count, close = len(network.points), network.segments[network.lengths < _SHORTEST]
    group = connected_components(sparse.coo_array((np.ones(len(close)), close.T), (count, count)))[1]
    segments = np.unique(group, return_index=True)[1][group][network.segments].tolist()
    ways = [network.ways[owner] for owner in network.owners]
    arms: dict[int, list[tuple[int, int]]] = defaultdict(list)
    seen = set()
    for index, (a, b) in enumerate(segments):
        key = (a, b, ways[index].forward, ways[index].backward)
        if a != b and key not in seen:  # ways are sometimes drawn twice
            seen |= {key, (b, a, key[3], key[2])}
            arms[a].append((index, 0))
            arms[b].append((index, 1))

    def leaving(index: int, end: int) -> tuple[int, int, float]:
        way = ways[index]
        return (way.backward, way.forward, way.lane_width) if end else (way.forward, way.backward, way.lane_width)

    def is_through(node: int) -> bool:
        if len(arms[node]) != 2:
            return False
        (one, one_end), (two, two_end) = arms[node]
        turns_back = segments[one][1 - one_end] == segments[two][1 - two_end]
        return leaving(one, 1 - one_end) == leaving(two, two_end) and not turns_back

    used = set()
    for first in sorted(arms, key=is_through):  # rings with no junction come last
        for index, end in arms[first]:
            nodes, owners, section = [first], [], leaving(index, end)
            while index not in used:
                used.add(index)
                nodes.append(segments[index][1 - end])
                owners.append(ways[index].turned() if end else ways[index])
                if is_through(nodes[-1]):
                    index, end = next(arm for arm in arms[nodes[-1]] if arm[0] != index)
            if owners and section[0]:
                yield nodes, owners, section
            elif owners:
                yield nodes[::-1], [way.turned() for way in reversed(owners)], (section[1], 0, section[2])


def _node_heights(network: Network, elevation: Elevation) -> Array:
    """Smoothed over the whole graph. Nodes inside a bridge or tunnel hang between those on the ground."""
    places, count = network.frame.to_degrees(network.points), len(network.points)
    raw, (a, b), lengths = elevation.heights(places), network.segments.T, np.maximum(network.lengths, 0.1)
    grounded = ~np.array([way.off_ground for way in network.ways])[network.owners]
    weights = np.bincount(network.segments.ravel(), np.repeat(lengths * (grounded + 1e-6) / 2, 2), count)
    weights[np.isnan(raw)] = 0
    springs = sparse.coo_array((reach_of(elevation) ** 2 / 4 / lengths, (a, b)), (count, count)).tocsr()
    springs = springs + springs.T
    group = connected_components(springs)[1]
    if (adrift := np.bincount(group, weights)[group] == 0).any():
        raise void_at(elevation, places[adrift.argmax()], "under a whole road")
    system = sparse.diags_array(weights + springs.sum(axis=1)) - springs
    return np.asarray(spsolve(system.tocsc(), weights * np.nan_to_num(raw)))


def streets_of(network: Network, elevation: Elevation | None) -> tuple[list[Street], list[Problem]]:
    heights = _node_heights(network, elevation) if elevation else np.zeros(0)
    streets, voids = [], 0
    for nodes, ways, section in _chains(network):
        polyline, ends, inner = network.points[nodes], (nodes[0], nodes[-1]), (nodes[1], nodes[-2])
        if len(nodes) == 2 and not elevation:  # most of a town's streets
            line = straight_line(*polyline)
            streets.append(Street(ends, inner, line, *section, ways * len(line.s)))
            continue
        points, source = round_corners(polyline)
        along = stations(points)
        s = even(along[-1], 1.0)
        points, source, z = interpolate(s, along, points), np.interp(s, along, source), np.zeros(len(s))
        legs = np.clip(np.searchsorted(stations(polyline), source, "right") - 1, 0, len(ways) - 1)
        if elevation:
            places, off_ground = network.frame.to_degrees(points), np.array([way.off_ground for way in ways])[legs]
            z, _ = height_profile(elevation, places, off_ground, np.diff(s), heights[list(ends)])
            voids += bool((np.isnan(elevation.heights(places)) & ~off_ground).any())
        line, where = spline_line(points, z)
        owners = [ways[leg] for leg in legs[np.rint(where).astype(int)].tolist()]
        streets.append(Street(ends, inner, line, *section, owners))
    steep = sum(np.abs(street.line.grade).max() > 0.2 for street in streets)
    notes = {"roads that cross a void, where heights are interpolated": voids, "roads steeper than 20 %": steep}
    place = Location.of(elevation.path if elevation else network.path)
    return streets, [Problem(place, f"{what}: {n}", severity="warning") for what, n in notes.items() if n]
