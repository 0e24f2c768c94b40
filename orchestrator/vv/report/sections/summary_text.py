"""What a run comes to, in sentences: for page one and for the terminal."""

from __future__ import annotations

import collections
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from vv.base.formatting import count, listing
from vv.checks.verdict import Verdict
from vv.project.matrix.definition import MATRIX
from vv.report.sections.measured import worst_cases
from vv.report.sections.search import search_summary
from vv.report.sections.status import gated_designs_differ
from vv.store.level_names import describe, design_name
from vv.store.results import CaseResult, Levels, Results
from vv.store.snapshot import FactorText, ProjectSnapshot
from vv.verdicts.rollup import FAILED, GATE_HOLDS, PARTIAL
from vv.verdicts.scores import deciding_cases

_MOST_NAMED = 8
_STATES = {
    "fail": ("fails", "fail"),
    "error": ("has cases that did not finish", "have cases that did not finish"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "unverified": ("is unverified", "are unverified"),
    "waived": ("fails under a waiver", "fail under a waiver"),
    "not_applicable": ("is left to other matrices", "are left to other matrices"),
}


@dataclass(frozen=True, slots=True)
class FailurePattern:
    """Where a verifier fails."""

    when: Levels
    failed: int
    cases: int
    is_cause: bool  # false for a plain count that chance might explain


@dataclass(frozen=True, slots=True)
class Banner:
    """The first thing that a reader sees."""

    style: Verdict | Literal["study"]
    word: str
    lead: str
    decision: str  # what it means for a release


def banner(snapshot: ProjectSnapshot, results: Results) -> Banner:
    """It says FAIL only of the gate. A study has none, and leads with what it found."""
    if (verdict := results.gate_verdict) is None:
        return Banner(
            "study", "DESIGN STUDY" if results.advice.designs[1:] else "STUDY", _finding(snapshot, results), ""
        )
    lead = search_summary(results, results.search) if results.search and verdict == "pass" else headline(results)
    if verdict != "pass":
        return Banner(
            verdict,
            verdict.upper(),
            lead,
            "Do not release." if verdict == "fail" else "The evidence is not enough for a release.",
        )
    if mixture := gated_designs_differ(results, snapshot):
        return Banner(verdict, "PASS", lead, mixture)
    is_part = results.search or any(verifier.left_to for verifier in snapshot.checks)
    waivers = ", given the waivers" if any(own.waived for own in results.requirements.values()) else ""
    return Banner(
        verdict,
        "PASS",
        lead,
        "This run alone does not decide a release." if is_part else f"This evidence supports a release{waivers}.",
    )


def _finding(snapshot: ProjectSnapshot, results: Results) -> str:
    designs = results.advice.designs
    if not designs[1:]:
        return (
            search_summary(results, results.search)
            if results.search and results.verdict == "pass"
            else headline(results)
        )
    flawless = [design for design in designs if design.tally.passed == design.tally.cases > 0]
    names = [design_name(design.factors, snapshot.factors) for design in flawless or designs]
    if flawless:
        which = listing(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"
        return f"Of {len(designs)} designs, {len(flawless)} {'pass' if flawless[1:] else 'passes'} every case: {which}."
    best = designs[0].tally
    leader = f" The best is {names[0]}, which passes {best.passed} of {best.cases}." if best.passed else ""
    return f"None of the {len(designs)} designs passes {'every' if leader else 'any'} case.{leader}"


def headline(results: Results) -> str:
    """Of the gated cases, or with no gate of all."""
    groups: dict[str, list[str]] = collections.defaultdict(list)
    for name, own in results.requirements.items():
        is_partial = not results.complete and own.gate_verdict == "inconclusive" and own.gate_reason == PARTIAL
        groups["waived" if own.waived else "pass" if is_partial else own.gate_verdict or own.verdict].append(name)
    total, passed, so_far = len(results.requirements), len(groups["pass"]), "" if results.complete else " so far"
    if passed == total:
        text = "The requirement passes" if total == 1 else f"All {total} requirements pass"
        return (
            text
            + so_far
            + (
                "."
                if (results.gate_verdict or results.verdict) == "pass" or so_far
                else ", but other evidence does not."
            )
        )
    parts = []
    for state, (one, many) in _STATES.items():
        if names := groups[state]:
            subject = listing(names) if len(names) <= _MOST_NAMED else count(len(names), "requirement")
            parts.append(f"{subject} {one if len(names) == 1 else many}")
    return (
        f"{passed} of {count(total, 'requirement')} {'passes' if passed == 1 else 'pass'}{so_far}: {'; '.join(parts)}."
    )


def rivals_summary(results: Results) -> str:
    others = [case for case in results.cases if not case.gated]
    if results.gate == "none" or not others:
        return ""
    return f"Outside the gate, and deciding nothing: {_counts(others)[0].lower()}{_counts(others)[1:]}"


def case_summary(results: Results) -> str:
    cases = deciding_cases(results)
    return (
        _counts(cases, "gated case" if len(cases) < len(results.cases) else "case")
        if results.cases
        else "No case was run."
    )


def _counts(cases: Sequence[CaseResult], noun: str = "case") -> str:
    found = collections.Counter[str](case.verdict for case in cases)
    words = {
        "pass": "passed",
        "fail": "failed",
        "error": "did not finish",
        "inconclusive": "inconclusive",
        "not_applicable": "had no verifier that applies",
    }
    parts = [f"{found[v]:,} {word}" for v, word in words.items() if found[v] or v == "pass"]
    return f"Of {count(len(cases), noun)}, {listing(parts)}."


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
    if results.gates and not isinstance(results.gate, str):
        selections = [own for own in results.gates.values() if not isinstance(own, str)]
        shared = {
            name: own
            for one in selections[:1]
            for name, own in one.items()
            if all(o.get(name) == own for o in selections)
        }
        scope = f" on its {gated}" + (f", where {describe(shared, snapshot.factors)}," if shared else "")
    if results.exit_code == GATE_HOLDS and not results.complete:
        return f"Only some cases were run, so the gate is not decided; none of them stands against it ({code})."
    state = {GATE_HOLDS: "holds", FAILED: "fails"}.get(results.exit_code, "lacks evidence")
    waived = sum(len(case.waived) for case in results.cases if case.gated)
    waived += sum(bool(item.waived) for item in results.evidence.values())
    return f"The gate{scope} {state}{f', with {waived} waived' if waived else ''} ({code})."


def partial_notice(snapshot: ProjectSnapshot, results: Results) -> str:
    if results.interrupted:
        return "Partial run: it was interrupted, so this report is incomplete. The same command resumes it."
    if results.selection is not None:
        scope = f"{len(results.cases):,} of the {count(snapshot.planned, 'case')}"
        left = snapshot.planned - len(results.cases)
        rest = f" The {f'other {left:,} were' if left > 1 else 'other one was'} not run." if left else ""
        return (
            f"Partial run: it is incomplete, with only {scope}, where "
            f"{describe(results.selection, snapshot.factors)}.{rest}"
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
            options = [(name, level, t) for name in names for level, t in score.tallies[name].items() if t.cases]
            worst = max(options, key=lambda option: option[2].failed / option[2].cases, default=None)
            if worst and worst[2].failed * score.tally.cases > score.tally.failed * worst[2].cases:
                found.append(FailurePattern({worst[0]: (worst[1],)}, worst[2].failed, worst[2].cases, False))
    return found


def factors_in_order(snapshot: ProjectSnapshot) -> list[FactorText]:
    """For the score table: variants in the architecture's order, then the other factors."""
    written = [component.id for component in snapshot.components]
    return sorted(snapshot.factors, key=lambda f: written.index(f.name) if f.kind == "variant" else len(written))


def telling_cases(snapshot: ProjectSnapshot, results: Results, most: int) -> list[CaseResult]:
    """The cases that say the most: each verifier's worst in turn, and its narrowest passes."""
    if len(results.cases) <= most:
        return list(results.cases)
    queues = [worst_cases(results.cases, verifier.id) for verifier in snapshot.checks] or [list(results.cases)]
    gated = [[case for case in ranked if case.gated] for ranked in queues]
    for verifier, ranked in zip(snapshot.checks, list(queues), strict=False):
        queues.append([case for case in ranked if case.verifiers[verifier.id].verdict == "pass"][: most // 20])
    queues.append([case for case in results.cases if case.verdict == "error"][: most // 10])
    chosen: dict[int, CaseResult] = {}
    if results.search:
        first = [example.case for example in results.search.counterexamples] + list(results.search.closest.values())
        chosen = {number: results.cases[number - 1] for number in first[:most]}
    for place in range(most):
        for queue in (*gated, *queues):
            if place < len(queue) and len(chosen) < most:
                chosen[queue[place].number] = queue[place]
    return [chosen[number] for number in sorted(chosen)]


def debug_command(snapshot: ProjectSnapshot, case: CaseResult) -> str:
    """For a simulated case of a matrix or a suite that did not pass."""
    is_wanted = (
        snapshot.command[1:2] == ("run",) and case.seed is not None and case.verdict not in ("pass", "not_applicable")
    )
    return shlex.join(["vv", "debug", snapshot.command[2], str(case.number)]) if is_wanted else ""


def repeat_command(snapshot: ProjectSnapshot, case: CaseResult) -> str:
    """The command that runs one case again, into a folder of its own so that this report stays."""
    if snapshot.command[1:2] not in (("run",), ("search",)):
        return shlex.join(snapshot.command)
    stem = snapshot.command[2].rpartition("/")[2].rpartition(".")[0]
    if snapshot.command[1] == "search":  # a trial follows from those before it
        return shlex.join([*snapshot.command, "--fresh", "--out", f"reports/runs/{stem}-again"])
    only = case.selectable if snapshot.repeats > 1 else case.factors
    if len(case.factors) < len(snapshot.within(case.factors.get(MATRIX)).factors) or any("=" in name for name in only):
        only = {"case": case.id}  # its factors alone would also select cases that have more
    flags = [word for name, label in only.items() for word in ("--only", f"{name}={label}")]
    return shlex.join([*snapshot.command, *flags, "--fresh", "--out", f"reports/runs/{stem}-case-{case.number}"])
