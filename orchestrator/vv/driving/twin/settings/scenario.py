"""What a scenario may say. Numbers are in SI units; docs/explanation/twin.md gives the source of each default."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, field

from vv.base.problems import Problem, SettingError, suggest
from vv.base.settings import Settings, about, read_as
from vv.base.units import parse_clock
from vv.driving.twin.road_signals import ROAD_SIGNALS, road_of
from vv.driving.twin.settings.quantities import Finite, NotNegative, Positive, Share
from vv.driving.twin.settings.sensors import Lidar, Sensors
from vv.driving.twin.settings.vehicle import MODELS, Vehicle

Weather = Literal["clear", "cloudy", "light_fog", "fog", "light_rain", "rain", "light_snow", "snow"]
Clock = str | Annotated[float, Meta(ge=0, le=86_400)]  # "13:00", or seconds since midnight
Tyre = Literal["none", "front_left", "front_right", "rear_left", "rear_right"]
# The grip of each of OpenStreetMap's surfaces, as a share of that on which the tyre curves hold. All are assumed.
SURFACE_GRIP = {
    **dict.fromkeys(("asphalt", "concrete", "paved", "chipseal"), 1.0),
    **dict.fromkeys(("paving_stones", "sett", "cobblestone", "unhewn_cobblestone", "bricks", "metal", "wood"), 0.8),
    **dict.fromkeys(("compacted", "fine_gravel", "gravel", "pebblestone", "unpaved", "ground", "dirt", "earth"), 0.65),
    **dict.fromkeys(("grass", "sand"), 0.5),
    "mud": 0.4,
    "snow": 0.3,
    "ice": 0.12,
}


class Scenery(Settings, frozen=True):
    """What the cameras and the LIDAR see beside the objects. The vehicle does not feel it."""

    road_width: Annotated[NotNegative, about("", "m")] = 8.0
    tree_height: Annotated[float, Meta(ge=0, le=100), about("", "m")] = 12.0  # 0 for no trees
    tree_spacing: Annotated[float, Meta(ge=2, le=1000), about("", "m")] = 7.0


class Terrain(Settings, frozen=True):
    """Heights on top of the slope: a grid with x along each row and one row for each y, and seeded bumps."""

    heights: Annotated[list[list[Finite]], about("", "m")] = field(default_factory=list)
    cell: Annotated[Positive, about("", "m")] = 1.0
    origin: Annotated[tuple[Finite, Finite], about("", "m")] = (0.0, 0.0)
    roughness: Annotated[NotNegative, about("", "m")] = 0.0  # the standard deviation of the bumps

    def __post_init__(self) -> None:
        if len({len(row) for row in self.heights}) > 1 or [] in self.heights:
            raise ValueError("the rows of heights must be equally long, and not empty")


class Object(Settings, frozen=True):
    """`ahead` is the gap from the vehicle's nose at the start. At heading 0 it stands across the road.

    On a road, `ahead` runs along the lane, and `left` and `heading` start from its middle there.
    """

    ahead: Annotated[Finite, about("", "m")]
    left: Annotated[Finite, about("", "m")] = 0.0
    label: str = "object"
    length: Annotated[Positive, about("", "m")] = 1.0
    width: Annotated[Positive, about("", "m")] = 1.0
    height: Annotated[Positive, about("", "m")] = 1.0
    heading: Annotated[Finite, about("", "rad")] = 0.0
    mass: Annotated[Positive, about("", "kg")] = 100.0
    fixed: bool = False
    speed: Annotated[Finite, about("", "m/s")] = (
        0.0  # it walks along its length, to the left at heading 0, until it is hit
    )
    friction: Annotated[NotNegative, about("", "1")] = 0.6
    restitution: Annotated[Share, about("", "1")] = 0.2


class Wind(Settings, frozen=True):
    """A steady wind with gusts."""

    speed: Annotated[NotNegative, about("", "m/s")] = 0.0
    towards: Annotated[Finite, about("", "rad")] = 0.0  # the heading to which it blows
    gusts: Annotated[NotNegative | None, about("", "m/s")] = (
        None  # their standard deviation; the weather's own by default
    )
    gust_time: Annotated[Positive, about("", "s")] = 3.0


class Change(Settings, frozen=True):
    """From `at`, the weather turns over `over` seconds, or the clock jumps."""

    at: Annotated[NotNegative, about("", "s")]
    weather: Weather | None = None
    time_of_day: Annotated[Clock | None, about("", "s")] = None
    over: Annotated[NotNegative, about("", "s")] = 0.0

    def __post_init__(self) -> None:
        if self.time_of_day is not None:
            seconds_of_day(self.time_of_day)


class Scenario(Settings, frozen=True):
    """All that a matrix may say to the twin."""

    name: str | float = ""
    vehicle: Vehicle = field(default_factory=Vehicle)
    load: Annotated[NotNegative, about("", "kg")] = 0.0  # more mass, at the centre of the body
    start_speed: Annotated[Finite, about("", "m/s")] = 0.0
    slope: Annotated[float, Meta(ge=-1, le=1), about("", "1")] = 0.0  # rise over run, along x
    terrain: Terrain = field(default_factory=Terrain)
    scenery: Scenery = Scenery()
    road: Annotated[dict[str, Any] | None, about("", hills="1", points="m", elevation="m")] = (
        None  # as vv.roads.description reads it
    )
    grip: Annotated[Positive, about("", "1")] = 1.0  # scales both tyre curves
    surface: str | None = None  # one of SURFACE_GRIP, in place of the road's own
    flat_tyre: Tyre = "none"
    flat_tyre_at: Annotated[NotNegative, about("", "s")] = 0.0  # when it begins to lose its air
    objects: list[Object] = field(default_factory=list)
    time_of_day: Annotated[Clock, about("", "s")] = "12:00"
    time_scale: Annotated[NotNegative, about("", "1")] = 1.0  # seconds of the day that pass in a second of the case
    weather: Weather = "clear"
    visibility: Annotated[Positive | None, about("", "m")] = (
        None  # light's mean free path; the weather's own by default
    )
    changes: list[Change] = field(default_factory=list)
    tree_line: Annotated[float, Meta(ge=0, le=1.57), about("", "rad")] = 0.0  # the angle up to which trees hide the sky
    moon: Annotated[Share, about("", "1")] = 1.0  # 1 for full
    wind: Wind = Wind()
    sensors: Sensors = Sensors()
    internal_step: Annotated[float, Meta(ge=1e-5, le=0.01), about("", "s")] = 0.002


def seconds_of_day(clock: str | float) -> float:
    if not isinstance(clock, str):
        return clock
    if (seconds := parse_clock(clock)) is None:
        raise ValueError(f'"{clock}" is not a time of day such as 13:00')
    return seconds


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> Scenario:
    """The scenario, with each parameter in place of the setting that it names, such as `vehicle.mass`."""
    merged = copy.deepcopy(scenario)
    for name, value in parameters.items():
        _put(merged, name.split("."), copy.deepcopy(value))
    sensors = merged.get("sensors")
    merged["vehicle"] = _of_its_model(merged.get("vehicle", {}))
    _complete(merged.get("vehicle"), Vehicle, "tyre_along", "tyre_across")
    _complete(sensors.get("lidar") if isinstance(sensors, dict) else None, Lidar, "horizontal", "vertical")
    result = read_as(Scenario, merged, owner="the twin")
    try:
        seconds_of_day(result.time_of_day)
    except ValueError as error:
        raise SettingError(["time_of_day"], str(error)) from None
    if result.surface is not None and result.surface not in SURFACE_GRIP:
        raise SettingError(["surface"], f'"{result.surface}" is not known', suggest(result.surface, SURFACE_GRIP))
    if result.road is not None and (result.slope or result.terrain.heights):
        path = ["slope"] if result.slope else ["terrain", "heights"]
        raise SettingError(path, "this does not go with a road", "give the road hills or an elevation")
    return msgspec.structs.replace(result, objects=[_lengthwise(*pair) for pair in enumerate(result.objects)])


def _lengthwise(index: int, given: Object) -> Object:
    """The same solid with its longer side as its length, since it collides as a capsule along that."""
    if given.width <= given.length:
        return given
    if given.speed:
        hint = "it walks along its length: swap the two, and turn its heading"
        raise SettingError(["objects", str(index), "width"], "an object that walks cannot be wider than long", hint)
    return msgspec.structs.replace(given, length=given.width, width=given.length, heading=given.heading + math.pi / 2)


def check_case(scenario: Scenario, folder: Path, signals: Collection[str]) -> tuple[Problem, ...]:
    """What only the files and the architecture show. It raises as `road_of` does, and returns warnings."""
    if scenario.road is None and (needy := next((name for name in signals if name in ROAD_SIGNALS), None)):
        raise SettingError(["road"], f'the signal "{needy}" needs a road', "add one, such as road: {seed: 1}")
    road = road_of(scenario.road, folder, signals)
    return road.warnings if road else ()


def _of_its_model(given: Any) -> Any:
    model = given.get("model") if isinstance(given, dict) else None
    if not isinstance(model, str):
        return given
    merged = copy.deepcopy(MODELS.get(model, {}))
    for name, value in given.items():
        _put(merged, [name], value)
    return merged


def _complete(given: Any, kind: type[Settings], *names: str) -> None:
    """A curve or a sweep may be given in part."""
    for name in names if isinstance(given, dict) else ():
        if isinstance(given.get(name), dict):
            given[name] = msgspec.structs.asdict(getattr(kind(), name)) | given[name]


def _put(settings: Any, path: list[str], value: Any) -> None:
    for depth, key in enumerate(path):
        last = depth == len(path) - 1
        if isinstance(settings, list) and key.isdecimal() and int(key) < len(settings):
            if last:
                settings[int(key)] = value
            settings = settings[int(key)]
        elif not isinstance(settings, dict):
            raise SettingError(path, f'the scenario has nothing at "{key}" to replace')
        elif last:
            known = settings.get(key)
            settings[key] = known | value if isinstance(known, dict) and isinstance(value, dict) else value
        else:
            settings = settings.setdefault(key, {})
