"""Read and verify recorded logs in this process."""

import json
from pathlib import Path

from vv.logs.options import LogOptions
from vv.logs.recordings import open_log, read_recordings
from vv.logs.wanted import Wanted
from vv.workflows.report import ReportOptions
from vv.workflows.run import RunOptions
from vv.workflows.verify import plan_verification, verify_planned


def recordings(path, signals=(), **options):
    wanted = Wanted(dict.fromkeys(signals, "number"))
    return read_recordings(open_log(Path(path), LogOptions(**options), wanted), wanted)


def verified(requirements, *logs, out="run", pdf=False, report=None, **options):
    planned = plan_verification(Path(requirements), list(map(Path, logs)), LogOptions(**options), report)
    return verify_planned(planned, RunOptions(Path(out), reports=ReportOptions(pdf)), [], len)


def write_requirements(*checks, more="", path="r.yaml"):
    """R1 is verified by V1, and so on. A check may be a mapping of a verifier's keys."""
    verifiers = [{"id": f"V{n}", **({"check": c} if isinstance(c, str) else c)} for n, c in enumerate(checks, 1)]
    requirements = [{"id": f"R{n}", "verified_by": f"V{n}"} for n, _ in enumerate(checks, 1)]
    Path(path).write_text(f"requirements: {json.dumps(requirements)}\nverifiers: {json.dumps(verifiers)}\n{more}\n")
    return path


def write_log(path, header, *rows):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    lines = [
        row if isinstance(row, str) else ",".join("" if cell is None else str(cell) for cell in row) for row in rows
    ]
    Path(path).write_text("\n".join([header, *lines, ""]))
    return path
