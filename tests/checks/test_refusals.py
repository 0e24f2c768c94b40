"""What is said of a check that cannot be used."""

import pytest

from checks.judging import NAMES, UNITS
from vv.checks.functions import FUNCTIONS
from vv.checks.resolve import BrokenDefinition, UnknownSignal, resolve, resolve_check, resolve_definition
from vv.checks.syntax import CheckError
from vv.checks.terms import Definition, Names

REFUSALS = [
    ("max(x)", "gives a number, not a condition", "compare it with a limit: max(x) < ..."),
    (
        "x < 1",
        "is true or false at each sample, but a check judges a whole log",
        "write always(x < 1), or compare a figure such as max(...)",
    ),
    (
        "once(x < 1)",
        "is true or false at each sample, but a check judges a whole log",
        "write always(once(x < 1)), or compare a figure such as max(...)",
    ),
    ("1 < 2", "reads no signal, so its verdict says nothing about the system", ""),
    ("room < 2 m", "reads no signal, so its verdict says nothing about the system", ""),
    ("max(vv) < 1", 'reads "vv", which no component produces', 'did you mean "v"?'),
    ("max(twise) < 1", 'reads "twise", which no component produces', 'did you mean "twice"?'),
    ("max(x) < parameter(rom)", 'reads the parameter "rom", which the cases do not have', 'did you mean "room"?'),
    ("max(x) < parameter(1 + 2)", 'gives parameter "1 + 2"', "give it a parameter's name"),
    (
        "max(x) < mixed",
        'reads the parameter "mixed", whose levels are not of one kind',
        "give all its levels as numbers with units that convert to each other, or all as text",
    ),
    (
        "max(img) < 1",
        'reads "img", which holds data, not a number',
        "let a component turn it into a number, and check that; or give it the unit text, if it holds words",
    ),
    (
        "max(x where a) < abs(x where a)",
        'has "where" in "x where a"',
        "only a statistic takes it: min(ttc where closing > 0)",
    ),
    ("max(abs(x, y)) < 1", "gives abs 2, but it takes one argument", ""),
    ("max(abs(1,5)) < x", "gives abs 2, but it takes one argument", "a number takes a decimal point, not a comma"),
    ("max(clip(x, y)) < 1", "gives clip 2, but it takes three arguments", ""),
    ("max(lookup(x, 1, y)) < 1", "gives lookup 3, but it takes five arguments or more", ""),
    ("max(delay(x)) < 1", "gives delay 1, but it takes two arguments", ""),
    ("max(abs[0 s, 1 s](x)) < 1", "gives abs a window", "only a statistic or a temporal operator takes one"),
    ("settles(a where b) < 1 s", 'gives settles a "where"', "write settles(a implies b)"),
    (
        "max(reference(reference(x))) < 1",
        'has "reference(reference(x))"',
        "a reference takes signals and formulas of them",
    ),
    ("max(reference(dose)) < 1", 'has "reference(dose)"', "a reference takes signals and formulas of them"),
    (
        "max(x < 1) < 1",
        'uses the condition "x < 1" where a number belongs',
        "to measure how long it holds, write duration(x < 1)",
    ),
    ("max(mode) < 1", "uses the text mode where a number belongs", "text is compared with ==, != or in"),
    (
        'max("x") < 1',
        'uses the text "x" where a number belongs',
        "text is compared with ==, != or in; an odd signal name goes in backticks",
    ),
    ('always(mode < "A")', "uses the text mode where a number belongs", "text is compared with ==, != or in"),
    (
        "always(mode == 1)",
        'compares the text "mode" with the number "1"',
        'put text in straight quotes, as in mode == "AEB", and give a signal that holds it the unit text',
    ),
    (
        'always(x == "A")',
        'compares the text "A" with the number "x"',
        'put text in straight quotes, as in mode == "AEB", and give a signal that holds it the unit text',
    ),
    (
        'always(x in (1 m, "A"))',
        'compares the text "A" with the number "x"',
        'put text in straight quotes, as in mode == "AEB", and give a signal that holds it the unit text',
    ),
    (
        "max(if(a, mode, x)) < 1",
        'combines the text "mode" with the number "x"',
        'put text in straight quotes, as in mode == "AEB", and give a signal that holds it the unit text',
    ),
    ("always(x)", 'uses the number "x" where a condition belongs', "compare it with something: x > 0"),
    ("always(a + b)", 'uses the number "a + b" where a condition belongs', "compare it with something: a + b > 0"),
    ("always(mode)", 'uses the text "mode" where a condition belongs', 'compare it with something: mode == "A"'),
    (
        "max(max(x)) < 1",
        'applies max to "max(x)", which is a single number',
        "its argument must hold a signal that is not already reduced to one figure",
    ),
    (
        "max(delay(room, 1 s)) < x",
        'applies delay to "room", which is a single number',
        "its argument must hold a signal that is not already reduced to one figure",
    ),
    ("percentile(x, 101) < 1", 'asks for the percentile "101"', "give a number from 0 to 100"),
    ("percentile(x, -1) < 1", 'asks for the percentile "-1"', "give a number from 0 to 100"),
    ("percentile(x, 5 m) < 1", 'asks for the percentile "5 m"', "give a number from 0 to 100"),
    ("percentile(x, k) < 1", 'asks for the percentile "k"', "give a number from 0 to 100"),
    ("max(sample(x, 0 s)) < 1", "samples with a period that is not above zero", "write sample(x, 1 s)"),
    ("max(hold(x, 0 s)) < 1", "gives hold a period that is not above zero", "write hold(x, 1 s)"),
    ("max(delay(x, -1 s)) < 1", "gives delay a period that is not above zero", "write delay(x, 1 s)"),
    ("max(delay(x, 1 m)) < 1", 'gives "1 m" as the period of delay', "write a time, such as 2 s"),
    ("max(delay(x, time)) < 1", 'gives "time" as the period of delay', "write a time, such as 2 s"),
    (
        "always(once[0 s, end](a))",
        'gives once a window with "end"',
        "it looks back: leave the window out for all the time before",
    ),
    (
        "always(once[end, 1 s](a))",
        'gives once a window with "end"',
        "it looks back: leave the window out for all the time before",
    ),
    (
        "always[2 s, 1 s](a)",
        'has a window that is negative or reversed in "always[2 s, 1 s](a)"',
        "a window runs forwards from now: [0 s, 2 s]",
    ),
    (
        "always[-1 s, 1 s](a)",
        'has a window that is negative or reversed in "always[-1 s, 1 s](a)"',
        "a window runs forwards from now: [0 s, 2 s]",
    ),
    (
        "always[end - 1 s, end - 2 s](a)",
        'has a window that is negative or reversed in "always[end - 1 s, end - 2 s](a)"',
        "a window runs forwards from now: [0 s, 2 s]",
    ),
    (
        "always[0 s, end - -1 s](a)",
        'has a window that is negative or reversed in "always[0 s, end - -1 s](a)"',
        "a window runs forwards from now: [0 s, 2 s]",
    ),
    ("always[0 s, end + 1 s](a)", 'gives "end + 1 s" as a window\'s end', "write end, or end - 2 s"),
    ("always[0 s, end - end](a)", 'gives "end - end" as a window\'s end', "write end, or end - 2 s"),
    ("always[0 s, 1 m](a)", 'gives "1 m" as a window\'s end', "write a time, such as 2 s"),
    ("always[0 s, last(time)](a)", 'gives "last(time)" as a window\'s end', "write a time, such as 2 s"),
    (
        "always[5 s, 9 s](mean(x) < 1)",
        'holds "mean(x) < 1" under always, but mean is of the whole log, whatever always asks',
        "write mean[5 s, 9 s](x) < 1",
    ),
    (
        "always[5 s, 9 s](a implies b and max(x) < 1)",
        'holds "max(x) < 1" under always, but max is of the whole log, whatever always asks',
        "write max[5 s, 9 s](x) < 1",
    ),
    (
        "always(a implies always[0 s, 1 s](max(x) < 1))",
        'holds "max(x) < 1" under always, but max is of the whole log, whatever always asks',
        "write always[0 s, 1 s](x < 1)",
    ),
    (
        "always(a implies eventually(mean(x) < 1))",
        'holds "mean(x) < 1" under eventually, but mean is of the whole log, whatever eventually asks',
        "for a mean that moves with the time, write moving_mean(x, 2 s)",
    ),
    (
        "always(historically[0 s, 1 s](min(x) > 1))",
        'holds "min(x) > 1" under historically, but min is of the whole log, whatever historically asks',
        "write historically[0 s, 1 s](x > 1)",
    ),
    (
        "always[5 s, 9 s](mean[0 s, 1 s](x) < 1)",
        'holds "mean[0 s, 1 s](x) < 1" under always, but mean is of the whole log, whatever always asks',
        "compare the signal itself under the window, or give the statistic a window of its own",
    ),
    (
        "always[5 s, 9 s](first(x) < 1)",
        'holds "first(x) < 1" under always, but first is of the whole log, whatever always asks',
        "write first[5 s, 9 s](x) < 1",
    ),
    (
        "max(v) < 3 m",
        'compares "max(v)" (m/s) with "3 m" (m): the units do not match',
        "write both in units that convert to m/s",
    ),
    (
        "3 m > max(v)",
        'compares "3 m" (m) with "max(v)" (m/s): the units do not match',
        "write both in units that convert to m/s",
    ),
    (
        "max(x + v) < 3",
        'combines "x" (m) with "v" (m/s): the units do not match',
        "write both in units that convert to m",
    ),
    (
        "max(derivative(v)) < 0.8 g",
        'compares "max(derivative(v))" (m/s^2) with "0.8 g" (g): the units do not match',
        "g is the gram; standard gravity is g0",
    ),
    (
        "max(max(x, v)) < 1",
        'combines "x" (m) with "v" (m/s): the units do not match',
        "write both in units that convert to m",
    ),
    (
        "max(hypot(x, v)) < 1",
        'combines "x" (m) with "v" (m/s): the units do not match',
        "write both in units that convert to m",
    ),
    (
        "max(fill(x, 1 s)) < 1",
        'combines "x" (m) with "1 s" (s): the units do not match',
        "write both in units that convert to m",
    ),
    (
        "max(far) < k",
        'holds "k", whose parameter has no unit, against "max(far)" (km)',
        "give its levels a unit, such as km",
    ),
    (
        "max(temp) < k",
        'holds "k", whose parameter has no unit, against "max(temp)" (degC)',
        "give its levels a unit, such as degC",
    ),
    (
        "max(error) < 2 degC",
        'mixes "max(error)" (K) with "2 degC" (degC)',
        "it could mean a reading or a difference: write both in the same unit",
    ),
    (
        "max(abs(aim)) < 2 degC",
        'mixes "max(abs(aim))" (K) with "2 degC" (degC)',
        "it could mean a reading or a difference: write both in the same unit",
    ),
    (
        "max(temp + aim) < 1",
        'mixes "temp" (degC) with "aim" (K)',
        "it could mean a reading or a difference: write both in the same unit",
    ),
    (
        "max(temp - 2 K) < 1",
        'mixes "temp" (degC) with "2 K" (K)',
        "it could mean a reading or a difference: write both in the same unit",
    ),
    (
        "max(aim) > 90 % * 170 degC",
        'scales "170 degC", whose unit has an offset, by "90 %"',
        "use a plain number, or work in K",
    ),
    ("max(a ** x) < 1", 'raises "a" to "x", which has a unit', "write x ** 2"),
    (
        "max(x ** 1.5) < 1",
        'raises "x" (m) to "1.5"',
        "a quantity with a unit takes a whole number up to 12; divide it by a unit first for any other",
    ),
    (
        "max(x ** 13) < 1",
        'raises "x" (m) to "13"',
        "a quantity with a unit takes a whole number up to 12; divide it by a unit first for any other",
    ),
    (
        "max(x ** k) < 1",
        'raises "x" (m) to "k"',
        "a quantity with a unit takes a whole number up to 12; divide it by a unit first for any other",
    ),
    ("max(sqrt(x)) < 1", 'takes the root of "x" (m), whose unit is no square', ""),
    ("max(sin(x)) < 1", 'gives sin "x" (m), which is no angle', "use rad or deg"),
    (
        "max(lookup(x, 2 m, 1, 1 m, 2)) < 1",
        'gives lookup points that are out of order: "1 m" follows "2 m"',
        "list the points in rising order of x",
    ),
    (
        "max(lookup(x, 1 m, 1, 100 cm, 2)) < 1",
        'gives lookup points that are out of order: "100 cm" follows "1 m"',
        "list the points in rising order of x",
    ),
    (
        "max(lookup(x, 1, 1, 2, 2, 3)) < 1",
        'gives lookup a table that is not pairs of fixed values in "lookup(x, 1, 1, 2, 2, 3)"',
        "write lookup(x, x1, y1, x2, y2), where each x1 is a number and each y1 is a single value",
    ),
    (
        "max(lookup(x, room, 1, 2, 2)) < 1",
        'gives lookup a table that is not pairs of fixed values in "lookup(x, room, 1, 2, 2)"',
        "write lookup(x, x1, y1, x2, y2), where each x1 is a number and each y1 is a single value",
    ),
    (
        "max(lookup(x, 1, y, 2, 2)) < 1",
        'gives lookup a table that is not pairs of fixed values in "lookup(x, 1, y, 2, 2)"',
        "write lookup(x, x1, y1, x2, y2), where each x1 is a number and each y1 is a single value",
    ),
    (
        "max(lookup(x, 1 s, 1, 2 s, 2)) < 1",
        'combines "x" (m) with "1 s" (s): the units do not match',
        "write both in units that convert to m",
    ),
    (
        "max(lookup(x, 1, 1 s, 2, 2 m)) < 1",
        'combines "1 s" (s) with "2 m" (m): the units do not match',
        "write both in units that convert to m",
    ),
    ("max(x) <", "does not parse: it ends too early", "a check reads like: max(speed) < 3 m/s"),
    ("max(x < 1", "does not parse: it ends too early", 'a ")" is missing'),
    ("max(x) = 1", 'does not parse: "=" is not expected at character 8', 'compare with "=="'),
    ("always(a & b)", 'does not parse: "&" is not expected at character 10', 'write "and"'),
    ("always(a | b)", 'does not parse: "|" is not expected at character 10', 'write "or"'),
    ("always(!a)", 'does not parse: "!" is not expected at character 8', 'write "not"'),
    (
        "max(x) < 1,5",
        'does not parse: "," is not expected at character 11',
        "a number takes a decimal point, not a comma",
    ),
    (
        "max(imu.x) < 1",
        'does not parse: "." is not expected at character 8',
        "put a signal's name in backticks if it holds a dot: `imu.x`",
    ),
    (
        'always(mode == "A)',
        'does not parse: """ is not expected at character 16',
        "close the quote round a text; an odd signal name goes in backticks: `imu.x`",
    ),
    ("max(x ^ 2) < 1", 'does not parse: "^" is not expected at character 7', "write a power as x ** 2"),
    ("max(x) max(y)", 'does not parse: "max" is not expected at character 8', 'it reads well up to "max(x)"'),
    (") < 1", 'does not parse: ")" is not expected at character 1', ""),
    (
        "max(x) < 10 m/x",
        'cannot read "10 m/x": "x" is not a known unit',
        "a unit holds no space: to multiply or divide by a signal, put spaces round the sign",
    ),
]


def refusal(check, names=NAMES):
    with pytest.raises(CheckError) as raised:
        resolve_check(check, names)
    return raised.value


def defining(**formulas):
    return Names(UNITS, definitions={name: Definition(formula) for name, formula in formulas.items()})


@pytest.mark.parametrize(("check", "message", "hint"), REFUSALS, ids=[row[0] for row in REFUSALS])
def test_the_cause_and_the_hint(check, message, hint):
    error = refusal(check)
    assert (error.message, error.hint, str(error)) == (message, hint, message)


def test_an_unknown_function_lists_all_that_there_are():
    listed = "The functions are " + ", ".join(sorted({row.name for row in FUNCTIONS} - {"until", "since"}))
    error = refusal("maen(x) < 1")
    assert (error.message, error.hint) == ('calls "maen", which is not a function', f'did you mean "mean"? {listed}')
    assert refusal("zzzzzz(x) < 1").hint == listed


def test_an_unknown_name_is_handed_to_the_caller():
    error = refusal("max(speed) < 1")
    assert (type(error), error.name) == (UnknownSignal, "speed")


def test_a_cycle_names_its_members_and_not_what_leads_to_it():
    error = refusal("max(p) < 1", defining(p="q", q="r + 1", r="2 * q"))
    assert (type(error), error.name) == (BrokenDefinition, "q")
    assert error.message == 'uses the definition "q", which is part of a cycle: q -> r -> q'
    assert (error.cause.message, error.hint) == (
        "is part of a cycle: q -> r -> q",
        "write one of them without the others",
    )


def test_a_fault_in_a_definition_is_laid_at_that_definition():
    names = defining(p="q + q", q="x + v", fine="x / v")
    error = refusal("max(p) < 1", names)
    assert (error.name, error.hint) == ("q", "write both in units that convert to m")
    assert str(resolve_definition("fine", names).unit) == "s"


def test_what_is_too_long_or_too_deep_is_refused():
    doubling = defining(d0="x", **{f"d{n + 1}": f"d{n} + d{n}" for n in range(3)})
    chain = defining(d0="x", **{f"d{n + 1}": f"d{n}" for n in range(150)})
    errors = [
        refusal("max(x) < 1".ljust(10_001)),
        refusal("not " * 101 + "a"),
        refusal(" < ".join("x" * 101)),
        refusal("max(d150) < 1", chain).cause,
    ]
    assert [(error.message, error.hint) for error in errors] == [
        ("is longer than the limit of 10000 characters", "split it up"),
        ("is nested deeper than the limit of 100", "split it up"),
        ("chains more comparisons than the limit of 100", "split it up"),
        ("is too long or too deeply nested once it is written out", "split it up"),
    ]
    assert resolve_check("max(d3) < 1".ljust(10_000), doubling).signals == {"x"}
    assert resolve("not " * 100 + "a", NAMES).signals == resolve("d140 / 1 m * a", chain).signals - {"x"} == {"a"}


@pytest.mark.parametrize(
    "check",
    [
        "always[0 s, 2 s](x < mean(x))",
        "always[0 s, 2 s](max(x) > 1 implies a)",
        "always[0 s, 2 s](a and first(x) < 1)",
        "always(mean(x) < 1)",
        "always[end - 2 s, end - 2 s](a)",
        "always[wait, 1 s](a)",
        "percentile(x, 0) < percentile(x, 100 %)",
    ],
)
def test_what_is_close_to_a_refusal_but_makes_sense(check):
    assert resolve_check(check, NAMES).is_condition


@pytest.mark.parametrize(
    "check",
    [
        "max(sqrt(p) * q ** 1.5 + sin(p)) < 3 m",
        "always[0 s, p](q implies lookup(p, 1, 2, 3 m, 4) < parameter(q))",
        'always(p == "A" and delay(p, q))',
    ],
)
def test_the_form_alone_can_be_examined(check):
    assert resolve_check(check, None).signals == {"p", "q"}


def test_the_form_alone_shows_some_faults():
    assert refusal("p < 1", None).hint == "write always(p < 1), or compare a figure such as max(...)"
    assert refusal("max(lookup(p, 2 m, 1, 150 cm, 2)) < 1", None).hint == "list the points in rising order of x"
    assert resolve_check("max(lookup(p, 1 m, 1, 150 cm, 2, 2 m, 3)) < 1", None).signals == {"p"}
