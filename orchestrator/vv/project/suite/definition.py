"""A suite, with its matrices and all their requirements."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import Location, Problems
from vv.base.tables.numbers import Mark
from vv.checks.terms import Names
from vv.project.architecture.components import Architecture
from vv.project.kinds import kind_of
from vv.project.matrix.definition import MATRIX, Matrix, WrittenGate, one_file, read_gate, read_matrix
from vv.project.reading.document import Mapping, Node
from vv.project.reading.fields import Fields, note_duplicates
from vv.project.reading.values import as_typed
from vv.project.report.definition import ReportDefinition, read_report_definition
from vv.project.requirements.checking import resolve_checks
from vv.project.requirements.specification import Specification, read_specification
from vv.project.suite.joining import joined_architecture, without_copies
from vv.project.suite.keys import RECORDINGS, SUITE_FILE
from vv.project.trace import check_links


@dataclass(frozen=True, slots=True)
class RecordingsEntry:
    """Logs that are a member of a suite, with the options of `vv verify`."""

    name: str
    logs: tuple[Path, ...]
    requirements: tuple[Path, ...]  # none for the suite's
    time: str | None
    time_unit: str | None
    by: tuple[str, ...]
    columns: tuple[str, ...]  # each as OLD=NAME (UNIT)
    decimal: Mark | None
    mixed_rows: bool
    signals_file: Path | None
    layout_file: Path | None
    where: Location


@dataclass(frozen=True, slots=True)
class Suite:
    """A suite file, with all that it names but the logs."""

    name: str
    file: Path
    matrices: tuple[Matrix, ...]
    recordings: tuple[RecordingsEntry, ...]
    specification: Specification  # its own requirements and those of its members
    architecture: Architecture  # the components of all its matrices
    layout: ReportDefinition
    layout_file: Path | None
    gate: WrittenGate | None  # None for each matrix's own


def read_suite(path: Path, problems: Problems) -> Suite | None:
    """None if it has errors."""
    own = Problems()
    try:
        top = Fields.of_file(path, "the suite", SUITE_FILE, own)
        return None if top is None else _read(top, path)
    finally:
        problems.extend(own)


def _read(top: Fields, path: Path) -> Suite | None:
    problems, files = top.problems, _matrix_files(top, path)
    recordings = [_recordings(top, node) for node in top.items("recordings")]
    if not (top.refs("matrices") or recordings):
        top.error("matrices", "has no matrix and no recordings", "list some: matrices: [cut_in.yaml]")
    note_duplicates(
        [*((file.stem, at) for file, at in files.items()), *((r.name, r.where) for r in recordings)], "name", problems
    )
    of_members = Problems()
    matrices = [matrix for file in files if (matrix := read_matrix(file, of_members, in_suite=True)[0])]
    for factor in (factor for matrix in matrices for factor in matrix.factors if factor.name == MATRIX):
        problems.error(factor.where, f'in a suite, "{MATRIX}" tells its members apart', "rename this factor")
    of_requirements = {Location.of(file).file for matrix in matrices for file in matrix.specification.files}
    problems.extend(p for p in of_members if p.severity == "error" or p.where.file not in of_requirements)
    sources = [*top.paths("requirements"), *(file for m in matrices for file in m.specification.files)]
    layout_file, gate = one_file(top, "report"), read_gate(top) if "gate" in top else None
    if problems.errors:
        return None
    specification = without_copies(
        read_specification([*sources, *(f for r in recordings for f in r.requirements)], problems)
    )
    if not specification.normative:
        top.error("requirements", "has no requirement to verify", "name a file or a folder under requirements")
    architecture = joined_architecture([matrix.architecture for matrix in matrices], path, problems)
    check_links(specification, architecture if matrices else None, problems, may_lack_components=True)
    resolve_checks(specification, Names(), problems)
    layout = ReportDefinition()
    if layout_file:
        layout = read_report_definition(layout_file, Names(None, {}, specification.definitions), problems)
    suite = Suite(
        top.text("name") or path.stem,
        path,
        tuple(matrices),
        tuple(recordings),
        specification,
        architecture,
        layout,
        layout_file,
        gate,
    )
    return None if problems.errors else suite


def _matrix_files(top: Fields, path: Path) -> dict[Path, Location]:
    existing = top.paths("matrices")
    found: dict[Path, tuple[Path, Location]] = {}
    for ref in (ref for ref in top.refs("matrices") if top.path(ref) in existing):
        file = top.path(ref)
        if os.path.samefile(file, path):  # noqa: PTH121
            top.problems.error(ref.where, "the suite names itself", "list its matrices")
        elif file.is_dir() or kind_of(file) not in ("matrix", None):
            what = "a folder" if file.is_dir() else f"a {kind_of(file)} file".replace("a arch", "an arch")
            top.problems.error(ref.where, f'"{ref.id}" is {what}, and not a matrix', "list each matrix's own file")
        else:
            found.setdefault(file.resolve(), (file, ref.where))
    return dict(found.values())


def _recordings(top: Fields, node: Node) -> RecordingsEntry:
    fields = top.nested(node, "an entry of recordings", RECORDINGS)
    if isinstance(fields.node("column"), Mapping):
        columns = tuple(f"{old.id}={as_typed(new)}" for old, new in fields.entries("column"))
    else:
        columns = tuple(ref.id for ref in fields.refs("column"))
    return RecordingsEntry(
        name=fields.text("name"),
        logs=tuple(fields.paths("logs")),
        requirements=tuple(fields.paths("requirements")),
        time=fields.text("time") or None,
        time_unit=fields.text("time_unit") or None,
        by=tuple(ref.id for ref in fields.refs("by")),
        columns=columns,
        decimal=None
        if "decimal" not in fields
        else "comma"
        if fields.choice("decimal", "point") == "comma"
        else "point",
        mixed_rows=fields.flag("mixed_rows", False),
        signals_file=one_file(fields, "signals"),
        layout_file=one_file(fields, "report"),
        where=fields.at("name"),
    )


def files_named_by(path: Path) -> list[Path]:
    """The matrices of a suite that has errors, and their requirements. Alone they would show errors that are none."""
    top = Fields.of_file(path, "the suite", SUITE_FILE, Problems())
    files = list(_matrix_files(top, path)) if top else []
    found = (read_matrix(file, Problems(), in_suite=True)[1] for file in files)
    return [*files, *(file for specification in found if specification for file in specification.files)]
