"""Typed links, and the free-form attributes of links and requirements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from vv.project.reading.fields import Fields, Ref
from vv.project.reading.values import as_typed
from vv.project.requirements.keys import LINK, LOOSE_LINK


@dataclass(frozen=True, slots=True)
class Link:
    """A relation to another requirement that has no bearing on verdicts."""

    type: str
    to: Ref
    attributes: dict[str, str]
    foreign_id: str


def read_attributes(fields: Fields) -> dict[str, str]:
    return {name.id: text for name, value in fields.entries("attributes") if (text := as_typed(value).strip())}


def read_links(requirement: Fields) -> tuple[Link, ...]:
    owner, nodes = f"a link of {requirement.owner}", requirement.items("links")
    return tuple(link for node in nodes for link in _links(requirement.nested(node, owner, LINK)))


def read_loose_links(top: Fields) -> Iterator[tuple[str, Link]]:
    """Each with the id that it starts from."""
    for node in top.items("loose_links"):
        fields = top.nested(node, "a loose link", LOOSE_LINK)
        yield from ((fields.text("from"), link) for link in _links(fields))


def _links(fields: Fields) -> list[Link]:
    kind, foreign_id = fields.text("type") or "relates to", fields.text("foreign_id")
    return [Link(kind, target, read_attributes(fields), foreign_id) for target in fields.refs("to")]
