"""What a trigger can ask about values, the storyboard and road users."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from vv.base.problems import suggest
from vv.driving.scenario.curves import seen_from, wrapped
from vv.driving.scenario.distances import overlap, read_measure
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity, MapPlace
from vv.driving.scenario.expressions import RULES, holds
from vv.driving.scenario.positions import read_position
from vv.driving.scenario.world import NotThere, World

if TYPE_CHECKING:
    from vv.driving.scenario.storyboard import StoryElement

Test = Callable[[], bool]
_OfEntity = Callable[[Entity], bool]
_STATES = ("standbyState", "runningState", "completeState")
_TRANSITIONS = ("startTransition", "endTransition", "stopTransition", "skipTransition")
_LEVELS = ("story", "act", "maneuverGroup", "maneuver", "event", "action")
_STANDING = 0.01  # m/s


def _rule(element: ScenarioElement) -> Callable[[float], bool]:
    rule, limit = RULES[element.choice("rule", RULES)], element.number("value")
    return lambda value: rule(0.0 if abs(value - limit) <= 1e-9 else value - limit, 0.0)


def _distance_rule(element: ScenarioElement) -> Callable[[float], bool]:
    """A distance that has come to its limit is passing it, so that rounding does not decide the step."""
    name, limit = element.choice("rule", RULES), element.number("value")
    rule = RULES[name.replace("Than", "OrEqual") if limit else name]
    return lambda value: rule(0.0 if abs(value - limit) <= 1e-9 else value - limit, 0.0)


def read_value_condition(element: ScenarioElement, world: World) -> Test:
    if element.tag == "SimulationTimeCondition":
        rule = _rule(element)
        return lambda: rule(world.time)
    if element.tag in ("ParameterCondition", "VariableCondition"):
        key = world.key(element, element.tag.removesuffix("Condition").lower())
        name, value = element.choice("rule", RULES), element.value("value")
        known = {}

        def compared() -> bool:
            if (now := world.values[key]) not in known:
                known[now] = holds(now, name, value)
            return known[now]

        return compared
    if element.tag != "StoryboardElementStateCondition":
        raise element.unsupported()
    return _of_the_storyboard(element, world)


def _of_the_storyboard(element: ScenarioElement, world: World) -> Test:
    level, state = element.choice("storyboardElementType", _LEVELS), element.choice("state", (*_STATES, *_TRANSITIONS))
    path, seen = tuple(element.text("storyboardElementRef").split("::")), [0]
    found: list[StoryElement] = []

    def link() -> None:
        alike = [own for own in world.elements if own.level == level]
        found.extend(own for own in alike if own.path[-len(path) :] == path)
        if len(found) != 1:
            hint = (
                "put its owners in front, as in Act::Event" if found else suggest(path[-1], [o.path[-1] for o in alike])
            )
            raise element.fault(f'names the {level} "{"::".join(path)}", of which there are {len(found)}', hint)

    def passed() -> bool:
        count, step = found[0].transitions.get(state, (0, 0))
        before, seen[0] = seen[0], count
        return count > before and step >= world.steps - 1

    world.links.append(link)
    return (lambda: bool(found[0].state == state)) if state in _STATES else passed


def _part(element: ScenarioElement) -> Callable[[Entity, float, tuple[float, float]], float]:
    """The whole of a quantity, or its part along or across a road user."""
    axis = element.choice("direction", ("", "longitudinal", "lateral", "vertical"), "")

    def part(entity: Entity, whole: float, vector: tuple[float, float]) -> float:
        parts = (*seen_from((0.0, 0.0, entity.pose[2]), *vector), 0.0)
        return parts[("longitudinal", "lateral", "vertical").index(axis)]

    return part if axis else lambda entity, whole, vector: whole


def _speed(element: ScenarioElement, world: World) -> _OfEntity:
    rule, part = _rule(element), _part(element)
    return lambda entity: rule(part(entity, entity.speed, entity.velocity))


def _relative_speed(element: ScenarioElement, world: World) -> _OfEntity:
    rule, part, reference = _rule(element), _part(element), world.placed(element)

    def test(entity: Entity) -> bool:
        (x, y), other = entity.velocity, reference()
        return rule(part(entity, entity.speed - other.speed, (x - other.velocity[0], y - other.velocity[1])))

    return test


def _acceleration(element: ScenarioElement, world: World) -> _OfEntity:
    rule, _ = _rule(element), element.choice("direction", ("longitudinal",), "longitudinal")
    return lambda entity: rule(entity.acceleration)


def _stand_still(element: ScenarioElement, world: World) -> _OfEntity:
    duration, since = element.number("duration", least=0), dict[Entity, float]()

    def test(entity: Entity) -> bool:
        if abs(entity.speed) >= _STANDING:
            since.pop(entity, None)
            return False
        return world.time - since.setdefault(entity, world.time) >= duration - 1e-9

    return test


def _travelled(element: ScenarioElement, world: World) -> _OfEntity:
    value = element.number("value", least=0)
    return lambda entity: entity.travelled >= value - 1e-9


def _collision(element: ScenarioElement, world: World) -> _OfEntity:
    target = element.only()
    kinds = {"vehicle": "Vehicle", "pedestrian": "Pedestrian", "miscellaneous": "MiscObject"}
    kind = kinds[target.choice("type" if target.has("type") else "objectType", kinds)] if target.tag == "ByType" else ""
    others = [own for own in world.entities.values() if own.kind == kind] if kind else [world.entity(target)]
    return lambda entity: any(
        o is not entity and o.is_present and (o in entity.touching or overlap(entity, o)) for o in others
    )


def _distance(element: ScenarioElement, world: World) -> _OfEntity:
    measure, rule = read_measure(element), _distance_rule(element)
    is_place = element.tag == "DistanceCondition"
    target: Callable[[], Entity | MapPlace] = (
        read_position(element.need("Position"), world) if is_place else world.placed(element)
    )
    return lambda entity: rule(measure(entity, target())[0])


def _reach(element: ScenarioElement, world: World) -> _OfEntity:
    placing, tolerance = read_position(element.need("Position"), world), element.number("tolerance", least=0)
    return lambda entity: math.dist(entity.pose[:2], placing().pose[:2]) <= tolerance


def _headway(element: ScenarioElement, world: World) -> _OfEntity:
    measure, rule, reference = read_measure(element), _rule(element), world.placed(element)

    def test(entity: Entity) -> bool:
        distance, is_ahead = measure(entity, reference())
        return rule(distance / entity.speed if is_ahead and entity.speed > 0 else math.inf)

    return test


def _time_to_collision(element: ScenarioElement, world: World) -> _OfEntity:
    measure, rule, given = read_measure(element), _rule(element), element.need("TimeToCollisionConditionTarget").only()
    target: Callable[[], Entity | MapPlace] = (
        read_position(given, world) if given.tag == "Position" else world.placed(given)
    )
    is_along = element.node.attributes.get("relativeDistanceType") == "longitudinal"

    def test(entity: Entity) -> bool:
        other = target()
        (distance, is_ahead), (vx, vy) = measure(entity, other), entity.velocity
        ux, uy = other.velocity if isinstance(other, Entity) else (0.0, 0.0)
        bearing = math.atan2(other.pose[1] - entity.pose[1], other.pose[0] - entity.pose[0])
        way = entity.pose[2] + (not is_ahead) * math.pi if is_along else bearing
        closing = seen_from((0.0, 0.0, way), vx - ux, vy - uy)[0]
        return closing > 0 and rule(distance / closing)

    return test


def _angle(element: ScenarioElement, world: World) -> _OfEntity:
    element.choice("angleType", ("heading",))
    angle, tolerance = element.number("angle"), element.number("angleTolerance", least=0)
    reference = world.placed(element) if element.tag == "RelativeAngleCondition" else None
    system = element.choice(
        "coordinateSystem", ("entity",) if reference else ("world", "road", "lane"), "entity" if reference else "world"
    )

    def test(entity: Entity) -> bool:
        road = entity.locate() if system in ("road", "lane") else None
        zero = reference().pose[2] if reference else road.line.at(entity.s)[2] if road else 0.0
        return abs(wrapped(entity.pose[2] - zero - angle)) <= tolerance

    return test


_OF_ENTITIES: dict[str, Callable[[ScenarioElement, World], _OfEntity]] = {
    "SpeedCondition": _speed,
    "RelativeSpeedCondition": _relative_speed,
    "AccelerationCondition": _acceleration,
    "StandStillCondition": _stand_still,
    "TraveledDistanceCondition": _travelled,
    "CollisionCondition": _collision,
    "DistanceCondition": _distance,
    "RelativeDistanceCondition": _distance,
    "ReachPositionCondition": _reach,
    "TimeHeadwayCondition": _headway,
    "TimeToCollisionCondition": _time_to_collision,
    "AngleCondition": _angle,
    "RelativeAngleCondition": _angle,
}


def read_entity_condition(element: ScenarioElement, world: World, met_by: list[Entity]) -> Test:
    """`met_by` is kept filled with the road users that last met it."""
    triggering, condition = element.need("TriggeringEntities"), element.need("EntityCondition").only()
    entities = [world.entity(own) for own in triggering.all("EntityRef")]
    least = len(entities) if triggering.choice("triggeringEntitiesRule", ("any", "all")) == "all" else 1
    if condition.tag not in _OF_ENTITIES:
        raise condition.unsupported()
    own = _OF_ENTITIES[condition.tag](condition, world)

    def test() -> bool:
        try:
            met = [entity for entity in entities if entity.is_present and own(entity)]
        except NotThere:
            return False
        if met:
            met_by[:] = met
        return len(met) >= least

    return test
