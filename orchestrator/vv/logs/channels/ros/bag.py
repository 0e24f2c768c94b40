"""The bags of ROS 1, through rosbags."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

from rosbags.rosbag1 import Reader, ReaderError

from vv.logs.channels.ros.decoding import decoder
from vv.logs.channels.ros.topics import Record, TopicFile
from vv.logs.options import LogOptions


class BagFile(TopicFile):
    """Its index is at its end, so one that is cut short cannot be read."""

    format = "a ROS 1 bag"

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._reader = Reader(path)
        try:
            self._reader.open()
        except ReaderError as error:
            if "index" not in str(error):
                raise
            raise self.refusal("it is cut short: its index is missing", "rosbag reindex saves what there is") from None
        self.topics = {connection.topic for connection in self._reader.connections}
        if self._reader.chunk_infos:
            self.spans(self._reader.start_time, self._reader.end_time - 1)

    def close(self) -> None:
        self._reader.close()

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        chosen = [connection for connection in self._reader.connections if connection.topic in topics]
        decoders = {
            own.id: decoder("ros1", own.msgtype, "ros1msg", own.msgdef.data.encode(), "", self.options.signals)
            for own in chosen
        }
        for connection, time, content in self._reader.messages(chosen) if chosen else ():
            yield connection.topic, time, time, decoders[connection.id], content
