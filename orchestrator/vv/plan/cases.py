"""Cases, and the plan that lists them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from vv.plan.space import Point, Space
from vv.project.matrix.factors import Factor, canonical
from vv.project.selection import Selection


@dataclass(frozen=True, slots=True)
class Case:
    """One combination of levels, with a repeat and a seed."""

    number: int
    id: str
    levels: Point
    repeat: int
    seed: int | None  # None for a recorded log

    @property
    def factors(self) -> dict[str, str]:
        return labels(self.levels)

    @property
    def selectable(self) -> dict[str, str]:
        """What a selection may name: the factors and the repeat."""
        return {**self.factors, "repeat": str(self.repeat)}

    @property
    def listing(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "id": self.id,
            "factors": self.factors,
            "repeat": self.repeat,
            "seed": self.seed,
        }


@dataclass(frozen=True, slots=True)
class Plan:
    """A matrix's cases, with its selections resolved."""

    factors: dict[str, Factor]  # with the levels that written-out cases added
    cases: tuple[Case, ...]
    gate: Selection | None  # the matrix's gate, where it is a selection, with each level as its label
    waived: dict[str, Selection]  # likewise the cases of each waiver that selects some
    space: Space  # the declared levels and ranges, less the exclusions
    applies: dict[str, Selection]  # the cases of each verifier that selects some
    references: dict[str, Selection]  # the levels in which a verifier's reference case differs


def labels(point: Point) -> dict[str, str]:
    return {name: level.label for name, level in point.items()}


def _digest(value: Any) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()


def case_id(factors: Mapping[str, str], repeat: int) -> str:
    return _digest([dict(factors), repeat])[:12]


def parameters_of(point: Point, factors: Mapping[str, Factor]) -> dict[str, Any]:
    """What the simulator is told."""
    return {factors[name].key: level.value for name, level in point.items() if factors[name].kind == "parameter"}


def case_seed(matrix_seed: int, point: Point, factors: Mapping[str, Factor], repeat: int) -> int:
    """A seed that the variants have no part in. It fits 31 bits, which every language can hold."""
    if "seed" in point and repeat == 1:
        return int(point["seed"].value)
    base = point["seed"].value if "seed" in point else matrix_seed
    world = {name: level for name, level in point.items() if name != "seed" and not factors[name].is_seedless}
    return int(_digest([base, parameters_of(world, factors), repeat])[:8], 16) >> 1


def number_cases(points: Iterable[Point], factors: Mapping[str, Factor], repeats: int, seed: int) -> list[Case]:
    """Each point's repeats in turn. A point that came before is passed over."""
    cases: dict[str, Case] = {}
    for point in points:
        for repeat in range(1, repeats + 1):
            name = case_id(labels(point), repeat)
            if name not in cases:
                cases[name] = Case(len(cases) + 1, name, point, repeat, case_seed(seed, point, factors, repeat))
    return list(cases.values())
