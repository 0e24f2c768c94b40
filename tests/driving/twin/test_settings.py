"""A scenario as a matrix gives it."""

import msgspec
import pytest

import vv
from vv.base.settings import unit_of
from vv.driving.twin.settings.scenario import Scenario
from vv.starter.write import write_project


def loaded(folder, old, new):
    write_project(folder, "braking")
    matrix = folder / "testmatrix/matrix.yaml"
    assert old in matrix.read_text()
    matrix.write_text(matrix.read_text().replace(old, new))
    return vv.load_matrix(matrix)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("slope: 3.6 %", "slope: 2 deg", 'matrix.yaml:9: slope: "2 deg" has the wrong kind of unit'),
        ("mass: 433 kg", "mass: 433 N", 'objects.mass: "433 N" has the wrong kind'),
        ("parameters:", "parameters:\n  start_speed: [0, 36 km]", "use a unit like m/s"),
        ("parameters:", "parameters:\n  vehicle: {light: {mass: 9 m}}", 'vehicle.mass: "9 m" has the wrong kind'),
        ("parameters:", "parameters:\n  load: {range: [0 m, 9 m]}", 'load: "9 m" has the wrong kind'),
        ("parameters:", "include: [{slope: 2 deg}]\nparameters:", 'slope: "2 deg" has the wrong kind'),
        ("width: 0.8 m", "width: 3 m, speed: 1", "cannot be wider than long"),
    ],
)
def test_a_setting_that_would_be_misread_is_named(tmp_path, old, new, words):
    with pytest.raises(vv.BadInput, match=words):
        loaded(tmp_path, old, new)


def test_a_range_may_run_between_two_times_of_day(tmp_path):
    levels = "{P1.1: 10:00, P1.2: 13:00, P1.3: 16:00, P1.4: 00:00}"
    cases = loaded(tmp_path, levels, "{range: [06:30, 18:00], levels: 2}").cases
    assert {case["factors"]["time_of_day"] for case in cases} == {"6.5 h", "18 h"}


def test_a_range_of_times_takes_its_nominal_value_and_its_cases_as_times(tmp_path):
    levels = "{P1.1: 10:00, P1.2: 13:00, P1.3: 16:00, P1.4: 00:00}"
    write_project(tmp_path, "braking")
    matrix = tmp_path / "testmatrix/matrix.yaml"
    text = matrix.read_text().replace(levels, "{range: [06:00:36, 18:00], nominal: 13:00}")
    matrix.write_text(f"{text}design: none\ninclude: [{{time_of_day: 7:15}}, {{weather: P2.2}}]\n")
    assert [case["factors"]["time_of_day"] for case in vv.load_matrix(matrix).cases] == ["7.25 h", "13 h"]


def test_every_number_in_a_scenario_has_a_unit():
    def numbers(kind, path):
        if isinstance(kind, msgspec.inspect.FloatType | msgspec.inspect.IntType):
            yield path
        for member in getattr(kind, "fields", ()):
            yield from numbers(member.type, (*path, member.name))
        for inner in (
            *getattr(kind, "types", ()),
            *([kind.item_type] if hasattr(kind, "item_type") else []),
            *([kind.type] if hasattr(kind, "type") else []),
        ):
            yield from numbers(inner, path)

    bare = {path for path in numbers(msgspec.inspect.type_info(Scenario), ()) if not unit_of(Scenario, path)}
    assert bare == {("name",), ("vehicle", "torque_drop")}
