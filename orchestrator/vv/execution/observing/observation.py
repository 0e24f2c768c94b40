"""Gather what one process, and all that it starts, has read so far."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import tempfile
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from vv.base.cache import cache_folder
from vv.base.hashing import ABSENT
from vv.execution.observing.files import Digests, files_below, is_library, name_within, stamp_of, weights_of
from vv.execution.observing.states import CHANGED, ENV, FILE, FOLDER, LINK, folder_state, variable_state
from vv.store.records import Dependencies

NOTES = "VV_OBSERVED"
START_UP = Path(__file__).with_name("start_up")
_VV = f"{Path(__file__).parents[2]}{os.sep}"
_NO_INPUT = ("/proc/", "/sys/", "/dev/", "/run/", "/memfd:", _VV)  # vv's own source is part of every fingerprint
_MAPPED = re.compile(rb"^\S+ ...[ps] \S+ \S+ \S+ +(/[^\n]*?)( \(deleted\))?$", re.MULTILINE)
# Compiled packages that open files through Python alone, if at all.
_TRANSPARENT = re.compile(
    r"-packages/(numpy|scipy|numba|llvmlite|msgspec|websockets|yaml|PIL|pillow|markupsafe|psutil|coverage)\b|/lib-dynload/"
)


def new_notes() -> str:
    """A file for a process's notes."""
    file, path = tempfile.mkstemp(prefix="vv-observed-")
    os.close(file)
    return path


def observing(notes: str, env: Mapping[str, str]) -> dict[str, str]:
    """What to add to an environment so that each Python in it writes notes."""
    others = [entry for entry in env.get("PYTHONPATH", "").split(os.pathsep) if entry and entry != str(START_UP)]
    return {NOTES: notes, "PYTHONPATH": os.pathsep.join([str(START_UP), *others])}


class Resolver:
    """Turns what was read into dependencies, each with its state. One serves all of a worker's processes."""

    def __init__(self, root: Path, env: Mapping[str, str]) -> None:
        self.root, self.env, self.digests = root, env, Digests()
        self._files: list[Path] | None = None

    def file(self, path: str, stamp: str) -> tuple[str, str]:
        """One that is no longer as it was when it was read has a state that nothing matches."""
        state = self.digests.of(path, stamp) if stamp != ABSENT else ABSENT
        name = path if is_library(path) else name_within(Path(path), self.root)
        return FILE + name, state if stamp in (ABSENT, stamp_of(path)) else CHANGED

    def named_in_code(self, text: str, module: str) -> Iterator[Path]:
        """The files that a text in a module could name, alone or as the last part of a path."""
        self._files = list(files_below(self.root)) if self._files is None else self._files
        last = text.rpartition("/")[2]
        beside = (
            Path(os.path.normpath(Path(folder, text)))
            for folder in (Path(module).parent, Path.cwd())
            if "\0" not in text
        )
        is_ending = re.fullmatch(r"[\w-]*\.\w+", last) and last[0] in "._-"
        found = [path for path in self._files if path.name == last or (is_ending and path.name.endswith(last))]
        for path in (*found, *(path for path in beside if os.path.isfile(path))):  # noqa: PTH113 (never raises)
            yield from (path, *weights_of(path)) if path.suffix != ".py" else ()


class Observation:
    """What a process loaded counts for all its later cases, but for what only modules that are gone have read."""

    def __init__(self, notes: str, resolver: Resolver) -> None:
        self.notes, self._resolver, self._read_to = notes, resolver, 0
        self.pythons: set[int] = set()  # the processes that write notes
        self.forgotten: set[str] = set()  # the files of modules that were unloaded, and have not been run again
        self._library: dict[str, str] = {}
        self._own: dict[tuple[str, str], str] = {}  # by key and by the file of the code that asked
        self._programs: set[tuple[str, str]] = set()
        self._written: set[str] = set()
        self._appended: set[str] = set()
        self._mapped: set[bytes] = set()
        self._texts: list[tuple[str, str]] = []
        self._has_opaque_code = False
        self._packed = pack({})

    def update(self, processes: Collection[int]) -> None:
        """Take in the new notes, and the files that the processes have mapped, such as shared libraries."""
        with open(self.notes, "rb") as file:  # noqa: PTH123
            file.seek(self._read_to)
            lines = file.read().rpartition(b"\n")[0]
        self._read_to += len(lines) + bool(lines)
        for line in lines.splitlines():
            self._take(*json.loads(line))
        for process in processes:
            with contextlib.suppress(OSError), open(f"/proc/{process}/maps", "rb") as file:  # noqa: PTH123
                for path, is_deleted in set(_MAPPED.findall(file.read())):
                    if path not in self._mapped:
                        self._mapped.add(path)
                        self._take_mapped(os.fsdecode(path), bool(is_deleted))
        while self._has_opaque_code and self._texts:
            text, module = self._texts.pop()
            for named in map(str, self._resolver.named_in_code(text, module)):
                if named not in self._appended:
                    self._take("file", named, module, stamp_of(named))

    def _take_mapped(self, path: str, is_deleted: bool) -> None:
        is_code = bool(re.search(r"\.(so[.\d]*|dylib)$", path))
        if is_code or not is_deleted:  # a library that was replaced while it was in use has the stamp of no file
            self._take("file", path, "", "0 0 0" if is_deleted else stamp_of(path))
        if is_code and not _TRANSPARENT.search(path) and ("-packages/" in path or not is_library(path)):
            self._has_opaque_code = True

    def _take(self, kind: str, name: str, asker: str, stamp: str) -> None:
        match kind:
            case "file" if name not in self._written and not name.startswith((*_NO_INPUT, str(cache_folder("")))):
                key, state = self._resolver.file(name, stamp)
                if is_library(name):
                    self._library.setdefault(key, state)
                elif not os.path.isdir(name):  # noqa: PTH112 (never raises)
                    self._own[key, asker] = state if self._own.get((key, asker), state) == state else CHANGED
            case "folder" if not name.startswith(_NO_INPUT):
                self._own.setdefault((FOLDER + name_within(Path(name), self._resolver.root), asker), folder_state(name))
            case "link" if not name.startswith(_NO_INPUT):
                self._own.setdefault((LINK + os.path.relpath(name, self._resolver.root), asker), stamp)
            case "env":
                self._own[ENV + name, asker] = variable_state(name, self._resolver.env)
            case "written" | "appended":
                (self._written if kind == "written" else self._appended).add(name)
            case "module":
                self.forgotten.discard(name)
            case "text":
                self._texts.append((name, asker))
            case "program":
                self._programs.add((name, asker))
                if name.startswith("/"):
                    self._take("file", name, asker, stamp_of(name))
            case "python":
                self.pythons.add(int(name))

    def has_started_a_program(self, but: Collection[str] = ()) -> bool:
        return any(asker not in self.forgotten and asker not in but for _, asker in self._programs)

    def dependencies(self, but: Collection[str] = ()) -> tuple[Dependencies, Dependencies]:
        """The libraries, which many cases share, and the rest. `but` names modules that had no part in this case."""
        if self._packed.count != len(self._library):
            self._packed = pack(self._library)
            self._resolver.digests.keep()
        own: dict[str, str] = {}
        for (key, asker), state in self._own.items():
            if asker not in self.forgotten and asker not in but:
                own[key] = state if own.get(key, state) == state else CHANGED
        return self._packed, pack(own)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self.notes)  # noqa: PTH108


def pack(states: Mapping[str, str]) -> Dependencies:
    content = json.dumps(states, sort_keys=True).encode()
    return Dependencies(hashlib.sha256(content).hexdigest()[:20], len(states), content)


def descendants(process: int) -> list[int]:
    """The processes below one, where the system tells."""
    found = [process]
    for parent in found:  # the list grows as it is read
        with contextlib.suppress(OSError):
            for thread in os.listdir(f"/proc/{parent}/task"):  # noqa: PTH208
                found += map(int, Path(f"/proc/{parent}/task/{thread}/children").read_bytes().split())
    return found[1:]
