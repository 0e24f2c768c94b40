"""Every road user from above at a case's key moments, from a signal named `road_users`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vv.base.formatting import amount
from vv.checks.log import Floats, Log
from vv.checks.verdict import Outcome
from vv.report.drawing.charts import STYLES
from vv.report.drawing.shapes import Label, Stroke
from vv.report.sections.paths import SIZE, Backdrop, backdrop, framed, plan_view
from vv.report.sections.plots import Panel

SIGNAL, ROAD = "road_users", "road"
_KEYS = ("x", "y", "heading", "length", "width")
_MOST_FAILURES, _MOST_NAMED, _MOST_READ = 2, 6, 400
_NEAR, _LEAST_VIEW, _TRAIL = 80.0, 12.0, 3.0  # m from the first road user; m across a view; s of each one's path
_OUTLINE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1), (0.4, 1), (1, 0), (0.4, -1)]) / 2  # with an arrow


@dataclass(frozen=True, slots=True)
class DrawnUser:
    """A box on the ground."""

    id: str
    x: float
    y: float
    heading: float
    length: float
    width: float

    @property
    def outline(self) -> Floats:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        points: Floats = _OUTLINE * (self.length, self.width) @ np.array([(cos, sin), (-sin, cos)]) + (self.x, self.y)
        return points


def users_in(text: str | None) -> list[DrawnUser]:
    """The signal may be the user's own, so whatever else is in it is passed over."""
    try:
        users = [
            DrawnUser(str(own["id"])[:40], *(float(own[key]) for key in _KEYS)) for own in json.loads(text or "[]")
        ]
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return []
    return [user for user in users if all(abs(getattr(user, key)) < 1e9 for key in _KEYS)]


def _nearness(users: Sequence[DrawnUser]) -> float:
    return min((math.hypot(own.x - users[0].x, own.y - users[0].y) for own in users[1:]), default=math.inf)


def key_moments(log: Log, outcomes: Mapping[str, Outcome]) -> Iterator[Panel]:
    """Two seconds before the nearest approach or the first failure; that moment; each other failure; and the end."""
    texts = log.data.get(SIGNAL, [])
    rows = np.flatnonzero([text is not None for text in texts])
    if not rows.size:
        return
    read = {int(row): users_in(texts[row]) for row in rows[:: len(rows) // _MOST_READ + 1]}

    def row_at(time: float) -> int:
        return int(rows[np.abs(log.time[rows] - time).argmin()])

    failed = sorted((own.failed_at, name) for name, own in outcomes.items() if own.failed_at is not None)
    moments = {row_at(at): (f"When {name} fails", name) for at, name in reversed(failed[:_MOST_FAILURES])}
    key = min(moments, default=min(read, key=lambda row: _nearness(read[row])))
    moments.setdefault(key, ("At the nearest" if read.get(key, [])[1:] else "At the start", ""))
    moments.setdefault(row_at(log.time[key] - 2), ("Before", ""))
    moments.setdefault(int(rows[-1]), ("At the end", ""))
    behind = backdrop(log.data.get(ROAD, []))
    for row, (title, verifier) in sorted(moments.items()):
        if users := users_in(texts[row]):
            earlier = [own for at, own in read.items() if log.time[row] - _TRAIL <= log.time[at] and at < row]
            title = f"{title}, {amount(float(log.time[row]), 's')}"
            yield _figure(title, verifier, users, earlier, behind)


def _figure(
    title: str, verifier: str, users: list[DrawnUser], earlier: list[list[DrawnUser]], behind: Backdrop
) -> Panel:
    first = users[0]
    near = sorted(users, key=lambda own: math.hypot(own.x - first.x, own.y - first.y))
    shown = [own.outline for own in near[:_MOST_NAMED] if math.hypot(own.x - first.x, own.y - first.y) < _NEAR]
    shown.append(np.array([(first.x, first.y)]) + np.array([[-0.5], [0.5]]) * _LEAST_VIEW)
    middle, reach = np.array([first.x, first.y]), 3 * _NEAR

    def close_by(lines: list[Floats]) -> list[Floats]:
        """With points near enough together that a small frame holds some."""
        found = [line for line in lines if len(line) > 1 and np.abs(line - middle).max(1).min() < reach]
        places = [np.arange(8 * len(line) - 7) / 8 for line in found]
        return [
            np.column_stack([np.interp(at, np.arange(len(line)), own) for own in line.T])
            for at, line in zip(places, found, strict=True)
        ]

    drawing = plan_view(Backdrop(close_by(behind.lines), close_by(behind.dashed)), np.empty((0, 2)), [], shown)
    visible, strokes, labels = framed(shown, SIZE)[2], [], []
    for number, user in enumerate(near):
        colour = STYLES[min(number, 1)][0]
        trail = (
            [(own.x, own.y) for some in (*earlier, users) for own in some if own.id == user.id]
            if number < _MOST_NAMED
            else []
        )
        strokes.append(Stroke(visible([np.array(trail).reshape(-1, 2)]), colour, 0.4, (1.0, 1.0)))
        strokes.append(Stroke(boxes := visible([user.outline]), colour, 0.9))
        if boxes and number < _MOST_NAMED:
            (left, top), (right, bottom) = np.vstack(boxes).min(0), np.vstack(boxes).max(0)
            label = Label(0.0, float(np.clip(top - 2.5 if number % 2 else bottom + 7, 11, SIZE[1] - 13)), user.id)
            half = label.width() / 2
            labels.append(replace(label, x=float(np.clip((left + right) / 2, 25 + half, SIZE[0] - 5 - half))))
    drawn = replace(drawing, strokes=[*drawing.strokes, *strokes], labels=[*drawing.labels, *labels])
    return Panel(title, "from above, in m", [], [(verifier, "first fails here")] if verifier else [], drawn)
