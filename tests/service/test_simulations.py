import asyncio
import json
import socket

import psutil
import pytest

import vv
from disturb import is_alive, running, wait_for
from serving import TOKEN
from vv.service.settings import KEPT_FRAMES, Refused, ServerSettings
from vv.service.simulations import Simulations


def start(server, matrix, case):
    status = server.post("/api/simulations", 201, matrix=matrix, case=case)
    return "/api/simulations/" + status["id"]


def test_a_case_is_stepped_run_and_paused_and_its_frames_are_the_log_of_vv_run(server, direct):
    path = start(server, "matrix.yaml", direct["cases"][3]["id"])
    with server.socket(f"{path}/frames") as viewer:
        assert server.until(path, status="paused")["frame"]["time"] == 0
        assert server.post(f"{path}/step")["frame"]["time"] == 0.1
        stepped = server.post(f"{path}/step", steps=9)
        assert (stepped["status"], stepped["frame"]["time"], stepped["verdict"]) == ("paused", 1.0, None)
        assert server.post(f"{path}/run", speed=0.001)["status"] == "running"  # a step in 100 s
        wait_for(lambda: server.get(path)["frame"]["step"] == 11)
        paused = server.post(f"{path}/pause")
        assert (paused["status"], paused["frame"]["step"]) == ("paused", 11)
        server.post(f"{path}/run")
        messages = [json.loads(message) for message in viewer]
    frames = [frame for message in messages for frame in message["frames"]]
    log = vv.open_run(server.project.folder / "reports/runs/direct").log(4)
    assert {name: [(f["signals"] | f)[name] for f in frames] for name in log} == {n: v.tolist() for n, v in log.items()}
    assert (messages[-1]["status"], messages[-1]["verdict"]) == ("finished", "fail")
    assert messages[-1]["verifiers"] == direct["cases"][3]["verifiers"]
    server.post(f"{path}/step", 409)


def test_a_viewer_that_does_not_read_loses_frames_and_holds_nothing_up(server):
    path = start(server, "wordy.yaml", 2)  # 20 MB of frames, which is more than sockets hold
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    narrow.connect(("127.0.0.1", server.port))
    with server.socket(f"{path}/frames", sock=narrow, max_queue=1) as viewer:
        server.post(f"{path}/step", steps=10**6)
        assert server.until(path, status="finished")["frame"]["time"] == 400
        messages = [json.loads(message) for message in viewer]
    steps = [frame["step"] for message in messages for frame in message["frames"]]
    dropped = sum(message["dropped"] for message in messages)
    assert dropped > 0 and len(steps) + dropped == 4001
    assert steps == sorted(set(steps)) and steps[-KEPT_FRAMES:] == list(range(4001 - KEPT_FRAMES, 4001))


def test_a_variant_that_hangs_is_an_error(server):
    path = start(server, "hangs.yaml", 2)
    server.post(f"{path}/run")
    status = server.until(path, status="failed")
    assert status["verdict"] == "error" and {v["verdict"] for v in status["verifiers"].values()} == {"error"}
    assert "variant hard of CTL hung" in status["reason"]


def test_a_case_that_the_matrix_lacks_is_refused(server):
    assert "from 1 to 4" in server.post("/api/simulations", 422, matrix="matrix.yaml", case=5)["detail"]


def test_a_simulator_in_real_time_is_refused(server):
    matrix = (server.project.folder / "matrix.yaml").read_text()
    file = server.project.write("clocked.yaml", matrix.replace("cart.py]", "cart.py], real_time: true"))
    assert "cannot be held" in server.post("/api/simulations", 422, matrix=file.name)["detail"]
    file.unlink()


def test_a_simulation_with_no_request_and_no_viewer_is_ended_and_makes_room(project, monkeypatch):
    monkeypatch.setattr("vv.service.simulations.MAX_SIMULATIONS", 1)

    others = set(psutil.Process().children(True))

    async def abandon():
        simulations = Simulations(ServerSettings(project.folder, TOKEN, abandoned_after=0.1))
        working = asyncio.create_task(simulations.work())
        simulation = await simulations.start("matrix.yaml", "1")
        await simulation.until(lambda: simulation.status.has_ended, 0.4)  # which counts as watching it
        assert simulation.status.status == "paused"
        processes = set(psutil.Process().children(True)) - others
        assert running(processes, "cart.py")
        with pytest.raises(Refused) as refused:
            await simulations.start("matrix.yaml", "1")
        await asyncio.wait_for(simulation.task, 60)
        assert not any(map(is_alive, processes))
        working.cancel()
        return refused.value.status, simulation.status, simulations.live

    refusal, status, live = asyncio.run(abandon())
    assert (refusal, status.status, status.verdict, live) == (429, "stopped", None, [])
    assert "abandoned" in status.reason
