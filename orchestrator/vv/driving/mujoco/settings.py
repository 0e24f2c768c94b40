"""What MuJoCo takes of the twin's scenario."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from vv.base.problems import SettingError
from vv.base.settings import refuse_others
from vv.driving.twin.settings import scenario as twin

PHYSICS = ("vehicle", "load", "start_speed", "slope", "terrain", "grip", "objects", "wind", "internal_step")
SURROUNDINGS = ("name", "time_of_day", "time_scale", "weather", "visibility", "changes", "tree_line", "moon")
SENSORS = ("sensors", "scenery")
_TWINS_TYRES = tuple(f"vehicle.tyre_{end}" for end in ("across", "stiffness", "along.peak", "along.sliding_slip"))
_TWINS_TYRES += ("vehicle.locked_relaxation", "vehicle.tyre_gain.0")
INTERNAL_STEP = 0.005  # s; MuJoCo's implicit integrator takes longer steps than the twin's


def _dotted(settings: dict[str, Any]) -> Iterator[str]:
    """The name of each value, also where a parameter's level is a mapping."""
    for name, value in settings.items():
        yield from (f"{name}.{inner}" for inner in _dotted(value)) if isinstance(value, dict) else [name]


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> twin.Scenario:
    result = twin.read_scenario({"internal_step": INTERNAL_STEP} | scenario, parameters)
    refuse_others(
        [*scenario, *parameters],
        PHYSICS + SURROUNDINGS + SENSORS,
        "the MuJoCo model has no such setting",
        "leave it out, or use the twin",
    )
    for name in _dotted(parameters):
        if name.startswith(_TWINS_TYRES):
            raise SettingError(
                name.split("."), "MuJoCo's rigid tyres take only tyre_along.sliding", "vary grip instead"
            )
    if result.vehicle.body == "soft":
        raise SettingError(["vehicle", "body"], "the MuJoCo model has no soft body", "leave it out, or use the twin")
    for index, thing in enumerate(result.objects):
        if thing.speed and result.terrain.heights:
            raise SettingError(
                ["objects", str(index), "speed"], "in MuJoCo, an object cannot walk over a grid of heights"
            )
    return result
