"""What every request passes before it reaches a route: Host, Origin, token and size."""

from __future__ import annotations

import hmac
import json
import re

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vv.service.settings import MAX_BODY_BYTES, MAX_VIEWERS, Refused, ServerSettings

LOOPBACK = frozenset({"localhost", "127.0.0.1", "::1"})
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def refusal(status: int, message: str) -> Response:
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}}.get(status)
    return Response(json.dumps({"detail": message}) + "\n", status, headers, "application/json")


def _name(host: str) -> str:
    found = _HOST.fullmatch(host)
    return (found[1] or found[2]) if found else ""


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())


class Guard:
    """The middleware that every request passes."""

    def __init__(self, app: ASGIApp, settings: ServerSettings) -> None:
        self.app, self.token, self.hosts = app, settings.token, settings.hosts
        self._viewers = 0
        # A browser can put no header on a link or a WebSocket, so the printed link leaves it a cookie. All the
        # servers on a host share its cookies, so the name too comes from the token.
        digest = hmac.digest(self.token.encode(), b"vv cookie", "sha256").hex()
        self._cookie, self._secret = f"vv-{digest[:8]}", digest[8:]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request, headers = HTTPConnection(scope), dict(_HEADERS)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in headers.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        try:
            self._check_source(request)
            if _same(request.query_params.get("token", ""), self.token):
                secure = "; Secure" if scope["scheme"] == "https" else ""
                headers["Set-Cookie"] = f"{self._cookie}={self._secret}; Path=/; HttpOnly; SameSite=Lax{secure}"
            elif (scope["type"], scope["path"]) != ("http", "/health"):
                self._check_token(request)
            if scope["type"] == "http":
                receive = await _with_body(request, receive)
            elif self._viewers >= MAX_VIEWERS:
                raise Refused(429, f"the server has its limit of {MAX_VIEWERS} viewers")
        except Refused as error:
            return await refusal(error.status, error.message)(scope, receive, send_with_headers)
        self._viewers += scope["type"] == "websocket"
        try:
            await self.app(scope, receive, send_with_headers)
        finally:
            self._viewers -= scope["type"] == "websocket"

    def _check_source(self, request: HTTPConnection) -> None:
        host = request.headers.get("host", "").lower()
        own_address = (request.scope.get("server") or ("localhost",))[0]
        if _name(host) not in {*LOOPBACK, *self.hosts, own_address}:
            raise Refused(403, "this server does not go by that Host; vv serve --allow-host NAME adds a name")
        origin = request.headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise Refused(403, "requests from another Origin are refused")

    def _check_token(self, request: HTTPConnection) -> None:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and _same(given.strip(), self.token):
            return
        if not _same(request.cookies.get(self._cookie, ""), self._secret):
            raise Refused(401, "this needs the token: open the link that vv serve printed, or send it as a Bearer")


async def _with_body(request: HTTPConnection, receive: Receive) -> Receive:
    """Read the whole body, within its limit, and hand it on as JSON whatever type it claims."""
    too_large = Refused(413, f"a request's body may have at most {MAX_BODY_BYTES:,} bytes")
    if int(request.headers.get("content-length", "0")) > MAX_BODY_BYTES:
        raise too_large
    body, more = b"", True
    while more:
        message = await receive()
        if message["type"] != "http.request":
            raise Refused(400, "the request was cut off")
        body, more = body + message.get("body", b""), message.get("more_body", False)
        if len(body) > MAX_BODY_BYTES:
            raise too_large
    MutableHeaders(scope=request.scope)["content-type"] = "application/json"  # curl -d says that it is a form
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def again() -> Message:
        return waiting.pop() if waiting else await receive()

    return again
