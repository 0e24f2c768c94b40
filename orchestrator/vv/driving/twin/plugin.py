"""The twin's row in the table of simulators."""

from __future__ import annotations

from vv.base.cache import cache_folder, source_digest
from vv.driving.twin.settings.scenario import Scenario, check_case, read_scenario
from vv.plugins import BuiltInSimulator


def _make(settings: None, instances: int) -> object:
    from vv.driving.twin.simulator import Twin

    twin = Twin()
    twin.warm_up()
    return twin


def _delay() -> str:
    is_compiled = any(cache_folder(source_digest("vv.driving.twin.motion")).glob("*/motion.advance-*.nbc"))
    return "" if is_compiled else "Compiling the twin, which is done once for each installation"


SIMULATOR = BuiltInSimulator(
    _make, read_scenario, check_case=check_case, scenario_type=Scenario, is_self_contained=True, delay=_delay
)
