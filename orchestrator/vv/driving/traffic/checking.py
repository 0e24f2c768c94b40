"""What can be found wrong with a traffic study before it runs, and without SUMO where that is not installed."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from vv.base.problems import BadInput, Problem, Problems, SettingError, suggest
from vv.base.settings import read_as
from vv.driving.traffic.settings import TrafficScenario, TrafficSettings, check_sector_count, read_scenario
from vv.driving.traffic.signals import commands_of, signals_of

if TYPE_CHECKING:
    from vv.project.matrix.definition import Matrix
    from vv.project.matrix.factors import Simulator


def read_settings(given: dict[str, object]) -> TrafficSettings:
    settings = read_as(TrafficSettings, given)
    signals_of(settings)
    return settings


def check_step(step: float) -> None:
    if step < 1e-3 or abs(step * 1000 - round(step * 1000)) > 1e-6:
        raise SettingError(["step"], f"SUMO counts in whole milliseconds, so it cannot step by {step:g} s")


def check_names(scenario: TrafficScenario, settings: TrafficSettings, signals: Collection[str]) -> None:
    for group, driven in scenario.driven.items():
        if group not in settings.groups:
            hint = f'list it under "groups" in the simulator\'s "with"; {suggest(group, settings.groups)}'
            raise SettingError(["driven", group], "there is no such group", hint)
        if group not in signals and (driven.share or driven.vehicles):
            raise SettingError(
                ["driven", group], "nothing drives them", f"add {group}: data to the simulator's outputs"
            )
    names = {name for trip in scenario.trips for name in trip.names}
    if unknown := [name for name in settings.watch if name not in names]:
        raise SettingError(["trips"], f'there is no vehicle "{unknown[0]}" to watch', suggest(unknown[0], names))


def check_case(scenario: TrafficScenario, folder: Path, signals: Collection[str]) -> Iterator[Problem]:
    """A grid is always connected, and the settings tell how many junctions it has."""
    if scenario.network.file:
        from vv.driving.traffic.network import load_network

        with contextlib.suppress(BadInput):  # a missing extra, which a run reports
            network = load_network(scenario.network, folder)
            check_sector_count(scenario.sectors, len(network.junctions))
    return iter(())


def check_matrix(matrix: Matrix, simulator: Simulator, problems: Problems) -> None:
    settings, plant = read_settings(json.loads(simulator.settings)), matrix.architecture.simulator
    if plant is None:
        return
    for kind, ports, offered in (
        ("signal", plant.outputs, signals_of(settings)),
        ("command", plant.inputs, commands_of(settings)),
    ):
        for port in (port for port in ports if port.signal not in offered):
            hint = f'{suggest(port.signal, offered)} ("groups" and "watch" in its "with" add more)'
            problems.error(port.where, f'the simulator sumo has no {kind} "{port.signal}"', hint)
    commands = {port.signal for port in plant.inputs}
    for port in (port for part in matrix.architecture.components for port in part.outputs):
        if port.signal in commands_of(settings) and port.signal not in commands:
            problems.warning(
                port.where, f"{port.signal} does not reach the simulator", "add it to the simulator's inputs"
            )
    for port in (port for port in plant.outputs if port.signal in settings.groups):
        if f"{port.signal}_accel" not in commands:
            problems.error(port.where, f"nothing drives {port.signal}", f"add {port.signal}_accel to the inputs")
        readers = [part for part in matrix.architecture.components if any(p.signal == port.signal for p in part.inputs)]
        if len({max(part.period or 0, matrix.step) for part in readers if part.kind == "block"}) > 1:
            message = f"the components that read {port.signal} have different rates, so the slower miss V2X messages"
            problems.warning(port.where, message, "give them one rate")
    first = {factor.key: factor.levels[0].value for factor in matrix.factors if factor.kind == "parameter"}
    try:
        scenario = read_scenario(matrix.scenario, first)
    except SettingError:
        return  # it is reported with its line
    try:
        check_step(matrix.step)
        check_names(scenario, settings, [port.signal for port in plant.outputs])
    except SettingError as error:
        problems.error(matrix.simulators.where, f"{'.'.join(error.path)}: {error.message}", error.hint)
