"""`vv run`: a matrix to its run folder."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vv.base.formatting import amount, listing
from vv.base.problems import BadInput
from vv.execution.cluster.connection import connected
from vv.execution.fingerprint import name_within
from vv.plan.coverage import count_coverage
from vv.plan.select import select
from vv.project.code import Code, Program
from vv.project.matrix.definition import Matrix
from vv.project.matrix.scenario import need_extras
from vv.store.describing import component_texts, factor_texts, requirement_texts, verifier_texts, waiver_texts
from vv.store.folder import claimed, default_folder, remove_reports
from vv.store.results import CaseResult, Coverage, Gate, Levels, Results, Search
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun
from vv.verdicts.bands import unbalanced
from vv.verdicts.evidence import gather_evidence
from vv.verdicts.rollup import conclude
from vv.workflows.load import PlannedMatrix, project_root
from vv.workflows.provenance import begin_provenance, now
from vv.workflows.report import publish
from vv.workflows.scheduler import NOT_RUN, CaseScheduler, Progress, Watch


@dataclass(frozen=True, slots=True)
class RunOptions:
    """The flags of `vv run`."""

    out: Path | None = None
    jobs: int | None = None  # None for one on each core
    only: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fresh: bool = False
    pdf: bool = True
    cluster: str | None = None  # a scheduler's address, or local


def root_of(matrix: Matrix) -> Path:
    return project_root(matrix.folder / matrix.file.name, matrix.architecture.file)


def snapshot_of(planned: PlannedMatrix) -> ProjectSnapshot:
    matrix, plan = planned.matrix, planned.plan
    stop = [f"after {amount(matrix.stop.after, 's')}"]
    stop += [f"when {matrix.stop.when.text}"] if matrix.stop.when else []
    stop += [f"when the simulator says {listing(matrix.stop.done, 'or')}"] if matrix.stop.done else []
    return ProjectSnapshot(
        name=matrix.name,
        requirements=requirement_texts(matrix.specification),
        verifiers=verifier_texts(matrix.specification),
        waivers=waiver_texts(matrix.specification, plan.waived),
        components=component_texts(matrix.architecture),
        factors=factor_texts(plan.factors.values()),
        layout=matrix.layout,
        planned=len(plan.cases),
        repeats=matrix.repeats,
        command=("vv", "run", name_within(matrix.file, root_of(matrix))),
        setup={"Step": amount(matrix.step, "s"), "Stop": listing(stop, "or")},
    )


class ActiveRun:
    """A run at work in its claimed folder."""

    def __init__(self, planned: PlannedMatrix, folder: Path, scheduler: CaseScheduler) -> None:
        self.planned, self.folder, self.scheduler = planned, folder, scheduler
        matrix = planned.matrix
        self.root, self._start = root_of(matrix), time.monotonic()
        scripts = [Path(source.module) for source in matrix.include if isinstance(source, Code) and source.is_file]
        files = [
            matrix.file,
            matrix.architecture.file,
            *matrix.specification.files,
            matrix.layout_file,
            *scripts,
        ]
        self._provenance = begin_provenance(self.root, filter(None, files))

    def conclude(
        self,
        snapshot: ProjectSnapshot,
        cases: Sequence[CaseResult],
        selection: Levels | None = None,
        search: Search | None = None,
    ) -> Results:
        matrix, plan = self.planned.matrix, self.planned.plan
        changed = [name_within(path, self.root) for path in self.scheduler.settle()]
        note = f"{listing(changed[:5])} changed while the cases ran, so they may not all have met the same version."
        hashes = {name_within(path, self.root): h for path, h in self.scheduler.fingerprints.hashes.items()}
        provenance = replace(
            self._provenance,
            seconds=round(time.monotonic() - self._start, 2),
            seed=matrix.seed,
            simulators=tuple(sorted({case.source for case in cases if case.source})),
            files=dict(sorted((hashes | self._provenance.files).items())),
            notes=(note,) if changed else (),
        )
        gate: Gate = plan.gate.levels if plan.gate else "none" if matrix.gate == "none" else "all"
        return conclude(
            snapshot,
            cases,
            gather_evidence(matrix.specification, self.root, now()),
            provenance,
            today=now().date(),
            gate=gate,
            selection=selection,
            interrupted=any(case.reason == NOT_RUN for case in cases),
            search=search,
        )

    def publish(self, snapshot: ProjectSnapshot, results: Results, pdf: bool, watch: Watch) -> StoredRun:
        total, ended = len(results.cases), sum(case.reason != NOT_RUN for case in results.cases)
        stored = publish(self.folder, snapshot, results, pdf, lambda stage: watch(Progress(total, ended, stage=stage)))
        if not results.interrupted:
            self.scheduler.finish()
        return stored


def _cluster_of(matrix: Matrix, options: RunOptions) -> contextlib.AbstractContextManager[Any]:
    if options.cluster is None:
        return contextlib.nullcontext()
    programs = [variant.code for part in matrix.architecture.components for variant in part.variants]
    dialled = [matrix.simulators.where for level in matrix.simulators.levels if level.value.url]
    dialled += [code.where for code in programs if isinstance(code, Program) and code.url]
    if dialled:
        message = "what runs at a url is one machine, which the workers of a cluster cannot share"
        raise BadInput.at(dialled[0], message, "give it a command, or leave out --cluster")
    if limited := [level.label for level in matrix.simulators.levels if level.value.instances]:
        message = f"the simulator {limited[0]} has a limited number of instances, to which a cluster cannot keep"
        raise BadInput.at(matrix.simulators.where, message, "leave out --cluster")
    return connected(options.cluster, options.jobs)


@contextlib.contextmanager
def begin_run(planned: PlannedMatrix, snapshot: ProjectSnapshot, options: RunOptions) -> Iterator[ActiveRun]:
    levels = planned.matrix.simulators.levels
    need_extras(level.value for level in levels if level.label in options.only.get("simulator", [level.label]))
    out = options.out or default_folder(planned.matrix.file)
    with _cluster_of(planned.matrix, options) as cluster, claimed(out) as folder:
        remove_reports(folder)
        scheduler = CaseScheduler(planned, snapshot, root_of(planned.matrix), folder, options.jobs, cluster)
        with contextlib.closing(scheduler):
            yield ActiveRun(planned, folder, scheduler)


def run_planned(planned: PlannedMatrix, options: RunOptions, watch: Watch, stop: threading.Event) -> StoredRun:
    """Setting `stop` ends the run early, with a report that is marked as partial."""
    cases, selection = select(planned.plan, options.only)
    snapshot = snapshot_of(planned)
    with begin_run(planned, snapshot, options) as run:
        judged = run.scheduler.results(cases, planned.plan, options.fresh, watch, stop)
        results = run.conclude(snapshot, judged, selection.levels if selection else None)
        return run.publish(snapshot, with_design(results, planned, snapshot), options.pdf, watch)


def with_design(results: Results, planned: PlannedMatrix, snapshot: ProjectSnapshot) -> Results:
    design, plan = planned.matrix.design, planned.plan
    if design.kind in ("strength", "samples"):
        results = replace(results, unbalanced=unbalanced(snapshot, results.cases))
    if design.kind != "strength":
        return results
    strength = min(design.size, len(plan.space.listed))
    finished = {case.id for case in results.cases if case.verdict != "error"}
    covered, allowed = count_coverage(plan.space, strength, [case.levels for case in plan.cases if case.id in finished])
    return replace(results, coverage=Coverage(strength, covered, allowed))
