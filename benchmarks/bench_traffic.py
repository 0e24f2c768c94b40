"""2,000 vehicles on a grid with lights: vv against bare libsumo, and what each further sector costs and gains.

Run as a script, with a folder, this is the bare side: it steps SUMO through the files there, and reads nothing.
"""

from __future__ import annotations

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import Figure

VEHICLES, STEP, WARM_UP = 2000, 0.5, 20  # in the first steps the vehicles are inserted
CITY: dict[str, Any] = {
    "network": {"grid": {"columns": 16, "rows": 16, "lights": True}},
    "demand": {"vehicles": VEHICLES, "over": 0, "min_distance": 1500},
    "drivers": {"noise": 0},
}
NEARLY_EMPTY = {"network": {"grid": {"columns": 4, "rows": 4}}, "demand": {"vehicles": 1}}
SIGNALS = ["collisions", "teleports", "running", "travel_time", "throughput", "min_ttc"]
STEPS = 100


def bare(folder: Path) -> None:
    from vv.driving.traffic.library import sumo

    options = "--collision.action warn --collision.check-junctions --collision.mingap-factor 0 --eager-insert"
    options += f" --step-length {STEP} --no-step-log --no-warnings --xml-validation never"
    sumo.start(["sumo", "-n", str(folder / "net.xml"), "-r", str(folder / "routes.xml"), *options.split()])
    for _ in range(1 + WARM_UP):
        sumo.simulation.step()
    start = time.perf_counter()
    for _ in range(STEPS):
        sumo.simulation.step()
    print(json.dumps([(time.perf_counter() - start) / STEPS, sumo.vehicle.getIDCount()]))


def write_city(folder: Path) -> None:
    """The network and the trips that vv makes from the same seed."""
    from vv.driving.traffic.demand import plan_vehicles
    from vv.driving.traffic.network import load_network
    from vv.driving.traffic.settings import read_scenario

    scenario = read_scenario(CITY, {})
    network = load_network(scenario.network, folder)
    vehicles = "".join(
        f'<vehicle id="{own.id}" type="car" depart="0" departLane="best" departPos="{own.position}" '
        f'speedFactor="{own.speed_factor}"><route edges="{" ".join(own.route)}"/></vehicle>'
        for own in plan_vehicles(scenario, network, 1)
    )
    (folder / "net.xml").write_bytes(network.xml)
    (folder / "routes.xml").write_text(f'<routes><vType id="car" sigma="0"/>{vehicles}</routes>')


def through_protocol(folder: Path, scenario: dict[str, Any], sectors: int, **settings: str) -> tuple[float, int]:
    """The seconds of a step as a worker meets it, and how many vehicles there are at the end."""
    from vv.execution.peer import Peer
    from vv.project.matrix.factors import Simulator
    from vv.protocol.messages import Reset, Step

    with contextlib.closing(Peer(Simulator("sumo", settings=json.dumps(settings)), 120)) as peer:
        peer.open(folder, folder / "said.txt")
        peer.ask(Reset(scenario, {"sectors": sectors}, 1, STEP, SIGNALS))
        for _ in range(WARM_UP):
            peer.ask(Step({}))
        start = time.perf_counter()
        states = [peer.ask(Step({})) for _ in range(STEPS)]
        return (time.perf_counter() - start) / STEPS, states[-1].signals["running"]


def by_sectors() -> Iterator[Figure]:
    """The processor time of the busiest sector is what a step would take with a core for each, less the waiting."""
    from vv.driving.traffic.settings import TrafficSettings
    from vv.driving.traffic.simulator import SumoSimulator
    from vv.protocol.messages import Reset

    whole, steps = 0.0, 30
    for sectors in range(1, 9):
        with contextlib.closing(SumoSimulator(TrafficSettings())) as simulator:
            simulator.reset(Reset(CITY, {"sectors": sectors}, 1, STEP, SIGNALS))
            assert simulator.lock_step is not None
            for _ in range(WARM_UP):
                simulator.step({})
            before = simulator.lock_step.usage()
            for _ in range(steps):
                simulator.step({})
            after = simulator.lock_step.usage()
        times = [1e3 * (end.seconds - start.seconds) / steps for start, end in zip(before, after, strict=True)]
        whole, memory = whole or times[0], sum(own.megabytes for own in after) / sectors
        what = (
            f"Sectors: {sectors}, each {sum(times) / sectors:.1f} ms a step and {memory:.0f} MB; one over the busiest"
        )
        yield Figure(what, f"{whole:.1f} ms / {max(times):.1f} ms", whole / max(times))


def figures() -> Iterator[Figure]:
    def ratio(what: str, above: float, below: float, **bound: float) -> Figure:
        return Figure(what, f"{above * 1e3:.1f} ms / {below * 1e3:.1f} ms", above / below, **bound)

    with tempfile.TemporaryDirectory() as temporary:
        write_city(folder := Path(temporary))
        rounds = [
            (
                json.loads(subprocess.check_output([sys.executable, __file__, temporary])),
                through_protocol(folder, CITY, 1),
                through_protocol(folder, CITY, 2),
            )
            for _ in range(3)
        ]
        assert all(abs(running - VEHICLES) <= 0.01 * VEHICLES for own in rounds for _, running in own), rounds
        alone, one, two = (min(seconds for seconds, _ in own) for own in zip(*rounds, strict=True))
        yield ratio("A step in one sector, with the fleet's signals, against bare libsumo", one, alone, at_most=1.3)
        yield ratio("One sector against two", one, two, at_least=1.4)
        yield ratio(
            "One sector against two on Dask workers", one, through_protocol(folder, CITY, 2, cluster="local")[0]
        )
        for where, settings in (("child processes", {}), ("Dask workers", {"cluster": "local"})):
            floor = through_protocol(folder, NEARLY_EMPTY, 2, **settings)[0]
            what = (
                f"The step of two empty sectors as {where}, in vehicles of one sector; below twice that, one is faster"
            )
            yield Figure(what, f"{floor * 1e3:.2f} ms / {one / VEHICLES * 1e6:.1f} µs", floor / one * VEHICLES)
    yield from by_sectors()


if __name__ == "__main__":
    bare(Path(sys.argv[1]))
