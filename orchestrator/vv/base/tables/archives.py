"""ZIP archives, as workbooks and ReqIFz files are, and gzip. They are unpacked in memory, never onto the disk."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from vv.base.problems import BadInput

ZIP = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 1 << 30
MAX_MEMBERS = 100_000
MAX_RATIO = 200  # of unpacked to packed size, which real files keep far below
_ANY_RATIO_BYTES = 64 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


def _room(packed: int, most: int) -> int:
    return min(most, max(_ANY_RATIO_BYTES, MAX_RATIO * packed))


def _too_large(path: Path, room: int, most: int) -> BadInput:
    limit = f"{most >> 20} MB" if room == most else f"{MAX_RATIO} times its size"
    return BadInput.at(path, f"the archive unpacks to more than the limit of {limit}")


def gunzip(content: bytes, path: Path, most: int) -> bytes:
    room = _room(len(content), most)
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(room + 1)
    except _DAMAGE:
        raise BadInput.at(path, "the compressed file is damaged or cut short") from None
    if len(unpacked) > room:
        raise _too_large(path, room, most)
    return unpacked


def open_zip(content: bytes, path: Path) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGE:
        raise BadInput.at(path, "the archive is damaged or cut short", "save or copy it again") from None
    check_members(archive.infolist(), len(content), path)
    return archive


def check_members(members: list[zipfile.ZipInfo], packed: int, path: Path) -> None:
    if len(members) > MAX_MEMBERS:
        raise BadInput.at(path, f"the archive holds more files than the limit of {MAX_MEMBERS:,}")
    if sum(member.file_size for member in members) > (room := _room(packed, MAX_UNPACKED_BYTES)):
        raise _too_large(path, room, MAX_UNPACKED_BYTES)
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        # Python unpacks the other methods with no bound on the size.
        raise BadInput.at(path, "the archive is packed by an unusual method", "pack it again as a plain ZIP (deflate)")


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> bytes:
    """No more is unpacked than the archive states, which `open_zip` has held against the limit."""
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except _DAMAGE:
        message = f'"{member.filename}" in the archive is damaged or locked'
        raise BadInput.at(path, message, "save it again, with no password") from None
