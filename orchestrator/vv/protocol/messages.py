"""The messages of protocol 1, for simulators and components, and their two encodings. No I/O happens here."""

from __future__ import annotations

import base64
import json
import sys
from typing import Any

import msgspec

PROTOCOL = 1
ANY_UNIT = "?"  # in a hello: it states none, so the architecture's is taken
MAX_MESSAGE_BYTES = 64 << 20


class SimulatorFault(Exception):
    """The simulator crashed, hung or broke the protocol. Another try may go better."""


ANY_NAME = "*"  # in the hello of a simulator of vv's own: it has whatever is asked for, in the unit that is asked for


class Hello(msgspec.Struct, tag="hello", omit_defaults=True):
    """The first message of a simulator or a component: who it is, and what it offers."""

    protocol: int
    name: str = ""
    version: str | int | float | None = None
    capabilities: list[str] = []
    signals: dict[str, str | int] = {}  # a plain number's unit may arrive as the number 1
    commands: dict[str, str | int] = {}
    inputs: dict[str, str | int] = {}  # a component's, if it states their units
    outputs: dict[str, str | int] = {}


class Reset(msgspec.Struct, tag="reset", omit_defaults=True):
    """What a simulator is told at the start of a case."""

    scenario: dict[str, Any]
    parameters: dict[str, Any]
    seed: int
    step: float
    signals: list[str]
    periods: dict[str, float] = {}
    units: dict[str, str] = {}  # of the signals; this and the next go only to a simulator that offers ANY_NAME
    steps: int = 0  # at most


class Step(msgspec.Struct, tag="step"):
    """The commands for one step."""

    commands: dict[str, Any]


class State(msgspec.Struct, tag="state", omit_defaults=True):
    """The signals after a reset or a step."""

    time: float
    signals: dict[str, Any]
    done: str | None = None
    warnings: list[str] | None = None  # about the case, in place of those that it has sent so far


class Error(msgspec.Struct, tag="error"):
    """Sent in place of any answer, by a peer that cannot go on."""

    message: str = ""


class Requests(msgspec.Struct, tag="batch"):
    """With the capability `batch`: a message for each of several cases that run side by side, or None."""

    messages: list[Reset | Step | None]


class Answers(msgspec.Struct, tag="batch"):
    """The answer to `Requests`, in the same order."""

    messages: list[State | Error | None]


class Setup(msgspec.Struct, tag="reset"):
    """What a component that is a program is told at the start of a case."""

    settings: dict[str, Any]
    seed: int
    step: float
    input_units: dict[str, str] = {}  # the architecture's signals
    output_units: dict[str, str] = {}


class Ready(msgspec.Struct, tag="ready"):
    """A component's answer to `Setup`."""


class Inputs(msgspec.Struct, tag="step"):
    """A component's inputs at one time."""

    time: float
    inputs: dict[str, Any]


class KeyedInputs(msgspec.Struct, tag="step_each"):
    """With the capability `for_each`: the inputs of many instances, which `Outputs` answers by the same keys."""

    time: float
    end: list[str]  # the instances to drop first
    start: dict[str, int]  # those to make, each with its seed
    inputs: dict[str, dict[str, Any]]


class Outputs(msgspec.Struct, tag="outputs", omit_defaults=True):
    """A component's answer to `Inputs`."""

    time: float  # of the step that it answers
    outputs: dict[str, Any]
    warnings: list[str] | None = None


FromComponent = Hello | Ready | Outputs | Error
FromSimulator = Hello | State | Error | Answers
ToComponent = Setup | Inputs
ToSimulator = Reset | Step | Requests


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, in the form that they take on the wire."""
    if not hasattr(value, "dtype"):
        raise TypeError(f"a {type(value).__name__} cannot be sent")
    if not value.shape or value.dtype.kind not in "biuf":
        return value.tolist()
    little = value.astype(value.dtype.newbyteorder("<"), copy=False)
    return {"dtype": value.dtype.name, "shape": value.shape, "data": little.tobytes()}


class Codec:
    """Encodes any message, and decodes those of the given kinds."""

    def __init__(self, kinds: Any) -> None:
        self._kinds = kinds
        self._json = msgspec.json.Encoder(enc_hook=_plain), msgspec.json.Decoder(kinds)
        self._pack = msgspec.msgpack.Encoder(enc_hook=_plain), msgspec.msgpack.Decoder(kinds)

    def encode(self, message: msgspec.Struct, binary: bool) -> bytes:
        return (self._pack if binary else self._json)[0].encode(message)

    def decode(self, data: bytes, binary: bool) -> Any:
        try:
            return (self._pack if binary else self._json)[1].decode(data)
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            cause = error
        if not binary:
            try:  # Python's json module writes NaN and Infinity, which JSON itself lacks
                return msgspec.convert(json.loads(data), self._kinds)
            except msgspec.ValidationError as error:
                cause = error
            except (ValueError, RecursionError):
                pass
        raise SimulatorFault(f"sent a malformed message ({cause}): {bytes(data[:80])!r}")


def with_arrays(value: Any) -> Any:
    """A data signal's value, with each array that it holds as a NumPy array."""
    if type(value) is list:
        return [with_arrays(item) if type(item) in (list, dict) else item for item in value]
    if type(value) is not dict:
        return value
    if "dtype" in value and "shape" in value and "data" in value:
        return _array(value)
    return {key: with_arrays(item) if type(item) in (list, dict) else item for key, item in value.items()}


def _array(value: dict[str, Any]) -> Any:
    import numpy as np

    try:
        data = base64.b64decode(value["data"], validate=True) if isinstance(value["data"], str) else value["data"]
        kind = np.dtype(str(value["dtype"]))
        if kind.kind not in "biuf" or any(size < 0 for size in value["shape"]):
            raise ValueError("it must hold numbers, and have a shape of sizes")
        array = np.frombuffer(bytearray(memoryview(data)), kind.newbyteorder("<")).reshape(value["shape"])
    except (TypeError, ValueError, SyntaxError, OverflowError) as error:
        raise SimulatorFault(f"sent a malformed array: {error}") from None
    return array if sys.byteorder == "little" else array.astype(kind)
