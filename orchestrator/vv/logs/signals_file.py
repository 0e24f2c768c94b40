"""A signals file: short names and units for the channels of a team's recordings, and what is needed to decode them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from vv.base.problems import BadInput, Location, Problems
from vv.base.units import UnitError, parse_unit
from vv.logs.columns import known_unit
from vv.project.reading import document
from vv.project.reading.fields import Fields
from vv.project.reading.values import as_typed
from vv.project.signals_keys import SIGNALS_FILE, SOURCE


@dataclass(frozen=True, slots=True)
class Source:
    """Where a short name's values may be found."""

    channel: str
    unit: str | None
    where: Location

    def unit_given(self, stated: str | None, log: Path) -> str | None:
        """It supplies a unit, or spells one that vv does not know. It never overrules one."""
        if self.unit and stated and known_unit(stated) and stated != "1":
            try:
                parse_unit(stated).to(parse_unit(self.unit))
            except UnitError:
                message = f'"{self.channel}" is in {stated} in {log.name}, and not in {self.unit}'
                raise BadInput.at(self.where, message, "take the unit out") from None
            return stated
        return self.unit or stated


@dataclass(frozen=True, slots=True)
class SignalsFile:
    """With no file, it says nothing."""

    file: Path | None = None
    sources: Mapping[str, tuple[Source, ...]] = field(default_factory=dict)  # by short name, to be tried in turn
    time: str | None = None
    dbc: tuple[tuple[Path, int], ...] = ()  # each with its bus, or 0 for any
    ros: str = ""
    messages: tuple[Path, ...] = ()


def database(text: str, folder: Path = Path()) -> tuple[Path, int]:
    """From FILE, or BUS=FILE."""
    bus = re.match(r"(\d{1,3})\s*=\s*", text)
    return folder / text[bus.end() if bus else 0 :].replace("\\", "/"), int(bus[1]) if bus else 0


def read_signals_file(path: Path) -> SignalsFile:
    """Raises BadInput."""
    problems = Problems()
    top = Fields.of_file(path, "the signals file", SIGNALS_FILE, problems)
    if top is None:
        problems.raise_errors()
        raise BadInput.at(path, "the signals file is empty", "write signals: {speed: NAME}")
    sources = {
        name.id: tuple(
            _source(top, name.id, one) for one in (node.items if isinstance(node, document.Sequence) else [node])
        )
        for name, node in top.entries("signals")
    }
    dbc = tuple(database(ref.id, path.parent) for ref in top.refs("dbc"))
    found = SignalsFile(
        path, sources, top.text("time") or None, dbc, top.text("ros").lower(), (*top.paths("messages"),)
    )
    problems.raise_errors()
    return found


def _source(top: Fields, name: str, node: document.Node) -> Source:
    if isinstance(node, document.Scalar):
        return Source(as_typed(node).strip("`") or name, None, node.where)
    fields = top.nested(node, f'the signal "{name}"', SOURCE)
    unit = known_unit(fields.text("unit")) if fields.text("unit") else None
    if fields.text("unit") and unit is None:
        fields.error("unit", f'has "{fields.text("unit")}", which is no unit', "write it like km/h")
    return Source(fields.text("channel", name).strip("`"), unit, node.where)
