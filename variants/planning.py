"""C2: from detections to an emergency braking trigger and a speed setpoint."""

from collections.abc import Mapping
from typing import Any

ANIMALS = {"bird", "cat", "dog", "horse", "sheep", "cow", "elephant", "bear", "zebra", "giraffe"}  # COCO's


class Planner:
    """It has no memory: when the detections stop, the vehicle drives on."""

    def __init__(self, min_size: float = 2500.0, min_confidence: float = 0.5) -> None:
        self.min_size, self.min_confidence = min_size, min_confidence  # the size is in square pixels

    def trigger(self, size: float) -> float:
        """From 0 to 1, for the last animal that counts; its size is 0 if there is none."""
        raise NotImplementedError

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        sizes = [
            found["box"][2] * found["box"][3]
            for found in inputs["detections"]
            if found["label"] in ANIMALS and found["confidence"] >= self.min_confidence
        ]
        aeb = self.trigger(next((size for size in reversed(sizes) if size >= self.min_size), 0.0))
        return {"aeb": aeb, "v_ref": 0.0 if aeb >= 0.9 else 0.3 / (aeb + 0.1)}


class AbruptTrigger(Planner):
    def trigger(self, size: float) -> float:
        return 1.0 if size else 0.0


class SmoothTrigger(Planner):
    def trigger(self, size: float) -> float:
        return min(size / 10_000, 1.0)
