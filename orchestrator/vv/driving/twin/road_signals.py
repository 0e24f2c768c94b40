"""A scenario's road, and the signals that depend on it."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vv.base.problems import BadInput, Location, SettingError

if TYPE_CHECKING:
    from vv.driving.roads.road import Road

RAW_SENSORS = ("camera_left", "camera_right", "lidar")
# The order is that in which `lane.read_lane` writes them.
LANE_READINGS = {
    "lane_offset": "m",
    "heading_error": "rad",
    "lane_margin": "m",
    "outside_lane": "1",
    "distance": "m",
    "progress": "1",
    "lane_width": "m",
    "speed_limit": "m/s",
    "curvature": "1/m",
    "grade": "1",
    "road_height": "m",
}
ROAD_SIGNALS = LANE_READINGS | {"preview": "data", "road": "data"}


def road_of(description: dict[str, Any] | None, folder: Path, signals: Collection[str]) -> Road | None:
    """Raises SettingError, also for a file that the road names, and BadInput for a missing extra."""
    if description is None:
        return None
    road = _built(description, folder)
    if (sensor := next((name for name in signals if name in RAW_SENSORS), None)) and road.passes_over_itself:
        message = f'the signal "{sensor}" cannot show a road that passes over itself'
        raise SettingError(["road"], message, "drive each level as a road of its own, or read preview and boxes")
    return road


def _built(description: dict[str, Any], folder: Path) -> Road:
    from vv.driving.roads.description import build_road  # a case with no road must not wait for scipy

    try:
        return build_road(description, folder)
    except BadInput as error:
        first = error.problems[0]
        if first.where.file == "vv":
            raise
        files = {key: Location.of(folder / text).file for key, text in description.items() if isinstance(text, str)}
        keys = [key for key, file in files.items() if Path(first.where.file).is_relative_to(file)]
        message = "; ".join(problem.message for problem in error.problems[:3])
        raise SettingError(["road", *keys[:1]], f"{first.where}: {message}", first.hint) from None
