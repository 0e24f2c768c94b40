"""A design's operating domain: the largest box of conditions in which every case passed."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np

from vv.base.formatting import count, listing
from vv.store.level_names import describe
from vv.store.results import CaseResult, Domain, Levels
from vv.store.snapshot import FactorText

MAX_BOXES = 2000  # looked at in order of size; past that, the search only follows its best lead
CHANCE = 0.05
Box = tuple[tuple[int, ...], ...]  # the levels kept of each factor


def operating_domain(cases: Sequence[CaseResult], conditions: Sequence[FactorText]) -> Domain | None:
    """None if no set of conditions had passes alone. Levels that are rising numbers are kept as one stretch.

    A level that the matrix has and that these cases lack lies outside it.
    """
    if not (cases := [case for case in cases if case.verdict != "not_applicable"]):
        return None
    seen = [{case.factors.get(factor.name) for case in cases} for factor in conditions]
    labels = [[label for label in (*f.levels, None) if label in run] for f, run in zip(conditions, seen, strict=True)]
    lacking = {
        f.name: tuple(label for label in f.levels if label not in run) for f, run in zip(conditions, seen, strict=True)
    }
    never_run = {name: levels for name, levels in lacking.items() if levels}
    numbers = [{label: index for index, label in enumerate(run)} for run in labels]
    codes = [[numbers[i][case.factors.get(f.name)] for i, f in enumerate(conditions)] for case in cases]
    points, point_of = np.unique(np.array(codes, np.intp).reshape(len(cases), -1), axis=0, return_inverse=True)
    weight = np.bincount(point_of.ravel())
    good = np.bincount(point_of.ravel(), [case.verdict == "pass" for case in cases]) == weight

    def inside(box: Box) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        mask = np.ones(len(points), bool)
        for column, kept in enumerate(box):
            allowed = np.zeros(len(labels[column]), bool)
            allowed[list(kept)] = True
            mask &= allowed[points[:, column]]
        return mask

    def tightened(box: Box) -> tuple[int, Box]:
        """The passing cases in a box bound what a part of it can hold; a level with none can go."""
        mask = inside(box) & good
        return -int(weight[mask].sum()), tuple(tuple(np.unique(column).tolist()) for column in points[mask].T)

    whole = tuple(tuple(range(len(run))) for run in labels)
    waiting = [tightened(whole)]
    visited: set[tuple[int, Box]] = set()
    while waiting and waiting[0][0]:
        size, box = heapq.heappop(waiting)
        box = tuple(tuple(range(k[0], k[-1] + 1)) if f.ordered else k for f, k in zip(conditions, box, strict=True))
        mask = inside(box)
        if good[mask].all():
            when: Levels = {
                factor.name: tuple(label for index in kept if (label := run[index]) is not None)
                for factor, run, kept in zip(conditions, labels, box, strict=True)
                if len(kept) < len(run) or factor.name in never_run
            }
            untested = math.prod(map(len, box)) - int(mask.sum())
            by_chance = _may_be_chance(int(mask.sum()), int(good.sum()), len(points), labels, conditions)
            when = {name: levels for name, levels in when.items() if levels}
            text = _in_words(when, conditions, -size, untested, by_chance)
            unrun = listing((describe({name: levels}, conditions) for name, levels in never_run.items()), "or where")
            return Domain(
                when, -size, untested, by_chance, f"{text}; it never ran where {unrun}" if unrun else text, never_run
            )
        if len(visited) > MAX_BOXES:
            waiting = []
        for part in map(tightened, _without(box, points[mask & ~good][0].tolist(), conditions)):
            if part not in visited or len(visited) > MAX_BOXES:
                visited.add(part)
                heapq.heappush(waiting, part)
    return None


def _without(box: Box, point: list[int], conditions: Sequence[FactorText]) -> Iterator[Box]:
    """The largest boxes inside one that leave out a point."""
    for column, (kept, level) in enumerate(zip(box, point, strict=True)):
        below, above = tuple(k for k in kept if k < level), tuple(k for k in kept if k > level)
        for part in (below, above) if conditions[column].ordered else (below + above,):
            if part:
                yield (*box[:column], part, *box[column + 1 :])


def _may_be_chance(
    size: int, good: int, points: int, labels: list[list[str | None]], conditions: Sequence[FactorText]
) -> bool:
    """Whether passes scattered at random might fill some box as large: a union bound over all such boxes."""
    if good == points:
        return False
    boxes = {1: 1}  # how many there are of each size, up to `size`
    for run, factor in zip(labels, conditions, strict=True):
        grown: dict[int, int] = {}
        for kept in range(1, len(run) + 1):
            ways = len(run) - kept + 1 if factor.ordered else math.comb(len(run), kept)
            for before, number in boxes.items():
                grown[min(before * kept, size)] = grown.get(min(before * kept, size), 0) + number * ways
        boxes = grown
    return boxes.get(size, 1) * math.comb(good, size) * round(1 / CHANCE) > math.comb(points, size)


def _in_words(when: Levels, conditions: Sequence[FactorText], cases: int, untested: int, by_chance: bool) -> str:
    scope = f"where {describe(when, conditions)}" if when else "in all the conditions that were run"
    text = f"{'the one case' if cases == 1 else f'all {cases} cases'} passed {scope}"
    if untested:
        text += f"; {count(untested, 'combination')} in it had no case"
    return text + ("; so few may be chance" if by_chance else "")
