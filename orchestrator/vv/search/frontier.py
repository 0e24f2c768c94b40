"""The frontier of a verifier: pairs of nearly equal scenarios, one passing and one failing, spread along it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from vv.plan.sampling import endless_sample
from vv.plan.space import Point, Space
from vv.search.trials import WIDTH, Steps, Trial, Trials, bisect, together

_STOPS = (0.0, 0.25, 0.5, 0.75, 1.0)  # along a line, between which changes of verdict are looked for
_MOST_ANCHORS = 3  # examples through which lines are laid
_AT_ONCE = 4  # pairs
_LEAST_GAP = 0.03  # between pairs
_MOST_PAIRS = 60
_MOST_COMPARED = 120  # passes, and failures

Pair = tuple[Trial, Trial]  # the pass, then the failure


def trace_frontier(trials: Trials, verifier: str, examples: list[Point], pairs: list[Pair], seed: int) -> Steps:
    """Fills `pairs`: first along single ranges, which words can describe, and then wherever there are none yet."""
    space, nominal = trials.space, trials.space.nominal
    if not any(axis.is_gradual for axis in space.axes.values()):
        return
    tried: list[Point] = []  # where pairs were found, or looked for in vain

    def close_in(one: Trial, other: Trial) -> Steps:
        ends = sorted((one, other), key=lambda trial: trial.fails(verifier))
        if ends[0].passes(verifier) and ends[1].fails(verifier):
            yield from bisect(trials, verifier, ends)
            is_new = all(space.distance(ends[1].point, failure.point) > WIDTH for _, failure in pairs)
            if is_new and ends[0].passes(verifier) and space.distance(ends[0].point, ends[1].point) <= WIDTH:
                pairs.append((ends[0], ends[1]))
            tried.append(ends[1].point)

    def along(anchor: Point, name: str) -> Steps:
        yield [anchor, *(anchor | {name: space.ranges[name].level(place)} for place in _STOPS)]
        line = sorted(trials.along(anchor, name), key=lambda trial: trial.point[name].value)
        yield from together(itertools.starmap(close_in, itertools.pairwise(line)))

    needed = [(point, name) for point in examples[:_MOST_ANCHORS] for name in space.changes(point)]
    yield from together(along(point, name) for point, name in needed if name in space.ranges)
    yield from together(along(nominal, name) for name in space.ranges)
    even = (point for point in endless_sample(space, seed) if point not in trials)
    while len(pairs) < _MOST_PAIRS:
        brackets = list(itertools.islice(_brackets(space, list(trials), verifier, tried), _AT_ONCE))
        yield from together(close_in(*bracket) for bracket in brackets)
        if not (more := list(itertools.islice(even, 2 * (_AT_ONCE + 1 - len(brackets))))):
            return
        yield more


def _brackets(space: Space, trials: list[Trial], verifier: str, tried: list[Point]) -> Iterator[Pair]:
    """Each trial with the nearest of the other verdict; first those whose middle is furthest from what was tried."""

    def thinned(found: list[Trial]) -> list[tuple[Trial, tuple[str, ...]]]:
        return [(trial, space.choices(trial.point)) for trial in found[:: len(found) // _MOST_COMPARED + 1]]

    passes = thinned([trial for trial in trials if trial.passes(verifier)])
    failures = thinned([trial for trial in trials if trial.fails(verifier)])
    nearest: dict[int, tuple[float, Pair]] = {}
    for (good, ours), (bad, theirs) in itertools.product(passes, failures):
        if ours == theirs:
            distance = space.distance(good.point, bad.point)
            for trial in (good, bad):
                if trial.number not in nearest or distance < nearest[trial.number][0]:
                    nearest[trial.number] = (distance, (good, bad))
    options = [pair for _, pair in nearest.values()]
    middles = [space.between(good.point, bad.point, 0.5) for good, bad in options]
    gaps = [min((space.distance(middle, other) for other in tried), default=math.inf) for middle in middles]
    while gaps and max(gaps) > _LEAST_GAP:
        index = gaps.index(max(gaps))
        tried.append(middles[index])
        gaps = [min(gap, space.distance(middle, middles[index])) for gap, middle in zip(gaps, middles, strict=True)]
        yield options[index]
