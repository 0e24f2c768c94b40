"""A child's end of its socket to the server."""

from __future__ import annotations

import os
import select
import socket
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, TypeVar

import msgspec

from vv.base.problems import BadInput
from vv.service.messages import Ended, Event
from vv.verdicts.rollup import BAD_INPUT, INCOMPLETE, OWN_FAULT

T = TypeVar("T")


class Channel:
    """A child's socket to the server."""

    def __init__(self, file: int) -> None:
        os.set_inheritable(file, False)
        self.file = file
        self._socket = socket.socket(fileno=os.dup(file))
        self._lines = self._socket.makefile("rb", buffering=0)  # so that no line waits where poll cannot see it
        self._watch = select.poll()
        self._watch.register(file, select.POLLIN)

    def send(self, event: Event) -> None:
        try:
            self._socket.sendall(b"\n" * isinstance(event, Ended) + msgspec.json.encode(event) + b"\n")
        except ConnectionError:
            leave()

    def has_message(self, within: float = 0.0) -> bool:
        return bool(self._watch.poll(within * 1000))

    def receive(self, kind: type[T]) -> T:
        try:
            return msgspec.json.decode(self._lines.readline(), type=kind)
        except (ConnectionError, msgspec.DecodeError):
            leave()


def scratch() -> Path:
    """A folder that the server removes once this process is gone."""
    return Path(sys.argv[2])


def leave() -> NoReturn:
    """The server has gone, or wants this process gone. Keepers end what it started."""
    os._exit(0)


def serve(kind: type[T], work: Callable[[T, Channel], Ended]) -> NoReturn:
    """Do the task that the server sends. Whatever goes wrong gets the exit code that `vv` would give it."""
    channel = Channel(int(sys.argv[1]))
    try:
        ended = work(channel.receive(kind), channel)
    except BadInput as error:
        ended = Ended(BAD_INPUT, str(error))
    except OSError as error:
        ended = Ended(INCOMPLETE, f"{f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
    except Exception:
        ended = Ended(OWN_FAULT, f"{traceback.format_exc()}This is a fault in vv, not in your files.")
    ended.error = ended.error and ended.error.encode(errors="replace").decode()
    channel.send(ended)
    leave()
