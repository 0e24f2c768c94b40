"""Whether an MDF file is whole. Its library reads on where data is missing, and makes the rest up."""

from __future__ import annotations

import mmap
import struct
from pathlib import Path

_FIRST_BLOCK, _BLOCK = 64, struct.Struct("<4s4xQQ")
_LENGTH_NOT_UPDATED = 1 << 2  # a flag of a file that was not finalised: its last data block goes on to the end
_VARIABLE_LENGTH = 1


class MissingBlock(Exception):
    """The file ends before a block that it needs."""


def ends_inside_a_record(path: Path) -> bool:
    """Which only a file that its logger never finalised can do, and still be read. Raises MissingBlock."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        try:
            return _of_version_4(content) if content[8:9] == b"4" else _of_version_3(content)
        except struct.error:
            raise MissingBlock from None


def _of_version_4(content: mmap.mmap) -> bool:
    is_open = content[:7] == b"UnFinMF" and struct.unpack_from("<H", content, 60)[0] & _LENGTH_NOT_UPDATED
    blocks: dict[int, tuple[bytes, tuple[int, ...]]] = {}
    waiting = [_FIRST_BLOCK]
    while waiting:
        if (place := waiting.pop()) and place not in blocks:
            kind, length, count = _BLOCK.unpack_from(content, place)
            if not kind.startswith(b"##") or (place + length > len(content) and not (is_open and kind == b"##DT")):
                raise MissingBlock
            blocks[place] = kind, struct.unpack_from(f"<{min(count, len(content))}Q", content, place + _BLOCK.size)
            waiting += blocks[place][1]
    last = max(blocks)
    owner = next((at for at, (kind, links) in blocks.items() if kind == b"##DG" and links[2] == last), None)
    if not is_open or owner is None or blocks[last][0] != b"##DT":
        return False
    id_size, group, sizes = content[owner + _BLOCK.size + 8 * len(blocks[owner][1])], blocks[owner][1][1], {}
    for _ in blocks:
        if group:
            links = blocks[group][1]
            number, flags, data, bits = struct.unpack_from("<Q8xH6xII", content, group + _BLOCK.size + 8 * len(links))
            sizes[number if id_size else 0], group = None if flags & _VARIABLE_LENGTH else data + bits, links[0]
    place = last + _BLOCK.size
    while place < len(content):
        number = int.from_bytes(content[place : place + id_size], "little")
        if number not in sizes or not (id_size or sizes[number]):
            return bool(content[place:].strip(b"\0"))  # a logger may have set room aside
        size, place = sizes[number], place + id_size
        place += 4 + int.from_bytes(content[place : place + 4], "little") if size is None else size
    return place != len(content)


def _of_version_3(content: mmap.mmap) -> bool:
    order, seen = ">" if any(content[24:26]) else "<", set()

    def read(layout: str, place: int) -> tuple[int, ...]:
        length, *fields = struct.unpack_from(f"{order}2xH{layout}", content, place)
        if place + length > len(content) or place in seen:
            raise MissingBlock
        seen.add(place)
        return tuple(fields)

    (data_group,) = read("I", _FIRST_BLOCK)
    while data_group:
        data_group, group, end, id_size = read("II4xI2xH", data_group)
        while group:
            group, channel, size, count = read("II8xHI", group)
            end += count * (size + id_size)
            while channel:
                channel, conversion = read("II", channel)
                if conversion and conversion not in seen:
                    read("", conversion)
        if end > len(content):
            raise MissingBlock
    return False
