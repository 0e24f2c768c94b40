"""Whatever is read gives a result or a problem with a place. Any other exception fails these tests."""

import shutil
from pathlib import Path

from hypothesis import example, given, settings
from hypothesis import strategies as st

from exchanging import bring_in, read, write
from recorded import recordings
from vv.base.problems import BadInput
from vv.checks.resolve import resolve_check
from vv.checks.syntax import CheckError
from vv.workflows.check import check_path

TESTS = Path(__file__).parents[1]
YAML_BITS = [*"[]{}:,-#&*!|>?'\"\\%\n\t \0\x85\u00a0\ufeff", "&a ", "*a", "<<: ", "---\n", "id: ", "links: ", "under: "]
CHECK_BITS = [
    *"()[],`+-*/<>=^²“”‘’−.0 ",
    "max",
    "always",
    " until ",
    " not ",
    " and ",
    "x",
    " m/s",
    "1e999",
    "1 s",
    "%",
]
TABLE_BITS = [
    *',;\t|"\n\r .-:/0\0é',
    "sep=;\n",
    "time",
    "x",
    "ID",
    "Parent",
    "1,234",
    "03/04/2026",
    "(ms)",
    "nan",
    "1e999",
]


def damaged(text, bits):
    """The text with some stretches replaced, in one of several encodings."""

    def apply(edits, encoding):
        result = text
        for place, length, bit in edits:
            result = result[:place] + bit + result[place + length :]
        return result.encode(encoding, "replace")

    edit = st.tuples(st.integers(0, len(text)), st.sampled_from([0, 0, 1, 3, 20]), st.sampled_from(["", *bits]))
    return st.builds(apply, st.lists(edit, max_size=6), st.sampled_from(["utf-8", "utf-16", "cp1252"]))


def is_clear(problems, file):
    return all(problem.where.file == file and problem.message for problem in problems)


@settings(max_examples=300)
@given(damaged((TESTS / "cart/requirements.yaml").read_text(), YAML_BITS) | st.binary(max_size=40))
def test_the_yaml_loader(content):
    assert is_clear(check_path(write("a.yaml", content)).problems, "a.yaml")


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from(CHECK_BITS), max_size=12).map("".join)
    | damaged("always(x > 1 m implies eventually[0 s, 2 s](abs(x) < 3 m))", CHECK_BITS).map(
        lambda b: b.decode(errors="ignore")
    )
    | st.text(max_size=20)
)
def test_the_check_parser(text):
    try:
        assert resolve_check(text, {"x": "m"}) is not None
    except CheckError as error:
        assert error.message


@settings(max_examples=300)
@given(
    damaged("time (s),x (m)\n0,1.5\n1,2\n2,-3\n", TABLE_BITS)
    | damaged("date;time;x\n03/04/2026;10:00:00;1,5\n13/04/2026;10:00:01;2\n", TABLE_BITS)
    | damaged('{"time": 0, "x": 1}\n{"time": 1, "x": {"y": 2}}\n', TABLE_BITS)
    | st.binary(max_size=40)
)
@example(b"time (m),x\n")
def test_the_table_reader(content):
    try:
        found = recordings(write("a.csv", content), ["x"])
    except BadInput as error:
        assert is_clear(error.problems, "a.csv")
    else:
        assert all(len(values) == len(r.log.time) for r in found for values in r.log.signals.values())


@settings(max_examples=200)
@given(
    damaged('ID,Text,Parent,Links,Under\nA,"one\ntwo",,see: B,\nB,three,A,,A\n', TABLE_BITS)
    | damaged((TESTS / "exchange/brakes.reqif").read_text(), ["_1", "_2", " ", "<x:br/>", "&#10;"])
)
def test_what_import_accepts_check_accepts(content):
    shutil.rmtree("case", ignore_errors=True)
    try:
        done = bring_in(write("a.txt", content), "case/out.yaml")
    except BadInput as error:
        assert is_clear(error.problems, "a.txt")
    else:
        assert len(read("case/out.yaml")) == done.items
