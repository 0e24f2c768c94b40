"""Runs one case after another, keeping a simulator between them where that is allowed."""

from __future__ import annotations

from collections.abc import MutableSequence
from dataclasses import replace
from pathlib import Path

from vv.execution.cases import Attempt, CaseSetup, LoopConfig, identity_of
from vv.execution.components import global_randomness, seed_globals
from vv.execution.loop import BEATS, COMPONENT, STEP, Recorder, Steer, case_loop
from vv.execution.peer import Peer, Refusal
from vv.execution.plant import Plant
from vv.execution.programs import Programs
from vv.execution.real_time import REAL_TIME, Pace, with_timing
from vv.execution.signals import VariantFault
from vv.project.code import Program
from vv.project.loading import forget_modules, has_changed_the_path, search_last
from vv.project.matrix.factors import Simulator
from vv.protocol.messages import Reset, SimulatorFault, State, Step


class Runner:
    """The work of one worker process."""

    def __init__(self, config: LoopConfig, output_folder: Path, pulse: MutableSequence[int]) -> None:
        self.config, self.output_folder, self.pulse = config, output_folder, pulse
        self._peer: Peer | None = None
        self._plant: Plant | None = None
        self._keeps_time = False
        self._homes: tuple[str, ...] = ()
        self.programs = Programs(config, output_folder)
        search_last(config.search)

    def _renew_modules(self, case: CaseSetup) -> None:
        """No case may meet what another left in a module. With `batch`, the matrix says that none leaves anything."""
        if self.config.batch == 1 or case.homes != self._homes or has_changed_the_path():
            forget_modules()
        self._homes = case.homes

    def identify(self, peer: Simulator | Program) -> Attempt:
        return (
            Attempt(identity=self.programs.identify(peer)) if isinstance(peer, Program) else self.greet(peer, "hello")
        )

    def greet(self, simulator: Simulator, name: str) -> Attempt:
        """Make sure that the simulator is up, and learn who it is."""
        if self._peer is not None:
            process = self._peer.process
            if self._peer.simulator != simulator or (process and process.has_ended()):
                self.close()
        if self._peer is None:
            peer = self._peer = Peer(simulator, self.config.timeout)
            output = self.output_folder / f"simulator-{name}.txt"
            output.unlink(missing_ok=True)
            try:
                hello = peer.open(self.config.folder, output)
                self._keeps_time = REAL_TIME in hello.capabilities
                peer.hello = with_timing(hello, self.config.plant, simulator.real_time or self._keeps_time)
                self._plant = Plant(self.config, peer.hello)
            except SimulatorFault as fault:
                return replace(self._faulted(fault, ""), started=False)
        process = self._peer.process
        return Attempt(identity=identity_of(self._peer.hello), output=process.output.name if process else None)

    def run(self, case: CaseSetup, try_number: int, steer: Steer | None = None) -> Attempt:
        self.pulse[BEATS] += 1
        attempt = self.greet(case.simulator, f"{case.id}-{try_number}")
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
        try:
            message = next(loop)
            while True:
                message = loop.send(ask(message))
        except StopIteration as end:
            attempt = replace(attempt, ended_by=end.value)
        except SimulatorFault as fault:
            self.programs.end_case()
            when = f", at {recorder.rows * self.config.step:g} s into the case"
            return replace(self._faulted(fault, when), log=recorder.log(), identity=attempt.identity)
        except VariantFault as fault:
            self.pulse[COMPONENT] = 0
            at = max(self.pulse[STEP], 0) * self.config.step
            said = f"\nIts last output:\n{fault.output}" if fault.output else ""
            attempt = replace(attempt, fault=f"{fault}, at {at:g} s into the case{said}")
        if "reset" not in self._peer.hello.capabilities:
            self.close()
        log = pace.added_to(recorder.log()) if pace else recorder.log()
        return replace(attempt, log=log, programs=self.programs.end_case())

    def run_together(self, cases: list[CaseSetup]) -> list[Attempt] | Attempt:
        """Step several cases side by side, which spares most of the switches between processes.

        After a fault, or where the cases cannot be run so, the answer is one trial that says why. They are
        then run one by one, so that a fault is laid at the right case's door.
        """
        self.pulse[BEATS] += 1
        attempt = self.greet(cases[0].simulator, f"{cases[0].id}-0")
        peer, plant = self._peer, self._plant
        if not (peer and plant and peer.hello and {"batch", "reset"} <= set(peer.hello.capabilities)):
            return attempt
        if REAL_TIME in peer.hello.capabilities:
            return attempt
        recorders = [Recorder(self.config) for _ in cases]
        endings: dict[int, str] = {}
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
            return self._faulted(fault, "")
        except VariantFault:
            self.pulse[COMPONENT] = 0
            return attempt
        if global_randomness() != untouched or has_changed_the_path():  # each other's numbers, or modules
            return attempt
        return [replace(attempt, log=recorder.log(), ended_by=endings[slot]) for slot, recorder in enumerate(recorders)]

    def _faulted(self, fault: SimulatorFault, when: str) -> Attempt:
        peer = self._peer
        assert peer is not None
        self.close()
        said = peer.process.last_output() if peer.process else ""
        reason = f"the simulator {peer.explain(fault)}{when}" + (f"\nIts last output:\n{said}" if said else "")
        output = peer.process.output.name if peer.process else None
        return Attempt(fault=reason, may_retry=not isinstance(fault, Refusal), output=output)

    def close(self) -> None:
        if self._peer is not None:
            self._peer.close()
        self._peer = self._plant = None
