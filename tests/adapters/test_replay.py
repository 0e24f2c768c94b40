"""A recording as the simulator."""

import json

import numpy as np
import pytest

from channel_files import header, json_mcap, mdf, ros_bag

TIMES = np.arange(31) / 10


@pytest.fixture
def run(project):
    def run(logs, code, unit="m/s", check="max(seen) < 15", stop="{after: 1 min, done: end}"):
        project.write(
            "replay/seer.py", f"class Seer:\n    def step(self, t, inputs):\n        return {{'seen': {code}}}\n"
        )
        project.write("replay/signals.yaml", "signals: {sensed: [/a.v, VehSpd, /camera]}")
        project.write(
            "replay/architecture.yaml",
            f"components:\n- {{id: world, kind: simulator, inputs: [seen], outputs: {{sensed: {unit}}}}}\n"
            "- {id: seer, inputs: [sensed], outputs: {seen: 1}, variants: [{id: new, use: 'seer.py:Seer'}]}\n",
        )
        project.write(
            "replay/r.yaml", f"requirements: [{{id: R, verified_by: V}}]\nverifiers: [{{id: V, check: {check}}}]"
        )
        project.write(
            "replay/m.yaml",
            "requirements: r.yaml\narchitecture: architecture.yaml\nstep: 0.1 s\n"
            f"simulator: {{use: replay, with: {{signals: signals.yaml}}}}\nstop: {stop}\nparameters: {{log: {logs}}}\n",
        )
        done = project.vv("run", "replay/m.yaml", "--no-pdf", "--out", "out", "--jobs", "1")
        assert done.returncode != 2, done.stderr
        return json.loads((project.folder / "out/results.json").read_text())["cases"]

    (project.folder / "replay").mkdir()
    return run


def test_each_recording_is_a_case_in_the_units_of_the_architecture(project, run):
    from asammdf import Signal

    folder = project.folder / "replay"
    json_mcap(folder / "a.mcap", [("/a", t, {"v": 20 if t > 3 else 10}) for t in [*TIMES, 3.05]])
    mdf(folder / "b.mf4", ("g", [Signal(TIMES * 0 + 36, TIMES, "km/h", "VehSpd")]))
    json_mcap(folder / "gap.mcap", [("/a", t, {"v": 1}) for t in [*TIMES, *(TIMES + 9)]])
    whole = json_mcap(folder / "cut.mcap", [("/a", t, {"v": 1}) for t in TIMES]).read_bytes()
    (folder / "cut.mcap").write_bytes(whole[:-9])
    json_mcap(folder / "late.mcap", [("/b", 0, {}), *(("/a", t + 8, {"v": 1}) for t in TIMES)])
    cases = run("[a.mcap, b.mf4, gap.mcap, cut.mcap, late.mcap]", "max(0, inputs['sensed'])")
    assert [case["verdict"] for case in cases] == ["fail", "pass", "error", "error", "error"], cases[0]["reason"]
    assert "cut short" in cases[3]["reason"]
    assert "The loop was open" in (project.folder / "out/index.html").read_text()
    json_mcap(folder / "a.mcap", [("/a", t, {"v": 10}) for t in TIMES])
    assert run("[a.mcap]", "inputs['sensed']")[0]["verdict"] == "pass", "a changed recording is replayed again"


def test_images_reach_a_perception_and_what_is_left_out_is_said(project, run):
    def image(types):
        return types["sensor_msgs/msg/Image"](header(types, 1), 1, 2, "bgr8", 0, 6, np.arange(6, dtype="u1"))

    ros_bag(project.folder / "replay/drive", [("/camera", t, image) for t in np.arange(61) / 20])
    (case,) = run("[drive]", "float(inputs['sensed'][0, 1, 0])", "data", "always(seen == 5)", "{after: 1 s}")
    assert case["verdict"] == "pass"
    assert "The last 2 s of drive" in case["warnings"][1]
    assert "neither replayed nor judged" in case["warnings"][2]
