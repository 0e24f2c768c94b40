"""Selections held against a plan's factors, so that a misspelt one cannot silently select nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from vv.base.problems import BadInput, Location, Problems, suggest
from vv.plan.cases import Case, Plan
from vv.project.matrix.factors import Factor, Level
from vv.project.selection import Selection


def counter(name: str, count: int) -> Factor:
    """A number from 1 up, such as the repeat, in the form of a factor."""
    return Factor(name, "parameter", tuple(Level(str(n), n) for n in range(1, count + 1)), Location(""))


def with_labels(selection: Selection, owner: str, factors: Mapping[str, Factor], problems: Problems) -> Selection:
    """The selection with each level as its label, however it was named."""
    levels = {}
    for name, texts in selection.levels.items():
        if name not in factors:
            message = f'{owner} names "{name}", which is not a factor'
            problems.error(selection.where, message, suggest(name, factors))
        found = [factors[name].find(text) if name in factors else None for text in texts]
        for text, level in zip(texts, found, strict=True):
            if level is None and name in factors:
                hint = suggest(text, [known.label for known in factors[name].levels])
                problems.error(selection.where, f'{owner} names "{text}", which is not a level of {name}', hint)
        levels[name] = tuple(dict.fromkeys(level.label for level in found if level))
    return Selection(levels, selection.where)


def parse_only(flags: Iterable[str]) -> dict[str, list[str]]:
    """`FACTOR=LEVEL` flags. Levels of one factor add up; different factors must all match."""
    only: dict[str, list[str]] = {}
    for flag in flags:
        name, equals, level = flag.partition("=")
        if not equals:
            raise BadInput.at("--only", f'"{flag}" is not FACTOR=LEVEL', "write it like --only weather=fog")
        only.setdefault(name.strip(), []).append(level.strip())
    return only


def select(plan: Plan, only: Mapping[str, Sequence[str]]) -> tuple[list[Case], Selection | None]:
    """The cases that `--only` asks for. Beside the factors it knows `repeat`, and `case` by number or id."""
    if not only:
        return list(plan.cases), None
    problems, where = Problems(), Location("--only")
    factors = {"repeat": counter("repeat", max(case.repeat for case in plan.cases))} | plan.factors
    by_case = "case" in only and "case" not in factors
    if by_case:
        numbers = tuple(Level(str(case.number), case.number, case.id) for case in plan.cases)
        factors["case"] = Factor("case", "parameter", numbers, where)
    wanted = Selection({name: tuple(levels) for name, levels in only.items()}, where)
    selection = with_labels(wanted, "the selection", factors, problems)
    problems.raise_errors()
    cases = [case for case in plan.cases if selection.matches({"case": str(case.number)} | case.selectable)]
    if not cases:
        raise BadInput.at(where, f"no case has {selection}", "vv plan lists the cases")
    return cases, selection
