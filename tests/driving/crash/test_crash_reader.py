"""Narratives written for these tests, and NHTSA's where they are at hand."""

import itertools
import json

import pytest

from vv.driving.crash.reports.facts import Unreadable
from vv.driving.crash.reports.ledger import assumptions_of, facts_of, left_out_of
from vv.driving.crash.reports.openscenario import speed_parameter
from vv.driving.crash.reports.planner import plan_crash
from vv.driving.crash.reports.project import write_crash_project
from vv.driving.crash.reports.reader import read_narrative
from vv.driving.crash.reports.replay import replayed_sides

CROSSING = "V1 was traveling north. V2 was traveling west. "
ONCOMING = "V1 was traveling north. V2 was traveling south. "
ALONG = "V1 was traveling north. V2 was traveling north. "
HIT = "The front of V2 struck the right side of V1. "


def planned(text):
    return plan_crash(read_narrative(text))


def sides_of(text, folder):
    sides = write_crash_project(planned(text), "report.txt", folder)
    return " ".join(sides[number] for number in sorted(sides))


def fact(text, about, name):
    return next((own["value"] for own in facts_of(planned(text)) if (own["about"], own["fact"]) == (about, name)), None)


@pytest.mark.parametrize(
    ("text", "sides"),
    [
        (CROSSING + "V2's front end contacted V1's passenger side.", "right front"),
        (CROSSING + "V1 was struck on its right side by V2.", "right front"),
        (CROSSING + "V1 was hit by V2 in the right rear door.", "right front"),
        (CROSSING + "The left side of V2 was impacted by the front of V1.", "front left"),
        (CROSSING + "V1 entered the junction and its front struck the left front of V2.", "front left"),
        (CROSSING + "V1 ran the light, striking V2 on the driver’s side with its front bumper.", "front left"),
        (CROSSING + "The front of V1 and the left side of V2 collided.", "front left"),
        (CROSSING + "The front plane of V1 made contact with the left plane of V2.", "front left"),
        (CROSSING + "V2 T-boned V1.", "right front"),
        (CROSSING + "V1 struck V2.", "front left"),
        (CROSSING + "The front of V1 struck the front of V2.", "front front"),
        (CROSSING + "V2 struck V1. The front of V2 met the right side of V1.", "right front"),
        (ONCOMING + "V2 crossed the center line and the two vehicles collided head-on.", "front front"),
        (ONCOMING + "V1 turned left in front of V2, which struck V1.", "right front"),
        (ONCOMING + "V1 turned left. The right front bumper of V1 was struck by the front of V2.", "front front"),
        (ONCOMING + "V1 turned left and its front struck the left side of V2.", "front left"),
        (ONCOMING + "V2 drifted left and sideswiped V1.", "left left"),
        (ONCOMING + "V1 lost control and spun. The front of V2 struck the rear of V1.", "back front"),
        (ONCOMING + "V1 lost control and spun. The front of V2 struck the left side of V1.", "left front"),
        (ALONG + "V2 slowed for traffic and was rear-ended by V1.", "front back"),
        (ALONG + "V2 was hit from behind by V1.", "front back"),
        (ALONG + "V1 changed lanes to the right. Its right side contacted the left side of V2.", "right left"),
        (ALONG + "V1 changed lanes to the left. The front of V2 struck the left rear of V1.", "back front"),
        (ALONG + "V1 began a left turn as V2 was passing. The front of V2 hit the left side of V1.", "left front"),
        ("Unit 1 was backing out of a space. The rear of Unit 1 struck the left side of Unit 2.", "back left"),
        ("Veh. 1, a 2010 Ford Focus, hit the back of Veh. 2, a 2012 Kia Rio, with its front.", "front back"),
        ("V1 was a 2010 Ford Focus. V2 was a 2012 Kia Rio. The front of the Kia hit the Ford's rear.", "back front"),
        ("Vehicle 1 was heading east and ran into the rear of a parked car.", "front back"),
        ("V1 was eastbound. The vehicle left the road to the right and struck a large oak tree.", "front"),
        ("V1 lost control and the left side of V1 struck a wooden utility pole.", "left"),
        ("V1 drifted right and scraped along, contacting the guardrail with its right side.", "right"),
        ("The front of V1 hit the rear of an empty 2011 Kia Rio (Vehicle 2).", "front back"),
        ("V1 was reversing and backed into a pole.", "back"),
    ],
)
def test_the_replay_meets_on_the_sides_of_the_text(text, sides, tmp_path):
    assert sides_of(text, tmp_path) == sides


@pytest.mark.parametrize(
    "aside",
    [
        "The driver of V1 struck the steering wheel, and her left knee contacted the knee bolster.",
        "The right front passenger of V1 hit the right side window and the right B-post.",
        "The driver's head struck the left side of V1.",
        "The 34-year-old driver of V1 had not stopped for a rest since the night before.",
        "V1 nearly struck the rear of V3.",
        "V1 braked to avoid striking a deer.",
        "V1 did not hit the pole.",
        "The driver of V1 had a prior crash in 2019 in which he struck a tree.",
        "V1 had struck a pole two weeks earlier.",
        "A witness said that V1 backed into V2, but video showed this was false.",
        "The delta V for V1 was 31 km/h.",
    ],
)
def test_people_causes_and_near_misses_are_no_impact(aside, tmp_path):
    for text in (f"{CROSSING}{aside} {HIT}It was daylight.", f"{CROSSING}{HIT}{aside} It was daylight."):
        assert sides_of(text, tmp_path) == "right front"
        assert [fact(text, "V1", name) for name in ("pace", "speed")] == [None, None]
        assert fact(text, "scene", "light") == "daylight"


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("", "names no vehicle"),
        ("Das Auto fuhr nach Norden und prallte gegen einen Baum.", "names no vehicle"),
        (CROSSING + "Both vehicles were towed.", "no impact"),
        (CROSSING + "V1 almost hit V2.", "no impact"),
        (CROSSING + "The front of V1 did not strike the left side of V2.", "no impact"),
        (CROSSING + "V1 and V2 collided.", "neither the sides"),
        ("V1 was going north when its left side was contacted by V2.", "neither the side with which V2"),
        (
            "V1 was going east and its front hit a 2011 Kia (V2) that was parked at the left road edge.",
            "neither the side of V2",
        ),
        ("V1 struck V2.", "neither the side of V2"),
        (CROSSING + "The front of V2 struck the left side of V1.", "no paths meet"),
        (ONCOMING + "V1 rear-ended V2.", "no paths meet"),
        ("V1 was going north at 20 mph. V2 was going north at 50 mph. V1 rear-ended V2.", "no paths meet"),
        ("V1 struck a pedestrian and then a tree.", "pedestrian"),
        ("V1 struck a trampoline. V1 then struck a tree.", "struck first is not known"),
        ("A pedestrian was struck by the front of V1. V1 then struck a tree.", "for the pedestrian"),
        ("V1 was going north when a deer ran into the left side of V1. V1 then struck a tree.", "for the deer"),
        ("V1 was struck by a moose. V1 then struck a tree.", "moose"),
        ("V1 was struck by a mattress. V1 then struck a tree.", "struck first is not known"),
        ("A trampoline was struck by V1. V1 then struck a tree.", "trampoline"),
        ("V1 was going north. V2, a bicycle, was going west. " + HIT, "for the bicycle"),
        (ALONG + "There is no evidence that the front of V1 struck the rear of V2.", "no impact"),
        (ALONG + "The driver of V1 denied that his vehicle ever struck the rear of V2.", "no impact"),
        ("V1 rolled over and struck a tree.", "rollover"),
    ],
)
def test_what_cannot_be_read_is_refused(text, missing):
    with pytest.raises(Unreadable, match=missing):
        planned(text)


def test_a_limit_is_no_speed_and_bounds_the_factor():
    text = "V1 was traveling north on a road posted at 30 mph. V2 was traveling west at 25 mph. " + HIT
    assert {own.told.name: max(own.speeds) for own in planned(text).actors} == {"V1": 48, "V2": 40}
    assert [own[:2] for own in assumptions_of(planned(text)) if "speed is not given" in own] == ["V1"]


@pytest.mark.parametrize(
    ("text", "about", "name", "value"),
    [
        ("V1 was going north at 60 mph in a 35 mph zone. V2 was going west. ", "V1", "speed", "97 km/h"),
        ("V1 was going north at 60 mph in a 35 mph zone. V2 was going west. ", "V1", "speed limit", "56 km/h"),
        (CROSSING + "The speed limit for V1 was 35 mph and for V2 was 55 mph. ", "V2", "speed limit", "89 km/h"),
        (CROSSING + "The limit was 35 mph for V1 and 55 mph for V2. ", "V2", "speed limit", "89 km/h"),
        (CROSSING + "The limit was 35 mph for V1 and 55 mph for V2. ", "V1", "speed limit", "56 km/h"),
        (CROSSING + "The driver of V1 intended to turn left at the next intersection. ", "V1", "manoeuvre", None),
        (CROSSING + "V3 and V4 were stopped. ", "V2", "pace", None),
        ("V1 WAS N/B. V2 WAS W/B. ", "V2", "direction", "west"),
        (
            CROSSING + "There was no evidence that V2 braked before it entered. V1 braked hard. ",
            "V1",
            "pace",
            "slowing",
        ),
    ],
)
def test_each_fact_goes_to_its_own_vehicle(text, about, name, value):
    assert fact(text + HIT, about, name) == value


def test_an_impact_that_comes_after_another_is_not_the_first(tmp_path):
    text = CROSSING + "V1 struck a utility pole with its front after its right side was struck by the front of V2."
    assert sides_of(text, tmp_path) == "right front"


def test_weather_that_is_denied_is_not_read():
    text = CROSSING + HIT + "It was dark, with no rain or fog, and the road was wet."
    assert [fact(text, *key) for key in (("scene", "weather"), ("scene", "light"), ("road", "surface"))] == [
        None,
        "dark",
        "wet",
    ]


def test_a_manoeuvre_that_the_text_lacks_is_listed():
    assert any("no such manoeuvre" in own for own in assumptions_of(planned(ONCOMING + HIT)))


def test_further_vehicles_and_impacts_are_listed():
    left_out = left_out_of(planned(CROSSING + HIT + "V1 then struck the front of V3."))
    assert [own.split(":")[0] for own in left_out] == ["V3, which has no part in the first impact", "A further impact"]


@pytest.mark.parametrize(
    "text",
    [
        ALONG + "The road curves to the left. V2 was slowing when V1 rear-ended V2.",
        "V1 was stopped facing north, and then pulled out. V2 was traveling west. " + HIT,
    ],
)
def test_every_pair_of_speeds_meets_alike(text, tmp_path):
    plan = planned(text)
    sides = {f"V{number}": side for number, side in write_crash_project(plan, "report.txt", tmp_path).items()}
    pairs = list(itertools.product(*(own.speeds for own in plan.actors)))
    assert len(pairs) == 6
    for speeds in pairs:
        given = dict(zip(map(speed_parameter, plan.actors), speeds, strict=True))
        assert replayed_sides(tmp_path / "scenario.xosc", given) == sides


def test_real_reports_meet_on_the_coded_sides(shared_data, tmp_path):
    files = (shared_data / "crashes" / name for name in ("ciren.jsonl", "nmvccs.jsonl"))
    reports, right = [json.loads(line) for file in files for line in file.read_text().splitlines()], 0
    for report in reports:
        event = report["events"][0]
        coded = {event["vehicle"]: event["area"]}
        coded |= {event["other"].split("#")[1]: event["other_area"]} if "#" in event["other"] else {}
        try:
            sides = write_crash_project(planned(report["narrative"]), "report.txt", tmp_path)
        except Unreadable:
            continue
        right += sides == {number: area.split()[0].lower() for number, area in coded.items()}
    assert right >= 0.8 * len(reports)
