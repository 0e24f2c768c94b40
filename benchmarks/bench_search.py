"""Covering arrays against PICT's and the best known, and the search for failures against random sampling."""

from __future__ import annotations

import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np

from measure import Figure
from vv.base.problems import Location
from vv.checks.log import Floats
from vv.checks.verdict import Outcome
from vv.plan.covering import covering_array
from vv.plan.rules import Rules
from vv.plan.space import Point, Space
from vv.project.matrix.factors import Factor, Span
from vv.search.cma_es import cma_es
from vv.search.stages import Strategy, search
from vv.search.trials import Outcomes, Steps, Trials

# The number of factors with each number of levels, the strength, PICT's size, and the best known.
ARRAYS = (
    ({3: 4}, 2, 12, 9),
    ({3: 13}, 2, 19, 15),
    ({4: 15, 3: 17, 2: 29}, 2, 38, 29),
    ({4: 1, 3: 39, 2: 35}, 2, 28, 21),
    ({2: 100}, 2, 16, 10),
    ({10: 20}, 2, 213, 155),
    ({2: 3, 4: 2}, 2, 16, 16),
    ({2: 3, 4: 2}, 3, 35, 32),
)
BUDGET, SEEDS, FAILING_SHARE = 400, 20, 1e-4
Margin = Callable[[Floats], float]


def landscape(shape: str, width: int, decoys: int, seed: int) -> Margin:
    """A margin on the unit cube that is negative in at most a ten-thousandth of its volume.

    That is a ball, a box, or a tilted ellipsoid five times as long as it is thin. Each decoy is a round valley
    with half the slope, whose floor is just above zero.
    """
    rng = np.random.default_rng([width, decoys, seed])
    radius = (FAILING_SHARE * math.gamma(width / 2 + 1) / math.pi ** (width / 2)) ** (1 / width)
    centre = rng.uniform(radius, 1 - radius, width)
    others = [other for other in rng.random((200, width)) if np.linalg.norm(other - centre) > 0.6][:decoys]
    tilt = np.linalg.qr(rng.normal(size=(width, width)))[0] * 5 ** np.linspace(-0.5, 0.5, width)  # it keeps volumes

    def outside(step: Floats) -> float:
        if shape == "box":
            return float(np.abs(step).max() - FAILING_SHARE ** (1 / width) / 2)
        return float(np.linalg.norm(step @ tilt if shape == "ellipsoid" else step) - radius)

    def margin(x: Floats) -> float:
        valleys = [0.05 + 0.5 * math.dist(x, other) for other in others]
        return min([outside(x - centre), *valleys])

    return margin


def at_random(trials: Trials, seed: int) -> Steps:
    rng = np.random.default_rng(seed)
    while True:
        yield [trials.space.at(places) for places in rng.random((8, len(trials.space.axes))).tolist()]


def place_of(point: Point) -> Floats:
    return np.array([level.value for level in point.values()])


def trials_of(width: int, margin: Margin) -> Trials:
    def evaluate(points: list[Point]) -> list[Outcomes]:
        margins = [margin(place_of(point)) for point in points]
        return [{"V": Outcome("fail" if value < 0 else "pass", margin=value)} for value in margins]

    factors = [Factor(f"x{i}", "parameter", (), Location(""), span=Span(0, 1, None, 0.5)) for i in range(width)]
    return Trials(Space(factors), ["V"], evaluate)


def first_failure(strategy: Strategy, width: int, margin: Margin, seed: int) -> int | None:
    trials = trials_of(width, margin)
    trials.drive(strategy(trials, seed), lambda: 0 if trials.broken else BUDGET)
    return next((trial.number for trial in trials if trial.fails("V")), None)


def array_figures() -> Iterator[Figure]:
    covering_array(Rules([2, 2, 2], []), 2)  # it compiles once for each installation
    for factors, strength, pict, best in ARRAYS:
        start = time.perf_counter()
        size = len(covering_array(Rules([n for n, count in factors.items() for _ in range(count)], []), strength))
        seconds = time.perf_counter() - start
        name = " ".join(f"{n}^{count}" for n, count in factors.items()) + f" at strength {strength}"
        yield Figure(name, f"{size} cases / PICT's {pict}", size / pict, 1)
        yield Figure("  against the best known", f"{size} / {best}", size / best)
        yield Figure("  time", f"{seconds:.1f} s / 10 s", seconds / 10, 1)


def successes(strategy: Strategy, shape: str, width: int, decoys: int) -> list[int]:
    """The number of the first failure, for each seed that finds one."""
    runs = (first_failure(strategy, width, landscape(shape, width, decoys, seed), seed) for seed in range(SEEDS))
    return [number for number in runs if number]


def search_figures() -> Iterator[Figure]:
    for shape, width, decoys in itertools.product(("ball", "box", "ellipsoid"), (4, 5, 6), (0, 3)):
        found, by_chance = (successes(strategy, shape, width, decoys) for strategy in (cma_es, at_random))
        median = f", after a median of {statistics.median(found):.0f} cases" if found else ""
        detail = f"found in {len(found)} of {SEEDS} seeds{median} (random sampling: in {len(by_chance)})"
        yield Figure(f"A failing {shape}, {width} ranges, {decoys} decoys", detail, len(found) / SEEDS, None, 0.9)


def frontier_figures() -> Iterator[Figure]:
    def margin(x: Floats) -> float:
        return 0.4 - float(np.linalg.norm(x - 0.5))  # the distance from the boundary

    for width in (2, 4):
        pairs = search(trials_of(width, margin), BUDGET, 0).frontier["V"]
        error = max(abs(margin(place_of(trial.point))) for pair in pairs for trial in pair)
        detail = f"the furthest of {len(pairs)} pairs is {100 * error:.2f} % of a range from it / 2 %"
        yield Figure(f"The frontier of a sphere, {width} ranges", detail, error / 0.02, 1)


def figures() -> Iterator[Figure]:
    yield from array_figures()
    yield from search_figures()
    yield from frontier_figures()
