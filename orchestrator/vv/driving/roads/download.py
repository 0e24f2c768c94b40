"""Polite requests to a public service: cached, spaced, counted and retried."""

from __future__ import annotations

import contextlib
import hashlib
import http.client
import json
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from vv.base.problems import BadInput
from vv.base.text import save
from vv.driving.roads.files import LIMIT
from vv.version import __version__

T = TypeVar("T")
DAILY_REQUESTS = 1000  # Open Topo Data's limit; Overpass allows more
_TRIES = 5
_BUSY = (429, 500, 502, 503, 504)
_LONGEST_WAIT = 300.0  # s
_TIMEOUT = 200.0  # s, a little over the time that a query is given


class Unusable(Exception):
    """An answer that must not be kept, though another try may give a better one."""


@dataclass(frozen=True)
class Client:
    """An HTTP client that keeps to a public service's limits."""

    cache: Path
    pause: float  # s between requests to one host; retries wait 2, 4, 8 and 16 times that
    fresh: bool
    tell: Callable[[str], None]

    def get(self, url: str, body: bytes | None, accept: Callable[[Any], T]) -> T:
        """`accept` reads the JSON answer or raises Unusable. Only accepted answers are cached."""
        parts = urllib.parse.urlsplit(url)
        place = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"  # with no key or password
        kept = self.cache / f"{hashlib.sha256(url.encode() + (body or b'')).hexdigest()}.json"
        if not self.fresh:
            with contextlib.suppress(OSError, ValueError, Unusable):
                return accept(json.loads(kept.read_bytes()))
        request = urllib.request.Request(url, body, {"User-Agent": f"vv/{__version__} (vv road fetch)"})
        for attempt in range(1, _TRIES + 1):
            self._take_turn(parts.netloc, place)
            wait = self.pause * 2**attempt
            try:
                with urllib.request.urlopen(request, timeout=_TIMEOUT) as response:
                    data = response.read(LIMIT)
                value = accept(json.loads(data))
            except urllib.error.HTTPError as error:
                cause, after = f"it answered {error.code} {error.reason}", error.headers.get("Retry-After", "")
                error.close()
                if error.code not in _BUSY:
                    raise BadInput.at(place, cause, "check the address") from None
                wait = max(wait, float(after) if after.isdecimal() else 0)
                if wait > _LONGEST_WAIT:
                    raise BadInput.at(place, cause, f"it asks for a wait of {wait:.0f} s: try again then") from None
            except Unusable as error:
                cause = str(error)
            except ValueError:
                cause = "its answer is not whole JSON"
            except (OSError, http.client.HTTPException) as error:
                cause = f"the request failed: {getattr(error, 'reason', error)}"
            else:
                save(kept, data)
                return value
            if attempt < _TRIES:
                self.tell(f"{place}: {cause}; trying again in {wait:g} s")
                time.sleep(wait)
        hint = "try later, or a smaller area; what has arrived is kept"
        raise BadInput.at(place, f"gave up after {_TRIES} tries: {cause}", hint)

    def _take_turn(self, host: str, place: str) -> None:
        """The times of the last day's requests are on disk, so that the limits hold across commands."""
        ledger, times = self.cache / f"{hashlib.sha256(host.encode()).hexdigest()[:16]}.times", []
        with contextlib.suppress(OSError, ValueError):
            times = [t for t in map(float, ledger.read_text().split()) if time.time() - t < 86_400]
        if len(times) >= DAILY_REQUESTS:
            hint = "what has arrived is kept: the same command goes on from there tomorrow"
            raise BadInput.at(place, f"the limit of {DAILY_REQUESTS:,} requests a day is used up", hint)
        if times:
            time.sleep(min(max(times[-1] + self.pause - time.time(), 0), self.pause))
        save(ledger, "\n".join(map(str, [*times, time.time()])))
