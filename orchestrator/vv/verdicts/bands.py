"""Scores need levels, so a range is cut into bands; and a partial design may confound two factors."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vv.store.results import CaseResult
from vv.store.snapshot import ProjectSnapshot


def banded(cases: Sequence[CaseResult]) -> Sequence[CaseResult]:
    """The cases, with its band in place of each value of a range."""
    return [
        replace(case, factors=case.factors | {name: at.band for name, at in case.positions.items()})
        if case.positions
        else case
        for case in cases
    ]


def unbalanced(snapshot: ProjectSnapshot, cases: Sequence[CaseResult]) -> tuple[str, ...]:
    """The factors whose levels were not run equally often, or not with the same mix of another factor's levels."""
    cases = banded(cases)
    names = [factor.name for factor in snapshot.factors] if cases else []
    codes = {name: np.unique([c.factors.get(name, "") for c in cases], return_inverse=True)[1] for name in names}
    counts = {name: np.bincount(code) for name, code in codes.items()}
    found = {name for name in names if np.ptp(counts[name])}
    for one, other in itertools.combinations(names, 2):
        if not {one, other} <= found:
            cells, together = np.unique(codes[one] * len(cases) + codes[other], return_counts=True)
            if (together * len(cases) != counts[one][cells // len(cases)] * counts[other][cells % len(cases)]).any():
                found |= {one, other}
    return tuple(name for name in names if name in found)
