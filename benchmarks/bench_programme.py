"""`vv verify` at the size of a real programme: hundreds of requirements, and a log of a million rows."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from measure import VV, Cost, Figure, baseline, cost_of

SIGNALS = 20
FORMS = (
    "always(abs({a}) < {limit} m)",
    "max({a}) - min({b}) < {twice} m",
    "always({a} > 0.9 m implies eventually[0 s, 8 s]({a} < {share} m))",
    "rms({a} - {b}) < {limit} m",
)


def write_log(path: Path, rows: int, seed: int) -> None:
    """Noisy waves at 100 Hz, with four decimals."""
    rng, time = np.random.default_rng(seed), np.arange(rows) / 100
    columns = {"time (s)": time}
    for index in range(SIGNALS):
        wave = rng.uniform(1, 2) * np.sin(rng.uniform(0.3, 2) * time + rng.uniform(0, 6))
        columns[f"s{index} (m)"] = np.round(wave + rng.normal(0, 0.02, rows), 4)
    path.parent.mkdir(exist_ok=True)
    pyarrow.csv.write_csv(pa.table(columns), path)


def write_requirements(path: Path, count: int) -> None:
    """Each has a verifier of its own. About one in ten fails in some log."""
    requirements, verifiers = ["requirements:"], ["verifiers:"]
    for index in range(count):
        limit = 1.98 if index % 10 == 0 else 2.2 + index % 7 / 10
        check = FORMS[index % len(FORMS)].format(
            a=f"s{index % SIGNALS}",
            b=f"s{(index + 7) % SIGNALS}",
            limit=f"{limit:g}",
            twice=f"{2 * limit:g}",
            share=f"{limit / 4:g}",
        )
        parent = f", parent: SYS-{index - index % 10:04}" if index % 10 else ""
        requirements.append(
            f"  - {{id: SYS-{index:04}, title: Limit {index} of the travel, verified_by: VER-{index:04}{parent}, text: "
            f"In every drive the travel of actuator {index} shall stay within the limit that its supplier has set.}}"
        )
        verifiers.append(f"  - {{id: VER-{index:04}, check: '{check}'}}")
    path.write_text("\n".join([*requirements, *verifiers, ""]))


def verify(folder: Path, requirements: int, logs: int, rows: int, *flags: str) -> Cost:
    own = folder / f"{logs}-{rows}"
    for index in range(0 if own.exists() else logs):
        write_log(own / f"drive_{index:03}.csv", rows, index)
    write_requirements(folder / "requirements.yaml", requirements)
    return cost_of([*VV, "verify", "requirements.yaml", own.name, *flags], folder, codes=(0, 1))


def _growth(what: str, large: Cost, small: Cost) -> Figure:
    detail = f"{large.seconds:.1f} s / {small.seconds:.1f} s"
    return Figure(f"Ten times the {what}", detail, large.seconds / small.seconds, 12)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        verify(folder, 2, 2, 3000)  # the templates compile once for each installation
        baseline()
        whole = verify(folder, 300, 20, 3000)
        yield Figure(
            "300 requirements on 20 logs, with the PDF",
            f"{whole.seconds:.1f} s / baseline",
            whole.seconds / baseline(),
            0.5,
        )
        yield Figure("Its largest process", f"{whole.megabytes:.0f} MB / 800 MB", whole.megabytes / 800, 1)
        few = verify(folder, 30, 20, 3000)
        yield _growth("requirements, 30 to 300", whole, few)
        yield _growth("logs, 20 to 200", verify(folder, 30, 200, 3000), few)

        long, file = verify(folder, 2, 1, 1_000_000, "--no-pdf"), folder / "1-1000000/drive_000.csv"
        alone = cost_of([sys.executable, "-c", "import sys, pyarrow.csv as c; c.read_csv(sys.argv[1])", file])
        size = file.stat().st_size / 1e6
        yield Figure(
            "A CSV log of a million rows, against pyarrow reading it",
            f"{long.seconds:.2f} s / {alone.seconds:.2f} s",
            long.seconds / alone.seconds,
            5,
        )
        yield Figure(
            "Its memory, against its size", f"{long.megabytes:.0f} MB / {size:.0f} MB", long.megabytes / size, 5
        )
        yield _growth("rows, 100,000 to a million", long, verify(folder, 2, 1, 100_000, "--no-pdf"))
