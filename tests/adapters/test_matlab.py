"""MATLAB functions as variants, on real Octave."""

import json

import numpy as np
import pytest

import fmus
from vv.adapters.matlab.signature import read_signature
from vv.store.database import read_log

LAW = "function accel = law(speed, gain, target)\n  accel = gain * (target - speed);\nend\n"
PYTHON = "class Law:\n    def __init__(self, gain, target):\n        self.gain, self.target = gain, target\n"
STEP = "    def step(self, t, inputs):\n        return {'accel': self.gain * (self.target - inputs['speed'])}\n"


def use(project, variants, outputs="{accel: m/s^2}", settings="{gain: 1.7, target: 7.2 km/h}"):
    listed = ", ".join(f"{{id: {name}, use: {file}}}" for name, file in variants.items())
    project.write(
        "architecture.yaml",
        f"components:\n  - {{id: CTL, inputs: [speed], outputs: {outputs}, with: {settings}, variants: [{listed}]}}\n"
        "  - {id: CART, kind: simulator, inputs: [accel], outputs: {speed: m/s}}\n",
    )
    project.write("requirements.yaml", "requirements: [{id: R, text: Alike., implemented_by: CTL, verified_by: V}]\n")
    project.append("requirements.yaml", "verifiers: [{id: V, check: max(speed) < 100 m/s}]")


def logs(project, results):
    return [read_log(project.folder / "out", case["log"], case["log_sha256"]) for case in results["cases"]]


def test_one_law_in_python_octave_and_fmus_passes_a_back_to_back_test_to_the_last_bit(project):
    project.write("law.m", LAW)
    project.write("law.py", PYTHON + STEP)
    fmus.build(project.folder / "law2.fmu", "LAW", 2)
    fmus.build(project.folder / "law3.fmu", "LAW", 3, exchange=False)
    use(project, {"python": "law.py:Law", "octave": "law.m", "exchange": "law2.fmu", "co": "law3.fmu"})
    project.edit(
        "requirements.yaml", "max(speed) < 100 m/s", "max(abs(accel - reference(accel))) == 0, reference: {CTL: python}"
    )
    results = project.run(expect=0)
    assert [case["verdict"] for case in results["cases"]] == ["not_applicable", "pass", "pass", "pass"] * 2
    assert len({log.signals["accel"].tobytes() for log in logs(project, results)}) == 2
    project.write("law.m", LAW.replace("gain *", "1.001 * gain *"))
    again = project.run(expect=1)["cases"]
    assert [(case["verdict"], case["reused"]) for case in again[1:3]] == [("fail", False), ("pass", True)]


def test_every_kind_of_value_goes_both_ways_and_no_case_meets_anothers_state(project):
    project.write("helper.m", "function y = helper()\n y = 1e-17;\nend\n")
    project.write(
        "law.m",
        "function [outputs, state] = law(t, dt, inputs, ... on two lines\n settings, state)\n"
        "persistent calls; if isempty(calls), calls = 0; state = 10; end\n "
        "calls = calls + 1; state = state + 1; disp(t)\n"
        "outputs = struct('accel', helper(), 'calls', calls + state + dt, 'mode', [settings.name '°'], 'on', t > 0,"
        " 'table', settings.table', 'noise', rand());\nend\n",
    )
    use(
        project,
        {"m": "law.m"},
        "{accel: m/s^2, calls: 1, mode: text, on: 1, table: data, noise: 1}",
        "{name: Köln, table: [[1, 2, 3], [4, 5, 6]]}",
    )
    first, second = logs(project, project.run(expect=0))
    for log in (first, second):
        assert (log.signals["accel"][0], log.signals["calls"][1], log.words("mode")[0]) == (1e-17, 14.1, "Köln°")
        assert log.signals["on"][:2].tolist() == [0, 1] and json.loads(log.data["table"][0]) == [[1, 4], [2, 5], [3, 6]]
    project.write("helper.m", "function y = helper()\n y = 2e-17;\nend\n")
    again = logs(project, project.run(expect=0))[0]
    assert again.signals["accel"][0] == 2e-17 and np.array_equal(again.signals["noise"], first.signals["noise"])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("accel = nowhere(3);", "'nowhere' undefined"),
        ("accel = sqrt(-1);", "a complex number"),
        ("exit(7);", "ended with code 7"),
        ("accel = [1 2];", "must be a number"),
    ],
)
def test_what_goes_wrong_in_it_is_the_cases_error(project, body, cause):
    project.write("law.m", f"function accel = law(speed, gain, target)\n{body}\nend\n")
    use(project, {"m": "law.m"})
    assert cause in project.run("--only", "case=1", expect=3)["cases"][0]["reason"]
    assert not list(project.folder.glob("octave-*"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("% Notes\n" + LAW.replace("(speed,", "(sped,"), 'law.m:2: the argument "sped" is neither'),
        (LAW.replace(", target)", ")"), 'does not take the setting "target"'),
        (LAW.replace("accel = law", "a = law"), 'does not return "accel"'),
        ("accel = 1;\n", "this is a script"),
    ],
)
def test_check_reads_its_first_line(project, text, message):
    project.write("law.m", text)
    use(project, {"m": "law.m"})
    said = project.vv("check", "architecture.yaml", expect=2)
    assert message in said.stdout + said.stderr


def test_a_signature_is_found_however_the_file_was_saved(tmp_path):
    text = "\ufeff%{\r\nfunction no = this(one)\r\n%}\r\n  function [a,b] = ...\r\n law ( x , ~ ) %#codegen\r\n"
    (tmp_path / "law.m").write_text(text, newline="")
    found = read_signature(tmp_path / "law.m")
    assert (found.arguments, found.results, found.where.line) == (["x", "~"], ["a", "b"], 4)


def test_without_an_interpreter_a_run_says_what_to_install(project, monkeypatch):
    project.write("law.m", LAW)
    use(project, {"m": "law.m"})
    monkeypatch.setenv("VV_MATLAB", "no-such-matlab")
    assert "install Octave" in project.vv("run", "matrix.yaml", expect=2).stderr


def test_a_file_of_the_same_name_in_the_project_hides_no_variant(project):
    (project.folder / "new").mkdir()
    project.write("law.m", LAW.replace("gain * (target - speed)", "part()"))
    project.write("new/law.m", LAW.replace("gain * (target - speed)", "2 * part()"))
    project.write("part.m", "function y = part()\n  y = 1;\nend\n")
    project.write("new/part.m", "function y = part()\n  y = 3;\nend\n")
    use(project, {"old": "law.m", "new": "new/law.m"})
    project.vv("run", "matrix.yaml", "--no-pdf", "--out", "out")
    results = json.loads((project.folder / "out/results.json").read_text())
    pairs = zip(results["cases"], logs(project, results), strict=True)
    assert {(case["factors"]["CTL"], log.signals["accel"].max()) for case, log in pairs} == {("old", 1), ("new", 6)}
