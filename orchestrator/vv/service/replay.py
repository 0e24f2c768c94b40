"""A case's log as the dashboard replays it: the report's plots as numbers, and each signal."""

from __future__ import annotations

from typing import Any

import numpy as np

from vv import plugins
from vv.checks.log import Floats, Log
from vv.project.matrix.definition import MATRIX
from vv.report.sections.plots import Plotter, ReadLog
from vv.service.viewpoint import signals_and_viewpoint
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot

MOST_POINTS = 4000  # of a curve


def _thinned(values: Floats) -> Any:
    """The places of the points to keep: each stretch's first, its extremes and a gap, so that no peak is lost."""
    if len(values) <= MOST_POINTS:
        return slice(None)
    size = -(-4 * len(values) // MOST_POINTS)
    rows = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    gaps = np.isnan(rows)
    picks = (0, np.where(gaps, np.inf, rows).argmin(1), np.where(gaps, -np.inf, rows).argmax(1), gaps.argmax(1))
    places = np.concatenate([*(np.arange(len(rows)) * size + pick for pick in picks), [len(values)]])
    return np.unique(np.minimum(places, len(values) - 1))


def thinned_curve(label: str, time: Floats, y: Floats, x: Floats | None = None) -> dict[str, Any]:
    keep = _thinned(y)
    along = {} if x is None else {"x": x[keep].tolist()}
    return {"label": label, "time": time[keep].tolist(), "y": y[keep].tolist(), **along}


def replay(snapshot: ProjectSnapshot, case: CaseResult, log: Log, read: ReadLog) -> dict[str, Any]:
    plots = []
    for graph, times in (
        Plotter(snapshot.within(case.factors.get(MATRIX)), log.units, read).graphs(log, case) if log.time.size else ()
    ):
        curves = [
            thinned_curve(label, curve.x, curve.y)
            if times is None
            else thinned_curve(label, times[index], curve.y, curve.x)
            for index, (label, curve) in enumerate(graph.curves.items())
        ]
        curves += [thinned_curve("limit", own.x, own.y) for own in graph.limit_curves if times is None]
        lines = {
            "texts": graph.texts,
            "limits": list(map(float, graph.limits)),
            "marks": graph.marks,
            "notes": graph.notes,
        }
        plots.append({"title": graph.title, "axes": graph.axes, "curves": curves, **lines})
    rows = np.linspace(0, len(log.time) - 1, min(len(log.time), MOST_POINTS)).round().astype(int)
    return {
        "case": case,
        "time": log.time[rows].tolist(),
        "signals": {
            name: (np.array(log.words(name), object) if name in log.texts else values)[rows].tolist()
            for name, values in log.signals.items()
        },
        "plots": plots,
        **{
            name: plugins.built_in(plugins.REPLAY_VIEWS, name)(log, rows)
            for name in plugins.BUILT_IN[plugins.REPLAY_VIEWS]
        },
        **signals_and_viewpoint(log.units),
    }
