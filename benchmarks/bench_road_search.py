"""The search among roads against random valid roads, for the lane keeper of search_roads.yaml on the twin.

The loop is closed in this process, which gives the same margins as a run and saves the reports.
"""

from __future__ import annotations

import math
import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from measure import ROOT, Figure
from vv.checks.verdict import Outcome
from vv.driving.road_search.shape_distance import DISTINCT, strangeness, stretches
from vv.driving.roads.description import build_road
from vv.driving.roads.generated import generate_points
from vv.driving.roads.line import Array
from vv.driving.twin.simulator import Twin
from vv.plan.expand import plan_search
from vv.plan.space import Point
from vv.project.code import Code
from vv.project.loading import load_object
from vv.protocol.messages import Reset
from vv.search.stages import search
from vv.search.trials import Outcomes, Trials
from vv.workflows.load import load_planned

BUDGET, SEEDS = 200, 10
_BEFORE = 10  # m from the middle of a failure's stretch to the failure, which so has 40 m before it and 20 m after
_SLACK = 10  # m by which that stretch may be moved to match another


@dataclass(frozen=True)
class Drive:
    road: dict[str, Any]
    margin: float
    failed_at: float | None  # m along the lane

    @property
    def shape(self) -> Array:
        centre = build_road(self.road, ROOT).layout.centre
        return stretches(np.interp(np.arange(centre.length), centre.s, centre.heading))

    @property
    def place(self) -> Array:
        """The stretches round the failure."""
        lane = build_road(self.road, ROOT).lane
        shape = self.shape
        middle = round((self.failed_at or 0) / lane.length * len(shape)) - _BEFORE
        return shape[np.clip(np.arange(middle - _SLACK, middle + _SLACK + 1), 0, len(shape) - 1)]


class Keeper:
    def __init__(self) -> None:
        [planned] = load_planned(ROOT / "testmatrix/search_roads.yaml", plan_search).matrices
        self.matrix, self.space = planned.matrix, planned.plan.space
        self.parts = []
        for part in self.matrix.architecture.components:
            if part.kind == "block":
                chosen = self.space.nominal.get(part.id)
                variant = next(v for v in part.variants if chosen is None or v.id == chosen.label)
                own = {f.key: f.levels[0].value for f in self.matrix.factors if f.component == part.id}
                assert isinstance(variant.code, Code)
                self.parts.append((load_object(variant.code), variant.settings | own))

    def drive(self, road: dict[str, Any]) -> Drive:
        twin, parts, step = Twin(), [make(**settings) for make, settings in self.parts], self.matrix.step
        signals = ["preview", "speed", "lane_margin", "distance"]
        state = twin.reset(Reset(self.matrix.scenario, {"road": road}, 0, step, signals))
        margin, failed_at = math.inf, None
        for index in range(self.matrix.steps):
            state = twin.step({name: value for part in parts for name, value in part.step(index * step, state).items()})
            margin = min(margin, state["lane_margin"])
            failed_at = state["distance"] if failed_at is None and margin <= 0 else failed_at
            if "done" in state:
                break
        return Drive(road, margin, failed_at)

    def searched(self, seed: int) -> list[Drive]:
        drives: list[Drive] = []

        def evaluate(points: list[Point]) -> list[Outcomes]:
            drives.extend(new := [self.drive(point["road"].value) for point in points])
            return [{"V": Outcome("pass" if drive.margin > 0 else "fail", margin=drive.margin)} for drive in new]

        search(Trials(self.space, ["V"], evaluate), BUDGET, seed)
        return drives

    def sampled(self, seed: int) -> list[Drive]:
        """The search's own random roads, whose bends may be as sharp as the rules allow."""
        rng = random.Random(seed)
        return [self.drive(self.space.generated["road"].level(rng.random()).value) for _ in range(BUDGET)]

    def seeded(self, seed: int) -> list[Drive]:
        return [self.drive({"points": generate_points(seed * BUDGET + number)}) for number in range(BUDGET)]


def _count(shapes: Sequence[Array], differ: Callable[[Array, Array], bool]) -> int:
    kept: list[Array] = []
    for shape in shapes:
        kept += [shape] if all(differ(shape, other) for other in kept) else []
    return len(kept)


def counts(drives: list[Drive]) -> tuple[int, int]:
    """The failing roads that are distinct as a whole, and those that are distinct where they fail."""
    failures = sorted((drive for drive in drives if drive.margin <= 0), key=lambda drive: drive.margin)

    def as_a_whole(one: Array, other: Array) -> bool:
        return max(strangeness(one[::5], other), strangeness(other[::5], one)) >= DISTINCT

    def in_place(one: Array, other: Array) -> bool:
        return min(strangeness(one[[_SLACK]], other), strangeness(other[[_SLACK]], one)) >= DISTINCT

    return _count([own.shape for own in failures], as_a_whole), _count([own.place for own in failures], in_place)


def figures() -> Iterator[Figure]:
    keeper = Keeper()
    found = [counts(keeper.searched(seed)) for seed in range(SEEDS)]
    for name, draw in (("the search's own random roads", keeper.sampled), ("roads from seeds", keeper.seeded)):
        runs = [draw(seed) for seed in range(SEEDS)]
        passed, total = sum(drive.margin > 0 for run in runs for drive in run), SEEDS * BUDGET
        yield Figure(f"The lane keeper on {name}", f"{passed} pass / {total}", passed / total, at_least=0.95)
        by_chance = [counts(run) for run in runs]
        for column, what in enumerate(("distinct failing roads", "distinct places of failure")):
            ours, theirs = ([own[column] for own in each] for each in (found, by_chance))
            median, chance = statistics.median(ours), statistics.median(theirs)
            detail = (
                f"a median of {median:g} ({min(ours)} to {max(ours)}) / {chance:g} at random (counted as 1 if less)"
            )
            yield Figure(f"  {what} in {BUDGET} cases", detail, median / max(chance, 1), at_least=None if column else 3)
