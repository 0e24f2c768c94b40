"""A ParameterValueDistribution: the axes that it crosses, and what its scenario's constraints rule out."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from vv.base.problems import BadInput, Location
from vv.base.xml import XmlNode
from vv.driving.scenario.catalogs import path_in
from vv.driving.scenario.elements import NotPlayable, ParameterScope, ScenarioElement, load
from vv.driving.scenario.expressions import Value, spelt
from vv.plan.rules import Rules

MOST_LEVELS, MOST_COMBINATIONS = 100_000, 1_000_000
Assignment = Mapping[str, Value]


@dataclass(frozen=True, slots=True)
class DistributionAxis:
    """One parameter's values, or the sets of values of several."""

    levels: tuple[Assignment, ...]
    where: Location
    is_drawn: bool = False  # so a level may come again, and counts each time

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for level in self.levels for name in level))


@dataclass(frozen=True, slots=True)
class Distribution:
    """Its cases are all combinations of the levels of its axes."""

    scenario: Path
    axes: tuple[DistributionAxis, ...]


def is_distribution(path: Path) -> bool:
    return bool(load(path).all("ParameterValueDistribution"))


def read_distribution(path: Path) -> Distribution:
    node = load(path)
    root = ScenarioElement(node, ParameterScope(node, None, {}), {node})
    top = root.need("ParameterValueDistribution")
    scenario, axes = path_in(top.need("ScenarioFile"), "filepath"), []
    if fixed := top.find("Deterministic"):
        axes = [_axis(fixed.within(child)) for child in fixed.node.children]
    elif drawn := top.find("Stochastic"):
        axes = [_drawn(drawn)]
    if unread := list(top.unread()):
        raise NotPlayable(*unread)
    declared, seen = ParameterScope(load(scenario), None, {}).declared, set()
    for axis in axes:
        for name in axis.names:
            if name in seen or name not in declared:
                why = "is distributed twice" if name in seen else f"is not declared in {scenario.name}"
                raise BadInput.at(axis.where, f'the parameter "{name}" {why}')
            seen.add(name)
    return Distribution(scenario, tuple(axes))


def _written(element: ScenarioElement, name: str) -> str:
    """It may refer to the scenario's parameters, so it is worked out there."""
    element.read.add((element.node, name))
    return element.node.attributes[name] if element.has(name) else element.text(name)


def _axis(element: ScenarioElement) -> DistributionAxis:
    inner, levels = element.only(), list[Assignment]()
    if inner.tag == "ValueSetDistribution":
        for own in inner.all("ParameterValueSet"):
            pairs = own.all("ParameterAssignment")
            levels.append({_written(pair, "parameterRef").removeprefix("$"): _written(pair, "value") for pair in pairs})
    elif inner.tag == "DistributionSet":
        levels = [{element.text("parameterName"): _written(own, "value")} for own in inner.all("Element")]
    elif inner.tag == "DistributionRange":
        step, ends = Decimal(spelt(inner.number("stepWidth", least=1e-12))), inner.need("Range")
        low, high = (Decimal(spelt(ends.number(name))) for name in ("lowerLimit", "upperLimit"))
        if (high - low) / step >= MOST_LEVELS:
            raise inner.fault(f"has more than {MOST_LEVELS:,} values")
        count = math.floor((high - low) / step) + 1
        levels = [{element.text("parameterName"): spelt(float(low + step * index))} for index in range(count)]
    else:
        raise inner.unsupported()
    if not levels:
        raise inner.fault("has no value")
    return DistributionAxis(tuple(levels), element.node.where)


def _drawn(element: ScenarioElement) -> DistributionAxis:
    count, chance = round(element.number("numberOfTestRuns", least=1)), random.Random(element.number("randomSeed", 0.0))
    if count > MOST_LEVELS:
        raise element.fault(f"has more than {MOST_LEVELS:,} runs")
    draws = {own.text("parameterName"): _draw(own.only(), chance) for own in element.all("StochasticDistribution")}
    return DistributionAxis(
        tuple({name: draw() for name, draw in draws.items()} for _ in range(count)), element.node.where, True
    )


def _draw(element: ScenarioElement, chance: random.Random) -> Callable[[], str]:
    def ends(own: ScenarioElement | None) -> tuple[float, float]:
        return (own.number("lowerLimit"), own.number("upperLimit")) if own else (-math.inf, math.inf)

    if element.tag in ("ProbabilityDistributionSet", "Histogram"):
        options = element.all("Bin" if element.tag == "Histogram" else "Element")
        weights = [own.number("weight", least=0) for own in options]
        if not sum(weights):
            raise element.fault("has no weight")
        if element.tag == "Histogram":
            bins = [ends(own.need("Range")) for own in options]
            return lambda: f"{chance.uniform(*chance.choices(bins, weights)[0]):.6g}"
        values = [_written(own, "value") for own in options]
        return lambda: chance.choices(values, weights)[0]
    if element.tag == "UniformDistribution":
        low, high = ends(element.need("Range"))
        return lambda: f"{chance.uniform(low, high):.6g}"
    if element.tag != "NormalDistribution":
        raise element.unsupported()
    mean, spread = element.number("expectedValue"), math.sqrt(element.number("variance", least=0))
    low, high = ends(element.find("Range"))

    def within() -> str:
        for _ in range(100_000):
            if low <= (value := chance.gauss(mean, spread)) <= high:
                return f"{value:.6g}"
        raise element.fault("hardly ever falls within its range")

    return within


def ruled_out(
    scenario: XmlNode, axes: Sequence[Sequence[Assignment]], fixed: Assignment, open_ended: Collection[str] = ()
) -> Iterator[dict[int, list[int]]]:
    """Each has some levels of some axes. A constraint is tried only on the axes that it hangs on."""
    scope = ParameterScope(scenario, None, {})
    for name, node in scope.declared.items():
        if not node.all("ConstraintGroup"):
            continue
        if not (needed := scope.depends_on(name)).isdisjoint(open_ended):
            continue  # a range has no levels to try; a case outside the constraints is then an error
        involved = [at for at, levels in enumerate(axes) if any(needed & level.keys() for level in levels)]
        if math.prod(len(axes[at]) for at in involved) > MOST_COMBINATIONS:
            raise BadInput.at(node.where, f"the constraints of {name} hang on over {MOST_COMBINATIONS:,} combinations")
        if not involved:
            yield from () if ParameterScope(scenario, None, fixed).is_allowed(name) else [{}]
            continue
        *outer, last = involved
        for chosen in itertools.product(*(range(len(axes[at])) for at in outer)):
            given = dict(fixed)
            for at, index in zip(outer, chosen, strict=True):
                given |= axes[at][index]
            scopes = (ParameterScope(scenario, None, {**given, **level}) for level in axes[last])
            if broken := [index for index, own in enumerate(scopes) if not own.is_allowed(name)]:
                yield {at: [index] for at, index in zip(outer, chosen, strict=True)} | {last: broken}


def first_case(distribution: Distribution) -> dict[str, Value]:
    """The first that is within the constraints, or else the first of all."""
    axes = [axis.levels for axis in distribution.axes]
    rules = [
        {at: frozenset(some) for at, some in own.items()} for own in ruled_out(load(distribution.scenario), axes, {})
    ]
    row = all(rules) and Rules(list(map(len, axes)), rules).complete({}, [0] * len(axes))
    return {
        name: value
        for own, index in zip(axes, row or [0] * len(axes), strict=True)
        for name, value in own[index].items()
    }


def count_cases(distribution: Distribution) -> int:
    import numpy as np

    axes = [axis.levels for axis in distribution.axes]
    rules = list(ruled_out(load(distribution.scenario), axes, {}))
    involved = sorted({at for rule in rules for at in rule})
    if math.prod(len(axes[at]) for at in involved) > 100 * MOST_COMBINATIONS:
        raise BadInput.at(distribution.scenario, "the distribution has too many cases to count")
    allowed = np.ones([len(axes[at]) for at in involved], bool)
    for rule in rules:
        allowed[np.ix_(*(rule.get(at, range(len(axes[at]))) for at in involved))] = False
    return int(allowed.sum()) * math.prod(len(own) for at, own in enumerate(axes) if at not in involved)
