"""The course of a search, on margins that are formulas."""

import itertools
import math

import pytest

from vv.base.problems import Location
from vv.checks.verdict import Outcome
from vv.plan.space import Space
from vv.project.matrix.factors import Factor, Level, Span
from vv.project.selection import Selection
from vv.search.cma_es import cma_es
from vv.search.stages import search
from vv.search.trials import Trials

HERE = Location("")


def values(trial):
    return {name: level.value for name, level in trial.point.items()}


def searched(margin, budget, exclude=(), **factors):
    """A factor is a list of levels, or the nominal value of a range from 0 to 1. A margin of None is an error."""

    def factor(name, given):
        if isinstance(given, list):
            return Factor(name, "parameter", tuple(Level(str(value), value) for value in given), HERE)
        return Factor(name, "parameter", (), HERE, span=Span(0, 1, None, given))

    def outcome(point):
        value = margin(**{name: level.value for name, level in point.items()})
        return Outcome("error" if value is None else "fail" if value < 0 else "pass", margin=value)

    space = Space(list(itertools.starmap(factor, factors.items())), [Selection(levels, HERE) for levels in exclude])
    trials = Trials(space, ["V"], lambda points: [{"V": outcome(point)} for point in points])
    return trials, search(trials, budget, 0)


@pytest.mark.parametrize(("shape", "width", "decoys"), [("ball", 6, 0), ("ball", 5, 3), ("ellipsoid", 4, 3)])
@pytest.mark.long
def test_one_failure_in_ten_thousand_is_found_in_400_cases(bench, shape, width, decoys):
    assert len(bench.successes(cma_es, shape, width, decoys)) >= 18


def test_a_failure_that_needs_certain_levels_is_found_and_exclusions_are_kept():
    def margin(x, y, weather, mode):
        return math.dist((x, y), (0.8, 0.3)) + 0.2 * (weather != "snow") + 0.2 * (mode != "b") - 0.03

    exclude = [{"weather": ("fog",), "mode": ("b",)}]
    trials, found = searched(margin, 300, exclude, x=0.5, y=0.5, weather=["dry", "fog", "snow"], mode=["a", "b"])
    assert [(values(kind.example)["weather"], values(kind.example)["mode"]) for kind in found.kinds] == [("snow", "b")]
    assert not any((values(trial)["weather"], values(trial)["mode"]) == ("fog", "b") for trial in trials)


def test_separate_causes_are_separate_kinds_each_shrunk_to_its_limit():
    _, found = searched(lambda x, y, z, mode: min(0.8 - x, y - 0.1), 300, x=0.5, y=0.5, z=0.5, mode=["a", "b"])
    one, other = sorted((values(kind.example) for kind in found.kinds), key=lambda point: point["x"])
    assert one == {"x": 0.5, "y": pytest.approx(0.095, abs=0.005), "z": 0.5, "mode": "a"}
    assert other == {"x": pytest.approx(0.805, abs=0.005), "y": 0.5, "z": 0.5, "mode": "a"}


def test_islands_are_separate_kinds_and_one_region_is_one():
    _, islands = searched(lambda x: min(abs(x - 0.4), abs(x - 0.8)) - 0.06, 150, x=0)
    assert sorted(values(kind.example)["x"] for kind in islands.kinds) == pytest.approx([0.345, 0.745], abs=0.005)
    assert len(searched(lambda x, y: 1.5 - x - y, 300, x=0, y=0)[1].kinds) == 1


@pytest.mark.parametrize("margin", [float, lambda value: math.copysign(1, value)], ids=["graded", "flat"])
def test_the_frontier_of_a_circle_is_within_two_percent_and_goes_all_round(margin):
    _, found = searched(lambda x, y: margin(0.35 - math.dist((x, y), (0.5, 0.5))), 400, x=0.5, y=0.5)
    angles = []
    for good, bad in found.frontier["V"]:
        inner, outer = (complex(values(trial)["x"] - 0.5, values(trial)["y"] - 0.5) for trial in (good, bad))
        assert 0.33 <= abs(inner) <= 0.35 <= abs(outer) <= 0.37
        assert abs(inner - outer) <= 0.02
        angles.append(math.degrees(math.atan2(outer.imag, outer.real)))
    assert max(b - a for a, b in itertools.pairwise([*sorted(angles), min(angles) + 360])) < 45


def test_cases_that_did_not_finish_are_neither_side_of_a_frontier():
    _, found = searched(lambda x: None if 0.5 < x < 0.7 else 0.6 - x, 80, x=0)
    assert found.frontier["V"] == []
    assert values(found.kinds[0].example)["x"] == pytest.approx(0.705, abs=0.005)


@pytest.mark.parametrize("budget", [1, 2, 3, 7, 30])
def test_the_budget_is_used_when_nothing_fails_and_leaves_room_to_confirm_when_something_does(budget):
    assert len(searched(lambda x, y: 1 + x, budget, x=0.5, y=0.5)[0]) == budget
    trials, found = searched(lambda x, y: x - 0.6, budget, x=0.5, y=0.5)
    assert [kind.example.number for kind in found.kinds] == [1]
    assert len(trials) == max(budget - 1, 1)


@pytest.mark.parametrize("factors", [{}, {"a": [1, 2, 3], "b": ["x", "y"]}, {"a": list(range(6))}])
def test_a_search_of_levels_ends_when_it_has_tried_them_all(factors):
    trials, _ = searched(lambda **point: 1 + point.get("a", 0), 100, **factors)
    assert len(trials) == math.prod(map(len, factors.values()))


def test_on_a_ragged_boundary_no_failure_that_was_seen_lies_between_nominal_and_every_example():
    def margin(x, y, z):  # the even sample misses the sliver, and the frontier's line through the example hits it
        return -1 if x > 0.8 or abs(x - 0.25) < 0.001 else 1

    _, found = searched(margin, 100, x=0, y=0, z=0)
    assert min(values(kind.example)["x"] for kind in found.kinds) == 0.25
