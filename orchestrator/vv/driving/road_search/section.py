"""The report's part on the roads on which a search found failures."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vv.driving.road_search.pieces import Piece, points_of
from vv.report.drawing.shapes import Drawing, Stroke
from vv.report.sections.search import COLOURS, Gallery
from vv.store.results import Position, Results

_MOST_ROADS, _TILE, _MAP = 24, 80.0, 200.0  # that are drawn, each in that many pt for a map of that many m


def _drawing(road: Position) -> Drawing:
    line = np.array(points_of(tuple(Piece(*piece) for piece in road.form))) * _TILE / _MAP
    line[:, 1] = _TILE - line[:, 1]
    return Drawing(_TILE, _TILE, [Stroke([line], COLOURS["fail"], 1.6), Stroke([line[:1]], "#111827", 4)])


def failing_roads(results: Results, factor: str) -> Iterator[Gallery]:
    """For each verifier its worst roads, all to one scale."""
    for verifier, numbers in results.search.roads.items() if results.search else ():
        shown = {number: _drawing(results.cases[number - 1].positions[factor]) for number in numbers[:_MOST_ROADS]}
        order = f"These are the worst {len(shown)}." if numbers[len(shown) :] else "The worst comes first."
        text = (
            f"Of any two, one has a stretch of 60 m that the other has nowhere. {order} Each has its case and margin, "
            "and a dot at its start. All are in failing_roads/, in the run folder, as SBFT files."
        )
        yield Gallery(verifier, len(numbers), text, shown)
