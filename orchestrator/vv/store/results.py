"""The content of results.json. A new field needs a default, so that older run folders still open."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from vv.checks.verdict import Outcome, Verdict

Levels = dict[str, tuple[str, ...]]  # for each factor named, the levels meant
Gate = Literal["all", "none"] | Levels


@dataclass(frozen=True, slots=True)
class Quantity:
    """A number with its unit; None if it is undefined."""

    value: float | None
    unit: str | None


@dataclass(frozen=True, slots=True)
class Position:
    """Where a case lies in a factor that is a range."""

    number: float  # in the range's unit, or the measure of a generated level
    band: str  # the part of the range that it is scored in
    form: Any = None  # what a generated level was made from


@dataclass(frozen=True, slots=True)
class CaseResult:
    """One case, with the outcome of each check on its log."""

    number: int
    id: str
    factors: dict[str, str]
    repeat: int
    seed: int | None  # None for a recorded log
    verdict: Verdict
    reason: str | None
    reused: bool
    log: str | None
    verifiers: dict[str, Outcome]
    log_sha256: str | None = None
    gated: bool = True
    waived: dict[str, str] = field(default_factory=dict)  # each failed verifier that is waived, and by what
    figures: dict[str, Quantity] = field(default_factory=dict)
    ended_by: str = ""
    retries: tuple[str, ...] = ()  # why each earlier try failed
    output: str | None = None
    source: str = ""  # the simulator and its version, or the file that a recorded log came from
    repeatable: bool = True  # false if it ran in real time
    missed_deadlines: int | None = None  # if it finished in real time
    positions: dict[str, Position] = field(default_factory=dict)  # for each factor that is a range

    @property
    def selectable(self) -> dict[str, str]:
        return {**self.factors, "repeat": str(self.repeat)}

    def is_among(self, levels: Levels) -> bool:
        factors = self.selectable
        return all(factors.get(name) in allowed for name, allowed in levels.items())


@dataclass(frozen=True, slots=True)
class EvidenceFile:
    """A file that a verdict rests on."""

    file: str
    date: str
    sha256: str


@dataclass(frozen=True, slots=True)
class Evidence:
    """The outcome of a verifier that does not read the cases' logs."""

    verdict: Verdict
    reason: str
    files: tuple[EvidenceFile, ...] = ()
    tests: dict[str, str] = field(default_factory=dict)  # passed, failed, error, skipped or absent
    waived: str | None = None


@dataclass(frozen=True, slots=True)
class RequirementResult:
    """A requirement's verdict over all the cases."""

    verdict: Verdict
    reason: str | None = None  # where the cases' verdicts alone do not explain it


@dataclass(frozen=True, slots=True)
class Tally:
    """How many cases had each verdict."""

    cases: int
    passed: int
    failed: int
    errors: int
    inconclusive: int
    interval: tuple[float, float]  # Wilson's, at 95 %

    @property
    def score(self) -> float:
        return self.passed / self.cases if self.cases else 0.0


@dataclass(frozen=True, slots=True)
class Score:
    """The share of cases that pass one verifier, in all and by level."""

    total: float
    by: dict[str, dict[str, float]]
    tally: Tally
    tallies: dict[str, dict[str, Tally]]


@dataclass(frozen=True, slots=True)
class Effect:
    """How far one factor, or the interplay of two, moves a verifier's score."""

    factors: tuple[str, ...]
    size: float
    p: float  # corrected for all the effects tested on this verifier
    significant: bool


@dataclass(frozen=True, slots=True)
class Cause:
    """A combination of levels that explains some of a verifier's failures."""

    when: Levels
    cases: int
    failed: int
    p: float


@dataclass(frozen=True, slots=True)
class Domain:
    """The largest set of conditions, a choice of levels for each factor, in which every case passed."""

    when: Levels  # a factor that is left out may take any level that was run
    cases: int
    untested: int  # combinations inside it that no case covers
    may_be_chance: bool
    text: str


@dataclass(frozen=True, slots=True)
class Design:
    """One choice of variants and settings, with its place in the ranking."""

    factors: dict[str, str]
    rank: int  # one more than the number of designs that are clearly better
    tally: Tally
    scores: dict[str, float]
    behind_leader: bool  # false where the data cannot tell it from the design with the best score
    better_at: tuple[str, ...]  # the verifiers on which it clearly beats that design
    worse_at: tuple[str, ...]
    domain: Domain | None


@dataclass(frozen=True, slots=True)
class Advice:
    """What the scores mean for a decision."""

    decision: str = ""
    designs: tuple[Design, ...] = ()
    effects: dict[str, tuple[Effect, ...]] = field(default_factory=dict)
    causes: dict[str, tuple[Cause, ...]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Coverage:
    """The allowed combinations of the levels of any `strength` factors, and how many a finished case holds."""

    strength: int
    covered: int
    allowed: int


@dataclass(frozen=True, slots=True)
class Counterexample:
    """One kind of failure. Cases are given by their numbers."""

    verifier: str
    requirements: tuple[str, ...]
    case: int
    found: int  # the case that it was shrunk from
    changes: dict[str, str]  # its factors that are not nominal
    shrunk: bool  # false if the budget ended first
    rerun: int | None
    confirmed: bool | None  # None if it was not run again to its end


@dataclass(frozen=True, slots=True)
class Frontier:
    """Where one verifier's verdict changes."""

    pairs: tuple[tuple[int, int], ...]  # the numbers of a case that passes and of a nearly equal one that fails
    limits: tuple[str, ...]  # in words


@dataclass(frozen=True, slots=True)
class Search:
    """What `vv search` found."""

    budget: int
    nominal: dict[str, str]
    closest: dict[str, int]  # for each verifier, the case with the smallest margin
    counterexamples: tuple[Counterexample, ...]
    frontier: dict[str, Frontier]
    regression: str | None = None  # the matrix that keeps the counterexamples
    # For each verifier, the cases that fail on distinct generated levels. The name is that of format 1.
    roads: dict[str, tuple[int, ...]] = field(default_factory=dict)
    noun: str = ""  # what one such level is called

    @property
    def distinct(self) -> dict[str, tuple[int, ...]]:
        return self.roads


@dataclass(frozen=True, slots=True)
class Provenance:
    """The software, the time and the files that made a run."""

    vv: str = ""
    python: str = ""
    platform: str = ""
    started: str = ""
    seconds: float = 0.0
    commit: str | None = None
    seed: int | None = None
    simulators: tuple[str, ...] = ()
    files: dict[str, str] = field(default_factory=dict)  # each input's SHA-256
    packages: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Results:
    """The whole of results.json."""

    format: int
    name: str
    verdict: Verdict
    exit_code: int
    gate: Gate
    selection: Levels | None
    complete: bool
    cases: tuple[CaseResult, ...]
    requirements: dict[str, RequirementResult]
    scores: dict[str, Score]
    provenance: Provenance
    evidence: dict[str, Evidence] = field(default_factory=dict)
    advice: Advice = field(default_factory=Advice)
    interrupted: bool = False
    coverage: Coverage | None = None
    unbalanced: tuple[str, ...] = ()  # the factors whose levels a design did not treat alike
    search: Search | None = None
