"""Curves and dots on a pair of axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vv.checks.log import Floats
from vv.report.drawing.shapes import Drawing, Fill, Label, Stroke

WIDTH, HEIGHT = 168.0, 92.0  # pt: three fit across a page
_LEFT, _RIGHT, _TOP, _BOTTOM = 24.0, 6.0, 4.0, 11.0
_BINS = 60
# Told apart by their dashes too, for print and for colour-blind readers. The colours are Okabe and Ito's.
STYLES = (
    ("#0072b2", ()),
    ("#e69f00", (3.0, 1.6)),
    ("#009e73", (0.4, 1.8)),
    ("#cc79a7", (5.0, 1.6, 0.4, 1.6)),
)
LIMIT_COLOUR, _SHADE, _GRID, _AXIS = "#b42318", "#fbd9d3", "#e5e7eb", "#9ca3af"


@dataclass(frozen=True, slots=True)
class Curve:
    """A line through points. NaN breaks it."""

    x: Floats
    y: Floats


@dataclass(frozen=True, slots=True)
class Dots:
    """The points of a scatter plot."""

    x: Floats
    y: Floats
    colour: str
    size: float  # pt
    is_cross: bool = False


@dataclass(frozen=True, slots=True)
class Scale:
    """Maps the values of one axis to places on the page."""

    low: float
    high: float
    ticks: list[float]
    start: float  # where `low` is drawn
    end: float

    def __call__(self, values: Floats) -> Floats:
        return self.start + (values - self.low) * ((self.end - self.start) / (self.high - self.low))

    def label(self, tick: float) -> str:
        step = self.ticks[1] - self.ticks[0] if len(self.ticks) > 1 else abs(tick) or 1.0
        largest = max(abs(self.low), abs(self.high))
        digits = max(math.floor(math.log10(largest)) - math.floor(math.log10(step * 1.001)) + 1, 1)
        if tick and (largest >= 1e6 or largest < 1e-3):
            return f"{tick:.{digits - 1}e}".replace("e+0", "e").replace("e-0", "e-")
        return f"{round(tick, 12) + 0.0:.12g}"


def scale(arrays: Sequence[Floats], start: float, end: float, margin: float, most_ticks: int) -> Scale:
    """Round ticks over all the finite values."""
    finite = [usable for array in arrays if (usable := array[np.abs(array) < 1e150]).size]
    low = min((float(array.min()) for array in finite), default=0.0)
    high = max((float(array.max()) for array in finite), default=1.0)
    if high - low <= 1e-9 * max(abs(low), abs(high)) + 1e-12:
        low, high = (0.0, 1.0) if abs(low) < 1e-9 else (low - abs(low) / 2, high + abs(high) / 2)
    low, high = low - margin * (high - low), high + margin * (high - low)
    power = 10.0 ** math.floor(math.log10((high - low) / most_ticks))
    step = next(power * m for m in (1, 2, 5, 10, 20) if (high - low) / (power * m) < most_ticks)
    ticks = [index * step for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    return Scale(low, high, ticks, start, end)


@dataclass(frozen=True, slots=True)
class Axes:
    """A grid with its labels, to draw on."""

    x: Scale
    y: Scale
    drawing: Drawing

    def across(self, level: float) -> Floats:
        return np.array([[self.x.start, level], [self.x.end, level]])

    def upright(self, place: float) -> Floats:
        return np.array([[place, self.y.start], [place, self.y.end]])

    def boxes(
        self, spans: Sequence[Sequence[float]], top: float, bottom: float
    ) -> list[tuple[float, float, float, float]]:
        """Wide enough to be seen, however short."""
        ends = np.clip(self.x(np.array(spans).reshape(-1, 2)), self.x.start, self.x.end).tolist()
        return [(min(left, self.x.end - 1), top, max(right - left, 1.0), bottom - top) for left, right in ends]

    def flag(self, shaded: Sequence[tuple[float, float]], marks: Sequence[float]) -> None:
        self.drawing.fills.insert(0, Fill(self.boxes(shaded, self.y.end, self.y.start), _SHADE))
        for place in self.x(np.array(marks)).tolist():
            tip = np.array([[place - 2, 0.5], [place + 2, 0.5], [place, _TOP], [place - 2, 0.5]])
            self.drawing.strokes.append(Stroke([self.upright(place), tip], LIMIT_COLOUR, 0.7))


def _axes(
    xs: Sequence[Floats], y: Scale, y_labels: Sequence[str], size: tuple[float, float], margin: float, columns: int = 0
) -> Axes:
    """With `columns`, x runs over that many equal parts, which the page labels."""
    width, height = size
    left = max(_LEFT, 4 + max((Label(0, 0, text).width() for text in y_labels), default=0))
    x = (
        Scale(0, columns, [], left, width - _RIGHT)
        if columns
        else scale(xs, left, width - _RIGHT, margin, round(width / 30))
    )
    axes, at_y = Axes(x, y, Drawing(width, height)), y(np.array(y.ticks)).tolist()
    at_x = x(np.array(x.ticks or range(1, columns))).tolist()
    axes.drawing.strokes.append(Stroke([*map(axes.across, at_y), *map(axes.upright, at_x)], _GRID, 0.4))
    axes.drawing.strokes.append(Stroke([axes.across(y.start), axes.upright(x.start)], _AXIS, 0.5))
    axes.drawing.labels.extend(
        Label(left - 3, place + 2, text, "end") for place, text in zip(at_y, y_labels, strict=True)
    )
    labels = [Label(place, height - 3, x.label(tick)) for place, tick in zip(at_x, x.ticks, strict=False)]
    every = math.ceil((max(label.width() for label in labels) + 3) / (at_x[1] - at_x[0])) if labels[1:] else 1
    axes.drawing.labels.extend(
        replace(label, x=min(label.x, width - label.width() / 2))
        for label in labels[::every]
        if label.x + label.width() / 2 < width + 2
    )
    return axes


def chart(
    curves: Sequence[Curve],
    limits: Sequence[float] = (),
    marks: Sequence[float] = (),
    size: tuple[float, float] = (WIDTH, HEIGHT),
    dots: Sequence[Dots] = (),
    *,
    limit_curves: Sequence[Curve] = (),
    shaded: Sequence[tuple[float, float]] = (),
    columns: int = 0,
) -> Drawing:
    """Limits are dashed. `marks` are moments on the x axis, and `shaded` stretches of it."""
    series: list[Curve | Dots] = [*curves, *dots, *limit_curves]
    y = scale([*(one.y for one in series), np.array(limits)], size[1] - (3 if columns else _BOTTOM), _TOP, 0.05, 5)
    axes = _axes(
        [*(one.x for one in series), np.array(marks)],
        y,
        list(map(y.label, y.ticks)),
        size,
        0.03 if dots else 0.0,
        columns,
    )
    x, strokes, points = axes.x, axes.drawing.strokes, round(2 * size[0])
    lines = [
        *map(axes.across, y(np.array(limits))),
        *(own for c in limit_curves for own in _lines(x(c.x), y(c.y), points)),
    ]
    strokes += [Stroke(lines, LIMIT_COLOUR, 0.7, (2.4, 2.0))] if lines else []
    for index, curve in enumerate(curves):
        colour, dash = STYLES[index % len(STYLES)]
        strokes.append(Stroke(_lines(x(curve.x), y(curve.y), points), colour, 0.9, dash))
    strokes += (_dotted(layer, np.column_stack([x(layer.x), y(layer.y)])) for layer in dots)
    axes.flag(shaded, marks)
    return axes.drawing


def bands(curve: Curve, names: Sequence[str], marks: Sequence[float], shaded: Sequence[tuple[float, float]]) -> Drawing:
    """A lane for each text, filled while the signal holds it. The curve's values count the lanes from the top."""
    y = Scale(-0.5, max(len(names), 1) - 0.5, list(map(float, range(len(names)))), _TOP, HEIGHT - _BOTTOM)
    axes = _axes([curve.x], y, names, (WIDTH, HEIGHT), 0.0)
    axes = replace(axes, y=replace(y, start=y.end, end=y.start))
    axes.drawing.strokes[1] = Stroke([axes.across(y.end), axes.upright(axes.x.start)], _AXIS, 0.5)
    times, half = np.append(curve.x, curve.x[-1:]), min(0.35 * (y.end - y.start) / max(len(names), 1), 7.0)
    del axes.drawing.strokes[0].lines[: len(names)]
    for lane, middle in enumerate(y(np.array(y.ticks)).tolist()):
        spans = times[np.flatnonzero(np.diff(curve.y == lane, prepend=False, append=False))].reshape(-1, 2)
        axes.drawing.fills.append(
            Fill(axes.boxes(spans.tolist(), middle - half, middle + half), STYLES[lane % len(STYLES)][0])
        )
    axes.flag(shaded, marks)
    return axes.drawing


def shares(samples: Sequence[Floats]) -> list[Curve]:
    """Histograms on common bins. Each needs a value that is not missing."""
    known = [values[np.isfinite(values)] for values in samples]
    low, high = min(float(v.min()) for v in known), max(float(v.max()) for v in known)
    spare = max(abs(low), abs(high), 1.0) * 1e-6 if high - low < 1e-9 * max(abs(low), 1.0) else 0.0
    edges = np.linspace(low - spare, high + spare, _BINS + 1)
    return [Curve(np.repeat(edges, 2)[1:-1], np.repeat(np.histogram(v, edges)[0] / len(v), 2)) for v in known]


def _dotted(dots: Dots, points: Floats) -> Stroke:
    points = np.unique(points[(np.abs(points) < 1e6).all(axis=1)].round(1), axis=0)
    if not dots.is_cross:
        return Stroke(list(points[:, None]), dots.colour, dots.size)
    arms = np.array([[[-1, -1], [1, 1]], [[-1, 1], [1, -1]]]) * dots.size / 2
    return Stroke([point + arm for point in points for arm in arms], dots.colour, 0.6)


def _lines(x: Floats, y: Floats, columns: int) -> list[Floats]:
    """A line for each stretch with no missing value, with no more points than can be seen."""
    known = (np.abs(x) < 1e6) & (np.abs(y) < 1e6)
    if len(x) > 4 * columns and known.any():  # keep each column's extremes, so that no peak is lost
        size = len(x) // columns
        rows = np.resize(np.where(known, y, np.nan), (-(-len(x) // size), size))
        extremes = (np.nan_to_num(rows, nan=np.inf).argmin(1), np.nan_to_num(rows, nan=-np.inf).argmax(1))
        picked = [np.arange(len(rows)) * size + part for part in (*extremes, np.isnan(rows).argmax(1))]
        keep = np.unique(np.minimum(np.concatenate([*picked, [len(x) - 1]]), len(x) - 1))
        x, y, known = x[keep], y[keep], known[keep]
    points = np.column_stack([x, y])
    if known.all():
        return [_without_flats(points)] if len(points) else []
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    return [_without_flats(points[start:stop]) for start, stop in edges.reshape(-1, 2)]


def _without_flats(points: Floats) -> Floats:
    level = np.rint(points[:, 1] * 4)
    onwards = np.diff(points[:, 0]) >= 0
    keep = np.ones(len(points), bool)
    keep[1:-1] = (level[1:-1] != level[:-2]) | (level[1:-1] != level[2:]) | (onwards[1:] != onwards[:-1])
    return points[keep]
