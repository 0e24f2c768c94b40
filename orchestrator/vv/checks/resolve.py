"""Give a parsed check its meaning: look up its names, convert its units, and refuse what makes no sense."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from vv.base.problems import closest, suggest
from vv.base.units import DATA, ONE, SECOND, TEXT, Unit, UnitError, parse_unit
from vv.checks import unit_rules
from vv.checks.functions import BY_OP, FUTURE, NAMES, STATISTICS, TEMPORAL, Argument, Function, called
from vv.checks.syntax import MAX_DEPTH, CheckError, Node, parse
from vv.checks.terms import COMPARISONS, LOGIC, WORDS, Definition, Names, Term

MAX_TERMS = 20_000  # in a check with its definitions written out
_TRUTHS = {"true": 1.0, "false": 0.0}
_A_DIFFERENCE = re.compile(r"err|delta|diff|deviation|offset|rise", re.IGNORECASE)  # in a signal's name
_COUNTS = ("no", "one", "two", "three", "four", "five")

Known = Names | Mapping[str, str] | None  # a mapping stands for signals alone, and None for any


class UnknownSignal(CheckError):
    """A name that stands for nothing."""

    def __init__(self, name: str, hint: str) -> None:
        super().__init__(f'reads "{name}", which no component produces', hint)
        self.name = name


class BrokenDefinition(CheckError):
    """A fault in a definition that a check uses, which is to be reported at the definition."""

    def __init__(self, name: str, cause: CheckError) -> None:
        super().__init__(f'uses the definition "{name}", which {cause.message}', cause.hint)
        self.name, self.cause = name, cause


def resolve_check(text: str, names: Known) -> Term:
    """A condition on a whole log."""
    term = resolve(text, names)
    if not term.is_condition:
        raise CheckError("gives a number, not a condition", f"compare it with a limit: {term.text} < ...")
    if term.varies or (term.uses("unknown") and not term.uses(*STATISTICS, *FUTURE, "measure")):
        hint = f"write always({term.text}), or compare a figure such as max(...)"
        raise CheckError("is true or false at each sample, but a check judges a whole log", hint)
    if not term.reads_the_log:
        raise CheckError("reads no signal, so its verdict says nothing about the system")
    _refuse_idle_windows(term, is_nested=False)
    return term


def resolve(text: str, names: Known) -> Term:
    """Any expression."""
    return _Resolver(names if isinstance(names, Names) else Names(names)).term(parse(text))


def resolve_definition(name: str, names: Names) -> Term:
    return _Resolver(names).defined(name)


class _Resolver:
    """Where the signals are not known, each name is a term with the op "unknown" below it, which fits any unit."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self._expanding: list[str] = []
        self._depth = self._count = 0

    def term(self, node: Node) -> Term:
        self._depth, self._count = self._depth + 1, self._count + 1
        if self._depth > MAX_DEPTH + 50 or self._count > MAX_TERMS:
            raise CheckError("is too long or too deeply nested once it is written out", "split it up")
        term = replace(self._term(node), text=node.text)
        self._depth -= 1
        return term

    def _term(self, node: Node) -> Term:
        match node.op:
            case "number":
                return Term("number", numbers=(node.number,), unit=node.unit, role="typed")
            case "text":
                return Term("text", name=node.name, unit=WORDS)
            case "signal":
                return self._named(node.name)
            case "call":
                return self._call(node)
            case "where":
                raise CheckError(
                    f'has "where" in "{node.text}"', "only a statistic takes it: min(ttc where closing > 0)"
                )
            case "in":
                options = [
                    Node("==", (node.args[0], one), text=f"{node.args[0].text} == {one.text}") for one in node.args[1:]
                ]
                return _any_of([self.term(option) for option in options])
            case op if op in LOGIC:
                return _logic(op, *(self._argument("condition", argument, op) for argument in node.args))
            case op if op in COMPARISONS:
                kind: Argument = "value" if op in ("==", "!=") else "number"
                sides = tuple(self._argument(kind, argument, op) for argument in node.args)
                return unit_rules.of_comparison(Term(op, sides, is_condition=True, varies=any(s.varies for s in sides)))
        return self._applied(BY_OP[node.op], node)

    def _named(self, name: str) -> Term:
        signals = self.names.signals
        if name == "time":
            return Term("time", unit=SECOND, varies=True)
        if name in self.names.definitions:
            return self.defined(name)
        if signals is not None and name in signals:
            return _signal(name, signals[name])
        if name in self.names.parameters:
            return self._parameter(name)
        if name in _TRUTHS:
            return Term("number", numbers=(_TRUTHS[name],), role="typed")
        if signals is None:  # it may yet be a signal or a parameter
            return Term("signal", (Term("unknown"),), name)
        raise UnknownSignal(name, suggest(name, [*signals, *self.names.parameters, *self.names.definitions]))

    def _parameter(self, name: str) -> Term:
        if name not in self.names.parameters:
            if self.names.signals is None:
                return Term("parameter", (Term("unknown"),), name)
            raise CheckError(
                f'reads the parameter "{name}", which the cases do not have', suggest(name, self.names.parameters)
            )
        if (unit := self.names.parameters[name]) == DATA:
            hint = "give all its levels as numbers with units that convert to each other, or all as text"
            raise CheckError(f'reads the parameter "{name}", whose levels are not of one kind', hint)
        return Term("parameter", name=name, unit=_unit(unit) if unit else None, role="typed")

    def defined(self, name: str) -> Term:
        definition = self.names.definitions[name]
        if definition.use:
            return Term("measure", name=name, unit=_unit(definition.unit), role="reading", text=name)
        if name in self._expanding:
            cycle = " -> ".join([*self._expanding[self._expanding.index(name) :], name])
            raise BrokenDefinition(
                name, CheckError(f"is part of a cycle: {cycle}", "write one of them without the others")
            )
        self._expanding.append(name)
        try:
            return self.term(parse(definition.formula))
        except BrokenDefinition:
            raise
        except CheckError as error:
            raise BrokenDefinition(name, error) from None
        finally:
            self._expanding.pop()

    def _call(self, node: Node) -> Term:
        function = called(node.name, len(node.args))
        if function is None:
            meant = f'did you mean "{match}"? ' if (match := closest(node.name, NAMES)) else ""
            raise CheckError(
                f'calls "{node.name}", which is not a function', f"{meant}The functions are {', '.join(NAMES)}"
            )
        if not function.accepts(len(node.args)):
            count = len(function.takes)
            wanted = f"{_COUNTS[count]} argument{'s' * (count > 1)}{' or more' * function.takes_more}"
            hint = "a number takes a decimal point, not a comma" if node.args[-1].op == "number" else ""
            raise CheckError(f"gives {node.name} {len(node.args)}, but it takes {wanted}", hint)
        if node.window and function.kind not in ("statistic", "future", "past"):
            raise CheckError(f"gives {node.name} a window", "only a statistic or a temporal operator takes one")
        if function.name == "parameter":
            if node.args[0].op not in ("signal", "text"):
                raise CheckError(f'gives parameter "{node.args[0].text}"', "give it a parameter's name")
            return self._parameter(node.args[0].name)
        if function.name == "changes" and (operand := self.term(node.args[0])).is_condition:
            edges = (Term(op, (operand,), is_condition=True, varies=True, text=node.text) for op in ("rises", "falls"))
            return _logic("or", *edges)
        return self._applied(function, node)

    def _applied(self, function: Function, node: Node) -> Term:
        nodes, where = list(node.args), None
        if function.kind == "statistic" and nodes[0].op == "where":
            nodes[0], where = nodes[0].args[0], self._argument("condition", nodes[0].args[1], node.name)
        kinds = [*function.takes, *function.takes[-1:] * len(nodes)]
        args = tuple(self._argument(kind, one, function.name) for kind, one in zip(kinds, nodes, strict=False))
        if function.name == "at":  # the first value where its condition holds
            args, where = args[:1], _logic("and", args[1], where) if where else args[1]
        elif where and args[0].is_condition:
            if function.name == "settles":
                raise CheckError('gives settles a "where"', "write settles(a implies b)")
            args, where = (replace(_logic("and", args[0], where), text=node.args[0].text),), None
        term = Term(
            function.op or function.name,
            args,
            is_condition=function.kind in ("test", "edge", "future", "past"),
            varies=function.kind not in ("statistic", "future")
            and (function.kind in ("test", "edge", "past", "filter") or any(map(_varies, args))),
            window=self._window(node, function),
            where=where,
            text=node.text,
        )
        if term.op == "reference" and args[0].uses("reference", "measure"):
            raise CheckError(f'has "{node.text}"', "a reference takes signals and formulas of them")
        return function.units(term)

    def _argument(self, kind: Argument, node: Node, owner: str) -> Term:
        term = self.term(node)
        if kind == "condition":
            return term if term.is_condition else _as_condition(term)
        if term.is_condition:
            hint = f"to measure how long it holds, write duration({node.text})"
            raise CheckError(f'uses the condition "{node.text}" where a number belongs', hint)
        if term.is_text and kind not in ("value", "series"):
            hint = "text is compared with ==, != or in" + (
                "; an odd signal name goes in backticks" * (term.op == "text")
            )
            raise CheckError(f"uses the text {node.text} where a number belongs", hint)
        if kind in ("signal", "series") and not (term.varies or _may_vary(term)):
            hint = "its argument must hold a signal that is not already reduced to one figure"
            raise CheckError(f'applies {owner} to "{term.text}", which is a single number', hint)
        if kind == "percent":
            if term.op != "number" or str(term.unit or "%") != "%" or not 0 <= term.numbers[0] <= 100:
                raise CheckError(f'asks for the percentile "{term.text}"', "give a number from 0 to 100")
            return replace(term, unit=None)
        if kind == "time":
            term = _seconds(term, f"the period of {owner}")
            if term.op == "number" and term.numbers[0] <= 0 and (term.numbers[0] or owner != "delay"):
                verb = "samples with" if owner == "sample" else f"gives {owner}"
                raise CheckError(f"{verb} a period that is not above zero", f"write {owner}(x, 1 s)")
        return term

    def _window(self, node: Node, function: Function) -> tuple[Term, ...]:
        if not node.window:
            return ()
        opens, closes = ends = tuple(map(self._window_end, node.window))
        if function.kind == "past" and "end" in (opens.op, closes.op):
            raise CheckError(
                f'gives {function.name} a window with "end"',
                "it looks back: leave the window out for all the time before",
            )
        fixed = [(end.args[0] if end.op == "end" else end).numbers for end in ends]
        is_reversed = (
            opens.op == closes.op and all(fixed) and (fixed[0] < fixed[1] if opens.op == "end" else fixed[0] > fixed[1])
        )
        if any(numbers and numbers[0] < 0 for numbers in fixed) or (is_reversed and opens.op in ("number", "end")):
            hint = "a window runs forwards from now: [0 s, 2 s]"
            raise CheckError(f'has a window that is negative or reversed in "{node.text}"', hint)
        return ends

    def _window_end(self, node: Node) -> Term:
        end = Node("signal", name="end")
        if node == end or (node.op == "-" and node.args[0] == end):
            before = self._window_end(node.args[1]) if node.args else Term("number", numbers=(0.0,), unit=SECOND)
            if before.op != "end":
                return Term("end", (before,), text=node.text)
        if end in node.walk():
            raise CheckError(f'gives "{node.text}" as a window\'s end', "write end, or end - 2 s")
        return _seconds(self.term(node), "a window's end")


def _unit(text: str) -> Unit:
    try:
        return WORDS if text == TEXT else parse_unit(text)
    except UnitError:  # a recorded log may name any unit; it then converts to nothing else
        return Unit(((text, 1),), ((text, 1),))


def _signal(name: str, unit: str) -> Term:
    if unit == DATA:
        hint = "let a component turn it into a number, and check that; or give it the unit text, if it holds words"
        raise CheckError(f'reads "{name}", which holds data, not a number', hint)
    is_unclear = unit == "K" and _A_DIFFERENCE.search(name)
    return Term("signal", name=name, unit=_unit(unit), varies=True, role="unclear" if is_unclear else "reading")


def _varies(term: Term) -> bool:
    """As an argument, a temporal operator holds or not at each sample."""
    return term.varies or (term.is_condition and any(part.op in FUTURE for part in _conditions_in(term)))


def _may_vary(term: Term) -> bool:
    """Only running a Python measure shows whether it gives one number, or one for each sample."""
    return term.op in ("measure", "signal") or (term.op not in STATISTICS and any(map(_may_vary, term.args)))


def _conditions_in(term: Term) -> Iterator[Term]:
    yield term
    for argument in term.args if term.op in LOGIC else ():
        yield from _conditions_in(argument)


def _logic(op: str, *operands: Term) -> Term:
    return unit_rules.of_logic(Term(op, operands, is_condition=True, varies=any(one.varies for one in operands)))


def _any_of(options: list[Term]) -> Term:
    half = len(options) // 2
    return _logic("or", _any_of(options[:half]), _any_of(options[half:])) if half else options[0]


def _as_condition(term: Term) -> Term:
    """A true-or-false signal, which is one with no unit, holds where it is not 0."""
    source = term
    while source.op in ("delay", "hold", "fill", "sample", "reference", "first", "last", "at"):
        source = source.args[0]
    if source.op in ("signal", "parameter", "measure") and (source.unit in (None, ONE) or term.uses("unknown")):
        return Term("is_true", (term,), is_condition=True, varies=term.varies, text=term.text)
    kind, example = ("text", '== "A"') if term.is_text else ("number", "> 0")
    raise CheckError(
        f'uses the {kind} "{term.text}" where a condition belongs', f"compare it with something: {term.text} {example}"
    )


def _seconds(term: Term, what: str) -> Term:
    """A time that is fixed for a case: a number, a parameter, or a formula of those."""
    if term.uses("unknown"):
        return term
    if term.is_condition or term.reads_the_log or (term.unit and term.unit.dimension != SECOND.dimension):
        raise CheckError(f'gives "{term.text}" as {what}', "write a time, such as 2 s")
    unit = term.unit or SECOND
    return replace(unit_rules.converted(term, SECOND, unit.scale), typed=(unit, unit.scale, 0.0))


def _refuse_idle_windows(term: Term, is_nested: bool) -> None:
    """In `always[5 s, 9 s](mean(x) < 1)` the mean is still that of the whole log, and the window does nothing."""
    for operand in term.args if term.op in TEMPORAL and (term.window or is_nested) else ():
        is_fixed = not (_varies(operand) or _may_vary(operand))
        for part in _conditions_in(operand) if is_fixed else _demands(operand) if term.window else ():
            is_figure = part.op in COMPARISONS and not (part.varies or _may_vary(part))
            figure = next((own for own in part.walk() if own.op in STATISTICS), None) if is_figure else None
            if figure and (is_fixed or figure.op != "first"):
                message = (
                    f'holds "{part.text}" under {term.op}, but {figure.op} is of the whole log, whatever {term.op} asks'
                )
                raise CheckError(message, _meant(term, part, figure, is_nested))
    for argument in term.args:
        _refuse_idle_windows(argument, is_nested or term.op in TEMPORAL)


def _demands(term: Term) -> Iterator[Term]:
    """The parts that a condition asks for, as against those that only say when it applies."""
    if term.op not in ("and", "implies"):
        yield term
    for argument in term.args if term.op == "and" else term.args[1:] if term.op == "implies" else ():
        yield from _demands(argument)


def _meant(temporal: Term, comparison: Term, figure: Term, is_nested: bool) -> str:
    window = f"[{', '.join(end.text for end in temporal.window)}]" if temporal.window else ""
    if not figure.text.startswith(f"{figure.op}("):
        return "compare the signal itself under the window, or give the statistic a window of its own"
    if window and not is_nested and temporal.op in FUTURE:
        return "write " + comparison.text.replace(figure.text, figure.text.replace("(", f"{window}(", 1))
    if figure.op in ("min", "max"):
        return f"write {temporal.op}{window}({comparison.text.replace(figure.text, figure.args[0].text)})"
    return f"for a mean that moves with the time, write moving_mean({figure.args[0].text}, 2 s)"


@functools.lru_cache(maxsize=65_536)
def _names_in(text: str) -> tuple[str, ...]:
    def names(node: Node) -> Iterator[str]:
        if node.op == "signal":
            yield node.name
        for part in () if node.op == "call" and node.name == "parameter" else node.args:
            yield from names(part)
        yield from (name for end in node.window or () for name in names(end) if name != "end")

    try:
        return tuple(dict.fromkeys(name for name in names(parse(text)) if name != "time"))
    except CheckError:
        return ()


def names_used(text: str, definitions: Mapping[str, Definition]) -> list[str]:
    """Each name that a check uses, itself or through definitions, those included. It need not make sense."""
    found = list(_names_in(text))
    for name in found:  # the list grows as it is read
        if name in definitions and definitions[name].formula:
            found += [other for other in _names_in(definitions[name].formula) if other not in found]
    return found
