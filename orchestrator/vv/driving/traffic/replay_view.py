"""The fleet of a log, as the dashboard replays it."""

from __future__ import annotations

from typing import Any

from vv.checks.log import Log
from vv.driving.traffic.panels import COLOURS, fleet_record
from vv.service.replay import thinned_curve

MOST_MOMENTS = 500


def fleet_view(log: Log, rows: Any) -> dict[str, Any] | None:
    record = fleet_record(log)
    if not (record.streets or record.moments or record.trajectories):
        return None
    moments = record.moments[:: len(record.moments) // MOST_MOMENTS + 1]
    return {
        "colours": COLOURS,
        "streets": [(sector, line.tolist()) for sector, lines in record.streets.items() for line in lines],
        "times": [time for time, _ in moments],
        "moments": [{"dots": moment.dots, "of": moment.of} for _, moment in moments],
        "trajectories": [thinned_curve(name, curve.x, curve.y) for name, curve in record.trajectories.items()],
    }
