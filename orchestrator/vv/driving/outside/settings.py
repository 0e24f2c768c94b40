"""How a simulator of another maker is reached, and what it can take of the twin's scenario."""

from __future__ import annotations

from collections.abc import Collection
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from vv.base.problems import SettingError
from vv.base.settings import Settings, about, refuse_others
from vv.driving.twin.settings import scenario as twin

_SENT = ("name", "time_of_day", "time_scale", "weather", "changes", "road", "objects", "sensors")
_CAMERA = ("width", "height", "field_of_view", "setback", "elevation", "baseline")


class OutsideSettings(Settings, frozen=True):
    """The part of a `with` that both have."""

    host: Annotated[str, about("Where the simulator listens.")] = "127.0.0.1"
    command: Annotated[
        list[str | int | float],
        about("What starts it, with {port} for its port. Leave it out if you start it yourself."),
    ] = msgspec.field(default_factory=list)
    patience: Annotated[float, Meta(gt=0, le=280), about("The longest wait for it to start, or to answer.", "s")] = (
        120.0
    )
    start: Annotated[
        tuple[float, float, float],
        about("The vehicle's x, y and z on the simulator's own map, for a scenario with no road.", "m"),
    ] = (0.0, 0.0, 0.0)
    heading: Annotated[
        float, about("Likewise its heading, anticlockwise from the map's x axis as seen from above.", "rad")
    ] = 0.0
    settle: Annotated[float, Meta(ge=0, le=60), about("How long the vehicle stands braked before a case.", "s")] = 1.0


def read_scenario(
    scenario: dict[str, Any], parameters: dict[str, Any], name: str, more: Collection[str] = ()
) -> twin.Scenario:
    result, why, hint = (
        twin.read_scenario(scenario, parameters),
        f"{name} cannot be given this",
        "leave it out, or use the twin",
    )
    refuse_others([*scenario, *parameters], [*_SENT, *more], why, hint)
    usual = twin.Scenario().sensors
    camera = msgspec.structs.replace(usual.camera, **{key: getattr(result.sensors.camera, key) for key in _CAMERA})
    if result.sensors != msgspec.structs.replace(usual, camera=camera):
        raise SettingError(["sensors"], f"{name} takes only the camera's {', '.join(_CAMERA)}", hint)
    for index, thing in enumerate(result.objects):
        if thing.speed:
            raise SettingError(["objects", str(index), "speed"], f"in {name} an object stands still", hint)
    for index, change in enumerate(result.changes):
        if change.over:
            raise SettingError(["changes", str(index), "over"], f"{name}'s weather can only be switched", hint)
    return result


def weathers_of(scenario: twin.Scenario) -> list[str]:
    return [scenario.weather, *(change.weather for change in scenario.changes if change.weather)]


def is_one_machine(given: dict[str, Any]) -> bool:
    return True
