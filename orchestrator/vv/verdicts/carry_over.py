"""A run's verdicts for requirements as they stand today."""

from __future__ import annotations

import collections
from collections.abc import Iterable
from dataclasses import replace

from vv.project.requirements.specification import Specification
from vv.store.describing import requirement_texts, verifier_texts
from vv.store.snapshot import RequirementText, VerifierText
from vv.store.stored_run import StoredRun


def _meanings(requirements: Iterable[RequirementText], verifiers: Iterable[VerifierText]) -> dict[str, object]:
    """All that each requirement's verdict rests on, but for its children's verdicts."""
    methods = {v.id: replace(v, title="", text="", source="", check="".join(v.check.split())) for v in verifiers}
    children, listed = collections.defaultdict(set), list(requirements)
    for r in listed:
        for parent in r.parents:
            children[parent].add(r.id)
    return {
        r.id: (r.title.split(), r.text.split(), {name: methods[name] for name in r.verified_by}, children[r.id])
        for r in listed
    }


def verdicts_for(specification: Specification, run: StoredRun) -> dict[str, tuple[str, str]]:
    """Each verdict and its reason. One that was earned by other words or another check is not passed on."""
    requirements = requirement_texts(specification)
    now = _meanings(requirements, verifier_texts(specification))
    then = _meanings(run.snapshot.requirements, run.snapshot.verifiers)
    parents = {r.id: r.parents for r in requirements}
    waiting, stale = [name for name in now if now[name] != then.get(name)], set()
    while waiting:
        if (name := waiting.pop()) not in stale:
            stale.add(name)
            waiting += parents[name]

    def verdict(name: str) -> tuple[str, str]:
        if name not in then:
            return "not run", "the run did not have this requirement"
        if name in stale:
            return "not run", "it, a verifier or a child has changed since the run"
        result = run.results.requirements[name]
        if result.verdict == "pass" and not run.results.complete:
            return "inconclusive", "it passed, but only some of the cases were run"
        return result.verdict, result.reason or ""

    return {name: verdict(name) for name in now}
