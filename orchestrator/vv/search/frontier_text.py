"""The frontier in words: where along one range a verifier passes, while the other factors stand still."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from vv.base.formatting import listing
from vv.store.level_names import describe
from vv.store.results import CaseResult, Levels
from vv.store.snapshot import ProjectSnapshot, RangeText

_LEAST_ELSEWHERE = 20  # cases off a line that must agree with it, before the other factors are said not to matter
_MOST_STRETCHES = 3  # on a line; one with more is ragged, and only its widest passing stretch is given


def limits_in_words(
    snapshot: ProjectSnapshot, cases: Sequence[CaseResult], verifier: str, anchors: Sequence[Mapping[str, str]]
) -> tuple[str, ...]:
    """A sentence for each line through an anchor on which the verdict changes. The first anchor is nominal."""
    sentences: dict[str, None] = {}
    for anchor, factor in itertools.product(anchors, snapshot.factors):
        if not (span := factor.span):
            continue
        name, others = factor.name, {key: label for key, label in anchor.items() if key != factor.name}
        numbers = {case.factors[name]: case.positions[name].number for case in cases}
        line = [case for case in cases if others.items() <= case.factors.items()]
        stretches = _stretches(line, name, verifier)
        if not {"pass", "fail"} <= {verdict for verdict, _ in stretches}:
            continue
        decided = [case for case in cases if case.verifiers[verifier].verdict in ("pass", "fail")]
        if len(decided) - len(line) >= _LEAST_ELSEWHERE and len(everywhere := _stretches(decided, name, verifier)) == 2:
            return (f"{verifier} passes while {name} is {_passing(everywhere, span, numbers)}, whatever the rest was.",)
        changed: Levels = {key: (label,) for key, label in others.items() if label != anchors[0][key]}
        scope = f", where {describe(changed, snapshot.factors)}" if changed else ""
        scope += (
            "" if len(changed) == len(others) else " and the rest is nominal" if changed else ", with the rest nominal"
        )
        ragged = ""
        if len(stretches) > _MOST_STRETCHES:
            passing = [index for index, (verdict, _) in enumerate(stretches) if verdict == "pass"]
            widest = max(passing, key=lambda i: numbers[stretches[i][1][-1]] - numbers[stretches[i][1][0]])
            stretches, ragged = stretches[max(widest - 1, 0) : widest + 2], " Beyond that, the verdicts are mixed."
        sentences[f"{verifier} passes while {name} is {_passing(stretches, span, numbers)}{scope}.{ragged}"] = None
    return tuple(sentences)


def _stretches(cases: Sequence[CaseResult], name: str, verifier: str) -> list[tuple[str, list[str]]]:
    """The values of a range in rising order, grouped by verdict. A value that both passed and failed is in none."""
    seen: dict[str, set[str]] = {}
    for case in sorted(cases, key=lambda case: case.positions[name].number):
        seen.setdefault(case.factors[name], set()).add(case.verifiers[verifier].verdict)
    groups = itertools.groupby(seen, lambda label: "+".join(sorted(seen[label])))
    return [(verdict, list(labels)) for verdict, labels in groups]


def _passing(stretches: list[tuple[str, list[str]]], span: RangeText, numbers: Mapping[str, float]) -> str:
    """Every limit is a value that passed, so the words never reach into what was not seen."""
    parts, failed = [], []
    for index, (verdict, labels) in enumerate(stretches):
        if verdict != "pass":
            continue
        low, high = labels[0], labels[-1]
        if low == high:
            parts.append(low)
        elif numbers[high] >= span.high:
            parts.append(f"above {low}")
        else:
            parts.append(f"below {high}" if numbers[low] <= span.low else f"from {low} to {high}")
        failed += [near[-1] for other, near in stretches[max(index - 1, 0) : index] if other == "fail"]
        failed += [near[0] for other, near in stretches[index + 1 : index + 2] if other == "fail"]
    return listing(parts, "or") + (f" (it fails at {listing(dict.fromkeys(failed))})" if failed else "")
