"""Sheets as people and tools lay them out."""

from pathlib import Path

import openpyxl
import pytest
import yaml

from vv.exchange.importing import import_requirements


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(text, merged=None):
    source = Path("s.csv" if merged is None else "s.xlsx")
    if merged is None:
        source.write_text(text)
    else:
        book = openpyxl.Workbook()
        for line in text.splitlines():
            book.active.append([cell or None for cell in line.split(",")])
        for area in merged:
            book.active.merge_cells(area)
        book.save(source)
    import_requirements(source, Path("r.yaml"), {})
    return {r.pop("id"): r for r in yaml.safe_load(Path("r.yaml").read_text())["requirements"]}


def test_a_merged_cell_holds_for_each_of_its_rows():
    text = "ID,Text,Parent,Test\nS1,It shall stop.,,\nA,It shall brake.,S1,dry\n,,,wet\nB,It shall hold.,,hill"
    items = imported(text, ["C3:C5", "A3:A4", "B3:B4"])
    assert list(items) == ["S1", "A", "B"]
    assert items["A"] == {"text": "It shall brake.", "parent": ["S1"], "attributes": {"Test": "dry\nwet"}}
    assert items["B"]["parent"] == ["S1"]


@pytest.mark.parametrize("merged", [None, [], ["A1:A2", "B1:C1", "D1:E1"]])
def test_a_header_of_two_rows(merged):
    items = imported(
        "ID,Requirement,,Verification,\n,Title,Text,Method,Stage\nA,Stop,It shall stop.,test,late\nB,,x,,", merged
    )
    assert list(items) == ["A", "B"]
    assert (items["A"]["title"], items["A"]["text"]) == ("Stop", "It shall stop.")
    assert [name.split()[-1] for name in items["A"]["attributes"]] == ["Method", "Stage"]


@pytest.mark.parametrize("last", ["Total,,30", ",Total,30", "Total: 2 requirements,,", "SUM,2,30"])
@pytest.mark.parametrize("units", [",,[m]", "-,-,m"])
def test_rows_of_units_and_of_totals_are_no_requirements(units, last):
    items = imported(f"ID,Text,Limit\n{units}\nA,It shall stop.,10\nB,Total mass,20\n,The total shall be low.,\n{last}")
    assert [item["text"] for item in items.values()] == ["It shall stop.", "Total mass", "The total shall be low."]
    assert items["A"]["attributes"] == {"Limit (m)": "10"}


def test_the_tree_and_the_html_of_azure_boards():
    items = imported(
        "ID,Work Item Type,Title 1,Title 2,Title 3,Description\n1,Epic,Braking,,,\n2,Feature,,Dry,,\n"
        "3,Requirement,,,Stop,<div>Within <strike>40</strike> 30 m if v &lt; 50<br>km/h.</div>\n4,Feature,,Wet,,a < b"
    )
    assert [item.get("parent") for item in items.values()] == [None, ["1"], ["2"], ["1"]]
    assert "~~40~~ 30 m if v" in items["3"]["text"]
    assert items["4"]["text"] == "a < b"


def test_the_sheets_of_doorstop():
    items = imported(
        'uid,level,text,links,active\nS1,1.0,A shall.,,True\nS2,1.1,B shall.,,False\nT1,2,C shall.,"S1:0a-b=\nS2",True'
    )
    assert (items["T1"]["parent"], items["S2"]["under"], items["S2"]["normative"]) == (["S1", "S2"], "S1", False)


def test_groups_above_the_header_chapters_and_a_header_that_comes_again():
    items = imported(
        ",,Field,,Road,\nID,Text,Min,Max,Min,Max\n2 Spraying,,,,,\n"
        "A,It shall go.,1,3,2,8\nText,ID,,,,\nIt shall stop.,B,,,,",
        ["C1:D1", "E1:F1", "A3:F3"],
    )
    assert items["2 Spraying"] == {"title": "2 Spraying", "normative": False}
    assert items["A"]["attributes"] == {"Field Min": "1", "Field Max": "3", "Road Min": "2", "Road Max": "8"}
    assert items["B"] == {"text": "It shall stop."}
