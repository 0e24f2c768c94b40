"""A project's files: their names, their hashes, and those that a setting or a command names."""

from __future__ import annotations

import contextlib
import itertools
import json
import mmap
import os
import re
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from vv.base.cache import cache_folder
from vv.base.hashing import ABSENT, hash_file
from vv.base.problems import BadInput
from vv.base.text import save
from vv.project.kinds import MARKER

MOST_FILES = 100_000  # below one folder. A case that depends on more is simulated each time.
_NO_INPUT = re.compile(r"__pycache__|\.(git|hg|svn|hypothesis|\w*cache)")
_LIBRARY = re.compile(
    r"/(site|dist)-packages/|^/(usr|lib\w*|bin|sbin|etc|System|nix)/|/lib/python\d|/libpython|/bin/python"
)
_ONNX_LOCATION = re.compile(rb"\n\x08location\x12([\x01-\x7f])(?=(.{1,127}))", re.S)  # protobuf: key, length, text
_SETTLED_NS = 3 * 10**9  # a file's times show each edit only once they are older than the coarsest clock's tick


def is_library(path: str) -> bool:
    """Whether a file belongs to an installed package or to the system."""
    return bool(_LIBRARY.search(path))


def name_within(path: Path, root: Path) -> str:
    """A file's name from the project's folder, so that a project can be moved."""
    path = Path(os.path.normpath(path.absolute()))
    nearby = path.is_relative_to(root) or (path.is_relative_to(root.parent) and len(root.parts) > 2)
    return os.path.relpath(path, root).replace(os.sep, "/") if nearby else str(path)


def files_below(folder: Path, hidden: bool = False) -> Iterator[Path]:
    """Without caches, environments, run folders and, unless asked, hidden folders. It stops just past MOST_FILES."""

    def walked() -> Iterator[Path]:
        seen = set()
        for here, folders, files in itertools.islice(os.walk(folder, followlinks=True), MOST_FILES):
            real = os.path.realpath(here)
            if real in seen or MARKER in files or "pyvenv.cfg" in files:
                folders.clear()
                continue
            seen.add(real)
            folders[:] = sorted(f for f in folders if (hidden or f[0] != ".") and not _NO_INPUT.fullmatch(f))
            yield from (Path(here, name) for name in sorted(files))

    return itertools.islice(walked(), MOST_FILES + 1)


def stamp_of(path: Path | str) -> str:
    """It changes with each edit."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return ABSENT
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


class Digests:
    """Hashes files, each once while its size and times stay the same. Those of libraries are kept between runs."""

    def __init__(self) -> None:
        self._file, self._lock, self._is_new = cache_folder("digests-1.json"), threading.Lock(), False
        self._known: dict[str, list[str]] = {}
        with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
            self._known = {path: [str(a), str(b)] for path, (a, b) in json.loads(self._file.read_bytes()).items()}

    def of(self, path: str, stamp: str = "") -> str:
        if (stamp := stamp or stamp_of(path)) == ABSENT:
            return ABSENT
        if (known := self._known.get(path)) and known[0] == stamp:
            return known[1]
        digest = hash_file(path)
        if int(stamp.rpartition(" ")[2]) < time.time_ns() - _SETTLED_NS:
            with self._lock:
                self._known[path], self._is_new = [stamp, digest], self._is_new or is_library(path)
        return digest

    def keep(self) -> None:
        with self._lock, contextlib.suppress(BadInput):
            if self._is_new:
                self._is_new = False
                latest = [item for item in self._known.items() if is_library(item[0])][-20_000:]
                save(self._file, json.dumps(dict(latest)))


def texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def named_by(text: str, folder: Path) -> list[Path]:
    """The files that a text names. Compiled code may open them, which cannot be observed."""
    if not text.strip("/") or "\0" in text or len(text) > 4096:
        return []
    path = Path(os.path.normpath(folder / text))
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        return list(files_below(path, hidden=True))
    if not os.path.isfile(path):  # noqa: PTH113
        module, colon, _ = text.rpartition(":")  # as in plant.py:Cart
        return named_by(module, folder) if colon and module.endswith(".py") else []
    return [path, *weights_of(path)]


def weights_of(model: Path) -> list[Path]:
    """A large ONNX model keeps its weights beside it, in files that it names."""
    with contextlib.suppress(OSError, ValueError):
        if model.suffix == ".onnx":
            with model.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as content:
                return [model.parent / os.fsdecode(name[: size[0]]) for size, name in _ONNX_LOCATION.findall(content)]
    return []


def words_of(command: Iterable[str]) -> list[str]:
    """All that could be a file's name in a command."""
    return [part for word in command for part in dict.fromkeys([word, word.partition("=")[2], *word.split()])]
