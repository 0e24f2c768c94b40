"""In a worker: hold a case's loop between steps as the server orders, and send it each row."""

from __future__ import annotations

import time
from dataclasses import dataclass

import msgspec

from vv.execution.loop import Ending, Loop, Recorder
from vv.service.children.channel import Channel
from vv.service.messages import Order, Stepped

TELL_EVERY = 0.02  # s; a message for each step would cost more than the step


@dataclass(frozen=True, slots=True)
class Paced:
    """Wraps a case's loop so that the server sets its pace."""

    file: int  # the socket to the server

    def __call__(self, loop: Loop, recorder: Recorder) -> Loop:
        pacer = _Pacer(Channel(self.file), recorder)
        try:
            message = next(loop)
            while True:
                message = loop.send((yield message))
                pacer.take_frame()
                pacer.hold()
        except StopIteration as end:
            pacer.take_frame()
            ending: Ending = end.value
            return ending
        finally:
            pacer.tell(paused=False)


class _Pacer:
    """Holds a loop until the server's order allows the next step."""

    def __init__(self, channel: Channel, recorder: Recorder) -> None:
        self.channel, self.recorder = channel, recorder
        self._order = Order(0, 0)
        self._frames: list[msgspec.Raw] = []
        self._told_at = self._due = 0.0

    def take_frame(self) -> None:
        row = self.recorder.rows - 1
        frame = {"step": row, "time": round(row * self.recorder.config.step, 12), "signals": self.recorder.last_row()}
        self._frames.append(msgspec.Raw(msgspec.json.encode(frame)))

    def tell(self, paused: bool) -> None:
        self.channel.send(Stepped(self._order.serial, paused, self._frames))
        self._frames, self._told_at = [], time.monotonic()

    def hold(self) -> None:
        """Return when the next step may be taken."""
        while True:
            paused = self._order.steps == 0
            wait = max(self._due - time.monotonic(), 0.0) if self._order.speed else 0.0
            if paused or time.monotonic() + wait - self._told_at > TELL_EVERY:
                self.tell(paused)
            if not (paused or self.channel.has_message(wait)):
                break
            self._obey(self.channel.receive(Order))
        if self._order.steps:
            self._order.steps -= 1
        if self._order.speed:  # time that a slow step lost is not made up for
            self._due = max(self._due + self.recorder.config.step / self._order.speed, time.monotonic())

    def _obey(self, order: Order) -> None:
        if order.steps and self._order.steps:
            order.steps += self._order.steps
        self._order, self._due = order, time.monotonic()
