"""One log file: find its columns by name, and read their cells."""

from __future__ import annotations

import collections
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vv.base.problems import BadInput, suggest
from vv.base.tables.files import cell_text
from vv.base.tables.numbers import BadCell, shows_decimal_commas, to_numbers
from vv.base.tables.table import tidy
from vv.checks.log import Floats
from vv.logs.columns import Column, Columns, signal_name, split_header
from vv.logs.options import LogOptions
from vv.logs.signals_file import Source


def _named(columns: Sequence[Column], text: str) -> list[Column]:
    """The columns that some text names, as a header or as a signal."""
    by_header = [column for column in columns if column.header.casefold() == tidy(text).casefold()]
    return by_header or [column for column in columns if column.name in (signal_name(text), split_header(text)[0])]


def _same(one: Column, other: Column) -> bool:
    if one.unit != other.unit or isinstance(one.cells, list) != isinstance(other.cells, list):
        return False
    return (isinstance(one.cells, list) or np.array_equal(one.cells, other.cells, True)) and one.texts == other.texts


class LogFile:
    """Its columns under the names that the user knows them by."""

    def __init__(self, source: Columns, options: LogOptions) -> None:
        self.source, self.options = source, options
        self.hints = dict(source.hints)
        self.columns: list[Column] = []
        self.rivals: dict[str, Column] = {}  # a name that two different columns have, and the second of them
        seen: collections.Counter[str] = collections.Counter()
        for column in source.columns:
            if not any(column.name == kept.name and _same(column, kept) for kept in self.columns):
                seen[column.name] += 1
                number = seen[column.name]
                self.columns.append(replace(column, name=f"{column.name}_{number}") if number > 1 else column)
                self.rivals.update({column.name: self.columns[-1]} if number == 2 else {})
        self.overruled: list[tuple[Column, str]] = []  # those that a flag gave another unit, without naming theirs
        self.supplied: set[str] = set()  # the flags that gave a column its first unit
        self._stated = {column.header: column.unit for column in self.columns}
        self.renamed = [old for old, new in options.columns.items() if self._rename(old, new)]
        texts = (column.cells for column in self.columns if isinstance(column.cells, list))
        self._commas = source.has_decimal_commas or any(shows_decimal_commas(cells[:1000]) for cells in texts)

    def _rename(self, old: str, new: str) -> bool:
        found, named_unit = _named(self.columns, old)[:1], split_header(old)[1]
        if found and named_unit and named_unit != self._stated[found[0].header] and self.options.is_one_of_many:
            return False  # it names the unit that another log states
        for column in found:
            (name, unit), stated = split_header(new), self._stated[column.header]
            if unit and stated not in (None, unit, named_unit):
                unit = None if (column.name, stated) in map(split_header, self.options.columns) else unit
                self.overruled += [(column, old)] if unit else []
            self.supplied.update([old] if unit and stated is None else [])
            index = next(index for index, other in enumerate(self.columns) if other is column)
            self.columns[index] = replace(column, name=name or column.name, unit=unit or column.unit)
            self.rivals = {
                key: rival for key, rival in self.rivals.items() if rival is not column and key != column.name
            }
            self.columns = [c for c in self.columns if c is self.columns[index] or c.name != self.columns[index].name]
        return bool(found)

    def shorten(self, sources: Mapping[str, Sequence[Source]], keep: Collection[str]) -> None:
        """Give each short name the first of its sources that is there."""
        short, taken = {}, set()
        for name, own in sources.items():
            column, source = next(((c, one) for one in own if (c := self.find(one.channel))), (None, own[0]))
            if column is not None:
                unit = source.unit_given(column.unit, self.source.path)
                short[name] = replace(column, name=name, unit=unit)
                taken |= {column.name} if source.channel not in keep else set()
            elif source.channel in self.hints:
                self.hints[name] = f'{source.where} takes it from "{source.channel}"; {self.hints[source.channel]}'
        self.columns = [*(c for c in self.columns if c.name not in {*taken, *short}), *short.values()]

    def find(self, text: str) -> Column | None:
        column = next((c for c in self.columns if c.name == text), None) or next(iter(_named(self.columns, text)), None)
        if column is not None and column.name == signal_name(text) and (rival := self.rivals.get(column.name)):
            hint = f'read "{rival.name}" for the second, or name the first: --column "{column.name}={column.name}"'
            raise BadInput.at(self.source.at(), f'two columns with different values are named "{column.name}"', hint)
        return column

    def need(self, text: str, flag: str) -> Column:
        if (column := self.find(text)) is None:
            hint = self.hints.get(text) or suggest(signal_name(text), [column.name for column in self.columns])
            raise BadInput.at(self.source.at(), f'{flag} names "{text}", but there is no such column', hint)
        return column

    def numbers(self, column: Column) -> Floats:
        is_overruled = self.options.decimal == ("point" if self.source.has_decimal_commas else "comma")
        if isinstance(column.cells, list) or (is_overruled and column.typed):
            return to_numbers(column.texts or [], self.options.decimal, self._commas)
        return column.cells

    def fault(self, column: Column, cell: BadCell) -> BadInput:
        place = f" in row {cell.row + 1}" if self.source.lines is None else ""
        return BadInput.at(self.source.at(cell.row), f'column "{column.header}"{place}: {cell.message}', cell.hint)


def labels_in(column: Column) -> list[str]:
    texts = column.texts
    return [tidy(cell_text(cell)) for cell in (np.asarray(column.cells).tolist() if texts is None else texts)]
