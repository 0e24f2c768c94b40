import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
import reqif
import xmlschema
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from reqif.parser import ReqIFParser, ReqIFZParser

from exchanging import bring_in, edit, meaning, read, send_out, write
from projects import Project
from vv.base.problems import BadInput
from vv.store.stored_run import open_stored_run
from vv.verdicts.carry_over import statuses_for
from vv.workflows.scopes import whole_specification

ENDINGS = ["reqif", "reqifz", "xlsx", "csv", "tsv"]
FORMULAS = ["=1+1", "+1 m", "-1 m", "@SUM(A1)"]
EVERYTHING = """
name: Cart
max_gap: 7
requirements:
  - {id: H, title: Überblick, normative: false}
  - id: "1.10"
    title: "=1+1"
    under: H
    text: "Line one <b> & *stars*\\n  indented; 制动 тормоз\\n\\n| a | b |\\n|---|---|\\n| 1 | 2 |"
    implemented_by: [CTL, "A, B"]
    verified_by: [V1, V2]
    attributes: {asil: B, Title: clash, Type: Heading, "=odd": "'=quoted"}
    attachments: disc.png
  - id: R 2, bis
    markup: markdown
    text: "It _shall_ hold:\\n\\n* wet\\n* dry"
    parent: "1.10"
    foreign_id: 7 not an XML name
    links: [{type: conflicts with, to: H}, {type: "see: also", to: "1.10", attributes: {why: because}}]
  - {id: R3, parent: ["R 2, bis", "1.10"]}
verifiers:
  - {id: V1, check: max(x) < 1}
  - {id: V2, review: {result: pass, by: Zoë, date: 2031-03-04}}
  - {id: V3, junit: tests.xml}
waivers:
  - {verifier: V1, cases: {slope: [0]}, reason: known, expires: 2031-03-04}
loose_links:
  - {from: R3, to: elsewhere, type: satisfies}
"""


@pytest.fixture
def everything():
    write("disc.png", b"\x89PNG")
    return write("all.yaml", EVERYTHING)


@pytest.mark.parametrize("ending", ENDINGS)
def test_export_then_import_loses_nothing(everything, ending):
    send_out(everything, f"sent/all.{ending}")
    bring_in(f"sent/all.{ending}")
    assert meaning("out.yaml") == meaning(everything)
    assert whole_specification(Path("out.yaml")).name == "Cart"


WORDS = st.text(st.sampled_from("aB1 \n\t\u00a0\u2028'\"=+-@#:;,|*_`\\<>&[]{}é制"), min_size=1, max_size=12).filter(
    str.strip
)


@settings(max_examples=40)
@given(title=WORDS, text=WORDS, value=WORDS, markup=st.sampled_from(["plain", "markdown"]))
def test_any_text_survives_the_way_out_and_back(title, text, value, markup):
    shutil.rmtree("case", ignore_errors=True)
    entry = {"id": "R", "title": title, "text": text, "markup": markup, "attributes": {"note": value.strip()}}
    write("case/in.yaml", json.dumps({"requirements": [entry]}))
    for ending in ("reqif", "csv"):
        send_out("case/in.yaml", f"case/a.{ending}")
        bring_in(f"case/a.{ending}", f"case/{ending}.yaml")
        assert meaning(f"case/{ending}.yaml") == meaning("case/in.yaml")


def test_the_reqif_package_reads_ours_and_the_standards_schema_accepts_it(everything):
    send_out(everything, "a.reqif", {"R3": ("fail", "why")})
    send_out(everything, "a.reqifz")
    bundle = ReqIFParser.parse("a.reqif")
    content = bundle.core_content.req_if_content
    assert not bundle.exceptions
    assert (len(content.spec_objects), len(content.spec_relations), len(content.specifications)) == (4, 5, 1)
    assert list(ReqIFZParser.parse("a.reqifz").attachments) == ["disc.png"]
    schema = next(Path(reqif.__file__).parent.rglob("reqif.xsd"))
    xmlschema.XMLSchema(schema, allow="local").validate("a.reqif")


def test_the_tools_own_identifiers_go_back_and_its_edits_come_in():
    bring_in(Path(__file__).parent / "brakes.reqif")
    send_out("out.yaml", "a.reqif")
    tree = etree.parse("a.reqif")
    assert [found.get("IDENTIFIER") for found in tree.iter("{*}SPEC-OBJECT")] == ["_3", "_1", "_2"]
    link, inward = tree.iter("{*}SPEC-RELATION")
    assert inward.get("IDENTIFIER") == "_inward"
    assert [link.get("IDENTIFIER"), *(link.findtext(f"{{*}}{end}/*") for end in ("SOURCE", "TARGET"))] == [
        "_link",
        "_3",
        "_2",
    ]
    edit("a.reqif", ">hold<", ">release<")
    bring_in("a.reqif")
    assert "**release**" in read()["BR-3"].text


def test_a_check_that_comes_back_changed_is_named(everything):
    send_out(everything, "a.csv")
    bring_in("a.csv")
    assert not any("changed" in remark for remark in bring_in("a.csv").remarks)
    edit("a.csv", "max(x) < 1", "max(x) < 9")
    assert any(remark.endswith("waivers: V1.") for remark in bring_in("a.csv").remarks)


def test_text_like_a_formula_stays_text():
    write("a.yaml", json.dumps({"requirements": [{"id": text, "text": text} for text in FORMULAS]}))
    send_out("a.yaml", "a.xlsx")
    send_out("a.yaml", "a.csv")
    cells = [row[2] for row in openpyxl.load_workbook("a.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in FORMULAS]
    rows = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert [(row["ID"], row["Text"]) for row in rows] == [(f"'{text}", f"'{text}") for text in FORMULAS]


@pytest.mark.parametrize("ending", ENDINGS)
def test_export_replaces_its_own_file_and_no_other(everything, ending):
    for _ in range(2):
        send_out(everything, f"own.{ending}")
    theirs = write(f"theirs.{ending}", "ID,Text\nA,a\n")
    with pytest.raises(BadInput, match="did not write it"):
        send_out(everything, theirs)
    assert theirs.read_text() == "ID,Text\nA,a\n"


@pytest.mark.parametrize("name", ["a.csv", "a.tsv"])
def test_a_table_that_someone_edited_is_kept_and_other_line_ends_are_no_edit(everything, name):
    send_out(everything, name)
    Path(name).write_bytes(Path(name).read_bytes().replace(b"\r\n", b"\n"))
    send_out(everything, name)
    edit(name, "max(x) < 1", "max(x) < 9")
    with pytest.raises(BadInput, match="did not write it as it is now"):
        send_out(everything, name)
    assert "max(x) < 9" in Path(name).read_text()


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The cart, in which the hard variant fails R2, with a heading and a label like a formula."""
    project = Project.cart(tmp_path_factory.mktemp("ran"))
    project.edit("requirements.yaml", "requirements:\n", "requirements:\n  - {id: H, title: Ride, normative: false}\n")
    project.edit("matrix.yaml", "[0, 0.05]", '{"=1+1": 0}')
    project.run("--jobs", "1", expect=1)
    return project


def test_a_heading_gets_no_verdict_and_results_csv_holds_no_formula(ran):
    assert list(ran.results()["requirements"]) == ["R0", "R1", "R2"]
    assert {row["slope"] for row in csv.DictReader((ran.folder / "out/results.csv").read_text().splitlines())} == {
        "'=1+1"
    }


def test_verdicts_go_out_with_the_requirements(ran):
    ran.vv("export", "matrix.yaml", "--run", "out", "--out", "verdicts.csv", expect=0)
    rows = csv.DictReader((ran.folder / "verdicts.csv").read_text("utf-8-sig").splitlines(keepends=True))
    assert {row["ID"]: row["vv verdict"] for row in rows} == {"H": "", "R0": "fail", "R1": "pass", "R2": "fail"}


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ("shall move", "shall fly", "not run"),
        ("> 1 m", "> 100 m", "not run"),
        ("title: Progress", "title: Flight", "not run"),
        ("shall move", "shall\n      move", "pass"),
    ],
)
def test_a_pass_is_not_sent_for_words_or_a_check_that_have_changed(ran, old, new, verdict):
    shutil.copy(ran.folder / "requirements.yaml", "now.yaml")
    edit("now.yaml", old, new)
    verdicts = statuses_for(whole_specification(Path("now.yaml")), open_stored_run(ran.folder / "out"))
    assert [verdicts[name].verdict for name in ("R0", "R1", "R2")] == [
        "fail" if verdict == "pass" else verdict,
        verdict,
        "fail",
    ]
