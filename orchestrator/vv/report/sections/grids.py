"""A figure of each case in a table by two factors, with one table for each combination of the others."""

from __future__ import annotations

import collections
import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vv.base.units import UnitError, parse_unit
from vv.project.matrix.definition import MATRIX
from vv.project.reading.values import typed
from vv.project.report.definition import FigureGrid
from vv.store.results import CaseResult, Results
from vv.store.snapshot import ProjectSnapshot

MOST_TABLES, MOST_COLUMNS = 24, 16
_WORST_LAST = ("not_applicable", "pass", "vacuous", "inconclusive", "error", "fail")


@dataclass(frozen=True, slots=True)
class GridCell:
    """The worst of its cases, by verdict and then by the figure's size."""

    case: CaseResult
    value: float | None


@dataclass(frozen=True, slots=True)
class GridTable:
    """`cells` lacks the combinations that were not run."""

    others: dict[str, str]
    cells: dict[tuple[str, str], GridCell]


@dataclass(frozen=True, slots=True)
class GridSection:
    """All the tables of one grid."""

    grid: FigureGrid
    unit: str
    rows: list[str]
    columns: list[str]
    tables: list[GridTable]
    left_out: int  # cases


def grids(snapshot: ProjectSnapshot, results: Results) -> list[GridSection]:
    asked = [(grid, member.name) for member in snapshot.members for grid in member.layout.grids]
    return [
        own
        for pair in [*((grid, None) for grid in snapshot.layout.grids), *asked]
        for own in _section(*pair, results, {part.id for part in snapshot.components})
    ]


def _section(grid: FigureGrid, member: str | None, results: Results, designs: set[str]) -> Iterator[GridSection]:
    cases = [
        c
        for c in results.cases
        if {grid.rows, grid.columns} <= c.factors.keys() and member in (None, c.factors.get(MATRIX))
    ]
    unit = grid.unit or next((case.figures[grid.figure].unit for case in cases if grid.figure in case.figures), "")
    rows, columns = (_in_order(case.factors[name] for case in cases) for name in (grid.rows, grid.columns))
    apart = {name for case in cases for name in case.factors} - {grid.rows, grid.columns}
    sets = {tuple(case.factors.get(name) for name in sorted(apart)) for case in cases}
    if len(sets) > MOST_TABLES or 2 * len(cases) < len(sets) * len(rows) * len(columns):  # as with samples
        apart &= designs
    groups: dict[tuple[tuple[str, str], ...], list[GridCell]] = collections.defaultdict(list)
    for case in (case for case in cases if case.factors[grid.columns] in columns[:MOST_COLUMNS]):
        others = tuple(pair for pair in case.factors.items() if pair[0] in apart)
        groups[others].append(GridCell(case, _value(case, grid.figure, unit or "")))
    shown = list(groups.items())[:MOST_TABLES]
    tables = [
        GridTable(
            dict(others),
            {(c.case.factors[grid.rows], c.case.factors[grid.columns]): c for c in sorted(cells, key=_badness)},
        )
        for others, cells in shown
    ]
    if tables:
        left_out = len(cases) - sum(len(cells) for _, cells in shown)
        yield GridSection(grid, unit or "", rows, columns[:MOST_COLUMNS], tables, left_out)


def _in_order(labels: Iterable[str]) -> list[str]:
    values = {label: typed(label) for label in labels}
    is_numeric = all(type(value) in (int, float) for value in values.values())
    return sorted(values, key=values.__getitem__) if is_numeric else list(values)


def _badness(cell: GridCell) -> tuple[int, float]:
    rank = _WORST_LAST.index(cell.case.verdict) if cell.case.verdict in _WORST_LAST else 3
    return rank, float("inf") if cell.value is None else abs(cell.value)


def _value(case: CaseResult, name: str, unit: str) -> float | None:
    if (figure := case.figures.get(name)) is not None and figure.value is not None:
        with contextlib.suppress(UnitError):
            factor, shift = parse_unit(figure.unit or "1").to(parse_unit(unit or "1"))
            return figure.value * factor + shift
    return None
