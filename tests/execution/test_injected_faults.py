"""The factor `faults`."""

import math

import numpy as np
import pytest

import vv
from vv.base.problems import BadInput

M, A, R = "matrix.yaml", "architecture.yaml", "requirements.yaml"
SPY = """
class Spy:
    def step(self, t, inputs):
        return {"seen": inputs["clock"], "word": inputs["name"]}

class Clock:
    def step(self, t, inputs):
        return {"clock": t, "name": str(round(t))}
"""
PARTS = """  - {id: CLK, use: spy.py:Clock, outputs: {clock: m, name: text}}
  - {id: SPY, use: spy.py:Spy, inputs: [clock, name], outputs: {seen: m, word: text}}
  - id: SIM"""


@pytest.fixture
def spied(project):
    project.write("spy.py", SPY)
    project.edit(A, "  - id: SIM", PARTS)
    project.edit(M, "[0, 0.05]", "[0]\nvariants: {CTL: [soft]}")
    project.edit(M, "0.1 s", "1 s")
    return project


def test_readers_get_the_faulty_value_and_the_log_the_true_one(spied):
    expected = {
        "": [0, 1, 2, 3, 4, 5],
        "dropout: true, from: 2 s, for: 2 s": [0, 1, math.nan, math.nan, 4, 5],
        "stuck: true, from: 2 s, for: 2.5 s": [0, 1, 2, 2, 2, 5],
        "stuck: 700 cm, from: 4 s": [0, 1, 2, 3, 7, 7],
        "delay: 1500 ms": [0, 0, 0, 1, 2, 3],
        "delay: 1 s, from: 3 s": [0, 1, 2, 2, 3, 4],
        "bias: -50 cm": [-0.5, 0.5, 1.5, 2.5, 3.5, 4.5],
        "gain: 200 %}, {signal: clock, bias: 1": [1, 3, 5, 7, 9, 11],
    }
    levels = [f"  f{n}: [{text and f'{{signal: clock, {text}}}'}]" for n, text in enumerate(expected)]
    spied.append(M, "\n".join(["faults:", *levels, "  word: {signal: name, dropout: true, from: 1 s, for: 1 s}"]))
    run = vv.run_matrix(M, pdf=False, jobs=1)
    for number, seen in enumerate(expected.values(), 1):
        np.testing.assert_array_equal(run.log(number)["seen"], seen)
        assert list(run.log(number)["clock"]) == expected[""]
    assert list(run.log(len(expected) + 1)["word"]) == ["0", None, "2", "3", "4", "5"]
    assert len({case["seed"] for case in run.results["cases"]}) == 1


def test_noise_is_seeded_the_same_for_rivals_and_has_its_deviation(spied):
    spied.edit(M, "variants: {CTL: [soft]}", "repeats: 2\nfaults: {noisy: [{signal: clock, noise: 20 cm}]}")
    spied.edit(M, "step: 1 s", "step: 0.005 s")
    run = vv.run_matrix(M, pdf=False, jobs=1)
    soft, again, hard, _ = (run.log(n)["seen"] - run.log(n)["clock"] for n in (1, 2, 3, 4))
    assert list(soft) == list(hard) != list(again) and soft.std() == pytest.approx(0.2, rel=0.1)


def test_the_report_says_what_each_fault_breaks_and_what_nothing_has_broken(project):
    project.append(M, "faults: {none: [], dead: [{signal: accel, stuck: 0}], slight: [{signal: speed, gain: 1.01}]}")
    project.edit(R, "verifiers:", "verifiers:\n  - {id: V3, check: max(speed) < 99 m/s}")
    advice = project.run(expect=1)["advice"]
    assert {name: list(broken) for name, broken in advice["faults"].items()} == {"dead": ["R1"], "slight": []}
    assert advice["never_broken"] == ["V3"] and "The fault dead breaks R1." in project.last.stdout


@pytest.mark.parametrize("when", ["from: 9 s", "from: 5 s", "from: 1.2 s, for: 0.5 s"])
def test_a_fault_that_had_no_effect_in_its_case_cannot_pass(spied, when):
    spied.append(M, f"faults: {{late: [{{signal: speed, bias: 0.1, {when}}}]}}")
    [case] = spied.run(expect=3)["cases"]
    assert case["verdict"] == "inconclusive" and "matrix.yaml:10: warning" in spied.last.stderr


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("signal: sped, bias: 1", 'did you mean "speed"'),
        ("signal: position, bias: 1", "no component reads"),
        ("signal: speed, bias: 2 kg", "speed has the unit m/s"),
        ("signal: speed, gain: 2 m", 'cannot use gain "2 m"'),
        ("signal: accel, dropout: true", "a command"),
        ("signal: speed", "exactly one of"),
        ("signal: speed, bias: 1, gain: 2", "exactly one of"),
        ("signal: speed, noise: -1", "below zero"),
        ("signal: speed, dropout: false", "write true"),
        ("signal: speed, bias: 1, from: -1 s", "before the case"),
        ("signal: name, bias: 1", "not a number"),
    ],
)
def test_a_fault_that_cannot_be_injected_is_refused_at_its_line(spied, entry, words):
    spied.append(M, f"faults:\n  odd: [{{{entry}}}]")
    with pytest.raises(BadInput, match=f"(?s)matrix.yaml:11: .*{words}"):
        vv.load_matrix(M)
