import gzip
import io
import os
import zipfile
from pathlib import Path

import openpyxl
import pytest

from exchanging import bring_in, messages, read, write, zipped
from vv.base.problems import BadInput
from vv.checks.syntax import CheckError, parse
from vv.logs.formats import read_columns

BRAKES = (Path(__file__).parents[1] / "exchange/brakes.reqif").read_text()
ALIASES = "x-0: &a0 [x, x]\n" + "".join(f"x-{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12))


@pytest.mark.parametrize(
    ("content", "limit"),
    [(ALIASES, "aliases expand"), ("requirements: " + "[" * 5000, "nested deeper")],
    ids=["aliases", "nesting"],
)
def test_yaml_past_a_limit_gets_one_line(content, limit):
    [message] = messages(write("a.yaml", content))
    assert limit in message


@pytest.mark.parametrize(("name", "size"), [("a.yaml", 65 << 20), ("a.reqif", 2 << 30)])
def test_a_file_that_is_too_large_is_refused_by_its_size(name, size):
    os.truncate(write(name, ""), size)
    with pytest.raises(BadInput, match="larger than the limit"):
        read(name) if name == "a.yaml" else bring_in(name)


@pytest.mark.parametrize("check", ["1+" * 6000 + "1", "not " * 200 + "x", "abs(" * 1500 + "x" + ")" * 1500], ids=len)
def test_a_check_past_a_limit_is_refused(check):
    with pytest.raises(CheckError, match="limit"):
        parse(check)


def test_an_archive_that_unpacks_out_of_all_proportion_is_refused():
    blank = bytes(65 << 20)
    with pytest.raises(BadInput, match="limit of 200 times"):
        bring_in(write("a.reqifz", zipped({"a.reqif": blank})))
    with pytest.raises(BadInput, match="limit of 200 times"):
        read_columns(write("a.csv.gz", gzip.compress(blank, 1)))


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.reqif", "<REQ-IF>" + "<a>" * 5000), ("a.jsonl", '{"a":' * 500 + "1" + "}" * 500)],
    ids=["XML", "JSON"],
)
def test_deep_nesting_is_refused(name, content):
    with pytest.raises(BadInput, match="nested deeper"):
        (bring_in if name == "a.reqif" else read_columns)(write(name, content))


@pytest.mark.parametrize("declaration", ['[<!ENTITY e SYSTEM "note.txt">]', '[<!ENTITY e "x">]', 'SYSTEM "own.dtd"'])
@pytest.mark.parametrize("place", ["The cart", "Sécurité"])
def test_xml_entities_are_never_resolved(declaration, place):
    write("note.txt", "private")
    write("own.dtd", '<!ENTITY e "private">')
    text = BRAKES.replace("<REQ-IF ", f"<!DOCTYPE REQ-IF {declaration}><REQ-IF ").replace(place, "&e;")
    with pytest.raises(BadInput, match="entities"):
        bring_in(write("a.reqif", text))


def test_entities_in_a_workbook_are_refused():
    content = io.BytesIO()
    openpyxl.Workbook().save(content)
    archive = zipfile.ZipFile(content)
    members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/worksheets/sheet1.xml"] = b'<!DOCTYPE a [<!ENTITY e "x">]>' + members["xl/worksheets/sheet1.xml"]
    with pytest.raises(BadInput, match="entities"):
        bring_in(write("a.xlsx", zipped(members)))


@pytest.mark.parametrize("address", ["../../up.png", "..\\..\\up.png", "a/../../../up.png", "{here}/up.png"])
def test_an_archive_never_writes_outside_its_folder(address):
    address = address.format(here=Path.cwd())
    source = write("a.reqifz", zipped({"a.reqif": BRAKES.replace("pictures/brake%20disc.png", address), address: "x"}))
    done = bring_in(source, "a/b/out.yaml")
    assert not list(Path().rglob("up.png"))
    assert any("outside" in remark for remark in done.remarks)


def test_a_source_cannot_attach_a_file_from_outside_its_folder():
    write("private.png", "x")
    write("in/a.reqif", BRAKES.replace("pictures/brake%20disc.png", "../private.png"))
    assert bring_in("in/a.reqif").attachments == 0


def test_a_yaml_tag_builds_no_object():
    found = messages(write("a.yaml", "requirements: !!python/object/apply:os.mkdir [made]"))
    assert any("not supported" in message for message in found)
    assert not Path("made").exists()
