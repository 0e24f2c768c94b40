"""A map in sectors must give what it gives whole."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from distributed import Client

from disturb import assert_all_end, family, wait_for
from projects import ROOT
from vv.driving.traffic.demand import plan_vehicles
from vv.driving.traffic.network import load_network
from vv.driving.traffic.partition import cut_network, junction_loads
from vv.driving.traffic.settings import read_scenario
from vv.protocol.messages import SimulatorFault

SMALL = {"network": {"grid": {"columns": 4, "rows": 3}}, "demand": {"vehicles": 60, "over": 20}}


def cut(scenario, sectors):
    read = read_scenario(scenario, {})
    network = load_network(read.network, Path())
    vehicles = plan_vehicles(read, network, 1)
    parts = cut_network(network, vehicles, sectors)
    graph = nx.Graph((edge.start, edge.end) for edge in network.edges.values())
    members = [[name for name in parts if parts[name] == own] for own in range(sectors)]
    assert all(own and nx.is_connected(graph.subgraph(own)) for own in members)
    loads = junction_loads(network, vehicles)
    return [sum(loads[name] for name in own) for own in members]


@pytest.mark.parametrize("sectors", [2, 3, 8])
def test_sectors_are_connected_and_of_even_load(sectors):
    loads = cut({"network": {"grid": {"columns": 14, "rows": 14}}, "demand": {"vehicles": 500}}, sectors)
    assert max(loads) <= 1.1 * sum(loads) / sectors


def test_no_sector_is_empty_even_with_one_for_each_junction():
    for sectors in range(2, 13):
        cut(SMALL, sectors)


def compare(sumo, network, vehicles):
    scenario = {"network": network, "demand": {"vehicles": vehicles, "over": 60}, "drivers": {"noise": 0}}
    runs = [sumo.run(scenario | {"sectors": n}, 1500, step=0.5, also=["trajectories"]) for n in (1, 2, 4)]
    whole = runs[0][-1]
    for rows in runs[1:]:
        assert rows[-1]["handovers"] > vehicles / 4 and rows[-1]["arrived"] == whole["arrived"] == vehicles
        assert rows[-1]["travel_time"] == pytest.approx(whole["travel_time"], rel=0.02)
        assert rows[-1]["collisions"] <= whole["collisions"]
        for before, after in itertools.pairwise(row["trajectories"]["distances"] for row in rows):
            assert all(0 <= after[name] - before[name] < 20 for name in before.keys() & after.keys())


@pytest.mark.parametrize("grid", [{}, pytest.param({"lights": True, "lanes": 2}, marks=pytest.mark.long)])
def test_two_and_four_sectors_give_the_travel_time_of_one(sumo, grid):
    compare(sumo, {"grid": {"columns": 5, "rows": 5} | grid}, 200)


@pytest.mark.long
def test_they_do_so_on_a_real_map(sumo, shared_data):
    compare(sumo, {"file": str(shared_data / "maps/udine.osm"), "largest_part": True}, 100)


def test_with_noise_a_seed_gives_one_result_and_no_collision_at_a_border(sumo):
    scenario = SMALL | {"sectors": 3, "demand": {"vehicles": 150, "over": 20}}
    one, other, again = (sumo.run(scenario, 60, step=0.25, seed=seed, also=["fleet"]) for seed in (1, 2, 1))
    assert repr(one) == repr(again) != repr(other)
    assert one[-1]["collisions"] == other[-1]["collisions"] == 0
    assert all(row["fleet"]["of"] == row["running"] for row in one if row["fleet"])


def test_a_map_from_openstreetmap_is_driven(sumo):
    scenario = {"network": {"file": str(ROOT / "maps/hill.osm")}, "demand": {"vehicles": 5, "over": 5}}
    assert sumo.run(scenario, 900, step=1.0)[-1]["arrived"] == 5


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback. Each has its own folder, also for temporary files."""
    file, processes = tmp_path_factory.mktemp("scheduler") / "scheduler.json", []

    def start(*words):
        home = tmp_path_factory.mktemp("home")
        command = [sys.executable, "-m", "dask", *words, "--scheduler-file", file, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        env = os.environ | {"TMPDIR": str(home)}
        processes.append(subprocess.Popen(command, cwd=home, env=env, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1")
        with Client(scheduler_file=file) as client:
            client.wait_for_workers(2)
        yield str(file), processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_sectors_on_two_workers_give_the_local_result_and_outlive_the_loss_of_one(cluster, new_sumo, sumo, tmp_path):
    file, workers = cluster
    (tmp_path / "city.net.xml").write_bytes(load_network(read_scenario(SMALL, {}).network, tmp_path).xml)
    scenario = SMALL | {"sectors": 3, "driven": {"vehicles": {"share": 0.1}}, "v2x": {"radio": "c-v2x"}}
    expected = repr(sumo.run(scenario, 30, lambda t, me: 5 - me["speed"], step=0.5))
    scenario["network"] = {"file": "city.net.xml"}
    remote = new_sumo(cluster=file)
    assert repr(remote.run(scenario, 30, lambda t, me: 5 - me["speed"], step=0.5)) == expected
    sectors = [family(worker) for worker in workers]
    assert sorted(map(len, sectors)) == [1, 2]

    def control(t, me):
        if t > 10:
            workers[0].kill()
        return 0

    with pytest.raises(SimulatorFault, match=r"sector \d was lost with the worker at"):
        remote.run(scenario, 30, control, step=0.5)
    remote.close()
    assert_all_end(sectors[0] + sectors[1])
    assert repr(new_sumo(cluster=file).run(scenario, 30, lambda t, me: 5 - me["speed"], step=0.5)) == expected
