"""What a case's contacts have done to the vehicle so far."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vv.driving.crash.impact import SAMPLE, SolvedContact, as_built, planar
from vv.driving.crash.shapes import GRID, GRID_NODES
from vv.driving.crash.signals import SIDES, side_towards
from vv.driving.crash.solver.body import Array
from vv.driving.crash.solver.world import LiveBody

FITTED_DELTA_V = 18.5  # m/s, in the barrier test
_DENT = 0.05  # m
_CORNER = 0.5  # m from a face, within which a touch may be on it
_SPENT = 0.4  # of the length
_AT_ONCE = 0.1  # s between two contacts
_LAYER = GRID_NODES[:, :, GRID[2] // 2]


def _lines(nodes: Array) -> list[Any]:
    """The beams along and across the middle layer."""
    points = np.stack((nodes.real, nodes.imag), -1)[_LAYER].round(2)
    return [*points.tolist(), *points.transpose(1, 0, 2).tolist()]


class Harm:
    """A contact counts in full from its first moment, so a case that stops during it understates nothing."""

    def __init__(self) -> None:
        self.signals: dict[str, Any] = dict.fromkeys(("crush", "delta_v", "peak_deceleration", "absorbed_energy"), 0.0)
        self.signals |= {"impact_side": "none", "damage": None}
        self.warnings: dict[str, None] = {}
        self._kick, self._until, self._hardest = 0j, -math.inf, 0.0
        self._sides: list[str] = []  # on which the latest collision may have begun

    def begin(self, normal: complex, point: complex, vehicle: LiveBody) -> None:
        """A new collision. Both are on the vehicle's own axes, and the point is from the middle of its outline."""
        side, nodes = side_towards(normal), planar(vehicle.body.nodes)
        near = [own for own, out in SIDES.items() if ((nodes - point) / out).real.max() < _CORNER]
        self.signals["impact_side"], self._sides = side, [side, *near]

    def add(self, time: float, contact: SolvedContact, vehicle: LiveBody) -> None:
        """Contacts that follow each other closely are one collision, with one change of speed."""
        signals = self.signals
        kicks = contact.kicks[:, 0] + (self._kick if time - self._until <= _AT_ONCE else 0)
        self._kick, self._until = kicks[-1], time + contact.seconds
        peak = float(np.abs(contact.pulse).max())
        for name, value in (("crush", contact.crush), ("delta_v", np.abs(kicks).max()), ("peak_deceleration", peak)):
            signals[name] = max(signals[name], float(value))
        signals["absorbed_energy"] = vehicle.absorbed
        deepest = max(self._sides, key=contact.dented.__getitem__)
        if contact.dented[deepest] > max(2 * contact.dented[signals["impact_side"]], _DENT):
            signals["impact_side"] = deepest  # a first touch at a corner can be on either side of it
        signals["damage"] = (signals["damage"] or {}) | {
            "before": _lines(planar(vehicle.body.nodes)),
            "after": _lines(as_built(vehicle)),
        }
        if peak > self._hardest:
            self._hardest = peak
            pulse = np.abs(contact.pulse).round(1).tolist()
            signals["damage"] |= {"at": round(time, 3), "interval": SAMPLE, "pulse": pulse}
        if signals["delta_v"] > FITTED_DELTA_V:
            self.warnings["A collision was harder than the one test to which the soft body is fitted."] = None
        if contact.crush > _SPENT * np.ptp(vehicle.body.nodes[:, 0]):
            self.warnings["The soft body was crushed almost to its middle, beyond which crush does not rise."] = None
        if vehicle.broken:
            self.warnings["The soft body tore, which no test has been compared with."] = None
