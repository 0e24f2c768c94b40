"""What a run folder's database keeps of each case. A new field needs a default."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Identity:
    """A simulator or a program as its hello names it."""

    name: str
    version: str | None
    real_time: bool = False


@dataclass(frozen=True, slots=True)
class Dependencies:
    """Files and environment variables that a case read, with the state of each. Many cases share one such set."""

    id: str  # a hash of the content
    count: int
    content: bytes  # JSON: the state of each key


@dataclass(frozen=True, slots=True)
class StoredLog:
    """A log in a run folder."""

    log: str
    sha256: str


@dataclass(frozen=True, slots=True)
class CaseRecord:
    """How one case ended."""

    fingerprint: str
    log: str | None = None  # relative to the run folder
    sha256: str | None = None
    fault: str | None = None
    identity: Identity | None = None
    ended_by: str = ""
    output: str | None = None
    earlier_faults: tuple[str, ...] = ()
    programs: tuple[Identity, ...] = ()
    is_aborted: bool = False
    earlier_logs: tuple[StoredLog, ...] = ()  # of the tries that were cut short
    dependencies: tuple[str, ...] = ()  # the ids of their sets
    project: str = ""  # the state of the project's files, if some of what ran could not be observed
    unobserved: str = ""  # which of those files count: "all", or "code" for what runs at a URL
    warnings: tuple[str, ...] = ()
