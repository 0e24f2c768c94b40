"""What the public files do not show of the player."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stories import after, at, event, play, private, speed, when, write
from vv.base.problems import BadInput
from vv.driving.scenario.expressions import ExpressionError, evaluate
from vv.driving.scenario.player import Player

NOTHING = private(
    '<AppearanceAction><LightStateAction><LightType><VehicleLight vehicleLightType="brakeLights"/></LightType>'
    '<LightState mode="on"/></LightStateAction></AppearanceAction>'
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("8 / 2 / 2", 2),
        ("2 - -$a", 5),
        ("-$a * 2 - 1", -7),
        ("7 % 4", 3),
        ("pow(2, $a) + max(1, round(2.5))", 11),
        ("not false and (false or true)", True),
        ("sign(-2) * acos(-1) / pi", -1),
        ("1e2 + .5", 100.5),
    ],
)
def test_expressions(text, value):
    assert evaluate(f"${{{text}}}", {"a": 3.0}.__getitem__) == value


@settings(max_examples=1500, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(
            [
                *"()+-*/%,$}. ",
                "1",
                "0",
                "9e307",
                "$a",
                "$t",
                "pow(",
                "sqrt(",
                "not ",
                " and ",
                "true",
                "pi",
                "é",
                "__import__",
            ]
        )
    )
)
def test_any_expression_has_a_finite_value_or_a_reason(pieces):
    try:
        value = evaluate("${" + "".join(pieces) + "}", lambda name: "text" if name == "t" else -2.0)
    except ExpressionError as error:
        assert str(error)
    else:
        assert not isinstance(value, float) or math.isfinite(value)


@pytest.mark.parametrize(
    "text", ["(" * 200 + "1" + ")" * 200, "-" * 400 + "1", "1+" * 9999 + "1", "pow(9, 999)", "floor(9e307*9e307)"]
)
def test_an_expression_that_is_too_much_is_refused(text):
    with pytest.raises(ExpressionError):
        evaluate(f"${{{text}}}", float)


@pytest.mark.parametrize(
    ("entity", "condition", "time"),
    [
        (
            "Ego",
            '<TimeToCollisionCondition value="2" freespace="true" rule="lessThan" relativeDistanceType="longitudinal">'
            '<TimeToCollisionConditionTarget><EntityRef entityRef="Other"/></TimeToCollisionConditionTarget>'
            "</TimeToCollisionCondition>",
            5.6,
        ),
        (
            "Ego",
            '<ReachPositionCondition tolerance="1"><Position><WorldPosition x="50" y="-1.75"/></Position>'
            "</ReachPositionCondition>",
            2.9,
        ),
        (
            "Ego",
            '<DistanceCondition value="9" freespace="true" rule="lessThan"><Position><WorldPosition x="62.5"'
            ' y="-2"/></Position></DistanceCondition>',
            3,
        ),
        ("Ego", '<CollisionCondition><ByType type="vehicle"/></CollisionCondition>', 7.6),
        ("Other", '<StandStillCondition duration="1.5"/>', 1.5),
        ("Other", '<AngleCondition angleType="heading" angle="6.28" angleTolerance="0.1"/>', 0),
        ("Other", '<AngleCondition angleType="heading" angle="1" angleTolerance="0.1"/>', None),
    ],
)
def test_when_a_condition_is_met(tmp_path, entity, condition, time):
    assert play(write(tmp_path, event("e", NOTHING, when(entity, condition))))[1].get("e") == (
        None if time is None else [time]
    )


def test_edges_delays_repeats_and_priorities(tmp_path):
    slowly = 'dynamicsShape="linear" dynamicsDimension="rate" value="1"'
    events = [
        event("never", NOTHING, after(0), "rising"),
        event("late", NOTHING, after(1), "rising", 0.5),
        event("thrice", NOTHING, after(1), more='priority="parallel" maximumExecutionCount="3"'),
        event("long", speed(9, slowly), after(2)),
        event("patient", NOTHING, after(3), more='priority="skip"'),
        event("rude", NOTHING, after(5), more='priority="override"'),
    ]
    states, began = play(write(tmp_path, "".join(events)))
    assert began == {"late": [1.5], "thrice": [1, 1.05, 1.1], "long": [2], "rude": [5], "patient": [5.05]}
    assert states["Other", 9][3] == pytest.approx(3)


def test_an_oncoming_car_changes_to_its_own_left_and_is_deleted(tmp_path):
    change = private(
        '<LateralAction><LaneChangeAction><LaneChangeActionDynamics dynamicsShape="cubic"'
        ' dynamicsDimension="distance" value="20"/>'
        '<LaneChangeTarget><RelativeTargetLane entityRef="Other" value="1"/></LaneChangeTarget></LaneChangeAction>'
        "</LateralAction>"
    )
    delete = '<GlobalAction><EntityAction entityRef="Other"><DeleteEntityAction/></EntityAction></GlobalAction>'
    states, _ = play(
        write(tmp_path, event("c", change, after(1)) + event("d", delete, after(4)), other=at(400, 1) + speed(10))
    )
    assert [states["Other", time][1] for time in (1, 2, 3)] == pytest.approx([1.75, 0, -1.75])
    assert states["Other", 1][::2] == pytest.approx([390, math.pi])
    assert ("Other", 4.0) not in states


def test_all_that_is_not_supported_is_named_with_its_line(tmp_path):
    events = event("a", private("<VisibilityAction/>"), after(1)) + event(
        "b", NOTHING, when("Ego", "<OffroadCondition/>")
    )
    path = write(
        tmp_path, events + event("c", speed(1).replace("<SpeedAction>", '<SpeedAction jerk="1">\n<Wobble/>'), after(1))
    )
    with pytest.raises(BadInput) as raised:
        play(path)
    assert [(p.where.line, p.message.split(" is")[0]) for p in raised.value.problems] == [
        (9, "VisibilityAction"),
        (10, "OffroadCondition"),
        (11, "SpeedAction with jerk"),
        (12, "Wobble"),
    ]


def declared(**values):
    return "".join(
        f'<ParameterDeclaration name="{name}" parameterType="double" value="{value}"/>'
        for name, value in values.items()
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('catalog"', 'gone"', r'names the catalog "RoadUsers", which is not found\n.*gone does not exist'),
        (
            "<ParameterDeclarations>",
            "<ParameterDeclarations>" + declared(a="${$b}", b="${$a + 1}"),
            "cycle.*a -> b -> a",
        ),
        (
            "<OpenSCENARIO>",
            '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><OpenSCENARIO>',
            "declares XML entities",
        ),
        ("</Storyboard></OpenSCENARIO>", "", "not valid XML"),
        ('s="100"', 's="900"', "is 500 m long"),
        ('s="100"', 's="$far"', 'no parameter "far"'),
        ('revMinor="3"', 'revMinor="4"', "version 1.4"),
    ],
)
def test_a_bad_file_gives_one_message(tmp_path, old, new, message):
    path = write(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(BadInput, match=message) as raised:
        play(path)
    assert len(raised.value.problems) == 1 and raised.value.problems[0].where.line


def test_spoilt_files_give_a_message_or_a_result(shared_data, tmp_path):
    import re
    import shutil

    root, chance, results = shutil.copytree(shared_data / "openscenario", tmp_path / "all"), random.Random(4), 0
    for file in [*root.glob("ncap2023/*/*/AEB*/*.xosc"), *root.glob("alks/concrete_scenarios/*.xosc")]:
        whole = file.read_text()
        places = list(re.finditer(r'(?<==")[^"]*|<\w+ [^<>]*/>', whole))
        for _ in range(12):
            place = chance.choice(places)
            new = (
                "" if place[0].startswith("<") else chance.choice(["0", "-1", "1e9", "", "x", "Ego", "${1/0}", "true"])
            )
            file.write_text(whole[: place.start()] + new + whole[place.end() :])
            try:
                results += bool(play(file, 8, 0.2)[0])
            except BadInput:
                continue
    assert results > 50


def test_a_value_outside_the_constraints_is_not_played(tmp_path):
    limited = declared(a=1).replace(
        "/>", '><ConstraintGroup><ValueConstraint rule="lessThan" value="2"/></ConstraintGroup></ParameterDeclaration>'
    )
    with pytest.raises(BadInput, match="a = 2 is outside"):
        Player(write(tmp_path, declarations=limited), {"a": 2.0}).begin()


def test_a_relative_heading_starts_from_the_traffic_of_the_lane(tmp_path):
    turned = at(400, 1).replace("/></Position>", '><Orientation type="relative" h="0"/></LanePosition></Position>')
    assert play(write(tmp_path, other=turned + speed(10)))[0]["Other", 1][0] == pytest.approx(390)
