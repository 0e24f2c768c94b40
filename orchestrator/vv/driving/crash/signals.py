"""The signals of a soft body. The twin reads this at every start, so it imports nothing."""

HARM_SIGNALS = {
    "crush": "m",
    "delta_v": "m/s",
    "peak_deceleration": "m/s^2",
    "absorbed_energy": "J",
    "impact_side": "text",
    "damage": "data",
}
SIDES = {"front": 1 + 0j, "left": 1j, "back": -1 + 0j, "right": -1j}  # each one's outward normal, with x forwards


def side_towards(direction: complex) -> str:
    """The side that faces most nearly in a direction, which is given on the vehicle's own axes."""
    return max(SIDES, key=lambda side: (direction / SIDES[side]).real)
