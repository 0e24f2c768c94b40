import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vv.plan.covering import covering_array
from vv.plan.rules import Rules


def combinations(rows, strength):
    return {chosen for row in rows for chosen in itertools.combinations(enumerate(row), strength)}


@pytest.mark.parametrize("row", [0, 1, *(pytest.param(row, marks=pytest.mark.long) for row in range(2, 6)), 6, 7])
def test_an_array_covers_everything_and_is_no_larger_than_picts(bench, row):
    factors, strength, pict, _ = bench.ARRAYS[row]
    sizes = [size for size, count in factors.items() for _ in range(count)]
    rows = covering_array(Rules(sizes, []), strength)
    assert len(rows) <= pict
    for columns in itertools.combinations(range(len(sizes)), strength):
        wanted = set(itertools.product(*(range(sizes[column]) for column in columns)))
        assert {tuple(row[column] for column in columns) for row in rows} == wanted


@st.composite
def problems(draw):
    sizes = draw(st.lists(st.integers(1, 3), min_size=1, max_size=5))
    levels = [st.frozensets(st.integers(0, size - 1), min_size=1, max_size=2) for size in sizes]
    columns = st.lists(st.integers(0, len(sizes) - 1), min_size=1, max_size=3, unique=True)
    rules = [{column: draw(levels[column]) for column in chosen} for chosen in draw(st.lists(columns, max_size=4))]
    every = itertools.product(*map(range, sizes))
    allowed = [row for row in every if not any(all(row[c] in rule[c] for c in rule) for rule in rules)]
    required = draw(st.lists(st.sampled_from(allowed), max_size=2)) if allowed else []
    return Rules(sizes, rules), draw(st.integers(1, min(len(sizes), 4))), allowed, required


@given(problems())
def test_an_array_holds_just_the_combinations_that_the_filtered_product_holds(problem):
    rules, strength, allowed, required = problem
    assert rules.is_possible({}) == bool(allowed)
    if allowed:
        rows = list(map(tuple, covering_array(rules, strength, required)))
        assert set(rows) <= set(allowed)
        assert combinations(rows + required, strength) == combinations(allowed, strength)
