"""Python runs this as it starts, because vv puts its folder on PYTHONPATH. It notes what the process reads.

Each note is a line of JSON in the file that VV_OBSERVED names: a kind, a name, the file of the code that asked, and
for a file its size and times. The process may be any Python from 3.8 on, so this uses the standard library alone.

    file     opened for reading, or looked for in vain    written  made by the process itself
    folder   listed                                       env      an environment variable that was read
    module   a module that is run, or run again           text     a short text in the project's code
    program  started, and not observed itself             python   this process is observed
    appended written to, and not made anew              link     a symbolic link whose target was asked for
"""

from __future__ import annotations

import os
import sys
from _json import encode_basestring_ascii
from importlib import machinery, util

TYPE_CHECKING = False  # importing typing would slow the start of every process
if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any

_HERE = os.path.dirname(os.path.abspath(__file__))
_VV = os.path.dirname(os.path.dirname(os.path.dirname(_HERE))) + os.sep
_HASHING = os.path.join(_VV, "base", "hashing.py")
_STANDARD = os.path.dirname(os.__file__) + os.sep
_INSTALLED = (f"{os.sep}site-packages{os.sep}", f"{os.sep}dist-packages{os.sep}")
_SPAWNS = ("subprocess.Popen", "os.exec", "os.posix_spawn", "os.system")
_CODE = type((lambda: None).__code__)


def _is_installed(path: str) -> bool:
    return any(part in path for part in _INSTALLED)


def _is_standard(path: str) -> bool:
    return path.startswith(("<frozen", _HERE)) or (path.startswith(_STANDARD) and not _is_installed(path))


def _is_project(path: str) -> bool:
    return bool(path) and not (_is_standard(path) or _is_installed(path) or path.startswith(_VV))


def _asker() -> FrameType | None:
    """The code outside the standard library that is being served, unless that is an import."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and _is_standard(frame.f_code.co_filename):
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return None
        frame = frame.f_back
    return frame


def _file_of(frame: FrameType | None) -> str:
    name = frame.f_code.co_filename if frame else ""
    return name if name.startswith("<") or not name else os.path.abspath(name)


class _Observer:
    def __init__(self, path: str) -> None:
        self.path, self.scratch = path, os.environ.get("VV_SCRATCH") or "\0"
        self.seen: set[tuple[str, str, str, str]] = set()
        self.hooks = {
            "open": self.opened,
            "sqlite3.connect": lambda path: self.opened(path, "r", os.O_RDONLY),
            "os.listdir": self.listed,
            "os.scandir": self.listed,
            "import": self.imported,
            "exec": self.ran,
            "ctypes.dlopen": self.loaded,
        }

    def note(self, kind: str, name: str, asker: str = "", stamp: str = "") -> None:
        if kind == "module" or (kind, name, asker, stamp) not in self.seen:
            self.seen.add((kind, name, asker, stamp))
            line = "[" + ",".join(map(encode_basestring_ascii, (kind, name, asker, stamp))) + "]\n"
            try:
                file = os.open(self.path, os.O_WRONLY | os.O_APPEND)  # each time: a program may close all its files
            except OSError:  # vv has gone
                return
            try:
                os.write(file, line.encode())
            finally:
                os.close(file)

    def audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in self.hooks or event in _SPAWNS:
            try:
                if event in _SPAWNS:
                    self.started(event, arguments)
                else:
                    self.hooks[event](*arguments)  # type: ignore[operator]
            except (OSError, TypeError, ValueError):  # a name that is no path
                return

    def opened(self, path: Any, mode: object, flags: int) -> None:
        if isinstance(path, int) or path == self.path:
            return
        path = os.path.abspath(os.fsdecode(path))
        if flags & (os.O_TRUNC | os.O_EXCL) or flags & os.O_ACCMODE == os.O_WRONLY:
            self.note("written" if flags & (os.O_TRUNC | os.O_EXCL) else "appended", path)
        elif not (_is_standard(path) or f"{os.sep}__pycache__{os.sep}" in path):
            asker = _file_of(_asker())
            if (
                asker == _HASHING or path.startswith(self.scratch) or f"{os.sep}vv-model-" in path
            ):  # a worker hashes what its peers have read
                return
            self.read(path, path if path.endswith(".py") and (not asker or asker.startswith(_VV)) else asker)

    def read(self, path: str, asker: str) -> None:
        try:
            status = os.stat(path)
            stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        except OSError:
            stamp = "absent"
        self.note("file", path, asker, stamp)

    def listed(self, path: Any) -> None:
        if not isinstance(path, int) and _is_project(asker := _file_of(_asker())):
            self.note("folder", os.path.abspath(os.fsdecode(path or ".")), asker)

    def imported(self, name: str, *_: object) -> None:
        """A file that appears later may take the place of the module that was found, or of none."""
        frame: FrameType | None = sys._getframe(1)
        while frame is not None and _is_standard(frame.f_code.co_filename):
            frame = frame.f_back
        if _is_project(asker := _file_of(frame)):
            package, _dot, last = name.rpartition(".")
            for folder in getattr(sys.modules.get(package), "__path__", ()) if package else sys.path:
                folder = os.path.abspath(folder) + os.sep
                for path in (f"{folder}{last}.py", f"{folder}{last}{os.sep}__init__.py") if _is_project(folder) else ():
                    if not os.path.exists(path):
                        self.note("file", path, asker, "absent")

    def ran(self, code: CodeType) -> None:
        path = getattr(code, "co_filename", "<")
        if not path.startswith("<") and _is_project(path := os.path.abspath(path)):
            self.note("module", path)
            waiting = [code]
            for inner in waiting:  # the list grows as it is read
                for value in inner.co_consts:
                    waiting += [value] if isinstance(value, _CODE) else []
                    for text in value if isinstance(value, (tuple, frozenset)) else (value,):
                        if isinstance(text, str) and 1 < len(text) < 256 and "\n" not in text:
                            self.note("text", text, path)

    def loaded(self, name: Any) -> None:
        if name and os.sep in os.fsdecode(name):
            self.read(os.path.abspath(os.fsdecode(name)), "")

    def started(self, event: str, arguments: tuple[Any, ...]) -> None:
        """A library's own helpers, such as uname, read nothing of a project."""
        program, asker = os.fsdecode(arguments[0]), _file_of(_asker())
        words, env = (arguments[1], arguments[-1]) if event != "os.system" else ((), {})
        is_python = os.path.basename(program).startswith("python") and (env is None or "VV_OBSERVED" in env)
        if is_python and not {"-I", "-E", "-S"} & set(map(str, words)):
            return
        is_systems = os.path.dirname(program) in ("", "/bin", "/sbin", "/usr/bin", "/usr/sbin")
        if not asker.startswith(_VV) and (_is_project(asker) or not is_systems):
            self.note("program", program if event != "os.system" else "sh", asker)

    def looked_up(self, name: object) -> None:
        """A library that copies the whole environment does not thereby depend on all of it."""
        frame = _asker()
        asker = _file_of(frame)
        if isinstance(name, str) and not name.startswith("VV_") and frame and not asker.startswith(_VV):
            if _is_project(asker) or name in frame.f_code.co_consts:
                self.note("env", name, asker)


def _watch_environment(observer: _Observer) -> None:
    kind: Any = type(os.environ)
    get, names = kind.__getitem__, kind.__iter__

    def watched_get(self: object, name: object) -> object:
        observer.looked_up(os.fsdecode(name) if isinstance(name, bytes) else name)
        return get(self, name)

    def watched_names(self: object) -> object:
        observer.looked_up("=")  # which stands for the list of names, and can be none of them
        return names(self)

    kind.__getitem__, kind.__iter__ = watched_get, watched_names


def _watch_links(observer: _Observer) -> None:
    """A path that is resolved before it is opened no longer shows the link that led there."""
    usual: Any = os.readlink

    def readlink(path: Any, *, dir_fd: int | None = None) -> Any:
        target = usual(path, dir_fd=dir_fd)
        if dir_fd is None and _is_project(asker := _file_of(_asker())):
            observer.note("link", os.path.abspath(os.fsdecode(path)), asker, os.fsdecode(target))
        return target

    if usual in os.supports_dir_fd:
        os.supports_dir_fd.add(readlink)
    os.readlink = readlink


def _watch_modules(observer: _Observer) -> None:
    """A module that comes from its cache is not opened. That cache misses an edit that keeps its size and second."""
    loader: Any = machinery.SourceFileLoader
    usual = loader.get_code

    def get_code(self: Any, name: str) -> object:
        path = os.path.abspath(self.path)
        if not _is_standard(path):
            observer.read(path, path)
            try:
                source, cache = os.stat(path), util.cache_from_source(path)
                if os.stat(cache).st_mtime_ns <= (source.st_ctime_ns if _is_project(path) else source.st_mtime_ns):
                    os.unlink(cache)
            except (OSError, NotImplementedError):
                pass
        return usual(self, name)

    loader.get_code = get_code


def _run_the_installations_own() -> None:
    spec = machinery.PathFinder.find_spec("sitecustomize")
    if spec and spec.loader:
        spec.loader.exec_module(util.module_from_spec(spec))


if __name__ == "sitecustomize":
    sys.path[:] = [entry for entry in sys.path if entry != _HERE]
    if os.path.exists(os.environ.get("VV_OBSERVED", "")) and hasattr(sys, "addaudithook"):
        _observer = _Observer(os.environ["VV_OBSERVED"])
        _observer.note("python", str(os.getpid()))
        _watch_environment(_observer)
        _watch_links(_observer)
        _watch_modules(_observer)
        sys.addaudithook(_observer.audit)
    _run_the_installations_own()
