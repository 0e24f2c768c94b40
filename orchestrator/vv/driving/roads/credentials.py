"""The password or key in a service's address: sent to that service, and kept out of messages and files."""

from __future__ import annotations

import base64
import re
from typing import Any
from urllib.parse import quote, unquote, unquote_to_bytes, urlsplit

_HIDDEN = "***"
_LOGIN = re.compile(
    r"(?<=://).*(?=@)|[^\s:/'\"(]+:(?!//)\S*(?=@)"
)  # up to the last @, since a password may hold anything
_KEY = re.compile(r"(?i)([?&][\w.-]*(?:key|token|pass|pwd|secret|auth|sig)[\w.-]*=)([^&#\s'\"]+)")


def without_login(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl() if "@" in parts.netloc else url


def public_address(url: str) -> str:
    """For messages: with no login, and no query, which may hold a key."""
    return urlsplit(without_login(url))._replace(query="", fragment="").geturl()


def authorization(url: str) -> str:
    """The header for HTTP basic authentication, or "" where the address has no login."""
    parts = urlsplit(url)
    if not (parts.username or parts.password):
        return ""
    return "Basic " + base64.b64encode(unquote_to_bytes(f"{parts.username}:{parts.password or ''}")).decode()


def hidden(value: Any, url: str = "") -> Any:
    """A text or JSON with no login or key in any address, and with no secret of `url` anywhere."""
    if isinstance(value, dict):
        return {key: hidden(own, url) for key, own in value.items()}
    if isinstance(value, list):
        return [hidden(own, url) for own in value]
    if not isinstance(value, str):
        return value
    parts = urlsplit(url)
    secrets = [parts.password or parts.username or "", *(secret for _, secret in _KEY.findall(url))]
    forms = {form for secret in secrets for form in (secret, unquote(secret), quote(unquote(secret), safe=""))}
    for form in sorted({*forms, authorization(url).removeprefix("Basic ")} - {""}, key=len, reverse=True):
        value = value.replace(form, _HIDDEN)
    return _KEY.sub(rf"\1{_HIDDEN}", _LOGIN.sub(_HIDDEN, value))
