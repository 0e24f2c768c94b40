"""Stand-ins for BeamNG and CARLA on loopback, which their real client libraries talk to.

Each moves a kinematic car in that simulator's own frame and signs. They test vv's calls, and not the simulators.
"""

import contextlib
import json
import math
import socket
import struct
import threading
import time

import msgpack


class Car:
    """In a right-handed frame, with steering positive to the left. It stops at a wall."""

    def __init__(self, x, y, z, heading):
        self.x, self.y, self.z, self.heading, self.speed, self.wall = x, y, z, heading, 0.0, math.inf
        self.throttle = self.brake = self.left = 0.0

    def move(self, dt):
        """Returns whether it hit the wall."""
        self.speed += 4 * self.throttle * dt
        self.speed = math.copysign(max(abs(self.speed) - 8 * self.brake * dt, 0), self.speed)
        self.heading += self.speed * math.tan(0.6 * self.left) / 2.8 * dt
        self.x, self.y = (
            self.x + self.speed * math.cos(self.heading) * dt,
            self.y + self.speed * math.sin(self.heading) * dt,
        )
        if has_hit := self.y > self.wall:
            self.y, self.speed = self.wall, 0.0
        return has_hit


def listen(serve):
    server = socket.create_server(("127.0.0.1", 0))

    def one(link):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError, struct.error):
            serve(link)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=one, args=(server.accept()[0],), daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return server


class StandIn:
    pace, wall = 1.0, math.inf  # of its clock; and the y of a wall

    def close(self):
        self.is_open = False
        for server in self.servers:
            with contextlib.suppress(OSError):
                server.shutdown(socket.SHUT_RDWR)
            server.close()

    @property
    def port(self):
        return self.servers[0].getsockname()[1]


class BeamNg(StandIn):
    ACKS = {  # noqa: RUF012
        "SetPhysicsDeterministic": "SetPhysicsDeterministic",
        "FPSLimit": "SetFPSLimit",
        "LoadScenario": "MapLoaded",
        "Pause": "Paused",
        "StartScenario": "ScenarioStarted",
        "StopScenario": "ScenarioStopped",
        "Step": "Stepped",
        "SetShiftMode": "ShiftModeSet",
        "Control": "Controlled",
        "SetLights": "LightsSet",
        "CreateCube": "CreatedCube",
        "SetWeatherPreset": "WeatherPresetChanged",
        "TimeOfDayChange": "TimeOfDayChanged",
        "OpenCamera": "OpenedCamera",
        "CloseCamera": "ClosedCamera",
        "SensorRequest": "SensorData",
        "GetBBoxCorners": "BBoxCorners",
        "GetPlayerVehicleID": "getPlayerVehicleID",
    }

    def __init__(self):
        self.last, self.servers = {}, [listen(self.serve), listen(self.serve)]

    def serve(self, link):
        file = link.makefile("rb")
        while True:
            asked = msgpack.unpackb(file.read(struct.unpack("!I", file.read(4))[0]))
            self.last[kind := asked["type"]] = asked
            answer = {"type": self.ACKS.get(kind, kind), "_id": asked["_id"], **(self.answer(kind, asked) or {})}
            link.sendall(struct.pack("!I", len(data := msgpack.packb(answer))) + data)

    def answer(self, kind, asked):
        match kind:
            case "Hello":
                return {"protocolVersion": asked["protocolVersion"]}
            case "GetSystemInfo" | "GetEnvironmentPaths":
                return {"os": {"type": "linux"}, "tech": True, "home": "/bng", "user": "/bng/user"}
            case "CreateScenario":
                self.things = {
                    one["class"]: one
                    for one in map(json.loads, asked["prefab"].replace("],]", "]]").strip().splitlines())
                }
                own, self.time, self.damage, self.gear = self.things["BeamNGVehicle"], 100.0, 0.0, 0
                turn = own["rotationMatrix"]  # by rows; one that is not turned faces -y, and turns are clockwise
                self.car = Car(*own["position"], -math.atan2(turn[3], turn[0]) - math.pi / 2)
                self.car.wall = self.wall
                return {"result": "levels/case.json"}
            case "GetCurrentVehicles" | "GetPlayerVehicleID":
                return {"result": {}, "id": 1, "vid": "ego"}
            case "StartVehicleConnection":
                return {"vid": "ego", "result": self.servers[1].getsockname()[1]}
            case "Control":
                self.gear = asked.get("gear", self.gear)
                self.car.throttle = asked["throttle"] * {2: 1, -1: -1}.get(self.gear, 0)
                self.car.brake, self.car.left = asked["brake"], -asked["steering"]
            case "Step":
                for _ in range(asked["count"]):
                    self.time += self.pace / self.last["FPSLimit"]["fps"]
                    self.damage += 500 * self.car.move(1 / self.last["FPSLimit"]["fps"])
            case "GetBBoxCorners":
                return {
                    "points": [self.at(x, y, z) for x in (2.0, -2.0) for y, z in ((-1, 0), (-1, 1), (1, 1), (1, 0))]
                }
            case "SensorRequest":
                ahead = [math.cos(self.car.heading), math.sin(self.car.heading), 0]
                state = {
                    "pos": self.at(0.5, 0.3, 0),
                    "dir": ahead,
                    "up": [0, 0, 1],
                    "vel": [self.car.speed * c for c in ahead],
                }
                pedals = {"throttle_input": abs(self.car.throttle), "brake_input": self.car.brake}
                known = {"state": {"state": state}, "timer": {"time": self.time}, "damage": {"damage": self.damage}}
                return {"data": {name: (known | {"electrics": {"values": pedals}})[name] for name in asked["sensors"]}}
            case "SendAdHocRequestCamera" | "IsAdHocPollRequestReadyCamera":
                return {"data": 1}
            case "CollectAdHocPollRequestCamera":
                return {"data": {"colour": bytes([200, 100, 0, 255]) * math.prod(self.last["OpenCamera"]["size"])}}

    def at(self, x, y, z):
        car, cos, sin = self.car, math.cos(self.car.heading), math.sin(self.car.heading)
        return [car.x + x * cos - y * sin, car.y + x * sin + y * cos, car.z + z]


class Carla(StandIn):
    def __init__(self):
        self.last, self.streams, self.actors, self.lock, self.is_open = {}, {}, {}, threading.RLock(), True
        self.episode, self.frame, self.time, self.car, self.made = 1, 0, 50.0, None, 1
        self.settings = [False, False, [False], True, 0.01, 10, 0.0, True, 3000.0, 2000.0, True]
        self.servers = [listen(self.serve), listen(self.subscribe)]
        threading.Thread(target=self.run_freely, daemon=True).start()

    def run_freely(self):
        while self.is_open:
            time.sleep(0.01)
            with self.lock:
                if not self.settings[0]:
                    self.tick(0.01)

    def subscribe(self, link):
        self.streams.setdefault(struct.unpack("<I", link.recv(4))[0], []).append(link)

    def token(self, stream):
        return struct.pack("<IHBB16s", stream, self.servers[1].getsockname()[1], 1, 1, bytes([127, 0, 0, 1]))

    def send(self, stream, kind, body):
        data = struct.pack("<QQd6f", kind, self.frame, self.time, *[0] * 6) + body
        for link in self.streams.get(stream, ()):
            with contextlib.suppress(OSError):
                link.sendall(struct.pack("<I", len(data)) + data)

    def tick(self, dt):
        self.frame, self.time = self.frame + 1, self.time + dt * self.pace
        has_hit, states = self.car and self.car.move(dt), b""
        for number, (actor, place, turn) in self.actors.items():
            name, speeds, pedals = actor[2][1], (0, 0, 0), b""
            if actor is self.vehicle:
                car = self.car
                place, turn = (car.x, -car.y, car.z), (0, -math.degrees(car.heading), 0)
                speeds = car.speed * math.cos(car.heading), -car.speed * math.sin(car.heading), 0
                pedals = struct.pack("<3f2?", abs(car.throttle), -car.left, car.brake, False, car.throttle < 0)
            elif "collision" in name and has_hit:
                self.send(number, 0, msgpack.packb([self.vehicle, self.vehicle, [1.0, 0.0, 0.0]]))
            elif "camera" in name:
                width, height = (int(own[2]) for own in sorted(actor[2][2]) if own[0].startswith("image_size"))
                self.send(
                    number, 13, struct.pack("<IIf", width, height, 60) + bytes([0, 100, 200, 255]) * width * height
                )
            states += (struct.pack("<IB15f", number, 1, *place, *turn, *speeds, *[0] * 6) + pedals).ljust(119, b"\0")
        self.send(1, 17, struct.pack("<Qdf3iI", self.episode, self.time, dt, 0, 0, 0, 0) + states)
        return self.frame

    def serve(self, link):
        unpacker = msgpack.Unpacker()
        while data := link.recv(1 << 16):
            unpacker.feed(data)
            for _, number, method, (_, *given) in unpacker:
                if method == "tick_cue":  # a sensor subscribes in the background
                    deadline = time.monotonic() + 5
                    while time.monotonic() < deadline and not all(
                        n in self.streams for n, (a, *_) in self.actors.items() if a[5]
                    ):
                        time.sleep(0.005)
                with self.lock:
                    self.last[method] = given
                    value = self.answer(method, *given)
                link.sendall(msgpack.packb([1, number, None, [[False]] if value is None else [[1, value]]]))

    def answer(self, method, *given):
        match method:
            case "version":
                return "0.9.16"
            case "get_episode_info":
                return [self.episode, [self.token(1)]]
            case "get_sensor_token":
                return [self.token(given[0])]
            case "get_episode_settings":
                return self.settings
            case "set_episode_settings":
                self.settings = given[0]
                return self.frame + 1 if not self.settings[0] else self.tick(0.0)
            case "tick_cue":
                return self.tick(self.settings[2][1])
            case "load_new_episode":
                self.episode, self.settings = self.episode + 1, [False, False, [False], *self.settings[3:]]
            case "get_required_files" | "query_lights_state":
                return []
            case "get_actor_definitions":
                optics = [
                    [name, kind, "1", [], True, False]
                    for name, kind in (("image_size_x", 2), ("image_size_y", 2), ("fov", 3))
                ]
                names = ("vehicle.tesla.model3", "static.prop.box", "sensor.other.collision", "sensor.camera.rgb")
                return [[index, name, "", optics if "camera" in name else []] for index, name in enumerate(names)]
            case "spawn_actor" | "spawn_actor_with_parent":
                return self.spawn(*given[:2])
            case "apply_control_to_vehicle":
                throttle, steer, self.car.brake, _, reverse, *_ = given[1]
                self.car.throttle, self.car.left = -throttle if reverse else throttle, -steer
            case "set_actor_target_velocity":
                self.car.speed = math.hypot(*given[1])
            case "get_actor_bounding_box":
                return self.actors[given[0]][0][3]
            case "destroy_actor":
                return bool(self.actors.pop(given[0]))

    def spawn(self, description, transform):
        self.made += 1
        (x, y, z), turn = transform
        extent = [2.0, 1.0, 0.5] if "vehicle" in description[1] else [0.5, 0.5, 0.5]
        token = self.token(self.made) if "sensor" in description[1] else b""
        actor = [self.made, 0, description, [[0.0, 0.0, 0.5], extent, [0.0, 0.0, 0.0]], b"", token]
        self.actors[self.made] = actor, (x, y, z), turn
        if "vehicle" in description[1]:
            self.vehicle, self.car = actor, Car(x, -y, z, -math.radians(turn[1]))
            self.car.wall = self.wall
        return actor
