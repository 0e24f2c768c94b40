"""The comparisons that a report definition asks for: cases that differ in one factor alone, signal by signal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vv.advice.comparison import Comparison, compare
from vv.base.formatting import amount
from vv.base.units import ONE, pretty
from vv.checks.evaluate import CaseInputs, Evaluation
from vv.checks.log import Log
from vv.checks.resolve import resolve
from vv.checks.series import on_common_times
from vv.checks.syntax import CheckError
from vv.checks.terms import Names
from vv.logs.recordings import in_units
from vv.project.matrix.definition import MATRIX
from vv.project.report.definition import Contrast
from vv.report.drawing.charts import HEIGHT, WIDTH, Curve, chart, shares
from vv.report.drawing.shapes import Drawing
from vv.store.results import CaseResult, Results
from vv.store.snapshot import ProjectSnapshot

MOST_PAIRS = 6  # for each entry of the definition
CONFIDENCE = 0.99  # as in Fabris's thesis, and since a table holds several tests


@dataclass(frozen=True, slots=True)
class SignalComparison:
    """One signal in two cases."""

    name: str
    unit: str
    against: str
    comparison: Comparison
    curves: Drawing
    shares: Drawing

    @property
    def cells(self) -> list[str]:
        c = self.comparison
        numbers = (c.first.mean, c.second.mean, c.first.std, c.second.std, c.f)
        figures = [amount(float(f"{number:.3g}")) for number in numbers]
        chances = (c.f_p, c.p, c.p_corrected)
        return figures + ["–" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}" for p in chances]

    @property
    def spreads_differ(self) -> bool:
        spreads = self.comparison.first.std, self.comparison.second.std
        return max(spreads) > 2 * min(spreads)

    @property
    def differs(self) -> bool:
        """Whether the means differ, by the test that can be trusted."""
        return bool(getattr(self.comparison, self.comparison.trust) < 1 - CONFIDENCE)


@dataclass(frozen=True, slots=True)
class CasePair:
    """Two cases that differ in one factor alone."""

    cases: tuple[CaseResult, CaseResult]
    rows: list[SignalComparison]
    lacking: list[str]  # the signals with too few values to compare


@dataclass(frozen=True, slots=True)
class ContrastSection:
    """The pairs for one entry under `compare`."""

    factor: str
    pairs: list[CasePair]
    left_out: int


def contrasts(
    snapshot: ProjectSnapshot, results: Results, log_of: Callable[[CaseResult], Log | None]
) -> list[ContrastSection]:
    found = []
    asked = [(contrast, member.name) for member in snapshot.members for contrast in member.layout.compare]
    for contrast, member in [*((contrast, None) for contrast in snapshot.layout.compare), *asked]:
        pairs = [
            pair for pair in _pairs(snapshot, results, contrast.factor) if member in (None, pair[0].factors.get(MATRIX))
        ]
        shown = [
            _compared(snapshot.within(pair[0].factors.get(MATRIX)), contrast, pair, [log_of(case) for case in pair])
            for pair in pairs[:MOST_PAIRS]
        ]
        found.append(ContrastSection(contrast.factor, shown, len(pairs) - len(shown)))
    return found


def _pairs(snapshot: ProjectSnapshot, results: Results, factor: str) -> Iterator[tuple[CaseResult, CaseResult]]:
    """The first level that finished, with each later one."""
    order = next(({label: i for i, label in enumerate(f.levels)} for f in snapshot.factors if f.name == factor), {})
    groups: dict[object, list[CaseResult]] = {}
    for case in results.cases:
        if factor in case.factors and not case.reason:
            groups.setdefault((case.repeat, *(case.factors | {factor: ""}).items()), []).append(case)
    for group in groups.values():
        first, *others = sorted(group, key=lambda case: order.get(case.factors[factor], 0))
        yield from ((first, other) for other in others)


def _compared(
    snapshot: ProjectSnapshot, contrast: Contrast, cases: tuple[CaseResult, CaseResult], logs: list[Log | None]
) -> CasePair:
    units = logs[0].units if logs[0] else {}
    evaluations = [
        Evaluation(in_units(log, units)[0], inputs=CaseInputs(case.parameters))
        for case, log in zip(cases, logs, strict=True)
        if log
    ]
    with np.errstate(all="ignore"):
        rows = {
            name: _row(name, text, contrast.x, evaluations, snapshot.names(units)) for name, text in contrast.y.items()
        }
    return CasePair(cases, [row for row in rows.values() if row], [name for name, row in rows.items() if not row])


def _row(name: str, text: str, against: str, evaluations: list[Evaluation], names: Names) -> SignalComparison | None:
    if len(evaluations) < 2:
        return None
    try:
        x, y = (resolve(part, names) for part in (against, text))
    except CheckError:
        return None
    curves = [Curve(*on_common_times(own.series(x), own.series(y))[1:]) for own in evaluations]
    values = [own.series(y).values for own in evaluations]
    if min(np.isfinite(own).sum() for own in values) < 2:
        return None
    x_unit = pretty(str(x.unit or ONE))
    return SignalComparison(
        name,
        pretty(str(y.unit or ONE)),
        (x.name or x.text) + (f" ({x_unit})" if x_unit else ""),
        compare(values[0], values[1], CONFIDENCE),
        chart(curves, size=(2 * WIDTH, HEIGHT)),
        chart(shares(values)),
    )
