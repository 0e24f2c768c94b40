"""The 128-case study as a whole command, against the echo baseline."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import VV, Cost, Figure, baseline, cost_of


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as temporary:
        project = Path(temporary)
        subprocess.run([*VV, "init", project], check=True, stdout=subprocess.DEVNULL)
        matrix, requirements = project / "testmatrix/matrix.yaml", project / "requirements/braking.yaml"
        written = matrix.read_text()

        def run(*flags: str) -> Cost:
            return cost_of(
                [*VV, "run", "matrix.yaml", *flags], project, codes=(0, 3)
            )  # of 1,280, a few are inconclusive

        def against_baseline(what: str, cost: Cost, at_most: float | None) -> Figure:
            return Figure(what, f"{cost.seconds:.1f} s / baseline", cost.seconds / baseline(), at_most)

        run("--only", "case=1", "--no-pdf")  # the twin compiles once for each installation
        baseline()
        whole = run("--fresh")
        yield against_baseline("128 cases, fresh, with the PDF", whole, 0.3)
        yield Figure("Its largest process", f"{whole.megabytes:.0f} MB / 1,500 MB", whole.megabytes / 1500, 1)
        small = run("--fresh", "--no-pdf")
        yield against_baseline("128 cases, fresh, no PDF", small, 0.2)

        requirements.write_text(requirements.read_text().replace("< 6 m/s^3", "< 5 m/s^3"))
        yield against_baseline("128 cases judged again after a threshold is edited, with a new PDF", run(), 0.15)

        matrix.write_text(written.replace("batch: 16", "batch: 1"))
        yield against_baseline("128 cases, fresh, no PDF, one case in a message", run("--fresh", "--no-pdf"), 0.3)

        matrix.write_text(written + "repeats: 10\n")
        large = run("--fresh", "--no-pdf")
        seconds, megabytes = f"{large.seconds:.1f} s / {small.seconds:.1f} s", large.megabytes / small.megabytes
        yield Figure("1,280 cases against 128, time", seconds, large.seconds / small.seconds, 11)
        yield Figure("The same, memory", f"{large.megabytes:.0f} MB / {small.megabytes:.0f} MB", megabytes, 1.5)
