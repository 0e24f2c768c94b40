"""The members of a suite as one project. An id may come twice only for the same thing."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from vv.base.problems import Location, Problems
from vv.project.architecture.components import Architecture, Component, Variant
from vv.project.code import Code
from vv.project.requirements.specification import Requirement, Specification, Verifier, Waiver

T = TypeVar("T", Requirement, Verifier, Waiver)


def _content(item: Any) -> Any:
    """With no word of where it was written."""
    if dataclasses.is_dataclass(item):
        return () if isinstance(item, Location) else [_content(getattr(item, f.name)) for f in dataclasses.fields(item)]
    return list(map(_content, item)) if isinstance(item, tuple) else item


def without_copies(specification: Specification) -> Specification:
    """Two things that differ and share an id both stay, to be refused as duplicates."""

    def distinct(items: Iterable[T]) -> tuple[T, ...]:
        first: dict[str, T] = {}
        firsts = ((item, first.setdefault(item.id, item)) for item in items)
        return tuple(i for i, other in firsts if i.where.file == other.where.file or _content(i) != _content(other))

    kept = (distinct(specification.requirements), distinct(specification.verifiers), distinct(specification.waivers))
    return replace(specification, requirements=kept[0], verifiers=kept[1], waivers=kept[2])


def _design(variant: Variant) -> object:
    code = variant.code
    if isinstance(code, Code) and code.is_file and Path(code.module).is_file():
        return Path(code.module).read_bytes(), code.typed.rpartition(":")[2], variant.settings
    return code and code.typed, variant.settings


def joined_architecture(architectures: Sequence[Architecture], file: Path, problems: Problems) -> Architecture:
    """A component may be wired otherwise in each. But a variant that is a factor's level must be one design in all."""
    components: dict[str, Component] = {}
    for component in (component for architecture in architectures for component in architecture.components):
        first = components.setdefault(component.id, component)
        if not component.is_factor or first is component:
            continue
        known = {variant.id: variant for variant in first.variants if first.is_factor}
        for variant in (v for v in component.variants if v.id in known and _design(v) != _design(known[v.id])):
            message = (
                f'duplicate id: the variant "{variant.id}" of {component.id} has '
                f"other code or settings at {first.where}"
            )
            problems.error(variant.code.where if variant.code else component.where, message, "rename one of the two")
        more = tuple(variant for variant in component.variants if variant.id not in known)
        components[component.id] = replace(first, variants=first.variants + more) if known else component
    return Architecture(next((a.name for a in architectures), ""), tuple(components.values()), file)
