import socket
import subprocess
import sys
import time

import numpy as np
import pyarrow.parquet as pq
import pytest

import vv
from disturb import free_port
from projects import outcomes

A, R, M = "architecture.yaml", "requirements.yaml", "matrix.yaml"


def test_a_run_gives_the_closed_form_and_the_contracts_results(project):
    results = project.run(expect=1)
    assert (results["format"], results["verdict"], results["gate"], results["complete"]) == (1, "fail", "all", True)
    assert {name: r["verdict"] for name, r in results["requirements"].items()} == {
        "R0": "fail",
        "R1": "pass",
        "R2": "fail",
    }
    assert results["scores"]["V2"]["by"]["CTL"] == {"soft": 1.0, "hard": 0.0}
    case = results["cases"][0]
    assert {"verdict": "pass", "value": 1, "margin": 2, "unit": "m/s^2"}.items() <= case["verifiers"]["V2"].items()
    table = pq.read_table(project.folder / "out" / case["log"])
    assert table["time"].to_pylist() == [n / 10 for n in range(51)]
    assert table["speed"].to_pylist() == pytest.approx([2 * (1 - 0.95**n) for n in range(51)])
    assert table.schema.field("speed").metadata[b"unit"] == b"m/s"
    assert "completed" in project.last.stderr and "out/index.html" in project.last.stdout


def test_jobs_only_batches_and_the_encoding_change_no_value(project):
    project.edit(
        "control.py", "    def step", "    def reset(self, rng):\n        self.gain += rng.random()\n\n    def step"
    )
    expected = outcomes(project.run("--jobs", "1"))
    alone = project.run("--only", "case=3", out="alone")
    assert outcomes(alone) == expected[2:3] and (alone["complete"], alone["selection"]) == (False, {"case": ["3"]})
    project.edit("cart.py", "Cart())", 'Cart(), encoding="json")')
    assert outcomes(project.run("--jobs", "2", out="two")) == expected
    project.edit("cart.py", '    version = "1"', "    batch = True")
    project.append(M, "batch: 4")
    assert outcomes(project.run("--jobs", "1", out="batch")) == expected


def test_cases_that_draw_from_the_global_generator_or_fail_leave_the_batch(project):
    project.edit(
        "control.py",
        "        return {",
        "        import random\n        t = random.random() / (self.gain - 4)\n        return {",
    )
    project.edit("control.py", "(2.0 -", "(t -")
    project.edit("cart.py", '    version = "1"', "    batch = True")
    expected = outcomes(project.run())
    project.append(M, "batch: 4")
    assert outcomes(project.run("--jobs", "1", "--fresh")) == expected
    project.append(M, "variants: {CTL: [soft]}")
    assert outcomes(project.run("--jobs", "1", "--fresh")) == expected[::2]


def test_units_are_converted_both_ways_and_a_simulator_without_reset_is_started_for_each_case(project):
    project.edit(M, "cart.py", "raw.py, once")
    project.edit(A, "inputs: [speed]", "inputs: {speed: cm/s}")
    project.edit("control.py", 'inputs["speed"]', 'inputs["speed"] / 100')
    run = vv.run_matrix(M, pdf=False, jobs=1)
    assert run.log(1)["speed"] == pytest.approx(2 * (1 - 0.95 ** np.arange(51)))
    assert len(set((project.folder / "resets.log").read_text().split())) == 4
    assert run.folder == project.folder / "reports/runs/matrix" and vv.open_run(run.folder).results == run.results


def test_components_run_in_signal_order_at_their_rate_with_their_settings(project):
    project.write("parts/gains.py", "SCALE = 10")
    source = "from gains import SCALE\nclass Clock:\n    def __init__(self, add): self.add = add\n"
    project.write(
        "parts/clock.py", source + "    def step(self, t, inputs): return {'tick': t * SCALE + self.add, 'note': [t]}"
    )
    clock = "{id: CLK, rate: 2 Hz, use: parts/clock.py:Clock, with: {add: 0}, outputs: {tick: 1, note: data}}"
    project.append(A, f"  - {clock}")
    project.edit(A, "inputs: [speed]", "inputs: [speed, tick]")
    project.edit("control.py", 'self.gain * (2.0 - inputs["speed"])', 'inputs["tick"]')
    project.edit(M, "slope: [0, 0.05]", "CLK.add: [1]")
    run = vv.run_matrix(M, pdf=False, only={"CTL": "soft"})
    assert run.log(1)["accel"][:11].tolist() == [1] * 5 + [6] * 5 + [11]
    notes = pq.read_table(run.folder / run.results["cases"][0]["log"])["note"].to_pylist()
    assert notes[4:7] == [None, "[0.5]", None]


def test_a_case_ends_early_on_its_stop_condition_or_a_listed_reason(project):
    project.edit(M, "cart.py]}\nparameters:\n  slope: [0, 0.05]", "raw.py]}\nparameters:\n  fault: [done]")
    project.edit(M, "after: 5 s", "after: 5 s, when: speed > 1.9 m/s, done: [arrived]")
    run = vv.run_matrix(M, pdf=False)
    assert [run.log(n)["time"][-1] for n in (1, 2)] == [2.0, 0.6]  # 2 × (1 − 0.6⁶) is the first over 1.9
    assert [case["reason"] for case in run.results["cases"]] == [None, None]


def test_vv_dials_a_simulator_that_is_already_running(project):
    expected = outcomes(project.run())
    port = free_port()
    project.edit("cart.py", "Cart())", f"Cart(), port={port})")
    project.edit(M, "command: [python, cart.py]", f'url: "ws://127.0.0.1:{port}"')
    assert "cannot be reached" in project.run(expect=3)["cases"][0]["reason"]
    with subprocess.Popen([sys.executable, "cart.py"]) as running:
        try:
            while socket.socket().connect_ex(("127.0.0.1", port)):
                assert running.poll() is None
                time.sleep(0.05)
            assert outcomes(project.run("--jobs", "2")) == expected
        finally:
            running.kill()


def test_a_list_of_simulators_is_a_factor(project):
    project.edit(
        M, "{command: [python, cart.py]}", "[{name: a, command: python cart.py}, {name: b, command: python raw.py}]"
    )
    cases = project.run("--only", "slope=0", "--only", "CTL=soft")["cases"]
    assert [(case["factors"]["simulator"], case["source"]) for case in cases] == [("a", "Cart 1"), ("b", "raw")]
    assert cases[0]["seed"] == cases[1]["seed"]


def test_help_imports_no_numerical_library():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "vv", "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"numpy", "scipy", "numba", "pint", "pyarrow", "networkx"}
