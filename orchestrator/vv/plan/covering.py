"""Covering arrays: few rows that hold every allowed combination of the levels of any t factors."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Sequence

import numpy as np

from vv.base.problems import BadInput
from vv.plan.coverage import count_coverage
from vv.plan.rules import Rules
from vv.plan.space import Point, Space
from vv.plan.tabu import Tables, count_row, improve_row, shrink_array
from vv.project.matrix.definition import ExperimentDesign
from vv.project.matrix.keys import MAX_CASES

MAX_COMBINATIONS = 10_000_000
_EFFORT = 100_000_000  # table look-ups, and not seconds, so that every machine makes the same array


def covering_points(space: Space, design: ExperimentDesign, required: Sequence[Point]) -> list[Point]:
    """The points that, with the required ones, cover the space."""
    sizes, strength = space.rules.sizes, min(design.size, len(space.listed))
    if not strength:
        return [{}]
    combinations = [1] + [0] * strength  # of no factor, one factor and so on
    for size in sizes:
        combinations = [1, *(more + fewer * size for fewer, more in itertools.pairwise(combinations))]
    if combinations[-1] > MAX_COMBINATIONS or math.prod(sorted(sizes)[-strength:]) > MAX_CASES:
        message = f"strength {design.size} has {combinations[-1]:,} combinations to cover here, which is too many"
        raise BadInput.at(design.where, message, "use a lower strength or fewer levels, or design: {samples: 1000}")
    given = [row for row in map(space.row, required) if -1 not in row and space.rules.allows(row)]
    points = [space.point(row) for row in covering_array(space.rules, strength, given)]
    covered, allowed = count_coverage(space, strength, [*points, *required])
    if covered != allowed or not all(map(space.allows, points)):
        raise RuntimeError(f"the array covers {covered} of {allowed} combinations, or has an excluded case")
    return points


def covering_array(rules: Rules, strength: int, given: Sequence[Sequence[int]] = ()) -> list[list[int]]:
    """Rows are added greedily until all is covered. A tabu search then does without one after another."""
    tables = _tables(rules, strength)
    for row in given:
        count_row(tables, np.array(row, np.int64), 1)
    least = int(np.add.reduceat(tables.counts == 0, tables.starts[:-1], dtype=np.int64).max())
    draw, rows = random.Random(0).random, []
    for cell in np.argsort(np.random.RandomState(0).random_sample(len(tables.counts)), kind="stable").tolist():
        if not tables.counts[cell]:
            fixed = _levels_of(tables, cell)
            rows.append(np.array(rules.complete(fixed, [int(draw() * size) for size in rules.sizes]), np.int64))
            improve_row(tables, rows[-1], np.array([c for c in range(len(rules.sizes)) if c not in fixed], np.int64))
            count_row(tables, rows[-1], 1)
    effort = min(_EFFORT, 100_000 * len(tables.counts))
    return sorted(shrink_array(tables, np.array(rows), least, effort).tolist()) if rows else []


def _levels_of(tables: Tables, cell: int) -> dict[int, int]:
    group = int(np.searchsorted(tables.starts, cell, "right")) - 1
    columns = tables.groups[group]
    levels = (cell - tables.starts[group]) // tables.strides[group] % tables.sizes[columns]
    return dict(zip(columns.tolist(), levels.tolist(), strict=True))


def _tables(rules: Rules, strength: int) -> Tables:
    sizes = np.array(rules.sizes, np.int64)
    groups = np.array(list(itertools.combinations(range(len(sizes)), strength)), np.int64)
    products = np.cumprod(sizes[groups], axis=1)
    starts = np.concatenate([[0], np.cumsum(products[:, -1])])
    order = np.argsort(groups.ravel(), kind="stable").reshape(len(sizes), -1)
    forbidden = np.ones((len(rules.rules), len(sizes), sizes.max()), np.bool_)
    for index, rule in enumerate(rules.rules):
        for column, levels in rule.items():
            forbidden[index, column] = [level in levels for level in range(sizes.max())]
    strides, counts = products // sizes[groups], np.zeros(starts[-1], np.int32)
    tables = Tables(sizes, groups, strides, starts, order // strength, strides.ravel()[order], forbidden, counts)
    for group in np.flatnonzero(np.isin(groups, list(rules.columns)).any(axis=1)).tolist():
        columns = groups[group].tolist()[::-1]
        for offset, chosen in enumerate(itertools.product(*(range(rules.sizes[column]) for column in columns))):
            counts[starts[group] + offset] = not rules.is_possible(dict(zip(columns, chosen, strict=True)))
    return tables
