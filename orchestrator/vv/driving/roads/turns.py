"""OpenStreetMap's turn restrictions, as the runs of nodes that a car may not drive."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from vv.driving.roads.access import CAR_CLASSES

Run = tuple[int, ...]  # neighbouring nodes, in the order of driving
Member = tuple[str, int, str]  # of a relation: n or w, an id and a role

_ALWAYS = (*(f"restriction:{name}" for name in CAR_CLASSES), "restriction")
_AT_TIMES = tuple(f"{key}:conditional" for key in _ALWAYS)
RULE_KEYS = (*_ALWAYS, *_AT_TIMES)
_RULE = re.compile(r"(no|only)_(?:(?:left|right|u)_turn|straight_on|entry|exit)")


@dataclass(frozen=True, slots=True)
class Restriction:
    """A turn that is forbidden, or the only one that is allowed."""

    is_only: bool  # whether it names the one turn that is allowed, and not one that is forbidden
    members: tuple[Member, ...]
    is_conditional: bool = False

    def ids(self, kind: str, role: str) -> list[int]:
        return [number for its_kind, number, its_role in self.members if (its_kind, its_role) == (kind, role)]


def restrictions_in(tags: Mapping[str, str], members: Iterable[Member]) -> list[Restriction]:
    """A relation's rules for a car."""
    always, at_times = (next((tags[key] for key in keys if key in tags), "") for keys in (_ALWAYS, _AT_TIMES))
    rules = [(_RULE.fullmatch(always.strip()), False), *((rule, True) for rule in _RULE.finditer(at_times))]
    found = [(rule[1] == "only", is_conditional) for rule, is_conditional in rules if rule]
    if not found or any(name.strip() in CAR_CLASSES for name in tags.get("except", "").split(";")):
        return []
    listed = tuple(members)
    return [Restriction(is_only, listed, is_conditional) for is_only, is_conditional in found]


def forbidden_runs(
    restrictions: Sequence[Restriction], ways: Mapping[int, Sequence[int]], segments: Iterable[tuple[int, int]]
) -> set[Run]:
    """A restriction whose ways are not all there, or do not meet at their ends, forbids nothing."""
    named = [(restriction.is_only, run) for restriction in restrictions for run in _runs(restriction, ways)]
    forbidden = {run for is_only, run in named if not is_only}
    required = [run for is_only, run in named if is_only]
    passed = {node for run in required for node in run}
    beside: dict[int, set[int]] = defaultdict(set)
    for a, b in segments if required else ():
        if a in passed or b in passed:
            beside[a].add(b)
            beside[b].add(a)
    allowed = {run[:end] for run in required for end in range(3, len(run) + 1)}
    return forbidden | {(*run[:-1], other) for run in allowed for other in beside[run[-2]]} - allowed


def _runs(restriction: Restriction, ways: Mapping[int, Sequence[int]]) -> Iterator[Run]:
    def leaving(way: int, node: int) -> Iterator[Run]:
        """The way's nodes, from each of its ends that is this node."""
        nodes = tuple(node for node, _ in itertools.groupby(ways.get(way, ())))
        return (run for run in (nodes, nodes[::-1]) if len(run) > 1 and run[0] == node)

    via_nodes, via_ways = restriction.ids("n", "via"), restriction.ids("w", "via")
    for source in restriction.ids("w", "from"):
        ends = via_nodes[:1] or ([*ways.get(source, ())[:1], *ways.get(source, ())[-1:]] if via_ways else [])
        runs: set[Run] = {(back[1], back[0]) for end in ends for back in leaving(source, end)}
        for way in via_ways:
            runs = {run + onward[1:] for run in sorted(runs)[:2] for onward in leaving(way, run[-1])}
        for target, run in itertools.product(restriction.ids("w", "to"), runs):
            yield from ((*run, onward[1]) for onward in leaving(target, run[-1]))
