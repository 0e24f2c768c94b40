"""The twin's row in the table of simulators."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING

from vv.base.cache import cache_folder, source_digest
from vv.base.problems import Problems
from vv.driving.twin.settings.scenario import Scenario, check_case, read_scenario
from vv.plugins import BuiltInSimulator

if TYPE_CHECKING:
    from vv.project.matrix.definition import Matrix


def _make(settings: None, instances: int) -> object:
    from vv.driving.twin.simulator import Twin

    twin = Twin()
    twin.warm_up()
    return twin


def _delay() -> str:
    is_compiled = any(cache_folder(source_digest("vv.driving.twin.motion")).glob("*/motion.advance-*.nbc"))
    return "" if is_compiled else "Compiling the twin, which is done once for each installation"


def _endings(settings: Collection[str]) -> tuple[str, ...]:
    if "openscenario" not in settings:
        return ()
    from vv.driving.scenario.casting import ENDED

    return (ENDED,)


def _check_matrix(matrix: Matrix, simulator: object, problems: Problems) -> None:
    """A level with a unit is passed on in SI units, which a parameter in km/h would take for km/h."""
    if "openscenario" in matrix.scenario or any(factor.key == "openscenario" for factor in matrix.factors):
        for factor in matrix.factors:
            if re.search(r"(?i)_(kph|kmh|kmph|mph|deg|percent)$", factor.key) and any(
                own.unit for own in factor.levels
            ):
                problems.error(
                    factor.where, f"{factor.name} is not in SI units, so its levels take none", "write bare numbers"
                )


SIMULATOR = BuiltInSimulator(
    _make,
    read_scenario,
    check_case=check_case,
    scenario_type=Scenario,
    check_matrix=_check_matrix,
    is_self_contained=True,
    delay=_delay,
    endings=_endings,
)
