"""Simulators that are slow to start, hold licences, leak and crash."""

import contextlib
import json
import socket
import threading
from pathlib import Path

import numpy as np
import pytest
from websockets.sync.server import serve

from vv.base.cores import quota
from vv.execution.cluster.connection import pythons_in_words
from vv.execution.plant import SimulatorClock
from vv.protocol.messages import SimulatorFault

HELLO = {"type": "hello", "protocol": 1, "signals": {"speed": "m/s", "position": "m"}, "commands": {"accel": "m/s^2"}}


class Service:
    """At a URL. `goes_on` is asked before each case, with the connection."""

    def __init__(self, goes_on=lambda service, link: True, port=0, **options):
        self.cases, self.goes_on = 0, goes_on
        self.server = serve(self.talk, "127.0.0.1", port, **options)
        self.port = self.server.socket.getsockname()[1]
        self.url = f"ws://127.0.0.1:{self.port}"
        threading.Thread(target=self.server.serve_forever, daemon=True).start()

    def talk(self, link):
        with contextlib.suppress(Exception):
            link.send(json.dumps(HELLO | {"capabilities": ["reset"]}))
            for message in map(json.loads, link):
                if message["type"] == "reset":
                    if not self.goes_on(self, link):
                        return
                    self.cases, steps = self.cases + 1, -1
                steps += 1
                link.send(json.dumps({"type": "state", "time": steps / 10, "signals": {"speed": 2, "position": 5}}))

    def close(self):
        self.server.socket.shutdown(socket.SHUT_RDWR)
        self.server.socket.close()


def at(project, simulator, more=""):
    project.edit("matrix.yaml", "{command: [python, cart.py]}", f"{simulator}\n{more}")


def dies_after(cases, then=lambda service: None):
    def goes_on(service, link):
        if service.cases == cases:
            service.close()
            then(service)
        return service.cases < cases

    return goes_on


def test_a_url_that_comes_back_is_dialled_again(project):
    second = []
    first = Service(
        dies_after(2, lambda own: threading.Timer(1, lambda: second.append(Service(port=own.port))).start())
    )
    at(project, f'{{url: "{first.url}"}}')
    cases = project.run(expect=0)["cases"]
    assert [len(case["retries"]) for case in cases] == [0, 0, 1, 0] and second[0].cases == 2
    second[0].close()


def test_one_that_does_not_is_given_up_and_the_next_run_takes_up_the_rest(project):
    first = Service(dies_after(2))
    at(project, f'{{url: "{first.url}"}}', "timeout: 1 s")
    assert [case["verdict"] for case in project.run(expect=3)["cases"]] == ["pass", "pass", "error", "error"]
    with contextlib.closing(Service(port=first.port)) as second:
        results = project.run(expect=0)
        assert second.cases == 2 and "kept 2 logs" in results["provenance"]["notes"][0]
        project.run(expect=0)
        assert second.cases == 6, "it has no version, so a finished run is not reused"


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_pool_shares_the_cases_and_outlives_one_of_its_urls(project, jobs):
    frail, *others = pool = [Service(dies_after(1)), Service(), Service()]
    at(
        project,
        f"{{url: {json.dumps([one.url for one in pool])}}}",
        "timeout: 1 s\nrepeats: 100" if jobs > 1 else "timeout: 1 s",
    )
    results = project.run("--jobs", jobs, expect=0)
    assert frail.cases == 1 and sum(one.cases for one in pool) == len(results["cases"])
    assert sum(bool(one.cases) for one in others) == min(jobs, 2) and frail.url in results["provenance"]["notes"][0]
    for one in others:
        one.close()


def test_pings_are_answered_while_a_variant_works(project):
    with contextlib.closing(Service(ping_interval=0.2, ping_timeout=1.5)) as service:
        at(project, f'{{url: "{service.url}"}}', "retries: 0")
        project.edit(
            "control.py", "        self.gain = gain", "        self.gain = gain\n        __import__('time').sleep(2.5)"
        )
        project.run("--only", "case=1", expect=0)


def test_a_close_frames_code_and_reason_are_given(project):
    with contextlib.closing(Service(lambda _, link: link.close(4001, "no licence seat"))) as service:
        at(project, f'{{url: "{service.url}"}}', "retries: 0")
        assert "with code 4001: no licence seat" in project.run("--only", "case=1", expect=3)["cases"][0]["reason"]


def test_grace_lets_a_simulator_behind_a_launcher_give_its_licence_back(project):
    project.edit(
        "cart.py",
        'version = "1"',
        "def close(self):\n        __import__('time').sleep(1.8)\n        open('.returned', 'a').write('x')",
    )
    at(
        project,
        "{command: [sh, -c, '$PYTHON cart.py & wait'], grace: 20 s, restart_after: 1}".replace(
            "$PYTHON", __import__("sys").executable
        ),
    )
    project.run("--only", "CTL=soft", expect=0)
    assert Path(".returned").read_text() == "xx"


def test_each_process_has_its_number_its_share_of_cases_and_an_ordinary_environment(project, monkeypatch):
    names = ("VV_INSTANCE", "no_proxy", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
    note = (
        f"import os; print(os.getpid(), *map(os.environ.get, {names}), "
        "file=open('.seen', 'a'))\n        self.speed = self"
    )
    project.edit("cart.py", "self.speed = self", note)
    at(project, "{command: [python, cart.py], restart_after: 3}", "repeats: 6")
    for name, value in {"no_proxy": "intranet", "MKL_NUM_THREADS": "3", "OMP_NUM_THREADS": None}.items():
        monkeypatch.setenv(name, value) if value else monkeypatch.delenv(name, raising=False)
    project.run("--jobs", 2)
    rows = [line.split() for line in Path(".seen").read_text().splitlines()]
    assert max([row[0] for row in rows].count(row[0]) for row in rows) == 3 and {row[1] for row in rows} == {"0", "1"}
    assert {tuple(row[2:]) for row in rows} == {("intranet,127.0.0.1,localhost", "None", "3")}


def follow(times, step):
    clock = SimulatorClock(step)
    for index, time in enumerate(times):
        clock.check(float(time), index)


@pytest.mark.parametrize("step", [0.05, 0.01, 1 / 60])
def test_a_clock_may_drift_by_rounding_and_by_nothing_else(step):
    count = round(300 / step)
    summed, exact = np.cumsum([0, *[step] * count], dtype=np.float32), np.arange(count) * step
    for times in (summed, exact.astype(np.float32), exact.round(3)):
        follow(times, step)
        for wrong in (np.delete(times, count - 9), np.insert(times, count - 9, times[count - 9])):
            with pytest.raises(SimulatorFault):
                follow(wrong, step)
    for wrong in (exact * 1.001, exact + step, [0, np.nan]):
        with pytest.raises(SimulatorFault):
            follow(wrong, step)


@pytest.mark.parametrize(
    ("files", "member", "cores"),
    [
        ({"cpu.max": "150000 100000"}, "0::/", 1.5),
        ({"cpu.max": "max 100000", "a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, "0::/a/b", 2),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, "3:cpu,cpuacct:/docker/1", 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, "3:cpu:/", np.inf),
    ],
)
def test_cores_are_counted_by_the_containers_quota(project, files, member, cores):
    for name, text in files.items():
        project.write(f"cgroup/{name}", text + "\n")
    assert quota(project.folder / "cgroup", project.write("member", member)) == cores


def test_a_cluster_with_another_python_says_so():
    def of(release):
        return {"host": {"python": f"{release}.final.0"}}

    versions = {"client": of("3.11.2"), "scheduler": of("3.11.7"), "workers": {"a": of("3.11.2")}}
    assert pythons_in_words(versions) == ""
    assert "has Python 3.12, and this machine has 3.11" in pythons_in_words(versions | {"workers": {"a": of("3.12.1")}})
