"""The actions that set a road user's speed."""

from __future__ import annotations

import math
from collections.abc import Callable

from vv.driving.scenario.distances import offsets, still_to_go
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity
from vv.driving.scenario.positions import read_position
from vv.driving.scenario.transitions import AFTER, BEFORE, SPEED, PrivateAction, Progress, read_dynamics
from vv.driving.scenario.world import World

_CLOSING = 1.0  # 1/s: how briskly a distance is taken up under dynamic constraints


def _relative_speed(element: ScenarioElement, other: Callable[[], Entity]) -> Callable[[], float]:
    value, kind = element.number("value"), element.choice("speedTargetValueType", ("delta", "factor"))
    return lambda: other().speed + value if kind == "delta" else other().speed * value


def speed_action(element: ScenarioElement, world: World) -> PrivateAction:
    dynamics, target = read_dynamics(element.need("SpeedActionDynamics")), element.need("SpeedActionTarget").only()
    if target.tag not in ("AbsoluteTargetSpeed", "RelativeTargetSpeed"):
        raise target.unsupported()
    value, is_relative = target.number("value"), target.tag == "RelativeTargetSpeed"
    wanted = _relative_speed(target, world.placed(target)) if is_relative else lambda: value
    is_continuous = is_relative and target.flag("continuous")

    def begin(entity: Entity) -> Progress:
        first, last, done = entity.speed, wanted(), 0.0
        span = dynamics.span(last - first)
        if dynamics.dimension == "distance":
            span = 2 * span / (abs(first) + abs(last) or 1.0)
        entity.speed, top = entity.speed if span else last, max(entity.limits[0], abs(first))
        while is_continuous or abs(entity.speed - min(max(last, -top), top)) > 1e-9 < span:
            seconds = yield BEFORE
            done, last = done + seconds, wanted() if is_continuous else last
            speed = first + (last - first) * dynamics.share(done, span)
            entity.speed = entity.limited(speed, seconds) if span else speed
            if abs(entity.speed - speed) > 0.1:
                world.warnings[f"The Performance of {entity.name} held it back from what a SpeedAction asked."] = None

    return PrivateAction(begin, (SPEED,))


def distance_action(element: ScenarioElement, world: World) -> PrivateAction:
    reference, is_free, is_continuous = world.placed(element), element.flag("freespace"), element.flag("continuous")
    system = element.choice("coordinateSystem", ("entity", "road", "lane", "trajectory"), "entity")
    sides = {"any": 0, "leadingReferencedEntity": 1, "trailingReferencedEntity": -1}
    side = sides[
        element.choice("displacement", sides, "any" if world.minor_version < 1 else "trailingReferencedEntity")
    ]
    value = element.number("timeGap" if element.has("timeGap") else "distance", least=0)
    limits = element.find("DynamicConstraints")
    keys = ("maxSpeed", "maxAcceleration", "maxDeceleration")
    top, faster, slower = (limits.number(key, math.inf, 0) if limits else math.inf for key in keys)

    def short_by(entity: Entity) -> float:
        """How far it should go on, in the direction in which the other faces."""
        other = reference()
        between = offsets(other, entity, False, system)[0]
        lead = side or (1 if between >= 0 else -1)
        back, front = (other, entity) if lead > 0 else (entity, other)
        wanted = value * abs(back.speed) if element.has("timeGap") else value
        free = offsets(other, entity, True, system)[0] if is_free else between
        if is_free and free * lead <= 0:  # they overlap, or stand the wrong way round
            return lead * (wanted + back.centre[0] + back.size[0] / 2 + front.size[0] / 2 - front.centre[0]) - between
        return lead * wanted - free

    def place(entity: Entity) -> None:
        for _ in range(5):  # on a bend, each try comes nearer
            if abs(short := short_by(entity)) < 1e-4:
                break
            entity.shift(short * math.copysign(1, math.cos(entity.pose[2] - reference().pose[2])))

    def begin(entity: Entity) -> Progress:
        if limits is None:
            place(entity)
            while is_continuous:
                entity.speed = reference().speed
                yield AFTER
                place(entity)
            return
        while is_continuous or abs(short_by(entity)) > 0.1:
            seconds = yield BEFORE
            push = _CLOSING**2 * short_by(entity) + 2 * _CLOSING * (reference().speed - entity.speed)
            entity.speed = min(max(entity.speed + min(max(push, -slower), faster) * seconds, 0.0), top)

    return PrivateAction(begin, (SPEED,))


def _toward(speed: float, final: float, distance: float, time: float, seconds: float) -> tuple[float, float]:
    """The speed after `seconds` and the way gone, so as to cover a distance in a time and end at a speed.

    It speeds up and slows down at one rate. If that would take it backwards, it stops and waits.
    """
    excess, change = distance - (speed + final) * time / 2, final - speed
    rate = (2 * excess + math.copysign(math.hypot(2 * excess, time * change), excess)) / time**2
    turn = (time + change / rate) / 2 if rate else time
    phases = [(turn, rate), (time - turn, -rate)]
    if speed + rate * turn < 0:
        rate = (speed**2 + final**2) / (2 * distance) or 1.0
        phases = [(speed / rate, -rate), (time - (speed + final) / rate, 0.0), (final / rate, rate)]
    way = 0.0
    for length, own in (*phases, (math.inf, 0.0)):
        length = min(max(length, 0.0), seconds)
        way, speed, seconds = way + (speed + own * length / 2) * length, speed + own * length, seconds - length
    return max(speed, 0.0), way


def synchronize_action(element: ScenarioElement, world: World) -> PrivateAction:
    """The meeting is what the scenario is for, so the road user's limits of performance give way to it."""
    master = world.placed(element, "masterEntityRef")
    masters, own = (read_position(element.need(tag), world) for tag in ("TargetPositionMaster", "TargetPosition"))
    _ = element.number("targetTolerance", 0.0), element.number("targetToleranceMaster", 0.0)  # it is met exactly
    given = (holder := element.find("FinalSpeed")) and holder.only()
    if given and given.tag not in ("AbsoluteSpeed", "RelativeSpeedToMaster"):
        raise given.unsupported()
    value = given.number("value") if given else 0.0
    final = _relative_speed(given, master) if given and given.tag != "AbsoluteSpeed" else lambda: value
    by_distance, by_time = (given and given.find(f"Target{kind}SteadyState") for kind in ("Distance", "Time"))
    steady_way = by_distance.number("distance", least=0) if by_distance else 0.0
    steady_time = by_time.number("time", least=0) if by_time else 0.0

    def begin(entity: Entity) -> Progress:
        masters_goal, goal = masters(), own()
        while True:
            seconds = yield BEFORE
            left, distance, pace = still_to_go(master(), masters_goal), still_to_go(entity, goal), abs(master().speed)
            time, speed, steady = left / pace if pace > 1e-3 else math.inf, abs(final()), 0.0
            if given:
                steady = steady_way + steady_time * speed
                time_left = time - (steady / speed if speed else 0.0)
            if left <= 0 or time < seconds or distance <= 0:
                entity.speed = speed if given else entity.speed
                return
            if not given:
                entity.speed = min(distance / time, entity.limits[0])
            elif distance <= steady + 1e-6 or time_left <= 0:
                entity.speed = speed
            elif math.isinf(time):
                entity.speed = entity.limited(0.0, seconds)
            else:
                entity.speed, entity.stride = _toward(entity.speed, speed, distance - steady, time_left, seconds)

    return PrivateAction(begin, (SPEED,))
