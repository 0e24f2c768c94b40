"""From the components' commands and the speed profiles to the speeds that SUMO is given."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vv.base.formatting import some_of
from vv.driving.traffic.demand import PlannedVehicle
from vv.driving.traffic.settings import VehicleKind
from vv.protocol.authoring import CannotSimulate

VehicleStates = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True, slots=True)
class FleetOrders:
    """What the commanded vehicles do in one step."""

    speeds: dict[str, float] = field(default_factory=dict)
    lane_changes: dict[str, int] = field(default_factory=dict)
    messages: list[tuple[str, Any]] = field(default_factory=list)


class FleetControls:
    """A driven vehicle is a point mass, whose acceleration follows its command within limits and with a lag."""

    def __init__(self, vehicles: Mapping[str, PlannedVehicle], kind: VehicleKind, step: float) -> None:
        self._vehicles, self._kind, self._step = vehicles, kind, step
        self._follows = 1 - math.exp(-step / kind.lag) if kind.lag else 1.0
        self._accels: dict[str, float] = {}
        self._notes: dict[str, dict[str, None]] = {}  # each with the vehicles that it is about

    def orders(
        self, time: float, commands: Mapping[str, Any], states: VehicleStates, shown: Mapping[str, Collection[str]]
    ) -> FleetOrders:
        """`time` is that of the step's end. `shown` has the vehicles of each group as its components last saw them."""
        orders, accels = FleetOrders(), {}
        for group, names in shown.items():
            wanted, sides, sent = (_by_key(commands, f"{group}_{what}") for what in ("accel", "lane_change", "send"))
            named = {*wanted, *sides, *sent}.difference(names)
            if strangers := [str(name) for name in named if getattr(self._vehicles.get(name), "group", "") != group]:
                self._note(f"Not in the group {group}, so its commands had no effect", *sorted(strangers))
            for name in (name for name in names if name in states):
                accels[name] = self._accel(name, wanted.get(name), f"{group}_accel")
                if (side := sides.get(name)) is not None:
                    self._change_lane(name, side, states[name], orders)
                if (own := sent.get(name)) is not None:
                    self._send(name, own if isinstance(own, list) else [own], orders)
        for name, state in states.items():
            planned = self._vehicles[name]
            if planned.profile:
                times, speeds = zip(*((point.at, point.speed) for point in planned.profile), strict=True)
                orders.speeds[name] = float(np.interp(time, times, speeds))
            elif planned.group:  # it keeps its speed until a slow component has seen it
                orders.speeds[name] = max(state["speed"] + accels.get(name, 0.0) * self._step, 0.0)
        if fast := [name for name, speed in orders.speeds.items() if speed * self._step > self._kind.length]:
            self._note("Moved more than its length in a step, so a collision in a junction may be missed", *fast)
        crossing = (name for name, speed in orders.speeds.items() if states[name]["in_junction"] and name not in fast)
        if brisk := [name for name in crossing if orders.speeds[name] * self._step > self._kind.width]:
            self._note("Moved more than its width in a step in a junction, so a glancing blow may be missed", *brisk)
        self._accels = accels
        return orders

    def _accel(self, name: str, wanted: Any, command: str) -> float:
        if wanted is None:
            raise CannotSimulate(f'"{command}" has nothing for the vehicle "{name}", which SUMO does not drive')
        if isinstance(wanted, bool) or not isinstance(wanted, numbers.Real) or not math.isfinite(wanted):
            raise CannotSimulate(f'"{command}" has {wanted!r:.60} for the vehicle "{name}", which is no number')
        before = self._accels.get(name, 0.0)
        return before + (min(max(float(wanted), -self._kind.max_decel), self._kind.accel) - before) * self._follows

    def _change_lane(self, name: str, side: Any, state: Mapping[str, Any], orders: FleetOrders) -> None:
        if not isinstance(side, numbers.Real) or side not in (-1, 0, 1):
            raise CannotSimulate(f'the lane change of "{name}" is {side!r:.60}: give 1 for left, -1 for right, or 0')
        if side and state["left" if side == 1 else "right"] is None:
            self._note("Asked for a lane that is not there, or in a junction, and kept its own", name)
        elif side:
            orders.lane_changes[name] = 1 if side == 1 else -1

    def _send(self, name: str, messages: list[Any], orders: FleetOrders) -> None:
        if self._vehicles[name].is_equipped:
            orders.messages.extend((name, message) for message in messages)
        elif messages:
            self._note("Has no radio, so its messages went nowhere", name)

    def _note(self, text: str, *names: str) -> None:
        self._notes.setdefault(text, {}).update(dict.fromkeys(names))

    def warnings(self) -> list[str]:
        return [f"{text}: {some_of(list(names))}." for text, names in self._notes.items()]


def _by_key(commands: Mapping[str, Any], command: str) -> Mapping[str, Any]:
    given = commands.get(command)
    if given is not None and not isinstance(given, Mapping):
        raise CannotSimulate(f'"{command}" must be a mapping by vehicle, as for_each makes it, and not {given!r:.60}')
    return given or {}
