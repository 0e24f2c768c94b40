"""Variants that are programs or services: a worker's connection to each, and a stand-in for one in a case."""

from __future__ import annotations

import collections
import contextlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vv.execution.cases import FAILED_STARTS, ChosenVariant, LoopConfig, identity_of
from vv.execution.observing.observation import Resolver
from vv.execution.peer import Peer
from vv.execution.signals import Conversions, VariantFault, conversions
from vv.project.architecture.components import Component
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.protocol.messages import FromComponent, Inputs, Outputs, Ready, Setup, SimulatorFault, with_arrays
from vv.store.records import Identity


class Programs:
    """Keeps a program from one case to the next, if it has the capability `reset`."""

    def __init__(self, config: LoopConfig, output_folder: Path, resolver: Resolver) -> None:
        self.config, self.output_folder, self._resolver = config, output_folder, resolver
        self.name = "hello"  # of the case at hand, for the files that get the programs' output
        self._open: dict[tuple[str, Program], Peer] = {}
        self._used: dict[tuple[str, Program], Identity] = {}
        self._failed_starts: dict[Program, list[str]] = collections.defaultdict(list)

    def identify(self, program: Program) -> Identity | None:
        try:
            peer = self._start(program, "")
        except VariantFault:
            return None
        peer.close()
        return identity_of(peer.hello)

    def variant(self, component: Component, choice: ChosenVariant, seed: int) -> RemoteProgram:
        assert isinstance(choice.code, Program)
        key = component.id, choice.code
        inputs = {port.signal: port.unit or self.config.units[port.signal] for port in component.inputs}
        outputs = {port.signal: self.config.units[port.signal] for port in component.outputs}
        setup = Setup(choice.settings, seed, component.period or self.config.step, inputs, outputs)

        def begun(peer: Peer) -> RemoteProgram:
            self._open[key], self._used[key] = peer, identity_of(peer.hello)
            return RemoteProgram(peer, setup)

        if (kept := self._open.pop(key, None)) and kept.is_open:
            with contextlib.suppress(VariantFault):  # what it did after the last case is no fault of this one
                return begun(kept)
        for rival in [other for other in self._open if other[0] == component.id and other[1].url]:
            self._open.pop(rival).close()  # a service may take only one connection at a time
        return begun(self._start(choice.code, f"{len(self._used.keys() - {key}) + 1}"))

    def _start(self, program: Program, number: str) -> Peer:
        failed = self._failed_starts[program]
        if len(failed) >= FAILED_STARTS:
            raise VariantFault(failed[-1])
        program_as_peer = Simulator(command=program.command, url=program.url, model=program.model)
        peer = Peer(program_as_peer, self.config.timeout, FromComponent, self._resolver)
        output = self.output_folder / f"component{number}-{self.name}.txt"
        output.unlink(missing_ok=True)
        try:
            peer.open(self.config.variant_folder, output)
        except SimulatorFault as fault:
            error = _ended(peer, fault)
            failed += [str(error)] * (FAILED_STARTS if program.url else 1)  # a url has been dialled many times
            raise error from None
        failed.clear()
        return peer

    @property
    def at_work(self) -> list[Peer]:
        """Those that take part in the case at hand."""
        return [self._open[key] for key in self._used if key in self._open]

    def end_case(self) -> tuple[Identity, ...]:
        """Who took part in it, in running order."""
        used, self._used = self._used, {}
        for key in used:
            hello = self._open[key].hello if key in self._open else None
            if hello and "reset" not in hello.capabilities:
                self._open.pop(key).close()
        return tuple(used.values())

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()


def program_variant(
    component: Component, choice: ChosenVariant, stream: list[int], programs: Programs
) -> RemoteProgram:
    return programs.variant(component, choice, int(np.random.default_rng(stream).integers(2**31)))


def _ended(peer: Peer, fault: SimulatorFault) -> VariantFault:
    peer.close()
    said = peer.process.last_output() if peer.process else ""
    return VariantFault(peer.explain(fault), said)


class RemoteProgram:
    """Has the `step` of a variant in Python."""

    def __init__(self, peer: Peer, setup: Setup) -> None:
        self._peer, hello, inputs, outputs = peer, peer.hello, setup.inputs, setup.outputs
        assert hello is not None
        self.warnings: list[str] = []
        try:
            self._inward = conversions(hello.inputs, inputs, "input", to_ours=False) if hello.inputs else []
            self._outward = conversions(hello.outputs, outputs, "output", to_ours=True) if hello.outputs else []
            peer.expect(setup, Ready)
        except SimulatorFault as fault:
            raise _ended(peer, fault) from None

    def step(self, time: float, inputs: dict[str, Any]) -> Mapping[str, Any]:
        try:
            answer = self._peer.expect(Inputs(time, _converted(inputs, self._inward)), Outputs)
            if not math.isclose(answer.time, time, rel_tol=1e-6, abs_tol=1e-9):
                raise SimulatorFault(f"answered for the time {answer.time:g} s, where {time:g} s was due")
            self.warnings = self.warnings if answer.warnings is None else answer.warnings
            return _converted({name: with_arrays(value) for name, value in answer.outputs.items()}, self._outward)
        except SimulatorFault as fault:
            raise _ended(self._peer, fault) from None


def _converted(values: dict[str, Any], changes: Conversions) -> dict[str, Any]:
    for name, factor, shift in changes:
        if type(values.get(name)) in (int, float):  # anything else is missing, or the component will name it
            values[name] = values[name] * factor + shift
    return values
