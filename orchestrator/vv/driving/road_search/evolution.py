"""The hunt for failures among roads: a genetic algorithm, after Gambi, Mueller and Fraser's AsFault.

Parents are the trials with the smallest margins, but no two are alike, and a child that is like a known failure is
never run, so that the budget goes to new failing roads. A model of the margin chooses among many children. It
favours those that it knows least of, or else the hunt would stay in the first valley.
"""

from __future__ import annotations

import collections
import itertools
import random
from collections.abc import Iterable, Iterator

import numpy as np

from vv.checks.log import Floats
from vv.driving.road_search.axis import offspring
from vv.driving.road_search.shape_distance import traits
from vv.driving.roads.sbft import Sketch, parse_points, sketch_json
from vv.plan.cases import parameters_of
from vv.plan.sampling import endless_sample
from vv.plan.space import Point, Space
from vv.project.matrix.definition import Matrix
from vv.search.stages import GeneratedSearch
from vv.search.trials import Steps, Trial, Trials

_FIRST = 15  # random roads, beside the nominal one
_BATCH = 8  # children in a generation
_PARENTS = 8
_CROSSED, _NEW = 0.3, 0.05  # the shares of children that have two parents, and none
_MOVED = 0.3  # the chance that another factor moves, part of the way to a random level
_SCREENED = 10  # children that the model looks at, for each that is run
_MOST_MODELLED = 500  # trials
_NOISE, _HOPE = 0.1, 2.0  # of the model: the variance that it cannot explain, and the weight of its doubt


def evolve(trials: Trials, seed: int) -> Steps:
    space = trials.space
    yield [space.nominal, *itertools.islice(endless_sample(space, seed), _FIRST)]
    while True:
        rng = random.Random(f"generation {seed} {len(trials)}")  # the same after a restart
        turns = itertools.cycle([v for v in trials.verifiers for _ in range(1 if v in trials.broken else 3)])
        shares = collections.Counter(itertools.islice(turns, len(trials), len(trials) + _BATCH))
        batch = [child for verifier, count in shares.items() for child in _brood(trials, verifier, count, rng)]
        yield batch or [_random(space, rng)]


def _brood(trials: Trials, verifier: str, count: int, rng: random.Random) -> list[Point]:
    """Of many children that are unlike the known failures, those that promise the smallest margins."""
    space, ranked = trials.space, _ranked(trials, verifier)
    parents = list(itertools.islice(unlike(space, ranked), _PARENTS))
    children = [_child(space, parents, rng) for _ in range(count * _SCREENED)]
    children = [child for child in children if child not in trials and space.allows(child)]
    if children and ranked:
        children = [children[index] for index in np.argsort(_predicted(space, ranked, children), kind="stable")]
    failures = [trial.point for trial in ranked if trial.fails(verifier)]
    new = (child for child in children if all(_differ(space, child, failure) for failure in failures))
    return list(itertools.islice(new, count))


def _predicted(space: Space, ranked: list[Trial], points: list[Point]) -> Floats:
    """A hopeful guess at each point's rank among the trials, by a Gaussian process on the roads' traits."""
    [name] = space.generated
    known = ranked[:_MOST_MODELLED]
    seen, asked = (np.array([traits(p[name].form) for p in own]) for own in ([t.point for t in known], points))

    def squares(some: Floats) -> Floats:
        return np.asarray((some**2).sum(1)[:, None] + (seen**2).sum(1) - 2 * some @ seen.T)

    within = squares(seen)
    width = float(within.mean()) + 1e-9
    across = np.exp(-squares(asked) / width)
    weights = np.linalg.solve(np.exp(-within / width) + _NOISE * np.eye(len(seen)), across.T).T
    doubt = np.sqrt(np.maximum(1 - (weights * across).sum(1), 0))
    return np.asarray(weights @ np.linspace(-1, 1, len(seen)) - _HOPE * doubt).round(6)


def distinct_failures(trials: Trials, verifier: str) -> list[Trial]:
    """Failures whose roads are all distinct from one another, the worst first."""
    return list(unlike(trials.space, (trial for trial in _ranked(trials, verifier) if trial.fails(verifier))))


def unlike(space: Space, trials: Iterable[Trial]) -> Iterator[Trial]:
    """Each trial whose road is distinct from those of the ones taken before."""
    taken: list[Trial] = []
    for trial in trials:
        if all(_differ(space, trial.point, other.point) for other in taken):
            taken.append(trial)
            yield trial


def _differ(space: Space, one: Point, other: Point) -> bool:
    return any(axis.are_distinct(one[name], other[name]) for name, axis in space.generated.items())


def _ranked(trials: Trials, verifier: str) -> list[Trial]:
    """Those with a verdict: failures first, and then by margin."""
    decided = [trial for trial in trials if trial.fails(verifier) or trial.passes(verifier)]
    return sorted(decided, key=lambda trial: (trial.passes(verifier), trial.outcomes[verifier].margin or 0.0))


def _random(space: Space, rng: random.Random) -> Point:
    return space.at([rng.random() for _ in space.axes])


def _child(space: Space, parents: list[Trial], rng: random.Random) -> Point:
    if not parents or rng.random() < _NEW:
        return _random(space, rng)
    one, other = (parents[int(len(parents) * rng.random() ** 3)].point for _ in range(2))
    is_crossed, child = rng.random() < _CROSSED, dict(one)
    for name, axis in space.axes.items():
        if name in space.generated:
            child[name] = offspring(one[name], other[name] if is_crossed else None, rng)
        elif rng.random() < _MOVED:
            child[name] = axis.between(one[name], axis.level(rng.random()), rng.random())
    return child


def sbft_file(matrix: Matrix, trial: Trial) -> tuple[str, str]:
    """A trial's road in the SBFT competition's format, with the hills that the scenario and the parameters gave it."""
    key = next(factor.key for factor in matrix.factors if factor.generator)
    shared, given = matrix.scenario.get(key), parameters_of(trial.point, {f.name: f for f in matrix.factors})
    road = (shared if isinstance(shared, dict) else {}) | given[key]
    hills, seed = (given.get(f"{key}.{part}", road.get(part)) or 0 for part in ("hills", "seed"))
    return f"case-{trial.number}.json", sketch_json(Sketch(parse_points(road["points"]), hills, seed))


ROAD_SEARCH = GeneratedSearch(evolve, distinct_failures, sbft_file)
