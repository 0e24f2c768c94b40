"""What changed between two runs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from vv.checks.verdict import Verdict
from vv.store.results import Results
from vv.store.snapshot import ProjectSnapshot


@dataclass(frozen=True, slots=True)
class VerdictChange:
    """Of a requirement's verdict, or of a verifier's: in one case, or in its outside evidence."""

    id: str
    before: Verdict | None  # None for what is new
    after: Verdict
    case: int | None = None  # its number in the later run
    factors: dict[str, str] = field(default_factory=dict)
    margin_before: float | None = None
    margin_after: float | None = None
    unit: str | None = None


@dataclass(frozen=True, slots=True)
class Difference:
    """All that differs between two runs."""

    regressions: list[VerdictChange] = field(default_factory=list)  # passed and no longer does, or has come to fail
    fixes: list[VerdictChange] = field(default_factory=list)
    other: list[VerdictChange] = field(default_factory=list)  # from one verdict short of a pass to another
    moved: list[VerdictChange] = field(default_factory=list)  # the same verdict with another margin, most lost first
    edited: dict[str, tuple[str, str]] = field(default_factory=dict)  # checks, before and after
    added: dict[str, list[str]] = field(default_factory=dict)  # requirements, verifiers and case numbers
    removed: dict[str, list[str]] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)  # inputs whose content differs
    shared_cases: int = 0

    def note(self, change: VerdictChange) -> None:
        before, after = change.margin_before, change.margin_after
        if change.before == change.after:
            if (
                before is not None
                and after is not None
                and not math.isclose(before, after, rel_tol=1e-9, abs_tol=1e-12)
            ):
                self.moved.append(change)
        elif change.after == "pass":
            self.fixes.append(change)
        else:
            (self.regressions if change.before == "pass" or change.after == "fail" else self.other).append(change)


def _items(snapshot: ProjectSnapshot, results: Results) -> dict[str, dict[str, str]]:
    return {
        "requirements": {name: name for name in results.requirements},
        "verifiers": {verifier.id: verifier.id for verifier in snapshot.verifiers},
        "cases": {case.id: str(case.number) for case in results.cases},
    }


def difference(old_snapshot: ProjectSnapshot, old: Results, new_snapshot: ProjectSnapshot, new: Results) -> Difference:
    """Cases are matched by id. A requirement's verdict counts too, so a failure in a new case is not missed."""
    earlier = {case.id: case for case in old.cases}
    hashes, checks = old.provenance.files, {verifier.id: verifier.check for verifier in old_snapshot.checks}
    found = Difference(
        edited={v.id: (checks[v.id], v.check) for v in new_snapshot.checks if checks.get(v.id, v.check) != v.check},
        files=[name for name, digest in new.provenance.files.items() if hashes.get(name, digest) != digest],
        shared_cases=sum(case.id in earlier for case in new.cases),
    )
    before, after = _items(old_snapshot, old), _items(new_snapshot, new)
    for kind in before:
        for listing, these, those in ((found.added, after, before), (found.removed, before, after)):
            if only := [label for key, label in these[kind].items() if key not in those[kind]]:
                listing[kind] = only
    for name, result in new.requirements.items():
        was = old.requirements[name].verdict if name in old.requirements else None
        # Leaving out the cases that failed fixes nothing.
        if (was or result.verdict != "pass") and not (result.verdict == "pass" and "cases" in found.removed):
            found.note(VerdictChange(name, was, result.verdict))
    for name in new.evidence.keys() & old.evidence.keys():
        found.note(VerdictChange(name, old.evidence[name].verdict, new.evidence[name].verdict))
    for case in new.cases:
        for name, now in case.verifiers.items() if case.id in earlier else ():
            if then := earlier[case.id].verifiers.get(name):
                margins = (then.margin, now.margin) if then.unit == now.unit else (None, None)
                found.note(
                    VerdictChange(name, then.verdict, now.verdict, case.number, case.factors, *margins, now.unit)
                )
    found.moved.sort(key=_relative_gain)
    return found


def _relative_gain(change: VerdictChange) -> float:
    before, after = change.margin_before or 0.0, change.margin_after or 0.0
    return (after - before) / max(abs(before), abs(after))
