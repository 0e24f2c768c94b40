"""Which worker dials which URL of a simulator, and which URLs have been given up."""

from __future__ import annotations

import collections
import threading
from dataclasses import replace

from vv.project.matrix.factors import Simulator


class Addresses:
    """Each URL of a pool is one worker's. A lone URL is shared by as many workers as its `instances` allows."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: dict[Simulator, dict[int, str]] = collections.defaultdict(dict)
        self.faults: dict[str, str] = {}  # why each was given up

    def of(self, simulator: Simulator, worker: int) -> Simulator | None:
        """The simulator at this worker's URL, or None if there is none left for it."""
        with self._lock:
            held = self._held[simulator]
            if held.get(worker) in (None, *self.faults):
                taken = set(held.values() if simulator.pool else ())
                free = [url for url in simulator.pool or [simulator.url] if url not in self.faults.keys() | taken]
                if not free:
                    return None
                held[worker] = free[0]
            return replace(simulator, url=held[worker])

    def holders(self, simulator: Simulator) -> set[int]:
        """The workers whose URL has not been given up."""
        with self._lock:
            return {worker for worker, url in self._held[simulator].items() if url not in self.faults}

    def last_fault(self, simulator: Simulator) -> str:
        return [fault for url, fault in self.faults.items() if url in (simulator.url, *simulator.pool)][-1]
