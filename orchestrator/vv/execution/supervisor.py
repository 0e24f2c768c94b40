"""vv's handle on one worker process: give it work, and notice when it dies or a variant hangs."""

from __future__ import annotations

import contextlib
import mmap
import os
import socket
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, cast

from vv.base.cores import THREAD_COUNTS, one_thread
from vv.base.debugging import HINT
from vv.base.processes import ReapedProcess
from vv.execution.cases import INSTANCE, Attempt, CaseSetup, LoopConfig
from vv.execution.loop import COMPONENT, MAKING, PULSE_SIZE, STEP, STOPPING, Steer
from vv.execution.observing.observation import new_notes, observing
from vv.project.code import Program
from vv.project.matrix.factors import Simulator

MAKING_SECONDS = 60.0  # the least time that a variant gets to import its libraries and load its files


class Stopped(Exception):
    """The run is being stopped."""

    def __init__(self, attempt: Attempt | None = None) -> None:
        self.attempt = attempt  # what there is of the case that was running


class Worker:
    """Starts its process when there is work, and again after that process was lost."""

    def __init__(
        self,
        config: LoopConfig,
        output_folder: Path,
        stop: threading.Event,
        files: tuple[int, ...] = (),
        number: int = 0,
    ) -> None:
        self._files = files  # open files that the process inherits
        self.config, self.output_folder, self.stop = config, output_folder.absolute(), stop
        self._notes, self.number = "", number
        self._live: tuple[ReapedProcess, Connection, Any] | None = None

    def serve(self, config: LoopConfig) -> None:
        """A process keeps to one matrix, so that a case meets nothing that another matrix's code left behind."""
        if config is not self.config:
            self.close()
            self.config = config

    def identify(self, peer: Simulator | Program) -> Attempt:
        return cast(Attempt, self._call(("identify", peer), "hello", None))

    def run(self, case: CaseSetup, try_number: int, steer: Steer | None = None) -> Attempt:
        return cast(Attempt, self._call(("run", case, try_number, steer), f"{case.id}-{try_number}", case))

    def run_together(self, cases: list[CaseSetup]) -> list[Attempt] | Attempt:
        return self._call(("run_together", cases), f"{cases[0].id}-0", None)

    def _start(self, name: str) -> tuple[ReapedProcess, Connection, Any]:
        ours, theirs = socket.socketpair()
        output = self.output_folder / f"variants-{name}.txt"
        output.unlink(missing_ok=True)
        with theirs, tempfile.TemporaryFile() as shared:
            shared.write(bytes(8 * PULSE_SIZE))
            shared.flush()
            pulse = memoryview(mmap.mmap(shared.fileno(), 0)).cast("q")
            files = [theirs.fileno(), shared.fileno()]
            command = [sys.executable, "-P", "-m", "vv.execution.worker", *map(str, files)]
            self._notes = new_notes()
            # Workers already fill the cores, and a sum's rounding must not depend on the number of threads.
            env = {"PYTHONHASHSEED": "0", **os.environ, **one_thread(os.environ, *THREAD_COUNTS)}
            env[INSTANCE] = str(self.number)
            if "PYTHONPATH" in env:  # the worker starts in another folder
                env["PYTHONPATH"] = os.pathsep.join(
                    str(Path(p).absolute()) for p in env["PYTHONPATH"].split(os.pathsep)
                )
            env |= observing(self._notes, env)
            grace = self.config.grace and 2 * self.config.grace + 2  # it waits for its simulator
            process = ReapedProcess(
                command, self.config.variant_folder, output, env, [*files, *self._files], grace=grace
            )
        return process, Connection(ours.detach()), pulse

    def _call(self, request: tuple[Any, ...], name: str, case: CaseSetup | None) -> list[Attempt] | Attempt:
        if self._live is not None and self._live[0].has_ended():
            self.close()
        fresh = self._live is None
        process, channel, pulse = self._live = self._live or self._start(name)
        hung = 0.0
        try:
            if fresh:
                channel.send((self.config, self.output_folder, dict(os.environ)))
            channel.send(request)
            hung = self._wait(channel, pulse)
            if not hung:
                answer: list[Attempt] | Attempt = channel.recv()
                return answer
        except (EOFError, ConnectionError):
            pass
        except OSError as error:
            if error.errno is not None:  # with none, the worker died in the middle of its answer
                raise
        component, step = pulse[COMPONENT], max(pulse[STEP], 0)
        if hung and self.config.grace:
            process.hurry()
        self.close()
        who = "the worker"
        if component and case is not None:
            kind = "variant" if self.config.components[component - 1].is_factor else "component"
            who = f"{kind} {case.choices[component - 1].label}"
        if hung:
            what = f"hung: it timed out after {hung:g} s without returning"
        else:
            what = f"ended its process, which {process.ending}" if component else process.ending or "was lost"
        killed = not hung and process.status in (-9, -15)  # from outside, as when memory runs out
        if killed:
            who, what = "the worker", process.ending
        said = process.last_output()
        what = f"stopped in the debugger, which has no terminal in a run ({HINT})" if hung and "(Pdb)" in said else what
        reason = f"{who} {what}, at {step * self.config.step:g} s into the case"
        reason += f"\nIts last output:\n{said}" if said else ""
        return Attempt(fault=reason, may_retry=killed or not component, output=process.output.name)

    def _wait(self, channel: Connection, pulse: Any) -> float:
        """Wait for an answer. Returns 0, or the seconds after which a variant was given up."""
        seen, since = None, time.monotonic()
        while not channel.poll(0.1):
            if self.stop.is_set():
                pulse[STOPPING], answer = 1, None
                with contextlib.suppress(EOFError, OSError):
                    answer = channel.recv() if channel.poll(0.5) else None
                if self._live and self.config.grace:
                    self._live[0].hurry()
                raise Stopped(answer if isinstance(answer, Attempt) and answer.log else None)
            beat = pulse.tolist()
            limit = max(self.config.timeout, MAKING_SECONDS) if beat[STEP] == MAKING else self.config.timeout
            if beat != seen or not beat[COMPONENT]:  # the worker times the simulator itself
                seen, since = beat, time.monotonic()
            elif time.monotonic() - since > limit:
                return limit
        return 0.0

    def dismiss(self) -> None:
        if self._live is not None:
            self._live[1].close()
            self._live[0].dismiss()

    def close(self) -> None:
        self.dismiss()
        if self._live is not None:
            self._live[0].end()
            self._live = None
            Path(self._notes).unlink(missing_ok=True)
