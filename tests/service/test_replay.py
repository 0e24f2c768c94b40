import math

import numpy as np
import pytest

from vv.checks.log import Log
from vv.project.report.definition import Plot, ReportDefinition
from vv.service.replay import MOST_POINTS, replay
from vv.service.viewpoint import Viewpoint, viewpoint
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ({"ins_x": "m", "ins_y": "m", "y": "m", "x": "m", "yaw": "rad"}, Viewpoint("x", "y", "yaw")),
        ({"egoX": "m", "egoY": "m", "egoHeading": "deg"}, Viewpoint("egoX", "egoY", "egoHeading", math.pi / 180)),
        ({"north": "km", "east": "km", "heading": "deg"}, Viewpoint("east", "north")),  # a compass turns the other way
        ({"dtc": "m", "x": "m"}, Viewpoint("x")),
        ({"cart_position": "m", "speed": "m/s"}, Viewpoint("cart_position")),
        ({"imu_x": "m/s^2", "imu_y": "m/s^2", "position": "deg", "temperature": "K"}, Viewpoint()),
    ],
)
def test_the_view_from_above_takes_signals_that_are_positions(units, expected):
    assert viewpoint(units) == expected


def test_a_long_log_is_thinned_and_keeps_its_peaks_and_gaps():
    time = np.arange(100_003) * 0.01
    load = np.sin(time)
    load[[12_345, 54_321, 77_777]] = 9, -7, np.nan
    study = ProjectSnapshot(
        "", (), (), layout=ReportDefinition(plots=(Plot("", {"load": "load"}), Plot("", {"load": "load"}, "x")))
    )
    case = CaseResult(1, "a", {}, 1, 0, "pass", None, False, None, {})
    replayed = replay(
        study, case, Log(time, {"load": load, "x": 2 * time}, {"load": "N", "x": "m"}), lambda stored: None
    )
    timed, crossed = (plot["curves"][0] for plot in replayed["plots"])
    points = dict(zip(timed["time"], timed["y"], strict=True))
    assert len(points) <= MOST_POINTS + 1
    assert (points[time[12_345]], points[time[54_321]], points[time[-1]]) == (9, -7, load[-1])
    assert math.isnan(points[time[77_777]])
    assert crossed["x"] == [2 * moment for moment in crossed["time"]]
    assert replayed["signals"]["x"] == [2 * moment for moment in replayed["time"]]
