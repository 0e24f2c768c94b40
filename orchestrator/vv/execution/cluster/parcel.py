"""The project as it travels to a worker: packed here, and unpacked there below a folder of its own."""

from __future__ import annotations

import dataclasses
import os
import stat
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar, cast

from vv.base.problems import BadInput
from vv.execution.observing.files import files_below, name_within
from vv.project.code import Code

T = TypeVar("T")
LARGE = 20 * 10**6  # bytes; a larger file goes only if it is the project's, and a case is known to need it
MOST = 10**9  # bytes in all

Parcel = dict[str, tuple[int, bytes]]  # the mode and the content of each file, by its absolute path


def pack(root: Path, needed: Collection[Path]) -> Parcel:
    """The files that the cases are known to need, and the project's others, which a variant may open unannounced."""
    wanted = {Path(os.path.normpath(path)) for path in needed}
    chosen: dict[Path, os.stat_result] = {}
    for path in wanted.union(path for path in files_below(root) if "node_modules" not in path.parts):
        try:
            status = path.stat()
        except OSError:
            continue
        is_vital = path in wanted and not Path(name_within(path, root)).is_absolute()
        is_private = path.name.startswith(".") and path not in wanted  # such as .env
        if stat.S_ISREG(status.st_mode) and (is_vital or status.st_size <= LARGE) and not is_private:
            chosen[path] = status
    if (size := sum(status.st_size for status in chosen.values())) > MOST:
        hint = "keep large data on the workers, outside the project, and name it by its absolute path"
        raise BadInput.at(root, f"the project is {size / 1e9:.1f} GB, and at most 1 GB goes to a cluster", hint)
    readable = (path for path in chosen if os.access(path, os.R_OK))
    return {str(path): (stat.S_IMODE(chosen[path].st_mode), path.read_bytes()) for path in readable}


def _below(tree: Path, path: Path | str) -> Path:
    return tree / os.path.normpath(path).lstrip("/")


def unpack(parcel: Parcel, tree: Path) -> None:
    """Each file keeps its whole path below `tree`, so relative paths hold even where they leave the project."""
    for name, (mode, content) in parcel.items():
        path = _below(tree, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(mode | stat.S_IRUSR)


def moved(value: T, tree: Path) -> T:
    """A rig or a job, with the paths that vv worked out leading into the unpacked parcel. Users' text is kept."""
    found: Any = value
    if isinstance(value, Code):
        module = str(_below(tree, value.module)) if value.is_file else value.module
        found = dataclasses.replace(value, module=module, folder=str(_below(tree, value.folder)))
    elif isinstance(value, Path) and value.is_absolute():
        found = _below(tree, value)
    elif type(value) is tuple:
        found = tuple(moved(item, tree) for item in found)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (field.name for field in dataclasses.fields(value) if field.init)
        found = dataclasses.replace(value, **{name: moved(getattr(value, name), tree) for name in fields})
    return cast(T, found)
