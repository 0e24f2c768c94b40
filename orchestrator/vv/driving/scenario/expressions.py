"""The expressions of OpenSCENARIO, as in ${$speed / 3.6}. They are parsed, and never run as Python."""

from __future__ import annotations

import functools
import math
import operator
import re
from collections.abc import Callable
from typing import Any

Value = float | bool | str
Lookup = Callable[[str], Value]
_Term = Callable[[Lookup], Any]
_TOKEN = re.compile(r"\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(\$?[A-Za-z_]\w*)|([-+*/%(),]))", re.ASCII)
MOST_TOKENS, _DEEPEST = 500, 60
_BINARY: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "or": (1, lambda left, right: left or right),
    "and": (2, lambda left, right: left and right),
    "+": (4, operator.add),
    "-": (4, operator.sub),
    "*": (5, operator.mul),
    "/": (5, operator.truediv),
    "%": (5, math.fmod),
}
_FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    **{
        name: (1, getattr(math, name))
        for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "floor", "ceil")
    },
    "abs": (1, abs),
    "sign": (1, lambda number: (number > 0) - (number < 0)),
    "round": (1, lambda number: math.copysign(math.floor(abs(number) + 0.5), number)),
    "pow": (2, math.pow),
    "min": (2, min),
    "max": (2, max),
}
_CONSTANTS: dict[str, Value] = {"pi": math.pi, "true": True, "false": False}


class ExpressionError(ValueError):
    """Why an expression has no value."""


def _number(value: Value) -> float:
    if not isinstance(value, bool):
        try:
            return float(value)
        except ValueError:
            pass
    raise ExpressionError(f'"{str(value).lower() if isinstance(value, bool) else value}" is not a number')


def _truth(value: Value) -> bool:
    if value not in (True, False, "true", "false"):
        raise ExpressionError(f'"{value}" is neither true nor false')
    return value in (True, "true")


class _ExpressionReader:
    def __init__(self, text: str) -> None:
        self._tokens, place, text = [], 0, text.rstrip()
        while place < len(text):
            if (match := _TOKEN.match(text, place)) is None:
                raise ExpressionError(f'"{text[place:].strip()[0]}" cannot stand in an expression')
            self._tokens.append(match[0].strip())
            place = match.end()
        if len(self._tokens) > MOST_TOKENS:
            raise ExpressionError(f"it has more than {MOST_TOKENS} terms and signs")
        self._tokens.reverse()

    def _take(self, wanted: str = "") -> str:
        token = self._tokens.pop() if self._tokens else ""
        if not token or token != (wanted or token):
            raise ExpressionError(
                f"it needs {f'{wanted!r}' if wanted else 'a value'} {f'before {token!r}' if token else 'at its end'}"
            )
        return token

    def whole(self) -> _Term:
        term = self._above(0, 0)
        if self._tokens:
            raise ExpressionError(f"it needs an operator before {self._tokens[-1]!r}")
        return term

    def _above(self, rank: int, depth: int) -> _Term:
        if depth > _DEEPEST:
            raise ExpressionError(f"it is nested deeper than {_DEEPEST} levels")
        first, rest = self._operand(depth), []
        while self._tokens and _BINARY.get(self._tokens[-1], (0,))[0] > rank:
            own, apply = _BINARY[self._take()]
            rest.append((apply, _truth if own < 3 else _number, self._above(own, depth + 1)))

        def chain(lookup: Lookup) -> Any:
            value = first(lookup)
            for apply, kind, right in rest:
                value = apply(kind(value), kind(right(lookup)))
            return value

        return chain if rest else first

    def _operand(self, depth: int) -> _Term:
        token = self._take()
        if token in ("-", "not"):
            inner = self._above(5 if token == "-" else 3, depth + 1)
            return (
                (lambda lookup: -_number(inner(lookup))) if token == "-" else lambda lookup: not _truth(inner(lookup))
            )
        if token == "(":
            inner = self._above(0, depth + 1)
            self._take(")")
            return inner
        if token in _FUNCTIONS:
            (count, function), arguments = _FUNCTIONS[token], []
            for index in range(count):
                self._take("," if index else "(")
                arguments.append(self._above(0, depth + 1))
            self._take(")")
            return lambda lookup: float(function(*(_number(own(lookup)) for own in arguments)))
        if token.startswith("$"):
            return lambda lookup: lookup(token[1:])
        if token not in _CONSTANTS and token[0] not in "0123456789.":
            raise ExpressionError(f"{token!r} is no value, and no function that is known")
        value = _CONSTANTS[token] if token in _CONSTANTS else float(token)
        return lambda lookup: value


@functools.lru_cache(4096)
def _parsed(text: str) -> _Term:
    return _ExpressionReader(text).whole()


def evaluate(text: str, lookup: Lookup) -> Value:
    """An attribute's text: a plain value, a $parameter or a ${expression}. Raises ExpressionError."""
    if not text.startswith("$"):
        return text
    if not text.startswith("${"):
        return lookup(text[1:])
    if not text.endswith("}"):
        raise ExpressionError('it lacks its closing "}"')
    try:
        value: Value = _parsed(text[2:-1])(lookup)
    except ExpressionError:
        raise
    except ZeroDivisionError:
        raise ExpressionError("it divides by zero") from None
    except (ValueError, OverflowError):
        raise ExpressionError("a function in it has no value there") from None
    if isinstance(value, float) and not math.isfinite(value):
        raise ExpressionError("its value is too large")
    return value


def names_in(text: str) -> list[str]:
    return re.findall(r"\$(\w+)", text)


def spelt(value: Value) -> str:
    return (
        str(value).lower() if isinstance(value, bool) else f"{value:.15g}" if isinstance(value, float | int) else value
    )


RULES: dict[str, Callable[[Any, Any], bool]] = {
    "equalTo": operator.eq,
    "notEqualTo": operator.ne,
    "greaterThan": operator.gt,
    "greaterOrEqual": operator.ge,
    "lessThan": operator.lt,
    "lessOrEqual": operator.le,
}


def holds(left: Value, rule: str, right: Value) -> bool:
    """Numbers that differ only by rounding are equal."""
    try:
        difference = _number(left) - _number(right)
    except ExpressionError:
        return RULES[rule](spelt(left), spelt(right))
    return RULES[rule](difference if abs(difference) > 1e-9 else 0.0, 0.0)
