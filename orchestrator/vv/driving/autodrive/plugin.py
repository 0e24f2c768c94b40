"""AutoDRIVE's row in the table of simulators."""

from __future__ import annotations

from typing import Any

from vv.driving.autodrive.settings import AutoDriveSettings, read_scenario, read_settings
from vv.driving.twin.settings.scenario import Scenario
from vv.plugins import BuiltInSimulator


def _make(settings: AutoDriveSettings, instances: int) -> object:
    from vv.driving.autodrive.simulator import AutoDrive

    return AutoDrive(settings, instances)


def _has_fixed_port(given: dict[str, Any]) -> bool:
    return "port" in given or "command" not in given


SIMULATOR = BuiltInSimulator(
    _make,
    read_scenario,
    read_settings,
    scenario_type=Scenario,
    settings_type=AutoDriveSettings,
    is_one_machine=_has_fixed_port,
)
