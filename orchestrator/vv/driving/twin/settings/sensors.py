"""What a scenario may say of the sensors."""

from __future__ import annotations

import math
from typing import Annotated

from msgspec import Meta

from vv.base.settings import Settings, about
from vv.driving.twin.settings.quantities import Finite, NotNegative, Positive, Share

MOST_BEAMS = 2_000_000


class Camera(Settings, frozen=True):
    """The pair of cameras."""

    width: Annotated[int, Meta(ge=1, le=8192), about("", "1")] = 640
    height: Annotated[int, Meta(ge=1, le=8192), about("", "1")] = 360
    field_of_view: Annotated[float, Meta(gt=0, lt=3), about("", "rad")] = math.radians(60)  # from left to right
    setback: Annotated[Finite, about("", "m")] = 1.0  # behind the nose
    elevation: Annotated[Positive, about("", "m")] = 1.5  # above the ground
    # The rest bears on the frames alone, not on the true boxes.
    baseline: Annotated[NotNegative, about("", "m")] = 0.12  # between the left and the right camera
    exposure: Annotated[Positive | None, about("", "lx")] = (
        None  # the lux in which a white surface looks white; metered by default
    )
    noise: Annotated[Share, about("", "1")] = 0.0  # the standard deviation of each pixel, as a share of full scale
    distortion: Annotated[float, Meta(ge=-0.2, le=1), about("", "1")] = 0.0  # radial; above 0 is barrel
    shutter: Annotated[float, Meta(ge=0, le=1), about("", "s")] = 0.0  # seconds over which motion blurs a frame


class Sweep(Settings, frozen=True):
    """Angles from `min` to `max`, `resolution` apart."""

    min: Annotated[float, Meta(ge=-3.1416, le=3.1416), about("", "rad")]
    max: Annotated[float, Meta(ge=-3.1416, le=3.1416), about("", "rad")]
    resolution: Annotated[float, Meta(ge=1e-5, le=7), about("", "rad")]

    def __post_init__(self) -> None:
        if self.max < self.min:
            raise ValueError("max must not be below min")

    @property
    def count(self) -> int:
        """Both ends count, unless they meet in a full turn."""
        steps = math.floor((self.max - self.min) / self.resolution + 1e-6)
        return steps if steps * self.resolution > math.tau - 1e-6 else steps + 1


class Lidar(Settings, frozen=True):
    """The scanning LIDAR."""

    horizontal: Sweep = Sweep(-math.pi, math.pi, math.radians(0.4))  # positive to the left
    vertical: Sweep = Sweep(math.radians(-15), math.radians(15), math.radians(2))  # positive upwards
    min_range: Annotated[NotNegative, about("", "m")] = 0.5
    max_range: Annotated[float, Meta(gt=0, le=1000), about("", "m")] = 100.0
    noise: Annotated[NotNegative, about("", "m")] = 0.02  # of each range
    setback: Annotated[Finite, about("", "m")] = 1.0
    elevation: Annotated[Positive, about("", "m")] = 2.0

    def __post_init__(self) -> None:
        if self.max_range <= self.min_range:
            raise ValueError("max_range must be above min_range")
        if self.horizontal.count * self.vertical.count > MOST_BEAMS:
            raise ValueError(f"a scan may have {MOST_BEAMS:,} beams at most: widen a resolution")


class Sensors(Settings, frozen=True):
    """Noise is the standard deviation of each sample."""

    encoder_ticks: Annotated[Positive, about("", "1")] = 16.0  # in a turn of the wheel
    position_noise: Annotated[NotNegative, about("", "m")] = 0.02
    attitude_noise: Annotated[NotNegative, about("", "rad")] = 0.001
    accel_noise: Annotated[NotNegative, about("", "m/s^2")] = 0.02
    gyro_noise: Annotated[NotNegative, about("", "rad/s")] = 0.002
    camera: Camera = Camera()
    lidar: Lidar = Lidar()
