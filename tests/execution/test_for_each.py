"""`for_each`, on a bakery whose ovens come and go."""

import json

import pytest

import vv
from projects import Project

BAKERY = """
class Bakery:
    signals = {"ovens": "data", "timers": "data", "outside": "degC", "total": "1"}
    commands = {"heat": "data"}
    SHIFTS = ["a", "ab", "ab", "b", "", "ab"]

    def reset(self, case):
        self.index = -1
        return self.step({"heat": {}})

    def step(self, commands):
        self.index += 1
        ovens = {key: {"size": ord(key)} for key in self.SHIFTS[self.index]}
        return {"ovens": ovens, "timers": {"b": 7}, "outside": 20.0, "total": len(commands["heat"])}
"""
CLASS = """
class Baker:
    def reset(self, random):
        self.seed, self.steps = int(random.integers(2**31)), 0

    def step(self, t, inputs):
        self.steps += 1
        return {"heat": {"steps": self.steps, "seed": self.seed, **inputs}}
"""
PROGRAM = """
import json, os, sys
from websockets.sync.client import connect

def heat(baker, inputs):
    baker["steps"] += 1
    return {"heat": baker | inputs}

with connect(os.environ["VV_URL"]) as link:
    link.send(json.dumps({"type": "hello", "protocol": 1, "capabilities": sys.argv[1:]}))
    for message in map(json.loads, link):
        if message["type"] == "reset":
            one, many = {"steps": 0, "seed": message["seed"]}, {}
            link.send('{"type": "ready"}')
            continue
        if message["type"] == "step":
            outputs = heat(one, message["inputs"])
        else:
            many = {key: baker for key, baker in many.items() if key not in message["end"]}
            many |= {key: {"steps": 0, "seed": seed} for key, seed in message["start"].items()}
            outputs = {key: heat(many[key], own) for key, own in message["inputs"].items()}
        link.send(json.dumps({"type": "outputs", "time": message["time"], "outputs": outputs}))
"""
USE = "use: baker.py:Baker"


@pytest.fixture
def bakery(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = Project(tmp_path)
    for name, text in {"bakery.py": BAKERY, "baker.py": CLASS, "program.py": PROGRAM}.items():
        project.write(name, text)
    project.write(
        "architecture.yaml",
        f"""components:
- id: BAKER
  for_each: ovens
  inputs: {{ovens: data, timers: data, outside: K}}
  outputs: {{heat: data}}
  {USE}
- {{id: SIM, kind: simulator, inputs: [heat], outputs: {{ovens: data, timers: data, outside: degC, total: 1}}}}
""",
    )
    project.write(
        "requirements.yaml",
        "requirements: [{id: R, text: It shall heat., implemented_by: BAKER, verified_by: V}]\n"
        "verifiers: [{id: V, check: max(total) < 3}]\n",
    )
    project.write(
        "matrix.yaml",
        "architecture: architecture.yaml\nrequirements: requirements.yaml\n"
        "simulator: {use: 'bakery.py:Bakery'}\nstep: 1 s\nstop: {after: 5 s}\n",
    )
    return project


def run(project):
    return vv.run_matrix(project.folder / "matrix.yaml", out=project.folder / "out", jobs=1, pdf=False)


def heat(project):
    import pyarrow.parquet

    [case] = run(project).results["cases"]
    assert case["verdict"] == "pass", case
    return list(map(json.loads, pyarrow.parquet.read_table(project.folder / "out" / case["log"])["heat"].to_pylist()))


def steps(rows):
    return [{key: own["steps"] for key, own in row.items()} for row in rows]


def test_an_instance_lives_as_long_as_its_key_and_has_its_own_inputs_and_seed(bakery):
    rows = heat(bakery)
    assert steps(rows) == [{"a": 1}, {"a": 2, "b": 1}, {"a": 3, "b": 2}, {"b": 3}, {}, {"a": 1, "b": 1}]
    assert [(own["ovens"], own["timers"], own["outside"]) for own in rows[1].values()] == [
        ({"size": 97}, None, 293.15),
        ({"size": 98}, 7, 293.15),
    ]
    assert len({own["seed"] for row in rows for own in row.values()}) == 4
    bakery.edit("bakery.py", '["a", "ab"', '["", "b"')
    assert heat(bakery)[2]["a"]["seed"] == rows[0]["a"]["seed"]


@pytest.mark.parametrize("capabilities", ["", ", reset", ", for_each"])
def test_a_program_gives_what_a_class_gives(bakery, capabilities):
    expected = heat(bakery)
    bakery.edit("architecture.yaml", USE, f"command: [python, program.py{capabilities}]")
    assert heat(bakery) == expected


def test_a_slow_component_serves_a_new_key_at_once_and_holds_the_others(bakery):
    bakery.edit("architecture.yaml", USE, f"{USE}\n  rate: 0.5 Hz")
    bakery.append("architecture.yaml", "- {id: FAST, inputs: [ovens], use: 'baker.py:Idle'}")
    bakery.append("baker.py", "class Idle:\n    def step(self, t, inputs):\n        return {}")
    assert steps(heat(bakery)) == [{"a": 1}, {"a": 1, "b": 1}, {"a": 2, "b": 2}, {"b": 2}, {}, {"a": 1, "b": 1}]


def test_instances_outlive_a_dropout_of_their_signal(bakery):
    bakery.append("matrix.yaml", "faults: {blind: [{signal: ovens, dropout: true, from: 2 s, for: 1 s}]}")
    rows = heat(bakery)
    assert (rows[2]["b"]["ovens"], steps(rows)[3]) == (None, {"b": 3})


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("baker.py", "self.steps += 1", "1 / (inputs['timers'] != 7)", 'BAKER for "b" raised ZeroDivisionError'),
        ("baker.py", '{"heat":', '{"cold":', 'BAKER for "a" did not return its output "heat"'),
        ("bakery.py", '{"b": 7}', "[7]", '"timers" must be a mapping by key'),
        ("bakery.py", '["a", "ab", "ab", "b", "", "ab"]', '[""] * 6', "never had a key, so no instance of it ran"),
        ("bakery.py", '{"b": 7}', '{"B": 7}', '"timers" never had an entry for any of its instances'),
    ],
)
def test_what_goes_wrong_stands_beside_the_verdict(bakery, file, old, new, said):
    bakery.edit(file, old, new)
    assert json.dumps(said)[1:-1] in json.dumps(run(bakery).results["cases"])


def test_a_program_that_skips_a_key_is_an_error(bakery):
    bakery.edit("architecture.yaml", USE, "command: [python, program.py, for_each]")
    bakery.edit("program.py", 'message["inputs"].items()}', 'message["inputs"].items() if key != "b"}')
    [case] = run(bakery).results["cases"]
    assert case["verdict"] == "error" and "gave no outputs for the key" in json.dumps(case)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("for_each: ovens", "for_each: oven", "which is not among its inputs"),
        ("for_each: ovens", "for_each: outside", "has no keys"),
        ("{heat: data}", "{heat: W}", "write heat: data"),
        ("kind: simulator", "kind: simulator, for_each: heat", 'is a simulator, which has no "for_each"'),
    ],
)
def test_a_mistake_in_the_architecture(bakery, old, new, said):
    bakery.edit("architecture.yaml", old, new)
    done = bakery.vv("check", "matrix.yaml", expect=2)
    assert said in done.stdout + done.stderr
