"""`vv sim check`, on the manual's two examples, and on the first of them with one fault at a time."""

import json
import re

import pytest

import vv
from vv.workflows import sim_check as conformance
from vv.workflows.sim_check import check_simulator, subjects_of

PAGE = "how-to/new-simulator.md"


def findings(*words, held=None):
    [subject] = subjects_of(words, None)
    return {finding.check: finding for finding in check_simulator(subject, 20, held or {})}


@pytest.fixture
def cart(project, example):
    project.write("cart.py", example(PAGE, "python"))
    project.write("cart.js", example(PAGE, "javascript"))
    project.edit("architecture.yaml", ", position: m", "")
    project.edit("requirements.yaml", "last(position) > 1 m", "last(speed) > 1 m/s")
    return project


@pytest.mark.parametrize(("language", "line"), [("python", 0), ("javascript", 1)])
def test_the_manuals_example_is_short_conforms_and_is_verified(cart, example, language, line):
    assert len(example(PAGE, language).splitlines()) < 25
    _, *words = example(PAGE, "text").splitlines()[line].split()
    said = cart.vv(*words, expect=0).stdout
    assert re.findall(r"skipped +(\w+)", said) == ["architecture", "batch"] and said.endswith("It conforms.\n")
    cart.edit("matrix.yaml", "[python, cart.py]", json.dumps([word for word in words[2:] if word != "--"]))
    vv.run_matrix("matrix.yaml", out="out", jobs=1, pdf=False)
    speeds = [case["verifiers"]["V1"]["value"] for case in cart.results()["cases"]]
    settled = [(2 - 9.81 * slope / gain) * (1 - (1 - 0.1 * gain) ** 50) for slope in (0, 0.05) for gain in (0.5, 4)]
    assert speeds == pytest.approx(settled)


STEP = "        self.speed += "
SHARED = "    batch = True\n    speed = property(lambda s: Cart.v, lambda s, v: setattr(Cart, 'v', v))\n    version"


@pytest.mark.parametrize(
    ("file", "old", "new", "check", "message"),
    [
        ("cart.py", "import vv", "import missing", "hello", "No module named 'missing'"),
        ("cart.js", "protocol: 1", "protocol: 2", "hello", "speaks protocol 2"),
        ("cart.py", '"m/s"}', '"furlongz"}', "units", "speed: .*furlongz"),
        ("cart.js", "steps * dt", "steps * 0.1", "time steps", "sent the time 0.1 s where 0.05 s was due"),
        ("cart.js", "{ speed }", "{ speed: String(speed) }", "time steps", "must be a number"),
        ("cart.py", '"m/s"}', '"m/s", "scan": "data"}', "time steps", 'omitted the signal "scan"'),
        ("cart.py", STEP, STEP + "__import__('random').random() + ", "same seed", 'at 0.1 s, "speed" was'),
        ("cart.py", "0), 0.0", "0), getattr(self, 'speed', 0.0)", "reuse", "carries something over"),
        ("cart.py", "    version", SHARED, "batch", "another result in a batch"),
        ("cart.js", "exit(0)", "exit(5)", "clean exit", "exited with code 5"),
        ("cart.js", "process.exit(0)", "setInterval(() => {}, 1000)", "clean exit", "had to be ended"),
    ],
)
def test_each_fault_fails_its_own_check_alone(cart, monkeypatch, file, old, new, check, message):
    if "setInterval" in new:
        monkeypatch.setattr(conformance, "EXIT_SECONDS", 0.1)
    cart.edit(file, old, new)
    found = findings(file) if file == "cart.py" else findings(f"node --experimental-websocket {file}")
    assert [name for name, finding in found.items() if finding.result == "fail"] == [check]
    assert re.search(message, found[check].message)


def test_a_simulator_that_is_done_at_once_is_not_certified(cart):
    cart.edit(
        "cart.py", '0.0\n        return {"speed": self.speed}', '0.0\n        return {"speed": 0, "done": "over"}'
    )
    assert "no step could be checked" in findings("cart.py")["time steps"].message


def test_a_step_may_be_refused(cart):
    cart.edit(
        "cart.py", "        self.dt, self", "        assert case.step == 0.1, 'only 0.1 s'\n        self.dt, self"
    )
    found = findings("cart.py")
    assert "only 0.1 s" in found["time steps"].message and all(f.result != "fail" for f in found.values())


def test_with_a_matrix_the_architecture_is_held_against_the_hello(cart):
    cart.edit("cart.py", '"m/s"}', '"m"}')
    [report] = json.loads(cart.vv("sim", "check", "matrix.yaml", "--json", expect=1).stdout)["simulators"]
    assert not report["conforms"] and [c["result"] for c in report["checks"][:4]] == ["pass", "pass", "fail", "skipped"]


def test_a_rig_in_real_time_gets_only_the_commands_that_are_asked_for(cart):
    cart.edit("cart.py", "    version", "    real_time = True\n    version")
    cart.edit("cart.py", STEP, f"        assert not commands['accel']\n{STEP}")
    found = findings("cart.py")
    assert [found[name].result for name in ("time steps", "same seed", "reuse")] == ["pass", "skipped", "skipped"]
    assert findings("cart.py", held={"accel": 2})["time steps"].result == "fail"
    with pytest.raises(vv.BadInput, match='no command "axel"'):
        findings("cart.py", held={"axel": 2})
