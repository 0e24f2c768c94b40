"""A run's verdicts for requirements as they stand today."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from vv.base.formatting import count, listing
from vv.checks.resolve import names_used
from vv.checks.terms import Definition
from vv.exchange.items import Status
from vv.project.requirements.specification import Specification
from vv.project.requirements.suspects import terms_of
from vv.store.describing import requirement_texts, verifier_texts
from vv.store.level_names import design_name
from vv.store.results import CaseResult, Results
from vv.store.snapshot import RequirementText, VerifierText, verifiers_under
from vv.store.stored_run import StoredRun
from vv.verdicts.rollup import PARTIAL, checked_verdicts, with_gate_verdicts
from vv.verdicts.scores import by_design, deciding_cases, tally

_MOST_RIVALS = 64


def meanings_of_verifiers(
    verifiers: Iterable[VerifierText], definitions: Mapping[str, Definition], with_results: bool = True
) -> dict[str, object]:
    """All that each one's verdict rests on, as it is written.

    Without results, a review that is held again is the same.
    """

    def meaning(v: VerifierText) -> object:
        used = (
            [definitions[name] for name in names_used(v.check, definitions) if name in definitions]
            if definitions
            else []
        )
        basis = v.basis if with_results or v.method in ("check", "tests") else v.basis[:1]
        return replace(
            v,
            title="",
            text="",
            source="",
            check="".join(v.check.split()),
            basis=basis,
            cases={},
            left_to=(),
            reference={},
        ), used

    return {verifier.id: meaning(verifier) for verifier in verifiers}


def _meanings(requirements: Iterable[RequirementText], methods: Mapping[str, object]) -> dict[str, object]:
    """All that each requirement's verdict rests on, but for its children's verdicts."""
    children, listed = collections.defaultdict(set), list(requirements)
    for r in listed:
        for parent in r.parents:
            children[parent].add(r.id)
    return {
        r.id: (
            r.title.split(),
            [*r.text.split(), *terms_of(r.attributes)],
            {name: methods[name] for name in r.verified_by},
            children[r.id],
        )
        for r in listed
    }


def statuses_for(specification: Specification, run: StoredRun) -> dict[str, Status]:
    """The gated design's verdicts, then its rivals'.

    One that was earned by other words or another check is not passed on.
    """
    requirements, snapshot = requirement_texts(specification, with_pictures=False), run.snapshot
    now = _meanings(requirements, meanings_of_verifiers(verifier_texts(specification), specification.definitions))
    then = _meanings(snapshot.requirements, meanings_of_verifiers(snapshot.verifiers, snapshot.definitions))
    parents = {r.id: r.parents for r in requirements}
    waiting, stale = [name for name in now if now[name] != then.get(name)], set()
    while waiting:
        if (name := waiting.pop()) not in stale:
            stale.add(name)
            waiting += parents[name]
    results = with_gate_verdicts(snapshot, run.results)
    ungated = list(by_design(snapshot, (case for case in results.cases if not case.gated)).items())[:_MOST_RIVALS]
    gated = by_design(snapshot, (case for case in results.cases if case.gated))

    def rival(design: tuple[tuple[str, str], ...]) -> str:
        name = design_name(dict(design), snapshot.factors)
        return f"{name} outside the gate".lstrip() if design in gated or not name else name

    rivals = {rival(design): checked_verdicts(snapshot, cases, results) for design, cases in ungated if design or gated}
    by_id, deciding = {r.id: r for r in snapshot.requirements}, deciding_cases(results)
    under = verifiers_under(snapshot)
    left = {v.id: f"{v.id} is left to {listing(v.left_to)}" for v in snapshot.checks if v.left_to}
    origin = {"run": f"{results.name} ({run.folder.absolute().name})", "date": results.provenance.started}

    def status(name: str) -> Status:
        if name not in then:
            return Status("not run", "the run did not have this requirement", **origin)
        if name in stale:
            return Status("not run", "it, a verifier or a child has changed since the run", **origin)
        result, others = (
            results.requirements[name],
            [f"{design}: {own[name]}" for design, own in rivals.items() if own[name] != "not_applicable"],
        )
        verdict, reason = (
            (result.gate_verdict, result.gate_reason) if result.gate_verdict else (result.verdict, result.reason)
        )
        if not results.complete and verdict == "pass":
            verdict, reason = "inconclusive", PARTIAL
        elif verdict == "pass" and (elsewhere := [text for own, text in left.items() if own in under[name]]):
            verdict, reason = "inconclusive", "; ".join(elsewhere)
        reason = "; ".join(
            filter(None, [reason or _counts(by_id[name], results, deciding), "the failure is waived" * result.waived])
        )
        return Status("not run" if verdict == "not_applicable" else verdict, reason, "\n".join(others), **origin)

    return {name: status(name) for name in now}


def _counts(requirement: RequirementText, results: Results, cases: Sequence[CaseResult]) -> str:
    def account(name: str) -> str:
        if name in results.evidence:
            return f"{name}: {results.evidence[name].reason}"
        own = tally(cases, name)
        return (
            f"{name} {f'fails in {own.failed}' if own.failed else f'passes in {own.passed}'} "
            f"of {count(own.cases, 'case')}"
        )

    return "; ".join(map(account, requirement.verified_by)) or "it takes the worst verdict of its children"
