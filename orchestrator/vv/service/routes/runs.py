"""Routes for runs and their files."""

import asyncio
import functools
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import msgspec
from fastapi import APIRouter, Response, WebSocket
from fastapi.responses import FileResponse, StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from vv.service.project import files_in, matrix_named
from vv.service.records import RunStatus
from vv.service.runs import Runs, ServedRun
from vv.service.settings import Refused
from vv.service.viewers import stream
from vv.store.folder import RESULTS, SNAPSHOT
from vv.store.results import CaseResult, Results
from vv.store.snapshot import ProjectSnapshot

Name = Annotated[str, Field(min_length=1, max_length=1000)]
STREAM_EVERY = 0.25  # s
_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".jpg": "image/jpeg",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".txt": "text/plain",
    ".xml": "text/plain",
}
# A report's pages have styles and one script of their own. A PDF viewer works under no such policy.
_FRAMES = "frame-ancestors 'none'"
_PAGES = f"default-src 'self' 'unsafe-inline' data:; connect-src 'none'; form-action 'none'; {_FRAMES}"


class RunRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"matrix": "testmatrix/matrix.yaml"}]})

    matrix: Name = Field(description="A matrix that the project holds")
    only: dict[Name, Name | list[Name]] = Field({}, description="The levels to run of each factor, as for --only")
    pdf: bool = Field(True, description="False is --no-pdf")


class _Plan(msgspec.Struct):
    """The part of a run's plan that a replay needs."""

    snapshot: ProjectSnapshot = msgspec.field(name="study")


@functools.lru_cache(maxsize=2)
def _stored(snapshot: Path, results: Path, changed: int) -> tuple[ProjectSnapshot, tuple[CaseResult, ...]]:
    try:
        cases = msgspec.json.decode(results.read_bytes(), type=Results).cases
        return msgspec.json.decode(snapshot.read_bytes(), type=ProjectSnapshot), cases
    except ValueError as error:
        raise Refused(409, f"this run's results are damaged: {error}") from None


def router(runs: Runs) -> APIRouter:
    routes, records = APIRouter(prefix="/api/runs", tags=["Runs"]), runs.records

    def with_results(name: str) -> ServedRun:
        run = runs.find(name)
        if run.status.verdict is None:
            raise Refused(409, f"this run has no results: it is {run.status.status}")
        return run

    def file_of(run: ServedRun, name: str) -> Path:
        path = records.file(run.status.id, name)
        if path is None:
            raise Refused(404, f'this run has no file "{name}"')
        return path

    @routes.post("", status_code=202)
    async def start_a_run(request: RunRequest, response: Response) -> RunStatus:
        """Queues a run. If the matrix has problems, the run fails with exit code 2, and its error lists them."""
        matrix = await asyncio.to_thread(matrix_named, runs.settings.root, request.matrix)
        only = {name: [levels] if isinstance(levels, str) else levels for name, levels in request.only.items()}
        status = runs.submit(matrix, only, request.pdf).status
        response.headers["Location"] = f"/api/runs/{status.id}"
        return status

    @routes.get("")
    def list_the_runs() -> list[RunStatus]:
        """Newest first, with those that vv run left in reports/runs."""
        return runs.listing()

    @routes.get("/{id}")
    async def get_the_status(id: str) -> RunStatus:
        """The WebSocket at /api/runs/{id}/events streams the same, with the plan and each case's result."""
        return runs.find(id).status

    @routes.post("/{id}/pause")
    async def pause_a_run(id: str) -> RunStatus:
        """Finished cases are kept, and the next run in the queue starts."""
        await runs.pause(run := runs.find(id))
        return run.status

    @routes.post("/{id}/resume")
    async def resume_a_run(id: str) -> RunStatus:
        """It takes its old place in the queue."""
        runs.resume(run := runs.find(id))
        return run.status

    @routes.post("/{id}/cancel")
    async def cancel_a_run(id: str) -> RunStatus:
        """A run that is under way writes a partial report, unless it is cancelled a second time."""
        await runs.cancel(run := runs.find(id))
        return run.status

    @routes.websocket("/{id}/events")
    async def events(socket: WebSocket, id: str) -> None:
        await stream(socket, run := runs.find(id), run.news(), STREAM_EVERY)

    @routes.get("/{id}/results")
    def get_the_results(id: str) -> FileResponse:
        """results.json, or 409 while there is none."""
        return FileResponse(file_of(with_results(id), RESULTS), media_type="application/json")

    @routes.get("/{id}/files")
    def list_the_files(id: str) -> list[str]:
        """The names of the files in the run's folder."""
        return sorted(files_in(records.runs / runs.find(id).status.id))

    @routes.get("/{id}/files/{name:path}")
    def get_a_file(id: str, name: str) -> FileResponse:
        """Such as report.pdf, index.html, junit.xml or a log."""
        path = file_of(runs.find(id), name)
        policy = {"Content-Security-Policy": _FRAMES if path.suffix == ".pdf" else _PAGES}
        return FileResponse(path, headers=policy, media_type=_TYPES.get(path.suffix, "application/octet-stream"))

    @routes.get("/{id}/archive")
    def get_the_folder(id: str) -> StreamingResponse:
        """The run's folder as a zip file."""
        file_of(with_results(id), RESULTS)
        download = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(id)}.zip"}
        return StreamingResponse(_zipped(records.runs / id), media_type="application/zip", headers=download)

    @routes.get("/{id}/cases/{case}")
    def replay_a_case(id: str, case: str) -> Response:
        """A case, by number or id, with its signals and plots. A long log is thinned; the Parquet file is whole."""
        from vv.service.replay import replay
        from vv.store.database import read_log

        run = runs.find(id)
        if progress := run.progress:
            snapshot = msgspec.json.decode(progress.plan, type=_Plan).snapshot
            cases = tuple(msgspec.json.decode(result, type=CaseResult) for result in list(progress.cases))
        else:
            results = file_of(with_results(id), RESULTS)
            snapshot, cases = _stored(file_of(run, SNAPSHOT), results, results.stat().st_mtime_ns)
        found = next((result for result in cases if case in (str(result.number), result.id)), None)
        if found is None:
            raise Refused(404, f"this run has no result for a case {case}")
        is_there = found.log and records.file(id, found.log)
        log = read_log(records.runs / id, found.log, found.log_sha256) if is_there else None
        content = (
            replay(
                snapshot,
                found,
                log,
                lambda own: read_log(records.runs / id, own.log, own.sha256) if records.file(id, own.log) else None,
            )
            if log
            else {"case": found}
        )
        return Response(msgspec.json.encode(content), media_type="application/json")

    return routes


def _zipped(folder: Path) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:
        with zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
            for name in files_in(folder):
                archive.write(folder / name, name)
        file.seek(0)
        yield from iter(lambda: file.read(1 << 20), b"")
