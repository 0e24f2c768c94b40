"""`vv sim check`: put a simulator through the protocol, and say where it does not conform."""

from __future__ import annotations

import contextlib
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from vv import plugins
from vv.base.posix import command_words, need_posix
from vv.base.problems import BadInput
from vv.base.units import DATA, TEXT, UnitError, parse_unit
from vv.execution.cases import LoopConfig, loop_config, setup_of
from vv.execution.plant import Plant, periods
from vv.execution.probe import Probe, Script, first_difference
from vv.execution.real_time import REAL_TIME, TIMING, with_timing
from vv.project.matrix.factors import Simulator
from vv.project.matrix.scenario import need_extras
from vv.protocol.messages import Hello, Reset, SimulatorFault
from vv.workflows.load import find_matrix, load_planned

CHECKS = ("hello", "units", "architecture", "time steps", "same seed", "reuse", "batch", "clean exit")
TIMEOUT, EXIT_SECONDS = 30.0, 5.0
_CAPABILITIES = ("reset", "batch", REAL_TIME)


@dataclass(frozen=True, slots=True)
class Subject:
    """A simulator to check, and the case to try it with."""

    label: str
    simulator: Simulator
    folder: Path
    case: Reset  # with no signals, all that the hello offers are asked for
    config: LoopConfig | None = None


@dataclass(frozen=True, slots=True)
class ConformanceResult:
    """The result of one check."""

    check: str
    result: Literal["pass", "fail", "skipped"]
    message: str


class _Skipped(Exception):
    """The check does not apply."""


def subjects_of(words: Sequence[str], step: float | None) -> list[Subject]:
    """A matrix's simulators, each with its first case; or else one by its name, its URL or its command."""
    need_posix("vv sim check")
    first = words[0]
    if len(words) == 1 and first not in plugins.BUILT_IN[plugins.SIMULATORS] and _is_matrix(first):
        if step is not None:
            raise BadInput.at("--step", "a matrix has a step of its own", "leave out --step")
        planned = load_planned(first).matrices[0]
        matrix, found = planned.matrix, {}
        config = loop_config(matrix)
        signals = [port.signal for port in config.plant.outputs]
        for case in planned.plan.cases:
            if (label := case.factors.get("simulator", matrix.simulators.levels[0].label)) not in found:
                setup = setup_of(case, matrix, planned.plan, config)
                reset = Reset(config.scenario, setup.parameters, setup.seed, config.step, signals, periods(config))
                found[label] = Subject(label, setup.simulator, config.folder, reset, config)
        subjects = list(found.values())
    else:
        simulator = _simulator_of(words)
        subjects = [Subject(str(simulator), simulator, Path.cwd(), Reset({}, {}, 1, step or 0.1, []))]
    need_extras(subject.simulator for subject in subjects)
    return subjects


def _is_matrix(word: str) -> bool:
    return word.endswith((".yaml", ".yml")) or (word.isidentifier() and find_matrix(word).suffix in (".yaml", ".yml"))


def _is_hosted(word: str) -> bool:
    is_class = re.fullmatch(r"\S+\.py:\w+", word)
    return bool(
        is_class or word in plugins.BUILT_IN[plugins.SIMULATORS] or plugins.find(plugins.SIMULATORS, word, word)
    )


def _simulator_of(words: Sequence[str]) -> Simulator:
    if len(words) == 1 and _is_hosted(words[0]):
        simulator = Simulator(use=words[0])
        if simulator.built_in and simulator.built_in.read_settings:
            raise BadInput.at(words[0], "this simulator needs settings", "name a matrix that uses it")
        return simulator
    if len(words) == 1 and re.match(r"wss?://", words[0]):
        return Simulator(url=words[0])
    if len(words) == 1 and not Path(words[0]).exists():
        with contextlib.suppress(ValueError):
            words = command_words(words[0]) or words
    return Simulator(command=("python", *words) if words[0].endswith(".py") else tuple(words))


def check_simulator(subject: Subject, steps: int, held: dict[str, float]) -> Iterator[ConformanceResult]:
    """`held` has commands that keep one value. The others switch between 0 and 1."""
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(_Inspection(subject, Path(folder))) as inspection:
        inspection.steps, inspection.held, stopped_by = steps, held, ""
        for check in CHECKS:
            method: Callable[[], str] = getattr(inspection, check.replace(" ", "_"))
            try:
                if stopped_by:
                    raise _Skipped(f'"{stopped_by}" must pass first')
                yield ConformanceResult(check, "pass", method())
            except _Skipped as reason:
                yield ConformanceResult(check, "skipped", str(reason))
            except SimulatorFault as fault:
                stopped_by = check if check in ("hello", "architecture", "time steps") else ""
                yield ConformanceResult(check, "fail", f"it {inspection.probe.explain(fault)}")


class _Inspection:
    """A method for each check. It returns what it saw, or raises a fault that follows the word "it"."""

    steps: int
    held: dict[str, float]

    def __init__(self, subject: Subject, folder: Path) -> None:
        self.subject, self.config = subject, subject.config
        timeout = self.config.timeout if self.config else TIMEOUT
        self.probe = Probe(subject.simulator, subject.folder, folder / "output.txt", timeout)

    def close(self) -> None:
        self.probe.close()

    def hello(self) -> str:
        hello = self.greeting = self.probe.restart()
        if not hello.signals:
            raise SimulatorFault("offers no signal")
        if unknown := [name for name in self.held if name not in hello.commands]:
            raise BadInput.at("--command", f'the simulator has no command "{unknown[0]}"')
        self.is_paced = self.subject.simulator.real_time or REAL_TIME in hello.capabilities
        version = f"version {hello.version}" if hello.version else "no version, so its logs will not be reused"
        ignored = "".join(
            f'; "{name}" is no known capability' for name in hello.capabilities if name not in _CAPABILITIES
        )
        return f"{hello.name or 'no name'}, {version}{ignored}"

    def units(self) -> str:
        units, wrong = {**self.greeting.signals, **self.greeting.commands}, []
        for name, unit in (*self.greeting.signals.items(), *self.greeting.commands.items()):
            try:
                if unit not in (DATA, TEXT):
                    parse_unit(str(unit))
            except UnitError as error:
                wrong.append(f"{name}: {error}")
        if wrong:
            raise SimulatorFault(f"has units that vv cannot read: {'; '.join(wrong)}")
        return f"all {len(units)} can be read"

    def architecture(self) -> str:
        if self.config is None:
            raise _Skipped("name a matrix to hold the hello against its architecture")
        Plant(self.config, with_timing(self.greeting, self.config.plant, self.is_paced))
        return "each signal and command is offered, in a unit that converts"

    def time_steps(self) -> str:
        hello, case = self.greeting, self.subject.case
        signals = [name for name in case.signals or hello.signals if name not in TIMING or not self.is_paced]
        commands = [port.signal for port in self.config.plant.inputs] if self.config else list(hello.commands)
        numbers = [name for name in commands if hello.commands[name] not in (DATA, TEXT)]
        reset = Reset(case.scenario, case.parameters, case.seed, case.step, signals, case.periods)
        # Switching the commands of what may be real hardware is for its owner to ask for.
        held: dict[str, Any] = (dict.fromkeys(numbers, 0.0) if self.is_paced else {}) | self.held
        held = {name: None for name in commands if hello.commands[name] == TEXT} | held  # no text is known to be valid
        self.script = Script(reset, self.steps, numbers, held)
        if not self.probe.peer.is_open:
            self.probe.restart()
        self.first = self.probe.run(self.script)
        if len(self.first) < 2:
            raise SimulatorFault("was done at time 0, so that no step could be checked")
        text = f"{len(self.first)} states, {case.step:g} s apart, each with every signal"
        if self.config is None and not self.is_paced:
            self._next_case()
            try:
                self.probe.run(replace(self.script, reset=Reset({}, {}, case.seed, case.step / 2, signals), steps=2))
            except SimulatorFault as fault:
                if not str(fault).startswith("reported an error"):  # a step may be refused, but never ignored
                    raise
                return f"{text}; asked for half that step, it {fault}"
            text += f"; and {case.step / 2:g} s apart when asked"
        return text

    def _next_case(self) -> None:
        if "reset" not in self.greeting.capabilities or not self.probe.peer.is_open:
            self.probe.restart()

    def _need(self, *capabilities: str) -> None:
        if self.is_paced:
            raise _Skipped("a case in real time is not repeatable")
        if missing := [name for name in capabilities if name not in self.greeting.capabilities]:
            raise _Skipped(f'it does not claim the capability "{missing[0]}"')

    def same_seed(self) -> str:
        self._need()
        again: Hello = self.probe.restart()
        if again != self.greeting:
            raise SimulatorFault("sent another hello when it was started again")
        if difference := first_difference(self.first, self.probe.run(self.script), self.script.reset.step):
            self.first = []
            raise SimulatorFault(f"gave another result for the same seed and commands: {difference}")
        return f"a new {'connection' if self.subject.simulator.url else 'process'} gives the same result"

    def reuse(self) -> str:
        self._need("reset")
        if not self.first:
            raise _Skipped('"same seed" must pass first')
        self._next_case()
        self.other = self.probe.run(self.script.another())
        if difference := first_difference(self.first, self.probe.run(self.script), self.script.reset.step):
            self.first = []
            raise SimulatorFault(f"carries something over from the case before: {difference}")
        return "after another case, the result is that of a fresh start"

    def batch(self) -> str:
        self._need("reset", "batch")
        if not self.first or not hasattr(self, "other"):
            raise _Skipped('"reuse" must pass first')
        self._next_case()
        together = self.probe.run_together([self.script.another(), self.script])
        for alone, states in zip((self.other, self.first), together, strict=True):
            if difference := first_difference(alone, states, self.script.reset.step):
                raise SimulatorFault(f"gave another result in a batch: {difference}")
        return "two cases side by side give what each gives alone"

    def clean_exit(self) -> str:
        if self.subject.simulator.url:
            raise _Skipped("vv did not start it")
        if not self.probe.peer.is_open:
            self.probe.restart()
        peer = self.probe.peer
        assert peer.process is not None
        peer.hang_up()
        peer.process.has_ended(within=EXIT_SECONDS)
        peer.close()
        if peer.process.status is None:
            raise SimulatorFault(f"ran on for {EXIT_SECONDS:g} s after the connection closed, and had to be ended")
        if peer.process.status:
            raise SimulatorFault(f"{peer.process.ending} when the connection closed")
        return "it exits with code 0 when the connection closes"
