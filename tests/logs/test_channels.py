"""ROS bags, MCAP, MDF, ULog and MAT."""

import csv
import json
import random
import shutil
import sqlite3
import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from asammdf import Signal

from channel_files import can_mdf, json_mcap, mdf, number, ros_bag, temperature, ulog
from recorded import recordings, verified, write_log, write_requirements
from vv.base.hashing import hash_file
from vv.base.problems import BadInput
from vv.logs.columns import signal_name
from vv.logs.options import LogOptions
from vv.logs.signals_file import SignalsFile, read_signals_file
from vv.logs.summary import summarise

TIMES = np.arange(501) / 100
DBC = """VERSION ""
BU_: ECU
BO_ 256 Drive: 8 ECU
 SG_ Speed : 0|16@1+ (0.01,0) [0|655] "km/h" ECU
 SG_ Gear : 16|8@1+ (1,0) [0|3] "" ECU
VAL_ 256 Speed 65535 "not available" ;
VAL_ 256 Gear 0 "P" 1 "D" ;
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def outcomes(log, *checks, **options):
    shutil.rmtree("run", ignore_errors=True)
    run = verified(write_requirements(*checks), log, **options)
    return [(own.verdict, own.reason) for own in run.results.cases[0].verifiers.values()]


def verdicts(log, *checks, **options):
    return [verdict for verdict, _ in outcomes(log, *checks, **options)]


def signals_file(text):
    Path("signals.yaml").write_text(text)
    return read_signals_file(Path("signals.yaml"))


def one_of_each(kind, fast, slow=TIMES[::10]):
    """A recording with a signal that is 1 at the times `fast`, beside another. Gives it and that signal's name."""
    if kind == "mcap":
        messages = [*(("/a", t, {"z": 1}) for t in fast), *(("/b", t, {"z": 2}) for t in slow)]
        return json_mcap("drive.mcap", messages, chunk_size=2000), "/a.z"
    if kind in ("bag", "SQLITE3", "MCAP"):
        messages = [*(("/a", t, number(1.0)) for t in fast), *(("/b", t, number(2.0)) for t in slow)]
        return ros_bag("drive.bag" if kind == "bag" else "drive", messages, kind), "/a.data"
    if kind == "ulog":
        return ulog("drive.ulg", [*(("a", 0, t, 1) for t in fast), *(("b", 0, t, 2) for t in slow)]), "a.z"
    if kind == "mat":
        scipy.io.savemat("drive.mat", {"a": {"time": fast, "z": fast * 0 + 1}, "time": slow, "b": slow})
        return Path("drive.mat"), "a.z"
    groups = [(name, [Signal(t * 0 + 1, t, name=name)]) for name, t in (("a", fast), ("b", slow))]
    return mdf("drive.mf4", *groups, version=kind), "a"


KINDS = ["mcap", "bag", "SQLITE3", "MCAP", "ulog", "mat", "3.30", "4.10"]


def test_the_answers_for_real_files(shared_data):
    folder = shared_data / "logs" / "binary"
    rows = list(csv.DictReader((folder / "answers.tsv").read_text().splitlines(), delimiter="\t"))
    before = hash_file(folder / "canedge.MF4")
    found = {name: summarise(folder / name, LogOptions()) for name in {row["file"] for row in rows}}
    for row in rows:
        name = signal_name(row["channel"].partition(" (")[0])
        (own,) = [signal for signal in found[row["file"]].signals if signal_name(signal.name) == name]
        assert (own.count, own.min, own.max) == pytest.approx([float(row[key]) for key in ("count", "min", "max")])
    assert [summary.damage for summary in found.values()] == [None] * 7
    assert hash_file(folder / "canedge.MF4") == before, "a file that was not finalised is left as it is"


@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_signal_passes_on_its_own_clock(kind):
    log, name = one_of_each(kind, TIMES[1:-1])
    assert verdicts(log, f"always(`{name}` < 2)", f"max(`{name}`) > 1") == ["pass", "fail"]
    (recording,) = recordings(log, [name])
    assert list(recording.log.signals) == [name]
    assert recording.log.length == pytest.approx(5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("kept", [np.r_[100:501], np.r_[0:400], np.r_[0:200, 300:501]], ids=["late", "early", "gap"])
def test_a_dropout_never_passes(kind, kept):
    log, name = one_of_each(kind, TIMES[kept])
    assert verdicts(log, f"always(`{name}` < 2)", f"max(`{name}`) < 2") == ["inconclusive"] * 2


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_is_cut_never_passes_and_says_so(kind):
    log, name = one_of_each(kind, TIMES)
    file = next(p for p in log.iterdir() if p.suffix != ".yaml") if log.is_dir() else log
    whole, chance = file.read_bytes(), random.Random(1)
    for length in [0, 3, 30, *(chance.randrange(len(whole)) for _ in range(25)), len(whole) - 1]:
        file.write_bytes(whole[:length])
        try:
            said = summarise(log, LogOptions()).damage
            assert recordings(log, [name])[0].fault or not said
        except BadInput as error:
            said = str(error)
        is_at_a_seam = kind == "ulog" and (len(whole) - length) % 17 == 0  # nothing marks the end of a ULog
        assert is_at_a_seam or "cut short" in said, length


def test_real_files_that_are_cut_or_spoilt_give_an_error_or_a_result(shared_data):
    chance = random.Random(2)
    for source in (
        p for p in sorted((shared_data / "logs" / "binary").rglob("*.*")) if p.suffix not in (".tsv", ".yaml")
    ):
        whole, copy = source.read_bytes(), Path(source.name)
        for length in (len(whole) * 2 // 3, *(chance.randrange(len(whole)) for _ in range(3))):
            copy.write_bytes(whole[:length])
            try:
                said = summarise(copy, LogOptions()).damage
            except BadInput as error:
                said = str(error)
            assert "cut short" in said, (source.name, length)


def test_what_a_cut_file_shows_to_fail_has_failed():
    log = json_mcap("drive.mcap", [("/a", t, {"z": t}) for t in TIMES], chunk_size=1000)
    log.write_bytes(log.read_bytes()[: log.stat().st_size // 2])
    assert verdicts(log, "always(a_z < 1)", "always(a_z < 9)") == ["fail", "error"]


def test_a_listed_dropout_counts_for_the_topics_that_lost_a_sample():
    samples = [*(("a", 0, t, 1) for t in np.delete(TIMES, [203, 204, 205])), *(("b", 0, t, 1) for t in TIMES[::100])]
    log = ulog("drive.ulg", samples, [(2.025, 30)])
    assert verdicts(log, "always(a_z < 2)", "always(b_z < 2)") == ["inconclusive", "pass"]


def test_an_ambiguous_or_unknown_name_gets_its_candidates():
    log = ulog("drive.ulg", [("battery", n, t, n) for n in (0, 1) for t in TIMES])
    with pytest.raises(BadInput, match=r"ambiguous: it may be `battery/0.z`, `battery/1.z`"):
        verdicts(log, "max(battery_z) < 1")
    with pytest.raises(BadInput, match=r"no log holds\n.*`battery/0.z`, `battery/1.z`"):
        verdicts(log, "max(z) < 1")
    assert verdicts(log, "max(`battery/0.z`) < 1", "max(battery_1_z) < 1") == ["pass", "fail"]
    log = mdf("drive.mf4", *((g, [Signal(TIMES * 0 + n, TIMES, name="v")]) for n, g in enumerate(["front", "rear"])))
    with pytest.raises(BadInput, match=r"`front.v`, `rear.v`"):
        verdicts(log, "max(v) < 1")
    assert verdicts(log, "max(`front.v`) < 1", "max(`rear.v`) < 1") == ["pass", "fail"]


def test_one_signals_file_serves_logs_of_several_formats():
    own = signals_file(
        "signals:\n  speed: [{channel: /odom.v, unit: m/s}, {channel: VehSpd, unit: m/s}]\n  unused: x\n"
    )
    Path("logs").mkdir()
    json_mcap("logs/a.mcap", [("/odom", t, {"v": 10}) for t in TIMES])
    mdf("logs/b.mf4", ("g", [Signal(TIMES * 0 + 45, TIMES, "km /  h", "VehSpd")]))
    write_log("logs/c.csv", "time,speed (km/h)", (0, 55), (1, 55))
    ros_bag("logs/d", [("/other", t, number(1.0)) for t in TIMES])
    run = verified(write_requirements("max(speed) < 50 km/h"), "logs", signals=own)
    assert [case.verdict for case in run.results.cases] == ["pass", "pass", "fail", "inconclusive"]
    assert {"signals.yaml", "logs/d/d.db3", "logs/a.mcap"} <= run.results.provenance.files.keys()
    with pytest.raises(BadInput, match=r"signals.yaml:1.*is in km/h in b.mf4, and not in s"):
        verdicts("logs/b.mf4", "max(v) < 1 s", signals=signals_file("signals: {v: {channel: VehSpd, unit: s}}"))


def test_the_clock_is_chosen_and_named():
    log = ros_bag("drive", [("/t", t, temperature(t, 100 + t / 2)) for t in TIMES])
    check = "time_of(t_temperature >= 4) < 3 s"
    assert (verdicts(log, check), verdicts(log, check, time="header.stamp")) == (["fail"], ["pass"])
    assert "recorded" in recordings(log, ["/t.temperature"])[0].clock
    assert "header" in recordings(log, ["/t.temperature"], time="header.stamp")[0].clock
    with pytest.raises(BadInput, match="has no time"):
        recordings(ros_bag("bare", [("/n", t, number(1.0)) for t in TIMES]), ["/n.data"], time="header.stamp")


@pytest.mark.parametrize("mode", ["FILE", "MESSAGE"])
def test_compressed_bags(mode):
    log = ros_bag("drive", [("/a", t, number(t)) for t in TIMES], compression=mode)
    assert recordings(log, ["/a.data"])[0].log.signals["/a.data"].max() == 5


def test_a_bag_that_lacks_a_part_is_cut_short():
    log = ros_bag("drive", [("/a", t, number(t)) for t in TIMES])
    index = log / "metadata.yaml"
    index.write_text(index.read_text().replace("  - drive.db3", "  - drive.db3\n  - drive_1.db3"))
    assert "drive_1.db3 is missing" in summarise(log, LogOptions()).damage


def test_a_bag_with_no_types_takes_them_from_a_release_or_from_files():
    log = ros_bag("drive", [("/a", t, number(t)) for t in TIMES]) / "drive.db3"
    with sqlite3.connect(log) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    assert summarise(log, LogOptions()).signals[0].max == 5
    database.executescript("UPDATE topics SET type = 'ours/msg/Speed'")
    database.close()
    with pytest.raises(BadInput, match="does not define ours/msg/Speed"):
        recordings(log, ["/a.v"])
    Path("ours/msg").mkdir(parents=True)
    Path("ours/msg/Speed.msg").write_text("float64 v\n")
    assert verdicts(log, "max(a_v) == 5", signals=signals_file("messages: ours\nros: humble")) == ["pass"]


def test_protobuf_lists_and_texts():
    from google.protobuf.duration_pb2 import Duration
    from mcap_protobuf.writer import Writer

    with Path("p.mcap").open("wb") as file, Writer(file) as writer:
        for second in range(1, 5):
            writer.write_message("/d", Duration(seconds=second), second * 10**9)
    assert verdicts("p.mcap", "max(d_seconds) == 4") == ["pass"]
    log = json_mcap("j.mcap", [("/o", t, {"mode": "on", "seen": [{"x": 1}] * int(t > 1)}) for t in TIMES])
    checks = 'always(o_mode == "on")', "max(`/o.seen.length`) == 1", "always(`/o.seen[0].x` < 2)"
    assert verdicts(log, *checks) == ["pass", "pass", "inconclusive"]


def test_invalid_samples_and_texts_in_mdf():
    gear = Signal(
        (TIMES > 1).astype("u1"), TIMES, name="gear", conversion={"val_0": 0, "text_0": "P", "val_1": 1, "text_1": "D"}
    )
    log = mdf("drive.mf4", ("g", [gear, Signal(TIMES, TIMES, "U/  min", "n", invalidation_bits=TIMES == 2)]))
    assert verdicts(log, 'last(gear) == "D"', "always(n < 9 rpm)") == ["pass", "inconclusive"]
    assert verdicts(log, "max(gear) < 2") == ["pass"]


@pytest.mark.parametrize(("raw", "verdict"), [(4000, "pass"), (6000, "fail"), (65535, "inconclusive")])
def test_raw_can_is_decoded_with_a_dbc_file(raw, verdict):
    log = can_mdf("can.mf4", [(t, 256, struct.pack("<HB5x", raw if t == 2 else 100, 1)) for t in TIMES])
    Path("car.dbc").write_text(DBC)
    own = SignalsFile(dbc=((Path("car.dbc"), 0),))
    checks = "always(Speed < 50 km/h)", 'always(`Drive.Gear` == "D")', "max(Gear) == 1"
    assert verdicts(log, *checks, signals=own) == [verdict, "pass", "pass"]
    with pytest.raises(BadInput, match="--dbc"):
        verdicts(log, checks[0])


def test_mat_files_as_matlab_and_simulink_save_them():
    signals = np.array([(TIMES[:, None] * 2, "speed"), (np.c_[TIMES, -TIMES], "xy")], [("values", "O"), ("label", "O")])
    scipy.io.savemat("sim.mat", {"out": {"time": TIMES, "signals": signals}, "gain": 3.0, "T": TIMES[::-1], "t": TIMES})
    assert verdicts("sim.mat", "max(speed) == 10", "min(`xy(2)`) == -5", "first(T) == 5") == ["pass"] * 3
    scipy.io.savemat("file.mat", {"ans": np.array([TIMES, TIMES * 3])})
    assert verdicts("file.mat", "max(`ans(2)`) == 15", time="ans(1)") == ["pass"]


def test_a_modelica_result(shared_data):
    source = shared_data / "logs" / "binary" / "DoublePendulum_Dymola-7.4.mat"
    assert verdicts(source, "max(`revolute1.tau`) > 0.8 N*m", "always(`damper.d` > 0 N*m*s/rad)") == ["pass"] * 2
    tables = {k: v for k, v in scipy.io.loadmat(source, chars_as_strings=False).items() if k[0] != "_"}
    scipy.io.savemat("stopped.mat", tables | {"data_2": tables["data_2"][:, :251]}, format="4")
    assert "cut short: the simulation stopped at 1.5 s of 3 s" in summarise(Path("stopped.mat"), LogOptions()).damage


def test_the_commands(project):
    log = json_mcap(project.folder / "a.mcap", [*(("/a", t, {"z": t}) for t in TIMES), ("/b", 0.005, {"z": 0})])
    info = json.loads(project.vv("log", "info", "a.mcap", "--json").stdout)["signals"][0]
    assert info.items() >= {"name": "/a.z", "unit": None, "count": 501, "min": 0, "max": 5}.items()
    project.write("s.yaml", "signals: {height: {channel: /a.z, unit: m}}")
    compared = project.vv("compare", "a.mcap", "a.mcap", "--signal", "height", "--signals", "s.yaml", "--json")
    assert json.loads(compared.stdout)["unit"] == "m"
    write_requirements("max(height) < 6 m", path=project.folder / "r.yaml")
    project.write("suite.yaml", "requirements: r.yaml\nrecordings: [{name: track, logs: a.mcap, signals: s.yaml}]")
    assert project.vv("run", "suite.yaml", "--no-pdf").returncode == 0
    log.write_bytes(log.read_bytes()[:-20])
    assert "cut short" in project.vv("log", "info", "a.mcap").stdout
    write_log(project.folder / "t.csv", "time,Speed (km/h),mode", (0, 1, "a"), (1, None, "b"))
    rows = json.loads(project.vv("log", "info", "t.csv", "--json").stdout)["signals"]
    assert [(row["name"], row["unit"], row["count"]) for row in rows] == [("speed", "km/h", 1), ("mode", "text", 2)]


def test_ditto_marks_swallow_no_row_of_a_table():
    write_log("d.csv", "time,v,note", "0,1,dry", '1,2,"', '2,99,"', "3,1,")
    with pytest.raises(BadInput, match=r"d.csv:3: a lone quote"):
        verdicts("d.csv", "max(v) < 50")


def test_a_frame_that_is_too_short_gives_no_value():
    log = can_mdf("can.mf4", [(t, 256, b"\1\0" if t == 2 else bytes(8)) for t in TIMES])
    Path("car.dbc").write_text(DBC)
    own = SignalsFile(dbc=((Path("car.dbc"), 0),))
    assert verdicts(log, "always(Speed < 1 km/h)", "always(Gear == 0)", signals=own) == ["pass", "inconclusive"]


def test_two_samples_or_a_stamp_that_sticks_do_not_cover_a_recording():
    log = json_mcap("a.mcap", [("/a", 0, {"z": 1}), ("/a", 5, {"z": 1})])
    assert verdicts(log, "always(a_z < 2)") == ["inconclusive"]
    log = ros_bag("drive", [("/t", t, temperature(1.0, 100 + min(t, 2))) for t in TIMES])
    assert verdicts(log, "always(t_temperature < 2)", time="header.stamp") == ["inconclusive"]
