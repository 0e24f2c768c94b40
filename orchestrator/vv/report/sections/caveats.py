"""Whatever a run skipped, retried, cut short or assumed, to stand beside its verdict in every output."""

from __future__ import annotations

import collections
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from vv.base.formatting import amount, count, listing, some_of
from vv.checks.resolve import names_used
from vv.checks.syntax import CheckError, parse
from vv.project.matrix.definition import MATRIX
from vv.report.sections.blind_spots import blind_spots
from vv.store.results import NOT_RUN, CaseResult, Results
from vv.store.snapshot import ProjectSnapshot

MOST_WARNINGS = 12
SHORT = 0.5  # of the longest recorded log


@dataclass(frozen=True, slots=True)
class Caveat:
    """A sentence, and the cases that it is about."""

    text: str
    cases: Sequence[CaseResult] = ()


def short_logs(results: Results) -> set[int]:
    """The recorded ones that last under half as long as the longest beside them, or no time at all."""
    recorded = [case for case in results.cases if case.seed is None and case.length is not None]
    longest: dict[str | None, float] = collections.defaultdict(float)
    for case in recorded:
        longest[case.factors.get(MATRIX)] = max(longest[case.factors.get(MATRIX)], case.length or 0.0)
    return {
        case.number for case in recorded if not case.length or case.length < SHORT * longest[case.factors.get(MATRIX)]
    }


def case_remarks(case: CaseResult, short: set[int], verifier: str | None = None) -> list[str]:
    """In a few words each: for a row of a table, or for one verifier's test."""
    vacuous = [name for name, outcome in case.verifiers.items() if outcome.untested and verifier in (None, name)]
    remarks = {
        "not run": case.reason == NOT_RUN,
        "retried": case.retries,
        "warned of": case.warnings,
        f"aborted at {amount(case.length, 's')}": case.aborted,
        f"ended early at {amount(case.length, 's')}": case.ended_by and not case.aborted,
        f"short log of {amount(case.length, 's')}": case.number in short,
        "its fault was never read": case.unmet_fault,
        "vacuous" + ("" if verifier else f" for {some_of(vacuous)}"): vacuous,
        "reused": case.reused,
        f"identical to case {case.same_as}": case.same_as,
    }
    return [text for text, applies in remarks.items() if applies]


def caveats(snapshot: ProjectSnapshot, results: Results) -> list[Caveat]:
    return [
        *_of_cases(results),
        *_of_waivers(snapshot, results),
        *_of_verifiers(snapshot, results),
        *map(Caveat, blind_spots(snapshot, results)),
        *_of_clocks(snapshot, results),
    ]


def _were(cases: Sequence[CaseResult]) -> str:
    return f"{count(len(cases), 'case')} {'were' if cases[1:] else 'was'}"


def _of_cases(results: Results) -> Iterator[Caveat]:
    def those(test: Callable[[CaseResult], object]) -> list[CaseResult]:
        return list(filter(test, results.cases))

    warned: dict[str, tuple[str, list[CaseResult]]] = {}  # those that differ only in their numbers are one
    for case in results.cases:
        for kind, text in {re.sub(r"(?<![\w.])-?\d[\d.e+-]*", "", text): text for text in case.warnings}.items():
            warned.setdefault(kind, (text, []))[1].append(case)
    for text, own in list(warned.values())[:MOST_WARNINGS]:
        is_alike = all(text in case.warnings for case in own)
        yield Caveat(
            f"Warning in {count(len(own), 'case')}{'' if is_alike else f', as in case {own[0].number}'}: {text}", own
        )
    if len(warned) > MOST_WARNINGS:
        yield Caveat(f"The cases' pages have {len(warned) - MOST_WARNINGS} more kinds of warning.")
    if own := those(lambda case: case.retries):
        yield Caveat(
            f"Retried after a simulator fault: {count(len(own), 'case')}. What was seen to fail in any try has failed.",
            own,
        )
    if own := those(lambda case: case.aborted):
        yield Caveat(
            f"{_were(own)} aborted, and so ended early: nothing passes there that the rest could have broken.", own
        )
    if own := those(lambda case: case.ended_by and not case.aborted):
        times = dict.fromkeys(amount(pick(case.length or 0.0 for case in own), "s") for pick in (min, max))
        when = f", after {' to '.join(times)}" if own[0].length is not None else ""
        reasons = [reason for reason, _ in collections.Counter(case.ended_by for case in own).most_common()]
        yield Caveat(
            f"{count(len(own), 'case')} ended early{when}, because "
            f"{listing([*reasons[:2], *['more'] * bool(reasons[2:])], 'or')}.",
            own,
        )
    if own := those(lambda case: case.unmet_fault):
        yield Caveat(
            (f"In {count(len(own), 'case')} no component read the injected fault, so nothing passes there."), own
        )
    if short := short_logs(results):
        own, longest = (
            those(lambda case: case.number in short),
            max(case.length or 0.0 for case in results.cases if case.seed is None),
        )
        lengths = some_of([f"{case.source} {amount(case.length, 's')}" for case in own], 4)
        beside = f", where the longest lasts {amount(longest, 's')}" if longest else ""
        yield Caveat(
            f"{count(len(own), 'log')} {'are' if own[1:] else 'is'} short "
            f"({lengths}){beside}. With lasts, a short log cannot pass.",
            own,
        )
    if own := those(lambda case: case.same_as):
        yield Caveat(f"{count(len(own), 'case')} had the very log of an earlier one, and so added no evidence.", own)
    if own := those(lambda case: case.reused):
        yield Caveat(f"{len(own):,} reused an earlier log, since nothing that it depends on has changed.")


def _of_waivers(snapshot: ProjectSnapshot, results: Results) -> Iterator[Caveat]:
    """Why one did not lift a failure that it may have been meant for."""
    used = {name for case in results.cases for name in case.waived.values()} | {
        own.waived for own in results.evidence.values()
    }
    for waiver in (waiver for waiver in snapshot.waivers if waiver.id not in used):
        outcomes = (case.verifiers.get(waiver.verifier) for case in results.cases if case.gated)
        if any(own and own.verdict == "fail" for own in (*outcomes, results.evidence.get(waiver.verifier))):
            is_expired = waiver.expires.isoformat() < results.provenance.started[:10]
            why = (
                f"it expired on {waiver.expires}"
                if is_expired
                else f"no failing case has the {listing(waiver.cases)} that it names"
            )
            yield Caveat(f"{waiver.id} lifts no failure of {waiver.verifier}: {why}.")


def _of_verifiers(snapshot: ProjectSnapshot, results: Results) -> Iterator[Caveat]:
    vacuous = [
        f"{name} in {count(score.tally.vacuous, 'case')}"
        for name, score in results.scores.items()
        if score.tally.vacuous
    ]
    if vacuous:
        yield Caveat(f"The condition never occurred, so the pass is vacuous and is not counted: {some_of(vacuous, 8)}.")
    held = {text for case in results.cases for text in case.texts_held}
    for verifier in snapshot.checks:
        judged = [
            own.unseen
            for case in results.cases
            if (own := case.verifiers[verifier.id]).verdict != "not_applicable" and case.log and not case.reason
        ]
        if unseen := [
            f'"{text}"'
            for text in (judged[0] if judged else ())
            if text not in held and all(text in others for others in judged)
        ]:
            yield Caveat(f"{verifier.id} compares with {listing(unseen)}, which no case ever held. It may be misspelt.")
    if left := [f"{verifier.id} to {listing(verifier.left_to)}" for verifier in snapshot.checks if verifier.left_to]:
        yield Caveat(f"Left to other matrices, and not judged here: {some_of(left, 8)}.")


def _of_clocks(snapshot: ProjectSnapshot, results: Results) -> Iterator[Caveat]:
    recorded = [case for case in results.cases if case.clock]
    if recorded:
        lengths = dict.fromkeys(amount(pick(case.length or 0.0 for case in recorded), "s") for pick in (min, max))
        clocks = list(dict.fromkeys(case.clock for case in recorded))
        source = "; or ".join(clocks[:3]) + ("; or others" if clocks[3:] else "")
        yield Caveat(
            f"The recorded {'logs last' if recorded[1:] else 'log lasts'} {' to '.join(lengths)}, by {source}."
        )
    if (late := [case for case in recorded if case.starts_at]) and any(
        _tells_the_time(v.check, snapshot) or v.lasts for v in snapshot.checks
    ):
        starts = some_of([f"{case.source} at {amount(case.starts_at, 's')}" for case in late], 3)
        yield Caveat(
            f"Not every log starts at 0 s ({starts}). Windows, time_of and lasts count from "
            "the first row, and time from the log's own zero.",
            late,
        )


def _tells_the_time(check: str, snapshot: ProjectSnapshot) -> bool:
    formulas = (
        snapshot.definitions[name].formula
        for name in names_used(check, snapshot.definitions)
        if name in snapshot.definitions
    )
    try:
        nodes = [node for text in filter(None, (check, *formulas)) for node in parse(text).walk()]
    except CheckError:
        return False
    return any(node.window or node.name in ("time", "time_of", "settles") for node in nodes)
