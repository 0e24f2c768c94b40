"""What changed between two runs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from vv.checks.verdict import Verdict
from vv.project.matrix.definition import MATRIX
from vv.store.results import CaseResult, Evidence
from vv.store.snapshot import verifiers_under
from vv.store.stored_run import StoredRun
from vv.verdicts.carry_over import meanings_of_verifiers
from vv.verdicts.rollup import FAILED, GATE_HOLDS, INCOMPLETE, with_gate_verdicts

GATE = "the gate"


@dataclass(frozen=True, slots=True)
class VerdictChange:
    """Of the gate's or a requirement's verdict, or of a verifier's: in one case, or in its outside evidence."""

    id: str
    before: Verdict | None  # None for what is new
    after: Verdict
    case: int | None = None  # its number in the later run
    factors: dict[str, str] = field(default_factory=dict)
    margin_before: float | None = None
    margin_after: float | None = None
    unit: str | None = None
    note: str = ""  # why a new pass is no fix


@dataclass(frozen=True, slots=True)
class Difference:
    """All that differs between two runs."""

    regressions: list[VerdictChange] = field(default_factory=list)  # passed and no longer does, or has come to fail
    fixes: list[VerdictChange] = field(default_factory=list)
    other: list[VerdictChange] = field(default_factory=list)
    moved: list[VerdictChange] = field(default_factory=list)  # the same verdict with another margin, most lost first
    edited: dict[str, tuple[str, str]] = field(default_factory=dict)  # checks, before and after
    added: dict[str, list[str]] = field(default_factory=dict)  # requirements, verifiers and case numbers
    removed: dict[str, list[str]] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)  # inputs whose content differs
    shared_cases: int = 0
    gate: tuple[Verdict | None, Verdict | None] = (None, None)  # before and after
    reworded: list[str] = field(default_factory=list)  # requirements

    def note(self, change: VerdictChange) -> None:
        before, after = change.margin_before, change.margin_after
        if change.before == change.after:
            if (
                before is not None
                and after is not None
                and not math.isclose(before, after, rel_tol=1e-9, abs_tol=1e-12)
            ):
                self.moved.append(replace(change, note=""))
        elif change.after == "pass":
            (self.other if change.note or change.before == "not_applicable" else self.fixes).append(change)
        else:
            is_worse = change.after == "fail" or (change.before == "pass" and change.after != "not_applicable")
            (self.regressions if is_worse else self.other).append(replace(change, note=""))


@dataclass(frozen=True, slots=True)
class ChangesSince:
    """The whole of changes.json: a run against an earlier one."""

    name: str
    started: str
    commit: str | None
    difference: Difference
    format: int = 1


def changes_since(old: StoredRun, new: StoredRun) -> ChangesSince:
    return ChangesSince(
        old.results.name, old.results.provenance.started, old.results.provenance.commit, difference(old, new)
    )


def _items(run: StoredRun) -> dict[str, dict[str, str]]:
    return {
        "requirements": {name: name for name in run.results.requirements},
        "verifiers": {verifier.id: verifier.id for verifier in run.snapshot.verifiers},
        "cases": {case.id: str(case.number) for case in run.results.cases},
    }


def _outline(old: StoredRun, new: StoredRun) -> Difference:
    hashes, checks = old.results.provenance.files, {verifier.id: verifier.check for verifier in old.snapshot.checks}
    before, after, words = _items(old), _items(new), {r.id: r.text.split() for r in old.snapshot.requirements}
    found = Difference(
        edited={v.id: (checks[v.id], v.check) for v in new.snapshot.checks if checks.get(v.id, v.check) != v.check},
        files=[name for name, digest in new.results.provenance.files.items() if hashes.get(name, digest) != digest],
        shared_cases=len(before["cases"].keys() & after["cases"].keys()),
        gate=(
            with_gate_verdicts(old.snapshot, old.results).gate_verdict,
            with_gate_verdicts(new.snapshot, new.results).gate_verdict,
        ),
        reworded=[r.id for r in new.snapshot.requirements if words.get(r.id, r.text.split()) != r.text.split()],
    )
    for kind in before:
        for listing, these, those in ((found.added, after, before), (found.removed, before, after)):
            if only := [label for key, label in these[kind].items() if key not in those[kind]]:
                listing[kind] = only
    return found


def _asks_less(old: StoredRun, then: CaseResult, new: StoredRun, now: CaseResult, verifier: str) -> str:
    """Why a case's new pass may owe nothing to the system."""
    if now.verifiers[verifier].untested:
        return "its condition no longer occurs"
    if (
        now.log_sha256 == then.log_sha256
        and now.references == then.references
        and then.verifiers[verifier].verdict == "fail"
        and not then.earlier_logs
    ):
        return "the log is the same, so it is judged otherwise"
    members = [run.snapshot.within(case.factors.get(MATRIX)) for run, case in ((old, then), (new, now))]
    meanings = [
        {
            f.name: f.levels.get(now.factors.get(f.name, ""))
            for f in own.factors
            if not f.is_design and f.kind != "matrix"
        }
        for own in members
    ]
    if changed := next((name for name, meaning in meanings[1].items() if meanings[0].get(name) != meaning), ""):
        return f"its level of {changed} stands for something else"
    setups = [own.setup for own in members]
    if setups[0].get("Scenario", scenario := setups[1].get("Scenario")) != scenario:
        return "its scenario was changed"
    is_shorter = now.length is None or then.length is None or now.length < then.length
    if (is_shorter and setups[0].get("Stop") != setups[1].get("Stop")) or (
        now.seed is None and (now.length or 0) < (then.verifiers[verifier].failed_at or 0) - then.starts_at
    ):
        return "its log ends sooner"
    return ""


def _lost_tests(then: Evidence, now: Evidence) -> str:
    lost = [
        name
        for name, status in then.tests.items()
        if status in ("failed", "error", "skipped")
        and name not in now.tests
        and not name.rpartition(".")[2].startswith("(")
    ]
    return f"the test {lost[0]} is gone" if lost else ""


def difference(old: StoredRun, new: StoredRun) -> Difference:
    """Cases are matched by id. A requirement's verdict counts too, so a failure in a new case is not missed."""
    found, earlier = _outline(old, new), {case.id: case for case in old.results.cases}
    was, meant = (
        meanings_of_verifiers(run.snapshot.verifiers, run.snapshot.definitions, with_results=False)
        for run in (old, new)
    )
    edited = {name: f"{name} was edited" for name in was if meant.get(name) != was[name]}
    changes = [
        VerdictChange(name, then.verdict, now.verdict, note=edited.get(name) or _lost_tests(then, now))
        for name, now in new.results.evidence.items()
        if (then := old.results.evidence.get(name))
    ]
    for case in new.results.cases:
        for name, after in case.verifiers.items() if case.id in earlier else ():
            if before := earlier[case.id].verifiers.get(name):
                margins = (
                    (before.margin, after.margin) if before.unit_of_margin == after.unit_of_margin else (None, None)
                )
                note = (
                    (edited.get(name) or _asks_less(old, earlier[case.id], new, case, name))
                    if before.verdict != after.verdict
                    else ""
                )
                changes.append(
                    VerdictChange(
                        name,
                        before.verdict,
                        after.verdict,
                        case.number,
                        case.factors,
                        *margins,
                        after.unit_of_margin,
                        note,
                    )
                )
    _note_requirements(found, old, new, edited | {c.id: c.note for c in changes if c.note and c.before != c.after})
    for change in changes:
        found.note(change)
    if old.results.exit_code == GATE_HOLDS and new.results.exit_code in (FAILED, INCOMPLETE) and not found.regressions:
        found.regressions.append(
            VerdictChange(GATE, "pass", "fail" if new.results.exit_code == FAILED else "inconclusive")
        )
    found.moved.sort(key=_relative_gain)
    return found


def _note_requirements(found: Difference, old: StoredRun, new: StoredRun, doubts: dict[str, str]) -> None:
    before, after = verifiers_under(old.snapshot), verifiers_under(new.snapshot)
    for name, result in new.results.requirements.items():
        was = old.results.requirements[name].verdict if name in before else None
        notes = [
            doubts.get(v, "") if v in after[name] else f"{v} no longer verifies it"
            for v in sorted(before.get(name, ()))
        ]
        notes += (
            [f"{r.id} was removed" for r in old.snapshot.requirements if name in r.parents and r.id not in after]
            if "requirements" in found.removed
            else []
        )
        # Leaving out the cases that failed fixes nothing.
        if (was or result.verdict != "pass") and not (result.verdict == "pass" and "cases" in found.removed):
            found.note(VerdictChange(name, was, result.verdict, note=next(filter(None, notes), "")))


def _relative_gain(change: VerdictChange) -> float:
    before, after = change.margin_before or 0.0, change.margin_after or 0.0
    return (after - before) / max(abs(before), abs(after))
