"""The WebSocket frame that nearly every message is: whole, and alone in what one read gives (RFC 6455, 5.2).

The library, which handles all else, takes five times as long for it, and that is paid at every step.
"""

from __future__ import annotations

from websockets.frames import apply_mask  # type: ignore[attr-defined]

_TEXT, _BINARY, _MASKED = 0x81, 0x82, 0x80


def frame_size(length: int, is_masked: bool) -> int:
    return length + (2 if length < 126 else 4 if length < 1 << 16 else 10) + 4 * is_masked


def plain_frame(data: bytes, binary: bool, mask: bytes) -> bytes:
    first, flag, length = _BINARY if binary else _TEXT, _MASKED if mask else 0, len(data)
    if length < 126:
        head = bytes((first, flag | length))
    elif length < 1 << 16:
        head = bytes((first, flag | 126, length >> 8, length & 255))
    else:
        head = bytes((first, flag | 127)) + length.to_bytes(8)
    return head + mask + apply_mask(data, mask) if mask else head + data


def plain_message(data: bytes, is_masked: bool) -> tuple[bytes, bool] | None:
    """The message and whether it is binary, if the bytes are one such frame of under 64 kB."""
    if len(data) < 4 or data[0] not in (_BINARY, _TEXT) or (data[1] >= _MASKED) != is_masked:
        return None
    length, start = data[1] & 127, 2
    if length == 126:
        length, start = data[2] << 8 | data[3], 4
    elif length == 127:
        return None
    if len(data) != start + 4 * is_masked + length:
        return None
    return apply_mask(data[start + 4 :], data[start : start + 4]) if is_masked else data[start:], data[0] == _BINARY
