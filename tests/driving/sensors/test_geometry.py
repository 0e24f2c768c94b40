"""The cameras and the LIDAR against geometry."""

import math
import subprocess
import sys

import numpy as np
import pytest

from vv.driving.twin.simulator import Twin
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

FOCAL = 320 / math.tan(math.radians(30))
WALL = {"ahead": 19, "length": 400, "width": 0.2, "height": 40, "fixed": True}  # 20 m from the sensors
BOARD = {"ahead": 19, "left": 3, "length": 2, "width": 0.001, "height": 3}
HORSE = {"label": "horse", "ahead": 15, "length": 2.7, "width": 0.8, "height": 2}
BARE = {"scenery__tree_height": 0}
EXACT = BARE | {"sensors__lidar__noise": 0}
LEVEL = {"pose_x": 0, "pose_y": 0, "pose_yaw": 0}  # with no sag of the springs


def pixel_box(sense, thing, signal="camera_left", **settings):
    """The left, top, right and bottom of what an object changes in a frame."""
    frames = [sense(signal, *things, commands=LEVEL, **BARE, **settings) for things in ([thing], [])]
    rows, columns = np.nonzero((frames[0] != frames[1]).any(axis=2))
    return [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]


def test_each_beam_ends_on_the_wall_or_the_ground_where_geometry_says(sense):
    points = sense("lidar", WALL, commands=LEVEL, **EXACT)
    turn, tilt = np.meshgrid(np.radians(np.arange(-180, 180, 0.4)), np.radians(np.arange(-15, 16, 2)))
    rays = np.stack([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)], -1).reshape(-1, 3)
    ranges = np.minimum(20 / np.maximum(rays[:, 0], 1e-9), 2 / np.maximum(-rays[:, 2], 1e-9))
    assert len(rays) == 16 * 900
    assert points == pytest.approx((rays * ranges[:, None])[ranges <= 100], abs=0.005)


def test_the_lidar_keeps_to_its_sweeps_and_ranges(sense):
    sweeps = {
        "horizontal": {"min": -0.5, "max": 0.5, "resolution": 0.25},
        "vertical": {"min": 0, "max": 0.1, "resolution": 0.1},
        "noise": 0,
    }
    assert len(sense("lidar", WALL, sensors__lidar=sweeps, **BARE)) == 5 * 2
    limited = sense("lidar", WALL, sensors__lidar=sweeps | {"min_range": 20.3, "max_range": 22}, **BARE)
    assert np.arctan2(limited[:, 1], limited[:, 0]) == pytest.approx([-0.25, 0.25] * 2)


@pytest.mark.parametrize("yaw", [1.0, math.pi, -2.5])
def test_the_lidar_sees_all_round(sense, yaw):
    points = sense("lidar", BOARD, commands=LEVEL | {"pose_yaw": yaw}, **EXACT)
    x, y, _ = points[points[:, 2] > -1.9].T
    mount = 3.39 * (0.5 - 0.46) + 4.2 / 2 - 1  # ahead of the centre of mass, about which the vehicle turns
    world = (x + mount + 1j * y) * np.exp(1j * yaw)
    assert world.real == pytest.approx(20 + mount, abs=0.03)
    assert [world.imag.min(), world.imag.max()] == pytest.approx([2, 4], abs=0.17)


def test_beams_end_on_a_hill(sense):
    hill = {"heights": [[0, 0, 3, 3]], "cell": 10}  # level to x = 10 m, then up by 3 m over 10 m
    points = sense("lidar", commands=LEVEL, terrain=hill, **EXACT)
    x = points[:, 0] + 3.39 * (0.5 - 0.46) + 4.2 / 2 - 1
    assert (x > 15).sum() > 500
    assert points[:, 2] + 2 == pytest.approx(np.interp(x, [10, 20], [0, 3]), abs=0.04)


def test_fog_takes_far_echoes_and_snow_adds_near_ones(sense):
    def ranges(weather):
        points = sense("lidar", WALL | {"ahead": 89}, weather=weather, **EXACT)
        return np.linalg.norm(points[points[:, 2] > -1.5], axis=1)

    assert len(ranges("clear")) > 500 and ranges("clear").min() > 89
    assert len(ranges("fog")) == 0
    assert 30 < (ranges("snow") < 20).sum() < 120  # 0.6 % of 14,400 beams is 86


@pytest.mark.parametrize(
    ("signal", "left", "width"), [("camera_left", 0.25, 640), ("camera_right", -0.25, 640), ("camera_left", 0.25, 1280)]
)
def test_an_object_fills_its_pinhole_box(sense, signal, left, width):
    camera, scale = {"baseline": 0.5, "width": width, "height": width * 9 // 16}, FOCAL / 20
    expected = np.array([320 - (4 - left) * scale, 180 - 1.5 * scale, 320 - (2 - left) * scale, 180 + 1.5 * scale])
    assert pixel_box(sense, BOARD, signal, sensors__camera=camera) == pytest.approx(expected * width / 640, abs=0.6)


def test_an_animal_fills_its_true_box(sense):
    x, y, width, height = sense("boxes", HORSE, commands=LEVEL)[0]["box"]
    drawn = pixel_box(sense, HORSE, sensors__camera__baseline=0)
    assert drawn == pytest.approx([x, y, x + width, y + height], abs=2)


def test_barrel_distortion_pulls_the_edge_inwards(sense):
    left, top, *_ = pixel_box(sense, BOARD | {"left": 9}, sensors__camera={"baseline": 0, "distortion": 0.3})
    seen = 320 - left  # the outer edge reaches furthest on the middle row
    assert seen * (1 + 0.3 * seen**2 / (320**2 + 180**2)) == pytest.approx(10 * FOCAL / 20, abs=1)
    assert top > 180 - 1.5 * FOCAL / 20 + 2


def test_an_open_shutter_smears_a_turn(sense):
    turning = {"commands": LEVEL | {"pose_yaw": 0.05}, "scenery__road_width": 0, **BARE}

    def width(shutter):
        frames = [sense("camera_left", *o, sensors__camera__shutter=shutter, **turning) for o in ([BOARD], [])]
        return (frames[0] != frames[1])[170].any(axis=1).sum()

    assert width(0.04) - width(0) == pytest.approx(FOCAL * 0.5 * 0.04, abs=2)  # at 0.5 rad/s


def test_haze_fades_an_object_by_its_distance(sense):
    def light(ahead, visibility):  # undoes the response of the pixels
        frame = sense("camera_left", WALL | {"ahead": ahead}, weather="fog", visibility=visibility, **BARE)
        level = (frame[150:170, 300:340, 1] / 255) ** 2
        return (level / (1.5 - level)).mean()

    own, haze = light(19, 1e6), light(19, 0.1)
    assert (light(19, 40) - haze) / (own - haze) == pytest.approx(math.exp(-20 / 40), abs=0.03)


def test_only_the_lamps_show_an_animal_at_night(sense):
    def body(**commands):
        return sense("camera_left", HORSE, time_of_day="00:00", moon=0, commands={"brake": 1} | commands)[
            195, 325
        ].max()

    assert body() < 10 < 100 < body(headlights=1)


def test_exposure_and_noise_are_as_set(sense):
    plain, noisy = (sense("camera_left", sensors__camera__noise=noise).astype(float) for noise in (0, 0.02))
    assert (noisy - plain).std() == pytest.approx(0.02 * 255, rel=0.05)
    dim, dimmer = (sense("camera_left", sensors__camera__exposure=lux).mean() for lux in (2e6, 8e6))
    assert dim / dimmer == pytest.approx(2, rel=0.03)  # a gamma of 2


def test_a_reading_depends_on_the_seed_and_not_on_what_else_is_read():
    def scan(seed, signals, periods):
        twin = Twin()
        twin.reset(Reset({"weather": "snow"}, {}, seed, 0.1, signals, periods))
        states = [twin.step({}) for _ in range(2)]
        return states[1]["lidar"].tobytes(), "lidar" in states[0]

    alone, beside = scan(1, ["lidar"], {"lidar": 0.2}), scan(1, ["camera_left", "lidar"], {})
    assert alone == (beside[0], False)
    assert alone != scan(2, ["lidar"], {"lidar": 0.2})


def test_a_case_with_no_raw_sensor_loads_none_of_their_code():
    script = "from vv.driving.twin.simulator import Twin; import sys; Twin().warm_up(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "vv.driving.twin.motion" in loaded and not {
        "vv.driving.sensors.rays",
        "vv.driving.sensors.scene",
        "vv.driving.sensors.shading",
    } & set(loaded)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sensors__lidar__horizontal__resolution": 1e-5}, "beams at most"),
        ({"sensors__lidar__vertical": {"min": 1}}, "max must not be below min"),
        ({"sensors__lidar__max_range": 0.1}, "above min_range"),
        ({"sensors__camera": {"width": 8000, "height": 8000}}, "3840 × 2160"),
    ],
)
def test_impossible_sensors_are_refused(sense, settings, words):
    with pytest.raises(CannotSimulate, match=words):
        sense("camera_left", **settings)
