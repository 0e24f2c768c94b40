"""Two recordings of a signal, laid over each other, with their statistics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from vv.advice.comparison import Comparison, Interval
from vv.base.formatting import amount
from vv.checks.series import Series
from vv.report.drawing.charts import Curve, chart, shares
from vv.report.drawing.shapes import Drawing
from vv.report.pdf.render import render_pdf
from vv.report.templating import render

_WIDE = (505.0, 145.0)  # pt


@dataclass(frozen=True, slots=True)
class Rows:
    """A table of text."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def summaries(comparison: Comparison, unit: str) -> Rows:
    pair = (comparison.first, comparison.second)
    rows = [("Samples", *(f"{s.samples:,}" + (f" ({s.missing:,} missing)" if s.missing else "") for s in pair))]
    rows.append(("Effective samples", *(amount(s.effective_samples) for s in pair)))
    names = {"mean": "Mean", "std": "Standard deviation", "min": "Least", "median": "Median", "max": "Most"}
    rows += [(title, *(amount(getattr(s, name), unit) for s in pair)) for name, title in names.items()]
    return Rows(("", "First", "Second"), rows)


def tests(c: Comparison, unit: str) -> Rows:
    def row(name: str, statistic: float, p: float, interval: Interval, of: str) -> tuple[str, ...]:
        chance = "< 1e-300" if p < 1e-300 else "–" if np.isnan(p) else f"{p:.3g}"
        return name, amount(statistic), chance, f"{amount(interval[0])} to {amount(interval[1], of)}"

    rows = [
        row("F: ratio of variances", c.f, c.f_p, c.f_interval, "1"),
        row("t: difference of means", c.t, c.t_p, c.t_interval, unit),
        row("Welch", c.welch_t, c.p, c.welch_interval, unit),
        row("Welch, corrected", c.t_corrected, c.p_corrected, c.corrected_interval, unit),
        ("Effect size (Cohen's d)", amount(c.effect_size), "", ""),
    ]
    return Rows(("Test", "Statistic", "p", f"{100 * c.confidence:g} % interval"), rows)


def overlays(series: Sequence[Series], size: tuple[float, float] = _WIDE) -> tuple[Drawing, Drawing]:
    """The curves against time, and the share of samples at each value."""
    curves = [Curve(one.time, one.values) for one in series]
    return chart(curves, size=size), chart(shares([one.values for one in series]), size=size)


def comparison_page(
    signal: str, unit: str, names: Sequence[str], series: Sequence[Series], comparison: Comparison, pdf: bool
) -> bytes:
    drawings = dict(zip(("drawing-0", "drawing-1"), overlays(series), strict=True))
    room = Markup('<div id="{}" style="height:{}pt"></div>')
    plots = [room.format(name, drawing.height) if pdf else drawing.svg(signal) for name, drawing in drawings.items()]
    tables = [summaries(comparison, unit), tests(comparison, unit)]
    html = render(
        "comparison.html", signal=signal, unit=unit, names=names, c=comparison, plots=plots, tables=tables, is_pdf=pdf
    )
    return render_pdf(html, drawings)[0] if pdf else html.encode(errors="replace")
