"""All the valid generated roads, as one axis of a search's space."""

from __future__ import annotations

import random
from collections.abc import Iterator

from vv.driving.road_search import breeding
from vv.driving.road_search.pieces import Pieces, name_of, points_of, tightest
from vv.driving.road_search.shape_distance import are_distinct, difference
from vv.project.matrix.factors import Level


def level_of(pieces: Pieces) -> Level:
    """Its label names the pieces, the simulator gets the control points, and its number is the greatest curvature."""
    points = [list(point) for point in points_of(pieces)]
    return Level(name_of(pieces), {"points": points}, number=1 / tightest(pieces), form=pieces)


def offspring(one: Level, other: Level | None, rng: random.Random) -> Level:
    """A mutation of one road, or of its cross with another."""
    return level_of(breeding.mutated(breeding.crossed(one.form, other.form, rng) if other else one.form, rng))


class RoadAxis:
    """Roads as a `GeneratedAxis`."""

    is_gradual = True

    def __init__(self, nominal: Level) -> None:
        self.nominal = level_of(nominal.form)

    def level(self, place: float) -> Level:
        return level_of(breeding.random_road(random.Random(f"road at {place!r}")))

    def distance(self, one: Level, other: Level) -> float:
        return difference(one.form, other.form)

    def between(self, one: Level, other: Level, share: float) -> Level:
        if one == other or share in (0, 1):
            return other if share else one
        return level_of(breeding.blended(one.form, other.form, share))

    def simpler(self, level: Level) -> Iterator[Level]:
        return map(level_of, breeding.simpler(level.form))

    def are_distinct(self, one: Level, other: Level) -> bool:
        return are_distinct(one.form, other.form)
