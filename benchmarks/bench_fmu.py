"""An FMU as the simulator, against the same plant in Python. Both take ten Runge-Kutta sub-steps in a step."""

from __future__ import annotations

import importlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import ROOT, VV, Figure, cost_of

FILES = {
    "law.py": """
class Law:
    def step(self, t, inputs):
        return {"accel": 0.5 * (2 + (t % 20 < 10) - inputs["speed"])}
""",
    "cart.py": """
class Cart:
    signals, commands = {"x": "m", "speed": "m/s"}, {"accel": "m/s^2"}

    def reset(self, case):
        self.x, self.speed, self.h, self.slope = 0.0, 0.0, case.step / 10, case.parameters["slope"]
        return {"x": 0.0, "speed": 0.0}

    def slopes(self, x, v, accel):
        return v, accel - 9.81 * self.slope - 0.1 * v

    def step(self, commands):
        x, v, h, u = self.x, self.speed, self.h, commands["accel"]
        for _ in range(10):
            a = self.slopes(x, v, u)
            b = self.slopes(x + h / 2 * a[0], v + h / 2 * a[1], u)
            c = self.slopes(x + h / 2 * b[0], v + h / 2 * b[1], u)
            d = self.slopes(x + h * c[0], v + h * c[1], u)
            x, v = x + h / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0]), v + h / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1])
        self.x, self.speed = x, v
        return {"x": x, "speed": v}
""",
    "architecture.yaml": """components:
- {id: LAW, inputs: [speed], outputs: {accel: m/s^2}, use: "law.py:Law"}
- {id: CART, kind: simulator, inputs: [accel], outputs: {x: m, speed: m/s}}
""",
    "requirements.yaml": """requirements: [{id: R, text: It shall stay slow., implemented_by: LAW, verified_by: V}]
verifiers: [{id: V, check: max(speed) < 4 m/s}]
""",
}
MATRIX = """architecture: architecture.yaml
requirements: requirements.yaml
parameters: {slope: {range: [0, 0.05], levels: 32}}
step: 0.1 s
stop: {after: 90 s}
simulator: """


def figures() -> Iterator[Figure]:
    sys.path.append(str(ROOT / "tests"))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, text in FILES.items():
            (folder / name).write_text(text)
        importlib.import_module("fmus").build(folder / "cart.fmu", "CART", 2, ("-DRK4",))

        def seconds(simulator: str, repeats: int = 2) -> float:
            (folder / "matrix.yaml").write_text(MATRIX + simulator)
            return min(
                cost_of([*VV, "run", "matrix.yaml", "--fresh", "--no-pdf"], folder).seconds for _ in range(repeats)
            )

        python, fmu = seconds('{use: "cart.py:Cart"}'), "{use: cart.fmu, with: {air.drag: 0.1, fmi: {interface: %s}}}"
        for what, options, at_most in (
            ("Co-simulation, with the check of its step", "co_simulation", 1.2),
            ("Co-simulation without it", "co_simulation, check_step: false", 1.2),
            ("Model exchange, in which CVode starts anew at each new input", "model_exchange", None),
        ):
            own = seconds(fmu % options, 2 if at_most else 1)
            yield Figure(what, f"{own:.1f} s / {python:.1f} s", own / python, at_most)
