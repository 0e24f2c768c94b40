"""Tyre forces along and across the wheel."""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.twin.records import Record

# Slip builds up over a rolled distance, as in Pacejka's "Tire and Vehicle Dynamics". At rest the tread is
# then a spring, so that a braked vehicle stands on a slope without creeping.
RELAXATION = 0.25  # m
TREAD_DAMPING = 0.03  # s: the tread's damping over its stiffness
FULL_SLIP_SPEED = 3.0  # m/s: below this the tread stores less, or a skid would end in a leap backwards


@compiled
def friction(slip: float, peak_slip: float, peak: float, sliding_slip: float, sliding: float) -> float:
    """Force over load, as two cubics: from the origin to the peak, and from there to the sliding value."""
    if slip < peak_slip:
        u = slip / peak_slip
        return peak * u * (1.5 - 0.5 * u * u)
    u = min((slip - peak_slip) / (sliding_slip - peak_slip), 1.0)
    return peak + (sliding - peak) * u * u * (3 - 2 * u)


@compiled
def grip(body: Record, wheel: Record, along: float, across: float, dt: float) -> tuple[float, float]:
    """Advance the slip for a hub that moves at `along` and `across`. Returns each force over the load."""
    rolling = max(abs(along), abs(wheel.spin * body.radius))
    reach = dt / (RELAXATION if wheel.spin else body.locked_relaxation)
    decay = 1 / (1 + rolling * reach)
    slip_x = (wheel.slip_along + (wheel.spin * body.radius - along) * reach) * decay
    slip_y = (wheel.slip_across - across * reach) * decay
    most = max(rolling, abs(across)) / FULL_SLIP_SPEED
    most_x, most_y = max(most, body.along_peak_slip), max(most, body.across_peak_slip)
    slip_x, slip_y = min(max(slip_x, -most_x), most_x), min(max(slip_y, -most_y), most_y)

    # Both directions share one budget of grip: each slip counts in units of its own peak.
    lead = TREAD_DAMPING * decay / dt
    x = (slip_x + lead * (slip_x - wheel.slip_along)) / body.along_peak_slip
    y = (slip_y + lead * (slip_y - wheel.slip_across)) / body.across_peak_slip
    wheel.slip_along, wheel.slip_across = slip_x, slip_y
    total = math.sqrt(x * x + y * y) + 1e-12
    pace = min(max(along, 0.0), body.tyre_gain_until)
    peak, sliding = body.along_peak + body.peak_gain * pace, body.along_sliding + body.sliding_gain * pace
    force_x = friction(total * body.along_peak_slip, body.along_peak_slip, peak, body.along_sliding_slip, sliding)
    force_y = friction(
        total * body.across_peak_slip,
        body.across_peak_slip,
        body.across_peak,
        body.across_sliding_slip,
        body.across_sliding,
    )
    return force_x * x / total, force_y * y / total
