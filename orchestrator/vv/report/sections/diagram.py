"""The architecture as a column of boxes, with wires beside them.

It is laid out as rows of HTML, not as one picture, so that long names wrap and a large system flows over pages.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from vv.store.snapshot import ComponentText


@dataclass(slots=True)
class Wire:
    """One producer's wire, as it passes one row."""

    lane: int
    above: bool
    below: bool
    leaves: bool
    enters: bool


@dataclass(slots=True)
class DiagramRow:
    """One component's box, and the wires beside it."""

    component: ComponentText
    depth: int
    wires: list[Wire] = field(default_factory=list)
    to_next: list[str] = field(default_factory=list)  # the signals that go straight down to the next row
    wired_in: list[tuple[str, list[str]]] = field(default_factory=list)  # other producers, and their signals


def lay_out(components: Sequence[ComponentText]) -> tuple[list[DiagramRow], int]:
    """The rows, and the number of lanes that their wires need."""
    depths: dict[str | None, int] = {None: -1}
    for component in components:
        depths[component.id] = depths[component.parent] + 1
    rows = [DiagramRow(component, depths[component.id]) for component in components]
    leaves = [index for index, row in enumerate(rows) if row.component.kind != "subsystem"]
    lanes: list[list[range]] = []
    for source in leaves:
        readers = []
        for target in leaves:
            signals = [name for name in rows[target].component.inputs if name in rows[source].component.outputs]
            if signals and target == source + 1:
                rows[source].to_next = signals
            elif signals:
                rows[target].wired_in.append((rows[source].component.id, signals))
                readers.append(target)
        if not readers:
            continue
        span = range(min(source, *readers), max(source, *readers) + 1)
        free = (n for n, used in enumerate(lanes) if all(s.stop <= span.start or span.stop <= s.start for s in used))
        lane = next(free, len(lanes))
        lanes += [[] for _ in range(lane + 1 - len(lanes))]
        lanes[lane].append(span)
        for index in span:
            rows[index].wires.append(Wire(lane, index > span[0], index < span[-1], index == source, index in readers))
    return rows, len(lanes)
