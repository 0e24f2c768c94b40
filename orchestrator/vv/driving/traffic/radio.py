"""The share of messages that a radio delivers, by distance and by how busy the channel is.

The figures are from published simulations of a highway, with messages of 190 bytes at 10 Hz and 23 dBm:

- 802.11p at 6 Mbit/s: Sepulcre et al., IEEE Transactions on Vehicular Technology, 2021.
- C-V2X mode 4 with four sub-channels: Gonzalez-Martin et al., IEEE Transactions on Vehicular Technology, 2019.
"""

from __future__ import annotations

import numpy as np

from vv.checks.log import Floats

RANGE = 500.0  # m, where the curves end; nothing is delivered further
PUBLISHED_RATE = 10.0  # Hz
_DISTANCES = np.linspace(0, RANGE, 11)
# By vehicles per kilometre, at every 50 m.
CURVES = {
    "802.11p": {
        60: (0.98, 0.98, 0.96, 0.93, 0.85, 0.63, 0.30, 0.09, 0.02, 0.00, 0.00),
        120: (0.97, 0.96, 0.94, 0.88, 0.77, 0.54, 0.25, 0.08, 0.02, 0.00, 0.00),
    },
    "c-v2x": {
        100: (0.99, 0.99, 0.98, 0.97, 0.97, 0.96, 0.94, 0.91, 0.86, 0.76, 0.64),
        200: (0.99, 0.97, 0.95, 0.93, 0.91, 0.86, 0.80, 0.73, 0.66, 0.58, 0.48),
        300: (0.98, 0.96, 0.93, 0.90, 0.87, 0.81, 0.72, 0.63, 0.55, 0.46, 0.37),
    },
}


def delivery(radio: str, distances: Floats, density: float) -> Floats:
    """Between two curves and beyond the last, the logarithm is linear in the density. Below the first it is level."""
    if radio == "ideal":
        return (distances <= RANGE).astype(float)
    curves = CURVES[radio]
    densities = list(curves)
    low = max((own for own in densities[:-1] if own <= density), default=densities[0])
    high = densities[densities.index(low) + 1]
    thin, dense = (np.interp(distances, _DISTANCES, curves[own], right=0.0) for own in (low, high))
    shares: Floats = thin * (dense / np.maximum(thin, 1e-9)) ** (max(density - low, 0) / (high - low))
    return shares
