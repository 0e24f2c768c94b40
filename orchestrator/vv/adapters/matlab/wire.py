"""Values as a flat run of doubles, which is exact. JSON in Octave is not: it turns 1e-17 into 0.

Each value starts with its kind. vv_serve.m is the other side.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

NUMBER, LOGICAL, TEXT, ARRAY, LIST, STRUCT = range(6)


def encode(value: Any, out: list[float]) -> None:
    if value is None or isinstance(value, int | float):
        out += LOGICAL if isinstance(value, bool) else NUMBER, math.nan if value is None else value
    elif isinstance(value, str):
        out += TEXT, len(data := value.encode(errors="replace")), *data
    elif isinstance(value, dict):
        out += STRUCT, len(value)
        for pair in value.items():
            for part in (str(pair[0]), pair[1]):
                encode(part, out)
    elif isinstance(value, np.ndarray) or (isinstance(value, list) and _is_matrix(value)):
        array = np.atleast_2d(np.asarray(value, np.float64))
        out += ARRAY, array.ndim, *array.shape, *array.ravel("F").tolist()
    else:
        out += LIST, len(value)
        for item in value:
            encode(item, out)


def _is_matrix(items: list[Any]) -> bool:
    rows = items if items and all(isinstance(row, list) for row in items) else [items]
    return len(set(map(len, rows))) == 1 and all(type(one) in (int, float) for row in rows for one in row)


def decode(numbers: Iterator[float]) -> Any:
    kind, first = next(numbers), next(numbers)
    if kind in (NUMBER, LOGICAL):
        return first if kind == NUMBER else bool(first)
    if kind == TEXT:
        return bytes(map(int, islice(numbers, int(first)))).decode(errors="replace")
    if kind == LIST:
        return [decode(numbers) for _ in range(int(first))]
    if kind == STRUCT:
        return {decode(numbers): decode(numbers) for _ in range(int(first))}
    shape = list(map(int, islice(numbers, int(first))))
    array = np.fromiter(numbers, np.float64, math.prod(shape)).reshape(shape, order="F")
    return array.ravel().tolist() if len(shape) == 2 and min(shape) <= 1 else array
