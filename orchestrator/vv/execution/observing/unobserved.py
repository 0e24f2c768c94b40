"""What a program depends on when it cannot be observed: all of the project that it could have read."""

from __future__ import annotations

import contextlib
import functools
import os
import time
import uuid
from pathlib import Path

from vv.execution.cases import CaseSetup, LoopConfig
from vv.execution.observing.files import MOST_FILES, Digests, files_below, is_library, name_within, named_by, words_of
from vv.execution.observing.states import digest_of
from vv.project.code import Code, Program
from vv.project.kinds import is_vvs_own

MOST_BYTES = 4 << 30  # that are hashed
_CODE = {".py", ".js", ".mjs", ".cjs", ".ts", ".sh", ".m", ".jl", ".rb", ".lua", ".so", ".jar", ".fmu", ".onnx"}


class ProjectState:
    """Every file counts, but for vv's own YAML, the code of other variants, and run folders."""

    def __init__(self, config: LoopConfig, digests: Digests) -> None:
        self.config, self._digests, self._began = config, digests, time.time_ns()
        self._of = functools.cache(self._state)
        self._below = functools.cache(self._hashed)

    def of(self, case: CaseSetup, which: str) -> str:
        """For `which` "code", only programs and scripts count: what runs at a URL may keep its own records here."""
        return self._of(tuple(choice.code for choice in case.choices), case.simulator.command, which) if which else ""

    def _state(self, chosen: tuple[Code | Program, ...], command: tuple[str, ...], which: str) -> str:
        own = {path for code in chosen for path in self._files_of(code)} | self._named(command, self.config.folder)
        rivals = (variant.code for part in self.config.components for variant in part.variants if variant.code)
        others = {path for code in rivals for path in self._files_of(code)} - own
        root = self.config.root
        away = {
            path.parent
            for path in own
            if not (path.is_relative_to(root) or root.is_relative_to(path.parent) or is_library(str(path)))
        }
        files = {
            path: digest for folder in (root, *sorted(away)) for path, digest in self._below(folder, which).items()
        }
        return digest_of(
            f"{name_within(path, root)} {digest}" for path, digest in sorted(files.items()) if path not in others
        )

    def _named(self, command: tuple[str, ...], folder: Path) -> set[Path]:
        return {
            path for word in words_of(command) for path in named_by(word, folder)[:1] if not (folder / word).is_dir()
        }

    def _files_of(self, code: Code | Program) -> set[Path]:
        if isinstance(code, Program):
            return self._named(code.command, self.config.variant_folder)
        return {Path(code.module)} if code.is_file else set()

    def _hashed(self, folder: Path, which: str) -> dict[Path, str]:
        """A file that has changed since the run began may have been read in either state, so it matches nothing."""
        found, size, printed = {}, 0, _own_output()
        for count, path in enumerate(files_below(folder, hidden=True), 1):
            with contextlib.suppress(OSError):
                status = path.stat()
                is_code = path.suffix in _CODE or (not path.suffix and status.st_mode & 0o111)
                if (status.st_dev, status.st_ino) in printed or is_vvs_own(path) or (which == "code" and not is_code):
                    continue
                if count > MOST_FILES or (size := size + status.st_size) > MOST_BYTES:
                    return {folder: uuid.uuid4().hex}
                found[path] = uuid.uuid4().hex if status.st_ctime_ns >= self._began else self._digests.of(str(path))
        return found


def _own_output() -> set[tuple[int, int]]:
    """The files that vv's own output is sent to."""
    with contextlib.suppress(OSError):
        return {(status.st_dev, status.st_ino) for status in map(os.fstat, (1, 2))}
    return set()
