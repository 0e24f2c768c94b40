"""Notice a log whose rows belong to several things, such as two cars."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np

from vv.base.problems import BadInput
from vv.checks.log import Floats, Log, coded
from vv.checks.series import Indices
from vv.logs.columns import Column
from vv.logs.log_file import LogFile, labels_in

_NAMES_A_THING = re.compile(
    r"(?:^|_)(?:id|name|entity|actor|agent|vehicle|car|object|track|robot|device|sensor|instance)$"
)
_LEAST_VISITS = 5  # of one row each, by a thing that reports more seldom than the others
_ROUGHER = 5  # times as rough as each thing's own signal, for the blend of all to give it away


def refuse_mixed_rows(
    file: LogFile, log: Log, rows: Indices, columns: Mapping[str, Column], read: list[Floats]
) -> None:
    """`columns` are those that may name a thing, and `read` the signals that checks read.

    Repeated times alone are fine.
    """
    for name, codes in _labelled(
        log, sorted(columns, key=lambda own: (not _NAMES_A_THING.search(own), own not in log.data))
    ):
        is_named = bool(_NAMES_A_THING.search(name))
        blended = [
            values for values in read if np.ptp(codes[~np.isnan(values)] if not np.isnan(values).all() else codes[:1])
        ]
        is_flag = name in log.signals and not is_named and set(np.unique(log.signals[name])) <= {0, 1}
        if blended and (
            _take_turns(log.time, codes, is_named) or (not is_flag and any(_jumps(own, codes) for own in blended))
        ):
            labels, change = labels_in(columns[name]), int(np.argmax(codes != codes[0]))
            message = (
                f'the rows belong to several things: "{columns[name].header}" takes turns '
                f"between {labels[rows[0]]} and {labels[rows[change]]}"
            )
            hint = f"make a case of each with --by {name}; or, if they are one log, add --mixed-rows"
            raise BadInput.at(file.source.at(int(rows[change])), message, hint)


def _labelled(log: Log, names: list[str]) -> Iterator[tuple[str, Indices]]:
    """Each column of words or whole numbers that comes back to a value that it had, with its values numbered."""
    for name in names:
        values = coded(log.data[name])[0] if name in log.data else log.signals[name]
        if (values[:100] % 1 != 0).any() or (values % 1 != 0).any():  # which a missing value is too
            continue
        visits = values[np.append(True, np.diff(values) != 0)]
        if len(distinct := np.unique(visits)) < len(visits) and len(distinct) <= len(values) / 2:
            yield name, np.searchsorted(distinct, values)


def _take_turns(time: Floats, codes: Indices, is_named: bool) -> bool:
    """A column with a telling name need only change on most rows. Any other must tell the rows of each time apart."""
    changes, shared = np.diff(codes) != 0, np.diff(time) == 0
    if is_named and changes.mean() > 0.5:
        return True
    if shared.sum() < 2 or not (is_named or shared.mean() >= 0.25):
        return False
    return len(np.unique(np.cumsum(np.append(0, ~shared)) * len(codes) + codes)) == len(codes)


def _jumps(values: Floats, codes: Indices) -> bool:
    """Whether a signal leaps to and fro as the column changes, while it is smooth under each value of the column."""
    values, codes = values[np.isfinite(values)], codes[np.isfinite(values)]
    changes = np.diff(codes) != 0
    if np.count_nonzero(changes[1:] & changes[:-1]) < max(_LEAST_VISITS, np.count_nonzero(changes) / 4):
        return False
    order = np.argsort(codes, kind="stable")
    own = np.abs(np.diff(values[order]))[np.diff(codes[order]) == 0]
    return bool(np.median(np.abs(np.diff(values))[changes]) > _ROUGHER * own.mean())
