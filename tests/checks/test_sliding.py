"""The passes over windows, and the joining of clocks, against plain loops."""

import itertools
import math
import random

import numpy as np
import pytest

from vv.checks import series, sliding
from vv.checks.log import usual_step
from vv.checks.windows import Window, stretch


def clocks(count=12, size=9):
    dice = random.Random(1)
    for _ in range(count):
        yield dice, np.cumsum([dice.choice([0, 0.25, 0.5, 1, 1, 3]) for _ in range(size)]).astype(float)


def in_force(time, moment, rows):
    """The first row at a moment, or else the last before it."""
    return next((k for k in rows if time[k] == moment), max((k for k in rows if time[k] < moment), default=rows[0]))


@pytest.mark.parametrize("slack", [0.0, 1e-9])
def test_the_rows_of_each_window(slack):
    for dice, time in clocks():
        near, far, n = *sorted(dice.choices([0, 0.25, 1, 1.5, 4], k=2)), len(time)
        first, last = sliding.windows(time, time + near, time + far, slack)
        ahead = [in_force(time, now + near, range(i, n)) if now + near <= time[-1] else n for i, now in enumerate(time)]
        assert (first.tolist(), last.tolist()) == (ahead, [sum(time <= now + far) - 1 for now in time])
        first, last = sliding.past_windows(time, float(near), float(far), slack)
        assert first.tolist() == [in_force(time, now - far, range(i + 1)) for i, now in enumerate(time)]
        assert last.tolist() == [sum(time[: i + 1] <= now - near) - 1 for i, now in enumerate(time)]


def test_the_largest_and_until_in_each_window():
    for dice, time in clocks(size=14):
        goal, hold = (np.array([dice.uniform(-9, 9) + shift for _ in time]) for shift in (0, 4))
        first = np.array(sorted(dice.choices(range(14), k=14)), np.int32)
        last = np.array(sorted(min(13, k + dice.randint(-2, 7)) for k in first), np.int32)
        windows = [range(a, b + 1) for a, b in zip(first, last, strict=True)]
        largest = [max((goal[k] for k in own), default=-math.inf) for own in windows]
        until = [max((min([goal[k], *hold[own.start : k]]) for k in own), default=-math.inf) for own in windows]
        assert sliding.largest(goal, first, last, -math.inf).tolist() == largest
        assert sliding.until(hold, goal, first, last, -math.inf, math.inf).tolist() == until


def test_the_mean_in_each_window():
    for dice, time in clocks(size=12):
        values, length = np.array([dice.uniform(-9, 9) for _ in time]), dice.choice([0.125, 1.0, 2.75, 5.0])
        spans = series.spans(time, time[-1] + 1)
        own, (first, _) = np.minimum(spans, 0.5) * dice.randint(0, 1), sliding.past_windows(time, 0.0, length, 0.0)
        expected = []
        for i, now in enumerate(time):
            weights = [
                max(time[k + 1] - max(time[k], now - length), 0)
                if k == first[i] and time[k] < time[k + 1]
                else spans[k]
                for k in range(first[i], i)
            ]
            weights.append(own[i])
            expected.append(np.average(values[first[i] : i + 1], weights=weights) if any(weights) else values[i])
        assert sliding.weighted_means(time, values, spans, own, first, length).tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("time", "tolerance"),
    [
        ([5], 1e-9),
        ([1, 1.5], 5e-7),
        ([1, 1.1, 1.2, 1.3, 2], 2.5e-7),
        ([0, 9, 30], 1e-6),
        ([-(2.0**40), 0, 1], 2.0**-10),
        ([0, 1, 2, 2.0**40], 2.0**-10),
    ],
)
def test_the_tolerance_of_a_clock(time, tolerance):
    assert series.tolerance(np.array(time, float)) == pytest.approx(tolerance, rel=1e-9, abs=0)


def test_two_clocks_are_joined_with_the_repeats_of_the_longer():
    long, short = np.array([1.0, 2, 2, 2, 4]), np.array([0.0, 2, 3, 4 + 1e-9])
    joined = series.joined_times(short, long)
    assert joined.tolist() == series.joined_times(long, short).tolist() == [0, 1, 2, 2, 2, 3, 4]
    assert series.positions(long, joined).tolist() == [-1, 0, 1, 2, 3, 3, 4]
    assert series.positions(short, joined).tolist() == [0, 0, 1, 1, 1, 2, 3]
    assert series.positions(long[1:4], joined).tolist() == [-1, -1, 0, 1, 2, 2, 2]
    assert series.positions(long[3:], long).tolist() == [-3, -2, -1, 0, 1]
    assert series.is_tail(long[1:], long) and series.is_tail(long.copy(), long) and not series.is_tail(long, long[1:])
    assert series.joined_times(np.array([1.0, 1, 2]), np.array([1.0, 2, 2])).tolist() == [1, 1, 2]
    assert series.held_on(long, long[1:], np.ones(4, np.int8), 0).dtype == np.int8
    assert series.spans(np.array([0.0, 1, 2, 2]), 4).tolist() == [1, 1, 1, 1]
    time, values = series.on_common_times(series.Series(long, -long), series.Series(long, long))[:2]
    assert time is long and values.tolist() == (-long).tolist()


def test_the_usual_step_is_the_lower_median_of_those_that_move():
    steps = ([1, 2, 3], [0, 9, 1], [4, 1, 3, 2], [5, 4, 3, 2, 1], [0])
    assert [usual_step(np.array(own, float)) for own in steps] == [2, 1, 2, 3, 0]


def test_a_window_that_is_reversed_negative_or_endless_cannot_be_used():
    for opens, closes in itertools.product([-1, 0, 2, math.inf, math.nan], repeat=2):
        window = Window(opens, closes, False, False)
        assert window.is_usable == (0 <= opens <= closes < math.inf)
        assert stretch(np.arange(4.0), window, 0, 3).is_empty != window.is_usable
    assert Window(2, 1).is_usable and Window(2, 1, True, False).is_usable
