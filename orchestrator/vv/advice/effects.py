"""The effect of each factor, and of each pair of factors, on a verifier's score."""

from __future__ import annotations

import itertools
import math
import operator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vv.advice.permutation_tests import MOST_REPEATS, SIGNIFICANCE, CaseTable, Integers, corrected_p, standardised, sums
from vv.checks.log import Floats
from vv.store.results import Effect

MAX_FACTORS_FOR_PAIRS = 16
_score = operator.itemgetter(1)


def _means(cells: Integers, values: Floats) -> Floats:
    return np.bincount(cells, values) / np.bincount(cells)


def _residuals(values: Floats, groupings: list[Integers]) -> Floats:
    """What is left after the best sum of one term for each grouping, found by backfitting."""
    left: Floats = values - values.mean()
    for _ in range(50):
        before = left
        for cells in groupings:
            left = left - _means(cells, left)[cells]
        if np.abs(left - before).max() < 1e-9:
            break
    return left


def effects(table: CaseTable, passed: Floats, permuted: NDArray[np.int32]) -> tuple[Effect, ...]:
    """Largest first. A factor's size is its best level's score less its worst's. A pair's is the widest gap
    between what its combinations scored and what the two factors alone would predict.
    """
    rows = range(len(table.factors))
    single = [table.cells([row]) for row in rows]
    pairs = list(itertools.combinations(rows, 2)) if len(rows) <= MAX_FACTORS_FOR_PAIRS else []
    found, statistics = [], []
    centred = passed - passed.mean()
    # The verdicts are permuted, not a pair's residuals: where each of its combinations has one world, those
    # would be the most extreme of all their permutations, whatever the data.
    mixed = centred.astype(np.float32)[permuted]
    alone = [_explained(cells, mixed) for cells in single]
    for terms in [*((row,) for row in rows), *pairs]:
        cells = table.cells(terms)
        values = centred if len(terms) == 1 else _residuals(centred, [single[row] for row in terms])
        means = _means(cells, values)
        found.append((terms, float(np.ptp(means) if len(terms) == 1 else np.abs(means).max())))
        explained = _explained(cells, mixed) - sum(alone[row] for row in terms if len(terms) > 1)
        explained[0] = np.sum(means[cells] ** 2)  # the same, unless the levels are unbalanced
        statistics.append(np.sqrt(np.maximum(explained, 0)))
    if not found:
        return ()
    scaled = standardised(np.array(statistics))
    families = np.array([table.involves_design(terms) for terms, _ in found])
    largest = {family: scaled[families == family].max(axis=0) for family in set(families.tolist())}
    result = []
    for (terms, size), observed, own in zip(found, scaled[:, 0], statistics, strict=True):
        p = corrected_p(observed, family := largest[table.involves_design(terms)]) if size > 1e-6 else 1.0
        effect = Effect(tuple(table.factors[row].name for row in terms), round(size, 9), p, p <= SIGNIFICANCE)
        if len(terms) == 1 and size > 1e-6:
            scores = _scores(table, terms[0], passed)
            needed = _repeats_needed(own, family)
            effect = replace(
                effect,
                best=max(scores, key=_score),
                worst=min(scores, key=_score),
                repeats_needed=needed if p > SIGNIFICANCE / 10 else None,
            )
        result.append(effect)
    return tuple(sorted(result, key=lambda effect: (not effect.significant, -effect.size)))


def _explained(cells: Integers, values: NDArray[np.float32]) -> Floats:
    """The sum of squares between the cells, for each permutation."""
    total: Floats = (sums(cells, values) ** 2 / np.bincount(cells)[:, None]).sum(axis=0)
    return total


def _scores(table: CaseTable, row: int, passed: Floats) -> list[tuple[str, float]]:
    levels = enumerate(table.factors[row].levels)
    return [(label, float(passed[own].mean())) for index, label in levels if (own := table.levels[row] == index).any()]


def _repeats_needed(statistic: Floats, largest: Floats) -> int | None:
    """With n times the cases, a true effect's statistic grows by the root of n, while that of chance stays."""
    needed = np.quantile(largest, 1 - SIGNIFICANCE / 2) * statistic.std() + statistic.mean()
    times = max(math.ceil((needed / max(statistic[0], 1e-9)) ** 2), 2)
    return times if times <= MOST_REPEATS else None
