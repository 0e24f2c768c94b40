"""Which environment, and which of its numbers are which signals. Gymnasium itself is not imported here."""

from __future__ import annotations

import copy
import math
from typing import Annotated, Any

import msgspec

from vv.base.problems import SettingError, suggest
from vv.base.settings import Settings, about, read_as
from vv.base.units import DATA, UnitError, parse_unit

SOURCES = ("observation", "reward", "terminated", "truncated", "info", "env", "render")


class Signal(Settings, frozen=True):
    """A signal, and its place in what the environment gives."""

    place: Annotated[str, about("Its place, such as `observation.0`.")] = msgspec.field(name="from")
    unit: Annotated[str | int, about("Its unit; `data` takes a whole array.")] = "1"
    scale: Annotated[float, about("The signal is the environment's number times this.")] = 1.0
    default: Annotated[float | None, about("Its value while nothing is at that place: a bare number, in `unit`.")] = (
        None
    )


class Command(Settings, frozen=True):
    """A command, and its place in the action."""

    place: Annotated[str, about("Its place, such as `action.0`.")] = msgspec.field(name="to")
    unit: Annotated[str | int, about("Its unit; `data` takes a whole array.")] = "1"
    scale: Annotated[float, about("The command is the environment's number times this.")] = 1.0


class GymnasiumSettings(Settings, frozen=True):
    """The simulator's `with`."""

    id: Annotated[str, about("The environment, as for `gymnasium.make`.")]
    signals: Annotated[dict[str, Any], about("Each signal by name: a place alone for a plain number, or a mapping.")]
    commands: Annotated[dict[str, Any], about("Each command by name: a place alone for a plain number, or a mapping.")]
    step: Annotated[
        Annotated[float, msgspec.Meta(gt=0)] | None,
        about("The length of the environment's own step, in place of the one that vv finds.", "s"),
    ] = None
    version: Annotated[
        str | int | float | None,
        about("Lets logs be reused where the environment is not Gymnasium's own. Change it with its behaviour."),
    ] = None


def read_settings(given: dict[str, Any]) -> GymnasiumSettings:
    settings = read_as(GymnasiumSettings, given)
    signals = {name: _port(Signal, port, SOURCES, "signals", name) for name, port in settings.signals.items()}
    commands = {name: _port(Command, port, ("action",), "commands", name) for name, port in settings.commands.items()}
    taken: dict[str, str] = {}
    for name, command in commands.items():
        if (other := taken.setdefault(command.place, name)) != name:
            raise SettingError(["commands", name], f'"{other}" goes to {command.place} too')
    return msgspec.structs.replace(settings, signals=signals, commands=commands)


def _port(kind: type[Signal | Command], given: Any, starts: tuple[str, ...], *path: str) -> Signal | Command:
    port = kind(given) if isinstance(given, str) else read_as(kind, given, *path)
    start = port.place.partition(".")[0]
    if start not in starts:
        hint = f"{suggest(start, starts)} (write a place like {starts[0]}.0)"
        raise SettingError(list(path), f'a place cannot start with "{start}"', hint)
    if not 0 < abs(port.scale) < math.inf or (port.unit == DATA and port.scale != 1):
        raise SettingError([*path, "scale"], "a scale cannot be 0 or infinite, and data has none")
    try:
        if port.unit != DATA:
            parse_unit(str(port.unit))
    except UnitError as error:
        raise SettingError([*path, "unit"], str(error), "write 1 for a plain number, and data for an array") from None
    return port


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `gymnasium.make`, with each parameter in place of the one that it names."""
    merged = copy.deepcopy(scenario)
    for name, value in parameters.items():
        *outer, last = path = name.split(".")
        place = merged
        for key in outer:
            place = place.setdefault(key, {})
            if not isinstance(place, dict):
                raise SettingError(path, f'"{key}" in the scenario is not a mapping')
        both = isinstance(place.get(last), dict) and isinstance(value, dict)
        place[last] = place[last] | value if both else value
    return merged
