"""Images in a log. Of each signal that holds them, an even choice is kept as JPEG, inside the signal's JSON."""

from __future__ import annotations

import base64
import io
from typing import Any

import numpy as np

MOST_IMAGES = 100  # of one signal in one case, beside the last
LONGEST_SIDE, QUALITY = 480, 70
LEAST_SIDE = 16  # a smaller array is a table, not a picture


def is_image(value: Any) -> bool:
    """Rows of 8-bit pixels: grey, or red, green and blue, with or without alpha."""
    if not isinstance(value, np.ndarray) or value.dtype != np.uint8 or value.ndim not in (2, 3):
        return False
    return min(value.shape[:2]) >= LEAST_SIDE and value.shape[2:] in ((), (1,), (3,), (4,))


def _described(image: Any) -> dict[str, Any]:
    from PIL import Image

    picture, content = Image.fromarray(image.squeeze()).convert("RGB"), io.BytesIO()
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE), Image.Resampling.BOX)
    picture.save(content, "JPEG", quality=QUALITY)
    return {"dtype": "uint8", "shape": image.shape, "jpeg": base64.b64encode(content.getvalue()).decode()}


class ImageSampler:
    """Which moments will matter is known only once the log is judged, so the whole case is covered."""

    def __init__(self) -> None:
        self._kept: dict[int, dict[str, Any]] = {}
        self._last: dict[int, Any] = {}
        self._count, self._stride = 0, 1

    def add(self, row: int, image: Any) -> None:
        if len(self._kept) == MOST_IMAGES and self._count % self._stride == 0:
            self._kept, self._stride = dict(list(self._kept.items())[::2]), self._stride * 2
        if self._count % self._stride == 0:
            self._kept[row], self._last = _described(image), {}
        else:
            self._last = {row: image.copy()}  # a variant may draw on the one that it is given
        self._count += 1

    def by_row(self) -> dict[int, dict[str, Any]]:
        return self._kept | {row: _described(image) for row, image in self._last.items()}
