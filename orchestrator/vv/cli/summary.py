"""What the terminal shows at the end of a run."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import NoReturn

import typer
from rich.text import Text

from vv.advice.faults import undecided_with
from vv.advice.siblings import siblings_of
from vv.base.formatting import count, share, some_of
from vv.base.problems import Location
from vv.checks.verdict import WORST_FIRST
from vv.cli.output import STYLES, console, plain, say, table, warn
from vv.report.sections import search, status, summary_text
from vv.report.sections.advice_text import against_first
from vv.report.sections.caveats import caveats
from vv.report.sections.measured import shown
from vv.report.sections.status import RequirementStatus
from vv.store.level_names import describe, design_name, factor_name
from vv.store.results import Results, Search, Tally
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun
from vv.verdicts.rollup import with_gate_verdicts
from vv.verdicts.scores import deciding_cases, tally

_MOST = 12  # requirements, and designs


def finish(stored: StoredRun) -> NoReturn:
    """The gate comes first, and its rivals after it. It is said again at the end, which is what stays on the screen."""
    snapshot, results = stored.snapshot, with_gate_verdicts(stored.snapshot, stored.results)
    _print_errors(results)
    banner = summary_text.banner(snapshot, results)
    word = Text(banner.word, f"bold {STYLES[banner.style]}")
    console().print(
        Text.assemble(word, "  ", plain(f"{banner.lead} {banner.decision}".strip())), end="\n\n", soft_wrap=True
    )
    found = status.statuses(snapshot, results)
    _print_requirements(snapshot, results, list(found.values()))
    if rivals := summary_text.rivals_summary(results):
        say(f"\n{rivals}")
    _print_advice(snapshot, results)
    if results.search:
        _print_search(snapshot, results, results.search)
    else:
        _print_scores(snapshot, results)
    say()
    for line in filter(None, _notices(snapshot, results, list(found.values()))):
        say(line)
    say(summary_text.case_summary(results))
    console().print(Text.assemble(word, "  ", plain(summary_text.gate_summary(snapshot, results))), soft_wrap=True)
    print_files(stored)
    raise typer.Exit(results.exit_code)


def _notices(snapshot: ProjectSnapshot, results: Results, found: list[RequirementStatus]) -> Iterator[str | None]:
    siblings = siblings_of(snapshot, results.cases)
    yield from (
        summary_text.partial_notice(snapshot, results),
        summary_text.real_time_notice(results),
        siblings.summary if siblings else None,
    )
    yield from (*summary_text.design_notes(results), *results.provenance.notes)
    yield status.beyond_the_gate(snapshot, results)
    deciding = {case.number for case in deciding_cases(results)}
    for fault, broken in results.advice.faults.items():
        inside = [name for name, numbers in broken.items() if deciding.intersection(numbers)]
        outside = [name for name in broken if name not in inside]
        parts = [some_of(inside, _MOST), f"{some_of(outside, _MOST)} outside the gate" if outside else ""]
        broke, undecided = (
            ", and ".join(filter(None, parts)) or "nothing",
            undecided_with(snapshot, results.cases, fault),
        )
        doubt = f", but {count(len(undecided), 'case')} with it gave no verdict" if undecided else ""
        yield f"The fault {fault} breaks {broke}{doubt}."
    if results.advice.faults and results.advice.never_broken:
        yield f"Never broken in any case, and so perhaps unable to fail: {some_of(results.advice.never_broken, _MOST)}."
    for gap in status.shortfalls(snapshot, results, found):
        yield (
            f"{gap.title}: {some_of(gap.requirements, _MOST)}."
            if gap.requirements and gap.title in ("Waived", "Suspect")
            else None
        )
    for caveat in caveats(snapshot, results):
        yield caveat.text + (f" Case {some_of([str(case.number) for case in caveat.cases])}." if caveat.cases else "")
    if not results.interrupted:
        yield from (f"Lacks evidence: {text}" for text in results.lacking[:_MOST])
        yield f"and {len(results.lacking) - _MOST:,} more, which the report gives" if results.lacking[_MOST:] else None


def print_files(stored: StoredRun) -> None:
    for warning in stored.warnings:
        warn(warning)
    if stored.results.search and (kept := stored.results.search.regression):
        say(f"Regression cases: {Location.of(stored.folder / kept)}")
    for label, name in (("HTML", "index.html"), ("PDF", "report.pdf"), ("Summary", "summary.pdf")):
        if (stored.folder / name).exists():
            say(f"{label + ': ':6}{Location.of(stored.folder / name)}")


def _print_errors(results: Results) -> None:
    groups: dict[str, list[int]] = collections.defaultdict(list)
    for case in results.cases:
        if case.reason:
            groups[case.reason].append(case.number)
    for reason, numbers in list(groups.items())[:5]:
        which = f"case {numbers[0]}" + (f" and {count(len(numbers) - 1, 'other')}" if numbers[1:] else "")
        warn(f"{which}: {reason}".replace("\n", "\n  "))
    if len(groups) > 5:
        warn(f"and {count(len(groups) - 5, 'other reason')}, which the report gives")


def _print_requirements(snapshot: ProjectSnapshot, results: Results, listed: list[RequirementStatus]) -> None:
    cases = deciding_cases(results)
    has_rivals = len(cases) < len(results.cases)
    if len(listed) > 2 * _MOST:
        listed = sorted(
            (own for own in listed if own.verdict != "pass"), key=lambda own: WORST_FIRST.index(own.verdict)
        )[:_MOST]
    rows = table("Requirement", "At the gate" if has_rivals else "Verdict", "Worst", "Why")
    for own in listed:
        why = [own.reason] if own.reason else []
        for name in own.requirement.verified_by:
            if name in results.scores and (counted := tally(cases, name)).failed and name not in results.rates:
                why.append(f"{name} fails in {counted.failed} of {count(counted.cases, 'case')}")
                why += () if has_rivals else _causes(snapshot, results, name)
        worst = next((f"{text}, case {w.case.number}" for w in own.worst[:1] if (text := str(shown(w.outcome)))), "")
        verdict = Text(own.verdict.replace("_", " ") + " (waived)" * own.is_waived, STYLES[own.verdict])
        rows.add_row(
            plain(f"{own.requirement.id} {own.requirement.title}"), verdict, plain(worst), plain("\n".join(why))
        )
    if listed:
        console().print(rows)


def _causes(snapshot: ProjectSnapshot, results: Results, verifier: str) -> Iterator[str]:
    factors = {factor.name: factor for factor in snapshot.factors}
    for cause in results.advice.causes.get(verifier, ())[:3]:
        yield f"  {cause.failed} of {cause.cases} where {describe(cause.when, snapshot.factors)}"
    for effect in (effect for effect in results.advice.effects.get(verifier, ())[:2] if effect.significant):
        yield (
            f"  {' × '.join(factor_name(factors[name], name) for name in effect.factors)} "
            f"moves its score by {share(effect.size)}"
        )


def _print_search(snapshot: ProjectSnapshot, results: Results, found: Search) -> None:
    if found.counterexamples:
        rows = table("Counterexample", "Breaks", "Fails", "Standing")
        for example in found.counterexamples:
            breaks = " by ".join(filter(None, [", ".join(example.requirements), example.verifier]))
            cells = (f"case {example.case}", breaks, search.scenario(snapshot, example), search.standing(example))
            rows.add_row(*map(plain, cells))
        console().print("", rows, sep="")
    say()
    for frontier in found.frontier.values():
        for limit in frontier.limits:
            say(limit)
    broken = {example.verifier for example in found.counterexamples}
    for verifier in snapshot.checks:
        if verifier.id not in broken:
            say(search.smallest_margin(results, found, verifier.id))


def _print_advice(snapshot: ProjectSnapshot, results: Results) -> None:
    designs = results.advice.designs
    if len(designs) > 1:
        rows = table("Place", "Design", "Passed", "95 %", "Against the first")
        for place, design in enumerate(designs[:_MOST]):
            notes = (
                [against_first(design, snapshot, results).partition(".")[0].partition(":")[0].lower()] if place else []
            )
            notes += [f"better at {', '.join(design.better_at)}"] if design.better_at else []
            notes += [f"worse at {', '.join(design.worse_at)}"] if design.worse_at else []
            passed, name = (
                f"{design.tally.passed}/{design.tally.cases}",
                plain(design_name(design.factors, snapshot.factors)),
            )
            rows.add_row(
                str(design.place or design.rank), name, passed, _interval(design.tally), plain("; ".join(notes))
            )
        console().print("", rows, sep="")
        say(f"\n{results.advice.decision}")
    if designs and designs[0].domain and len(results.cases) > 1:
        say(f"Operating domain{' of that design' if designs[1:] else ''}: {designs[0].domain.text}.")


def _interval(counted: Tally) -> str:
    return "–".join(map(share, counted.interval)) if counted.cases else ""


def _cell(counted: Tally) -> Text:
    if not counted.cases:
        return Text("–", "dim")
    errors = f" {counted.errors}!" if counted.errors else ""
    return Text(
        share(counted.score) + errors, "green" if counted.score == 1 else "red" if counted.score < 0.5 else "yellow"
    )


def _print_scores(snapshot: ProjectSnapshot, results: Results) -> None:
    """The paper's form, with a column for each level; or, where that is too wide, a row for each."""
    if not results.scores:
        return
    out, scores = console(), results.scores
    by = next(iter(scores.values())).tallies
    levels = [(f.name, label) for f in summary_text.factors_in_order(snapshot) for label in by[f.name]][:60]
    names = [design_name({name: label}) for name, label in levels]
    labels = [label for _, label in levels]
    heads = labels if len(set(labels)) == len(labels) and not any(h[:1].isdigit() for h in labels) else names
    if sum(max(len(head), 4) + 2 for head in heads) + max(map(len, scores)) + 22 <= out.width:
        rows = table("Score", *heads, "Total", "95 %", right=True)
        for name, score in scores.items():
            cells = (_cell(score.tallies[factor][label]) for factor, label in levels)
            rows.add_row(plain(name), *cells, _cell(score.tally), _interval(score.tally))
    else:
        shown = dict(list(scores.items())[:-1][: max(out.width // 14, 1)] + list(scores.items())[-1:])
        rows = table("Score", *shown, right=True)
        for name, (factor, label) in zip(names, levels, strict=True):
            rows.add_row(plain(name), *(_cell(score.tallies[factor][label]) for score in shown.values()))
        rows.add_row("Total", *(_cell(score.tally) for score in shown.values()))
        rows.add_row("95 %", *(_interval(score.tally) for score in shown.values()))
    out.print("", rows, sep="")
    if any(case.verdict == "error" for case in results.cases):
        say("A number with ! counts the cases that did not finish.")
    if caveat := summary_text.score_caveat(results):
        say(caveat)
