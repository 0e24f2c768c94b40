"""Plan a suite: each member as if it ran alone, with the suite's selections held against all their factors."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vv.base.formatting import listing
from vv.base.problems import BadInput, Location, Problem, Problems
from vv.checks.terms import Names
from vv.execution.cases import project_root
from vv.logs.options import LogOptions, parse_columns
from vv.logs.signals_file import SignalsFile, read_signals_file
from vv.plan.cases import Case, case_id
from vv.plan.expand import nameable, plan_cases
from vv.plan.select import counter, resolved, verifier_selections, with_labels
from vv.project.matrix.definition import MATRIX, left_to_others
from vv.project.matrix.factors import Factor, Level
from vv.project.matrix.scenario import check_scenario
from vv.project.requirements.checking import resolve_checks
from vv.project.requirements.specification import read_specification
from vv.project.selection import Selection
from vv.project.suite.definition import RecordingsEntry, Suite
from vv.store.results import Gate, Levels
from vv.verdicts.rollup import is_gated
from vv.workflows.members import Member, PlannedMatrix, PlannedRun
from vv.workflows.recorded import RecordedLogs, checked, read_recorded


def plan_suite(suite: Suite, problems: Problems, run_scripts: bool = True) -> PlannedRun:
    """Raises BadInput. Without `run_scripts` a script may yet add the levels that a selection names."""
    for matrix in suite.matrices:
        check_scenario(matrix, problems)
    problems.raise_errors()
    planned = [PlannedMatrix(matrix, plan_cases(matrix, run_scripts=run_scripts)) for matrix in suite.matrices]
    members = _numbered([*planned, *(_recorded(suite, entry, problems) for entry in suite.recordings)])
    is_whole = run_scripts or not any(matrix.is_scripted for matrix in suite.matrices)
    factors = _joined([member.factors for member in members], problems)
    known = _joined(
        [nameable(m.matrix, m.factors) if isinstance(m, PlannedMatrix) else m.factors for m in members], Problems()
    )
    known["repeat"] = counter("repeat", max((case.repeat for member in members for case in member.cases), default=1))
    specification, of_selections = suite.specification, problems if is_whole else Problems()
    applies, references = verifier_selections(specification, known, (), of_selections)
    for name, check in specification.checks.items():  # a member is judged by its own requirements alone
        selection = applies.get(name, Selection({}, check.where))
        named = selection.levels.get(MATRIX, [member.name for member in members])
        having = tuple(m.name for m in members if m.name in named and name in m.specification.checks)
        unable = [m.name for m in members if m.name in selection.levels.get(MATRIX, ()) and m.name not in having]
        if unable:
            message = f"{name} is to judge {listing(unable)}, whose requirements do not hold it"
            problems.error(selection.where, message, "add this file to their requirements, or take them out of cases")
        if len(having) < len(members):
            applies[name] = replace(selection, levels=selection.levels | {MATRIX: having})
    members = [_checked(member, applies, problems) for member in members]
    gate, gates = _gates(suite, members, known, of_selections)
    problems.raise_errors()
    of_waivers = Problems()
    waived = {w.id: with_labels(w.cases, w.id, known, of_waivers) for w in specification.waivers if w.cases}
    problems.extend(replace(problem, severity="warning") for problem in (of_waivers if is_whole else ()))
    files = [suite.file, *specification.files, suite.layout_file, *(entry.layout_file for entry in suite.recordings)]
    return PlannedRun(
        name=suite.name,
        file=suite.file,
        root=_root(suite),
        members=tuple(members),
        specification=specification,
        architecture=suite.architecture,
        layout=suite.layout,
        files=tuple(filter(None, [*files, *(file for matrix in suite.matrices for file in matrix.files)])),
        factors=factors,
        gate=gate,
        waived=waived,
        applies=applies,
        references=references,
        gates=gates,
        warnings=tuple(problems),
    )


def _root(suite: Suite) -> Path:
    home = Path(os.path.normpath(suite.file.absolute())).parent
    above = (root for root in map(project_root, suite.matrices) if root in home.parents)
    return home.parent if home.name == "testmatrix" else next(above, home)


def _recorded(suite: Suite, entry: RecordingsEntry, problems: Problems) -> RecordedLogs:
    specification = read_specification(entry.requirements, Problems()) if entry.requirements else suite.specification
    columns = parse_columns(entry.columns, entry.where)
    signals = read_signals_file(entry.signals_file) if entry.signals_file else SignalsFile()
    options, own = (
        LogOptions(entry.time, entry.by, columns, entry.decimal, entry.time_unit, entry.mixed_rows, signals=signals),
        Problems(),
    )
    if MATRIX in entry.by:
        raise BadInput.at(entry.where, f'in a suite, "{MATRIX}" tells its members apart', "rename that column")
    try:
        left = left_to_others(specification, [entry.name], ())
        return read_recorded(entry.name, entry.logs, options, specification, entry.layout_file, left, own)
    except BadInput:
        raise BadInput(*_as_keys(own, entry)) from None
    finally:
        problems.extend(_as_keys(own, entry))


def _as_keys(problems: Problems, entry: RecordingsEntry) -> list[Problem]:
    """With the flags of `vv verify` in each hint as the keys of a suite."""

    def key(match: re.Match[str]) -> str:
        return f"{match[1].replace('-', '_')}: {match[2].strip() if match[2] else 'true'}"

    flag = re.compile(r'--(column|time-unit|time|by|decimal|mixed-rows)( "[^"]*"| [\w:]+)?')
    return [
        replace(p, where=entry.where if p.where.file.startswith("--") else p.where, hint=flag.sub(key, p.hint))
        for p in problems
    ]


def _numbered(members: Sequence[Member]) -> list[Member]:
    """Each case has its member as a factor, and with it an id of its own. Its seed stays."""
    found: list[Member] = []
    for member in members:
        before, title = (
            sum(len(one.cases) for one in found),
            member.matrix.name if isinstance(member, PlannedMatrix) else "",
        )
        level = Level(member.name, member.name, "" if title == member.name else title)
        factors = {MATRIX: Factor(MATRIX, "matrix", (level,), Location(""))} | member.factors
        cases = tuple(
            Case(
                before + c.number,
                case_id({MATRIX: member.name} | c.factors, c.repeat),
                {MATRIX: level} | c.levels,
                c.repeat,
                c.seed,
            )
            for c in member.cases
        )
        if isinstance(member, PlannedMatrix):
            found.append(replace(member, plan=replace(member.plan, factors=factors, cases=cases)))
        else:
            found.append(replace(member, factors=factors, cases=cases))
    return found


def _joined(members: Sequence[dict[str, Factor]], problems: Problems) -> dict[str, Factor]:
    found: dict[str, Factor] = {}
    for factor in (factor for own in members for factor in own.values()):
        first = found.setdefault(factor.name, factor)
        if first.kind != factor.kind:
            message = (
                f'duplicate id "{factor.name}": it is a {factor.kind} in one member '
                f"of the suite, and a {first.kind} in another"
            )
            problems.error(factor.where if factor.where.file else first.where, message, "rename one of the two")
        levels = {level.label: level for level in (*first.levels, *factor.levels)}
        found[factor.name] = replace(factor if first.is_range else first, levels=tuple(levels.values()))
    return found


def _checked(member: Member, applies: dict[str, Selection], problems: Problems) -> Member:
    """Only the verifiers that apply to some case of a member need fit its signals."""
    levels = [case.selectable for case in member.cases]
    leave = [name for name, selection in applies.items() if not any(map(selection.matches, levels))]
    if isinstance(member, RecordedLogs):
        return checked(member, leave, problems, may_lack_signals=True)
    resolve_checks(
        member.specification, Names(member.matrix.architecture.units, member.parameters.units), problems, leave=leave
    )
    return member


def _gates(
    suite: Suite, members: Sequence[Member], known: dict[str, Factor], problems: Problems
) -> tuple[Gate, dict[str, Gate]]:
    """The suite's in short, and each member's. A member that lacks one of the gate's factors is gated all the same."""
    if suite.gate is None:
        gates: dict[str, Gate] = {m.name: m.gate if isinstance(m, PlannedMatrix) else "all" for m in members}
        gated = {name: gate for name, gate in gates.items() if gate != "none"}
        selections = [gate for gate in gated.values() if not isinstance(gate, str)]
        if len(gated) == len(gates) and not selections:
            return "all", gates
        is_shared = len(gated) == len(gates) and all(_within(selections[0], m) == gates[m.name] for m in members)
        return selections[0] if is_shared else {MATRIX: tuple(gated)} if gated else "none", gates
    if not isinstance(suite.gate, Selection):
        return suite.gate, dict.fromkeys((member.name for member in members), suite.gate)
    gate = resolved(suite.gate, "the gate", known, problems)
    gates = {member.name: _within(gate.levels, member) for member in members}
    had = {
        name
        for m in members
        for case in m.cases
        if is_gated(case.selectable, gates[m.name])
        for name in case.selectable
    }
    if not problems.errors and not gate.levels.keys() <= had:
        problems.error(gate.where, f"the gate selects no case: none has {gate}", "vv plan lists the cases")
    return gate.levels, gates


def _within(levels: Levels, member: Member) -> Gate:
    return {name: own for name, own in levels.items() if name in member.factors or name == "repeat"} or "all"
