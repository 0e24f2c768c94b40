"""The run folder: claim it, lock it, and write into it so that no reader ever sees half a file."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from vv import plugins
from vv.base.posix import lock
from vv.base.problems import BadInput
from vv.base.text import write_whole
from vv.project.kinds import MARKER

FORMAT = 1
RESULTS, SNAPSHOT, CHANGES = "results.json", "study.json", "changes.json"
FAILING = "failing_{}"  # the folder for the generated levels on which a search found failures
# The top-level files that state verdicts, and the folder of case pages.
_REPORTS = (
    RESULTS,
    "results.csv",
    "junit.xml",
    "junit-gate.xml",
    "report.pdf",
    "summary.pdf",
    CHANGES,
    "index.html",
    "cases",
)


def default_folder(source: Path) -> Path:
    """`reports/runs/<stem>` in the project that holds a matrix or a requirements file."""
    home = Path(os.path.normpath(source.absolute())).parent
    if home.name in ("testmatrix", "requirements"):
        root = home.parent
    else:
        root = Path.cwd() if home.is_relative_to(Path.cwd()) else home
    return root / "reports" / "runs" / source.stem


def is_run_folder(path: Path) -> bool:
    return (path / MARKER).is_file()


def check_format(path: Path) -> None:
    for name in (MARKER, RESULTS):
        try:
            found = json.loads((path / name).read_bytes())["format"]
        except (OSError, ValueError, LookupError, TypeError):
            continue
        if found != FORMAT:
            message = f"this run folder has format {found}, but this release of vv knows only format {FORMAT}"
            raise BadInput.at(path, message, "upgrade vv, or choose another folder")


@contextlib.contextmanager
def claimed(path: Path) -> Iterator[Path]:
    """Own a folder for the length of a run. It must be new, empty or a run folder."""
    another = "choose another folder with --out"
    try:
        path.mkdir(parents=True, exist_ok=True)
        check_format(path)
        if not is_run_folder(path) and any(path.iterdir()) and not is_run_folder(path):
            raise BadInput.at(path, "this folder holds other files and is not a run folder", another)
        marker = (path / MARKER).open("a")
    except OSError as error:
        raise BadInput.at(path, f"the run folder cannot be made: {error.strerror}", another) from None
    with marker:
        if not lock(marker):
            raise BadInput.at(path, "another run is using this folder", f"wait for it, or {another}")
        if not marker.tell():
            os.write(marker.fileno(), json.dumps({"format": FORMAT}).encode() + b"\n")
        for name in ("logs", "output"):
            (path / name).mkdir(exist_ok=True)
        yield path


def remove_reports(path: Path) -> None:
    """So that, if this run is cut off, the verdicts of the one before cannot be taken for its own."""
    for name in (*_REPORTS, *map(FAILING.format, plugins.BUILT_IN[plugins.FACTOR_KINDS])):
        if (path / name).is_dir() and not (path / name).is_symlink():
            shutil.rmtree(path / name)
        else:
            (path / name).unlink(missing_ok=True)


def write_file(path: Path, content: bytes | str) -> None:
    """The draft's name is always the same, so that the next run takes up one that a killed run left."""
    write_whole(path, content, f".{path.name}.part")
