"""Road files as text: packed or not, told apart by their content, and parsed without entities."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal

from vv.base.problems import BadInput, Location
from vv.base.text import decode, missing_hint
from vv.base.xml import read_xml

LIMIT = 1 << 30  # bytes, unpacked
CUT_SHORT = "it may have been cut short: download or save it again"
Kind = Literal["pbf", "osm", "overpass", "opendrive", "sbft"]
Stamp = tuple[int, int]


def stamp(path: Path) -> Stamp:
    """Changes when the file does, and so keys a cache."""
    with _reading(path):
        status = path.stat()
    return status.st_mtime_ns, status.st_size


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise BadInput.at(path, "there is no such file", missing_hint(path)) from None
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None)
        raise BadInput.at(path, f"the file cannot be read: {reason or error}", "" if reason else CUT_SHORT) from None


def unpacked(path: Path, most: int | None = None) -> bytes:
    """The content, or its first `most` bytes, with gzip or bzip2 undone."""
    with _reading(path), path.open("rb") as raw:
        magic = raw.peek(3)
        stream: io.BufferedIOBase = raw
        if magic.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=raw)
        elif magic.startswith(b"BZh"):
            stream = bz2.BZ2File(raw)
        if most:
            return stream.read(most)
        data = bytearray()
        while block := stream.read(1 << 20):
            data += block
            if len(data) > LIMIT:
                raise BadInput.at(path, f"the content is larger than {LIMIT >> 20} MB", "cut out a smaller area")
        return bytes(data)


def kind_of(path: Path) -> Kind:
    head = unpacked(path, 1 << 16).replace(b"\0", b"")
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        return "overpass" if re.search(rb'"(elements|osm3s)"\s*:', head) else "sbft"
    if root := re.search(rb"<(?:\w+:)?(osm|OpenDRIVE)[\s>/]", head):
        return "osm" if root[1] == b"osm" else "opendrive"
    raise BadInput.at(
        path,
        "this is not a map or a road" if head.strip() else "the file is empty",
        "vv reads OpenStreetMap (XML, gz, bz2, PBF, Overpass JSON), OpenDRIVE and SBFT JSON",
    )


def read_json(path: Path) -> dict[str, Any]:
    try:
        value = json.loads(decode(unpacked(path), path))
    except json.JSONDecodeError as error:
        raise BadInput.at(Location.of(path, error.lineno), f"this is not JSON: {error.msg}", CUT_SHORT) from None
    except (RecursionError, ValueError):
        raise BadInput.at(path, "the JSON is nested too deeply, or holds too long a number") from None
    if not isinstance(value, dict):
        raise BadInput.at(path, "expected a JSON object")
    return value


def parse_xml(
    path: Path,
    start: Callable[[str, dict[str, str], int], None],
    end: Callable[[str], None],
    text: Callable[[str], None] | None = None,
) -> None:
    read_xml(decode(unpacked(path), path), path, start, end, text)
