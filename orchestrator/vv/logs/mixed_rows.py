"""Notice a log whose rows take turns between several things, such as two cars."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

import numpy as np

from vv.base.problems import BadInput
from vv.checks.log import Floats
from vv.checks.series import Indices
from vv.logs.columns import Column
from vv.logs.log_file import LogFile, labels_in

_NAMES_A_THING = re.compile(
    r"(?:^|_)(?:id|name|entity|actor|agent|vehicle|car|object|track|robot|device|sensor|instance)$"
)
_SAMPLE = 5000  # rows


def refuse_mixed_rows(
    file: LogFile, time: Floats, rows: Indices, signals: Mapping[str, Floats], taken: Collection[Column]
) -> None:
    """`signals` are those that checks read. Repeated time stamps alone are no sign of it."""
    repeated = np.flatnonzero(np.diff(time[rows]) == 0)
    rows = rows[repeated[0] if len(rows) > _SAMPLE and repeated.size else 0 :][:_SAMPLE]
    columns = [column for column in file.columns if not any(column is other for other in taken)]
    for column in sorted(
        columns, key=lambda own: (not _NAMES_A_THING.search(own.name), isinstance(own.cells, np.ndarray))
    ):
        is_named = bool(_NAMES_A_THING.search(column.name))
        if not (is_named or repeated.size):
            break
        cells = [column.cells[row] for row in rows.tolist()]
        labels = labels_in(Column("", "", None, cells if isinstance(column.cells, list) else np.array(cells)))
        names, codes = np.unique(labels, return_inverse=True)
        if not 1 < len(names) <= len(rows) / 2 or any(
            re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*|nan|", name) for name in names
        ):
            continue
        is_blended = any(len(np.unique(codes[~np.isnan(values[rows])])) > 1 for values in signals.values())
        if is_blended and _take_turns(time[rows], codes, is_named):
            hint = f"make a case of each with --by {column.name}; or, if they are one log, add --mixed-rows"
            message = (
                f'the rows belong to several things: "{column.header}" takes turns between {names[0]} and {names[1]}'
            )
            raise BadInput.at(file.source.at(int(rows[0])), message, hint)


def _take_turns(time: Floats, codes: Indices, is_named: bool) -> bool:
    """A column with a telling name need only change on most rows. Any other must tell the rows of each time apart."""
    changes, shared = np.diff(codes) != 0, np.diff(time) == 0
    if is_named and changes.mean() > 0.5:
        return True
    moments = np.cumsum(np.append(0, ~shared))
    is_key = len(np.unique(moments * len(codes) + codes)) == len(codes)
    return is_key and shared.sum() >= 2 and bool(is_named or shared.mean() >= 0.25)
