"""Write all of a run's reports into its folder."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from pathlib import Path

from vv.base.formatting import count, listing
from vv.base.processes import usable_cores
from vv.report.exports import junit_xml, results_csv
from vv.report.pages import PDF_ROWS, View, anchor, render
from vv.report.pdf.fonts import missing_fonts
from vv.report.pdf.render import NoPango, Part, render_pdf
from vv.report.sections.contrasts import ContrastSection, contrasts
from vv.report.sections.plots import CaseFigures, Plotter
from vv.report.sections.siblings import SiblingSection, sibling_section
from vv.report.sections.summary_text import telling_cases
from vv.store.database import read_log
from vv.store.folder import write_file
from vv.store.results import CaseResult, Results
from vv.store.snapshot import ProjectSnapshot

PDF_CASES = 200  # the most cases that get a page in the PDF
PDF_TRIALS = 40  # likewise for a search, whose cases are much alike
# The time to lay out the other pages, in case pages, and the least that is worth starting a process for.
FRONT_AS_CASES, ROWS_AS_A_CASE, LEAST_CASES_IN_A_PART = 2, 12, 20


def write_reports(
    folder: Path, snapshot: ProjectSnapshot, results: Results, pdf: bool, say: Callable[[str], None]
) -> list[str]:
    """Returns what the user should be warned of."""
    write_file(folder / "results.csv", results_csv(snapshot, results))
    write_file(folder / "junit.xml", junit_xml(snapshot, results))
    say("Writing the HTML report")
    plotters: dict[tuple[tuple[str, str], ...], Plotter] = {}
    damaged = []

    def figures(case: CaseResult) -> CaseFigures | None:
        log = read_log(folder, case.log, case.log_sha256)
        if log is None:
            damaged.extend([str(case.number)] if case.log else [])
            return None
        signals = tuple(log.units.items())
        if signals not in plotters:
            plotters[signals] = Plotter(snapshot, log.units)
        return plotters[signals].figures(log, case.verifiers)

    most = PDF_TRIALS if results.search else PDF_CASES
    paged = {case.number for case in telling_cases(snapshot, results, most)} if pdf else set()
    siblings = sibling_section(snapshot, results, lambda case: read_log(folder, case.log, case.log_sha256))
    compared = contrasts(snapshot, results, lambda case: read_log(folder, case.log, case.log_sha256))
    view, pages = View(snapshot, results, siblings=siblings, contrasts=compared), []
    (folder / "cases").mkdir(exist_ok=True)
    write_file(folder / "cases" / "style.css", render("screen.css"))
    for index, case in enumerate(results.cases):
        drawn = figures(case)
        write_file(folder / "cases" / f"{anchor('case', case.number)}.html", view.case_page(index, drawn))
        if case.number in paged:
            pages.append((case, drawn))
    write_file(folder / "index.html", view.overview())
    warnings = []
    if damaged:
        which = listing(damaged) if len(damaged) <= 5 else f"{', '.join(damaged[:5])} and more"
        warnings.append(
            f"The log is missing or damaged for {count(len(damaged), 'case')} ({which}), so there are no plots."
        )
    if pdf:
        say("Writing the PDF report")
        try:
            parts = _parts(snapshot, results, pages, siblings, compared)
            write_file(folder / "report.pdf", render_pdf(parts))
            warnings += missing_fonts(part.html for part in parts)
        except NoPango as error:
            warnings.append(str(error))
    return warnings


def _parts(
    snapshot: ProjectSnapshot,
    results: Results,
    pages: list[tuple[CaseResult, CaseFigures | None]],
    siblings: SiblingSection | None,
    compared: list[ContrastSection],
) -> list[Part]:
    """The PDF in parts of about equal work, one for each core. The first has all that comes before the cases."""
    front = FRONT_AS_CASES + len(results.cases[:PDF_ROWS]) // ROWS_AS_A_CASE + len(snapshot.requirements) // 2
    count = max(min(usable_cores(), len(pages) // LEAST_CASES_IN_A_PART), 1)
    first = max((front + len(pages)) // count - front, 1) if count > 1 else len(pages)
    cuts = [first + (len(pages) - first) * index // max(count - 1, 1) for index in range(count)]
    paged, parts = {case.number for case, _ in pages}, []
    for start, stop in itertools.pairwise([0, *cuts]):
        view = View(snapshot, results, paged, siblings, compared)
        parts.append(Part((view.more_pages if start else view.overview)(pages[start:stop]), view.drawings))
    return parts
