"""A route on a map, as a drivable road."""

from __future__ import annotations

import functools

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from vv.base.problems import BadInput, Location, Problem
from vv.driving.roads.elevation import Elevation
from vv.driving.roads.line import Array, Line, even, interpolate, spline_line, stations
from vv.driving.roads.network import Network
from vv.driving.roads.profile import height_profile
from vv.driving.roads.road import Road, RoadLayout, road_on
from vv.driving.roads.route_warnings import route_warnings
from vv.driving.roads.routing import Place, Route, find_route
from vv.driving.roads.smoothing import blunt_tips, round_corners, widen_bends
from vv.driving.roads.speed_limits import limit_of

_KERB_RADIUS = 6.0  # m at the inner edge of a bend, about a passenger car's turning radius
_TAPER = 10.0  # m over which a change of lanes or width is spread
_FARTHEST = 10.0  # m from the map's line, without a warning


@functools.lru_cache(maxsize=16)
def route_road(
    network: Network, start: Place, goal: Place, elevation: Elevation | None, keep_left: bool, obeys_access: bool = True
) -> Road:
    route, frame = find_route(network, start, goal, obeys_access), network.frame
    along, ways = stations(route.points), [way if ahead else way.turned() for way, ahead in route.legs]
    lanes = np.array([(way.lane_width, way.forward, way.backward) for way in ways])

    def legs_at(source: Array) -> list[int]:
        return list(np.clip(np.searchsorted(along, source, "right") - 1, 0, len(ways) - 1))

    blunt, original = blunt_tips(route.points)
    points, source = round_corners(blunt)
    source = np.interp(source, stations(blunt), original)
    section = gaussian_filter1d(lanes[legs_at(source)], _TAPER, axis=0)
    points, source = widen_bends(points, source, _KERB_RADIUS + section[:, 0] * section[:, 1:].sum(1) / 2)
    distance = stations(points)
    s = even(distance[-1], 1.0)
    points, source = interpolate(s, distance, points), np.interp(s, distance, source)
    centre, where = spline_line(points, np.zeros(len(s)))
    # Tapers are spread again along the final line, which is shorter than the map's where a corner was cut.
    legs = legs_at(np.interp(where, np.arange(len(s)), source))
    width, forward, backward = gaussian_filter1d(lanes[legs], _TAPER / centre.s[1], axis=0).T
    offset = width * (forward + backward - 1) / 2 * (1 if keep_left else -1)

    warnings, land = [*network.warnings, *_plan_warnings(network, route, centre, offset)], None
    if elevation:
        # The inside of a bend is shorter, and so steeper, than the centre line.
        inward = np.interp(s, centre.s, centre.curvature * offset)
        run = np.diff(s) * (1 - np.clip(maximum_filter1d(inward, 41), 0, 0.9))[1:]
        off_ground = np.array([way.off_ground for way in ways])[legs_at(source)]
        ends = np.array([_end_height(network, elevation, route, end) for end in (0, -1)])
        z, notes = height_profile(elevation, frame.to_degrees(points), off_ground, run, ends)
        centre, land = spline_line(points, z)[0], functools.partial(_land, network, elevation)
        warnings += notes
        if np.isnan(land(np.vstack([centre.beside(side)[::20] for side in (-30.0, 30.0)]))).any():
            message = "the raster lacks heights beside the road; the terrain there is level with the road"
            warnings.append(Problem(Location.of(elevation.path), message, severity="warning"))
    warnings += route_warnings(network, route, elevation is not None)
    limits, oncoming = np.array([(way.speed_limit, way.backward_limit) for way in ways])[legs].T
    layout = RoadLayout(centre, width, forward, backward, offset, limits, [ways[leg].surface for leg in legs], oncoming)
    name = f"{network.path.name}, {start[0]},{start[1]} to {goal[0]},{goal[1]}"
    return road_on(
        layout,
        name,
        route.length,
        land=land,
        credit=network.credit,
        geo_reference=frame.definition,
        warnings=tuple(warnings),
        assumed_limit=_length_without_limit(network, route),
    )


def _length_without_limit(network: Network, route: Route) -> float:
    limits = (
        limit_of(network.way_tags[network.owners[segment]], "forward" if ahead else "backward")
        for segment, ahead in route.driven
    )
    return float(np.diff(stations(route.points))[[not limit.speed for limit in limits]].sum())


def _plan_warnings(network: Network, route: Route, centre: Line, offset: Array) -> list[Problem]:
    along = stations(route.points)
    apart = KDTree(interpolate(even(along[-1], 1.0), along, route.points)).query(centre.points)[0]
    excesses = {
        "may be too tight for a car": np.abs(centre.curvature) * _KERB_RADIUS + centre.curvature * offset - 1,
        f"was moved up to {apart.max():.0f} m from the map's line, so that a car can take it": apart - _FARTHEST,
    }
    found = []
    for what, excess in excesses.items():
        if excess.max() > 0:
            latitude, longitude = network.frame.to_degrees(centre.points[[excess.argmax()]])[0]
            message = f"the bend at {latitude:.5f},{longitude:.5f} {what}"
            found.append(Problem(Location.of(network.path), message, severity="warning"))
    return found


def _end_height(network: Network, elevation: Elevation, route: Route, end: int) -> float:
    """On a bridge or in a tunnel, it lies between the heights of the places where that meets the ground."""
    point, count = route.points[end], len(network.points)
    if not route.legs[end][0].off_ground:
        return float(elevation.heights(network.frame.to_degrees(point[None]))[0])
    carried = np.array([way.off_ground for way in network.ways])[network.owners]
    spans = sparse.csr_array((network.lengths[carried] + 1e-3, tuple(network.segments[carried].T)), (count, count))
    nodes = network.segments[route.segments[end]]
    distance = (dijkstra(spans, False, nodes) + np.hypot(*(network.points[nodes] - point).T)[:, None]).min(0)
    portals = np.intersect1d(network.segments[~carried], np.flatnonzero(np.isfinite(distance)))
    place = network.frame.to_degrees(point[None])[0]
    if len(portals) < 2 and not (distance[portals] < _FARTHEST).any():
        message = f"{place[0]:.5f},{place[1]:.5f} is on a bridge or in a tunnel whose ends are not both in the map"
        raise BadInput.at(network.path, message, "its height is unknown: choose a point on the ground")
    heights = elevation.heights(network.frame.to_degrees(network.points[portals]))
    return float(np.average(heights, weights=1 / (distance[portals] + 1e-3)))


def _land(network: Network, elevation: Elevation, points: Array) -> Array:
    return elevation.sample(network.frame.to_degrees(points))[0]
