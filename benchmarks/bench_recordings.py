"""Two signals of a 500 MB recording: all of `vv verify`, against a program that only reads them with the library."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import VV, Figure, cost_of

WRITERS = {
    "drive.mcap": """
import numpy as np
from pathlib import Path
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
store = get_typestore(Stores.ROS2_HUMBLE)
types, noise = store.types, np.random.default_rng(1).random(1080, np.float32)
with Writer("bag", version=9, storage_plugin=StoragePlugin.MCAP) as writer:
    kinds = {"/speed": "std_msgs/msg/Float64", "/gap": "std_msgs/msg/Float64", "/scan": "sensor_msgs/msg/LaserScan"}
    topics = {topic: writer.add_connection(topic, kind, typestore=store) for topic, kind in kinds.items()}
    header = types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](0, 0), "lidar")
    scan = bytes(store.serialize_cdr(types[kinds["/scan"]](header, *[0.0] * 7, noise, noise), kinds["/scan"]))
    for row in range(225_000):
        for topic in ("/speed", "/gap"):
            writer.write(topics[topic], row * 10**7, b"\\0\\1\\0\\0" + noise[row % 1080].astype("<f8").tobytes())
        if row % 4 == 0:
            writer.write(topics["/scan"], row * 10**7, scan)
next(Path("bag").glob("*.mcap")).rename("drive.mcap")
""",
    "drive.mf4": """
import numpy as np
from asammdf import MDF, Signal
chance, file = np.random.default_rng(1), MDF()
for group, first in enumerate(["speed_data", "gap_data", "a", "b"]):
    times = np.arange(315_000) / 100 + group / 1000
    file.append([Signal(chance.random(len(times)), times, name=f"{first}{n or ''}") for n in range(49)])
file.save("drive.mf4")
""",
}
READERS = {
    "drive.mcap": """
from pathlib import Path
from rosbags.highlevel import AnyReader
with AnyReader([Path("drive.mcap")]) as bag:
    chosen = [own for own in bag.connections if own.topic in ("/speed", "/gap")]
    print(max(bag.deserialize(data, own.msgtype).data for own, _, data in bag.messages(chosen)))
""",
    "drive.mf4": """
from asammdf import MDF
print([signal.samples.max() for signal in MDF("drive.mf4").select(["speed_data", "gap_data"])])
""",
}
REQUIREMENTS = """requirements: [{id: R, verified_by: [V1, V2]}]
verifiers: [{id: V1, check: always(speed_data < 2)}, {id: V2, check: always(gap_data < 2)}]
"""


def figures() -> Iterator[Figure]:
    for name, writer in WRITERS.items():
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            (folder / "r.yaml").write_text(REQUIREMENTS)
            cost_of([sys.executable, "-c", writer], folder)
            peer, own = (
                min((cost_of(command, folder) for _ in range(2)), key=lambda cost: cost.seconds)
                for command in ([sys.executable, "-c", READERS[name]], [*VV, "verify", "r.yaml", name, "--no-pdf"])
            )
            what = f"{name}, {(folder / name).stat().st_size / 1e6:.0f} MB"
            yield Figure(what, f"{own.seconds:.1f} s / {peer.seconds:.1f} s", own.seconds / peer.seconds, 1.5)
            yield Figure(f"{what}: memory, against 1 GB", f"{own.megabytes:.0f} MB", own.megabytes / 1000, 1.0)
