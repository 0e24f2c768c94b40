"""Pacing, on a clock that the test turns; and what a run says of cases in real time."""

import csv
from pathlib import Path

import pytest

import vv
from vv.execution.real_time import Pace
from vv.protocol.messages import Reset, State, Step


def paced(work, answers, keeps_time=False):
    """Steps of 1 s, with the given seconds for the components and for the simulator's answer at each."""
    now, sent, delays = [100.0], [], iter([7, *answers])

    def sleep(seconds):
        now[0] += seconds

    def ask(message):
        assert getattr(message, "signals", ["x"]) == ["x"]
        sent.append(now[0] - 107)
        sleep(next(delays))
        return State(0, {"x": 0})

    pace = Pace(ask, keeps_time, lambda: now[0], sleep)
    states, arrived = [pace.ask(Reset({}, {}, 0, 1.0, ["x", "lateness"]))], []
    for seconds in work:
        sleep(seconds)
        states.append(pace.ask(Step({})))
        arrived.append(now[0] - 107)
    missed, late = ([state.signals[name] for state in states[1:]] for name in ("missed_deadlines", "lateness"))
    return sent[1:], arrived, missed, late


def test_steps_go_out_on_the_tick_and_do_not_drift():
    assert paced([0.5] * 3, [0.25] * 3) == ([1, 2, 3], [1.25, 2.25, 3.25], [0, 0, 0], [0.25] * 3)


def test_a_simulator_with_its_own_clock_gets_commands_at_once_and_no_state_is_taken_early():
    assert paced([0.25] * 2, [0.5, 1], keeps_time=True) == ([0.25, 1.25], [1, 2.25], [0, 0], [0, 0.25])


def test_each_deadline_that_a_stall_passes_is_counted_once_and_the_schedule_catches_up():
    assert paced([0, 2.5, 0, 0], [0] * 4) == ([1, 3.5, 3.5, 4], [1, 3.5, 3.5, 4], [0, 2, 2, 2], [0, 1.5, 0.5, 0])


def test_a_stall_in_the_last_answer_is_counted():
    assert paced([0, 0], [0, 1.5])[2] == [0, 1]


SLOW = """
import time


class Hold:
    def __init__(self, gain):
        self.gain = gain

    def step(self, t, inputs):
        time.sleep(0.12 if self.gain > 1 and t == 0.05 else 0)
        return {"accel": 0.0}
"""


def run(project, **options):
    vv.run_matrix("matrix.yaml", out="out", pdf=False, **options)
    return project.results()["cases"]


@pytest.fixture
def rig(project):
    project.edit("matrix.yaml", "cart.py]}", "cart.py], real_time: true}")
    project.edit("matrix.yaml", "step: 0.1 s\nstop: {after: 5 s}", "step: 0.05 s\nstop: {after: 0.2 s}\nbatch: 4")
    project.edit("cart.py", 'version = "1"', 'version = "1"\n    batch = True')
    project.edit("matrix.yaml", "[0, 0.05]", "[0]")
    project.write("control.py", SLOW)
    return project


def test_a_check_reads_missed_deadlines_and_no_log_is_reused(rig):
    rig.edit("architecture.yaml", "position: m}", "position: m, missed_deadlines: 1, lateness: ms}")
    rig.edit("requirements.yaml", "last(position) > 1 m", "max(missed_deadlines) == 0")
    rig.edit("requirements.yaml", "max(abs(accel)) < 3 m/s^2", "max(lateness) < 60 ms")
    soft, hard = run(rig)
    assert hard["missed_deadlines"] == hard["verifiers"]["V1"]["value"] >= 2  # it sleeps through two
    assert [outcome["verdict"] for outcome in hard["verifiers"].values()] == ["fail", "fail"]
    assert (soft["verifiers"]["V1"]["verdict"] == "pass") == (soft["missed_deadlines"] == 0)
    assert not soft["repeatable"] and not hard["repeatable"]
    assert "2 cases ran in real time and are not repeatable" in Path("out/index.html").read_text()
    page = Path("out/cases/case-2.html").read_text()
    assert "it is not repeatable" in page and "That command repeats it" not in page
    with Path("out/results.csv").open(encoding="utf-8-sig") as file:
        assert [row["repeatable"] for row in csv.DictReader(file)] == ["no", "no"]
    assert [case["reused"] for case in run(rig)] == [False, False]


def test_one_rig_serves_one_case_at_a_time_and_deadlines_are_logged_unasked(rig):
    rig.edit("cart.py", "vv.run_simulator", 'print("up", file=open("starts.log", "a"), flush=True)\nvv.run_simulator')
    assert run(rig, jobs=2)[1]["missed_deadlines"] >= 2
    assert Path("starts.log").read_text() == "up\n"


def test_without_real_time_there_are_no_deadlines_to_pass(rig):
    rig.edit("matrix.yaml", ", real_time: true", "")
    assert [(case["repeatable"], case["missed_deadlines"]) for case in run(rig, jobs=1)] == [(True, None)] * 2
    rig.edit("architecture.yaml", "position: m}", "position: m, missed_deadlines: 1}")
    assert all(case["verdict"] == "error" and "real_time: true" in case["reason"] for case in run(rig, jobs=1))
