"""Each check of the cookbook, on a log that passes and on one that fails."""

import numpy as np
import pytest
import yaml

from manual import blocks
from projects import ROOT
from recorded import verified, write_log, write_requirements

RECIPES = {
    own["id"]: own for block in blocks(ROOT / "docs/how-to/cookbook.md", "yaml") for own in yaml.safe_load(block)
}
T = np.arange(301) / 10


def between(start, end):
    return (start <= T) & (end > T)


def modes(*changes):
    """From each time on, a mode."""
    return [[mode for start, mode in ((0, "CRUISE"), *changes) if start <= t][-1] for t in T]


def approach(lag, overshoot=0.0):
    return 25 - 10 * np.exp(-T / lag) + overshoot * between(10, 11)


# The columns that are the same in both, those that pass, those that fail, and the value that fails.
LOGS = {
    "bounds": ({}, {"accel (m/s^2)": 3 * np.sin(T)}, {"accel (m/s^2)": -3.5 * between(4, 5)}, 3.5),
    "guarded": ({"closing (m/s)": 10 - T}, {"gap (m)": 11 + 0 * T}, {"gap (m)": 8 + 0 * T}, 0.8),
    "by_speed": (
        {"accel (m/s^2)": -4.0 * between(5, 9) - 8 * between(20, 22), "mode": modes((20, "AEB"), (22, "FOLLOW"))},
        {"speed (m/s)": 5 + 0 * T},
        {"speed (m/s)": 25 + 0 * T},
        4,
    ),
    "response": (
        {"cut_in": between(5, 30) * 1},
        {"mode": modes((6, "AEB"), (8, "CRUISE"))},
        {"mode": modes((6.5, "FOLLOW"))},
        1.5,
    ),
    "settled": ({}, {"speed (m/s)": approach(3)}, {"speed (m/s)": 24 + 0 * T}, 1),
    "settling_time": ({}, {"speed (m/s)": approach(3)}, {"speed (m/s)": 25 - 5 * between(0, 16)}, 16),
    "overshoot": ({}, {"speed (m/s)": approach(0.1, 0.9)}, {"speed (m/s)": approach(0.1, 2)}, 0.2),
    "debounce": (
        {"out_of_lane": between(5, 9) * 1},
        {"warning": between(5.5, 9) * 1},
        {"warning": between(5.3, 9) * 1},
        None,
    ),
    "heartbeat": ({}, {"counter": np.arange(301) // 5}, {"counter": np.arange(301) // 8}, 0.8),
    "mode_change": (
        {},
        {"mode": modes((5, "AEB"), (6, "FOLLOW"), (7, "CRUISE"))},
        {"mode": modes((5, "AEB"), (6, "CRUISE"))},
        None,
    ),
    "no_false_alarm": ({}, {"mode": modes()}, {"mode": modes((5, "AEB"), (6, "CRUISE"), (30, "AEB"))}, 2),
    "rate": ({}, {"accel (m/s^2)": 2 * np.sin(T)}, {"accel (m/s^2)": 1.0 * between(5, 9)}, 10),
}


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_tells_a_good_log_from_a_bad_one(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shared, good, bad, value = LOGS[name]
    requirements = write_requirements({key: own for key, own in RECIPES[name].items() if key != "id"})
    for columns, code in ((good, 0), (bad, 1)):
        columns = {"time": T, "situation": ["free_road"] * 301, "set_speed": ["90 km/h"] * 301, **shared, **columns}
        log = write_log("a.csv", ",".join(columns), *zip(*columns.values(), strict=True))
        results = verified(requirements, log, by=["situation", "set_speed"]).results
        assert results.exit_code == code
    assert results.cases[0].verifiers["V1"].value == pytest.approx(value)
