"""Many agents at once: the map in its sectors, where all are at one moment, and their distances against time.

They come from the data signals `sector_map`, `fleet` and `trajectories`. A value of another shape is passed over,
since a signal of such a name may be the user's own.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, TypeVar

import msgspec
import numpy as np

from vv.base.formatting import amount, count
from vv.checks.log import Floats, Log
from vv.checks.verdict import Outcome
from vv.report.drawing.charts import Curve, chart
from vv.report.drawing.shapes import Drawing, Label, Stroke
from vv.report.sections.paths import SIZE, Backdrop, framed, plan_view
from vv.report.sections.plots import Panel

T = TypeVar("T")
Bounded = Annotated[float, msgspec.Meta(ge=-1e9, le=1e9)]
# Okabe and Ito's colours, with a purple for their yellow. A sector also has its number on the map.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7c3aed", "#6b7280")
_MOST_TRAJECTORIES = 50


class MapPart(msgspec.Struct):
    """Some of the streets. Each is its sector's number, and then x and y of each point."""

    streets: list[Annotated[list[Bounded], msgspec.Meta(min_length=5)]]


class FleetMoment(msgspec.Struct):
    """A dot has x, y, its sector, and 1 if it is under test. There may be fewer dots than agents."""

    dots: list[tuple[Bounded, Bounded, int, int]]
    of: int


class DistancesMoment(msgspec.Struct):
    """How far some agents have come."""

    distances: dict[str, Bounded]


@dataclass(frozen=True, slots=True)
class FleetRecord:
    """What the three signals of one log hold."""

    streets: dict[int, list[Floats]]  # by sector
    moments: list[tuple[float, FleetMoment]]
    trajectories: dict[str, Curve]


def _values(log: Log, signal: str, kind: type[T]) -> Iterator[tuple[float, T]]:
    for row, text in enumerate(log.data.get(signal, ())):
        if text and text[0] == "{":
            with contextlib.suppress(msgspec.DecodeError, RecursionError):
                yield float(log.time[row]), msgspec.json.decode(text, type=kind)


def fleet_record(log: Log) -> FleetRecord:
    streets: dict[int, list[Floats]] = {}
    for _, part in _values(log, "sector_map", MapPart):
        for sector, *points in (street for street in part.streets if len(street) % 2):
            streets.setdefault(int(sector), []).append(np.array(points).reshape(-1, 2))
    samples: dict[str, list[tuple[float, float]]] = {}
    for time, moment in _values(log, "trajectories", DistancesMoment):
        for name, distance in moment.distances.items():
            samples.setdefault(name, []).append((time, distance))
    curves = {name: Curve(*np.array(own).T) for name, own in list(samples.items())[:_MOST_TRAJECTORIES]}
    return FleetRecord(dict(sorted(streets.items())), list(_values(log, "fleet", FleetMoment)), curves)


def fleet_panels(log: Log, outcomes: Mapping[str, Outcome]) -> Iterator[Panel]:
    """The agents are shown at the first failure, or else when there are most."""
    record = fleet_record(log)
    failures = sorted(own.failed_at for own in outcomes.values() if own.failed_at is not None)
    streets = [street for own in record.streets.values() for street in own]
    if streets:
        yield Panel(count(len(record.streets), "sector"), "from above, in m", [], [], _sectors(record, streets))
    if moments := [(time, moment) for time, moment in record.moments if moment.dots]:
        time, moment = min(moments, key=lambda own: abs(own[0] - failures[0]) if failures else -own[1].of)
        shown = f"; {len(moment.dots)} are drawn" if len(moment.dots) < moment.of else ""
        key = f"Black: under test. Others in the colour of their sector{shown}."
        yield Panel(f"{moment.of} on the road at {amount(time, 's')}", "in m", [], [], _dots(moment, streets), key)
    if curves := list(record.trajectories.values()):
        drawing = chart(curves, marks=failures[:1], size=SIZE)
        strokes = [replace(own, width=0.5, dash=()) if own.width == 0.9 else own for own in drawing.strokes]
        key = f"A line for each of {len(curves)}, along its own route."
        yield Panel("Distance", "in m, against time (s)", [], [], replace(drawing, strokes=strokes), key)


def _colour(sector: int) -> str:
    return COLOURS[(sector - 1) % len(COLOURS)]


def _sectors(record: FleetRecord, streets: list[Floats]) -> Drawing:
    drawing, (x, y, _) = plan_view(Backdrop(), np.empty((0, 2)), [], streets), framed(streets, SIZE)
    middles = []
    for sector, own in record.streets.items():
        lines = [np.column_stack((x(line[:, 0]), y(line[:, 1]))) for line in own]
        drawing.strokes.append(Stroke(lines, _colour(sector), 1.0))
        middles.append(middle := np.vstack(lines).mean(0, keepdims=True))
        drawing.labels.append(Label(float(middle[0, 0]), float(middle[0, 1]) + 2, str(sector)))
    drawing.strokes.append(Stroke(middles, "#ffffff", 8.0))  # behind each number
    return drawing


def _dots(moment: FleetMoment, streets: list[Floats]) -> Drawing:
    dots = np.array(moment.dots, float)
    shown = [*streets, dots[:, :2]]
    drawing, (x, y, _) = plan_view(Backdrop(), np.empty((0, 2)), [], shown), framed(shown, SIZE)
    drawing.strokes.append(Stroke([np.column_stack((x(own[:, 0]), y(own[:, 1]))) for own in streets], "#d1d5db", 0.4))
    points, is_tested = np.column_stack((x(dots[:, 0]), y(dots[:, 1])))[:, None], dots[:, 3] != 0
    for sector in np.unique(dots[:, 2]):
        drawing.strokes.append(Stroke(list(points[(dots[:, 2] == sector) & ~is_tested]), _colour(int(sector)), 1.6))
    drawing.strokes.append(Stroke(list(points[is_tested]), "#111827", 1.6))
    return drawing
