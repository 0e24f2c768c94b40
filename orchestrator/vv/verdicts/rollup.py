"""From the verdicts of cases up to those of requirements and of the run, and to the exit code."""

from __future__ import annotations

import datetime
import graphlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from vv.checks.verdict import Verdict, worst
from vv.store.results import CaseResult, Evidence, Gate, Levels, Provenance, RequirementResult, Results, Search
from vv.store.snapshot import ProjectSnapshot, WaiverText
from vv.verdicts.bands import banded
from vv.verdicts.scores import scores

GATE_HOLDS, FAILED, BAD_INPUT, INCOMPLETE, OWN_FAULT, INTERRUPTED = 0, 1, 2, 3, 4, 130


def never_triggered(verifier: str, cases: Sequence[CaseResult]) -> list[str]:
    """The conditions of a verifier's implications that occurred in none of the cases."""
    seen = [case.verifiers[verifier].vacuous for case in cases]
    return [text for text in seen[0] if all(text in others for others in seen)] if seen else []


def _verifier_result(verifier: str, cases: Sequence[CaseResult]) -> RequirementResult:
    if not cases:
        return RequirementResult("inconclusive", f"no case gave {verifier} a log to judge")
    verdict = worst(case.verifiers[verifier].verdict for case in cases)
    if verdict == "pass" and (never := never_triggered(verifier, cases)):
        return RequirementResult("inconclusive", f'{verifier} is vacuous: "{never[0]}" occurred in no case')
    return RequirementResult(verdict)


def requirement_results(
    snapshot: ProjectSnapshot, verifiers: Mapping[str, RequirementResult]
) -> dict[str, RequirementResult]:
    children: dict[str, list[str]] = {requirement.id: [] for requirement in snapshot.requirements}
    for requirement in snapshot.requirements:
        for parent in requirement.parents:
            children[parent].append(requirement.id)
    requirements = {requirement.id: requirement for requirement in snapshot.requirements}
    results: dict[str, RequirementResult] = {}
    for name in graphlib.TopologicalSorter(children).static_order():
        own = [verifiers[verifier] for verifier in requirements[name].verified_by]
        verdict = worst(part.verdict for part in [*own, *(results[child] for child in children[name])])
        reason = next((part.reason for part in own if part.verdict == verdict and part.reason), None)
        results[name] = RequirementResult(verdict, reason if own or children[name] else "it has no verifier")
    return {name: results[name] for name in requirements}


def waived_in(case: CaseResult, waivers: Sequence[WaiverText]) -> dict[str, str]:
    return {
        waiver.verifier: waiver.id
        for waiver in reversed(waivers)
        if waiver.verifier in case.verifiers
        and case.verifiers[waiver.verifier].verdict == "fail"
        and case.is_among(waiver.cases)
    }


def _exit_code(
    snapshot: ProjectSnapshot,
    cases: Sequence[CaseResult],
    evidence: Mapping[str, Evidence],
    requirements: Mapping[str, RequirementResult],
    gate: Gate,
) -> int:
    counted = [case for case in cases if case.gated or gate == "none"]
    found: set[Verdict] = {
        outcome.verdict for case in counted for name, outcome in case.verifiers.items() if name not in case.waived
    }
    found |= {"error" for case in counted if case.verdict == "error"}
    found |= {item.verdict for item in evidence.values() if not item.waived}
    found |= {"unverified" for result in requirements.values() if result.verdict == "unverified"}
    found |= {"inconclusive" for v in snapshot.checks if not counted or never_triggered(v.id, counted)}
    if "fail" in found and gate != "none":
        return FAILED
    return INCOMPLETE if found - {"pass", "fail"} else GATE_HOLDS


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
) -> Results:
    waivers = [waiver for waiver in snapshot.waivers if waiver.expires >= today]
    cases = [
        replace(
            case,
            gated=gate == "all" or (gate != "none" and case.is_among(gate)),
            waived=waived_in(case, waivers),
        )
        for case in sorted(cases, key=lambda case: case.number)
    ]
    everywhere = {waiver.verifier: waiver.id for waiver in waivers if not waiver.cases}
    evidence = {
        name: replace(item, waived=everywhere.get(name) if item.verdict == "fail" else None)
        for name, item in evidence.items()
    }
    verifiers = {verifier.id: _verifier_result(verifier.id, cases) for verifier in snapshot.checks}
    for name, item in evidence.items():
        verifiers[name] = RequirementResult(item.verdict, None if item.verdict == "pass" else f"{name}: {item.reason}")
    requirements = requirement_results(snapshot, verifiers)
    verdicts = [result.verdict for result in (*requirements.values(), *verifiers.values())]
    scored = banded(cases)
    return Results(
        format=1,
        name=snapshot.name,
        verdict=worst([*verdicts, *(case.verdict for case in cases if case.verdict == "error")]),
        exit_code=INTERRUPTED if interrupted else _exit_code(snapshot, cases, evidence, requirements, gate),
        gate=gate,
        selection=selection,
        complete=selection is None and not interrupted,
        cases=tuple(cases),
        requirements=requirements,
        scores=scores(snapshot, scored),
        provenance=provenance,
        evidence=evidence,
        interrupted=interrupted,
        search=search,
    )
