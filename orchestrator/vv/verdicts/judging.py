"""One case's logs to its verdicts and key figures."""

from __future__ import annotations

import contextlib
import copy
import functools
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vv.checks.evaluate import CaseInputs, Evaluation
from vv.checks.judge import judge, unit_of
from vv.checks.log import Log
from vv.checks.measures import MeasureError
from vv.checks.resolve import names_used, resolve, resolve_check
from vv.checks.syntax import CheckError
from vv.checks.verdict import Outcome, Verdict, worst
from vv.logs.wanted import wanted_by
from vv.project.code import Code
from vv.project.loading import describe_error, enter, home_of, load_object
from vv.project.matrix.factors import Level
from vv.project.matrix.faults import FAULTS, faults_of
from vv.project.matrix.parameters import Parameters
from vv.project.report.definition import expressions_of
from vv.project.requirements.specification import MAX_GAP, Specification
from vv.store.results import Quantity
from vv.store.snapshot import ProjectSnapshot, VerifierText


@dataclass(frozen=True, slots=True)
class CaseEvidence:
    """All that one case is judged by."""

    selectable: Mapping[str, str]  # its factors and its repeat
    levels: Mapping[str, Level]
    log: Log | None
    fault: str | None = None  # why it did not finish
    abort: str = ""  # why it was cut short on purpose
    earlier_logs: Sequence[Log] = ()
    references: Mapping[str, Log | str] = field(default_factory=dict)  # by verifier: the log, or why there is none

    @property
    def unmet_fault(self) -> str:
        """An injected fault that no component had met when the case ended."""
        end = float(self.log.time[-1]) if self.log and self.log.time.size else math.inf
        return next((fault.text for fault in faults_of(self.levels.get(FAULTS)) if fault.felt_at > end + 1e-9), "")


def applies(verifier: VerifierText, selectable: Mapping[str, str]) -> str:
    """Why a verifier does not apply to a case, or nothing if it does."""
    if verifier.left_to:
        return f"it is left to {', '.join(verifier.left_to)}"
    if verifier.reference and all(selectable.get(name) in levels for name, levels in verifier.reference.items()):
        return "this case is the reference"
    others = (name for name, levels in verifier.cases.items() if selectable.get(name) not in levels)
    return next((f"it applies where {name} is {' or '.join(verifier.cases[name])}" for name in others), "")


def case_verdict(outcomes: Mapping[str, Outcome], fault: str | None) -> Verdict:
    """With no check, nothing is known of a case."""
    verdicts = [outcome.verdict for outcome in outcomes.values()]
    return worst([*verdicts, "error"]) if fault else worst(verdicts) if verdicts else "inconclusive"


class Judge:
    """Holds a run's resolved checks and key figures, to apply them to each log that has the given signals."""

    def __init__(
        self, snapshot: ProjectSnapshot, units: Mapping[str, str], specification: Specification, parameters: Parameters
    ) -> None:
        self.verifiers, self._parameters, self._names = snapshot.checks, parameters, snapshot.names(units)
        self._term = functools.cache(lambda text: resolve_check(text, self._names))
        self._codes = {name: entry.code for name, entry in specification.defined.items() if entry.code}
        self._figures, layout = {}, snapshot.layout
        for figure in layout.figures:
            with contextlib.suppress(CheckError):  # a recorded log may lack a signal that others have
                self._figures[figure.name] = resolve(figure.value, self._names)
        texts = _with_formulas([*(verifier.check for verifier in self.verifiers), *expressions_of(layout)], snapshot)
        self._texts = wanted_by((verifier.check for verifier in self.verifiers), snapshot.definitions).texts
        self._read = {name for name in parameters.units if any(name in text for text in texts)}

    def parameters_read(self, levels: Mapping[str, Level]) -> dict[str, float | str]:
        return {name: value for name, value in self._parameters.values_in(levels).items() if name in self._read}

    def texts_held(self, log: Log | None) -> tuple[str, ...]:
        return tuple(
            sorted(self._texts.intersection(text for own in (log.texts.values() if log else ()) for text in own))
        )

    def outcomes(self, case: CaseEvidence) -> dict[str, Outcome]:
        inputs = self._inputs(case.levels)
        return {verifier.id: self.outcome(verifier, case, inputs) for verifier in self.verifiers}

    def has_failed(self, case: CaseEvidence) -> bool:
        return any(outcome.verdict == "fail" for outcome in self.outcomes(case).values())

    def outcome(self, verifier: VerifierText, case: CaseEvidence, inputs: CaseInputs | None = None) -> Outcome:
        """What was seen to fail in any try has failed."""
        if why := applies(verifier, case.selectable):
            return Outcome("not_applicable", reason=why)
        try:
            term = self._term(verifier.check)
        except CheckError as error:
            return Outcome("error" if case.fault else "inconclusive", reason=_without_signal(error))
        reference, inputs = case.references.get(verifier.id), inputs or self._inputs(case.levels)
        inputs = replace(inputs, reference=reference) if isinstance(reference, Log) else inputs

        def judged(log: Log, cut_short: str, lasts: float = verifier.lasts) -> Outcome:
            return judge(term, log, verifier.max_gap, inputs, lasts=lasts, cut_short=cut_short)

        found = (
            None
            if case.log is None
            else judged(case.log, case.fault or (case.abort and f"it was aborted: {case.abort}"))
        )
        if found and found.verdict == "fail":
            return found
        for number, log in enumerate(case.earlier_logs, 1):
            if (seen := judged(log, "it was cut short")).verdict == "fail":
                return replace(seen, reason=f"it failed in try {number}, which was cut short")
        if case.fault or found is None:
            return Outcome("error", unit=unit_of(term))
        doubt = case.unmet_fault and f"no component read its fault before the case ended: {case.unmet_fault}"
        # Nothing says how a measure would have gone on. But a try in which it was past its limit is not forgotten.
        if term.uses("measure") and any(judged(log, "", 0.0).verdict == "fail" for log in case.earlier_logs):
            doubt = "it was failing in an earlier try, up to where that was cut short"
        if found.verdict == "pass" and doubt:
            return replace(found, verdict="inconclusive", margin=None, headroom=None, untested=False, reason=doubt)
        return replace(found, reason=reference) if isinstance(reference, str) else found

    def _inputs(self, levels: Mapping[str, Level]) -> CaseInputs:
        plain = {
            name: level.value for name, level in {**self._parameters.defaults, **levels}.items() if name != "simulator"
        }
        measures = {name: functools.partial(_measure, code, plain) for name, code in self._codes.items()}
        return CaseInputs(self._parameters.values_in(levels) if self._read or self._figures else {}, measures)

    def key_figures(self, case: CaseEvidence) -> dict[str, Quantity]:
        if case.log is None or case.fault or not case.log.time.size:
            return {}
        max_gap = max((verifier.max_gap for verifier in self.verifiers), default=MAX_GAP)
        evaluation, found = Evaluation(case.log, max_gap, self._inputs(case.levels)), {}
        for name, term in self._figures.items():
            value = math.nan
            with np.errstate(all="ignore"), contextlib.suppress(MeasureError):
                value = (
                    evaluation.figure(term) if term.signals <= case.log.signals.keys() and not term.is_text else value
                )
            found[name] = Quantity(value if math.isfinite(value) else None, unit_of(term))
        return found


def _with_formulas(texts: list[str], snapshot: ProjectSnapshot) -> list[str]:
    used = (name for text in texts for name in names_used(text, snapshot.definitions) if name in snapshot.definitions)
    return [*texts, *(snapshot.definitions[name].formula for name in used)]


def _without_signal(error: CheckError) -> str:
    """A recorded log may lack a signal that others have."""
    cause = getattr(error, "cause", error)
    return f"the log has no signal {cause.name}" if hasattr(cause, "name") else f"the check {error.message}"


def _measure(code: Code, parameters: dict[str, Any], log: Mapping[str, Any]) -> Any:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # standard output may be carrying JSON
            function = load_object(code)
            enter(home_of(code))
            return function(log, copy.deepcopy(parameters))
    except (Exception, SystemExit) as error:
        raise MeasureError(f"{code.typed} raised {describe_error(error)}") from None
