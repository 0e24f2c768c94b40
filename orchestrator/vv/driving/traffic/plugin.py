"""The row of sumo in the table of simulators."""

from __future__ import annotations

from vv.driving.traffic.checking import check_case, check_matrix, read_settings
from vv.driving.traffic.settings import TrafficScenario, TrafficSettings, read_scenario
from vv.plugins import BuiltInSimulator


def _make(settings: TrafficSettings, instances: int) -> object:
    from vv.driving.traffic.simulator import SumoSimulator

    return SumoSimulator(settings)


SIMULATOR = BuiltInSimulator(
    _make,
    read_scenario,
    read_settings,
    check_case,
    scenario_type=TrafficScenario,
    settings_type=TrafficSettings,
    check_matrix=check_matrix,
    extra="traffic",
    modules=("libsumo", "sumo", "pymetis"),
    is_self_contained=True,
    seedless=("sectors", "sight", "v2x"),
)
