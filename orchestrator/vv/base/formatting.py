"""Counts, lists and numbers in words, the same in the terminal and in the report."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from vv.base.units import pretty


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(words: Iterable[str], last: str = "and") -> str:
    *rest, final = list(words) or [""]
    return f"{', '.join(rest)} {last} {final}" if rest else final


def amount(value: float | None, unit: str | None = None, digits: int = 4) -> str:
    """Some significant digits, or every digit of a whole number."""
    if value is None or math.isnan(value):
        return "–"
    text = f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
    return f"{text.replace('-', '−', 1) if value < 0 else text} {pretty(unit or '1')}".rstrip()


def share(score: float) -> str:
    """Two decimals, but never 1.00 or 0.00 for what is not."""
    return f"{min(max(score, 0.01), 0.99) if 0 < score < 1 else score:.2f}"


MOST_NAMED = 5


def some_of(names: Sequence[str], most: int = MOST_NAMED) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
