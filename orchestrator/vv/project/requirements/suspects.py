"""Suspect links: those of which an end has changed since someone reviewed them."""

from __future__ import annotations

import collections
import hashlib
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from vv.checks.resolve import names_used
from vv.checks.terms import Definition
from vv.project.requirements.review_file import Review, add_reviews
from vv.project.requirements.specification import Check, Record, Requirement, Specification, Tests, Verifier
from vv.project.requirements.warnings import RequirementWarning

# Lines are also broken after a hyphen, and anywhere in Chinese and Japanese, with no space to begin with.
_BREAK_ONLY = re.compile(
    r"(?<=[^\W\d]-) (?=[^\W\d])|(?<=[\u3000-\u9fff\uff00-\uffef]) | (?=[\u3000-\u9fff\uff00-\uffef])"
)
_UNSEEN = "*"  # in place of the fingerprint of an end that nobody has reviewed


@dataclass(frozen=True, slots=True)
class Suspect:
    """A link that needs another look, and why."""

    link: str  # as in "verified by V1"; empty for the requirement itself
    cause: str

    def __str__(self) -> str:
        return f'The link "{self.link}" is suspect: {self.cause}.' if self.link else f"Suspect: {self.cause}."


def terms_of(attributes: Mapping[str, str]) -> list[str]:
    """The attributes that are part of what a requirement asks, as SysML has them."""
    return [
        attributes[name] for name in ("bound values", "require constraint", "assume constraint") if name in attributes
    ]


def fingerprint(item: Requirement | Verifier, definitions: Mapping[str, Definition]) -> str:
    """It is stored, so it must stay the same in every release."""
    parts = [item.title, item.text, *(terms_of(item.attributes) if isinstance(item, Requirement) else ())]
    match item.method if isinstance(item, Verifier) else None:
        case Check(text=text, max_gap=gap) as check:
            used = (
                (definitions[name] for name in names_used(text, definitions) if name in definitions)
                if definitions
                else ()
            )
            reference = check.reference.name if isinstance(check.reference, Path) else check.reference
            more = {"lasts": check.lasts, "cases": check.cases, "rate": check.pass_rate, "confidence": check.confidence}
            parts += [
                "".join(text.split()),
                str(gap),
                *("".join(d.formula.split()) + d.use + d.unit + d.sha256 for d in used),
            ]
            parts += [f"{key} {value}" for key, value in (more | {"reference": reference}).items() if value]
        case Tests(files=files, names=names):
            parts += [*sorted(files), "", *sorted(names)]
        case Record(kind=kind, result=result, note=note):
            parts += [kind, result, note]
    unwrapped = (_BREAK_ONLY.sub("", " ".join(unicodedata.normalize("NFC", part).split())) for part in parts)
    return hashlib.sha256("\0".join(unwrapped).encode(errors="replace")).hexdigest()[:16]


def fingerprints(specification: Specification) -> dict[str, str]:
    items: tuple[Requirement | Verifier, ...] = (*specification.requirements, *specification.verifiers)
    definitions = specification.definitions
    return {item.id: fingerprint(item, definitions) for item in items}


def link_targets(requirement: Requirement) -> dict[str, str]:
    """Each link in words, and the id that it leads to."""
    links = [
        *(("parent", ref) for ref in requirement.parents),
        *(("implemented by", ref) for ref in requirement.implemented_by),
        *(("verified by", ref) for ref in requirement.verified_by),
        *((link.type, link.to) for link in requirement.links),
    ]
    return {f"{relation} {ref.id}": ref.id for relation, ref in links}


def as_reviewed(requirement: Requirement, prints: dict[str, str]) -> Review:
    own = prints[requirement.id]
    return Review(own, {link: f"{own} {prints.get(to, '-')}" for link, to in link_targets(requirement).items()})


def suspects(specification: Specification) -> dict[str, list[Suspect]]:
    """By requirement. One that was never reviewed has none, unless an import has changed a text."""
    prints = fingerprints(specification) if specification.reviews else {}
    reviewed = (r for r in specification.requirements if r.id in specification.reviews)
    return {r.id: own for r in reviewed if (own := list(_suspects(r, specification.reviews[r.id], prints)))}


def _suspects(requirement: Requirement, review: Review, prints: dict[str, str]) -> Iterator[Suspect]:
    name, targets = requirement.id, link_targets(requirement)
    for link, target in targets.items():
        if link in review.links:
            own, _, other = review.links[link].partition(" ")
            changed = [end for end, was in ((name, own), (target, other)) if was not in (prints.get(end, "-"), _UNSEEN)]
            cause = "an import changed the text of {}" if _UNSEEN in (own, other) else "{} changed since the review"
            if changed:
                yield Suspect(link, cause.format(" and ".join(dict.fromkeys(changed))))
        elif review.text:
            yield Suspect(link, "it was added since the review")
    yield from (
        Suspect(link, "it was removed since the review")
        for link, ends in review.links.items()
        if link not in targets and _UNSEEN not in ends
    )
    if not targets and review.text not in ("", prints[name]):
        yield Suspect("", f"{name} changed since the review")


def suspect_warnings(specification: Specification) -> Iterator[RequirementWarning]:
    found = suspects(specification)
    for r in specification.requirements if found else ():
        for suspect in found.get(r.id, ()):
            what = f'the link "{suspect.link}" of requirement {r.id}' if suspect.link else f"requirement {r.id}"
            yield RequirementWarning(
                r, f"{what} is suspect: {suspect.cause}", f"look at it again, then: vv review {r.id}"
            )


def mark_reworded(before: Specification, after: Specification, beside: Specification, file: Path) -> list[str]:
    """After an import into a file, record the old words of each link that no review covers. Returns their owners."""
    earlier = {r.foreign_id: r for r in before.requirements if r.foreign_id} | {
        f"id {r.id}": r for r in before.requirements
    }
    old = {
        r.id: fingerprint(was, {})
        for r in after.requirements
        if (was := earlier.get(r.foreign_id) or earlier.get(f"id {r.id}"))
    }
    old = {r.id: old[r.id] for r in after.requirements if r.id in old and old[r.id] != fingerprint(r, {})}
    marked: dict[Path, dict[str, Review]] = collections.defaultdict(dict)
    known = beside.reviews | after.reviews
    for r, home in (*((r, file) for r in after.requirements), *((r, Path(r.where.file)) for r in beside.requirements)):
        review = known.get(r.id, Review("", {}))
        ends = {
            link: f"{old[r.id]} {_UNSEEN}" if r.id in old else f"{_UNSEEN} {old[to]}"
            for link, to in link_targets(r).items()
            if r.id in old or to in old
        }
        if ends:
            marked[home][r.id] = review if review.text else Review("", ends | review.links)
    for home, reviews in marked.items():
        add_reviews(home, reviews)
    return [name for reviews in marked.values() for name in reviews]
