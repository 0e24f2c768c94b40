"""Fill the templates. The PDF and the HTML differ only in where links lead and in how drawings get in."""

from __future__ import annotations

import collections
import functools
import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import jinja2
from markupsafe import Markup

from vv.base import formatting
from vv.base.units import pretty
from vv.checks.verdict import WORST_FIRST, worst
from vv.report.drawing.charts import STYLES
from vv.report.drawing.shapes import Drawing
from vv.report.sections import search, summary_text
from vv.report.sections.contrasts import ContrastSection
from vv.report.sections.diagram import lay_out
from vv.report.sections.plots import CaseFigures
from vv.report.sections.prose import prose
from vv.report.sections.siblings import SiblingSection
from vv.report.template_cache import TemplateCache
from vv.store import level_names
from vv.store.results import CaseResult, Results, Tally
from vv.store.snapshot import ProjectSnapshot, RequirementText
from vv.verdicts.rollup import never_triggered
from vv.verdicts.scores import tally

PDF_ROWS = 2000  # past this many cases, the PDF lists those with no page by number alone
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


def anchor(kind: str, name: object) -> str:
    """A name for a place in the report that is safe whatever the id holds."""
    text = str(name)
    is_safe = re.fullmatch(r"[A-Za-z0-9._-]+", text)
    return f"{kind}-{text if is_safe else hashlib.sha256(text.encode()).hexdigest()[:12]}"


def heat(score: float) -> str:
    """From orange at 0, through white, to blue at 1: a scale that colour-blind readers can follow."""
    end, weight = ((240, 160, 110), 1 - 2 * score) if score < 0.5 else ((120, 180, 225), 2 * score - 1)
    return "#" + "".join(f"{round(250 + (part - 250) * weight):02x}" for part in end)


@functools.cache
def environment() -> jinja2.Environment:
    env = jinja2.Environment(
        loader=jinja2.PackageLoader("vv.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=TemplateCache(),
    )
    env.filters["prose"] = prose
    env.filters.update(
        amount=formatting.amount, share=formatting.share, counted=formatting.count, unit=pretty, heat=heat
    )
    env.globals.update(
        anchor=anchor,
        styles=STYLES,
        listing=formatting.listing,
        level_names=level_names,
        summary_text=summary_text,
        searches=search,
    )
    return env


def render(template: str, **context: Any) -> str:
    return _CONTROL.sub("\ufffd", environment().get_template(template).render(context))


class View:
    """A run as the templates see it. `paged` holds the numbers of the cases that the PDF has pages for."""

    def __init__(
        self,
        snapshot: ProjectSnapshot,
        results: Results,
        paged: Collection[int] | None = None,
        siblings: SiblingSection | None = None,
        contrasts: Sequence[ContrastSection] = (),
    ) -> None:
        self.siblings, self.contrasts = siblings, contrasts
        self.snapshot, self.results, self.paged = snapshot, results, paged
        self.is_pdf = paged is not None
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
        if self.paged is not None:
            if case.number in self.paged:
                return self.href("case", case.number)
            return self.href("row", case.number) if len(self.results.cases) <= PDF_ROWS else "#section-cases"
        return f"{'' if self._on_case_page else 'cases/'}{anchor('case', case.number)}.html"

    def level_href(self, factor: str, label: str) -> str:
        is_variant = self.factors[factor].kind == "variant"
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

    def home_of(self, verifier: str) -> str:
        """The requirement in whose section a verifier is set out."""
        return self.verifies[verifier][0]

    def summary_rows(self, most: int) -> list[RequirementText]:
        """All the requirements if they fit on page one, or else the worst, with parents last."""
        rows = [requirement for requirement, _ in self.tree]
        if len(rows) > most:
            verdicts = self.results.requirements
            rows.sort(key=lambda r: (WORST_FIRST.index(verdicts[r.id].verdict), bool(self.children[r.id])))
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

    def tally_of(self, requirement: RequirementText) -> Tally | None:
        """How its own checks fared, case by case."""
        checks = [name for name in requirement.verified_by if name in self.results.scores]
        if len(checks) < 2:
            return self.results.scores[checks[0]].tally if checks else None
        return tally(worst(case.verifiers[name].verdict for name in checks) for case in self.results.cases)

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

    def score_tables(self, most_columns: int) -> list[list[tuple[str, list[str]]]]:
        """The score table's factors and levels, variants first, cut into tables that fit the page."""
        by = next(iter(self.results.scores.values())).by
        tables: list[list[tuple[str, list[str]]]] = [[]]
        room = float(most_columns)
        for factor in summary_text.factors_in_order(self.snapshot):
            for label in by[factor.name]:
                width = min(max(len(label) / 5, 1), 3)
                if width > room:
                    tables.append([])
                    room = most_columns
                if not tables[-1] or tables[-1][-1][0] != factor.name:
                    tables[-1].append((factor.name, []))
                tables[-1][-1][1].append(label)
                room -= width
        return tables

    def overview(self, pages: Sequence[tuple[CaseResult, CaseFigures | None]] = ()) -> str:
        return render("report.html", view=self, snapshot=self.snapshot, results=self.results, pages=pages)

    def more_pages(self, pages: Sequence[tuple[CaseResult, CaseFigures | None]]) -> str:
        """A further part of the PDF."""
        return render("part.html", view=self, snapshot=self.snapshot, pages=pages, heading=False)

    def case_page(self, index: int, figures: CaseFigures | None) -> str:
        self._on_case_page = True
        cases = self.results.cases
        neighbours = {
            "previous": cases[index - 1] if index else None,
            "next": next(iter(cases[index + 1 : index + 2]), None),
        }
        try:
            return render(
                "case_page.html", view=self, snapshot=self.snapshot, case=cases[index], figures=figures, **neighbours
            )
        finally:
            self._on_case_page = False
