"""The one place where a user's file becomes text, and where one is saved."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
import threading
from pathlib import Path

from vv.base.problems import BadInput, Location, suggest

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPT = re.compile(rb"[\xa1-\xfe]{4,}")  # a word of Cyrillic, Greek or Chinese; Western words mix in ASCII
_SHIFT_JIS = re.compile(rb"(?:[\x81-\x9f][\x40-\x7e\x80-\xfc]){2,}")  # its second bytes may look like ASCII
_WESTERN = frozenset("€„…‘’“”•–—™šœžŠŒŽ".encode("cp1252"))  # those of its first bytes that Western text also holds


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        status = path.stat()
        if status.st_size <= limit:
            with path.open("rb") as file:  # a pipe or a device states no size, and may never end
                content = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
            if len(content) <= limit:
                return content
        raise BadInput.at(path, f"the file is larger than the limit of {limit >> 20} MB", "split it up")
    except FileNotFoundError:
        raise BadInput.at(path, "there is no such file", missing_hint(path)) from None
    except OSError as error:
        raise BadInput.at(path, f"the file cannot be read: {error.strerror}") from None


def save(path: Path, content: bytes | str) -> None:
    """Write a file that the user named, whole or not at all, with the folders above it."""
    target = Path(os.path.realpath(path))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        write_whole(target, content, f".vv-{os.getpid()}-{threading.get_native_id()}.tmp")
    except OSError as error:
        raise BadInput.at(path, f"the file cannot be written: {error.strerror}") from None


def write_whole(path: Path, content: bytes | str, draft_name: str) -> None:
    """Write by way of a draft beside the file, so that no reader ever sees half of it."""
    draft = path.with_name(draft_name)
    try:
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise OSError(error.errno, error.strerror, str(path)) from None


def missing_hint(path: Path) -> str:
    """A hint for a path that does not exist."""
    try:
        if path.is_symlink():
            return f"it is a link to {path.readlink()}"
        return suggest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        return f"there is no folder {Location.of(path.parent)}"


def read_text(path: Path, limit: int) -> str:
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: Path) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and end every line with a line feed."""
    encoding = _marked_encoding(data)
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            declared = _declared_encoding(data)
            text = data.decode(declared) if declared else _undeclared(data)
    except UnicodeDecodeError as error:
        where = Location.of(path, data.count(b"\n", 0, error.start) + 1)
        raise BadInput.at(where, "this is not text in a known encoding", "save the file as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _undeclared(data: bytes) -> str:
    """Windows-1252, or UTF-8 into which some of it was pasted. Any other code page would be misread, so is refused."""
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(mixed.encode(errors="ignore"))
    if len(mixed) - len(mixed.encode("ascii", "ignore")) >= 2 * strays:
        with contextlib.suppress(UnicodeDecodeError):
            return re.sub("[\udc80-\udcff]", lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252"), mixed)
    runs = [r for r in _OTHER_SCRIPT.finditer(data) if len(set(r[0])) > 2 and sum(byte >= 0xC0 for byte in r[0]) > 1]
    runs += (run for run in _SHIFT_JIS.finditer(data) if sum(byte not in _WESTERN for byte in run[0][::2]) > 1)
    if runs:
        raise UnicodeDecodeError("cp1252", b"", *min(run.span() for run in runs), "another code page")
    return data.decode("cp1252")


def _declared_encoding(data: bytes) -> str | None:
    """That of an XML declaration. Editors leave "UTF-8" there when they save in another, so that counts for nothing."""
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data[:200]):
        with contextlib.suppress(LookupError, ValueError):
            name = codecs.lookup(declared[1].decode()).name
            if b"<?xml".decode(name) == "<?xml" and name not in ("utf-8", "ascii", "iso8859-1"):
                return name
    return None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: every other byte of Latin text is zero
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    return None
