"""A user's picture as a data URL, so that a run folder keeps it and a page fetches nothing."""

from __future__ import annotations

import base64
import io
import warnings
from pathlib import Path

LARGEST = 1400  # pixels on a side: 200 dpi across a page
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")


def data_url(path: Path) -> str:
    """Empty if the file is no picture. It is drawn anew, so nothing but pixels is passed on."""
    from PIL import Image, ImageOps

    try:
        with (
            warnings.catch_warnings(action="error"),
            Image.open(path if path.is_file() else io.BytesIO(), formats=_FORMATS) as opened,
        ):
            kind, content = "jpeg" if opened.format == "JPEG" else "png", io.BytesIO()
            picture = (ImageOps.exif_transpose(opened) or opened).convert("RGB" if kind == "jpeg" else "RGBA")
            picture.thumbnail((LARGEST, LARGEST))
            picture.save(content, kind)
    except Exception:  # Pillow lets through whatever its decoders raise
        return ""
    return f"data:image/{kind};base64,{base64.b64encode(content.getvalue()).decode()}"
