"""The lane keeping and slope studies, from a new project."""

import re
import shutil

import numpy as np
import pyarrow.parquet as pq
import pypdf
import pytest
import rasterio
from scipy import stats

import vv
from vv.report.sections.paths import Backdrop, backdrop, plan_view
from vv.workflows.check import check_path


def test_leaving_the_road_is_a_failure_that_the_report_draws(reference):
    only = {"road.seed": 2, "flat_tyre": "none"}
    vv.run_matrix("lane_keeping.yaml", out="out", jobs=1, only=only, pdf=False)
    cases = reference.results()["cases"]
    assert [case["verdict"] for case in cases] == ["pass", "pass", "fail", "fail"]
    assert [case["ended_by"].split()[-1] for case in cases] == ["arrived", "arrived", "off_road", "off_road"]
    good, bad = ((reference.folder / f"out/cases/case-{cases[n]['number']}.html").read_text() for n in (0, 2))
    assert "Road and path" in good and "Height profile" in good and "generated road 2" in good
    assert "close up" in bad and "✕ first fails" in bad and "close up" not in good


@pytest.mark.long
def test_the_slope_study_compares_its_drives_and_notices_a_new_terrain(reference):
    reference.edit("testmatrix/slope.yaml", '"0.005,0.007"', '"0.0025,0.0055"')
    vv.run_matrix("slope.yaml", out="out", jobs=1, pdf=False)
    results = reference.results()
    assert results["verdict"] == "pass"
    flat, hilly = (
        pq.read_table(reference.folder / "out" / case["log"])["pitch"].to_numpy() for case in results["cases"]
    )
    page = (reference.folder / "out/index.html").read_text()
    cells = re.findall(r'<td class="n">(.*?)</td>', page.partition("<td>Pitch (deg)</td>")[2])[:5]
    expected = [flat.mean(), hilly.mean(), flat.std(ddof=1), hilly.std(ddof=1), stats.tvar(flat) / stats.tvar(hilly)]
    assert [float(cell.replace("−", "-")) for cell in cells] == pytest.approx(expected, rel=0.01)
    assert hilly.std() > 3 * flat.std() and "over twice the other for Pitch" in page

    with rasterio.open("maps/hill.tif", "r+") as raster:
        raster.write(raster.read() * 4)
    vv.run_matrix("slope.yaml", out="out", jobs=1, pdf=False)
    assert [case["reused"] for case in reference.results()["cases"]] == [True, False]
    shutil.rmtree("maps")
    reference.vv("report", "out")
    text = " ".join(page.extract_text() for page in pypdf.PdfReader("out/report.pdf").pages)
    assert "An invented place" in text and "cut or filled" in text and "flat and hilly" in text


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("testmatrix/slope.yaml", "hill.osm", "gone.osm", "road.map: maps/gone.osm"),
        ("testmatrix/slope.yaml", "hill.tif", "gone.tif", "road.elevation: maps/gone.tif"),
        ("testmatrix/slope.yaml", '"0.005,0.007"', '"5,7"', "road.map: maps/hill.osm"),
        ("testmatrix/slope.yaml", "from:", "form:", "road.form"),
        ("testmatrix/slope.yaml", "model: car", "model: cart", 'did you mean "car"'),
        ("testmatrix/lane_keeping.yaml", "hills: 6 %", "hills: 60 %", "road.hills"),
        ("testmatrix/lane_keeping.yaml", "2, 3, 4]", "2, 3, x]", "road.seed"),
        ("testmatrix/lane_keeping.yaml", "snow]", "snwo]", 'did you mean "snow"'),
        ("testmatrix/lane_keeping.yaml", "flat_tyre_at: 10 s", "slope: 1 %", "does not go with a road"),
        ("testmatrix/search_roads.yaml", "range: roads", "range: roads, levels: 3", 'takes no "levels"'),
        ("testmatrix/search_roads.yaml", "5 m/s^2", "{range: roads}", "only a simulator can be given"),
        ("testmatrix/search_roads.yaml", "batch: 8", "include: [{road: S20 L90}]", '"L90" is no straight'),
        ("testmatrix/search_roads.yaml", "batch: 8", "include: [{road: S20 L170/20 S20}]", "too sharp"),
        ("testmatrix/search_roads.yaml", "batch: 8", "exclude: [{road: S150}]", "a range with no levels"),
        ("reports/slope.yaml", "factor: road.elevation", "factor: road.elevaton", 'did you mean "road.elevation"'),
        ("reports/slope.yaml", "over: road", "over: speed", "no signal with the unit data"),
        ("reports/slope.yaml", "y: y,", "y: speed,", "to one scale"),
    ],
)
def test_check_names_a_mistake_with_its_line(reference, file, old, new, message):
    line = (reference.folder / file).read_text().partition(old)[0].count("\n") + 1
    reference.edit(file, old, new)
    problems = check_path(reference.folder / file.replace("reports/", "testmatrix/")).problems
    assert any(str(problem).startswith(f"{file}:{line}: ") and message in str(problem) for problem in problems), (
        problems
    )


def test_check_says_that_the_lanes_signals_need_a_road(reference):
    reference.edit("testmatrix/lane_keeping.yaml", "  road: {hills: 6 %}\n", "")
    reference.edit("testmatrix/lane_keeping.yaml", "  road.seed: [1, 2, 3, 4]\n", "")
    [problem] = check_path(reference.folder / "testmatrix/lane_keeping.yaml").problems
    assert '"preview" needs a road' in problem.message


def test_a_path_is_drawn_to_one_scale_and_cut_at_the_frame():
    square = np.array([[0, 0], [10, 0], [10, 10], [0, 10.0]])
    drawing = plan_view(Backdrop([np.array([[5, 5], [5, 1e4]])]), square, [], [square])
    [line], [path] = drawing.strokes[2].lines, drawing.strokes[3].lines
    assert np.ptp(path[:, 0]) == pytest.approx(np.ptp(path[:, 1]))
    assert line[-1, 1] == pytest.approx(drawing.strokes[0].lines[0][:, 1].min())


def test_what_is_no_line_is_left_out_of_a_backdrop():
    logged = [
        None,
        "null",
        "{",
        '{"lines": [[[0, 0], [1, 1]], [[1], [2, 3]], "x", [1, 2]], "dashed": 3, "notes": ["a"]}',
    ]
    found = backdrop(logged)
    assert ([line.tolist() for line in found.lines], found.dashed, found.notes) == ([[[0, 0], [1, 1]]], [], ["a"])
