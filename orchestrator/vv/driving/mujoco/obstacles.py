"""The objects in the model: how far off they are, and how often the vehicle has met them."""

from __future__ import annotations

import math
from typing import Any

import mujoco

from vv.driving.twin.collisions import NEW_COLLISION, NOTHING_NEAR
from vv.driving.twin.records import GRAVITY, Array
from vv.driving.twin.settings.scenario import Scenario


class Obstacles:
    """The scenario's objects as bodies of the model."""

    def __init__(self, scenario: Scenario, model: Any, data: Any) -> None:
        self.model, self.data, self.given = model, data, scenario.objects
        self.collisions, self._has_touched = 0, False
        self._shell = model.geom("shell").id
        self._geoms = [model.geom(f"object{index}").id for index in range(len(self.given))]
        self._touched = [-math.inf] * len(self.given)
        bodies = [model.body(model.geom_bodyid[geom]) for geom in self._geoms]
        self._dofs = [list(range(body.dofadr[0], body.dofadr[0] + body.dofnum[0])) for body in bodies]
        self._weights = [float(body.mass[0]) * GRAVITY for body in bodies]
        for dofs, weight in zip(self._dofs, self._weights, strict=True):
            if dofs:  # until it is hit, it carries its own weight on a slope
                data.qfrc_applied[dofs[0]] = weight * math.sin(math.atan(scenario.slope))

    def start(self) -> None:
        """Let the objects walk, once the vehicle has settled."""
        for given, dofs in zip(self.given, self._dofs, strict=True):
            if dofs:
                self.data.qvel[dofs] = -math.sin(given.heading) * given.speed, math.cos(given.heading) * given.speed

    @property
    def fastest(self) -> float:
        return max((math.hypot(*self.data.qvel[dofs]) for dofs in self._dofs if dofs), default=0.0)

    def distance(self) -> float:
        """It is 0 if there was a contact since it was last asked for, even after a rebound."""
        has_touched, self._has_touched = self._has_touched, False
        if has_touched:
            return 0.0
        gaps = (mujoco.mj_geomDistance(self.model, self.data, self._shell, g, NOTHING_NEAR, None) for g in self._geoms)
        return max(float(min(gaps, default=NOTHING_NEAR)), 0.0)

    def note_contacts(self) -> bool:
        """Count what the last step touched. Returns whether it touched anything."""
        met = {geom for pair in self.data.contact.geom.tolist() if self._shell in pair for geom in pair}
        for index, geom in enumerate(self._geoms if met else ()):
            if geom in met:
                self.collisions += self.data.time - self._touched[index] > NEW_COLLISION
                self._touched[index], self._has_touched = self.data.time, True
                self.model.dof_frictionloss[self._dofs[index]] = self.given[index].friction * self._weights[index]
                self.data.qfrc_applied[self._dofs[index]] = 0
        return bool(met)

    def show(self, things: Array) -> None:
        """Put the twin's objects where these are, for its sensors to see."""
        things["x"], things["y"] = self.data.geom_xpos[self._geoms, :2].T
        things["vx"] = things["vy"] = 0
