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
from vv.driving.crash.signals import HARM_SIGNALS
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

    road_width: Annotated[NotNegative, about("The width of the straight road, without a `road`.", "m")] = 8.0
    tree_height: Annotated[
        float, Meta(ge=0, le=100), about("The height of the forest on both sides; 0 removes it.", "m")
    ] = 12.0
    tree_spacing: Annotated[
        float, Meta(ge=2, le=1000), about("The distance between trees. The seed places them.", "m")
    ] = 7.0


class Terrain(Settings, frozen=True):
    """Heights on top of the slope: a grid with x along each row and one row for each y, and seeded bumps."""

    heights: Annotated[
        list[list[Finite]],
        about("A grid with x along each row and one row for each y. The heights at its edge go on beyond it.", "m"),
    ] = field(default_factory=list)
    cell: Annotated[Positive, about("The distance between the points of the grid, and between bumps.", "m")] = 1.0
    origin: Annotated[tuple[Finite, Finite], about("The x and y of the grid's first point.", "m")] = (0.0, 0.0)
    roughness: Annotated[NotNegative, about("The standard deviation of the seeded bumps.", "m")] = 0.0

    def __post_init__(self) -> None:
        if len({len(row) for row in self.heights}) > 1 or [] in self.heights:
            raise ValueError("the rows of heights must be equally long, and not empty")


class Object(Settings, frozen=True):
    """`ahead` is the gap from the vehicle's nose at the start. At heading 0 it stands across the road.

    On a road, `ahead` runs along the lane, and `left` and `heading` start from its middle there.
    """

    ahead: Annotated[Finite, about("The gap from the vehicle's nose at the start; on a road, along the lane.", "m")]
    left: Annotated[
        Finite, about("How far its middle is to the left of the vehicle's line, or of the middle of the lane.", "m")
    ] = 0.0
    label: Annotated[str, about("Its class in `boxes`. An animal's name also gives it that shape.")] = "object"
    length: Annotated[Positive, about("Its size along its axis: across the road at heading 0.", "m")] = 1.0
    width: Annotated[Positive, about("Its size across its axis.", "m")] = 1.0
    height: Annotated[Positive, about("Its height, as the sensors see it.", "m")] = 1.0
    heading: Annotated[Finite, about("Its turn to the left, from standing across the road.", "rad")] = 0.0
    mass: Annotated[Positive, about("Its mass in a collision.", "kg")] = 100.0
    fixed: Annotated[bool, about("Whether it withstands a collision without being pushed.")] = False
    speed: Annotated[
        Finite, about("It walks along its length at this speed, to the left at heading 0, until it is hit.", "m/s")
    ] = 0.0
    friction: Annotated[NotNegative, about("Its coefficient of friction on the ground, once it is hit.", "1")] = 0.6
    restitution: Annotated[Share, about("The share of the closing speed with which it rebounds.", "1")] = 0.2


class Wind(Settings, frozen=True):
    """A steady wind with gusts."""

    speed: Annotated[NotNegative, about("The speed of the steady wind.", "m/s")] = 0.0
    towards: Annotated[Finite, about("The heading to which it blows.", "rad")] = 0.0
    gusts: Annotated[
        NotNegative | None, about("The standard deviation of the gusts; the weather's own by default.", "m/s")
    ] = None
    gust_time: Annotated[Positive, about("The correlation time of the gusts.", "s")] = 3.0


class Change(Settings, frozen=True):
    """From `at`, the weather turns over `over` seconds, or the clock jumps."""

    at: Annotated[NotNegative, about("The time in the case at which it begins.", "s")]
    weather: Annotated[Weather | None, about("The new weather.")] = None
    time_of_day: Annotated[Clock | None, about("The time to which the clock jumps.", "s")] = None
    over: Annotated[NotNegative, about("The time that the weather takes to turn.", "s")] = 0.0

    def __post_init__(self) -> None:
        if self.time_of_day is not None:
            seconds_of_day(self.time_of_day)


class Scenario(Settings, frozen=True):
    """All that a matrix may say to the twin."""

    name: Annotated[str | float, about("A label, which has no effect.")] = ""
    vehicle: Annotated[Vehicle, about("The vehicle.")] = field(default_factory=Vehicle)
    load: Annotated[NotNegative, about("More mass, at the centre of the body.", "kg")] = 0.0
    start_speed: Annotated[Finite, about("The forward speed at time 0.", "m/s")] = 0.0
    slope: Annotated[float, Meta(ge=-1, le=1), about("The ground's rise over run, along x.", "1")] = 0.0
    terrain: Annotated[Terrain, about("Heights and bumps on top of the slope.")] = field(default_factory=Terrain)
    scenery: Annotated[Scenery, about("What the cameras and the LIDAR see beside the objects.")] = Scenery()
    road: Annotated[
        dict[str, Any] | None,
        about("A route on a map, an OpenDRIVE road or a generated one.", hills="1", points="m", elevation="m"),
    ] = None
    openscenario: Annotated[str | None, about("An OpenSCENARIO file, with the road and the other road users.")] = None
    ego: Annotated[str | None, about("The entity of that file that the vehicle is; Ego by default.")] = None
    parameters: Annotated[
        dict[str, Any], about("Values for that file's parameters. The matrix's own `parameters` can name them too.")
    ] = field(default_factory=dict)
    grip: Annotated[Positive, about("A factor on the forces of both tyre curves.", "1")] = 1.0
    surface: Annotated[
        str | None, about("A surface in OpenStreetMap's words, in place of the road's own. It scales the grip.")
    ] = None
    flat_tyre: Annotated[Tyre, about("Which tyre is flat.")] = "none"
    flat_tyre_at: Annotated[
        NotNegative, about("When that tyre begins to lose its air; at 0 it is flat from the start.", "s")
    ] = 0.0
    objects: Annotated[list[Object], about("What the vehicle can see and hit.")] = field(default_factory=list)
    time_of_day: Annotated[Clock, about("The clock at time 0, as 13:00 or as the time since midnight.", "s")] = "12:00"
    time_scale: Annotated[NotNegative, about("The seconds of the day that pass in a second of the case.", "1")] = 1.0
    weather: Annotated[
        Weather, about("The weather at time 0. It sets the light, the visibility and the gusts, but not the grip.")
    ] = "clear"
    visibility: Annotated[
        Positive | None, about("Light's mean free path, until the weather changes; the weather's own by default.", "m")
    ] = None
    changes: Annotated[list[Change], about("Changes of the weather or the clock during the case.")] = field(
        default_factory=list
    )
    tree_line: Annotated[
        float, Meta(ge=0, le=1.57), about("The angle above the horizon up to which trees hide the sky.", "rad")
    ] = 0.0
    moon: Annotated[Share, about("The moon's brightness, as a share of the full moon's.", "1")] = 1.0
    wind: Annotated[Wind, about("The wind.")] = Wind()
    sensors: Annotated[Sensors, about("The sensors.")] = Sensors()
    internal_step: Annotated[
        float,
        Meta(ge=1e-5, le=0.01),
        about("The longest step of the integration. A stiff vehicle gets a shorter one.", "s"),
    ] = 0.002


def seconds_of_day(clock: str | float) -> float:
    if not isinstance(clock, str):
        return clock
    if (seconds := parse_clock(clock)) is None:
        raise ValueError(f'"{clock}" is not a time of day such as 13:00')
    return seconds


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> Scenario:
    """The scenario, with each parameter in place of the setting that it names, such as `vehicle.mass`."""
    return completed(merged_settings(scenario, parameters))


def merged_settings(scenario: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """With an OpenSCENARIO file, a parameter that names no setting is one of that file's."""
    merged = copy.deepcopy(scenario)
    has_file = parameters.get("openscenario", scenario.get("openscenario")) is not None
    for name, value in parameters.items():
        path = name.split(".")
        is_the_files = has_file and path[0] not in Scenario.__struct_fields__
        _put(
            merged,
            (["parameters"] if isinstance(value, dict) else ["parameters", name]) if is_the_files else path,
            copy.deepcopy(value),
        )
    return merged


def completed(merged: dict[str, Any]) -> Scenario:
    merged = dict(merged)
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
    for name in ("road", "slope", "start_speed") if result.openscenario else ("ego", "parameters"):
        if getattr(result, name):
            why = "the OpenSCENARIO file gives this" if result.openscenario else "this needs an openscenario file"
            raise SettingError([name], why, "leave it out")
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
    if scenario.vehicle.body != "soft" and (harm := next((name for name in signals if name in HARM_SIGNALS), None)):
        raise SettingError(["vehicle", "body"], f'the signal "{harm}" needs a soft body', "add vehicle: {body: soft}")
    return check_scene(scenario, folder, signals)


def check_scene(scenario: Scenario, folder: Path, signals: Collection[str]) -> tuple[Problem, ...]:
    """The part of `check_case` that holds for any simulator's vehicle."""
    if scenario.openscenario:
        from vv.driving.scenario.casting import check_file

        return check_file(scenario, folder)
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
