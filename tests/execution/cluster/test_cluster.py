"""A real scheduler and real workers, each in a folder of its own, on loopback."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client

import vv
from disturb import assert_all_end, family, files_in, free_port, held, logs, seen, start, wait_for
from projects import outcomes

M = "matrix.yaml"
DASK = [sys.executable, "-m", "dask"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.file, self.workers = folder, folder / "scheduler.json", []
        command = [*DASK, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", self.file]
        self.scheduler = subprocess.Popen(command, cwd=folder, **QUIET)
        wait_for(lambda: self.file.exists() and self.file.read_text().endswith("}"))

    def add_worker(self, **env):
        home = self.folder / f"worker-{len(self.workers)}"
        home.mkdir()
        command = [*DASK, "worker", *LOOPBACK, "--scheduler-file", self.file, "--no-nanny", "--nthreads", "1"]
        self.workers.append(
            subprocess.Popen([*command, "--local-directory", home], cwd=home, env=os.environ | env, **QUIET)
        )
        return self.workers[-1]


@pytest.fixture
def cluster(tmp_path_factory):
    made = Cluster(tmp_path_factory.mktemp("cluster"))
    yield made
    for process in (*made.workers, made.scheduler):
        process.kill()
        process.wait()


def test_two_workers_one_killed_give_the_results_of_a_local_run(project, cluster):
    hold = held(project, "self.gain > 1")  # so that the first worker is killed in the middle of a case
    project.append(M, "repeats: 3")
    project.write("data/offset.txt", "0.25")  # which nothing announces
    project.edit("control.py", "self.gain = gain", "self.gain = gain + float(open('data/offset.txt').read())")
    project.edit("cart.py", "        self.speed = self", "        print('in', __file__)\n        self.speed = self")
    expected = outcomes(project.run(out="local"))
    hold.touch()
    doomed = cluster.add_worker()
    process = start(project, "--cluster", str(cluster.file))
    wait_for(lambda: logs(project))
    other = cluster.add_worker()
    with Client(scheduler_file=cluster.file) as client:
        client.wait_for_workers(2)
    orphans = family(doomed)
    doomed.kill()
    assert len(logs(project)) < 12
    hold.unlink()
    assert process.wait() == 1
    assert_all_end(orphans + family(other))
    results = project.results()
    assert outcomes(results) == expected
    said = [(project.folder / "out" / case["output"]).read_text() for case in results["cases"]]
    assert {Path(text.split()[1]).relative_to(cluster.folder).parts[0] for text in said} == {"worker-0", "worker-1"}
    wait_for(lambda: "cart.py" not in [path.name for path in files_in(cluster.folder / "worker-1")], seconds=30)
    assert all(case["reused"] for case in project.run("--cluster", cluster.file)["cases"])


def test_a_run_that_is_killed_frees_the_workers_and_one_that_loses_its_scheduler_says_so(project, cluster):
    held(project, "self.gain > 1").touch()
    worker = cluster.add_worker()
    process = start(project, "--cluster", str(cluster.file))
    wait_for(lambda: logs(project))
    busy = family(worker)
    process.kill()
    process.wait()
    assert busy
    assert_all_end(busy)
    process = start(project, "--cluster", str(cluster.file), stderr=subprocess.PIPE)
    assert b"completed" in process.stderr.readline()
    wait_for(lambda: family(worker))
    cluster.scheduler.kill()
    assert b"scheduler was lost" in process.communicate()[1]
    assert process.returncode == 3


def test_a_run_waits_for_a_worker_and_refuses_one_with_another_vv(project, cluster, tmp_path_factory):
    process = start(project, "--cluster", str(cluster.file), stderr=subprocess.PIPE)
    assert any(b"Waiting for the cluster's first worker" in line for line in process.stderr)
    other = tmp_path_factory.mktemp("other")
    shutil.copytree(Path(vv.__file__).parent, other / "vv")
    with (other / "vv/execution/loop.py").open("a") as file:
        file.write("# changed\n")
    cluster.add_worker(PYTHONPATH=str(other))
    assert b"has another release of vv" in process.communicate()[1]
    assert process.returncode == 2


def test_a_log_from_workers_with_other_packages_is_not_taken_for_one_of_ours(project, cluster, tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    (site / "other-1.0.dist-info").mkdir()
    (site / "other-1.0.dist-info/METADATA").write_text("Name: other\nVersion: 1.0\n")
    cluster.add_worker(PYTHONPATH=os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(site)])))
    flags = [("--cluster", cluster.file), ("--cluster", cluster.file), ()]
    assert [{case["reused"] for case in project.run(*each)["cases"]} for each in flags] == [{False}, {True}, {False}]


@pytest.mark.long
def test_a_local_cluster_stays_on_loopback_and_ends_with_vv(project):
    hold = held(project, "self.gain > 1")
    hold.touch()
    process = start(project, "--cluster", "local")
    wait_for(lambda: logs(project))
    others = family(process)
    sockets = [each for own in seen(others, psutil.Process.net_connections).values() for each in own]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    hold.unlink()
    assert process.wait() == 1
    assert_all_end(others)
    assert outcomes(project.results()) == outcomes(project.run(out="local"))


def test_a_cluster_that_cannot_be_used_is_bad_input_and_the_last_report_stays(project):
    env = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "0.3s"}
    address = f"tcp://127.0.0.1:{free_port()}"
    project.run()
    for cluster, said in ((address, "no scheduler answers at"), ("gone.json", "not a scheduler file")):
        assert said in project.vv("run", M, "--out", "out", "--cluster", cluster, expect=2, env=env).stderr
    assert project.results()["complete"]
    project.edit(M, "{command: [python, cart.py]}", "{url: 'ws://127.0.0.1:1'}")
    assert f"{M}:4: what runs at a url" in project.vv("run", M, "--cluster", "local", expect=2).stderr
