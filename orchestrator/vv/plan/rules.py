"""Exclusions as rules on numbered levels, and the search for a row that keeps them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

Rule = Mapping[int, frozenset[int]]  # a row is excluded if each column named has one of the levels named


class Rules:
    """The exclusions over factors with `sizes` levels each."""

    def __init__(self, sizes: Sequence[int], rules: Sequence[Rule]) -> None:
        self.sizes, self.rules = tuple(sizes), tuple(rules)
        self.columns = {column for rule in rules for column in rule}
        self._possible: dict[tuple[tuple[int, int], ...], bool] = {}

    def allows(self, row: Sequence[int]) -> bool:
        return not any(all(row[column] in levels for column, levels in rule.items()) for rule in self.rules)

    def is_possible(self, fixed: Mapping[int, int]) -> bool:
        """Whether some allowed row has these levels. Several rules together may forbid what none names."""
        key = tuple(item for item in fixed.items() if item[0] in self.columns)
        if key not in self._possible:
            self._possible[key] = self.complete(dict(key), [0] * len(self.sizes)) is not None
        return self._possible[key]

    def complete(self, fixed: Mapping[int, int], wanted: Sequence[int]) -> list[int] | None:
        """An allowed row with the fixed levels, and with the wanted ones where no rule is in their way."""
        waiting = [{c: frozenset([fixed[c]] if c in fixed else range(self.sizes[c])) for c in self.columns}]
        while waiting:
            left = waiting.pop()
            if not self._narrow(left):
                continue
            row = [fixed.get(column, level) for column, level in enumerate(wanted)]
            for column, levels in left.items():
                row[column] = min(levels, key=lambda level: (level - wanted[column]) % self.sizes[column])
            broken = next((r for r in self.rules if all(row[c] in levels for c, levels in r.items())), None)
            if broken is None:
                return row
            column = next(c for c in broken if left[c] - broken[c])
            waiting += (
                left | {column: part} for part in (left[column] - broken[column], left[column] & broken[column])
            )
        return None

    def _narrow(self, left: dict[int, frozenset[int]]) -> bool:
        """Strike out the levels that would complete a rule. False if some rule can no longer be kept."""
        changed = True
        while changed:
            changed = False
            for rule in self.rules:
                if all(left[column] & levels for column, levels in rule.items()):
                    ways_out = [column for column, levels in rule.items() if left[column] - levels]
                    if not ways_out:
                        return False
                    if len(ways_out) == 1:
                        left[ways_out[0]] -= rule[ways_out[0]]
                        changed = True
        return True
