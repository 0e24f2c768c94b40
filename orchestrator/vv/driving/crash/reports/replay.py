"""Play a written scenario, and measure its first contact from the boxes alone."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from vv.driving.crash.reports.boxes import MovingBox, first_contact
from vv.driving.scenario.distances import overlap
from vv.driving.scenario.player import Player

_STEP = 0.005  # s


def replayed_sides(scenario: Path, parameters: Mapping[str, float]) -> dict[str, str]:
    """Of a scenario of two entities: each vehicle's side, by its name. Empty if they never meet."""
    player = Player(scenario, parameters)
    player.begin()
    entities = list(player.world.entities.values())
    poses = [[own.middle for own in entities]]
    while not overlap(*entities) and not player.has_ended:
        player.decide()
        player.move(_STEP)
        poses.append([own.middle for own in entities])
    boxes = (
        MovingBox(x + 1j * y, np.exp(1j * heading), *own.size[:2])
        for own, (x, y, heading) in zip(entities, np.array(poses).transpose(1, 2, 0), strict=True)
    )
    found = first_contact(*boxes)
    sides = zip(entities, found[1:], strict=True) if found else ()
    return {own.name: side for own, side in sides if own.kind == "Vehicle"}
