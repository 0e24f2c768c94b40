"""FMUs, on binaries of the tests' own and on those of OpenModelica."""

import csv
import importlib.util
import math
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

import fmus
from vv.adapters.fmi.archive import platform_of
from vv.adapters.fmi.binding import Binding, unit_of
from vv.adapters.fmi.units import FmuUnit, as_difference, fmu_unit
from vv.base.problems import BadInput
from vv.store.database import read_log

FIXED = 'canBeInstantiatedOnlyOncePerProcess="true"'


def log_of(project, results, number=1):
    case = results["cases"][number - 1]
    return read_log(project.folder / "out", case["log"], case["log_sha256"])


def alone(project, file, outputs, step, after, settings="{}", expect=0):
    """Run an FMU as the simulator, with no component."""
    project.write("architecture.yaml", f"components: [{{id: P, kind: simulator, outputs: {outputs}}}]")
    project.write(
        "r.yaml",
        "requirements: [{id: R, text: Runs., implemented_by: P, verified_by: "
        "V}]\nverifiers: [{id: V, check: max(time) > 0 s}]",
    )
    simulator = (
        f"simulator: {{use: {file}, with: {settings}}}\nstep: {step} s\nstop: {{after: {after} s, done: terminated}}"
    )
    project.write("matrix.yaml", f"architecture: architecture.yaml\nrequirements: r.yaml\nretries: 0\n{simulator}\n")
    results = project.run(expect=expect)
    return results, log_of(project, results)


def use_cart(project, settings="{}", **how):
    fmus.build(project.folder / "cart.fmu", "CART", **how)
    project.edit("architecture.yaml", ", position: m", "")
    project.edit("requirements.yaml", "last(position) > 1 m", "last(speed) > 0.5 m/s")
    text = (project.folder / "matrix.yaml").read_text()
    project.write("matrix.yaml", re.sub(r"simulator:.*", f"simulator: {{use: cart.fmu, with: {settings}}}", text))


@pytest.mark.parametrize(
    ("model", "version", "name", "internal"),
    [
        ("BALL", 2, "BouncingBall", 1e-3),
        ("DAHLQUIST", 3, "Dahlquist", 0.1),
        ("VAN_DER_POL", 2, "VanDerPol", 0.01),
        ("STAIR", 3, "Stair", 0.2),
    ],
)
def test_the_reference_fmus_results_come_out(project, shared_data, model, version, name, internal):
    header, *rows = csv.reader((shared_data / f"fmi/reference/{name}_out.csv").read_text().splitlines())
    expected = np.array(rows, float)
    fmus.build(
        project.folder / "m.fmu",
        model,
        version,
        (f"-DINTERNAL={internal}",),
        exchange=False,
        co=f'fixedInternalStepSize="{internal}"',
    )
    units = {name: unit if "m" in unit else 1 for name, _, _, unit, _ in fmus.VARIABLES[model]}
    _, log = alone(project, "m.fmu", units, expected[1, 0], expected[-1, 0])
    assert np.column_stack([log.time, *(log.signals[own] for own in header[1:])]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("version", [2, 3])
def test_model_exchange_finds_a_bounce_between_steps(project, version):
    fmus.build(project.folder / "m.fmu", "BALL", version)
    _, log = alone(project, "m.fmu", "{h: cm, v: m/s}", 0.1, 3)
    flown = 0.8 - math.sqrt(2 / 9.81)
    assert log.signals["h"][8] == pytest.approx(100 * (0.7 * math.sqrt(2 * 9.81) * flown - 4.905 * flown**2), abs=0.01)
    assert log.signals["v"][-1] == 0


def test_model_exchange_meets_timed_events_and_an_fmu_that_ends_itself(project):
    fmus.build(project.folder / "m.fmu", "STAIR")
    results, log = alone(project, "m.fmu", "{counter: 1}", 0.4, 20)
    assert log.signals["counter"].tolist() == [1 + math.floor(time + 1e-9) for time in log.time]
    assert results["cases"][0]["ended_by"] == "the simulator was done: terminated"


@pytest.mark.parametrize(("settings", "is_warned"), [("{}", True), ("{fmi: {step: 0.5 ms}}", False)])
def test_a_co_simulation_that_hangs_on_its_step_is_warned_of_beside_the_verdict(project, settings, is_warned):
    fmus.build(project.folder / "m.fmu", "SPRING", exchange=False)
    results, log = alone(project, "m.fmu", "{x: m}", 0.1, 10, settings)
    assert (abs(log.signals["x"][-1] - math.cos(10)) > 0.01) == is_warned == bool(results["cases"][0]["warnings"])
    for text in (project.last.stdout, (project.folder / "out/index.html").read_text()):
        assert ("Halving the sub-step of m.fmu from 0.01 s moves x" in " ".join(text.split())) == is_warned


def test_the_matrix_sets_start_values_in_the_fmus_own_units(project):
    define = (
        '<UnitDefinitions><Unit name="per_min"><BaseUnit s="-1" '
        'factor="0.016666666666666666"/></Unit></UnitDefinitions>'
    )
    use_cart(
        project, "{air: {drag: 6 1/min}, x: 50 cm}", more=define, edit=lambda xml: xml.replace('"1/s"', '"per_min"')
    )
    project.edit("architecture.yaml", "speed: m/s", "speed: m/s, x: m, air_drag: 1/s")
    log = log_of(project, project.run())
    assert (log.signals["x"][0], log.signals["air_drag"][0]) == pytest.approx((0.5, 0.1))


def test_an_fmu_with_one_instance_and_a_fixed_step_gets_both(project):
    use_cart(project, flags=("-DFIXED=0.05",), exchange=False, co=FIXED, more='<DefaultExperiment stepSize="0.05"/>')
    assert [case["reason"] for case in project.run()["cases"]] == [None] * 4
    project.edit("matrix.yaml", "step: 0.1 s", "step: 0.12 s")
    assert "fixed step of 0.05 s, and 0.12 s is no multiple" in project.vv("check", "matrix.yaml", expect=2).stdout


@pytest.mark.parametrize(
    ("drag", "exchange", "cause"),
    [
        (-1, True, "killed by signal 6"),
        (-2, True, "CVode gave up"),
        (-2, False, "fmi2DoStep failed"),
        (-1e300, False, "diverged"),
    ],
)
def test_an_fmu_that_fails_is_an_error_and_leaves_nothing_behind(project, monkeypatch, drag, exchange, cause):
    (scratch := project.folder / ".tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    fmus.build(project.folder / "m.fmu", "CART", exchange=exchange)
    results, _ = alone(project, "m.fmu", "{speed: m/s}", 0.1, 3, f"{{air.drag: {drag}, accel: 1}}", expect=3)
    assert cause in results["cases"][0]["reason"] and not list(scratch.glob("vv-model-*"))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("architecture.yaml", "speed: m/s", "speed: m/s, sped: m/s", 'cart.fmu: the FMU has no variable "sped"'),
        ("architecture.yaml", "speed: m/s", "speed: m/s, x: kg", '"x" is in m there, but the architecture has kg'),
        ("matrix.yaml", "with: {}", "with: {x: 3 s}", '"3 s" has the wrong kind of unit'),
        ("matrix.yaml", "with: {}", "with: {accel: 1}", 'the signal "accel" goes to this input'),
        ("matrix.yaml", "with: {}", "with: {fmi: {step: 1 ms}}", "no effect in model exchange"),
        ("matrix.yaml", "with: {}", "with: {fmi: {names: {accel: x}}}", '"accel" is no input of the FMU'),
        ("matrix.yaml", "slope:", "slop:", 'did you mean "slope"?'),
    ],
)
def test_check_holds_the_description_against_the_project_and_loads_no_binary(project, file, old, new, message):
    use_cart(project)
    fmus.pack(project.folder / "cart.fmu", fmus.description("CART", 2), b"no library", platform_of(2)[0])
    project.edit(file, old, new)
    said = project.vv("check", "matrix.yaml", expect=2)
    assert message in said.stdout + said.stderr and re.search(r"\.yaml:\d+: cart.fmu", said.stdout + said.stderr)


def _bomb(path):
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("resources/zeros", bytes(70 << 20))


def _escaping(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("../outside", "")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda path: fmus.pack(path, fmus.description("CART", 2), folder="win64"),
            f"no binary for {platform_of(2)[0]}, only for win64",
        ),
        (lambda path: path.write_bytes(path.read_bytes()[:2000]), "damaged or cut short"),
        (
            lambda path: path.write_bytes(path.read_bytes()[:1500] + bytes(50) + path.read_bytes()[1550:]),
            "damaged or cut short",
        ),
        (_bomb, "unpacks to more than the limit"),
        (_escaping, "leads out of it"),
        (lambda path: fmus.pack(path, fmus.description("CART", 2).replace('"2.0"', '"1.0"')), "FMI 1.0"),
    ],
)
def test_an_fmu_that_cannot_be_used_gives_one_line(project, spoil, message):
    use_cart(project)
    spoil(project.folder / "cart.fmu")
    [line] = project.vv("run", "matrix.yaml", expect=2).stderr.splitlines()
    assert line.startswith("cart.fmu: ") and message in line


@pytest.mark.parametrize(
    ("name", "base", "expected"),
    [
        ("N.m.s/rad", {"kg": "1", "m": "2", "s": "-1", "rad": "-1"}, FmuUnit("N*m*s/rad")),
        ("rad/s2", {"s": "-2"}, FmuUnit("rad/s^2")),
        ("degC", {"K": "1", "offset": "273.15"}, FmuUnit("degC")),
        ("g", {"m": "1", "s": "-2", "factor": "9.81"}, FmuUnit("m/s^2", 9.81)),
        ("furlongs!", None, FmuUnit("furlongs!", is_known=False)),
    ],
)
def test_a_unit_is_read_by_its_name_unless_its_definition_says_otherwise(name, base, expected):
    assert fmu_unit(name, base) == expected


def test_the_real_descriptions_are_read_or_refused_for_the_right_reason(shared_data, tmp_path):
    found = {}
    for file in (shared_data / "fmi/descriptions").glob("*.xml"):
        try:
            found[file.stem] = Binding(fmus.pack(tmp_path / f"{file.stem}.fmu", file.read_bytes()), {})
        except BadInput as error:
            found[file.stem] = str(error)
    assert "only scheduled execution" in found.pop("reference-Clocks-FMI3") and len(found) == 8
    assert all(one.unit.is_known for own in found.values() for one in own.variables.values() if one.unit)
    assert unit_of(found["dymola-Drivetrain"].variables["tau"]) == "N*m"
    assert unit_of(found["reference-StateSpace-FMI3"].variables["y"]) == "data"
    simulink = found["simulink-Example00"]
    assert unit_of(simulink.variables["Measurement_SumOut"]) == "?" and simulink.stepping(1.0, True).count == 2


@pytest.fixture
def open_modelica():
    """The folder of the FMUs that come with gemseo-fmu, which .ci/setup unpacks."""
    folder = (
        Path(importlib.util.find_spec("fmus").origin).parents[2] / "build/tools/gemseo_fmu/problems/fmu_files/linux"
    )
    if not folder.is_dir() or platform_of(3)[0] != "x86_64-linux":
        pytest.skip("OpenModelica's FMUs are absent, or for another platform")
    return folder


X1 = -1.0008381  # at 10 s, by the matrix exponential


def test_open_modelicas_system_is_right_at_a_long_step_and_its_co_simulation_is_warned_of(project, open_modelica):
    file = open_modelica / "MassSpringSystem.fmu"
    assert alone(project, file, "{x1: 1}", 0.1, 10)[1].signals["x1"][-1] == pytest.approx(X1, abs=1e-4)
    results, _ = alone(project, file, "{x1: 1}", 0.1, 10, "{fmi: {interface: co_simulation}}")
    assert "moves x1" in results["cases"][0]["warnings"][0]


def test_its_two_halves_converge_on_it(project, open_modelica):
    alone(project, open_modelica / "MassSpringSystem.fmu", "{x1: 1}", 1, 10)
    project.write(
        "architecture.yaml",
        f"components: [{{id: P, kind: simulator, inputs: [x2], outputs: {{x1: 1}}}},\n"
        f"  {{id: Q, inputs: [x1], outputs: {{x2: 1}}, use: {open_modelica}/MassSpringSubSystem2.fmu}}]",
    )
    project.edit("matrix.yaml", "MassSpringSystem", "MassSpringSubSystem1")
    errors = []
    for before, step in (("1", "0.1"), ("0.1", "0.02"), ("0.02", "0.004")):
        project.edit("matrix.yaml", f"step: {before} s", f"step: {step} s")
        errors.append(abs(log_of(project, project.run(expect=0)).signals["x1"][-1] - X1))
    assert errors[2] < errors[1] / 3 < errors[0] / 9 and errors[2] < 0.02


def test_a_difference_of_temperatures_has_no_offset():
    assert as_difference(fmu_unit("degC", {"K": "1", "offset": "273.15"})) == FmuUnit("K")
    assert as_difference(fmu_unit("degF", None)).factor == pytest.approx(5 / 9)


def test_a_start_value_that_the_fmu_overwrites_is_an_error(project, open_modelica):
    project.write("a.yaml", "components: [{id: S, kind: simulator, outputs: {y: m}}]")
    project.write("r.yaml", "requirements: [{id: R, verified_by: V}]\nverifiers: [{id: V, check: max(y) < 5 m}]")
    project.write(
        "matrix.yaml",
        f"requirements: r.yaml\narchitecture: a.yaml\nsimulator: {{use: {open_modelica / 'Mass_Damper.fmu'}}}\n"
        "step: 0.5 s\nstop: {after: 1 s}\nretries: 0\nscenario: {y: 9}",
    )
    assert "given y = 9, and made that 0" in project.run(expect=3)["cases"][0]["reason"]
