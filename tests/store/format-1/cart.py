import random

import vv


class Cart:
    version = "1"

    def __init__(self):
        self.signals = {"speed": "m/s", "position": "m"}
        self.commands = {"accel": "m/s^2"}

    def reset(self, case):
        self.case, self.noise = case, random.Random(case.seed)
        self.speed = self.position = 0.0
        return {"speed": 0.0, "position": 0.0}

    def step(self, commands):
        self.speed += (commands["accel"] - 9.81 * self.case.parameters.get("slope", 0)) * self.case.step
        self.position += self.speed * self.case.step
        return {"speed": self.speed, "position": self.position + self.noise.gauss(0, 1e-3)}


vv.run_simulator(Cart())
