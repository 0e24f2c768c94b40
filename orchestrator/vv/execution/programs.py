"""Variants that are programs or services: a worker's connection to each, and a stand-in for one in a case."""

from __future__ import annotations

import collections
import contextlib
import functools
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vv.execution.cases import FAILED_STARTS, ChosenVariant, LoopConfig, identity_of
from vv.execution.observing.observation import Resolver
from vv.execution.peer import Peer
from vv.execution.signals import Conversions, Key, VariantFault, conversions
from vv.project.architecture.components import Component
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.protocol.messages import FromComponent, Inputs, KeyedInputs, Outputs, Ready, Setup, SimulatorFault, with_arrays
from vv.store.records import Identity

MOST_PROCESSES = 64  # for the instances of one component, each of which is a process
_Slot = tuple[str, Program, int]  # a component, its program, and which of its processes


class Programs:
    """Keeps a program from one case to the next, if it has the capability `reset`."""

    def __init__(self, config: LoopConfig, output_folder: Path, resolver: Resolver) -> None:
        self.config, self.output_folder, self._resolver = config, output_folder, resolver
        self.name = "hello"  # of the case at hand, for the files that get the programs' output
        self._open: dict[_Slot, Peer] = {}
        self._used: dict[_Slot, Identity] = {}
        self._spent: list[Peer] = []  # that served an instance in the case at hand, and have been replaced
        self._failed_starts: dict[Program, list[str]] = collections.defaultdict(list)

    def identify(self, program: Program) -> Identity | None:
        try:
            peer = self._start(program, "")
        except VariantFault:
            return None
        peer.close()
        return identity_of(peer.hello)

    def variant(self, component: Component, choice: ChosenVariant, seed: int, number: int = 0) -> RemoteProgram:
        assert isinstance(choice.code, Program)
        key = component.id, choice.code, number
        inputs = {port.signal: port.unit or self.config.units[port.signal] for port in component.inputs}
        outputs = {port.signal: self.config.units[port.signal] for port in component.outputs}
        setup = Setup(choice.settings, seed, component.period or self.config.step, inputs, outputs)

        def begun(peer: Peer) -> RemoteProgram:
            self._open[key], self._used[key] = peer, identity_of(peer.hello)
            return RemoteProgram(peer, setup)

        if (kept := self._open.pop(key, None)) and kept.is_open and kept.hello and "reset" in kept.hello.capabilities:
            with contextlib.suppress(VariantFault):  # what it did after the last case is no fault of this one
                return begun(kept)
        if kept:
            kept.close()
            self._spent += [kept] if key in self._used else []
        for rival in [other for other in self._open if other[0] == component.id and other[1].url]:
            self._open.pop(rival).close()  # a service may take only one connection at a time
        return begun(self._start(choice.code, f"{[*self._used, key].index(key) + 1}"))

    def instances(
        self, component: Component, choice: ChosenVariant, stream: list[int]
    ) -> SharedProgram | ProgramPerKey:
        """For a component with `for_each`."""
        assert isinstance(choice.code, Program)
        first = self.variant(component, choice, seed_of(stream))
        if first.serves_many:
            return SharedProgram(first)
        if choice.code.url:
            raise VariantFault('is a service without the capability "for_each", so it cannot have many instances')
        return ProgramPerKey(functools.partial(self.variant, component, choice))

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
        return [*(self._open[key] for key in self._used if key in self._open), *self._spent]

    def end_case(self) -> tuple[Identity, ...]:
        """Who took part in it, in running order."""
        used, self._used, self._spent = self._used, {}, []
        for key in used:
            hello = self._open[key].hello if key in self._open else None
            if hello and "reset" not in hello.capabilities:
                self._open.pop(key).close()
        return tuple(identity for key, identity in used.items() if not key[2])

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()


def program_variant(
    component: Component, choice: ChosenVariant, stream: list[int], programs: Programs
) -> RemoteProgram:
    return programs.variant(component, choice, seed_of(stream))


def seed_of(stream: list[int]) -> int:
    return int(np.random.default_rng(stream).integers(2**31))


def _ended(peer: Peer, fault: SimulatorFault) -> VariantFault:
    peer.close()
    said = peer.process.last_output() if peer.process else ""
    return VariantFault(peer.explain(fault), said)


class RemoteProgram:
    """Has the `step` of a variant in Python."""

    def __init__(self, peer: Peer, setup: Setup) -> None:
        self._peer, hello, inputs, outputs = peer, peer.hello, setup.input_units, setup.output_units
        assert hello is not None
        self.warnings: list[str] = []
        self.serves_many = "for_each" in hello.capabilities
        try:
            self._inward = conversions(hello.inputs, inputs, "input", to_ours=False) if hello.inputs else []
            self._outward = conversions(hello.outputs, outputs, "output", to_ours=True) if hello.outputs else []
            peer.expect(setup, Ready)
        except SimulatorFault as fault:
            raise _ended(peer, fault) from None

    def step(self, time: float, inputs: dict[str, Any]) -> Mapping[str, Any]:
        return _converted(self._ask(Inputs(time, _converted(inputs, self._inward))), self._outward)

    def step_each(self, message: KeyedInputs) -> Mapping[str, Any]:
        """Only inputs are converted, since the outputs are all data."""
        for own in message.inputs.values() if self._inward else ():
            _converted(own, self._inward)
        return self._ask(message)

    def _ask(self, message: Inputs | KeyedInputs) -> dict[str, Any]:
        try:
            answer = self._peer.expect(message, Outputs)
            if not math.isclose(answer.time, message.time, rel_tol=1e-6, abs_tol=1e-9):
                raise SimulatorFault(f"answered for the time {answer.time:g} s, where {message.time:g} s was due")
            self.warnings = self.warnings if answer.warnings is None else answer.warnings
            return {name: with_arrays(value) for name, value in answer.outputs.items()}
        except SimulatorFault as fault:
            raise _ended(self._peer, fault) from None


class SharedProgram:
    """One program that holds all the instances of a component."""

    def __init__(self, program: RemoteProgram) -> None:
        self._program = program
        self.warnings = program.warnings

    def step(
        self, time: float, started: Mapping[Key, list[int]], ended: list[Key], inputs: Mapping[Key, dict[str, Any]]
    ) -> Mapping[Key, Any]:
        seeds = {str(key): seed_of(stream) for key, stream in started.items()}
        by_name = {str(key): own for key, own in inputs.items()}
        outputs = self._program.step_each(KeyedInputs(time, list(map(str, ended)), seeds, by_name))
        if odd := sorted(outputs.keys() ^ by_name.keys()):
            what = "gave no outputs for" if odd[0] in by_name else "gave outputs, unasked, for"
            raise VariantFault(f'{what} the key "{odd[0][:60]}"')
        self.warnings = self._program.warnings
        return {key: outputs[str(key)] for key in inputs}


class ProgramPerKey:
    """A process for each instance, of a program that knows nothing of keys. A later key takes over a free one."""

    def __init__(self, start: Callable[[int, int], RemoteProgram]) -> None:
        self._start = start  # from a seed and the number of a process
        self._running: dict[Key, tuple[int, RemoteProgram]] = {}
        self._said: dict[Key, list[str]] = {}

    @property
    def warnings(self) -> list[str]:
        return [f'for "{key}": {text}' for key, texts in self._said.items() for text in texts]

    def step(
        self, time: float, started: Mapping[Key, list[int]], ended: list[Key], inputs: Mapping[Key, dict[str, Any]]
    ) -> Mapping[Key, Any]:
        for key in ended:
            del self._running[key]
        if (needed := len(self._running) + len(started)) > MOST_PROCESSES:
            raise VariantFault(
                f'needs {needed} processes, and {MOST_PROCESSES} is the most: give it the capability "for_each"'
            )
        outputs = {}
        try:
            for key, stream in started.items():
                number = min(set(range(needed)) - {taken for taken, _ in self._running.values()})
                self._running[key] = number, self._start(seed_of(stream), number)
            for key, own in inputs.items():
                program = self._running[key][1]
                outputs[key], self._said[key] = program.step(time, own), program.warnings
        except VariantFault as fault:
            raise VariantFault(f'for "{key}" {fault}', fault.output) from None
        return outputs


def _converted(values: dict[str, Any], changes: Conversions) -> dict[str, Any]:
    for name, factor, shift in changes:
        if type(values.get(name)) in (int, float):  # anything else is missing, or the component will name it
            values[name] = values[name] * factor + shift
    return values
