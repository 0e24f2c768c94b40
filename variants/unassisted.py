"""K1.1: a car with no emergency brake, to show what the brake is worth."""

from collections.abc import Mapping
from typing import Any


class NoBrake:
    """Never brakes."""

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        return {"brake": 0.0}
