"""BeamNG's row in the table of simulators, with its settings."""

from __future__ import annotations

from typing import Annotated, Any

import msgspec
from msgspec import Meta

from vv.base.settings import about, read_as
from vv.driving.outside import settings as outside
from vv.driving.twin.settings.scenario import Scenario, Weather, check_scene
from vv.plugins import BuiltInSimulator

PRESETS = {"clear": "sunny", "cloudy": "cloudy_evening", "fog": "foggy_morning", "rain": "rainy"}


class BeamNgSettings(outside.OutsideSettings, frozen=True):
    """The simulator's `with`."""

    port: Annotated[int, Meta(ge=1, le=65_000), about("Of the first instance; each further one has the next.")] = 25252
    level: Annotated[str, about("BeamNG's map. A road is laid over it, so it should be empty and level.")] = "smallgrid"
    model: Annotated[str, about("The vehicle.")] = "etk800"
    parts: Annotated[str | None, about("Its configuration, as in vehicles/etk800/854t_A.pc.")] = None
    forward_gear: Annotated[int, about("The gear that is chosen for a positive throttle: D of an automatic.")] = 2
    weather_presets: Annotated[
        dict[Weather, str],
        about(
            f"The level's preset for each weather. By default {', '.join(f'{k} is {v}' for k, v in PRESETS.items())}."
        ),
    ] = msgspec.field(default_factory=dict)


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> Scenario:
    return outside.read_scenario(scenario, parameters, "BeamNG")


def _make(settings: BeamNgSettings, instances: int) -> object:
    from vv.driving.beamng.link import BeamNgLink
    from vv.driving.outside.vehicle import OutsideSimulator

    return OutsideSimulator(BeamNgLink(settings), settings)


SIMULATOR = BuiltInSimulator(
    _make,
    read_scenario,
    lambda given: read_as(BeamNgSettings, given),
    check_scene,
    scenario_type=Scenario,
    settings_type=BeamNgSettings,
    extra="beamng",
    modules=("beamngpy",),
    is_one_machine=outside.is_one_machine,
)
