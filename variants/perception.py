"""C1: statistical models of two object detectors. No network runs here.

From each object's true box, the light on it and its contrast through the air, a model draws whether the object
is found, and with what size and confidence. benchmarks/fit_detectors.py fits the daylight curves to recorded
runs of the real networks; docs/explanation/case-study.md says what else was fitted, and to what.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

Curve = tuple[float, ...]  # a value at each of `sides`


class DetectorModel:
    sides: Curve = (
        18.1,
        23.0,
        30.0,
        37.9,
        47.7,
        64.4,
        92.0,
        128.8,
        184.0,
    )  # px: the root of a true box's area
    log_odds: Curve  # of finding an object in clear air and full light
    haze: float  # the loss of log odds for each mean free path of distance
    log_size: Curve  # of the area found, over the true area
    log_size_spread: float
    confidence: Curve
    confidence_spread: float

    def __init__(
        self,
        half_light: float,
        haze: float | None = None,
        steepness: float = 8.0,
        threshold: float = 0.4,
        most: int = 10,
    ) -> None:
        """In `half_light` lux, an object is found half as often as in full light. `haze` replaces the fitted one."""
        self.haze = self.haze if haze is None else haze
        self.half_light, self.steepness, self.threshold, self.most = half_light, steepness, threshold, most
        self.count = 0
        self._log_sides = np.log(self.sides)

    def reset(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, Any]:
        drawn = (self._detect(seen) for seen in inputs["boxes"])
        detections = sorted(filter(None, drawn), key=lambda found: -found["confidence"])[: self.most]
        self.count += len(detections)
        return {"detections": detections, "n_det": self.count}

    def _detect(self, seen: Mapping[str, Any]) -> dict[str, Any] | None:
        luck, size_noise, confidence_noise = self.rng.random(), self.rng.normal(), self.rng.normal()
        x, y, width, height = seen["box"]
        side = math.sqrt(width * height)
        if side < self.sides[0]:
            return None

        def at(curve: Curve) -> float:
            return float(np.interp(math.log(side), self._log_sides, curve))

        odds = math.exp(at(self.log_odds)) * seen["contrast"] ** self.haze
        lit = (seen["light"] / self.half_light) ** self.steepness
        if luck >= odds / (1 + odds) * lit / (1 + lit):
            return None
        confidence = min(at(self.confidence) + self.confidence_spread * confidence_noise, 1.0)
        if confidence < self.threshold:
            return None
        grow = math.exp((at(self.log_size) + self.log_size_spread * size_noise) / 2)
        box = [x + width * (1 - grow) / 2, y + height * (1 - grow) / 2, width * grow, height * grow]
        return {
            "label": seen["label"],
            "box": [round(value, 1) for value in box],
            "confidence": round(confidence, 3),
        }


class TinyYoloV2Model(DetectorModel):
    log_odds = (-3.77, -0.37, 2.05, -0.23, -0.3, -1.11, -0.61, -0.65, -0.23)
    haze = 6.26
    log_size = (2.11, 1.62, 1.4, 1.16, 0.63, 1.13, 1.04, 0.57, 0.69)
    log_size_spread = 0.12
    confidence = (0.58, 0.73, 0.71, 0.68, 0.68, 0.65, 0.63, 0.65, 0.66)
    confidence_spread = 0.05


class TinyYoloV3Model(DetectorModel):
    log_odds = (-4.61, -3.25, -1.17, -0.89, -0.2, -1.26, -0.44, 1.98, 1.57)
    haze = 5.40
    log_size = (-0.07, -0.07, -0.16, -0.1, 0.01, 0.04, 1.12, 0.75, -0.25)
    log_size_spread = 0.21
    confidence = (0.58, 0.58, 0.66, 0.57, 0.64, 0.58, 0.7, 0.75, 0.65)
    confidence_spread = 0.10
