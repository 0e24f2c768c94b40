"""What a search found, in sentences and in drawings."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vv import plugins
from vv.base.formatting import amount, count
from vv.base.units import pretty
from vv.report.drawing.charts import Curve, Dots, chart
from vv.report.drawing.shapes import Drawing
from vv.store.level_names import describe
from vv.store.results import CaseResult, Counterexample, Results, Search
from vv.store.snapshot import FactorText, ProjectSnapshot

COLOURS = {"pass": "#56b4e9", "fail": "#d55e00", "frontier": "#111827"}  # the first two are Okabe and Ito's
_SIZE = (168.0, 140.0)  # pt
_MOST_RANGES = 3  # whose pairs are drawn


@dataclass(frozen=True, slots=True)
class SearchChart:
    """A chart of a search's trials."""

    title: str
    drawing: Drawing


@dataclass(frozen=True, slots=True)
class Gallery:
    """Drawings of the distinct generated levels on which a verifier fails."""

    verifier: str
    total: int
    text: str
    drawings: dict[int, Drawing]  # by the number of the case


def search_summary(results: Results, search: Search) -> str:
    trials = count(len(results.cases), "trial")
    if search.counterexamples:
        text = f"The search found {count(len(search.counterexamples), 'kind')} of failure in {trials}."
        if most := max(map(len, search.distinct.values()), default=0):
            levels = count(most, f"distinct {search.noun}")
            text += f" {'Up to ' if len(search.distinct) > 1 else ''}{levels} broke a verifier."
        is_all = {example.verifier for example in search.counterexamples} == results.cases[0].verifiers.keys()
        return text if is_all else f"{text} Where it found none, that is no proof."
    if all(case.verdict == "error" for case in results.cases):
        return f"The search ended after {trials}, of which none finished."
    what = "no failure but waived ones" if any(case.waived for case in results.cases) else "no failure"
    return f"The search found {what} in {trials}. This is no proof that there is none."


def scenario(snapshot: ProjectSnapshot, example: Counterexample) -> str:
    if not example.changes:
        return "in the nominal scenario"
    return f"where {describe({name: (label,) for name, label in example.changes.items()}, snapshot.factors)}"


def standing(example: Counterexample) -> str:
    """How far an example can be relied on."""
    again = {True: "confirmed", False: "did not fail when run again", None: "not confirmed"}[example.confirmed]
    return again if example.shrunk else f"{again}, not fully shrunk"


def smallest_margin(results: Results, search: Search, verifier: str) -> str:
    if verifier not in search.closest:
        return f"No trial gave {verifier} a margin."
    case = results.cases[search.closest[verifier] - 1]
    outcome = case.verifiers[verifier]
    text = f"The smallest margin of {verifier} is {amount(outcome.margin, outcome.unit_of_margin)}"
    if len(margins := _margins(results.cases, verifier)) > 1 and len(set(margins.values())) == 1:
        return f"{text}. It was the same in every trial, so it could not guide the search."
    return f"{text}, in case {case.number}."


def pictures(snapshot: ProjectSnapshot, results: Results, search: Search, verifier: str) -> Iterator[SearchChart]:
    """The trials over the ranges that matter most, two at a time; or the margin against one of them."""
    cases = [case for case in results.cases if case.verifiers[verifier].verdict in ("pass", "fail")]
    margins = _margins(cases, verifier)
    ranges = [factor for factor in snapshot.factors if factor.span or factor.generator]
    values = {f.name: {c.number: c.positions[f.name].number for c in cases} for f in ranges}
    needed = {name for example in search.counterexamples if example.verifier == verifier for name in example.changes}
    ranges.sort(key=lambda factor: (factor.name not in needed, -_correlation(values[factor.name], margins)))
    unit = next((case.verifiers[verifier].unit_of_margin for case in cases), None)
    marked = [bad for _, bad in search.frontier[verifier].pairs] if verifier in search.frontier else []

    def scatter(x: dict[int, float], y: dict[int, float], limits: Sequence[float] = ()) -> Drawing:
        def dots(numbers: Sequence[int], role: str, size: float) -> Dots:
            shown = [number for number in numbers if number in y]
            return Dots(np.array([x[n] for n in shown]), np.array([y[n] for n in shown]), COLOURS[role], size)

        failed = [case.number for case in cases if case.verifiers[verifier].verdict == "fail"]
        passed = [case.number for case in cases if case.verifiers[verifier].verdict == "pass"]
        layers = [dots(passed, "pass", 2.2), replace(dots(failed, "fail", 2.4), is_cross=True)]
        return chart([], limits, size=_SIZE, dots=[*layers, dots(marked, "frontier", 3.0)])

    margin = _named("Margin", unit)
    if marked:
        for one, other in itertools.combinations(ranges[:_MOST_RANGES], 2):
            yield SearchChart(f"{_axis(other)} against {_axis(one)}", scatter(values[one.name], values[other.name]))
    if len(set(margins.values())) > 1 and not (marked and ranges[2:]):
        for factor in ranges[: 1 if marked else 2]:
            yield SearchChart(f"{margin} against {_axis(factor)}", scatter(values[factor.name], margins, [0.0]))
        best = Curve(np.array(list(margins), float), np.minimum.accumulate(list(margins.values())))
        yield SearchChart(f"{_named('Smallest margin so far', unit)} against trial", chart([best], [0.0], size=_SIZE))


def galleries(snapshot: ProjectSnapshot, results: Results) -> Iterator[Gallery]:
    """Each kind of factor with generated levels draws its own."""
    for factor in snapshot.factors:
        if factor.generator:
            yield from plugins.built_in(plugins.REPORT_SECTIONS, factor.generator.name)(results, factor.name)


def _margins(cases: Sequence[CaseResult], verifier: str) -> dict[int, float]:
    return {case.number: margin for case in cases if (margin := case.verifiers[verifier].margin) is not None}


def _correlation(values: dict[int, float], margins: dict[int, float]) -> float:
    x, y = [values[number] for number in margins], list(margins.values())
    with np.errstate(all="ignore"):
        return abs(float(np.nan_to_num(np.corrcoef(x, y)[0, 1]))) if len(set(x)) > 1 and len(set(y)) > 1 else 0.0


def _named(name: str, unit: str | None) -> str:
    return f"{name} ({shown})" if (shown := pretty(unit or "1")) else name


def _axis(factor: FactorText) -> str:
    if factor.generator:
        return factor.generator.measure.format(factor.name)
    return _named(factor.name, factor.span.unit if factor.span else None)
