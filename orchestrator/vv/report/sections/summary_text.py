"""What a run comes to, in sentences: for page one and for the terminal."""

from __future__ import annotations

import collections
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from vv.base.formatting import count, listing
from vv.checks.verdict import WORST_FIRST
from vv.report.sections.search import search_summary
from vv.store.level_names import describe
from vv.store.results import CaseResult, Levels, Results
from vv.store.snapshot import FactorText, ProjectSnapshot
from vv.verdicts.rollup import FAILED, GATE_HOLDS

_MOST_NAMED = 8
_STATES = {
    "fail": ("fails", "fail"),
    "error": ("has cases that did not finish", "have cases that did not finish"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "unverified": ("is unverified", "are unverified"),
}


@dataclass(frozen=True, slots=True)
class FailurePattern:
    """Where a verifier fails."""

    when: Levels
    failed: int
    cases: int
    is_cause: bool  # false for a plain count that chance might explain


def headline(results: Results) -> str:
    total = len(results.requirements)
    groups = {v: [name for name, r in results.requirements.items() if r.verdict == v] for v in WORST_FIRST}
    if results.search and results.verdict == "pass":
        return search_summary(results, results.search)
    if len(groups["pass"]) == total:
        text = "The requirement passes" if total == 1 else f"All {total} requirements pass"
        return text + ("." if results.verdict == "pass" else ", but other evidence does not.")
    parts = []
    for verdict, (one, many) in _STATES.items():
        if names := groups[verdict]:  # type: ignore[index]
            subject = listing(names) if len(names) <= _MOST_NAMED else count(len(names), "requirement")
            parts.append(f"{subject} {one if len(names) == 1 else many}")
    passed = len(groups["pass"])
    return f"{passed} of {count(total, 'requirement')} {'passes' if passed == 1 else 'pass'}: {'; '.join(parts)}."


def case_summary(results: Results) -> str:
    if not results.cases:
        return "No case was run."
    found = collections.Counter(case.verdict for case in results.cases)
    words = {"pass": "passed", "fail": "failed", "error": "did not finish", "inconclusive": "inconclusive"}
    parts = [f"{found[v]:,} {word}" for v, word in words.items() if found[v] or v == "pass"]  # type: ignore[index]
    return f"Of {count(len(results.cases), 'case')}, {listing(parts)}."


def real_time_notice(results: Results) -> str:
    paced = [case for case in results.cases if not case.repeatable]
    if not paced:
        return ""
    missed = [case.missed_deadlines for case in paced if case.missed_deadlines]
    text = f"{count(len(paced), 'case')} ran in real time and {'are' if paced[1:] else 'is'} not repeatable."
    if missed:
        return f"{text} Of those, {len(missed):,} missed {count(sum(missed), 'deadline')} in all."
    return text + (" No deadline was missed." if all(case.missed_deadlines == 0 for case in paced) else "")


def gate_summary(snapshot: ProjectSnapshot, results: Results) -> str:
    code = f"exit code {results.exit_code}"
    if results.interrupted:
        return f"The run was interrupted, so the gate is not decided ({code})."
    if results.gate == "none":
        state = "complete" if results.exit_code == GATE_HOLDS else "incomplete"
        return f"This is a design study with no gate. Its evidence is {state} ({code})."
    gated = count(sum(case.gated for case in results.cases), "case")
    scope = "" if isinstance(results.gate, str) else f" on the {gated} where {describe(results.gate, snapshot.factors)}"
    state = {GATE_HOLDS: "holds", FAILED: "fails"}.get(results.exit_code, "lacks evidence")
    waived = sum(len(case.waived) for case in results.cases if case.gated)
    waived += sum(bool(item.waived) for item in results.evidence.values())
    return f"The gate{scope} {state}{f', with {waived} waived' if waived else ''} ({code})."


def partial_notice(snapshot: ProjectSnapshot, results: Results) -> str:
    if results.interrupted:
        return "Partial run: it was interrupted, so this report is incomplete. The same command resumes it."
    if results.selection is not None:
        scope = f"{len(results.cases):,} of the {count(snapshot.planned, 'case')}"
        return (
            f"Partial run: it is incomplete, with only {scope}, where {describe(results.selection, snapshot.factors)}."
        )
    return ""


def design_notes(results: Results) -> list[str]:
    """What a reader must know of how the cases were chosen."""
    notes = []
    if results.search and results.verdict != "pass":
        notes.append(search_summary(results, results.search))
    if (found := results.coverage) and found.strength:
        what = "levels" if found.strength == 1 else f"combinations of the levels of any {found.strength} factors"
        percent = 1000 * found.covered // found.allowed / 10 if found.allowed else 0  # down, so that 100 means all
        share = f"{found.covered:,} of the {found.allowed:,} allowed {what} ({percent:g} %)"
        notes.append(f"Coverage at strength {found.strength}: the cases that finished cover {share}.")
    return notes


def score_caveat(results: Results) -> str:
    if results.search:
        return "A search looks for failures, so the share of its cases that pass is not the chance of a pass."
    if not (names := results.unbalanced):
        return ""
    subject = listing(names) if len(names) <= _MOST_NAMED else count(len(names), "factor")
    return (
        f"The levels of {subject} are unbalanced: they were not all run equally often, or with the same mix of the "
        "other factors, so a gap between their scores may come from those."
    )


def failure_patterns(snapshot: ProjectSnapshot, results: Results, verifier: str) -> list[FailurePattern]:
    """The causes of a verifier's failures; and for variants or conditions that no cause names, the worst level."""
    score = results.scores[verifier]
    if score.tally.failed in (0, score.tally.cases):
        return []
    found = [FailurePattern(c.when, c.failed, c.cases, True) for c in results.advice.causes.get(verifier, ())]
    if sum(finding.failed for finding in found) >= score.tally.failed:
        return found
    for is_design in (True, False):
        names = [factor.name for factor in snapshot.factors if factor.is_design == is_design]
        if not any(name in finding.when for finding in found for name in names):
            options = [(name, level, t) for name in names for level, t in score.tallies[name].items()]
            worst = max(options, key=lambda option: option[2].failed / option[2].cases, default=None)
            if worst and worst[2].failed * score.tally.cases > score.tally.failed * worst[2].cases:
                found.append(FailurePattern({worst[0]: (worst[1],)}, worst[2].failed, worst[2].cases, False))
    return found


def factors_in_order(snapshot: ProjectSnapshot) -> list[FactorText]:
    """For the score table: variants in the architecture's order, then the other factors."""
    written = [component.id for component in snapshot.components]
    return sorted(snapshot.factors, key=lambda f: written.index(f.name) if f.kind == "variant" else len(written))


def worst_cases(cases: Sequence[CaseResult], verifier: str) -> list[CaseResult]:
    """Worst verdict first, then smallest margin."""

    def badness(case: CaseResult) -> tuple[int, float]:
        outcome = case.verifiers[verifier]
        return WORST_FIRST.index(outcome.verdict), float("inf") if outcome.margin is None else outcome.margin

    return sorted(cases, key=badness)


def telling_cases(snapshot: ProjectSnapshot, results: Results, most: int) -> list[CaseResult]:
    """The cases that say the most: each verifier's worst in turn, and its narrowest passes."""
    if len(results.cases) <= most:
        return list(results.cases)
    queues = [worst_cases(results.cases, verifier.id) for verifier in snapshot.checks] or [list(results.cases)]
    for verifier, ranked in zip(snapshot.checks, list(queues), strict=False):
        queues.append([case for case in ranked if case.verifiers[verifier.id].verdict == "pass"][: most // 20])
    queues.append([case for case in results.cases if case.verdict == "error"][: most // 10])
    chosen: dict[int, CaseResult] = {}
    if results.search:
        first = [example.case for example in results.search.counterexamples] + list(results.search.closest.values())
        chosen = {number: results.cases[number - 1] for number in first[:most]}
    for place in range(most):
        for queue in queues:
            if place < len(queue) and len(chosen) < most:
                chosen[queue[place].number] = queue[place]
    return [chosen[number] for number in sorted(chosen)]


def repeat_command(snapshot: ProjectSnapshot, case: CaseResult) -> str:
    """The command that runs one case again, into a folder of its own so that this report stays."""
    if snapshot.command[1:2] not in (("run",), ("search",)):
        return shlex.join(snapshot.command)
    stem = snapshot.command[2].rpartition("/")[2].rpartition(".")[0]
    if snapshot.command[1] == "search":  # a trial follows from those before it
        return shlex.join([*snapshot.command, "--fresh", "--out", f"reports/runs/{stem}-again"])
    only = case.selectable if snapshot.repeats > 1 else case.factors
    if len(case.factors) < len(snapshot.factors) or any("=" in name for name in only):
        only = {"case": case.id}  # its factors alone would also select cases that have more
    flags = [word for name, label in only.items() for word in ("--only", f"{name}={label}")]
    return shlex.join([*snapshot.command, *flags, "--fresh", "--out", f"reports/runs/{stem}-case-{case.number}"])
