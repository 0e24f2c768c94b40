"""Small scenarios on the reference project's test track."""

import shutil
from pathlib import Path

from vv.driving.scenario.player import Player
from vv.driving.scenario.recording import played

TRACK = Path(__file__).parents[1] / "testmatrix" / "ncap"


def speed(value, dynamics='dynamicsShape="step" dynamicsDimension="time" value="0"'):
    target = f'<SpeedActionTarget><AbsoluteTargetSpeed value="{value}"/></SpeedActionTarget>'
    return private(
        f"<LongitudinalAction><SpeedAction><SpeedActionDynamics {dynamics}/>{target}</SpeedAction></LongitudinalAction>"
    )


def private(action):
    return f"<PrivateAction>{action}</PrivateAction>"


def at(s, lane=-1):
    return private(
        f'<TeleportAction><Position><LanePosition roadId="1" laneId="{lane}" s="{s}"/></Position></TeleportAction>'
    )


def after(seconds):
    return f'<ByValueCondition><SimulationTimeCondition rule="greaterOrEqual" value="{seconds}"/></ByValueCondition>'


def when(entity, condition):
    who = f'<TriggeringEntities triggeringEntitiesRule="any"><EntityRef entityRef="{entity}"/></TriggeringEntities>'
    return f"<ByEntityCondition>{who}<EntityCondition>{condition}</EntityCondition></ByEntityCondition>"


def event(name, action, condition, edge="none", delay=0, more='priority="parallel"'):
    group = (
        f'<ConditionGroup><Condition delay="{delay}" conditionEdge="{edge}">{condition}</Condition></ConditionGroup>'
    )
    inner = f'<Action name="{name}">{action}</Action>'
    return f'\n<Event name="{name}" {more}>{inner}<StartTrigger>{group}</StartTrigger></Event>'


def write(folder, events="", ego=None, other=None, declarations="", actor="Other", first=""):
    """Ego starts at s = 20 with 10 m/s, and Other stands at 100."""
    shutil.copytree(TRACK, folder / "track", dirs_exist_ok=True)
    cars = "".join(
        f'<ScenarioObject name="{name}"><CatalogReference catalogName="RoadUsers" entryName="Hatchback"/>'
        f"</ScenarioObject>"
        for name in ("Ego", "Other")
    )
    (folder / "s.xosc").write_text(
        f"""<OpenSCENARIO><FileHeader revMajor="1" revMinor="3"/>
<ParameterDeclarations>{declarations}</ParameterDeclarations>
<CatalogLocations><VehicleCatalog><Directory path="track\\catalog"/></VehicleCatalog></CatalogLocations>
<RoadNetwork><LogicFile filepath="track/straight.xodr"/></RoadNetwork><Entities>{cars}</Entities>
<Storyboard><Init><Actions>{first}<Private entityRef="Ego">{ego or at(20) + speed(10)}</Private>
<Private entityRef="Other">{other or at(100)}</Private></Actions></Init>
<Story name="s"><Act name="a"><ManeuverGroup name="g" maximumExecutionCount="1"><Actors>\
<EntityRef entityRef="{actor}"/></Actors>
<Maneuver name="m">{events}</Maneuver></ManeuverGroup></Act></Story></Storyboard></OpenSCENARIO>"""
    )
    return folder / "s.xosc"


def play(path, until=10, step=0.05):
    """The states by entity and time, and the times at which each event began."""
    player = Player(path, {})
    states = {(name, round(time, 3)): state for time, name, *state in played(player, step, until)}
    began = {}
    for time, own, change in player.world.changes:
        if own.level == "event" and change == "startTransition":
            began.setdefault(own.path[-1], []).append(round(time, 3))
    return states, began
