import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely

from vv.base.problems import SettingError
from vv.driving.roads.description import build_road
from vv.driving.roads.generated import generate_points
from vv.driving.roads.sbft import curve, faults_of, is_valid


def arc(radius, degrees=180):
    angles = np.radians(np.linspace(0, degrees, 25))
    return (100 + radius * np.column_stack((np.cos(angles), np.sin(angles)))).tolist()


def valid_by_shapely(points):
    """The rules again, on the outline of the road."""
    samples = curve(points).round(3)
    line = shapely.LineString(samples)
    sides = [np.hypot(*(a - b).T) for a, b in ((samples[:-4], samples[2:-2]), (samples[2:-2], samples[4:]))]
    triangles = shapely.polygons(np.stack((samples[:-4], samples[2:-2], samples[4:]), 1))
    bend = 4 * shapely.area(triangles) / (sides[0] * sides[1] * np.hypot(*(samples[4:] - samples[:-4]).T))
    outline = line.buffer(4, cap_style="flat")
    is_inside = shapely.box(0, 0, 200, 200).contains_properly(outline)
    return line.length > 20 and bend.max() < 1 / 14.3256 and is_inside and outline.area > 8 * line.length - 0.5


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (arc(14.5), None),
        (arc(14.2), "too sharp"),
        (arc(95.9), None),
        (arc(96.1), "outside the map"),
        (arc(50, 350), None),
        (arc(50, 370), "crosses itself"),
        ([[50, 50], [70.1, 50]], None),
        ([[50, 50], [70, 50]], "too short"),
        ([[50, 50], [50, 50]], "fewer than 2"),
        ([], "fewer than 2"),
        ([[50 + n / 10, 50] for n in range(500)], None),
        ([[50 + n / 10, 50] for n in range(501)], "too many points"),
    ],
)
def test_each_rule_holds_at_its_limit(road, points, words):
    Path("road.json").write_text(json.dumps({"road_points": points, "is_valid": bool(words)}))
    assert (words or "No faults") in road("check", "road.json", expect=int(bool(words))).out
    assert is_valid(np.array(points)) == (not words)


def test_validity_agrees_with_shapely_on_crossed_and_mutated_roads():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        a, b = (np.array(generate_points(int(seed))) for seed in rng.integers(20, size=2))
        turn = np.exp(1j * np.cumsum(rng.normal(0, 0.08, 60)))
        head, tail = (np.diff(part @ (1, 1j)) for part in (a[:15], b[5:25]))
        steps = np.concatenate((head, tail * head[-1] / tail[0]))
        path = np.cumsum(steps * turn[: len(steps)])
        points = np.column_stack((path.real, path.imag))
        points += 100 - points.mean(0)
        verdicts.append(is_valid(points))
        assert verdicts[-1] == valid_by_shapely(points)
    assert 10 < sum(verdicts) < 290
    assert not is_valid(np.array([[10, 10], [math.nan, 50], [90, 90]]))


def test_seeds_give_valid_roads_that_differ_and_repeat():
    roads = [generate_points(seed) for seed in range(30)]
    assert len(set(roads)) == 30 and all(map(valid_by_shapely, roads))
    generate_points.cache_clear()
    assert generate_points(7) == roads[7]


def test_a_generated_road_survives_its_file_with_its_hills(road):
    road("generate", "--seed", 3, "--hills", 0.08, "--out", "road.json")
    stored = json.loads(Path("road.json").read_text())
    assert (stored["is_valid"], stored["validation_message"]) == (True, "")
    made, read = (build_road(given, Path()) for given in ({"seed": 3, "hills": 0.08}, {"sbft": "road.json"}))
    assert np.array_equal(made.lane.z, read.lane.z) and np.array_equal(made.lane.x, read.lane.x)
    assert np.abs(np.diff(made.lane.z) / np.diff(made.lane.s)).max() == pytest.approx(0.08, abs=1e-3)
    assert made.ground(made.lane.points) == pytest.approx(made.lane.z)
    assert road("info", "road.json", "--json").json["length"] == pytest.approx(made.layout.centre.length, 1e-3)


def test_the_lane_of_a_left_bend_is_the_outer_one():
    drive = build_road({"points": np.array(arc(40))}, Path())
    assert np.hypot(*(drive.lane.points - 100).T) == pytest.approx(42, abs=0.01)
    assert drive.lane.curvature[20:-20] == pytest.approx(1 / 42, rel=0.02)
    assert drive.lane.length == pytest.approx(42 * math.pi, abs=0.05)
    assert (drive.lane_width[0], drive.left_edge[0], drive.right_edge[0]) == (4, 6, 2)


@pytest.mark.parametrize(
    ("description", "words"),
    [
        ("hilly", "road: expected a mapping"),
        ({"seed": 1, "hils": 0.1}, 'did you mean "hills"'),
        ({"seed": 1.5}, "road.seed: expected a whole number"),
        ({"seed": 1, "hills": 8}, "road.hills: expected the steepest grade"),
        ({"points": arc(10)}, "road.points: the road is too sharp"),
        ({"points": [[1, "a"]]}, "point 1"),
        ({"map": "town.osm", "from": "1,2"}, "road.to: this is missing"),
    ],
)
def test_a_bad_description_names_its_key(description, words):
    with pytest.raises(SettingError, match=words):
        build_road(description, Path())


@pytest.mark.parametrize("number", [1, 4, 7])
def test_the_competitions_roads_get_its_verdicts_and_samples(shared_data, number):
    stored = json.loads((shared_data / f"sbft/road-{number}.json").read_text())
    assert next((fault.verdict for fault in faults_of(stored["road_points"])), "") == stored["validation_message"]
    samples = curve(stored["road_points"])
    assert samples == pytest.approx(np.array(stored["interpolated_points"])[: len(samples)], abs=1e-3)
