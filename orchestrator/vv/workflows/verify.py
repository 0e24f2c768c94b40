"""`vv verify`: recorded logs to the same run folder and report as a matrix's."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from vv.base.problems import BadInput, Location, Problems
from vv.base.waiting import now_and_then
from vv.checks.terms import Names
from vv.logs.options import LogOptions
from vv.plan.select import counter, verifier_selections, with_labels
from vv.project.matrix.definition import left_to_others
from vv.project.requirements.checking import resolve_checks
from vv.project.requirements.specification import read_specification
from vv.project.trace import check_links
from vv.store.stored_run import StoredRun
from vv.workflows.members import PlannedRun
from vv.workflows.progress import Progress
from vv.workflows.recorded import checked, read_recorded
from vv.workflows.run import RunOptions, run_planned


def plan_verification(
    requirements: Path, logs: Sequence[Path], options: LogOptions, layout_file: Path | None
) -> PlannedRun:
    """To a verifier that selects by `matrix`, the logs go by the names of the files and folders that are given."""
    problems = Problems()
    specification = read_specification([requirements], problems)
    check_links(specification, None, problems)
    resolve_checks(specification, Names(), problems)
    problems.raise_errors()
    if not specification.normative:
        raise BadInput.at(
            Location.of(requirements, 1), "there is no requirement to verify", 'list some under "requirements:"'
        )
    if specification.checks and not logs:
        raise BadInput.at(requirements, "these requirements have checks, which need logs", "name the logs after them")
    left = left_to_others(
        specification,
        [name for path in logs for name in (path.absolute().stem, path.absolute().parent.name)],
        options.by,
    )
    recorded = read_recorded(
        "", logs if specification.checks else (), options, specification, layout_file, left, problems
    )
    known = recorded.factors | {"repeat": counter("repeat", max((case.repeat for case in recorded.cases), default=1))}
    applies, references = verifier_selections(specification, known, left, problems)
    recorded = checked(recorded, left, problems)
    problems.raise_errors()
    return PlannedRun(
        name=specification.name or requirements.absolute().stem,
        file=requirements,
        root=Path.cwd(),
        members=(recorded,),
        specification=specification,
        architecture=None,
        layout=recorded.layout,
        files=(*specification.files, *filter(None, [layout_file])),
        factors=recorded.factors,
        gate="all",
        waived={w.id: with_labels(w.cases, w.id, known, Problems()) for w in specification.waivers if w.cases},
        applies=applies,
        references=references,
        left_to_others=left,
    )


def verify_planned(
    planned: PlannedRun, options: RunOptions, command: Sequence[str], say: Callable[[str], None]
) -> StoredRun:
    seldom = now_and_then(say)

    def watch(progress: Progress) -> None:
        if progress.stage:
            say(progress.stage)
        else:
            seldom(f"Judged {progress.completed} of {progress.total} logs")

    return run_planned(planned, options, watch, threading.Event(), command)
