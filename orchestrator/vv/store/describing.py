"""A project's objects as the texts that a run folder keeps of them."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Mapping

from vv.project.architecture.components import Architecture, Component
from vv.project.matrix.factors import Factor, Level, LevelGenerator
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


def requirement_texts(specification: Specification) -> tuple[RequirementText, ...]:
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
        )
        for r in specification.normative
    )


def verifier_texts(specification: Specification) -> tuple[VerifierText, ...]:
    def text(v: Verifier) -> VerifierText:
        if isinstance(v.method, Check):
            return VerifierText(v.id, v.title, v.text, "check", v.method.text, _source(v), v.method.max_gap)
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


def factor_texts(factors: Iterable[Factor]) -> tuple[FactorText, ...]:
    def text(factor: Factor) -> FactorText:
        if generator := factor.generator:
            bands = dict.fromkeys(generator.bands, "")
            return FactorText(factor.name, factor.kind, bands, roads=True, generator=generator_text(generator))
        if span := _range_text(factor):
            used = {*span.bands[1:-1], *(position_in(factor, level).band for level in factor.levels)}
            return FactorText(factor.name, factor.kind, {band: "" for band in span.bands if band in used}, span=span)
        return FactorText(factor.name, factor.kind, {lv.label: lv.meaning for lv in factor.levels}, factor.is_ordered)

    return tuple(map(text, factors))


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
