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
from vv.execution.addresses import Addresses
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
        first_instance: int = 0,
    ) -> None:
        self.configs, self.keep, self.has_failed = configs, keep, has_failed
        self.running: dict[str, CaseSetup] = {}
        self._stop = threading.Event()
        self._workers = [Worker(configs[0], output_folder, self._stop, (), first_instance + n) for n in range(size)]
        self.addresses = Addresses()
        self._serving: dict[int, tuple[collections.deque[CaseSetup], ...]] = {}  # each worker's queues, while it works
        self._untried: dict[str, list[Attempt]] = {}  # the tries so far of each case that was put back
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
        worker = self._workers[0]
        worker.serve(self.configs[member])
        if isinstance(peer, Program) or not peer.url:
            return worker.identify(peer).identity
        while own := self.addresses.of(peer, worker.number):
            if not (attempt := worker.identify(own)).is_unreachable:
                return attempt.identity
            self.addresses.faults[own.url] = attempt.fault or ""
        return None

    def run(self, cases: Sequence[CaseSetup], stop: threading.Event) -> Iterator[T | None]:
        """What `keep` returns for each case, as they end, and None ten times a second in between."""
        self._join()
        self._share = -(-len(cases) // len(self._workers))
        waiting = self._waiting = collections.defaultdict[int, collections.deque[CaseSetup]](collections.deque)
        for case in cases:  # by the number of workers, from the first, that may take them
            waiting[case.most_workers or len(self._workers)].append(case)
        needed = sum(min(most, len(own)) for most, own in waiting.items())
        for index, worker in enumerate(self._workers[: 0 if stop.is_set() else needed]):
            queues = tuple(waiting[most] for most in sorted(waiting) if most > index)
            self._serving[worker.number] = queues
            self._threads.append(threading.Thread(target=self._work, args=(worker,), daemon=True))
        for thread in self._threads:
            thread.start()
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

    def _work(self, worker: Worker) -> None:
        try:
            while not self._stop.is_set() and (batch := self._take(worker)) is not None:
                if not batch:
                    self._stop.wait(0.02)
                    continue
                worker.serve(self.configs[batch[0].member])
                dialled = [self._dialled(worker, case) for case in batch]
                together = worker.run_together(list(filter(None, dialled))) if batch[1:] and all(dialled) else Attempt()
                tried = together if isinstance(together, list) else [together] * len(batch)
                is_done = isinstance(together, list) and not tried[0].fault
                if len(batch) > 1 and not (is_done or tried[0].may_retry):
                    self._one_by_one.add(batch[0].source)
                for case, in_batch in zip(batch, tried, strict=True):
                    attempt = in_batch if is_done else self._try(worker, case, in_batch)
                    if attempt is None:
                        continue
                    if attempt.identity:
                        self._good.add(case.source)
                    kept = self.keep(case, attempt)
                    del self.running[case.id]
                    self._events.put(kept)
        except Stopped:
            pass
        except BaseException as error:
            self._events.put(error)

    def _take(self, worker: Worker) -> list[CaseSetup] | None:
        """The next case, with as many of those after it as may go together and are this worker's fair share.

        None if this worker is done, and no case if one may yet be put back.
        """
        with self._lock:
            cases = next((cases for cases in self._serving[worker.number] if cases), None)
            if cases is None:
                if self._serving[worker.number] and any(case.simulator.pool for case in self.running.copy().values()):
                    return []
                self._serving[worker.number] = ()
                return None
            batch = [cases.popleft()]
            most = min(
                self.configs[batch[0].member].batch, self._share, batch[0].simulator.restart_after or self._share
            )
            while (
                cases and batch[0].source not in self._one_by_one and len(batch) < most and cases[0].goes_with(batch[0])
            ):
                batch.append(cases.popleft())
            self.running.update((case.id, case) for case in batch)
            return batch

    def _dialled(self, worker: Worker, case: CaseSetup) -> CaseSetup | None:
        if not case.simulator.url:
            return case
        own = self.addresses.of(case.simulator, worker.number)
        return replace(case, simulator=own) if own else None

    def _put_back(self, worker: Worker, case: CaseSetup, tries: list[Attempt]) -> bool:
        """Leave a case, and its whole queue, to a worker whose URL still answers."""
        with self._lock:
            cases = self._waiting[case.most_workers or len(self._workers)]
            others = self.addresses.holders(case.simulator)
            if not any(own is cases for other in others for own in self._serving.get(other, ())):
                return False
            self._serving[worker.number] = tuple(own for own in self._serving[worker.number] if own is not cases)
            self._untried[case.id] = tries
            cases.appendleft(case)
            del self.running[case.id]
            return True

    def _try(self, worker: Worker, case: CaseSetup, in_batch: Attempt) -> Attempt | None:
        """A case that was seen to fail is not tried again, unless it was killed. The log of each try is kept."""
        is_news = in_batch.fault and (in_batch.may_retry or in_batch.log is None or self._shows_failure(case, in_batch))
        tries = self._untried.pop(case.id, [])
        tries += [replace(in_batch, fault=f"in a batch of cases, {in_batch.fault}")] if is_news else []
        failed, made, retries = self._failed_starts[case.source], 0, self.configs[case.member].retries
        first = len(tries)
        while made <= retries:
            if (own := self._dialled(worker, case)) is None:
                if self._put_back(worker, case, tries):
                    return None
                failed.append(self.addresses.last_fault(case.simulator))
                break
            if (
                not own.simulator.url
                and case.source not in self._good
                and len(failed) >= max(FAILED_STARTS, retries + 1)
            ):
                break
            made += 1
            try:
                tries.append(attempt := worker.run(own, len(tries) + 1 if case.simulator.pool else made))
            except Stopped as stop:
                if stop.attempt and self._shows_failure(case, stop.attempt):
                    self.keep(case, stop.attempt)  # so that a resumed run does not try its luck again
                raise
            if attempt.identity:
                self._good.add(case.source)
            elif not attempt.started:
                failed.append(attempt.fault or "")
                if attempt.is_unreachable:
                    self.addresses.faults[own.simulator.url] = failed[-1]
                    made -= 1  # another URL of its pool may take it
            if not (attempt.fault and attempt.may_retry) or (
                not attempt.was_killed and self._shows_failure(case, attempt)
            ):
                break
        *earlier, last = tries if tries[first:] else [*tries, Attempt(fault=failed[-1], started=False)]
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
