"""One sector: a SUMO that has the whole network, its own vehicles, and ghosts of those near its border.

A ghost is an ordinary vehicle to SUMO, so followers brake for it and others give way to it. After each step it is put
where its owner says that it is, which is mostly where it is already. When it crosses the border it stays in SUMO and
only changes hands, so that it keeps what SUMO does not let one set, such as the wish to change lanes.
"""

from __future__ import annotations

import collections
import contextlib
import tempfile
from collections.abc import Iterable
from pathlib import Path

from vv.driving.traffic.library import sumo, vehicle
from vv.driving.traffic.sensing import SectorSensors
from vv.driving.traffic.wire import (
    AdvanceSector,
    BorderState,
    LookAtSector,
    SectorMoved,
    SectorSeen,
    StartSector,
    pack,
    unpack_border,
)

# Nothing limits a commanded speed: no leader, no right of way, no red light and no speed limit.
_NO_CHECKS = 0b1100000
_SAME = 1e-9  # m and m/s, within which a ghost is left alone
_TYPES = """<additional><vType id="car" length="{0.length}" width="{0.width}" accel="{0.accel}" decel="{0.decel}"
emergencyDecel="{0.max_decel}" maxSpeed="1000" speedDev="0" sigma="{1.noise}" tau="{1.time_gap}" minGap="{1.min_gap}"
/></additional>"""


class MiscountedVehicles(Exception):
    """SUMO has lost a vehicle, or has one too many."""


class SumoSector:
    """The SUMO of this process, for one case."""

    def __init__(self, start: StartSector) -> None:
        self._start, self._vehicles, self._number = start, start.vehicles, start.number
        self._own: set[str] = set()
        self._ghosts: set[str] = set()
        self._near_border: set[str] = set()
        self._routes: set[str] = set()
        self._offsets: dict[str, float] = {}  # from SUMO's odometer, which begins anew in each sector
        self._due: dict[int, list[str]] = collections.defaultdict(list)
        for name, planned in start.vehicles.items():
            if start.owners[planned.route[0]] == start.number:
                self._due[planned.due].append(name)
        self._shown = [name for name in start.viewers if start.owners[name] == start.number and name[0] != ":"]
        self._lanes: dict[str, tuple[int, list[tuple[int, float]]]] = {}  # the owner and the viewers of each
        _load(start)
        self._sensors = SectorSensors(start, self._own, self._offsets)

    def advance(self, request: AdvanceSector) -> SectorMoved:
        self._take(request.borders)
        own, simulation = self._own, sumo.simulation
        due = self._due.pop(request.index, [])
        placed = [name for name in due if self._vehicles[name].lane is not None]
        for name in (name for name in due if self._vehicles[name].lane is None):
            self._add(name)
        speeds = {name: speed for name, speed in request.speeds.items() if name in own}
        lights = {name: vehicle.getNextTLS(name) for name in speeds}
        self._command(request)
        simulation.step()

        departed = list(simulation.getDepartedIDList())
        for name in departed:
            self._offsets[name] = vehicle.getLanePosition(name) - vehicle.getDistance(name)
        pairs = [(one.collider, one.victim) for one in simulation.getCollisions()]
        own.update(departed)
        collisions = [pair for pair in pairs if not own.isdisjoint(pair)]
        jammed, ended = simulation.getStartingTeleportIDList(), simulation.getArrivedIDList()
        for name in (name for name in jammed if name not in ended):
            vehicle.remove(name)  # SUMO would put it down further on, as if it had got there
        teleported = [name for name in jammed if name in own]
        arrived = [name for name in ended if name in own and name not in jammed]
        for names in (own, self._ghosts, self._near_border):
            names.difference_update(jammed, ended)
        for name in placed:
            self._place(name)
        if (counted := vehicle.getIDCount()) != len(own) + len(self._ghosts):
            raise MiscountedVehicles(f"SUMO has {counted} vehicles, where {len(own) + len(self._ghosts)} are due")
        overruled = [
            (name, vehicle.getLaneID(name))
            for name, speed in speeds.items()
            if name in own and abs(vehicle.getSpeed(name) - speed) > 1e-6
        ]
        ran_red = [name for name, ahead in lights.items() if _passed_red(ahead, speeds[name] * self._start.step)]
        running = len(own)
        borders = self._border_states()
        events = [*departed, *placed], arrived, teleported, collisions, ran_red, overruled
        return SectorMoved(running, *events, running - len(own), borders)

    def look(self, request: LookAtSector) -> SectorSeen:
        self._take(request.borders)
        return self._sensors.look(request)

    def _command(self, request: AdvanceSector) -> None:
        """Ghosts get their commands too, so that they move as they do at home."""
        for name, speed in request.speeds.items():
            if name in self._own or name in self._ghosts:
                vehicle.setSpeed(name, speed)
        for name, side in request.lane_changes.items():
            if name in self._own or name in self._ghosts:
                vehicle.changeLaneRelative(name, side, 0.0)

    def _add(self, name: str, is_placed: bool = False) -> None:
        planned = self._vehicles[name]
        if name not in self._routes:
            self._routes.add(name)
            sumo.route.add(name, planned.route)
        position = "base" if planned.position is None else str(planned.position)
        vehicle.add(name, name, "car", "now", "best", position, "0" if is_placed else str(planned.speed))
        # A driver who is slower than the given speed would never be let in.
        vehicle.setSpeedFactor(name, max(planned.speed_factor, 1.0) if planned.speed else planned.speed_factor)
        if planned.lane_change_mode is not None:
            vehicle.setSpeedMode(name, _NO_CHECKS)
            vehicle.setLaneChangeMode(name, planned.lane_change_mode)

    def _place(self, name: str) -> None:
        planned = self._vehicles[name]
        self._add(name, is_placed=True)
        vehicle.moveTo(name, f"{planned.route[0]}_{planned.lane}", planned.position)
        vehicle.setPreviousSpeed(name, planned.speed, 0.0)
        self._offsets[name] = vehicle.getLanePosition(name) - vehicle.getDistance(name)
        self._own.add(name)

    def _move(self, name: str, lane: str, position: float) -> None:
        """Within one lane, SUMO's moveTo misplaces a back that is still on the lane before, and followers hit it."""
        if vehicle.getLaneID(name) == lane and min(position, vehicle.getLanePosition(name)) < self._start.kind.length:
            route = self._vehicles[name].route
            vehicle.moveTo(name, f"{route[-1] if lane == f'{route[0]}_0' else route[0]}_0", 0.0)
        vehicle.moveTo(name, lane, position)

    def _about(self, lane: str) -> tuple[int, list[tuple[int, float]]]:
        edge = lane.rpartition("_")[0]
        self._lanes[lane] = self._start.owners[edge], self._start.viewers.get(edge, [])
        return self._lanes[lane]

    def _border_states(self) -> dict[int, bytes]:
        """What each sector must know of this one's vehicles. Those that have crossed a border become ghosts."""
        own, near, lanes, me = self._own, self._near_border, self._lanes, self._number
        for names in map(sumo.edge.getLastStepVehicleIDs, self._shown):
            near.update(names)
        near &= own
        states: dict[int, list[BorderState]] = collections.defaultdict(list)
        for name in sorted(near):
            lane, position = vehicle.getLaneID(name), vehicle.getLanePosition(name)
            owner, viewers = lanes.get(lane) or self._about(lane)
            told = [sector for sector, start in viewers if position >= start]
            distance = 0.0
            if owner != me:
                own.remove(name)
                self._ghosts.add(name)
                told.append(owner)
                distance = vehicle.getDistance(name) + self._offsets[name]
            elif not viewers:
                near.remove(name)
            if told:
                state = name, lane, position, vehicle.getSpeed(name), vehicle.getAcceleration(name), distance
                for sector in told:
                    states[sector].append(state)
        return {sector: pack(own_states) for sector, own_states in states.items()}

    def _take(self, borders: list[bytes] | None) -> None:
        if borders is None:
            return
        states = [state for border in borders for state in unpack_border(border)]
        before, lanes = self._ghosts, self._lanes
        self._ghosts = {state[0] for state in states}
        if len(self._ghosts) != len(states) or not self._own.isdisjoint(self._ghosts):
            raise MiscountedVehicles("two sectors have the same vehicle")
        for name in sorted(before - self._ghosts):
            vehicle.remove(name)
        for name, lane, position, speed, accel, distance in states:
            if is_new := name not in before:
                self._add(name, is_placed=True)
            is_off = is_new or vehicle.getLaneID(name) != lane or abs(vehicle.getLanePosition(name) - position) > _SAME
            if is_off:
                self._move(name, lane, position)
            if is_off or abs(vehicle.getSpeed(name) - speed) > _SAME:
                vehicle.setPreviousSpeed(name, speed, accel)
            if (lanes.get(lane) or self._about(lane))[0] == self._number:
                self._ghosts.remove(name)
                self._own.add(name)
                self._near_border.add(name)
                self._offsets[name] = distance - vehicle.getDistance(name)


def _passed_red(lights: Iterable[tuple[str, int, float, str]], travelled: float) -> bool:
    """A light changes at the start of a step, so its state is asked for again."""
    return any(
        sumo.trafficlight.getRedYellowGreenState(light)[link] in "ru"
        for light, link, distance, _ in lights
        if distance < travelled
    )


def _load(start: StartSector) -> None:
    close_sumo()
    with (
        tempfile.NamedTemporaryFile(prefix="vv-sector-", suffix=".net.xml") as one,
        tempfile.NamedTemporaryFile(prefix="vv-sector-", suffix=".xml") as other,
    ):
        network, types = Path(one.name), Path(other.name)
        network.write_bytes(start.network)
        types.write_text(_TYPES.format(start.kind, start.drivers))
        options = {
            "net-file": network,
            "additional-files": types,
            "step-length": start.step,
            "seed": (start.seed + start.number) % 2**31,
            "time-to-teleport": start.teleport_after,
            "collision.action": "warn",  # they drive on through each other
            "collision.mingap-factor": 0,  # only contact counts
            "collision.check-junctions": "true",
            "eager-insert": "true",  # one that finds no room holds up no other
            "xml-validation": "never",
            "no-step-log": "true",
            "no-warnings": "true",
        }
        sumo.start(["sumo", *(f"--{option}={value}" for option, value in options.items())])


def close_sumo() -> None:
    with contextlib.suppress(sumo.FatalTraCIError, sumo.TraCIException):
        if sumo.simulation.isLoaded():
            sumo.close()
