"""Which element is which action."""

from __future__ import annotations

from collections.abc import Callable

from vv.driving.scenario import lateral, longitudinal
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity
from vv.driving.scenario.environment import read_environment
from vv.driving.scenario.expressions import spelt
from vv.driving.scenario.positions import read_position
from vv.driving.scenario.transitions import STEERING, PrivateAction
from vv.driving.scenario.world import World

_GROUPS = ("LongitudinalAction", "LateralAction", "RoutingAction", "ControllerAction", "AppearanceAction")


def _teleport(element: ScenarioElement, world: World) -> PrivateAction:
    placing = read_position(element.need("Position"), world)
    return PrivateAction(lambda entity: entity.put(placing()), (STEERING,))


def _activate(element: ScenarioElement, world: World) -> PrivateAction:
    element.pass_over()

    def begin(entity: Entity) -> None:
        if not entity.is_driven:
            world.warnings[
                f"{entity.name} is handed to a controller, and vv has none for it, so it goes on as it was."
            ] = None

    return PrivateAction(begin, moves=False)


def _light(element: ScenarioElement, world: World) -> PrivateAction:
    kind, mode = element.need("LightType").only(), element.need("LightState").choice("mode", ("on", "off", "flashing"))
    name = kind.text("vehicleLightType" if kind.tag == "VehicleLight" else "userDefinedLightType")
    element.pass_over()
    return PrivateAction(lambda entity: entity.lights.update({name: mode}), moves=False)


_PRIVATE: dict[str, Callable[[ScenarioElement, World], PrivateAction]] = {
    "TeleportAction": _teleport,
    "SpeedAction": longitudinal.speed_action,
    "LongitudinalDistanceAction": longitudinal.distance_action,
    "SynchronizeAction": longitudinal.synchronize_action,
    "LaneChangeAction": lateral.lane_change_action,
    "LaneOffsetAction": lateral.lane_offset_action,
    "AssignRouteAction": lateral.route_action,
    "AcquirePositionAction": lateral.acquire_action,
    "FollowTrajectoryAction": lateral.trajectory_action,
    "ActivateControllerAction": _activate,
    "LightStateAction": _light,
}


def read_private_action(holder: ScenarioElement, world: World) -> PrivateAction:
    element = holder.only()
    if element.tag in _GROUPS:
        element = element.within(element.node.children[0]) if element.node.children else element.only()
    if element.tag not in _PRIVATE:
        raise element.unsupported()
    return _PRIVATE[element.tag](element, world)


def read_global_action(holder: ScenarioElement, world: World) -> Callable[[], None]:
    element = holder.only()
    if element.tag == "EnvironmentAction":
        settings = read_environment(world.catalogs.resolved(element.only(), "Environment"), world.warnings)
        return lambda: world.environments.append(settings)
    if element.tag in ("VariableAction", "ParameterAction"):
        return _change_of_value(element, world)
    if element.tag != "EntityAction":
        raise element.unsupported()
    entity, change = world.entity(element), element.only()
    if change.tag == "AddEntityAction":
        placing = read_position(change.need("Position"), world)
        return lambda: entity.put(placing())
    if change.tag != "DeleteEntityAction":
        raise change.unsupported()

    def delete() -> None:
        if not entity.is_driven:
            entity.is_present, entity.was_deleted = False, True
            for action in list(entity.doing.values()):
                action.stop()

    return delete


def _change_of_value(element: ScenarioElement, world: World) -> Callable[[], None]:
    key, change = world.key(element, element.tag.removesuffix("Action").lower()), element.only()
    if change.tag == "SetAction":
        value = change.value("value")
        return lambda: world.values.update({key: value})
    rule = change.need("Rule").only()
    if rule.tag not in ("AddValue", "MultiplyByValue"):
        raise rule.unsupported()
    number = rule.number("value")

    def modify() -> None:
        try:
            before = float(spelt(world.values[key]))
        except ValueError:
            raise element.fault(f'modifies "{key[1]}", which is no number') from None
        world.values[key] = before + number if rule.tag == "AddValue" else before * number

    return modify
