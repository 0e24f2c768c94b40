"""The process behind `--cluster local`: a scheduler and workers on loopback, which end with its standard input."""

from __future__ import annotations

import logging
import pickle
import sys
from pathlib import Path

READY = "ready"  # the file that gets the scheduler's address and the keys to it


def main(folder: Path, workers: int) -> None:
    import dask
    from distributed import LocalCluster, Security

    # Whoever reaches a scheduler can run code, so it takes keys that only vv has, and it serves no pages.
    security = Security.temporary()
    dask.config.set({"distributed.scheduler.http.routes": [], "distributed.worker.http.routes": []})
    dask.config.set({"temporary-directory": str(folder)})
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        protocol="tls://",
        security=security,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
        silence_logs=logging.ERROR,
    )
    (folder / "part").write_bytes(pickle.dumps((cluster.scheduler_address, security)))
    (folder / "part").replace(folder / READY)
    sys.stdin.read()
    cluster.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
