"""The bags of ROS 2: one SQLite file, or a folder with an index and the files that the recording was split into."""

from __future__ import annotations

import contextlib
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath

import yaml
import zstandard

from vv.base.text import read_text
from vv.logs.channels.opening import BAG_INDEX
from vv.logs.channels.ros.decoding import decoder, message_files
from vv.logs.channels.ros.mcap import McapFile
from vv.logs.channels.ros.topics import Record, TopicFile
from vv.logs.options import LogOptions
from vv.project.reading.document import MAX_BYTES

_SQLITE = b"SQLite format 3\0"


class _Database(TopicFile):
    def __init__(self, path: Path, options: LogOptions, release: str) -> None:
        super().__init__(path, options)
        with path.open("rb") as file:
            header = file.read(100)
        page = int.from_bytes(header[16:18])
        if not header.startswith(_SQLITE) or len(header) < 100:
            raise self.refusal("it does not start as an SQLite file does, so it is cut short or of another format")
        if path.stat().st_size < (65536 if page == 1 else page) * int.from_bytes(header[28:32]):
            raise self.refusal("it is cut short: some of its pages are missing")
        journal = path.with_name(f"{path.name}-wal")
        if journal.exists() and journal.stat().st_size:
            self.damage = f"is cut short: its recorder left messages in {journal.name}"
        self._database = sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)
        ask = self._database.execute
        tables = {name for (name,) in ask("SELECT name FROM sqlite_master")}
        if "schema" in tables:
            release = release or (ask("SELECT ros_distro FROM schema").fetchone() or [""])[0]
        query = "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
        defined = {name: (form, text) for name, form, text in (ask(query) if "message_definitions" in tables else ())}
        self._connections = {}
        for number, topic, kind, encoding in ask("SELECT id, name, type, serialization_format FROM topics").fetchall():
            form, text = defined.get(kind, ("", ""))
            self._connections[number] = topic, decoder(encoding, kind, form, text.encode(), release, options.signals)
        self.topics = {topic for topic, _ in self._connections.values()}
        first, last, self.count = ask("SELECT min(timestamp), max(timestamp), count(*) FROM messages").fetchone()
        if self.count:
            self.spans(first, last)

    def close(self) -> None:
        self._database.close()

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        numbers = [number for number, (topic, _) in self._connections.items() if topic in topics]
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({','.join('?' * len(numbers))})"
        for number, time, content in self._database.execute(query, numbers):
            topic, decode = self._connections[number]
            yield topic, time, time, decode, content


class Rosbag2(TopicFile):
    """A folder that lacks a file or a message which its index counts is cut short."""

    format = "a ROS 2 bag"
    clocks = McapFile.clocks

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._stack = contextlib.ExitStack()
        folder = path.parent if path.name == BAG_INDEX else path
        index = (
            yaml.safe_load(read_text(folder / BAG_INDEX, MAX_BYTES))["rosbag2_bagfile_information"]
            if folder.is_dir()
            else {}
        )
        listed = [folder / PurePosixPath(name.replace("\\", "/")).name for name in index.get("relative_file_paths", ())]
        self._is_packed = str(index.get("compression_mode", "")).lower() == "message"
        paths = [own for own in listed if own.exists()] if index else [path]
        self.files = [*([folder / BAG_INDEX] if index else []), *paths, *message_files(options.signals.messages)]
        self._parts = [self._part(own, index.get("ros_distro", "")) for own in paths]
        for part in self._parts:
            self.topics |= part.topics
            self.damage = self.damage or part.damage
            if part.first is not None and part.last is not None:
                self.spans(part.first, part.last)
        count = sum(part.count for part in self._parts)
        if absent := [own.name for own in listed if own not in paths]:
            self.damage = f"is cut short: {absent[0]} is missing"
        elif count < index.get("message_count", 0):
            self.damage = f"is cut short: it holds {count:,} of its {index['message_count']:,} messages"
        elif index and (
            more := sorted({*folder.glob("*.db3"), *folder.glob("*.mcap")} - {*listed, *map(_bare, listed)})
        ):
            self.damage = f"is cut short: {BAG_INDEX} does not list {more[0].name}"

    def _part(self, path: Path, release: str) -> McapFile | _Database:
        if path != _bare(path):
            unpacked = Path(self._stack.enter_context(tempfile.TemporaryDirectory()), path.stem)
            with path.open("rb") as source, unpacked.open("wb") as target:
                zstandard.ZstdDecompressor().copy_stream(source, target)
            path = unpacked
        part = McapFile(path, self.options) if path.suffix == ".mcap" else _Database(path, self.options, release)
        self._stack.callback(part.close)
        return part

    def close(self) -> None:
        self._stack.close()

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        unpack = zstandard.ZstdDecompressor().decompress
        for part in self._parts:
            for topic, recorded, published, decode, content in part.records(topics):
                yield topic, recorded, published, decode, unpack(content) if self._is_packed else content


def _bare(path: Path) -> Path:
    return path.with_suffix("") if path.suffix == ".zstd" else path
