"""Stories, acts, groups, maneuvers, events and actions, and the states that they go through."""

from __future__ import annotations

import functools
from collections.abc import Callable

from vv.driving.scenario.actions import read_global_action, read_private_action
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity
from vv.driving.scenario.transitions import PrivateAction, Progress
from vv.driving.scenario.triggers import Trigger
from vv.driving.scenario.world import NotThere, World

WAITING, STANDBY, RUNNING, COMPLETE = "", "standbyState", "runningState", "completeState"
_BELOW = {"story": "Act", "act": "ManeuverGroup", "maneuverGroup": "Maneuver", "maneuver": "Event", "event": "Action"}


class RunningAction:
    """One road user's part in an action. It ends whatever had charge of the same thing."""

    def __init__(self, action: PrivateAction, entity: Entity) -> None:
        self.entity, self.is_late, self.was_stopped = entity, False, False
        for other in {entity.doing[key] for key in action.takes if key in entity.doing}:
            other.stop()
        self._progress: Progress | None = action.begin(entity)
        entity.doing |= dict.fromkeys(action.takes, self)
        self.go_on(None)

    @property
    def is_over(self) -> bool:
        return self._progress is None

    def go_on(self, seconds: float | None) -> None:
        try:
            if self._progress is None:
                raise StopIteration
            self.is_late = self._progress.send(seconds)  # type: ignore[arg-type]
        except StopIteration:
            self._end()
        except NotThere:
            self.stop()
            if seconds is None:
                raise

    def stop(self) -> None:
        if self._progress is not None:
            self._progress.close()
            self.was_stopped = True
        self._end()

    def _end(self) -> None:
        self._progress = None
        self.entity.doing = {key: own for key, own in self.entity.doing.items() if own is not self}


class StoryElement:
    """A story, or any level below it."""

    def __init__(self, element: ScenarioElement, level: str, above: StoryElement | None, world: World) -> None:
        self.level, self.above, self._world = level, above, world
        self.path: tuple[str, ...] = (*(above.path if above else ()), element.text("name", ""))
        self.state, self._runs = WAITING, 0
        self.transitions: dict[str, tuple[int, int]] = {}  # how often each was made, and in which step last
        self._most = element.number("maximumExecutionCount", 1.0, 0) if level in ("event", "maneuverGroup") else 1
        priorities = ("parallel", "override", "overwrite", "skip")
        self._priority = element.choice("priority", priorities, "parallel") if level == "event" else "parallel"
        start, stop = element.find("StartTrigger"), element.find("StopTrigger")
        self.start_trigger, self._stop_trigger = start and Trigger(start, world), stop and Trigger(stop, world)
        asked = [
            node for own in element.node.all("StartTrigger", "ConditionGroup", "Condition") for node in own.children
        ]
        # An act that waits for parameters alone is switched off, and not late.
        self.is_ruled_out = bool(asked) and all(node.all("ParameterCondition") for node in asked)
        self._actors: Callable[[], list[Entity]] = above._actors if above else list
        if level == "maneuverGroup":
            self._read_actors(element.need("Actors"))
        self.private: PrivateAction | None = None
        self._global: Callable[[], None] | None = None
        self._running: list[RunningAction] = []
        if level == "action":
            world.tried(element, functools.partial(self._read_action, element.only()))
        tag = _BELOW.get(level, "")
        tags = (tag, "CatalogReference") if level == "maneuverGroup" else (tag,)
        inner = (
            world.catalogs.resolved(element.within(node), tag) for node in element.node.children if node.tag in tags
        )
        self.below: list[StoryElement] = [StoryElement(own, tag[0].lower() + tag[1:], self, world) for own in inner]
        world.elements.append(self)

    def _read_actors(self, actors: ScenarioElement) -> None:
        named, act = [self._world.entity(own) for own in actors.all("EntityRef")], self.above
        trigger = act.start_trigger if act and actors.flag("selectTriggeringEntities", False) else None
        self._actors = lambda: list(dict.fromkeys([*named, *(trigger.met_by if trigger else ())]))

    def _read_action(self, element: ScenarioElement) -> None:
        if element.tag == "PrivateAction":
            self.private = read_private_action(element, self._world)
        elif element.tag == "GlobalAction":
            self._global = read_global_action(element, self._world)
        else:
            raise element.unsupported()

    @property
    def moves_others(self) -> bool:
        """Of an event: whether it moves a road user that the player has charge of."""
        return any(own.private and own.private.moves for own in self.below) and any(
            not e.is_driven for e in self._actors()
        )

    def _pass(self, transition: str, state: str) -> None:
        self.state = state
        self.transitions[transition] = self.transitions.get(transition, (0, 0))[0] + 1, self._world.steps
        self._world.changes.append((self._world.time, self, transition))

    def stand_by(self) -> None:
        self.state, self._runs = STANDBY if self._most else COMPLETE, 0
        for trigger in (self.start_trigger, self._stop_trigger):
            if trigger:
                trigger.reset()

    def decide(self) -> None:
        """Start and stop what is due."""
        if self.state == COMPLETE:
            return
        if self._stop_trigger and self._stop_trigger.fires():
            self.stop()
        elif self.state == STANDBY and (not self.start_trigger or self.start_trigger.fires()):
            self._start()
        if self.state == RUNNING:
            for own in self.below:
                own.decide()
            self.end_if_done()

    def _start(self) -> None:
        rivals = (
            [own for own in self.above.below if own.state == RUNNING] if self.above and self.level == "event" else []
        )
        if rivals and self._priority == "skip":
            self._pass("skipTransition", STANDBY)
            return
        for rival in rivals if self._priority != "parallel" else ():
            rival.stop()
        self._runs += 1
        self._pass("startTransition", RUNNING)
        for own in self.below:
            own.stand_by()
        if self._global:
            self._global()
        self._running = []
        for entity in self._actors() if self.private else ():
            assert self.private is not None
            if entity.is_driven and self.private.moves:
                self._world.warnings[
                    f'The action "{self.path[-1]}" is left out, since the player does not drive {entity.name}.'
                ] = None
            else:
                self._running.append(RunningAction(self.private, entity))

    def end_if_done(self) -> None:
        if self.state != RUNNING or not all(own.is_over for own in self._running):
            return
        for own in self.below:
            own.end_if_done()
        if all(own.state == COMPLETE for own in self.below):
            was_stopped = any(own.was_stopped for own in self._running)
            self._pass(
                "stopTransition" if was_stopped else "endTransition", STANDBY if self._runs < self._most else COMPLETE
            )

    def stop(self) -> None:
        if self.state != COMPLETE:
            for own in self.below:
                own.stop()
            for action in self._running:
                action.stop()
            self._pass("stopTransition", COMPLETE)
