"""Single simulations: one case each, stepped on request. They are not kept."""

from __future__ import annotations

import asyncio
import collections
import itertools
import secrets
import time
from dataclasses import dataclass, field
from typing import Any, Literal

import msgspec

from vv.service.child import Child
from vv.service.messages import CaseTask, Event, Order, Planned, Stepped
from vv.service.settings import KEPT_FRAMES, MAX_SIMULATIONS, Refused, ServerSettings
from vv.service.viewers import News, Watched
from vv.verdicts.rollup import BAD_INPUT

PATIENCE = 30.0  # s for which a request waits to see its order carried out
_MOST_ENDED = 20  # that can still be looked at


@dataclass(slots=True)
class SimulationStatus:
    """A simulation as the API shows it."""

    id: str
    matrix: str
    case: str
    status: Literal["starting", "paused", "running", "finished", "stopped", "failed"] = "starting"
    frame: dict[str, Any] | None = None  # the latest: its step, time and signals
    verdict: str | None = None  # null unless it finished or failed
    verifiers: dict[str, Any] = field(default_factory=dict)
    reason: str | None = None  # why it failed, or ended early

    @property
    def has_ended(self) -> bool:
        return self.status in ("finished", "stopped", "failed")


class Simulation(Watched):
    """One case that a client steps through."""

    def __init__(self, status: SimulationStatus, settings: ServerSettings) -> None:
        super().__init__()
        self.status, self.was_bad_input, self.used_at = status, False, time.monotonic()
        self._plan: msgspec.Raw | None = None
        self._frames: collections.deque[msgspec.Raw] = collections.deque(maxlen=KEPT_FRAMES)
        self._made = self._ordered = self._obeyed = 0
        self._child = Child("case", CaseTask(status.matrix, status.case), settings.root)
        self.task = asyncio.create_task(self._attend())

    async def _attend(self) -> None:
        status, ended = self.status, await self._child.attend(self._take)
        if not status.has_ended:
            self.was_bad_input = ended.exit_code == BAD_INPUT
            status.status, status.verdict = "failed" if ended.error else "finished", ended.verdict or "error"
            status.reason = ended.error or ended.details.get("ended_by") or None
            status.verifiers = ended.details.get("verifiers", {})
        self.changed()

    def _take(self, event: Event) -> None:
        if isinstance(event, Planned):
            self._plan = event.plan
        elif isinstance(event, Stepped) and not self.status.has_ended:
            self._frames.extend(event.frames)
            self._made, self._obeyed = self._made + len(event.frames), event.obeyed
            if event.paused or event.obeyed:
                self.status.status = "paused" if event.paused else "running"
            if event.frames:
                self.status.frame = msgspec.json.decode(event.frames[-1])
        self.changed()

    async def order(self, steps: int | None, speed: float | None = None) -> None:
        """With `steps`, wait until they are taken; otherwise until it runs."""
        status = self.status
        if status.has_ended:
            raise Refused(409, f"this simulation has {status.status}")
        serial = self._ordered = self._ordered + 1
        self._child.tell(Order(serial, steps, speed))

        def is_done() -> bool:
            return status.has_ended or (self._obeyed >= serial and (steps is None or status.status == "paused"))

        await self.until(is_done, PATIENCE)

    def stop(self, reason: str | None = None) -> None:
        if not self.status.has_ended:
            self.status.status, self.status.reason = "stopped", reason
            self._child.dismiss()
            self.changed()

    def news(self) -> News:
        told, plan = 0, None
        while True:
            message: dict[str, Any] = msgspec.to_builtins(self.status)
            del message["frame"]
            if plan is None and self._plan is not None:
                plan = message["plan"] = self._plan
            kept = min(self._made - told, len(self._frames))
            message["frames"] = list(itertools.islice(self._frames, len(self._frames) - kept, None))
            message["dropped"], told = self._made - told - kept, self._made
            yield message, self.status.has_ended


class Simulations:
    """All that are open."""

    def __init__(self, settings: ServerSettings) -> None:
        self.settings = settings
        self.all: dict[str, Simulation] = {}

    @property
    def live(self) -> list[Simulation]:
        return [simulation for simulation in self.all.values() if not simulation.status.has_ended]

    def find(self, name: str) -> Simulation:
        if name not in self.all:
            raise Refused(404, f'there is no simulation "{name}"')
        self.all[name].used_at = time.monotonic()
        return self.all[name]

    async def start(self, matrix: str, case: str) -> Simulation:
        if len(self.live) >= MAX_SIMULATIONS:
            raise Refused(429, f"the server has its limit of {MAX_SIMULATIONS} simulations; stop one")
        for name in [name for name, simulation in self.all.items() if simulation.task.done()][:-_MOST_ENDED]:
            del self.all[name]
        status = SimulationStatus(secrets.token_hex(6), matrix, case)
        simulation = self.all[status.id] = Simulation(status, self.settings)
        await simulation.until(lambda: status.status != "starting", PATIENCE)
        if simulation.was_bad_input:
            self.all.pop(status.id, None)
            raise Refused(422, status.reason or "")
        return simulation

    async def work(self) -> None:
        """End those that are abandoned, and all of them when the server ends."""
        limit = self.settings.abandoned_after
        try:
            while True:
                await asyncio.sleep(min(limit / 4, 1.0))
                for simulation in self.live:
                    if simulation.watchers:
                        simulation.used_at = time.monotonic()
                    elif time.monotonic() - simulation.used_at > limit:
                        simulation.stop(f"it was abandoned: it had no request and no viewer for {limit:g} s")
        finally:
            for simulation in self.live:
                simulation.stop("the server ended")
            await asyncio.gather(*(simulation.task for simulation in self.all.values()))
