"""What injected faults break, and which verifiers nothing has ever broken."""

from __future__ import annotations

from collections.abc import Sequence

from vv.project.matrix.definition import MATRIX
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot


def broken_by_faults(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> dict[str, dict[str, tuple[int, ...]]]:
    """For each set of faults, the requirements that it breaks and in which cases.

    A failure is not laid at its door where the same case with no fault fails too.
    """
    factor = next((factor for factor in snapshot.factors if factor.kind == "fault"), None)
    if factor is None:
        return {}

    def rest(case: CaseResult) -> frozenset[tuple[str, str]]:
        return frozenset(item for item in case.selectable.items() if item[0] != factor.name)

    own = [case for case in cases if factor.name in case.factors]
    sound = {rest(case): case for case in own if not is_faulty(snapshot, case)}
    found: dict[str, dict[str, tuple[int, ...]]] = {}
    for case in (case for case in own if is_faulty(snapshot, case) and not case.unmet_fault):
        broken, other = found.setdefault(case.factors[factor.name], {}), sound.get(rest(case))
        failed = {
            name
            for name, outcome in case.verifiers.items()
            if outcome.verdict == "fail" and not (other and other.verifiers[name].verdict == "fail")
        }
        for requirement in (r for r in snapshot.requirements if failed.intersection(r.verified_by)):
            broken[requirement.id] = (*broken.get(requirement.id, ()), case.number)
    return found


def undecided_with(snapshot: ProjectSnapshot, cases: Sequence[CaseResult], fault: str) -> list[CaseResult]:
    """The cases with a set of faults in which it may have broken more than was seen."""
    names = [factor.name for factor in snapshot.factors if factor.kind == "fault"]
    own = (case for case in cases if any(case.factors.get(name) == fault for name in names))
    return [case for case in own if any(one.verdict in ("error", "inconclusive") for one in case.verifiers.values())]


def is_faulty(snapshot: ProjectSnapshot, case: CaseResult) -> bool:
    """A level with no fault has no description."""
    factors = next((m.factors for m in snapshot.members if m.name == case.factors.get(MATRIX)), snapshot.factors)
    return any(factor.kind == "fault" and factor.levels.get(case.factors.get(factor.name, "")) for factor in factors)


def never_broken(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> tuple[str, ...]:
    checks = (verifier.id for verifier in snapshot.checks if not verifier.left_to)
    return tuple(name for name in checks if all(case.verifiers[name].verdict != "fail" for case in cases))
