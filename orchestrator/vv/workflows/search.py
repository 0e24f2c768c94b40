"""`vv search`: a strategy chooses the cases, the ordinary runner runs them, and a run folder keeps them."""

from __future__ import annotations

import itertools
import threading
from dataclasses import replace
from pathlib import Path

from vv.base.problems import BadInput
from vv.plan.cases import Case, case_id, case_seed, labels
from vv.plan.space import Point
from vv.project.matrix.definition import Matrix
from vv.project.selection import Selection
from vv.search.frontier_text import limits_in_words
from vv.search.regression import REGRESSION, regression_matrix
from vv.search.stages import Found, Strategy, search, search_of
from vv.search.trials import Outcomes, Trials
from vv.store.folder import FAILING, write_file
from vv.store.results import NOT_RUN, CaseResult, Counterexample, Frontier, Search
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun
from vv.verdicts.rollup import waived_in
from vv.workflows.members import PlannedRun
from vv.workflows.progress import Progress, Watch
from vv.workflows.provenance import now
from vv.workflows.run import ActiveRun, RunOptions, begin_run
from vv.workflows.snapshots import snapshot_of

_LEAST_TO_GIVE_UP = 16  # trials, of which none finished


class _Cases:
    """Runs points as numbered cases, all with one seed, so that two trials differ in their factors alone."""

    def __init__(
        self, run: ActiveRun, snapshot: ProjectSnapshot, budget: int, watch: Watch, stop: threading.Event
    ) -> None:
        self.active, self.budget, self.watch, self.stop = run, budget, watch, stop
        self.seed = case_seed(run.planned.matrices[0].matrix.seed, {}, {}, 1)
        self.waivers = [waiver for waiver in snapshot.waivers if waiver.expires >= now().date()]
        self.results: list[CaseResult] = []

    def run(self, points: list[Point], repeat: int = 1) -> list[CaseResult]:
        before = len(self.results)
        cases = [
            Case(number, case_id(labels(point), repeat), point, repeat, self.seed)
            for number, point in enumerate(points, before + 1)
        ]

        def watch(progress: Progress) -> None:
            self.watch(replace(progress, total=self.budget, completed=before + progress.completed))

        self.results += self.active.results(cases, watch, self.stop)
        return self.results[before:]

    def evaluate(self, points: list[Point]) -> list[Outcomes] | None:
        if self.is_interrupted or self.is_hopeless:
            return None
        return [
            {name: outcome for name, outcome in case.verifiers.items() if name not in waived_in(case, self.waivers)}
            for case in self.run(points)
        ]

    @property
    def is_interrupted(self) -> bool:
        return self.stop.is_set() and any(case.reason == NOT_RUN for case in self.results)

    @property
    def is_hopeless(self) -> bool:
        return len(self.results) >= _LEAST_TO_GIVE_UP and all(case.verdict == "error" for case in self.results)


def unused_keys(matrix: Matrix) -> list[str]:
    """What the user should know that a search makes no use of."""
    notes = ["A search leaves out the written-out cases: vv run runs them."] if matrix.include else []
    if any(isinstance(check.reference, Selection) for check in matrix.specification.checks.values()):
        notes.append("A search runs no reference case, so a verifier that needs one is inconclusive.")
    return notes + (["A search uses one seed for all its trials, and makes no repeats."] if matrix.repeats > 1 else [])


def search_planned(
    planned: PlannedRun,
    budget: int,
    options: RunOptions,
    watch: Watch,
    stop: threading.Event,
    strategy: Strategy | None = None,
) -> StoredRun:
    """Run at most `budget` cases. The same search again takes the same course, and so finds its logs in the folder."""
    [member], snapshot = planned.matrices, snapshot_of(planned)
    matrix = member.matrix
    if not snapshot.checks:
        hint = "give some requirement a verifier with a check"
        raise BadInput.at(matrix.source.keys["requirements"], "there is no check that a search could break", hint)
    snapshot = replace(snapshot, repeats=1, command=("vv", "search", snapshot.command[2], "--budget", str(budget)))
    with begin_run(planned, snapshot, options) as run:
        cases = _Cases(run, snapshot, budget, watch, stop)
        trials = Trials(
            member.plan.space, [verifier.id for verifier in snapshot.checks if not verifier.left_to], cases.evaluate
        )
        found = search(trials, budget, matrix.seed, strategy)
        examples = {kind.example.number: kind.example.point for kind in found.kinds}
        room = 0 if cases.is_interrupted else budget - len(cases.results)
        again = dict(zip(examples, cases.run(list(examples.values())[:room], repeat=2), strict=False))
        findings = _findings(snapshot, trials, found, cases.results, again, budget)
        if findings.counterexamples:
            text = regression_matrix(matrix, run.folder, findings.counterexamples, cases.results)
            write_file(run.folder / REGRESSION, text)
            findings = replace(findings, regression=REGRESSION)
        findings = _with_generated_failures(findings, trials, found, matrix, run.folder)
        snapshot = replace(snapshot, planned=len(cases.results))
        return run.publish(snapshot, run.conclude(snapshot, cases.results, search=findings), watch)


def _findings(
    snapshot: ProjectSnapshot,
    trials: Trials,
    found: Found,
    cases: list[CaseResult],
    again: dict[int, CaseResult],
    budget: int,
) -> Search:
    space, examples = trials.space, []
    for kind in found.kinds:
        rerun = again.get(kind.example.number)
        verdict = rerun.verifiers[kind.verifier].verdict if rerun else "error"
        examples.append(
            Counterexample(
                verifier=kind.verifier,
                requirements=tuple(r.id for r in snapshot.requirements if kind.verifier in r.verified_by),
                case=kind.example.number,
                found=kind.found.number,
                changes=labels(space.changes(kind.example.point)),
                shrunk=kind.is_shrunk,
                rerun=rerun.number if rerun else None,
                confirmed=None if verdict == "error" else verdict == "fail",
            )
        )
    nominal, frontier = labels(space.nominal), {}
    for verifier, pairs in found.frontier.items():
        anchors = [nominal, *(nominal | example.changes for example in examples if example.verifier == verifier)]
        limits = limits_in_words(snapshot, cases, verifier, anchors)
        if pairs or limits:
            frontier[verifier] = Frontier(tuple((good.number, bad.number) for good, bad in pairs), limits)
    closest: dict[str, int] = {}
    for verifier in trials.verifiers:
        margins = [(margin, c.number) for c in cases if (margin := c.verifiers[verifier].margin) is not None]
        closest |= {verifier: min(margins)[1]} if margins else {}
    return Search(budget, nominal, closest, tuple(examples), frontier)


def _with_generated_failures(findings: Search, trials: Trials, found: Found, matrix: Matrix, folder: Path) -> Search:
    """Where levels are generated, each distinct one that fails is kept as a file."""
    generator, own = trials.space.generator, search_of(trials.space)
    if generator is None or own is None:
        return findings
    distinct = {verifier: own.distinct_failures(trials, verifier) for verifier in trials.verifiers}
    kept = folder / FAILING.format(generator.name)
    for trial in itertools.chain((kind.example for kind in found.kinds), *distinct.values()):
        name, text = own.failure_file(matrix, trial)
        kept.mkdir(exist_ok=True)
        write_file(kept / name, text)
    numbers = {verifier: tuple(trial.number for trial in failed) for verifier, failed in distinct.items() if failed}
    return replace(findings, roads=numbers, noun=generator.noun)
