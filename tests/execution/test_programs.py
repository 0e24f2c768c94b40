"""Variants that are programs or services."""

import json
import re
import threading

import pytest
from websockets.sync.server import serve

import vv
from projects import ROOT, outcomes

A, M = "architecture.yaml", "matrix.yaml"
NODE = "command: [node, --experimental-websocket, hold.js]"
HOLD = re.search(r"```js\n(.*?)```", (ROOT / "docs/how-to/components.md").read_text(), re.S)[1]


def run(out="out", **options):
    return vv.run_matrix(M, out=out, jobs=1, pdf=False, **options).results


def reused(results):
    return [case["reused"] for case in results["cases"]]


def test_a_controller_in_javascript_gives_the_results_of_the_same_law_in_python(project):
    expected = outcomes(run("python"))
    project.write("hold.js", HOLD)
    project.edit(A, "use: control.py:Hold, with: {gain: 4}", NODE + ", with: {gain: 4}")
    project.append(M, "batch: 4")
    assert outcomes(run()) == expected
    assert reused(run()) == [True] * 4
    project.edit("hold.js", 'version: "1", capabilities: ["reset"]', "capabilities: []")
    assert reused(again := run()) == [True, False] * 2 and outcomes(again) == expected
    assert reused(run()) == [True, False] * 2  # with no version, it may have changed unseen


def test_each_fault_of_a_program_costs_its_own_case(project):
    faults = {
        "process.exit(7)": "variant hard of CTL exited with code 7, at 1 s into the case\nIts last output:\ngoing",
        "while (true) {}": "variant hard of CTL hung: it timed out after 4 s",
        "return link.send('what?')": "sent a malformed message",
        "return send({type: 'error', message: 'no licence'})": "reported an error: no licence",
        "return send({type: 'outputs', time: 1, outputs: {}})": 'did not return its output "accel"',
        "return send({type: 'outputs', time: 1, outputs: {accel: null}})": 'returned NaN as the command "accel"',
        "send({type: 'outputs', time: 1, outputs: {accel: 0}})": "answered for the time 1 s, where 1.1 s was due",
    }
    lines = [f"if (gain == {n} && message.time == 1) {{ console.log('going'); {f}; }}" for n, f in enumerate(faults)]
    project.write("hold.js", HOLD.replace("} else {", "} else {\n" + "\n".join(lines)))
    project.edit(A, "use: control.py:Hold, with: {gain: 4}", NODE)
    project.edit(M, "slope: [0, 0.05]", "CTL.gain: [0, 1, 2, 3, 4, 5, 6, 1.25]\nvariants: {CTL: [hard]}\ntimeout: 4 s")
    *broken, sound = run()["cases"]
    assert sound["verdict"] == "pass"
    for case, reason in zip(broken, faults.values(), strict=True):
        assert case["verifiers"]["V1"]["verdict"] == "error" and reason in case["reason"]


def test_a_service_is_dialled_its_units_are_converted_and_a_new_version_makes_its_logs_stale(project):
    hello = {"type": "hello", "protocol": 1, "version": 1, "inputs": {"speed": "km/h"}, "outputs": {"accel": "cm/s^2"}}

    def hold(link):
        link.send(json.dumps(hello))
        for message in map(json.loads, link):
            accel = 400 * (2 - message.get("inputs", {}).get("speed", 0) / 3.6)
            kind = "outputs" if "inputs" in message else "ready"
            link.send(json.dumps(message | {"type": kind, "outputs": {"accel": accel}}))

    expected = [case["verifiers"]["V1"]["value"] for case in run("python")["cases"]]
    with serve(hold, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever).start()
        project.edit(
            A, "use: control.py:Hold, with: {gain: 4}", f"url: 'ws://127.0.0.1:{server.socket.getsockname()[1]}'"
        )
        assert [case["verifiers"]["V1"]["value"] for case in run()["cases"]] == pytest.approx(expected)
        assert reused(run()) == [True] * 4
        hello |= {"version": 2, "inputs": {"speed": "kg"}}
        assert 'has the input "speed" in kg, but the architecture has m/s' in run()["cases"][1]["reason"]


def test_a_program_that_cannot_start_and_a_variant_with_two_implementations_are_named(project):
    project.edit(A, "use: control.py:Hold, with: {gain: 4}", "command: ./absent")
    assert [case["reason"] for case in run()["cases"]][:2] == [
        None,
        "variant hard of CTL could not be started (./absent: No such file or directory), at 0 s into the case",
    ]
    project.edit(A, "command:", "use: control.py:Hold, command:")
    with pytest.raises(vv.BadInput, match=r'architecture.yaml:9: .* has both "use" and "command"'):
        vv.load_matrix(M)
