"""Roads as a factor, and the search among them."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vv
from vv.base.problems import Location
from vv.checks.verdict import Outcome
from vv.driving.road_search import factor
from vv.driving.road_search.axis import level_of, offspring
from vv.driving.road_search.breeding import made_valid
from vv.driving.road_search.evolution import distinct_failures
from vv.driving.road_search.pieces import centre_line, pieces_of, points_of
from vv.driving.road_search.shape_distance import are_distinct
from vv.driving.roads.sbft import is_valid, read_sketch
from vv.plan.space import Space
from vv.project.matrix.factors import Factor, Span
from vv.search.shrinking import first_kind, shrink
from vv.search.stages import search
from vv.search.trials import Trials
from vv.store.describing import factor_texts

ROADS = Factor("road", "parameter", (factor.ROADS.nominal,), Location(""), key="road", generator=factor.ROADS)
AXIS = factor.ROADS.axis()


def test_a_label_names_the_roads_shape():
    radius = 47 / (math.pi / 2)
    assert centre_line(pieces_of("S20 L90/47 S10"))[-1] == pytest.approx([20 + radius, radius + 10], abs=0.01)
    assert centre_line(pieces_of("R90/47"))[-1] == pytest.approx([radius, -radius], abs=0.01)
    bands = [factor.ROADS.band(level_of(pieces_of(label))) for label in ("S20 L90/25", "S20 R90/47 L10/50", "S150")]
    assert bands == ["radius below 18 m", "radius 25 to 40 m", "radius from 40 m"]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0, 500), st.floats(-400, 400) | st.just(0)), max_size=12))
def test_any_draft_becomes_a_valid_road(draft):
    assert is_valid(points_of(made_valid(draft)))


@settings(max_examples=25)
@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_every_road_of_the_axis_is_valid_and_is_read_back_from_its_label(first, second, share):
    one, other, rng = AXIS.level(first), AXIS.level(second), random.Random(share)
    made = [one, AXIS.between(one, other, share), AXIS.between(AXIS.nominal, one, share), offspring(one, other, rng)]
    for level in (*made, offspring(AXIS.nominal, None, rng), *itertools.islice(AXIS.simpler(one), 2)):
        assert is_valid(level.value["points"]) and factor.ROADS.read(level.label) == level
        assert AXIS.distance(level, level) == 0 <= AXIS.distance(level, other) == AXIS.distance(other, level) <= 1


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("S20 L90/40 S60", "S73 L90/40 S30", False),
        ("S20 L90/40 S60", "S20 L99/41 S60", False),
        ("S20 L90/40 S60", "S20 R90/40 S60", True),
        ("S20 L90/40 S60", "S20 L90/40 S60 R60/30", True),
        # Over 60 m of an arc, the headings differ from a straight's by the turn over √12: 10° at about 33°.
        ("S150", "S20 L60/120", False),
        ("S150", "S20 L72/120", True),
    ],
)
def test_roads_are_distinct_by_a_stretch_that_only_one_has(one, other, expected):
    assert are_distinct(pieces_of(one), pieces_of(other)) is are_distinct(pieces_of(other), pieces_of(one)) is expected


def chicane_margin(point):
    """Negative where a sharp left bend is followed at once by a sharp right one: on about 1 random road in 100."""
    x, y = np.diff(point["road"].value["points"], axis=0).T
    turns = np.diff(np.unwrap(np.arctan2(y, x)))
    return 0.44 - np.minimum(turns[:-2], -turns[2:]).max(initial=0) - 0.01 * point["wind"].value


def chicane_trials():
    def evaluate(points):
        return [{"V": Outcome("pass" if (m := chicane_margin(p)) > 0 else "fail", margin=m)} for p in points]

    wind = Factor("wind", "parameter", (), Location(""), span=Span(0, 1, None, 0))
    return Trials(Space([ROADS, wind]), ["V"], evaluate)


@pytest.mark.long
def test_the_search_finds_more_than_chance_does():
    trials, by_chance, rng = chicane_trials(), chicane_trials(), random.Random(0)
    search(trials, 120, 0)
    by_chance.drive(iter([[by_chance.space.at([rng.random(), rng.random()]) for _ in range(120)]]), lambda: 120)
    failures = distinct_failures(trials, "V")
    assert len(trials) <= 120 and len(failures) >= 3 * max(len(distinct_failures(by_chance, "V")), 1)
    assert all(AXIS.are_distinct(a.point["road"], b.point["road"]) for a, b in itertools.combinations(failures, 2))


def test_a_failing_road_shrinks_to_the_bend_that_matters_at_the_radius_where_it_begins_to_fail():
    def evaluate(points):
        radii = [[piece.radius for piece in pieces_of(p["road"].label) if piece.turn > 0] for p in points]
        return [{"V": Outcome("fail" if min(own, default=99) < 25 else "pass")} for own in radii]

    trials, start = (
        Trials(Space([ROADS]), ["V"], evaluate),
        {"road": factor.ROADS.read("S30 R60/40 S10 L100/35 R80/50 L20/30")},
    )
    trials.drive(iter([[start]]), lambda: 99)
    trials.drive(shrink(trials, kind := first_kind(trials, "V")), lambda: 99)
    _, bend = pieces_of(kind.example.point["road"].label)
    assert kind.is_shrunk and bend.turn > 0 and 24.5 < bend.radius < 25


@pytest.mark.long
def test_a_search_on_the_twin_keeps_its_roads_and_takes_the_same_course_again(reference):
    reference.edit("testmatrix/search_roads.yaml", "5 m/s^2", "7 m/s^2")
    reference.edit("testmatrix/search_roads.yaml", "{model: car}", "{model: car}\n  road: {hills: 4 %, seed: 3}")
    command = ("search", "search_roads.yaml", "--budget", 26, "--out", "out", "--no-pdf", "--jobs")
    reference.vv(*command, 1, expect=1)
    first = reference.results()
    [example, *_], [worst, *_] = first["search"]["counterexamples"], first["search"]["roads"]["V8"]
    assert example["confirmed"] and first["search"]["closest"]["V8"] == worst
    assert set(first["scores"]["V8"]["by"]["road"]) <= set(factor_texts([ROADS])[0].levels)
    assert "distinct roads on which" in (reference.folder / "out/index.html").read_text()
    file = reference.folder / f"out/failing_roads/case-{worst}.json"
    sketch = read_sketch(file)
    assert json.loads(file.read_text())["is_valid"] and (sketch.hills, sketch.seed) == (0.04, 3)
    assert sketch.points == points_of(pieces_of(first["cases"][worst - 1]["factors"]["road"]))

    reference.vv(*command, 2, expect=1)
    again = reference.results()
    assert [c["id"] for c in again["cases"]] == [c["id"] for c in first["cases"]]
    assert all(case["reused"] for case in again["cases"])
    vv.run_matrix("out/regression.yaml", out="kept", jobs=1, pdf=False)
    assert reference.results("kept")["cases"][0]["log_sha256"] == first["cases"][example["case"] - 1]["log_sha256"]


def test_a_sample_of_roads_is_planned(reference):
    cases = vv.load_matrix("search_roads.yaml").cases
    assert len({case["factors"]["road"] for case in cases}) == 32
