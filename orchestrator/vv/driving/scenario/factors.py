"""A parameter distribution as the factors of a matrix, and its scenario's constraints as exclusions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput
from vv.base.xml import XmlNode
from vv.driving.scenario.distributions import Assignment, DistributionAxis, read_distribution, ruled_out
from vv.driving.scenario.elements import ParameterScope, load
from vv.driving.scenario.expressions import spelt
from vv.project.matrix.distribution import Distributed
from vv.project.matrix.factors import Factor, Level
from vv.project.selection import Selection

_LONGEST_LABEL = 40


def _value(text: object, declaration: XmlNode) -> Any:
    """A number where the scenario declares one, so that scores and searches take the levels in order."""
    if declaration.attributes.get("parameterType") in ("double", "integer", "int", "unsignedInt", "unsignedShort"):
        try:
            return int(number) if (number := float(str(text))).is_integer() else number
        except ValueError:
            pass
    return text


def _factor(axis: DistributionAxis, declared: dict[str, XmlNode]) -> Factor:
    levels = [{name: _value(text, declared[name]) for name, text in level.items()} for level in axis.levels]
    if len(names := axis.names) == 1 and all(levels) and not axis.is_drawn:
        single = {spelt(level[names[0]]): level[names[0]] for level in levels}
        return Factor(names[0], "parameter", tuple(Level(*pair) for pair in single.items()), axis.where, key=names[0])
    varied = [name for name in names if len({level.get(name) for level in levels}) > 1] or names
    labels = [", ".join(spelt(level.get(name, "default")) for name in varied) for level in levels]
    if len(set(labels)) < len(labels) or max(map(len, labels)) > _LONGEST_LABEL:
        labels = [f"set {number}" for number in range(1, len(levels) + 1)]
    meanings = (", ".join(f"{name} = {spelt(value)}" for name, value in level.items()) for level in levels)
    name = "draw" if axis.is_drawn else f"{varied[0]}_set"
    labels = [str(number) for number in range(1, len(levels) + 1)] if axis.is_drawn else labels
    return Factor(name, "parameter", tuple(map(Level, labels, levels, meanings)), axis.where, key=name)


def distributed(path: Path, folder: Path, scenario: dict[str, Any], own: Sequence[Factor]) -> Distributed:
    """A parameter that the matrix gives values to has those, in place of the distribution's. Raises BadInput."""
    distribution = read_distribution(path)
    node = load(distribution.scenario)
    declared, stated = ParameterScope(node, None, {}).declared, scenario.get("parameters")
    fixed = dict(stated) if isinstance(stated, dict) else {}
    mine = [factor for factor in own if factor.kind == "parameter" and factor.key in declared]
    taken, factors = {*fixed, *(factor.key for factor in mine)}, []
    if "openscenario" in scenario:
        raise BadInput.at(path, "a distribution names its own scenario", "take openscenario out of the matrix")
    for axis in distribution.axes:
        levels = tuple({name: value for name, value in level.items() if name not in taken} for level in axis.levels)
        distinct = levels if axis.is_drawn and any(levels) else tuple({repr(level): level for level in levels}.values())
        if len(distinct) == 1:
            fixed |= {name: _value(text, declared[name]) for name, text in distinct[0].items()}
        else:
            factors.append(_factor(DistributionAxis(distinct, axis.where, axis.is_drawn), declared))
    listed = [*factors, *(factor for factor in mine if not factor.is_range)]
    axes: list[list[Assignment]] = [
        [level.value if isinstance(level.value, dict) else {factor.key: level.value} for level in factor.levels]
        for factor in listed
    ]
    exclusions = []
    for rule in ruled_out(node, axes, fixed, {factor.key for factor in mine if factor.is_range}):
        if not rule:
            raise BadInput.at(path, "none of its cases is within the scenario's constraints")
        chosen = {listed[at].name: tuple(listed[at].levels[index].label for index in some) for at, some in rule.items()}
        exclusions.append(Selection(chosen, listed[next(iter(rule))].where))
    settings = {"openscenario": Path(os.path.relpath(distribution.scenario, folder)).as_posix(), "parameters": fixed}
    return Distributed(scenario | settings, tuple(factors), tuple(exclusions), (path, distribution.scenario))
