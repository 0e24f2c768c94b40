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

    width: Annotated[
        int,
        Meta(ge=1, le=8192),
        about("The width of a frame, in pixels. A frame may have as many pixels as 3840 × 2160.", "1"),
    ] = 640
    height: Annotated[int, Meta(ge=1, le=8192), about("The height of a frame, in pixels.", "1")] = 360
    field_of_view: Annotated[
        float,
        Meta(gt=0, lt=3),
        about("From left to right, of a pinhole with square pixels that looks straight ahead.", "rad"),
    ] = math.radians(60)
    setback: Annotated[Finite, about("How far the cameras are behind the nose.", "m")] = 1.0
    elevation: Annotated[Positive, about("How high the cameras are above the ground.", "m")] = 1.5
    # The rest bears on the frames alone, not on the true boxes.
    baseline: Annotated[
        NotNegative, about("The distance between the two cameras. The true `boxes` are seen from midway.", "m")
    ] = 0.12
    exposure: Annotated[
        Positive | None,
        about("The illuminance in which white looks white, so more is darker; metered by default.", "lx"),
    ] = None
    noise: Annotated[Share, about("The standard deviation of each pixel, as a share of full scale.", "1")] = 0.0
    distortion: Annotated[
        float,
        Meta(ge=-0.2, le=1),
        about("The share by which a corner pixel's ray is bent outwards; above 0 is barrel distortion.", "1"),
    ] = 0.0
    shutter: Annotated[
        float,
        Meta(ge=0, le=1),
        about("The time over which the vehicle's own motion blurs a frame. It takes five renderings.", "s"),
    ] = 0.0


class Sweep(Settings, frozen=True):
    """Angles from `min` to `max`, `resolution` apart."""

    min: Annotated[float, Meta(ge=-3.1416, le=3.1416), about("The angle of the first beam.", "rad")]
    max: Annotated[float, Meta(ge=-3.1416, le=3.1416), about("The angle that no beam exceeds.", "rad")]
    resolution: Annotated[float, Meta(ge=1e-5, le=7), about("The angle between neighbouring beams.", "rad")]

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

    horizontal: Annotated[Sweep, about("The beams' azimuths, positive to the left.")] = Sweep(
        -math.pi, math.pi, math.radians(0.4)
    )
    vertical: Annotated[Sweep, about("The beams' elevations, positive upwards.")] = Sweep(
        math.radians(-15), math.radians(15), math.radians(2)
    )
    min_range: Annotated[NotNegative, about("The range below which there is no echo.", "m")] = 0.5
    max_range: Annotated[float, Meta(gt=0, le=1000), about("The range above which there is no echo.", "m")] = 100.0
    noise: Annotated[NotNegative, about("The standard deviation of each range.", "m")] = 0.02
    setback: Annotated[Finite, about("How far the LIDAR is behind the nose.", "m")] = 1.0
    elevation: Annotated[Positive, about("How high the LIDAR is above the ground.", "m")] = 2.0

    def __post_init__(self) -> None:
        if self.max_range <= self.min_range:
            raise ValueError("max_range must be above min_range")
        if self.horizontal.count * self.vertical.count > MOST_BEAMS:
            raise ValueError(f"a scan may have {MOST_BEAMS:,} beams at most: widen a resolution")


class ObjectSensor(Settings, frozen=True):
    """What gives the signal `objects`, from the middle of the vehicle's nose."""

    max_range: Annotated[float, Meta(gt=0, le=1000), about("The range beyond which it sees nothing.", "m")] = 150.0
    field_of_view: Annotated[float, Meta(gt=0, le=6.2832), about("The whole angle that it sees.", "rad")] = 1.75
    occlusion: Annotated[bool, about("Whether an object hides what lies wholly behind it.")] = True
    elevation: Annotated[Positive, about("How high it is. It sees over lower objects.", "m")] = 0.5
    range_noise: Annotated[NotNegative, about("The standard deviation of the range.", "m")] = 0.1
    rate_noise: Annotated[NotNegative, about("The standard deviation of the range rate.", "m/s")] = 0.05
    bearing_noise: Annotated[NotNegative, about("The standard deviation of the bearing.", "rad")] = 0.002
    delay: Annotated[float, Meta(ge=0, le=60), about("How old each list is, in whole steps or more.", "s")] = 0.0


class Sensors(Settings, frozen=True):
    """Noise is the standard deviation of each sample."""

    encoder_ticks: Annotated[Positive, about("An encoder's ticks in one turn of its wheel.", "1")] = 16.0
    position_noise: Annotated[NotNegative, about("The standard deviation of `ins_x`, `ins_y` and `ins_z`.", "m")] = 0.02
    attitude_noise: Annotated[
        NotNegative, about("The standard deviation of `ins_roll`, `ins_pitch` and `ins_yaw`.", "rad")
    ] = 0.001
    accel_noise: Annotated[NotNegative, about("The standard deviation of the IMU's accelerations.", "m/s^2")] = 0.02
    gyro_noise: Annotated[NotNegative, about("The standard deviation of the IMU's rates.", "rad/s")] = 0.002
    camera: Annotated[Camera, about("The pair of cameras.")] = Camera()
    lidar: Annotated[Lidar, about("The scanning LIDAR.")] = Lidar()
    objects: Annotated[ObjectSensor, about("The object list.")] = ObjectSensor()
