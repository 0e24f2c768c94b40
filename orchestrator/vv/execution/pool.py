"""Spread cases over workers, retry what may be retried, and give up on a simulator that cannot start."""

from __future__ import annotations

import collections
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Generic, TypeVar

from vv.checks.log import Log
from vv.execution.cases import FAILED_STARTS, Attempt, CaseSetup, LoopConfig
from vv.execution.observing.files import Digests
from vv.execution.observing.states import states_of
from vv.execution.supervisor import Stopped, Worker
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.store.records import Identity

T = TypeVar("T")
HasFailed = Callable[[CaseSetup, Log], bool]  # whether a log that is cut short fails, however it would have gone on


class Pool(Generic[T]):
    """One thread looks after each worker. `keep` is called on that thread as soon as a case has ended."""

    def __init__(
        self,
        configs: Sequence[LoopConfig],
        size: int,
        output_folder: Path,
        keep: Callable[[CaseSetup, Attempt], T],
        has_failed: HasFailed = lambda case, log: False,
    ) -> None:
        self.configs, self.keep, self.has_failed = configs, keep, has_failed
        self.running: dict[str, CaseSetup] = {}
        self._stop = threading.Event()
        self._workers = [Worker(configs[0], output_folder, self._stop) for _ in range(size)]
        self._threads: list[threading.Thread] = []
        self._events: queue.Queue[T | BaseException] = queue.Queue(
            maxsize=(3 + max(config.batch for config in configs)) * size
        )
        self._lock = threading.Lock()
        self._good: set[tuple[int, Simulator]] = set()
        self._one_by_one: set[tuple[int, Simulator]] = set()
        self._share = 1
        self._failed_starts: dict[tuple[int, Simulator], list[str]] = collections.defaultdict(list)

    def prepare(self, waiting: Callable[[], bool]) -> str | None:
        """What sets the workers' packages apart from vv's own: here, nothing."""
        return ""

    def expect(self, cases: Iterable[CaseSetup]) -> None:
        """These workers share vv's disk, so nothing need be sent to them."""

    def states(self, member: int, keys: Iterable[str], digests: Digests) -> dict[str, str]:
        """Of some dependencies, as a worker would find them now."""
        return states_of(keys, self.configs[member].root, digests)

    def identify(self, member: int, peer: Simulator | Program) -> Identity | None:
        """Who a simulator or a program says that it is today."""
        self._workers[0].serve(self.configs[member])
        return self._workers[0].identify(peer).identity

    def run(self, cases: Sequence[CaseSetup], stop: threading.Event) -> Iterator[T | None]:
        """What `keep` returns for each case, as they end, and None ten times a second in between."""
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
                worker.serve(self.configs[batch[0].member])
                self.running.update((case.id, case) for case in batch)
                together = worker.run_together(batch) if len(batch) > 1 else Attempt()
                tried = together if isinstance(together, list) else [together] * len(batch)
                is_done = isinstance(together, list) and not tried[0].fault
                if len(batch) > 1 and not (is_done or tried[0].may_retry):
                    self._one_by_one.add(batch[0].source)
                for case, in_batch in zip(batch, tried, strict=True):
                    attempt = in_batch if is_done else self._try(worker, case, in_batch)
                    if attempt.identity:
                        self._good.add(case.source)
                    kept = self.keep(case, attempt)
                    del self.running[case.id]
                    self._events.put(kept)
        except Stopped:
            pass
        except BaseException as error:
            self._events.put(error)

    def _take(self, queues: tuple[collections.deque[CaseSetup], ...]) -> list[CaseSetup]:
        """The next case, with as many of those after it as may go together and are this worker's fair share."""
        with self._lock:
            cases = next((cases for cases in queues if cases), None)
            if cases is None:
                return []
            batch = [cases.popleft()]
            most = 1 if batch[0].source in self._one_by_one else min(self.configs[batch[0].member].batch, self._share)
            while cases and len(batch) < most and cases[0].goes_with(batch[0]):
                batch.append(cases.popleft())
            return batch

    def _try(self, worker: Worker, case: CaseSetup, in_batch: Attempt) -> Attempt:
        """A case that was seen to fail is not tried again, unless it was killed. The log of each try is kept."""
        is_news = in_batch.fault and (in_batch.may_retry or in_batch.log is None or self._shows_failure(case, in_batch))
        tries = [replace(in_batch, fault=f"in a batch of cases, {in_batch.fault}")] if is_news else []
        failed, made, retries = self._failed_starts[case.source], 0, self.configs[case.member].retries
        while made <= retries:
            if case.source not in self._good and len(failed) >= max(FAILED_STARTS, retries + 1):
                break
            made += 1
            tries.append(attempt := worker.run(case, made))
            if attempt.identity:
                self._good.add(case.source)
            elif not attempt.started:
                failed.append(attempt.fault or "")
            if not (attempt.fault and attempt.may_retry) or (
                not attempt.was_killed and self._shows_failure(case, attempt)
            ):
                break
        *earlier, last = tries if made else [*tries, Attempt(fault=failed[-1], started=False)]
        return replace(
            last,
            earlier_faults=tuple(one.fault or "" for one in earlier),
            earlier_logs=tuple((one.fault or "", one.log) for one in earlier if one.log and one.log.time.size),
            dependencies=tuple(dict.fromkeys(own for one in (*earlier, last) for own in one.dependencies)),
        )

    def _shows_failure(self, case: CaseSetup, attempt: Attempt) -> bool:
        return attempt.log is not None and self.has_failed(case, attempt.log)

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
