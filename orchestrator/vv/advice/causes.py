"""The shortest combinations of levels that explain a verifier's failures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vv.advice.permutation_tests import SIGNIFICANCE, CaseTable, corrected_p, permutations, standardised, sums
from vv.checks.log import Floats
from vv.store.results import Cause, Levels

MAX_LENGTH = 3  # factors in one cause
MAX_CAUSES = 6
MAX_COMBINATIONS = 200  # of factors, at one length
MAX_LEVELS_FOR_SETS = 5  # with no more than this, any set of a factor's levels may be a cause
Rule = dict[int, tuple[int, ...]]  # a factor's row in the table, and its levels
Flags = NDArray[np.bool_]


def causes(table: CaseTable, failed: Flags) -> tuple[Cause, ...]:
    """Take the clearest cause, set its cases aside, and look again, until chance explains the rest."""
    found: list[tuple[Levels, Flags, float]] = []
    left = np.ones(len(failed), bool)
    while len(found) < MAX_CAUSES and 0 < failed[left].sum() < left.sum():
        rule, p = _clearest(table.where(left), failed[left])
        if p > SIGNIFICANCE:
            break
        rule = _shortened(rule, table.where(left), failed[left])
        factors = table.factors
        when = {factors[row].name: tuple(list(factors[row].levels)[n] for n in levels) for row, levels in rule.items()}
        found.append((when, _matches(rule, table), p))
        left &= ~found[-1][1]
    return tuple(Cause(when, int(mask.sum()), int(failed[mask].sum()), p) for when, mask, p in _merged(found))


def _matches(rule: Rule, table: CaseTable) -> Flags:
    mask = np.ones(len(table.cases), bool)
    for row, level in rule.items():
        mask &= np.isin(table.levels[row], level)
    return mask


def _candidates(table: CaseTable, mixed: NDArray[np.float32]) -> Iterator[tuple[list[Rule], Floats]]:
    """Rules, shortest first, with the number of failures that each holds in each permutation."""
    rows = range(len(table.factors))
    for length in range(1, MAX_LENGTH + 1):
        if length > 1 and math.comb(len(rows), length) > MAX_COMBINATIONS:
            break
        for terms in itertools.combinations(rows, length):
            cells = table.cells(terms)
            examples = table.levels[:, np.unique(cells, return_index=True)[1]].T.tolist()
            failures = sums(cells, mixed)
            yield [{row: (levels[row],) for row in terms} for levels in examples], failures
            if length == 1 and (sets := _sets(len(examples), table.factors[terms[0]].ordered)):
                rules = [{terms[0]: tuple(examples[cell][terms[0]] for cell in chosen)} for chosen in sets]
                yield rules, np.array([failures[list(chosen)].sum(axis=0) for chosen in sets])


def _sets(count: int, ordered: bool) -> list[tuple[int, ...]]:
    """Sets of several levels: any of a few, and of many rising numbers those up to or from some level."""
    if ordered and count > MAX_LEVELS_FOR_SETS:
        cuts = range(2, count, max(count // 50, 1))
        return [tuple(part) for cut in cuts for part in (range(cut), range(count - cut, count))]
    sizes = range(2, count) if count <= MAX_LEVELS_FOR_SETS else ()
    return [chosen for size in sizes for chosen in itertools.combinations(range(count), size)]


def _clearest(table: CaseTable, failed: Flags) -> tuple[Rule, float]:
    mixed = failed.astype(np.float32)[permutations(table.worlds)]
    largest = {family: np.zeros(mixed.shape[1]) for family in (False, True)}
    best: dict[bool, tuple[Rule, float]] = {}
    for rules, failures in _candidates(table, mixed):
        scaled, family = standardised(failures), table.involves_design(rules[0])
        largest[family] = np.maximum(largest[family], scaled.max(axis=0))
        rule, observed = rules[int(scaled[:, 0].argmax())], float(scaled[:, 0].max())
        named = all(max(levels) < len(table.factors[row].levels) for row, levels in rule.items())
        if named and observed > best.get(family, ({}, 0.0))[1] + 1e-6:
            best[family] = rule, observed
    tested = [(rule, corrected_p(observed, largest[family])) for family, (rule, observed) in best.items()]

    def fit(option: tuple[Rule, float]) -> tuple[bool, float]:
        return option[1] <= SIGNIFICANCE, float(np.corrcoef(_matches(option[0], table), failed)[0, 1])

    return max(tested, key=fit, default=({}, 1.0))


def _shortened(rule: Rule, table: CaseTable, failed: Flags) -> Rule:
    """Drop each level without which the cases fail about as often, and add any that clearly sets them apart."""
    for row in list(rule):
        shorter = {other: level for other, level in rule.items() if other != row}
        if shorter and _surprise(rule, shorter, table, failed) > SIGNIFICANCE:
            rule = shorter
    while len(rule) < MAX_LENGTH:
        rows = [row for row in range(len(table.factors)) if row not in rule]
        options = [rule | {row: (level,)} for row in rows for level in range(len(table.factors[row].levels))]
        # A further level must keep all of the failures, or it would only single out the unlucky.
        whole = [o for o in options if failed[_matches(o, table)].sum() == failed[_matches(rule, table)].sum()]
        longer = min(whole, key=lambda option: _surprise(option, rule, table, failed), default=None)
        if longer is None or _surprise(longer, rule, table, failed) * len(options) > SIGNIFICANCE:
            break
        rule = longer
    return dict(sorted(rule.items()))


def _surprise(rule: Rule, wider: Rule, table: CaseTable, failed: Flags) -> float:
    """The chance that the rule's cases would hold so many of the wider rule's failures (Fisher's exact test)."""
    inner, outer = failed[_matches(rule, table)], failed[_matches(wider, table)]
    bad, good = int(outer.sum()), int((~outer).sum())
    counts = range(int(inner.sum()), min(len(inner), bad) + 1)
    return sum(math.comb(bad, k) * math.comb(good, len(inner) - k) for k in counts) / math.comb(len(outer), len(inner))


def _merged(found: list[tuple[Levels, Flags, float]]) -> list[tuple[Levels, Flags, float]]:
    """Causes that differ in the level of one factor become one."""
    merged: list[tuple[Levels, Flags, float]] = []
    for when, mask, p in found:
        for index, (other, other_mask, other_p) in enumerate(merged):
            if other.keys() == when.keys() and len(apart := [n for n in when if when[n] != other[n]]) == 1:
                joined = other | {apart[0]: other[apart[0]] + when[apart[0]]}
                merged[index] = (joined, mask | other_mask, max(p, other_p))
                break
        else:
            merged.append((when, mask, p))
    return merged
