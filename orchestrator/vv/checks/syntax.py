"""The grammar of the check language, and the tree that it gives."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from vv.base.units import NUMBER_PATTERN, UNIT_PATTERN, Unit, UnitError, parse_quantity

MAX_LENGTH = 10_000
MAX_DEPTH = 100

GRAMMAR = r"""
?implication: until | until _IMPLIES implication -> implies
?until: either | either (UNTIL | SINCE) [window] until
?either: both | either _OR both -> or_
?both: negation | both _AND negation -> and_
?negation: comparison | _NOT negation -> not_
?comparison: sum (COMPARE sum)* | sum (IN | NOT_IN) "(" sum ("," sum)* ")" -> among
?sum: product | sum (PLUS | MINUS) product -> arithmetic
?product: signed | product (TIMES | OVER) signed -> arithmetic
?signed: power | MINUS signed -> negative | PLUS signed -> positive
?power: atom | atom POWER signed -> arithmetic
?atom: QUANTITY -> quantity
     | TEXT -> text
     | (NAME | QUOTED) -> signal
     | NAME [window] "(" argument ("," argument)* ")" -> call
     | "(" implication ")"
?argument: implication | implication _WHERE implication -> where
window: "[" sum "," sum "]"
"""
_RESERVED = r"(?:and|or|not|implies|until)\b"  # the other words are operators only where no name can stand
_UNIT = UNIT_PATTERN.replace("/", r"\/")
_TOKENS = rf"""
_IMPLIES: /implies\b/
UNTIL: /until\b/
SINCE: /since\b/
_OR: /or\b/
_AND: /and\b/
_NOT: /not\b/
NOT_IN: /not\s+in\b/
IN: /in\b/
_WHERE: /where\b/
COMPARE: "<=" | ">=" | "==" | "!=" | "<" | ">"
PLUS: "+"
MINUS: "-"
POWER: "**"
TIMES: "*"
OVER: "/"
QUANTITY: /{NUMBER_PATTERN}(?:\s*(?!{_RESERVED}|since\b|where\b|in\s*\(){_UNIT})?/
NAME: /(?!{_RESERVED})[^\W\d]\w*/
QUOTED: /`[^`]+`/
TEXT: /"[^"]*"|'[^']*'/
%ignore /\s+/
"""
_VERBATIM = re.compile(r"""(`[^`]*`|"[^"]*"|'[^']*')""")
# What word processors make of the signs that people type.
_TYPOGRAPHY = str.maketrans(
    {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "×": "*", "÷": "/"}
    | dict(zip("（），＜＞＝", "(),<>=", strict=True))
    | dict.fromkeys("−‐‑‒–—", "-")
    | dict.fromkeys("\u00ad\u200b\u2060\ufeff", "")
)
_IN_QUOTES = re.compile(r"[“„”«»]([^“„”«»]+)[“”«»]|[‘‚’]([^‘‚’]+)[‘’]")


class CheckError(ValueError):
    """A check that cannot be used. The message continues a sentence that starts with the check's owner."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message, self.hint = message, hint


@dataclass(frozen=True, slots=True)
class Node:
    """One operation: `op` is an operator, "call", "signal" for any name, "text" or "number".

    Two nodes are equal when they mean the same, however they were spaced.
    """

    op: str
    args: tuple[Node, ...] = ()
    name: str = ""
    number: float = 0.0
    unit: Unit | None = None
    window: tuple[Node, Node] | None = None
    text: str = field(default="", compare=False)

    def walk(self) -> Iterator[Node]:
        yield self
        for argument in (*self.args, *(self.window or ())):
            yield from argument.walk()


@functools.cache
def _parser() -> Any:
    import lark

    return lark.Lark(
        GRAMMAR + _TOKENS, start="implication", parser="lalr", lexer="contextual", propagate_positions=True
    )


@functools.lru_cache(maxsize=65_536)
def parse(text: str) -> Node:
    """Parse a check or a part of one."""
    if len(text) > MAX_LENGTH:
        raise CheckError(f"is longer than the limit of {MAX_LENGTH} characters", "split it up")
    # Curly quotes round a whole check were meant for YAML. Round a name, they stand for backticks.
    if (quoted := _IN_QUOTES.fullmatch(text.strip())) and re.search(r"[(<>=≤≥]", quoted[0]):
        text = quoted[1] or quoted[2]
    parts = _VERBATIM.split(text)
    parts[::2] = [_IN_QUOTES.sub(lambda name: f"`{(name[1] or name[2]).strip()}`", part) for part in parts[::2]]
    return _parse("".join(parts))


def _parse(text: str) -> Node:
    import lark

    parts = _VERBATIM.split(text)
    parts[::2] = [part.translate(_TYPOGRAPHY) for part in parts[::2]]
    source = "".join(parts)
    try:
        return _build(_parser().parse(source), source, 0)
    except lark.UnexpectedInput as error:
        raise _explain(error, source) from None


def _explain(error: Any, source: str) -> CheckError:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        unclosed = source.count("(") > source.count(")")
        hint = 'a ")" is missing' if unclosed else "a check reads like: max(speed) < 3 m/s"
        return CheckError("does not parse: it ends too early", hint)
    at = error.pos_in_stream
    found = str(token) if token is not None else source[at]
    hints = {
        "=": 'compare with "=="',
        "&": 'write "and"',
        "|": 'write "or"',
        "!": 'write "not"',
        ",": "a number takes a decimal point, not a comma",
        ".": "put a signal's name in backticks if it holds a dot: `imu.x`",
        **dict.fromkeys("\"'", "close the quote round a text; an odd signal name goes in backticks: `imu.x`"),
        "^": "write a power as x ** 2",
    }
    hint = hints.get(found, f'it reads well up to "{source[max(0, at - 40) : at].strip()}"' if at else "")
    return CheckError(f'does not parse: "{found}" is not expected at character {at + 1}', hint)


def _build(tree: Any, source: str, depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise CheckError(f"is nested deeper than the limit of {MAX_DEPTH}", "split it up")
    text = " ".join(source[tree.meta.start_pos : tree.meta.end_pos].split())
    parts = tree.children

    def child(index: int) -> Node:
        return _build(parts[index], source, depth + 1)

    def window(index: int) -> tuple[Node, Node] | None:
        if parts[index] is None:
            return None
        start, end = (_build(part, source, depth + 1) for part in parts[index].children)
        return start, end

    match str(tree.data):
        case "quantity":
            return _quantity(str(parts[0]))
        case "signal":
            return Node("signal", name=parts[0].strip("`"), text=str(parts[0]))
        case "call":
            arguments = tuple(child(index) for index in range(2, len(parts)))
            return Node("call", arguments, name=str(parts[0]), window=window(1), text=text)
        case "until":
            return Node("call", (child(0), child(3)), name=str(parts[1]), window=window(2), text=text)
        case "text":
            return Node("text", name=parts[0][1:-1], text=str(parts[0]))
        case "among":
            among = Node("in", (child(0), *map(child, range(2, len(parts)))), text=text)
            return among if parts[1].type == "IN" else Node("not", (among,), text=text)
        case "arithmetic":
            return Node(str(parts[1]), (child(0), child(2)), text=text)
        case "positive":
            return child(1)
        case "negative":
            operand = child(1)
            if operand.op == "number":  # the sign belongs to the number, as in -5 degC
                return Node("number", number=-operand.number, unit=operand.unit, text=text)
            return Node("negative", (operand,), text=text)
        case "comparison":
            if len(parts) > 2 * MAX_DEPTH:
                raise CheckError(f"chains more comparisons than the limit of {MAX_DEPTH}", "split it up")
            return _chain([child(i) for i in range(0, len(parts), 2)], [str(p) for p in parts[1::2]], text)
        case name:
            return Node(name.rstrip("_"), tuple(child(index) for index in range(len(parts))), text=text)


def _quantity(text: str) -> Node:
    try:
        number, unit = parse_quantity(text)
    except UnitError as error:
        hint = "a unit holds no space: to multiply or divide by a signal, put spaces round the sign"
        raise CheckError(f'cannot read "{text}": {error}', hint) from None
    return Node("number", number=number, unit=unit, text=text)


def _chain(operands: list[Node], operators: list[str], text: str) -> Node:
    """a < b < c means a < b and b < c, as in Python."""
    links = [
        Node(operator, (left, right), text=f"{left.text} {operator} {right.text}")
        for operator, (left, right) in zip(operators, itertools.pairwise(operands), strict=True)
    ]
    return functools.reduce(lambda left, right: Node("and", (left, right), text=text), links)
