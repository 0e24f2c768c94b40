"""Turn restrictions, at a crossing with a block to its north-east that a car can go round."""

import json
from pathlib import Path

import pytest

from driving.roads.made_maps import as_pbf, at, numbered, overpass_answer, way, write_map
from vv.driving.roads.opendrive.read import load_document

WEST, EAST, NORTH, SOUTH, BLOCK, FAR_EAST = range(1, 7)
WAYS = (
    way((-100, 0), (0, 0)),
    way((0, 0), (100, 0)),
    way((0, 100), (0, 0)),
    way((0, 0), (0, -100)),
    way((100, 0), (100, 50), (100, 100), (0, 100)),
    way((100, 0), (300, 0)),
)
CROSSING = numbered(WAYS)[1][0][0][-1]


def rule(source, target, via=("node", CROSSING), **tags):
    members = [("way", source, "from"), (*via, "via"), ("way", target, "to")]
    return {
        "type": "relation",
        "id": 1,
        "members": [{"type": kind, "ref": ref, "role": role} for kind, ref, role in members],
        "tags": {"type": "restriction", **tags},
    }


def write_xml(relation, extra=""):
    members = "".join('<member type="{type}" ref="{ref}" role="{role}"/>'.format(**m) for m in relation["members"])
    tags = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in relation["tags"].items())
    path = write_map(Path("map.osm"), WAYS)
    path.write_text(path.read_text().replace("</osm>", f'<relation id="1"{extra}>{members}{tags}</relation></osm>'))
    return path


def length(road, path, start, goal):
    return round(road("route", path, "--from", at(*start), "--to", at(*goal), "--json").json["length"])


NO_LEFT = rule(WEST, NORTH, restriction="no_left_turn")
LEFT = ((-50, 0), (0, 50))


@pytest.mark.parametrize(
    ("relation", "ends", "expected"),
    [
        (NO_LEFT, LEFT, 400),
        (NO_LEFT, ((-100, 0), (0, 100)), 400),
        (NO_LEFT, LEFT[::-1], 100),
        (NO_LEFT, ((0, 0), (0, 50)), 50),
        (NO_LEFT, ((-50, 0), (0, 0)), 50),
        (rule(WEST, EAST, restriction="only_straight_on"), LEFT, 400),
        (rule(WEST, EAST, restriction="only_straight_on"), ((-50, 0), (0, -50)), 500),
        (rule(WEST, NORTH, restriction="only_left_turn"), LEFT, 100),
        (rule(WEST, NORTH, **{"restriction:motorcar": "no_left_turn"}), LEFT, 400),
        (rule(WEST, NORTH, **{"restriction:hgv": "no_left_turn"}), LEFT, 100),
        (rule(WEST, NORTH, restriction="no_left_turn", **{"except": "bicycle; motorcar"}), LEFT, 100),
        (rule(WEST, NORTH, restriction="no_left_turn_on_red"), LEFT, 100),
        (rule(WEST, 99, restriction="only_right_turn"), LEFT, 100),
        (rule(WEST, NORTH, ("node", 99), restriction="no_left_turn"), LEFT, 100),
        (rule(WEST, BLOCK, ("way", EAST), restriction="no_left_turn"), ((-50, 0), (100, 20)), 330),
        (rule(WEST, BLOCK, ("way", EAST), restriction="no_left_turn"), ((0, -50), (100, 20)), 170),
        (rule(WEST, BLOCK, ("way", EAST), restriction="no_left_turn"), ((-50, 0), (200, 0)), 250),
        (rule(WEST, BLOCK, ("way", EAST), restriction="only_left_turn"), ((-50, 0), (200, 0)), 650),
    ],
)
def test_a_route_goes_round_a_turn_that_is_forbidden_to_a_car(road, relation, ends, expected):
    assert length(road, write_xml(relation), *ends) == expected


def test_each_form_of_a_map_gives_its_restrictions_but_for_deleted_ones(road):
    Path("map.json").write_text(json.dumps({"elements": [NO_LEFT, *overpass_answer(WAYS)["elements"]]}))
    Path("map.pbf").write_bytes(as_pbf(write_xml(NO_LEFT)))
    write_xml(NO_LEFT, ' action="delete"')
    assert [length(road, name, *LEFT) for name in ("map.json", "map.pbf", "map.osm")] == [400, 400, 100]


def test_a_place_that_only_a_forbidden_turn_leads_to_has_no_route(road):
    write_xml(rule(WEST, SOUTH, restriction="only_right_turn"))
    assert "turn restriction" in road("route", "map.osm", "--from", at(-50, 0), "--to", at(0, 50), expect=2).err


@pytest.mark.parametrize(("name", "turns"), [("none", 12), ("no_left_turn", 11), ("only_left_turn", 10)])
def test_an_export_has_no_connecting_road_for_a_forbidden_turn(road, name, turns):
    road("export", write_xml(rule(WEST, NORTH, restriction=name)), "--out", "map.xodr")
    road("check", "map.xodr")
    assert sorted(len(junction.connections) for junction in load_document(Path("map.xodr")).junctions) == [6, turns]
