"""The status of each requirement at the gate, by matrix and by design; and the gaps in the evidence."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from dataclasses import dataclass

from vv.base.formatting import count, listing, some_of
from vv.checks.verdict import WORST_FIRST, Outcome, Verdict
from vv.project.matrix.definition import MATRIX
from vv.report.sections.measured import share_left, worst_cases
from vv.store.level_names import case_name
from vv.store.results import CaseResult, Results, Tally
from vv.store.snapshot import ProjectSnapshot, RequirementText
from vv.verdicts.rollup import PARTIAL, checked_verdicts, never_triggered
from vv.verdicts.scores import by_design, deciding_cases, tally

MOST_COLUMNS = 48


@dataclass(frozen=True, slots=True)
class WorstCase:
    """The case in which one verifier came off worst."""

    verifier: str
    case: CaseResult
    is_equality: bool

    @property
    def outcome(self) -> Outcome:
        return self.case.verifiers[self.verifier]

    @property
    def urgency(self) -> tuple[int, float]:
        left = share_left(self.outcome)
        return WORST_FIRST.index(self.outcome.verdict), float("inf") if left is None else left


@dataclass(frozen=True, slots=True)
class RequirementStatus:
    """Over the gated cases, or with no gate over all."""

    requirement: RequirementText
    verdict: Verdict
    reason: str | None
    is_waived: bool
    methods: tuple[str, ...]
    tally: Tally | None  # of its own checks together
    worst: tuple[WorstCase, ...]  # of each of its checks that measured anything or did not pass, worst first


@dataclass(frozen=True, slots=True)
class VerdictColumn:
    """Each requirement's verdict in one matrix, or for one design."""

    levels: dict[str, str]
    gated: int
    cases: int
    verdicts: dict[str, Verdict]


@dataclass(frozen=True, slots=True)
class Shortfall:
    """One kind of gap, and the requirements that have it."""

    title: str
    meaning: str
    requirements: list[str]


def statuses(snapshot: ProjectSnapshot, results: Results) -> dict[str, RequirementStatus]:
    cases, methods = deciding_cases(results), {verifier.id: verifier.method for verifier in snapshot.verifiers}
    ranked = {
        v.id: WorstCase(v.id, own[0], "==" in v.check and not own[0].verifiers[v.id].headroom)
        for v in snapshot.checks
        if (own := worst_cases(cases, v.id))
    }
    telling = {name: w for name, w in ranked.items() if w.outcome.verdict != "pass" or w.outcome.value is not None}

    def status(r: RequirementText) -> RequirementStatus:
        result, checks = results.requirements[r.id], [name for name in r.verified_by if methods[name] == "check"]
        is_gated = result.gate_verdict is not None and results.complete
        reason = result.gate_reason if is_gated else result.gate_reason or result.reason
        return RequirementStatus(
            r,
            result.gate_verdict or result.verdict,
            f"it passes so far, but {PARTIAL}" if reason == PARTIAL else reason,
            result.waived,
            tuple(dict.fromkeys(methods[name] for name in r.verified_by)),
            tally(cases, *checks) if checks and cases else None,
            tuple(sorted((telling[name] for name in checks if name in telling), key=lambda worst: worst.urgency)),
        )

    return {r.id: status(r) for r in snapshot.requirements}


def weakest(found: Sequence[RequirementStatus], most: int = 3) -> list[tuple[RequirementStatus, WorstCase]]:
    """Those that pass with the least headroom for their limit's size. An equality that is met has none to lose."""
    pairs = [
        (s, w)
        for s in found
        if s.verdict == "pass"
        for w in s.worst
        if w.outcome.verdict == "pass" and not w.is_equality and share_left(w.outcome) is not None
    ]
    distinct = {
        status.requirement.id: (status, worst)
        for status, worst in sorted(pairs, key=lambda pair: pair[1].urgency, reverse=True)
    }
    return sorted(distinct.values(), key=lambda pair: pair[1].urgency)[:most]


def _column(
    snapshot: ProjectSnapshot, results: Results, levels: dict[str, str], cases: Sequence[CaseResult]
) -> VerdictColumn:
    return VerdictColumn(
        levels, sum(case.gated for case in cases), len(cases), checked_verdicts(snapshot, cases, results)
    )


def by_matrix(snapshot: ProjectSnapshot, results: Results) -> list[VerdictColumn]:
    """Of the cases that decide; of a member with none, of all its cases."""
    members = ((m.name, [case for case in results.cases if case.factors[MATRIX] == m.name]) for m in snapshot.members)
    return [
        _column(snapshot, results, {MATRIX: name}, [c for c in cases if c.gated] or cases) for name, cases in members
    ]


def by_designs(snapshot: ProjectSnapshot, results: Results) -> list[VerdictColumn]:
    """The gated cases of a design stand apart from its others. They come first, and then the ranking's order."""
    places = {frozenset(design.factors.items()): index for index, design in enumerate(results.advice.designs)}
    designs = by_design(snapshot, () if results.search else results.cases)
    groups = [
        (design, own)
        for design, cases in designs.items()
        if design
        for flag in (True, False)
        if (own := [c for c in cases if c.gated == flag])
    ]
    groups.sort(key=lambda pair: (not pair[1][0].gated, places.get(frozenset(pair[0]), len(places))))
    return (
        [_column(snapshot, results, dict(design), cases) for design, cases in groups[:MOST_COLUMNS]]
        if groups[1:]
        else []
    )


def gated_designs_differ(results: Results, snapshot: ProjectSnapshot) -> str:
    """Where no one variant of a component is gated in all the matrices that have it."""
    for factor in (factor for factor in snapshot.factors if factor.is_design and snapshot.members):
        chosen: dict[str, dict[str, None]] = collections.defaultdict(dict)
        for case in (case for case in results.cases if case.gated and factor.name in case.factors):
            chosen[case.factors[MATRIX]][case.factors[factor.name]] = None
        if results.complete and chosen and not set.intersection(*map(set, chosen.values())):
            parts = (f"{member} gates {listing(levels)}" for member, levels in chosen.items())
            return (
                f"The matrices gate different designs of {factor.name}, so no one "
                f"design was shown to pass: {'; '.join(parts)}."
            )
    return ""


def beyond_the_gate(snapshot: ProjectSnapshot, results: Results) -> str:
    """What the gated design itself fails, in conditions that the gate leaves out."""
    designs = by_design(snapshot, results.cases) if results.gate != "none" else {}
    own = [case for cases in designs.values() if any(c.gated for c in cases) for case in cases if not case.gated]
    failed = [case for case in own if case.verdict == "fail"]
    if not failed:
        return ""
    names = [
        r.id
        for r in snapshot.requirements
        if any(name in c.verifiers and c.verifiers[name].verdict == "fail" for c in failed for name in r.verified_by)
    ]
    gated = {item for case in results.cases if case.gated for item in case.factors.items()}
    left_out = dict.fromkeys(
        item for case in failed for item in case.factors.items() if item not in gated and item[0] not in case.positions
    )
    where = (
        f", with {some_of([case_name({name: label}, snapshot.factors) for name, label in left_out])}"
        if left_out
        else ""
    )
    return (
        f"The gated design itself fails {some_of(names) or 'a check'} in "
        f"{count(len(failed), 'case')} that the gate leaves out{where}."
    )


def shortfalls(snapshot: ProjectSnapshot, results: Results, found: Sequence[RequirementStatus]) -> list[Shortfall]:
    """Every kind, also those that no requirement has."""
    parents, cases = {name for r in snapshot.requirements for name in r.parents}, deciding_cases(results)
    own = [status for status in found if status.requirement.verified_by or status.requirement.id not in parents]
    idle = {
        v.id
        for v in snapshot.checks
        if never_triggered(v.id, cases) or ((t := tally(cases, v.id)).vacuous and not t.cases)
    }
    left = {v.id for v in snapshot.checks if v.left_to}
    waived = {name for case in cases for name in case.waived} | {
        name for name, item in results.evidence.items() if item.waived
    }

    def having(verifiers: set[str]) -> list[str]:
        return [r.id for r in snapshot.requirements if verifiers.intersection(r.verified_by)]

    unexercised = having(idle)
    undecided = [
        s.requirement.id for s in own if s.verdict in ("error", "inconclusive") and s.requirement.id not in unexercised
    ]
    unbuilt = [r.id for r in snapshot.requirements if not (r.implemented_by or r.id in parents)]
    return [
        Shortfall(
            "Not verified",
            "no verifier, or none that applies to a case that decides",
            [s.requirement.id for s in own if s.verdict == "unverified"],
        ),
        Shortfall("Not decided", "the evidence is incomplete", undecided),
        Shortfall("Never exercised", "the situation that it speaks of never occurred", unexercised),
        *([Shortfall("Not implemented", "no component answers for it", unbuilt)] if snapshot.components else []),
        Shortfall("Waived", "someone has accepted a failure of it; any other still counts", having(waived)),
        Shortfall(
            "Suspect",
            "a text changed, and its links have not been reviewed since",
            [r.id for r in snapshot.requirements if r.suspects],
        ),
        *(
            [Shortfall("Left to other matrices", "this run does not judge it, or not wholly", having(left))]
            if left
            else []
        ),
    ]
