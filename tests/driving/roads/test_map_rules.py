"""Speed limits, access and barriers on a map, and the warnings about what a route leaves out."""

import json
from pathlib import Path

import pytest

from driving.roads.made_maps import as_pbf, at, overpass_answer, way, write_map
from vv.base.problems import BadInput
from vv.driving.roads.description import build_road
from vv.driving.roads.opendrive.read import load_document
from vv.driving.roads.speed_limits import limit_of

MILE = 1.609344
WEST, MIDDLE, EAST = (-50, 0), (100, 0), (250, 0)
DIRECT, ROUND = 300, 500


def route(start=WEST, goal=EAST, path="map.osm", **rest):
    return build_road({"map": path, "from": at(*start), "to": at(*goal), **rest}, Path())


def streets(tags=None, has_way_round=True):
    """A street from west to east whose middle 200 m have the tags, and a way round those."""
    ways = [way(WEST, (0, 0)), way((0, 0), MIDDLE, (200, 0), **tags or {}), way((200, 0), EAST)]
    return ways + [way((0, 0), (0, 100), (200, 100), (200, 0))] * has_way_round


def block(tags=None, mark=None, has_way_round=True):
    return write_map(Path("map.osm"), streets(tags, has_way_round), marks={MIDDLE: mark} if mark else None)


def said(drive):
    return "\n".join(warning.message for warning in drive.warnings)


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"maxspeed": "FR:rural"}, 80),
        ({"maxspeed": "DE:rural"}, 100),
        ({"maxspeed": "RU:urban"}, 60),
        ({"maxspeed": "GB:nsl_single"}, 60 * MILE),
        ({"maxspeed": "UK:nsl_dual"}, 70 * MILE),
        ({"maxspeed": "GB:zone20"}, 20 * MILE),
        ({"maxspeed": "BE-BRU:urban"}, 30),
        ({"maxspeed": "BE-VLG:motorway"}, 120),
        ({"maxspeed": "DE:zone:30"}, 30),
        ({"maxspeed": "50 km/h"}, 50),
        ({"maxspeed:type": "AT:rural"}, 100),
        ({"source:maxspeed": "CH:rural"}, 80),
        ({"zone:maxspeed": "DE:30"}, 30),
        ({"zone:traffic": "PL:rural", "highway": "motorway"}, 140),
        ({"zone:traffic": "FR:urban", "highway": "living_street"}, 20),
        ({"maxspeed": "70", "source:maxspeed": "DE:rural"}, 70),
        ({"maxspeed": "70", "maxspeed:forward": "IT:urban"}, 50),
        ({"maxspeed": "70", "maxspeed:backward": "30", "maxspeed:hgv": "40"}, 70),
        ({"maxspeed": "70", "maxspeed:motorcar": "60"}, 60),
    ],
)
def test_a_limit_that_the_map_or_the_law_gives(tags, kmh):
    assert limit_of({"highway": "primary", **tags}, "forward") == (pytest.approx(kmh / 3.6), "")


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"maxspeed": "90;30"}, 30),
        ({"maxspeed": "100", "maxspeed:lanes": "|60"}, 60),
        ({"maxspeed": "none"}, 130),
        ({"maxspeed": "DE:motorway"}, 130),
        ({"maxspeed": "XX:rural"}, 90),
        ({"maxspeed": "NL:motorway"}, 130),
        ({"maxspeed": "signals"}, 30),
        ({"maxspeed:forward": "signals", "maxspeed": "20"}, 20),
    ],
)
def test_a_limit_in_doubt_has_a_warning(road, tags, kmh):
    block(tags)
    drive = route((50, 0), (150, 0))
    assert drive.speed_limit == pytest.approx(kmh / 3.6) and "speed limit" in said(drive)


@pytest.mark.parametrize("order", [1, -1])
def test_each_direction_has_its_limit_also_in_exports(road, order):
    tags = dict(zip(("maxspeed:forward", "maxspeed:backward")[::order], ("36", "72"), strict=True))
    directed = way(*[MIDDLE, EAST][::order], **tags)
    write_map(Path("map.osm"), [way(WEST, MIDDLE, **{"maxspeed:forward": "36", "maxspeed": "72"}), directed])
    assert route().speed_limit == pytest.approx(10) and route(EAST, WEST).speed_limit == pytest.approx(20)
    road("export", "map.osm", "--out", "map.xodr")
    road("export", "map.osm", "--from", at(*EAST), "--to", at(*WEST), "--out", "route.xodr")
    for name in ("map.xodr", "route.xodr"):
        for lane in (1, -1):
            drive = build_road({"opendrive": name, "lane": lane}, Path())
            assert drive.speed_limit == pytest.approx(10 if drive.lane.x[-1] > drive.lane.x[0] else 20)


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"access": "no"}, ROUND, ROUND),
        ({"access": "private"}, ROUND, ROUND),
        ({"motor_vehicle": "destination"}, ROUND, ROUND),
        ({"vehicle": "agricultural;forestry"}, ROUND, ROUND),
        ({"access": "yes", "motorcar": "no"}, ROUND, ROUND),
        ({"access": "no", "motor_vehicle": "yes"}, DIRECT, DIRECT),
        ({"hgv": "no", "access": "permissive"}, DIRECT, DIRECT),
        ({"motor_vehicle:forward": "no"}, ROUND, DIRECT),
        ({"oneway:motor_vehicle": "yes"}, DIRECT, ROUND),
    ],
)
def test_access_changes_routes_and_no_count(road, tags, there, back):
    write_map(Path("open.osm"), streets())
    block(tags)
    assert (route().source_length, route(EAST, WEST).source_length) == pytest.approx((there, back), abs=0.1)
    assert road("info", "map.osm", "--json").json == road("info", "open.osm", "--json").json


@pytest.mark.parametrize(
    ("mark", "length"),
    [
        ({"barrier": "bollard"}, ROUND),
        ({"barrier": "yes"}, ROUND),
        ({"barrier": "kerb", "kerb": "raised"}, ROUND),
        ({"barrier": "gate", "access": "private"}, ROUND),
        ({"barrier": "gate", "locked": "yes"}, ROUND),
        ({"motorcar": "no"}, ROUND),
        ({"barrier": "gate"}, DIRECT),
        ({"barrier": "toll_booth"}, DIRECT),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, DIRECT),
        ({"highway": "crossing", "access": "no"}, DIRECT),
    ],
)
def test_a_route_goes_round_a_barrier_or_warns_of_it(road, mark, length):
    block(mark=mark)
    assert route().source_length == pytest.approx(length, abs=0.1)
    assert ("not modelled" in said(route())) == (length == DIRECT)


def test_a_barrier_is_read_from_every_format(road):
    as_pbf(block(mark={"barrier": "bollard"}))
    answer = overpass_answer(streets())
    next(item for item in answer["elements"] if (item["type"], item["id"]) == ("node", 3))["tags"] = {
        "barrier": "block"
    }
    Path("map.json").write_text(json.dumps(answer))
    assert [route(path=name).source_length for name in ("town.pbf", "map.json")] == pytest.approx([ROUND] * 2, abs=0.1)


def test_a_route_may_start_or_end_at_a_barrier(road):
    block(mark={"barrier": "bollard"})
    assert (route(MIDDLE).source_length, route(EAST, MIDDLE).source_length) == pytest.approx((150, 150), abs=0.1)


def test_a_private_road_is_for_those_who_start_or_arrive_there(road):
    block({"access": "private"}, {"barrier": "gate", "access": "private"})
    drive = route(goal=(150, 0))
    assert drive.source_length == pytest.approx(200, abs=0.1) and "is private" in said(drive)
    assert route((0, 0), (200, 0)).source_length == pytest.approx(400, abs=0.1)


def test_a_road_for_local_traffic_is_a_last_resort(road):
    block({"access": "destination"}, has_way_round=False)
    assert route().source_length == pytest.approx(DIRECT, abs=0.1) and "not for through traffic" in said(route())


@pytest.mark.parametrize(
    ("tags", "mark", "goal"),
    [({"access": "private"}, None, EAST), (None, {"barrier": "block"}, EAST), ({"access": "no"}, None, MIDDLE)],
)
def test_a_closed_way_is_refused_unless_access_is_ignored(road, tags, mark, goal):
    block(tags, mark, has_way_round=False)
    with pytest.raises(BadInput, match=r"(?s)no route.*access: ignore"):
        route(goal=goal)
    assert "the route " in said(route(goal=goal, access="ignore"))


@pytest.mark.parametrize(
    ("tags", "mark", "words"),
    [
        ({"maxspeed:conditional": "30 @ wet"}, None, "conditional speed limits"),
        ({"motor_vehicle:conditional": "no @ (Su)"}, None, "conditional rules"),
        ({"oneway": "reversible"}, None, "changes of direction"),
        ({"oneway": "yes; no"}, None, "one-way rule"),
        ({"access": "unknown"}, None, "access rule"),
        ({"bus:lanes:forward": "|designated"}, None, "reserved lanes"),
        ({"incline": "12%"}, None, "incline"),
        ({"width": "3"}, None, "wider"),
        ({"maxheight": "2"}, None, "size and weight"),
        (None, {"highway": "traffic_signals"}, "traffic signals"),
        (None, {"traffic_calming": "hump"}, "traffic calming"),
        (None, {"railway": "level_crossing"}, "rails"),
    ],
)
def test_what_is_not_modelled_is_warned_of_on_the_route_alone(road, tags, mark, words):
    block(tags, mark)
    assert words in said(route())
    assert not route((0, 70), (200, 70)).warnings


def test_rules_for_others_give_no_warning(road):
    block({"maxspeed:hgv:conditional": "30 @ wet", "traffic_calming": "no", "maxheight": "default"})
    assert not route().warnings


def test_a_conditional_turn_restriction_is_warned_of(road):
    members = '<member type="way" ref="1" role="from"/><member type="node" ref="2" role="via"/>'
    rule = '<member type="way" ref="2" role="to"/><tag k="restriction:conditional" v="no_straight_on @ (Su)"/>'
    path = block()
    path.write_text(path.read_text().replace("</osm>", f'<relation id="1">{members}{rule}</relation></osm>'))
    assert "conditional turn restrictions" in said(route()) and not route(EAST, WEST).warnings


def test_an_export_keeps_closed_roads(road):
    block({"access": "no", "name": "Closed"})
    road("export", "map.osm", "--out", "map.xodr")
    assert "Closed" in {track.name for track in load_document(Path("map.xodr")).tracks}


def test_an_assumed_limit_is_warned_of_where_it_is_read(road, first_warnings):
    block({"maxspeed": "50"})
    description = {"map": "map.osm", "from": at(*WEST), "to": at(*EAST)}
    assert "no speed limit for 100 m" in first_warnings(description, "speed_limit")
    assert not first_warnings(description, "lane_margin")
