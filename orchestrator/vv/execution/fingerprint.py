"""A hash of all that is known to go into a case's log before it runs. What it reads as it runs is observed."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import os
import platform
import shutil
import sys
import uuid
from pathlib import Path
from typing import Any

from vv import plugins
from vv.base.cache import source_digest
from vv.base.hashing import hash_file
from vv.execution.cases import CaseSetup, LoopConfig
from vv.execution.observing.files import (
    MOST_FILES,
    Digests,
    files_below,
    is_library,
    name_within,
    named_by,
    texts_in,
    words_of,
)
from vv.project.code import Code, Program
from vv.project.matrix.factors import Simulator, canonical


def _hash(value: object) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()


def log_making_modules() -> list[str]:
    """Where vv's part in a log begins. What these import has a hand in it, wherever that lies; nothing else has."""
    rows = (plugins.BUILT_IN[group].values() for group in (plugins.SIMULATORS, plugins.COMPONENT_KINDS))
    loaded = [target.partition(":")[0] for targets in rows for target in targets]
    loaded += (
        plugins.built_in(plugins.MODEL_FORMATS, ending).host for ending in plugins.BUILT_IN[plugins.MODEL_FORMATS]
    )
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
    """Each covers a case's settings, its wiring, and the files that its settings and commands name."""

    def __init__(self, config: LoopConfig, digests: Digests) -> None:
        self.config, self.root, self._digests = config, config.root, digests
        self.hashes: dict[Path, str] = {}  # each file that some case names
        self.environment = environment()
        self._named_by = functools.cache(named_by)
        self._of_code = functools.cache(self._code)
        self._of_simulator = functools.cache(self._simulator)
        extra = {
            file for path in config.depends_on for file in (files_below(path, hidden=True) if path.is_dir() else [path])
        }
        wiring = [
            [part.id, part.period, [[port.signal, port.unit] for port in (*part.inputs, *part.outputs)]]
            + ([part.for_each] if part.for_each else [])
            for part in (*config.components, config.plant)
        ]
        ends = [condition and condition.text for condition in (config.stop.when, config.stop.abort)]
        files = self._files({path.absolute() for path in extra} | self._named(config.scenario, config.folder))
        search = [
            os.environ.get("PYTHONPATH", ""),
            os.environ.get("LD_LIBRARY_PATH", ""),
            os.environ.get("LD_PRELOAD", ""),
        ]
        rules = [config.step, config.steps, ends, config.stop.done, search]
        self._shared = _hash([self.environment, wiring, rules, repr(config.scenario), files])

    def of(self, case: CaseSetup) -> str:
        named = self._named(case.parameters, self.config.folder)
        for choice in case.choices:
            beside = [Path(choice.code.module).parent] if isinstance(choice.code, Code) and choice.code.is_file else []
            named |= self._named(choice.settings, self.config.variant_folder, *beside)
        # repr, since to a variant 1 and 1.0 differ, and so may the order of a mapping.
        choices = [[self._of_code(c.code), repr(c.settings)] for c in case.choices]
        world = [
            self._of_simulator(case.simulator),
            repr(sorted(case.parameters.items())),
            case.seed,
            case.values,
            repr(case.faults),
        ]
        return _hash([self._shared, world, choices, self._files(named)])

    def changed(self) -> list[Path]:
        """The files that are no longer as they were when they were first hashed."""
        return [path for path, digest in self.hashes.items() if hash_file(path) != digest]

    def _named(self, value: Any, *folders: Path) -> set[Path]:
        return {path for text in texts_in(value) for folder in folders for path in self._named_by(text, folder)}

    def _command(self, command: tuple[str, ...], folder: Path) -> set[Path]:
        program = (
            ""
            if not command or command[0] == "python"
            else command[0]
            if "/" in command[0]
            else shutil.which(command[0])
        )
        return self._named([program or "", *words_of(command[1:])], folder)

    def _code(self, code: Code | Program) -> str:
        if isinstance(code, Program):
            return _hash([code.command, code.url, self._files(self._command(code.command, self.config.variant_folder))])
        return _hash([code.typed, self._files({Path(code.module)} if code.is_file else set())])

    def _simulator(self, simulator: Simulator) -> str:
        settings = words_of(texts_in(json.loads(simulator.settings)))
        use = [simulator.use] if ":" in simulator.use else []
        paths = self._command(simulator.command, self.config.folder) | self._named(
            [*use, *settings], self.config.folder
        )
        return _hash(
            [
                simulator.use,
                simulator.command,
                simulator.pool or simulator.url,
                simulator.settings,
                simulator.real_time,
                self._files(paths),
            ]
        )

    def _files(self, paths: set[Path]) -> dict[str, str]:
        if len(paths) > MOST_FILES:
            return {"too many to follow": uuid.uuid4().hex}
        for path in paths - self.hashes.keys():
            self.hashes[path] = self._digests.of(str(path)) if is_library(str(path)) else hash_file(path)
        return {name_within(path, self.root): self.hashes[path] for path in paths}
