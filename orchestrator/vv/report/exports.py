"""results.csv, for spreadsheets."""

from __future__ import annotations

from vv.base.tables.writing import csv_text
from vv.report.sections.caveats import case_remarks, short_logs
from vv.store.results import Results
from vv.store.snapshot import ProjectSnapshot

_FIRST, _MIDDLE, _LAST = ("number", "id"), ("repeat", "seed", "verdict"), ("reason", "log", "repeatable")
_ADDED = ("gated", "length (s)", "remarks")  # after the first release's columns, which keep their places


def results_csv(snapshot: ProjectSnapshot, results: Results) -> str:
    """A row for each case, and then one for each that was not run."""
    factors, verifiers = [factor.name for factor in snapshot.factors], [verifier.id for verifier in snapshot.checks]
    taken = {*_FIRST, *_MIDDLE, *_LAST, *verifiers}
    header = [*_FIRST, *(f"factor {name}" if name in taken else name for name in factors), *_MIDDLE]
    header += [*(f"{name}{part}" for name in verifiers for part in ("", " value", " margin", " unit")), *_LAST]
    header += [f"case {name}" if name in header else name for name in _ADDED]
    header += [f"{name} {part}" for name in verifiers for part in ("limit", "headroom", "margin unit")]
    rows: list[list[object]] = [[*header]]
    short = short_logs(results)
    for case in results.cases:
        outcomes = [case.verifiers[name] for name in verifiers]
        row: list[object] = [
            case.number,
            case.id,
            *map(case.factors.get, factors),
            case.repeat,
            case.seed,
            case.verdict,
        ]
        row += [cell for o in outcomes for cell in (o.verdict, o.value, o.margin, o.unit)]
        row += [
            case.reason,
            case.log,
            _yes(case.repeatable),
            _yes(case.gated),
            case.length,
            "; ".join(case_remarks(case, short)),
        ]
        rows.append([*row, *(cell for o in outcomes for cell in (o.limit, o.headroom, o.unit_of_margin))])
    for other in results.not_run:
        row = [other.number, other.id, *map(other.factors.get, factors), other.repeat, None, "not run"]
        rows.append([*row, *[None] * (4 * len(verifiers) + 5), "not run", *[None] * (3 * len(verifiers))])
    return csv_text(rows)


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"
