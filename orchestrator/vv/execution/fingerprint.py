"""A hash of everything that goes into a case's log. While it stays the same, the log can be reused."""

from __future__ import annotations

import contextlib
import functools
import glob
import hashlib
import importlib.util
import json
import os
import platform
import sys
from collections.abc import Iterable
from pathlib import Path

from vv import plugins
from vv.base.cache import source_digest
from vv.execution.cases import CaseSetup, LoopConfig
from vv.execution.sources import Sources, files_below
from vv.project.code import Code, Program
from vv.project.matrix.factors import Simulator, canonical


def hash_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _drop_stale_bytecode(source: Path) -> None:
    """Python trusts its cache after an edit that keeps a file's size and second, and a simulator would run old code."""
    cache = Path(importlib.util.cache_from_source(str(source)))
    with contextlib.suppress(OSError):
        for compiled in cache.parent.glob(f"{glob.escape(source.stem)}.*.pyc"):
            if compiled.stat().st_mtime_ns <= source.stat().st_ctime_ns:
                compiled.unlink()


def _hash(value: object) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()


def log_making_modules() -> list[str]:
    """Where vv's part in a log begins. What these import has a hand in it, wherever that lies; nothing else has."""
    rows = (plugins.BUILT_IN[group].values() for group in (plugins.SIMULATORS, plugins.COMPONENT_KINDS))
    loaded = [target.partition(":")[0] for targets in rows for target in targets]
    return [*loaded, "vv.execution.worker", "vv.execution.pool", "vv.protocol.host", "vv.store.database"]


def own_source() -> str:
    return source_digest(*log_making_modules())


def environment() -> str:
    """A hash of Python's version, each installed package's version, and vv's own source."""
    installed: set[str] = set()
    for entry in filter(None, sys.path):
        with contextlib.suppress(OSError):
            installed.update(n for n in os.listdir(entry) if n.endswith((".dist-info", ".egg-info")))  # noqa: PTH208
    return _hash([platform.python_version(), platform.machine(), sorted(installed), own_source()])


class Fingerprints:
    def __init__(self, config: LoopConfig, root: Path, depends_on: Iterable[Path]) -> None:
        self.config, self.root = config, root
        self.hashes: dict[Path, str] = {}  # each file that some case depends on
        self.environment = environment()
        self._sources = Sources(root, [config.variant_folder, *config.search])
        self._of_code = functools.cache(self._code_files)
        self._of_simulator = functools.cache(self._simulator_files)
        extra = {file for path in depends_on for file in (files_below(path, hidden=True) if path.is_dir() else [path])}
        wiring = [
            [part.id, part.period, [[port.signal, port.unit] for port in (*part.inputs, *part.outputs)]]
            for part in (*config.components, config.plant)
        ]
        stop = [config.step, config.steps, config.stop.when and config.stop.when.text, config.stop.done]
        files = self._files({path.absolute() for path in extra} | self._sources.named(config.scenario, config.folder))
        self._shared = _hash([self.environment, wiring, stop, repr(config.scenario), files])

    def of(self, case: CaseSetup) -> str:
        named = self._sources.named(case.parameters, self.config.folder)
        for choice in case.choices:
            beside = [Path(choice.code.module).parent] if isinstance(choice.code, Code) and choice.code.is_file else []
            named |= self._sources.named(choice.settings, self.config.variant_folder, *beside)
        # repr, since to a variant 1 and 1.0 differ, and so may the order of a mapping.
        choices = [[self._of_code(c.code), repr(c.settings)] for c in case.choices]
        world = [self._of_simulator(case.simulator), repr(sorted(case.parameters.items())), case.seed]
        return _hash([self._shared, world, choices, self._files(named)])

    def changed(self) -> list[Path]:
        """The files that are no longer as they were when they were first hashed."""
        return [path for path, digest in self.hashes.items() if hash_file(path) != digest]

    def _code_files(self, code: Code | Program) -> str:
        if isinstance(code, Program):
            files = self._sources.of_command(code.command, self.config.variant_folder)
            return _hash([code.command, code.url, self._files(files)])
        return _hash([code.typed, self._files(self._sources.of_code(code))])

    def _simulator_files(self, simulator: Simulator) -> str:
        paths = self._sources.of_command(simulator.command, self.config.folder)
        paths |= self._sources.of_settings({"use": simulator.use}, self.config.folder) | self._sources.named(
            simulator.use, self.config.folder
        )
        files = self._files(paths | self._sources.of_settings(json.loads(simulator.settings), self.config.folder))
        return _hash([simulator.use, simulator.command, simulator.url, simulator.settings, simulator.real_time, files])

    def _files(self, paths: set[Path]) -> dict[str, str]:
        for path in paths - self.hashes.keys():
            self.hashes[path] = hash_file(path)
            if path.suffix == ".py":
                _drop_stale_bytecode(path)
        return {name_within(path, self.root): self.hashes[path] for path in paths}


def name_within(path: Path, root: Path) -> str:
    """A file's name from the project's folder, so that a project can be moved."""
    path = Path(os.path.normpath(path.absolute()))
    nearby = path.is_relative_to(root) or (path.is_relative_to(root.parent) and len(root.parts) > 2)
    return os.path.relpath(path, root) if nearby else str(path)
