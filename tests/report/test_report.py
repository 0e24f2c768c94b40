"""One run with awkward text, read back from each of its reports."""

import csv
import json
import os
import re
import shutil
import socket
from html.parser import HTMLParser
from xml.etree import ElementTree

import pypdf
import pytest

import vv as library
from projects import Project, vv

WORDS = [f"w{number}" for number in range(3000)]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.tags, self.text = [], [], set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.ids += [value for key, value in attributes if key == "id"]
        self.links += [value for key, value in attributes if key in ("href", "src")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """44 cases, so that two processes write the pages. The folder is moved, and the project deleted."""
    project = Project.cart(tmp_path_factory.mktemp("project"))
    with socket.create_server(("127.0.0.1", 0)) as server:
        markup = f'<img src="http://127.0.0.1:{server.getsockname()[1]}/x"><script>alert(1)</script>{{{{ 7*7 }}}}'
        project.edit("requirements.yaml", "The cart shall move.", json.dumps(f"{markup} {' '.join(WORDS)}"))
        project.edit("requirements.yaml", "id: R1", 'id: "R<1> #é"')
        project.edit("architecture.yaml", "Low gain", json.dumps(markup))
        project.edit("matrix.yaml", "[0, 0.05]", '{"=1+1": 0, "</td>&": 0.05}')
        project.append("matrix.yaml", "repeats: 11")
        project.run(expect=1, pdf=True)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    moved = shutil.move(project.folder / "out", tmp_path_factory.mktemp("elsewhere") / "a run")
    shutil.rmtree(project.folder)
    return moved, markup


@pytest.fixture(scope="module")
def pdf(run):
    reader = pypdf.PdfReader(run[0] / "report.pdf")
    return reader, [page.extract_text() for page in reader.pages]


def test_page_one_says_what_fails_for_which_variant(pdf):
    assert all(word in pdf[1][0].lower() for word in ("fail", "r2", "comfort", "hard"))


def test_the_pdf_numbers_its_pages_and_each_link_and_bookmark_leads_to_its_subject(pdf):
    reader, texts = pdf
    assert all(f"Page {number} of {len(texts)}" in text for number, text in enumerate(texts, 1))
    places = {name: reader.get_destination_page_number(place) for name, place in reader.named_destinations.items()}
    links = [[note.get_object()["/Dest"] for note in page.get("/Annots", ())] for page in reader.pages]
    assert {link for own in links for link in own} <= places.keys()
    for number in range(1, 45):
        page = places[f"case-{number}"]
        assert f"Case {number}" in texts[page] and "vv run matrix.yaml" in texts[page]
        assert "verifier-V2" in links[page] and any(f"case-{number}" in own for own in links[:page])
    marks = [mark for item in reader.outline for mark in (item if isinstance(item, list) else [item])]
    assert len(marks) > 44
    assert all(mark.title[:6] in texts[reader.get_destination_page_number(mark)] for mark in marks)


def test_long_text_flows_over_pages_whole_and_markup_stays_text(run, pdf):
    text = "\n".join(pdf[1])
    assert set(WORDS) <= set(text.split())
    assert "<script>alert(1)</script>" in re.sub(r"\s", "", text)
    page = Page(run[0] / "index.html")
    assert run[1] in page.text and "img" not in page.tags


def test_each_link_of_the_html_leads_to_a_place_inside_the_folder(run):
    pages = {path: Page(path) for path in run[0].rglob("*.html")}
    assert len(pages) == 45
    for path, page in pages.items():
        assert len(page.ids) == len(set(page.ids))
        for link in (link for link in page.links if not link.startswith("data:")):
            file, _, place = link.partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.is_relative_to(run[0]) and target.is_file(), link
            assert not place or place in pages[target].ids, link


def test_the_csv_and_the_junit_file_hold_the_verdicts_and_no_formula(run):
    cases = library.open_run(run[0]).results["cases"]
    rows = list(csv.DictReader((run[0] / "results.csv").open(encoding="utf-8-sig")))
    assert [(row["id"], row["V2"], float(row["V2 margin"])) for row in rows] == [
        (case["id"], case["verifiers"]["V2"]["verdict"], case["verifiers"]["V2"]["margin"]) for case in cases
    ]
    assert {row["slope"] for row in rows} == {"'=1+1", "</td>&"}
    suites = ElementTree.parse(run[0] / "junit.xml").getroot()
    assert [(s.get("name"), s.get("tests"), s.get("failures")) for s in suites] == [
        ("V1", "44", "0"),
        ("V2", "44", "22"),
    ]


def test_the_reports_are_written_again_from_the_folder_alone_and_all_but_the_pdf_without_pango(run, tmp_path):
    folder = shutil.copytree(run[0], tmp_path / "copy", ignore=shutil.ignore_patterns("*.html", "*.pdf", "*.csv"))
    (tmp_path / "weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = vv("report", folder, expect=0, env=os.environ | {"PYTHONPATH": path})
    assert "Pango library is missing" in done.stderr and not (folder / "report.pdf").exists()
    for name in ("index.html", "cases/case-7.html", "results.csv"):
        assert (folder / name).read_text() == (run[0] / name).read_text()
