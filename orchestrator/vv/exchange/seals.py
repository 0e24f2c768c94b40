"""A hash in each exported file, by which vv tells that no one has worked in it since."""

from __future__ import annotations

import hashlib
import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

from vv.base.problems import BadInput
from vv.base.tables.archives import MAX_UNPACKED_BYTES, ZIP, open_zip, unpack
from vv.base.text import read_bytes

BLANK_SEAL = f"seal: vv-{0:016}"
_TEXT_SEAL = re.compile(rb"(?<=seal: vv-)[0-9a-f]{16}")
_UNSEALED_REQIF = (b"<REQ-IF-TOOL-ID>vv ", b'IDENTIFIER="vv-STRING"')  # as the first release wrote it


def seal_of_archive(content: bytes, path: Path, below: str = "") -> str:
    """A workbook keeps it among its properties, and a ReqIF archive in its comment."""
    archive, digest = open_zip(content, path), hashlib.sha256()
    for member in archive.infolist():
        if member.filename.startswith(below):
            digest.update(unpack(archive, member, path))
    return digest.hexdigest()


def sealed_archive(members: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
        archive.comment = hashlib.sha256(b"".join(members.values())).hexdigest().encode()
    return content.getvalue()


def sealed(content: bytes) -> bytes:
    """Text has it in a cell or a comment. Git may change the line ends, which is no one's work."""
    digest = hashlib.sha256(_TEXT_SEAL.sub(b"", content).replace(b"\r", b"")).hexdigest()[:16].encode()
    return _TEXT_SEAL.sub(digest, content, count=1)


def is_own(path: Path) -> bool:
    try:
        content = read_bytes(path, MAX_UNPACKED_BYTES)
        if content.startswith(ZIP):
            archive = open_zip(content, path)
            if path.suffix.lower() == ".xlsx":
                properties = (unpack(archive, m, path) for m in archive.infolist() if m.filename == "docProps/core.xml")
                return seal_of_archive(content, path, "xl/").encode() in next(properties, b"")
            if archive.comment or not archive.infolist():
                return archive.comment == seal_of_archive(content, path).encode()
            content = unpack(archive, archive.infolist()[0], path)
    except BadInput:
        return False
    if all(mark in content for mark in _UNSEALED_REQIF):
        return True
    return not content or (bool(_TEXT_SEAL.search(content)) and content == sealed(content))
