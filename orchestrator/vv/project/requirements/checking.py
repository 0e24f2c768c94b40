"""Hold each check and definition against the signals and the parameters that there are."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from vv.base.problems import Problems, suggest
from vv.base.units import NUMBER_PATTERN, SECOND, UNIT_PATTERN, Unit, UnitError, parse_quantity
from vv.checks.conditions import are_equal
from vv.checks.resolve import BrokenDefinition, UnknownSignal, names_used, resolve_check, resolve_definition
from vv.checks.syntax import CheckError, parse
from vv.checks.terms import Names, Term
from vv.project.requirements.specification import Check, Specification

# In prose, these are words before they are units.
_WORDS = {
    "in",
    "a",
    "at",
    "as",
    "of",
    "on",
    "or",
    "to",
    "am",
    "pm",
    "us",
    "and",
    "are",
    "is",
    "times",
    "d",
    "t",
    "g",
    "x",
}
# Any other long word is taken for English, since asking pint about it would double the time of `vv check`.
_LONG_WORD = re.compile(
    r"(?!(?:nano|micro|milli|centi|kilo|mega)?(?:second|minute|hour|week|month|year|met(?:er|re)|mile|knot|inch|foot|"
    r"feet|gram|tonne|pound|lit(?:er|re)|newton|pascal|joule|watt|volt|amp|ohm|hertz|kelvin|celsius|degree|radian|"
    r"percent|pixel|byte|lumen)|(?:[mk]bar|[mu]sec|secs|mins|days|bars|bits|mrad)$)[A-Za-z][a-z]{3,}"
)
_IN_PROSE = re.compile(rf"(?<![\w.,:/-])({NUMBER_PATTERN})[ \u00a0\u202f]?({UNIT_PATTERN})(?!\w)")


def resolve_checks(
    specification: Specification, names: Names, problems: Problems, lacks: str = "", leave: Collection[str] = ()
) -> dict[str, Term]:
    """Each verifier's check. `lacks` ends the message for an unknown signal, where no component is to blame.

    Only the form is examined of those in `leave`, and of a definition that none of the others uses.
    """
    names = Names(names.signals, names.parameters, specification.definitions)
    formal = Names(None, {}, names.definitions)
    for name, entry in specification.defined.items():
        if name == "time" or name in (names.signals or ()) or name in names.parameters:
            kind = "parameter" if name in names.parameters else "signal"
            problems.error(entry.where, f'the definition "{name}" has the name of a {kind}', "rename the definition")
        try:
            resolve_definition(name, formal)
        except BrokenDefinition as error:
            _report(error, specification, problems, lacks)
    terms = {}
    for name, check in specification.checks.items():
        try:
            terms[name] = resolve_check(check.text, formal if name in leave else names)
            _check_reference(name, check, terms[name], problems)
        except BrokenDefinition as error:
            _report(error, specification, problems, lacks)
        except UnknownSignal:
            known = [*(names.signals or ()), *names.parameters, *names.definitions]
            for signal in (own for own in names_used(check.text, {}) if own not in (*known, "true", "false")):
                message = f'verifier {name} reads "{signal}", which {lacks or "no component produces"}'
                problems.error(check.where, message, suggest(signal, known))
        except CheckError as error:
            problems.error(check.where, f"verifier {name} {error.message}", error.hint)
    return terms


def _report(error: BrokenDefinition, specification: Specification, problems: Problems, lacks: str) -> None:
    cause = error.cause
    message = f'reads "{cause.name}", which {lacks}' if lacks and isinstance(cause, UnknownSignal) else cause.message
    problems.error(specification.defined[error.name].where, f'the definition "{error.name}" {message}', cause.hint)


def _check_reference(name: str, check: Check, term: Term, problems: Problems) -> None:
    if term.uses("reference") and check.reference is None:
        hint = "add reference: {CTL: model}, or name a log file there"
        problems.error(check.where, f'verifier {name} reads a reference, but has no "reference"', hint)
    elif check.reference is not None and not term.uses("reference"):
        problems.error(
            check.where, f'verifier {name} has a "reference", but its check never reads it', "write reference(speed)"
        )


def unchecked_quantities(specification: Specification) -> Iterator[tuple[str, str]]:
    """Each requirement with a number and a unit in its text that none of its verifiers' checks has."""
    checks = specification.checks
    for requirement in specification.requirements:
        own = [checks[ref.id] for ref in requirement.verified_by if ref.id in checks]
        for match in _IN_PROSE.finditer(requirement.text) if own else ():
            try:
                number, unit = parse_quantity(match[0]) if not _is_a_word(match[2]) else (0.0, None)
            except UnitError:
                continue
            if unit and not any(
                _is_same(number, unit, *other) for check in own for other in _quantities(check, specification)
            ):
                yield requirement.id, match[0]


def _is_a_word(text: str) -> bool:
    return text in _WORDS or bool(_LONG_WORD.fullmatch(text))


def _is_same(number: float, unit: Unit, other: float, its_unit: Unit | None) -> bool:
    """Whatever its sign. A bare number takes the unit of a signal, which is not known here."""
    if its_unit is None:
        return are_equal(abs(number), abs(other)) or are_equal(abs(number * unit.scale), abs(other))
    sizes = (
        (number * unit.scale + shift * unit.offset, abs(other) * its_unit.scale + shift * its_unit.offset)
        for shift in (0, 1)
    )
    return unit.dimension == its_unit.dimension and any(are_equal(*pair) for pair in sizes)


def _quantities(check: Check, specification: Specification) -> Iterator[tuple[float, Unit | None]]:
    definitions = specification.definitions
    formulas = [definitions[name].formula for name in names_used(check.text, definitions) if name in definitions]
    levels = [label for labels in (check.cases.levels.values() if check.cases else ()) for label in labels]
    for text in (check.text, *formulas, *levels):
        try:
            yield from ((node.number, node.unit) for node in parse(text).walk() if node.op == "number")
        except CheckError:
            continue
    yield from ((share, None) for share in (check.pass_rate, check.confidence) if share)
    yield from [(check.lasts, SECOND)] if check.lasts else ()
