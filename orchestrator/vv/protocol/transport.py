"""A blocking WebSocket, on the sans-I/O layer of websockets.

Lock step has nothing to do while it waits, and an event loop would triple the cost of a round trip.
"""

from __future__ import annotations

import collections
import contextlib
import hmac
import logging
import random
import secrets
import selectors
import socket
import struct
import threading
import time
from collections.abc import Callable

from websockets.client import ClientProtocol
from websockets.exceptions import InvalidState, InvalidURI
from websockets.frames import Frame, Opcode
from websockets.http11 import Request
from websockets.protocol import Protocol, State
from websockets.server import ServerProtocol
from websockets.uri import parse_uri

from vv.protocol.frames import frame_size, plain_frame, plain_message
from vv.protocol.messages import MAX_MESSAGE_BYTES, SimulatorFault

LOOPBACK = "127.0.0.1"
_PINGS_EVERY, _DIAL_EVERY = 0.2, 0.25  # s
_CHUNK = 1 << 16
_QUIET = logging.Logger("vv.websocket", logging.CRITICAL)  # each fault is raised, so none needs logging
_TEXT, _BINARY, _CONTINUED = Opcode.TEXT, Opcode.BINARY, Opcode.CONT


class Closed(SimulatorFault):
    """The other side ended the connection."""

    def __init__(self, message: str, is_explained: bool = False) -> None:
        super().__init__(message)
        self.is_explained = is_explained


class Unreachable(SimulatorFault):
    """Nothing takes a connection at an address, for now."""


class Connection:
    """An open WebSocket that sends and receives whole messages."""

    def __init__(self, sock: socket.socket, protocol: Protocol) -> None:
        self._socket, self._protocol = sock, protocol
        self._messages: collections.deque[tuple[bytes, bool]] = collections.deque()
        self._pieces: list[Frame] = []
        self._timeout: float | None = None
        self._masks = random.Random().getrandbits if isinstance(protocol, ClientProtocol) else None
        self._greeting: bytes | None = b""  # all that has come, until the handshake is over
        self._unparsed = 0  # bytes that the library holds of a frame that is not whole yet
        self._lock = threading.Lock()
        self.request: Request | None = None
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def set_timeout(self, seconds: float | None) -> None:
        self._timeout = seconds
        if type(self._socket) is not socket.socket:  # TLS
            self._socket.settimeout(seconds)
            return
        # The kernel's own time-outs save the extra system call that Python's would make for each message.
        self._socket.settimeout(None)
        wait = struct.pack("ll", *divmod(max(round(seconds * 1e6), 1) if seconds else 0, 1_000_000))
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            self._socket.setsockopt(socket.SOL_SOCKET, option, wait)

    def send(self, data: bytes, binary: bool) -> None:
        with self._lock:
            if self._protocol.state is not State.OPEN:
                raise self._ended()
            self._write(plain_frame(data, binary, self._masks(32).to_bytes(4) if self._masks else b""))

    def flush(self) -> None:
        if data := b"".join(self._protocol.data_to_send()):
            self._write(data)

    def _write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except (BlockingIOError, TimeoutError):
            raise SimulatorFault(f"hung: it read nothing for {self._timeout:g} s") from None
        except OSError:
            if not self._messages:  # what it said before it went is still worth reading
                raise self._ended() from None

    def receive(self) -> tuple[bytes, bool]:
        """The next message, and whether it is binary."""
        start = time.monotonic()
        with self._lock:
            while not self._messages:
                if self._protocol.state is not State.OPEN:
                    raise self._ended()
                if self._timeout and time.monotonic() - start > self._timeout:  # pings alone are no answer
                    raise self._hung()
                self.pump()
            return self._messages.popleft()

    def answer_pings(self) -> None:
        """From now on, also while this side is busy elsewhere. A peer that gets no pong hangs up."""
        threading.Thread(target=self._answer_pings, daemon=True).start()

    def _answer_pings(self) -> None:
        with contextlib.suppress(SimulatorFault, OSError, ValueError), selectors.DefaultSelector() as waiting:
            waiting.register(self._socket, selectors.EVENT_READ)
            while self._protocol.state is State.OPEN and self._socket.fileno() >= 0:
                time.sleep(_PINGS_EVERY)
                if self._lock.acquire(blocking=False):
                    try:
                        if not self._messages and waiting.select(0):
                            self.pump()
                    finally:
                        self._lock.release()

    def pump(self) -> None:
        """Read once, and answer pings and a close."""
        try:
            data = self._socket.recv(_CHUNK)
        except (BlockingIOError, TimeoutError):
            raise self._hung() from None
        except OSError:
            data = b""
        if not data:
            raise self._ended()
        is_between_messages = not self._unparsed and not self._pieces and self._protocol.state is State.OPEN
        if is_between_messages and (message := plain_message(data, is_masked=not self._masks)):
            self._messages.append(message)
        else:
            self._parse(data)

    def _parse(self, data: bytes) -> None:
        self._unparsed += len(data)
        self._greeting = None if self._greeting is None else self._greeting + data
        self._protocol.receive_data(data)
        for event in self._protocol.events_received():
            if type(event) is not Frame:
                self.request = event if isinstance(event, Request) else None
                self._unparsed, self._greeting = len((self._greeting or b"").partition(b"\r\n\r\n")[2]), None
                continue
            self._unparsed -= frame_size(len(event.data), is_masked=not self._masks)
            if event.fin and (event.opcode is _BINARY or event.opcode is _TEXT):
                self._messages.append((event.data, event.opcode is _BINARY))  # type: ignore[arg-type]
            elif event.opcode in (_BINARY, _TEXT, _CONTINUED):
                self._pieces.append(event)
                if event.fin:
                    whole = b"".join(piece.data for piece in self._pieces)
                    self._messages.append((whole, self._pieces[0].opcode is _BINARY))
                    self._pieces.clear()
            else:
                self.flush()

    def _hung(self) -> SimulatorFault:
        return SimulatorFault(f"hung: it timed out after {self._timeout or 0:g} s with no answer")

    def _ended(self) -> SimulatorFault:
        cause = self._protocol.parser_exc
        if cause is None or isinstance(cause, EOFError):
            frame = self._protocol.close_rcvd
            if frame is None or (frame.code in (1000, 1005) and not frame.reason):
                return Closed("closed the connection")
            reason = f": {' '.join(frame.reason.split())}" if frame.reason else ""
            return Closed(f"closed the connection with code {int(frame.code)}{reason}", is_explained=True)
        if type(cause).__name__ == "PayloadTooBig":
            return SimulatorFault(f"sent a message larger than the limit of {MAX_MESSAGE_BYTES >> 20} MB")
        return SimulatorFault(f"sent a malformed frame: {cause}")

    def close(self) -> None:
        with self._lock, contextlib.suppress(SimulatorFault, InvalidState, OSError):
            self.set_timeout(0.2)
            self._protocol.send_close(1000)
            self.flush()
            self.pump()  # its own close; unread, that would turn ours into a reset
        self._socket.close()


def dial_until(url: str, timeout: float) -> Connection:
    """Again and again, since it may be starting, or be started again after a crash."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            return dial(url, min(max(deadline - time.monotonic(), 1.0), 3600))
        except (Unreachable, Closed) as fault:
            if time.monotonic() > deadline:
                raise Unreachable(f"{fault}, in {timeout:g} s of dialling") from None
            time.sleep(_DIAL_EVERY)


def dial(url: str, timeout: float) -> Connection:
    """Connect to a WebSocket, directly: a proxy has no place between vv and its simulator."""
    try:
        address = parse_uri(url)
        sock = socket.create_connection((address.host, address.port), timeout)
        if address.secure:
            import ssl

            sock = ssl.create_default_context().wrap_socket(sock, server_hostname=address.host)
    except (OSError, InvalidURI, ValueError) as error:
        kind = SimulatorFault if isinstance(error, InvalidURI | ValueError) else Unreachable
        raise kind(f"cannot be reached: {getattr(error, 'strerror', None) or error}") from None
    protocol = ClientProtocol(address, max_size=MAX_MESSAGE_BYTES, logger=_QUIET)
    connection = Connection(sock, protocol)
    try:
        connection.set_timeout(timeout)
        protocol.send_request(protocol.connect())
        connection.flush()
        deadline = time.monotonic() + timeout
        while protocol.state is State.CONNECTING:
            if protocol.handshake_exc or time.monotonic() > deadline:
                is_busy = getattr(getattr(protocol.handshake_exc, "response", None), "status_code", 0) >= 500
                raise (Unreachable if is_busy else SimulatorFault)(
                    f"refused the connection: {protocol.handshake_exc or 'no answer'}"
                )
            connection.pump()
    except SimulatorFault:
        sock.close()
        raise
    return connection


class Listener:
    """Waits on loopback for a peer that knows the URL. With `secret`, that URL holds a one-time token."""

    def __init__(self, port: int = 0, *, secret: bool = True) -> None:
        self._socket = socket.create_server((LOOPBACK, port))
        self._socket.setblocking(False)
        self._token = secrets.token_urlsafe(24) if secret else ""
        self.url = f"ws://{LOOPBACK}:{self._socket.getsockname()[1]}/{self._token}"
        self._waiting = selectors.DefaultSelector()
        self._waiting.register(self._socket, selectors.EVENT_READ)

    def accept(self, keep_waiting: Callable[[], bool]) -> Connection | None:
        """The first peer with the token. Others are refused, and one that stalls holds nobody up."""
        while True:
            for key, _ in self._waiting.select(0.05):
                if key.data is None:
                    self._admit()
                elif connection := self._handshake(*key.data):
                    return connection
            if not keep_waiting():
                return None

    def _admit(self) -> None:
        with contextlib.suppress(OSError):
            sock, _ = self._socket.accept()
            # With no token to guard it, refuse web pages: a browser always names its origin.
            origins = None if self._token else [None]
            protocol = ServerProtocol(origins=origins, max_size=MAX_MESSAGE_BYTES, logger=_QUIET)
            connection = Connection(sock, protocol)
            connection.set_timeout(1.0)
            self._waiting.register(sock, selectors.EVENT_READ, (sock, protocol, connection))

    def _handshake(self, sock: socket.socket, protocol: ServerProtocol, connection: Connection) -> Connection | None:
        with contextlib.suppress(SimulatorFault):
            connection.pump()
            if connection.request is None and protocol.handshake_exc is None:
                return None
            if request := connection.request:
                given = request.path.partition("?")[0].strip("/").encode(errors="replace")
                known = not self._token or hmac.compare_digest(given, self._token.encode())
                protocol.send_response(protocol.accept(request) if known else protocol.reject(403, "Wrong token\n"))
            connection.flush()
        self._waiting.unregister(sock)
        if protocol.state is State.OPEN:
            return connection
        sock.close()
        return None

    def close(self) -> None:
        for key in list(self._waiting.get_map().values()):
            (key.data[0] if key.data else self._socket).close()
        self._waiting.close()
