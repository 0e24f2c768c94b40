"""Scores, ranks and domains that claim no more than was seen."""

from made_up import case, run_of
from recorded import verified, write_log, write_requirements
from vv.advice.advise import advise
from vv.verdicts.scores import wilson


def advice_on(cases):
    run = run_of(cases)
    return advise(run.snapshot, run.results.cases)


def test_a_vacuous_case_keeps_its_pass_and_leaves_the_tally():
    write_log("a.csv", "time,run,c,x", *((t, run, int(run == 1), 0) for run in (1, 2, 3) for t in (0, 1)))
    results = verified(write_requirements("always(c > 0 implies x < 1)"), "a.csv", by=["run"]).results
    counted = results.scores["V1"].tally
    assert [own.verdict for own in results.cases] == ["pass"] * 3
    assert (counted.cases, counted.passed, counted.vacuous, results.exit_code) == (1, 1, 2, 0)


def test_identical_repeats_change_no_score_and_count_once():
    def repeated(times):
        rows = [(design, road, n) for design in "ab" for road in "12" for n in range(1, times + 1)]
        return [
            case(number, "P" if design == "a" or road == "1" else "F", n, f"{design}{road}", CTL=design, road=road)
            for number, (design, road, n) in enumerate(rows, 1)
        ]

    once, often = (run_of(repeated(times)).results.scores["V1"] for times in (1, 20))
    assert (often.total, often.by, often.tally.interval) == (once.total, once.by, wilson(3, 4))
    advice = advice_on(repeated(20))
    assert [design.rank for design in advice.designs] == [1, 1] and not advice.causes.get("V1")


def test_a_design_is_ranked_below_one_that_beat_it_whatever_their_scores():
    old = [case(n + 1, "F" if n < 9 else "P", CTL="old", road=str(n)) for n in range(40)]
    new = [case(n + 41, "P" if n < 9 else "F", CTL="new", road=str(n if n < 9 else n + 40)) for n in range(20)]
    designs = advice_on(old + new).designs
    assert [(design.factors["CTL"], design.rank, design.place) for design in designs] == [("new", 1, 1), ("old", 2, 2)]
    assert designs[0].tally.score < designs[1].tally.score


def test_an_operating_domain_names_what_was_never_run():
    rows = [("new", "dry"), ("new", "wet"), ("old", "dry"), ("old", "wet"), ("old", "snow")]
    cases = [case(n, "PF"[road == "snow"], CTL=design, road=road) for n, (design, road) in enumerate(rows, 1)]
    domain = advice_on(cases).designs[0].domain
    assert (domain.when, domain.never_run) == ({"road": ("dry", "wet")}, {"road": ("snow",)})
    assert domain.text.endswith("it never ran where road is snow")
