"""The served project's files. No name that comes from a request leads out of it."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from pathlib import Path

from vv.base.problems import suggest
from vv.project.kinds import kind_of
from vv.service.settings import Refused
from vv.store.folder import is_run_folder

RUNS = Path("reports", "runs")


def inside(folder: Path, name: str) -> Path | None:
    """Where a name leads, if that exists and lies below the folder, which must itself be free of symlinks."""
    if name.startswith("/") or any(part.startswith(".") for part in Path(name).parts):
        return None
    try:
        path = (folder / name).resolve(strict=True)
    except (OSError, ValueError, RuntimeError):
        return None
    return path if folder in path.parents else None


def files_in(folder: Path) -> Iterator[str]:
    """The name of each file below a folder that may be handed out."""
    for home, _, names in os.walk(folder):
        for name in sorted(str(Path(home, name).relative_to(folder)) for name in names):
            if (path := inside(folder, name)) and path.is_file():
                yield name


def _holds_sources(folder: Path, root: Path) -> bool:
    foreign = folder.name.startswith(".") or folder.name == "node_modules" or folder == root / RUNS
    return not (foreign or os.path.exists(folder / "pyvenv.cfg") or is_run_folder(folder))  # noqa: PTH110


def _is_matrix(root: Path, name: str) -> bool:
    if Path(name).suffix.lower() not in (".yaml", ".yml") or not (path := inside(root, name)) or not path.is_file():
        return False
    if not all(_holds_sources(folder, root) for folder in path.parents if root in folder.parents):
        return False
    return (_kind(path, path.stat().st_mtime_ns) or Path(name).parts[0]) in ("matrix", "suite", "testmatrix")


@functools.lru_cache(maxsize=4096)
def _kind(path: Path, changed: int) -> str | None:
    return kind_of(path)


def _yaml_names(root: Path) -> list[str]:
    found = []
    for home, folders, names in os.walk(root):
        folders[:] = [f for f in folders if os.access(Path(home, f), os.X_OK) and _holds_sources(Path(home, f), root)]
        found += [str(Path(home, n).relative_to(root)) for n in names if n.lower().endswith((".yaml", ".yml"))]
    return sorted(name for name in found if name.isprintable() and not Path(name).name.startswith("~$"))


def matrix_names(root: Path) -> list[str]:
    return [name for name in _yaml_names(root) if _is_matrix(root, name)]


def matrix_named(root: Path, name: str) -> str:
    """A matrix's path in the project. As for `vv run`, a bare name is also looked up in testmatrix/."""
    bare = [f"testmatrix/{name}{ending}" for ending in ("", ".yaml", ".yml")] if "/" not in name else []
    for option in (name, *bare):
        if _is_matrix(root, option):
            return Path(option).as_posix()
    raise Refused(404, f'the project holds no matrix "{name}"; {suggest(name, matrix_names(root))}')


def stamps(root: Path) -> dict[Path, int]:
    """When each YAML file was last changed."""
    return {path: path.stat().st_mtime_ns for name in _yaml_names(root) if (path := inside(root, name))}
