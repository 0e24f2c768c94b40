import json
import re
import subprocess
from pathlib import Path

import pypdf
import pytest

from exchanging import edit, write
from projects import vv
from recorded import verified
from vv.base.problems import BadInput
from vv.report.pdf.fonts import missing_fonts
from vv.report.sections.prose import prose
from vv.workflows.review import record_review
from vv.workflows.trace import write_trace_report

LONG_ID = "SYS_BRAKING_" + "W" * 44 + "_END"
SENTENCES = [f"Clause {number} says that the cart shall keep to limit number {number}." for number in range(700)]
CELLS = [[f"r{row}c{column}." for column in range(6)] for row in range(70)]
TABLE = "\n".join("| " + " | ".join(row) + " |" for row in [CELLS[0], ["---"] * 6, *CELLS[1:]])
SCRIPTS = "Тормоз; élève; 制动距离"


def verify(requirements, pdf=False):
    log = write("log.csv", "time,x\n0,0\n1,0\n")
    return verified(requirements, log, pdf=pdf)


def specification(*requirements):
    return write(
        "a.yaml", json.dumps({"requirements": requirements, "verifiers": [{"id": "V", "check": "max(x) < 1"}]})
    )


def printed(path):
    """The text that starts inside the margins, with no spaces or page numbers, and the number of pages."""
    pieces, pages = [], pypdf.PdfReader(path).pages
    for page in pages:

        def keep(text, outer, inner, *_):
            x, y = inner[4] * outer[0] + outer[4], inner[5] * outer[3] + outer[5]
            pieces.extend([text] if 40 < x < 555 and 40 < y < 805 else [])

        page.extract_text(visitor_text=keep)
    return re.sub(r"\s", "", "".join(pieces)), len(pages)


@pytest.mark.parametrize("with_a_run", [True, pytest.param(False, marks=pytest.mark.long)])
def test_five_pages_a_table_a_long_id_and_other_scripts_print_whole(with_a_run):
    scripts = "Тормоз; élève;" if missing_fonts([SCRIPTS]) else SCRIPTS  # pypdf misreads a font that lacks a glyph
    path = specification(
        {"id": "H", "title": "Overview", "text": "A note.", "normative": False},
        {"id": LONG_ID, "text": " ".join(SENTENCES), "verified_by": "V"},
        {"id": "T", "text": f"{scripts}\n\n{TABLE}", "verified_by": "V", "parent": LONG_ID},
    )
    warnings = verify(path, pdf=True).warnings if with_a_run else write_trace_report(path, Path("run/report.pdf"))
    text, pages = printed("run/report.pdf")
    assert (len(LONG_ID), pages > 5) == (60, True)
    assert "".join(SENTENCES).replace(" ", "") in text
    assert all(cell in text for row in CELLS for cell in row)
    assert "---" not in text
    assert text.count(LONG_ID) == text.count("SYS_BRAKING_") >= 4
    assert "OverviewAnote." in text
    assert scripts.replace(" ", "") in text and not warnings


def test_a_missing_font_is_named(monkeypatch):
    folder = Path(subprocess.check_output(["fc-match", "--format", "%{file}", "DejaVu Sans"], text=True)).parent
    settings = write("fonts.conf", f"<fontconfig><dir>{folder}</dir><cachedir>{Path.cwd()}</cachedir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(settings.absolute()))
    assert not missing_fonts(["Тормоз; élève ✓"])
    [warning] = missing_fonts([SCRIPTS])
    assert "制" in warning
    assert "Noto Sans CJK" in warning


def test_both_reports_flag_a_suspect_link():
    path = specification({"id": "R", "text": "It shall stop.", "verified_by": "V"})
    record_review(None, path)
    edit(path, "< 1", "< 2")
    verify(path)
    vv("trace", "--out", "trace.html", expect=0)
    for page in ("run/index.html", "trace.html"):
        assert "is suspect: V changed since the review" in Path(page).read_text()


def test_the_traceability_report_names_gaps_and_each_link_leads_somewhere(project):
    write("other.yaml", "requirements: [{id: R1, title: TBD, links: [{to: N}]}, {id: N, normative: false}]")
    write_trace_report(Path(), Path("trace.html"))
    page = Path("trace.html").read_text()
    places = re.findall(r' id="([^"]+)"', page)
    assert page.count("nothing verifies it") == page.count("weak wording") == 1
    assert len(places) == len(set(places))
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(places)


def test_a_verdict_passes_up_through_a_note_and_a_note_verifies_nothing():
    path = specification(
        {"id": "TOP"},
        {"id": "N1", "normative": False, "parent": "TOP"},
        {"id": "R", "parent": "N1", "verified_by": "V"},
        {"id": "BARE"},
        {"id": "N2", "normative": False, "parent": "BARE"},
    )
    results = verify(path).results
    assert {name: r.verdict for name, r in results.requirements.items()} == {
        "TOP": "pass",
        "R": "pass",
        "BARE": "unverified",
    }
    assert results.exit_code == 3


def test_headings_alone_are_no_pass():
    with pytest.raises(BadInput, match="no requirement to verify"):
        verify(specification({"id": "H", "normative": False}))


@pytest.mark.parametrize("markdown", [True, False])
def test_a_users_html_stays_text(markdown):
    page = prose(
        '<script>x</script> [a](javascript:x) ![<b>](http://h/"x)\n\n| <i> |\n|---|\n| <img src=x> |', markdown
    )
    assert set(re.findall(r"<(\w+)", page)) <= {"div", "p", "span", "table", "thead", "tbody", "tr", "th", "td"}
