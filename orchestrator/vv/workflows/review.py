"""`vv review`: record that requirements and their links have been looked at as they now stand."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Location, suggest
from vv.project.requirements.review_file import Review, add_reviews
from vv.project.requirements.specification import Requirement, Specification, Verifier
from vv.project.requirements.suspects import as_reviewed, fingerprints, link_targets
from vv.workflows.scopes import linked_scopes


@dataclass(frozen=True, slots=True)
class Reviewed:
    """What `vv review` recorded."""

    requirements: int
    links: int
    files: list[Path]


def _refuse_namesakes(names: Sequence[str], specifications: list[Specification]) -> None:
    homes: dict[str, dict[str, None]] = collections.defaultdict(dict)
    for specification in specifications:
        items: tuple[Requirement | Verifier, ...] = (*specification.requirements, *specification.verifiers)
        for item in items:
            homes[item.id][item.where.file] = None
    for name in (name for name in names if len(homes[name]) > 1):
        message = f'"{name}" is the id of an item in each of {", ".join(homes[name])}'
        raise BadInput.at("vv review", message, "name the file that you have reviewed with --project")


def record_review(names: Sequence[str] | None, path: Path) -> Reviewed:
    """A requirement stands for all its links, and a verifier for the links to it. None stands for everything."""
    specifications = [scope.specification for scope in linked_scopes(path)]
    known = {name: None for s in specifications for name in fingerprints(s)}
    for name in names or ():
        if name not in known:
            raise BadInput.at(path, f'there is no requirement or verifier "{name}"', suggest(name, known))
    _refuse_namesakes(names or (), specifications)
    chosen = set(known if names is None else names)
    by_file: dict[str, dict[str, Review]] = collections.defaultdict(dict)
    links: set[tuple[str, str, str]] = set()
    for specification in specifications:
        prints, verifiers = fingerprints(specification), chosen & {v.id for v in specification.verifiers}
        for r in specification.requirements:
            now = as_reviewed(r, prints)
            own = [link for link, target in link_targets(r).items() if r.id in chosen or target in verifiers]
            links.update((r.where.file, r.id, link) for link in own)
            if r.id in chosen:
                by_file[r.where.file][r.id] = now
            elif own:
                before = specification.reviews.get(r.id, Review("", {}))
                by_file[r.where.file][r.id] = Review(
                    before.text, before.links | {link: now.links[link] for link in own}
                )
    files = [Path(Location.of(add_reviews(Path(file), reviews)).file) for file, reviews in by_file.items()]
    return Reviewed(sum(map(len, by_file.values())), len(links), files)
