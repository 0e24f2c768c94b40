# ruff: noqa: E501
"""vv's own typesetting, held against WeasyPrint's layout of the same pages."""

import io
import re

import pypdf
import pytest

from vv.report.pdf import render
from vv.report.pdf.weasy import Part, lay_out
from vv.report.templating import render as fill

WORDS = "The cart shall stop within two metres of the line, however wet the floor may be. "
ROWS = "".join(
    f'<tr id="row-{n}"><td><a href="#end">R{n}</a></td><td class="small">{WORDS * (n % 3)}</td><td class="n">{n} m</td></tr>'
    for n in range(90)
)
REGULAR = f"""<h2 id="top">Status &amp; <span class="v fail">✗ fail</span></h2>
<p class="notice text" id="notice">Two\nlines, <i>slanted</i> and <b>bold</b></p><p class="code" id="code">a  &lt; b</p>
<ul><li id="item">Один</li><li>δύο<ol><li>three</li></ol></li></ul>
<div id="figures"><figure id="one"><figcaption>One<div>more</div></figcaption></figure><figure id="two">Two</figure></div>
<table><thead><tr><th style="width:12%">Id</th><th>Text</th><th class="n" style="width:20%">Limit</th></tr></thead>{ROWS}</table>
<p id="end">{"x" * 300} <a href="https://example.org/a">out</a> <a href="#nowhere">dangling</a></p>"""


def document(body):
    return f"<!DOCTYPE html><html><head><title>T</title><style>{fill('print.css')}</style></head><body><main>{body}</main></body></html>"


def read(pdf):
    reader = pypdf.PdfReader(io.BytesIO(pdf))
    return reader, [page.extract_text() for page in reader.pages]


@pytest.fixture
def left_to_weasyprint(monkeypatch):
    parts = []
    monkeypatch.setattr(render, "usable_cores", lambda: 1)
    monkeypatch.setattr(render, "lay_out", lambda part: parts.append(part) or lay_out(part))
    return parts


def test_it_puts_the_same_text_in_the_same_places(left_to_weasyprint):
    html = document(f"<section>{REGULAR}</section>")
    (reader, ours), theirs = read(render.render_pdf(html, {})[0]), lay_out(Part(html, {}))
    assert not left_to_weasyprint and len(ours) == len(theirs.sheets) > 1
    for own, other in zip(ours, read(theirs.pdf)[1], strict=True):
        letters = (re.sub(r"Page \d+ of \d+|\s", "", text).replace("ﬂ", "fl") for text in (own, other))
        assert sorted(next(letters)) == sorted(next(letters))
    places = reader.named_destinations
    for number, sheet in enumerate(theirs.sheets):
        for name, (_, top, _, _) in sheet.anchors.items():
            assert reader.get_destination_page_number(places[name]) == number
            assert 841.89 - places[name].top == pytest.approx(top, abs=0.5), name
    links = [note.get_object() for note in reader.pages[-1]["/Annots"]]
    assert [link["/A"]["/URI"] for link in links if "/A" in link] == ["https://example.org/a"]
    assert {link["/Dest"] for link in links if "/Dest" in link} == {"end"}


@pytest.mark.parametrize(
    "odd", ["<p>制动 odd</p>", "<p>עצור odd</p>", '<p style="opacity:0.5">odd</p>', "<blockquote>odd</blockquote>"]
)
def test_what_it_cannot_set_goes_to_weasyprint_alone_and_keeps_its_place(left_to_weasyprint, odd):
    pages = ['<p><a href="#far">first</a></p>', f'<h2 id="far">Far</h2>{odd}', "<p>last</p>"]
    reader, texts = read(
        render.render_pdf(document("".join(f'<section class="fresh">{p}</section>' for p in pages)), {})[0]
    )
    assert [word in text for word, text in zip(("first", "odd", "last"), texts, strict=True)] == [True] * 3
    assert [">first<" in part.html for part in left_to_weasyprint] == [False]
    assert reader.get_destination_page_number(reader.named_destinations["far"]) == 1
    assert [item.title for item in reader.outline] == ["Far"]


def test_a_long_section_is_shared_out_and_loses_nothing(monkeypatch):
    for name in ("STRETCH", "WORTH_A_PROCESS", "LARGEST_PART"):
        monkeypatch.setattr(render, name, 10)
    blocks = "".join(f"<h3>Head</h3><p>item-{n} {'制' * (n % 13 == 0)}</p>" for n in range(40))
    _, texts = read(render.render_pdf(document(f"<section>{blocks}</section>"), {})[0])
    assert re.findall(r"item-(\d+)", "".join(texts)) == list(map(str, range(40)))
    assert not any(re.search(r"Head\s*Page", text) for text in texts)


def test_a_case_of_many_verifiers_keeps_those_that_tell_and_says_where_the_rest_is(project):
    verifiers = "".join(f"  - {{id: V{n}, check: always(x < {n} m)}}\n" for n in range(1, 61))
    names = ", ".join(f"V{n}" for n in range(1, 61))
    (project.folder / "r.yaml").write_text(
        f"requirements: [{{id: R, text: Low., verified_by: [{names}]}}]\nverifiers:\n{verifiers}"
    )
    (project.folder / "log.csv").write_text("time,x (m)\n0,0\n1,3.5\n2,0\n")
    project.vv("verify", "r.yaml", "log.csv", "--out", "run", expect=1)
    text = " ".join(read((project.folder / "run/report.pdf").read_bytes())[1]).rpartition("Case by case")[2]
    assert re.findall(r"V(\d+) for", text) == [str(n) for n in range(1, 19)]
    assert "The HTML report has the other 42 verifiers, which passed" in " ".join(text.split())
    assert "V60" in (project.folder / "run/cases/case-1.html").read_text()
