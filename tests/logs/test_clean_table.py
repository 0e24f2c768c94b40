"""The quick reader of long tables gives what the careful one gives: the same logs, and the same refusals."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vv.base.problems import BadInput
from vv.base.tables import table
from vv.logs import clean_table, tables
from vv.logs.log_file import LogFile
from vv.logs.options import LogOptions
from vv.logs.recordings import read_recordings
from vv.logs.wanted import Wanted

ROWS = clean_table.HEAD_LINES + 60
CELLS = [
    *("", " ", "n/a", "nan", "NaN", "+nan", "nan(1)", "inf", "-Infinity", "1e400", "0x10", "1_0", "+1", " 2 ", ".5"),
    *(
        "5.",
        "1e5",
        "1,5",
        '"1,5"',
        '"1.5"',
        ' "x"',
        '"a"b',
        '"open',
        'in"side',
        '"two\nlines"',
        "007",
        "−1",
        "é",
        "1.234",
    ),
    *("true", "#", "1\r2", "1\t", "1d5", "١", "\x1a"),
]
LINES = ["", "# a note", "# a note,,,", ",,,", " , , , ", "time,x,run,mode", "1,2", "99,1,1,a,", "99,1,1,a,b", "```"]


def rows(delimiter=","):
    own = [
        [f"{row / 10:.1f}", f"{np.sin(row):.5f}", f"0{row // 600}", "on" if row > 9 else "idle"] for row in range(ROWS)
    ]
    return [[cell.replace(".", ",") for cell in row] for row in own] if delimiter == ";" else own


def content(cells, delimiter=",", head="", end="\n"):
    lines = [delimiter.join(["time", "x", "run", "mode"]), *map(delimiter.join, cells)]
    return (head + "\n".join(lines) + "\n").replace("\n", end).encode()


def outcome(read, data, path, options):
    try:
        found = read_recordings(LogFile(read(data, path), options), Wanted({"x": "number", "mode": "text"}))
    except BadInput as error:
        return str(error)
    logs = [(one.factors, one.clock, one.log) for one in found]
    return [
        (
            *rest,
            log.time.tolist(),
            repr({n: v.tolist() for n, v in log.signals.items()}),
            log.data,
            log.texts,
            log.units,
        )
        for *rest, log in logs
    ]


def carefully(data, path):
    return tables._read(data, path)[0]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("head", ["", "\ufeff", "Drive 7 at 20 °C\n\n"])
def test_a_clean_table_is_read_quickly_and_alike(tmp_path, delimiter, end, head):
    data, path = content(rows(delimiter), delimiter, head, end), tmp_path / "log.csv"
    quick = tables.read(data, path)
    assert isinstance(quick.columns[1].cells, np.ndarray)
    assert list(quick.lines) == carefully(data, path).lines
    for options in (LogOptions(), LogOptions(by=["run"]), LogOptions(decimal="comma"), LogOptions(decimal="point")):
        assert outcome(tables.read, data, path, options) == outcome(carefully, data, path, options)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from(",;"),
    st.lists(
        st.tuples(st.sampled_from([3, ROWS - 30, ROWS - 1]), st.integers(0, 3), st.sampled_from(CELLS)), max_size=2
    ),
    st.lists(st.sampled_from(LINES), max_size=1),
)
@example(",", [(ROWS - 30, 1, "nan(1)")], [])
@example(",", [(ROWS - 30, 1, "n/a")], [])
@example(",", [], [",,,"])
def test_whatever_is_irregular_gives_the_same_too(tmp_path_factory, delimiter, changes, lines):
    cells, path = rows(delimiter), tmp_path_factory.getbasetemp() / "log.csv"
    for row, column, text in changes:
        cells[row][column] = text
    cells[-10:-10] = [line.split(",") for line in lines]
    data = content(cells, delimiter)
    assert outcome(tables.read, data, path, LogOptions()) == outcome(carefully, data, path, LogOptions())


def test_nanoseconds_since_1970_keep_their_digits(tmp_path):
    data = b"time (ns),x\n" + b"".join(b"%d,1\n" % (1_900_000_000_000_000_001 + 7 * row) for row in range(ROWS))
    [recording] = read_recordings(LogFile(tables.read(data, tmp_path / "a.csv"), LogOptions()), Wanted())
    assert recording.log.time[:3].tolist() == [0, 7e-9, 14e-9]


def test_pieces_join_up(tmp_path, monkeypatch):
    monkeypatch.setattr(clean_table, "_PIECE", 1000)
    data, path = content(rows()), tmp_path / "log.csv"
    assert tables.read(data, path).columns[1].typed
    assert outcome(tables.read, data, path, LogOptions()) == outcome(carefully, data, path, LogOptions())


def test_a_table_too_large_for_the_careful_reader_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_TEXT_ROWS", ROWS - 20)
    assert len(tables.read(content(rows()), tmp_path / "log.csv").lines) == ROWS
    with pytest.raises(BadInput, match="no blank, short or comment row"):
        tables.read(content([*rows(), ["# a note"], ["999", "1", "1", "on"]]), tmp_path / "log.csv")
