"""The process of a simulator that a matrix names with `use`: a built-in one, a plug-in, or a class of the project's.

python -m vv.protocol.host USE WITH INSTANCES    serves it to the address in VV_URL
python -m vv.protocol.host USE WITH              only loads a plug-in, and prints what is wrong with it
"""

from __future__ import annotations

import functools
import gc
import inspect
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vv import plugins
from vv.base.problems import BadInput, Location, SettingError
from vv.protocol import authoring
from vv.protocol.authoring import CannotSimulate
from vv.protocol.component_host import cause_of


def _class_of_plugin(name: str, settings: dict[str, Any]) -> tuple[Any, str]:
    plugin = plugins.find(plugins.SIMULATORS, name, "")
    if plugin is None:
        raise CannotSimulate(f'no installed package adds the simulator "{name}"')
    kind = plugin.load("")
    _check_shape(kind, settings, str(plugin))
    return kind, str(plugin)


def _class_of_project(use: str, settings: dict[str, Any]) -> tuple[Any, str]:
    from vv.project.code import Code
    from vv.project.loading import describe_error, load_object, search_last

    module, _, name = (part.strip() for part in use.rpartition(":"))
    here = Path.cwd()
    search_last([here.parent] if here.name == "testmatrix" else [])
    module = os.path.normpath(here / module.replace("\\", "/")) if module.endswith(".py") else module
    try:
        with authoring.hosted():
            kind = load_object(Code(module, name, str(here), use, Location("")))
    except (Exception, SystemExit) as error:
        raise CannotSimulate(f"{use} cannot be loaded: {describe_error(error)}") from None
    _check_shape(kind, settings, use)
    return kind, use


def _check_shape(kind: Any, settings: dict[str, Any], who: str) -> None:
    if not inspect.isclass(kind):
        raise CannotSimulate(f"{who} has the wrong shape: it is not a class")
    if missing := [name for name in ("reset", "step") if not callable(getattr(kind, name, None))]:
        raise CannotSimulate(f"{who} has the wrong shape: it has no method {' or '.join(missing)}")
    try:
        inspect.signature(kind).bind(**settings)
    except TypeError as error:
        raise CannotSimulate(f'{who} does not fit its "with": {error}') from None
    except ValueError:  # a compiled class, whose arguments only a call can test
        pass


def _made(kind: Any, settings: dict[str, Any], who: str) -> Any:
    from vv.project.loading import describe_error

    try:
        simulator = kind(**json.loads(json.dumps(settings)))  # a copy, since each instance may change its own
    except (Exception, SystemExit) as error:
        raise CannotSimulate(f"{who} cannot be made: {describe_error(error)}") from None
    if missing := [name for name in ("signals", "commands") if not hasattr(getattr(simulator, name, None), "items")]:
        raise CannotSimulate(f"{who} has the wrong shape: it has no mapping {' or '.join(missing)}")
    return simulator


def _start(use: str, settings: dict[str, Any], instances: int) -> tuple[Any, Callable[[], Any]]:
    """The simulator, and how to make another for a batch of cases."""
    if use in plugins.BUILT_IN[plugins.SIMULATORS]:
        row: plugins.BuiltInSimulator = plugins.built_in(plugins.SIMULATORS, use)
        simulator = row.make(row.read_settings(settings) if row.read_settings else None, instances)
        return simulator, type(simulator)
    kind, who = (_class_of_project if ":" in use else _class_of_plugin)(use, settings)
    another = functools.partial(_made, kind, settings, who)
    return another(), another


def main(use: str, settings: str, instances: str | None = None) -> None:
    gc.set_threshold(20_000)  # at Python's 700, libraries are scanned for garbage again and again as they load
    try:
        if instances is None:
            _class_of_plugin(use, json.loads(settings))
            return
        simulator, another = _start(use, json.loads(settings), int(instances) or 1)
    except (CannotSimulate, SettingError, BadInput) as error:
        if instances is None:
            sys.exit(f"\n{cause_of(error)}")
        authoring.refuse(cause_of(error))
    else:
        gc.freeze()  # a library such as numba leaves so many objects that each full collection would be slow
        authoring.serve(simulator, another)


if __name__ == "__main__":
    main(*sys.argv[1:])
