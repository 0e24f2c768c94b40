"""Sort a verifier's failures into kinds, and shrink an example of each towards the nominal scenario."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass

from vv.plan.space import Axis, Point, Space
from vv.project.matrix.factors import Level
from vv.search.trials import WIDTH, Steps, Trial, Trials, bisect

MOST_KINDS = 6  # for each verifier
_PATIENCE = 6  # failures in a row that are of a known kind, after which no more are examined


@dataclass(slots=True)
class FailureKind:
    """Failures of one verifier that need the same factors off nominal, and that are joined by failures."""

    verifier: str
    found: Trial
    example: Trial  # always a failure, wherever the budget ends
    is_shrunk: bool = False


def first_kind(trials: Trials, verifier: str) -> FailureKind:
    space, nominal = trials.space, trials.space.nominal

    def remoteness(trial: Trial) -> float:
        return sum(axis.distance(trial.point[name], nominal[name]) for name, axis in space.axes.items())

    nearest = min((trial for trial in trials if trial.fails(verifier)), key=remoteness)
    return FailureKind(verifier, nearest, nearest)


def sort_failures(trials: Trials, kinds: list[FailureKind]) -> Steps:
    """Adds to `kinds`, which holds a first one. A kind is added only once it is known to differ from the others.

    It examines first the failures that no example accounts for, each as far as can be from those before.
    """
    space, verifier, idle = trials.space, kinds[0].verifier, 0
    if not space.changes(kinds[0].example.point):  # all would shrink to the nominal scenario
        return
    failures = [trial for trial in trials if trial.fails(verifier)]
    examined = [kinds[0].found, kinds[0].example]

    def novelty(trial: Trial) -> tuple[bool, bool, float]:
        gap = min(space.distance(trial.point, other.point) for other in examined)
        return gap > WIDTH, not any(_lies_beyond(space, trial.point, kind.example.point) for kind in kinds), gap

    while idle < _PATIENCE and len(kinds) < MOST_KINDS and novelty(found := max(failures, key=novelty))[0]:
        new = FailureKind(verifier, found, found)
        yield from _reset(trials, new, kinds)
        is_known = yield from _is_joined(trials, new.example, kinds)
        if not is_known:
            kinds.append(new)
            yield from shrink(trials, new)
            if is_known := (yield from _is_joined(trials, new.example, kinds[:-1])):
                kinds.pop()
        examined += [found, new.example]
        idle = idle + 1 if is_known else 0


def shrink(trials: Trials, kind: FailureKind) -> Steps:
    """Move the example towards nominal, one factor after another, as far as it still fails."""
    yield from _reset(trials, kind)
    yield from _simplify(trials, kind)
    for name, level in trials.space.nominal.items():
        if trials.space.allows(point := kind.example.point | {name: level}):
            yield [point]
            if trials[point].fails(kind.verifier):
                kind.example = trials[point]
                continue
            ends = [_nearest_gap(trials, kind, name), kind.example]
            for batch in bisect(trials, kind.verifier, ends):
                kind.example = ends[1]
                yield batch
            kind.example = ends[1]
    kind.is_shrunk = True


def _simplify(trials: Trials, kind: FailureKind) -> Steps:
    """Leave out the parts of a generated level that the failure does not need."""
    for name, axis in trials.space.generated.items():
        options = axis.simpler(kind.example.point[name])
        while level := next(options, None):
            yield [point := kind.example.point | {name: level}]
            if trials[point].fails(kind.verifier):
                kind.example, options = trials[point], axis.simpler(level)


def take_nearer(trials: Trials, kinds: list[FailureKind]) -> None:
    """On a ragged boundary, the frontier may turn up a failure between nominal and the only example there."""
    space, nearest = trials.space, first_kind(trials, kinds[0].verifier).example
    if space.generated:  # a shape that is nearer to nominal may have more parts
        return
    beyond = [kind for kind in kinds if _lies_beyond(space, kind.example.point, nearest.point)]
    if len(beyond) == 1:
        beyond[0].example = nearest


def _nearest_gap(trials: Trials, kind: FailureKind, name: str) -> Trial:
    """The first trial that does not fail on one factor's way to nominal. Past it, failures are of another kind."""
    axis, start, end = trials.space.axes[name], kind.example.point[name], trials.space.nominal[name]
    gaps = [
        trial
        for trial in trials.along(kind.example.point, name)
        if not trial.fails(kind.verifier) and _is_on_the_way(axis, start, trial.point[name], end)
    ]
    return min(gaps, key=lambda trial: axis.distance(start, trial.point[name]))


def _is_on_the_way(axis: Axis, start: Level, level: Level, end: Level) -> bool:
    return axis.distance(start, level) + axis.distance(level, end) <= axis.distance(start, end) + 1e-9


def _reset(trials: Trials, kind: FailureKind, known: Sequence[FailureKind] = ()) -> Steps:
    """Put back to nominal each factor that the failure does not need; at first all that a known kind does not."""
    space, nominal, before = trials.space, trials.space.nominal, None
    needs = [space.changes(other.example.point) for other in known]
    changes = [{name: level for name, level in nominal.items() if name not in needed} for needed in ({}, *needs)]
    while before is not kind.example:
        before = kind.example
        for change in (*changes, *({name: level} for name, level in nominal.items())):
            if space.allows(point := kind.example.point | change):
                yield [point]
                if trials[point].fails(kind.verifier):
                    kind.example = trials[point]


def _lies_beyond(space: Space, point: Point, example: Point) -> bool:
    """Whether the example is on the way from nominal to the point, in each factor that it needs."""
    needed = space.changes(example)
    return all(_is_on_the_way(space.axes[name], space.nominal[name], needed[name], point[name]) for name in needed)


def _is_joined(trials: Trials, trial: Trial, kinds: list[FailureKind]) -> Generator[list[Point], None, bool]:
    """Whether a failure needs all the factors that some example does, and the straight way there fails too."""
    space = trials.space
    for kind in kinds:
        example = kind.example.point
        needs_as_much = space.changes(example).keys() <= space.changes(trial.point).keys()
        if needs_as_much and space.choices(example) == space.choices(trial.point):
            if space.distance(example, trial.point) <= 2 * WIDTH:
                return True
            if space.generated:  # no straight way leads from one shape to another
                if not any(
                    axis.are_distinct(example[name], trial.point[name]) for name, axis in space.generated.items()
                ):
                    return True
                continue
            way = [space.between(trial.point, example, share) for share in (0.25, 0.5, 0.75)]
            yield way
            if all(trials[point].fails(kind.verifier) for point in way):
                return True
    return False
