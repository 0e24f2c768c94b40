"""What a scenario may say of the vehicle. The defaults are the off-road vehicle's."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from msgspec import Meta, field

from vv.base.settings import Settings, about
from vv.driving.twin.settings.quantities import Finite, NotNegative, Positive


class TyreCurve(Settings, frozen=True):
    """Force over load against slip: it rises to `peak`, then falls to `sliding`."""

    peak_slip: Annotated[Positive, about("The slip at which the force is greatest.", "1")]
    peak: Annotated[Positive, about("The greatest force, over the wheel's load.", "1")]
    sliding_slip: Annotated[Positive, about("The slip from which the tyre slides.", "1")]
    sliding: Annotated[Positive, about("The force of a sliding tyre, over the wheel's load.", "1")]

    def __post_init__(self) -> None:
        if self.sliding_slip <= self.peak_slip:
            raise ValueError("sliding_slip must be above peak_slip")


class Vehicle(Settings, frozen=True):
    """The vehicle's size, masses, suspension, tyres, driveline and lamps."""

    model: Annotated[
        Literal["offroad", "car"],
        about("Which vehicle gives the other defaults. `car` is a compact car with front-wheel drive."),
    ] = "offroad"
    mass: Annotated[Positive, about("The mass, with wheels and driver.", "kg")] = 1300.0
    wheelbase: Annotated[Positive, about("The distance between the axles.", "m")] = 3.39
    track: Annotated[Positive, about("The distance between the left and the right wheels.", "m")] = 1.6
    length: Annotated[Positive, about("The length of the outline, whose middle is midway between the axles.", "m")] = (
        4.2
    )
    width: Annotated[Positive, about("The width of the outline.", "m")] = 1.88
    body: Annotated[
        Literal["rigid", "soft"], about("A `soft` body is crushed in a collision, and gives the signals of harm.")
    ] = "rigid"
    crush_stiffness: Annotated[
        Annotated[float, Meta(ge=1e4, le=1e8)] | None,
        about("A soft body's force against a wall, over its crush; 400.6 N/m for each kg of `mass` by default.", "N/m"),
    ] = None
    front_share: Annotated[
        float, Meta(ge=0.1, le=0.9), about("The share of the sprung weight that is on the front axle.", "1")
    ] = 0.46
    centre_height: Annotated[Positive, about("The height of the body's centre of mass above the ground.", "m")] = 0.75
    wheel_radius: Annotated[Positive, about("The radius of a wheel with its tyre.", "m")] = 0.4064
    wheel_mass: Annotated[Positive, about("The unsprung mass at each wheel.", "kg")] = 35.0
    wheel_inertia: Annotated[Positive, about("Each wheel's moment of inertia about its axle.", "kg*m^2")] = 3.0
    ride_frequency: Annotated[Positive, about("The natural frequency of the unloaded body on its springs.", "Hz")] = 1.2
    ride_damping: Annotated[NotNegative, about("The suspension's damping, as a share of critical damping.", "1")] = 0.5
    ride_travel: Annotated[Positive, about("The suspension's travel each way, up to the bump stops.", "m")] = 0.25
    tyre_stiffness: Annotated[Positive, about("Each tyre's vertical stiffness.", "N/m")] = 150_000.0
    tyre_along: Annotated[TyreCurve, about("The tyre's force against slip, along the wheel.")] = TyreCurve(
        0.15, 0.6, 0.6, 0.46
    )
    tyre_across: Annotated[TyreCurve, about("The tyre's force against slip, across the wheel.")] = TyreCurve(
        0.15, 0.6, 0.6, 0.46
    )
    tyre_gain: Annotated[
        tuple[NotNegative, NotNegative],
        about("What each m/s forwards adds to `peak` and to `sliding` of `tyre_along`, as in some games.", "s/m"),
    ] = (0.0, 0.0)
    tyre_gain_until: Annotated[Positive, about("The speed beyond which `tyre_gain` adds no more.", "m/s")] = 10.0
    locked_relaxation: Annotated[
        float,
        Meta(ge=0.001, le=0.25),
        about("The relaxation length of a tyre whose wheel stands still. Less gives less rebound after a stop.", "m"),
    ] = 0.25
    rolling_resistance: Annotated[NotNegative, about("The force that resists rolling, over the wheel's load.", "1")] = (
        0.05
    )
    # The default gives 168 kW at 8,250 rpm.
    engine_curve: Annotated[
        list[tuple[NotNegative, NotNegative]],
        Meta(min_length=2),
        about("Pairs of engine speed (rad/s) and torque (N m) at full throttle, by rising speed."),
    ] = field(default_factory=lambda: [(105.0, 130.0), (314.0, 170.0), (760.0, 206.0), (864.0, 194.5), (942.0, 0.0)])
    idle_speed: Annotated[Positive, about("The engine's speed at a standstill.", "rad/s")] = 147.0
    shift_up: Annotated[Positive, about("The engine speed above which the gearbox shifts up.", "rad/s")] = 850.0
    shift_down: Annotated[Positive, about("The engine speed below which the gearbox shifts down.", "rad/s")] = 400.0
    gears: Annotated[
        list[Positive], Meta(min_length=1), about("The ratio of each forward gear, from the first.", "1")
    ] = field(default_factory=lambda: [2.6, 1.8, 1.3, 1.0])
    reverse_gear: Annotated[Positive, about("The ratio of the reverse gear.", "1")] = 2.6
    final_drive: Annotated[Positive, about("The ratio between the gearbox and the wheels.", "1")] = 7.2
    drive: Annotated[Literal["all", "front", "rear"], about("Which wheels are driven.")] = "all"
    torque_drop: Annotated[
        NotNegative, about("The share of its torque that an inner wheel loses for each radian of steering.")
    ] = 0.5
    throttle_lag: Annotated[
        NotNegative, about("The time constant with which the throttle follows its command.", "s")
    ] = 0.2
    first_gear_exponent: Annotated[
        Positive, about("In first gear, the torque goes with the throttle to this power.", "1")
    ] = 1.0
    top_speed: Annotated[Positive, about("The forward speed at which a governor cuts the torque.", "m/s")] = 40.0
    top_reverse_speed: Annotated[Positive, about("The same in reverse.", "m/s")] = 8.0
    braking_distance: Annotated[
        Positive, about("Sizes the brakes: the distance to stop from 60 mph, unloaded, if the tyres held.", "m")
    ] = 45.0
    brake_torques: Annotated[
        tuple[NotNegative, NotNegative] | None,
        about("The full brake's torque on each front and on each rear wheel, in place of `braking_distance`.", "N*m"),
    ] = None
    handbrake_torque: Annotated[NotNegative, about("The handbrake's torque on each rear wheel.", "N*m")] = 1500.0
    max_steering: Annotated[float, Meta(gt=0, le=1.2), about("The steering angle at a command of 1.", "rad")] = (
        math.radians(30)
    )
    steering_rate: Annotated[Positive, about("How fast the steering angle can change at a standstill.", "rad/s")] = (
        math.radians(40)
    )
    steering_rate_change: Annotated[
        Finite, about("What is added to that rate at top speed, and in proportion below it.", "rad/s")
    ] = math.radians(-20)
    drag_area: Annotated[NotNegative, about("The drag coefficient times the frontal area.", "m^2")] = 2.2
    side_drag_area: Annotated[NotNegative, about("The drag coefficient times the area from the side.", "m^2")] = 5.0
    headlights: Annotated[NotNegative, about("The luminous intensity of both headlights together.", "cd")] = 100_000.0
    daytime_lights: Annotated[NotNegative, about("The luminous intensity of both daytime lights together.", "cd")] = (
        1_600.0
    )

    def __post_init__(self) -> None:
        if self.mass <= 8 * self.wheel_mass:
            raise ValueError("mass must be more than twice that of the four wheels")
        speeds = [speed for speed, _ in self.engine_curve]
        if speeds != sorted(set(speeds)):
            raise ValueError("the speeds in engine_curve must rise")
        if self.shift_down >= self.shift_up:
            raise ValueError("shift_down must be below shift_up")


MODELS: dict[str, dict[str, Any]] = {
    "offroad": {},
    "car": {  # a compact car with front-wheel drive, on dry asphalt
        "mass": 1450.0,
        "wheelbase": 2.65,
        "track": 1.55,
        "length": 4.3,
        "width": 1.8,
        "front_share": 0.58,
        "centre_height": 0.55,
        "wheel_radius": 0.32,
        "wheel_mass": 40.0,
        "wheel_inertia": 1.5,
        "ride_frequency": 1.4,
        "ride_damping": 0.35,
        "ride_travel": 0.1,
        "tyre_stiffness": 220_000.0,
        "tyre_along": {"peak_slip": 0.12, "peak": 1.0, "sliding_slip": 0.6, "sliding": 0.8},
        "tyre_across": {"peak_slip": 0.12, "peak": 0.9, "sliding_slip": 0.6, "sliding": 0.75},
        "rolling_resistance": 0.012,
        "engine_curve": [(80.0, 130.0), (160.0, 250.0), (370.0, 250.0), (560.0, 196.0), (680.0, 0.0)],  # 110 kW
        "idle_speed": 85.0,
        "shift_up": 560.0,
        "shift_down": 260.0,
        "gears": [3.5, 2.1, 1.4, 1.0, 0.8, 0.65],
        "reverse_gear": 3.3,
        "final_drive": 3.7,
        "drive": "front",
        "torque_drop": 0.0,
        "top_speed": 55.0,
        "braking_distance": 38.0,
        "max_steering": math.radians(35),
        "drag_area": 0.65,
        "side_drag_area": 3.5,
    },
}
