"""Selections held against a plan's factors, so that a misspelt one cannot silently select nothing."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from vv.base.problems import BadInput, Location, Problems, suggest
from vv.base.units import UnitError, parse_quantity
from vv.plan.cases import Case
from vv.project.matrix.definition import MATRIX
from vv.project.matrix.factors import Factor, Level
from vv.project.requirements.specification import Specification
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


def select(
    planned: Sequence[Case], known: Mapping[str, Factor], only: Mapping[str, Sequence[str]]
) -> tuple[list[Case], Selection | None]:
    """The cases that `--only` asks for. Beside the factors it knows `repeat`, and `case` by number or id."""
    if not only:
        return list(planned), None
    problems, where = Problems(), Location("--only")
    factors = {"repeat": counter("repeat", max(case.repeat for case in planned))} | dict(known)
    by_case = "case" in only and "case" not in factors
    if by_case:
        numbers = tuple(Level(str(case.number), case.number, case.id) for case in planned)
        factors["case"] = Factor("case", "parameter", numbers, where)
    wanted = Selection({name: tuple(levels) for name, levels in only.items()}, where)
    selection = with_labels(wanted, "the selection", factors, problems)
    problems.raise_errors()
    cases = [case for case in planned if selection.matches({"case": str(case.number)} | case.selectable)]
    if not cases:
        raise BadInput.at(where, f"no case has {selection}", "vv plan lists the cases")
    return cases, selection


def verifier_selections(
    specification: Specification, factors: Mapping[str, Factor], leave: Collection[str], problems: Problems
) -> tuple[dict[str, Selection], dict[str, Selection]]:
    """The cases to which verifiers apply, and the levels of their references, each level as its label."""
    applies, references = {}, {}
    for name, check in ((name, check) for name, check in specification.checks.items() if name not in leave):
        if check.cases:
            levels = {key: own for key, own in check.cases.levels.items() if key != MATRIX or key in factors}
            own = Problems()
            selection = resolved(Selection(levels, check.cases.where), f"verifier {name}", factors, own)
            applies[name] = _in_every_spelling(selection, factors)
            elsewhere = (
                "" if MATRIX in factors else f"; if only another matrix has it, add {MATRIX}: NAME to these cases"
            )
            problems.extend(replace(problem, hint=problem.hint + elsewhere) for problem in own)
        if isinstance(check.reference, Selection):
            references[name] = resolved(check.reference, f"the reference of verifier {name}", factors, problems)
    return applies, references


def _in_every_spelling(selection: Selection, factors: Mapping[str, Factor]) -> Selection:
    """A recording may have 50 where a matrix has 50 km/h, or Fog for fog. It must not slip past the verifier."""

    def spellings(name: str, labels: tuple[str, ...]) -> tuple[str, ...]:
        factor = factors.get(name)
        levels = factor.levels if factor and factor.kind == "parameter" and not factor.is_range else ()
        named = {text for lv in levels if lv.label in labels for text in (lv.label, lv.meaning) if text}
        alike = (lv.label for lv in levels if not lv.meaning and any(_reads_alike(lv.label, text) for text in named))
        return tuple(dict.fromkeys((*labels, *alike)))

    return replace(selection, levels={name: spellings(name, labels) for name, labels in selection.levels.items()})


def _reads_alike(one: str, other: str) -> bool:
    try:
        (number, unit), (its_number, its_unit) = parse_quantity(one), parse_quantity(other)
    except UnitError:
        return one.casefold() == other.casefold()
    return number == its_number and (unit is None or its_unit is None or unit == its_unit)


def resolved(selection: Selection, owner: str, factors: Mapping[str, Factor], problems: Problems) -> Selection:
    for name in selection.levels:
        if name in factors and factors[name].is_range:
            message = f"{owner} names {name}, which is a range with no levels"
            problems.error(selection.where, message, "narrow the range instead, or give it levels")
            return selection
    return with_labels(selection, owner, factors, problems)
