"""Fill in what a run folder of an earlier release lacks, so that the rest of vv meets only today's fields."""

from __future__ import annotations

from dataclasses import replace

from vv import plugins
from vv.project.matrix.factors import LevelGenerator
from vv.store.describing import generator_text
from vv.store.results import Position, Results
from vv.store.snapshot import FactorText, ProjectSnapshot


def migrated(snapshot: ProjectSnapshot, results: Results) -> tuple[ProjectSnapshot, Results]:
    """The first release stored a range's values as labels alone, and knew one generator."""
    ranges = [factor for factor in snapshot.factors if factor.span or factor.roads]
    if not ranges or snapshot.members or any(case.positions for case in results.cases):
        return snapshot, results
    cases = tuple(
        replace(case, positions={f.name: _position(f, case.factors[f.name]) for f in ranges}) for case in results.cases
    )
    factors = tuple(replace(f, generator=generator_text(_roads())) if f.roads else f for f in snapshot.factors)
    search = replace(results.search, noun=_roads().noun) if results.search and results.search.roads else results.search
    return replace(snapshot, factors=factors), replace(results, cases=cases, search=search)


def _roads() -> LevelGenerator:
    generator: LevelGenerator = plugins.built_in(plugins.FACTOR_KINDS, "roads")
    return generator


def _position(factor: FactorText, label: str) -> Position:
    if factor.span:
        number = float(label.partition(" ")[0])
        return Position(number, factor.span.band(number))
    level = _roads().read(label)
    return Position(level.number or 0.0, _roads().band(level), level.form)
