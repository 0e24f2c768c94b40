"""The hunt for failures over ranges, levels and variants: short runs of CMA-ES from the bottom of each valley.

An even sample shows where each verifier's margin has valleys. A trial that is far from every better one lies in
a valley of its own (M. Preuss's nearest-better clustering) if a ridge lies between, and starts a run. A run that
levels out above zero is given up, so that a misleading valley costs little.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from vv.checks.log import Floats
from vv.plan.sampling import endless_sample
from vv.plan.space import LevelAxis, Point, RangeAxis, Space
from vv.search.trials import Steps, Trial, Trials, together

_BATCH = 6
_EXPLORED = 12  # points of the even sample, between two runs
_TESTED = 4  # starts, before the even sample goes on
_FIRST_STEP = 0.12  # of each range
_SCREENED = 8  # candidates that the model looks at, for each that is run
_PATIENCE = 3  # generations in a row with little gain, each of which halves the step, after which a run is given up
_LITTLE = 0.1  # of the margin that is left
_MOST_CROSSED = 12  # numeric factors for which the model has a term for each pair
_MOST_COMPARED = 1000  # trials with the smallest margins, among which valleys are looked for


def cma_es(trials: Trials, seed: int) -> Steps:
    even = endless_sample(trials.space, seed)
    yield [trials.space.nominal, *itertools.islice(even, 7 + 8 * min(len(trials.space.axes), 8))]
    rng = np.random.default_rng(seed)
    yield from together(_Hunter(trials, verifier, rng).hunt(even) for verifier in trials.verifiers)


def _numeric_axes(space: Space) -> dict[str, RangeAxis | LevelAxis]:
    many = {name: axis for name, axis in space.listed.items() if axis.is_ordered and len(axis.levels) > 4}
    return {**space.ranges, **many}


class _Hunter:
    """Looks for the smallest margin of one verifier."""

    def __init__(self, trials: Trials, verifier: str, rng: np.random.Generator) -> None:
        self.trials, self.space, self.verifier, self.rng = trials, trials.space, verifier, rng
        self.numeric = _numeric_axes(self.space)
        self.others = {name: axis for name, axis in self.space.listed.items() if name not in self.numeric}
        self.spent: set[int] = set()  # the trials of earlier runs, which start no other
        self._places: dict[int, list[float]] = {}

    def hunt(self, even: Iterator[Point]) -> Steps:
        while True:
            starts = self._starts()
            for start, better in starts:
                if (yield from self._is_apart(start, better)):
                    yield from self._run(start)
                    break
            if not (batch := list(itertools.islice(even, _EXPLORED))):
                return
            yield batch
            if self.verifier in self.trials.broken or not starts:
                yield from ([] for _ in range(8))  # the verifiers that may yet be broken get most of the budget

    def _is_apart(self, start: Trial, better: Trial | None) -> Generator[list[Point], None, bool]:
        """Whether the margin bulges between a trial and the nearest better one. If not, they share a valley."""
        self.spent.add(start.number)
        if better is None or any(start.point[name] != better.point[name] for name in self.others):
            return True
        if not self.space.allows(middle := self.space.between(start.point, better.point, 0.5)):
            return True
        yield [middle]
        return self._margin(self.trials[middle]) > (self._margin(start) + self._margin(better)) / 2

    def _margin(self, trial: Trial) -> float:
        """Infinite where there is no verdict, so that the hunt is not drawn to such places."""
        outcome = trial.outcomes.get(self.verifier)
        if trial.fails(self.verifier):
            return min(outcome.margin or 0.0, -1e-300) if outcome else 0.0
        return outcome.margin if outcome and trial.passes(self.verifier) and outcome.margin is not None else math.inf

    def _place(self, trial: Trial) -> list[float]:
        if trial.number not in self._places:
            self._places[trial.number] = [axis.place(trial.point[name]) for name, axis in self.numeric.items()]
        return self._places[trial.number]

    def _starts(self) -> list[tuple[Trial, Trial | None]]:
        """Passing trials that combine a small margin with a long way to the nearest better one, each with that."""
        ranked = sorted((t for t in self.trials if self._margin(t) < math.inf), key=self._margin)[:_MOST_COMPARED]
        if not ranked:
            return []
        places = np.array([self._place(trial) for trial in ranked])
        chosen = np.array([[axis.index[t.point[name].label] for name, axis in self.others.items()] for t in ranked])
        fresh = [i for i, t in enumerate(ranked) if t.number not in self.spent and t.passes(self.verifier)]
        fresh = [i for i in fresh if self._margin(ranked[i]) < self._margin(ranked[-1])]  # a plateau leads nowhere

        options = []
        for rank, index in enumerate(fresh):
            squares = ((places[:index] - places[index]) ** 2).sum(1) + (chosen[:index] != chosen[index]).sum(1) / 4
            promise = math.sqrt(squares.min(initial=math.inf)) * (1 - 0.5 * rank / len(fresh))
            options.append((promise, ranked[index], ranked[int(squares.argmin())] if index else None))
        return [(start, better) for _, start, better in sorted(options, key=lambda option: -option[0])[:_TESTED]]

    def _run(self, best: Trial) -> Steps:
        from cmaes import CMA

        optimiser, step, idle = None, 2 * _FIRST_STEP, 0
        while idle < _PATIENCE and not best.fails(self.verifier):
            if optimiser is None or idle:
                step, mean = step / 2, np.array(self._place(best) or [0.5])
                optimiser = CMA(mean, step, seed=int(self.rng.integers(2**31)), population_size=_BATCH)
            asked = self._screened(optimiser.ask, best) if self.numeric else []
            points = [self._moved(best.point, place) for place in asked]
            batch = [point for point in (*points, *self._neighbours(best.point)) if self.space.allows(point)]
            yield batch
            if self.numeric:
                margins = [self._margin(self.trials[p]) if p in self.trials else math.inf for p in points]
                ranks = np.argsort(np.argsort(margins, kind="stable")).tolist()
                optimiser.tell(list(zip(asked, ranks, strict=True)))
            before, tried = self._margin(best), [self.trials[point] for point in batch]
            self.spent.update(trial.number for trial in tried)
            best = min([best, *tried], key=self._margin)
            idle = idle + 1 if self._margin(best) >= (1 - _LITTLE) * before else 0

    def _moved(self, point: Point, place: Floats) -> Point:
        return point | {
            name: axis.level(x) for (name, axis), x in zip(self.numeric.items(), place.tolist(), strict=True)
        }

    def _neighbours(self, point: Point) -> list[Point]:
        """Some untried points that differ in one level or variant."""
        near = [point | {name: level} for name, axis in self.others.items() for level in axis.levels]
        near = [other for other in near if other not in self.trials and self.space.allows(other)]
        return [near[index] for index in self.rng.permutation(len(near))[: 2 if self.numeric else _BATCH]]

    def _screened(self, ask: Callable[[], Floats], best: Trial) -> list[Floats]:
        """The candidates that a quadratic model of the nearby trials likes most. Those outside go to the edge."""
        asked = np.clip([ask() for _ in range(_BATCH * _SCREENED)], 0, 1)
        alike = [
            trial
            for trial in self.trials
            if self._margin(trial) < math.inf and all(trial.point[name] == best.point[name] for name in self.others)
        ]
        if len(alike) <= 2 * len(self.numeric) + 1:
            return list(asked[:_BATCH])
        centre = np.array(self._place(best))
        offsets = np.array([self._place(trial) for trial in alike]) - centre
        predicted = _predicted(offsets, np.fromiter(map(self._margin, alike), float), asked - centre)
        return list(asked[np.argsort(predicted, kind="stable")[:_BATCH]])


def _predicted(offsets: Floats, margins: Floats, asked: Floats) -> Floats:
    """A quadratic through the nearest margins. It is fitted to their signed squares, which rounds a sharp valley."""
    width = offsets.shape[1]
    is_crossed = width <= _MOST_CROSSED and len(offsets) >= 1.5 * math.comb(width + 2, 2)
    rows, columns = np.triu_indices(width) if is_crossed else np.diag_indices(width)

    def terms(steps: Floats) -> Floats:
        return np.column_stack([np.ones(len(steps)), steps, steps[:, rows] * steps[:, columns]])

    squares = (offsets**2).sum(1)
    nearest = np.argsort(squares, kind="stable")[: 2 * (1 + width + len(rows))]
    weights, heights = 1 / (0.02 + squares[nearest]), np.nan_to_num(margins[nearest])
    heights /= np.abs(heights).max() or 1.0
    model = np.linalg.lstsq(terms(offsets[nearest]) * weights[:, None], heights * abs(heights) * weights, 1e-6)[0]
    found: Floats = terms(asked) @ model
    return found
