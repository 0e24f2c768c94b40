"""The logs that some paths stand for. What lies in a folder and is no log is named, and never passed over."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from vv import plugins
from vv.base.folders import is_unreadable_folder, visible_files
from vv.base.hashing import hash_ahead
from vv.base.problems import BadInput, Location, Problems
from vv.base.waiting import announced
from vv.logs.channels.joining import NoSamples
from vv.logs.channels.opening import channel_format, is_bag_folder
from vv.logs.clock import clock_column
from vv.logs.columns import Column, signal_name, split_header
from vv.logs.formats import has_log_ending
from vv.logs.log_file import LogFile
from vv.logs.options import LogOptions
from vv.logs.recordings import Recording, open_log, read_recordings
from vv.logs.wanted import Wanted
from vv.project.kinds import MARKER


@dataclass(frozen=True, slots=True)
class FoundLogs:
    """All that was read, and all that was not."""

    recordings: list[tuple[Path, Recording]] = field(default_factory=list)
    left_out: list[Path] = field(default_factory=list)
    renamed: set[str] = field(default_factory=set)  # the columns of the options that some file has


def find_logs(paths: Sequence[Path], options: LogOptions, wanted: Wanted, problems: Problems) -> FoundLogs:
    found = FoundLogs()

    def is_a_run(folder: Path) -> bool:
        found.left_out.extend([folder] if os.path.isfile(folder / MARKER) else [])  # noqa: PTH113 (never raises)
        return folder in found.left_out[-1:]

    def logs_in(path: Path) -> list[Path]:
        bags: list[Path] = []

        def skips(folder: Path) -> bool:
            bags.extend([folder] if is_bag_folder(folder) else [])
            return folder in bags[-1:] or is_a_run(folder)

        is_folder = os.path.isdir(path) and not is_bag_folder(path)  # noqa: PTH112
        return sorted([*visible_files(path, skips), *bags]) if is_folder else [path]

    listed = {path: logs_in(path) for path in paths}
    named = set(map(os.path.realpath, paths))
    files = {os.path.realpath(file): file for inside in listed.values() for file in inside}
    options, logs = replace(options, is_one_of_many=len(files) > 1), set()
    supplied: set[str] = set()
    overruled: list[tuple[Location, Column, str]] = []
    doing = ""
    with announced(lambda: doing):
        for number, (real, path) in enumerate(files.items(), 1):
            doing = f"Reading {Location.of(path).file}" + (f", {number} of {len(files)}" if len(files) > 1 else "")
            hash_ahead(path)
            try:
                if file := open_log(path, options, wanted) if real in named else _opened_if_log(path, options, wanted):
                    found.recordings.extend((path, recording) for recording in read_recordings(file, wanted))
                    found.renamed.update(file.renamed)
                    supplied.update(file.supplied)
                    overruled += ((file.source.at(), *pair) for pair in file.overruled)
                else:
                    found.left_out.append(path)
                    continue
            except BadInput as error:
                problems.extend(error.problems)
            logs.add(real)
    for where, column, flag in (
        own for own in overruled if own[2] in supplied
    ):  # it was meant for the logs with no unit
        given, whole = split_header(options.columns[flag])[1], f"{column.name} ({column.unit})"
        hint = f'add --column "{whole}=({column.unit})" to keep it, or --column "{whole}=({given})"'
        problems.error(where, f'"{column.name}" is in {column.unit} here, but --column "{flag}" says {given}', hint)
    for path in (path for path, inside in listed.items() if logs.isdisjoint(map(os.path.realpath, inside))):
        hint = f"logs end in {', '.join(plugins.names(plugins.LOG_FORMATS))}"
        problems.extend(BadInput.at(path, "this folder holds no log", hint).problems)
    return found


def _opened_if_log(path: Path, options: LogOptions, wanted: Wanted) -> LogFile | None:
    """A log has a clock or a signal that is checked. With an ending that logs seldom have, it needs the signal."""
    if ending := channel_format(path):
        return _if_a_recording(path, ending, options, wanted)
    is_usual = has_log_ending(path) or is_unreadable_folder(path)
    if not is_usual and (head := _head(path)) is None:
        return None
    try:
        file = open_log(path, options, wanted)
    except BadInput:
        if is_usual or _resembles_a_log(head or "", wanted):
            raise
        return None
    has_clock, has_signal = clock_column(file) is not None, any(map(file.find, wanted.kinds))
    if is_usual:
        return file if has_clock or (has_signal and len(file.columns[0].cells) > 1) else None
    is_series = has_signal and len(file.columns[0].cells) > 1 and _resembles_a_log(head or "", wanted)
    return (
        file
        if (has_clock and has_signal) or is_series or (len(file.columns) == 1 and _resembles_a_log(head or "", wanted))
        else None
    )


def _if_a_recording(path: Path, ending: str, options: LogOptions, wanted: Wanted) -> LogFile | None:
    """Of the files of channels, only MAT also serves for other things, such as parameters."""
    try:
        return open_log(path, options, wanted)
    except NoSamples:
        if ending != ".mat":
            raise
        return None


def _head(path: Path) -> str | None:
    """The start of a text file, a workbook or a Parquet file; None for a picture, a video or a pipe."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        return start.decode("utf-16", "replace")
    is_table = start.startswith(b"PAR1") or path.suffix.lower() in (".xlsx", ".xlsm")
    return "" if is_table else None if b"\0" in start else start.decode(errors="replace")


def _resembles_a_log(head: str, wanted: Wanted) -> bool:
    """It names a signal that is checked, and has far more numbers than prose has."""
    words, numbers = f"_{signal_name(head)}_", len(re.findall(r"\d+(?:\.\d+)?", head))
    is_numeric = numbers >= 4 and 3 * numbers >= len(re.findall(r"[^\W\d_]{2,}", head))
    return is_numeric and any(f"_{signal_name(name)}_" in words for name in wanted.kinds)
