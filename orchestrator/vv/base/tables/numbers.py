"""A column of text to numbers, in whichever way they were written, with no guessing where that is unclear."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vv.base.tables.table import narrow

Mark = Literal["point", "comma"]

MISSING = {
    "",
    "-",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "-nan",
    "null",
    "none",
    "\\n",
    "#div/0!",
    "#value!",
}
_WORDS = {"true": "1", "false": "0", "yes": "1", "no": "0", "on": "1", "off": "0", "wahr": "1", "falsch": "0"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None})
_GROUPED = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand in one country and one in the next
_FORMS: dict[Mark, re.Pattern[str]] = {
    "point": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|[-+]?inf(?:inity)?"),
    "comma": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:e[-+]?\d+)?|[-+]?inf(?:inity)?"),
}


class BadCell(ValueError):
    """A cell that cannot be read. `row` counts from 0."""

    def __init__(self, row: int, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.row, self.message, self.hint = row, message, hint


def _plain(cell: str) -> str:
    text = narrow(cell).translate(_SIGNS).strip().lower().removeprefix("'")
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if text in MISSING:
        return ""
    text = _GROUPED.sub("", _WORDS.get(text, text))
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def shows_decimal_commas(cells: Sequence[str]) -> bool:
    """Whether some cell is a number only if its comma is a decimal mark."""
    plain = (_plain(cell) for cell in cells if "," in cell)
    return any(_FORMS["comma"].fullmatch(text) and not _FORMS["point"].fullmatch(text) for text in plain)


def to_numbers(cells: Sequence[str], mark: Mark | None = None, commas_elsewhere: bool = False) -> NDArray[np.float64]:
    """An empty cell is NaN. With no `mark`, the column's own cells, or else the file's, must settle it."""
    if mark == "point" or (mark is None and not commas_elsewhere):
        try:
            if "_" not in "".join(cells):
                return np.array([float(cell) if cell else np.nan for cell in cells], np.float64)
        except ValueError:
            pass
    plain = [_plain(cell) for cell in cells]
    mark = mark or _settled(plain, cells, commas_elsewhere)
    for row, text in enumerate(plain):
        if text and not _FORMS[mark].fullmatch(text):
            other = any(form.fullmatch(text) for form in _FORMS.values())
            hint = f"other cells have a decimal {mark}" if other else "leave the cell empty if the value is missing"
            raise BadCell(row, f'"{cells[row].strip()[:60]}" is not a number', hint)
    swap = str.maketrans({",": None} if mark == "point" else {".": None, ",": "."})
    return np.array([float(text.translate(swap)) if text else np.nan for text in plain], np.float64)


def _settled(plain: list[str], cells: Sequence[str], commas_elsewhere: bool) -> Mark:
    for text in plain:
        if len(fitting := [mark for mark, form in _FORMS.items() if form.fullmatch(text)]) == 1:
            return fitting[0]
    unclear = [row for row, text in enumerate(plain) if _EITHER.fullmatch(text)]
    marks = {"," in plain[row] for row in unclear}
    if marks <= {commas_elsewhere}:
        return "comma" if commas_elsewhere else "point"
    message = f'"{cells[unclear[0]].strip()}" is ambiguous: its mark may be a decimal one or may group thousands'
    raise BadCell(unclear[0], message, "say which with --decimal comma or --decimal point")
