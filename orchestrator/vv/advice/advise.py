"""What the scores mean for a decision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vv.advice.causes import causes
from vv.advice.effects import effects
from vv.advice.faults import broken_by_faults, never_broken
from vv.advice.permutation_tests import SIGNIFICANCE, CaseTable, permutations, tabulate
from vv.advice.ranking import rank_designs
from vv.base.formatting import count, share
from vv.checks.log import Flags
from vv.project.requirements.specification import ALL
from vv.store.level_names import design_name
from vv.store.results import Advice, CaseResult, Cause, Design, Effect, Results
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.bands import banded
from vv.verdicts.scores import verdict_of


def advise(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> Advice:
    if not cases or not snapshot.checks:
        return Advice()
    designs = rank_designs(snapshot, cases)
    advice = Advice(
        _decision(snapshot, designs),
        designs,
        faults=broken_by_faults(snapshot, cases),
        never_broken=never_broken(snapshot, cases),
    )
    everything = tabulate([case for case in cases if case.same_as is None], snapshot.factors)
    for name in [*(verifier.id for verifier in snapshot.checks), ALL]:
        # A case with no verdict says nothing about why the system fails.
        table = everything.where(np.array([verdict_of(c, name) in ("pass", "fail") for c in everything.cases]))
        failed = np.array([verdict_of(case, name) == "fail" for case in table.cases], bool)
        if 0 < failed.sum() < len(failed):
            advice.effects[name] = (
                _effects_in_a_suite(table, failed)
                if snapshot.members
                else effects(table, 1.0 - failed, permutations(table.worlds))
            )
            if name != ALL:
                advice.causes[name] = tuple(_counted(cause, name, cases) for cause in causes(table, failed))
    return advice


def _effects_in_a_suite(table: CaseTable, failed: Flags) -> tuple[Effect, ...]:
    """Each among the cases that have its factors. Otherwise a factor would be blamed for the matrix that has it."""
    has = [table.levels[row] < len(factor.levels) for row, factor in enumerate(table.factors)]
    groups, found = {own.tobytes(): own for own in has if 0 < failed[own].sum() < own.sum()}, list[Effect]()
    for among in groups.values():
        rows = [row for row, own in enumerate(has) if own[among].all() and np.ptp(table.levels[row][among])]
        part = table.where(among)
        part = replace(part, factors=[table.factors[row] for row in rows], levels=part.levels[rows])
        new = {table.factors[row].name for row in rows if (has[row] == among).all()}
        found += (
            e for e in effects(part, 1.0 - failed[among], permutations(part.worlds)) if new.intersection(e.factors)
        )
    chances = [min(effect.p * len(groups), 1.0) for effect in found]  # Bonferroni, over the groups
    corrected = (replace(effect, p=p, significant=p <= SIGNIFICANCE) for effect, p in zip(found, chances, strict=True))
    return tuple(sorted(corrected, key=lambda effect: (not effect.significant, -effect.size)))


def _counted(cause: Cause, verifier: str, cases: Sequence[CaseResult]) -> Cause:
    """In a large run a cause is found in a sample, but its counts are of all the cases."""
    verdicts = [verdict_of(case, verifier) for case in cases if case.is_among(cause.when)]
    return replace(cause, cases=verdicts.count("pass") + verdicts.count("fail"), failed=verdicts.count("fail"))


def _decision(snapshot: ProjectSnapshot, designs: Sequence[Design]) -> str:
    if len(designs) < 2:
        return ""
    best, others = designs[0], designs[1:]
    if not any(design.tally.passed for design in designs):
        return "No design passes any case, so the designs are not distinguishable overall."
    low, high = map(share, best.tally.interval)
    record = f"passes {best.tally.passed} of {count(best.tally.cases, 'case')} (95 % interval {low} to {high})"
    apart = [design for design in others if design.against_first and not design.against_first.shared]
    others = [design for design in others if design not in apart]
    if apart:
        record += f", met none of the conditions of {count(len(apart), 'other design')}"
    if not others:
        return (
            f"The highest score is that of {design_name(best.factors, snapshot.factors)}, "
            f"which {record}, and so cannot be compared."
        )
    close = [design for design in others if not design.behind_leader]
    if not close:
        return (
            f"The best design is {design_name(best.factors, snapshot.factors)}: "
            f"it {record}, and clearly beats every other."
        )
    rivals = f"{len(close)} of the other {len(others)} designs" if close != list(others) else "any other design"
    rivals = design_name(close[0].factors, snapshot.factors) if len(close) == 1 else rivals
    leads = (
        "The highest score is that of"
        if all(best.tally.score >= d.tally.score for d in others)
        else "No design clearly beats"
    )
    first = f"{leads} {design_name(best.factors, snapshot.factors)}, which {record}."
    return f"{first} It is not distinguishable from {rivals}."


def with_advice(snapshot: ProjectSnapshot, results: Results) -> Results:
    """A search gets none, since the tests hold only for cases that were chosen before any result was seen."""
    return results if results.search else replace(results, advice=advise(snapshot, banded(results.cases)))
