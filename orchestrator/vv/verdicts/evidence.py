"""Evidence from outside a run: other tools' tests, and recorded reviews."""

from __future__ import annotations

import collections
import datetime
import glob
import hashlib
import os
import re
from pathlib import Path

from vv.base.problems import BadInput
from vv.base.text import decode, read_bytes
from vv.checks.verdict import Verdict, worst
from vv.project.requirements.specification import Record, Specification, Tests
from vv.store.results import Evidence, EvidenceFile
from vv.verdicts.junit import STATUSES, Test, parse_junit

MAX_BYTES = 512 << 20
CLOCK_SKEW = datetime.timedelta(days=1)  # a time stamp with no zone may be this far ahead
_VERDICTS: dict[str, Verdict] = {"failed": "fail", "error": "error", "passed": "pass"}


def gather_evidence(specification: Specification, root: Path, now: datetime.datetime) -> dict[str, Evidence]:
    found = {}
    for verifier in specification.verifiers:
        max_age = datetime.timedelta(seconds=verifier.max_age) if verifier.max_age else None
        if isinstance(verifier.method, Tests):
            found[verifier.id] = _tests(verifier.method, max_age, root, now)
        elif isinstance(verifier.method, Record):
            found[verifier.id] = _record(verifier.method, max_age, root, now)
    return found


def _described(path: Path, content: bytes, date: datetime.datetime, root: Path) -> EvidenceFile:
    digest = hashlib.sha256(content).hexdigest()
    return EvidenceFile(os.path.relpath(path, root), date.isoformat(timespec="seconds"), digest)


def _modified(path: Path) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(path.stat().st_mtime).astimezone()


def _stale(age: datetime.timedelta, max_age: datetime.timedelta | None) -> str:
    if max_age and age > max_age:
        day = datetime.timedelta(days=1)
        return f"is {age / day:.4g} days old, past the limit of {max_age / day:.4g}"
    return "is dated in the future" if age < -CLOCK_SKEW else ""


def _tests(method: Tests, max_age: datetime.timedelta | None, root: Path, now: datetime.datetime) -> Evidence:
    tests: list[Test] = []
    files, doubts = [], []
    for pattern in method.files:
        wildcards = glob.escape(str(method.folder)) + "/" + pattern.replace("[", "[[]")
        matches = glob.glob(pattern if pattern.startswith("/") else wildcards, recursive=True)  # noqa: PTH207
        doubts += [] if matches else [f"{pattern} does not exist"]
        for path in map(Path, sorted(matches)):
            try:
                content = read_bytes(path, MAX_BYTES)
                own = parse_junit(decode(content, path), path)
            except BadInput as error:
                line, cause = error.problems[0].where.line, error.problems[0].message
                doubts.append(f"{path.name}:{line} is not JUnit XML: {cause}" if line else f"{path.name}: {cause}")
                continue
            is_empty, broken = (
                not own and len(matches) + len(method.files) > 2,
                [test for test in own if test.hides_others],
            )
            own = [test for test in own if not method.names or any(map(test.is_named, method.names))]
            is_open = any("*" in name or "?" in name for name in method.names)  # so an absent test would go unseen
            for test in (test for test in broken if test not in own):
                # A name stands for all its instances too, and a report that was cut short may lack the later ones.
                has_instances = test.status == "absent" and any(re.search(r"[\[(/]", chosen.name) for chosen in own)
                if is_open or has_instances or any(chosen.group == test.group for chosen in own):
                    doubts.append(f"{path.name}: {test.full_name} did not run whole, so tests may be missing")
            doubts += [f"{path.name} holds no test"] if is_empty else []
            if max_age and (odd := next((test.stamp for test in own if test.stamp and not test.ran), "")):
                doubts.append(f'{path.name} has the date "{odd[:40]}", which is not like 2031-03-04T10:00:00')
            date = min((test.ran or _modified(path) for test in own), default=_modified(path))
            files.append(_described(path, content, date, root))
            if own and (stale := _stale(now - date, max_age)):
                doubts.append(f"{path.name} {stale}")
            tests += own
    statuses = {name: "absent" for name in method.names if not any(test.is_named(name) for test in tests)}
    for test in tests:
        statuses[test.full_name] = min(statuses.get(test.full_name, "passed"), test.status, key=STATUSES.index)
    counts = collections.Counter(statuses.values())
    summary = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status]) or "no test was found"
    # Tests may share a name, so each one's own status counts, and not only the worst of that name.
    verdicts = [_VERDICTS.get(status, "inconclusive") for status in {*counts, *(test.status for test in tests)}]
    verdicts.append("inconclusive" if doubts or not statuses else "pass")
    rest = worst(verdict for verdict in verdicts if verdict != "fail")
    return Evidence(worst(verdicts), "; ".join([*doubts, summary]), tuple(files), statuses, but_for_failures=rest)


def _record(record: Record, max_age: datetime.timedelta | None, root: Path, now: datetime.datetime) -> Evidence:
    files, doubts = [], []
    for path in record.files:
        try:
            files.append(_described(path, read_bytes(path, MAX_BYTES), _modified(path), root))
        except BadInput as error:
            doubts.append(f"{path.name}: {error.problems[0].message}")
    if record.date and (stale := _stale(now.date() - record.date, max_age)):
        doubts.append(f"the {record.kind} {stale}")
    verdict: Verdict = "fail" if record.result == "fail" else "inconclusive"
    if record.result == "pass" and not doubts:
        verdict = "pass"
    by, on = f" by {record.by}" if record.by else "", f" on {record.date}" if record.date else ""
    summary = f"{record.kind}{by}{on}: {record.result}"
    reason = "; ".join(filter(None, [*doubts, summary, record.note]))
    return Evidence(verdict, reason, tuple(files), but_for_failures="inconclusive" if doubts else "pass")
