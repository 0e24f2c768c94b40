"""The dashboard's files, and the page that shows the API."""

from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from vv.service.settings import Refused

_FOLDER = Path(__file__).parents[1] / "dashboard"
_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}


def router() -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    files = {path.name: path for path in _FOLDER.iterdir() if path.suffix in _TYPES}

    @routes.get("/static/report.css")
    def report_style() -> Response:
        from vv.report.templating import render

        return Response(render("screen.css"), media_type="text/css")

    @routes.get("/static/{name}")
    async def static(name: str) -> FileResponse:
        if name not in files:
            raise Refused(404, f'the dashboard has no file "{name}"')
        return FileResponse(files[name], media_type=_TYPES[files[name].suffix])

    @routes.get("/")
    @routes.get("/docs")
    async def page() -> FileResponse:
        return await static("index.html")

    @routes.get("/favicon.ico")
    async def icon() -> FileResponse:
        return await static("icon.svg")

    return routes
