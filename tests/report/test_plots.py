"""What a plot draws of a check."""

import itertools

import numpy as np
import pytest

from made_up import case, requirement, verifier
from vv.checks.evaluate import CaseInputs, Evaluation
from vv.checks.judge import judge
from vv.checks.log import Log
from vv.checks.resolve import resolve_check
from vv.checks.violations import violations
from vv.report.drawing.charts import Curve, chart
from vv.report.sections.measured import shown, worst_cases
from vv.report.sections.plots import Plotter
from vv.store.snapshot import ComponentText, ProjectSnapshot

T = np.arange(11.0)
UNITS = {**{f"other{n}": "1" for n in range(20)}, "v": "m/s", "c": "m/s", "push": "N", "mode": "text"}
LOG = Log(
    T, dict.fromkeys(UNITS, 0 * T) | {"v": T, "c": 5 - T, "mode": 1.0 * (T < 4)}, UNITS, texts={"mode": ("B", "A")}
)


def graphs(check):
    plant = ComponentText("SIM", "", "", "simulator", None, None, ("push",), {}, (), False)
    snapshot = ProjectSnapshot(
        "", (requirement("R1", "V1"),), (verifier("V1", check=check),), components=(plant,), parameters={"most": "m/s"}
    )
    outcome = judge(resolve_check(check, snapshot.names(UNITS)), LOG, inputs=CaseInputs({"most": 20.0}))
    found = Plotter(snapshot, UNITS).graphs(LOG, case(1, [outcome], more={"parameters": {"most": 20.0}}))
    return {graph.title: graph for graph, _ in found}, outcome


def test_a_limit_is_drawn_in_its_own_unit_with_the_violation_shaded_and_a_condition_is_not():
    found, outcome = graphs("always(c > 1 m/s implies v < 7.2 km/h)")
    assert (found["v (km/h)"].limits, found["v (km/h)"].shaded) == ([pytest.approx(7.2)], [(2, 4)])
    assert found["c (m/s)"].limits == [] and "push (N)" in found and len(found) == 12
    assert (str(shown(outcome)), shown(outcome).headroom) == ("10.8 km/h against 7.2 km/h", "−3.6 km/h")


def test_a_limit_may_be_a_parameter_or_a_curve():
    assert graphs("max(abs(v)) < most")[0]["v (m/s)"].limits == [20, -20]
    [curve] = graphs("always(v < lookup(c, 0 m/s, 30 m/s, 5 m/s, 20 m/s))")[0]["v (m/s)"].limit_curves
    assert list(curve.y[:7]) == [20, 22, 24, 26, 28, 30, 30]


def test_a_quotient_is_shown_only_where_it_counts():
    [curve] = graphs("always(c > 0 implies v / c < 9)")[0]["v / c"].curves.values()
    assert np.isnan(curve.y).tolist() == [False] * 5 + [True] * 6


def test_text_is_drawn_in_lanes_in_the_order_in_which_it_came():
    graph = graphs('always(mode == "A")')[0]["mode"]
    assert (graph.texts, list(graph.curves["mode"].y[3:5]), graph.shaded) == (["A", "B"], [0, 1], [(4, 10)])


@pytest.mark.parametrize(("start", "length"), [(0, 10), (123456.0, 0.005), (-1e-7, 3e-7), (1e5, 4)])
def test_labels_do_not_overprint_and_the_range_shows_the_limit(start, length):
    drawing = chart([Curve(start + length * T / 10, T)], limits=[1000])
    across = [label for label in drawing.labels if label.anchor == "middle"]
    assert across and all(a.x + a.width() / 2 < b.x - b.width() / 2 for a, b in itertools.pairwise(across))
    assert "1000" in [label.text for label in drawing.labels]


def test_worst_cases_go_by_headroom_whatever_their_units_and_margins():
    def outcome(check, unit):
        units = UNITS | {"v": unit}
        return judge(resolve_check(check, units), Log(T, LOG.signals, units))

    check = "always(c > 0 implies v < 10 m/s)"
    cases = [case(1, [outcome(check, "km/h")]), case(2, "V"), case(3, "-"), case(4, [outcome(check, "m/s")])]
    assert [own.number for own in worst_cases(cases, "V1")] == [4, 1, 2]


def test_a_limit_that_is_a_product_is_shown_in_the_signals_unit_and_a_late_time_is_shaded_from_its_limit():
    assert str(shown(graphs("max(v) <= 115 % * most")[1])) == "10 m/s against 23 m/s"
    check = resolve_check("time_of(v > 6.5 m/s) < 4 s", UNITS)
    assert violations(Evaluation(LOG), check) == [(4, 7)]
