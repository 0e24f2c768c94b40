"""The actions that steer a road user."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable

from vv.driving.scenario.curves import wrapped
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity, MapPlace
from vv.driving.scenario.network import MapRoad
from vv.driving.scenario.positions import (
    Trajectory,
    lane_beside,
    legs_through,
    read_position,
    read_route,
    read_trajectory,
)
from vv.driving.scenario.transitions import (
    AFTER,
    BEFORE,
    SHAPES,
    SPEED,
    STEERING,
    Dynamics,
    PrivateAction,
    Progress,
    read_dynamics,
)
from vv.driving.scenario.world import World


def _road_of(entity: Entity, element: ScenarioElement) -> MapRoad:
    if (road := entity.locate()) is None:
        raise element.fault(f"needs a road, and {entity.name} is on none")
    return road


def _sideways(
    entity: Entity, target: Callable[[], float], dynamics: Dynamics, span: float, is_endless: bool = False
) -> Progress:
    """To an offset from the middle of its lane, which is to its own left."""
    entity.trajectory, entity.keeps_lane = None, True
    first, done = entity.offset * entity.direction, 0.0
    while is_endless or done < span - 1e-9:
        seconds = yield BEFORE
        done += seconds * (abs(entity.speed) if dynamics.dimension == "distance" else 1)
        entity.drift = (first + (target() - first) * dynamics.share(done, span)) * entity.direction - entity.offset
    if not span:
        entity.shift(0.0, target() * entity.direction - entity.offset)


def lane_change_action(element: ScenarioElement, world: World) -> PrivateAction:
    dynamics, target = read_dynamics(element.need("LaneChangeActionDynamics")), element.need("LaneChangeTarget").only()
    if target.tag not in ("AbsoluteTargetLane", "RelativeTargetLane"):
        raise target.unsupported()
    reference = world.placed(target) if target.tag == "RelativeTargetLane" else None
    value, offset = round(target.number("value")), element.number("targetLaneOffset", 0.0)

    def begin(entity: Entity) -> Progress:
        road, lane = _road_of(entity, element), value
        if reference:
            other = reference()
            _road_of(other, element)
            s, t = road.line.nearest(*other.pose[:2], entity.s)
            theirs = road.lane_at(s, t) if other.road is road else other.lane * other.direction * entity.direction
            lane = lane_beside(theirs, value * (other.direction if other.road is road else entity.direction))
        if lane not in road.lanes(entity.s):
            raise element.fault(f'leads to lane {lane}, which the road "{road.id}" lacks at s = {entity.s:g} m')
        entity.offset, entity.lane = entity.t - road.middle(lane, entity.s), lane
        aside = offset * entity.direction
        return _sideways(entity, lambda: aside, dynamics, dynamics.span(offset - entity.offset))

    return PrivateAction(begin, (STEERING,))


def lane_offset_action(element: ScenarioElement, world: World) -> PrivateAction:
    given, target = element.need("LaneOffsetActionDynamics"), element.need("LaneOffsetTarget").only()
    if target.tag not in ("AbsoluteTargetLaneOffset", "RelativeTargetLaneOffset"):
        raise target.unsupported()
    shape, most = given.choice("dynamicsShape", SHAPES), given.number("maxLateralAcc", math.inf, 1e-9)
    reference = world.placed(target) if target.tag == "RelativeTargetLaneOffset" else None
    value, is_continuous = target.number("value"), element.flag("continuous")

    def begin(entity: Entity) -> Progress:
        def wanted() -> float:
            road = _road_of(entity, element)
            if reference is None:
                return value * entity.direction
            t = road.line.nearest(*reference().pose[:2], entity.s)[1]
            return (t + value - road.middle(entity.lane, entity.s)) * entity.direction

        last = wanted()
        span = math.sqrt(SHAPES[shape][2] * abs(last - entity.offset * entity.direction) / most)
        return _sideways(
            entity, wanted if is_continuous else lambda: last, Dynamics(shape, "time", span), span, is_continuous
        )

    return PrivateAction(begin, (STEERING,))


def route_action(element: ScenarioElement, world: World) -> PrivateAction:
    route = read_route(element, world)

    def begin(entity: Entity) -> None:
        entity.route = route()[0]

    return PrivateAction(begin)


def acquire_action(element: ScenarioElement, world: World) -> PrivateAction:
    goal = read_position(element.need("Position"), world)

    def begin(entity: Entity) -> None:
        here = MapPlace(entity.pose, _road_of(entity, element), entity.s, entity.t, entity.lane)
        entity.route = legs_through(element, [here, goal()], world)[0]

    return PrivateAction(begin)


def _put_on(
    entity: Entity, trajectory: Trajectory, is_reversing: bool, index: int | None = None, share: float = 0.0
) -> None:
    x, y, heading = trajectory.curve.at(entity.progress)
    if vertices := trajectory.vertices:
        if index is None:
            index = trajectory.curve.piece_at(entity.progress)
            share = min(
                (entity.progress - vertices[index][0]) / (vertices[index + 1][0] - vertices[index][0] or 1), 1.0
            )
        own = trajectory.curve.poses[index][2] + is_reversing * math.pi
        first, last = (own if given is None else given for _, given, _ in vertices[index : index + 2])
        heading = first + wrapped(last - first) * share
    else:
        heading += is_reversing * math.pi
    entity.is_present = True
    entity.move_to((x, y, wrapped(heading)))


def trajectory_action(element: ScenarioElement, world: World) -> PrivateAction:
    """Whatever its following mode, it keeps to the line. A road user with a speed below 0 goes along it backwards."""
    holder = element.find("TrajectoryRef")
    made = read_trajectory(
        holder.only() if holder else element.find("Trajectory") or element.need("CatalogReference"), world
    )
    element.need("TrajectoryFollowingMode").choice("followingMode", ("position", "follow"))
    skipped, timing = element.number("initialDistanceOffset", 0.0, 0), element.need("TimeReference").only()
    is_timed = timing.tag != "None"
    is_relative = is_timed and timing.choice("domainAbsoluteRelative", ("relative", "absolute")) == "relative"
    scale, offset = (timing.number("scale", least=1e-9), timing.number("offset")) if is_timed else (1.0, 0.0)

    def by_speed(entity: Entity, trajectory: Trajectory) -> Progress:
        is_reversing = entity.speed < 0
        _put_on(entity, trajectory, is_reversing)
        while entity.progress < trajectory.curve.length:
            yield AFTER
            is_reversing = entity.speed < 0 if entity.speed else is_reversing
            _put_on(entity, trajectory, is_reversing)

    def by_time(entity: Entity, trajectory: Trajectory) -> Progress:
        times = [time * scale + offset for _, _, time in trajectory.vertices if time is not None]
        if len(times) < max(len(trajectory.vertices), 2):
            raise timing.fault("needs a polyline with a time at each vertex")
        ways = [way for way, _, _ in trajectory.vertices]
        index = trajectory.curve.piece_at(skipped)
        late = (times[index + 1] - times[index]) * (skipped - ways[index]) / (ways[index + 1] - ways[index] or 1)
        origin = (world.time if is_relative else 0.0) - (late + times[index] - times[0])
        now = world.time - origin
        while True:
            index = min(max(bisect.bisect_right(times, now) - 1, 0), len(times) - 2)
            length, way = times[index + 1] - times[index], ways[index + 1] - ways[index]
            share = min(max((now - times[index]) / length, 0.0), 1.0) if length else 1.0
            entity.progress = ways[index] + way * share
            _put_on(entity, trajectory, False, index, share)
            facing = math.copysign(1, math.cos(entity.pose[2] - trajectory.curve.poses[index][2]) + 0.5)
            entity.speed = facing * way / length if length and now >= times[0] - 1e-9 else 0.0
            if now >= times[-1] - 1e-9:
                return
            now += yield AFTER

    def begin(entity: Entity) -> Progress:
        trajectory = made(entity)
        entity.trajectory, entity.progress = trajectory.curve, skipped
        try:
            yield from (by_time if is_timed else by_speed)(entity, trajectory)
        finally:
            if entity.trajectory is trajectory.curve and not entity.is_driven:
                entity.trajectory = None
                entity.join_lane()

    return PrivateAction(begin, (STEERING, SPEED) if is_timed else (STEERING,))
