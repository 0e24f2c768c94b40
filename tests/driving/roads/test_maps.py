import bz2
import gzip
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image

from driving.roads.made_maps import TOWN_LENGTH, as_pbf, overpass_answer, write_map
from vv.driving.roads.tags import traits_of

FORMS = {
    "xml": Path.read_bytes,
    "gz": lambda path: gzip.compress(path.read_bytes()),
    "bz2": lambda path: bz2.compress(path.read_bytes()),
    "pbf": as_pbf,
    "overpass": lambda _: json.dumps(overpass_answer()).encode(),
    "negative ids": lambda path: write_map(path, sign=-1).read_bytes(),
    "negative ids in pbf": lambda path: as_pbf(write_map(path, sign=-1)),
    "utf-16": lambda path: path.read_text().replace("UTF-8", "UTF-16").encode("utf-16"),
    "latin-1": lambda path: path.read_text().replace("UTF-8", "ISO-8859-1").encode("latin-1"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_map_gives_the_same_roads(road, form):
    Path("map").write_bytes(FORMS[form](Path("town.osm")))
    facts = road("info", "map", "--json").json
    assert (facts["roads"], facts["length"]) == (4, pytest.approx(TOWN_LENGTH, abs=0.1))
    assert facts["credit"] == "© OpenStreetMap contributors"


@pytest.mark.parametrize("form", ["xml", "gz", "bz2", "pbf", "overpass"])
def test_a_truncated_map_is_refused(road, form):
    Path("map").write_bytes(FORMS[form](Path("town.osm"))[:-30])
    assert "cut short" in road("info", "map", expect=2).err


@pytest.mark.parametrize(
    ("stated", "credit"), [("OpenStreetMap and contributors", "© OpenStreetMap contributors"), ("© Acme", "© Acme")]
)
def test_a_map_from_elsewhere_keeps_its_own_credit(road, stated, credit):
    Path("own.osm").write_text(Path("town.osm").read_text().replace("<osm ", f'<osm copyright="{stated}" '))
    assert road("info", "own.osm", "--json").json["credit"] == credit


def test_the_filter_chooses_the_ways(road):
    assert road("info", "town.osm", "--highways", "footway,primary", "--json").json["length"] == pytest.approx(
        300, 1e-3
    )
    assert "no drivable road" in road("info", "town.osm", "--highways", "motorway", expect=2).err


def test_deleted_ways_go_and_clipped_ways_keep_their_pieces(road):
    text = Path("town.osm").read_text().replace('<way id="5"', '<way id="5" action="delete"')
    Path("cut.osm").write_text(re.sub('<node id="5".*', "", text))  # the block's north-west corner
    done = road("info", "cut.osm", "--json")
    assert (done.json["roads"], done.json["cut"], done.json["length"]) == (3, 1, pytest.approx(700, abs=0.1))
    assert "lack nodes" in done.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE osm [<!ENTITY a "b">]>\n<osm>&a;</osm>', "bad:1: the file declares XML entities"),
        ('<!DOCTYPE OpenDRIVE [<!ENTITY a SYSTEM "town.osm">]><OpenDRIVE>&a;</OpenDRIVE>', "entities"),
        ('\n\n<osm>\n<node id="1" lat="95" lon="0"/></osm>', "bad:4: this <node> cannot be read"),
        ("<osm><remark>runtime error: Query timed out</remark></osm>", "only part"),
        ('{"elements": [], "remark": "runtime error: Query timed out"}', "only part"),
        ('{"elements": [{"type": "node", "id": 1}]}', "element 1"),
        ("", "empty"),
        ("<html></html>", "not a map"),
    ],
)
def test_a_bad_map_gets_its_cause(road, text, words):
    Path("bad").write_text(text)
    assert words in road("info", "bad", expect=2).err


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"lanes": "2;3"}, {"forward": 1, "backward": 1}),
        ({"lanes": "3", "lanes:backward": "2"}, {"forward": 1, "backward": 2}),
        ({"oneway": "-1"}, {"forward": 0, "backward": 1}),
        ({"junction": "roundabout"}, {"backward": 0}),
        ({"highway": "motorway"}, {"backward": 0}),
        ({"highway": "motorway", "oneway": "no"}, {"backward": 1}),
        ({"maxspeed": "30 mph"}, {"speed_limit": 13.4112}),
        ({"maxspeed": "DE:zone30"}, {"speed_limit": 30 / 3.6}),
        ({"maxspeed": "signals"}, {"speed_limit": 80 / 3.6}),
        ({"width": "3,5", "oneway": "1"}, {"lane_width": 3.5}),
        ({"width": "24'"}, {"lane_width": 3.6576}),
        ({"tunnel": "no"}, {"off_ground": False}),
    ],
)
def test_tags_as_people_write_them(tags, expected):
    traits = traits_of({"highway": "primary", **tags})
    assert {key: getattr(traits, key) for key in expected} == pytest.approx(expected)


def test_a_picture_shows_every_segment_and_the_credit(road):
    Path("town.osm").rename("a&<b>.osm")
    road("info", "a&<b>.osm", "--picture", "town.svg")
    picture = ElementTree.parse("town.svg").getroot()
    assert len(picture.findall("{*}polyline")) == 7 + 1  # and the scale
    assert "a&<b>.osm    © OpenStreetMap contributors" in picture.itertext()
    road("info", "a&<b>.osm", "--picture", "town.png")
    assert Image.open("town.png").convert("L").getextrema()[0] < 128
    assert ".png or .svg" in road("info", "a&<b>.osm", "--picture", "town.bmp", expect=2).err


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("maps/udine.osm", {"roads": 204, "length": 20_941.4}),
        ("maps/west-oakland.osm.bz2", {"roads": 23, "length": 7751.8}),
        ("maps/andorra.osm.pbf", {"roads": 1331, "length": 532_636.7}),
        ("maps/campo-grande.osm.gz", {"roads": 3988, "length": 1_462_003.4, "cut": 187, "dropped": 43}),
        ("opendrive/curves_elevation.xodr", {"roads": 1, "length": 1154.399, "junctions": 0}),
        ("opendrive/e6mini.xodr", {"roads": 1, "length": 1464.434, "junctions": 0}),
        ("opendrive/fabriksgatan.xodr", {"roads": 16, "length": 687.717, "junctions": 1}),
    ],
)
def test_real_files_have_their_known_size(road, shared_data, name, expected):
    facts = road("info", shared_data / name, "--json").json
    assert {key: facts[key] for key in expected} == pytest.approx(expected, abs=0.06)
