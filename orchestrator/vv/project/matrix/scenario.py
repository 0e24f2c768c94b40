"""Ask each simulator that vv hosts what is wrong with its settings, before anything starts."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Iterable, Iterator

from vv import plugins
from vv.base.extras import need_extra
from vv.base.problems import BadInput, Location, Problems, SettingError
from vv.base.units import UnitError, parse_quantity, parse_unit
from vv.project.matrix.definition import Matrix
from vv.project.matrix.factors import Simulator
from vv.project.models import ModelUse, Written, check_model, check_variant, ports_of
from vv.project.reading.document import Mapping, Node, Sequence
from vv.project.reading.values import scalars, typed

_LOADING_SECONDS = 120.0
_MOST_LEVELS = 20  # tried from each end of a parameter


def need_extras(simulators: Iterable[Simulator]) -> None:
    for simulator in simulators:
        if simulator.built_in and simulator.built_in.extra:
            need_extra(simulator.built_in.extra, *(simulator.built_in.modules or [simulator.built_in.extra]))


def check_scenario(matrix: Matrix, problems: Problems) -> None:
    """Try the scenario with each level of each parameter, the others being at their first."""
    parameters = [factor for factor in matrix.factors if factor.kind == "parameter"]
    first = {factor.key: factor.levels[0].value for factor in parameters}
    tried = [first] + [
        first | {factor.key: level.value}
        for factor in parameters
        for level in (*factor.levels[1:_MOST_LEVELS], *factor.levels[_MOST_LEVELS:][-_MOST_LEVELS:])
    ]
    parts = matrix.architecture.components
    signals = [port.signal for part in parts if part.kind == "simulator" for port in part.outputs]
    _check_models(matrix, problems)
    for level in (level for level in matrix.simulators.levels if not level.value.model):
        if (row := level.value.built_in) is None:
            _check_plugin(level.value, matrix.simulators.where, problems)
            continue
        _check_with(level.value, row, matrix.simulators.where, problems)
        if row.check_matrix and not problems.errors:
            row.check_matrix(matrix, level.value, problems)
        _check_units(row.scenario_type, _written(matrix), problems)
        _check_units(row.settings_type, scalars(level.value.source, []), problems)
        for levels in tried:
            try:
                scenario = row.read_scenario(matrix.scenario, levels)
                problems.extend(row.check_case(scenario, matrix.folder, signals) if row.check_case else ())
            except BadInput as error:  # a missing extra, which is no fault of the project's
                problems.warning(matrix.simulators.where, error.problems[0].message)
            except SettingError as error:
                name = ".".join(error.path)
                owners = (f for f in parameters if f"{name}.".startswith(f"{f.key}.") or f.key.startswith(f"{name}."))
                where = next((f.where for f in owners), None) or _line_of(error.path, matrix.scenario_source)
                problems.error(where or matrix.simulators.where, f"{name or 'scenario'}: {error.message}", error.hint)


def _check_models(matrix: Matrix, problems: Problems) -> None:
    architecture = matrix.architecture
    tried = {
        factor.name: {level.value for level in factor.levels} for factor in matrix.factors if factor.kind == "variant"
    }
    for part in architecture.components:
        keys = [factor.key for factor in matrix.factors if factor.kind == "setting" and factor.component == part.id]
        for variant in (one for one in part.variants if one.id in tried.get(part.id, [one.id])):
            check_variant(architecture, part, variant, problems, matrix.step, _written(matrix, part.id), keys)
    keys = [factor.key for factor in matrix.factors if factor.kind == "parameter"]
    for simulator in (level.value for level in matrix.simulators.levels if level.value.model):
        assert architecture.simulator is not None
        path, ports = matrix.folder / simulator.model, ports_of(architecture.simulator, architecture)
        settings, written = json.loads(simulator.settings)["with"], (*scalars(simulator.source, []), *_written(matrix))
        use = ModelUse(path, matrix.simulators.where, *ports, settings, written, matrix.step, True, keys)
        check_model(use, problems)


def _written(matrix: Matrix, component: str = "") -> Iterator[Written]:
    """Each value that the matrix's own text gives the simulator or a component: in the scenario, a level or a case."""
    yield from () if component else scalars(matrix.scenario_source, [])
    parameters = matrix.source.values.get("parameters")
    given = list(parameters.values.items()) if isinstance(parameters, Mapping) else []
    levels = [
        (name, value)
        for name, node in given
        for key, value in (node.values.items() if isinstance(node, Mapping) else [("", node)])
        if key != "levels"
    ]
    levels += (entry for case in matrix.include if isinstance(case, Mapping) for entry in case.values.items())
    components = tuple(f"{component.id}." for component in matrix.architecture.components)
    for name, node in levels:
        if component and name.startswith(f"{component}."):
            yield from scalars(node, name.removeprefix(f"{component}.").split("."))
        elif not component and not f"{name}.".startswith(components):
            yield from scalars(node, name.split("."))


def _check_plugin(simulator: Simulator, where: Location, problems: Problems) -> None:
    """Load it in a process of its own, so that not even a crash in it can harm this one."""
    if not simulator.use or ":" in simulator.use:
        return
    import subprocess

    command = [sys.executable, "-P", "-m", "vv.protocol.host", simulator.use, simulator.settings]
    plugin = plugins.find(plugins.SIMULATORS, simulator.use, where)
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_LOADING_SECONDS)
    except subprocess.TimeoutExpired:
        problems.error(where, f"{plugin} cannot be loaded: it timed out after {_LOADING_SECONDS:g} s")
        return
    said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if done.returncode:
        crash = f"{plugin} cannot be loaded: its process ended with code {done.returncode}"
        problems.error(where, said if said.startswith(str(plugin)) else crash)


def _check_units(kind: type | None, values: Iterable[tuple[list[str], str, Location]], problems: Problems) -> None:
    from vv.base.settings import unit_of

    for path, text, where in values:
        if kind and (wanted := unit_of(kind, path)) and isinstance(typed(text), float):
            with contextlib.suppress(UnitError):
                given = parse_quantity(text)[1]
                if given and given.dimension != parse_unit(wanted).dimension:
                    hint = "write a plain number, or one in %" if wanted == "1" else f"use a unit like {wanted}"
                    problems.error(where, f'{".".join(path)}: "{text}" has the wrong kind of unit', hint)


def _check_with(simulator: Simulator, row: plugins.BuiltInSimulator, where: Location, problems: Problems) -> None:
    given = json.loads(simulator.settings)
    try:
        if row.read_settings:
            row.read_settings(given)
        elif given:
            raise SettingError([], 'it takes no "with"', "its settings go under scenario")
    except SettingError as error:
        name = f"{'.'.join(error.path)} of " if error.path else ""
        message = f"{name}the simulator {simulator.use}: {error.message}"
        hint = error.hint or ("" if given else f"write simulator: {{use: {simulator.use}, with: {{...}}}}")
        problems.error(_line_of(error.path, simulator.source) or where, message, hint)


def _line_of(path: list[str], node: Node | None) -> Location | None:
    where = node.where if node else None
    for key in path:
        if isinstance(node, Mapping) and key in node.values:
            where, node = node.keys[key], node.values[key]
        elif isinstance(node, Sequence) and key.isdecimal() and int(key) < len(node.items):
            node = node.items[int(key)]
            where = node.where
    return where
