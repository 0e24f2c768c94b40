"""Read and verify recorded logs in this process."""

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
