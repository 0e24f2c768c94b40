"""The state of one dependency, as text. A log can be reused while each of its dependencies has the state it had."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from vv.base.hashing import ABSENT
from vv.execution.observing.files import Digests
from vv.store.folder import is_run_folder

FILE, FOLDER, LINK, ENV = "file:", "folder:", "link:", "env:"  # what a dependency's key starts with
CHANGED = "changed while it was in use"
ALL_NAMES = "="  # in place of a variable's name
_OF_THE_SHELL = ("_", "SHLVL", "OLDPWD", "PWD")  # these differ from one command to the next, and mean nothing


def digest_of(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="backslashreplace")).hexdigest()


def folder_state(path: str) -> str:
    try:
        names = [entry.name for entry in os.scandir(path) if not is_run_folder(Path(entry))]
    except OSError:
        return ABSENT
    return digest_of(sorted(name for name in names if name != "__pycache__"))


def variable_state(name: str, env: Mapping[str, str]) -> str:
    """Only a hash is stored, since the value may be a secret."""
    if name == ALL_NAMES:
        return digest_of(sorted(key for key in env if key not in _OF_THE_SHELL and not key.startswith("VV_")))
    return digest_of([name, env[name]]) if name in env and name not in _OF_THE_SHELL else ABSENT


def states_of(keys: Iterable[str], root: Path, digests: Digests) -> dict[str, str]:
    """As they are now, on this machine."""

    def state(key: str) -> str:
        kind, _, name = key.partition(":")
        if key.startswith(ENV):
            return variable_state(name, os.environ)
        path = os.path.normpath(os.path.join(root, name))  # noqa: PTH118 (there are thousands)
        if key.startswith(LINK):
            return os.readlink(path) if os.path.islink(path) else ABSENT  # noqa: PTH114, PTH115
        return digests.of(path) if f"{kind}:" == FILE else folder_state(path)

    return {key: state(key) for key in keys}


def is_of_the_project(key: str) -> bool:
    """Whether it travels with the project, as to a cluster."""
    return key.startswith((FILE, FOLDER, LINK)) and not key.partition(":")[2].startswith("/")
