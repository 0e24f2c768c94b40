"""Levels, selections and designs in words, the same in the terminal and in the report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from vv.base.formatting import listing
from vv.store.results import Levels
from vv.store.snapshot import FactorText


def level_text(factor: FactorText | None, label: str) -> str:
    meaning = factor.levels.get(label, "") if factor else ""
    return f"{label} ({meaning})" if meaning and meaning != label and len(meaning) <= 40 else label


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
        texts = [level_text(factor, label) for label in ranked]
        stretch = factor and factor.ordered and len(ranked) > 2 and _is_stretch(ranked, order)
        parts.append(f"{name} is {f'from {texts[0]} to {texts[-1]}' if stretch else listing(texts, 'or')}")
    return " and ".join(parts)


def _is_stretch(labels: list[str], order: list[str]) -> bool:
    return labels[0] in order and order[order.index(labels[0]) :][: len(labels)] == labels


def design_name(factors: Mapping[str, str]) -> str:
    """Its levels, each with its factor's name unless the label holds that already, as C1.2 does."""
    return ", ".join(label if label.startswith(name) else f"{name}={label}" for name, label in factors.items())
