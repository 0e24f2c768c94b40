"""The logs that back-to-back tests compare a case with: another case's, or a stored one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from vv.base.problems import BadInput
from vv.checks.log import Log
from vv.logs.options import LogOptions
from vv.logs.recordings import in_units, open_log, read_recordings
from vv.logs.wanted import wanted_by
from vv.project.requirements.specification import Specification
from vv.store.database import read_log, write_log
from vv.store.logfile import encode_log
from vv.store.records import StoredLog
from vv.store.results import CaseResult
from vv.store.snapshot import VerifierText
from vv.verdicts.judging import CaseEvidence, Judge, applies, case_verdict


class References:
    """Those of one run. A reference file is copied into the run folder, so that the run keeps what it was judged by."""

    def __init__(self, specification: Specification, folder: Path) -> None:
        self._specification, self._folder = specification, folder
        self._files: dict[str, tuple[StoredLog, Log] | str] = {}

    def judged(
        self,
        cases: Sequence[CaseResult],
        evidence_of: Callable[[CaseResult], tuple[Judge, CaseEvidence]],
        verifiers: Sequence[VerifierText],
    ) -> list[CaseResult]:
        """The cases, with the outcomes of the verifiers that need a reference."""
        needy = [verifier for verifier in verifiers if verifier.reference or verifier.reference_file]
        by_levels = {frozenset(case.selectable.items()): case for case in cases} if needy else {}

        def judged(case: CaseResult) -> CaseResult:
            own = [verifier for verifier in needy if not applies(verifier, case.selectable)]
            if not own or case.log is None:
                return case
            (judge, evidence), outcomes, stored = evidence_of(case), dict(case.verifiers), dict[str, StoredLog]()
            for verifier in own:
                found = self._of_case(verifier, case, by_levels) if verifier.reference else self._of_file(verifier.id)
                reference: Log | str = found if isinstance(found, str) else _comparable(found[1], evidence.log)
                outcomes[verifier.id] = judge.outcome(verifier, replace(evidence, references={verifier.id: reference}))
                stored |= {} if isinstance(found, str) else {verifier.id: found[0]}
            return replace(case, verifiers=outcomes, verdict=case_verdict(outcomes, case.reason), references=stored)

        return list(map(judged, cases))

    def _of_case(
        self, verifier: VerifierText, case: CaseResult, cases: Mapping[frozenset[tuple[str, str]], CaseResult]
    ) -> tuple[StoredLog, Log] | str:
        levels = {name: labels[0] for name, labels in verifier.reference.items()}
        other = cases.get(frozenset((case.selectable | levels).items()))
        if other is None:
            return f"its reference, the case with {', '.join(f'{n} = {v}' for n, v in levels.items())}, was not run"
        log = None if other.reason or other.aborted else read_log(self._folder, other.log, other.log_sha256)
        if log is None or other.log is None or other.log_sha256 is None:
            return f"its reference, case {other.number}, did not finish"
        return StoredLog(other.log, other.log_sha256), log

    def _of_file(self, verifier: str) -> tuple[StoredLog, Log] | str:
        if verifier not in self._files:
            check = self._specification.checks[verifier]
            assert isinstance(check.reference, Path)
            try:
                wanted = wanted_by([check.text], self._specification.definitions)
                [recording] = read_recordings(open_log(check.reference, LogOptions(), wanted), wanted)
                stored = write_log(self._folder, f"reference-{len(self._files) + 1}", encode_log(recording.log))
                cut_short = recording.fault or recording.abort
                self._files[verifier] = (
                    f"its reference did not finish: {cut_short}" if cut_short else (stored, recording.log)
                )
            except BadInput as error:
                problem = error.problems[0]
                self._files[verifier] = f"its reference cannot be read: {problem.where}: {problem.message}"
        return self._files[verifier]


def _comparable(reference: Log, log: Log | None) -> Log:
    """In the units of the case's log. A signal that does not convert is left out, and so is missing."""
    converted, clashes = in_units(reference, log.units if log else {})
    return converted.only(converted.signals.keys() - set(clashes))
