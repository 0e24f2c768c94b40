"""List the files below a folder as its owner sees them."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

SCRATCH = "VV_SCRATCH"  # names a folder for the host of a model, which vv removes


def visible_files(folder: Path, skips: Callable[[Path], bool]) -> list[Path]:
    """Also through links, but not hidden files, editors' lock files, or what lies in a folder that `skips` names.

    A folder that cannot be listed is given as a file, so that reading it fails and it is not taken for empty.
    """
    found: list[Path] = []

    def unlisted(error: OSError) -> None:
        found.append(Path(error.filename))

    seen, top = set(), Path(os.path.realpath(folder))
    for here, folders, files in os.walk(folder, followlinks=True, onerror=unlisted):
        if (real := Path(os.path.realpath(here))) in seen or real in top.parents:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(
            name for name in folders if not name.startswith((".", "~$")) and not skips(Path(here, name))
        )
        found.extend(Path(here, name) for name in files if not name.startswith((".", "~$")))
    return sorted(found)


def is_unreadable_folder(path: Path) -> bool:
    """Of what `visible_files` gave: a folder that cannot be listed, or a link to one that is gone."""
    return os.path.isdir(path) or (not path.suffix and not os.path.exists(path))  # noqa: PTH110, PTH112 (never raise)
