"""Listen, and serve a project until told to end."""

from __future__ import annotations

import contextlib
import ipaddress
import logging
import os
import re
import secrets
import socket
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from urllib.parse import quote

import uvicorn

from vv.base.problems import BadInput
from vv.service.app import application
from vv.service.project import matrix_names
from vv.service.records import Records
from vv.service.registry import cluster_of
from vv.service.settings import MAX_BODY_BYTES, ServerSettings


def take_token() -> str:
    """VV_TOKEN, or a new one. It leaves the environment, which variants and simulators inherit."""
    token = os.environ.pop("VV_TOKEN", "").strip() or secrets.token_urlsafe(24)
    if not re.fullmatch(r"[!-~]+", token):
        raise BadInput.at("VV_TOKEN", "a token must fit in a header", "use ASCII letters, digits and signs, no spaces")
    return token


def names_for(host: str, allowed: Sequence[str]) -> frozenset[str]:
    """The names that a request's Host may give, beside loopback's and the address that it came to."""
    own = [socket.gethostname()] if host in ("", "0.0.0.0", "::") else [host]
    return frozenset(re.sub(r"^([^:]*):\d+$", r"\1", name).strip("[]").lower() for name in (*own, *allowed))


@dataclass(frozen=True, slots=True)
class Server:
    """A server that is listening."""

    link: str
    is_private: bool
    listener: socket.socket
    uvicorn: uvicorn.Server

    def run(self) -> None:
        self.uvicorn.run([self.listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = os.strerror(number) if (number := getattr(error, "errno", 0) or 0) > 0 else "the host is not known"
        hint = "choose another --host or --port; --port 0 takes any free one"
        raise BadInput.at("vv serve", f"it cannot listen on {host}, port {port}: {cause}", hint) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms for an ACK
    return listener


def _is_news(record: logging.LogRecord) -> bool:
    return "without completing handshake" not in str(record.msg)  # which uvicorn says of each refused WebSocket


@contextlib.contextmanager
def serving(settings: ServerSettings, host: str, port: int) -> Iterator[Server]:
    if not matrix_names(settings.root):
        hint = "start it in a project's folder; vv init DIR writes one"
        raise BadInput.at("vv serve", "this folder holds no matrix", hint)
    records = Records(settings.root)
    with records.locked(), _listen(host, port) as listener, cluster_of(settings) as cluster:
        config = uvicorn.Config(
            application(settings, records, cluster),
            log_level="error",
            access_log=False,  # the printed link holds the token
            server_header=False,
            ws_max_size=MAX_BODY_BYTES,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=3,
        )
        logging.getLogger("uvicorn.error").addFilter(_is_news)
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        name = socket.gethostname() if address.is_unspecified else f"[{host}]" if ":" in host else host
        link = f"http://{name}:{port}/?token={quote(settings.token, safe='')}"
        yield Server(link, address.is_loopback, listener, uvicorn.Server(config))
