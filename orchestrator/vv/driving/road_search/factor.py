"""`{range: roads}`: a factor whose levels are the valid generated roads."""

from __future__ import annotations

import bisect

from vv.driving.road_search.axis import RoadAxis, level_of
from vv.driving.road_search.pieces import Piece, pieces_of, points_of, tightest
from vv.driving.roads.sbft import faults_of
from vv.project.matrix.factors import Level, LevelGenerator

_BANDS = {0: "radius below 18 m", 18: "radius 18 to 25 m", 25: "radius 25 to 40 m", 40: "radius from 40 m"}


class _Roads:
    """Roads as a `LevelGenerator`."""

    name, noun, example = "roads", "road", "S20 L90/30 S40"
    measure = "greatest curvature of {} (1/m)"
    bands = tuple(_BANDS.values())
    banding = "Roads, scored by their tightest bend"
    labelling = (
        "A road is named by its pieces: S20 is 20 m straight, L90/30 turns left by 90° over 30 m, and R turns right."
    )
    nominal = Level("S150", {"points": [[25.0, 100.0], [175.0, 100.0]]}, number=0.0, form=(Piece(150, 0),))

    def read(self, text: str) -> Level:
        pieces = pieces_of(text)
        if faults := faults_of(points_of(pieces)):
            raise ValueError("; ".join(fault.detail for fault in faults))
        return level_of(pieces)

    def band(self, level: Level) -> str:
        return self.bands[bisect.bisect_right(list(_BANDS), tightest(level.form)) - 1]

    def axis(self) -> RoadAxis:
        return RoadAxis(self.nominal)


ROADS: LevelGenerator = _Roads()
