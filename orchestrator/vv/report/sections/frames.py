"""A case's frames at its key moments, with the boxes that were found in them."""

from __future__ import annotations

import bisect
import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vv.checks.evaluate import Evaluation
from vv.checks.log import Log
from vv.checks.resolve import resolve
from vv.checks.syntax import CheckError
from vv.checks.terms import Names
from vv.checks.verdict import Outcome
from vv.project.report.definition import Frames

MOST_PICTURES, MOST_BOXES = 6, 50  # of one signal in one case, and in one picture
_KEPT = re.compile(r'\{"dtype":"uint8","shape":\[([1-9]\d*),([1-9]\d*)[\d,]*\],"jpeg":"([A-Za-z0-9+/=]+)"\}')


@dataclass(frozen=True, slots=True)
class Box:
    """A detection, drawn over a frame."""

    place: tuple[float, ...]  # left, top, width and height, as percentages of the picture
    text: str
    source: int  # which of the signals with boxes it is from


@dataclass(frozen=True, slots=True)
class KeyFrame:
    """An image of a case at a moment that matters."""

    signal: str
    time: float
    moments: list[str]
    jpeg: str  # in base64
    aspect: float  # height over width
    boxes: list[Box]


def pictures(
    wanted: tuple[Frames, ...], log: Log, evaluation: Evaluation, outcomes: Mapping[str, Outcome], known: Names
) -> list[KeyFrame]:
    """With nothing `wanted`, every signal that holds images is shown, with no boxes."""
    found = []
    for frames in wanted or [Frames(name) for name in log.data]:
        values = log.data.get(frames.image, [])
        kept = {row: match for row, value in enumerate(values) if value and (match := _KEPT.fullmatch(value))}
        if not kept:
            continue
        made, rows = [row for row, value in enumerate(values) if value], list(kept)
        chosen: dict[int, list[str]] = {}
        for name, time in _moments(frames, evaluation, outcomes, known):
            # The frame that the system had at that moment; if the log lacks it, the next one that it has.
            seen = made[max(int(np.searchsorted(log.time[made], time + 1e-9)) - 1, 0)]
            row = rows[min(bisect.bisect_left(rows, seen), len(rows) - 1)]
            if row in chosen or len(chosen) < MOST_PICTURES:
                chosen.setdefault(row, []).append(name if row == seen else f"After: {name}")
        for row, names in sorted(chosen.items()):
            height, width = int(kept[row][1]), int(kept[row][2])
            until = next((later for later in made if later > row), len(values))
            boxes = [
                Box(place, text, source)
                for source, signal in enumerate(frames.boxes)
                for place, text in _boxes(next(filter(None, log.data.get(signal, [])[row:until]), "[]"), width, height)
            ]
            time = float(log.time[row])
            found.append(KeyFrame(frames.image, time, names, kept[row][3], height / width, boxes[:MOST_BOXES]))
    return found


def _moments(
    frames: Frames, evaluation: Evaluation, outcomes: Mapping[str, Outcome], known: Names
) -> Iterator[tuple[str, float]]:
    """The most telling come first."""
    for name, text in frames.at.items():
        try:
            held = evaluation.condition(resolve(text, known))
        except CheckError:
            continue
        yield from ((name, float(time)) for time in held.time[held.truth > 0][:1])
    yield from ((f"{name} fails", own.failed_at) for name, own in outcomes.items() if own.failed_at is not None)
    if not frames.at:
        yield from (("Start", evaluation.start), ("Halfway", (evaluation.start + evaluation.end) / 2))
    yield "End", evaluation.end


def _boxes(logged: str, width: int, height: int) -> Iterator[tuple[tuple[float, ...], str]]:
    """The signal is the user's own, so whatever in it is no box is passed over."""
    try:
        items: Any = json.loads(logged)
    except (ValueError, RecursionError):
        return
    for item in items if isinstance(items, list) else ():
        given = item if isinstance(item, dict) else {"box": item}
        try:
            x, y, w, h = map(float, given["box"])
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
        left, top, right, bottom = max(x, 0), max(y, 0), min(x + w, width), min(y + h, height)
        if math.isfinite(x + y + w + h) and left < right and top < bottom:
            shares = left / width, top / height, (right - left) / width, (bottom - top) / height
            score = given.get("confidence")
            text = f"{str(given.get('label', ''))[:30]} {f'{score:.2f}' if isinstance(score, int | float) else ''}"
            yield tuple(round(100 * share, 2) for share in shares), text.strip()
