"""The cruise example's report, and what a release review needs of any."""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pypdf
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from projects import Project, vv
from recorded import verified, write_log, write_requirements


@pytest.fixture(scope="module")
def cruise(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("cruise"))
    vv("init", "--example", "cruise", project.folder, expect=0)
    project.last = project.vv("run", "suite.yaml", "--summary", "--out", "out", expect=0)
    return project


def pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def test_the_example_is_sound_and_its_evidence_is_its_own(cruise):
    assert "0 errors, 0 warnings." in cruise.vv("check", "--strict", expect=0).stdout
    again = cruise.vv("import", "requirements/cruise.csv", "--out", "requirements/cruise.yaml", expect=0)
    assert "No item of requirements/cruise.yaml has changed." in again.stdout
    subprocess.run([sys.executable, "-m", "pytest", "-q", "tests"], cwd=cruise.folder, check=True, capture_output=True)
    results = cruise.results()
    assert (results["verdict"], results["gate_verdict"]) == ("fail", "pass")
    assert results["scores"]["V-stop"]["tallies"]["ACC"]["base"]["cases"] == 6


def test_page_one_says_whether_to_release_what_is_weakest_and_what_is_not_covered(cruise):
    first = pages(cruise.folder / "out/report.pdf")[0]
    expected = (
        "PASS",
        "supports a release",
        "S4 Stationary target passes with",
        "with radar blind",
        "ACC-VR-001",
        "Release manager",
    )
    assert [words for words in expected if words not in first] == [] and "FAIL" not in first


def test_every_requirement_has_its_status_and_every_check_its_sentence(cruise):
    text = " ".join(pages(cruise.folder / "out/summary.pdf"))
    with (cruise.folder / "requirements/cruise.csv").open() as file:
        for row in csv.DictReader(file):
            assert f"{row['ID']} {row['Title']}" in text and f"ASIL: {row['ASIL']}" in text
    assert "Whenever closing is above 0, ttc is at least 1 s." in text and "Case by case" not in text


@pytest.mark.parametrize("name", ["report.pdf", "summary.pdf"])
def test_each_link_leads_somewhere_and_no_page_ends_in_a_heading(cruise, name):
    reader = pypdf.PdfReader(cruise.folder / "out" / name)
    links = {note.get_object()["/Dest"] for page in reader.pages for note in page.get("/Annots", ())}
    assert len(links) > 30 and links <= reader.named_destinations.keys()
    for target, place in reader.named_destinations.items():
        if match := re.fullmatch(r"(case|requirement|verifier)-(.*)", target):
            words = " ".join(reader.pages[reader.get_destination_page_number(place)].extract_text().split())
            assert f"{ {'case': 'Case ', 'verifier': 'Verifier '}.get(match[1], '') }{match[2]}" in words
        if re.match("section|requirement|verifier|component", target):
            assert place["/Top"] > 48 + 26, target  # the margin, the heading and one line


def test_an_export_leads_with_the_gated_design(cruise):
    cruise.vv("export", "testmatrix/suite.yaml", "--run", "out", "--out", "sent.csv", expect=0)
    with (cruise.folder / "sent.csv").open(encoding="utf-8-sig") as file:
        row = next(row for row in csv.DictReader(file) if row["ID"] == "C2")
    assert (row["vv verdict"], row["vv reason"], row["vv run"]) == (
        "pass",
        "V-accel passes in 39 of 39 cases",
        "Release 1.0 (out)",
    )
    assert (
        "Sporty (ACC=sporty): fail" in row["vv rivals"] and row["vv date"] == cruise.results()["provenance"]["started"]
    )
    cruise.vv("import", "sent.csv", "--out", "back/again.yaml", expect=0)
    assert (
        "ttc: gap / closing" in (text := (cruise.folder / "back/again.yaml").read_text()) and "Release 1.0" not in text
    )
    shutil.rmtree(cruise.folder / "back")


def test_the_html_is_searched_filtered_and_sorted_offline(cruise):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        page, faults = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", faults.append)
        page.goto((cruise.folder / "out/index.html").as_uri())

        def cases():
            return [
                int(text)
                for text in page.locator("table.list tbody tr:not([hidden]) td:first-child").all_text_contents()
            ]

        page.get_by_label("Search the report").fill("blind balanced")
        assert cases() == [10, 22, 34, 46]
        page.locator("table.list th").first.click()
        page.locator("table.list th").first.click()
        assert cases() == [46, 34, 22, 10]
        page.get_by_label("Verdict").select_option("pass")
        assert cases() == []
        page.get_by_label("Search the report").fill("time to collision")
        assert page.locator("article:visible h3").all_text_contents()[0].startswith("S2")
        page.locator("article:visible").get_by_role("link", name="ACC").first.click()
        assert page.locator("#component-ACC").is_visible() and len(cases()) == 127 and not faults


def test_since_shows_what_changed_even_in_the_folder_that_it_replaces(project):
    project.append("matrix.yaml", "gate: {CTL: soft}")
    project.run(expect=0)
    project.edit("requirements.yaml", "< 3 m/s^2", "< 0.5 m/s^2")
    project.run("--since", "out", expect=1)
    project.vv("report", "out", "--no-pdf", expect=0)
    assert json.loads(Path("out/changes.json").read_text())["difference"]["gate"] == ["pass", "fail"]
    assert "Regressions (2)" in Path("out/index.html").read_text()


def test_pictures_a_logo_and_document_control_are_kept_in_the_run_folder_and_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    markup = '<img src=x onerror="alert(1)">'
    for name, size in (("logo.png", (40, 20)), ("zone 1.jpg", (30, 30)), ("attached.png", (10, 50))):
        Image.new("RGB", size, "red").save(name)
    write_requirements({"check": f"always(mode != '{markup}')"})
    text = (
        Path("r.yaml")
        .read_text()
        .replace('"R1"', '"R1", markup: markdown, text: "See ![the zone](zone%201.jpg)", attachments: [attached.png]')
    )
    Path("r.yaml").write_text(text)
    Path("layout.yaml").write_text(
        json.dumps({"document": {"number": markup, "logo": "logo.png", "signatures": [markup]}})
    )
    verified("r.yaml", write_log("a.csv", "time,mode", (0, "ok"), (1, "</text><b>")), report=Path("layout.yaml"))
    for name in ("logo.png", "zone 1.jpg", "attached.png"):
        Path(name).unlink()
    vv("report", "run", expect=0)
    sizes = {image.image.size for page in pypdf.PdfReader("run/report.pdf").pages for image in page.images}
    assert sizes == {(40, 20), (30, 30), (10, 50)} and all(markup in page for page in pages("run/report.pdf"))
    html = Path("run/index.html").read_text() + Path("run/cases/case-1.html").read_text()
    assert "<img src=x" not in html and "</text><b>" not in html
