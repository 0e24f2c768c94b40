import math

import pytest

from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset

ASKED = ["boxes", "visibility", "time_of_day", "sun_elevation", "ambient_light"]
BOARD = {"label": "cow", "ahead": 19, "length": 2, "width": 0.01, "height": 3}


def seen(seconds=0, commands=None, **scenario):
    twin = Twin()
    state = twin.reset(Reset({"objects": [BOARD]}, scenario, 0, 1.0, ASKED))
    for _ in range(seconds):
        state = twin.step(commands or {})
    return state


def test_a_box_is_the_pinhole_image_of_its_object():
    focal = 320 / math.tan(math.radians(30))  # the board is 20 m from the camera, whose height is half its own
    assert seen()["boxes"][0]["box"] == pytest.approx(
        [320 - focal / 20, 180 - 1.5 * focal / 20, focal / 10, 3 * focal / 20], abs=1.5
    )
    assert seen(**{"objects.0.ahead": -9})["boxes"] == []
    assert seen(**{"objects.0.left": 5})["boxes"][0]["box"][0] == pytest.approx(320 - 6 * focal / 20, abs=1)


def test_the_sun_follows_the_clock_and_trees_shade_a_low_one():
    assert math.degrees(seen(time_of_day="16:00")["sun_elevation"]) == pytest.approx(30)
    noon, open_sky, shade = (
        seen(time_of_day=t, tree_line=trees)["ambient_light"]
        for t, trees in (("12:00", 0.7), ("16:00", 0), ("16:00", 0.7))
    )
    assert 100_000 < noon < 130_000 and shade < open_sky / 5
    assert (
        0.1 < seen(time_of_day="00:00")["ambient_light"] < 0.4
        and seen(time_of_day="00:00", moon=0)["ambient_light"] < 0.01
    )


@pytest.mark.parametrize(("lamp", "candela"), [("headlights", 100_000), ("daytime_lights", 1600)])
def test_lamps_fall_off_with_the_square_of_distance_and_with_fog(lamp, candela):
    (box,) = seen(1, {lamp: 1}, time_of_day="00:00", moon=0, weather="fog")["boxes"]
    assert box["light"] == pytest.approx(candela / 19**2 * math.exp(-19 / 50), rel=0.01)
    assert box["contrast"] == pytest.approx(math.exp(-20 / 50), rel=0.01)


def test_time_and_weather_change_within_a_case():
    scenario = {"weather": "rain", "time_scale": 60, "changes": [{"at": 2, "weather": "fog", "over": 4}]}
    assert [seen(n, **scenario)["visibility"] for n in (2, 4, 7)] == pytest.approx([100, 200 / 3, 50])
    assert seen(7, **scenario)["time_of_day"] == 12 * 3600 + 7 * 60
