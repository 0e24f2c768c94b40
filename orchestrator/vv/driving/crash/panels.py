"""A body before and after its collisions, and the pulse of the hardest, from a signal named `damage`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vv.base.formatting import amount
from vv.checks.log import Floats, Log
from vv.checks.verdict import Outcome
from vv.report.drawing.charts import STYLES, Curve, chart
from vv.report.drawing.shapes import Drawing, Stroke
from vv.report.sections.paths import LINE_COLOUR, SIZE, Backdrop, framed, lines_in, plan_view
from vv.report.sections.plots import Panel

SIGNAL = "damage"
_G = 9.80665  # m/s²


def _latest(log: Log) -> dict[str, Any]:
    """Each key's last value. The signal may be the user's own, so whatever else is in it is passed over."""
    found: dict[str, Any] = {}
    for text in filter(None, log.data.get(SIGNAL, [])):
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            continue
        found |= value if isinstance(value, dict) else {}
    return found


def _from_above(lines: list[Floats], behind: list[Floats], shown: list[Floats]) -> Drawing:
    drawing, visible = plan_view(Backdrop(), np.empty((0, 2)), [], shown), framed(shown, SIZE)[2]
    strokes = Stroke(visible(behind), LINE_COLOUR, 0.35, (1.5, 1.5)), Stroke(visible(lines), STYLES[0][0], 0.45)
    return replace(drawing, strokes=[*drawing.strokes, *strokes])


def damage_panels(log: Log, outcomes: Mapping[str, Outcome]) -> Iterator[Panel]:
    logged = _latest(log)
    before, after = (
        [line for line in lines_in(logged.get(key)) if len(line) and (np.abs(line) < 1e9).all()]
        for key in ("before", "after")
    )
    if before and after:
        (left, low), (right, high) = np.vstack(before).min(0), np.vstack(before).max(0)
        outline = np.array([(left, low), (right, low), (right, high), (left, high), (left, low)])
        axes = "from above, in m"
        yield Panel("Body before", axes, [], [], _from_above(before, [], before + after))
        yield Panel("Body after", axes, [], [], _from_above(after, [outline], before + after))
    try:
        pulse, interval, at = np.array(logged["pulse"], float), float(logged["interval"]), float(logged["at"])
    except (LookupError, TypeError, ValueError, OverflowError):
        return
    if pulse.ndim == 1 and pulse.size and np.isfinite([*pulse, interval, at]).all():
        curve = Curve(np.linspace(0.5, len(pulse) - 0.5, len(pulse), dtype=np.float64) * interval * 1000, pulse / _G)
        yield Panel("Crash pulse (g)", f"against ms from {amount(at, 's')}", [], [], chart([curve]))
