"""Write all of a run's reports into its folder."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from vv.base.formatting import count, listing
from vv.base.processes import usable_cores
from vv.report.content import ReportContent
from vv.report.exports import results_csv
from vv.report.junit import junit_xml
from vv.report.pages import PDF_ROWS, View
from vv.report.pdf.fonts import missing_fonts
from vv.report.pdf.render import NoPango, Part, render_pdf
from vv.report.sections.plots import CaseFigures
from vv.report.sections.summary_text import telling_cases
from vv.report.templating import anchor, render
from vv.store.folder import write_file
from vv.store.results import CaseResult
from vv.store.stored_run import StoredRun
from vv.verdicts.diff import ChangesSince

PDF_CASES = 200  # the most cases that get a page in the PDF
PDF_TRIALS = 40  # likewise for a search, whose cases are much alike
# The time to lay out the other pages, in case pages, and the least that is worth starting a process for.
FRONT_AS_CASES, ROWS_AS_A_CASE, LEAST_CASES_IN_A_PART = 8, 12, 20


def write_reports(
    run: StoredRun, changes: ChangesSince | None, pdf: bool, summary: bool, say: Callable[[str], None]
) -> list[str]:
    """Returns what the user should be warned of."""
    folder, snapshot, results = run.folder, run.snapshot, run.results
    write_file(folder / "results.csv", results_csv(snapshot, results))
    write_file(folder / "junit.xml", junit_xml(snapshot, results))
    write_file(folder / "junit-gate.xml", junit_xml(snapshot, results, at_gate=True))
    say("Writing the HTML report")
    most = PDF_TRIALS if results.search else PDF_CASES
    paged = {case.number for case in telling_cases(snapshot, results, most)} if pdf else set()
    content = ReportContent(run, changes)
    view, pages, damaged = View(content), [], []
    (folder / "cases").mkdir(exist_ok=True)
    write_file(folder / "cases" / "style.css", render("screen.css"))
    for index, case in enumerate(results.cases):
        drawn = content.figures(case)
        damaged += [str(case.number)] if case.log and drawn is None else []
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
    documents = {"report.pdf": _parts(content, pages)} if pdf else {}
    if summary:
        view = View(content, (), is_summary=True)
        documents["summary.pdf"] = [Part(view.overview(), view.drawings)]
    try:
        for name, parts in documents.items():
            say("Writing the PDF report")
            write_file(folder / name, render_pdf(parts))
        warnings += missing_fonts(part.html for parts in documents.values() for part in parts) if documents else []
    except NoPango as error:
        warnings.append(str(error))
    return warnings


def _parts(content: ReportContent, pages: list[tuple[CaseResult, CaseFigures | None]]) -> list[Part]:
    """The PDF in parts of about equal work, one for each core. The first has all that comes before the cases."""
    front = (
        FRONT_AS_CASES
        + len(content.results.cases[:PDF_ROWS]) // ROWS_AS_A_CASE
        + 2 * len(content.snapshot.requirements)
    )
    count = max(min(usable_cores(), len(pages) // LEAST_CASES_IN_A_PART), 1)
    first = max((front + len(pages)) // count - front, 1) if count > 1 else len(pages)
    cuts = [first + (len(pages) - first) * index // max(count - 1, 1) for index in range(count)]
    paged, parts = {case.number for case, _ in pages}, []
    for start, stop in itertools.pairwise([0, *cuts]):
        view = View(content, paged)
        parts.append(Part((view.more_pages if start else view.overview)(pages[start:stop]), view.drawings))
    return parts
