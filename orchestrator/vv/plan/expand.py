"""Cross a matrix's factors into its plan."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vv.base.problems import BadInput, Problems
from vv.plan.cases import Plan, labels, number_cases
from vv.plan.included_cases import included_points
from vv.plan.select import counter, resolved, verifier_selections, with_labels
from vv.plan.space import Point, Space
from vv.project.code import Code
from vv.project.matrix.definition import Matrix
from vv.project.matrix.factors import Factor, variant_factor
from vv.project.matrix.keys import MAX_CASES
from vv.project.selection import Selection


def plan_cases(matrix: Matrix, *, run_scripts: bool = True) -> Plan:
    """The cases, numbered like nested loops.

    Without `run_scripts` the matrix is only being checked: scripted cases are left out, and one that only a
    search can use gives a plan with no cases.
    """
    problems, design = Problems(), matrix.design
    ranges = [factor for factor in matrix.factors if factor.is_range]
    if ranges and design.kind == "full" and not run_scripts:
        return plan_search(matrix)
    if ranges and design.kind in ("full", "strength"):
        hint = "" if ranges[0].generator else "add levels: 4 to the range, "
        hint += "write design: {samples: 100}, or hunt through it with vv search"
        raise BadInput.at(ranges[0].where, f"parameter {ranges[0].name} is a range with no levels", hint)
    if design.kind == "full":
        _limit(math.prod(len(factor.levels) for factor in matrix.factors) * matrix.repeats, matrix)
    scripted = matrix.is_scripted
    if scripted and not run_scripts:
        matrix = replace(matrix, include=tuple(s for s in matrix.include if not isinstance(s, Code)))
    factors = {factor.name: factor for factor in matrix.factors}
    # A full design may exclude a level that only a written-out case has, so it learns its levels first.
    space = Space(matrix.factors, () if design.kind == "full" else _exclusions(matrix, factors, problems))
    extra = list(itertools.islice(included_points(matrix, space, factors, problems), MAX_CASES + 1))
    exclusions = _exclusions(matrix, factors, problems)
    known = nameable(matrix, factors) | {"repeat": counter("repeat", matrix.repeats)}
    whole = run_scripts or not scripted  # or else a script may yet add the levels that are named
    gate = None
    if isinstance(matrix.gate, Selection) and whole:
        gate = resolved(matrix.gate, "the gate", known, problems)
    selections = verifier_selections(
        matrix.specification, known, matrix.left_to_others, problems if whole else Problems()
    )
    problems.raise_errors()

    space = Space(matrix.factors, exclusions)
    points = _designed(matrix, space, exclusions, extra)
    _limit((len(points) + len(extra)) * matrix.repeats, matrix)
    cases = number_cases([*points, *extra], factors, matrix.repeats, matrix.seed)
    if not cases and whole and design.kind == "none":
        raise BadInput.at(design.where, "the matrix has no design and no written-out case", "list some under include")
    if not cases and whole:
        raise _no_case(exclusions)
    if gate and not any(gate.matches(case.selectable) for case in cases):
        raise BadInput.at(gate.where, f"the gate selects no case: none has {gate}", "vv plan lists the cases")
    factors = with_values(factors, [case.levels for case in cases])
    return Plan(factors, tuple(cases), gate, waived_cases(matrix, known), space, *selections)


def plan_search(matrix: Matrix) -> Plan:
    """A plan with no cases yet. Its space is what the gate selects, since no other case decides anything."""
    problems, factors = Problems(), {factor.name: factor for factor in matrix.factors}
    exclusions = _exclusions(matrix, factors, problems)
    known = nameable(matrix, factors)
    gate = resolved(matrix.gate, "the gate", known, problems) if isinstance(matrix.gate, Selection) else None
    selections = verifier_selections(
        matrix.specification, known | {"repeat": counter("repeat", matrix.repeats)}, matrix.left_to_others, problems
    )
    problems.raise_errors()
    if Space(matrix.factors, exclusions).is_empty:
        raise _no_case(exclusions)
    for name, kept in gate.levels.items() if gate else ():
        others = tuple(level.label for level in factors[name].levels if level.label not in kept)
        exclusions.append(Selection({name: others}, factors[name].where))
    space = Space(matrix.factors, exclusions)
    if gate and space.is_empty:
        raise BadInput.at(gate.where, f"the gate selects no case: none has {gate}", "widen it, or exclude less")
    return Plan(factors, (), gate, waived_cases(matrix, known), space, *selections)


def with_values(factors: dict[str, Factor], points: Sequence[Point]) -> dict[str, Factor]:
    """The factors, with the values that each range took as its levels."""

    def filled(factor: Factor) -> Factor:
        taken = {point[factor.name].label: point[factor.name] for point in points}.values()
        if factor.generator:
            return replace(factor, levels=tuple(taken) or factor.levels)
        return replace(factor, levels=tuple(sorted(taken, key=lambda level: (level.value, level.label))))

    return {name: filled(factor) if factor.is_range else factor for name, factor in factors.items()}


def _designed(matrix: Matrix, space: Space, exclusions: list[Selection], required: list[Point]) -> list[Point]:
    design = matrix.design
    if design.kind == "full":
        return [p for p in _product(matrix.factors) if not any(s.matches(labels(p)) for s in exclusions)]
    if design.kind == "none" or space.is_empty:
        return []
    if design.kind == "samples":
        from vv.plan.sampling import sample

        _limit(design.size * matrix.repeats, matrix)
        return sample(space, design.size, matrix.seed)
    from vv.plan.covering import covering_points

    return covering_points(space, design, required)


def nameable(matrix: Matrix, factors: dict[str, Factor]) -> dict[str, Factor]:
    """A selection may name a variant that this matrix leaves out."""
    return factors | {c.id: variant_factor(c, c.where) for c in matrix.architecture.components if c.is_factor}


def _exclusions(matrix: Matrix, factors: dict[str, Factor], problems: Problems) -> list[Selection]:
    return [resolved(selection, "exclude", nameable(matrix, factors), problems) for selection in matrix.exclude]


def _no_case(exclusions: list[Selection]) -> BadInput:
    hint = "remove one, or write cases out under include"
    return BadInput.at(exclusions[0].where, "the exclusions leave no case", hint)


def waived_cases(matrix: Matrix, factors: dict[str, Factor]) -> dict[str, Selection]:
    """Requirements serve many matrices, so a waiver may name what this one lacks. It then waives nothing."""
    waivers = matrix.specification.waivers
    return {w.id: with_labels(w.cases, w.id, factors, Problems()) for w in waivers if w.cases is not None}


def _product(factors: tuple[Factor, ...]) -> Iterator[Point]:
    names = [factor.name for factor in factors]
    for levels in itertools.product(*(factor.levels for factor in factors)):
        yield dict(zip(names, levels, strict=True))


def _limit(count: int, matrix: Matrix) -> None:
    if count > MAX_CASES:
        where = max(matrix.factors, key=lambda f: len(f.levels)).where if matrix.factors else matrix.file
        message = f"the matrix has {count:,} cases, more than the limit of {MAX_CASES:,}"
        raise BadInput.at(where, message, "use fewer levels, variants or repeats, or write design: {strength: 2}")
