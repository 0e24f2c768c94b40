"""Serve a model that is a file, such as an FMU, as a component that is a program."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from vv.base.problems import BadInput, SettingError
from vv.protocol.authoring import CannotSimulate, dial_vv, refuse
from vv.protocol.messages import PROTOCOL, Codec, Error, Hello, Outputs, Ready, Setup, ToComponent, with_arrays
from vv.protocol.transport import Closed


class HostedComponent(Protocol):
    """Its methods raise CannotSimulate."""

    name: str
    version: str
    most_cases: int  # for one process; 0 for any number
    warnings: list[str] | None  # once they have changed

    def set_up(self, setup: Setup) -> Ready: ...

    def step(self, time: float, inputs: dict[str, Any]) -> Mapping[str, Any]: ...

    def close(self) -> None: ...


def cause_of(error: Exception) -> str:
    return error.problems[0].message if isinstance(error, BadInput) else str(error)


def serve_component(make: Callable[[], HostedComponent]) -> None:
    try:
        component = make()
    except (CannotSimulate, BadInput) as error:
        refuse(cause_of(error))
        return
    codec, cases = Codec(ToComponent), itertools.count(1)
    with contextlib.closing(component), contextlib.closing(dial_vv()) as connection, contextlib.suppress(Closed):
        connection.set_timeout(None)
        connection.send(codec.encode(Hello(PROTOCOL, component.name, component.version, ["reset"]), True), True)
        while True:
            message = codec.decode(*connection.receive())
            answer: Ready | Outputs | Error
            try:
                if not isinstance(message, Setup):
                    outputs = component.step(message.time, with_arrays(message.inputs))
                    answer = Outputs(message.time, dict(outputs), component.warnings)
                elif next(cases) > component.most_cases > 0:
                    return  # vv starts another for this case
                else:
                    answer = component.set_up(message)
            except (CannotSimulate, SettingError, BadInput) as error:
                answer = Error(cause_of(error))
            connection.send(codec.encode(answer, True), True)
