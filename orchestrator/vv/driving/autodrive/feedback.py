"""In manual mode AutoDRIVE ignores its commands and still answers. Only its feedback shows that."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping

from vv.driving.autodrive.bridge import Telemetry
from vv.driving.autodrive.telemetry import numbers
from vv.protocol.authoring import CannotSimulate

KEYS = ("V1 Brake", "V1 Handbrake", "V1 Throttle", "V1 Steering")
# Feedback changes with the next step of the physics, so it may still show a command this old, or this far back.
LAG_SECONDS, LAG_MESSAGES = 0.25, 2
ROUNDING = 0.01


def _follows(key: str, command: float, feedback: float) -> bool:
    """A scene may limit the throttle, and the steering comes back in radians: of these, the direction must agree."""
    if key in ("V1 Brake", "V1 Handbrake"):
        return abs(feedback - command) <= ROUNDING
    if abs(command) <= ROUNDING:
        return abs(feedback) <= 2 * ROUNDING
    return feedback * command > 0 and (key == "V1 Steering" or abs(feedback) <= abs(command) + ROUNDING)


class FeedbackCheck:
    """Holds the feedback against the commands that were sent last."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Mapping[str, float]]] = deque()
        self._driven: Mapping[str, float] = {}

    def check(self, message: Mapping[str, float], telemetry: Telemetry, now: float) -> None:
        recent = self._recent
        recent.append((now, message))
        while len(recent) > LAG_MESSAGES + 1 and now - recent[1][0] > LAG_SECONDS:
            recent.popleft()
        if not message["V1 CoSim"]:  # under a pose from outside, the pedals stay as they were
            self._driven = message
        for key in KEYS:
            [feedback] = numbers(telemetry, key, 1)
            if not any(_follows(key, sent[key], feedback) for sent in (self._driven, *(m for _, m in recent)) if sent):
                raise CannotSimulate(
                    f'AutoDRIVE does not follow its commands: "{key}" is {feedback:g} after {message[key]:g} was sent. '
                    "Switch it from manual to autonomous mode"
                )
