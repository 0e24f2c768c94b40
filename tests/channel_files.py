"""Write small recordings in each binary format, with the formats' own libraries where they have a writer."""

import json
import struct
from pathlib import Path

import numpy as np

EPOCH = 1_900_000_000 * 10**9


def json_mcap(path, messages, **options):
    """Each message is (topic, seconds, mapping)."""
    from mcap.writer import Writer

    with Path(path).open("wb") as file:
        writer = Writer(file, **options)
        writer.start()
        channels = {topic: writer.register_channel(topic, "json", 0) for topic in {m[0]: 0 for m in messages}}
        for topic, time, message in sorted(messages, key=lambda m: m[1]):
            stamp = EPOCH + round(time * 1e9)
            writer.add_message(channels[topic], stamp, json.dumps(message).encode(), stamp)
        writer.finish()
    return Path(path)


def ros_bag(path, messages, storage="SQLITE3", compression=None):
    """Each message is (topic, seconds, a function from the types to the message). A .bag is of ROS 1."""
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    is_old = str(path).endswith(".bag")
    store = get_typestore(Stores.ROS1_NOETIC if is_old else Stores.ROS2_HUMBLE)
    writer = (
        rosbag1.Writer(path)
        if is_old
        else rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    )
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for topic, time, make in sorted(messages, key=lambda m: m[1]):
            message = make(store.types)
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            content = (store.serialize_ros1 if is_old else store.serialize_cdr)(message, kind)
            writer.write(connections[topic], EPOCH + round(time * 1e9), content)
    return Path(path)


def number(value):
    return lambda types: types["std_msgs/msg/Float64"](value)


def header(types, stamp):
    return types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](int(stamp), round(stamp % 1 * 1e9)), "")


def temperature(value, stamp):
    return lambda types: types["sensor_msgs/msg/Temperature"](header(types, stamp), value, 0.0)


def mdf(path, *groups, version="4.10"):
    """Each group is (name, [asammdf.Signal])."""
    from asammdf import MDF

    with MDF(version=version) as file:
        for name, signals in groups:
            file.append(signals, acq_name=name)
        return Path(file.save(path, overwrite=True))


def can_mdf(path, frames):
    """Each frame is (seconds, id, bytes)."""
    from asammdf import Signal
    from asammdf.blocks.source_utils import Source

    fields = [("BusChannel", "u1"), ("ID", "<u4"), ("IDE", "u1"), ("DLC", "u1"), ("DataLength", "u1")]
    kind = np.dtype([*((f"CAN_DataFrame.{name}", own) for name, own in fields), ("CAN_DataFrame.DataBytes", "u1", 8)])
    rows = np.array(
        [(1, number, 0, len(data), len(data), list(data.ljust(8, b"\0"))) for _, number, data in frames], kind
    )
    source = Source("CAN", "CAN", "", Source.SOURCE_BUS, Source.BUS_TYPE_CAN)
    signal = Signal(rows, np.array([time for time, _, _ in frames]), name="CAN_DataFrame", source=source)
    from asammdf import MDF

    with MDF(version="4.10") as file:
        file.append([signal], acq_name="CAN_DataFrame", acq_source=source)
        file.groups[0].channel_group.flags = 6  # a plain bus event
        return Path(file.save(path, overwrite=True))


def ulog(path, samples, dropouts=()):
    """Each sample is (topic, instance, seconds, value), and each dropout (seconds, milliseconds)."""

    def message(kind, content):
        return struct.pack("<HB", len(content), ord(kind)) + content

    topics = list(dict.fromkeys(sample[:2] for sample in samples))
    parts = [b"ULog\x01\x12\x35\x01" + struct.pack("<Q", 5_000_000), message("B", bytes(40))]
    parts += [message("F", f"{name}:uint64_t timestamp;float z;".encode()) for name in {t[0]: 0 for t in topics}]
    parts += [message("A", struct.pack("<BH", own, n) + name.encode()) for n, (name, own) in enumerate(topics)]
    events = [
        (time, message("D", struct.pack("<HQf", topics.index((name, own)), 5_000_000 + round(time * 1e6), value)))
        for name, own, time, value in samples
    ]
    events += [(time, message("O", struct.pack("<H", length))) for time, length in dropouts]
    Path(path).write_bytes(b"".join([*parts, *(content for _, content in sorted(events, key=lambda e: e[0]))]))
    return Path(path)
