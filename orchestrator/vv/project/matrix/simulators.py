"""Read a matrix's simulators."""

from __future__ import annotations

import json
from dataclasses import replace

from vv import plugins
from vv.base.problems import BadInput, suggest
from vv.project.code import model_format, read_code, read_model_file, read_program
from vv.project.matrix.factors import Factor, Level, Simulator
from vv.project.matrix.keys import SIMULATOR
from vv.project.reading.document import Mapping, Node, Scalar
from vv.project.reading.fields import Fields, listed, note_duplicates


def read_simulators(matrix: Fields) -> Factor:
    levels = [level for node in listed(matrix.node("simulator")) if (level := _simulator(matrix, node))]
    where = matrix.at("simulator")
    if "simulator" in matrix and not listed(matrix.node("simulator")):
        matrix.error("simulator", "lists no simulator", "write simulator: twin")
    note_duplicates(((level.label, where) for level in levels), "simulator", matrix.problems)
    return Factor("simulator", "simulator", tuple(levels), where)


def _simulator(matrix: Fields, node: Node) -> Level | None:
    if isinstance(node, Scalar):
        node = Mapping(node.where, keys={"use": node.where}, values={"use": node})
    fields = matrix.nested(node, "the simulator", SIMULATOR)
    if sum(key in fields for key in ("use", "command", "url")) != 1:
        fields.error("url", 'needs one of "use", "command" and "url"', "write {command: [python, sim.py]}")
        return None
    if "use" not in fields:
        program, urls = read_program(fields, "[python, sim.py]", may_be_a_pool=True), fields.refs("url")
        pool = tuple(ref.id for ref in urls) if urls[1:] else ()
        simulator = Simulator(command=program.command, url=program.url, pool=pool)
        if simulator.url and "grace" in fields:
            fields.error("grace", 'has a "grace", but vv does not end what runs at a url', "leave it out")
        if "with" in fields:
            fields.error("with", 'has a "with", which goes only with "use"', "put its settings under scenario")
    elif kind := model_format(fields.text("use")):
        if not kind.simulator:
            fields.error("use", f"uses {fields.text('use')}, which can only be a variant", "export it as an FMU")
        if not kind.simulator or not (model := read_model_file(fields)):
            return None
        settings = json.dumps({"file": model, "with": fields.settings("with")})
        simulator = Simulator(
            kind.simulator, settings=settings, restart_after=kind.most_cases, model=model, source=fields.node("with")
        )
    elif _is_known(fields):
        simulator = Simulator(
            fields.text("use"), settings=json.dumps(fields.settings("with")), source=fields.node("with")
        )
    else:
        return None
    real_time, row = fields.flag("real_time", False), simulator.built_in
    is_one_machine = real_time or simulator.url or (row and row.is_one_machine(json.loads(simulator.settings)))
    instances = fields.integer("instances", len(simulator.pool) or 1) if is_one_machine or "instances" in fields else 0
    if simulator.pool and instances > len(simulator.pool):
        fields.error("instances", "has more instances than urls", "each url of a pool serves one case at a time")
    most = fields.integer("restart_after", 1) if "restart_after" in fields else simulator.restart_after
    grace = fields.seconds("grace", 0.0)
    simulator = replace(simulator, real_time=real_time, instances=instances, grace=grace, restart_after=most)
    return Level(fields.text("name") or str(simulator), simulator, str(simulator) if "name" in fields else "")


def _is_known(fields: Fields) -> bool:
    name, where = fields.text("use"), fields.at("use")
    if ":" in name or name.endswith(".py"):
        return read_code(fields, "use", "sim.py:Oven") is not None
    try:
        if name in plugins.BUILT_IN[plugins.SIMULATORS] or plugins.find(plugins.SIMULATORS, name, where):
            return True
    except BadInput as error:
        fields.problems.extend(error.problems)
        return False
    own = "your own is {use: sim.py:Class}, {command: [python, sim.py]} or {url: ...}"
    hint = f"{suggest(name, plugins.names(plugins.SIMULATORS))} ({own})"
    fields.problems.error(where, f'there is no built-in simulator "{name}", and no installed package adds it', hint)
    return False
