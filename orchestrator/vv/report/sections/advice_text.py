"""The ranking and the effects in a manager's words: what was seen, how sure that is, and what would settle it."""

from __future__ import annotations

from vv.base.formatting import count
from vv.store.level_names import factor_name, level_name
from vv.store.results import Design, Effect, Results
from vv.store.snapshot import ProjectSnapshot


def _to_settle(times: int | None, snapshot: ProjectSnapshot, results: Results) -> str:
    if times is None:
        return "It is too small to settle with a hundred times the cases."
    if snapshot.repeats > 1 and all(case.same_as for case in results.cases if case.repeat > 1):
        return (
            f"Repeats are identical here, so it would take about {times} times "
            "as many different conditions to settle it."
        )
    if snapshot.members or any(case.seed is None for case in results.cases):
        return f"About {times} times as many cases would settle it."
    return f"About {times * snapshot.repeats} repeats of each case would settle it."


def against_first(design: Design, snapshot: ProjectSnapshot, results: Results) -> str:
    if (met := design.against_first) is None:  # as in a run folder of the first release
        return "Clearly worse overall." if design.behind_leader else "Not distinguishable overall."
    if not met.shared:
        return "It met none of the first's conditions, so the two cannot be compared."
    if not (met.wins or met.losses):
        return f"Not distinguishable: neither failed where the other passed, in {count(met.shared, 'shared case')}."
    seen = (
        f"Of {count(met.shared, 'shared case')}, it failed {met.wins} that the first passed, "
        f"and passed {met.losses or 'none'} that the first failed."
    )
    if design.behind_leader:
        return f"Clearly worse. {seen}"
    if met.wins == met.losses:
        return f"Not distinguishable. {seen}"
    sureness = "Probably" if met.p <= 0.05 else "Perhaps"
    return (
        f"{sureness} {'worse' if met.wins > met.losses else 'better'}. {seen} "
        f"{_to_settle(met.repeats_needed, snapshot, results)}"
    )


def effect(found: Effect, snapshot: ProjectSnapshot, results: Results) -> str:
    factors = {factor.name: factor for factor in snapshot.factors}
    names = " together with ".join(factor_name(factors.get(name), name) for name in found.factors)
    if found.best and found.worst:
        best, worst = (
            f"{100 * score:.0f}\u00a0% with {level_name(factors.get(found.factors[0]), label)}"
            for label, score in (found.best, found.worst)
        )
        seen = f"{names}: the share that passes is {best}, and {worst}."
    else:
        seen = f"{names}: this moves the share that passes by {100 * found.size:.0f} points."
    if found.significant:
        return f"{seen} That is sure."
    return f"{seen} That is not yet sure." + (
        f" {_to_settle(found.repeats_needed, snapshot, results)}" if found.best else ""
    )


def worth_telling(effects: tuple[Effect, ...], is_suite: bool) -> list[Effect]:
    """The largest that are sure, and the largest of single factors that are not.

    In a suite, an unsure gap is more likely that between unlike matrices.
    """
    return [e for e in effects if e.significant][:4] + [
        e for e in effects if not e.significant and len(e.factors) == 1 and not is_suite and e.size >= 0.1
    ][:2]
