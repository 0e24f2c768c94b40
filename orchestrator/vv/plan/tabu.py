"""The compiled inner loops of covering arrays. A group is a choice of t columns, and a cell a choice of its levels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vv.base.compiled import compiled

Integers = NDArray[np.int64]


class Tables(NamedTuple):
    """The index of every combination that an array must cover."""

    sizes: Integers  # the number of levels in each column
    groups: Integers  # the columns of each group
    strides: Integers  # what a level of each of those adds to a cell's number
    starts: Integers  # each group's first cell
    groups_of: Integers  # the groups that each column is in
    strides_of: Integers  # and its stride in each
    forbidden: NDArray[np.bool_]  # by rule, column and level; a row that is true throughout a rule is excluded
    counts: NDArray[np.int32]  # the rows that cover each cell; one that no row may cover starts at 1


@compiled
def _cell(groups: Integers, strides: Integers, starts: Integers, group: int, row: Integers) -> int:
    cell = starts[group]
    for index in range(groups.shape[1]):
        cell += row[groups[group, index]] * strides[group, index]
    return int(cell)


@compiled
def _is_allowed(forbidden: NDArray[np.bool_], row: Integers) -> bool:
    for rule in range(len(forbidden)):
        column = 0
        while column < len(row) and forbidden[rule, column, row[column]]:
            column += 1
        if column == len(row):
            return False
    return True


@compiled
def count_row(tables: Tables, row: Integers, change: int) -> None:
    for group in range(len(tables.groups)):
        tables.counts[_cell(tables.groups, tables.strides, tables.starts, group, row)] += change


@compiled
def improve_row(tables: Tables, row: Integers, free: Integers) -> None:
    """Give each free column in turn the allowed level that covers the most new cells."""
    sizes, groups, strides, starts, groups_of, strides_of, forbidden, counts = tables
    for _ in range(3):
        for column in free:
            best, gains = row[column], np.zeros(sizes[column], np.int64)
            for index in range(groups_of.shape[1]):
                cell = _cell(groups, strides, starts, groups_of[column, index], row)
                for level in range(sizes[column]):
                    gains[level] += counts[cell + (level - best) * strides_of[column, index]] == 0
            for level in range(sizes[column]):
                row[column] = level
                if gains[level] > gains[best] and _is_allowed(forbidden, row):
                    best = level
            row[column] = best


@compiled
def shrink_array(tables: Tables, rows: Integers, least: int, effort: int) -> Integers:
    """Drop the last row, and change the others until all is covered again, for as long as the effort lasts.

    A move covers one open cell in the row where that costs least. A place that has just changed is left alone.
    """
    sizes, groups, strides, starts, groups_of, strides_of, forbidden, counts = tables
    best, size, move, state = rows.copy(), len(rows), 0, 1
    changed_at = np.zeros(rows.shape, np.int64) - 100
    open_cells, wanted = [0][:0], np.zeros(groups.shape[1], np.int64)
    while effort > 0:
        if not open_cells:
            best = rows[:size].copy()
            if size <= max(least, 1):
                break
            size -= 1
            for group in range(len(groups)):
                cell = _cell(groups, strides, starts, group, rows[size])
                counts[cell] -= 1
                if not counts[cell]:
                    open_cells.append(cell)
            effort -= len(groups) + rows.size
            continue
        move, state = move + 1, state * 48271 % 2147483647  # Park and Miller's generator
        target = open_cells[state % len(open_cells)]
        group = int(np.searchsorted(starts, target + 1)) - 1
        for index in range(len(wanted)):
            wanted[index] = (target - starts[group]) // strides[group, index] % sizes[groups[group, index]]
        state = state * 48271 % 2147483647
        chosen, lowest = -1, 1 << 62
        for number in range(size if state % 1000 else 0):  # now and then a random row, to leave a dead end
            row, differing, at = rows[number], 0, 0
            for index in range(len(wanted)):
                if row[groups[group, index]] != wanted[index]:
                    differing, at = differing + 1, index
            column = groups[group, at]
            if differing != 1 or move - changed_at[number, column] <= 2 + move % 3:
                continue
            step, cost = wanted[at] - row[column], 0
            for index in range(groups_of.shape[1]):
                cell = _cell(groups, strides, starts, groups_of[column, index], row)
                cost += int(counts[cell] == 1) - int(counts[cell + step * strides_of[column, index]] == 0)
            effort -= groups_of.shape[1] + len(forbidden)
            cost = (cost << 32) + changed_at[number, column]  # of equals, the one left alone for longest
            row[column] += step
            if cost < lowest and _is_allowed(forbidden, row):
                chosen, lowest = number, cost
            row[column] -= step
        effort -= size + len(open_cells) + 50
        chosen = state // 1000 % size if chosen < 0 else chosen
        row, after = rows[chosen], rows[chosen].copy()
        for index in range(len(wanted)):
            after[groups[group, index]] = wanted[index]
        if not _is_allowed(forbidden, after):
            continue
        for column in groups[group]:
            step = after[column] - row[column]
            for index in range(groups_of.shape[1] if step else 0):
                cell = _cell(groups, strides, starts, groups_of[column, index], row)
                counts[cell] -= 1
                counts[cell + step * strides_of[column, index]] += 1
                if not counts[cell]:
                    open_cells.append(cell)
            if step:
                row[column], changed_at[chosen, column] = after[column], move
                open_cells = [cell for cell in open_cells if not counts[cell]]
    return best
