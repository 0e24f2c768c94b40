import json
from pathlib import Path

import openpyxl
import pytest

from exchanging import bring_in, ids, meaning, read, send_out, write, zipped
from projects import vv
from vv.base.problems import BadInput
from vv.workflows.check import check_path

BRAKES = (Path(__file__).parent / "brakes.reqif").read_text()
SAMPLES = {  # items and links, as lxml and pandas count them
    "doors-dates.reqif": (1, 0),
    "doors-user-export.reqif": (1, 0),
    "polarion.reqif": (101, 0),
    "reqif-studio.reqif": (137, 14),
    "enterprise-architect.reqif": (3, 1),
    "two-documents.reqifz": (6, 2),
    "nasa-cfe.csv": (397, 0),
    "doorstop-tree": (18, 10),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_real_export_comes_in_whole_and_goes_out_whole(shared_data, name):
    done = bring_in(shared_data / "requirements" / name)
    checked = check_path(Path("out.yaml"))
    assert (done.items, done.links) == (checked.requirements, checked.links) == SAMPLES[name]
    assert not [problem for problem in checked.problems if problem.severity == "error"]
    assert name != "doorstop-tree" or done.normative == 9
    for ending in ("reqifz", "csv"):
        send_out("out.yaml", f"back.{ending}")
        bring_in(f"back.{ending}", f"{ending}.yaml")
        assert meaning(f"{ending}.yaml") == meaning("out.yaml")
    changes = bring_in(shared_data / "requirements" / name).changes
    assert not (changes.added or changes.changed or changes.removed)


def test_reqif_brings_order_hierarchy_links_enumerations_rich_text_and_attachments():
    done = bring_in(write("a.reqifz", zipped({"a.reqif": BRAKES, "pictures/brake disc.png": b"PNG", "spare": "x"})))
    heading, plain, rich = read().values()
    assert (heading.id, heading.title, heading.normative, heading.foreign_id) == ("BR-1", "Sécurité", False, "_1")
    assert (plain.text, plain.markdown, plain.under.id) == ("The cart shall stop in < 5 m.", False, "BR-1")
    assert plain.attributes["Safety"] == "ASIL B, ASIL D"
    assert [(link.type, link.to.id) for link in rich.links] == [("satisfies", "BR-2")]
    assert rich.text.split("\n\n") == [
        "The brake shall **hold** 10³ N ~~always~~.",
        "- wet\n- dry",
        "| Slope | Time |\n| --- | --- |\n| 5 % | 1 h |",
        "![Disc](pictures/brake%20disc.png)",
    ]
    assert [path.read_bytes() for path in rich.attachments] == [b"PNG"]
    assert any("Left out" in remark and "spare" in remark for remark in done.remarks)


def test_a_link_from_another_document_is_kept_counted_and_warned_of():
    bring_in(write("a.reqif", BRAKES))
    checked = check_path(Path("out.yaml"))
    assert checked.links == 2
    assert any("_elsewhere to BR-3" in p.message and p.severity == "warning" for p in checked.problems)


def test_two_documents_with_the_same_identifiers_stay_apart_with_their_own_links():
    done = bring_in(write("a.reqifz", zipped({"a.reqif": BRAKES, "b.reqif": BRAKES.replace("5 m", "9 m")})))
    found = read()
    assert len(found) == 6
    assert ("5 m" in found["BR-2"].text, "9 m" in found["b.BR-2"].text) == (True, True)
    assert (found["b.BR-3"].links[0].to.id, found["b.BR-3"].under.id) == ("b.BR-2", "b.BR-1")
    assert any("b.BR-1" in remark for remark in done.remarks)


def test_a_jira_export_joins_repeated_columns_and_follows_its_own_keys():
    rows = [
        "Summary,Issue key,Issue id,Parent id,Description,Labels,Labels,Outward issue link (Blocks)",
        "Stop,A-1,100,,It shall stop.,safety,brakes,A-2",
        'Hold,A-2,101,100,"It shall hold:\n\n- wet",,,',
    ]
    bring_in(write("jira.csv", "\n".join(rows)))
    first, second = read().values()
    assert (first.id, first.title, first.attributes) == ("A-1", "Stop", {"Labels": "safety, brakes"})
    assert [(link.type, link.to.id) for link in first.links] == [("Blocks", "A-2")]
    assert (ids(second.parents), second.text) == (["A-1"], "It shall hold:\n\n- wet")


@pytest.mark.parametrize(
    "text", ["It shall:\na; b;\nc; d;\ne; f;\ng; h;", "| a | b |\n|---|---|\n| 1 | 2 |\n| 3 | 4 |"]
)
def test_the_signs_inside_a_quoted_cell_are_not_taken_for_the_separator(text):
    bring_in(write("a.csv", f'ID,Text\nA,"{text}"\n'))
    assert read()["A"].text == text


def test_ids_and_text_that_yaml_would_retype_stay_as_typed():
    names = ["1.10", "010", "NO", "null", "~", "10:00", "a: b", "#1", "*x", "1e3"]
    bring_in(write("a.tsv", "ID\tText\n" + "".join(f"{name}\t{name}\n" for name in names)))
    assert [(r.id, r.text) for r in read().values()] == [(name, name) for name in names]


def test_a_workbook_gives_every_sheet_below_its_title_with_its_outline():
    book = openpyxl.Workbook()
    book.active.append(["Released by the board"])
    for name, rows in {"System": [[1, "1", "Brakes", None], [2, "1.0-1", None, "It shall stop."]], "Parts": []}.items():
        sheet = book.create_sheet(name)
        for row in [["Specification"], [], ["ID", "Object Number", "Object Heading", "Object Text"], *rows]:
            sheet.append(row)
    book["Parts"].append([3, "1", None, "It shall last."])
    book.save("a.xlsx")
    done = bring_in("a.xlsx")
    assert [(r.id, r.normative, r.under and r.under.id) for r in read().values()] == [
        ("1", False, None),
        ("2", True, "1"),
        ("3", True, None),
    ]
    assert any("Left out" in remark and "Sheet" in remark for remark in done.remarks)


def test_rows_with_the_same_id_no_id_or_a_cycle_are_all_kept():
    done = bring_in(write("a.csv", "ID,Text,Parent\nA,one,B\nB,two,A\nA,three,\n,four,gone\n"))
    assert [r.text for r in read().values()] == ["one", "two", "three", "four"]
    assert done.links == 3
    assert all(word in " ".join(done.remarks) for word in ("A-2 (line 4)", "line 5", "cycle", "gone"))


def test_a_doorstop_tree_gives_documents_levels_and_parents():
    write("tree/sys/.doorstop.yml", "settings: {prefix: SYS}")
    write("tree/sys/SYS1.yml", "level: 1.0\nnormative: false\ntext: Brakes")
    write("tree/sys/SYS2.yml", "level: 1.10\ntext: Later.")
    write("tree/sys/SYS3.yml", "level: 1.9\nactive: false\ntext: Sooner.")
    write("tree/a/.doorstop.yml", "settings: {prefix: SW, parent: SYS, itemformat: markdown}")
    write("tree/a/SW1.md", "---\nlevel: 1\nlinks:\n- SYS2: stamp\n---\n\n# Timing\n\nIt shall be quick.")
    bring_in("tree")
    found = read()
    assert {name: r.normative for name, r in found.items()} == {"SYS1": False, "SYS3": False, "SYS2": True, "SW1": True}
    assert list(found) == ["SYS1", "SYS3", "SYS2", "SW1"]
    assert (found["SYS1"].title, found["SYS2"].under.id) == ("Brakes", "SYS1")
    assert (found["SW1"].title, found["SW1"].text, ids(found["SW1"].parents)) == (
        "Timing",
        "It shall be quick.",
        ["SYS2"],
    )


def test_unknown_columns_are_named_and_a_flag_maps_them():
    write("a b é.csv", "Ref,Wording\nA,It shall stop.\n")
    with pytest.raises(BadInput, match='--column "Wording=text"'):
        bring_in("a b é.csv")
    with pytest.raises(BadInput, match='did you mean "Wording"'):
        bring_in("a b é.csv", columns=["Wordng=text"])
    said = vv("import", "a b é.csv", "--out", "out.yaml", "--column", "Wording=text", "--column", "Ref=id", expect=0)
    assert "Read 1 item" in said.stdout
    assert read()["A"].text == "It shall stop."
    assert json.loads(vv("check", "out.yaml", "--json", expect=0).stdout)["requirements"] == 1


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.reqif", BRAKES[:900], r"a.reqif:\d+: this is not valid XML"),
        ("a.reqif", "<html/>", "not ReqIF"),
        ("a.reqifz", zipped({"a.reqif": BRAKES})[:200], "damaged"),
        ("a.reqifz", zipped({"a.txt": "x"}), "no .reqif file"),
        ("a.csv", "", "empty"),
        ("a.csv", "ID,Text\n", "no row"),
        ("a.csv", 'ID,Text\nA,"open\nB,two\n', "a.csv:2: a quote"),
        ("a.csv", 'ID,Text\nA,"open\nB,two\nC,"three"\n', "a.csv:2: a quote"),
        ("a.docx", "x", "does not read"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_source_is_named_and_nothing_is_written(name, content, cause):
    with pytest.raises(BadInput, match=cause):
        bring_in(write(name, content))
    assert [path.name for path in Path().iterdir()] == [name]
