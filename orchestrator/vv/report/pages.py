"""Fill the templates. The PDF and the HTML differ only in where links lead and in how drawings get in."""

from __future__ import annotations

import collections
import functools
from collections.abc import Callable, Collection, Iterable

from markupsafe import Markup

from vv.advice.faults import is_faulty, undecided_with
from vv.checks.verdict import WORST_FIRST
from vv.report.content import ReportContent
from vv.report.drawing.shapes import Drawing
from vv.report.sections import summary_text
from vv.report.sections.abridging import abridged, whole
from vv.report.sections.diagram import lay_out
from vv.report.sections.plots import CaseFigures
from vv.report.templating import anchor, render
from vv.store.level_names import level_name
from vv.store.results import CaseResult, Tally
from vv.store.snapshot import RequirementText
from vv.verdicts.rollup import never_triggered
from vv.verdicts.scores import tally

PDF_ROWS = 2000  # past this many cases, the PDF lists those with no page by number alone


class View:
    """A run as the templates see it. `paged` holds the numbers of the cases that the PDF has pages for."""

    def __init__(self, content: ReportContent, paged: Collection[int] | None = None, is_summary: bool = False) -> None:
        snapshot, self.content = content.snapshot, content
        self.siblings, self.contrasts, self.statuses = content.siblings, content.contrasts, content.statuses
        self.snapshot, self.results, self.paged = snapshot, content.results, paged
        self.is_pdf, self.is_summary = paged is not None, is_summary
        self.title = snapshot.layout.title or snapshot.name
        self.drawings: dict[str, Drawing] = {}  # by anchor, for the PDF to draw
        self._on_case_page = False
        self.requirements = {r.id: r for r in snapshot.requirements}
        self.verifiers = {v.id: v for v in snapshot.verifiers}
        self.components = {c.id: c for c in snapshot.components}
        self.factors = {f.name: f for f in snapshot.factors}
        self.children = self._backlinks(lambda r: r.parents)
        self.verifies = self._backlinks(lambda r: r.verified_by)
        self.implements = self._backlinks(lambda r: r.implemented_by)
        self.diagram, self.lanes = lay_out(snapshot.components)

    def _backlinks(self, links: Callable[[RequirementText], Iterable[str]]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = collections.defaultdict(list)
        for requirement in self.snapshot.requirements:
            for target in links(requirement):
                found[target].append(requirement.id)
        return found

    def href(self, kind: str, name: object) -> str:
        return f"{'../index.html' if self._on_case_page else ''}#{anchor(kind, name)}"

    def case_href(self, case: CaseResult) -> str:
        """Empty in a summary, which has no cases to lead to."""
        if self.is_summary:
            return ""
        if self.paged is not None:
            if case.number in self.paged:
                return self.href("case", case.number)
            return self.href("row", case.number) if len(self.results.cases) <= PDF_ROWS else "#section-cases"
        return f"{'' if self._on_case_page else 'cases/'}{anchor('case', case.number)}.html"

    def level_href(self, factor: str, label: str) -> str:
        is_variant = self.factors[factor].kind == "variant" and any(
            v.id == label for v in self.components[factor].variants
        )
        return self.href("variant", f"{factor}.{label}") if is_variant else self.href("factor", factor)

    def draw(self, drawing: Drawing, title: str) -> Markup:
        if not self.is_pdf:
            return drawing.svg(title)
        name = f"drawing-{len(self.drawings)}"
        self.drawings[name] = drawing
        return Markup('<div id="{}" style="width:{}pt;height:{}pt"></div>').format(name, drawing.width, drawing.height)

    @functools.cached_property
    def tree(self) -> list[tuple[RequirementText, int]]:
        """Each requirement once, after its first parent, with its depth."""
        found: dict[str, int] = {}
        waiting = [(r.id, 0) for r in reversed(self.snapshot.requirements) if not r.parents]
        while waiting:
            name, depth = waiting.pop()
            if name not in found:
                found[name] = depth
                waiting += ((child, depth + 1) for child in reversed(self.children[name]))
        return [(self.requirements[name], depth) for name, depth in found.items()]

    @functools.cached_property
    def id_width(self) -> int:
        """The share of a page's width, in percent, that keeps a verifier's and a requirement's ids unbroken."""
        longest = max(map(len, (*self.requirements, *self.verifiers)), default=0)
        return min(max(12, round(1.15 * longest) + 7), 36)

    @functools.cached_property
    def _by_number(self) -> dict[int, CaseResult]:
        return {case.number: case for case in self.results.cases}

    def numbered(self, numbers: Iterable[int]) -> list[CaseResult]:
        return [self._by_number[number] for number in numbers]

    def home_of(self, verifier: str) -> str:
        """The requirement in whose section a verifier is set out."""
        return self.verifies[verifier][0]

    def summary_rows(self, most: int) -> list[RequirementText]:
        """All the requirements if they fit on page one, or else the worst, with parents last."""
        rows = [requirement for requirement, _ in self.tree]
        if len(rows) > most:
            rows.sort(
                key=lambda r: (
                    WORST_FIRST.index((own := self.statuses[r.id]).verdict),
                    bool(self.children[r.id]),
                    own.worst[0].urgency if own.worst else (9, 0),
                )
            )
        return rows[:most]

    @functools.cached_property
    def listed_cases(self) -> list[CaseResult]:
        cases = self.results.cases
        return [c for c in cases if self.paged is None or len(cases) <= PDF_ROWS or c.number in self.paged]

    @property
    def unlisted_cases(self) -> dict[str, list[int]]:
        listed = {case.number for case in self.listed_cases}
        found = collections.defaultdict(list)
        for case in self.results.cases:
            if case.number not in listed:
                found[case.verdict].append(case.number)
        return dict(found.items())

    @property
    def setups(self) -> list[tuple[str, str]]:
        """Of each matrix in a suite."""
        return [
            (m.name, "; ".join(f"{key.lower()} {text}" for key, text in m.setup.items())) for m in self.snapshot.members
        ]

    @property
    def spared_by_faults(self) -> list[str]:
        """Of the verifiers that never failed."""
        faulty = [case for case in self.results.cases if is_faulty(self.snapshot, case)]
        return [name for name in self.results.advice.never_broken if not any(c.verifiers[name].counts for c in faulty)]

    def undecided_with(self, fault: str) -> list[CaseResult]:
        return undecided_with(self.snapshot, self.results.cases, fault)

    def tally_at_gate(self, verifier: str) -> Tally:
        return tally(self.content.deciding, verifier)

    def vacuous(self, verifier: str) -> tuple[int, list[str]]:
        cases = self.results.cases
        return sum(bool(case.verifiers[verifier].vacuous) for case in cases), never_triggered(verifier, cases)

    @functools.cached_property
    def troubles(self) -> list[tuple[str, list[CaseResult]]]:
        """Why cases did not finish, commonest first."""
        groups: dict[str, list[CaseResult]] = collections.defaultdict(list)
        for case in self.results.cases:
            if case.reason:
                groups[case.reason.partition("\n")[0]].append(case)
        return sorted(groups.items(), key=lambda item: -len(item[1]))

    def column_width(self, factor: str, label: str) -> float:
        """In the score table, where 1 holds a score."""
        words = level_name(self.factors[factor], label).replace("-", "- ").split()
        return min(max(max(map(len, words), default=0) / 5, 1), 3)

    def score_tables(self, most_columns: int) -> list[list[tuple[str, list[str]]]]:
        """The score table's factors and levels, variants first, cut into tables that fit the page."""
        by = next(iter(self.results.scores.values())).tallies
        tables: list[list[tuple[str, list[str]]]] = [[]]
        room = float(most_columns)
        for factor in summary_text.factors_in_order(self.snapshot):
            if (
                tables[-1]
                and room < sum(self.column_width(factor.name, label) for label in by[factor.name]) <= most_columns
            ):
                room = 0  # it fits a table of its own whole
            for label in by[factor.name]:
                width = self.column_width(factor.name, label)
                if width > room:
                    tables.append([])
                    room = most_columns
                if not tables[-1] or tables[-1][-1][0] != factor.name:
                    tables[-1].append((factor.name, []))
                tables[-1][-1][1].append(label)
                room -= width
        return tables

    def overview(self) -> str:
        return render("report.html", view=self, snapshot=self.snapshot, results=self.results)

    def case_sheet(self, case: CaseResult, figures: CaseFigures | None, is_first: bool) -> str:
        """A case's page in the PDF."""
        self.drawings, shown = {}, abridged(case, figures, keep_plots=bool(self.snapshot.layout.plots))
        context = {"case": case, "figures": figures, "abridged": shown, "is_first": is_first}
        return render("case_sheet.html", view=self, snapshot=self.snapshot, **context)

    def case_page(self, index: int, figures: CaseFigures | None) -> str:
        self._on_case_page = True
        cases = self.results.cases
        neighbours = {
            "previous": cases[index - 1] if index else None,
            "next": next(iter(cases[index + 1 : index + 2]), None),
        }
        try:
            context = {"case": cases[index], "figures": figures, "abridged": whole(figures)}
            return render("case_page.html", view=self, snapshot=self.snapshot, **context, **neighbours)
        finally:
            self._on_case_page = False
