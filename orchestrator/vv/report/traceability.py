"""The traceability report, which needs no run: every requirement, its links and its gaps."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Sequence

from vv.project.architecture.components import Architecture
from vv.project.requirements.specification import Specification
from vv.project.requirements.warnings import weak_wording
from vv.project.trace import coverage_gaps
from vv.report.pdf.render import render_pdf
from vv.report.templating import anchor, render
from vv.store.describing import component_texts, requirement_texts, verifier_texts


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = collections.defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


class TraceChapter:
    """One set of requirements as the templates see it. Two sets may use the same ids, so each has a number."""

    def __init__(self, number: int, specification: Specification, architecture: Architecture | None) -> None:
        self.number = number
        self.name = specification.name or ", ".join(file.name for file in specification.files)
        self.requirements = requirement_texts(specification)
        self.verifiers = verifier_texts(specification)
        self.components = {c.id: c for c in component_texts(architecture)} if architecture else {}
        self.definitions, self.loose_links = specification.definitions, specification.loose_links
        self.gaps = _grouped((gap.requirement.id, gap.of_many.format("it")) for gap in coverage_gaps(specification))
        self.wording = _grouped(
            (weak.requirement.id, weak.message.removeprefix(f"requirement {weak.requirement.id} has "))
            for weak in weak_wording(specification)
        )
        self.children = _grouped((name, r.id) for r in self.requirements for name in r.parents)
        self.verifies = _grouped((name, r.id) for r in self.requirements for name in r.verified_by)
        self.implements = _grouped((name, r.id) for r in self.requirements for name in r.implemented_by)

    def href(self, kind: str, name: object) -> str:
        return f"#{anchor(f'{kind}-{self.number}', name)}"


def traceability_report(outlines: Sequence[TraceChapter], pdf: bool) -> tuple[bytes, list[str]]:
    """The file's content, and what the user should be warned of."""
    html = render("trace_report.html", outlines=outlines, is_pdf=pdf)
    return render_pdf(html, {}) if pdf else (html.encode(errors="replace"), [])
