"""Runs one case after another, keeping a simulator between them where that is allowed."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import signal
from collections.abc import Iterable, Mapping, MutableSequence
from dataclasses import replace
from pathlib import Path

from vv.execution.cases import Attempt, CaseSetup, LoopConfig, identity_of
from vv.execution.components import global_randomness, seed_globals
from vv.execution.loop import BEATS, COMPONENT, STEP, STOPPING, Ending, Recorder, Steer, case_loop
from vv.execution.observing.observation import NOTES, Observation, Resolver
from vv.execution.peer import Peer, Refusal
from vv.execution.plant import Plant
from vv.execution.programs import Programs
from vv.execution.real_time import REAL_TIME, Pace, with_timing
from vv.execution.signals import VariantFault
from vv.project.code import Code, Program
from vv.project.loading import forget_modules, has_changed_the_path, search_last
from vv.project.matrix.factors import Simulator
from vv.protocol.messages import Reset, SimulatorFault, State, Step
from vv.protocol.transport import Unreachable


class Runner:
    """The work of one worker process."""

    def __init__(
        self, config: LoopConfig, output_folder: Path, pulse: MutableSequence[int], env: Mapping[str, str]
    ) -> None:
        """`env` is the environment of the vv that started this worker."""
        self._resolver = Resolver(config.root, env)
        self.observation = Observation(os.environ[NOTES], self._resolver)
        self.config, self.output_folder, self.pulse = config, output_folder, pulse
        self._peer: Peer | None = None
        self._plant: Plant | None = None
        self._keeps_time = False
        self._homes: tuple[str, ...] = ()
        self.programs = Programs(config, output_folder, self._resolver)
        search_last(config.search)

    def _renew_modules(self, case: CaseSetup) -> None:
        """No case may meet what another left in a module. With `batch`, the matrix says that none leaves anything."""
        if self.config.batch == 1 or case.homes != self._homes or has_changed_the_path():
            self.observation.update(())
            self.observation.forgotten.update(forget_modules())
        self._homes = case.homes

    def identify(self, peer: Simulator | Program) -> Attempt:
        return (
            Attempt(identity=self.programs.identify(peer)) if isinstance(peer, Program) else self.greet(peer, "hello")
        )

    def greet(self, simulator: Simulator, name: str, cases: int = 0) -> Attempt:
        """Make sure that the simulator is up and may take so many more cases, and learn who it is."""
        if self._peer is not None:
            process = self._peer.process
            is_spent = 0 < simulator.restart_after < self._peer.cases + cases
            if is_spent or self._peer.simulator != simulator or (process and process.has_ended()):
                self.close()
        if self._peer is None:
            peer = self._peer = Peer(simulator, self.config.timeout, resolver=self._resolver)
            output = self.output_folder / f"simulator-{name}.txt"
            output.unlink(missing_ok=True)
            try:
                hello = peer.open(self.config.folder, output)
                self._keeps_time = REAL_TIME in hello.capabilities
                peer.hello = with_timing(hello, self.config.plant, simulator.real_time or self._keeps_time)
                self._plant = Plant(self.config, peer.hello)
                peer.observe()  # now, in case it does not live to the end of its case
            except SimulatorFault as fault:
                return replace(self._faulted(fault, ""), started=False, is_unreachable=isinstance(fault, Unreachable))
        process = self._peer.process
        self._peer.cases += cases
        return Attempt(identity=identity_of(self._peer.hello), output=process.output.name if process else None)

    def run(self, case: CaseSetup, try_number: int, steer: Steer | None = None) -> Attempt:
        self.pulse[BEATS] += 1
        attempt = self.greet(case.simulator, f"{case.id}-{try_number}", 1)
        if attempt.fault:
            return attempt
        assert self._plant is not None and self._peer is not None and self._peer.hello is not None
        recorder = Recorder(self.config)
        self._renew_modules(case)
        seed_globals(case.seed)
        self.programs.name = f"{case.id}-{try_number}"
        loop, ask = case_loop(self.config, case, self._plant, self.programs, recorder, self.pulse), self._peer.ask
        loop = steer(loop, recorder) if steer else loop
        if pace := Pace(ask, self._keeps_time) if REAL_TIME in self._peer.hello.capabilities else None:
            ask = pace.ask
        peer, plant = self._peer, self._plant
        try:
            message = next(loop)
            while not self.pulse[STOPPING]:
                message = loop.send(ask(message))
            attempt = replace(attempt, fault="the run was interrupted")
        except StopIteration as end:
            attempt = replace(attempt, ended_by=end.value.reason, is_aborted=end.value.is_abort)
        except SimulatorFault as fault:
            when = f", at {recorder.rows * self.config.step:g} s into the case"
            attempt = replace(self._faulted(fault, when), identity=attempt.identity)
        except VariantFault as fault:
            self.pulse[COMPONENT] = 0
            at = max(self.pulse[STEP], 0) * self.config.step
            said = f"\nIts last output:\n{fault.output}" if fault.output else ""
            attempt = replace(attempt, fault=f"{fault}, at {at:g} s into the case{said}")
        [attempt] = self._observed([case], [attempt], [peer, *self.programs.at_work])
        if peer.hello and "reset" not in peer.hello.capabilities:
            self.close()
        log = pace.added_to(recorder.log()) if pace else recorder.log()
        return replace(attempt, log=log, warnings=recorder.warnings(plant), programs=self.programs.end_case())

    def _observed(self, cases: list[CaseSetup], attempts: list[Attempt], peers: list[Peer]) -> list[Attempt]:
        """With what this process and its peers have read."""
        self.observation.update([os.getpid()])
        for peer in peers:
            if peer.is_open:
                peer.observe()
        theirs = [one for peer in peers if peer.observation for one in peer.observation.dependencies()]
        unobserved = min(filter(None, (peer.unobserved for peer in peers)), default="")
        return [
            replace(
                attempt,
                dependencies=(*theirs, *self.observation.dependencies(rivals := self._rivals(case))),
                unobserved="all" if self.observation.has_started_a_program(rivals) else unobserved,
            )
            for case, attempt in zip(cases, attempts, strict=True)
        ]

    def _rivals(self, case: CaseSetup) -> set[str]:
        """The files of other variants, which stay loaded with `batch`. Only a relative import could reach one there."""
        own = _files_of(choice.code for choice in case.choices)
        every = _files_of(variant.code for part in self.config.components for variant in part.variants)
        return set() if self.config.batch == 1 or any(map(_has_relative_imports, own)) else every - own

    def run_together(self, cases: list[CaseSetup]) -> list[Attempt] | Attempt:
        """Step several cases side by side, which spares most of the switches between processes.

        Where they cannot be run so, the answer is one attempt that says why, and after a fault each has that fault.
        They are then run one by one, so that a fault is laid at the right case's door.
        """
        self.pulse[BEATS] += 1
        attempt = self.greet(cases[0].simulator, f"{cases[0].id}-0", len(cases))
        peer, plant = self._peer, self._plant
        if not (peer and plant and peer.hello and {"batch", "reset"} <= set(peer.hello.capabilities)):
            return attempt
        if REAL_TIME in peer.hello.capabilities:
            return attempt
        recorders = [Recorder(self.config) for _ in cases]
        endings: dict[int, Ending] = {}
        pairs = zip(cases, recorders, strict=True)
        loops = [case_loop(self.config, case, plant, self.programs, recorder, self.pulse) for case, recorder in pairs]
        self._renew_modules(cases[0])
        untouched = global_randomness()
        try:
            messages: list[Reset | Step | None] = [next(loop) for loop in loops]
            while len(endings) < len(cases):
                for slot, state in enumerate(peer.ask_all(messages)):
                    try:
                        if type(state) is State and slot not in endings:
                            messages[slot] = loops[slot].send(state)
                        elif slot not in endings:
                            raise SimulatorFault(f"gave no state for a case of a batch: {state}")
                    except StopIteration as end:
                        messages[slot], endings[slot] = None, end.value
        except SimulatorFault as fault:
            attempt = self._faulted(fault, "")
        except VariantFault as fault:
            self.pulse[COMPONENT] = 0
            attempt = replace(attempt, fault=str(fault))
        if global_randomness() != untouched or has_changed_the_path():  # each other's numbers, or modules
            return attempt if attempt.may_retry else replace(attempt, fault=None)
        ends = [endings.get(slot, Ending()) for slot in range(len(cases))]
        pairs_of_logs = zip(recorders, ends, strict=True)
        attempts = [
            replace(attempt, log=own.log(), ended_by=end.reason, is_aborted=end.is_abort, warnings=own.warnings(plant))
            for own, end in pairs_of_logs
        ]
        return self._observed(cases, attempts, [peer])

    def _faulted(self, fault: SimulatorFault, when: str) -> Attempt:
        peer = self._peer
        assert peer is not None
        self.close()
        said = peer.process.last_output() if peer.process else ""
        reason = f"the simulator {peer.explain(fault)}{when}" + (f"\nIts last output:\n{said}" if said else "")
        output = peer.process.output.name if peer.process else None
        was_killed = peer.process is not None and peer.process.status in (-signal.SIGKILL, -signal.SIGTERM)
        return Attempt(fault=reason, may_retry=not isinstance(fault, Refusal), output=output, was_killed=was_killed)

    def close(self) -> None:
        if self._peer is not None:
            self._peer.close()
        self._peer = self._plant = None


def _files_of(codes: Iterable[Code | Program | None]) -> set[str]:
    return {code.module for code in codes if isinstance(code, Code) and code.is_file}


@functools.cache
def _has_relative_imports(path: str) -> bool:
    with contextlib.suppress(OSError):
        return bool(re.search(rb"from\s+\.|import_module", Path(path).read_bytes()))
    return True
