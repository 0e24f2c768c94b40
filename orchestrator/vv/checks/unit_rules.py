"""How units pass through operators and functions. A rule takes a term with no unit yet, and gives the finished one."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

from vv.base.units import ONE, SECOND, Unit, UnitError, convert, parse_unit
from vv.checks.syntax import CheckError
from vv.checks.terms import COMPARISONS, Role, Term

UnitRule = Callable[[Term], Term]
RADIAN = parse_unit("rad")


def converted(term: Term, unit: Unit, factor: float, shift: float = 0.0) -> Term:
    if term.op == "number":
        return replace(term, numbers=(convert(term.numbers[0], factor, shift),), unit=unit)
    if (factor, shift) == (1.0, 0.0):
        return replace(term, unit=unit)
    return Term("convert", (term,), "", (factor, shift), unit, varies=term.varies, role=term.role, text=term.text)


def conversion(op: str, left: Term, right: Term) -> tuple[float, float]:
    """The factor and the shift that bring the right operand into the unit of the left one."""
    assert left.unit is not None and right.unit is not None
    both = f'"{left.text}" ({left.unit}) with "{right.text}" ({right.unit})'
    verb = "compares" if op in COMPARISONS else "combines"
    if left.is_text != right.is_text:
        raise _text_with_number(op, left, right)
    try:
        factor, shift = right.unit.to(left.unit)
    except UnitError:
        hint = f"write both in units that convert to {left.unit if left.role != 'typed' else right.unit}"
        if "g" in (str(left.unit), str(right.unit)):
            hint = "g is the gram; standard gravity is g0"
        raise CheckError(f"{verb} {both}: the units do not match", hint) from None
    roles = {left.role, right.role}
    if "difference" in roles or (op == "+" and roles == {"reading", "typed"} and right.role == "typed"):
        return factor, 0.0
    if shift and ("unclear" in roles or op == "+" or (op == "-" and "typed" in roles)):
        raise CheckError(f"mixes {both}", "it could mean a reading or a difference: write both in the same unit")
    return factor, shift


def _text_with_number(op: str, left: Term, right: Term) -> CheckError:
    words, number = (left, right) if left.is_text else (right, left)
    hint = 'put text in straight quotes, as in mode == "AEB", and give a signal that holds it the unit text'
    verb = "compares" if op in COMPARISONS else "combines"
    return CheckError(f"{verb} the text {_quoted(words)} with the number {_quoted(number)}", hint)


def _quoted(term: Term) -> str:
    return term.text if term.op == "text" else f'"{term.text}"'


def aligned(op: str, left: Term, right: Term) -> tuple[Term, Term]:
    """Both operands in the unit of the left one. A bare number takes its neighbour's unit."""
    if left.uses("unknown") or right.uses("unknown"):
        return left, right
    if left.unit is not None and right.unit is not None:
        return left, converted(right, left.unit, *conversion(op, left, right))
    bare, other = (left, right) if left.unit is None else (right, left)
    if other.is_text:
        raise _text_with_number(op, left, right)
    if other.unit and bare.uses("parameter") and (other.unit.scale != 1 or other.unit.offset):
        hint = f"give its levels a unit, such as {other.unit}"
        raise CheckError(
            f'holds "{bare.text}", whose parameter has no unit, against "{other.text}" ({other.unit})', hint
        )
    return replace(left, unit=other.unit), replace(right, unit=other.unit)


def _alike(op: str, terms: Sequence[Term]) -> tuple[Term, list[Term]]:
    """All in the unit of one of them, which is a signal if there is one."""
    first = min(terms, key=lambda term: (term.unit is None, term.role == "typed"))
    return first, [term if term is first else aligned(op, first, term)[1] for term in terms]


def of_sum(term: Term) -> Term:
    left, right = aligned(term.op, *term.args)
    role: Role
    if right.role == "difference":
        role = left.role
    elif term.op == "-":
        role = "difference" if left.role == right.role == "reading" or left.role == "difference" else "unclear"
    elif left.role == "difference" and right.role == "typed":
        role = left.role
    else:
        role = "reading" if (left.role == "reading") != (right.role == "reading") else "unclear"
    return replace(term, args=(left, right), unit=left.unit, role=role)


def of_comparison(term: Term) -> Term:
    left, right = term.args
    is_known = not term.uses("unknown")
    typed = (right.unit, *conversion(term.op, left, right)) if left.unit and right.unit and is_known else None
    if right.op in ("*", "/", "**") and all(part.unit and part.unit != ONE for part in right.args):
        typed = None  # nobody typed the unit of 115 % * rated
    left, right = aligned(term.op, left, right)
    return replace(term, args=(left, right), unit=left.unit, typed=typed)


def of_product(term: Term) -> Term:
    left, right = term.args
    unit = None
    if (left.unit or right.unit) and not term.uses("unknown"):
        unit = (left.unit or ONE).times(right.unit or ONE, 1 if term.op == "*" else -1)
    term = replace(term, unit=unit)
    for scaled, factor in ((left, right), (right, left))[: 2 if term.op == "*" else 1]:
        if not (unit and scaled.unit and scaled.role != "difference") or (factor.unit and factor.unit.dimension):
            continue
        # Twice a reading is neither a reading nor a difference, but (a + b) / 2 is still in degC.
        role: Role = "typed" if scaled.role == "typed" and not scaled.unit.offset else "unclear"
        if factor.unit is None or factor.unit == ONE:
            return replace(term, unit=scaled.unit, role=role)
        if scaled.unit.offset:
            message = f'scales "{scaled.text}", whose unit has an offset, by "{factor.text}"'
            raise CheckError(message, "use a plain number, or work in K")
        term = replace(term, role=role)
    if unit and not unit.dimension and unit.scale != 1 and left.unit and right.unit:
        return converted(term, ONE, unit.scale)  # km / m is a plain number
    return term


def of_power(term: Term) -> Term:
    base, exponent = term.args
    if exponent.unit not in (None, ONE):
        raise CheckError(f'raises "{base.text}" to "{exponent.text}", which has a unit', "write x ** 2")
    if base.unit is None or term.uses("unknown"):
        return term
    if exponent.op == "number" and exponent.numbers[0].is_integer() and abs(exponent.numbers[0]) <= 12:
        return replace(term, unit=ONE.times(base.unit, int(exponent.numbers[0])))
    if exponent.op == "number" and exponent.numbers[0] == 0.5:
        return of_root(replace(term, op="sqrt", args=(base,)))
    if base.unit.dimension:
        hint = "a quantity with a unit takes a whole number up to 12; divide it by a unit first for any other"
        raise CheckError(f'raises "{base.text}" ({base.unit}) to "{exponent.text}"', hint)
    return replace(term, args=(converted(base, ONE, base.unit.scale), exponent), unit=ONE)


def of_root(term: Term) -> Term:
    [operand] = term.args
    if operand.unit is None or term.uses("unknown"):
        return term
    if any(power % 2 for _, power in operand.unit.dimension):
        raise CheckError(f'takes the root of "{operand.text}" ({operand.unit}), whose unit is no square')
    if any(power % 2 for _, power in operand.unit.symbols):
        operand = converted(operand, operand.unit.in_si, operand.unit.scale)
    assert operand.unit is not None
    symbols, dimension = (
        tuple((name, n // 2) for name, n in own) for own in (operand.unit.symbols, operand.unit.dimension)
    )
    return replace(term, args=(operand,), unit=Unit(symbols, dimension, operand.unit.scale**0.5))


def of_angle(term: Term) -> Term:
    """A plain number is in radians."""
    [operand] = term.args
    if operand.unit is not None and not term.uses("unknown"):
        if operand.unit.dimension not in ((), RADIAN.dimension):
            raise CheckError(f'gives {term.op} "{operand.text}" ({operand.unit}), which is no angle', "use rad or deg")
        operand = converted(operand, RADIAN, operand.unit.scale)
    return replace(term, args=(operand,), unit=ONE)


def kept(term: Term) -> Term:
    """The unit and the role of its first operand."""
    return replace(term, unit=term.args[0].unit, role=term.args[0].role)


def negated(term: Term) -> Term:
    return replace(kept(term), role="unclear") if term.args[0].role == "reading" else kept(term)


def of_size(term: Term) -> Term:
    """The size of a reading, as in abs(error), may be meant as a difference."""
    roles: dict[Role, Role] = {"unclear": "difference", "reading": "unclear"}
    return replace(kept(term), role=roles.get(term.args[0].role, term.args[0].role))


def of_spread(term: Term) -> Term:
    return replace(kept(term), role="difference")


def times_seconds(power: int) -> UnitRule:
    return lambda term: replace(term, unit=term.args[0].unit and term.args[0].unit.times(SECOND, power))


def fixed(unit: Unit | None) -> UnitRule:
    return lambda term: replace(term, unit=unit)


def of_first(term: Term) -> Term:
    """The second operand is brought into the unit of the first."""
    return kept(replace(term, args=aligned(term.op, *term.args)))


def shared(skip: int = 0, unit: Unit | None = None) -> UnitRule:
    """The operands, but for the first `skip`, are brought into one unit. That is the result's, unless `unit` is."""

    def rule(term: Term) -> Term:
        first, operands = _alike(term.op, term.args[skip:])
        role = "difference" if unit else first.role
        return replace(term, args=(*term.args[:skip], *operands), unit=unit or first.unit, role=role)

    return rule


def of_logic(term: Term) -> Term:
    """A margin has a unit if all the operands' margins have the same. Text and truth have no margin."""
    units = {operand.unit for operand in term.args if not operand.is_text and operand.op != "is_true"}
    return replace(term, unit=units.pop() if len(units) == 1 else None)


def of_lookup(term: Term) -> Term:
    x, *table = term.args
    if len(table) % 2 or any(point.op != "number" for point in table[::2]) or any(y.varies for y in table[1::2]):
        hint = "write lookup(x, x1, y1, x2, y2), where each x1 is a number and each y1 is a single value"
        raise CheckError(f'gives lookup a table that is not pairs of fixed values in "{term.text}"', hint)
    if x.unit is None or x.uses("unknown"):
        first_x, xs = _alike("lookup", table[::2])
        x = aligned("lookup", x, first_x)[0]
    else:
        xs = [aligned("lookup", x, point)[1] for point in table[::2]]
    is_clear = not x.uses("unknown") or len({point.unit is None for point in table[::2]}) == 1
    for before, after in itertools.pairwise(xs) if is_clear else ():
        if not before.numbers[0] < after.numbers[0]:
            hint = "list the points in rising order of x"
            raise CheckError(f'gives lookup points that are out of order: "{after.text}" follows "{before.text}"', hint)
    first, ys = _alike("lookup", table[1::2])
    return replace(term, args=(x, *itertools.chain(*zip(xs, ys, strict=True))), unit=first.unit, role=first.role)
