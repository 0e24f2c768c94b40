"""How the user wants logs read."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from vv.base.problems import BadInput, Location
from vv.base.tables.numbers import Mark
from vv.logs.signals_file import SignalsFile


@dataclass(frozen=True, slots=True)
class LogOptions:
    """The flags of `vv verify` that bear on reading."""

    time: str | None = None
    by: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # a column, and the header to read in its place
    decimal: Mark | None = None
    time_unit: str | None = None  # of a clock that states none
    mixed_rows: bool = False  # rows of several things are meant as one log
    also: Collection[str] = ()  # signals to read beside those that are checked, where a format reads only some
    is_one_of_many: bool = False  # so a hint must not change how the others are read
    wholes: bool = False  # a channel of lists or images is read as the numbers of its samples, which come with it
    signals: SignalsFile = field(default_factory=SignalsFile)


def parse_columns(flags: Sequence[str], where: Location | str = "--column") -> dict[str, str]:
    pairs = [flag.rpartition("=") for flag in flags]
    if bad := [flag for flag, (old, _, new) in zip(flags, pairs, strict=True) if not (old.strip() and new.strip())]:
        raise BadInput.at(where, f'"{bad[0]}" is not COLUMN=NAME (UNIT)', 'write it like --column "v=speed (km/h)"')
    return {old.strip(): new.strip() for old, _, new in pairs}
