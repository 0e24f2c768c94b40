"""`vv verify`: recorded logs to the same run folder and report as a matrix's."""

from __future__ import annotations

import collections
import hashlib
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from vv import plugins
from vv.base.problems import BadInput, Location, Problems
from vv.base.units import DATA, ONE, UnitError, parse_unit
from vv.checks.log import Log
from vv.checks.resolve import resolve
from vv.checks.syntax import parse
from vv.checks.terms import COMPARISONS
from vv.logs.formats import has_log_ending
from vv.logs.recordings import Reading, Recording, read_recordings
from vv.plan.cases import case_id
from vv.plan.select import with_labels
from vv.project.matrix.definition import resolve_checks
from vv.project.matrix.factors import Factor, Level
from vv.project.reading.values import typed
from vv.project.report.definition import ReportDefinition, read_report_definition
from vv.project.requirements.specification import Specification, read_specification
from vv.project.trace import check_links, signals_read
from vv.store.describing import factor_texts, requirement_texts, verifier_texts, waiver_texts
from vv.store.folder import claimed, default_folder, remove_reports, write_file
from vv.store.logfile import encode_log
from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun
from vv.verdicts.evidence import gather_evidence
from vv.verdicts.judging import Judge
from vv.verdicts.rollup import conclude
from vv.workflows.provenance import begin_provenance, now
from vv.workflows.report import publish

Found = list[tuple[Path, Recording]]


def _log_files(paths: Sequence[Path]) -> list[Path]:
    files = []
    for path in paths:
        inside = [path]
        if os.path.isdir(path):  # noqa: PTH112 (never raises)
            inside = sorted(file for file in path.iterdir() if has_log_ending(file))
        if not inside:
            raise BadInput.at(
                path, "this folder holds no log", f"logs end in {', '.join(plugins.names(plugins.LOG_FORMATS))}"
            )
        files += inside
    return list({os.path.realpath(file): file for file in files}.values())


def _read_all(files: list[Path], reading: Reading, specification: Specification, problems: Problems) -> Found:
    wanted = {name for check in specification.checks.values() for name in signals_read(check.text)}
    names = collections.Counter(file.name for file in files)
    found: Found = []
    renamed: set[str] = set()
    for file in files:
        try:
            recordings, used = read_recordings(file, reading, wanted)
        except BadInput as error:
            problems.extend(error.problems)
            continue
        renamed.update(used)
        label = {"log": file.name if names[file.name] == 1 else str(file)}
        found += (
            (file, recording if recording.factors else replace(recording, factors=label)) for recording in recordings
        )
    problems.raise_errors()
    for old in reading.columns.keys() - renamed:
        problems.error(Location("--column"), f'no log has a column "{old}"')
    return found


def in_units(log: Log, units: dict[str, str]) -> tuple[Log, list[str]]:
    """The log in the given units, and the signals that cannot be converted to them."""
    signals, own, clashes = dict(log.signals), dict(log.units), []
    for name, unit in log.units.items():
        if name in signals and unit != units.get(name, unit):
            try:
                factor, shift = parse_unit(unit).to(parse_unit(units[name]))
                signals[name], own[name] = signals[name] * factor + shift, units[name]
            except UnitError:
                clashes.append(name)
    return replace(log, signals=signals, units=own), clashes


def _shared_units(found: Found, specification: Specification, problems: Problems) -> dict[str, str]:
    """Each signal's unit in the first log that has it, which the checks must fit."""
    units: dict[str, str] = {}
    for _, recording in found:
        units = dict(recording.log.units) | {name: unit for name, unit in units.items() if unit != DATA}
    own = Problems()
    resolve_checks(specification, units, own, lacks="no log holds")
    unitless = {name for _, recording in found for name in recording.unitless}
    for problem in own:
        bare = next((name for name in sorted(unitless) if name in problem.message), None)
        hint = f'the log states no unit for {bare}: give one, as in --column "{bare}=(m/s)"'
        problems.extend([replace(problem, hint=hint) if bare and "units do not match" in problem.message else problem])
    if not own.errors:
        _refuse_bare_shares(specification, units, unitless, problems)
    read = {name for check in specification.checks.values() for name in signals_read(check.text)}
    for file, recording in found:
        for name in read.intersection(in_units(recording.log, units)[1]):
            message = f'"{name}" is in {recording.log.units[name]} here, but in {units[name]} in an earlier log'
            problems.error(Location.of(file), message, "give all the logs units that convert to each other")
    return units


def _refuse_bare_shares(
    specification: Specification, units: dict[str, str], bare: set[str], problems: Problems
) -> None:
    """A column with no unit may hold a share as 0.4 or as 40, so it cannot be held against 50 %."""
    for name, check in specification.checks.items():
        for node in parse(check.text).walk():
            if node.op not in (*COMPARISONS, "+", "-"):
                continue
            sides = [resolve(side.text, units) for side in node.args]
            for plain, share in (sides, sides[::-1]):
                is_mixed = plain.unit == ONE and share.unit and not share.unit.dimension and share.unit.scale != 1
                for signal in sorted(plain.signals & bare) if is_mixed else ():
                    hint = f'give its unit: --column "{signal}=(%)" if it holds 40, or "{signal}=(1)" if it holds 0.4'
                    message = f'verifier {name} holds "{signal}", which has no unit, against "{share.text}"'
                    problems.error(check.where, message, hint)


def _factors(found: Found) -> dict[str, Factor]:
    labels: dict[str, dict[str, None]] = collections.defaultdict(dict)
    for _, recording in found:
        for name, label in recording.factors.items():
            labels[name][label] = None
    factors = {}
    for name, seen in labels.items():
        levels = [Level(label, typed(label)) for label in seen]
        if all(type(level.value) in (int, float) for level in levels):
            levels.sort(key=lambda level: level.value)
        factors[name] = Factor(name, "parameter", tuple(levels), Location(""))
    return factors


def _cases(found: Found, snapshot: ProjectSnapshot, units: dict[str, str], folder: Path) -> list[CaseResult]:
    judge, cases = Judge(snapshot, units), []
    repeats: collections.Counter[str] = collections.Counter()
    for number, (file, recording) in enumerate(found, 1):
        repeats[case_id(recording.factors, 0)] += 1  # the same levels in another file are another run of them
        repeat = repeats[case_id(recording.factors, 0)]
        name, log = case_id(recording.factors, repeat), in_units(recording.log, units)[0]
        content = encode_log(log, recording.fault)
        write_file(folder / f"logs/{name}.parquet", content)
        whole = None if recording.fault else log
        verdict, outcomes = judge.outcomes(whole)
        case = CaseResult(
            number,
            name,
            recording.factors,
            repeat,
            None,
            verdict,
            recording.fault,
            False,
            f"logs/{name}.parquet",
            outcomes,
        )
        digest = hashlib.sha256(content).hexdigest()
        cases.append(replace(case, log_sha256=digest, figures=judge.key_figures(whole), source=file.name))
    return cases


def verify_logs(
    requirements: Path,
    logs: Sequence[Path],
    reading: Reading,
    *,
    layout_file: Path | None,
    out: Path | None,
    pdf: bool,
    command: Sequence[str],
    say: Callable[[str], None],
) -> StoredRun:
    start, problems = time.monotonic(), Problems()
    specification = read_specification([requirements], problems)
    check_links(specification, None, problems)
    resolve_checks(specification, None, problems)
    problems.raise_errors()
    if not specification.normative:
        raise BadInput.at(
            Location.of(requirements, 1), "there is no requirement to verify", 'list some under "requirements:"'
        )
    if specification.checks and not logs:
        raise BadInput.at(requirements, "these requirements have checks, which need logs", "name the logs after them")
    files = _log_files(logs) if specification.checks else []
    found = _read_all(files, reading, specification, problems)
    units = _shared_units(found, specification, problems)
    layout = read_report_definition(layout_file, units, problems) if layout_file else ReportDefinition()
    problems.raise_errors()

    factors = _factors(found)
    waived = {w.id: with_labels(w.cases, w.id, factors, Problems()) for w in specification.waivers if w.cases}
    snapshot = ProjectSnapshot(
        name=specification.name or requirements.absolute().stem,
        requirements=requirement_texts(specification),
        verifiers=verifier_texts(specification),
        waivers=waiver_texts(specification, waived),
        factors=factor_texts(factors.values()),
        layout=layout,
        planned=len(found),
        command=tuple(command),
    )
    provenance = begin_provenance(Path.cwd(), [*specification.files, *files, *filter(None, [layout_file])])
    with claimed(out or default_folder(requirements)) as folder:
        remove_reports(folder)
        cases = _cases(found, snapshot, units, folder)
        snapshot = replace(snapshot, repeats=max((case.repeat for case in cases), default=1))
        evidence = gather_evidence(specification, Path.cwd(), now())
        provenance = replace(provenance, seconds=round(time.monotonic() - start, 2))
        return publish(folder, snapshot, conclude(snapshot, cases, evidence, provenance, today=now().date()), pdf, say)
