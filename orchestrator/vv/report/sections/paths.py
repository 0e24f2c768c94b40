"""A case's path seen from above, over the lines that its simulator drew into the log."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vv.base.formatting import amount
from vv.base.units import ONE
from vv.checks.evaluate import Evaluation
from vv.checks.log import Floats
from vv.checks.resolve import resolve
from vv.checks.series import on_common_times
from vv.checks.terms import Names
from vv.checks.verdict import Outcome
from vv.project.report.definition import PathView
from vv.report.drawing.charts import LIMIT_COLOUR, STYLES, Scale, scale
from vv.report.drawing.shapes import Drawing, Label, Stroke

SIZE = (168.0, 140.0)  # pt
LINE_COLOUR = "#6b7280"
_LEFT, _BOTTOM, _EDGE = 24.0, 11.0, 4.0
_CLOSE_SECONDS = 2.0  # either side of a failure, in its close-up
_MOST_CLOSE_UPS, _MOST_NOTES = 2, 12


@dataclass(frozen=True, slots=True)
class Backdrop:
    """The lines and notes that a simulator logged, to be drawn behind a path."""

    lines: list[Floats] = field(default_factory=list)
    dashed: list[Floats] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class PathFigure:
    """A path from above, with its caption."""

    title: str
    notes: list[tuple[str, str]]  # each verifier whose failure is marked, and when
    drawing: Drawing


def backdrop(logged: Sequence[str | None]) -> Backdrop:
    """All that a signal's values hold. The signal is the user's own, so whatever else is in it is passed over."""
    found = Backdrop()
    for text in dict.fromkeys(filter(None, logged)):
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            continue
        if isinstance(value, dict):
            found.lines.extend(lines_in(value.get("lines")))
            found.dashed.extend(lines_in(value.get("dashed")))
            notes = value.get("notes")
            found.notes.extend(str(note)[:500] for note in (notes if isinstance(notes, list) else ()))
    del found.notes[_MOST_NOTES:]
    return found


def lines_in(given: Any) -> Iterator[Floats]:
    for line in given if isinstance(given, list) else ():
        try:
            points = np.array(line, float)
        except (TypeError, ValueError, OverflowError):
            continue
        if points.ndim == 2 and points.shape[1] == 2:
            yield points


def scenes(
    track: PathView, behind: Backdrop, evaluation: Evaluation, outcomes: Mapping[str, Outcome], names: Names
) -> Iterator[PathFigure]:
    """The whole path, and a close-up of each first failure. Raises CheckError if the log lacks a signal."""
    x, y = (resolve(text, names) for text in (track.x, track.y))
    time, along, up = on_common_times(evaluation.series(x), evaluation.series(y))
    factor, shift = (y.unit or x.unit or ONE).to(x.unit or y.unit or ONE)
    path = np.column_stack((along, up * factor + shift))
    failed = [(own.failed_at, name) for name, own in outcomes.items() if own.failed_at is not None and len(time)]
    failures = {name: (at, path[np.abs(time - at).argmin()]) for at, name in sorted(failed)}

    def scene(title: str, names: Sequence[str], shown: list[Floats]) -> PathFigure:
        notes = [(name, f"✕ first fails at {amount(failures[name][0], 's')}") for name in names]
        return PathFigure(title, notes, plan_view(behind, path, [failures[name][1] for name in names], shown))

    yield scene(track.title, list(failures), [path, *behind.lines, *behind.dashed])
    for name, (at, _) in list(failures.items())[:_MOST_CLOSE_UPS]:
        if np.ptp(near := path[np.abs(time - at) <= _CLOSE_SECONDS], axis=0).any():
            yield scene(f"{track.title}, close up", [name], [near])


def framed(
    shown: Sequence[Floats], size: tuple[float, float]
) -> tuple[Scale, Scale, Callable[[Sequence[Floats]], list[Floats]]]:
    """Two axes with one scale, which hold all of `shown`; and what puts lines into that frame."""
    points = np.vstack(shown)
    points = points[(np.abs(points) < 1e12).all(1)]
    low, high = (points.min(0), points.max(0)) if len(points) else (np.zeros(2), np.ones(2))
    corner, room = np.array([_LEFT, _EDGE]), np.array([size[0] - _LEFT - _EDGE, size[1] - _BOTTOM - _EDGE])
    reach = room * max(float(((high - low) / room).max()) * 0.55, 1e-9 * float(np.abs(high).max()), 1e-12)
    ends = (low + high) / 2 + np.array([-reach, reach])
    x = scale([ends[:, 0]], _LEFT, _LEFT + room[0], 0.0, 5)
    y = scale([ends[:, 1]], _EDGE + room[1], _EDGE, 0.0, 5)

    def placed(line: Floats) -> Floats:
        return np.column_stack((x(line[:, 0]), y(line[:, 1])))

    def visible(lines: Sequence[Floats]) -> list[Floats]:
        return [part for line in lines for part in _inside(placed(line), corner, corner + room)]

    return x, y, visible


def plan_view(
    behind: Backdrop, path: Floats, marks: Sequence[Floats], shown: Sequence[Floats], size: tuple[float, float] = SIZE
) -> Drawing:
    """A dot is the path's start, and a cross each mark."""
    x, y, visible = framed(shown, size)
    corner, room = np.array([_LEFT, _EDGE]), np.array([size[0] - _LEFT - _EDGE, size[1] - _BOTTOM - _EDGE])
    frame = corner + room * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    arms = np.array([[[-3, -3], [3, 3]], [[-3, 3], [3, -3]]])
    strokes = [
        Stroke([frame], "#d1d5db", 0.5),
        Stroke(visible(behind.dashed), LINE_COLOUR, 0.35, (1.5, 1.5)),
        Stroke(visible(behind.lines), LINE_COLOUR, 0.5),
        Stroke(visible([path]), STYLES[0][0], 0.9),
        Stroke(visible([path[:1]]), STYLES[0][0], 3.5),
        Stroke([spot[0] + arm for spot in visible([mark[None] for mark in marks]) for arm in arms], LIMIT_COLOUR, 1.2),
    ]
    labels = [Label(_LEFT - 3, float(y(np.array(tick))) + 2, y.label(tick), "end") for tick in y.ticks]
    labels += [Label(float(x(np.array(tick))), size[1] - 3, x.label(tick)) for tick in x.ticks]
    return Drawing(*size, strokes, labels)


def _inside(line: Floats, low: Floats, high: Floats) -> Iterator[Floats]:
    """The stretches of a line within a frame, each cut at its edge, with no more points than can be seen."""
    within = ((line >= low) & (line <= high)).all(1)
    for start, stop in np.flatnonzero(np.diff(within, prepend=False, append=False)).reshape(-1, 2):
        part = line[start:stop]
        travelled = np.hypot(*np.diff(part, axis=0, prepend=part[:1]).T).cumsum()
        part = np.vstack((part[np.unique(travelled // 0.8, return_index=True)[1]], part[-1:]))
        before = _leaving(part[0], line[max(start - 1, 0)], low, high)
        yield np.vstack((before, part, _leaving(part[-1], line[min(stop, len(line) - 1)], low, high)))


def _leaving(inner: Floats, outer: Floats, low: Floats, high: Floats) -> Floats:
    """Where the way from a point in the frame to another meets its edge."""
    step = outer - inner
    if not np.isfinite(step).all() or not step.any():
        return inner
    shares = (np.clip(outer, low, high) - inner)[step != 0] / step[step != 0]
    return inner + step * float(shares.min())
