"""The study's vehicle against the runs that its authors recorded, and the script that fits it."""

import importlib

import numpy as np
import pytest

from projects import ROOT
from vv.base.problems import Problems
from vv.project.matrix.definition import read_matrix


@pytest.fixture
def fitting(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("fit_vehicle")


def test_the_twin_follows_the_runs_that_were_not_fitted(fitting, shared_data):
    runs = [run for run in fitting.read_runs(shared_data / "logs/autodrive") if not run.is_fitted]
    position, speed = fitting.misses(fitting.study_scenario(), runs)
    assert len(runs) == 32 and fitting.rms(position) < 1.5 and fitting.rms(speed) < 0.4


@pytest.mark.long
def test_the_matrix_holds_what_the_script_fits(fitting, shared_data):
    runs = [run for run in fitting.read_runs(shared_data / "logs/autodrive") if run.is_fitted]
    scenario = fitting.study_scenario()
    road, values = fitting.identify(scenario, runs)
    vehicle, animal = scenario["vehicle"], scenario["objects"][0]
    written = [vehicle["gears"][1], vehicle["rolling_resistance"], vehicle["tyre_gain"][1], animal["mass"]]
    assert road["heights"][0] == pytest.approx(scenario["terrain"]["heights"][0], abs=0.002)
    assert list(values.values()) == pytest.approx([*written, animal["friction"]], rel=0.1)


def test_it_speeds_up_and_brakes_as_in_the_authors_plots(fitting):
    scenario = fitting.study_scenario()
    assert fitting.launch(scenario, 0.4, 4) == pytest.approx([0.7, 0.9, 1.2, 1.3], abs=0.2)
    assert fitting.hardest_braking(scenario, 0.4, 4.0) == pytest.approx(7, abs=0.5)


def test_the_script_finds_the_clock_and_the_gearing_of_a_made_up_run(fitting):
    scenario, frames = fitting.study_scenario(), np.cumsum([0, *np.random.default_rng(0).integers(2, 4, 60)])
    x = fitting.replay(fitting.changed(scenario, {"vehicle.final_drive": 3.0}), [{"throttle": 0.25}] * 200)[frames]
    none = np.zeros(len(x))
    assert np.diff(fitting.frames_of(x, none))[3:].tolist() == np.diff(frames)[3:].tolist()
    run = fitting.RecordedRun("made up", True, frames, x, none, none + 0.25, none, none > 0)
    found = fitting.fit(scenario, [run], {"vehicle.final_drive": 3.5}, to_contact=True)
    assert found["vehicle.final_drive"] == pytest.approx(3.0, rel=0.02)


@pytest.mark.parametrize("name", ["siblings", "search_braking", "camera"])
def test_the_matrices_of_the_study_have_one_vehicle_road_and_herd(fitting, name):
    study, other = fitting.study_scenario(), read_matrix(ROOT / f"testmatrix/{name}.yaml", Problems())[0].scenario
    lamps = {"headlights": None}  # those of the study suit its detector models, and not a camera
    assert other["vehicle"] | lamps == study["vehicle"] | lamps
    assert (other["terrain"], other["objects"]) == (study["terrain"], study["objects"])
