"""Each fault costs its own case, and no other."""

import pytest

M = "matrix.yaml"
SIMULATOR_FAULTS = {
    "exit": "exited with code 7",
    "hang": "hung",
    "flood": "hung",
    "nonsense": "malformed message",
    "frame": "malformed frame",
    "oversized": "larger than the limit",
    "omit": 'omitted the signal "speed"',
    "skip": "skipped time",
    "back": "turned time back",
    "text": "must be a number",
    "error": "out of fuel",
    "done": "not listed under stop.done",
}
VARIANT_FAULTS = {
    "1 / 0": "raised ZeroDivisionError: division by zero (control.py:",
    "sys.exit(0)": "raised SystemExit",
    "any(iter(int, 1))": "hung",
    "os._exit(0)": "ended its process, which exited with code 0",
    "dict(accel=float('nan'))": 'NaN as the command "accel"',
    "dict(accel='much')": "must be a number",
    "dict(acel=1)": 'did not return its output "accel"',
    "None": "not a mapping",
}
FAULTY = """import os, sys
class Hold:
    def __init__(self, gain, fault):
        self.fault = fault
    def step(self, t, inputs):
        return eval(self.fault) if t == 2 else {"accel": 1.0}
"""


def test_a_simulators_fault_is_an_error_with_its_reason_and_last_output(project):
    levels = ", ".join(["none", *SIMULATOR_FAULTS, '"null"', "last"])
    project.edit(M, "cart.py]}\nparameters:\n  slope: [0, 0.05]", f"raw.py]}}\nparameters:\n  fault: [{levels}]")
    project.append(M, "variants: {CTL: [soft]}\ntimeout: 4 s\nretries: 0")
    cases = {case["factors"]["fault"]: case for case in project.run(expect=3)["cases"]}
    for fault, words in SIMULATOR_FAULTS.items():
        assert {outcome["verdict"] for outcome in cases[fault]["verifiers"].values()} == {"error"}, fault
        assert words in cases[fault]["reason"]
        assert ("xxxx" if fault == "flood" else f"about to: {fault}") in cases[fault]["reason"]
    assert [cases[fault]["verdict"] for fault in ("none", "null", "last")] == ["pass", "pass", "pass"]
    assert (project.folder / "out" / cases["flood"]["output"]).stat().st_size < 2 << 20


def test_a_variants_fault_is_an_error_that_names_it(project):
    project.write("control.py", FAULTY)
    levels = ", ".join(f'"{code}"' for code in [*VARIANT_FAULTS, "dict(accel=1)"])
    project.edit(M, "slope: [0, 0.05]", f"CTL.fault: [{levels}]\nvariants: {{CTL: [soft]}}\ntimeout: 4 s")
    *faulty, sound = project.run(expect=3)["cases"]
    for case, words in zip(faulty, VARIANT_FAULTS.values(), strict=True):
        assert (case["verdict"], case["retries"]) == ("error", [])
        assert words in case["reason"] and "CTL" in case["reason"] and "at 2 s" in case["reason"]
    assert sound["verdict"] == "pass"


def test_a_simulators_fault_is_retried_and_the_report_says_so(project):
    project.edit(M, "cart.py]}\nparameters:\n  slope: [0, 0.05]", "raw.py]}\nparameters:\n  fault: [flaky]")
    (case,) = project.run("--only", "CTL=soft", expect=0)["cases"]
    assert len(case["retries"]) == 1 and "exited with code 7" in case["retries"][0]
    assert "Retried after a simulator fault" in (project.folder / "out/index.html").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("import random", "import no_such_module", "No module named 'no_such_module'"),
        ('"position": "m"', '"place": "m"', 'offers no signal "position"'),
        ('"accel": "m/s^2"', '"accel": "N"', "cannot be converted"),
        ("vv.run_simulator(Cart())", "import time; time.sleep(600)", "never dialled"),
    ],
)
def test_a_simulator_that_cannot_start_is_given_up_after_a_few_tries(project, old, new, words):
    project.edit("cart.py", old, new)
    project.write("cart.py", "open('starts.log', 'a').write('x')\n" + (project.folder / "cart.py").read_text())
    project.append(M, f"repeats: 8\ntimeout: {0.5 if 'dial' in words else 30} s")
    cases = project.run("--jobs", "2", expect=3)["cases"]
    assert len(cases) == 32 and all(words in case["reason"] for case in cases)
    assert len((project.folder / "starts.log").read_text()) <= 4 and project.last.stderr.count(words) <= 2


def test_a_command_that_does_not_exist_says_so(project):
    project.edit(M, "[python, cart.py]", "[./no-such-program]")
    assert "could not be started (./no-such-program: No such file" in project.run(expect=3)["cases"][0]["reason"]
