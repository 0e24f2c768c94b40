"""What must hold of any check on any log. Each test tries seeded random ones, and shows the shortest that break it."""

import itertools
import re
from dataclasses import replace
from random import Random

import pytest

from checks.judging import NAMES, NAN, UNITS, judged, log_of
from vv.checks.resolve import resolve_check
from vv.checks.syntax import CheckError

TRIES = 700
RULES = {
    "check": ["{future}", "{future}", "{figure}", "{figure}", "not ({check})", "({check}) {logic} ({check})"],
    "future": ["always{window}({c})", "eventually{window}({c})", "({c}) until{window} ({c})"],
    "figure": [
        *["{statistic}{window}({x}{where}) {op} {metres}"] * 2,
        "percentile{window}({x}, 75) {op} {metres}",
        "integral{window}({x}) / 1 s {op} {metres}",
        "at{window}({x}, {c}) {op} {metres}",
        "max({x}) - min({x}) {op} {metres}",
        *["{timing}{window}({c}) {op} {seconds}"] * 3,
        "count{window}({c}) {op} {whole}",
    ],
    "c": [
        *["{x} {op} {metres}"] * 9,
        "time {op} {seconds}",
        "not ({c})",
        *["({c}) {logic} ({c})"] * 2,
        *["{future}"] * 2,
        "once{span}({c})",
        "historically{span}({c})",
        "({c}) since{span} ({c})",
        "rises({c})",
        "falls({c})",
        "changes({x})",
    ],
    "x": [
        *["x", "y"] * 6,
        "abs({x})",
        "({x} - {x})",
        "max({x}, {x})",
        "if({c}, {x}, {x})",
        "lookup({x}, 0 m, 2 m, 2 m, 0 m)",
        "(derivative({x}) * 1 s)",
        *["{filter}({x}, {period})"] * 3,
    ],
    "filter": ["delay", "sample", "moving_mean", "moving_min", "moving_max"],
    "statistic": ["max", "min", "first", "last", "mean", "rms", "std"],
    "timing": ["duration", "longest", "time_of", "settles"],
    "where": ["", "", " where {c}"],
    "span": ["", "", "[0 s, 1 s]", "[0 s, 3 s]", "[1 s, 2 s]", "[2 s, 2 s]"],
    "window": [*["{span}"] * 6, "[2 s, end]", "[0 s, end - 2 s]", "[end - 2 s, end]"],
    "logic": ["and", "or", "implies"],
    "op": ["<", "<=", ">", ">=", "<", ">", "==", "!="],
    "metres": ["-1 m", "0 m", "1 m", "2 m"],
    "seconds": ["0 s", "1 s", "2 s", "5 s"],
    "period": ["1 s", "2 s"],
    "whole": ["0", "1", "2"],
}


def grown(random, rule):
    return re.sub(r"{(\w+)}", lambda part: grown(random, part[1]), random.choice(RULES[rule]))


def trials(seed, steps=(1,), least=3, tries=TRIES):
    """Each is a source of further chance, a check, and the columns of a log."""
    random, made = Random(seed), 0
    while made < tries:
        if len(check := grown(random, "check")) > 130:
            continue
        try:
            resolve_check(check, NAMES)
        except CheckError:
            continue
        size, made = random.randint(least, least + 7), made + 1
        columns = {name: random.choices(random.sample([-2, 0, 1, 2, 3], 3), k=size) for name in "xy"}
        yield (
            random,
            check,
            {"time": list(itertools.accumulate(random.choices(steps, k=size - 1), initial=0)), **columns},
        )


def rows(columns, kept):
    return {name: [values[row] for row in kept] for name, values in columns.items()}


def shortest(found):
    return "\n".join(sorted(map(str, found), key=len)[:8])


def verdict(check, columns, **options):
    return judged(check, log_of(**columns), **options).verdict


def test_blanking_samples_never_turns_a_failure_into_a_pass_nor_a_pass_into_a_failure():
    wrong = []
    for random, check, columns in trials(1, steps=(0, 0.5, 1, 1, 1, 2)):
        blanked = columns | {name: [NAN if random.random() < 0.2 else x for x in columns[name]] for name in "xy"}
        if {verdict(check, columns), verdict(check, blanked)} == {"pass", "fail"}:
            wrong.append((check, verdict(check, blanked), columns, blanked))
    assert not wrong, shortest(wrong)


def test_a_gap_never_turns_a_failure_into_a_pass_nor_a_pass_into_a_failure():
    wrong = []
    for random, check, columns in trials(2, least=7):
        size, length = len(columns["time"]), random.randint(2, 3)
        start = random.randint(1, size - length - 1)
        torn = rows(columns, [*range(start), *range(start + length, size)])
        if {verdict(check, columns), verdict(check, torn, max_gap=2)} == {"pass", "fail"}:
            wrong.append((check, verdict(check, columns), columns, torn["time"]))
    assert not wrong, shortest(wrong)


def test_a_log_shorter_than_it_must_last_never_passes():
    wrong = []
    for random, check, columns in trials(3, steps=(0.5, 1, 2), tries=200):
        cut = rows(columns, range(random.randint(1, len(columns["time"]) - 1)))
        if verdict(check, cut, lasts=columns["time"][-1]) == "pass":
            wrong.append((check, cut))
    assert not wrong, shortest(wrong)


@pytest.mark.parametrize("steps", [(1,), (0.5, 1, 1, 2)], ids=["even", "uneven"])
def test_a_verdict_on_a_case_that_was_cut_short_is_that_of_the_whole_case(steps):
    wrong, decided = [], 0
    for random, check, columns in trials(4, steps, tries=1200):
        count = random.randint(1, len(columns["time"]) - 1)
        early = verdict(check, rows(columns, range(count)), cut_short="it crashed")
        decided += early != "inconclusive"
        whole = verdict(check, columns)
        # By rule, these leave open what the last sample alone shows, or what happens between two samples.
        is_open_by_rule = whole == "inconclusive" and re.search(r"settles|time_of|(until|since)\[[^0]", check)
        if early not in ("inconclusive", whole) and not is_open_by_rule:
            wrong.append((check, f"{early} on {count} rows", whole, columns))
    assert not wrong, shortest(wrong)
    assert decided > TRIES / 5


def test_other_units_for_the_limits_change_no_verdict():
    wrong = []
    for _, check, columns in trials(5, steps=(0, 0.5, 1, 1, 2)):
        retyped = re.sub(r"(\d) m\b", r"\g<1>00 cm", re.sub(r"(\d) s\b", r"\g<1>000 ms", check))
        if verdict(check, columns) != verdict(retyped, columns):
            wrong.append((check, retyped, columns))
    assert not wrong, shortest(wrong)


def test_other_units_for_the_signals_change_no_verdict():
    wrong, names = [], replace(NAMES, signals=UNITS | {"x": "km", "y": "ft"})
    for _, check, columns in trials(5, steps=(0, 0.5, 1, 1, 2), tries=1200):
        scaled = columns | {"x": [x / 1000 for x in columns["x"]], "y": [y / 0.3048 for y in columns["y"]]}
        if (before := verdict(check, columns)) != (after := verdict(check, scaled, names=names)):
            wrong.append((check, before, after, columns))
    assert not wrong, shortest(wrong)


def test_margin_and_headroom_have_the_sign_of_the_verdict():
    wrong = []
    for random, check, columns in trials(6, steps=(0, 0.5, 1, 1, 2)):
        columns["y"][random.randrange(len(columns["y"]))] = NAN
        found = judged(check, log_of(**columns))
        sign = {"pass": 1, "fail": -1}.get(found.verdict)
        if any(size is not None and (not sign or size * sign < 0) for size in (found.margin, found.headroom)):
            wrong.append((check, found.verdict, found.margin, found.headroom, columns))
    assert not wrong, shortest(wrong)
