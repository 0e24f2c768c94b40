"""Permutation tests that respect how cases share their randomness.

Cases with the same parameters and seed, here called a world, are not independent: one unlucky seed can fail every
design. So the test permutes them as a block among the conditions, and permutes the designs within each block. Each
statistic is held against the largest of its family in each permutation (the max-T method of Westfall and Young,
"Resampling-Based Multiple Testing"), so that looking at many candidates finds no more false patterns.
"""

from __future__ import annotations

import collections
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vv.checks.log import Floats
from vv.store.results import CaseResult
from vv.store.snapshot import FactorText

PERMUTATIONS = 1999
SIGNIFICANCE = 0.01  # the chance of claiming anything about one verifier on pure noise
MOST_REPEATS = 100  # that advice would ask for
MAX_CASES = 2048  # past this, patterns are looked for in a seeded sample of the worlds
Integers = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class CaseTable:
    """Cases as numbers. Only factors that vary are in it; a case that lacks one has a level past the last."""

    cases: Sequence[CaseResult]
    factors: Sequence[FactorText]
    levels: Integers  # a row for each factor
    worlds: Integers

    def where(self, keep: NDArray[np.bool_]) -> CaseTable:
        cases = [case for case, kept in zip(self.cases, keep, strict=True) if kept]
        return CaseTable(cases, self.factors, self.levels[:, keep], self.worlds[keep])

    def involves_design(self, rows: Iterable[int]) -> bool:
        return any(self.factors[row].is_design for row in rows)

    def cells(self, rows: Sequence[int]) -> Integers:
        """Each case's combination of the levels of some factors, numbered from 0."""
        code = np.zeros(len(self.cases), np.intp)
        for row in rows:
            code = code * (len(self.factors[row].levels) + 1) + self.levels[row]
        return np.unique(code, return_inverse=True)[1]


def tabulate(cases: Sequence[CaseResult], factors: Sequence[FactorText]) -> CaseTable:
    # A factor with a level for nearly every case, such as a file's name, can explain nothing.
    varying = [f for f in factors if 1 < len({case.factors.get(f.name) for case in cases}) <= max(len(cases) // 2, 2)]
    levels = np.zeros((len(varying), len(cases)), np.intp)
    for row, factor in enumerate(varying):
        number = {label: index for index, label in enumerate(factor.levels)}
        levels[row] = [number.get(case.factors.get(factor.name, "\0"), len(number)) for case in cases]
    seeds = [-case.number if case.seed is None else case.seed for case in cases]
    if len(set(seeds)) == 1:  # nothing random tells the cases apart
        seeds = list(range(len(cases)))
    table = CaseTable(cases, varying, levels, np.unique(seeds, return_inverse=True)[1])
    if len(cases) <= MAX_CASES:
        return table
    rng = np.random.default_rng(0)
    order = np.lexsort((rng.random(len(cases)), rng.random(len(cases))[table.worlds]))
    return table.where(np.isin(np.arange(len(cases)), order[:MAX_CASES]))


def permutations(worlds: Integers) -> NDArray[np.int32]:
    """A column of indices for each permutation. The first leaves all as it is."""
    rng = np.random.default_rng(0)
    members: dict[int, list[int]] = collections.defaultdict(list)
    for index, world in enumerate(worlds.tolist()):
        members[world].append(index)
    by_size: dict[int, list[list[int]]] = collections.defaultdict(list)
    for group in members.values():
        by_size[len(group)].append(group)
    out = np.empty((len(worlds), PERMUTATIONS + 1), np.int32)
    out[:, 0] = np.arange(len(worlds))
    for groups in by_size.values():
        slots = np.array(groups, np.int32)
        order = rng.permuted(np.tile(np.arange(len(slots), dtype=np.int32), (PERMUTATIONS, 1)), axis=1)
        out[slots.ravel(), 1:] = rng.permuted(slots[order], axis=2).reshape(PERMUTATIONS, -1).T
    return out


def sums(cells: Integers, values: NDArray[np.floating]) -> Floats:
    """The sum of the rows of `values` in each cell."""
    order = np.argsort(cells, kind="stable")
    starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    if len(starts) <= 64:  # a product of matrices is much the faster while they are small
        member = (cells == np.arange(len(starts))[:, None]).astype(values.dtype)
        return np.asarray(member @ values, np.float64)
    return np.add.reduceat(values[order], starts, axis=0).astype(np.float64)


def standardised(statistics: Floats) -> Floats:
    """Each row, with a column for each permutation, in standard deviations from its mean."""
    spread = statistics.std(axis=1, keepdims=True)
    centred: Floats = statistics - statistics.mean(axis=1, keepdims=True)
    return centred / np.where(spread > 1e-4, spread, np.inf)


def corrected_p(observed: float, largest: Floats) -> float:
    """Twice the share of permutations in which some statistic of the family was as large.

    Twice, since there are two families: patterns among the conditions alone, which have only the worlds to go
    by and would be drowned out, and patterns in which the design has a part.
    """
    return min(2 * float(np.mean(largest >= observed - 1e-4)), 1.0)
