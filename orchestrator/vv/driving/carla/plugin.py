"""CARLA's row in the table of simulators, with its settings."""

from __future__ import annotations

from typing import Annotated, Any

import msgspec
from msgspec import Meta

from vv.base.problems import SettingError
from vv.base.settings import about, read_as
from vv.driving.outside import settings as outside
from vv.driving.twin.settings.scenario import Scenario, check_scene
from vv.plugins import BuiltInSimulator

# Cloud, precipitation, puddles and fog, each from 0 to 100. All are vv's own choice.
WEATHER = {
    "clear": (5, 0, 0, 0),
    "cloudy": (80, 0, 0, 2),
    "light_fog": (40, 0, 0, 25),
    "fog": (80, 0, 0, 70),
    "light_rain": (60, 30, 30, 5),
    "rain": (100, 90, 80, 10),
}


class CarlaSettings(outside.OutsideSettings, frozen=True):
    """The simulator's `with`."""

    port: Annotated[int, Meta(ge=1, le=64_000), about("Of the first instance; each further one has three more.")] = 2000
    map: Annotated[str | None, about("A town, for a scenario with no road; the one that is loaded by default.")] = None
    vehicle: Annotated[str, about("Its blueprint.")] = "vehicle.tesla.model3"
    blueprints: Annotated[dict[str, str], about("The blueprint for each label among the objects.")] = msgspec.field(
        default_factory=dict
    )


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> Scenario:
    result = outside.read_scenario(scenario, parameters, "CARLA", ["start_speed"])
    if not WEATHER.keys() >= set(outside.weathers_of(result)):
        raise SettingError(["weather" if result.weather not in WEATHER else "changes"], "CARLA has no snow")
    return result


def _make(settings: CarlaSettings, instances: int) -> object:
    from vv.driving.carla.link import CarlaLink
    from vv.driving.outside.vehicle import OutsideSimulator

    return OutsideSimulator(CarlaLink(settings), settings)


SIMULATOR = BuiltInSimulator(
    _make,
    read_scenario,
    lambda given: read_as(CarlaSettings, given),
    check_scene,
    scenario_type=Scenario,
    settings_type=CarlaSettings,
    extra="carla",
    is_one_machine=outside.is_one_machine,
)
