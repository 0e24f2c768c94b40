"""The road users of a log, as the dashboard replays them."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from vv.checks.log import Log
from vv.driving.scenario.panels import ROAD, SIGNAL, users_in
from vv.report.sections.paths import backdrop


def scene_view(log: Log, rows: Any) -> dict[str, Any] | None:
    """The road users on each of the rows, as they were last logged, and the road's lines."""
    texts = log.data.get(SIGNAL, [])
    if not (logged := np.flatnonzero([text is not None for text in texts])).size:
        return None
    latest = logged[np.maximum(np.searchsorted(logged, rows, "right") - 1, 0)]
    road = backdrop(log.data.get(ROAD, []))
    return {
        "users": [[dataclasses.astuple(user) for user in users_in(texts[row])] for row in latest],
        "lines": [np.nan_to_num(line).tolist() for line in road.lines],
        "dashed": [np.nan_to_num(line).tolist() for line in road.dashed],
    }
