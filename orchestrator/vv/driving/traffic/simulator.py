"""The simulator `sumo`: it joins the demand, the sectors, the radio and the controls behind the protocol."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from vv.base.formatting import some_of
from vv.base.periods import is_due
from vv.driving.traffic import wire
from vv.driving.traffic.checking import check_names, check_step
from vv.driving.traffic.controls import FleetControls, FleetOrders
from vv.driving.traffic.demand import PlannedVehicle, plan_vehicles
from vv.driving.traffic.ledger import FleetLedger
from vv.driving.traffic.lock_step import LockStep
from vv.driving.traffic.network import load_network
from vv.driving.traffic.partition import cut_network, map_sectors, reach_of
from vv.driving.traffic.pictures import TrafficPictures
from vv.driving.traffic.settings import TrafficScenario, TrafficSettings, read_scenario
from vv.driving.traffic.signals import NO_CONFLICT, OF_WATCHED, commands_of, signals_of, time_to_collision
from vv.driving.traffic.v2x import Airwaves
from vv.protocol.messages import Reset

_MEASURED_WITHIN = 100.0  # m: a shorter sight blinds the components, and not the measures that judge them
_LANE_CHANGE_MODES = {"own": 0, "sumo": 1}  # SUMO's: none at all, or those that the route needs


class SumoSimulator:
    """Keeps its sectors from one case to the next, while their number stays the same."""

    name = "sumo"

    def __init__(self, settings: TrafficSettings) -> None:
        import importlib.metadata

        self.version = importlib.metadata.version("libsumo")
        self.signals, self.commands, self._settings = signals_of(settings), commands_of(settings), settings
        self.lock_step: LockStep | None = None

    def reset(self, case: Reset) -> dict[str, Any]:
        scenario = read_scenario(case.scenario, case.parameters)
        check_step(case.step)
        check_names(scenario, self._settings, case.signals)
        if self.lock_step is None or self.lock_step.sectors != scenario.sectors:
            self.close()
            self.lock_step = LockStep(scenario.sectors, self._settings.cluster)
        self._case = TrafficCase(case, scenario, self._settings, self.lock_step)
        return self._case.advance(FleetOrders())

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        return self._case.advance(self._case.orders(commands))

    def close(self) -> None:
        if self.lock_step is not None:
            self.lock_step.close()
        self.lock_step = None


class TrafficCase:
    """One case. Whatever costs time is worked out only if the architecture names it."""

    def __init__(self, case: Reset, scenario: TrafficScenario, settings: TrafficSettings, sectors: LockStep) -> None:
        self._sight, scenario = scenario.sight, replace(scenario, sight=max(scenario.sight, _MEASURED_WITHIN))
        self._case, self._scenario, self._settings, self._sectors = case, scenario, settings, sectors
        self._asked, self._index = set(case.signals), -1
        network = load_network(scenario.network, Path.cwd())
        planned = plan_vehicles(scenario, network, case.seed)
        self._vehicles = {vehicle.id: vehicle for vehicle in planned}
        borders = map_sectors(network, cut_network(network, planned, scenario.sectors), reach_of(scenario, network))
        self._pictures = TrafficPictures(case, network, borders.owners, planned, scenario.vehicle, settings.watch)
        told = {vehicle.id: self._for_sectors(vehicle) for vehicle in planned}
        self._is_described = any(own.marks & wire.DESCRIBED for own in told.values())
        groups = {vehicle.id: vehicle.group for vehicle in planned if vehicle.group}
        self._ledger = FleetLedger({name: own.due for name, own in told.items()}, groups, case.step)
        self._controls = FleetControls(self._vehicles, scenario.vehicle, case.step)
        receivers = {name for name in groups if self._vehicles[name].is_equipped}
        self._airwaves = Airwaves(scenario.v2x, case.step, case.seed, receivers)
        self._states: dict[str, dict[str, Any]] = {}
        self._shown: dict[str, list[str]] = {}
        self._fresh: set[str] = set()  # the groups that were shown in this step
        self._undriven = [group for group in settings.groups if group in self._asked or group in scenario.driven]
        self._warnings = list(network.warnings)
        self._said: list[str] = []
        if network.has_adaptive_lights and scenario.sectors > 1:
            self._warnings.append(
                "Each sector runs its own copy of the adaptive lights, so they may differ at borders."
            )
        if scenario.drivers.time_gap < case.step:
            self._warnings.append("The step is longer than the time gap of SUMO's drivers, so they may collide.")
        sectors.start(
            wire.StartSector(
                number=0,
                version="",
                network=network.xml,
                step=case.step,
                seed=case.seed,
                kind=scenario.vehicle,
                drivers=scenario.drivers,
                sight=scenario.sight,
                teleport_after=scenario.teleport_after,
                vehicles=told,
                owners=borders.owners,
                viewers=borders.viewers,
            )
        )

    def _for_sectors(self, own: PlannedVehicle) -> wire.SectorVehicle:
        mode = _LANE_CHANGE_MODES[self._scenario.driven[own.group].lane_changes] if own.group else None
        mode = _LANE_CHANGE_MODES["sumo"] if own.profile else mode
        marks = wire.EVERY | wire.EQUIPPED * own.is_equipped | wire.TRACED * (own.id in self._pictures.traced)
        marks |= wire.DESCRIBED * (mode is not None or own.id in self._settings.watch)
        due = math.ceil(own.at / self._case.step - 1e-6)
        return wire.SectorVehicle(own.route, due, own.position, own.lane, own.speed, own.speed_factor, mode, marks)

    def orders(self, commands: dict[str, Any]) -> FleetOrders:
        # A slow component's outputs are held. An acceleration may be, but a message or a lane change is meant once.
        held = {f"{group}_{what}" for group in self._shown.keys() - self._fresh for what in ("send", "lane_change")}
        commands, self._fresh = {name: value for name, value in commands.items() if name not in held}, set()
        orders = self._controls.orders((self._index + 1) * self._case.step, commands, self._states, self._shown)
        if self._shown:
            self._airwaves.send_own(self._index, orders.messages, self._states)
        return orders

    def advance(self, orders: FleetOrders) -> dict[str, Any]:
        self._index = index = self._index + 1
        moves = self._sectors.advance(index, orders.speeds, orders.lane_changes)
        self._ledger.enter(index, moves)
        signals: dict[str, Any] = self._ledger.signals()
        signals |= self._observed()
        for group in self._settings.groups:
            signals |= self._of_group(group)
        for name in self._settings.watch:
            signals |= self._of_watched(name)
        if overruled := sorted(pair for move in moves for pair in move.overruled):
            name, lane = overruled[0]
            self._warnings.append(
                f"SUMO stopped {name} at the end of lane {lane}, which does not lead along its route."
            )
            signals["done"] = "wrong_lane"
        if (warnings := self._all_warnings()) != self._said:
            signals["warnings"] = self._said = warnings
        return signals

    def _observed(self) -> dict[str, Any]:
        index, airwaves = self._index, self._airwaves
        is_status_due = airwaves.is_status_due(index)
        marks = wire.EQUIPPED * is_status_due | self._pictures.marks(index)
        wants_ttc, wants_speed = "min_ttc" in self._asked, "mean_speed" in self._asked
        is_needed = marks or wants_ttc or wants_speed or self._is_described
        views = self._sectors.look(marks, wants_ttc, wants_speed) if is_needed else []
        self._states = dict(sorted(pair for view in views for pair in view.states.items()))
        if is_status_due:
            places = (place for view in views for place in view.places if self._vehicles[place[0]].is_equipped)
            airwaves.send_status(index, sorted(places))
        airwaves.deliver(index, self._states)
        running = len(self._ledger.running)
        return self._pictures.signals(index, [view.places for view in views], self._ledger.touching) | {
            "min_ttc": min((view.min_ttc for view in views), default=NO_CONFLICT),
            "mean_speed": sum(view.speed_sum for view in views) / running if running else math.nan,
            "messages": airwaves.delivered,
        }

    def _gap_and_ttc(self, state: dict[str, Any]) -> tuple[float, float]:
        if (leader := state["leader"]) is None:
            return self._scenario.sight, NO_CONFLICT
        return leader["gap"], time_to_collision(leader["gap"], state["speed"] - leader["speed"])

    def _of_group(self, group: str) -> dict[str, Any]:
        states = {name: state for name, state in self._states.items() if self._vehicles[name].group == group}
        margins = [(self._scenario.sight, NO_CONFLICT), *map(self._gap_and_ttc, states.values())]
        signals: dict[str, Any] = {
            f"{group}_count": len(states),
            f"{group}_collisions": self._ledger.collisions_of[group],
            f"{group}_min_gap": min(gap for gap, _ in margins),
            f"{group}_min_ttc": min(ttc for _, ttc in margins),
        }
        if states and group in self._undriven:
            self._undriven.remove(group)
        period = self._case.periods.get(group)
        if group in self._asked and (period is None or is_due(self._index, self._case.step, period)):
            self._shown[group] = list(states)
            self._fresh.add(group)
            signals[group] = {
                name: self._seen(state)
                | {"equipped": self._vehicles[name].is_equipped, "messages": self._airwaves.collect(name)}
                for name, state in states.items()
            }
        return signals

    def _seen(self, state: dict[str, Any]) -> dict[str, Any]:
        def near(thing: dict[str, Any] | None) -> dict[str, Any] | None:
            return thing if thing and thing["gap" if "gap" in thing else "distance"] <= self._sight else None

        if self._sight >= _MEASURED_WITHIN:
            return state
        sides = {
            side: {key: near(own) for key, own in state[side].items()} for side in ("left", "right") if state[side]
        }
        return state | sides | {key: near(state[key]) for key in ("leader", "light", "junction")}

    def _of_watched(self, name: str) -> dict[str, float]:
        """They are missing while it is not on the road."""
        if (state := self._states.get(name)) is None:
            return {f"{name}_{what}": math.nan for what in OF_WATCHED}
        values = state | dict(zip(("gap", "ttc"), self._gap_and_ttc(state), strict=True))
        return {f"{name}_{what}": values[what] for what in OF_WATCHED}

    def _all_warnings(self) -> list[str]:
        undriven = [f"No vehicle of {some_of(self._undriven)} was on the road."] if self._undriven else []
        others = *self._controls.warnings(), *self._airwaves.warnings()
        return [*self._warnings, *undriven, *self._ledger.warnings("travel_time" in self._asked), *others]
