"""Line drawings, written as SVG for the browser and as operators for the PDF.

WeasyPrint takes over 60 ms for a page of twelve plots, in SVG or with labels in HTML. Drawn straight into
the PDF they take under 2 ms, so the page's layout only leaves room for them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from markupsafe import Markup, escape

from vv.checks.log import Floats

LABEL_SIZE = 6.0  # pt
LABEL_COLOUR = "#4b5563"
_GRAIN = 10  # coordinates are written as whole tenths of a point
_NARROW = {".": 0.278, " ": 0.278, "-": 0.333, ":": 0.278}  # widths in Helvetica; a digit's is 0.556


@dataclass(frozen=True, slots=True)
class Stroke:
    """Lines through points in pt from the top left. A line of one point is a dot."""

    lines: list[Floats]
    colour: str
    width: float = 0.9
    dash: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Fill:
    """Rectangles, each as its left, top, width and height. They lie under the strokes."""

    boxes: list[tuple[float, float, float, float]]
    colour: str


@dataclass(frozen=True, slots=True)
class Label:
    """A number on an axis. Users' text needs fonts and wrapping, so it belongs in the page round the drawing."""

    x: float
    y: float  # of the baseline
    text: str
    anchor: Literal["start", "middle", "end"] = "middle"

    def width(self, size: float = LABEL_SIZE) -> float:
        return size * sum(_NARROW.get(letter, 0.7 if letter.isupper() else 0.556) for letter in self.text)


@dataclass(frozen=True, slots=True)
class Drawing:
    """Strokes and labels on an area that is measured in pt."""

    width: float
    height: float
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    fills: list[Fill] = field(default_factory=list)

    def svg(self, title: str) -> Markup:
        parts = [f'<path d="{_boxes(fill, "M{0} {1}h{2}v{3}h-{2}z")}" fill="{fill.colour}"/>' for fill in self.fills]
        for stroke in self.strokes:
            path = "".join(_path(line, "M%d %d", "L%d %d") for line in stroke.lines)
            dash = f' stroke-dasharray="{_dashes(stroke)}"' if stroke.dash else ""
            parts.append(f'<path d="{path}" stroke="{stroke.colour}" stroke-width="{stroke.width * _GRAIN:g}"{dash}/>')
        for label in self.labels:
            place = f'x="{label.x * _GRAIN:.0f}" y="{label.y * _GRAIN:.0f}" text-anchor="{label.anchor}"'
            parts.append(f"<text {place}>{escape(label.text)}</text>")
        box = f"0 0 {self.width * _GRAIN:g} {self.height * _GRAIN:g}"
        return Markup(
            f'<svg class="drawing" viewBox="{box}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'
        )

    def pdf(self, left: float, top: float, font: str, size: float = LABEL_SIZE) -> str:
        """Operators that draw it with its top left at a place on the page, in pt from the bottom left."""
        parts = [f"q {1 / _GRAIN} 0 0 {-1 / _GRAIN} {left:.2f} {top:.2f} cm 1 J 1 j"]
        parts += (f"{_rgb(fill.colour)} rg {_boxes(fill, '{} {} {} {} re ')}f" for fill in self.fills if fill.boxes)
        for stroke in self.strokes:
            if path := "".join(_path(line, "%d %d m ", "%d %d l ") for line in stroke.lines):
                parts.append(f"{_rgb(stroke.colour)} RG {stroke.width * _GRAIN:g} w [{_dashes(stroke)}] 0 d {path}S")
        parts.append(f"BT /{font} {size * _GRAIN:g} Tf {_rgb(LABEL_COLOUR)} rg")
        for label in self.labels:
            x = label.x - label.width(size) * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
            text = label.text.encode("cp1252", "replace").hex()
            parts.append(f"1 0 0 -1 {x * _GRAIN:.0f} {label.y * _GRAIN:.0f} Tm <{text}> Tj")
        return "\n".join([*parts, "ET Q"])


def _path(line: Floats, move: str, draw: str) -> str:
    numbers = np.rint(line * _GRAIN).astype(np.int64).ravel().tolist()
    if len(numbers) == 2:
        numbers *= 2
    return (move + draw * (len(numbers) // 2 - 1)) % tuple(numbers) if numbers else ""


def _boxes(fill: Fill, form: str) -> str:
    return "".join(dict.fromkeys(form.format(*(round(length * _GRAIN) for length in box)) for box in fill.boxes))


def _dashes(stroke: Stroke) -> str:
    return " ".join(f"{length * _GRAIN:g}" for length in stroke.dash)


def _rgb(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))
