"""Read a scenario, and play it step by step."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from pathlib import Path

from vv.base.problems import BadInput, suggest
from vv.driving.scenario.actions import read_global_action, read_private_action
from vv.driving.scenario.catalogs import Catalogs, path_in
from vv.driving.scenario.elements import NotPlayable, ParameterScope, ScenarioElement, load
from vv.driving.scenario.entities import KINDS, Entity, read_entity
from vv.driving.scenario.expressions import Value, spelt
from vv.driving.scenario.network import RoadMap, load_map
from vv.driving.scenario.storyboard import STANDBY, RunningAction, StoryElement
from vv.driving.scenario.transitions import STEERING, PrivateAction
from vv.driving.scenario.triggers import Trigger
from vv.driving.scenario.world import NotThere, World


def open_scenario(path: Path, given: Mapping[str, Value]) -> ScenarioElement:
    node = load(path)
    if not node.all("Storyboard"):
        what = (
            "a distribution"
            if node.all("ParameterValueDistribution")
            else "a catalog"
            if node.all("Catalog")
            else "empty"
        )
        raise BadInput.at(
            node.where, f"this is no scenario: it is {what}", 'a matrix names one as "distribution"' * ("dis" in what)
        )
    root = ScenarioElement(node, ParameterScope(node, None, given), {node})
    for name in sorted(given.keys() - root.scope.declared.keys()):
        raise BadInput.at(node.where, f'it declares no parameter "{name}"', suggest(name, root.scope.declared))
    for part in (*root.all("ParameterDeclarations"), *root.all("FileHeader")):
        part.pass_over()
    return root


class Player:
    """Raises BadInput. What is not supported is listed in `world.unsupported`, and refused by `begin`."""

    def __init__(self, path: Path, given: Mapping[str, Value]) -> None:
        self.root = root = open_scenario(path, given)
        for name in root.scope.declared:
            root.scope(name)
        logic = root.find("RoadNetwork", "LogicFile")
        self.map_file = path_in(logic, "filepath") if logic and logic.text("filepath") else None
        for looks in (*root.all("RoadNetwork", "SceneGraphFile"), *root.all("RoadNetwork", "UsedArea")):
            looks.pass_over()
        version = round(root.need("FileHeader").number("revMinor"))
        self.world = world = World(Catalogs(root), load_map(self.map_file) if self.map_file else RoadMap(None), version)
        for variable in root.all("VariableDeclarations", "VariableDeclaration"):
            world.values["variable", variable.text("name")] = variable.variable()
            variable.pass_over()
        for element in root.all("Entities", "ScenarioObject"):
            self._read_entity(element)
        board = root.need("Storyboard")
        try:
            self._first = self._read_init(board.need("Init", "Actions"))
            self._stories = [StoryElement(story, "story", None, world) for story in board.all("Story")]
            self._stop = (stop := board.find("StopTrigger")) and Trigger(stop, world)
        except RecursionError:
            raise board.fault("uses an entry of a catalog that refers to itself") from None
        for link in world.links:
            link()
        unread = (problem for element in (root, *world.catalogs.used) for problem in element.unread())
        world.unsupported = list(dict.fromkeys([*world.unsupported, *unread]))
        self.has_ended, self._origin, self._step = False, (0.0, 0), 0.0

    def _read_entity(self, element: ScenarioElement) -> None:
        world, name, controllers = self.world, element.text("name"), element.all("ObjectController")
        for controller in controllers:
            controller.pass_over()
        described = next((node for node in element.node.children if node.tag != "ObjectController"), None)
        if described is None or name in world.entities:
            raise element.fault(f'repeats the name "{name}"' if described else "does not say what it is")
        own = world.catalogs.resolved(element.within(described), *KINDS)
        world.entities[name] = read_entity(name, own, bool(controllers), world.roads)

    def _read_init(self, actions: ScenarioElement) -> list[Callable[[], object]]:
        world, placing, others = self.world, list[Callable[[], object]](), list[Callable[[], object]]()
        for element in actions.all("GlobalAction"):
            others += filter(None, [world.tried(element, functools.partial(read_global_action, element, world))])
        for private in actions.all("Private"):
            entity = world.entity(private)
            for element in private.all("PrivateAction"):
                if action := world.tried(element, functools.partial(read_private_action, element, world)):
                    is_placing = element.node.all("TeleportAction") or element.node.all(
                        "RoutingAction", "FollowTrajectoryAction"
                    )
                    (placing if element.node.all("TeleportAction") else others).append(
                        functools.partial(self._start, action, entity, bool(is_placing), element)
                    )
        return [*placing, *others]

    @staticmethod
    def _start(action: PrivateAction, entity: Entity, is_placing: bool, element: ScenarioElement) -> None:
        if not (entity.is_present or is_placing or element.node.all("LongitudinalAction", "SpeedAction")):
            raise NotThere(*element.fault(f"is for {entity.name}, which has no place").problems)
        RunningAction(action, entity)

    def refuse_what_cannot_be_played(self) -> None:
        if self.world.unsupported:
            raise NotPlayable(*self.world.unsupported)
        for name, node in self.root.scope.declared.items():
            if not self.root.scope.is_allowed(name):
                raise BadInput.at(
                    node.where, f"{name} = {spelt(self.root.scope(name))} is outside the scenario's constraints"
                )

    def begin(self, ego: Entity | None = None) -> None:
        """Carry out the first actions. From then on the ego is driven from outside."""
        self.refuse_what_cannot_be_played()
        if ego:
            ego.is_driven = True
        waiting = self._first
        while waiting:  # a position may refer to a road user that is placed further down
            failed = []
            for action in waiting:
                try:
                    action()
                except NotThere as error:
                    failed.append((action, error))
            if len(failed) == len(waiting):
                raise failed[0][1]
            waiting = [action for action, _ in failed]
        for running in list(ego.doing.values()) if ego else ():
            if running is not running.entity.doing.get(STEERING):
                self.world.warnings[
                    f"{running.entity.name} has only the speed that it starts with; Init goes on to change it."
                ] = None
            running.stop()
        for story in self._stories:
            story.stand_by()

    def waiting_events(self) -> list[str]:
        """Those that would move another road user, and have not begun. A pass without them may show nothing."""
        found = []
        for event in (own for own in self.world.elements if own.level == "event" and own.moves_others):
            act = event.above.above.above if event.above and event.above.above else None
            is_waiting = event.state == STANDBY or (act is not None and act.state == STANDBY and not act.is_ruled_out)
            found += [event.path[-1]] if is_waiting and "startTransition" not in event.transitions else []
        return found

    def warnings(self) -> list[str]:
        """As they would stand if it ended now."""
        absent = [own.name for own in self.world.entities.values() if not own.has_appeared]
        return [
            *(f'The scenario\'s event "{name}" never began.' for name in self.waiting_events()),
            *(
                ["The case ended before the scenario's stop trigger fired."]
                if self._stop and not self.has_ended
                else []
            ),
            *(f"{name} was never given a place, so it took no part." for name in absent),
            *self.world.warnings,
        ]

    def decide(self) -> None:
        """Ask the triggers, at the present time."""
        self.has_ended = self.has_ended or bool(self._stop and self._stop.fires())
        for story in () if self.has_ended else self._stories:
            story.decide()

    def move(self, seconds: float) -> None:
        world = self.world
        entities = [entity for entity in world.entities.values() if entity.is_present and not entity.is_driven]
        actions = list(dict.fromkeys(action for entity in entities for action in entity.doing.values()))
        for action in actions:
            if not action.is_late:
                action.go_on(seconds)
        for entity in entities:
            entity.advance(seconds)
        for action in actions:
            if action.is_late:
                action.go_on(seconds)
        if seconds != self._step:
            self._origin, self._step = (world.time, world.steps), seconds
        if any(action.is_over for action in actions):
            for story in self._stories:
                story.end_if_done()
        world.steps += 1
        world.time = self._origin[0] + (world.steps - self._origin[1]) * seconds
