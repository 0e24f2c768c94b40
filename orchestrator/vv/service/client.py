"""`vv run --server`: have a server run a matrix, follow it, and fetch its folder. It needs no extra."""

from __future__ import annotations

import contextlib
import http.client
import itertools
import json
import os
import shutil
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, quote, urlsplit

import msgspec
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import connect

from vv.base.formatting import listing
from vv.base.hashing import hash_file
from vv.base.problems import BadInput
from vv.plan.cases import Case
from vv.project.kinds import MARKER
from vv.project.matrix.factors import Level
from vv.store.folder import RESULTS, claimed, default_folder, remove_reports, write_file
from vv.store.results import CaseResult
from vv.store.stored_run import StoredRun, open_stored_run
from vv.verdicts.rollup import BAD_INPUT, INCOMPLETE, INTERRUPTED
from vv.workflows.progress import Progress, Watch
from vv.workflows.run import RunOptions

PATIENCE = 60.0  # s for an answer, and for a server that was lost to come back
_WAITING = {"queued": "Waiting in the server's queue", "paused": "Paused on the server"}
Display = Callable[[str], contextlib.AbstractContextManager[Watch]]  # given the matrix's name
Warn = Callable[[list[str]], None]


class NoResults(Exception):
    """The run gave no results, for a reason that has this exit code."""

    def __init__(self, exit_code: int, message: str) -> None:
        super().__init__(message)
        self.exit_code = exit_code


class Remote:
    """A server, reached directly. `url` may be the link that it printed."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            self._place = (parts.hostname or "", parts.port)
            if parts.scheme not in ("http", "https") or not parts.hostname or " " in url:
                raise ValueError(url)
        except ValueError:
            raise BadInput.at("--server", "this is not a server's URL", "write it like http://host:8000") from None
        self.url = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
        self._prefix = quote(parts.path.rstrip("/"), safe="/%")
        token = (parse_qs(parts.query).get("token") or [os.environ.get("VV_TOKEN", "")])[0].strip()
        self._headers = {"Authorization": f"Bearer {token}"} if token.isascii() and token.isprintable() else {}

    @contextlib.contextmanager
    def request(self, method: str, path: str, body: object = None) -> Iterator[http.client.HTTPResponse]:
        kind = http.client.HTTPSConnection if self.url.startswith("https") else http.client.HTTPConnection
        with contextlib.closing(kind(*self._place, timeout=PATIENCE)) as connection:
            content = None if body is None else json.dumps(body)
            connection.request(method, self._prefix + path, content, self._headers)
            response = connection.getresponse()
            if response.status >= 300:
                raise self._refused(response.status, response.read(1 << 16))
            yield response

    def _refused(self, status: int, body: bytes | bytearray) -> NoResults:
        try:
            cause = json.loads(body)["detail"]
        except (ValueError, LookupError, TypeError):
            cause = f"it answered with status {status}"
        if status == 401:
            cause = "it refused the token\n  set VV_TOKEN to the server's token, or give the link that it printed"
        return NoResults(INCOMPLETE if status == 429 or status >= 500 else BAD_INPUT, f"{self.url}: {cause}")

    def submit(self, matrix: Path, options: RunOptions) -> str:
        name = Path(os.path.relpath(matrix)).as_posix()
        try:
            with self.request(
                "POST", "/api/runs", {"matrix": name, "only": options.only, "pdf": options.reports.pdf}
            ) as answer:
                return quote(json.load(answer)["id"], safe="")
        except (OSError, http.client.HTTPException, ValueError, LookupError, TypeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise BadInput.at(
                "--server", f"no vv server answers at {self.url}: {cause}", "vv serve starts one"
            ) from None

    def events(self, run: str, stop: threading.Event) -> Iterator[dict[str, Any]]:
        """Each message up to the run's end, even if the server is started again. `stop` cancels the run."""
        heard_at, cancelled = time.monotonic(), False
        address = f"ws{self.url.removeprefix('http')}/api/runs/{run}/events"
        while True:
            try:
                with connect(address, additional_headers=self._headers, max_size=None, proxy=None) as socket:
                    while True:
                        if stop.is_set() and not cancelled:
                            with contextlib.suppress(NoResults), self.request("POST", f"/api/runs/{run}/cancel"):
                                pass  # it is refused if the run has just ended
                            cancelled = True
                        heard_at = time.monotonic()
                        with contextlib.suppress(TimeoutError):
                            yield (message := json.loads(socket.recv(0.2)))
                            if message["exit_code"] is not None:
                                return
            except (OSError, WebSocketException, http.client.HTTPException) as error:
                if isinstance(error, InvalidStatus) and error.response.status_code in (401, 403, 404):
                    raise NoResults(
                        INCOMPLETE, str(self._refused(error.response.status_code, error.response.body))
                    ) from None
                if stop.is_set() or time.monotonic() - heard_at > PATIENCE:
                    lost = f"{self.url}: the server was lost; run {run} goes on when it is started again"
                    raise NoResults(INTERRUPTED if stop.is_set() else INCOMPLETE, lost) from None
                time.sleep(0.3)

    def download(self, run: str, folder: Path) -> None:
        """results.json comes last, so that a download that was cut off is not taken for a run."""
        with tempfile.TemporaryFile() as file:
            try:
                with self.request("GET", f"/api/runs/{run}/archive") as answer:
                    shutil.copyfileobj(answer, file)
                archive = zipfile.ZipFile(file)
            except (OSError, http.client.HTTPException, zipfile.BadZipFile) as error:
                raise NoResults(INCOMPLETE, f"{self.url}: run {run} could not be downloaded: {error}") from None
            for stale in folder.glob("state.sqlite*"):
                stale.unlink()
            for name in sorted(set(archive.namelist()) - {MARKER}, key=lambda name: name == RESULTS):
                path = folder / name
                if folder.resolve() not in path.parent.resolve().joinpath(path.name).parents or path.name == "..":
                    raise NoResults(INCOMPLETE, f'{self.url}: the download holds "{name}", which leads out of it')
                path.parent.mkdir(parents=True, exist_ok=True)
                write_file(path, archive.read(name))


def _planned(listed: dict[str, Any]) -> Case:
    levels = {name: Level(label, label) for name, label in listed["factors"].items()}
    return Case(listed["number"], listed["id"], levels, listed["repeat"], listed["seed"])


def _follow(messages: Iterator[dict[str, Any]], display: Display, warn: Warn) -> dict[str, Any]:
    """Show the progress, and return the last status."""
    message, said = next(messages), ""
    while "plan" not in message and message["exit_code"] is None:
        if said != message["status"] and (said := message["status"]) in _WAITING:
            warn([_WAITING[said]])
        message = next(messages)
    if "plan" not in message:
        return message
    warn(message["plan"]["warnings"])
    seen: set[str] = set()  # a run that goes on after a pause tells of its cases again
    with display(message["name"]) as watch:
        for news in itertools.chain([message], messages):
            if "plan" in news:
                cases = {listed["number"]: _planned(listed) for listed in news["plan"]["cases"]}
            running = tuple(cases[number] for number in news["running_cases"])
            for result in msgspec.convert(news["cases"], list[CaseResult]):
                if result.id not in seen:
                    seen.add(result.id)
                    watch(Progress(news["total"], len(seen), running, result))
            watch(Progress(news["total"], len(seen), running, stage=_WAITING.get(news["status"], news["stage"])))
    return news


def _differences(archive: StoredRun, matrix: str) -> list[str]:
    """The server runs its own copy of the project. Where this folder has the same files, they should be equal."""
    files = archive.results.provenance.files  # named from the matrix's own project, which may lie deeper
    own = max((name for name in files if f"/{matrix}".endswith(f"/{name}")), key=len, default=matrix)
    here = {Path(matrix.removesuffix(own), name): digest for name, digest in files.items()}
    other = [str(path) for path, digest in here.items() if os.path.isfile(path) and hash_file(path) != digest]  # noqa: PTH113
    names = listing([*other[:5], *["more"] * bool(other[5:])])
    return [f"warning: these verdicts are about the server's files, which differ from those here in {names}"] * bool(
        other
    )


@contextlib.contextmanager
def _destination(out: Path) -> Iterator[Path]:
    """Claimed before the run starts, so that a folder that cannot be used costs no run."""
    is_new = not os.path.lexists(out)
    with claimed(out) as folder:
        try:
            yield folder
        finally:
            if is_new and not (folder / RESULTS).exists():
                shutil.rmtree(folder, ignore_errors=True)


def _clearing(events: Iterator[Any], folder: Path) -> Iterator[Any]:
    """As under `vv run`, the earlier reports go once the matrix has proved usable, and not before."""
    for event in events:
        if "plan" in event or event["verdict"]:
            remove_reports(folder)
            yield event
            break
        yield event
    yield from events


def run_remotely(
    url: str, matrix: Path, options: RunOptions, display: Display, warn: Warn, stop: threading.Event
) -> StoredRun:
    if options.jobs or options.cluster:
        raise BadInput.at("--server", "--jobs and --cluster are the server's to choose", "give them to vv serve")
    remote = Remote(url)
    with _destination(options.out or default_folder(matrix)) as folder:
        run = remote.submit(matrix, options)
        status = _follow(_clearing(remote.events(run, stop), folder), display, warn)
        if status["verdict"] is None:
            raise NoResults(status["exit_code"], status["error"] or "The run was cancelled, and has no results.")
        remote.download(run, folder)
        archive = open_stored_run(folder)
    return replace(archive, warnings=(*status["warnings"], *_differences(archive, status["matrix"])))
