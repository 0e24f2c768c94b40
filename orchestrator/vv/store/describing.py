"""A project's objects as the texts that a run folder keeps of them."""

from __future__ import annotations

import collections
import html
import os
import urllib.parse
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from vv.base.hashing import hash_file
from vv.base.pictures import data_url
from vv.project.architecture.components import Architecture, Component
from vv.project.matrix.definition import MATRIX
from vv.project.matrix.factors import Factor, Level, LevelGenerator
from vv.project.requirements.markup import as_xhtml
from vv.project.requirements.specification import Check, Record, Requirement, Specification, Tests, Verifier
from vv.project.requirements.suspects import suspects
from vv.project.selection import Selection
from vv.store.results import Position
from vv.store.snapshot import (
    ComponentText,
    FactorText,
    GeneratorText,
    NoteText,
    RangeText,
    RequirementText,
    VariantText,
    VerifierText,
    WaiverText,
)


def _source(item: Requirement | Verifier) -> str:
    return f"{item.where.file.rpartition('/')[2]}:{item.where.line}"


def requirement_texts(specification: Specification, with_pictures: bool = True) -> tuple[RequirementText, ...]:
    """The normative ones, which are those that get a verdict."""
    parents, doubts, notes = specification.normative_parents, suspects(specification), notes_beside(specification)
    return tuple(
        RequirementText(
            r.id,
            r.title,
            r.text,
            parents[r.id],
            tuple(ref.id for ref in r.implemented_by),
            tuple(ref.id for ref in r.verified_by),
            r.attributes,
            _source(r),
            r.markdown,
            tuple((link.type, link.to.id) for link in r.links),
            tuple(path.name for path in r.attachments),
            tuple(map(str, doubts.get(r.id, ()))),
            tuple(notes.get(r.id, ())),
            _pictures(r) if with_pictures else {},
        )
        for r in specification.normative
    )


def _pictures(requirement: Requirement) -> dict[str, str]:
    """Those that are attached, and those that its text shows from below its own file's folder."""
    home, addresses = Path(requirement.where.file).parent, []
    if requirement.markdown and "![" in requirement.text:
        as_xhtml(requirement.text, True, lambda address, _: addresses.append(html.unescape(address)) or "")  # type: ignore[func-returns-value]
    found = {}
    for address in addresses:
        name = urllib.parse.unquote(address).replace("\0", "")
        attached = (path for path in requirement.attachments if f"/{path.as_posix()}".endswith(f"/{name}"))
        is_below = Path(os.path.realpath(home / name)).is_relative_to(
            os.path.realpath(home / ".." if home.absolute().name == "requirements" else home)
        )
        if path := next(attached, home / name if is_below else None):
            found[address] = path
    found |= {path.name: path for path in requirement.attachments if path not in found.values()}
    return {address: url for address, path in found.items() if (url := data_url(path))}


def verifier_texts(
    specification: Specification,
    applies: Mapping[str, Selection] | None = None,
    references: Mapping[str, Selection] | None = None,
    left: Collection[str] = (),
) -> tuple[VerifierText, ...]:
    """With the selections as a plan has resolved them, or else as they are written."""

    def levels(written: object, planned: Mapping[str, Selection] | None, name: str) -> dict[str, tuple[str, ...]]:
        selection = (planned or {}).get(name, written)
        return selection.levels if isinstance(selection, Selection) else {}

    def text(v: Verifier) -> VerifierText:
        if isinstance(check := v.method, Check):
            return VerifierText(
                *(v.id, v.title, v.text, "check", check.text, _source(v), check.max_gap),
                basis=tuple(
                    str(written) for written in (check.cases, check.reference) if isinstance(written, Selection)
                ),
                lasts=check.lasts,
                cases=levels(check.cases, applies, v.id),
                left_to=check.cases.levels[MATRIX] if check.cases and v.id in left else (),
                pass_rate=check.pass_rate,
                confidence=check.confidence,
                reference=levels(check.reference, references, v.id),
                reference_sha256=hash_file(check.reference) if isinstance(check.reference, Path) else "",
                reference_file=check.reference.name if isinstance(check.reference, Path) else "",
            )
        method, basis = "tests", [str(v.max_age)]
        if isinstance(record := v.method, Record):
            method = record.kind
            basis += [record.result, record.by, str(record.date), *(file.name for file in record.files)]
        elif isinstance(v.method, Tests):
            basis += [*v.method.files, "", *v.method.names]
        return VerifierText(v.id, v.title, v.text, method, "", _source(v), basis=tuple(basis))

    return tuple(map(text, specification.verifiers))


def waiver_texts(specification: Specification, cases: Mapping[str, Selection]) -> tuple[WaiverText, ...]:
    return tuple(
        WaiverText(w.id, w.verifier.id, cases[w.id].levels if w.cases else {}, w.reason, w.by, w.expires)
        for w in specification.waivers
    )


def component_texts(architecture: Architecture) -> tuple[ComponentText, ...]:
    def text(c: Component) -> ComponentText:
        variants = tuple(
            VariantText(v.id, v.name, v.text, v.code.typed if v.code else "", v.typed_settings) for v in c.variants
        )
        inputs, outputs = tuple(p.signal for p in c.inputs), {p.signal: p.unit or "1" for p in c.outputs}
        return ComponentText(c.id, c.name, c.text, c.kind, c.parent, c.period, inputs, outputs, variants, c.is_factor)

    return tuple(map(text, architecture.components))


def factor_texts(factors: Iterable[Factor], components: Iterable[Component] = ()) -> tuple[FactorText, ...]:
    titles = {component.id: component.name for component in components if component.name != component.id}

    def text(factor: Factor) -> FactorText:
        if generator := factor.generator:
            bands = dict.fromkeys(generator.bands, "")
            return FactorText(factor.name, factor.kind, bands, roads=True, generator=generator_text(generator))
        if span := _range_text(factor):
            used = {*span.bands[1:-1], *(position_in(factor, level).band for level in factor.levels)}
            return FactorText(factor.name, factor.kind, {band: "" for band in span.bands if band in used}, span=span)
        levels, title = {lv.label: lv.meaning for lv in factor.levels}, titles.get(factor.name, "")
        return FactorText(
            factor.name, factor.kind, levels, factor.is_ordered, title=title if factor.kind == "variant" else ""
        )

    return tuple(map(text, factors))


def joined_factor_texts(texts: Iterable[FactorText]) -> tuple[FactorText, ...]:
    """Those of one name as one, with all their levels. A label keeps its meaning only if it has one."""
    found: dict[str, FactorText] = {}
    for text in texts:
        first = found.setdefault(text.name, text)
        levels = first.levels | {lv: own if first.levels.get(lv, own) == own else "" for lv, own in text.levels.items()}
        is_ordered = first.ordered and text.ordered and levels.keys() == first.levels.keys()
        found[text.name] = replace(
            first, levels=levels, ordered=is_ordered, span=first.span if first.span == text.span else None
        )
    return tuple(found.values())


def notes_beside(specification: Specification) -> dict[str, list[NoteText]]:
    """Each goes with the next normative requirement, or else with the last."""
    normative = specification.normative
    found: dict[str, list[NoteText]] = collections.defaultdict(list)
    passed = 0
    for r in specification.requirements if normative else ():
        if r.normative:
            passed += 1
        else:
            home = normative[min(passed, len(normative) - 1)]
            found[home.id].append(NoteText(r.id, r.title, r.text, r.markdown, passed == len(normative)))
    return found


def generator_text(generator: LevelGenerator) -> GeneratorText:
    return GeneratorText(generator.name, generator.measure, generator.banding, generator.labelling)


def _range_text(factor: Factor) -> RangeText | None:
    return RangeText(factor.span.low, factor.span.high, str(factor.span.unit or "")) if factor.span else None


def position_in(factor: Factor, level: Level) -> Position:
    """Of a level of a range."""
    assert level.number is not None
    if span := _range_text(factor):
        return Position(level.number, span.band(level.number))
    assert factor.generator is not None
    return Position(level.number, factor.generator.band(level), level.form)
