"""What a run seems to have tried, and did not. None of it changes a verdict, but whoever signs must know."""

from __future__ import annotations

import collections
from collections.abc import Iterator, Sequence

from vv.base.formatting import listing, some_of
from vv.project.matrix.definition import MATRIX
from vv.store.level_names import design_name
from vv.store.results import CaseResult, Levels, Results
from vv.store.snapshot import ProjectSnapshot
from vv.verdicts.scores import by_design, deciding_cases


def blind_spots(snapshot: ProjectSnapshot, results: Results) -> Iterator[str]:
    if results.complete and not results.search:
        yield from _levels_not_run(snapshot, results)
        yield from _designs_not_exercised(snapshot, deciding_cases(results))
    members = {case.factors.get(MATRIX) for case in deciding_cases(results)} - {None}
    judged = {case.factors.get(MATRIX) for case in results.cases if case.verdict != "not_applicable"}
    if results.complete and (unjudged := sorted(map(str, members - judged))):
        yield f"No verifier applies to any case of {listing(unjudged)}."
    if idle := [f.name for f in snapshot.factors if f.kind == "parameter" and _changes_nothing(f.name, results.cases)]:
        yield f"The logs are the same at every level of {listing(idle)}. The simulator may not read that name."
    for verifier in snapshot.checks:
        stored = [(case, own) for case in results.cases if (own := case.references.get(verifier.id))]
        if verifier.reference_file and stored and all(own.sha256 == case.log_sha256 for case, own in stored):
            yield f"{verifier.id} compares a log with itself: {verifier.reference_file} holds the very same samples."


def _absent(levels: Levels, cases: Sequence[CaseResult]) -> list[str]:
    had = {item for case in cases for item in case.selectable.items()}
    return [f"{name} is {level}" for name, own in levels.items() for level in own if (name, level) not in had]


def _levels_not_run(snapshot: ProjectSnapshot, results: Results) -> Iterator[str]:
    """As where `exclude` takes out what the gate or a verifier asks for."""
    if not isinstance(results.gate, str) and (absent := _absent(results.gate, deciding_cases(results))):
        yield f"The gate names cases that were never run: those where {listing(absent, 'or')}."
    for verifier in snapshot.checks:
        judged = [case for case in results.cases if case.is_among(verifier.cases)]
        asked = {name: own for name, own in verifier.cases.items() if name != MATRIX or _names_matrices(verifier.basis)}
        if judged and not verifier.left_to and (absent := _absent(asked, judged)):
            yield f"{verifier.id} is meant for cases where {listing(absent, 'or')} too, and judged none of those."


def _names_matrices(written: Sequence[str]) -> bool:
    """A suite fills in the matrices of a verifier that names none."""
    return any(MATRIX in selection for selection in written)


def _designs_not_exercised(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> Iterator[str]:
    designs = by_design(snapshot, cases)
    for verifier in snapshot.checks:
        exercised = [key for key, own in designs.items() if any(case.verifiers[verifier.id].counts for case in own)]
        choices = [dict(key).keys() for key in exercised]
        spared = [
            design_name(design, snapshot.factors)
            for design in map(dict, (key for key in designs if key not in exercised))
            if design.keys() in choices
            and all(level in verifier.cases.get(name, [level]) for name, level in design.items())
            and not any(design.get(name) in levels for name, levels in verifier.reference.items())
        ]
        if spared:
            yield f"{verifier.id} was exercised only on other designs, and says nothing of {some_of(spared, 4)}."


def _changes_nothing(parameter: str, cases: Sequence[CaseResult]) -> bool:
    """Whether cases that differ only in it always have one log, though no check reads it."""
    alike = collections.defaultdict(list)
    for case in cases:
        if parameter in case.factors and parameter not in case.parameters and case.log_sha256 and case.seed is not None:
            alike[frozenset(case.selectable.items()) - {(parameter, case.factors[parameter])}].append(case.log_sha256)
    compared = [set(logs) for logs in alike.values() if logs[1:]]
    return bool(compared) and all(len(logs) == 1 for logs in compared)
