"""The account of every vehicle across all sectors, and the fleet's figures that follow from it."""

from __future__ import annotations

import bisect
import collections
import math
from collections.abc import Mapping, Sequence

from vv.base.formatting import count, some_of
from vv.driving.traffic.wire import SectorMoved
from vv.protocol.authoring import CannotSimulate


class FleetLedger:
    """A vehicle departs once and ends once. At each step, those in between must be what the sectors hold."""

    def __init__(self, due: Mapping[str, int], groups: Mapping[str, str], step: float) -> None:
        """`due` is the step at which each vehicle should set off, and `groups` the group of each driven one."""
        self._due, self._groups, self._step, self._index = due, groups, step, 0
        self._order = sorted(due, key=due.__getitem__)
        self._oldest = 0  # the first in that order that has not arrived
        self.running: set[str] = set()
        self.departed: set[str] = set()
        self._arrived: set[str] = set()
        self._teleported: list[str] = []
        self._touching: set[frozenset[str]] = set()
        self._steps_travelled = self._longest = self._red_lights = self._handovers = self._collisions = 0
        self.collisions_of: collections.Counter[str] = collections.Counter()  # by group
        self._first_collision = ""

    def enter(self, index: int, moves: Sequence[SectorMoved]) -> None:
        self._index = index
        for name in (name for move in moves for name in move.departed):
            if name in self.departed:
                raise CannotSimulate(f'the vehicle "{name}" set off twice')
            self.departed.add(name)
            self.running.add(name)
        for move in moves:
            for name in (*move.arrived, *move.teleported):
                if name not in self.running:
                    raise CannotSimulate(f'the vehicle "{name}" ended a trip that it was not on')
                self.running.remove(name)
            for name in move.arrived:
                self._steps_travelled += index - self._due[name]
                self._longest = max(self._longest, index - self._due[name])
            self._arrived.update(move.arrived)
            self._teleported += move.teleported
            self._red_lights += sum(name in self._groups for name in move.ran_red)
            self._handovers += move.handed_over
        if (held := sum(move.running for move in moves)) != len(self.running):
            raise CannotSimulate(f"the sectors hold {count(held, 'vehicle')}, but {len(self.running)} are on their way")
        touching = {frozenset(pair) for move in moves for pair in move.collisions}
        for pair in sorted(map(sorted, touching - self._touching)):
            self._collisions += 1
            self.collisions_of.update({self._groups.get(name, "") for name in pair})
            self._first_collision = self._first_collision or f"{' and '.join(pair)} at {index * self._step:g} s"
        self._touching = touching

    @property
    def touching(self) -> list[str]:
        """Those that are in a collision now."""
        return [name for pair in self._touching for name in pair]

    @property
    def _waiting(self) -> int:
        return bisect.bisect_right(self._order, self._index, key=self._due.__getitem__) - len(self.departed)

    def signals(self) -> dict[str, float]:
        arrived, order = len(self._arrived), self._order
        while self._oldest < len(order) and order[self._oldest] in self._arrived:
            self._oldest += 1
        under_way = self._index - self._due[order[self._oldest]] if self._oldest < len(order) else 0
        return {
            "collisions": self._collisions,
            "teleports": len(self._teleported),
            "red_lights": self._red_lights,
            "handovers": self._handovers,
            "departed": len(self.departed),
            "arrived": arrived,
            "running": len(self.running),
            "waiting": self._waiting,
            "remaining": len(order) - arrived - len(self._teleported),
            "travel_time": self._steps_travelled * self._step / arrived if arrived else math.nan,
            "longest_travel_time": max(self._longest, under_way) * self._step,
            "throughput": arrived / (self._index * self._step) if self._index else 0.0,
        }

    def warnings(self, has_travel_time: bool) -> list[str]:
        found, total = [], len(self._order)
        if self._first_collision:
            found.append(f"The first collision was of {self._first_collision}. Vehicles drive on after one.")
        if self._teleported:
            found.append(f"Stuck, and taken off the road as teleports: {some_of(self._teleported)}.")
        if left := total - len(self.departed):
            found.append(f"Of {count(total, 'vehicle')}, {left} never set off; {self._waiting} had found no room.")
        if has_travel_time and len(self._arrived) < total:
            found.append(f"travel_time covers only the {len(self._arrived)} of {count(total, 'vehicle')} that arrived.")
        return found
