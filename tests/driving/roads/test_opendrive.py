import math
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.special import fresnel

from driving.roads.made_maps import at, place, way, write_map
from vv.base.problems import BadInput
from vv.driving.roads.description import build_road
from vv.driving.roads.network import load_network
from vv.driving.roads.opendrive.geometry import evaluate, poses_along
from vv.driving.roads.opendrive.read import load_document
from vv.driving.roads.streets import streets_of
from vv.driving.roads.tags import DRIVABLE
from vv.driving.roads.workflows import export_map, find_faults

CROSSING = Path(__file__).with_name("crossing.xodr")
ANDORRA = {"from": "42.5074758,1.5217980", "to": "42.5561217,1.5330443"}
STEPS = st.sampled_from([0, 1, 30, 60])
TAGS = st.sampled_from([{}, {"oneway": "yes"}, {"lanes": "4"}])
WAYS = st.builds(
    lambda points, tags: way(*points, **tags), st.lists(st.tuples(STEPS, STEPS), min_size=2, max_size=5), TAGS
)


def lane_of(path, **rest):
    return build_road({"opendrive": path, **rest}, Path())


def test_lines_arcs_and_heights_follow_their_formulas(road):
    assert road("check", CROSSING).out == "No faults.\n"
    drive = lane_of(CROSSING)
    lane = drive.lane
    assert lane.length == pytest.approx(100 + 22 * math.pi / 2, abs=0.01)
    assert (lane.x[-1], lane.y[-1], lane.heading[-1], lane.z[-1]) == pytest.approx((122, 20, math.pi / 2, 5), abs=0.01)
    assert (drive.max_grade, drive.speed_limit[0], drive.left_edge[0]) == pytest.approx((0.075, 10, 5), abs=1e-3)
    assert lane_of(CROSSING, lane=1).lane.points[[0, -1]] == pytest.approx(np.array([[118.5, 20], [0, 1.5]]), abs=0.01)


def test_a_spiral_follows_fresnels_integrals():
    scale = math.sqrt(math.pi * 50 / 0.04)
    across, along = scale * np.array(fresnel(50 / scale))
    end = poses_along(load_document(CROSSING).tracks[2].plan, np.array([50.0]))[0]
    assert end == pytest.approx([120 - across, 30 + along, math.pi / 2 + 1], abs=1e-6)


@pytest.mark.parametrize(("choice", "words"), [({"id": 4}, 'no road "4"'), ({"lane": -2}, "no driving lane -2")])
def test_a_road_or_lane_that_is_not_there_is_told(choice, words):
    with pytest.raises(BadInput, match=words):
        lane_of(CROSSING, **choice)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('elementId="3"', 'elementId="7"', "bad.xodr:23: road 2: dangling link: its successor, road 7"),
        ('<junction id="9">', '<junction id="8">', "junction 9, does not exist"),
        ('connectingRoad="2"', 'connectingRoad="5"', "road 5 does not exist"),
        ('<successor id="-1"/>', '<successor id="-2"/>', "lane -2, which is not in road 3"),
        ('from="-1"', 'from="-3"', "has no lane -3"),
        ('length="131.41592654"', 'length="132"', "wrong length"),
        ('bU="1"', 'bU="1.1"', "its curve is 11.000 m"),
        ('x="100" y="0"', 'x="100" y="0.1"', "a gap of 0.100 m between geometries"),
        ('x="100" y="0" hdg="0"', 'x="100" y="0" hdg="0.1"', "a kink of 5.7°"),
        ('y="30"', 'y="30.5"', "a gap of 0.500 m to its successor"),
        ('y="30" hdg="1.57079633"', 'y="30" hdg="1.9"', "a kink of 18.9° to its successor"),
        ('a="5" ', 'a="5.3" ', "a step of 0.300 m in height (elevation) at s = 100"),
        ('a="5.00"', 'a="6"', "a step of 1.000 m in height (elevation) to its successor"),
        ('b="0.0"', 'b="-0.1"', "negative width"),
        ('<road id="3"', '<road id="1"', "duplicate id"),
        ('<lane id="1"', '<lane id="2"', "lane ids"),
        ('curvature="0.05"', 'curvature="nan"', "not a possible number"),
        ("<line/>", "", "has no line"),
        ('from="-1"', 'from="1"', "m from lane -1, its link"),
        ('<lane id="1"', '<lane id="-2"', "the wrong side"),
        ('connectingRoad="2" contactPoint="start"', 'connectingRoad="2" contactPoint="middle"', "start or end"),
        ("</junction>", '<connection id="0" incomingRoad="1" connectingRoad="2"/></junction>', "duplicate id of"),
    ],
)
def test_each_planted_fault_is_named(road, old, new, words):
    assert CROSSING.read_text().count(old) == 1
    Path("bad.xodr").write_text(CROSSING.read_text().replace(old, new))
    assert words in road("check", "bad.xodr", expect=1).out


def test_lanes_that_jump_sideways_are_a_fault(road):
    offsets = "".join(f'<laneOffset s="{s}" a="{a}" b="0" c="0" d="0"/>' for s, a in ((0, 0), (50, 3), (60, 0)))
    Path("bad.xodr").write_text(CROSSING.read_text().replace("<lanes>", f"<lanes>{offsets}", 1))
    assert "a gap of 3.000 m in the lane offset at s = 50" in road("check", "bad.xodr", expect=1).out


def test_a_map_exports_with_its_junctions_heights_names_and_place(road):
    road("export", "town.osm", "--elevation", "slope.tif", "--out", "town.xodr")
    road("check", "town.xodr")
    document = load_document(Path("town.xodr"))
    # Into the south side's two lanes at its west end. At its east end, two lanes into two streets, which also join.
    assert sorted(len({(c.incoming, c.connecting) for c in j.connections}) for j in document.junctions) == [2, 6]
    south = next(track for track in document.tracks if track.name == '<b>"Süd" & co</b>')
    assert [lane.id for lane in south.sections[0].lanes] == [-1, -2]
    middle = np.array([south.length / 2])
    x, y, _ = poses_along(south.plan, middle)[0]
    assert pyproj.Proj(document.geo_reference)(x, y, inverse=True)[::-1] == pytest.approx(place(150, 0), abs=2e-5)
    assert evaluate(south.elevation, middle)[0] == pytest.approx(507.5, abs=0.1)
    assert south.speeds[0][1] == pytest.approx(13.4112, abs=1e-3) and "OpenStreetMap" in document.credit


@given(st.lists(WAYS, min_size=1, max_size=4))
@example([way((0, 0), (60, 0), (30, 0))])
@settings(max_examples=30)
def test_any_tangle_of_ways_exports_without_a_fault(tmp_path_factory, ways):
    folder = tmp_path_factory.mktemp("tangle")
    export_map(write_map(folder / "map.osm", [way((0, 0), (30, 0)), *ways]), DRIVABLE, None, folder / "map.xodr")
    assert find_faults(folder / "map.xodr") == []


def assert_reads_back(drive, path):
    lane, back = drive.lane, lane_of(path).lane
    fine = np.column_stack([np.interp(np.arange(0, lane.length, 0.02), lane.s, v) for v in (lane.x, lane.y, lane.z)])
    assert KDTree(fine).query(np.column_stack((back.points, back.z)))[0].max() < 0.05
    assert back.points[[0, -1]] == pytest.approx(lane.points[[0, -1]], abs=0.05)


def test_a_route_and_a_generated_road_read_back_within_5_cm(road):
    ends = {"from": at(50, 0), "to": at(20, 200)}
    flags = [word for key, value in ends.items() for word in (f"--{key}", value)]
    road("export", "town.osm", *flags, "--elevation", "slope.tif", "--out", "route.xodr")
    assert_reads_back(build_road({"map": "town.osm", "elevation": "slope.tif", **ends}, Path()), "route.xodr")
    road("generate", "--seed", 2, "--hills", 0.1, "--out", "road.json")
    road("export", "road.json", "--out", "road.xodr")
    assert_reads_back(build_road({"seed": 2, "hills": 0.1}, Path()), "road.xodr")
    for name in ("route.xodr", "road.xodr"):
        road("check", name)


@pytest.mark.parametrize("name", ["curves_elevation", "e6mini", "fabriksgatan"])
def test_real_files_pass_and_can_be_driven(road, shared_data, name):
    path = shared_data / f"opendrive/{name}.xodr"
    road("check", path)
    drive = lane_of(path)
    assert drive.lane.length == pytest.approx(drive.source_length, rel=0.01)
    Path("bad.xodr").write_text(re.sub(r'(<road [^>]*length=")', r"\g<1>1", path.read_text(), count=1))
    assert "wrong length" in road("check", "bad.xodr", expect=1).out


def export_real(road, maps):
    road("export", maps / "udine.osm", "--out", "udine.xodr")
    flags = ("--from", ANDORRA["from"], "--to", ANDORRA["to"], "--elevation", maps / "N42E001.hgt.zip")
    road("route", maps / "andorra.osm.pbf", *flags, "--out", "andorra.xodr")
    return "udine.xodr", "andorra.xodr"


@pytest.mark.long
def test_real_exports_pass_and_read_back_within_5_cm(road, shared_data):
    maps = shared_data / "maps"
    for name in export_real(road, maps):
        road("check", name)
    assert_reads_back(
        build_road({"map": "andorra.osm.pbf", "elevation": "N42E001.hgt.zip", **ANDORRA}, maps), "andorra.xodr"
    )
    streets, _ = streets_of(load_network(maps / "udine.osm"), None)
    for street, track in zip(streets, load_document(Path("udine.xodr")).tracks, strict=False):
        points = shapely.points(poses_along(track.plan, np.linspace(0, track.length, 40))[:, :2])
        assert shapely.distance(shapely.LineString(street.line.points), points).max() < 0.05


@pytest.mark.skipif("QC_OPENDRIVE" not in os.environ, reason="QC_OPENDRIVE does not name ASAM's checker")
def test_asams_checker_finds_nothing_in_the_exports(road, shared_data):
    road("generate", "--hills", 0.1, "--out", "road.xodr")
    road("export", "town.osm", "--elevation", "slope.tif", "--out", "town.xodr")
    for name in ("road.xodr", "town.xodr", *export_real(road, shared_data / "maps")):
        bundle = (
            f'<CheckerBundle application="xodrBundle"><Param name="resultFile" value="{name}.xqar"/></CheckerBundle>'
        )
        Path("qc.xml").write_text(f'<Config><Param name="InputFile" value="{name}"/>{bundle}</Config>')
        subprocess.run([os.environ["QC_OPENDRIVE"], "-c", "qc.xml"], check=True, capture_output=True)
        result = ElementTree.parse(f"{name}.xqar")
        assert [issue.get("description") for issue in result.iter("Issue")] == []
        statuses = [checker.get("status") for checker in result.iter("Checker")]
        assert "error" not in statuses and statuses.count("completed") > 20
