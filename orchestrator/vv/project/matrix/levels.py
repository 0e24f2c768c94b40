"""A parameter's levels, as a matrix writes them: listed, labelled, or as a range."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from vv import plugins
from vv.base.units import ONE, UnitError, convert
from vv.project.matrix.factors import Factor, Level, LevelGenerator, Span, parse_level, typed_level
from vv.project.matrix.keys import RANGE
from vv.project.reading.document import Mapping, Node, Scalar
from vv.project.reading.fields import Fields, listed, note_duplicates
from vv.project.reading.values import as_typed, typed


def with_levels(factor: Factor, matrix: Fields, node: Node, scenario: dict[str, Any]) -> Factor:
    if isinstance(node, Mapping) and {"range", "levels"} & node.values.keys():
        fields = matrix.nested(node, f"parameter {factor.name}", RANGE)
        if isinstance(ends := fields.node("range"), Scalar) and ends.text in plugins.BUILT_IN[plugins.FACTOR_KINDS]:
            return _generated(factor, fields, plugins.built_in(plugins.FACTOR_KINDS, ends.text))
        if (span := _span(fields)) is None:
            return replace(factor, levels=(Level("", None),))
        if "levels" in fields:
            return replace(factor, levels=_evenly_spaced(fields, span))
        span = _with_nominal(fields, span, _setting(scenario, factor.key) if factor.kind == "parameter" else None)
        return replace(factor, levels=(span.level(span.low), span.level(span.high)), span=span)
    if isinstance(node, Mapping):
        return replace(factor, levels=tuple(typed_level(k, v, is_labelled=True) for k, v in node.values.items()))
    items = [] if isinstance(node, Scalar) and not node.text and not node.quoted else listed(node)
    note_duplicates(((as_typed(item), item.where) for item in items), "level", matrix.problems)
    return replace(factor, levels=tuple(typed_level(as_typed(item), item) for item in items))


def _generated(factor: Factor, fields: Fields, generator: LevelGenerator) -> Factor:
    name = generator.name
    if "levels" in fields or "nominal" in fields:
        hint = f"write {{range: {name}}} alone, and design: {{samples: 10}} for ten of them"
        fields.error("range", f'ranges over {name}, which takes no "levels" and no "nominal"', hint)
    if factor.kind != "parameter":
        hint = f"write {generator.noun}: {{range: {name}}}"
        fields.error("range", f"ranges over {name}, which only a simulator can be given", hint)
    return replace(factor, levels=(generator.nominal,), generator=generator)


def _span(fields: Fields) -> Span | None:
    example = "write {range: [0 kg, 300 kg], levels: 4}; range and levels are reserved, and cannot be labels"
    ends = [as_typed(end) for end in listed(fields.node("range"))]
    if len(ends) != 2:
        fields.error("range", "needs a range with two ends", example)
        return None
    try:
        (low, unit), (high, other) = (parse_level(end) for end in ends)
        unit = unit or other
        high = convert(high, *(other or unit or ONE).to(unit or ONE))
    except UnitError as error:
        fields.error("range", f"has a range that cannot be used: {error}", example)
        return None
    if not low < high:
        fields.error("range", f"has an empty or reversed range, from {ends[0]} to {ends[1]}", "put the lower end first")
        return None
    if not math.isfinite(high - low):
        fields.error("range", "has a range that is too wide to compute with", example)
        return None
    return Span(low, high, unit, float(f"{low / 2 + high / 2:.14g}"))


def _setting(scenario: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(scenario, list):
            scenario = {str(index): item for index, item in enumerate(scenario)}
        scenario = scenario.get(part) if isinstance(scenario, dict) else None
    return scenario


def _with_nominal(fields: Fields, span: Span, in_scenario: Any) -> Span:
    """The value that is written; or else the scenario's own, if the range holds it; or else the middle."""
    if "nominal" not in fields:
        usable = type(in_scenario) in (int, float) and span.low <= span.number(in_scenario) <= span.high
        return replace(span, nominal=span.number(in_scenario)) if usable else span
    try:
        nominal = span.read(fields.text("nominal"))
    except UnitError as error:
        fields.error("nominal", f"has a nominal value that cannot be used: {error}", "write it like the range's ends")
        return span
    if not span.low <= nominal <= span.high:
        fields.error("nominal", "has a nominal value outside its range", "widen the range, or leave nominal out")
    return replace(span, nominal=nominal)


def _evenly_spaced(fields: Fields, span: Span) -> tuple[Level, ...]:
    """Levels that are labelled in the unit of the range's first end."""
    if "nominal" in fields:
        fields.error("nominal", 'has both "levels" and "nominal"', "of levels, the first is the nominal one")
    low, high, unit = span.low, span.high, span.unit
    ends = [as_typed(end) for end in listed(fields.node("range"))]
    count = fields.integer("levels", 2)
    levels = []
    for index in range(count):
        exact = (low * (count - 1 - index) + high * index) / (count - 1)
        number = float(f"{exact:.12g}") if abs(exact) > 1e-12 * (high - low) else 0.0
        text = f"{number:.12g}"
        whole = unit is None and all(isinstance(typed(part), int) for part in (*ends, text))
        value = convert(number, unit.scale, unit.offset) if unit else int(number) if whole else number
        levels.append(Level(f"{text} {unit}" if unit else text, value, unit=unit))
    note_duplicates(((level.label, fields.where) for level in levels), "level", fields.problems)
    return tuple(levels)
