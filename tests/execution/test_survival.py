import json
import resource
import signal

import psutil
import pytest

from disturb import assert_all_end, chaos, family, held, logs, slowed, start, wait_for
from projects import outcomes

M = "matrix.yaml"


@pytest.mark.parametrize(
    "number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.long), signal.SIGKILL]
)
def test_an_interrupted_run_resumes_and_repeats_no_finished_case(project, number):
    project.edit("cart.py", '    version = "1"\n', "")
    hold = held(project, "self.gain > 1")
    project.append(M, "repeats: 3")
    expected = outcomes(project.run(out="clean"))
    hold.touch()
    process = start(project)
    wait_for(lambda: len(logs(project)) == 3)
    assert "another run is using this folder" in project.vv("run", M, "--out", "out", expect=2).stderr
    others, finished = family(process), logs(project)
    process.send_signal(number)
    assert process.wait() == (-number if number == signal.SIGKILL else 130)
    assert_all_end(others)
    if number != signal.SIGKILL:
        partial = project.results()
        assert (partial["complete"], partial["verdict"], partial["exit_code"]) == (False, "error", 130)
        assert "Partial run" in (project.folder / "out/index.html").read_text()
    hold.unlink()
    resumed = project.run(expect=1)
    assert outcomes(resumed) == expected and finished.items() <= logs(project).items()
    assert sum(case["reused"] for case in resumed["cases"]) == 3


def test_a_simulator_that_ignores_everything_and_its_stray_child_end_with_vv(project):
    project.edit(M, "cart.py]}\nparameters:\n  slope: [0, 0.05]", "raw.py]}\nparameters:\n  fault: [stubborn]")
    process = start(project)
    wait_for(lambda: len(list(project.folder.glob("stubborn-*"))) == 2)
    stubborn = [
        psutil.Process(int(pid)) for mark in project.folder.glob("stubborn-*") for pid in mark.name.split("-")[1:]
    ]
    others = family(process)
    process.kill()
    process.wait()
    assert_all_end(stubborn + others)


def test_a_run_that_cannot_write_says_so_leaves_no_old_verdict_and_resumes(project):
    project.append(M, "repeats: 5")
    expected = outcomes(project.run())

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    assert start(project, "--fresh", preexec_fn=little_room).wait() == 3
    assert not (project.folder / "out/results.json").exists()
    resumed = project.run(expect=1)
    assert outcomes(resumed) == expected and 0 < sum(case["reused"] for case in resumed["cases"]) < 20


def test_a_folder_that_is_not_a_run_folder_is_left_alone(project):
    project.write("out/results.json", "mine")
    assert "not a run folder" in project.vv("run", M, "--out", "out", "--fresh", expect=2).stderr
    assert [(path.name, path.read_text()) for path in (project.folder / "out").iterdir()] == [("results.json", "mine")]


def test_a_run_folder_of_a_newer_format_is_refused_by_name(project):
    project.write("out/results.json", json.dumps(project.run() | {"format": 2}))
    for words in (("run", M, "--out", "out"), ("report", "out"), ("diff", "out", "out")):
        assert "out: this run folder has format 2" in project.vv(*words, expect=2).stderr


def test_random_kills_change_no_result(project):
    assert chaos(slowed(project, 3), kills=6, seed=1)[0] == 6


def test_a_failure_that_was_seen_before_an_interrupt_is_not_forgotten(project):
    project.write(
        "rig.py",
        "import pathlib, time\n"
        "class Rig:\n"
        "    signals, commands = {'speed': 'm/s'}, {'accel': 'm/s^2'}\n"
        "    def reset(self, case):\n"
        "        self.steps, self.is_first = 0, not pathlib.Path('../seen').exists()\n"
        "        return {'speed': 0}\n"
        "    def step(self, commands):\n"
        "        self.steps += 1\n"
        "        if self.is_first and self.steps > 3:\n"
        "            pathlib.Path('../seen').touch()\n"
        "            time.sleep(0.05)\n"
        "        return {'speed': 900 if self.is_first else 0}\n".replace(
            "../seen", "/".join([str(project.folder.parent), project.folder.name + "-seen"])
        ),
    )
    project.write("a.yaml", "components: [{id: S, kind: simulator, outputs: {speed: m/s}}]")
    project.write(
        "r.yaml", "requirements: [{id: R, verified_by: V}]\nverifiers: [{id: V, check: always(speed < 9 m/s)}]"
    )
    project.write(
        M,
        "requirements: r.yaml\narchitecture: a.yaml\nsimulator: {use: 'rig.py:Rig'}\nstep: 0.1 s\nstop: {after: 60 s}",
    )
    process = start(project)
    wait_for(project.folder.with_name(project.folder.name + "-seen").exists)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert project.run(expect=1)["cases"][0]["verdict"] == "fail"
