"""Whole designs in order of who beat whom and then of their scores, with what the data can and cannot tell apart."""

from __future__ import annotations

import collections
import functools
import math
from collections.abc import Sequence

from vv.advice.operating_domain import operating_domain
from vv.advice.permutation_tests import MOST_REPEATS
from vv.project.matrix.definition import MATRIX
from vv.project.requirements.specification import ALL
from vv.store.results import CaseResult, Design, Domain, HeadToHead
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.scores import by_design, tally, verdict_of

SIGNIFICANCE = 0.05  # for all the pairs of designs together
Choices = tuple[tuple[str, str], ...]
MAX_DESIGNS = 64  # the best ones, which are listed


def sign_test(wins: int, losses: int) -> float:
    """The two-sided chance of so uneven a split of the conditions in which two designs differ (McNemar)."""
    n = wins + losses
    if n > 1000:
        return math.erfc(max(abs(wins - losses) - 1, 0) / math.sqrt(2 * n))
    return min(1.0, 2 * sum(math.comb(n, k) for k in range(min(wins, losses) + 1)) / (1 << n))


def rank_designs(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> tuple[Design, ...]:
    """A case that lacks a choice which others have, such as a recording in a suite, is of no design."""
    conditions, groups = [factor for factor in snapshot.factors if not factor.is_design], by_design(snapshot, cases)
    groups = {design: own for design, own in groups.items() if design or len(groups) == 1}
    verifiers = [verifier.id for verifier in snapshot.checks]
    tallies = {design: {name: tally(group, name) for name in [*verifiers, ALL]} for design, group in groups.items()}
    scores = {design: {name: t.score for name, t in own.items() if t.cases} for design, own in tallies.items()}
    order = sorted(groups, key=lambda design: (-scores[design].get(ALL, 0), -sum(scores[design].values())))[
        :MAX_DESIGNS
    ]
    threshold = SIGNIFICANCE / max(math.comb(len(groups), 2), 1)  # Bonferroni, since the best was picked
    worlds = {
        design: {(tuple(c.factors.get(f.name) for f in conditions), c.repeat): c for c in groups[design]}
        for design in order
    }

    @functools.cache
    def meetings(one: Choices, other: Choices, verifier: str) -> tuple[int, int, int]:
        """Shared conditions, wins and losses.

        Only a pass against a failure counts: an error says nothing of a design.
        """
        shared = ((worlds[one][key], worlds[other][key]) for key in worlds[one].keys() & worlds[other].keys())
        distinct = {
            (a.same_as or a.number, b.same_as or b.number): (verdict_of(a, verifier), verdict_of(b, verifier))
            for a, b in shared
        }
        pairs = collections.Counter(distinct.values())
        return len(distinct), pairs["pass", "fail"], pairs["fail", "pass"]

    def beats(one: Choices, other: Choices, verifier: str = ALL) -> bool:
        _, wins, losses = meetings(one, other, verifier)
        return wins > losses and sign_test(wins, losses) <= threshold

    def against(one: Choices, other: Choices) -> HeadToHead:
        shared, wins, losses = meetings(one, other, ALL)
        enough = (n for n in range(1, MOST_REPEATS + 1) if sign_test(n * wins, n * losses) <= threshold)
        return HeadToHead(shared, wins, losses, sign_test(wins, losses), next(enough, None) if wins != losses else None)

    def domain(own: Sequence[CaseResult], member: str | None) -> Domain | None:
        factors = [f for f in snapshot.within(member).factors if not f.is_design and f.kind != "matrix"]
        return operating_domain([case for case in own if member in (None, case.factors.get(MATRIX))], factors)

    ranks = {design: 1 + sum(beats(other, design) for other in order if other != design) for design in order}
    order.sort(key=ranks.__getitem__)
    standings = [(ranks[design], scores[design].get(ALL)) for design in order]
    return tuple(
        Design(
            factors=dict(design),
            rank=ranks[design],
            tally=tallies[design][ALL],
            scores=scores[design],
            behind_leader=beats(order[0], design),
            better_at=tuple(name for name in verifiers if beats(design, order[0], name)),
            worse_at=tuple(name for name in verifiers if beats(order[0], design, name)),
            domain=None if snapshot.members else domain(groups[design], None),
            place=standings.index(standing) + 1,
            against_first=against(order[0], design) if design != order[0] else None,
            domains={
                m.name: domain(groups[design], m.name)
                for m in snapshot.members
                if any(c.factors[MATRIX] == m.name for c in groups[design])
            },
        )
        for design, standing in zip(order, standings, strict=True)
    )
