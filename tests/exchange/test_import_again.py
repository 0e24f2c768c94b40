from pathlib import Path

import pytest

from exchanging import bring_in, edit, ids, read, write, zipped
from vv.base.problems import BadInput

BRAKES = (Path(__file__).parent / "brakes.reqif").read_text()
VERIFIERS = "verifiers:\n  - id: V1\n    check: max(x) < 1  # measured\n"


@pytest.fixture
def linked():
    """An import, to which the user has added links, a verifier, comments and a requirement."""
    bring_in(write("a.csv", "ID,Text,Status\nA,It shall stop.,draft\nB,It shall go.,draft\nC,It shall turn.,draft\n"))
    for name in "AB":
        edit(
            "out.yaml",
            f"  - id: {name}\n",
            f"  # why {name}\n  - id: {name}\n    implemented_by: CTL\n    verified_by: V1\n",
        )
    write("out.yaml", Path("out.yaml").read_text() + "  - {id: MINE, text: It shall last., parent: A}\n" + VERIFIERS)


def test_the_text_is_updated_and_what_the_user_added_stays(linked):
    changes = bring_in(write("a.csv", "ID,Text,Status\nD,New.,draft\nA,It shall stop soon.,final\n")).changes
    found = read()
    assert (found["A"].text, found["A"].attributes) == ("It shall stop soon.", {"Status": "final"})
    assert (ids(found["A"].implemented_by), ids(found["A"].verified_by)) == (["CTL"], ["V1"])
    assert list(found) == ["D", "A", "B", "MINE"]
    assert (changes.added, changes.changed) == (["D"], {"A": ["text", "attributes"]})
    assert (changes.removed, changes.stranded, changes.own) == (["C"], ["B"], ["MINE"])
    assert all(comment in Path("out.yaml").read_text() for comment in ("# why A", "# why B", "# measured"))


def test_an_unchanged_source_changes_nothing(linked):
    assert not bring_in("a.csv").changes.changed
    before = Path("out.yaml").read_text()
    bring_in("a.csv")
    assert Path("out.yaml").read_text() == before


def test_links_follow_an_item_that_the_tool_renumbered():
    bring_in(write("a.reqif", BRAKES))
    edit("out.yaml", "  - id: BR-2\n", "  - id: BR-2\n    implemented_by: CTL\n")
    bring_in(write("a.reqif", BRAKES.replace("BR-2", "BR-20")))
    assert ids(read()["BR-20"].implemented_by) == ["CTL"]
    assert read()["BR-3"].links[0].to.id == "BR-20"


def test_a_link_that_the_source_dropped_goes():
    bring_in(write("a.csv", "ID,Text,Parent\nA,a,\nB,b,A\n"))
    bring_in(write("a.csv", "ID,Text,Parent\nA,a,\nB,b,\n"))
    assert not read()["B"].parents


@pytest.mark.parametrize("content", ["requirements: [{id: A}]\n", "# imported_from: a.csv\nrequirements: []\n", "{"])
def test_a_file_that_import_did_not_write_is_never_overwritten(content):
    write("out.yaml", content)
    with pytest.raises(BadInput, match="did not write it"):
        bring_in(write("a.csv", "ID,Text\nA,a\n"))
    assert Path("out.yaml").read_text() == content


def test_an_unrelated_source_does_not_replace_an_import(linked):
    with pytest.raises(BadInput, match="shares no item"):
        bring_in(write("b.csv", "ID,Text\nX,x\n"))


def test_an_attachment_that_the_user_changed_is_never_overwritten():
    bring_in(write("a.reqifz", zipped({"a.reqif": BRAKES, "pictures/brake disc.png": b"theirs"})))
    mine = write("out.files/pictures/brake disc.png", "mine")
    with pytest.raises(BadInput, match="did not write it"):
        bring_in("a.reqifz")
    assert mine.read_text() == "mine"
