"""Cases that are written out under `include`, or that a script yields."""

from __future__ import annotations

import contextlib
import itertools
import json
import sys
from collections.abc import Iterator
from collections.abc import Mapping as AnyMapping
from dataclasses import replace
from typing import Any

from vv.base.problems import Location, Problems, closest, suggest
from vv.base.units import UnitError
from vv.plan.space import Point, Space
from vv.project.code import Code
from vv.project.loading import describe_error, forget_modules, load_object
from vv.project.matrix.definition import Matrix
from vv.project.matrix.factors import Factor, Level, name_parameter, same_value, typed_level, variant_factor
from vv.project.matrix.keys import MAX_CASES
from vv.project.reading.document import Mapping
from vv.project.reading.fields import Ref
from vv.project.reading.values import as_typed, typed, unit_typed

Written = list[tuple[Ref, Level]]


def included_points(matrix: Matrix, space: Space, factors: dict[str, Factor], problems: Problems) -> Iterator[Point]:
    """The extra cases. New levels are added to `factors`, but for the values of a range.

    In a full design, a factor that a case leaves out takes all its levels. In the others it takes one.
    """
    declared = {factor.name: factor.levels for factor in matrix.factors}
    for source in matrix.include:
        for written in _scripted(source, MAX_CASES, problems) if isinstance(source, Code) else [_typed_out(source)]:
            chosen = {name.id: _level(name, level, matrix, factors, problems) for name, level in written}
            given = {name: level for name, level in chosen.items() if level}
            if len(given) == len(chosen) and matrix.design.kind != "full":
                yield space.completed(given)
            elif len(given) == len(chosen):
                choices = declared | {name: (level,) for name, level in given.items()}
                for levels in itertools.product(*choices.values()):
                    yield dict(zip(choices, levels, strict=True))


def _typed_out(case: Mapping) -> Written:
    return [(Ref(key, case.keys[key]), typed_level(as_typed(node), node)) for key, node in case.values.items()]


def _scripted(script: Code, limit: int, problems: Problems) -> list[Written]:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # standard output may be carrying JSON
            cases = list(itertools.islice(load_object(script)(), limit + 1))
        for case in cases:
            if not isinstance(case, AnyMapping):
                raise TypeError(f"it gave {case!r}, but each case must be a mapping of factors to levels")
        return [[(Ref(str(key), script.where), _as_level(value)) for key, value in case.items()] for case in cases]
    except (Exception, SystemExit) as error:
        problems.error(script.where, f"the script {script.typed} failed: {describe_error(error)}")
        return []
    finally:
        forget_modules()


def _as_level(value: Any) -> Level:
    if isinstance(value, str):
        return Level(value, typed(value), unit=unit_typed(value, typed(value)))
    text = json.dumps(value, allow_nan=False, ensure_ascii=False, default=lambda item: item.tolist())
    return Level(text, json.loads(text))


def _level(name: Ref, given: Level, matrix: Matrix, factors: dict[str, Factor], problems: Problems) -> Level | None:
    if name.id not in factors:
        if (new := _new_factor(name, matrix, factors, problems)) is None:
            return None
        factors[name.id] = new
    factor = factors[name.id]
    if name.id == "seed" and not (type(given.value) is int and 0 <= given.value < 2**63):
        problems.error(name.where, f'the seed "{given.label}" cannot be used', "give a whole number from 0 up")
        return None
    if factor.generator:
        try:
            return factor.generator.read(given.label)
        except ValueError as error:
            hint = f"write it like {factor.generator.example}"
            problems.error(name.where, f'{name.id} cannot be "{given.label}": {error}', hint)
            return None
    if factor.span:
        try:
            number = factor.span.read(given.label)
        except UnitError as error:
            problems.error(
                name.where, f'{name.id} cannot be "{given.label}": {error}', "write it like its range's ends"
            )
            return None
        return replace(factor.span, nominal=number).level(number)  # as written: neither rounded nor held to the range
    known = factor.find(given.label) or next((v for v in factor.levels if same_value(v.value, given.value)), None)
    if known:
        return known
    choices = [level.label for level in factor.levels]
    level: Level | None = given
    if factor.kind == "variant":  # it may be one that `variants` left out
        component = next(c for c in matrix.architecture.components if c.id == name.id)
        every = variant_factor(component, name.where)
        level, choices = every.find(given.label), [level.label for level in every.levels]
    labelled = [level.label for level in factor.levels if level.meaning]
    misspelt = factor.kind != "variant" and isinstance(given.value, str) and closest(given.label, labelled, 0.7)
    if level is None or factor.kind in ("simulator", "fault") or misspelt:
        problems.error(name.where, f'{name.id} has no level "{given.label}"', suggest(given.label, choices))
        return None
    factors[name.id] = replace(factor, levels=(*factor.levels, level))
    return level


def _new_factor(name: Ref, matrix: Matrix, factors: dict[str, Factor], problems: Problems) -> Factor | None:
    if name.id == "seed":
        return Factor("seed", "parameter", (), Location(name.where.file), key="seed")
    factor = name_parameter(name, matrix.architecture, matrix.scenario, matrix.simulators, problems)
    has_parameters = any(declared.kind == "parameter" for declared in matrix.factors)
    if factor.kind == "parameter" and has_parameters and name.id not in matrix.scenario:
        hint = f"{suggest(name.id, factors)} (a new parameter needs a default, under parameters or scenario)"
        problems.error(name.where, f'a written-out case names "{name.id}", which is not a factor', hint)
        return None
    return factor
