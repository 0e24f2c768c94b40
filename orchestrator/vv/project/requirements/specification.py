"""Requirements, the verifiers that decide them, and waivers."""

from __future__ import annotations

import contextlib
import datetime
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vv.base.folders import is_unreadable_folder, visible_files
from vv.base.hashing import hash_file
from vv.base.problems import Location, Problems
from vv.base.units import UnitError, parse_unit
from vv.checks.terms import Definition
from vv.project.code import Code, read_code
from vv.project.reading.document import Node, Scalar
from vv.project.reading.fields import Fields, Ref
from vv.project.reading.values import as_typed
from vv.project.requirements.keys import MEASURE, RECORD, RECORDS, REQUIREMENT, REQUIREMENTS_FILE, VERIFIER, WAIVER
from vv.project.requirements.links import Link, read_attributes, read_links, read_loose_links
from vv.project.requirements.review_file import Review, read_reviews
from vv.project.selection import Selection, read_selection

ALL = "All"  # the score of all verifiers together
MAX_GAP = 20  # usual steps
OWN_JSON = (".reviews.json", ".imported.json", ".exported.json", ".schema.json")  # what vv writes into a project
_TOP_KEY = re.compile(rb'(?:^|")(?:requirements|verifiers)"?\s*:', re.MULTILINE)
_OF_CHECKS = ("max_gap", "lasts", "cases", "pass_rate", "confidence", "reference")
_METHODS = ("check", "junit", *RECORDS)
ATTACHMENTS = ".files"  # ends the name of a folder of attachments


@dataclass(frozen=True, slots=True)
class Requirement:
    """A requirement, a heading or a note."""

    id: str
    title: str
    text: str
    parents: tuple[Ref, ...]
    implemented_by: tuple[Ref, ...]
    verified_by: tuple[Ref, ...]
    attributes: dict[str, str]
    where: Location
    normative: bool = True  # false for a heading or a note, which gets no verdict
    under: Ref | None = None  # its place in the document, which is no link
    links: tuple[Link, ...] = ()
    markdown: bool = False
    attachments: tuple[Path, ...] = ()
    foreign_id: str = ""  # what the tool that it came from knows it by


@dataclass(frozen=True, slots=True)
class Check:
    """Judges each case's log."""

    text: str
    max_gap: int
    where: Location
    lasts: float = 0.0  # seconds
    cases: Selection | None = None  # None for all
    pass_rate: float | None = None
    confidence: float | None = None
    reference: Selection | Path | None = None


@dataclass(frozen=True, slots=True)
class Defined:
    """An entry under `define`."""

    definition: Definition
    code: Code | None  # of a measure in Python
    where: Location


@dataclass(frozen=True, slots=True)
class Tests:
    """Tests that another tool ran."""

    folder: Path
    files: tuple[str, ...]  # relative to the folder; they may hold wildcards
    names: tuple[str, ...]  # none means every test in the files


@dataclass(frozen=True, slots=True)
class Record:
    """A review, an inspection or an analysis that people carried out."""

    kind: str
    result: str
    by: str
    date: datetime.date | None  # None only while it is open
    note: str
    files: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Verifier:
    """What decides a requirement: a check, another tool's tests, or a record."""

    id: str
    title: str
    text: str
    method: Check | Tests | Record | None  # None only in a file that has errors
    max_age: float | None  # seconds
    where: Location


@dataclass(frozen=True, slots=True)
class Waiver:
    """Lifts the gate for one verifier's failures in some cases, until it expires."""

    id: str
    verifier: Ref
    cases: Selection | None  # None for all
    reason: str
    by: str
    expires: datetime.date
    where: Location


@dataclass(frozen=True, slots=True)
class Specification:
    """All that a set of requirements files says."""

    name: str
    requirements: tuple[Requirement, ...]
    verifiers: tuple[Verifier, ...]
    waivers: tuple[Waiver, ...]
    files: tuple[Path, ...]
    whole: bool  # false if a file could not be read, so that links into it cannot be checked
    reviews: dict[str, Review] = field(default_factory=dict)
    imported: frozenset[str] = frozenset()  # the files that vv import wrote, as locations name them
    freely_worded: frozenset[str] = frozenset()  # the files that say "wording: false"
    loose_links: tuple[tuple[str, Link], ...] = ()  # each with the id that it starts from; an end is not in the project
    defined: dict[str, Defined] = field(default_factory=dict)

    @property
    def definitions(self) -> dict[str, Definition]:
        return {name: entry.definition for name, entry in self.defined.items()}

    @property
    def judged_with(self) -> list[Path]:
        """The files of its measures in Python, and its reference logs."""
        codes = [Path(entry.code.module) for entry in self.defined.values() if entry.code and entry.code.is_file]
        return [*codes, *(check.reference for check in self.checks.values() if isinstance(check.reference, Path))]

    @property
    def normative(self) -> list[Requirement]:
        return [requirement for requirement in self.requirements if requirement.normative]

    @property
    def normative_parents(self) -> dict[str, tuple[str, ...]]:
        """For each normative requirement, those that take its verdict. Headings and notes pass it upwards."""
        notes = {r.id: r for r in self.requirements if not r.normative}

        def above(requirement: Requirement) -> tuple[str, ...]:
            found = [ref.id for ref in requirement.parents]
            for name in found:  # the list grows as it is read
                found += [ref.id for ref in notes[name].parents if ref.id not in found] if name in notes else []
            return tuple(name for name in found if name not in notes)

        return {r.id: above(r) for r in self.normative}

    @property
    def checks(self) -> dict[str, Check]:
        return {v.id: v.method for v in self.verifiers if isinstance(v.method, Check)}


def yaml_files(folder: Path) -> list[Path]:
    """The YAML files below a folder, but for attachments."""
    files = visible_files(folder, lambda inner: inner.name.endswith(ATTACHMENTS))
    return [path for path in files if path.suffix.lower() in (".yaml", ".yml") or is_unreadable_folder(path)]


def _left_unread(folder: Path) -> Iterator[Path]:
    """Such as JSON, or what an editor has saved as brakes.yaml.txt."""
    for path in visible_files(folder, lambda inner: inner.name.endswith(ATTACHMENTS)):
        is_own = path.name.endswith(OWN_JSON)
        if path.suffix.lower() in (".json", ".txt", "") and not is_own and os.path.isfile(path):  # noqa: PTH113 (never raises)
            with contextlib.suppress(OSError), path.open("rb") as file:
                yield from [path] if _TOP_KEY.search(file.read(1 << 16)) else ()


def read_specification(paths: Iterable[Path], problems: Problems) -> Specification:
    paths = list(paths)
    for file in (file for path in paths if path.is_dir() for file in _left_unread(path) if file not in paths):
        message = "this file seems to hold requirements, but of a folder only .yaml and .yml files are read"
        problems.warning(Location.of(file), message, "rename it, or list it by name")
    found = (file for path in paths for file in (yaml_files(path) if path.is_dir() else [path]))
    files = tuple({file.resolve(): file for file in found}.values())
    tops = [Fields.of_file(file, "the requirements file", REQUIREMENTS_FILE, problems) for file in files]
    return specification_of(tops, files, problems)


def specification_of(tops: Sequence[Fields | None], files: tuple[Path, ...], problems: Problems) -> Specification:
    """From the top of each file, or None for one that could not be read."""
    requirements: list[Requirement] = []
    verifiers: list[Verifier] = []
    waivers: list[Waiver | None] = []
    defined: dict[str, Defined] = {}
    for top in filter(None, tops):
        requirements += (_requirement(top, node) for node in top.items("requirements"))
        max_gap = top.integer("max_gap", MAX_GAP)
        shared = Check("", max_gap, top.where, top.seconds("lasts", 0.0))
        verifiers += (_verifier(top, node, shared) for node in top.items("verifiers"))
        _define(top, defined)
        for node in top.items("waivers"):
            waivers.append(_waiver(top, node, len(waivers) + 1))
    names = [top.text("name") or top.text("title") for top in tops if top]
    return Specification(
        next(filter(None, names), ""),
        tuple(requirement for requirement in requirements if requirement.id),
        tuple(verifier for verifier in verifiers if verifier.id),
        tuple(filter(None, waivers)),
        files,
        all(top is not None for top in tops),
        read_reviews(files, {requirement.id: requirement.where.file for requirement in requirements}, problems),
        frozenset(top.where.file for top in tops if top and top.text("imported_from")),
        frozenset(top.where.file for top in tops if top and not top.flag("wording", True)),
        tuple(pair for top in tops if top for pair in read_loose_links(top)),
        defined,
    )


def _requirement(top: Fields, node: Node) -> Requirement:
    fields = top.nested(node, "requirement", REQUIREMENT)
    verifiers, under = fields.refs("verified_by"), fields.text("under")
    return Requirement(
        fields.id(),
        fields.text("title"),
        fields.text("text"),
        fields.refs("parent"),
        fields.refs("implemented_by"),
        verifiers,
        read_attributes(fields),
        fields.at("id"),
        fields.flag("normative", True) or bool(verifiers),
        Ref(under, fields.at("under")) if under else None,
        read_links(fields),
        fields.choice("markup", "plain") == "markdown",
        tuple(fields.path(ref) for ref in fields.refs("attachments")),
        fields.text("foreign_id"),
    )


def _verifier(top: Fields, node: Node, shared: Check) -> Verifier:
    """`shared` holds what its file says of all checks."""
    fields = top.nested(node, "verifier", VERIFIER)
    name = fields.id()
    if name == ALL:
        fields.error("id", "has a reserved id", f"{ALL} is the score of all verifiers together; rename it")
    given = [key for key in _METHODS if key in fields]
    if len(given) > 1:
        fields.error(given[1], f'has both "{given[0]}" and "{given[1]}"', "make it two verifiers")
    for key, needs in (
        ("tests", ("junit",)),
        *((key, ("check",)) for key in _OF_CHECKS),
        ("max_age", ("junit", *RECORDS)),
    ):
        if key in fields and given and given[0] not in needs:
            fields.error(key, f'has "{key}", which does not apply to "{given[0]}"', "remove it")
    method: Check | Tests | Record | None = None
    if not given:
        fields.require("check")
    elif given[0] == "check":
        method = _check(fields, shared)
    elif given[0] == "junit":
        files, names = (tuple(ref.id for ref in fields.refs(key)) for key in ("junit", "tests"))
        method = Tests(fields.folder.absolute(), tuple(file.replace("\\", "/") for file in files), names)
    else:
        method = _record(fields, given[0])
    max_age = fields.seconds("max_age", 0.0) or None
    return Verifier(name, fields.text("title"), fields.text("text"), method, max_age, fields.at("id"))


def _check(fields: Fields, shared: Check) -> Check:
    cases, given = fields.node("cases"), fields.node("reference")
    reference: Selection | Path | None = None
    if isinstance(given, Scalar):
        reference = fields.path(Ref(given.text.strip(), given.where)).absolute()
    elif given is not None:
        reference = read_selection(given, f"the reference of {fields.owner}", fields.problems)
        if reference and any(len(levels) != 1 for levels in reference.levels.values()):
            fields.error(
                "reference", "must name one level of each factor as its reference", "write reference: {CTL: model}"
            )
    if "confidence" in fields and "pass_rate" not in fields:
        fields.error("confidence", 'has "confidence" but no "pass_rate"', "add a line such as pass_rate: 95 %")
    return Check(
        fields.text("check"),
        fields.integer("max_gap", shared.max_gap),
        fields.at("check"),
        fields.seconds("lasts", shared.lasts),
        read_selection(cases, fields.owner, fields.problems) if cases and as_typed(cases) != "all" else None,
        fields.share("pass_rate", may_be_whole=True),
        fields.share("confidence", may_be_whole=False),
        reference,
    )


def _define(top: Fields, defined: dict[str, Defined]) -> None:
    """All the files of a project share their definitions."""
    for name, node in top.entries("define"):
        if isinstance(node, Scalar):
            entry = Defined(Definition(node.text.strip()), None, name.where)
        else:
            fields = top.nested(node, f"the definition {name.id}", MEASURE)
            code, unit = read_code(fields, "use", "kpis.py:dose"), fields.text("unit")
            try:
                parse_unit(unit)
            except UnitError as error:
                fields.error("unit", f"has a unit that cannot be used: {error}", "write 1 for a plain number")
            digest = hash_file(Path(code.module)) if code and code.is_file else ""
            entry = Defined(
                Definition(use=fields.text("use") or "?", unit=unit or "1", sha256=digest), code, name.where
            )
        first = defined.setdefault(name.id, entry)
        if first is not entry and (entry.definition.use or first.definition != entry.definition):
            top.problems.error(name.where, f'duplicate definition "{name.id}"', f"it is first given at {first.where}")


def _record(verifier: Fields, kind: str) -> Record | None:
    node = verifier.mapping.values[kind]
    fields = verifier.nested(node, f"the {kind} of {verifier.owner}", RECORD)
    result = fields.choice("result", "open")
    files = tuple(fields.path(ref).absolute() for ref in fields.refs("file"))
    for key in ("by", "date") if result != "open" else ():
        fields.require(key)
    date = fields.date("date")
    return (
        Record(kind, result, fields.text("by"), date, fields.text("note"), files) if date or result == "open" else None
    )


def _waiver(top: Fields, node: Node, number: int) -> Waiver | None:
    fields = top.nested(node, "waiver", WAIVER)
    cases, expires = fields.node("cases"), fields.date("expires")
    if not fields.is_complete or cases is None or expires is None:
        return None
    everywhere = as_typed(cases) == "all"
    selection = None if everywhere else read_selection(cases, fields.owner, fields.problems)
    verifier = Ref(fields.text("verifier"), fields.at("verifier"))
    name = fields.text("id", f"Waiver {number}")
    return Waiver(name, verifier, selection, fields.text("reason"), fields.text("by"), expires, fields.where)
