"""MCAP, through its own library. A file that is cut short is read as far as it goes."""

from __future__ import annotations

import os
import struct
from collections.abc import Collection, Iterator
from pathlib import Path

from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.records import Channel, Chunk, Message, Schema
from mcap.stream_reader import StreamReader, get_chunk_data_stream
from mcap.summary import Summary

from vv.logs.channels.ros.decoding import decoder
from vv.logs.channels.ros.topics import PUBLISHED, RECORDED, STAMPED, Decode, Record, TopicFile
from vv.logs.options import LogOptions

_MAGIC = b"\x89MCAP0\r\n"
_RECORD, _MESSAGE = struct.Struct("<BQ"), struct.Struct("<H4xQQ")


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
        self._index = summary if summary and summary.statistics and summary.chunk_indexes and summary.channels else None
        if self._index and summary and summary.statistics:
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

    def _decoder(self, channel: Channel, schema: Schema | None) -> Decode:
        if channel.id not in self._decoders:
            name, form, text = (schema.name, schema.encoding, schema.data) if schema else ("", "", b"")
            self._decoders[channel.id] = decoder(channel.message_encoding, name, form, text, "", self.options.signals)
        return self._decoders[channel.id]

    def _by_index(self, summary: Summary, topics: Collection[str]) -> Iterator[Record]:
        """The library would make an object of each message of each topic, which takes four times as long."""
        wanted = {
            number: (own.topic, self._decoder(own, summary.schemas.get(own.schema_id)))
            for number, own in summary.channels.items()
            if own.topic in topics
        }
        with self.path.open("rb") as file:
            for index in summary.chunk_indexes:
                if index.message_index_offsets and wanted.keys().isdisjoint(index.message_index_offsets):
                    continue
                file.seek(index.chunk_start_offset + _RECORD.size)
                stream, size = get_chunk_data_stream(Chunk.read(ReadDataStream(file)), validate_crc=True)
                content, place = stream.read(size), 0
                while place < size:
                    kind, length = _RECORD.unpack_from(content, place)
                    start, place = place + _RECORD.size, place + _RECORD.size + length
                    if kind == Opcode.MESSAGE:
                        number, recorded, published = _MESSAGE.unpack_from(content, start)
                        if own := wanted.get(number):
                            yield own[0], recorded, published, own[1], content[start + _MESSAGE.size : place]

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        if self._index:
            return self._by_index(self._index, topics)
        return (
            (channel.topic, message.log_time, message.publish_time, self._decoder(channel, schema), message.data)
            for schema, channel, message in self._in_sequence()
            if channel.topic in topics
        )
