"""Scores: the share of cases that pass, in all and by each level of each factor."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable, Sequence

from vv.checks.verdict import Verdict
from vv.project.requirements.specification import ALL
from vv.store.results import CaseResult, Score, Tally
from vv.store.snapshot import ProjectSnapshot

Z_95 = 1.959963984540054  # the normal distribution's 97.5th percentile


def wilson(passed: int, cases: int) -> tuple[float, float]:
    """The 95 % interval of E. B. Wilson, "Probable Inference, the Law of Succession, and Statistical Inference"."""
    if not cases:
        return 0.0, 1.0
    centre = (passed + Z_95**2 / 2) / (cases + Z_95**2)
    half = Z_95 * math.sqrt(passed * (cases - passed) / cases + Z_95**2 / 4) / (cases + Z_95**2)
    return (centre - half if passed else 0.0), (centre + half if passed < cases else 1.0)


def tally(verdicts: Iterable[Verdict]) -> Tally:
    count = collections.Counter(verdicts)
    cases, passed = count.total(), count["pass"]
    undecided = count["inconclusive"] + count["unverified"]
    return Tally(cases, passed, count["fail"], count["error"], undecided, wilson(passed, cases))


def verdict_of(case: CaseResult, verifier: str) -> Verdict:
    return case.verdict if verifier == ALL else case.verifiers[verifier].verdict


def scores(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> dict[str, Score]:
    if not cases or not snapshot.checks:
        return {}
    groups: dict[str, dict[str, list[CaseResult]]] = {f.name: {lv: [] for lv in f.levels} for f in snapshot.factors}
    for case in cases:
        for name, level in case.factors.items():
            groups[name][level].append(case)

    def score(verifier: str) -> Score:
        tallies = {
            name: {level: tally(verdict_of(c, verifier) for c in group) for level, group in levels.items() if group}
            for name, levels in groups.items()
        }
        by = {name: {level: t.score for level, t in levels.items()} for name, levels in tallies.items()}
        total = tally(verdict_of(case, verifier) for case in cases)
        return Score(total.score, by, total, tallies)

    return {name: score(name) for name in [*(verifier.id for verifier in snapshot.checks), ALL]}
