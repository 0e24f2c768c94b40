"""One verifier's measured value in every case, against its limit and by the factor that matters most."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vv.base.units import pretty
from vv.checks.log import Floats
from vv.report.drawing.charts import HEIGHT, WIDTH, Curve, Dots, chart
from vv.report.drawing.shapes import Drawing
from vv.report.sections.measured import as_typed, unit_of, worst_cases
from vv.store.level_names import factor_name, level_name
from vv.store.results import CaseResult, Results
from vv.store.snapshot import FactorText, ProjectSnapshot

MOST_COLUMNS = 6
COLOURS = {"pass": "#0072b2", "fail": "#d55e00", "rival": "#b6bcc6"}


@dataclass(frozen=True, slots=True)
class ValuePlot:
    """The columns' labels are users' text, so the page sets them under the drawing."""

    title: str
    by: str
    columns: list[str]
    edges: tuple[float, float]  # the margins beside the columns, as percentages of the width
    drawing: Drawing
    has_rivals: bool
    left_out: int  # the cases that measured nothing of this kind


def value_plot(snapshot: ProjectSnapshot, results: Results, verifier: str) -> ValuePlot | None:
    applicable = worst_cases(results.cases, verifier)
    measured = [case for case in applicable if case.verifiers[verifier].value is not None]
    if not measured:
        return None
    unit = as_typed(measured[0].verifiers[verifier])[3]
    cases = [case for case in measured if unit_of(case.verifiers[verifier].unit).dimension == unit_of(unit).dimension]
    cases.sort(key=lambda case: case.number)
    values, limits = np.array([_in_unit(case, verifier, unit) for case in cases], np.float64).T
    has_rivals = results.gate != "none" and not all(case.gated for case in cases)
    factor = _most_telling(snapshot.factors, cases, values - np.nan_to_num(limits))
    x, labels, by = _places(factor, cases)
    failed = np.array([case.verifiers[verifier].verdict == "fail" for case in cases])
    rival = np.array([has_rivals and not case.gated for case in cases])
    layers = [
        (rival & ~failed, "rival", False),
        (rival & failed, "rival", True),
        (~rival & ~failed, "pass", False),
        (~rival & failed, "fail", True),
    ]
    dots = [Dots(x[rows], values[rows], COLOURS[role], 2.6, is_cross) for rows, role, is_cross in layers]
    distinct = np.unique(limits[~np.isnan(limits)])
    reach = 0.02 * (len(labels) or np.ptp(x) or 1.0)
    dashes = [Curve((x[:, None] + [-reach, reach, np.nan]).ravel(), np.repeat(limits, 3))] if distinct.size > 1 else []
    drawing = chart(
        [],
        () if dashes else distinct.tolist(),
        size=(WIDTH, HEIGHT - 10 * bool(labels)),
        dots=dots,
        limit_curves=dashes,
        columns=len(labels),
    )
    left, right = drawing.strokes[1].lines[0][:, 0].tolist()
    title = "Measured value" + (f" ({shown})" if (shown := pretty(unit or "1")) else "")
    return ValuePlot(
        title,
        by,
        labels,
        (100 * left / WIDTH, 100 - 100 * right / WIDTH),
        drawing,
        has_rivals,
        len(applicable) - len(cases),
    )


def _in_unit(case: CaseResult, verifier: str, unit: str | None) -> list[float | None]:
    value, limit, _, own = as_typed(case.verifiers[verifier])
    factor, shift = unit_of(own).to(unit_of(unit))
    return [None if number is None else number * factor + shift for number in (value, limit)]


def _most_telling(factors: Sequence[FactorText], cases: Sequence[CaseResult], room: Floats) -> FactorText | None:
    """The one whose levels explain the most of the spread, for their number."""

    def unexplained(factor: FactorText) -> float:
        labels = [
            case.positions[factor.name].band if factor.name in case.positions else case.factors.get(factor.name, "")
            for case in cases
        ]
        names, codes = np.unique(labels, return_inverse=True)
        fits = (
            len(names) <= MOST_COLUMNS
            or all(factor.name in case.positions for case in cases)
            or _numbers(factor, cases)
        )
        if len(names) < 2 or not fits:
            return np.inf
        rest = room - (np.bincount(codes, room) / np.bincount(codes))[codes]
        return float(np.sum(rest**2) / (len(cases) - len(names))) if len(cases) > len(names) else 1e300

    with np.errstate(all="ignore"):
        scores = {factor.name: unexplained(factor) for factor in factors}
    return min(
        (factor for factor in factors if scores[factor.name] < np.inf),
        key=lambda factor: (
            any(factor.name not in c.factors for c in cases if c.seed is not None),
            scores[factor.name],
        ),
        default=None,
    )


def _numbers(factor: FactorText, cases: Sequence[CaseResult]) -> tuple[list[float], str] | None:
    """Where its levels are all numbers in one unit."""
    parts = [level_name(factor, case.factors.get(factor.name, "")).partition(" ") for case in cases]
    try:
        return (
            ([float(number) for number, _, _ in parts], parts[0][2])
            if len({unit for _, _, unit in parts}) == 1
            else None
        )
    except ValueError:
        return None


def _places(factor: FactorText | None, cases: Sequence[CaseResult]) -> tuple[Floats, list[str], str]:
    """Each case's place across, the columns' labels, and what the axis shows."""
    if factor is None:
        if len(cases) <= MOST_COLUMNS:
            return np.arange(0.5, len(cases), dtype=np.float64), [str(case.number) for case in cases], "case"
        return np.array([case.number for case in cases], float), [], "case"
    name, seen = factor_name(factor, factor.name), {case.factors.get(factor.name, "") for case in cases}
    if all(factor.name in case.positions for case in cases):
        by = (
            factor.generator.measure.format(name)
            if factor.generator
            else name + (f" ({pretty(factor.span.unit)})" if factor.span and factor.span.unit else "")
        )
        return np.array([case.positions[factor.name].number for case in cases]), [], by
    if len(seen) > MOST_COLUMNS and (found := _numbers(factor, cases)):
        return np.array(found[0]), [], name + (f" ({pretty(found[1])})" if found[1] else "")
    own = [
        case.positions[factor.name].band if factor.name in case.positions else case.factors.get(factor.name, "")
        for case in cases
    ]
    order, sizes, taken = (
        [label for label in (*factor.levels, "") if label in own],
        collections.Counter(own),
        collections.Counter[str](),
    )
    places = []
    for label in own:  # side by side, so that equal values do not hide each other
        places.append(order.index(label) + 0.15 + 0.7 * (taken[label] + 0.5) / sizes[label])
        taken[label] += 1
    return np.array(places, np.float64), [level_name(factor, label) or "–" for label in order], name
