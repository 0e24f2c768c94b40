"""Where vv keeps what it can make again, and the hashes of source code that tell when it must."""

from __future__ import annotations

import functools
import hashlib
import os
import re
import sys
from pathlib import Path

# Parsing every file would take a third of a second at each start. A test holds these patterns against the parser.
_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?:(?:    .*)?\n)+", re.MULTILINE)
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def cache_folder(name: str) -> Path:
    """It may not exist yet, and may be one that cannot be written."""
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(root, "vv", name)


@functools.cache
def _file_of(module: str) -> Path | None:
    top, *rest = module.split(".")
    path = Path(sys.modules[top].__path__[0], *rest)
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


@functools.cache
def _source(module: str) -> str:
    file = _file_of(module)
    return file.read_text(encoding="utf-8") if file else ""


@functools.cache
def _imports(module: str) -> frozenset[str]:
    """The modules of the same top-level package that it imports anywhere, and the package that it is in."""
    named = {module.rpartition(".")[0]}
    for source, names, plain in _IMPORT.findall(_TYPES_ONLY.sub("", _source(module))):
        named |= {source or plain, *(f"{source}.{name}" for name in re.findall(r"\w+", names))}
    return frozenset(name for name in named if name.partition(".")[0] == module.partition(".")[0] and _file_of(name))


def reachable(*modules: str) -> list[str]:
    """The modules, and all of their top-level package that they import, directly or not."""
    found = list(modules)
    for module in found:  # the list grows as it is read
        found += _imports(module).difference(found)
    return sorted(found)


@functools.cache
def source_digest(*modules: str) -> str:
    """A hash of all the code that the modules can call. It follows imports, so it does not matter where a file lies."""
    digest = hashlib.sha256()
    for module in reachable(*modules):
        digest.update(f"{module}\0{_source(module)}\0".encode())
    return digest.hexdigest()[:12]
