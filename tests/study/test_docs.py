"""Every shell command in the README and the docs, run as a reader would run it."""

import re
import shutil

import pypdf
import pytest

from generated_docs import commands
from manual import blocks, run_commands
from projects import ROOT, Project
from vv.checks.syntax import GRAMMAR
from vv.starter.write import write_project

DOCS = sorted(ROOT.glob("docs/**/*.md"))
# Edits that cut the slowest matrices short, since other tests judge those. `--quick` cuts more.
SHORTER = {
    "release": ("repeats: 3", "repeats: 1"),
    "camera": ("after: 60 s", "after: 10 s"),
    "siblings": ("after: 90 s", "after: 20 s"),
}
SHORTEST = {
    "release": ("repeats: 3\nstep: 0.1 s\nstop: {after: 90 s}", "step: 0.1 s\nstop: {after: 40 s}"),
    "camera": ("after: 60 s", "after: 2 s"),
    "siblings": ("after: 90 s", "after: 2 s"),
    "lane_keeping": ("after: 120 s", "after: 2 s"),
    "search_roads": ("after: 120 s", "after: 2 s"),
    "search_braking": ("after: 90 s", "after: 30 s"),
    "slope": ('"0.005,0.007"', '"0.0011,0.002"'),
}


@pytest.fixture
def folder(tmp_path, study, pytestconfig):
    """A new project with the study's logs."""
    write_project(tmp_path, "braking")
    shutil.copytree(study.folder, tmp_path / "reports/runs/matrix")
    for name, (old, new) in (SHORTEST if pytestconfig.getoption("quick") else SHORTER).items():
        Project(tmp_path).edit(f"testmatrix/{name}.yaml", old, new)
    return tmp_path


def test_the_readmes_commands_give_a_pdf_with_every_case(study):
    pdf = pypdf.PdfReader(study.folder / "report.pdf")
    assert {f"case-{number}" for number in range(1, 129)} <= pdf.named_destinations.keys()


@pytest.mark.parametrize("page", [page for page in DOCS if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands_of_a_page_work(page, folder):
    run_commands(page, folder, hurried=True)


@pytest.mark.parametrize("page", [*sorted(ROOT.glob("*.md")), *DOCS], ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for file, place in re.findall(r"\]\((?!https:)([^)#\s]*)#?([^)\s]*)\)", re.sub(r"`[^`]*`", "", page.read_text())):
        target = page.parent / file if file else page
        assert target.is_file(), file
        if place:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert place in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_published_grammar_is_the_parsers():
    assert blocks(ROOT / "docs/reference/checks.md", "lark") == [GRAMMAR.lstrip()]


@pytest.mark.parametrize("index", [ROOT / "README.md", ROOT / "docs/README.md"], ids=["README", "index"])
def test_each_page_is_in_the_table(index):
    rows = [line for line in index.read_text().splitlines() if line.startswith("|")]
    listed = {index.parent / file for row in rows for file in re.findall(r"\]\((\S+\.md)\)", row)}
    assert listed == set(DOCS) - {ROOT / "docs/README.md"}


def test_the_page_of_commands_is_up_to_date():
    assert commands.PAGE.read_text() == commands.page(), "run: python tests/generated_docs/commands.py"
