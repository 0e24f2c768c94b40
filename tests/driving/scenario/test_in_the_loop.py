"""The twin among a scenario's road users, and distributions as matrices."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from stories import after, at, event, private, speed, when, write
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset

REPOSITORY = Path(__file__).parents[3]
EXACT = {"objects": {"range_noise": 0, "rate_noise": 0, "bearing_noise": 0}}


def drive(scenario, signals, seconds):
    twin = Twin()
    return [twin.reset(Reset(scenario, {}, 1, 0.05, signals)), *(twin.step({}) for _ in range(round(seconds / 0.05)))]


def beside(offset):
    return private(
        f'<TeleportAction><Position><LanePosition roadId="1" laneId="-1" s="50" offset="{offset}"/></Position>'
        f"</TeleportAction>"
    )


def test_the_true_measures_and_the_sensor_agree_with_the_geometry(tmp_path):
    scenario = {"openscenario": str(write(tmp_path, other=at(50) + speed(4))), "sensors": EXACT}
    rows = drive(scenario, ["gap", "time_gap", "ttc", "impact_speed", "objects", "collisions", "speed", "boxes"], 7)
    first, (seen,) = rows[0], rows[0]["objects"]
    assert [first[name] for name in ("gap", "time_gap", "ttc")] == pytest.approx([25.7, 2.57, 25.7 / 6], abs=0.02)
    assert (seen["id"], seen["range"], seen["rate"]) == (
        "Other",
        pytest.approx(25.7, abs=0.02),
        pytest.approx(-6, abs=0.01),
    )
    assert [box["label"] for box in first["boxes"]] == ["car"]
    hit = next(index for index, row in enumerate(rows) if row["collisions"])
    assert (rows[hit]["gap"], rows[hit]["ttc"], rows[hit - 1]["impact_speed"]) == (0, 0, 0)
    assert rows[-1]["impact_speed"] == pytest.approx(rows[hit - 1]["speed"] - 4, abs=0.05)


@pytest.mark.parametrize(("offset", "collisions"), [(1.75, 1), (1.85, 0)])
def test_cars_collide_as_boxes(tmp_path, offset, collisions):
    rows = drive(
        {"openscenario": str(write(tmp_path, other=beside(offset))), "wind": {"gusts": 0}}, ["collisions", "gap"], 4
    )
    assert (min(rows[-1]["collisions"], 1), rows[0]["gap"] < 1000) == (collisions, bool(collisions))


@pytest.mark.parametrize(
    ("sensor", "labels"),
    [
        ({}, ["near"]),
        ({"occlusion": False}, ["near", "hidden"]),
        ({"field_of_view": 3.1}, ["aside", "near"]),
        ({"max_range": 9}, []),
    ],
)
def test_what_the_object_list_sees(sensor, labels):
    objects = [
        {"label": "near", "ahead": 10, "length": 3},
        {"label": "hidden", "ahead": 20},
        {"label": "aside", "ahead": 1, "left": 9.6},
    ]
    assert [
        own["label"]
        for own in drive({"objects": objects, "sensors": {"objects": sensor}}, ["objects"], 0)[0]["objects"]
    ] == labels


def test_the_object_list_is_late_and_noisy_as_set():
    sensors = {"objects": {"delay": 0.2, "range_noise": 0.5}}
    rows = drive({"objects": [{"ahead": 30}], "sensors": sensors}, ["objects"], 20)
    assert [len(row["objects"]) for row in rows[:6]] == [0, 0, 0, 0, 1, 1]
    assert np.std([row["objects"][0]["range"] for row in rows[4:]]) == pytest.approx(0.5, rel=0.15)


def test_the_lidar_and_the_environment(tmp_path):
    weather = '<Weather><Sun azimuth="0" elevation="1" illuminance="0.1"/><Fog visualRange="240"/></Weather>'
    first = f"<GlobalAction><EnvironmentAction><Environment>{weather}</Environment></EnvironmentAction></GlobalAction>"
    (row,) = drive(
        {"openscenario": str(write(tmp_path, other=at(35), first=first))}, ["lidar", "visibility", "ambient_light"], 0
    )
    assert (row["visibility"], row["ambient_light"] < 1) == (pytest.approx(80), True)
    points = np.asarray(row["lidar"]).reshape(-1, np.shape(row["lidar"])[-1])
    assert ((np.abs(points[:, 1]) < 0.9) & (points[:, 2] > -1.2) & (points[:, 0] > 8) & (points[:, 0] < 16)).sum() > 5


def test_what_did_not_happen_is_warned_of(tmp_path):
    near = when(
        "Ego",
        '<RelativeDistanceCondition entityRef="Other" relativeDistanceType="longitudinal" freespace="true"'
        ' rule="lessThan" value="70"/>',
    )
    rows = drive({"openscenario": str(write(tmp_path, event("Go", speed(3), near)))}, ["speed"], 2)
    assert [row["warnings"] for row in rows if "warnings" in row] == [['The scenario\'s event "Go" never began.'], []]
    rows = drive({"openscenario": str(write(tmp_path, event("Halt", speed(0), after(0)), actor="Ego"))}, ["speed"], 1)
    assert "does not drive Ego" in rows[0]["warnings"][0] and rows[-1]["speed"] > 9


@pytest.fixture
def ncap(project):
    for folder in ("testmatrix", "architecture", "requirements", "variants"):
        shutil.copytree(REPOSITORY / folder, project.folder / folder)
    (project.folder / "reports").mkdir(exist_ok=True)
    shutil.copy(REPOSITORY / "reports/ncap.yaml", project.folder / "reports")
    return project


def test_the_reference_study(ncap):
    assert ncap.vv("run", "testmatrix/ncap.yaml", "--no-pdf", "--out", "out").returncode == 0
    cases = json.loads((ncap.folder / "out/results.json").read_text())["cases"]
    assert len(cases) == 192 and {case["verdict"] for case in cases if case["factors"]["N1"] == "N1.1"} == {
        "pass",
        "fail",
    }
    page = (ncap.folder / "out/index.html").read_text()
    assert "Impact speed in km/h, by Ego_speed_kph and Overlap" in page and "no rating" in page
    assert any(">Target</text>" in own.read_text() for own in (ncap.folder / "out/cases").glob("*.html"))


def with_distribution(project, path, more=""):
    text = (project.folder / "testmatrix/ncap.yaml").read_text()
    project.write(
        "testmatrix/d.yaml",
        text[: text.index("parameters:")] + f"distribution: {path}\nstep: 0.05 s\nstop: {{after: 9 s}}\n{more}",
    )
    return "testmatrix/d.yaml"


def test_a_public_distribution_runs_as_the_manual_says(ncap, shared_data):
    matrix = with_distribution(
        ncap,
        next((shared_data / "openscenario").rglob("*CCRs_Variation_2023.xosc")),
        "parameters: {Overlap: [-50, 100]}",
    )
    ncap.vv("run", matrix, "--no-pdf", "--out", "out")
    cases = json.loads((ncap.folder / "out/results.json").read_text())["cases"]
    assert len(cases) == 9 * 2 * 2 and {case["verdict"] for case in cases if case["factors"]["N1"] == "N1.2"} == {
        "pass"
    }


@pytest.mark.parametrize(("design", "count"), [("full", 2 * 29_750), ("{strength: 2}", None), ("{samples: 200}", None)])
def test_every_design_keeps_to_the_constraints(ncap, shared_data, design, count):
    path = shared_data / "openscenario/alks/alks_scenario_4_4_1_cut_in_no_collision_variation.xosc"
    ncap.edit("requirements/ncap.yaml", "cases: {Ego_speed_kph: [30, 40, 50]}", "")
    ncap.write("reports/ncap.yaml", "title: Cut-in")
    cases = json.loads(ncap.vv("plan", with_distribution(ncap, path, f"design: {design}"), "--json").stdout)["cases"]
    assert len(cases) == count or (count is None and 30 < len(cases) <= 400)
    for own in (case["factors"] for case in cases):
        theirs = float(own["Ego_InitSpeed_Ve0_kph"]) + float(own["CutInVehicle_RelativeInitSpeed_Ve0_Vo0_kph"])
        assert float(own["CutInVehicle_LaneChange_MaxLateralVelocity_Vy_mps"]) < theirs / 3.6


def test_an_edited_catalog_makes_old_logs_stale(ncap):
    def reused():
        ncap.vv("run", "testmatrix/ncap.yaml", "--no-pdf", "--out", "out", "--only", "case=1")
        return json.loads((ncap.folder / "out/results.json").read_text())["cases"][0]["reused"]

    assert (reused(), reused()) == (False, True)
    ncap.edit("testmatrix/ncap/catalog/road_users.xosc", 'height="1.5"', 'height="1.6"')
    assert not reused()


def test_check_names_what_is_wrong(ncap):
    ncap.edit("testmatrix/ncap.yaml", "[30, 40, 50, 60, 70, 80]", "[30 km/h, 40 km/h, 50 km/h]")
    ncap.edit("testmatrix/ncap.yaml", "  Overlap:", "  Overlab: [1, 2]\n  Overlap:")
    ncap.edit("requirements/ncap.yaml", "cases: {Ego_speed_kph: [30, 40, 50]}", "")
    done = ncap.vv("check", "testmatrix/ncap.yaml")
    assert done.returncode and all(
        text in done.stdout + done.stderr for text in ("not in SI units", 'no parameter "Overlab"')
    )


@pytest.mark.parametrize(
    ("parts", "warning"),
    [
        ({"ego": at(20) + speed(20, 'dynamicsShape="linear" dynamicsDimension="time" value="3"')}, "only the speed"),
        ({"other": speed(1)}, "Other was never given a place"),
        (
            {"events": event("e", speed(9, 'dynamicsShape="linear" dynamicsDimension="rate" value="8"'), after(0))},
            "Performance",
        ),
    ],
)
def test_what_weakens_a_test_is_warned_of(tmp_path, parts, warning):
    rows = drive({"openscenario": str(write(tmp_path, **parts))}, ["speed"], 1)
    assert warning in [row["warnings"] for row in rows if "warnings" in row][-1][0]


def test_a_case_that_ends_early_says_so_and_has_no_speed_limit_made_up():
    rows = drive(
        {"openscenario": str(REPOSITORY / "testmatrix/ncap/braking.xosc")}, ["waiting_events", "speed_limit"], 9
    )
    said = [
        row["warnings"]
        for row in rows[: next(n for n, row in enumerate(rows) if "done" in row) + 1]
        if "warnings" in row
    ]
    assert "before the scenario's stop trigger" in said[-2][0] and said[-1] == []
    assert (rows[39]["waiting_events"], rows[41]["waiting_events"], np.isnan(rows[0]["speed_limit"])) == (1, 0, True)


def test_each_draw_of_a_stochastic_distribution_is_a_case(ncap):
    values = '<Element value="30" weight="0.8"/><Element value="40" weight="0.2"/>'
    ncap.write(
        "testmatrix/w.xosc",
        '<OpenSCENARIO><ParameterValueDistribution><ScenarioFile filepath="ncap/moving.xosc"/>'
        '<Stochastic numberOfTestRuns="200" randomSeed="1"><StochasticDistribution parameterName="Ego_speed_kph">'
        f"<ProbabilityDistributionSet>{values}</ProbabilityDistributionSet></StochasticDistribution></Stochastic>"
        "</ParameterValueDistribution></OpenSCENARIO>",
    )
    ncap.edit("requirements/ncap.yaml", "cases: {Ego_speed_kph: [30, 40, 50]}", "")
    ncap.write("reports/ncap.yaml", "title: Drawn")
    assert len(json.loads(ncap.vv("plan", with_distribution(ncap, "w.xosc"), "--json").stdout)["cases"]) == 400
