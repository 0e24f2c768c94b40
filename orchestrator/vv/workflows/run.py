"""`vv run`: a matrix or a suite to its run folder."""

from __future__ import annotations

import contextlib
import itertools
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vv import plugins
from vv.base.formatting import count, listing
from vv.base.posix import need_posix
from vv.base.problems import BadInput, Location
from vv.execution.cases import loop_config, setup_of
from vv.execution.cluster.connection import connected, other_pythons
from vv.execution.observing.files import name_within
from vv.execution.scheduler import CaseScheduler, EndedCase
from vv.plan.cases import Case
from vv.plan.coverage import count_coverage
from vv.plan.select import select
from vv.project.code import Program, model_format
from vv.project.loading import forget_modules
from vv.project.matrix.definition import MATRIX, Matrix
from vv.project.matrix.scenario import need_extras
from vv.store.folder import claimed, default_folder, remove_reports
from vv.store.records import CaseRecord
from vv.store.results import NOT_RUN, CaseResult, Coverage, Levels, PlannedCase, Results, Search
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun
from vv.verdicts.bands import unbalanced
from vv.verdicts.evidence import gather_evidence
from vv.verdicts.rollup import conclude
from vv.workflows.case_results import CaseJudge
from vv.workflows.members import PlannedRun
from vv.workflows.progress import Progress, Watch
from vv.workflows.provenance import begin_provenance, now
from vv.workflows.recorded import RecordedLogs
from vv.workflows.report import ReportOptions, publish
from vv.workflows.snapshots import snapshot_of

MOST_NOT_RUN = 10_000  # that results.json lists


@dataclass(frozen=True, slots=True)
class RunOptions:
    """The flags of `vv run`."""

    out: Path | None = None
    jobs: int | None = None  # None for one on each core
    only: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fresh: bool = False
    reports: ReportOptions = field(default_factory=ReportOptions)
    cluster: str | None = None  # a scheduler's address, or local


class ActiveRun:
    """A run at work in its claimed folder."""

    def __init__(
        self, planned: PlannedRun, snapshot: ProjectSnapshot, folder: Path, options: RunOptions, cluster: Any
    ) -> None:
        self.planned, self.folder, self.options, self._start = planned, folder, options, time.monotonic()
        self._judge = CaseJudge(planned, snapshot, folder)
        self._cases: dict[str, Case] = {}
        self._configs = [loop_config(member.matrix) for member in planned.matrices]
        recorded = [member for member in planned.members if isinstance(member, RecordedLogs)]
        self._recordings = {
            case.id: log for member in recorded for case, log in zip(member.cases, member.logs, strict=True)
        }
        self._notes = [note for member in recorded for note in member.notes]
        files = [
            *planned.files,
            *planned.specification.judged_with,
            *(file for _, own in self._recordings.values() for file in own.files),
        ]
        self._provenance = begin_provenance(planned.root, dict.fromkeys(files))
        self._notes += [note] if cluster and (note := other_pythons(cluster)) else []
        self._scheduler = None
        if self._configs:
            self._scheduler = CaseScheduler(
                self._configs,
                folder,
                options.jobs,
                cluster,
                lambda setup, log: self._judge.has_failed(self._cases[setup.id], log),
            )

    def results(self, cases: Sequence[Case], watch: Watch, stop: threading.Event) -> list[CaseResult]:
        """A result for each case. After `stop`, those that did not end are errors."""
        self._cases |= {case.id: case for case in cases}
        done: dict[str, CaseResult] = {}
        watch(Progress(len(cases), 0))

        def waiting() -> bool:
            watch(Progress(len(cases), 0, stage="Waiting for the cluster's first worker"))
            return not stop.is_set()

        for case in (case for case in cases if case.id in self._recordings and not stop.is_set()):
            done[case.id] = self._judge.of_recorded(case, *self._recordings[case.id])
            watch(Progress(len(cases), len(done), (), done[case.id]))
        uses = {level.value.use for member in self.planned.matrices for level in member.matrix.simulators.levels}
        rows = (plugins.built_in(plugins.SIMULATORS, use) for use in uses & plugins.BUILT_IN[plugins.SIMULATORS].keys())
        delay = "" if self.options.cluster else next(filter(None, (row.delay() for row in rows)), "")
        setups = [
            setup_of(case, member.matrix, member.plan, self._configs[index], index)
            for index, member in enumerate(self.planned.matrices)
            for case in cases
            if self.planned.member_of(case.factors) is member
        ]
        for ended in (
            self._scheduler.logs(setups, self.options.fresh, waiting, stop) if self._scheduler and setups else ()
        ):
            if ended is not None:
                done[ended.id] = self._judge.of_simulated(self._cases[ended.id], ended)
            running = tuple(self._cases[name] for name in self._scheduler.running) if self._scheduler else ()
            delay = "" if ended and not ended.is_reused else delay
            latest = done[ended.id] if ended else None
            watch(Progress(len(cases), len(done), running, latest, delay if running else ""))
        unrun = CaseRecord("", fault=NOT_RUN)
        return self._judge.with_references(
            [done.get(c.id) or self._judge.of_simulated(c, EndedCase(c.id, unrun, None)) for c in cases], cases
        )

    def conclude(
        self,
        snapshot: ProjectSnapshot,
        cases: Sequence[CaseResult],
        selection: Levels | None = None,
        search: Search | None = None,
    ) -> Results:
        planned, scheduler, notes = self.planned, self._scheduler, list(self._notes)
        if changed := [name_within(path, planned.root) for path in (scheduler.settle() if scheduler else ())]:
            notes.append(
                f"{listing(changed[:5])} changed while the cases ran, so they may not all have met the same version."
            )
        if lost := [Program((), url, Location("")).typed for url in (scheduler.given_up if scheduler else ())]:
            notes.append(f"{listing(lost)} could not be reached within the time-out, and got no more cases.")
        if scheduler and scheduler.resumed:
            notes.append(
                f"This run took up one that was stopped or had errors, and kept {count(scheduler.resumed, 'log')} "
                "of it. vv cannot tell whether what made them has changed since; --fresh simulates all again."
            )
        simulated = [case for case in cases if case.source and case.seed is not None]
        versions = {
            (case.factors.get(MATRIX) if planned.gates else "", case.factors.get("simulator"), case.source)
            for case in simulated
        }
        if len({one[:2] for one in versions}) < len(versions):
            notes.append(
                f"The cases did not all meet the same simulator: {listing(sorted({one[2] for one in versions}))}."
            )
        hashes = {
            name_within(path, planned.root): digest for path, digest in (scheduler.hashes if scheduler else {}).items()
        }
        seeds = {member.matrix.seed for member in planned.matrices}
        provenance = replace(
            self._provenance,
            seconds=round(time.monotonic() - self._start, 2),
            seed=seeds.pop() if len(seeds) == 1 else None,
            simulators=tuple(sorted({case.source for case in simulated})),
            files=dict(sorted((hashes | self._provenance.files).items())),
            notes=tuple(notes),
        )
        return conclude(
            snapshot,
            cases,
            gather_evidence(planned.specification, planned.root, now()),
            provenance,
            today=now().date(),
            gate=planned.gate,
            gates=planned.gates,
            selection=selection,
            interrupted=any(case.reason == NOT_RUN for case in cases),
            search=search,
        )

    def publish(self, snapshot: ProjectSnapshot, results: Results, watch: Watch) -> StoredRun:
        total, ended = len(results.cases), sum(case.reason != NOT_RUN for case in results.cases)
        stored = publish(
            self.folder,
            snapshot,
            results,
            self.options.reports,
            lambda stage: watch(Progress(total, ended, stage=stage)),
        )
        if self._scheduler and not any(case.reason for case in results.cases):
            self._scheduler.finish()
        return stored

    def close(self) -> None:
        if any(entry.code for entry in self.planned.specification.defined.values()):
            forget_modules()  # so that the next run in this process reads an edited measure
        if self._scheduler:
            self._scheduler.close()


def _need_hosts(matrix: Matrix, only: Mapping[str, Sequence[str]]) -> None:
    tried = {
        f.name: only.get(f.name) or [level.value for level in f.levels] for f in matrix.factors if f.kind == "variant"
    }
    for part in matrix.architecture.components:
        for code in (one.code for one in part.variants if one.id in tried.get(part.id, [one.id])):
            if isinstance(code, Program) and (kind := model_format(code.model)):
                kind.need()


def _refuse_cluster(matrix: Matrix) -> None:
    programs = [variant.code for part in matrix.architecture.components for variant in part.variants]
    dialled = [matrix.simulators.where for level in matrix.simulators.levels if level.value.url]
    dialled += [code.where for code in programs if isinstance(code, Program) and code.url]
    if dialled:
        message = "what runs at a url is one machine, which the workers of a cluster cannot share"
        raise BadInput.at(dialled[0], message, "give it a command, or leave out --cluster")
    if limited := [level.label for level in matrix.simulators.levels if level.value.instances]:
        message = f"the simulator {limited[0]} has a limited number of instances, to which a cluster cannot keep"
        raise BadInput.at(matrix.simulators.where, message, "leave out --cluster")


@contextlib.contextmanager
def begin_run(planned: PlannedRun, snapshot: ProjectSnapshot, options: RunOptions) -> Iterator[ActiveRun]:
    for member in planned.matrices:
        need_posix(Location.of(planned.file).file)
        levels = member.matrix.simulators.levels
        if not planned.gates or member.name in options.only.get(MATRIX, [member.name]):
            need_extras(level.value for level in levels if level.label in options.only.get("simulator", [level.label]))
        if options.cluster is None:
            _need_hosts(member.matrix, options.only)
        else:
            _refuse_cluster(member.matrix)
    connection = contextlib.nullcontext() if options.cluster is None else connected(options.cluster, options.jobs)
    with connection as cluster, claimed(options.out or default_folder(planned.file)) as folder:
        remove_reports(folder)
        with contextlib.closing(ActiveRun(planned, snapshot, folder, options, cluster)) as run:
            yield run


def run_planned(
    planned: PlannedRun, options: RunOptions, watch: Watch, stop: threading.Event, command: Sequence[str] = ()
) -> StoredRun:
    """Setting `stop` ends the run early, with a report that is marked as partial."""
    cases, selection = select(planned.cases, planned.factors, options.only)
    snapshot, chosen = snapshot_of(planned), {case.id for case in cases}
    snapshot = replace(snapshot, command=tuple(command) or snapshot.command)
    others = (PlannedCase(c.number, c.id, c.factors, c.repeat) for c in planned.cases if c.id not in chosen)
    with begin_run(planned, snapshot, options) as run:
        results = run.conclude(snapshot, run.results(cases, watch, stop), selection.levels if selection else None)
        results = replace(results, not_run=tuple(itertools.islice(others, MOST_NOT_RUN)))
        return run.publish(snapshot, _with_design(results, planned, snapshot), watch)


def _with_design(results: Results, planned: PlannedRun, snapshot: ProjectSnapshot) -> Results:
    if planned.gates or not planned.matrices:
        return results
    design, plan = planned.matrices[0].matrix.design, planned.matrices[0].plan
    if design.kind in ("strength", "samples"):
        results = replace(results, unbalanced=unbalanced(snapshot, results.cases))
    if design.kind != "strength":
        return results
    strength = min(design.size, len(plan.space.listed))
    finished = {case.id for case in results.cases if not case.reason}
    covered, allowed = count_coverage(plan.space, strength, [case.levels for case in plan.cases if case.id in finished])
    return replace(results, coverage=Coverage(strength, covered, allowed))
