"""Roads in plan, with a height profile below, as PNG or SVG."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import numpy as np

from vv.driving.roads.line import Array, Line

_WIDE, _PLAN, _PROFILE, _MARGIN = 1000, 760, 220, 60  # pixels
_ROAD, _INK, _ACCENT = "#59626e", "#1c2128", "#1f6feb"


@dataclass(frozen=True)
class RoadPicture:
    """Lines and labels, ready to be written as PNG or SVG."""

    height: int
    strokes: list[tuple[Array, str, float]] = field(default_factory=list)  # pixels, colour and width
    labels: list[tuple[float, float, str]] = field(default_factory=list)


def draw(title: str, lines: Sequence[Array], credit: str = "", profile: Line | None = None) -> RoadPicture:
    """With a `profile`, there is one road, and its start is marked."""
    has_heights = profile is not None and np.ptp(profile.z) > 0.01
    picture = RoadPicture(_PLAN + _PROFILE * int(has_heights))
    everything = np.vstack(lines)
    low, high = everything.min(0), everything.max(0)
    scale = float(((np.array([_WIDE, _PLAN]) - 2 * _MARGIN) / np.maximum(high - low, 1)).min())
    for line in lines:
        pixels = (line - (low + high) / 2) * (scale, -scale) + (_WIDE / 2, _PLAN / 2)
        picture.strokes.append((pixels, _ROAD, min(max(7 * scale, 3 if profile else 1), 6)))
    if profile:
        start = picture.strokes[0][0][0]
        picture.strokes.append((start + np.array([(-5, 0), (5, 0)]), _ACCENT, 10))
        picture.labels.append((start[0] - 14, start[1] - 12, "start"))
    bar = 10 ** math.floor(math.log10(250 / scale))
    picture.strokes.append((np.array([(_MARGIN, _PLAN - 25), (_MARGIN + bar * scale, _PLAN - 25)]), _INK, 2))
    printable = "".join(c if c.isprintable() else " " for c in f"{title}    {credit}")
    picture.labels.extend([(_MARGIN, 30, printable), (_MARGIN + bar * scale + 8, _PLAN - 20, f"{bar:,g} m")])
    if profile and has_heights:
        left, right, top, bottom = _MARGIN + 20, _WIDE - _MARGIN, _PLAN + 25, picture.height - 35
        x = np.interp(profile.s, (0, profile.length), (left, right))
        y = np.interp(profile.z, (profile.z.min(), profile.z.max()), (bottom, top))
        picture.strokes.append((np.array([(left, top), (left, bottom), (right, bottom)], float), _INK, 1))
        picture.strokes.append((np.column_stack((x, y)), _ACCENT, 2))
        picture.labels.extend([(12, top + 5, f"{profile.z.max():,.1f} m"), (12, bottom, f"{profile.z.min():,.1f} m")])
        picture.labels.append((left, bottom + 22, "Height along the road"))
        picture.labels.append((right - 55, bottom + 22, f"{profile.length:,.0f} m"))
    return picture


def as_svg(picture: RoadPicture) -> str:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDE} {picture.height}" font-family="sans-serif" '
        'font-size="14"><rect width="100%" height="100%" fill="white"/>'
    ]
    for pixels, colour, width in picture.strokes:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels.tolist())
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width:.1f}"/>')
    parts += (f'<text x="{x:.0f}" y="{y:.0f}" fill="{_INK}">{escape(text)}</text>' for x, y, text in picture.labels)
    return "\n".join(parts) + "\n</svg>\n"


def as_png(picture: RoadPicture) -> bytes:
    from PIL import Image, ImageDraw, ImageFont

    image = Image.new("RGB", (2 * _WIDE, 2 * picture.height), "white")  # at twice the size, for smooth edges
    pen, font, out = ImageDraw.Draw(image), ImageFont.load_default(28), io.BytesIO()
    for pixels, colour, width in picture.strokes:
        pen.line((2 * pixels).ravel().tolist(), colour, round(2 * width), "curve")
    for x, y, text in picture.labels:
        pen.text((2 * x, 2 * y), text, _INK, font, "ls")
    image.reduce(2).save(out, "PNG")
    return out.getvalue()
