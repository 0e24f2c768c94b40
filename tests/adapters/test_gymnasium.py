"""Environments as simulators, held against the same environments driven directly."""

import contextlib
from fractions import Fraction
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec

import vv
from vv.adapters.gymnasium.places import action_of
from vv.adapters.gymnasium.settings import read_settings
from vv.adapters.gymnasium.simulator import Environment
from vv.adapters.gymnasium.step_length import step_length
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset
from vv.store.logfile import decode_log
from vv.workflows.check import check_path

HEAD = "architecture: architecture.yaml\nrequirements: requirements.yaml\n"
POLE = """
components:
  - id: CTL
    inputs: [angle, turn_rate]
    outputs: {push: 1}
    variants:
      - {id: right, use: balance.py:Balance, with: {sign: 1}}
      - {id: wrong, use: balance.py:Balance, with: {sign: -1}}
  - {id: SIM, kind: simulator, inputs: [push], outputs: {position: m, angle: deg, turn_rate: deg/s, fallen: 1}}
"""
BALANCE = """
class Balance:
    def __init__(self, sign):
        self.sign = sign

    def step(self, t, inputs):
        return {"push": self.sign * (inputs["angle"] + 0.3 * inputs["turn_rate"]) > 0}
"""
REQUIREMENT = "requirements: [{id: R1, implemented_by: CTL, verified_by: V1}]\nverifiers: [{id: V1, check: %s}]\n"


def log_of(project, case):
    return decode_log((project.folder / "out" / case["log"]).read_bytes())


def run(project):
    vv.run_matrix("matrix.yaml", out="out", jobs=1, pdf=False)
    return project.results()["cases"]


@pytest.fixture
def pole(project, example):
    project.write("architecture.yaml", POLE)
    project.write("balance.py", BALANCE)
    project.write("requirements.yaml", REQUIREMENT % "max(fallen) == 0")
    project.write("matrix.yaml", HEAD + example("how-to/simulators.md", "yaml", "CartPole"))
    return project


def test_the_manuals_cart_pole_is_verified_and_its_log_is_the_environments_own(pole):
    right, wrong = run(pole)
    assert (right["verdict"], wrong["verdict"]) == ("pass", "fail") and "terminated" in wrong["ended_by"]
    log, env = log_of(pole, right), gymnasium.make("CartPole-v1")
    states = [env.reset(seed=right["seed"])[0]] + [env.step(int(push))[0] for push in log.signals["push"][:-1]]
    assert len(states) == 251 and log.signals["angle"] == pytest.approx(np.degrees(np.array(states, float)[:, 2]))


HIGHWAY = """
simulator:
  use: gymnasium
  with:
    id: highway_env:highway-fast-v0
    signals:
      speed: {from: info.speed, unit: m/s}
      seen_speed: {from: observation.0.3, unit: m/s, scale: 80}
      x: {from: env.vehicle.position.0, unit: m}
      crashed: info.crashed
      others: {from: observation, unit: data}
    commands: {manoeuvre: action}
scenario: {config: {vehicles_count: 3}}
parameters: {config.vehicles_count: [0]}
step: 1 s
stop: {after: 4 s}
"""
DRIVER = """
components:
  - id: CTL
    inputs: [others]
    outputs: {manoeuvre: 1, cars: 1}
    variants:
      - {id: faster, use: driver.py:Driver, with: {choice: 3}}
      - {id: slower, use: driver.py:Driver, with: {choice: 4}}
  - id: SIM
    kind: simulator
    inputs: [manoeuvre]
    outputs: {speed: m/s, seen_speed: m/s, x: m, crashed: 1, others: data}
"""


@pytest.mark.long
def test_highway_env_takes_parameters_and_gives_numbers_and_arrays(project):
    project.write("matrix.yaml", HEAD + HIGHWAY)
    project.write("architecture.yaml", DRIVER)
    project.write("requirements.yaml", REQUIREMENT % "max(speed) < 100 km/h and max(crashed) == 0")
    step = "    def step(self, t, inputs): return {'manoeuvre': self.choice, 'cars': inputs['others'][:, 0].sum()}"
    project.write("driver.py", f"class Driver:\n    def __init__(self, choice): self.choice = choice\n{step}\n")
    faster, slower = run(project)
    assert (faster["verdict"], slower["verdict"]) == ("fail", "pass")
    signals = log_of(project, faster).signals
    assert signals["speed"][[0, -1]] == pytest.approx([25, 30], abs=0.1)  # its start, and its highest target
    assert signals["seen_speed"] == pytest.approx(signals["speed"], rel=1e-5) and set(signals["cars"]) == {1}
    assert np.diff(signals["x"])[-1] == pytest.approx(30, abs=0.2)
    project.edit("matrix.yaml", "vehicles_count", "vehicle_count")
    project.append("matrix.yaml", "variants: {CTL: [faster]}")
    assert 'did you mean "vehicles_count"' in run(project)[0]["reason"]


OWN = """
from pathlib import Path

import gymnasium


class Level(gymnasium.Env):
    action_space = gymnasium.spaces.Discrete(2)
    observation_space = gymnasium.spaces.Discrete(9)

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        return int(Path("level.txt").read_text()) * 1, {}

    def step(self, action):
        return 0, 0.0, False, False, {}


gymnasium.register("Level-v0", Level)
"""


def test_logs_of_a_users_environment_are_reused_only_under_a_version_and_the_same_source(pole):
    signals = ", ".join(f"{name}: {{from: observation, unit: {unit}}}" for name, unit in UNITS.items())
    simulator = (
        f"simulator: {{use: gymnasium, with: {{id: own:Level-v0, commands: {{push: action}}, signals: {{{signals}}}}}}}"
    )
    pole.write("matrix.yaml", f"{HEAD}{simulator}\nvariants: {{CTL: right}}\nstep: 1 s\nstop: {{after: 1 s}}\n")
    pole.write("own.py", OWN)

    def outcome(level):
        pole.write("level.txt", level)
        [case] = run(pole)
        return case["verdict"], case["reused"]

    assert [outcome("0"), outcome("1")] == [("pass", False), ("fail", False)]
    pole.edit("matrix.yaml", "id: own", "version: 1, id: own")
    assert [outcome("1"), outcome("1")] == [("fail", False), ("fail", True)]
    pole.edit("own.py", "* 1", "* 0")
    assert outcome("1") == ("pass", False)


UNITS = {"position": "m", "angle": "rad", "turn_rate": "rad/s", "fallen": 1}


@contextlib.contextmanager
def pendulum(step=0.05, scenario=None, **signals):
    given = {"id": "Pendulum-v1", "signals": signals, "commands": {"torque": {"to": "action.0", "scale": 10}}}
    with contextlib.closing(Environment(read_settings(given))) as sim:
        yield sim, Reset(scenario or {}, {"g": 3.7}, 5, step, list(signals))


def test_a_longer_step_repeats_the_action_and_sums_the_rewards():
    env = gymnasium.make("Pendulum-v1", g=3.7)
    env.reset(seed=5, options={"x_init": 0.5})
    steps = [env.step(np.array([1.5], np.float32)) for _ in range(3)]
    signals = {"rate": "observation.2", "reward": "reward", "absent": {"from": "info.x", "default": 4}}
    with pendulum(0.15, {"options": {"x_init": 0.5}}, **signals) as (sim, case):
        sim.reset(case)
        expected = {"rate": steps[-1][0][2], "reward": sum(step[1] for step in steps), "absent": 4, "done": None}
        assert sim.step({"torque": 15}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("step", "place", "message"),
    [
        (0.02, "reward", "takes steps of 0.05 s"),
        (0.05, "observation.3", 'observation has no "3"; it has 3 items'),
        (0.05, "observation", "name one number"),
        (0.05, "env.max_sped", 'did you mean "max_speed"'),
        (0.05, "info.nothing", 'info has no "nothing"'),
        (0.05, "render", "needs render_mode"),
    ],
)
def test_a_wrong_step_or_place_is_named(step, place, message):
    with pendulum(step, signal=place) as (sim, case), pytest.raises(CannotSimulate, match=message):
        sim.reset(case)
        sim.step({"torque": 0})


class Conveyor(gymnasium.Env):
    """Moves at 1 m/s for `seconds` in each step, and stops at 2 m. Its other arguments become attributes."""

    action_space, observation_space = spaces.Discrete(1), spaces.Box(0, 9, (1,), np.float64)

    def __init__(self, seconds=0.01, **attributes):
        vars(self).update(attributes, seconds=seconds, x=0.0)

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        return np.array([self.x]), {}

    def step(self, action):
        self.x += self.seconds
        return np.array([self.x]), 0.0, self.x > 2, False, {}


@pytest.fixture
def conveyor(monkeypatch):
    monkeypatch.setitem(gymnasium.registry, "Conveyor-v0", EnvSpec("Conveyor-v0", Conveyor))

    def start(step=0.1, given=None, **scenario):
        signals = {"x": "observation.0", "done": "terminated"}
        sim = Environment(
            read_settings({"id": "Conveyor", "signals": signals, "commands": {"go": "action"}} | (given or {}))
        )
        sim.reset(Reset(scenario, {}, 0, step, list(signals)))
        return sim

    return start


@pytest.mark.parametrize(
    "attributes",
    [
        {"dt": np.float32(0.01)},
        {"dt": float(np.float32(0.01))},
        {"dt": np.array(0.01)},
        {"dt": Fraction(1, 100)},
        {"tau": np.full(3, 0.01, np.float32)},
        {"dt": None, "tau": np.array([0.01])},
        {"config": {"policy_frequency": np.array([100])}},
        {"config": {"policy_frequency": np.int64(100), "simulation_frequency": np.float32(300)}},
    ],
    ids=str,
)
def test_a_step_of_any_numeric_type_covers_the_whole_time(conveyor, attributes):
    sim = conveyor(**attributes)
    assert [sim.step({"go": 0})["x"] for _ in range(10)] == pytest.approx(np.arange(1, 11) / 10)


@pytest.mark.parametrize("dt", [np.array([0.01, 0.02]), np.array([]), 0, -1, np.nan, "short", True, print], ids=str)
def test_a_step_that_is_not_one_number_is_refused_unless_it_is_given(conveyor, dt):
    with pytest.raises(CannotSimulate, match=r'dt is .* not one positive number: .* "step"'):
        conveyor(dt=dt)
    assert conveyor(given={"step": 0.01}, dt=dt).step({"go": 0})["x"] == pytest.approx(0.1)


def test_a_step_that_changes_during_a_case_is_refused(conveyor):
    sim = conveyor(dt=0.01)
    sim.env.unwrapped.dt = 0.005
    with pytest.raises(CannotSimulate, match=r"from 0\.01 s to 0\.005 s"):
        sim.step({"go": 0})


def test_a_wrappers_step_goes_before_the_environments():
    skipping = gymnasium.wrappers.MaxAndSkipObservation(Conveyor(dt=0.01), skip=4)
    skipping.dt = 0.04
    assert step_length(skipping) == 0.04


@pytest.mark.long
def test_the_step_of_highway_env_is_the_time_that_it_simulates():
    config = {"simulation_frequency": 15, "policy_frequency": 10, "vehicles_count": 0}
    with gymnasium.make("highway_env:highway-v0", config=config) as env:
        env.reset(seed=0)
        car = env.unwrapped.vehicle
        before = car.position[0]
        env.step(1)  # keeps its speed and lane
        assert step_length(env) == pytest.approx((car.position[0] - before) / car.speed) == pytest.approx(1 / 15)


def test_frequencies_that_leave_out_time_are_refused(conveyor):
    with pytest.raises(CannotSimulate, match=r"takes steps of 0\.0666667 s"):
        conveyor(config={"simulation_frequency": 15, "policy_frequency": 10})
    with pytest.raises(CannotSimulate, match="nothing would move"):
        conveyor(config={"simulation_frequency": 5, "policy_frequency": 10})


def test_a_signal_named_done_does_not_let_a_case_outlive_its_episode(conveyor):
    sim = conveyor(step=3, seconds=3)
    assert sim.step({"go": 0})["done"] == 1
    with pytest.raises(CannotSimulate, match="the episode has ended"):
        sim.step({"go": 0})


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_an_id_without_a_version_is_named_as_the_latest(conveyor, monkeypatch):
    assert conveyor().name == "Conveyor-v0"
    monkeypatch.setitem(gymnasium.registry, "Conveyor-v3", EnvSpec("Conveyor-v3", Conveyor, kwargs={"seconds": 0.5}))
    latest = conveyor()
    assert (latest.name, latest.step({"go": 0})["x"]) == ("Conveyor-v3", 0.5)
    assert conveyor(given={"id": "Conveyor-v0"}).name == "Conveyor-v0"


def test_a_run_names_the_version_that_an_id_resolved_to(pole):
    pole.edit("matrix.yaml", "CartPole-v1", "CartPole")
    pole.append("matrix.yaml", "variants: {CTL: right}")
    [case] = run(pole)
    assert (case["verdict"], case["source"]) == ("pass", f"CartPole-v1 {gymnasium.__version__}")


def test_an_action_is_built_whole_and_never_guessed():
    space = spaces.Dict(arm=spaces.Box(-1, 1, (2,)), modes=spaces.Tuple([spaces.Discrete(3), spaces.MultiBinary(2)]))
    whole = {"action.arm.0": 0.5, "action.arm.1": 9, "action.modes.0": 2.0, "action.modes.1": [1, 0]}
    action = action_of(space, whole)
    assert space.contains(action) and action["arm"].tolist() == [0.5, 1] and action["modes"][0] == 2
    for change, message in [
        ({"action.modes.0": 1.5}, "cannot be 1.5"),
        ({"action.modes.0": 3}, "cannot be 3"),
        ({"action.modes.1": [257, 0]}, "cannot be"),
        ({"action.arm.2": 0}, "a command goes to action.arm.2"),
    ]:
        with pytest.raises(CannotSimulate, match=message):
            action_of(space, whole | change)
    with pytest.raises(CannotSimulate, match=r"no command goes to action\.arm\.1"):
        action_of(space, {"action.arm.0": 0})


def test_an_unknown_environment_is_an_error_of_one_line(pole):
    pole.edit("matrix.yaml", "CartPole-v1", "CartPol-v1")
    pole.append("matrix.yaml", "retries: 0\nvariants: {CTL: right}")
    [case] = run(pole)
    assert case["verdict"] == "error" and "CartPole" in case["reason"] and "\n" not in case["reason"]


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("unit: rad}", "unit: radz}", 9, '"radz" is not a known unit'),
        ("from: observation.0", "from: obs.0", 8, 'cannot start with "obs"'),
        ("from: observation.0", "form: observation.0", 8, 'did you mean "from"'),
        ("    id: CartPole-v1\n", "", 6, '"id" is missing'),
        ("id: CartPole-v1", "id: [a]", 6, "expected text, got a list"),
        ("{push: action}", "{push: action, pull: action}", 12, '"push" goes to action too'),
        ("    id: CartPole-v1\n", "    id: CartPole-v1\n    step: 2 m\n", 7, "use a unit like s"),
        ("use: gymnasium", "use: twin", 6, 'takes no "with"'),
        ("use: gymnasium", "use: gym", 4, 'no built-in simulator "gym"'),
        ("use: gymnasium", "command: sim", 5, "goes only with"),
    ],
)
def test_a_wrong_setting_is_found_at_its_line_before_anything_runs(pole, old, new, line, message):
    pole.edit("matrix.yaml", old, new)
    [problem] = [p for p in check_path(Path("matrix.yaml")).problems if p.severity == "error"]
    assert problem.where.line == line and message in str(problem)
