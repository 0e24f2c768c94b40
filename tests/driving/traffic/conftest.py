import contextlib
import json

import pytest

from vv.execution.peer import Peer
from vv.project.matrix.factors import Simulator
from vv.protocol.messages import Reset, Step

pytest.importorskip("pymetis")


class Sumo:
    """The simulator in its own process, behind the protocol."""

    def __init__(self, folder, **settings):
        self.folder, self.peer = folder, Peer(Simulator("sumo", settings=json.dumps(settings)), 60)
        self.numbers = [
            name for name, unit in self.peer.open(folder, folder / "said.txt").signals.items() if unit != "data"
        ]

    def run(self, scenario, seconds, control=None, step=0.1, seed=1, also=()):
        """The signals of each step, until all have arrived. `control(time, state)` gives a vehicle's commands."""
        names = [*self.numbers, *also, *(["vehicles"] if control else [])]
        state, rows, self.warnings = self.peer.ask(Reset(scenario, {}, seed, step, names)), [], ""
        while True:
            rows.append(state.signals | {"time": state.time})
            self.done = state.done
            self.warnings = self.warnings if state.warnings is None else " ".join(state.warnings)
            if state.done or state.time >= seconds - 1e-9 or not state.signals["remaining"]:
                return rows
            commands = {}
            for name, own in state.signals.get("vehicles", {}).items():
                given = control(state.time, own)
                for command, value in (given if isinstance(given, dict) else {"accel": given}).items():
                    commands.setdefault(f"vehicles_{command}", {})[name] = value
            state = self.peer.ask(Step(commands))

    def close(self):
        self.peer.close()


@pytest.fixture(scope="module")
def sumo(tmp_path_factory):
    with contextlib.closing(Sumo(tmp_path_factory.mktemp("sumo"))) as made:
        yield made


@pytest.fixture
def new_sumo(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda **settings: stack.enter_context(contextlib.closing(Sumo(tmp_path, **settings)))
