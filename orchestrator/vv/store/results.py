"""The content of results.json. A new field needs a default, so that older run folders still open."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from vv.checks.verdict import Outcome, Verdict
from vv.store.records import StoredLog

NOT_RUN = "it was not run, because the run was interrupted"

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
    aborted: bool = False  # `stop.abort` cut it short
    length: float | None = None  # of its log, in seconds
    starts_at: float = 0.0  # the time of its log's first row
    clock: str = ""  # of a recorded log: the column and the unit that its time came from
    earlier_logs: tuple[StoredLog, ...] = ()  # of the tries that were cut short
    references: dict[str, StoredLog] = field(default_factory=dict)  # by verifier
    parameters: dict[str, float | str] = field(default_factory=dict)  # those that a check or a plot reads
    texts_held: tuple[str, ...] = ()  # of those that checks name, the ones that its log holds
    unmet_fault: str = ""  # an injected fault that had not begun when it ended
    same_as: int | None = None  # the earlier repeat whose log is identical
    warnings: tuple[str, ...] = ()  # of its simulator and its components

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
    but_for_failures: Verdict = "pass"  # its verdict, had the tests or the review that failed passed


@dataclass(frozen=True, slots=True)
class RequirementResult:
    """A requirement's verdict over all the cases."""

    verdict: Verdict
    reason: str | None = None  # where the cases' verdicts alone do not explain it
    gate_verdict: Verdict | None = None  # over the gated cases alone; None with no gate
    gate_reason: str | None = None
    waived: bool = False  # it fails in gated cases, and a waiver covers each such failure


@dataclass(frozen=True, slots=True)
class Tally:
    """How many cases had each verdict."""

    cases: int
    passed: int
    failed: int
    errors: int
    inconclusive: int
    interval: tuple[float, float]  # Wilson's, at 95 %, with identical repeats counted once
    vacuous: int = 0  # cases that passed only because nothing was asked of them; they are not among `cases`
    not_applicable: int = 0  # nor are these

    @property
    def score(self) -> float:
        return self.passed / self.cases if self.cases else 0.0


@dataclass(frozen=True, slots=True)
class Score:
    """The share of cases that pass one verifier, in all and by level."""

    total: float | None  # None if no case counts; `by` leaves out a level of which none does
    by: dict[str, dict[str, float]]
    tally: Tally
    tallies: dict[str, dict[str, Tally]]


@dataclass(frozen=True, slots=True)
class Rate:
    """How one design fares against a verifier's `pass_rate`."""

    design: dict[str, str]
    verdict: Verdict
    cases: int
    passed: int
    failed: int
    text: str
    bounds: tuple[float, float] | None = None  # one-sided Clopper-Pearson, with a `confidence`
    cases_needed: int | None = None  # in all, if each further one passes


@dataclass(frozen=True, slots=True)
class PlannedCase:
    """A case that `--only` left out."""

    number: int
    id: str
    factors: dict[str, str]
    repeat: int


@dataclass(frozen=True, slots=True)
class Effect:
    """How far one factor, or the interplay of two, moves a verifier's score."""

    factors: tuple[str, ...]
    size: float
    p: float  # corrected for all the effects tested on this verifier
    significant: bool
    best: tuple[str, float] | None = None  # of one factor, the level and its score
    worst: tuple[str, float] | None = None
    repeats_needed: int | None = (
        None  # about how many times as many cases would set an effect of this size apart from chance
    )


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
    never_run: Levels = field(default_factory=dict)  # the levels in which the design had no case


@dataclass(frozen=True, slots=True)
class HeadToHead:
    """The first design against another, in the conditions that both met."""

    shared: int
    wins: int  # the first passed, and the other failed
    losses: int
    p: float  # of the sign test, for this pair alone
    repeats_needed: int | None  # about how many times as many cases would settle it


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
    place: int = 0  # by what was seen, however unsure; equal records share one
    against_first: HeadToHead | None = None
    domains: dict[str, Domain | None] = field(default_factory=dict)  # in a suite, by member in place of `domain`


@dataclass(frozen=True, slots=True)
class Advice:
    """What the scores mean for a decision."""

    decision: str = ""
    designs: tuple[Design, ...] = ()
    effects: dict[str, tuple[Effect, ...]] = field(default_factory=dict)
    causes: dict[str, tuple[Cause, ...]] = field(default_factory=dict)
    faults: dict[str, dict[str, tuple[int, ...]]] = field(
        default_factory=dict
    )  # the requirements that each breaks, and the cases
    never_broken: tuple[str, ...] = ()  # the verifiers that fail in no case at all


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
    gate_verdict: Verdict | None = None  # over the gated cases alone, with waivers applied; None with no gate
    rates: dict[str, tuple[Rate, ...]] = field(default_factory=dict)  # by verifier
    gate_rates: dict[str, tuple[Rate, ...]] = field(default_factory=dict)
    lacking: tuple[str, ...] = ()  # why the evidence is incomplete, by requirement
    not_run: tuple[PlannedCase, ...] = ()  # the first 10,000 of them
    gates: dict[str, Gate] = field(default_factory=dict)  # of each member of a suite
