"""Levels, selections and designs in words, the same in the terminal and in the report."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from vv.base.formatting import listing
from vv.store.results import Levels
from vv.store.snapshot import FactorText

_CODE = re.compile(r"[A-Za-z]{1,3}[-_]?\d+(?:[._-]\d+)*")
_NEEDS_ITS_FACTOR = re.compile(
    r"[-+−.\[{]|\d(?!\d?:\d\d)|(?:true|false|yes|no|on|off|none|null|low|medium|high|\w)$", re.IGNORECASE
)
_LONGEST_NAME = 40


def level_name(factor: FactorText | None, label: str) -> str:
    """A variant's name, or the value that a code such as P1.3 stands for. A label that is a word is the name."""
    meaning = factor.levels.get(label, "") if factor else ""
    is_code = factor and (factor.kind in ("variant", "matrix") or _CODE.fullmatch(label))
    is_telling = factor and list(factor.levels.values()).count(meaning) == 1 if is_code and meaning else False
    return meaning if is_telling and len(meaning) <= _LONGEST_NAME else label


def id_beside(factor: FactorText | None, label: str) -> str:
    """To follow a variant's name, where its id is a word that people use too."""
    is_other = factor and factor.kind == "variant" and level_name(factor, label).casefold() != label.casefold()
    return f" ({label})" if is_other and not _CODE.fullmatch(label) else ""


def factor_name(factor: FactorText | None, name: str) -> str:
    return factor.title if factor and factor.title and _CODE.fullmatch(name) else name


def lone_name(factor: FactorText | None, name: str, label: str) -> str:
    """For a list of levels: "fog", but "speed 20 m/s"."""
    own = level_name(factor, label)
    return f"{factor_name(factor, name)} {own}" if _NEEDS_ITS_FACTOR.match(own) else own


def case_name(levels: Mapping[str, str], factors: Sequence[FactorText]) -> str:
    known = {factor.name: factor for factor in factors}
    return ", ".join(lone_name(known.get(name), name, label) for name, label in levels.items())


def in_order(factor: FactorText | None, labels: Sequence[str]) -> list[str]:
    order = list(factor.levels) if factor else []
    return sorted(labels, key=order.index) if set(labels) <= set(order) else list(labels)


def describe(when: Levels, factors: Sequence[FactorText]) -> str:
    known = {factor.name: factor for factor in factors}
    parts = []
    for name, labels in when.items():
        factor = known.get(name)
        order = list(factor.levels) if factor else []
        ranked = in_order(factor, labels)
        texts = [level_name(factor, label) + id_beside(factor, label) for label in ranked]
        stretch = factor and factor.ordered and len(ranked) > 2 and _is_stretch(ranked, order)
        parts.append(
            f"{factor_name(factor, name)} is {f'from {texts[0]} to {texts[-1]}' if stretch else listing(texts, 'or')}"
        )
    return " and ".join(parts)


def _is_stretch(labels: list[str], order: list[str]) -> bool:
    return labels[0] in order and order[order.index(labels[0]) :][: len(labels)] == labels


def design_name(levels: Mapping[str, str], factors: Sequence[FactorText] = ()) -> str:
    """Its ids, each with its factor's unless it holds that already, as C1.2 does; after its names, if it has any."""
    ids = ", ".join(label if label.startswith(name) else f"{name}={label}" for name, label in levels.items())
    has_names = any(level_name(f, levels[f.name]) != levels[f.name] for f in factors if f.name in levels)
    return f"{case_name(levels, factors)} ({ids})" if has_names else ids
