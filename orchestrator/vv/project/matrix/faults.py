"""The factor `faults`: what is done to a signal on its way to the components that read it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from vv.base.periods import is_due
from vv.base.problems import suggest
from vv.base.units import DATA, ONE, SECOND, TEXT, UnitError, convert, parse_quantity, parse_unit
from vv.project.architecture.components import Architecture, Component
from vv.project.matrix.factors import Factor, Level
from vv.project.matrix.keys import FAULT, FAULT_KINDS, FaultKind
from vv.project.reading.document import Node, Scalar
from vv.project.reading.fields import Fields, listed
from vv.project.reading.keys import FLAGS

FAULTS = "faults"
_WORDS = {
    "dropout": "is missing",
    "stuck": "is stuck at {}",
    "delay": "is {} late",
    "bias": "is off by {}",
    "gain": "is multiplied by {}",
    "noise": "has noise of {}",
}


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing that is done to one signal."""

    signal: str
    kind: FaultKind
    amount: float | str | None  # in the signal's unit, or for a delay in seconds; None to stick where it is
    start: float
    end: float
    felt_at: float  # the time that a log must reach for it to have had an effect
    text: str

    def is_active(self, time: float) -> bool:
        return self.start - 1e-9 <= time < self.end - 1e-9


def faults_of(level: Level | None) -> tuple[Fault, ...]:
    """Of a case's level of `faults`, which in a matrix with no such key may be a parameter's."""
    return (
        level.form if level and isinstance(level.form, tuple) and all(isinstance(f, Fault) for f in level.form) else ()
    )


def read_faults(top: Fields, architecture: Architecture, step: float, after: float) -> list[Factor]:
    """The factor, if the matrix has one."""
    levels = []
    for name, node in top.entries(FAULTS):
        items = [] if isinstance(node, Scalar) and node.is_null else listed(node)
        faults = tuple(filter(None, (_fault(top, item, name.id, architecture, step, after) for item in items)))
        levels.append(Level(name.id, name.id, "; ".join(fault.text for fault in faults), form=faults))
    if FAULTS in top and not levels:
        top.error(FAULTS, "lists no fault", "write faults: {none: [], late: [{signal: speed, delay: 300 ms}]}")
    return [Factor(FAULTS, "fault", tuple(levels), top.at(FAULTS))] if levels else []


def _fault(top: Fields, node: Node, level: str, architecture: Architecture, step: float, after: float) -> Fault | None:
    fields = top.nested(node, f'the fault "{level}"', FAULT)
    signal, kinds = fields.text("signal"), [kind for kind in FAULT_KINDS if kind in fields]
    readers = [
        c for c in architecture.components if c.kind != "subsystem" and any(p.signal == signal for p in c.inputs)
    ]
    if not fields.is_complete:
        return None
    if signal not in architecture.units:
        fields.error("signal", f'names "{signal}", which no component produces', suggest(signal, architecture.units))
    elif not readers:
        hint = "verifiers get the true value, so the fault would change nothing"
        fields.error("signal", f'names "{signal}", which no component reads', hint)
    elif len(kinds) != 1:
        fields.error(
            kinds[-1] if kinds else "signal", f"needs exactly one of {', '.join(FAULT_KINDS)}", "list an entry for each"
        )
    elif kinds == ["dropout"] and any(reader.kind == "simulator" for reader in readers):
        fields.error(
            "dropout", f'drops "{signal}", a command, and a simulator needs each', "write stuck: true, or stuck: 0"
        )
    else:
        return _of_kind(fields, signal, kinds[0], architecture.units[signal], readers, step, after)
    return None


def _of_kind(
    fields: Fields, signal: str, kind: FaultKind, unit: str, readers: list[Component], step: float, after: float
) -> Fault | None:
    key: str = kind
    try:
        amount = _amount(kind, fields.text(kind), unit)
        key = "from"
        if (start := _quantity(fields.text("from", "0"), str(SECOND))) < 0:
            raise UnitError("it lies before the case")
    except UnitError as error:
        fields.error(
            key, f'cannot use {key} "{fields.text(key)}": {error}', f"{signal} has the unit {unit}" * (key == kind)
        )
        return None
    end = start + fields.seconds("for", math.inf)
    felt_at = min(_first_read(reader, start, end, step) for reader in readers) if step else 0.0
    if felt_at > math.ceil(after / (step or 1) - 1e-6) * step + 1e-9 and after:
        message = f"{fields.owner} is over before {signal} is read, or begins after the case, so its cases cannot pass"
        fields.problems.warning(fields.where, message, 'change its "from" or its "for"')
    what = "is stuck" if kind == "stuck" and amount is None else _WORDS[kind].format(fields.text(kind))
    when = "".join(f" {word} {fields.text(word)}" for word in ("from", "for") if word in fields)
    return Fault(signal, kind, amount, start, end, felt_at, f"{signal} {what}{when}")


def _quantity(text: str, unit: str, is_reading: bool = False) -> float:
    """A bare number has the unit. Unless it is a reading, 2 degC is a difference of 2 K."""
    number, typed = parse_quantity(text)
    factor, shift = typed.to(parse_unit(unit)) if typed else (1.0, 0.0)
    return convert(number, factor, shift if is_reading else 0.0)


def _amount(kind: FaultKind, text: str, unit: str) -> float | str | None:
    """Raises UnitError."""
    if kind == "dropout" or (kind == "stuck" and text.lower() in ("true", "false")):
        if not FLAGS.get(text.lower()):
            raise UnitError("write true, or leave the entry out")
        return None
    if kind == "stuck" and unit == TEXT:
        return text
    if kind != "delay" and unit in (DATA, TEXT):
        raise UnitError("the signal is not a number")
    amount = _quantity(text, {"delay": str(SECOND), "gain": str(ONE)}.get(kind, unit), is_reading=kind == "stuck")
    if kind in ("delay", "noise") and amount < 0:
        raise UnitError("it is below zero")
    return amount


def _first_read(reader: Component, start: float, end: float, step: float) -> float:
    """It shows in the log in the step after a reader has met it, when the plant has answered."""
    first, period = math.ceil(start / step - 1e-6), reader.period if reader.kind != "simulator" else None
    index = next(
        n for n in range(first, first + math.ceil((period or 0) / step) + 2) if not period or is_due(n, step, period)
    )
    return (index + 1) * step if index * step < end - 1e-9 else math.inf
