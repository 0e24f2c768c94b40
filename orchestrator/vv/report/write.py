"""Write all of a run's reports into its folder."""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from vv.base.cores import usable_cores
from vv.base.forking import spread
from vv.base.formatting import count, listing
from vv.base.waiting import now_and_then
from vv.report.content import ReportContent
from vv.report.drawing.shapes import Drawing
from vv.report.exports import results_csv
from vv.report.junit import junit_xml
from vv.report.pages import View
from vv.report.sections.summary_text import telling_cases
from vv.report.templating import anchor, render
from vv.store.folder import write_file
from vv.store.stored_run import StoredRun
from vv.verdicts.diff import ChangesSince

if TYPE_CHECKING:
    from vv.report.pdf.render import Book

PDF_CASES = 200  # the most cases that get a page in the PDF
PDF_TRIALS = 40  # likewise for a search, whose cases are much alike
LEAST_PAGES = 10  # for which another process is worth making


def write_reports(
    run: StoredRun, changes: ChangesSince | None, pdf: bool, summary: bool, say: Callable[[str], None]
) -> list[str]:
    """Returns what the user should be warned of."""
    folder, snapshot, results = run.folder, run.snapshot, run.results
    write_file(folder / "results.csv", results_csv(snapshot, results))
    write_file(folder / "junit.xml", junit_xml(snapshot, results))
    write_file(folder / "junit-gate.xml", junit_xml(snapshot, results, at_gate=True))
    say("Writing the HTML report")
    with contextlib.ExitStack() as stack:
        stack.enter_context(_seldom_collecting())
        content, books = ReportContent(run, changes), {}
        most = PDF_TRIALS if results.search else PDF_CASES
        on_paper = View(content, {case.number for case in telling_cases(snapshot, results, most)} if pdf else ())
        if pdf:
            books["report.pdf"] = stack.enter_context(_begun(on_paper))
        if summary:
            books["summary.pdf"] = stack.enter_context(_begun(View(content, (), is_summary=True)))
        warnings = _write_pages(content, on_paper, books.get("report.pdf"), now_and_then(say))
        return warnings + (_write_books(content, books, say) if books else [])


@contextlib.contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A report makes millions of objects and hardly a cycle, so scanning them is mostly in vain."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextlib.contextmanager
def _begun(view: View) -> Iterator[Book]:
    """With all that comes before the cases' pages, on which the other cores start meanwhile."""
    from vv.report.pdf.render import Book

    with contextlib.closing(Book()) as book:
        book.add(view.overview(), view.drawings)
        book.hand_over(usable_cores() - 1)
        yield book


def _write_pages(content: ReportContent, on_paper: View, book: Book | None, say: Callable[[str], None]) -> list[str]:
    folder, cases, view = content.folder, content.results.cases, View(content)
    paged = [case.number for case in cases if case.number in (on_paper.paged or ())]
    (folder / "cases").mkdir(exist_ok=True)
    write_file(folder / "cases" / "style.css", render("screen.css"))

    def page(index: int) -> tuple[bool, str, dict[str, Drawing]]:
        """Whether its log is damaged, and its page for the PDF if it has one."""
        case, drawn = cases[index], content.figures(cases[index])
        write_file(folder / "cases" / f"{anchor('case', case.number)}.html", view.case_page(index, drawn))
        sheet = on_paper.case_sheet(case, drawn, case.number == paged[0]) if case.number in paged else ""
        return bool(case.log and drawn is None), sheet, on_paper.drawings if sheet else {}

    damaged, pages = [], spread(page, len(cases), min(usable_cores(), len(cases) // LEAST_PAGES))
    for index, (is_damaged, sheet, drawings) in enumerate(pages):
        say(f"Writing the cases' pages: {index + 1} of {len(cases)}")
        damaged += [str(cases[index].number)] * is_damaged
        if book and sheet:
            book.add(sheet, drawings)
    write_file(folder / "index.html", view.overview())
    if not damaged:
        return []
    which = listing(damaged) if len(damaged) <= 5 else f"{', '.join(damaged[:5])} and more"
    return [f"The log is missing or damaged for {count(len(damaged), 'case')} ({which}), so there are no plots."]


def _write_books(content: ReportContent, books: dict[str, Book], say: Callable[[str], None]) -> list[str]:
    from vv.report.pdf.weasy import NoPango

    say("Writing the PDF report")
    seldom = now_and_then(say)
    try:
        for name, book in books.items():
            pdf = book.finish(lambda done, total: seldom(f"Writing the PDF report: {100 * done // total} %"))
            write_file(content.folder / name, pdf)
    except NoPango as error:
        return [str(error)]
    return list(dict.fromkeys(warning for book in books.values() for warning in book.warnings))
