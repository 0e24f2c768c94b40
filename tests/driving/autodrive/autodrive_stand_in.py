"""Stands in for the AutoDRIVE Simulator, with the quirks of its wire. It shares no code with the adapter.

A vehicle drives by the wall clock, along a heading of 4 rad from (100, -50), and hits something after 1 m.
It steers as a bicycle does, and reaches each speed at once.
"""

import argparse
import base64
import contextlib
import io
import json
import math
import os
import random
import struct
import time

from PIL import Image
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

KEYS = (
    *(f"V1 {key}" for key in ("Throttle", "Steering", "Brake", "Handbrake", "Headlights", "CoSim")),
    *(f"V1 {key}" for key in ("PosX", "PosY", "PosZ", "RotX", "RotY", "RotZ", "RotW")),
    *("Auto Time", "Time Scale", "Time", "Weather", "Clouds", "Fog", "Rain", "Snow"),
)
HOME, HEADING, FULL_SPEED, OBSTACLE = (100.0, -50.0, 7.0), 4.0, 10.0, 1.0
WHEELBASE, MILE_AN_HOUR = 2.5, 0.44704


def picture(colour):
    """A flat colour over noise, so that two of them make a message of over 1 MiB."""
    image = Image.frombytes("RGB", (1280, 720), random.Random(0).randbytes(1280 * 720 * 3))
    image.paste(colour, (0, 0, 160, 160))
    image.save(content := io.BytesIO(), "JPEG", quality=80)
    return base64.b64encode(content.getvalue()).decode()


POINTS = [(1.1, 2.2, 3.3), (4.4, 5.5, -0.6), (7.7, -8.8, 0.9), (10.1, 0.2, -1.3)]


def scan(points, size):
    """After x, y and z: padding, intensity and ring; then azimuth, distance, type of return and time stamp."""
    records = (
        struct.pack("<3f4xfH2x2fB7xd", *point, 80.0, ring, 0.5, math.hypot(*point), 1, 12.5)[:size]
        for ring, point in enumerate(points)
    )
    return b"".join(records)


class StandIn:
    def __init__(self, newer=False, comma=False, cameras=False, needs=(), quits_after=None, **quirks):
        self.newer, self.comma, self.quits_after = newer, comma, quits_after
        self.manual, self.inertial, self.gravity, self.throttle_limit = False, False, 0.0, 1.0
        self.clock, self.clock_rate, self.longest_frame = time.monotonic, 1.0, math.inf
        self.scan, self.place, self.heading = scan(POINTS, 12), HOME[:2], HEADING
        vars(self).update(quirks)
        self.needs = (*KEYS, *needs, *(["Reset"] if newer else []))
        self.frames = {}
        if cameras:
            self.frames = {"V1 Left Camera Image": picture("red"), "V1 Right Camera Image": picture("blue")}
        self.travelled = self.speed = self.steering = 0.0
        self.pedals, self.collisions = [0.0, 0.0, 0.0], 2  # it has been driven before
        self.heard, self.pongs, self.largest, self.then = [], 0, 0, self.clock()

    def number(self, text):
        """As C# reads it: where a comma is the decimal sign, a point groups thousands."""
        return float(text.replace(".", "").replace(",", ".") if self.comma else text.replace(",", ""))

    def text(self, *values):
        return " ".join(f"{value:.4f}" for value in values).replace(".", "," if self.comma else ".")

    @property
    def curvature(self):
        return math.tan(self.steering) / WHEELBASE

    def obey(self, commands):
        assert all(isinstance(value, str) for value in commands.values())
        now, before = self.clock(), self.travelled
        moved = self.speed * min((now - self.then) * self.clock_rate, self.longest_frame)
        self.travelled, self.then = before + moved, now
        turned = moved * self.curvature
        chord, along = 2 * math.sin(turned / 2) / self.curvature if turned else moved, self.heading + turned / 2
        self.place = self.place[0] + chord * math.cos(along), self.place[1] + chord * math.sin(along)
        self.heading = (self.heading + turned) % math.tau
        self.collisions += before < OBSTACLE <= self.travelled
        if self.manual:  # nobody is at the keyboard
            self.pedals, self.steering = [0.0, 0.0, 0.0], 0.0
            return
        if self.newer and {"True": True, "False": False}[commands["Reset"]]:
            self.travelled, self.place, self.heading = 0.0, HOME[:2], HEADING
        for key in ("V1 Headlights", "V1 CoSim", "Weather"):
            int(commands[key])
        if int(commands["V1 CoSim"]):
            return
        self.pedals = [self.number(commands[f"V1 {name}"]) for name in ("Throttle", "Brake", "Handbrake")]
        self.pedals[0] = min(self.pedals[0], self.throttle_limit)
        self.steering = self.number(commands["V1 Steering"]) * 0.5
        self.speed = 0.0 if any(self.pedals[1:]) else FULL_SPEED * self.pedals[0]

    def telemetry(self):
        (x, y), yaw_rate = self.place, self.speed * self.curvature
        inward = self.speed * yaw_rate if self.inertial else 0  # in the body's frame, a steady turn changes nothing
        ticks = 500 + int(self.travelled * 100)
        values = dict(zip(("V1 Throttle", "V1 Brake", "V1 Handbrake"), map(self.text, self.pedals), strict=True))
        values |= {
            "V1 Steering": self.text(self.steering),
            "V1 Collisions": str(self.collisions),
            "V1 Encoder Ticks": f"{ticks} {ticks + 7}",
            "V1 Encoder Angles": self.text(ticks * 0.3927, ticks * 0.3927),
            "V1 Position": self.text(x, y, HOME[2]),
            "V1 Orientation Quaternion": self.text(0, 0, math.sin(self.heading / 2), math.cos(self.heading / 2)),
            "V1 Orientation Euler Angles": self.text(math.tau - 0.1, 0, self.heading),
            "V1 Angular Velocity": self.text(0, -yaw_rate * math.sin(0.1), yaw_rate * math.cos(0.1)),
            "V1 Linear Acceleration": self.text(1.5, inward * math.cos(0.1), inward * math.sin(0.1) + self.gravity),
            "V1 LIDAR Pointcloud": base64.b64encode(self.scan).decode(),
        }
        rounded = round(abs(self.speed) / MILE_AN_HOUR) * MILE_AN_HOUR
        values |= self.frames | ({"V1 Speed": self.text(rounded)} if self.newer else {})
        message = "42" + json.dumps(["Bridge", values])
        self.largest = max(self.largest, len(message))
        return message

    def dial(self, ip, port):
        """It tries until somebody listens, speaks first, and never sends 40."""
        for _ in range(6000):
            with contextlib.suppress(ConnectionRefusedError):
                link = connect(f"ws://{ip}:{port}/socket.io/?EIO=4&transport=websocket", proxy=None, ping_interval=None)
                break
            time.sleep(0.01)
        else:
            raise TimeoutError(f"nobody listens on port {port}")
        with link, contextlib.suppress(ConnectionClosed):
            link.send(self.telemetry())
            for frame in link:
                self.pongs += frame == "3"
                if frame.startswith("42"):
                    event, commands = json.loads(frame[2:])
                    self.heard.append(commands)
                    if event != "Bridge" or any(key not in commands for key in self.needs):
                        continue  # with no error
                    if len(self.heard) - self.pongs > 2 or len(self.heard) == self.quits_after:
                        link.send("41")
                        link.send("1")
                        return
                    self.obey(commands)
                    link.send("2")
                    link.send(self.telemetry())


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for flag in ("-batchmode", "-nographics"):
        parser.add_argument(flag, action="store_true")
    for flag in ("-ip", "-port"):
        parser.add_argument(flag, required=True)
    flags = parser.parse_args()
    with open("launches.log", "a") as log:  # noqa: PTH123
        print(os.getpid(), flags.port, flags.batchmode, file=log)
    if not flags.batchmode:
        raise SystemExit("nobody presses the button to connect")
    StandIn().dial(flags.ip, flags.port)
