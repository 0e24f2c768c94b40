"""From the verdicts of cases up to those of requirements, of the run and of its gate, and to the exit code."""

from __future__ import annotations

import datetime
import graphlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from vv.base.formatting import count, listing
from vv.checks.verdict import Verdict, worst
from vv.project.matrix.definition import MATRIX
from vv.store.results import CaseResult, Evidence, Gate, Levels, Provenance, Rate, RequirementResult, Results, Search
from vv.store.snapshot import ProjectSnapshot, VerifierText, WaiverText
from vv.verdicts.bands import banded
from vv.verdicts.rates import rates
from vv.verdicts.scores import scores, with_identical_repeats_marked

GATE_HOLDS, FAILED, BAD_INPUT, INCOMPLETE, OWN_FAULT, INTERRUPTED = 0, 1, 2, 3, 4, 130
PARTIAL = "only some of the cases were run"


@dataclass(frozen=True, slots=True)
class _Standing:
    """How a verifier or a requirement stands over some cases."""

    verdict: Verdict
    reason: str | None = None  # where the cases' verdicts alone do not explain it
    unwaived: Verdict = "pass"  # the verdict, were each waived failure a pass
    lacks: str = ""  # the evidence that is missing, whether or not something else fails


def _plain(verdict: Verdict, reason: str) -> _Standing:
    return _Standing(verdict, reason, verdict, "" if verdict == "not_applicable" else reason)


def never_triggered(verifier: str, cases: Sequence[CaseResult]) -> list[str]:
    """The conditions of a verifier's implications that occurred in none of the cases to which it applies."""
    seen = [own.vacuous for case in cases if (own := case.verifiers[verifier]).verdict != "not_applicable"]
    return [text for text in seen[0] if all(text in others for others in seen)] if seen else []


def _undecided(name: str, cases: Sequence[CaseResult], verdicts: tuple[Verdict, ...]) -> str:
    """The first of the cases that have one of the verdicts, and why it has."""
    own = [case for case in cases if case.verifiers[name].verdict in verdicts]
    if not own:
        return ""
    outcome, more = own[0].verifiers[name], f" and {count(len(own) - 1, 'other')}" if own[1:] else ""
    state = "is inconclusive" if outcome.verdict == "inconclusive" else "has no verdict"
    return (
        f"{name} {state} in case {own[0].number}{more}: "
        f"{(outcome.reason or 'the case did not finish').partition(chr(10))[0]}"
    )


def _of_check(verifier: VerifierText, cases: Sequence[CaseResult], scope: str, own_rates: Sequence[Rate]) -> _Standing:
    name = verifier.id
    if verifier.left_to:
        return _plain("not_applicable", f"{name} is left to {listing(verifier.left_to)}")
    if not cases:
        return _plain("inconclusive", f"no {scope} gave {name} a log to judge")
    outcomes = [(case, own) for case in cases if (own := case.verifiers[name]).verdict != "not_applicable"]
    if not outcomes:
        return _plain("unverified", f"{name} applies to no {scope}")
    if own_rates:
        least = min(own_rates, key=lambda rate: (worst([rate.verdict, "pass"]) == "pass", rate.verdict != "fail"))
        errors = _undecided(name, cases, ("error",))
        unwaived = worst([least.verdict, "error"]) if errors else least.verdict
        found = _Standing(
            least.verdict, least.text, unwaived, errors or (least.text if least.verdict == "inconclusive" else "")
        )
    else:
        unwaived = worst("pass" if name in case.waived else own.verdict for case, own in outcomes)
        lacks = _undecided(name, cases, ("error", "inconclusive"))
        found = _Standing(worst(own.verdict for _, own in outcomes), None, unwaived, lacks)
    never = never_triggered(name, cases)
    if not never and not all(own.untested for _, own in outcomes):
        return found
    why = f'"{never[0]}" occurred in no {scope}' if never else f"its conditions occurred together in no {scope}"
    vacuous = _plain("inconclusive", f"{name} is vacuous: {why}")
    if found.verdict == "pass" or (own_rates and found.verdict == "inconclusive"):
        return vacuous
    return replace(found, unwaived=worst([found.unwaived, "inconclusive"]), lacks=found.lacks or vacuous.lacks)


def _of_evidence(name: str, item: Evidence) -> _Standing:
    """A waiver lifts its failures, and nothing else that is wrong with it."""
    reason = None if item.verdict == "pass" else f"{name}: {item.reason}"
    rest = item.but_for_failures if item.verdict == "fail" else item.verdict
    return _Standing(
        item.verdict, reason, rest if item.waived else item.verdict, "" if rest == "pass" else reason or ""
    )


def _of_requirements(
    snapshot: ProjectSnapshot, verifiers: Mapping[str, _Standing], bare: _Standing | None = None
) -> dict[str, _Standing]:
    """`bare` is the standing of one that has no verifier and no child."""
    children: dict[str, list[str]] = {requirement.id: [] for requirement in snapshot.requirements}
    for requirement in snapshot.requirements:
        for parent in requirement.parents:
            children[parent].append(requirement.id)
    requirements = {requirement.id: requirement for requirement in snapshot.requirements}
    found: dict[str, _Standing] = {}
    for name in graphlib.TopologicalSorter(children).static_order():
        own = [verifiers[verifier] for verifier in requirements[name].verified_by]
        parts = [*own, *(found[child] for child in children[name])]
        verdict = worst(part.verdict for part in parts)
        reason = next((part.reason for part in own if part.verdict == verdict and part.reason), None)
        lacks = next((part.lacks for part in own if part.lacks), "")
        standing = _Standing(verdict, reason, worst(part.unwaived for part in parts), lacks)
        found[name] = standing if parts else bare or _plain("unverified", "it has no verifier")
    return {name: found[name] for name in requirements}


def waived_in(case: CaseResult, waivers: Sequence[WaiverText]) -> dict[str, str]:
    return {
        waiver.verifier: waiver.id
        for waiver in reversed(waivers)
        if waiver.verifier in case.verifiers
        and case.verifiers[waiver.verifier].verdict == "fail"
        and case.is_among(waiver.cases)
    }


class _Rollup:
    """The verifiers and the requirements over some of a run's cases."""

    def __init__(
        self,
        snapshot: ProjectSnapshot,
        cases: Sequence[CaseResult],
        evidence: Mapping[str, Evidence],
        scope: str,
        partial: str,
    ) -> None:
        self.snapshot = snapshot
        self.rates = {v.id: rates(snapshot, v, cases, partial) for v in snapshot.checks if v.pass_rate}
        self.verifiers = {v.id: _of_check(v, cases, scope, self.rates.get(v.id, ())) for v in snapshot.checks}
        self.verifiers |= {name: _of_evidence(name, item) for name, item in evidence.items()}
        self.unfinished = [case for case in cases if case.reason or case.verdict == "error"]

    @property
    def requirements(self) -> dict[str, _Standing]:
        return _of_requirements(self.snapshot, self.verifiers)

    def verdict(self, with_waivers: bool) -> Verdict:
        """If nothing applies at all, nothing is verified."""
        parts = (*self.requirements.values(), *self.verifiers.values())
        verdicts: list[Verdict] = [part.unwaived if with_waivers else part.verdict for part in parts]
        verdict = worst([*verdicts, "error"] if self.unfinished else verdicts)
        return "unverified" if verdict == "not_applicable" else verdict

    def lacking(self) -> tuple[str, ...]:
        found = [f"{name}: {own.lacks}" for name, own in self.requirements.items() if own.lacks]
        used = {name for requirement in self.snapshot.requirements for name in requirement.verified_by}
        found += [own.lacks for name, own in self.verifiers.items() if own.lacks and name not in used]
        if not found and self.unfinished:
            found.append(f"case {self.unfinished[0].number} did not finish")
        return tuple(found) or (
            ("no verifier applies here",) if self.verdict(with_waivers=False) == "unverified" else ()
        )


def conclude(
    snapshot: ProjectSnapshot,
    cases: Sequence[CaseResult],
    evidence: Mapping[str, Evidence],
    provenance: Provenance,
    *,
    today: datetime.date,
    gate: Gate = "all",
    selection: Levels | None = None,
    interrupted: bool = False,
    search: Search | None = None,
    gates: Mapping[str, Gate] | None = None,
) -> Results:
    """In a suite, `gates` holds each member's, and `gate` only sums them up."""
    waivers = [waiver for waiver in snapshot.waivers if waiver.expires >= today]
    cases = with_identical_repeats_marked(
        replace(
            case,
            gated=is_gated(case.selectable, gates[case.factors[MATRIX]] if gates else gate),
            waived=waived_in(case, waivers),
        )
        for case in sorted(cases, key=lambda case: case.number)
    )
    everywhere = {waiver.verifier: waiver.id for waiver in waivers if not waiver.cases}
    evidence = {
        name: replace(item, waived=everywhere.get(name) if item.verdict == "fail" else None)
        for name, item in evidence.items()
    }
    is_complete = selection is None and not interrupted
    partial = "a search chose the cases" if search else "" if is_complete else PARTIAL
    run = "" if is_complete else " that was run"
    whole = gated = _Rollup(snapshot, cases, evidence, f"case{run}", partial)
    if gate != "none" and not all(case.gated for case in cases):
        gated = _Rollup(snapshot, [case for case in cases if case.gated], evidence, f"gated case{run}", partial)
        for name, own in gated.verifiers.items():
            if own.verdict == "unverified" and whole.verifiers[name].verdict == "pass":
                whole.verifiers[name] = own
    state, lacking = gated.verdict(with_waivers=True), gated.lacking()
    exit_code = FAILED if state == "fail" and gate != "none" else INCOMPLETE if lacking else GATE_HOLDS

    def gate_verdict(verdict: Verdict) -> Verdict | None:
        return None if gate == "none" else "inconclusive" if verdict == "pass" and not is_complete else verdict

    requirements = {
        name: RequirementResult(
            own.verdict,
            own.reason,
            gate_verdict(at_gate.verdict),
            None
            if gate == "none"
            else at_gate.reason or at_gate.lacks or (None if is_complete or at_gate.verdict != "pass" else PARTIAL),
            gate != "none" and at_gate.verdict == "fail" != at_gate.unwaived,
        )
        for (name, own), at_gate in zip(whole.requirements.items(), gated.requirements.values(), strict=True)
    }
    return Results(
        format=1,
        name=snapshot.name,
        verdict=whole.verdict(with_waivers=False),
        exit_code=INTERRUPTED if interrupted else exit_code,
        gate=gate,
        selection=selection,
        complete=is_complete,
        cases=tuple(cases),
        requirements=requirements,
        scores=scores(snapshot, banded(cases)),
        provenance=provenance,
        evidence=evidence,
        interrupted=interrupted,
        search=search,
        gate_verdict=gate_verdict(state),
        rates=whole.rates,
        gate_rates={} if gate == "none" else gated.rates,
        lacking=lacking,
        gates=dict(gates or {}),
    )


def is_gated(selectable: Mapping[str, str], gate: Gate) -> bool:
    return (
        gate == "all" if isinstance(gate, str) else all(selectable.get(name) in levels for name, levels in gate.items())
    )


def checked_verdicts(snapshot: ProjectSnapshot, cases: Sequence[CaseResult], results: Results) -> dict[str, Verdict]:
    """Each requirement's verdict by its checks alone, in some of the cases; `not_applicable` where none applies."""
    partial = "" if results.complete and not results.search else "they are no fair sample"
    standings = _Rollup(snapshot, cases, {}, "case", partial).verifiers
    absent = _plain("not_applicable", "")
    own = {
        v.id: s if (s := standings.get(v.id)) and s.verdict != "unverified" and cases else absent
        for v in snapshot.verifiers
    }
    return {name: s.verdict for name, s in _of_requirements(snapshot, own, absent).items()}


def with_gate_verdicts(snapshot: ProjectSnapshot, results: Results) -> Results:
    """The first release stored none, so they are worked out from its cases' verdicts."""
    if results.gate == "none" or results.gate_verdict is not None:
        return results
    today = (
        datetime.date.fromisoformat(results.provenance.started[:10])
        if results.provenance.started
        else datetime.date.min
    )
    again = conclude(
        snapshot,
        results.cases,
        results.evidence,
        results.provenance,
        today=today,
        gate=results.gate,
        selection=results.selection,
        interrupted=results.interrupted,
    )
    requirements = {
        name: replace(again.requirements[name], verdict=own.verdict, reason=own.reason)
        for name, own in results.requirements.items()
    }
    return replace(results, requirements=requirements, gate_verdict=again.gate_verdict, lacking=again.lacking)
