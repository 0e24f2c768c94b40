"""Tell a file of channels by its first bytes, open it, and find in it the signals that are asked for."""

from __future__ import annotations

import contextlib
import difflib
import io
import logging
import os
import warnings
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from vv import plugins
from vv.base.extras import need_extra
from vv.base.formatting import some_of
from vv.base.problems import BadInput
from vv.logs.channels.file import ChannelFile, LoggedChannel, meant_by
from vv.logs.columns import signal_name
from vv.logs.options import LogOptions

BAG_INDEX = "metadata.yaml"
_SIGNATURES = {
    b"#ROSBAG": ".bag",
    b"\x89MCAP": ".mcap",
    b"MDF     ": ".mf4",
    b"UnFinMF ": ".mf4",
    b"ULog\x01\x12\x35": ".ulg",
    b"MATLAB 5.0 MAT": ".mat",
    b"MATLAB 7.3 MAT": ".mat",
}
_EXTRAS = {"ros": ("rosbags", "mcap"), "mdf": ("asammdf",), "ulog": ("pyulog",)}
_EXTRA_OF = {".bag": "ros", ".mcap": "ros", ".db3": "ros", ".mf4": "mdf", ".mdf": "mdf", ".ulg": "ulog"}


def is_bag_folder(path: Path) -> bool:
    """The folder of a ROS 2 bag is one log, however many files it was split into."""
    try:
        with (path / BAG_INDEX).open("rb") as file:
            return b"rosbag2_bagfile_information" in file.read(4096)
    except (OSError, ValueError):
        return False


def channel_format(path: Path) -> str | None:
    """Its row among the formats, if it is a file of channels."""
    if is_bag_folder(path) or (path.name == BAG_INDEX and is_bag_folder(path.parent)):
        return ".db3"
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return None
    start = b""
    with contextlib.suppress(OSError), path.open("rb") as file:
        start = file.read(16)
    known = next((ending for signature, ending in _SIGNATURES.items() if start.startswith(signature)), None)
    ending = path.suffix.lower()
    return known or (ending if ending in plugins.BUILT_IN[plugins.CHANNEL_FORMATS] else None)


@contextlib.contextmanager
def opened(path: Path, ending: str, options: LogOptions) -> Iterator[ChannelFile]:
    """Whatever a library raises becomes one line, and what it prints or logs is dropped."""
    if extra := _EXTRA_OF.get(ending):
        need_extra(extra, *_EXTRAS[extra])
    kind = plugins.built_in(plugins.CHANNEL_FORMATS, ending)
    level = logging.root.manager.disable
    logging.disable()
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.closing(kind(path, options)) as file,
        ):
            yield file
    except BadInput:
        raise
    except PermissionError as error:
        raise BadInput.at(path, f"the file cannot be read: {error.strerror}") from None
    except Exception as error:
        cause = " ".join((str(error) or type(error).__name__).split())[:300]
        raise BadInput.at(path, f"it cannot be read as {kind.format}, so it is cut short or damaged: {cause}") from None
    finally:
        logging.disable(level)


def find_channels(file: ChannelFile, names: Collection[str]) -> dict[str, LoggedChannel]:
    """By the name that it was asked for. A name that the file lacks is left out."""
    channels = list(file.read(names))
    found: dict[str, LoggedChannel] = {}
    for name in sorted(names):
        meant = meant_by(name, channels)
        if meant[1:]:
            rivals = some_of([f"`{channel.name}`" for channel in meant], 12)
            raise file.refusal(f'"{name}" is ambiguous: it may be {rivals}', "write one of them, with its backticks")
        if meant and meant[0].times is None:
            hint = "name a variable of the same length with --time" if file.path.suffix.lower() == ".mat" else ""
            raise file.refusal(f'"{meant[0].name}" has no time', hint)
        found |= {name: meant[0]} if meant else {}
    return found


def candidates(name: str, names: Iterable[str]) -> str:
    """A hint for a name that no channel has. A channel is never taken for it because it merely ends alike."""
    plain, wanted = {own: signal_name(own) for own in names}, signal_name(name)
    near = set(difflib.get_close_matches(wanted, list(plain.values()), 4, 0.7))
    ending = [own for own, spelt in plain.items() if spelt.endswith(f"_{wanted}")]
    found = ending or [own for own, spelt in plain.items() if spelt in near]
    found = found or [own for own, spelt in plain.items() if wanted in spelt]
    found = found or [own for own, spelt in plain.items() if spelt.rpartition("_")[2] == wanted.rpartition("_")[2]]
    if not found:
        return "vv log info lists the signals of a file"
    return f"it may be {some_of([f'`{own}`' for own in found], 8)}: write that, or give it this name with --signals"
