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
from vv.driving.roads.credentials import authorization, hidden, public_address, without_login
from vv.driving.roads.files import LIMIT
from vv.version import __version__

T = TypeVar("T")
DAILY_REQUESTS = 1000  # Open Topo Data's limit; Overpass allows more
_PAYLOADS = ("elements", "results")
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
        place, bare = public_address(url), without_login(url)
        kept = self.cache / f"{hashlib.sha256(bare.encode() + (body or b'')).hexdigest()}.json"
        if not self.fresh:
            with contextlib.suppress(OSError, ValueError, Unusable):
                return accept(json.loads(kept.read_bytes()))
        request = urllib.request.Request(bare, body, {"User-Agent": f"vv/{__version__} (vv road fetch)"})
        if login := authorization(url):
            request.add_unredirected_header("Authorization", login)
        for attempt in range(1, _TRIES + 1):
            self._take_turn(urllib.parse.urlsplit(bare).netloc, place)
            wait = self.pause * 2**attempt
            try:
                with urllib.request.urlopen(request, timeout=_TIMEOUT) as response:
                    answer = json.loads(response.read(LIMIT))
                if isinstance(answer, dict):  # a service may repeat the request in its remarks
                    answer = {key: own if key in _PAYLOADS else hidden(own, url) for key, own in answer.items()}
                value = accept(answer)
            except urllib.error.HTTPError as error:
                cause = f"it answered {error.code} {hidden(str(error.reason), url)}"
                after = error.headers.get("Retry-After", "")
                error.close()
                if error.code not in _BUSY:
                    hint = "check the user name and the password" if error.code == 401 else "check the address"
                    raise BadInput.at(place, cause, hint) from None
                wait = max(wait, float(after) if after.isdecimal() else 0)
                if wait > _LONGEST_WAIT:
                    raise BadInput.at(place, cause, f"it asks for a wait of {wait:.0f} s: try again then") from None
            except Unusable as error:
                cause = str(error)
            except ValueError:
                cause = "its answer is not whole JSON"
            except http.client.InvalidURL:  # its text quotes a part of the address
                raise BadInput.at(place, "this address, its proxy's or one that it leads to cannot be used") from None
            except (OSError, http.client.HTTPException) as error:
                cause = f"the request failed: {hidden(str(getattr(error, 'reason', error)), url)}"
            else:
                save(kept, json.dumps(answer))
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
