"""The scenarios of Euro NCAP and UN R157, against what esmini's tests expect."""

import csv
import functools
import math
import re

import pytest

from vv.driving.scenario.distributions import count_cases, read_distribution
from vv.driving.scenario.player import Player
from vv.driving.scenario.recording import played
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset

STEP = 0.05


@pytest.fixture
def folder(shared_data):
    return shared_data / "openscenario"


def answers(folder, name):
    return list(
        csv.DictReader((folder / "answers" / name).read_text().splitlines(), delimiter="\t" if "tsv" in name else ",")
    )


@functools.cache
def play(path):
    player = Player(path, {})
    states = {(round(time / STEP), name): state for time, name, *state in played(player, STEP, 400)}
    return states, player


def test_every_distribution_has_its_number_of_cases(folder):
    rows = answers(folder, "cases.tsv")
    assert [count_cases(read_distribution(folder / row["file"])) for row in rows] == [
        int(row["within_constraints"]) for row in rows
    ]


def test_every_state_that_no_controller_has_changed_is_met(folder):
    compared, slowed = 0, set()
    for row in answers(folder, "esmini-states.csv"):
        x, y, heading, speed = (float(row[key]) for key in ("x", "y", "heading", "speed"))
        if row["scenario"].startswith("alks") and row["entity"] == "Ego":
            # Its cruise control has braked if it is slower, or has fallen behind a lead vehicle that varies its speed.
            slowed |= {row["scenario"]} if speed < 16.66 or "4_3_1" in row["scenario"] else set()
            if row["scenario"] in slowed:
                continue
        own = play(folder / row["scenario"])[0][round(float(row["time"]) / STEP), row["entity"]]
        assert math.dist(own[:2], (x, y)) <= 0.1 and abs(own[3] - speed) <= 0.1, row
        assert abs(math.remainder(own[2] - heading, math.tau)) < 0.05, row
        compared += 1
    assert compared > 120


def test_every_event_comes_within_a_step(folder):
    events = {
        "DetectCollision": ("AtCollision", "start"),
        "EgoSpeedReached": ("AtEgoReachedSpeed", "start"),
        "CrossStartCondition": ("CrossEvent", "start"),
        "CutInStartCondition": ("CutInEvent", "start"),
        "CutOutStartCondition": ("CutOutEvent", "start"),
        "BrakeStartCondition": ("BrakeEvent", "start"),
        "VaryingSpeedStartCondition": ("VaryingSpeedEvent", "start"),
        "SwerveEventStart": ("SwerveEvent", "start"),
    }
    compared = 0
    for row in answers(folder, "esmini-events.csv"):
        name, world = re.match(r"\w+", row["event"])[0], play(folder / row["scenario"])[1].world
        transition = re.fullmatch(r"\w+ \w+ -> (\w+)Transition -> \w+", row["event"])
        if name == "storyBoard" or row["event"] == "StopAfterCollision: true":
            times = [world.time]
        elif name in events or transition:
            name, change = events.get(name) or (name, transition[1])
            times = [
                time for time, own, made in world.changes if own.path[-1] == name and made == f"{change}Transition"
            ]
        else:
            continue  # a line about esmini's own workings, or the start of a delay
        assert any(abs(time - float(row["time"])) < 1.01 * STEP for time in times), (row, times)
        compared += 1
    assert compared > 30


def test_all_run_in_the_loop_and_meet_what_they_meet_when_played(folder):
    files = [*folder.glob("ncap2023/*/*/AEB*/*.xosc"), *folder.glob("alks/concrete_scenarios/*.xosc")]
    assert len(files) == 28
    twin, asked = Twin(), ["speed", "collisions", "preview", "objects", "gap", "boxes", "road_users", "road"]
    for file in files:
        signals = twin.reset(Reset({"openscenario": str(file)}, {}, 1, STEP, asked))
        wanted, (states, player) = signals["speed"], play(file)
        assert wanted == pytest.approx(states[0, "Ego"][3], abs=0.01)
        for _ in range(round(45 / STEP)):
            x, y = signals["preview"][int(3 + 0.3 * abs(wanted))][:2]
            steering = math.atan(5.3 * y / ((x + 1.5) ** 2 + y * y)) / 0.61 if wanted > 0 else 0
            signals = twin.step(
                {"throttle": min(max(3 * (wanted - signals["speed"]), -(wanted < 0)), wanted > 0), "steering": steering}
            )
            if "done" in signals:
                break
        if "ncap" in str(file):
            assert signals["done"] == "the scenario ended", file.name
            assert bool(signals["collisions"]) == (player.world.values["variable", "collisionDetected"] == "true"), (
                file.name
            )
