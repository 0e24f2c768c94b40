"""The twin on a road, held to geometry and to closed forms."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from vv.driving.roads.description import build_road
from vv.driving.twin.records import GRAVITY
from vv.protocol.authoring import CannotSimulate

STRAIGHT = {"points": [[10, 100], [190, 100]]}  # the lane's middle is at y = 98
# A left bend round (100, 100). The lane's middle has a radius of 52 m.
BEND = {"points": [[100 + 50 * math.cos(a), 100 + 50 * math.sin(a)] for a in np.radians(range(0, 271, 5)).tolist()]}


def test_the_lanes_signals_follow_from_the_pose_on_a_bend(drive):
    log = drive(20, {"throttle": 0.1, "steering": 0.06}, road=BEND)
    x, y = log["x"] - 100, log["y"] - 100
    assert log["done"] == "off_road" and log["lane_offset"][-1] == approx(-6, abs=0.3)
    assert log["lane_offset"] == approx(52 - np.hypot(x, y), abs=0.01)
    assert log["distance"] == approx(52 * np.arctan2(y, x), abs=0.05)
    assert log["progress"] == approx(np.arctan2(y, x) / (1.5 * math.pi), abs=1e-3)
    assert log["heading_error"] == approx(log["yaw"] - np.arctan2(y, x) - math.pi / 2, abs=3e-3)
    ahead, yaw = log["preview"][-1], log["yaw"][-1]
    seen = complex(x[-1], y[-1]) + (ahead[:, 0] + 1j * ahead[:, 1]) * np.exp(1j * yaw)
    assert seen == approx(52 * np.exp(1j * (log["distance"][-1] + np.arange(151)) / 52), abs=0.05)
    assert ahead[:, 3] == approx(1 / 52, rel=0.02) and ahead[:, 4] == approx(70 / 3.6)


@pytest.mark.parametrize(("left", "share"), [(0, 0), (1.1, 0), (2, 0.5), (-2.45, 0.75), (3, 1)])
def test_the_share_outside_and_the_margin_of_a_car_beside_its_lane(drive, left, share):
    log = drive(0.05, {"pose_x": 50, "pose_y": 98 + left, "pose_yaw": 0}, road=STRAIGHT)
    assert log["outside_lane"][-1] == approx(share, abs=1e-6)
    assert log["lane_margin"][-1] == approx(2 - 0.9 - abs(left))


def test_a_car_across_its_lane_has_no_margin(drive):
    log = drive(0.05, {"pose_x": 50, "pose_y": 99, "pose_yaw": math.pi / 2}, road=STRAIGHT)
    assert log["lane_margin"][-1] == approx(2 - 1 - 2.65 * 0.42)


def test_the_car_rides_the_hills_to_the_end(drive):
    log = drive(120, road={"seed": 2, "hills": 0.15})
    assert log["done"] == "arrived" and log["progress"][-1] == 1 > log["progress"][-2]
    assert log["lane_margin"].min() > 0.5 and np.abs(log["grade"]).max() == approx(0.15, abs=0.002)
    assert log["z"] - log["road_height"] == approx(0.55, abs=0.05)
    assert log["pitch"] == approx(-np.arctan(log["grade"]), abs=0.03)


def test_a_road_that_passes_over_itself_is_driven_on_each_level(drive, tmp_path):
    length = 25 * 2.5 * math.pi  # a turn and a quarter, climbing 5 %
    (tmp_path / "ramp.xodr").write_text(
        f"""<OpenDRIVE><header revMajor="1" revMinor="7"/><road id="1" length="{length}" junction="-1"><planView>
        <geometry s="0" x="0" y="0" hdg="0" length="{length}"><arc curvature="0.04"/></geometry></planView>
        <elevationProfile><elevation s="0" a="100" b="0.05" c="0" d="0"/></elevationProfile><lanes><laneSection s="0">
        <center><lane id="0" type="none"/></center><right><lane id="-1" type="driving">
        <width sOffset="0" a="3.5" b="0" c="0" d="0"/></lane></right></laneSection></lanes></road></OpenDRIVE>"""
    )
    log = drive(60, road={"opendrive": str(tmp_path / "ramp.xodr")})
    assert log["done"] == "arrived" and log["lane_margin"].min() > 0
    assert log["z"] == approx(100.55 + 0.05 * length * log["progress"], abs=0.06)
    with pytest.raises(CannotSimulate, match="passes over itself"):
        drive(0, also=["lidar"], road={"opendrive": str(tmp_path / "ramp.xodr")})


@pytest.mark.parametrize(("surface", "grip"), [("snow", 0.3), ("ice", 0.12)])
@pytest.mark.parametrize("where", [{"road": STRAIGHT}, {}])
def test_a_skid_is_as_long_as_the_surface_makes_it(drive, surface, grip, where):
    log = drive(14, {"brake": 1}, start_speed=10, surface=surface, **where)
    assert np.ptp(log["x"]) == approx(10**2 / (2 * 0.8 * grip * GRAVITY), rel=0.06)


@pytest.mark.parametrize(("tyre", "side"), [("front_left", 1), ("front_right", -1)])
def test_a_flat_tyre_drags_and_pulls_to_its_side_from_its_time(drive, tyre, side):
    sound = drive(4, {}, road=STRAIGHT, start_speed=15)
    flat = drive(4, {}, road=STRAIGHT, start_speed=15, flat_tyre=tyre, flat_tyre_at=1)
    assert (flat["x"][:21] == sound["x"][:21]).all() and side * flat["lane_offset"][-1] > 0.2
    load = flat["load_fl" if side > 0 else "load_fr"][-1]
    assert sound["accel"][-1] - flat["accel"][-1] == approx(0.2 * load / 1450, rel=0.15)


def test_an_object_stands_on_the_lane_and_at_its_height(drive):
    post = {"ahead": 60, "fixed": True}
    log = drive(13, also=["boxes"], road=BEND | {"hills": 0.15}, objects=[post])
    hit = int(np.argmax(log["collisions"] > 0))
    assert log["distance"][hit] == approx(60, abs=0.7) and abs(log["road_height"][hit]) > 1
    [box] = log["boxes"][hit - 15]
    assert 180 < box["box"][1] < 300  # a metre high, and so just below the camera's horizon


def test_the_lidar_sees_the_hills_of_the_road_and_the_trees_beside_it(drive, tmp_path):
    road, pose = BEND | {"hills": 0.15}, {"pose_x": 100, "pose_y": 152, "pose_yaw": math.pi}
    level = pose | {"pose_roll": 0, "pose_pitch": 0}
    log = drive(0.05, level, ["lidar"], road=road, sensors={"lidar": {"noise": 0, "max_range": 40}})
    scan = log["lidar"][-1].astype(float)
    eye = np.array([100 - (4.3 / 2 - 2.65 * 0.08 - 1), 152, log["z"][-1] - 0.55 + 2])
    points = eye + scan[:, :3] * [-1, -1, 1]
    above = points[:, 2] - build_road(road, tmp_path).ground(points[:, :2])
    aside = np.abs(np.hypot(*(points[:, :2] - 100).T) - 50)
    assert (aside < 3).sum() > 500 and np.abs(above[aside < 3]).max() < 0.05 < 1 < np.ptp(points[aside < 3, 2])
    assert (above > 1).sum() > 500 and aside[above > 1].min() > 3.5


def test_the_drawing_comes_in_pieces_that_fit_the_log_and_cover_the_road(drive, tmp_path):
    pieces = [piece for piece in drive(1, also=["road"], road=BEND)["road"] if piece]
    assert len(pieces) == 2 and all(len(json.dumps(piece)) < 10_000 for piece in pieces)
    outer = np.vstack([piece["lines"][1] for piece in pieces]) - 100
    assert np.hypot(*outer.T) == approx(54, abs=0.02) and outer[-1] == approx([0, -54], abs=0.1)
    assert f"{build_road(BEND, tmp_path).lane.length:.0f} m" in pieces[0]["notes"][0]


@pytest.mark.long
def test_the_car_drives_the_andorra_route_in_lane(drive, shared_data):
    files = {"map": "andorra.osm.pbf", "elevation": "N42E001.hgt.zip"}
    road = {key: str(shared_data / "maps" / name) for key, name in files.items()}
    log = drive(1200, road=road | {"from": "42.5074758,1.5217980", "to": "42.5561217,1.5330443"})
    assert log["done"] == "arrived" and log["distance"][-1] == approx(11_354.4, rel=0.01)
    assert log["lane_margin"].min() > 0 and np.abs(log["grade"]).max() <= 0.2
    assert log["road_height"][[0, -1]] == approx([1035.7, 1296.5], abs=10)
