"""Where several simulators agree on the same cases, and where they do not: in verdicts, and in signals."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vv.base.formatting import count, listing
from vv.checks.log import Log
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot

Family = dict[str, CaseResult]  # the cases that differ in their simulator alone, by that simulator
CLOSE = 0.05  # two logs of a signal agree while their RMS difference is within this share of its range


@dataclass(frozen=True, slots=True)
class Agreement:
    """On one verifier. A case that has neither passed nor failed is no vote."""

    passed: int  # the families in which it passes on every simulator
    failed: int
    split: tuple[Family, ...]
    undecided: int


@dataclass(frozen=True, slots=True)
class Gap:
    """Between two logs of a signal, over the times at which both have a value."""

    cases: tuple[CaseResult, CaseResult]
    rms: float
    peak: float
    share: float  # the RMS difference over the range of both logs; 1 if there is no such time


@dataclass(frozen=True, slots=True)
class SignalGaps:
    """How far one signal differs between simulators, over all the shared cases."""

    name: str
    unit: str
    pairs: int
    close: int
    median: float  # of the RMS differences
    widest: Gap


@dataclass(frozen=True, slots=True)
class Siblings:
    """The cases that ran on several simulators, and how far their verdicts agree."""

    simulators: tuple[str, ...]
    families: tuple[Family, ...]
    verifiers: dict[str, Agreement]

    @property
    def split(self) -> list[Family]:
        """The families in which some verifier passes on one simulator and fails on another."""
        ids = {id(family) for agreement in self.verifiers.values() for family in agreement.split}
        return [family for family in self.families if id(family) in ids]

    @property
    def summary(self) -> str:
        split = len(self.split)
        agreed = sum(
            all(_votes(f, name) in ({"pass"}, {"fail"}, {"not_applicable"}) for name in self.verifiers)
            for f in self.families
        )
        text = f"{listing(self.simulators)} agree on every verifier in {agreed:,} of "
        text += count(len(self.families), "shared case")
        if split:
            which = listing(name for name, agreement in self.verifiers.items() if agreement.split)
            text += f", and disagree in {split:,}, on {which}"
        rest = len(self.families) - agreed - split
        return f"The simulators {text}." + (f" In {rest:,}, a verdict is missing." if rest else "")


def _votes(family: Family, verifier: str) -> set[str]:
    return {case.verifiers[verifier].verdict for case in family.values()}


def siblings_of(snapshot: ProjectSnapshot, cases: Iterable[CaseResult]) -> Siblings | None:
    """None unless some case was run on more than one simulator."""
    if not any(factor.kind == "simulator" for factor in snapshot.factors):
        return None
    groups: dict[object, Family] = collections.defaultdict(dict)
    for case in cases:
        others = frozenset(item for item in case.selectable.items() if item[0] != "simulator")
        groups[others, case.seed][case.factors.get("simulator", "")] = case
    families = tuple(family for family in groups.values() if len(family) > 1)
    if not families:
        return None
    verifiers = {}
    for verifier in snapshot.checks:
        votes = [_votes(family, verifier.id) for family in families]
        split = tuple(family for family, cast in zip(families, votes, strict=True) if cast >= {"pass", "fail"})
        passed, failed = votes.count({"pass"}), votes.count({"fail"})
        verifiers[verifier.id] = Agreement(
            passed, failed, split, len(families) - passed - failed - len(split) - votes.count({"not_applicable"})
        )
    return Siblings(tuple(dict.fromkeys(name for family in families for name in family)), families, verifiers)


def signal_gaps(families: Sequence[Family], read: Callable[[CaseResult], Log | None]) -> list[SignalGaps]:
    """Each numeric signal over every two finished siblings, with the least agreement first."""
    gaps: dict[tuple[str, str], list[Gap]] = collections.defaultdict(list)
    for family in families:
        logs = [(case, log) for case in family.values() if not case.reason and (log := read(case))]
        for (one, first), (other, second) in itertools.combinations(logs, 2):
            for name in first.signals:
                if name in second.signals and name not in first.texts:
                    gaps[name, first.units[name]].append(_gap((one, other), first.signals[name], second.signals[name]))
    found = [
        SignalGaps(
            *signal,
            pairs=len(own),
            close=sum(gap.share <= CLOSE for gap in own),
            median=float(np.median([gap.rms for gap in own if not math.isnan(gap.rms)] or [math.nan])),
            widest=max(own, key=lambda gap: gap.share),
        )
        for signal, own in gaps.items()
    ]
    return sorted(found, key=lambda signal: (signal.close / signal.pairs, -signal.widest.share))


def _gap(cases: tuple[CaseResult, CaseResult], *values: np.ndarray[tuple[int, ...], np.dtype[np.float64]]) -> Gap:
    """Siblings share their step, so their rows match until the shorter log ends."""
    rows = min(map(len, values))
    both = np.array([own[:rows] for own in values])
    both = both[:, (np.abs(both) < 1e150).all(axis=0)]
    if not both.size:
        return Gap(cases, math.nan, math.nan, 1.0)
    apart = np.abs(both[0] - both[1])
    rms, span = math.sqrt(np.mean(apart**2)), max(float(np.ptp(both)), 1e-6 * float(np.abs(both).max()))
    return Gap(cases, rms, float(apart.max()), rms / span if rms else 0.0)
