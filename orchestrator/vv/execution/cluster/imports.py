"""The code outside a project's folder that must travel with it to a cluster, found by reading imports.

This decides only what is sent. A file that it misses makes a case fail there with an error, and never pass.
"""

from __future__ import annotations

import ast
import functools
import importlib.machinery
import json
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from vv.base.posix import command_words
from vv.execution.cases import CaseSetup, LoopConfig
from vv.execution.observing.files import files_below, texts_in, weights_of
from vv.project.code import Code, parse_python

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_SYSTEM = (*_INSTALLED, "/bin/", "/dev/", "/etc/", "/lib/", "/proc/", "/sys/", "/usr/bin/", "/usr/lib/")
_DYNAMIC = {"import_module", "__import__", "spec_from_file_location", "run_path", "run_module", "exec", "addsitedir"}
_SCRIPT_IMPORT = re.compile(r"""(?:require\s*\(|import\s*\(?|from)\s*["'](\.[^"']+)["']""")
_LAUNCHERS = (".sh", ".bash", ".zsh")
_MOST_SCRIPT = 1 << 20  # bytes
_LEVELS_UP = 4  # from a file, at which a folder that it puts on the path is looked for
_SCRIPTS = (".js", ".mjs", ".cjs", ".ts")


def uninstalled_folders() -> list[Path]:
    """Where Python finds modules that belong to no installed package, as through PYTHONPATH."""
    return [Path(entry) for entry in sys.path[1:] if entry and not entry.startswith(_INSTALLED)]


def _imports_by_itself(node: ast.AST) -> bool:
    if isinstance(node, ast.ImportFrom):
        return node.module == "sys" and any(alias.name == "path" for alias in node.names)
    name = node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""
    return name in _DYNAMIC or (name == "path" and ast.unparse(node) == "sys.path")


def _required_by(script: Path) -> list[Path]:
    """The files that some JavaScript or TypeScript imports by a relative path."""
    names = _SCRIPT_IMPORT.findall(script.read_text(errors="replace"))
    endings = ("", ".json", "/index.js", *_SCRIPTS)
    options = (Path(os.path.normpath(script.parent / (name + end))) for name in names for end in endings)
    return [option for option in options if option.is_file()]


class Imports:
    """`root` is the project's folder; `search` holds the folders from which its modules can be imported."""

    def __init__(self, root: Path, search: Sequence[Path]) -> None:
        self.root = root
        self.search = list(dict.fromkeys([*search, *uninstalled_folders()]))
        self._named = functools.cache(self._named_by)
        self._imports = functools.cache(self._imported_by)

    def named(self, value: Any, *folders: Path) -> set[Path]:
        """The files that any text in a setting names, from any of the folders."""
        return {path for text in texts_in(value) for folder in folders for path in self._named(text, folder)}

    def _named_by(self, text: str, folder: Path) -> set[Path]:
        if not text.strip("/") or "\0" in text or len(text) > 4096:
            return set()
        path = Path(os.path.normpath(folder / text))
        if os.path.isdir(path):  # noqa: PTH112 (never raises)
            return set(files_below(path, hidden=True))
        if not os.path.isfile(path):  # noqa: PTH113
            module, colon, _ = text.rpartition(":")  # as in plant.py:Cart
            return self._named(module, folder) if colon and module.endswith(".py") else set()
        return self._closure([path])

    def of_case(self, case: CaseSetup, config: LoopConfig) -> set[Path]:
        simulator, settings = case.simulator, json.loads(case.simulator.settings) | {"": case.simulator.use}
        found = self.of_command(simulator.command, config.folder) | self.of_settings(settings, config.folder)
        found |= self.named([simulator.use, config.scenario, case.parameters], config.folder)
        for choice in case.choices:
            code, folder = choice.code, config.variant_folder
            found |= self.of_code(code) if isinstance(code, Code) else self.of_command(code.command, folder)
            found |= self.named(choice.settings, folder)
        return found

    def of_code(self, code: Code) -> set[Path]:
        return self._closure([Path(code.module)] if code.is_file else self._module(code.module, self.search))

    def of_settings(self, settings: dict[str, Any], folder: Path) -> set[Path]:
        """What a built-in simulator's settings name: a command, and a module as in `package.module:Name`."""
        command = settings.get("command", [])
        words = command_words(command) if isinstance(command, str) else list(map(str, command))
        modules = [match[1] for text in texts_in(settings) if (match := re.match(r"([\w.]+):", text))]
        imported = self._closure(path for name in modules for path in self._module(name, [folder, *self.search]))
        return imported | self.named(words[:1], folder) | self.of_command(words, folder)

    def of_command(self, command: Sequence[str], folder: Path) -> set[Path]:
        words = [part for word in command[1:] for part in {word, word.partition("=")[2], *word.split()}]
        found = self.named(words, folder)
        if "-m" in command[:-1]:
            module = command[command.index("-m") + 1]
            found |= self._closure(self._module(f"{module}.__main__", [folder, *self.search]))
        if "-c" in command[:-1]:
            names = re.findall(r"(?:import|from)\s+([\w.]+)", command[command.index("-c") + 1])
            found |= self._closure(path for name in names for path in self._module(name, [folder, *self.search]))
        if command and command[0] != "python":
            program = str(folder / command[0]) if "/" in command[0] else shutil.which(command[0])
            found |= self.named(program or "", folder)
        return found

    def _closure(self, start: Iterable[Path]) -> set[Path]:
        found: set[Path] = set()
        waiting = [(path, path.parent) for path in start]
        while waiting:
            path, home = waiting.pop()
            if path not in found:
                found.add(path)
                waiting += ((other, home) for other in self._imports(path, home))
        return found

    def _imported_by(self, path: Path, home: Path) -> list[Path]:
        try:
            if path.suffix in _SCRIPTS:
                return _required_by(path)
            if path.suffix == ".onnx":
                return weights_of(path)
            if path.suffix != ".py":
                with path.open("rb") as file:
                    first = file.readline(200)
                if not (first.startswith(b"#!") and b"python" in first):
                    return self._launched_by(path, home) if first[:2] == b"#!" or path.suffix in _LAUNCHERS else []
            tree = parse_python(path)
        except (OSError, SyntaxError, ValueError, RecursionError):
            return []
        return self._imported_in(tree, path, home)

    def _imported_in(self, tree: ast.AST, path: Path, home: Path) -> list[Path]:
        found: list[Path] = []
        folders = [path.parent, path.resolve().parent, home, *self.search]
        if any(map(_imports_by_itself, ast.walk(tree))):  # it may import anything, from here or from what it names
            above = [folder for folder in list(path.parents)[:_LEVELS_UP] if folder.name]
            texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
            found += self._python_named(texts_in(list(texts)), [*above, *self.search])
            folders += above
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                found += (file for alias in node.names for file in self._module(alias.name, folders))
            elif isinstance(node, ast.ImportFrom):
                within = [path.parents[min(node.level, len(path.parents)) - 1]] if node.level else folders
                for alias in node.names:
                    found += self._module(".".join(filter(None, (node.module, alias.name))), within)
        return found

    def _launched_by(self, script: Path, home: Path) -> list[Path]:
        """Each file or module that a word of a shell script could name, with or without a variable in front."""
        with script.open(errors="replace") as file:
            text = file.read(_MOST_SCRIPT)
        words = {part for word in re.findall(r"[\w./+-]+", text) for part in (word, word.lstrip("/"))}
        folders = [script.parent, home, *self.search]
        folders += {f / word.strip("/") for f in folders for word in words if os.path.isdir(f / word.strip("/"))}  # noqa: PTH112
        found = {Path(os.path.normpath(folder / word)) for folder in folders for word in words}
        modules = (
            file for name in re.findall(r"-m\s+([\w.]+)", text) for file in self._module(f"{name}.__main__", folders)
        )
        own = (path for path in found if os.path.isfile(path) and not str(path).startswith(_SYSTEM))  # noqa: PTH113
        return [*own, *modules, *(self._python_named(words, folders) if "PYTHONPATH" in text else ())]

    def _python_named(self, texts: Iterable[str], folders: Sequence[Path]) -> list[Path]:
        """The Python in each file or folder that a text names, unless that holds the whole project."""
        found: list[Path] = []
        short = [text for text in texts if 0 < len(text) < 256 and "\0" not in text]
        for path in {Path(os.path.normpath(folder / text)) for text in short for folder in folders}:
            is_near = (
                path.is_relative_to(self.root.parents[:2][-1] if self.root.parts[3:] else self.root)
                or str(path) in short
            )
            if is_near and not self.root.is_relative_to(path) and not f"{path}/".startswith(_SYSTEM):
                found += (file for file in (path, *files_below(path)) if file.suffix == ".py" and file.is_file())
        return found

    @staticmethod
    def _module(name: str, folders: Iterable[Path]) -> list[Path]:
        """The files that importing a dotted name could run, in any of the folders. vv's own are not listed."""
        found: list[Path] = []
        for folder in folders if name.partition(".")[0] != "vv" else ():
            for part in name.split("."):
                endings = importlib.machinery.all_suffixes()
                options = [folder / part / "__init__.py", *(folder / f"{part}{ending}" for ending in endings)]
                found += (option for option in options if option.is_file())
                folder = folder / part
        return found
