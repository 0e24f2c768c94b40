"""Give a parsed check its meaning: find its signals, convert its units, and refuse what makes no sense."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from vv.base.problems import suggest
from vv.base.units import DATA, ONE, SECOND, Unit, UnitError, convert, parse_unit
from vv.checks.syntax import CheckError, Node, parse

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
TEMPORAL = ("always", "eventually", "until")
STATISTICS = ("max", "min", "mean", "rms", "std", "first", "last", "integral", "percentile")
_ARGUMENTS = {
    **dict.fromkeys(("abs", "derivative", "duration", "always", "eventually", *STATISTICS), 1),
    **dict.fromkeys(("sample", "fill", "percentile"), 2),
}

# On a scale with an offset, such as degC, a reading and a difference convert differently.
Role = Literal["reading", "difference", "typed", "unclear"]


@dataclass(frozen=True, slots=True)
class Term:
    """A resolved node. The operands of a sum or a comparison have the same unit."""

    op: str
    args: tuple[Term, ...] = ()
    name: str = ""
    numbers: tuple[float, ...] = ()  # a number's value, a window, a period, or a factor and a shift
    unit: Unit | None = None  # None for a bare number, and for a condition with no single unit
    is_condition: bool = False
    varies: bool = False  # has a value at each sample, not one for the whole log
    role: Role = field(default="difference", compare=False)
    text: str = field(default="", compare=False)

    def walk(self) -> Iterator[Term]:
        yield self
        for argument in self.args:
            yield from argument.walk()

    @property
    def signals(self) -> set[str]:
        return {term.name for term in self.walk() if term.op == "signal"}


def resolve_check(text: str, units: Mapping[str, str] | None) -> Term:
    """A condition on a whole log. With `units` None, only the check's form is examined."""
    term = _Resolver(units).term(parse(text))
    if not term.is_condition:
        raise CheckError("gives a number, not a condition", f"compare it with a limit: {term.text} < ...")
    if term.varies:
        hint = f"write always({term.text}), or compare a figure such as max(...)"
        raise CheckError("is true or false at each sample, but a check judges a whole log", hint)
    if not any(part.op in ("signal", "time") for part in term.walk()):
        raise CheckError("reads no signal, so its verdict says nothing about the system")
    return term


def resolve(text: str, units: Mapping[str, str] | None) -> Term:
    """Any expression."""
    return _Resolver(units).term(parse(text))


class _Resolver:
    def __init__(self, units: Mapping[str, str] | None) -> None:
        self.units = units

    def term(self, node: Node) -> Term:
        return replace(self._term(node), text=node.text)

    def number(self, node: Node) -> Term:
        term = self.term(node)
        if term.is_condition:
            hint = f"to measure how long it holds, write duration({node.text})"
            raise CheckError(f'uses the condition "{node.text}" where a number belongs', hint)
        return term

    def condition(self, node: Node) -> Term:
        term = self.term(node)
        if not term.is_condition:
            hint = f"compare it with something: {node.text} > 0"
            raise CheckError(f'uses the number "{node.text}" where a condition belongs', hint)
        return term

    def _term(self, node: Node) -> Term:
        match node.op:
            case "number":
                return Term("number", numbers=(node.number,), unit=node.unit, role="typed")
            case "signal":
                return self._signal(node.name)
            case "call":
                return self._call(node)
            case "negative":
                operand = self.number(node.args[0])
                return _applied("negative", operand, role="unclear" if operand.role == "reading" else operand.role)
            case "*" | "/":
                return self._product(node.op, *map(self.number, node.args))
            case "until":
                return self._temporal("until", node)
            case "and" | "or" | "not" | "implies":
                return self._logic(node.op, tuple(map(self.condition, node.args)))
        left, right = self._aligned(node.op, *map(self.number, node.args))
        return Term(
            node.op,
            (left, right),
            unit=left.unit,
            is_condition=node.op in COMPARISONS,
            varies=left.varies or right.varies,
            role=_role_of_sum(node.op, left.role, right.role),
        )

    def _signal(self, name: str) -> Term:
        if name == "time":
            return Term("time", unit=SECOND, varies=True)
        if self.units is None:
            return Term("signal", name=name, varies=True)
        if name not in self.units:
            raise UnknownSignal(name, suggest(name, self.units))
        if self.units[name] == DATA:
            hint = "let a component turn it into a number, and check that"
            raise CheckError(f'reads "{name}", which holds data, not a number', hint)
        try:
            unit = parse_unit(self.units[name])
        except UnitError:  # a recorded log may name any unit; it then converts to nothing else
            unit = Unit(((self.units[name], 1),), ((self.units[name], 1),))
        return Term("signal", name=name, unit=unit, varies=True, role="reading")

    def _product(self, op: str, left: Term, right: Term) -> Term:
        unit = None
        if (left.unit or right.unit) and self.units is not None:
            unit = (left.unit or ONE).times(right.unit or ONE, 1 if op == "*" else -1)
        term = Term(op, (left, right), unit=unit, varies=left.varies or right.varies)
        for scaled, factor in ((left, right), (right, left))[: 2 if op == "*" else 1]:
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
            return _converted(term, ONE, unit.scale, 0.0)  # km / m is a plain number
        return term

    def _logic(self, op: str, operands: tuple[Term, ...]) -> Term:
        units = {operand.unit for operand in operands}
        unit = units.pop() if len(units) == 1 else None
        return Term(op, operands, unit=unit, is_condition=True, varies=any(o.varies for o in operands))

    def _temporal(self, op: str, node: Node) -> Term:
        window: tuple[float, ...] = ()
        if node.window:
            window = tuple(_seconds(end, "a window's end") for end in node.window)
            if not 0 <= window[0] <= window[1]:
                hint = "a window runs forwards from now: [0 s, 2 s]"
                raise CheckError(f'has a window that is negative or reversed in "{node.text}"', hint)
        term = self._logic(op, tuple(map(self.condition, node.args)))
        return replace(term, numbers=window, varies=False)

    def _call(self, node: Node) -> Term:
        name = node.name
        if name not in _ARGUMENTS:
            raise CheckError(f'calls "{name}", which is not a function', suggest(name, _ARGUMENTS))
        if len(node.args) != _ARGUMENTS[name]:
            wanted = "one argument" if _ARGUMENTS[name] == 1 else "two arguments"
            hint = "a number takes a decimal point, not a comma" if node.args[-1].op == "number" else ""
            raise CheckError(f"gives {name} {len(node.args)}, but it takes {wanted}", hint)
        if name in TEMPORAL:
            return self._temporal(name, node)
        if node.window:
            raise CheckError(f"gives {name} a window", "only always, eventually and until take one")
        if name == "duration":
            return Term(name, (self.condition(node.args[0]),), unit=SECOND)
        operand = self.number(node.args[0])
        if name == "abs":
            return _applied(name, operand, role="difference" if operand.role == "unclear" else operand.role)
        if not operand.varies:
            hint = "its argument must hold a signal that is not already reduced to one figure"
            raise CheckError(f'applies {name} to "{operand.text}", which is a single number', hint)
        return self._over_time(name, operand, node.args[-1])

    def _over_time(self, name: str, operand: Term, extra: Node) -> Term:
        term = replace(_applied(name, operand, role=operand.role), varies=name not in STATISTICS)
        match name:
            case "derivative" | "integral":
                unit = operand.unit and operand.unit.times(SECOND, 1 if name == "integral" else -1)
                return replace(term, unit=unit, role="difference")
            case "std":
                return replace(term, role="difference")
            case "rms" if operand.role == "unclear":
                return replace(term, role="difference")
            case "sample":
                period = _seconds(extra, "the period of sample")
                if period <= 0:
                    raise CheckError("samples with a period that is not above zero", "write sample(x, 1 s)")
                return replace(term, numbers=(period,))
            case "percentile":
                if extra.op != "number" or str(extra.unit or "%") != "%" or not 0 <= extra.number <= 100:
                    raise CheckError(f'asks for the percentile "{extra.text}"', "give a number from 0 to 100")
                return replace(term, numbers=(extra.number,))
            case "fill":
                return replace(term, args=self._aligned("fill", operand, self.number(extra)))
        return term

    def _aligned(self, op: str, left: Term, right: Term) -> tuple[Term, Term]:
        """Both operands in the unit of the left one. A bare number takes its neighbour's unit."""
        if self.units is None:
            return left, right
        if left.unit is None or right.unit is None:
            unit = left.unit or right.unit
            return replace(left, unit=unit), replace(right, unit=unit)
        both = f'"{left.text}" ({left.unit}) with "{right.text}" ({right.unit})'
        try:
            factor, shift = right.unit.to(left.unit)
        except UnitError:
            hint = f"write both in units that convert to {left.unit if left.role != 'typed' else right.unit}"
            if "g" in (str(left.unit), str(right.unit)):
                hint = "g is the gram; standard gravity is g0"
            verb = "compares" if op in COMPARISONS else "combines"
            raise CheckError(f"{verb} {both}: the units do not match", hint) from None
        roles = {left.role, right.role}
        if "difference" in roles or (op == "+" and roles == {"reading", "typed"} and right.role == "typed"):
            shift = 0.0
        elif shift and ("unclear" in roles or op == "+" or (op == "-" and "typed" in roles)):
            hint = "it could mean a reading or a difference: write both in the same unit"
            raise CheckError(f"mixes {both}", hint)
        return left, _converted(right, left.unit, factor, shift)


class UnknownSignal(CheckError):
    def __init__(self, name: str, hint: str) -> None:
        super().__init__(f'reads "{name}", which no component produces', hint)
        self.name = name


def _applied(op: str, operand: Term, role: Role) -> Term:
    return Term(op, (operand,), unit=operand.unit, varies=operand.varies, role=role)


def _converted(term: Term, unit: Unit, factor: float, shift: float) -> Term:
    if term.op == "number":
        return replace(term, numbers=(convert(term.numbers[0], factor, shift),), unit=unit)
    if (factor, shift) == (1.0, 0.0):
        return replace(term, unit=unit)
    return replace(_applied("convert", term, term.role), numbers=(factor, shift), unit=unit, text=term.text)


def _role_of_sum(op: str, left: Role, right: Role) -> Role:
    if right == "difference":
        return left
    if op == "-":
        return "difference" if left == right == "reading" or left == "difference" else "unclear"
    if left == "difference" and right == "typed":
        return left
    return "reading" if (left == "reading") != (right == "reading") else "unclear"


def _seconds(node: Node, what: str) -> float:
    if node.op != "number" or (node.unit and node.unit.dimension != SECOND.dimension):
        raise CheckError(f'gives "{node.text}" as {what}', "write a time, such as 2 s")
    return convert(node.number, node.unit.scale if node.unit else 1.0)
