"""The application: its routes, behind the guard."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Any

from fastapi import FastAPI, Response
from fastapi.exceptions import RequestValidationError
from starlette.requests import HTTPConnection

from vv.service.catalogue import Catalogue, MatrixSummary
from vv.service.guard import Guard, refusal
from vv.service.messages import Cluster
from vv.service.records import Records
from vv.service.registry import Listing, Registry
from vv.service.routes import pages
from vv.service.routes import runs as run_routes
from vv.service.routes import simulations as simulation_routes
from vv.service.runs import Runs
from vv.service.settings import Refused, ServerSettings
from vv.service.simulations import Simulations
from vv.version import __version__

_ABOUT = (
    "Runs the matrices of one project. Every route but /health needs the token, as Authorization: Bearer. "
    'A refusal is {"detail": "why"}.'
)


async def _refuse(request: HTTPConnection, error: Exception) -> Response:
    if isinstance(error, Refused):
        return refusal(error.status, error.message)
    if isinstance(error, RequestValidationError):
        causes = (f"{'.'.join(map(str, found['loc'][:2]))}: {found['msg']}" for found in error.errors()[:5])
        return refusal(422, "; ".join(causes))
    return refusal(503, f"the server cannot do that now: {getattr(error, 'strerror', None) or error}")


def application(settings: ServerSettings, records: Records, cluster: Cluster | None) -> Guard:
    runs, simulations = Runs(settings, records, cluster), Simulations(settings)
    catalogue = Catalogue(settings.root)
    registry = Registry(settings, catalogue, runs, simulations)

    @contextlib.asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(runs.work()), asyncio.create_task(simulations.work())]
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    app = FastAPI(title="vv", version=__version__, description=_ABOUT, docs_url=None, redoc_url=None, lifespan=lifespan)
    for kind in (Refused, RequestValidationError, OSError):
        app.add_exception_handler(kind, _refuse)
    app.include_router(run_routes.router(runs))
    app.include_router(simulation_routes.router(simulations))
    app.include_router(pages.router())

    @app.get("/api/matrices", tags=["Project"])
    async def list_the_matrices() -> list[MatrixSummary]:
        """The matrices that the project holds, with their problems."""
        return [summary for summary, _ in await catalogue.entries()]

    @app.get("/api/registry", tags=["Project"])
    async def list_the_simulators_and_workers() -> Listing:
        """Each simulator that is not at work is started or dialled for its hello, at most once a minute."""
        return await registry.listing()

    @app.get("/health", tags=["Project"], openapi_extra={"security": []})
    async def check_the_server() -> dict[str, str]:
        """Needs no token."""
        return {"status": "ok"}

    described = app.openapi

    def with_token() -> dict[str, Any]:
        schema = described()
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        schema["components"]["schemas"].pop("ValidationError", None)
        detail = {"type": "object", "properties": {"detail": {"type": "string"}}}
        schema["components"]["schemas"]["HTTPValidationError"] = detail
        return schema | {"security": [{"token": []}]}

    app.openapi = with_token  # type: ignore[method-assign]
    return Guard(app, settings)
