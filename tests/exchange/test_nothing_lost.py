"""What is in a file is read, named as left out, or refused. It is never dropped in silence."""

from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from exchanging import bring_in, edit, messages, read, send_out, write
from recorded import recordings, verified
from vv.base.problems import BadInput
from vv.exchange.reqif.richtext import read_xhtml
from vv.verdicts.carry_over import statuses_for
from vv.workflows.scopes import whole_specification


def workbook(name, *sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(name)
    return Path(name)


@pytest.mark.parametrize("above", ["time,speed\n0,99\n1,99\n", "0,99\n1,99\n"])
def test_data_above_a_wider_header_is_not_taken_for_a_title(above):
    log = write("log.csv", above + "time,speed,note\n" + "".join(f"{time},1,a\n" for time in range(2, 9)))
    with pytest.raises(BadInput, match=r"log\.csv:1: there is data here"):
        recordings(log, ["speed"])


def test_a_log_on_two_sheets_is_refused():
    log = workbook("log.xlsx", *([["time", "speed"], [0, speed], [1, speed]] for speed in (1, 99)))
    with pytest.raises(BadInput, match="both hold these columns"):
        recordings(log, ["speed"])


def test_rows_above_a_header_are_refused_or_named_and_a_row_of_data_is_no_header():
    with pytest.raises(BadInput, match="there is data here"):
        bring_in(write("a.csv", "ID,Text,\nR1,It shall stop.,\n,,\nID,Text,Parent\nS1,It shall go.,\n"))
    rows = "R1,It shall stop.,Requirement,Yes,Key\nR2,It shall lock.,Requirement,No,Key\n"
    imported = bring_in(write("a.csv", "Brakes,,,,\nID,Text,Category,Safety,Priority\n" + rows))
    assert list(read()) == ["R1", "R2"]
    assert any("title above the header" in remark and "line 1" in remark for remark in imported.remarks)


def test_a_formula_with_no_result_comes_in_as_typed():
    bring_in(workbook("a.xlsx", [["ID", "Text"], ["R1", '="It shall "&C1'], ["R2", "It shall go."]]))
    assert [r.text for r in read().values()] == ['="It shall "&C1', "It shall go."]


def test_the_source_never_takes_over_a_requirement_of_the_users():
    bring_in(write("a.csv", "ID,Text\nR1,It shall stop.\n"))
    mine = write("out.yaml", Path("out.yaml").read_text() + "  - {id: R2, text: It shall be slow.}\n").read_text()
    with pytest.raises(BadInput, match="you added R2 here"):
        bring_in(write("a.csv", "ID,Text\nR1,It shall stop.\nR2,The door shall lock.\n"))
    assert Path("out.yaml").read_text() == mine
    bring_in(write("a.csv", "ID,Text\nR1,It shall stop.\nR2,It shall be slow.\n"))
    assert list(read()) == ["R1", "R2"]


def test_a_verifier_that_is_missing_beside_a_known_one_stays_a_gap():
    write("requirements/own.yaml", "verifiers: [{id: V1, check: max(x) < 1}]")
    bring_in(write("a.csv", "ID,Text,Verified by\nR1,It shall stop.,V1;V9\n"), "requirements/a.yaml")
    assert any("V9" in message for message in messages("requirements"))


def test_definitions_with_an_id_that_is_no_text_are_damaged():
    with pytest.raises(BadInput, match="damaged"):
        bring_in(write("a.csv", 'ID,Text,vv definitions\nR1,It shall stop.,"verifiers: [{id: [1]}]"\n'))


@pytest.mark.parametrize(
    ("xhtml", "text"),
    [
        ('10<span style="vertical-align: super">3</span> N', "10³ N"),
        ('<table><tr><td style="text-decoration:line-through">5</td><td>6</td></tr></table>', "| ~~5~~ | 6 |"),
        ('<table><tr style="text-decoration:line-through"><td>5</td><td>6</td></tr></table>', "| ~~5~~ | ~~6~~ |"),
        ('<ul style="text-decoration:line-through"><li>5</li></ul>', "- ~~5~~"),
    ],
)
def test_a_style_that_changes_the_meaning_is_kept(xhtml, text):
    assert read_xhtml(ElementTree.fromstring(f"<div>{xhtml}</div>")).text.splitlines()[0] == text


def test_a_workbook_that_someone_has_worked_in_is_not_replaced():
    source = write("a.yaml", "requirements: [{id: R1, text: It shall stop.}]")
    send_out(source, "a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    book.active["Z1"] = "My comment"
    book.save("a.xlsx")
    with pytest.raises(BadInput, match="as it is now"):
        send_out(source, "a.xlsx")


@pytest.mark.parametrize(("old", "new"), [("result: pass", "result: fail"), ("tests: good", "tests: bad")])
def test_a_pass_is_not_sent_once_its_record_or_its_choice_of_tests_has_changed(old, new):
    write("t.xml", '<testsuite><testcase name="good"/><testcase name="bad"><failure/></testcase></testsuite>')
    verifiers = "{id: A, junit: t.xml, tests: good}, {id: B, review: {result: pass, by: us, date: 2020-03-04}}"
    path = write("a.yaml", f"requirements: [{{id: R, verified_by: [A, B]}}]\nverifiers: [{verifiers}]")
    run = verified(path)
    assert statuses_for(whole_specification(path), run)["R"].verdict == "pass"
    edit(path, old, new)
    assert statuses_for(whole_specification(path), run)["R"].verdict == "not run"
