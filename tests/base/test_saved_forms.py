"""Each way of saving a file gives the result of the clean one."""

import datetime
from pathlib import Path

import openpyxl
import pytest

from exchanging import bring_in, meaning, messages, read, write
from recorded import recordings
from vv.base.problems import BadInput
from vv.base.text import decode
from vv.checks.syntax import parse
from vv.project.reading.values import typed
from vv.workflows.scopes import whole_specification

ENCODED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "one byte of Windows-1252 in UTF-8": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "CR": lambda text: text.replace("\n", "\r"),
}
TABULAR = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title": lambda text: "Export, 3 March\n\n" + text,
    "padded title": lambda text: "Export,,\n,,\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "Markdown fence": lambda text: f"```csv\n{text}```\n",
    "capitals": lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
    "stray spaces": lambda text: " " + text.replace(",", "\u00a0, ", 2),
}
NUMERIC = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "grouped": lambda text: text.replace("1200.5", '"1,200.5"'),
    "grouped by spaces": lambda text: text.replace("1200.5", "1\u202f200.5"),
    "full width": lambda text: text.replace("1.5", "１．５").replace("(m)", "（m）"),
    "minus sign": lambda text: text.replace("-", "−"),
}
YAML = "requirements:\n  - id: R1\n    text: |\n      Café – 3 m/s².\n      Two.\n    parent: [R0]\n  - id: R0\n"
LOG = "Time (s),Accel (m/s²),Distance (m)\n0,-0.25,1200.5\n0.5,1.5,7\n"
SHEET = "ID,Text,Parent\nR0,Café – 3 m/s²,\nR1,Two,R0\n"


def each(*groups):
    forms = {name: form for group in groups for name, form in group.items()}
    return pytest.mark.parametrize("saved", forms.values(), ids=forms)


def log_of(content, *wanted):
    return recordings(write("my logs/é 1.csv", content), wanted)[0].log


@each(ENCODED, {"non-breaking spaces": lambda text: text.replace("  ", "\u00a0\u00a0").replace(": ", ":\u00a0")})
def test_yaml(saved):
    assert meaning(write("my files/é.yaml", saved(YAML))) == meaning(write("clean.yaml", YAML))


@each(ENCODED, TABULAR, NUMERIC)
def test_a_log(saved):
    log = log_of(saved(LOG), "accel", "distance")
    assert [list(values) for values in (log.time, log.signals["accel"], log.signals["distance"])] == [
        [0, 0.5],
        [-0.25, 1.5],
        [1200.5, 7],
    ]
    assert log.units == {"accel": "m/s²", "distance": "m"}


def test_a_log_in_a_workbook_behind_a_cover_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Exported from the rig"])
    sheet = book.create_sheet()
    for row in (["time", "x"], [0, 1.5], [1, 2]):
        sheet.append(row)
    book.save("a.xlsx")
    assert list(log_of(Path("a.xlsx").read_bytes(), "x").signals["x"]) == [1.5, 2]


@each(ENCODED, TABULAR)
def test_a_sheet_of_requirements(saved):
    bring_in(write("a.csv", saved(SHEET)))
    assert [(r.id, r.text, len(r.parents)) for r in read().values()] == [("R0", "Café – 3 m/s²", 0), ("R1", "Two", 1)]


@each(ENCODED)
def test_reqif(saved):
    bring_in(write("a.reqif", saved((Path(__file__).parents[1] / "exchange/brakes.reqif").read_text())))
    assert read()["BR-1"].title == "Sécurité"


@pytest.mark.parametrize(
    "times",
    [
        ("2026-03-12T23:59:59Z", "2026-03-13T01:00:01+01:00"),
        ("12/03/2026 23:59:59", "13/03/2026 00:00:01"),
        ("3/12/2026 11:59:59 PM", "3/13/2026 12:00:01 AM"),
        ("03.04.2026 23:59:59", "04.04.2026 00:00:01"),
        ("12 Mar 2026 23:59:59", "13 Mar 2026 00:00:01"),
    ],
)
def test_spellings_of_time_stamps(times):
    assert list(log_of("time,x\n{},1\n{},2\n".format(*times)).time) == [0, 2]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("time;x\n03/04/2026;1\n04/04/2026;2\n", '"04/04/2026" is ambiguous'),
        ("time,x\n46105.5,1\n46105.50001,2\n", "seconds, or a spreadsheet's date"),
        ("time;x\n0;1,234\n1;2\n", ':2: column "x": "1,234" is ambiguous'),
    ],
)
def test_what_is_ambiguous_is_named(content, named):
    with pytest.raises(BadInput, match=named):
        log_of(content, "x")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Тормоз", "cp1251"), ("制动距离", "gbk"), ("ブレーキ", "shift_jis"), ("止まること", "shift_jis")],
)
def test_another_code_page_is_refused_and_not_misread(text, encoding):
    with pytest.raises(BadInput, match=r"a.csv:3: .*\n.*UTF-8"):
        bring_in(write("a.csv", f"ID,Text\nA,a\nB,{text}\n".encode(encoding)))


@pytest.mark.parametrize("text", ["“l’œil”—’tis", "‚a‘ ‹b› ƒx ‰", "Šešir žuži"])
def test_western_punctuation_is_not_taken_for_japanese(text):
    assert decode(text.encode("cp1252"), Path("a.csv")) == text


def test_a_spreadsheets_dates_are_read_once_the_unit_is_given():
    path = write("a.csv", "time,x\n46105.5,1\n46105.75,2\n")
    assert list(recordings(path, columns={"time": "(day)"})[0].log.time) == [0, 6 * 3600]


@pytest.mark.parametrize(("other", "value"), [("2,5", 1.234), ("2.5", 1234)])
def test_the_rest_of_a_column_settles_a_number(other, value):
    assert log_of(f"time;x\n0;1,234\n1;{other}\n", "x").signals["x"][0] == value


def reviewed_on(date):
    return write(
        "a.yaml", f"requirements: [{{id: R}}]\nverifiers: [{{id: V, review: {{result: pass, by: us, date: '{date}'}}}}]"
    )


@pytest.mark.parametrize("date", ["2026/3/24", "24.03.2026", "24/03/2026", "3/24/2026", "March 24, 2026", "24-Mar-26"])
def test_spellings_of_a_date_in_yaml(date):
    assert whole_specification(reviewed_on(date)).verifiers[0].method.date == datetime.date(2026, 3, 24)


@pytest.mark.parametrize(
    ("date", "cause"), [("03/04/2026", "ambiguous"), ("soon", "not a date"), ("26/03/24", "not a")]
)
def test_an_unclear_date_in_yaml_is_named(date, cause):
    assert any(date in message and cause in message for message in messages(reviewed_on(date)))


@pytest.mark.parametrize(
    "check",
    [
        "min(`imu.a`) ≥ −3 m/s²",
        "min(`imu.a`)\u00a0>=\u00a0–3\u202fm/s²\u200b",
        "“min(`imu.a`) >= ‑3 m/s²”",
        "min(“imu.a”) >= -3 m/s²",
        "min(‘imu.a’) >= -3 m/s²",
        "“min(‘imu.a’) >= -3 m/s²”",
    ],
)
def test_a_check_from_a_word_processor(check):
    assert parse(check) == parse("min(`imu.a`) >= -3 m/s^2")


def test_a_pasted_level_is_a_number():
    assert [typed(text) for text in ("−5", "–0.5", "5\u00a0", "−36\u00a0km/h", "–")] == [-5, -0.5, 5, -10, "–"]
