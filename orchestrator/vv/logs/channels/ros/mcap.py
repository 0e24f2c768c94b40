"""MCAP, through its own library. A file that is cut short is read as far as it goes."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from mcap.reader import SeekingReader
from mcap.records import Channel, Message, Schema
from mcap.stream_reader import StreamReader

from vv.logs.channels.ros.decoding import decoder
from vv.logs.channels.ros.topics import PUBLISHED, RECORDED, STAMPED, Decode, Record, TopicFile
from vv.logs.options import LogOptions

_MAGIC = b"\x89MCAP0\r\n"


class McapFile(TopicFile):
    """With an index, only the chunks that hold a wanted topic are read."""

    format = "MCAP"
    clocks = (RECORDED, STAMPED, PUBLISHED)

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self.count = 0
        self._decoders: dict[int, Decode] = {}
        with path.open("rb") as file:
            reader = SeekingReader(file)
            file.seek(-len(_MAGIC), os.SEEK_END)
            is_whole = file.tell() > 0 and file.read() == _MAGIC
            summary = reader.get_summary() if is_whole else None
        self.damage = "" if is_whole else "is cut short: its end is missing"
        self._is_indexed = bool(summary and summary.statistics and summary.chunk_indexes and summary.channels)
        if self._is_indexed and summary and summary.statistics:
            self.topics = {channel.topic for channel in summary.channels.values()}
            self.count = summary.statistics.message_count
            self.spans(summary.statistics.message_start_time, summary.statistics.message_end_time)
            return
        for _, channel, message in self._in_sequence():
            self.topics.add(channel.topic)
            self.count += 1
            self.spans(message.log_time, message.log_time)

    def _in_sequence(self) -> Iterator[tuple[Schema | None, Channel, Message]]:
        schemas, channels = {}, {}
        with self.path.open("rb") as file:
            try:
                for record in StreamReader(file, validate_crcs=True).records:
                    if isinstance(record, Schema):
                        schemas[record.id] = record
                    elif isinstance(record, Channel):
                        channels[record.id] = record
                    elif isinstance(record, Message) and not (self.damage and file.tell() == self.path.stat().st_size):
                        yield schemas.get(channels[record.channel_id].schema_id), channels[record.channel_id], record
            except Exception:
                if not self.damage:
                    raise

    def _by_index(self, topics: Collection[str]) -> Iterator[Any]:
        with self.path.open("rb") as file:
            yield from SeekingReader(file, validate_crcs=True).iter_messages(set(topics), log_time_order=False)

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        for schema, channel, message in self._by_index(topics) if self._is_indexed else self._in_sequence():
            if channel.topic in topics:
                if channel.id not in self._decoders:
                    name, form, text = (schema.name, schema.encoding, schema.data) if schema else ("", "", b"")
                    made = decoder(channel.message_encoding, name, form, text, "", self.options.signals)
                    self._decoders[channel.id] = made
                yield channel.topic, message.log_time, message.publish_time, self._decoders[channel.id], message.data
