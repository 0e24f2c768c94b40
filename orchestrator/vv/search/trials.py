"""What a search has tried, and how strategies are driven within its budget."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from vv.checks.verdict import Outcome
from vv.plan.space import Point, Space, key_of

WIDTH = 0.01  # the share of each range to which a change of verdict is narrowed
Outcomes = Mapping[str, Outcome]  # by verifier; one whose failure is waived is left out
# A strategy at work. It yields a batch of points, and when it is resumed each of them has its trial. No batch
# depends on the number of workers, so neither does the search.
Steps = Iterator[list[Point]]


@dataclass(frozen=True, slots=True)
class Trial:
    """A case that a search chose, with its outcomes."""

    number: int
    point: Point
    outcomes: Outcomes

    def fails(self, verifier: str) -> bool:
        return verifier in self.outcomes and self.outcomes[verifier].verdict == "fail"

    def passes(self, verifier: str) -> bool:
        """A trial that did not finish, or that is inconclusive, neither passes nor fails."""
        return verifier in self.outcomes and self.outcomes[verifier].verdict == "pass"


class Trials:
    """`evaluate` gives the outcomes of some new points, or None if the search is to end at once."""

    def __init__(
        self, space: Space, verifiers: Sequence[str], evaluate: Callable[[list[Point]], Sequence[Outcomes] | None]
    ) -> None:
        self.space, self.verifiers, self._evaluate = space, verifiers, evaluate
        self._by_key: dict[tuple[str, ...], Trial] = {}
        self.broken: set[str] = set()  # the verifiers that have failed
        self.has_ended = False

    def __len__(self) -> int:
        return len(self._by_key)

    def __iter__(self) -> Iterator[Trial]:
        return iter(self._by_key.values())

    def __contains__(self, point: Point) -> bool:
        return key_of(point) in self._by_key

    def __getitem__(self, point: Point) -> Trial:
        return self._by_key[key_of(point)]

    def along(self, point: Point, name: str) -> list[Trial]:
        """The trials that differ from a point in one factor at most."""
        return [trial for trial in self if trial.point | {name: point[name]} == point]

    def drive(self, steps: Steps, limit: Callable[[], int]) -> None:
        """Follow a strategy until it ends, or until there are `limit()` trials. No point is tried twice."""
        while not self.has_ended and (batch := next(steps, None)) is not None:
            new = list({key_of(point): point for point in batch if point not in self}.values())
            while new:
                taken = new[: max(limit() - len(self), 0)]  # the limit may move with what the trials show
                outcomes = self._evaluate(taken) if taken else []
                self.has_ended = outcomes is None
                if not outcomes:
                    return
                for point, found in zip(taken, outcomes, strict=True):
                    trial = self._by_key[key_of(point)] = Trial(len(self) + 1, point, found)
                    self.broken.update(filter(trial.fails, self.verifiers))
                new = new[len(taken) :]


def together(strategies: Iterable[Steps]) -> Steps:
    """Several strategies side by side, a batch of each in one."""
    active = list(strategies)
    while batches := [(steps, batch) for steps in active if (batch := next(steps, None)) is not None]:
        active = [steps for steps, _ in batches]
        yield [point for _, batch in batches for point in batch]


def bisect(trials: Trials, verifier: str, ends: list[Trial]) -> Steps:
    """Move `ends`, a trial that does not fail and one that does, to within WIDTH of each other."""
    space = trials.space
    while space.distance(ends[0].point, ends[1].point) > WIDTH:
        middle = space.between(ends[0].point, ends[1].point, 0.5)
        if key_of(middle) in (key_of(end.point) for end in ends) or not space.allows(middle):
            return
        yield [middle]
        ends[trials[middle].fails(verifier)] = trials[middle]
