"""Spread jobs over workers, retry what may be retried, and give up on a simulator that cannot start."""

from __future__ import annotations

import collections
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Generic, TypeVar

from vv.execution.cases import FAILED_STARTS, Attempt, CaseSetup, LoopConfig
from vv.execution.supervisor import Stopped, Worker
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.store.database import Identity

T = TypeVar("T")


class Pool(Generic[T]):
    """One thread looks after each worker. `keep` is called on that thread as soon as a job has ended."""

    def __init__(
        self, config: LoopConfig, size: int, output_folder: Path, keep: Callable[[CaseSetup, Attempt], T]
    ) -> None:
        self.config, self.keep = config, keep
        self.running: dict[str, CaseSetup] = {}
        self._stop = threading.Event()
        self._workers = [Worker(config, output_folder, self._stop) for _ in range(size)]
        self._threads: list[threading.Thread] = []
        self._events: queue.Queue[T | BaseException] = queue.Queue(maxsize=(3 + config.batch) * size)
        self._lock = threading.Lock()
        self._good: set[Simulator] = set()
        self._one_by_one: set[Simulator] = set()
        self._share = 1
        self._failed_starts: dict[Simulator, list[str]] = collections.defaultdict(list)

    def prepare(self, waiting: Callable[[], bool]) -> str | None:
        """What sets the workers' packages apart from vv's own: here, nothing."""
        return ""

    def identify(self, peer: Simulator | Program) -> Identity | None:
        """Who a simulator or a program says that it is today."""
        return self._workers[0].identify(peer).identity

    def run(self, cases: Sequence[CaseSetup], stop: threading.Event) -> Iterator[T | None]:
        """What `keep` returns for each job, as they end, and None ten times a second in between."""
        self._join()
        self._share = -(-len(cases) // len(self._workers))
        waiting: dict[int, collections.deque[CaseSetup]] = collections.defaultdict(collections.deque)
        for case in cases:  # by the number of workers, from the first, that may take them
            waiting[case.most_workers or len(self._workers)].append(case)
        needed = sum(min(most, len(own)) for most, own in waiting.items())
        for index, worker in enumerate(self._workers[: 0 if stop.is_set() else needed]):
            queues = tuple(waiting[most] for most in sorted(waiting) if most > index)
            self._threads.append(threading.Thread(target=self._work, args=(worker, queues), daemon=True))
            self._threads[-1].start()
        remaining = len(cases)
        while remaining:
            if stop.is_set():
                self._stop.set()
            idle = not any(thread.is_alive() for thread in self._threads)
            try:
                event = self._events.get(timeout=0.1)
            except queue.Empty:
                if idle:
                    return
                yield None
                continue
            if isinstance(event, BaseException):
                raise event
            remaining -= 1
            yield event

    def _work(self, worker: Worker, queues: tuple[collections.deque[CaseSetup], ...]) -> None:
        try:
            while not self._stop.is_set() and (batch := self._take(queues)):
                self.running.update((case.id, case) for case in batch)
                together = worker.run_together(batch) if len(batch) > 1 else Attempt()
                if len(batch) > 1 and isinstance(together, Attempt) and not together.may_retry:
                    self._one_by_one.add(batch[0].simulator)
                for index, case in enumerate(batch):
                    attempt = together[index] if isinstance(together, list) else self._try(worker, case, together)
                    if attempt.identity:
                        self._good.add(case.simulator)
                    kept = self.keep(case, attempt)
                    del self.running[case.id]
                    self._events.put(kept)
        except Stopped:
            pass
        except BaseException as error:
            self._events.put(error)

    def _take(self, queues: tuple[collections.deque[CaseSetup], ...]) -> list[CaseSetup]:
        """The next job, with as many of those after it as may go together and are this worker's fair share."""
        with self._lock:
            cases = next((cases for cases in queues if cases), None)
            if cases is None:
                return []
            batch = [cases.popleft()]
            most = 1 if batch[0].simulator in self._one_by_one else min(self.config.batch, self._share)
            while cases and len(batch) < most and cases[0].goes_with(batch[0]):
                batch.append(cases.popleft())
            return batch

    def _try(self, worker: Worker, case: CaseSetup, in_batch: Attempt) -> Attempt:
        faults = [f"in a batch of cases, {in_batch.fault}"] if in_batch.fault else []
        attempt = None
        for try_number in range(1, self.config.retries + 2):
            failed = self._failed_starts[case.simulator]
            if case.simulator not in self._good and len(failed) >= max(FAILED_STARTS, self.config.retries + 1):
                break
            if attempt is not None:
                faults.append(attempt.fault or "")
            attempt = worker.run(case, try_number)
            if attempt.identity:
                self._good.add(case.simulator)
            elif not attempt.started:
                failed.append(attempt.fault or "")
            if not (attempt.fault and attempt.may_retry):
                break
        return replace(attempt or Attempt(fault=failed[-1], started=False), earlier_faults=tuple(faults))

    def _join(self) -> None:
        for thread in self._threads:
            while thread.is_alive():
                thread.join(0.02)
                while not self._events.empty():  # or a thread could wait for room for ever
                    self._events.get_nowait()
        self._threads.clear()

    def close(self) -> None:
        self._stop.set()
        self._join()
        for worker in self._workers:  # all are told first, so that they end side by side
            worker.dismiss()
        for worker in self._workers:
            worker.close()
