"""The unit, the role and the parts of each resolved formula.

A role says whether 2 degC is a reading or a difference.
"""

import pytest

from checks.judging import NAMES
from vv.base.units import ONE, SECOND
from vv.checks import functions, syntax, unit_rules
from vv.checks.resolve import resolve, resolve_check
from vv.checks.syntax import CheckError, parse
from vv.checks.terms import Definition, Names, Term

UNITS = {
    "temp - temp": ("degC", "difference"),
    "temp - 2 degC": ("degC", "unclear"),
    "(temp - temp) - 2 degC": ("degC", "difference"),
    "temp + (temp - temp)": ("degC", "reading"),
    "(temp - temp) + temp": ("degC", "reading"),
    "(temp - temp) + 2 K": ("degC", "difference"),
    "temp + 2 K": ("degC", "reading"),
    "temp + temp": ("degC", "unclear"),
    "2 m + 3 m": ("m", "unclear"),
    "2 * x": ("m", "unclear"),
    "x / 2": ("m", "unclear"),
    "2 / x": ("1/m", "difference"),
    "2 * 3 m": ("m", "typed"),
    "room": ("m", "typed"),
    "true": ("None", "typed"),
    "dose": ("m", "reading"),
    "time": ("s", "difference"),
    "sqrt(far * far)": ("km", "difference"),
    "sqrt(x * x * v * v / (x * x))": ("m/s", "difference"),
    "share ** 1.5": ("1", "difference"),
    "min(2 m, far)": ("km", "reading"),
    "lookup(x, 1, 1 degC, 2, 3 degC)": ("degC", "typed"),
    "percentile(x, 50 %)": ("m", "reading"),
}


@pytest.mark.parametrize(("formula", "expected"), UNITS.items())
def test_the_unit_and_the_role(formula, expected):
    term = resolve(formula, NAMES)
    assert (str(term.unit), term.role) == expected


def shape(term):
    parts = ", ".join(map(shape, (*term.window, *term.args)))
    marks = "?" * (term.is_condition is True) + "~" * (term.varies is True)
    return f"{term.op}{marks}<{term.text}|{term.unit or ''}>" + (f"({parts})" if parts else "")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x + far", "+~<x + far|m>(signal~<x|m>, convert~<far|m>(signal~<far|km>))"),
        ("x + 2 km", "+~<x + 2 km|m>(signal~<x|m>, number<2 km|m>)"),
        ("2 + x", "+~<2 + x|m>(number<2|m>, signal~<x|m>)"),
        ("x + 2", "+~<x + 2|m>(signal~<x|m>, number<2|m>)"),
        ("-x", "negative~<-x|m>(signal~<x|m>)"),
        ("sin(90 deg)", "sin<sin(90 deg)|1>(number<90 deg|rad>)"),
        ("percentile(x, 5 %)", "percentile<percentile(x, 5 %)|m>(signal~<x|m>, number<5 %|>)"),
        ("x not in (1)", "not?~<x not in (1)|m>(==?~<x not in (1)|m>(signal~<x|m>, number<1|m>))"),
        ("a until b", "until?<a until b|>(is_true?~<a|>(signal~<a|1>), is_true?~<b|>(signal~<b|1>))"),
        ("max[1, end](x)", "max<max[1, end](x)|m>(number<1|s>, end<end|>(number<|s>), signal~<x|m>)"),
        ("once(k)", "once?~<once(k)|>(is_true?<k|>(parameter<k|>))"),
        ("rises(k)", "rises?~<rises(k)|>(is_true?<k|>(parameter<k|>))"),
    ],
)
def test_the_parts_of_a_formula(formula, expected):
    assert shape(resolve(formula, NAMES)) == expected


def test_each_part_keeps_the_words_that_were_typed():
    assert [part.text for part in resolve("x in (1, 2)", NAMES).args] == ["x == 1", "x == 2"]
    edges = resolve("changes(x > 1)", NAMES).args
    assert [(edge.text, edge.is_condition, edge.varies) for edge in edges] == [("changes(x > 1)", True, True)] * 2
    assert resolve("count(a where b)", NAMES).args[0].text == "a where b"
    assert (parse("1 < x < 2").text, parse("`X`").name) == ("1 < x < 2", "X")


@pytest.mark.parametrize(
    ("limit", "is_typed"),
    [("2 km", True), ("2 * 1 km", True), ("115 % * far", False), ("far * x / 2 m", False), ("far * a", True)],
)
def test_a_limit_is_shown_in_its_own_unit_only_if_someone_typed_that(limit, is_typed):
    assert (resolve(f"x < {limit}", NAMES).typed is not None) == is_typed


@pytest.mark.parametrize(
    "check",
    [
        "max(p * 2 m) < 3 s",
        "max((p + 2 m) ** 1.5) < 1",
        "max(sqrt(abs(time) ** 2) + sin(p + 1 m) + sqrt(p + 1 m)) < 1",
        "max(sqrt(time + p)) < 1 and max(sin(time + p)) < 1 and max((time + p) ** 1.5) < 1 and max(time + p) < 1 m",
        "always(lookup(time + p, 1 m, 1, 2 m, 2) < 1)",
        "always(lookup(p, 300, 1, 2 km, 2) < 1)",
        "always(fill(p, 1) and p)",
        "max(p) < parameter('q r')",
    ],
)
def test_a_name_that_is_not_known_yet_fits_any_unit(check):
    assert resolve_check(check, None).is_condition


def test_a_parameter_that_is_not_known_yet_keeps_its_name():
    term = resolve("parameter(q)", None)
    assert (term.op, term.name, term.uses("unknown")) == ("parameter", "q", True)


@pytest.mark.parametrize("flag", ["fill(a, 0)", "sample(a, 1 s)", "reference(a)", "last(a)", "at(a, b)", "k", "flag"])
def test_what_is_still_a_true_or_false_signal(flag):
    names = Names(NAMES.signals, NAMES.parameters, {"flag": Definition(use="f.py:f", unit="1")})
    assert resolve(f"not {flag}", names).args[0].op == "is_true"


def test_a_unit_that_vv_does_not_know_fits_only_itself():
    names = Names({"p": "frobs", "q": "frobs", "r": "knobs"})
    assert str(resolve("p + q", names).unit) == "frobs" and resolve("p / q", names).unit == ONE
    assert resolve("p", names).unit.dimension == (("frobs", 1),)
    with pytest.raises(CheckError, match="the units do not match"):
        resolve("p + r", names)


def refusal(text, names=NAMES):
    with pytest.raises(CheckError) as raised:
        resolve_check(text, names)
    return raised.value.message, raised.value.hint


def test_the_limits_on_a_checks_size():
    assert parse("x".ljust(10_000)).name == "x" and parse("abs(" * 100 + "x" + ")" * 100).op == "call"
    assert refusal("x".ljust(10_001)) == ("is longer than the limit of 10000 characters", "split it up")
    deep = ("is nested deeper than the limit of 100", "split it up")
    assert refusal("not " * 101 + "x") == refusal("max[" + "abs(" * 100 + "1" + ")" * 100 + ", 2](x)") == deep
    assert parse("<".join("x" * 100)).op == "and" and parse("max[" + "abs(" * 99 + "1" + ")" * 99 + ", 2](x)").window
    assert refusal("<".join("x" * 101)) == ("chains more comparisons than the limit of 100", "split it up")


def test_the_limit_on_definitions_within_definitions():
    def names(depth):
        return Names({"d0": "1"}, {}, {f"d{n + 1}": Definition(f"d{n}") for n in range(depth)})

    assert resolve("d149", names(149)).name == "d0"
    message, hint = refusal("d150", names(150))
    assert message.endswith(", which is too long or too deeply nested once it is written out") and hint == "split it up"
    assert resolve(f"min({', '.join('x' * 160)})", NAMES).varies


@pytest.mark.parametrize(
    ("check", "hint"),
    [
        ("max(x) < 1 and always[1, 2](a implies b and mean(x) < 1)", "write mean[1, 2](x) < 1"),
        ("always[1, 2](a and mean(abs(x)) < 1)", "write mean[1, 2](abs(x)) < 1"),
        ("always(a implies eventually(max(x) < 1))", "write eventually(x < 1)"),
        (
            "always(a implies eventually[0, 1](mean(x) < 1))",
            ("for a mean that moves with the time, write moving_mean(x, 2 s)"),
        ),
    ],
)
def test_the_hint_for_a_statistic_under_a_window(check, hint):
    assert refusal(check)[1] == hint


def test_gram_on_either_side_is_taken_for_gravity():
    names = Names({"p": "m/s^2"})
    assert (
        refusal("2 g > max(p)", names)[1]
        == refusal("max(p) < 2 g", names)[1]
        == "g is the gram; standard gravity is g0"
    )


def test_the_rules_from_which_the_table_of_functions_is_made():
    x, far, bare = (resolve(text, NAMES) for text in ("x", "far", "2"))
    assert unit_rules.times_seconds(-1)(Term("f", (x, bare))) == Term("f", (x, bare), unit=resolve("v", NAMES).unit)
    assert unit_rules.times_seconds(1)(Term("f", (bare, x))).unit is None
    assert unit_rules.fixed(SECOND)(Term("f")) == Term("f", unit=SECOND)
    alike = unit_rules.shared(1)(Term("f", (bare, x, far)))
    assert ([part.unit for part in (alike, *alike.args)], alike.role) == ([x.unit, None, x.unit, x.unit], "reading")
    angle = unit_rules.shared(unit=ONE)(Term("f", (x, far), role="typed"))
    assert (angle.unit, angle.role) == (ONE, "difference")
    assert set(functions.ops_of("future")) == {"always", "eventually", "until"}
    assert functions._of_all(max)(1, 3, 2) == 3


def test_the_grammar_builds():
    tree = syntax._parser.__wrapped__().parse("a implies `in` in (1)")
    assert (tree.data, tree.meta.end_pos) == ("implies", 21)


@pytest.mark.parametrize(("formula", "metres"), [("sqrt(far * far)", 1000), ("sqrt(far * x)", 1)])
def test_a_root_has_the_root_of_the_scale(formula, metres):
    assert resolve(formula, NAMES).unit.to(resolve("x", NAMES).unit) == pytest.approx((metres, 0))


def test_a_lookup_takes_a_bare_argument_in_the_unit_of_its_table():
    assert str(resolve("lookup(k, 1 m, 1, 2 km, 2)", NAMES).args[0].unit) == "m"
    assert resolve("lookup(k, 1 m, 1, 2 km, 2)", NAMES).args[3].numbers == (2000,)
    assert resolve("temp + (aim - aim)", NAMES).role == resolve("temp - (temp - temp)", NAMES).role == "reading"
    assert resolve("(temp + temp) + (temp - temp)", NAMES).role == "unclear"
    assert resolve("share ** 1.5", NAMES).args[0].unit == ONE


@pytest.mark.parametrize(
    "check",
    ["always[1, 2](a implies b and x < mean(x) and mean(x) < 1)", "always[1, 2](a and (b implies mean(x) < 1))"],
)
def test_a_demand_on_a_whole_log_under_a_window_is_refused_wherever_it_stands(check):
    assert refusal(check)[0].startswith('holds "mean(x) < 1" under always')
    assert resolve_check("always[1, 2](mean(x) < 1 implies a)", NAMES).is_condition
    assert resolve_check("always(a implies always(b and mean(x) < 1))", NAMES).is_condition


def test_a_temporal_operator_varies_inside_logic_and_a_filter_always_does():
    assert resolve("if(not eventually(a), 1, 2)", NAMES).varies
    assert resolve("missing(dose)", NAMES).varies and resolve("delay(dose, 1 s)", NAMES).varies
    assert not resolve("if(duration(eventually(a)) > 1 s, 1, 2)", NAMES).varies


def test_the_number_of_terms_is_limited():
    names = Names({"d0": "1"}, {}, {f"d{n + 1}": Definition(f"d{n} + d{n}") for n in range(14)})
    assert resolve("d11 + d11", names).varies
    assert refusal("d14", names)[1] == "split it up"


@pytest.mark.parametrize(
    "formula", ["lookup(x, 1 s, 1, 2 s, 2)", "lookup(x, 1, 1 m, 2, 2 s)", "min(x, time)", "fill(x, 1 s)"]
)
def test_operands_that_must_share_a_unit(formula):
    assert refusal(f"max({formula}) < 1")[0].startswith("combines")


def test_a_table_has_fixed_values_in_pairs():
    for table in ("1, 1, 2, 2, 3, y", "1, 1, 2, 2, y, 3"):
        assert refusal(f"max(lookup(x, {table})) < 1")[0].startswith("gives lookup a table that is not pairs")
    assert refusal("max(x) < 1 and always(mode < 1)")[0] == "uses the text mode where a number belongs"
    assert refusal('max(x) < "a')[1].startswith("close the quote round a text")
