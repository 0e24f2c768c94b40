import base64
import contextlib
import json
import math
import socket
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from vv.protocol.messages import Codec, FromSimulator, SimulatorFault, State, with_arrays
from vv.protocol.transport import Listener

CODEC = Codec(FromSimulator)
numbers = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(2**62), 2**62)
values = st.recursive(st.none() | st.booleans() | numbers | st.text(), lambda inner: st.lists(inner, max_size=3))


@given(st.floats(0, 1e6), st.dictionaries(st.text(), values, max_size=4), st.booleans())
def test_a_state_survives_either_encoding(time, signals, binary):
    assert CODEC.decode(CODEC.encode(State(time, signals), binary), binary) == State(time, signals)


@given(
    st.sampled_from(["uint8", "int32", ">f4", "float64"]),
    st.lists(st.integers(1, 3), min_size=1, max_size=3),
    st.booleans(),
)
def test_an_array_survives_either_encoding(kind, shape, binary):
    array = np.arange(math.prod(shape)).astype(kind).reshape(shape).T
    sent = CODEC.decode(CODEC.encode(State(0, {"a": array}), binary), binary).signals["a"]
    assert np.array_equal(with_arrays(sent), array)


def test_an_array_is_little_endian_base64_under_json():
    sent = json.loads(CODEC.encode(State(0, {"a": np.array([1], ">u2")}), False))["signals"]["a"]
    assert sent == {"dtype": "uint16", "shape": [1], "data": base64.b64encode(b"\x01\x00").decode()}


@given(
    st.binary() | st.dictionaries(st.sampled_from(["type", "time", "signals"]), values | st.just("state")),
    st.booleans(),
)
def test_nonsense_is_a_fault_of_the_simulator(message, binary):
    with pytest.raises(SimulatorFault, match="malformed"):
        CODEC.decode(message if isinstance(message, bytes) else json.dumps(message).encode(), binary)


@pytest.mark.parametrize("wrong", [{"dtype": "object"}, {"shape": [3]}, {"data": "!"}, {"data": 2}, {"shape": [-1]}])
def test_a_malformed_array_is_a_fault_of_the_simulator(wrong):
    with pytest.raises(SimulatorFault, match="malformed array"):
        with_arrays({"dtype": "uint8", "shape": [2], "data": b"ab"} | wrong)


def test_unknown_fields_are_ignored_and_pythons_nan_is_a_missing_value():
    state = CODEC.decode(b'{"type": "state", "time": 0, "signals": {"a": NaN}, "mood": "fine"}', False)
    assert math.isnan(state.signals["a"])


def test_a_peer_without_the_token_is_refused_and_holds_nobody_up():
    accepted = []
    with contextlib.closing(Listener()) as listener:
        waiting = threading.Thread(target=lambda: accepted.append(listener.accept(lambda: True)), daemon=True)
        waiting.start()
        address = listener.url.rpartition("/")[0]
        with socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))) as stalled:
            stalled.sendall(b"GET /")
            with pytest.raises(InvalidStatus, match="403"), connect(f"{address}/guess", proxy=None):
                pass
            with connect(listener.url, proxy=None) as peer:
                peer.send(["in ", "pieces"])
                waiting.join()
                assert accepted[0].receive() == (b"in pieces", False)
                accepted[0].close()
