"""A verifier with a `pass_rate`: each design must pass it in that share of its cases."""

from __future__ import annotations

import bisect
from collections.abc import Sequence

from vv.base.formatting import count
from vv.checks.conditions import are_equal
from vv.checks.verdict import Verdict
from vv.store.level_names import design_name
from vv.store.results import CaseResult, Rate
from vv.store.snapshot import ProjectSnapshot, VerifierText
from vv.verdicts.scores import by_design

_MOST_NEEDED = 10**9


def lower_bound(passed: int, cases: int, confidence: float) -> float:
    """One-sided, by C. J. Clopper and E. S. Pearson, "The Use of Confidence or Fiducial Limits Illustrated in the
    Case of the Binomial".
    """
    from scipy import special

    return float(special.betaincinv(passed, cases - passed + 1, 1 - confidence)) if passed else 0.0


def _reaches(share: float, rate: float) -> bool:
    return share >= rate or (rate < 1 and are_equal(share, rate))


def rates(
    snapshot: ProjectSnapshot, verifier: VerifierText, cases: Sequence[CaseResult], partial: str
) -> tuple[Rate, ...]:
    """Of each design to which it applies. `partial` says why the cases are no fair sample, if they are none."""
    applicable = [case for case in cases if case.verifiers[verifier.id].verdict != "not_applicable"]
    unnamed = "no variant, such as recordings" if any(factor.is_design for factor in snapshot.factors) else ""
    return tuple(
        _rate(dict(design), design_name(dict(design), snapshot.factors) or unnamed, verifier, own, partial)
        for design, own in by_design(snapshot, applicable).items()
    )


def _rate(design: dict[str, str], title: str, verifier: VerifierText, cases: list[CaseResult], partial: str) -> Rate:
    """An error, an inconclusive case and a waived failure have not passed, and have not failed either."""
    name, rate, confidence = verifier.id, verifier.pass_rate or 0.0, verifier.confidence
    every = [case for case in cases if case.verifiers[name].counts]
    counted = list({case.same_as or case.number: case for case in every}.values())
    if sum(case.verifiers[name].verdict == "pass" for case in every) < rate * len(every) * (1 - 1e-9) and _are_uneven(
        name, every, counted
    ):
        counted = every  # failures often look alike, and leaving out their repeats must not lift the rate
    total, passed = len(counted), sum(case.verifiers[name].verdict == "pass" for case in counted)
    failed = sum(case.verifiers[name].verdict == "fail" and name not in case.waived for case in counted)
    low, high = (passed / total, 1 - failed / total) if total else (0.0, 1.0)
    if confidence:
        low, high = lower_bound(passed, total, confidence), 1 - lower_bound(failed, total, confidence)
    verdict: Verdict = "pass" if _reaches(low, rate) else "inconclusive" if _reaches(high, rate) else "fail"
    asked = f"{100 * rate:g} %" + (f" at {100 * confidence:g} % confidence" if confidence else "")
    text = f"{name} passes in {passed} of {count(total, 'case')}{f' of {title}' if title else ''}, against {asked}"
    needed = None
    if partial:
        verdict, text = "inconclusive", f"{text}, but {partial}"
    elif verdict == "inconclusive" and confidence:
        more = bisect.bisect_left(
            range(_MOST_NEEDED), True, key=lambda n: lower_bound(passed + n, total + n, confidence) >= rate
        )
        needed = total + more if more < _MOST_NEEDED and rate < 1 else None
        text += (
            f"; it needs {needed:,} cases, if each further one passes"
            if needed
            else "; no number of cases can show that"
        )
    if total < len(cases):
        text += f" ({len(cases) - total:,} more were vacuous or identical repeats)"
    return Rate(design, verdict, total, passed, failed, text, (low, high) if confidence else None, needed)


def _are_uneven(verifier: str, every: list[CaseResult], distinct: list[CaseResult]) -> bool:
    """Whether a greater share passes without the identical repeats than with them."""
    passed = [sum(case.verifiers[verifier].verdict == "pass" for case in cases) for cases in (every, distinct)]
    return passed[1] * len(every) > passed[0] * len(distinct)
