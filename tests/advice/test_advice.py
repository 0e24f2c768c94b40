"""Advice on made-up results, whose truth is known."""

import itertools
import random

import pytest
from scipy import stats

from vv.advice.advise import advise
from vv.checks.verdict import Outcome
from vv.store.results import CaseResult
from vv.store.snapshot import FactorText, ProjectSnapshot, VerifierText
from vv.verdicts.scores import wilson

CONDITIONS = {"light": ["day", "dusk", "dawn", "night"], "weather": ["clear", "fog", "rain", "snow"]}
DESIGNS = {"A": ["a1", "a2"], "B": ["b1", "b2"], "C": ["c1", "c2"]}
FACTORS = [FactorText(name, "parameter", dict.fromkeys(levels, "")) for name, levels in CONDITIONS.items()]
FACTORS += [FactorText(name, "variant", dict.fromkeys(levels, "")) for name, levels in DESIGNS.items()]


def advice_on(repeats=1, **fails):
    """Each keyword is a verifier: a function of a case's factors and seed that is true, false or a verdict."""
    study = ProjectSnapshot(
        "", (), tuple(VerifierText(name, "", "", "check", "", "") for name in fails), factors=tuple(FACTORS)
    )
    cases = []
    for number, (*levels, repeat) in enumerate(itertools.product(*(f.levels for f in FACTORS), range(repeats))):
        factors = {factor.name: level for factor, level in zip(FACTORS, levels, strict=True)}
        seed = number // (8 * repeats) * repeats + repeat
        found = {name: rule(**factors, seed=seed) for name, rule in fails.items()}
        outcomes = {name: Outcome({True: "fail", False: "pass"}.get(v, v)) for name, v in found.items()}
        verdict = min((o.verdict for o in outcomes.values()), key=["fail", "error", "pass"].index)
        cases.append(
            CaseResult(number + 1, str(number), factors, repeat + 1, seed, verdict, None, False, None, outcomes)
        )
    return advise(study, cases)


def claims(advice):
    effects = [effect for found in advice.effects.values() for effect in found if effect.significant]
    return bool(effects or any(advice.causes.values()) or any(design.rank > 1 for design in advice.designs))


def test_a_planted_cause_is_found_with_its_effects_and_the_domain_that_avoids_it():
    advice = advice_on(V=lambda weather, A, **_: weather == "fog" and A == "a1")
    assert [(c.when, c.cases, c.failed) for c in advice.causes["V"]] == [({"weather": ("fog",), "A": ("a1",)}, 16, 16)]
    sizes = {effect.factors: effect.size for effect in advice.effects["V"] if effect.significant}
    assert sizes == {("weather",): 0.5, ("A",): 0.25, ("weather", "A"): 0.375}
    for design in advice.designs:
        limited = design.factors["A"] == "a1"
        assert design.domain.when == ({"weather": ("clear", "rain", "snow")} if limited else {})
        assert design.domain.cases == (12 if limited else 16)


def test_a_cause_that_is_found_in_a_sample_is_counted_in_all_cases():
    (cause,) = advice_on(repeats=20, V=lambda A, **_: A == "a1").causes["V"]
    assert (cause.cases, cause.failed) == (1280, 1280)


def test_two_planted_causes_are_found_through_noise():
    luck = random.Random(3)

    def fails(light, weather, A, B, **_):
        return (light == "night" and B == "b2") or (weather == "snow" and A == "a1") or luck.random() < 0.03

    causes = [cause.when for cause in advice_on(repeats=3, V=fails).causes["V"]]
    assert sorted(causes, key=list) == [{"light": ("night",), "B": ("b2",)}, {"weather": ("snow",), "A": ("a1",)}]


@pytest.mark.parametrize("shared", [False, True], ids=["each case's own", "shared by the cases of a seed"])
def test_pure_noise_leads_to_no_claim(shared):
    def noisy(trial):
        luck = random.Random(trial)
        return advice_on(V=lambda seed, **_: (random.Random(f"{trial} {seed}") if shared else luck).random() < 0.3)

    found = [noisy(trial) for trial in range(20)]
    assert sum(map(claims, found)) <= 1  # each of the three kinds of claim may come by chance at its stated level
    assert all("not distinguishable" in advice.decision for advice in found)


def test_a_clear_winner_is_named_with_what_it_is_worse_at():
    def is_best(A, B, C):
        return (A, B, C) == ("a2", "b1", "c2")

    advice = advice_on(
        repeats=4,
        Safe=lambda A, B, C, **_: not is_best(A, B, C),
        Quick=lambda A, B, C, weather, **_: is_best(A, B, C) and weather == "snow",
    )
    best, *others = advice.designs
    assert is_best(**best.factors) and "clearly beats every other" in advice.decision
    assert {(d.rank, d.better_at, d.worse_at) for d in others} == {(2, ("Quick",), ("Safe",))}


def test_an_error_is_no_evidence_against_a_design_and_is_outside_its_domain():
    advice = advice_on(V=lambda A, light, **_: "error" if A == "a1" and light != "day" else False)
    assert not claims(advice)
    assert advice.designs[-1].domain.when == {"light": ("day",)}


@pytest.mark.parametrize(("passed", "cases"), [(0, 1), (0, 16), (5, 16), (16, 16), (99, 128)])
def test_the_interval_is_wilsons(passed, cases):
    theirs = stats.binomtest(passed, cases).proportion_ci(method="wilson")
    assert wilson(passed, cases) == pytest.approx(theirs, abs=1e-4)
