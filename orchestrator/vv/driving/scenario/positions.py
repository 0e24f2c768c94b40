"""Positions, routes and trajectories. Each is read at once, and worked out when it is used."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from vv.driving.scenario.curves import PlaneCurve, Pose, beside, wrapped
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity, MapPlace
from vv.driving.scenario.network import Leg, MapRoad
from vv.driving.scenario.world import World

Placing = Callable[[], MapPlace]
_MOST_ENTRIES = 10_000  # uses of catalogs, past which one must refer to itself


@dataclass(frozen=True, slots=True)
class Trajectory:
    """A curve, and for a polyline each vertex's way along it, its heading if it has one, and its time."""

    curve: PlaneCurve
    vertices: tuple[tuple[float, float | None, float | None], ...] = ()


def lane_beside(lane: int, count: int) -> int:
    """There is no lane 0."""
    found = lane + count
    return found + (1 if count > 0 else -1) if count and found * lane <= 0 else found


def on_lane(element: ScenarioElement, road: MapRoad, s: float, lane: int, offset: float) -> MapPlace:
    if not -0.01 <= s <= road.length + 0.01:
        raise element.fault(f'comes to s = {s:g} m, and the road "{road.id}" is {road.length:g} m long')
    if lane and lane not in road.lanes(s):
        raise element.fault(f'names lane {lane}, which the road "{road.id}" lacks at s = {s:g} m')
    t = road.middle(lane, s) + offset if lane else offset
    return MapPlace(road.pose(s, t), road, s, t, lane)


def read_position(holder: ScenarioElement, world: World) -> Placing:
    element = holder.only()
    if element.tag not in _READERS:
        raise element.unsupported()
    given, orientation = _READERS[element.tag](element, world), element.find("Orientation")
    if orientation and element.tag == "RoutePosition" and element.node.children[-1] is orientation.node:
        # The public Euro NCAP files are checked with esmini, which faces such a road user along its route.
        place = f"{orientation.node.path.name}, line {orientation.node.line}"
        world.warnings[f"The Orientation after an InRoutePosition is not applied, as in esmini ({place})."] = None
        orientation.pass_over()
        orientation = None

    def placing() -> MapPlace:
        """In a lane, it faces the way of the traffic, and a relative heading starts from that."""
        place, is_in_lane = given(), element.tag in ("LanePosition", "RelativeLanePosition")
        is_against = is_in_lane and place.road and place.road.traffic(place.lane) < 0
        return replace(place, pose=(*place.pose[:2], place.pose[2] + math.pi)) if is_against else place

    if orientation is None:
        return placing
    heading = orientation.number("h", 0.0)
    kind = orientation.choice("type", ("relative", "absolute"), "relative" if world.minor_version > 2 else "absolute")
    _ = orientation.number("p", 0.0), orientation.number("r", 0.0)  # all stand level on the road

    def turned() -> MapPlace:
        place = placing()
        x, y, own = place.pose
        return replace(place, pose=(x, y, wrapped(heading + own * (kind == "relative"))), is_turned=True)

    return turned


def _in_the_world(element: ScenarioElement, world: World) -> Placing:
    place = MapPlace((element.number("x"), element.number("y"), element.number("h", 0.0)), is_turned=element.has("h"))
    _ = [element.number(name, 0.0) for name in "zpr"]
    return lambda: place


def _on_a_road(element: ScenarioElement, world: World) -> Placing:
    is_lane = element.tag == "LanePosition"
    lane, t = (round(element.number("laneId")), element.number("offset", 0.0)) if is_lane else (0, element.number("t"))
    place = on_lane(element, world.road(element), element.number("s"), lane, t)
    return lambda: place


def _by_an_entity(element: ScenarioElement, world: World) -> Placing:
    entity, dx, dy, _ = world.placed(element), element.number("dx"), element.number("dy"), element.number("dz", 0.0)

    def placing() -> MapPlace:
        x, y, heading = pose = entity().pose
        return MapPlace(beside(pose, dx, dy) if element.tag == "RelativeObjectPosition" else (x + dx, y + dy, heading))

    return placing


def _along_an_entitys_road(element: ScenarioElement, world: World) -> Placing:
    reference, is_lane = world.placed(element), element.tag == "RelativeLanePosition"
    ds = element.number("dsLane" if element.has("dsLane") else "ds")
    count, aside = (
        (round(element.number("dLane")), element.number("offset", 0.0)) if is_lane else (0, element.number("dt"))
    )

    def placing() -> MapPlace:
        if (road := reference().locate()) is None:
            raise element.fault(f"refers to {reference().name}, which is on no road")
        scout = replace(reference(), trajectory=None, keeps_lane=True, direction=1)
        if element.has("dsLane") or not 0 <= scout.s + ds <= road.length:
            ahead = ds * (reference().direction if element.has("dsLane") else 1)
            for _ in range(parts := math.ceil(min(abs(ds), 10_000))):
                scout.shift(ahead / parts)
        else:
            scout.s += ds
        assert scout.road is not None
        lane = lane_beside(scout.lane, count * scout.direction) if is_lane else 0
        return on_lane(element, scout.road, scout.s, lane, aside * scout.direction + (0 if is_lane else scout.t))

    return placing


def read_route(holder: ScenarioElement, world: World) -> Callable[[], tuple[list[Leg], float]]:
    """A function that gives the legs, and the s at which the first begins."""
    route = world.catalogs.resolved(holder.only(), "Route")
    if route.flag("closed", False):
        raise route.unsupported('closed="true"')
    waypoints = route.all("Waypoint")
    for waypoint in waypoints:
        waypoint.choice("routeStrategy", ("shortest", "fastest", "leastIntersections"), "shortest")
    placings = [read_position(waypoint.need("Position"), world) for waypoint in waypoints]
    if len(placings) < 2:
        raise route.fault("needs two waypoints")
    return lambda: legs_through(route, [placing() for placing in placings], world)


def legs_through(element: ScenarioElement, places: list[MapPlace], world: World) -> tuple[list[Leg], float]:
    found = [(p.road, p.s, p.t) if p.road else world.roads.locate(p.pose) for p in places]
    if not all(stops := [own for own in found if own]) or len(stops) < len(found):
        raise element.fault("has a waypoint on no road")
    road, s, t = stops[0]
    lane = places[0].lane or road.lane_at(s, t)
    ways = [1 if stops[1][1] >= s else -1] if stops[1][0] is road else [road.traffic(lane), -road.traffic(lane)]
    for way in ways:
        legs = [Leg(road, way, lane)]
        for goal, _, _ in stops[1:]:
            if (more := [legs[-1]] if goal is legs[-1].road else world.roads.route(legs[-1], goal)) is None:
                break
            legs += more[1:]
        else:
            return legs, s
    raise element.fault("has waypoints that no road joins")


def _on_a_route(element: ScenarioElement, world: World) -> Placing:
    """Lanes and t are as seen along the route."""
    route, inner = read_route(element.need("RouteRef"), world), element.need("InRoutePosition").only()
    if inner.tag == "FromCurrentEntity":
        entity = world.placed(inner)
        return lambda: MapPlace(entity().pose)
    if inner.tag not in ("FromLaneCoordinates", "FromRoadCoordinates"):
        raise inner.unsupported()
    is_lane, along = inner.tag == "FromLaneCoordinates", inner.number("pathS")
    lane, aside = (
        (round(inner.number("laneId")), inner.number("laneOffset", 0.0)) if is_lane else (0, inner.number("t"))
    )

    def placing() -> MapPlace:
        (legs, start), left = route(), along
        for number, leg in enumerate(legs):
            start = leg.entry if number else start
            if left <= abs(leg.exit - start) or leg is legs[-1]:
                break
            left -= abs(leg.exit - start)
        place = on_lane(inner, leg.road, start + leg.direction * left, lane * leg.direction, aside * leg.direction)
        return replace(place, pose=(*place.pose[:2], place.pose[2] + (leg.direction < 0) * math.pi))

    return placing


def _on_a_trajectory(element: ScenarioElement, world: World) -> Placing:
    trajectory = read_trajectory(element.need("TrajectoryRef").only(), world)
    s, t = element.number("s"), element.number("t", 0.0)
    return lambda: MapPlace(beside(trajectory(None).curve.at(s), 0.0, t))


def read_trajectory(reference: ScenarioElement, world: World) -> Callable[[Entity | None], Trajectory]:
    """A spline that has no start of its own begins where the entity is."""
    if len(world.catalogs.used) > _MOST_ENTRIES:
        raise reference.fault(f"is one of more than {_MOST_ENTRIES:,} references to catalogs")
    element = world.catalogs.resolved(reference, "Trajectory")
    if element.flag("closed", False):
        raise element.unsupported('closed="true"')
    shape = element.need("Shape").only()
    if shape.tag == "Polyline":
        return _polyline(shape, world)
    if shape.tag not in ("Clothoid", "ClothoidSpline"):
        raise shape.unsupported()
    pieces = []
    for own in shape.all("ClothoidSplineSegment") if shape.tag == "ClothoidSpline" else [shape]:
        length, start = own.number("length", least=0), own.find("PositionStart") or own.find("Position")
        if shape.tag == "Clothoid":
            first = own.number("curvature")
            last = first + length * own.number("curvaturePrime" if own.has("curvaturePrime") else "curvatureDot", 0.0)
        else:
            first, last = own.number("curvatureStart"), own.number("curvatureEnd")
        pieces.append((start and read_position(start, world), own.number("hOffset", 0.0), first, last, length))
    if not pieces:
        raise shape.fault("has no segment")

    def spline(entity: Entity | None) -> Trajectory:
        curve = PlaneCurve([], [], [], 0.0)
        for start, turn, first, last, length in pieces:
            if not (start or curve.poses or entity):
                raise shape.fault("has no start, so it cannot hold a position")
            pose: Pose = start().pose if start else curve.at(curve.length) if curve.poses else entity.pose  # type: ignore[union-attr]
            curve.add_clothoid((pose[0], pose[1], pose[2] + turn), first, last, length)
        return Trajectory(curve)

    return spline


def _polyline(shape: ScenarioElement, world: World) -> Callable[[Entity | None], Trajectory]:
    vertices = shape.all("Vertex")
    placings = [read_position(vertex.need("Position"), world) for vertex in vertices]
    times = [vertex.number("time") if vertex.has("time") else None for vertex in vertices]
    if len(vertices) < 2:
        raise shape.fault("needs two vertices")
    if any(a is not None and b is not None and b < a for a, b in itertools.pairwise(times)):
        raise shape.fault("has times that go backwards")

    def polyline(entity: Entity | None) -> Trajectory:
        places = [placing() for placing in placings]
        curve = PlaneCurve.through([place.pose for place in places])
        headings = [place.pose[2] if place.is_turned else None for place in places]
        return Trajectory(curve, tuple(zip([*curve.starts, curve.length], headings, times, strict=True)))

    return polyline


_READERS: dict[str, Callable[[ScenarioElement, World], Placing]] = {
    "WorldPosition": _in_the_world,
    "LanePosition": _on_a_road,
    "RoadPosition": _on_a_road,
    "RelativeObjectPosition": _by_an_entity,
    "RelativeWorldPosition": _by_an_entity,
    "RelativeLanePosition": _along_an_entitys_road,
    "RelativeRoadPosition": _along_an_entitys_road,
    "RoutePosition": _on_a_route,
    "TrajectoryPosition": _on_a_trajectory,
}
