"""vv asks where a clock or a unit is in doubt, and passes over no file in silence."""

import json
import re
import shlex
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from projects import vv
from recorded import recordings, verified, write_log, write_requirements
from vv.base.problems import BadInput
from vv.logs.options import parse_columns

STEPS = range(30)


def pasted(hint):
    """The options that each flag of a hint gives."""
    for flag in re.findall(r'--column "[^"]*"|--(?:time-unit|time|by) [\w:]+|--mixed-rows', hint):
        name, *value = shlex.split(flag)
        given = {"--column": parse_columns(value) if name == "--column" else None, "--by": value, "--mixed-rows": True}
        yield {name[2:].replace("-", "_").replace("column", "columns"): given.get(name, "".join(value))}


def asked(log, **options):
    with pytest.raises(BadInput) as refusal:
        recordings(log, ["x"], **options)
    [problem] = refusal.value.problems
    assert problem.where.file == log and problem.where.line
    return [options | more for more in pasted(problem.hint)]


@pytest.mark.parametrize(
    ("header", "times", "options", "length"),
    [
        ("timestamp", [20_000_000 + 100_000 * n for n in STEPS], {}, 2.9),
        ("timestamp", [1_200_000_000 + 20_000 * n for n in STEPS], {}, 0.58),
        ("%time", [1_700_000_000_000_000_001 + 100_000_000 * n for n in STEPS], {}, 2.9),
        ("time", [1_700_000_000_000 + 100 * n for n in STEPS], {}, 2.9),
        ("time", [1_700_000_000_000_000 + 100_000 * n for n in STEPS], {}, 2.9),
        ("time_ms", [100 * n for n in STEPS], {"time": "time_ms"}, 2.9),
        ("TimeUS", [100 * n for n in STEPS], {"time": "TimeUS"}, 0.0029),
        ("elapsed_min", list(STEPS), {"time": "elapsed_min"}, 1740),
        ("time", [f"12:{n:02}" for n in STEPS], {}, 29),
        ("time", [123_545 + n + 40 * (n >= 15) for n in STEPS], {}, 29),
        ("time", [20310304123545 + n + 40 * (n >= 15) for n in STEPS], {}, 29),
    ],
)
def test_a_clock_in_doubt_is_asked_about_and_the_first_hint_is_right(header, times, options, length):
    log = write_log("a.csv", f"{header},x", *((time, 0) for time in times))
    [found] = recordings(log, ["x"], **asked(log, **options)[0])
    assert found.log.length == pytest.approx(length, rel=1e-9)


@pytest.mark.parametrize(
    ("header", "times", "length"),
    [
        ("time", [999 * n for n in STEPS], 999 * 29),
        ("time", [1_700_000_000 + 3600 * n for n in STEPS], 3600 * 29),
        ("time", [n // 3 for n in STEPS], 9),
        ("time (s)", [5000 * n for n in STEPS], 5000 * 29),
        ("time", [50 * n for n in STEPS], 50 * 29),
    ],
)
def test_a_plausible_clock_is_read_with_no_question(header, times, length):
    [found] = recordings(write_log("a.csv", f"{header},x", *((time, n) for n, time in enumerate(times))), ["x"])
    assert found.log.length == length


def test_the_last_hint_gives_the_old_reading():
    log = write_log("a.csv", "time,x", *((5000 * n, 0) for n in STEPS))
    assert recordings(log, ["x"], **asked(log)[-1])[0].log.length == 5000 * 29


def test_a_hint_for_one_of_several_logs_leaves_the_others_as_they_are():
    write_log("a.csv", "time (s),x", (0, 0), (1, 5))
    write_log("b.csv", "time,x", (0, 0), (100_000, 0.1))
    requirements = write_requirements("max(derivative(x)) < 2")
    with pytest.raises(BadInput) as refusal:
        verified(requirements, "a.csv", "b.csv")
    cases = verified(requirements, "a.csv", "b.csv", **next(pasted(refusal.value.problems[0].hint))).results.cases
    assert [(case.length, case.verdict) for case in cases] == [(1, "fail"), (0.1, "pass")]
    assert [case.clock for case in cases] == ['the column "time (s)", in s', 'the column "time", in us']


def test_two_clocks_are_asked_about_only_where_they_disagree():
    log = write_log("a.csv", "time,sim_time,x", *((n, n / 10, 0) for n in STEPS))
    assert [recordings(log, ["x"], **options)[0].log.length for options in asked(log)] == [29, 2.9]
    log = write_log("b.csv", "time,timestamp,T (K),x", *((n, 1_700_000_000_000 + 1000 * n, 7 * n, 0) for n in STEPS))
    assert recordings(log, ["x"])[0].log.length == 29


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("time,id,name,x", [(n // 2, n % 2, "AB"[n % 2], 10 + 20 * (n % 2)) for n in STEPS]),
        ("time,which,x", [(n // 2, "AB"[n % 2], n) for n in STEPS]),
        ("time,part,x", [(n / 10, "motor", 70) if n % 10 == 5 else (n / 10, "pack", 20 + n % 2) for n in range(90)]),
        ("time,drone,x", [(n, 2, 70) if 9000 < n < 9020 and n % 2 else (n, 1, 20) for n in range(9100)]),
        ("time,vehicle_id,x", [(n / 100, 7 + n % 2, n) for n in STEPS]),
    ],
)
def test_rows_of_several_things_are_asked_about(header, rows):
    log = write_log("a.csv", header, *rows)
    assert [len(recordings(log, ["x"], **options)) for options in asked(log)] == [2, 1]


def test_messages_that_each_carry_other_signals_are_one_log():
    log = write_log("a.csv", "time,id,x,y", *((n, 1, n, None) if n % 2 else (n, 2, None, n) for n in STEPS))
    assert len(recordings(log, ["x", "y"])) == 1


def test_a_modelica_derivative_is_a_name():
    log = write_log("a.csv", '"time","h","der(h)"', (0, 1, 0), (0.1, 0.9, -2))
    assert recordings(log)[0].log.units == {"h": "1", "der_h": "1"}
    requirements = write_requirements("min(`der(h)`) > -1 m/s")
    with pytest.raises(BadInput) as refusal:
        verified(requirements, log)
    assert verified(requirements, log, **next(pasted(refusal.value.problems[0].hint))).results.verdict == "fail"


def test_a_row_of_units_may_hold_a_rate_and_a_unit_that_is_not_known():
    log = write_log("a.csv", "timestamps,Speed,Engine,Gear", "s,km/h,1/min,Gang", (0, 40, 800, 1), (0.1, 58, 900, 2))
    assert verified(write_requirements("max(speed) < 50 km/h"), log).results.verdict == "fail"


def test_no_log_changes_the_reading_of_another():
    write_log("a.csv", "time (s),speed (m/s)", (0, 1), (1, 2))
    write_log("b.csv", "time (s),speed (km/h)", (0, 40), (1, 50))
    requirements = write_requirements("max(speed) < 50 km/h", "max(speed) < 45")
    alone, [_, second] = (verified(requirements, *logs).results.cases for logs in (["b.csv"], ["a.csv", "b.csv"]))
    assert second.verifiers == alone[0].verifiers and {own.verdict for own in second.verifiers.values()} == {"fail"}


def test_every_log_below_a_folder_is_read_and_all_else_is_named():
    for name in ("a.csv", "b.txt", "day 2/c.csv", "elsewhere/d.log", ".cache/e.csv", "old/logs/f.csv"):
        write_log(f"logs/{name}", "time,speed", (0, 1), (1, 9 if name != "a.csv" else 1))
    Path("logs/elsewhere").rename("linked")
    Path("logs/link").symlink_to("../linked")
    Path("logs/g.json").write_text(json.dumps([{"time": 0, "speed": 1}, {"time": 1, "speed": 9}], indent=1))
    Path("logs/h.json").write_text(json.dumps({"time": [0, 1], "speed": [1, 9]}, indent=1))
    others = {"README.txt": "The speed over time of 2 drives.", "meta.json": '{"speed": 50}', "index.csv": "a,b\n1,2"}
    for name, text in (others | {"old/vv-run.json": "{}", "map.png": "\0"}).items():
        Path("logs", name).write_text(text)
    results = verified(write_requirements("max(speed) < 5"), "logs").results
    assert {case.source: case.verdict for case in results.cases} == {
        "a.csv": "pass",
        **dict.fromkeys(["b.txt", "c.csv", "d.log", "g.json", "h.json"], "fail"),
    }
    assert all(f"logs/{name}" in results.provenance.notes[0] for name in (*others, "old", "map.png"))


def test_a_file_that_is_no_log_changes_no_exit_code_and_a_broken_log_does():
    write_log("logs/a.csv", "time,speed", (0, 1), (1, 1))
    Path("logs/notes.txt").write_text("Dry, and 12 degrees.")
    said = vv("verify", write_requirements("max(speed) < 5"), "logs", "--no-pdf", expect=0).stdout
    assert "Not judged, since it is no log that vv can read: logs/notes.txt." in said
    write_log("logs/b.txt", "zeit,speed", (0, 1), (1, 9), (2, 9))
    assert "--time" in vv("verify", "r.yaml", "logs", expect=2).stderr


def test_a_gear_and_a_flag_that_a_signal_follows_are_no_things():
    rows = ((n, 1 + n // 10 % 3, int(n % 7 == 0), 10 * (n // 10 % 3) + 99 * (n % 7 == 0)) for n in range(200))
    assert len(recordings(write_log("a.csv", "time,gear,spike,x", *rows), ["x"])) == 1


def test_a_unit_for_the_logs_that_lack_one_does_not_relabel_the_others():
    logs = write_log("a.csv", "time,current", (0, 3), (1, 3)), write_log("b.csv", "time,current (kA)", (0, 3), (1, 3))
    requirements, columns = write_requirements("max(current) < 100 A"), {}
    for _ in range(2):
        with pytest.raises(BadInput) as refusal:
            verified(requirements, *logs, columns=columns)
        columns |= next(
            pasted(
                refusal.value.problems[-1].hint
                if columns
                else next(p.hint for p in refusal.value.problems if "--column" in p.hint)
            )
        )["columns"]
    assert columns == {"current": "(A)", "current (kA)": "(kA)"}
    for order in (columns, dict(reversed(columns.items()))):
        assert [case.verdict for case in verified(requirements, *logs, columns=order).results.cases] == ["pass", "fail"]


def test_bytes_in_parquet_are_text():
    pq.write_table(pa.table({"time": [0.0, 1.0], "state": [b"OK", b"FAULT"]}), "a.parquet")
    assert verified(write_requirements('always(state != "FAULT")'), "a.parquet").results.verdict == "fail"
