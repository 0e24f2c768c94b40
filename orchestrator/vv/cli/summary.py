"""What the terminal shows at the end of a run."""

from __future__ import annotations

import collections
from typing import NoReturn

import typer
from rich.text import Text

from vv.advice.siblings import siblings_of
from vv.base.formatting import count, share
from vv.base.problems import Location
from vv.cli.output import STYLES, console, plain, say, table, warn
from vv.report.sections import search, summary_text
from vv.store.level_names import describe, design_name
from vv.store.results import Results, Search, Tally
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun

_MOST = 12  # requirements, and designs


def finish(stored: StoredRun) -> NoReturn:
    snapshot, results = stored.snapshot, stored.results
    _print_errors(results)
    _print_requirements(snapshot, results)
    _print_advice(snapshot, results)
    if results.search:
        _print_search(snapshot, results, results.search)
    else:
        _print_scores(snapshot, results)
    say()
    verdict = Text(results.verdict.upper(), f"bold {STYLES[results.verdict]}")
    console().print(Text.assemble(verdict, "  ", plain(summary_text.headline(results))), soft_wrap=True)
    siblings = siblings_of(snapshot, results.cases)
    notices = (
        summary_text.partial_notice(snapshot, results),
        summary_text.real_time_notice(results),
        siblings and siblings.summary,
    )
    for line in (*notices, *summary_text.design_notes(results), *results.provenance.notes):
        if line:
            say(line)
    reused = sum(case.reused for case in results.cases)
    say(f"{summary_text.case_summary(results)}{f' {reused:,} reused an earlier log.' if reused else ''}")
    say(summary_text.gate_summary(snapshot, results))
    print_files(stored)
    raise typer.Exit(results.exit_code)


def print_files(stored: StoredRun) -> None:
    for warning in stored.warnings:
        warn(warning)
    if stored.results.search and (kept := stored.results.search.regression):
        say(f"Regression cases: {Location.of(stored.folder / kept)}")
    for label, name in (("HTML", "index.html"), ("PDF", "report.pdf")):
        if (stored.folder / name).exists():
            say(f"{label + ':':6}{Location.of(stored.folder / name)}")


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


def _print_requirements(snapshot: ProjectSnapshot, results: Results) -> None:
    listed = list(snapshot.requirements)
    if len(listed) > _MOST:
        listed = [r for r in listed if results.requirements[r.id].verdict != "pass"][:_MOST]
    rows = table("Requirement", "Verdict", "Why")
    for requirement in listed:
        result = results.requirements[requirement.id]
        why = [result.reason] if result.reason else []
        for name in requirement.verified_by:
            if name in results.scores and (tally := results.scores[name].tally).failed:
                why.append(f"{name} fails in {tally.failed} of {count(tally.cases, 'case')}")
                causes = results.advice.causes.get(name, ())[:3]
                why += (f"  {c.failed} of {c.cases} where {describe(c.when, snapshot.factors)}" for c in causes)
                why += (
                    f"  {' × '.join(e.factors)} moves its score by {share(e.size)}"
                    for e in results.advice.effects.get(name, ())[:2]
                    if e.significant
                )
        verdict = Text(result.verdict, STYLES[result.verdict])
        rows.add_row(plain(f"{requirement.id} {requirement.title}"), verdict, plain("\n".join(why)))
    if listed:
        console().print(rows)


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
        rows = table("Rank", "Design", "Passed", "95 %", "Against the first")
        for place, design in enumerate(designs[:_MOST]):
            notes = ["worse" if design.behind_leader else "not distinguishable"] if place else []
            notes += [f"better at {', '.join(design.better_at)}"] if design.better_at else []
            notes += [f"worse at {', '.join(design.worse_at)}"] if design.worse_at else []
            passed, name = f"{design.tally.passed}/{design.tally.cases}", plain(design_name(design.factors))
            rows.add_row(str(design.rank), name, passed, _interval(design.tally), plain("; ".join(notes)))
        console().print("", rows, sep="")
        say(f"\n{results.advice.decision}")
    if designs and designs[0].domain and len(results.cases) > 1:
        say(f"Operating domain{' of that design' if designs[1:] else ''}: {designs[0].domain.text}.")


def _interval(tally: Tally) -> str:
    return "–".join(map(share, tally.interval))


def _cell(tally: Tally) -> Text:
    errors = f" {tally.errors}!" if tally.errors else ""
    return Text(share(tally.score) + errors, "green" if tally.score == 1 else "red" if tally.score < 0.5 else "yellow")


def _print_scores(snapshot: ProjectSnapshot, results: Results) -> None:
    """The paper's form, with a column for each level; or, where that is too wide, a row for each."""
    if not results.scores:
        return
    out, scores = console(), results.scores
    by = next(iter(scores.values())).by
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
