"""A matrix's `distribution`: a file of another tool's, which a plug-in turns into factors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vv import plugins
from vv.base.problems import BadInput
from vv.project.matrix.factors import Factor
from vv.project.reading.fields import Fields
from vv.project.selection import Selection


@dataclass(frozen=True, slots=True)
class Distributed:
    """The matrix's scenario as the distribution completes it, and what the distribution adds."""

    scenario: dict[str, Any]
    factors: tuple[Factor, ...] = ()
    exclusions: tuple[Selection, ...] = ()
    files: tuple[Path, ...] = ()


def read_distributed(top: Fields, path: Path | None, scenario: dict[str, Any], own: Sequence[Factor]) -> Distributed:
    if path is not None:
        try:
            found: Distributed = plugins.built_in(plugins.DISTRIBUTIONS, ".xosc")(path, top.folder, scenario, own)
            return found
        except BadInput as error:
            top.problems.extend(error.problems)
    return Distributed(scenario)
