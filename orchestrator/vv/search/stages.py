"""The stages of a search: hunt, sort and shrink the failures, then trace the frontier, all within one budget."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from vv import plugins
from vv.plan.space import Space
from vv.project.matrix.definition import Matrix
from vv.search.cma_es import cma_es
from vv.search.frontier import Pair, trace_frontier
from vv.search.shrinking import FailureKind, first_kind, shrink, sort_failures, take_nearer
from vv.search.trials import Steps, Trial, Trials, together

# From the trials so far and a seed. It may be dropped at any batch, and started again once there are more trials.
Strategy = Callable[[Trials, int], Steps]
_TO_SHRINK = 5  # trials, for each factor


@dataclass(frozen=True, slots=True)
class GeneratedSearch:
    """How a kind of factor with generated levels is searched."""

    hunt: Strategy
    distinct_failures: Callable[[Trials, str], list[Trial]]  # of a verifier, the worst first
    failure_file: Callable[[Matrix, Trial], tuple[str, str]]  # the name and text of a file that keeps a failure


def search_of(space: Space) -> GeneratedSearch | None:
    return plugins.built_in(plugins.FACTOR_SEARCHES, space.generator.name) if space.generator else None


@dataclass(frozen=True, slots=True)
class Found:
    """What a search comes to."""

    kinds: list[FailureKind]
    frontier: dict[str, list[Pair]]  # by verifier


def search(trials: Trials, budget: int, seed: int, strategy: Strategy | None = None) -> Found:
    """Leaves, as far as it can, one trial of the budget for each kind of failure, to confirm it with.

    The hunt has half of the budget, or a third once every verifier is broken, and goes on until something fails.
    An example of each broken verifier is then shrunk, further kinds may take half of the rest, and the frontier
    what is left. Any more goes back to the hunt.

    Among generated levels each new failure is of use, so there the hunt has three quarters.
    """
    strategy = strategy or (own.hunt if (own := search_of(trials.space)) else cma_es)
    kinds: dict[str, list[FailureKind]] = {}
    pairs: dict[str, list[Pair]] = {}

    def limit() -> int:
        return budget - sum(max(len(kinds.get(verifier, ())), 1) for verifier in trials.broken)

    def sparing_limit() -> int:
        """Leaves room to shrink a verifier that has broken by the way."""
        return limit() - _TO_SHRINK * len(trials.space.axes) * len(trials.broken - kinds.keys())

    def hunting_limit() -> int:
        share = budget // (3 if len(trials.broken) == len(trials.verifiers) else 2)
        share = 3 * budget // 4 if trials.space.generated else share
        if len(trials) < share or trials.broken - kinds.keys():
            return min(share, limit())
        return min(limit(), max(budget - 1, len(trials) + 1))  # the last trial alone, in case the one before fails

    def examine(verifiers: list[str]) -> None:
        for verifier in verifiers:
            kinds[verifier], pairs[verifier] = [first_kind(trials, verifier)], []
        half = (budget + len(trials)) // 2 if trials.space.ranges or trials.space.generated else budget
        trials.drive(together(shrink(trials, kinds[v][0]) for v in verifiers), limit)
        trials.drive(together(sort_failures(trials, kinds[v]) for v in verifiers), lambda: min(half, sparing_limit()))
        examples = {verifier: [kind.example.point for kind in kinds[verifier]] for verifier in verifiers}
        trials.drive(together(trace_frontier(trials, v, examples[v], pairs[v], seed) for v in verifiers), sparing_limit)
        for verifier in verifiers:
            take_nearer(trials, kinds[verifier])

    while True:
        trials.drive(strategy(trials, seed), hunting_limit)
        if not (new := [verifier for verifier in trials.verifiers if verifier in trials.broken - kinds.keys()]):
            break
        examine(new)
    return Found(
        [kind for verifier in trials.verifiers for kind in kinds.get(verifier, ())],
        {verifier: pairs[verifier] for verifier in trials.verifiers if verifier in pairs},
    )
