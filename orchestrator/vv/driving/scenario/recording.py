"""A scenario played with no controller: each entity's states, and a picture of them."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vv.driving.roads.picture import RoadPicture
from vv.driving.scenario.course import map_lines
from vv.driving.scenario.player import Player

COLUMNS = ["time", "entity", "x", "y", "heading", "speed"]
State = tuple[float, str, float, float, float, float]
_COLOURS = ("#1d4ed8", "#c2410c", "#15803d", "#7e22ce", "#a16207", "#0e7490")
_WIDE, _HIGH, _MARGIN, _BOXES = 1000, 600, 50, 6


def played(player: Player, step: float, until: float) -> list[State]:
    world, rows = player.world, []
    player.begin()
    while True:
        player.decide()
        time = world.time
        rows += [
            (time, e.name, e.pose[0], e.pose[1], e.pose[2] % math.tau, e.speed)
            for e in world.entities.values()
            if e.is_present
        ]
        if player.has_ended or time + step > until + 1e-9:
            return rows
        player.move(step)


def pictured(player: Player, rows: list[State], title: str) -> RoadPicture:
    """Each path, with the road user's box at some moments that all have in common."""
    picture, points = RoadPicture(_HIGH), np.array([row[2:4] for row in rows] or [(0.0, 0.0)])
    low, high, room = points.min(0) - 10, points.max(0) + 10, np.array([_WIDE, _HIGH]) - 2 * _MARGIN
    scale, middle = float((room / (high - low)).min()), (low + high) / 2

    def placed(line: object) -> np.ndarray[tuple[int, ...], np.dtype[np.float64]]:
        return np.asarray((np.asarray(line) - middle) * (scale, -scale) + (_WIDE / 2, _HIGH / 2))

    for is_outer, line in map_lines(player.world.roads):
        picture.strokes.append((placed(line), "#6b7280" if is_outer else "#d1d5db", 1.0))
    times = sorted({row[0] for row in rows}) or [0.0]
    moments = {times[round(index * (len(times) - 1) / (_BOXES - 1))] for index in range(_BOXES)}
    for number, entity in enumerate(player.world.entities.values()):
        colour, own = _COLOURS[number % len(_COLOURS)], [row for row in rows if row[1] == entity.name]
        if not own:
            continue
        picture.strokes.append((placed([row[2:4] for row in (*own[:: len(own) // 2000 + 1], own[-1])]), colour, 1.5))
        for corners in (replace(entity, pose=row[2:5]).corners() for row in own if row[0] in moments):
            picture.strokes.append((placed([*corners, corners[0]]), colour, 1.5))
        picture.strokes.append((np.array([(20, 52 + 18 * number), (40, 52 + 18 * number)], float), colour, 4.0))
        picture.labels.append((46, 57 + 18 * number, _printable(entity.name)))
    bar = 10 ** math.floor(math.log10(250 / scale))
    picture.strokes.append((np.array([(20, _HIGH - 25), (20 + bar * scale, _HIGH - 25)]), "#111827", 2.0))
    picture.labels.append(
        (28 + bar * scale, _HIGH - 20, f"{bar:,g} m. Boxes at {', '.join(f'{t:.1f}' for t in sorted(moments))} s.")
    )
    picture.labels.append((20, 30, _printable(title)))
    return picture


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
