import io
import json
import os
import shutil
import signal
import subprocess
import time
import zipfile
from pathlib import Path

import psutil
import pytest

from disturb import assert_all_end, family, running, wait_for
from projects import ROOT, VV, Project, outcomes, vv
from serving import TOKEN, Server, served_project
from vv.service.client import NoResults, Remote
from vv.workflows.run import RunOptions

WITH_TOKEN = os.environ | {"VV_TOKEN": TOKEN}


def counts(status):
    return status["status"], status["pending"], status["running"], status["completed"]


def test_a_run_streams_its_progress_and_gives_what_vv_run_gives(server, direct):
    run = server.start("matrix.yaml")
    messages = server.messages(f"{run}/events")
    assert [len(m["plan"]["cases"]) for m in messages if "plan" in m] == [4]
    assert [(c["number"], c["verdict"]) for m in messages for c in m["cases"]] == [
        (c["number"], c["verdict"]) for c in direct["cases"]
    ]
    assert all(m["pending"] + m["running"] + m["completed"] == m["total"] for m in messages)
    assert all(m["verdict"] is None and m["exit_code"] is None for m in messages[:-1])
    status = server.get(run)
    assert (counts(status), status["verdict"], status["exit_code"]) == (("finished", 0, 0, 4), "fail", 1)
    assert outcomes(server.get(f"{run}/results")) == outcomes(direct)

    log, files = direct["cases"][0]["log"], server.get(f"{run}/files")
    assert "Cart campaign" in server.http.get(f"{run}/files/index.html").text
    assert (
        server.http.get(f"{run}/files/{log}").content
        == (server.project.folder / "reports/runs/direct" / log).read_bytes()
    )
    assert sorted(zipfile.ZipFile(io.BytesIO(server.http.get(f"{run}/archive").content)).namelist()) == files
    assert {status["id"], "direct"} <= {listed["id"] for listed in server.get("/api/runs")}
    for verb in ("pause", "resume", "cancel"):
        server.post(f"{run}/{verb}", 409)


def test_runs_queue_and_a_paused_one_makes_way_and_goes_on_later(server, direct, hold):
    first, second, third = server.start("held.yaml"), server.start("broken.yaml"), server.start("matrix.yaml")
    assert counts(server.until(first, completed=1, running=1)) == ("running", 2, 1, 1)
    assert server.get(second)["status"] == "queued"
    assert "no results" in server.get(f"{first}/results", 409)["detail"]
    assert server.get(f"{first}/cases/1")["case"]["verdict"] == "pass"
    cancelled = server.post(f"{third}/cancel")
    assert (cancelled["status"], cancelled["verdict"], cancelled["exit_code"]) == ("cancelled", None, 130)

    processes = family(server.process)
    assert counts(server.post(f"{first}/pause")) == ("paused", 3, 0, 1)
    assert_all_end(processes)
    failed = server.until(second, status="failed")
    assert (failed["verdict"], failed["exit_code"]) == (None, 2)
    assert "broken.yaml:7" in failed["error"]

    hold.unlink()
    server.post(f"{first}/resume")
    server.until(first, status="finished")
    results = server.get(f"{first}/results")
    assert outcomes(results) == outcomes(direct)
    assert [case["reused"] for case in results["cases"]] == [True, False, False, False]


def test_a_run_whose_process_is_killed_fails_with_no_verdict(server, hold):
    run = server.start("held.yaml")
    server.until(run, total=4)
    running(family(server.process), "vv.service.children.run")[0].kill()
    status = server.until(run, status="failed")
    assert (status["verdict"], status["exit_code"]) == (None, 3)
    assert "killed by signal 9" in status["error"]


def client(server, folder, matrix):
    command = [*VV, "run", matrix, "--server", server.url, "--no-pdf", "--out", "got"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=folder, env=WITH_TOKEN, text=True, **pipes)


def held_run(server):
    wait_for(lambda: server.get("/api/runs")[0]["exit_code"] is None or time.sleep(0.1))
    run = "/api/runs/" + server.get("/api/runs")[0]["id"]
    server.until(run, completed=1, running=1)
    return run


def test_a_killed_server_keeps_its_runs_and_vv_run_follows_it_to_the_same_exit_code(tmp_path, direct):
    project, checkout = served_project(tmp_path / "served"), Project.cart(tmp_path / "checkout")
    with Server(project) as server:
        finished = server.start("matrix.yaml", only={"case": "1"})
        before = server.until(finished, status="finished")
        hold = project.write("hold", "")
        following = client(server, checkout.folder, "held.yaml")
        unfinished = held_run(server)
        paused = server.start("matrix.yaml")
        server.post(f"{paused}/pause")
        processes = family(server.process)
        server.process.kill()
        assert_all_end(processes)
    hold.unlink()
    with Server(project, port=server.port) as server:
        printed, progress = following.communicate(timeout=120)
        assert server.get(finished) == before
        assert server.get(paused)["status"] == "paused"
        assert server.get(unfinished)["status"] == "finished"
    assert following.returncode == direct["exit_code"] == 1, progress
    assert "Cart campaign: 4/4 completed" in progress
    assert "FAIL" in printed and "1 reused an earlier log" in printed
    assert "control.py" in progress.partition("the server's files")[2]  # the checkout has another
    assert outcomes(checkout.results("got")) == outcomes(direct)
    assert (checkout.folder / "got" / direct["cases"][3]["log"]).is_file()


def test_ctrl_c_cancels_the_run_and_fetches_its_partial_report(server, direct, hold, tmp_path):
    following = client(server, tmp_path, "held.yaml")
    run = held_run(server)
    following.send_signal(signal.SIGINT)
    following.communicate(timeout=120)
    status, results = server.get(run), json.loads((tmp_path / "got/results.json").read_text())
    assert (following.returncode, status["exit_code"], counts(status)) == (130, 130, ("cancelled", 3, 0, 1))
    assert (results["complete"], results["verdict"]) == (False, "error")


def test_a_matrix_with_problems_gives_them_and_exit_code_2(server, tmp_path):
    assert "broken.yaml:7" in vv("run", "broken.yaml", "--server", server.link, cwd=tmp_path, expect=2).stderr
    assert not (tmp_path / "reports/runs/broken").exists()
    earlier = shutil.copytree(ROOT / "tests/store/format-1/run", tmp_path / "earlier")
    vv("run", "broken.yaml", "--server", server.link, "--out", earlier, cwd=tmp_path, expect=2)
    assert (earlier / "results.json").exists()


@pytest.mark.parametrize(
    ("matrix", "link", "said"), [("matrx.yaml", "", '"matrix.yaml"?'), ("matrix.yaml", "x", "VV_TOKEN")]
)
def test_an_unknown_matrix_and_a_wrong_token_are_bad_input(server, matrix, link, said):
    with pytest.raises(NoResults) as refused:
        Remote(server.link + link).submit(Path(matrix), RunOptions())
    assert refused.value.exit_code == 2 and said in str(refused.value)


def test_the_registry_tells_a_simulator_that_greets_from_one_that_cannot_start(server):
    matrix = (server.project.folder / "matrix.yaml").read_text()
    server.project.write("more/lost.yaml", matrix.replace(": arch", ": ../arch").replace(": requ", ": ../requ"))
    listed = {entry["matrix"]: entry for entry in server.get("/api/matrices")}
    assert (listed["matrix.yaml"]["cases"], listed["broken.yaml"]["cases"]) == (4, None)
    assert "architecture.yaml" not in listed
    wait_for(lambda: all(entry["checked"] for entry in server.get("/api/registry")["simulators"]))
    registry = server.get("/api/registry")
    good, lost = registry["simulators"]
    assert (good["health"], good["detail"].lower(), "matrix.yaml" in good["matrices"]) == ("healthy", "cart 1", True)
    assert (lost["health"], lost["matrices"]) == ("unhealthy", ["more/lost.yaml"])
    assert "before its hello" in lost["detail"]
    assert registry["workers"] == [{"worker": "local", "slots": 1, "health": "healthy", "detail": ""}]


@pytest.mark.long
def test_with_a_cluster_cases_go_to_its_workers_and_no_project_code_runs_in_the_server(tmp_path, direct):
    project = Project.cart(tmp_path)
    note = "import os\nopen({!r}, 'w').write(str(os.getpid()))\n".format
    project.append("control.py", note(str(tmp_path / "variant.pid")))
    project.write("more.py", note(str(tmp_path / "script.pid")) + "def cases():\n    return []\n")
    project.append("matrix.yaml", "script: more.py:cases")
    with Server(project, "--cluster", "local") as server:
        cluster = running(family(server.process), "vv.execution.cluster.local")[0]
        (worker,) = server.get("/api/registry")["workers"]
        assert (worker["worker"][:16], worker["health"]) == ("tls://127.0.0.1:", "healthy")
        assert not (tmp_path / "script.pid").exists()
        hold = project.write("hold", "")
        project.append("control.py", f"while os.path.exists({str(hold)!r}):\n    __import__('time').sleep(0.01)")
        run = server.start("matrix.yaml")
        wait_for(lambda: (tmp_path / "variant.pid").exists() and (tmp_path / "variant.pid").read_text())
        assert cluster in psutil.Process(int((tmp_path / "variant.pid").read_text())).parents()
        assert int((tmp_path / "script.pid").read_text()) != server.process.pid
        hold.unlink()
        server.until(run, status="finished")
        assert outcomes(server.get(f"{run}/results")) == outcomes(direct)
        processes = family(server.process)
    assert_all_end(processes)
