"""Whole designs in order of their scores, with what the data can and cannot tell apart."""

from __future__ import annotations

import collections
import math
from collections.abc import Sequence

from vv.advice.operating_domain import operating_domain
from vv.project.requirements.specification import ALL
from vv.store.results import CaseResult, Design
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.scores import tally, verdict_of

SIGNIFICANCE = 0.05  # for all the pairs of designs together
MAX_DESIGNS = 64  # the best ones, which are listed


def sign_test(wins: int, losses: int) -> float:
    """The two-sided chance of so uneven a split of the conditions in which two designs differ (McNemar)."""
    n = wins + losses
    if n > 1000:
        return math.erfc(max(abs(wins - losses) - 1, 0) / math.sqrt(2 * n))
    return min(1.0, 2 * sum(math.comb(n, k) for k in range(min(wins, losses) + 1)) / (1 << n))


def rank_designs(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> tuple[Design, ...]:
    choices = [factor.name for factor in snapshot.factors if factor.is_design]
    conditions = [factor for factor in snapshot.factors if not factor.is_design]
    groups: dict[tuple[tuple[str, str], ...], list[CaseResult]] = collections.defaultdict(list)
    for case in cases:
        groups[tuple((name, case.factors[name]) for name in choices if name in case.factors)].append(case)
    verifiers = [verifier.id for verifier in snapshot.checks]
    scores = {
        design: {name: tally(verdict_of(case, name) for case in group).score for name in [*verifiers, ALL]}
        for design, group in groups.items()
    }
    order = sorted(groups, key=lambda design: (-scores[design][ALL], -sum(scores[design].values())))[:MAX_DESIGNS]
    threshold = SIGNIFICANCE / max(math.comb(len(groups), 2), 1)  # Bonferroni, since the best was picked
    worlds = {
        design: {(tuple(c.factors.get(f.name) for f in conditions), c.repeat): c for c in groups[design]}
        for design in order
    }

    def beats(one: tuple[tuple[str, str], ...], other: tuple[tuple[str, str], ...], verifier: str) -> bool:
        """Only a pass against a failure counts: an error says nothing of a design."""
        shared = worlds[one].keys() & worlds[other].keys()
        pairs = collections.Counter(
            (verdict_of(worlds[one][key], verifier), verdict_of(worlds[other][key], verifier)) for key in shared
        )
        wins, losses = pairs["pass", "fail"], pairs["fail", "pass"]
        return wins > losses and sign_test(wins, losses) <= threshold

    return tuple(
        Design(
            factors=dict(design),
            rank=1 + sum(beats(other, design, ALL) for other in order[:place]),
            tally=tally(case.verdict for case in groups[design]),
            scores=scores[design],
            behind_leader=beats(order[0], design, ALL),
            better_at=tuple(name for name in verifiers if beats(design, order[0], name)),
            worse_at=tuple(name for name in verifiers if beats(order[0], design, name)),
            domain=operating_domain(groups[design], conditions),
        )
        for place, design in enumerate(order)
    )
