"""Runs made of given verdicts, with no log and no simulator."""

import datetime
from pathlib import Path

from vv.checks.verdict import Outcome
from vv.store.results import CaseResult, Provenance
from vv.store.snapshot import FactorText, ProjectSnapshot, RequirementText, VerifierText, WaiverText
from vv.store.stored_run import StoredRun
from vv.verdicts.judging import case_verdict
from vv.verdicts.rollup import conclude

TODAY = datetime.date(2031, 3, 4)
OUTCOMES = {
    "P": Outcome("pass"),
    "F": Outcome("fail"),
    "E": Outcome("error"),
    "I": Outcome("inconclusive", reason="a gap"),
    "-": Outcome("not_applicable"),
    "V": Outcome("pass", vacuous=("c",), untested=True),
}


def requirement(name, *verifiers, parents=(), text=""):
    return RequirementText(name, "", text, parents, (), verifiers, {}, "")


def verifier(name, method="check", check="max(x) < 1", **more):
    return VerifierText(name, "", "", method, check if method == "check" else "", "", **more)


def waiver(name="V1", expires=TODAY, **cases):
    return WaiverText("W", name, cases, "", "", expires)


def case(number, outcomes, repeat=1, log=None, more=None, **factors):
    """`outcomes` has a letter or an Outcome for V1, V2 and so on. The factor CTL is a variant."""
    found = {f"V{n}": OUTCOMES.get(own, own) for n, own in enumerate(outcomes, 1)}
    fault = "it crashed" if OUTCOMES["E"] in found.values() else None
    name, digest = f"{factors} {repeat}" if factors else str(number), log or f"log {number}"
    given = {"seed": number, "verdict": case_verdict(found, fault), "reason": fault, "log_sha256": digest} | (
        more or {}
    )
    return CaseResult(
        number=number, id=name, factors=factors, repeat=repeat, reused=False, log="", verifiers=found, **given
    )


def cases_of(letters, **factors):
    """A case for each letter, with one verifier."""
    return [case(n, letter, n=str(n), **factors) for n, letter in enumerate(letters, 1)]


def run_of(cases, verifiers=None, requirements=None, evidence=None, waivers=(), snapshot=None, **options):
    """By default, R1 is verified by V1, and so on."""
    verifiers = verifiers or [verifier(name) for name in cases[0].verifiers]
    requirements = requirements or [requirement(v.id.replace("V", "R"), v.id) for v in verifiers]
    names = dict.fromkeys(name for own in cases for name in own.factors)
    factors = tuple(
        FactorText(
            name, "variant" if name == "CTL" else "parameter", {c.factors[name]: "" for c in cases if name in c.factors}
        )
        for name in names
    )
    given = {"factors": factors} | (snapshot or {})
    made = ProjectSnapshot("Made up", tuple(requirements), tuple(verifiers), tuple(waivers), **given)
    provenance = options.pop("provenance", Provenance(started=f"{TODAY}T10:00:00"))
    return StoredRun(Path("run"), made, conclude(made, cases, evidence or {}, provenance, today=TODAY, **options))
