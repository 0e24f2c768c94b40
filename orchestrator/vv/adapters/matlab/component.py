"""A MATLAB function as a variant: `python -m vv.adapters.matlab.component FILE`."""

from __future__ import annotations

import array
import contextlib
import os
import select
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vv.adapters.matlab import wire
from vv.adapters.matlab.plugin import program
from vv.adapters.matlab.signature import mismatches, read_signature
from vv.base.folders import SCRATCH
from vv.base.hashing import hash_file
from vv.protocol.authoring import CannotSimulate
from vv.protocol.component_host import serve_component
from vv.protocol.messages import Ready, Setup

_SETUP, _NUMBERS, _VALUES = range(3)
_SERVER = Path(__file__).with_name("vv_serve.m")


class Interpreter:
    """MATLAB or Octave, behind two named pipes. What the function prints cannot get in their way."""

    def __init__(self, folder: Path) -> None:
        pipes, command = Path(tempfile.mkdtemp(dir=os.environ.get(SCRATCH))), program()
        self.name = "Octave" if "octave" in Path(command).name.lower() else "MATLAB"
        paths = {"VV_REQUESTS": pipes / "requests", "VV_ANSWERS": pipes / "answers"}
        for path in paths.values():
            os.mkfifo(path)
        # Open for both ways, so that neither side waits for the other to open its end.
        self._requests, self._answers = (os.open(path, os.O_RDWR) for path in paths.values())
        flags = ["--no-gui", "--quiet", "--norc", "--no-history", "--eval"] if self.name == "Octave" else ["-batch"]
        env = {name: str(path) for name, path in {**paths, "VV_FOLDER": folder, "VV_SERVER": _SERVER.parent}.items()}
        start = "addpath(getenv('VV_SERVER')); vv_serve"
        self._process = subprocess.Popen([command, *flags, start], env=os.environ | env)

    def _read(self, count: int) -> array.array[float]:
        data = bytearray()
        while len(data) < 8 * count:
            if select.select([self._answers], [], [], 0.2)[0]:
                data += os.read(self._answers, 8 * count - len(data))
            elif self._process.poll() is not None:
                raise CannotSimulate(f"{self.name} ended with code {self._process.returncode}")
        return array.array("d", data)

    def answer(self) -> Any:
        return wire.decode(iter(self._read(int(self._read(1)[0]))))

    def ask(self, numbers: list[float]) -> list[Any]:
        data = memoryview(array.array("d", [len(numbers), *numbers])).cast("B")
        while data:
            data = data[os.write(self._requests, data) :]
        if isinstance(answer := self.answer(), str):
            raise CannotSimulate(f"{self.name}: {answer}")
        return list(answer)

    def close(self) -> None:
        os.close(self._requests)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        self._process.kill()


class MatlabComponent:
    """Its arguments and results are bound by their names."""

    most_cases = 0
    warnings: list[str] | None = None

    def __init__(self, path: Path) -> None:
        self._path, self._signature = path, read_signature(path)
        self._interpreter = Interpreter(path.absolute().parent)
        self.name = path.name
        self.version = f"{self._interpreter.name} {self._interpreter.answer()} {hash_file(_SERVER)[:8]}"

    def set_up(self, setup: Setup) -> Ready:
        arguments, results = self._signature.arguments, self._signature.results
        for message, hint in mismatches(self._signature, setup.input_units, setup.output_units, setup.settings):
            raise CannotSimulate(f"{self._signature.where}: {message}; {hint}")
        fixed = {"dt": setup.step, "settings": setup.settings, **setup.settings}
        self._changing = [n for n in arguments if n in setup.input_units or (n in ("t", "inputs") and n not in fixed)]
        self._wanted = [name for name in results if name in setup.output_units or name == "outputs"]
        has_state = "state" in arguments and "state" not in (*setup.input_units, *setup.settings)
        numbers: list[float] = [_SETUP]
        plan = {
            "name": self._path.stem,
            "seed": setup.seed,
            "arguments": tuple(fixed.get(name, np.zeros((0, 0))) for name in arguments),
            "changing": [arguments.index(name) + 1 for name in self._changing],
            "results": len(results),
            "wanted": [results.index(name) + 1 for name in self._wanted],
            "state_in": arguments.index("state") + 1 if has_state else 0,
            "state_out": results.index("state") + 1 if has_state else 0,
        }
        wire.encode(plan, numbers)
        self._interpreter.ask(numbers)
        return Ready()

    def step(self, time: float, inputs: dict[str, Any]) -> Mapping[str, Any]:
        known = {"t": time, "inputs": inputs, **inputs}
        values = tuple(known[name] for name in self._changing)
        is_plain = all(type(value) in (float, int) for value in values)
        message: list[float] = [_NUMBERS, *values] if is_plain else [_VALUES]
        if not is_plain:
            wire.encode(values, message)
        outputs = dict(zip(self._wanted, self._interpreter.ask(message), strict=True))
        gathered = outputs.pop("outputs") if isinstance(outputs.get("outputs"), dict) else {}
        return {**gathered, **outputs}

    def close(self) -> None:
        self._interpreter.close()


if __name__ == "__main__":
    serve_component(lambda: MatlabComponent(Path(sys.argv[1])))
