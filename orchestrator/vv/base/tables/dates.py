"""A column of dates and clock times to seconds."""

from __future__ import annotations

import contextlib
import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vv.base.tables.numbers import BadCell

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?P<a>\d{1,2}):(?P<b>\d\d)(?::(?P<c>\d\d))?(?:[.,](?P<part>\d+))?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_DAY = 86_400
_ISO = "write it as 2031-03-04 10:00:00"


def looks_like_dates(cells: Sequence[str]) -> bool:
    first = next((cell for cell in cells if cell.strip()), "")
    return bool(re.search(r"\d:\d\d|\d[-/.]\d{1,2}[-/.]\d|\d{8}T\d|[A-Za-z]{3}.*\d\d", first))


def to_seconds(cells: Sequence[str]) -> NDArray[np.float64]:
    """Seconds from the first cell. Whether 03/04 is March or April must be settled, or make no difference."""
    readings, faults = [], []
    for day_first in (True, False):
        try:
            readings.append(_read(cells, day_first))
        except BadCell as fault:
            faults.append(fault)
        if readings and not any(re.match(r"\D*\d\d?[-/]\d\d?[-/]", cell) for cell in cells[:1]):
            break
    if not readings:
        raise max(faults, key=lambda fault: fault.row)
    if (apart := np.flatnonzero(readings[0] != readings[-1])).size:
        row = int(apart[0])
        raise BadCell(row, f'"{cells[row].strip()}" is ambiguous: the day or the month may come first', _ISO)
    return readings[0]


def possible_dates(text: str) -> list[datetime.date]:
    """Each day that some text may stand for. A year of two digits could be a day, so it counts beside no slash."""
    found = set()
    for day_first in (True, False) if re.search(r"\d{4}|[A-Za-z]{3}|\.", text) else ():
        with contextlib.suppress(ValueError, IndexError, OverflowError):
            found.add(_moment(" ".join(text.lower().split()), day_first)[0])
    return [datetime.date.fromordinal(day) for day in sorted(filter(None, found))]


def _read(cells: Sequence[str], day_first: bool) -> NDArray[np.float64]:
    whole, parts = np.zeros(len(cells)), np.zeros(len(cells))  # kept apart, so that no digit of a fraction is lost
    undated = False
    for row, cell in enumerate(cells):
        try:
            day, whole[row], parts[row] = _moment(" ".join(cell.lower().split()).removeprefix("'"), day_first)
        except (ValueError, IndexError, OverflowError):
            raise BadCell(row, f'"{cell.strip()[:60]}" is not a time or a date', _ISO) from None
        whole[row] += (day or 0) * _DAY
        undated = undated or day is None
    if undated:  # a clock with no date starts again at midnight
        whole += _DAY * np.cumsum(np.diff(whole, prepend=whole[:1]) < -_DAY / 2)
    return (whole - whole[:1]) + (parts - parts[:1])


def _moment(text: str, day_first: bool) -> tuple[int | None, int, float]:
    """The day's number, the whole seconds into it in UTC, and the fraction."""
    if re.match(r"\d{8}t\d", text):
        text = datetime.datetime.fromisoformat(text.upper()).isoformat().lower()
    clock = _CLOCK.search(text)
    if clock is None:
        return _day(text, day_first), 0, 0.0
    date = f"{text[: clock.start()].removesuffix('t')} {text[clock.end() :]}".strip(" ,")
    hours, minutes, seconds = int(clock["a"]), int(clock["b"]), int(clock["c"] or 0)
    if clock["part"] and not clock["c"]:  # 12:34.5 is how a spreadsheet shows minutes and seconds
        hours, minutes, seconds = 0, hours, minutes
    if minutes > 59 or seconds > 60 or (date and hours > 24):
        raise ValueError(text)
    if clock["half"]:
        hours = hours % 12 + 12 * clock["half"].startswith("p")
    zone = (int(clock["hours"] or 0) * 60 + int(clock["minutes"] or 0)) * (-60 if clock["sign"] == "-" else 60)
    day = _day(date, day_first) if date else None
    return day, hours * 3600 + minutes * 60 + seconds - zone, float(f"0.{clock['part'] or 0}")


@functools.lru_cache(maxsize=4096)
def _day(text: str, day_first: bool) -> int:
    digits = re.findall(r"\d+", text)
    numbers = [int(part) for part in digits]
    named = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text) if word[:3] in _MONTHS]
    if len(numbers) + len(named) != 3 or len(named) > 1:
        raise ValueError(text)
    if named:
        month, (day, year) = named[0], numbers[::-1] if len(digits[0]) == 4 else numbers
    elif len(digits[0]) == 4:
        year, month, day = numbers
    else:
        day, month, year = numbers if day_first or "." in text else (numbers[1], numbers[0], numbers[2])
    return datetime.date(year + 2000 * (year < 100), month, day).toordinal()
