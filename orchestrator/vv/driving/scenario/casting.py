"""What an OpenSCENARIO file says to the twin: which road user it is, its size, its speed and the weather."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from vv.base.problems import BadInput, Problem, SettingError, suggest
from vv.driving.scenario.entities import Entity
from vv.driving.scenario.expressions import Value
from vv.driving.scenario.player import Player
from vv.driving.twin.settings.scenario import Scenario

ENDED = "the scenario ended"  # by its own stop trigger
_USUAL_NAMES = ("ego", "hero", "vut", "ego_vehicle", "egovehicle")


def player_for(settings: dict[str, Any], folder: Path) -> Player:
    name, given = settings["openscenario"], settings.get("parameters", {})
    if not isinstance(name, str) or not isinstance(given, dict):
        raise SettingError(["openscenario"], "it must name one file, and parameters must be a mapping")
    values: dict[str, Value] = {}
    for key, value in given.items():
        if not isinstance(value, str | int | float):
            raise SettingError(["parameters", key], "it must be one number or text")
        values[key] = value if isinstance(value, str | bool) else float(value)
    return Player(folder / name.replace("\\", "/"), values)


def ego_of(player: Player, name: str | None) -> Entity:
    entities = player.world.entities
    if name is not None and name not in entities:
        raise SettingError(["ego"], f'the file has no entity "{name}"', suggest(str(name), entities))
    found = (
        [entities[name]] if name is not None else [own for own in entities.values() if own.name.lower() in _USUAL_NAMES]
    )
    found = found or [own for own in entities.values() if own.has_controller]
    if len(found) != 1:
        raise SettingError(["ego"], "say which entity the vehicle is", suggest("Ego", entities))
    return found[0]


def with_the_files(settings: dict[str, Any], player: Player, ego: Entity) -> dict[str, Any]:
    """What the matrix says goes over what the file says."""
    theirs: dict[str, Any] = {"scenery": {"tree_height": 0.0}}
    for environment in player.world.environments:
        theirs |= environment
    if "weather" in settings:
        theirs.pop("visibility", None)
    vehicle = settings.get("vehicle", {})
    size = {"model": "car", "length": ego.size[0], "width": ego.size[1]}
    return theirs | settings | {"vehicle": size | vehicle if isinstance(vehicle, dict) else vehicle}


def check_file(scenario: Scenario, folder: Path) -> tuple[Problem, ...]:
    """The levels that are tried here need not meet the file's constraints, so it is read and not begun."""
    try:
        player = player_for({"openscenario": scenario.openscenario, "parameters": scenario.parameters}, folder)
    except BadInput as error:
        return error.problems
    if scenario.terrain.heights:
        raise SettingError(["terrain", "heights"], "the OpenSCENARIO file gives the road", "leave it out")
    ego_of(player, scenario.ego)
    return tuple(player.world.unsupported)
