"""Reach a cluster, or start one."""

from __future__ import annotations

import asyncio
import contextlib
import json
import logging
import os
import pickle
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vv.base.cores import usable_cores
from vv.base.extras import need_extra
from vv.base.formatting import listing
from vv.base.problems import BadInput
from vv.base.processes import ReapedProcess
from vv.execution.cluster.local import READY

PATIENCE = os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "10s")  # Dask's own 30 s is long for a typo


@contextlib.contextmanager
def connected(cluster: str, jobs: int | None) -> Iterator[Any]:
    """A Dask client. `cluster` is a scheduler's address, its scheduler file, or `local`."""
    need_extra("cluster", "distributed", "cryptography")
    from distributed import Client

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what goes wrong is raised, and vv words it
    with contextlib.ExitStack() as stack:
        address, security = stack.enter_context(_local(jobs)) if cluster == "local" else (_address(cluster), None)
        try:
            with warnings.catch_warnings(action="ignore"):
                asyncio.run(_knock(address, security))
                client = Client(address, security=security, timeout=PATIENCE, set_as_default=False)
        except Exception as error:  # Dask raises many kinds for an address that it cannot use
            cause = f"no scheduler answers at {address}" if isinstance(error, OSError) else f"{address}: {error}"
            raise BadInput.at("--cluster", cause, "give its address, such as tls://node:8786, or local") from None
        stack.callback(client.close)
        yield client


async def _knock(address: str, security: Any) -> None:
    """A client that fails to connect hangs when it is collected, so a plain connection goes first."""
    from distributed import Security
    from distributed.comm import connect

    keys = (security or Security()).get_connection_args("client")
    await (await connect(address, timeout=PATIENCE, **keys)).close()


def _address(cluster: str) -> str:
    if not cluster.endswith(".json"):
        return cluster
    try:
        return str(json.loads(Path(cluster).read_bytes())["address"])
    except (OSError, ValueError, LookupError, TypeError):
        hint = "dask scheduler --scheduler-file writes one"
        raise BadInput.at(cluster, "this is not a scheduler file", hint) from None


@contextlib.contextmanager
def _local(jobs: int | None) -> Iterator[tuple[str, Any]]:
    with tempfile.TemporaryDirectory(prefix="vv-cluster-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        command = [sys.executable, "-P", "-m", "vv.execution.cluster.local", name, str(jobs or usable_cores())]
        process = ReapedProcess(command, Path.cwd(), folder / "output.txt", {})
        try:
            while not (folder / READY).exists():
                if process.has_ended(within=0.05):
                    raise BadInput.at("--cluster", f"the local cluster did not start: {process.last_output(1)}")
            yield pickle.loads((folder / READY).read_bytes())
        finally:
            process.end()


def other_pythons(client: Any) -> str:
    """A sentence, if the scheduler or a worker has another release of Python than this process."""
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        return pythons_in_words(client.get_versions())
    return ""


def pythons_in_words(versions: dict[str, Any]) -> str:
    def release(one: dict[str, Any]) -> str:
        return ".".join(one["host"]["python"].split(".")[:2])

    ours = release(versions["client"])
    theirs = sorted({release(one) for one in (versions["scheduler"], *versions["workers"].values())} - {ours})
    return (
        f"The cluster has Python {listing(theirs)}, and this machine has {ours}; Dask needs one throughout."
        if theirs
        else ""
    )
