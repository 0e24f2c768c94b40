"""Recorded logs as cases: read them, and hold the checks against their signals."""

from __future__ import annotations

import collections
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from vv.base.formatting import some_of
from vv.base.problems import Location, Problem, Problems
from vv.base.units import DATA, ONE
from vv.checks.resolve import names_used, resolve
from vv.checks.syntax import CheckError, parse
from vv.checks.terms import COMPARISONS, Names
from vv.logs.finding import find_logs
from vv.logs.options import LogOptions
from vv.logs.recordings import Recording, in_units
from vv.logs.wanted import wanted_by
from vv.plan.cases import Case, case_id
from vv.project.matrix.factors import Factor, Level
from vv.project.matrix.parameters import Parameters, parameters_of_levels
from vv.project.reading.values import typed, unit_typed
from vv.project.report.definition import ReportDefinition, expressions_of, read_report_definition
from vv.project.requirements.checking import resolve_checks
from vv.project.requirements.specification import Check, Specification


@dataclass(frozen=True, slots=True)
class RecordedLogs:
    """The cases of `vv verify`, or of one entry of a suite's recordings."""

    name: str
    specification: Specification
    layout_file: Path | None
    factors: dict[str, Factor]
    cases: tuple[Case, ...]
    logs: tuple[tuple[Path, Recording], ...]  # one for each case
    notes: tuple[str, ...]  # what was left out
    layout: ReportDefinition = field(default_factory=ReportDefinition)

    @property
    def parameters(self) -> Parameters:
        return Parameters(parameters_of_levels({name: factor.levels for name, factor in self.factors.items()}))

    @property
    def units(self) -> dict[str, str]:
        """Each signal's unit in the first log that has it."""
        units: dict[str, str] = {}
        for _, recording in self.logs:
            units = dict(recording.log.units) | {name: unit for name, unit in units.items() if unit != DATA}
        return units


def read_recorded(
    name: str,
    paths: Sequence[Path],
    options: LogOptions,
    specification: Specification,
    layout_file: Path | None,
    leave: Collection[str],
    problems: Problems,
) -> RecordedLogs:
    """The verifiers in `leave` do not apply to these logs."""
    definitions = specification.definitions
    checks = [check.text for verifier, check in specification.checks.items() if verifier not in leave]
    drawn = (
        expressions_of(read_report_definition(layout_file, Names(None, {}, definitions), Problems()))
        if layout_file
        else []
    )
    options = replace(
        options, also={signal for text in drawn for signal in names_used(text, definitions)} - {"time", *definitions}
    )
    found = find_logs(paths, options, wanted_by(checks, definitions), problems)
    problems.raise_errors()
    for old in options.columns.keys() - found.renamed:
        hint = next((own.hints[old] for _, own in found.recordings if old in own.hints), "")
        problems.error(Location("--column"), f'no log has a column "{old}"', hint)
    names = collections.Counter(file.name for file in {file for file, _ in found.recordings})
    labels = [
        own.factors or {"log": file.name if names[file.name] == 1 else str(Location.of(file))}
        for file, own in found.recordings
    ]
    factors, cases = _factors(labels), []
    levels = {name: {level.label: level for level in factor.levels} for name, factor in factors.items()}
    repeats: collections.Counter[str] = collections.Counter()
    for number, own in enumerate(labels, 1):
        repeats[case_id(own, 0)] += 1  # the same levels in another file are another run of them
        repeat = repeats[case_id(own, 0)]
        cases.append(
            Case(number, case_id(own, repeat), {key: levels[key][label] for key, label in own.items()}, repeat, None)
        )
    left_out = [Location.of(path).file for path in found.left_out]
    note = (
        f"Not judged, since {'they are' if left_out[1:] else 'it is'} no log that vv can read: {some_of(left_out, 40)}."
    )
    return RecordedLogs(
        name, specification, layout_file, factors, tuple(cases), tuple(found.recordings), (note,) if left_out else ()
    )


def _factors(labels: list[dict[str, str]]) -> dict[str, Factor]:
    factors = {}
    for name in dict.fromkeys(name for own in labels for name in own):
        seen = dict.fromkeys(own[name] for own in labels if name in own)
        levels = [Level(label, value := typed(label), unit=unit_typed(label, value)) for label in seen]
        if all(type(level.value) in (int, float) for level in levels):
            levels.sort(key=lambda level: level.value)
        factors[name] = Factor(name, "parameter", tuple(levels), Location(""))
    return factors


def checked(
    recorded: RecordedLogs, leave: Collection[str], problems: Problems, may_lack_signals: bool = False
) -> RecordedLogs:
    """With its report definition, once the checks have been held against each log in that log's own units."""
    specification, shared, parameters = recorded.specification, recorded.units, recorded.parameters.units
    checks = {name: check for name, check in specification.checks.items() if name not in leave}
    read = {name for check in checks.values() for name in names_used(check.text, specification.definitions)}
    kinds = {
        (tuple((n, u) for n, u in r.log.units.items() if n in read), r.unitless): (file, r)
        for file, r in reversed(recorded.logs)
    }
    for file, recording in reversed(kinds.values()):
        names, own = Names(shared | dict(recording.log.units), parameters, specification.definitions), Problems()
        resolve_checks(specification, names, own, lacks="no log holds", leave=leave)
        if not own.errors:
            _refuse_bare_shares(specification, checks, names, recording.unitless, own)
        problems.extend(
            _for_a_log(problem, recording, checks.values(), recorded.name if may_lack_signals else "")
            for problem in own
        )
        for name in read.intersection(in_units(recording.log, shared)[1]):
            message = f'"{name}" is in {recording.log.units[name]} here, but in {shared[name]} in an earlier log'
            problems.error(Location.of(file), message, "give all the logs units that convert to each other")
    if recorded.layout_file is None:
        return recorded
    return replace(
        recorded,
        layout=read_report_definition(
            recorded.layout_file, Names(shared, parameters, specification.definitions), problems
        ),
    )


def _for_a_log(problem: Problem, recording: Recording, checks: Iterable[Check], member: str) -> Problem:
    lacked = (hint for name, hint in recording.hints.items() if f'reads "{name}"' in problem.message)
    problem = replace(problem, hint=next(lacked, problem.hint))
    if member and problem.message.endswith("no log holds"):
        hint = "so it is inconclusive there; say where it applies with cases: {matrix: [...]}"
        return Problem(
            problem.where, problem.message.replace("no log holds", f"no log of {member} holds"), hint, "warning"
        )
    bare = next((name for name in sorted(recording.unitless, key=len, reverse=True) if name in problem.message), None)
    nodes = (node for check in checks if check.where == problem.where for node in parse(check.text).walk())
    sides = (node.args for node in nodes if node.op in COMPARISONS and bare and bare in node.text)
    unit = next(
        (
            part.unit
            for pair in sides
            for side in pair
            for part in (side, *side.args[: side.op == "negative"])
            if part.unit
        ),
        "UNIT",
    )
    hint = f'the log states no unit for {bare}: give the one that it is in, as in --column "{bare}=({unit})"'
    return replace(problem, hint=hint) if bare and "units do not match" in problem.message else problem


def _refuse_bare_shares(
    specification: Specification, verifiers: Collection[str], names: Names, bare: Collection[str], problems: Problems
) -> None:
    """A column with no unit may hold a share as 0.4 or as 40, so it cannot be held against 50 %."""
    for name in verifiers:
        check, definitions = specification.checks[name], names.definitions
        formulas = (definitions[used].formula for used in names_used(check.text, definitions) if used in definitions)
        nodes = (node for text in filter(None, (check.text, *formulas)) for node in parse(text).walk())
        for node in (node for node in nodes if node.op in (*COMPARISONS, "+", "-")):
            try:
                sides = [resolve(side.text, names) for side in node.args]
            except CheckError:  # as for end - 2 s, which has a meaning only in a window
                continue
            for plain, share in (sides, sides[::-1]):
                is_mixed = plain.unit == ONE and share.unit and not share.unit.dimension and share.unit.scale != 1
                for signal in sorted(plain.signals.intersection(bare)) if is_mixed else ():
                    hint = f'give its unit: --column "{signal}=(%)" if it holds 40, or "{signal}=(1)" if it holds 0.4'
                    message = f'verifier {name} holds "{signal}", which has no unit, against "{share.text}"'
                    problems.error(check.where, message, hint)
