"""The two studies, and what a user can get wrong in them."""

import json
import sys

import pytest

import vv
from projects import outcomes
from vv.workflows.check import check_path

PLATOON, CITY = "testmatrix/platoon.yaml", "testmatrix/city.yaml"
GRID = "{grid: {columns: 9, rows: 9, spacing: 150 m, lights: true}}"
ISLANDS = """<osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.002"/><node id="3" lat="0.002" lon="0.002"/>
<node id="4" lat="0.01" lon="0"/><node id="5" lat="0.01" lon="0.002"/><node id="6" lat="0" lon="0.004"/>
<way id="7"><nd ref="1"/><nd ref="2"/><nd ref="6"/><tag k="highway" v="residential"/></way>
<way id="8"><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
<way id="9"><nd ref="4"/><nd ref="5"/><tag k="highway" v="residential"/></way>
</osm>"""


def run(project, matrix, **options):
    return vv.run_matrix(project.folder / matrix, out=project.folder / "out", jobs=1, pdf=False, **options).results


def test_v2x_damps_the_platoon_until_most_messages_are_lost(reference):
    only = {"v2x.radio": "802.11p", "v2x.loss": ["0 %", "90 %"]}
    results = run(reference, PLATOON, only=only)
    verdicts = {(case["factors"]["F1"], case["factors"]["v2x.loss"]): case["verdict"] for case in results["cases"]}
    assert [key for key, verdict in verdicts.items() if verdict != "fail"] == [("F1.2", "0 %")]
    assert verdicts["F1.2", "0 %"] == "pass"
    page = (reference.folder / "out/cases/case-1.html").read_text()
    assert all(title in page for title in ("2 sectors", "9 on the road at", "A line for each of 9"))
    again = run(reference, PLATOON, only=only)
    assert all(case["reused"] for case in again["cases"]) and outcomes(again) == outcomes(results)


@pytest.mark.long
def test_the_city_passes(reference):
    [case] = run(reference, CITY, only={"driven.vehicles.share": "2 %"})["cases"]
    assert case["verdict"] == "pass"


def test_two_components_drive_a_group_each(reference):
    reference.write(
        "variants/slow.py", "class Slow:\n    def step(self, t, inputs):\n        return {'slow_accel': -9}"
    )
    reference.edit("architecture/city.yaml", "[vehicles_accel]", "[vehicles_accel, slow_accel]")
    reference.edit(
        "architecture/city.yaml", "      running: 1\n", "      running: 1\n      slow: data\n      slow_count: 1\n"
    )
    slow = "{id: T3, for_each: slow, inputs: [slow], outputs: {slow_accel: data}, use: ../variants/slow.py:Slow}"
    reference.append("architecture/city.yaml", f"  - {slow}")
    reference.edit(CITY, "simulator: sumo", "simulator: {use: sumo, with: {groups: [vehicles, slow]}}")
    reference.edit(CITY, "driven: {", "driven: {slow: {share: 25 %}, ")
    reference.edit(CITY, "vehicles: 600, over: 60 s", "vehicles: 40, over: 2 s")
    reference.edit(CITY, "sectors: 4", "sectors: 1")
    reference.edit(CITY, "20 min", "5 s")
    done = vv.run_matrix(reference.folder / CITY, out=reference.folder / "out", jobs=1, pdf=False, only={"case": "2"})
    assert [done.log(2)[name][-1] for name in ("running", "slow_count", "vehicles_count")] == [40, 10, 4]


def test_a_lost_sector_costs_one_case(reference):
    killer = """
import psutil
class Killer(TimeGap):
    def step(self, t, inputs):
        if t == 1:
            for child in psutil.Process().children(recursive=True):
                if child.status() != "zombie" and child.cmdline()[-2:] == ["vv.driving.traffic.sector_host", "2"]:
                    child.kill()
        return super().step(t, inputs)
"""
    reference.append("variants/following.py", killer)
    reference.edit("architecture/platoon.yaml", "TimeGap}", "Killer}")
    reference.append(PLATOON, "retries: 0")
    lost, other = run(reference, PLATOON, only={"v2x.radio": "802.11p", "v2x.loss": "0 %"})["cases"]
    assert (lost["verdict"], other["verdict"]) == ("error", "pass")
    assert "sector 2 was lost: its process was killed by signal 9" in json.dumps(lost)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (GRID, "{file: islands.osm}", "network: it is not connected: no road leads from junction"),
        (GRID, "{file: city.yaml}", '"city.yaml" is neither a SUMO network nor an OpenStreetMap file'),
        ("sectors: 4", "sectors: 82", "sectors: a network of 81 junctions cannot be cut into 82 sectors"),
        (f"{GRID}\n  sectors: 4", "{file: islands.osm, largest_part: true}\n  sectors: 5", "of 4 junctions cannot"),
        ("driven: {", "driven: {buses: {share: 5 %}, ", "driven.buses: there is no such group"),
        ("step: 0.25 s", "step: 2.5 ms", "whole milliseconds"),
        ("radio: 802.11p, ", "", '"radio" is missing'),
        ("rate: 2 Hz", "rate: 2 m", "wrong kind of unit"),
    ],
)
def test_a_mistake_is_one_line(reference, old, new, said):
    reference.write("testmatrix/islands.osm", ISLANDS)
    reference.edit(CITY, old, new)
    with pytest.raises(vv.BadInput) as raised:
        run(reference, CITY)
    [problem] = raised.value.problems
    assert said in problem.message and "\n" not in problem.message and problem.where.line


def test_a_missing_extra_is_one_line_and_no_fault_of_the_project(reference, monkeypatch):
    for module in ("libsumo", "sumo", "pymetis"):
        monkeypatch.setitem(sys.modules, module, None)
    assert not list(check_path(reference.folder).problems)
    with pytest.raises(vv.BadInput, match=r'^vv: this needs libsumo, from the "traffic" extra: [^\n]*$'):
        run(reference, CITY)


def test_the_manuals_example_drives_without_a_collision(reference, example):
    page = "how-to/traffic.md"
    reference.write("variants/acc.py", example(page, "python"))
    reference.write(
        "architecture/acc.yaml", example(page, "yaml", "for_each").replace("fleet:", "road_users: data, fleet:")
    )
    check = "always(collisions == 0) and eventually(remaining == 0)"
    reference.write(
        "requirements/acc.yaml", f"requirements: [{{id: R, verified_by: V}}]\nverifiers: [{{id: V, check: {check}}}]"
    )
    head = "architecture: ../architecture/acc.yaml\nrequirements: ../requirements/acc.yaml\n"
    reference.write(
        "testmatrix/acc.yaml", head + example(page, "yaml", "demand").replace("vehicles: 100", "vehicles: 10")
    )
    assert [case["verdict"] for case in run(reference, "testmatrix/acc.yaml", only={"case": "2"})["cases"]] == ["pass"]
