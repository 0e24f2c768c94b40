"""Where a run came from: the software, the time, the commit and the hash of each input."""

from __future__ import annotations

import contextlib
import datetime
import importlib.metadata
import platform
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path

from vv.base.hashing import hash_file
from vv.execution.observing.files import name_within
from vv.store.results import Provenance
from vv.version import __version__

_PACKAGES = ("numpy", "numba", "pint", "lark", "pyarrow", "msgspec", "websockets", "weasyprint")


def now() -> datetime.datetime:
    return datetime.datetime.now().astimezone()


def begin_provenance(root: Path, files: Iterable[Path], hashes: Mapping[Path, str] | None = None) -> Provenance:
    known = {path: hash_file(path) for path in files} | dict(hashes or {})
    packages = {}
    for name in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            packages[name] = importlib.metadata.version(name)
    return Provenance(
        vv=__version__,
        python=platform.python_version(),
        platform=f"{platform.system()} {platform.machine()}",
        started=now().isoformat(timespec="seconds"),
        commit=_commit(root),
        files=dict(sorted((name_within(path, root), digest) for path, digest in known.items())),
        packages=packages,
    )


def _commit(root: Path) -> str | None:
    def git(*words: str) -> str:
        command = ["git", "--no-optional-locks", *words]
        return subprocess.run(command, cwd=root, capture_output=True, timeout=10, check=True).stdout.decode().strip()

    try:
        return git("rev-parse", "HEAD") + (" with changes" if git("status", "--porcelain", "-uno", "-z", ".") else "")
    except Exception:  # no run depends on git
        return None
