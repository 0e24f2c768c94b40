import csv
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from driving.roads.made_maps import at, place, slope, way, write_map, write_raster
from vv.driving.roads.description import build_road
from vv.driving.roads.elevation import load_elevation
from vv.driving.roads.line import cubic_spline
from vv.driving.roads.network import load_network

EAST = ("--from", at(0, 0), "--to", at(500, 0))
ANDORRA = ("42.5074758,1.5217980", "42.5561217,1.5330443")


def built(start, goal, **rest):
    return build_road({"map": "town.osm", "from": at(*start), "to": at(*goal), **rest}, Path())


def in_frame(*points):
    return load_network(Path("town.osm")).frame.to_metres(np.array([place(*point) for point in points]))


def test_a_route_obeys_one_way_rules_and_may_start_between_nodes(road):
    there = road("route", "town.osm", "--from", at(50, 3), "--to", at(100, -3), "--json").json
    back = road("route", "town.osm", "--from", at(100, 0), "--to", at(50, 0), "--json").json
    assert (there["length"], back["length"]) == pytest.approx((50, 950), abs=0.1)
    assert there["start_height"] is None, "with no raster there is no height, not a height of 0"


def test_a_route_takes_its_heights_from_the_raster(road):
    facts = road("route", "town.osm", *EAST, "--elevation", "slope.tif", "--json", "--out", "route.csv").json
    assert (facts["start_height"], facts["end_height"]) == pytest.approx((500, 525), abs=0.01)
    assert facts["max_grade"] == pytest.approx(0.05, abs=0.001)
    rows = list(csv.DictReader(Path("route.csv").read_text().splitlines()))
    assert [float(row["z"]) for row in rows] == pytest.approx([500 + 0.05 * float(row["s"]) for row in rows], abs=0.05)
    assert "OpenStreetMap" in rows[0]["credit"]


@pytest.mark.parametrize(("keep", "y"), [("right", 201.5), ("left", 198.5)])
def test_the_lane_lies_on_the_chosen_side_with_its_tags(road, keep, y):
    drive = built((250, 200), (50, 200), keep=keep)
    assert drive.lane.points[[0, -1]] == pytest.approx(in_frame((250, y), (50, y)), abs=0.05)
    assert (drive.lane_width[0], drive.speed_limit[0], drive.surface[0]) == (pytest.approx(3), 30 * (1 / 3.6), "gravel")
    assert sorted((drive.left_edge[0], drive.right_edge[0])) == pytest.approx([1.5, 4.5])


def test_the_ground_is_level_across_the_road_and_the_raster_far_from_it(road):
    drive = built((0, 0), (300, 0), elevation="slope.tif")
    assert drive.ground(in_frame((100, 2), (100, -2), (100, 80))) == pytest.approx([505, 505, slope(100, 80)], abs=0.02)
    (x, y), heights = drive.ground_grid(5)
    assert heights[3, 7] == pytest.approx(drive.ground(np.array([[x + 35, y + 15]]))[0])


@pytest.mark.parametrize("goal", [(200, 200), (0, 100), (0, 30), (190, 4), (0, 8)])
def test_any_corner_becomes_a_bend_that_a_car_can_take(road, goal):
    write_map(Path("town.osm"), [way((0, 0), (200, 0)), way((200, 0), goal)])
    drive = built((0, 0), goal)
    assert np.abs(drive.lane.curvature).max() < 1 / 6
    assert np.abs(np.diff(drive.lane.curvature)).max() < 0.03
    assert drive.lane.length < drive.source_length + 10
    assert goal == (0, 8) or not drive.warnings  # two roads 8 m apart leave no room to turn


@pytest.mark.parametrize("count", [4, 50])
def test_the_spline_is_scipys(count):
    rng = np.random.default_rng(count)
    knots, values = rng.uniform(0.1, 2, count).cumsum(), rng.normal(size=(count, 3))
    s = np.linspace(knots[0], knots[-1], 200)
    assert cubic_spline(knots, values)(s) == pytest.approx(CubicSpline(knots, values)(s))


def test_a_tunnel_is_carried_between_its_ends_wherever_the_route_starts(road):
    tunnel = way((300, 0), (500, 0), (700, 0), tunnel="yes")
    write_map(Path("town.osm"), [way((0, 0), (300, 0)), tunnel, way((700, 0), (1000, 0))])
    write_raster(Path("hill.tif"), lambda x, y: slope(x, 0) + np.maximum(180 - np.abs(x - 500), 0))
    for start in (0, 450):
        lane = built((start, 0), (1000, 0), elevation="hill.tif").lane
        assert lane.z == pytest.approx(slope(start + lane.s, 0), abs=0.1)
    write_map(Path("town.osm"), [tunnel, way((700, 0), (1000, 0))])
    flags = ("--from", at(450, 0), "--to", at(1000, 0), "--elevation", "hill.tif")
    assert "height is unknown" in road("route", "town.osm", *flags, expect=2).err


def test_a_cliff_is_eased_and_a_grade_that_cannot_be_is_told(road):
    write_raster(Path("cliff.tif"), lambda x, y: 500 + 40 * (x > 250))
    done = road("route", "town.osm", *EAST, "--elevation", "cliff.tif", "--json")
    assert done.json["max_grade"] <= 0.2 and "cut or filled" in done.err
    write_raster(Path("steep.tif"), lambda x, y: 500 + 0.3 * x)
    done = road("route", "town.osm", *EAST, "--elevation", "steep.tif", "--json")
    assert done.json["max_grade"] == pytest.approx(0.3, abs=0.005) and "force a grade of 30.0 %" in done.err


def test_a_short_void_is_bridged_with_a_warning_and_others_are_refused(road):
    write_map(Path("town.osm"), [way((0, 0), (1000, 0))])

    def route(low, high, expect):
        raster = write_raster(Path(f"{high}.tif"), lambda x, y: np.where((low < x) & (x < high), -32768, slope(x, y)))
        flags = ("--from", at(0, 0), "--to", at(1000, 0), "--elevation", raster, "--json")
        return road("route", "town.osm", *flags, expect=expect)

    done = route(200, 300, 0)
    assert done.json["max_grade"] == pytest.approx(0.05, abs=0.001) and "voids lie under" in done.err
    assert "void at the road's start" in route(-50, 50, 2).err
    assert "void under 7" in route(100, 800, 2).err


def test_tiles_are_read_plain_zipped_and_from_a_folder(road):
    rows, columns = np.indices((121, 121))
    Path("tiles").mkdir()
    Path("tiles/S34W071.hgt").write_bytes((1000 + 3 * rows + columns).astype(">i2").tobytes())
    with zipfile.ZipFile("tiles/other.hgt.zip", "w") as archive:
        archive.writestr("N45E007.hgt", np.full((121, 121), 77, ">i2").tobytes())
    heights = load_elevation(Path("tiles")).heights(np.array([[-33.25, -70.99], [45.5, 7.5]]))
    assert heights == pytest.approx([1000 + 3 * 30 + 1.2, 77])


def test_what_gives_no_route_or_no_height_is_told(road):
    def refusal(*flags):
        return road("route", "town.osm", *flags, expect=2).err

    assert "outside the map" in refusal("--from", "7.5,45.5", "--to", at(0, 0))
    assert "no route" in refusal("--from", at(0, 0), "--to", at(0, 600))
    assert "--to: " in refusal("--from", at(0, 0), "--to", "north")
    Path("N44E007.hgt").write_bytes(bytes(2 * 121**2))
    assert "outside the raster\n  the SRTM tile for it is N45E007.hgt" in refusal(*EAST, "--elevation", "N44E007.hgt")
    Path("N45E007.hgt").write_bytes(bytes(20_000))
    Path("cut.tif").write_bytes(Path("slope.tif").read_bytes()[:40_000])
    Path("cut.hgt.zip").write_bytes(b"PK\3\4")
    for name in ("N45E007.hgt", "cut.tif", "cut.hgt.zip"):
        assert "cut short" in refusal(*EAST, "--elevation", name)
    write_raster(Path("photo.tif"), lambda x, y: 0 * x, bands=3, dtype="uint8")
    assert "colour picture" in refusal(*EAST, "--elevation", "photo.tif")


# The shortest way there takes a part of Avinguda Meritxell that is closed to motor vehicles.
@pytest.mark.parametrize(
    ("order", "access", "length"), [(1, "ignore", 11_044.5), (1, "obey", 11_354.4), (-1, "obey", 8130.4)]
)
def test_the_andorra_route_is_smooth_and_drivable(shared_data, order, access, length):
    ends = dict(zip(("from", "to"), ANDORRA[::order], strict=True)) | {"access": access}
    drive = build_road({"map": "andorra.osm.pbf", "elevation": "N42E001.hgt.zip", **ends}, shared_data / "maps")
    lane = drive.lane
    assert drive.source_length == pytest.approx(length, abs=0.1)
    assert lane.z[[0, -1]] == pytest.approx([1035.7, 1296.5][::order], abs=0.1)
    assert np.abs(np.diff(lane.z) / np.hypot(*np.diff(lane.points, axis=0).T)).max() <= 0.2
    assert np.abs(lane.curvature).max() < 1 / 6 and np.abs(np.diff(lane.curvature)).max() < 0.03
    assert np.abs(np.diff(lane.grade)).max() < 0.005
    assert np.isnan(load_elevation(shared_data / "maps/N42E001.hgt.zip").rasters[0].values).sum() == 7652
