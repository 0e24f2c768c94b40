"""Import a project's Python. Only running a matrix, planning one with a script, and judging by a measure come here.

A process has one set of project modules at a time, and `forget_modules` ends it. Installed packages stay loaded.
"""

from __future__ import annotations

import functools
import hashlib
import importlib
import importlib.machinery
import importlib.util
import pkgutil
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from importlib.machinery import ExtensionFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from vv.project.code import Code

_LIBRARY = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[1]),
)
_PACKAGE = "_vv_project_"
_searched: list[str] = []  # folders of the project in which a module is looked for last


@functools.lru_cache(maxsize=1024)
def _compiled(source: bytes, path: str) -> CodeType:
    return compile(source, path, "exec", dont_inherit=True)


class _SourceLoader(importlib.machinery.SourceFileLoader):
    """Always reads the source. Python's cache misses an edit that keeps a file's size and second."""

    def get_code(self, fullname: str) -> CodeType:
        return _compiled(self.get_data(self.path), self.path)


def _project_hook(folder: str) -> importlib.machinery.FileFinder:
    path, machinery = Path(folder).absolute(), importlib.machinery
    if folder.startswith(_LIBRARY) or not (_now and path.is_dir() and any(map(path.is_relative_to, _now.folders()))):
        raise ImportError(folder)
    extensions = ExtensionFileLoader, machinery.EXTENSION_SUFFIXES
    return machinery.FileFinder(folder, extensions, (_SourceLoader, machinery.SOURCE_SUFFIXES))


@functools.cache
def _names_in(folder: str) -> frozenset[str]:
    """What could be imported from a folder."""
    folders = (path.name for path in Path(folder).iterdir() if path.is_dir() and any(path.glob("*.py")))
    return frozenset([*(module.name for module in pkgutil.iter_modules([folder])), *folders])


class _Modules:
    """The project's modules that are loaded now, and the folders that they came from."""

    def __init__(self) -> None:
        self.path_before, self.names_before = list(sys.path), set(sys.modules)
        self.homes: list[str] = []  # the folders from which code was loaded
        self.home = ""
        self.clashing: set[str] = set()  # names that stand for another module in each of several homes
        self.aside: dict[str, dict[str, ModuleType]] = {}  # those modules, of the homes that are not in use
        sys.path.extend(folder for folder in _searched if folder not in sys.path)
        if _project_hook not in sys.path_hooks:
            sys.path_hooks.insert(0, _project_hook)

    def folders(self) -> list[Path]:
        """The project's: those that vv put on the path, and those that its code did."""
        added = (entry for entry in sys.path if entry not in self.path_before and not entry.startswith(_LIBRARY))
        return [Path(entry).absolute() for entry in (*self.homes, *added)]

    def add(self, home: str) -> None:
        if home not in self.homes:
            self.clashing.update(*(_names_in(home) & _names_in(other) for other in self.homes))
            self.homes.append(home)
            sys.path.insert(0, home)
            sys.path_importer_cache.pop(home, None)
        self.enter(home)

    def enter(self, home: str) -> None:
        before, self.home = self.home, home
        if home == before or not self.clashing:
            return
        names = [name for name in sys.modules.keys() - self.names_before if name.partition(".")[0] in self.clashing]
        others = [Path(other) for other in self.homes if other != home]
        owners = {name: str(other) for name in names for other in others if _comes_from(name, other)}
        for name, owner in owners.items():
            self.aside.setdefault(owner, {})[name] = sys.modules.pop(name)
        sys.modules.update(self.aside.pop(home, {}))
        sys.path[:] = [home, *(entry for entry in sys.path if entry != home)]

    def forget(self) -> list[str]:
        folders = self.folders()
        new = sys.modules.keys() - self.names_before
        own = [name for name in new if name.startswith(_PACKAGE) or any(_comes_from(name, f) for f in folders)]
        # Compiled code cannot be loaded twice, so a package that holds some stays.
        loaders = {name: getattr(sys.modules[name], "__loader__", None) for name in own}
        kept = {name.partition(".")[0] for name in own if isinstance(loaders[name], ExtensionFileLoader)}
        gone = [
            sys.modules.pop(name) for name in own if name.startswith(_PACKAGE) or name.partition(".")[0] not in kept
        ]
        gone += (module for modules in self.aside.values() for module in modules.values())
        sys.path[:] = [entry for entry in sys.path if entry in self.path_before or entry.startswith(_LIBRARY)]
        return [file for module in gone if (file := getattr(module, "__dict__", {}).get("__file__"))]


def _comes_from(name: str, folder: Path) -> bool:
    """Whether a loaded module was found by its name in a folder."""
    top, module = name.partition(".")[0], getattr(sys.modules[name], "__dict__", {})
    # A package with no __init__.py has only the folders in which its modules lie.
    places = [module["__file__"]] if module.get("__file__") else getattr(module.get("__path__"), "_path", ())
    paths = (Path(place).absolute() for place in places if not str(place).startswith(_LIBRARY))
    return any(path == folder / f"{top}.py" or path.is_relative_to(folder / top) for path in paths)


_now: _Modules | None = None


def search_last(folders: Iterable[Path]) -> None:
    """Have `package.module:Class` looked for there too, after the installed packages."""
    _searched[:] = map(str, folders)


def home_of(code: Code) -> str:
    return str(Path(code.module).parent) if code.is_file else code.folder


def load_object(code: Code) -> Any:
    global _now
    _now = _now or _Modules()
    _now.add(home_of(code))
    return getattr(_import_file(Path(code.module)) if code.is_file else importlib.import_module(code.module), code.name)


def enter(home: str) -> None:
    """Let an import find the modules of this folder, even where another in use has some of the same name."""
    if _now is not None and _now.clashing:
        _now.enter(home)


def has_changed_the_path() -> bool:
    return _now is not None and not set(sys.path) <= {*_now.path_before, *_now.homes, *_searched}


def forget_modules() -> list[str]:
    """Make the next load run the project's files again. Returns the files of the modules that are gone."""
    global _now
    gone, _now = _now.forget() if _now else [], None
    return gone


def _import_file(path: Path) -> ModuleType:
    # The file is loaded as part of a package of its own folder, so that its name can clash with no other
    # module's, and so that both `import gains` and `from . import gains` find the modules beside it.
    package = _PACKAGE + hashlib.sha256(str(path.parent).encode()).hexdigest()[:8]
    if package not in sys.modules:
        spec = importlib.machinery.ModuleSpec(package, None, is_package=True)
        spec.submodule_search_locations = [str(path.parent)]
        sys.modules[package] = importlib.util.module_from_spec(spec)
    name = f"{package}.{path.stem.replace('.', '_')}"
    if name not in sys.modules:
        loader = _SourceLoader(name, str(path))
        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, loader, origin=str(path)))
        module.__file__ = str(path)
        sys.modules[name] = module
        try:
            loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def describe_error(error: BaseException) -> str:
    """An exception from a project's code on one line, with the last place in that code that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith((*_LIBRARY, "<"))]
    place = f" ({Path(own[-1].filename).name}:{own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ")[:2000] + place
