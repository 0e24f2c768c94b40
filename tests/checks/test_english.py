"""Checks as sentences."""

import pytest

from vv.checks.english import phrase, sentence
from vv.checks.functions import FUNCTIONS, OPERATORS, called
from vv.checks.syntax import parse

SENTENCES = [
    ("always(x + y - 1 m < x * 2 / 3)", "At all times, x plus y minus 1 m is below x times 2 divided by 3."),
    ("always((x + y) * 2 <= x - (y - x))", "At all times, (x plus y) times 2 is at most x minus (y minus x)."),
    ("always(-(x + y) > -x ** 2)", "At all times, minus (x plus y) is above minus (x to the power of 2)."),
    (
        "always((x * y) ** 2 >= x / (y / 2))",
        "At all times, (x times y) to the power of 2 is at least x divided by (y divided by 2).",
    ),
    ("always(abs(x) == sqrt(y))", "At all times, the size of x is the square root of y."),
    (
        "always(abs(x - (y + 1)) != sign(x + y))",
        "At all times, the difference between x and (y plus 1) is not the sign of (x plus y).",
    ),
    ("always(sin(a) < cos(a) + tan(a))", "At all times, the sine of a is below the cosine of a plus the tangent of a."),
    (
        "always(atan2(y, x) < hypot(x, y))",
        "At all times, the angle of the point (x, y) is below the length of the vector (x, y).",
    ),
    ("always(max(x, y) < min(x, y, 3 m))", "At all times, the greater of x and y is below the lesser of x, y and 3 m."),
    ("always(x < clip(y, 0, 1))", "At all times, x is below y, kept between 0 and 1."),
    (
        "always(if(a > 0, x, y) < fill(x, 0))",
        "At all times, (x if a is above 0, and otherwise y) is below x (or 0 where it is missing).",
    ),
    (
        "always(x < lookup(v, 5 m/s, 5 m/s^2, 20 m/s, 3.5 m/s^2))",
        "At all times, x is below a value that goes with v (5 m/s² at 5 m/s and 3.5 m/s² at 20 m/s).",
    ),
    ("always(derivative(x) < sample(x, 1 s))", "At all times, the rate of change of x is below x taken every 1 s."),
    ("always(delay(x, 1 s) < hold(x, 2 s))", "At all times, x as it was 1 s before is below x (held for up to 2 s)."),
    (
        "always(moving_min(x, 1 s) < moving_mean(x, 2 s) < moving_max(x, 3 s))",
        "At all times, the least x of the last 1 s is below the mean of x over the last 2 s and "
        "the mean of x over the last 2 s is below the greatest x of the last 3 s.",
    ),
    ("always(missing(x) or changes(mode))", "At all times, x is missing or mode changes."),
    ("eventually(changes(x > 1))", "Whether x is above 1 changes sooner or later."),
    (
        "eventually(rises(x > 1) and falls(x > 2))",
        "(it becomes true that x is above 1 and it stops being true that x is above 2) sooner or later.",
    ),
    ("eventually(rises(a) or falls(b))", "(a becomes true or b becomes false) sooner or later."),
    ("max(x) < min[1 s, end](y)", "The greatest value of x is below the least value of y from 1 s to the end."),
    (
        "first(x) < last[0 s, end - 2 s](x)",
        "The first value of x is below the last value of x from 0 s to 2 s before the end.",
    ),
    ("mean(x where a > 0) < rms(x)", "The mean of x, while a is above 0, is below the root mean square of x."),
    ("std(x) < percentile(x, 95)", "The standard deviation of x is below percentile 95 of x."),
    ("integral(v) < 1234.56789 m", "The integral of v is below 1234.56789 m."),
    ("at[1 s, 2 s](x, a) < 1", "x at the first time from 1 s to 2 s that a is true, is below 1."),
    (
        "duration(a) < longest(x > 1)",
        "The total time for which a is true, is below the longest unbroken time for which x is above 1.",
    ),
    ("count[0 s, 5 s](a) == 2", "The number of times from 0 s to 5 s that a is true, is 2."),
    ("time_of(a) < settles(b)", "The first time at which a is true, is below the time from which b is true for good."),
    ("always(x < reference(x) + parameter(x))", "At all times, x is below the reference's x plus the case's x."),
    ('always(mode in ("A", "B", "C"))', 'At all times, mode is "A", "B" or "C".'),
    ('always(mode not in ("A", "B"))', 'At all times, mode is none of "A" and "B".'),
    ("always(not a)", "At all times, a is false."),
    ("not max(x) > 1", "The greatest value of x is not above 1."),
    ("eventually[0 s, 2 s](not x > 1)", "At some time within 2 s, x is not above 1."),
    ("not eventually[0 s, 2 s](x > 1)", "It is not so that (x is above 1 within 2 s)."),
    ("always(not x != 1 and not rises(a))", "At all times, x is 1 and (it is not so that a becomes true)."),
    ("not (always(a) and always(b))", "It is not so that (at all times, a is true and at all times, b is true)."),
    ("always(closing > 0 implies ttc >= 1 s)", "Whenever closing is above 0, ttc is at least 1 s."),
    (
        "always[1 s, 2 s](a or b implies a and b)",
        "From 1 s to 2 s, whenever a is true or b is true, a is true and b is true.",
    ),
    ("eventually(always(a implies b))", "(from then on, whenever a is true, b is true) sooner or later."),
    (
        "always((a or b) and a or b and a)",
        "At all times, ((a is true or b is true) and a is true) or (b is true and a is true).",
    ),
    ("always(a and (a implies b) and b)", "At all times, a is true and (if a is true, then b is true) and b is true."),
    ("eventually(a) implies always(b)", "If a is true sooner or later, then at all times, b is true."),
    (
        "always(a) and eventually(b) or always(b)",
        "(at all times, a is true and b is true sooner or later) or at all times, b is true.",
    ),
    ("always(a and eventually(b))", "At all times, a is true and (b is true sooner or later)."),
    ("always[0 s, 2 s](a)", "For the first 2 s, a is true."),
    ("always[1 s, 2 s](a)", "From 1 s to 2 s, a is true."),
    ("always[0 s, end - 2 s](a)", "From 0 s to 2 s before the end, a is true."),
    ("eventually[0 s, 2 s](a)", "a is true within 2 s."),
    ("eventually[1 s, 2 s](a)", "a is true at some time from 1 s to 2 s."),
    ("eventually[0 s, end](a)", "a is true at some time from 0 s to the end."),
    ("eventually(always(a))", "(from then on, a is true) sooner or later."),
    ("always(a implies always[0 s, 2 s](b))", "Whenever a is true, for the next 2 s, b is true."),
    ("always(a implies always[1 s, 2 s](b))", "Whenever a is true, from 1 s to 2 s later, b is true."),
    ("always(a implies always[1 s, end](b))", "Whenever a is true, from 1 s to the end, b is true."),
    (
        "always(a implies eventually[wait, 2 s](b))",
        "Whenever a is true, b is true at some time from wait to 2 s later.",
    ),
    ("a until b", "a is true until, sooner or later, b is true."),
    ("Odd until[0 s, 2 s] (a and b)", "Odd is true until, within 2 s, (a is true and b is true)."),
    (
        "always(historically(a) implies once(b))",
        "Whenever (at all times so far, it was true that a is true), at some time so far, it was true that b is true.",
    ),
    ("always(historically[0 s, 2 s](a))", "At all times, throughout the last 2 s, it was true that a is true."),
    ("always(once[1 s, 2 s](a))", "At all times, within the time from 2 s to 1 s before, it was true that a is true."),
    ("always(a since b)", "At all times, a is true ever since, at some time so far, it was true that b is true."),
    (
        "always(a since[0 s, 5 s] b)",
        "At all times, a is true ever since, within the last 5 s, it was true that b is true.",
    ),
    ("nonsense(x) < abs(x, y)", "Nonsense(x) is below abs(x, y)."),
    ("max(x", ""),
]


@pytest.mark.parametrize(("check", "words"), SENTENCES, ids=[check for check, _ in SENTENCES])
def test_a_check_as_a_sentence(check, words):
    assert sentence(check) == words


def test_each_row_of_the_function_table_is_among_the_sentences():
    nodes = [node for check, words in SENTENCES if words for node in parse(check).walk()]
    rows = {called(node.name, len(node.args)) for node in nodes if node.op == "call"}
    assert set(FUNCTIONS) <= rows
    assert {row.name for row in OPERATORS} <= {node.op for node in nodes}


def test_a_definition_as_a_phrase():
    assert phrase("gap / closing") == "gap divided by closing"
    assert phrase("gap > 1 m") == "gap is above 1 m"
    assert phrase("clip(gap, 0, 1)") == "gap, kept between 0 and 1"
