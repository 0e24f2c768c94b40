"""The records that the compiled code works on. Axes follow ISO 8855: x forwards, y left, z up."""

from __future__ import annotations

from typing import Any

import numpy as np

Record = Any  # one element of a structured array; compiled code reads its fields as attributes
Array = np.ndarray[Any, Any]
Vector = tuple[float, float, float]

GRAVITY = 9.80665  # m/s², standard
AIR_DENSITY = 1.225  # kg/m³, at sea level in the standard atmosphere


def _floats(names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.float64) for name in names.split()], align=True)


BODY = _floats(
    # what it is
    "mass sprung_mass inertia_x inertia_y inertia_z wheelbase track nose tail half_width drag_area side_drag_area "
    "radius wheel_mass wheel_inertia tyre_stiffness tyre_damping travel rolling_resistance "
    "along_peak_slip along_peak along_sliding_slip along_sliding "
    "across_peak_slip across_peak across_sliding_slip across_sliding "
    "idle_speed shift_up shift_down reverse_gear final_drive torque_drop throttle_lag top_speed top_reverse_speed "
    "max_steering steering_rate steering_rate_change first_gear_exponent peak_gain sliding_gain tyre_gain_until "
    "locked_relaxation "
    # where it is: position and velocity in the world, a quaternion, and turn rates about its own axes
    "x y z vx vy vz qw qx qy qz wx wy wz "
    # its acceleration along its own axes, without gravity
    "ax ay az "
    # what is asked of it, and the state of its actuators
    "throttle_command steering_command brake handbrake throttle steering engine_speed gear "
    # what it meets
    "wind_x wind_y gust_x gust_y gust_size gust_time collisions touched impact_speed near"
)
WHEEL = _floats(
    "x y z preload stiffness damping drive_share brake_torque handbrake_torque "
    "lift lift_rate spin angle steer_cos steer_sin slip_along slip_across load push "
    # what a flat tyre changes: its loss of radius, its added rolling resistance, and its shares of grip
    "sag drag hold_along hold_across "
    # the road under it: the nearest sample of the lane, the height and its gradient, and the surface's grip
    "near road_z road_dx road_dy road_grip"
)
OBJECT = _floats(
    "x y vx vy axis_x axis_y length width height inverse_mass friction restitution walking apart_for road_z "
    # whether it collides as a box and not as a capsule, and the nearest sample of the lane
    "is_box near"
)
LANE = _floats("s x y z heading cos sin curvature grade width left_edge right_edge speed_limit grip")
GROUND = _floats("slope cell origin_x origin_y wraps")
