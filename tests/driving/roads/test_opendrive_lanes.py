"""Which lane of an OpenDRIVE road is driven, how far and on what, and the warnings about what is left out."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from vv.base.problems import BadInput
from vv.driving.roads.description import build_road
from vv.driving.twin.drive import build_lane
from vv.driving.twin.records import GRAVITY

pytestmark = pytest.mark.usefixtures("road")


def cubic(name, s, a, b=0):
    return f'<{name} {"sOffset" if name == "width" else "s"}="{s}" a="{a}" b="{b}" c="0" d="0"/>'


def lane(number, inner="", kind="driving", width=3.5, slope=0, attributes=""):
    return number, f'<lane id="{number}" type="{kind}" {attributes}>{cubic("width", 0, width, slope)}{inner}</lane>'


def section(s, *lanes, attributes=""):
    left, right = ("".join(text for number, text in lanes if number * sign > 0) for sign in (1, -1))
    return f'<laneSection s="{s}" {attributes}><left>{left}</left><right>{right}</right></laneSection>'


def line(s, length, y=0, heading=0):
    return f'<geometry s="{s}" x="{s}" y="{y}" hdg="{heading}" length="{length}"><line/></geometry>'


def track(*lanes, length=300, name=1, rest="", plan=None, rule="RHT"):
    """A straight road along x."""
    inner = f"<planView>{plan or line(0, length)}</planView><lanes>{''.join(lanes)}</lanes>{rest}"
    return f'<road id="{name}" length="{length}" junction="-1" rule="{rule}">{inner}</road>'


def written(*tracks):
    path = Path(f"road{len(list(Path().glob('*.xodr')))}.xodr")
    path.write_text(f"<OpenDRIVE>{''.join(tracks)}</OpenDRIVE>")
    return {"opendrive": str(path)}


def built(*tracks, **choice):
    return build_road(written(*tracks) | choice, Path())


def said(drive):
    return "\n".join(warning.message for warning in drive.warnings)


def assert_straight(drive, start, end, y):
    assert drive.lane.x[[0, -1]] == approx([start, end], abs=0.01)
    assert drive.lane.y == approx(y, abs=1e-6) and drive.lane.curvature == approx(0, abs=1e-6)


def material(friction, s=0, surface=""):
    return f'<material sOffset="{s}" friction="{friction}" surface="{surface}"/>'


ONE_LANE = section(0, lane(-1))


@pytest.mark.parametrize("kind", ["onRamp", "offRamp", "connectingRamp", "entry", "exit", "mwyEntry", "slipLane"])
def test_ramps_entries_and_exits_are_lanes_for_cars(kind):
    assert_straight(built(track(section(0, lane(-1, kind=kind)))), 0, 300, -1.75)
    beside = built(track(section(0, lane(-1), lane(-2, kind=kind))))
    assert_straight(beside, 0, 300, -1.75)
    assert beside.right_edge == approx(5.25)


@pytest.mark.parametrize(
    "longer",
    [lane(-1, kind="sidewalk"), lane(-1, width=0.5), lane(-1, '<access sOffset="0" rule="allow" restriction="bus"/>')],
)
def test_the_default_road_is_the_longest_for_cars(longer):
    assert built(track(section(0, longer), length=400), track(ONE_LANE, name=2)).name.endswith("road 2")


def test_a_file_with_no_lane_for_cars_is_refused():
    with pytest.raises(BadInput, match="no driving lane"):
        built(track(section(0, lane(-1, kind="sidewalk"))))


@pytest.mark.parametrize("link", ['<link><successor id="-1"/></link>', ""])
@pytest.mark.parametrize("at", [150, 150.001])
def test_a_lane_that_ends_is_not_joined_to_its_neighbour(link, at):
    offsets = cubic("laneOffset", 0, 0) + cubic("laneOffset", at, -3.5)
    drop = track(offsets, section(0, lane(-1), lane(-2, link)), section(150, lane(-1)))
    inner, outer = built(drop, lane=-1), built(drop, lane=-2)
    assert_straight(inner, 0, 150, -1.75)
    assert_straight(outer, 0, 300, -5.25)
    assert "only from s = 0.0 to 150.0" in said(inner) and not outer.warnings


def test_a_link_does_not_carry_a_lane_sideways():
    merge = track(section(0, lane(-1), lane(-2, '<link><successor id="-1"/></link>')), section(150, lane(-1)))
    assert_straight(built(merge, lane=-2), 0, 150, -5.25)
    assert_straight(built(merge), 0, 300, -1.75)


def test_a_lane_ends_where_the_lane_offset_jumps():
    assert_straight(built(track(cubic("laneOffset", 100, 3), ONE_LANE)), 0, 100, -1.75)


def test_a_small_jump_is_driven_with_a_warning():
    drive = built(track(ONE_LANE, section(150, lane(-1, width=3))))
    assert drive.source_length == 300 and "jumps 0.25 m aside at s = 150" in said(drive)


@pytest.mark.parametrize("side", [1, -1])
def test_a_lane_that_opens_and_tapers_away_is_driven_where_it_is_3_m_wide(side):
    widths = {50: (0, 0.07), 100: (3.5, 0), 200: (3.5, -0.07)}
    parts = [section(s, lane(side), lane(2 * side, width=a, slope=b)) for s, (a, b) in widths.items()]
    tapered = track(section(0, lane(side)), *parts, section(250, lane(side)))
    assert_straight(built(tapered), *(0, 300)[::-side], 1.75 * side)
    drive = built(tapered, lane=2 * side)
    assert drive.lane.x[[0, -1]] == approx([50 + 3 / 0.07, 250 - 3 / 0.07][::-side], abs=0.5)
    assert "is driven only from" in said(drive)


def test_a_lane_that_only_narrows_is_driven_to_its_end():
    assert built(track(section(0, lane(-1, slope=-0.007)))).lane_width[-1] == approx(1.4)


@pytest.mark.parametrize(
    ("number", "rule", "direction", "start"),
    [(-1, "RHT", "reversed", 300), (1, "RHT", "reversed", 0), (-1, "LHT", "standard", 300), (-1, "LHT", "reversed", 0)],
)
def test_a_lane_is_driven_in_its_own_direction(number, rule, direction, start):
    one = track(section(0, lane(number, attributes=f'direction="{direction}"')), rule=rule)
    for drive in (built(one), built(one, lane=number)):
        assert_straight(drive, start, 300 - start, 1.75 * number)


@pytest.mark.parametrize(
    "after",
    [section(150, lane(-1, attributes='direction="reversed"')), cubic("laneOffset", 150, -3.5) + section(150, lane(1))],
)
def test_a_lane_ends_where_it_runs_the_other_way(after):
    assert_straight(built(track(cubic("laneOffset", 0, 0), ONE_LANE, after), lane=-1), 0, 150, -1.75)


def test_a_section_for_one_side_leaves_the_other(road):
    single = section(150, lane(1), lane(2), attributes='singleSide="true"')
    drive = built(track(section(0, lane(1), lane(-1, material(0.5, s=200), slope=0.001)), single), lane=-1)
    assert drive.lane_width[-1] == approx(3.8) and drive.lane.s[drive.friction == 0.5][0] == approx(200, abs=0.5)
    road("check", "road0.xodr")


@pytest.mark.parametrize("side", [1, -1])
def test_a_lane_that_is_added_elsewhere_makes_no_bend(side):
    drive = built(track(section(0, lane(1), lane(-1)), section(150, lane(1), lane(-1), lane(-2 * side))), lane=side)
    assert_straight(drive, *(0, 300)[::-side], 1.75 * side)
    assert drive.left_edge[[0, -1]] == approx([5.25, 8.75][::-side]) and drive.right_edge == approx(1.75)
    assert not drive.warnings


def test_a_lane_that_runs_aslant_is_straight_to_its_ends():
    assert built(track(cubic("laneOffset", 0, 0, 0.05), ONE_LANE)).lane.curvature == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "rounded",
    [
        track(ONE_LANE, plan=line(0, 150) + line(150, 150, y=0.01)),
        track(ONE_LANE, plan=line(0, 150) + line(150, 150, heading=0.002)),
        track(ONE_LANE, section(150, lane(-1, width=3.52))),
    ],
)
def test_rounding_in_the_file_makes_no_bend(rounded):
    assert np.abs(built(rounded).lane.curvature).max() < 1e-4


def test_a_lanes_speed_replaces_the_roads_from_its_place_on():
    limit, own = '<type s="0"><speed max="72" unit="km/h"/></type>', '<speed sOffset="100" max="10"/>'
    both = track(section(0, lane(1, own), lane(-1)), section(200, lane(1), lane(-1)), rest=limit)
    assert built(both, lane=-1).speed_limit == approx(20)
    assert built(both, lane=1).speed_limit[[100, 300, 500]] == approx([20, 10, 20])


@pytest.mark.parametrize(
    ("materials", "grips"),
    [
        (material(0.1), [0.1, 0.1]),
        (material(0), [1, 1]),
        (material(0, surface="snow"), [0.3, 0.3]),
        (material(1, surface="gravel"), [0.65, 0.65]),
        (material(0.2, surface="ice"), [0.2, 0.2]),
        (material(0.4, s=100), [1, 0.4]),
        (material(0.4) + material(0, s=100), [0.4, 1]),
        (material(80), [1.5, 1.5]),
    ],
)
def test_friction_sets_the_grip(materials, grips):
    assert build_lane(built(track(section(0, lane(-1, materials)))), None)["grip"][[0, -1]] == approx(grips)


@pytest.mark.parametrize("friction", [0.1, 0.4])
def test_a_car_slides_as_far_as_the_friction_lets_it(drive, friction):
    slick = written(track(section(0, lane(-1, material(friction)))))
    log = drive(15, {"brake": 1}, road=slick, start_speed=10)
    assert log["distance"].max() == approx(10**2 / (2 * 0.8 * friction * GRAVITY), rel=0.15)  # 0.8: a sliding tyre


def test_a_car_stands_still_on_the_most_friction(drive):
    log = drive(5, {"brake": 1}, road=written(track(section(0, lane(-1, material(1.5))))), start_speed=10)
    assert log["speed"][-20:] == approx(0, abs=0.01)


def test_the_scenarios_surface_replaces_the_friction_with_a_warning(first_warnings):
    slick = written(track(section(0, lane(-1, material(0.1)))))
    assert build_lane(build_road(slick, Path()), "snow")["grip"] == approx(0.3)
    assert "replaces the friction" in first_warnings(slick, surface="snow") and not first_warnings(slick)


@pytest.mark.parametrize(
    ("rest", "lanes", "words"),
    [
        *(
            (f"<lateralProfile>{cubic(kind, 0, 0, math.radians(0.01))}</lateralProfile>", [lane(-1)], "banked")
            for kind in ("superelevation", "crossfall", "shape")
        ),
        ("<lateralProfile><crossSectionSurface/></lateralProfile>", [lane(-1)], "banked"),
        ('<surface><CRG file="a.crg"/></surface>', [lane(-1)], "CRG"),
        ('<objects><object id="1"/></objects>', [lane(-1)], "objects"),
        ('<objects><tunnel id="1"/></objects>', [lane(-1)], "tunnel"),
        ('<signals><signal id="1"/></signals>', [lane(-1)], "signals"),
        (f'<lanes layer="temporary">{section(0, lane(1))}</lanes>', [lane(-1)], "temporary"),
        ("", [lane(-1, '<height sOffset="0" inner="0" outer="0.2"/>')], "banked"),
        ("", [lane(-1, '<material sOffset="0" friction="1" roughness="0.1"/>')], "roughness"),
        ("", [lane(-1, material("wet"))], "not a possible number"),
        ("", [lane(-1, material(1, surface="slush"))], "slush"),
        ("", [lane(-1), lane(1, material(0.1))], "differ in surface or friction"),
        ("", [lane(-1, '<access sOffset="0" rule="deny"><restriction type="passengerCar"/></access>')], "bar cars"),
        ("", [lane(-1, attributes='dynamicLaneDirection="true"')], "direction"),
    ],
)
def test_what_is_not_modelled_is_a_warning_of_the_case(first_warnings, rest, lanes, words):
    assert words in first_warnings(written(track(section(0, *lanes), rest=rest)))


def test_empty_elements_and_other_roads_give_no_warning(first_warnings):
    empty = f"<lateralProfile>{cubic('crossfall', 0, 0)}</lateralProfile><objects/><signals/><surface/>"
    open_lane = section(0, lane(-1, '<access sOffset="0" rule="deny" restriction="truck"/>' + material(0)))
    other = track(ONE_LANE, length=100, name=2, rest="<signals><signal/></signals>")
    assert not first_warnings(written(track(open_lane, rest=empty), other))
