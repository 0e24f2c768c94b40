"""A case's log as the dashboard replays it: the report's plots as numbers, and each signal."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from vv.checks.log import Floats, Log
from vv.project.matrix.definition import MATRIX
from vv.report.sections.fleet import COLOURS, fleet_record
from vv.report.sections.paths import backdrop
from vv.report.sections.plots import Plotter, ReadLog
from vv.report.sections.road_users import ROAD, SIGNAL, users_in
from vv.service.viewpoint import signals_and_viewpoint
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot

MOST_POINTS = 4000  # of a curve
MOST_MOMENTS = 500  # of a fleet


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


def _curve(label: str, time: Floats, y: Floats, x: Floats | None = None) -> dict[str, Any]:
    keep = _thinned(y)
    along = {} if x is None else {"x": x[keep].tolist()}
    return {"label": label, "time": time[keep].tolist(), "y": y[keep].tolist(), **along}


def _scene(log: Log, rows: Any) -> dict[str, Any] | None:
    """The road users on each of the rows, as they were last logged, and the road's lines."""
    texts = log.data.get(SIGNAL, [])
    if not (logged := np.flatnonzero([text is not None for text in texts])).size:
        return None
    latest = logged[np.maximum(np.searchsorted(logged, rows, "right") - 1, 0)]
    road = backdrop(log.data.get(ROAD, []))
    return {
        "users": [[dataclasses.astuple(user) for user in users_in(texts[row])] for row in latest],
        "lines": [np.nan_to_num(line).tolist() for line in road.lines],
        "dashed": [np.nan_to_num(line).tolist() for line in road.dashed],
    }


def _fleet(log: Log) -> dict[str, Any] | None:
    record = fleet_record(log)
    if not (record.streets or record.moments or record.trajectories):
        return None
    moments = record.moments[:: len(record.moments) // MOST_MOMENTS + 1]
    return {
        "colours": COLOURS,
        "streets": [(sector, line.tolist()) for sector, lines in record.streets.items() for line in lines],
        "times": [time for time, _ in moments],
        "moments": [{"dots": moment.dots, "of": moment.of} for _, moment in moments],
        "trajectories": [_curve(name, curve.x, curve.y) for name, curve in record.trajectories.items()],
    }


def replay(snapshot: ProjectSnapshot, case: CaseResult, log: Log, read: ReadLog) -> dict[str, Any]:
    plots = []
    for graph, times in (
        Plotter(snapshot.within(case.factors.get(MATRIX)), log.units, read).graphs(log, case) if log.time.size else ()
    ):
        curves = [
            _curve(label, curve.x, curve.y) if times is None else _curve(label, times[index], curve.y, curve.x)
            for index, (label, curve) in enumerate(graph.curves.items())
        ]
        curves += [_curve("limit", own.x, own.y) for own in graph.limit_curves if times is None]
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
        "scene": _scene(log, rows),
        "fleet": _fleet(log),
        **signals_and_viewpoint(log.units),
    }
