"""The settings of the simulator `sumo`: its `with`, and its scenario."""

from __future__ import annotations

import copy
import itertools
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from vv.base.problems import SettingError
from vv.base.settings import Settings, about, read_as
from vv.driving.twin.settings.quantities import NotNegative, Positive, Share

Name = Annotated[str, Meta(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")]
Place = str | int  # the id of a junction or of an edge


class TrafficSettings(Settings, frozen=True):
    """The simulator's `with`. It decides which signals there are, and where the sectors run."""

    groups: Annotated[list[Name], about("A data signal for each group of driven vehicles.")] = msgspec.field(
        default_factory=lambda: ["vehicles"]
    )
    watch: Annotated[list[Name], about("Vehicles that have signals of their own.")] = []  # noqa: RUF012
    cluster: Annotated[str | None, about("A Dask scheduler for the sectors: an address, its file, or local.")] = None


class StreetGrid(Settings, frozen=True):
    """Two-way streets. With one row it is a straight road."""

    columns: Annotated[int, Meta(ge=2, le=200), about("Of junctions.")] = 5
    rows: Annotated[int, Meta(ge=1, le=200), about("Of junctions.")] = 5
    spacing: Annotated[float, Meta(ge=30, le=1e5), about("Between junctions.", "m")] = 200.0
    lanes: Annotated[int, Meta(ge=1, le=8), about("In each direction.")] = 1
    speed_limit: Annotated[float, Meta(ge=1, le=70), about("On every street.", "m/s")] = 13.89
    lights: Annotated[bool, about("At each crossing, with a green phase for each approach in turn.")] = False
    cycle: Annotated[float, Meta(ge=30, le=600), about("Of the lights.", "s")] = 60


class NetworkSource(Settings, frozen=True):
    """Where the roads come from."""

    file: Annotated[str | None, about("A SUMO network or an OpenStreetMap file.")] = None
    grid: StreetGrid | None = None
    largest_part: Annotated[bool, about("Use only the largest part of a network that is not connected.")] = False


class VehicleKind(Settings, frozen=True):
    """All vehicles are of one kind. The defaults are those of SUMO's passenger car, but for the lag."""

    length: Annotated[float, Meta(ge=1, le=30), about("Bumper to bumper.", "m")] = 5.0
    width: Annotated[float, Meta(ge=0.5, le=3), about("Of the body.", "m")] = 1.8
    accel: Annotated[Positive, about("The most.", "m/s^2")] = 2.6
    decel: Annotated[Positive, about("With which SUMO's drivers plan.", "m/s^2")] = 4.5
    max_decel: Annotated[Positive, about("The most.", "m/s^2")] = 9.0
    lag: Annotated[NotNegative, about("With which a driven vehicle follows its command.", "s")] = 0.0


class SumoDrivers(Settings, frozen=True):
    """Those who drive what no component does, by the Krauss model."""

    noise: Annotated[Share, about("SUMO's sigma: how much they dawdle.", "1")] = 0.5
    speed_spread: Annotated[float, Meta(ge=0, le=0.3), about("Of their speeds about the limit.", "1")] = 0.1
    time_gap: Annotated[Positive, about("SUMO's tau.", "s")] = 1.0
    min_gap: Annotated[NotNegative, about("At a standstill.", "m")] = 2.5


class RandomDemand(Settings, frozen=True):
    """Trips between streets that are drawn from the case's seed."""

    vehicles: Annotated[int, Meta(ge=0, le=1_000_000), about("How many.")] = 0
    over: Annotated[NotNegative, about("They set off evenly within this time.", "s")] = 60.0
    min_distance: Annotated[NotNegative, about("In a straight line, from origin to destination.", "m")] = 0.0


class SpeedPoint(Settings, frozen=True):
    """A corner of a speed profile."""

    at: Annotated[NotNegative, about("Into the case.", "s")]
    speed: Annotated[NotNegative, about("Then.", "m/s")]


class GivenTrip(Settings, frozen=True):
    """One named vehicle, or `count` of them, which are numbered from 1."""

    id: Name
    origin: Place = msgspec.field(name="from")
    to: Place
    at: Annotated[NotNegative, about("When it sets off.", "s")] = 0.0
    position: Annotated[NotNegative | None, about("Of its front on the first edge, where it is put.", "m")] = None
    lane: Annotated[int, Meta(ge=0), about("With a position; 0 is the rightmost.")] = 0
    speed: Annotated[float, Meta(ge=0, le=100), about("At the start.", "m/s")] = 0.0
    count: Annotated[int, Meta(ge=1, le=100_000)] | None = None
    every: Annotated[NotNegative, about("The time from one to the next.", "s")] = 0.0
    gap: Annotated[NotNegative | None, about("With a position: each next one stands so far behind.", "m")] = None
    profile: Annotated[list[SpeedPoint], about("Speeds that it keeps to, whatever is ahead.")] = []  # noqa: RUF012

    @property
    def names(self) -> list[str]:
        return [self.id] if self.count is None else [f"{self.id}{number + 1}" for number in range(self.count)]


class DrivenGroup(Settings, frozen=True):
    """The vehicles that are keys of one signal."""

    share: Annotated[Share, about("Of the vehicles that no group names and that have no profile.", "1")] = 0.0
    vehicles: Annotated[list[str], about("The ids of trips, or of single vehicles.")] = []  # noqa: RUF012
    equipped: Annotated[bool | None, about("Whether all have a radio, or none; by default, as for the rest.")] = None
    lane_changes: Annotated[Literal["own", "sumo"], about("Who makes those that the route needs.")] = "own"


class V2xSettings(Settings, frozen=True):
    """The radio of the equipped vehicles."""

    radio: Literal["none", "ideal", "802.11p", "c-v2x"] = "none"
    equipped: Annotated[Share, about("Of all vehicles.", "1")] = 1.0
    rate: Annotated[float, Meta(gt=0, le=100), about("Of status messages.", "Hz")] = 10.0
    delay: Annotated[NotNegative, about("Rounded up to whole steps.", "s")] = 0.0
    loss: Annotated[Share, about("Of the messages that the radio would have delivered.", "1")] = 0.0


class TrafficScenario(Settings, frozen=True):
    """Parameters of the same names, such as `v2x.loss`, take the place of its settings."""

    network: NetworkSource
    demand: RandomDemand = RandomDemand()
    trips: list[GivenTrip] = []  # noqa: RUF012
    driven: dict[str, DrivenGroup] = {}  # noqa: RUF012
    vehicle: VehicleKind = VehicleKind()
    drivers: SumoDrivers = SumoDrivers()
    v2x: V2xSettings = V2xSettings()
    sectors: Annotated[int, Meta(ge=1), about("Each is a SUMO process.")] = 1
    sight: Annotated[float, Meta(ge=10, le=2000), about("How far a driven vehicle sees.", "m")] = 100.0
    teleport_after: Annotated[Positive, about("A vehicle that has stood so long is taken off.", "s")] = 300.0


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> TrafficScenario:
    merged = copy.deepcopy(scenario)
    for name, value in parameters.items():
        _put(merged, name.split("."), copy.deepcopy(value))
    if "network" not in merged:
        raise SettingError([], "sumo needs a network", "write network: {grid: {}} or network: {file: city.osm}")
    result = read_as(TrafficScenario, merged, owner="sumo")
    if (result.network.file is None) == (result.network.grid is None):
        raise SettingError(["network"], 'it needs one of "file" and "grid"')
    if merged.get("v2x") and "radio" not in merged["v2x"]:
        raise SettingError(["v2x"], '"radio" is missing', "choose 802.11p, c-v2x, ideal or none")
    if grid := result.network.grid:
        check_sector_count(result.sectors, grid.columns * grid.rows)
    if result.vehicle.max_decel < result.vehicle.decel:
        raise SettingError(["vehicle", "max_decel"], f"it is less than decel, {result.vehicle.decel:g} m/s^2")
    if not (result.demand.vehicles or result.trips):
        raise SettingError(["demand"], "there are no vehicles", "write demand: {vehicles: 100}, or list trips")
    _check_trips(result.trips)
    if sum(group.share for group in result.driven.values()) > 1 + 1e-9:
        raise SettingError(["driven"], "the shares add up to more than 100 %")
    return result


def check_sector_count(sectors: int, junctions: int) -> None:
    if sectors > junctions:
        raise SettingError(["sectors"], f"a network of {junctions} junctions cannot be cut into {sectors} sectors")


def _check_trips(trips: list[GivenTrip]) -> None:
    taken: set[str] = set()
    for index, trip in enumerate(trips):
        path = ["trips", str(index)]
        if twice := taken.intersection(trip.names):
            raise SettingError([*path, "id"], f'two vehicles are called "{min(twice)}"')
        taken.update(trip.names)
        if trip.position is None and (trip.gap is not None or trip.lane):
            raise SettingError([*path, "lane" if trip.lane else "gap"], 'it goes only with a "position"')
        if trip.position is not None and trip.names[1:] and trip.gap is None and not trip.every:
            raise SettingError([*path, "count"], "they would all stand in one place", 'give "gap" or "every"')
        if any(one.at >= later.at for one, later in itertools.pairwise(trip.profile)):
            raise SettingError([*path, "profile"], "its times must rise")


def _put(settings: Any, path: list[str], value: Any) -> None:
    for depth, key in enumerate(path, 1):
        is_item = isinstance(settings, list) and key.isdecimal() and int(key) < len(settings)
        if not (is_item or isinstance(settings, dict)):
            raise SettingError(path, f'the scenario has nothing at "{key}" to replace')
        place = int(key) if is_item else key
        known = settings[place] if is_item else settings.setdefault(key, {})
        if depth == len(path):
            settings[place] = known | value if isinstance(known, dict) and isinstance(value, dict) else value
        settings = known
