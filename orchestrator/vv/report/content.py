"""All that a report shows beside its cases' pages, worked out once for the HTML and the PDFs."""

from __future__ import annotations

import functools

from vv.checks.log import Log
from vv.project.matrix.definition import MATRIX
from vv.report.sections import caveats, status
from vv.report.sections.contrasts import contrasts
from vv.report.sections.grids import grids
from vv.report.sections.measured import worst_cases
from vv.report.sections.plots import CaseFigures, Panel, Plotter
from vv.report.sections.siblings import sibling_section
from vv.report.sections.value_plots import ValuePlot, value_plot
from vv.store.database import read_log
from vv.store.results import CaseResult
from vv.store.stored_run import StoredRun
from vv.verdicts.diff import ChangesSince
from vv.verdicts.scores import deciding_cases

MOST_PLOTTED = 300  # verifiers, with those that do not pass first
KEPT_LOGS, KEPT_BYTES = 64, 100 << 20


def _size(log: Log) -> int:
    return log.time.nbytes * (1 + len(log.signals) + 20 * len(log.data))


class ReportContent:
    """Of one run."""

    def __init__(self, run: StoredRun, changes: ChangesSince | None) -> None:
        snapshot, results = run.snapshot, run.results
        self.folder, self.snapshot, self.results, self.changes = run.folder, snapshot, results, changes
        self._plotters: dict[object, Plotter] = {}
        self._logs: dict[tuple[str | None, str | None], Log] = {}  # the latest, as many as fit into KEPT_BYTES
        self.siblings, self.contrasts = (
            sibling_section(snapshot, results, self.log),
            contrasts(snapshot, results, self.log),
        )
        self.grids = grids(snapshot, results)
        self.statuses = status.statuses(snapshot, results)
        listed = list(self.statuses.values())
        self.weakest, self.shortfalls = status.weakest(listed), status.shortfalls(snapshot, results, listed)
        self.by_matrix, self.by_design = status.by_matrix(snapshot, results), status.by_designs(snapshot, results)
        self.caveats, self.short_logs = caveats.caveats(snapshot, results), caveats.short_logs(results)
        self.beyond_the_gate = status.beyond_the_gate(snapshot, results)
        self.deciding = deciding_cases(results)
        self.has_rivals = len(self.deciding) < len(results.cases)
        failing_first = sorted(results.scores.items(), key=lambda pair: pair[1].tally.passed == pair[1].tally.cases)
        self._plotted = {name for name, _ in failing_first[:MOST_PLOTTED]}
        self.value_plot, self.worst_trace = functools.cache(self._value_plot), functools.cache(self._worst_trace)

    def log(self, case: CaseResult) -> Log | None:
        key = case.log, case.log_sha256
        if log := self._logs.pop(key, None) or read_log(self.folder, *key):
            self._logs[key] = log
        while len(self._logs) > 1 and (
            len(self._logs) > KEPT_LOGS or sum(map(_size, self._logs.values())) > KEPT_BYTES
        ):
            del self._logs[next(iter(self._logs))]
        return log

    def _plotter(self, case: CaseResult, log: Log) -> Plotter:
        member = case.factors.get(MATRIX) if self.snapshot.members else None
        if (key := (member, tuple(log.units.items()))) not in self._plotters:
            self._plotters[key] = Plotter(
                self.snapshot.within(member), log.units, lambda own: read_log(self.folder, own.log, own.sha256)
            )
        return self._plotters[key]

    def figures(self, case: CaseResult) -> CaseFigures | None:
        """None if its log is missing or damaged."""
        log = self.log(case)
        return self._plotter(case, log).figures(log, case) if log else None

    def _value_plot(self, verifier: str) -> ValuePlot | None:
        return value_plot(self.snapshot, self.results, verifier) if verifier in self._plotted else None

    def _worst_trace(self, verifier: str) -> tuple[CaseResult, list[Panel]] | None:
        """Of the worst of the cases that decide."""
        case = (
            next((case for case in worst_cases(self.deciding, verifier) if case.log), None)
            if verifier in self._plotted
            else None
        )
        log = self.log(case) if case else None
        return (case, self._plotter(case, log).traces(log, case, verifier)) if case and log else None
