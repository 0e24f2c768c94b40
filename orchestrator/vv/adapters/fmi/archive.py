"""An FMU's archive: what it holds, whether it can run here, and unpacking it."""

from __future__ import annotations

import contextlib
import platform
import shutil
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from vv.base.problems import BadInput
from vv.base.tables.archives import check_members

DESCRIPTION = "modelDescription.xml"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, NotImplementedError)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            check_members(archive.infolist(), path.stat().st_size, path)
            if DESCRIPTION not in archive.namelist():
                raise BadInput.at(path, f"this is not an FMU: its archive has no {DESCRIPTION} at the top")
            if outside := next((name for name in archive.namelist() if _leads_out(name)), None):
                raise BadInput.at(path, f'the archive holds "{outside}", which leads out of it')
            yield archive
    except _DAMAGE as error:
        is_refused = isinstance(error, PermissionError | FileNotFoundError | IsADirectoryError)
        cause = f"cannot be read ({getattr(error, 'strerror', '')})" if is_refused else "is damaged or cut short"
        raise BadInput.at(path, f"the archive {cause}: export or copy the FMU again") from None


def _leads_out(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/"))
    return path.is_absolute() or ".." in path.parts


def platform_of(version: int) -> tuple[str, str]:
    """The folder of this machine's binaries, and their ending. On Windows, simulators run in WSL."""
    system = "darwin" if sys.platform == "darwin" else "linux"
    machine = "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
    return f"{system}64" if version == 2 else f"{machine}-{system}", ".dylib" if system == "darwin" else ".so"


def binary_in(path: Path, members: list[str], version: int, identifier: str) -> str:
    folder, ending = platform_of(version)
    if (binary := f"binaries/{folder}/{identifier}{ending}") in members:
        return binary
    others = sorted(
        {
            name.split("/")[1]
            for name in members
            if name.startswith("binaries/") and name.split("/")[2:] not in ([], [""])
        }
    )
    if folder in others:
        raise BadInput.at(path, f"the FMU lacks {binary}, which its description names")
    has = (
        f"only for {', '.join(others)}" if others else "only sources" if "sources" in str(members) else "nor any other"
    )
    raise BadInput.at(path, f"the FMU has no binary for {folder}, {has}: export it for {folder}")


def unpack(path: Path, folder: Path) -> None:
    with opened(path) as archive:
        for member in archive.infolist():
            target = folder / member.filename.replace("\\", "/")  # as some tools on Windows write them
            if not member.is_dir() and not member.filename.startswith(("sources/", "documentation/")):
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, target.open("wb") as file:
                    shutil.copyfileobj(source, file)
                target.chmod(0o700)  # its resources may hold programs
        (folder / "resources").mkdir(exist_ok=True)
