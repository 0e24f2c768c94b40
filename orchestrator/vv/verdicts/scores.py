"""Scores: the share of cases that pass, in all and by each level of each factor."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from vv.checks.verdict import Verdict, worst
from vv.project.requirements.specification import ALL
from vv.store.results import CaseResult, Results, Score, Tally
from vv.store.snapshot import ProjectSnapshot

Z_95 = 1.959963984540054  # the normal distribution's 97.5th percentile


def wilson(passed: float, cases: int) -> tuple[float, float]:
    """The 95 % interval of E. B. Wilson, "Probable Inference, the Law of Succession, and Statistical Inference"."""
    if not cases:
        return 0.0, 1.0
    centre = (passed + Z_95**2 / 2) / (cases + Z_95**2)
    half = Z_95 * math.sqrt(passed * (cases - passed) / cases + Z_95**2 / 4) / (cases + Z_95**2)
    return (centre - half if passed else 0.0), (centre + half if passed < cases else 1.0)


def with_identical_repeats_marked(cases: Iterable[CaseResult]) -> list[CaseResult]:
    """A repeat whose log is that of an earlier one is no further evidence. Nor is a copy of a recorded file."""
    first: dict[object, int] = {}

    def marked(case: CaseResult) -> CaseResult:
        unnamed = "log" if case.seed is None else "seed"
        levels = frozenset(item for item in case.factors.items() if item[0] != unnamed)
        verdicts = tuple(outcome.verdict for outcome in case.verifiers.values())
        number = first.setdefault((levels, case.log_sha256, verdicts), case.number) if case.log_sha256 else case.number
        return case if number == case.number else replace(case, same_as=number)

    return list(map(marked, cases))


def verdict_of(case: CaseResult, *verifiers: str) -> Verdict:
    """As far as it counts for some verifiers: a vacuous pass is `not_applicable` here."""
    if verifiers == (ALL,):
        return case.verdict
    outcomes = (case.verifiers[name] for name in verifiers)
    return worst(outcome.verdict if outcome.counts else "not_applicable" for outcome in outcomes)


def tally(cases: Sequence[CaseResult], *verifiers: str) -> Tally:
    verdicts = [verdict_of(case, *verifiers) for case in cases]
    count = collections.Counter(verdicts)
    distinct = len(
        {case.same_as or case.number for case, own in zip(cases, verdicts, strict=True) if own != "not_applicable"}
    )
    left_out = [case for case, verdict in zip(cases, verdicts, strict=True) if verdict == "not_applicable"]
    vacuous = sum(any(case.verifiers[name].untested for name in verifiers if name != ALL) for case in left_out)
    return Tally(
        len(cases) - len(left_out),
        count["pass"],
        count["fail"],
        count["error"],
        count["inconclusive"] + count["unverified"],
        wilson(count["pass"] * distinct / max(len(cases) - len(left_out), 1), distinct),
        vacuous,
        len(left_out) - vacuous,
    )


def scores(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> dict[str, Score]:
    if not cases or not snapshot.checks:
        return {}
    groups: dict[str, dict[str, list[CaseResult]]] = {f.name: {lv: [] for lv in f.levels} for f in snapshot.factors}
    for case in cases:
        for name, level in case.factors.items():
            groups[name][level].append(case)

    def score(verifier: str) -> Score:
        tallies = {
            name: {level: tally(group, verifier) for level, group in levels.items() if group}
            for name, levels in groups.items()
        }
        by = {name: {level: t.score for level, t in levels.items() if t.cases} for name, levels in tallies.items()}
        total = tally(cases, verifier)
        return Score(total.score if total.cases else None, by, total, tallies)

    return {name: score(name) for name in [*(verifier.id for verifier in snapshot.checks), ALL]}


def by_design(
    snapshot: ProjectSnapshot, cases: Iterable[CaseResult]
) -> dict[tuple[tuple[str, str], ...], list[CaseResult]]:
    """A design is one choice of the variants and their settings."""
    choices = [factor.name for factor in snapshot.factors if factor.is_design]
    groups = collections.defaultdict(list)
    for case in cases:
        groups[tuple((name, case.factors[name]) for name in choices if name in case.factors)].append(case)
    return dict(groups)


def deciding_cases(results: Results) -> list[CaseResult]:
    """The gated ones, or with no gate all."""
    return [case for case in results.cases if case.gated or results.gate == "none"]
