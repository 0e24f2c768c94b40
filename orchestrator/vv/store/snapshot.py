"""What was verified, as text: all that a report needs of a project once the project is gone.

It is stored as study.json. A new field needs a default, so that older run folders still open.
"""

from __future__ import annotations

import bisect
import datetime
import functools
import graphlib
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from vv.checks.terms import Definition, Names
from vv.project.report.definition import ReportDefinition
from vv.project.requirements.specification import MAX_GAP

BANDS = 4  # the equal parts of a range that are scored like levels


@dataclass(frozen=True, slots=True)
class RequirementText:
    """A requirement as it stood at the run."""

    id: str
    title: str
    text: str
    parents: tuple[str, ...]
    implemented_by: tuple[str, ...]
    verified_by: tuple[str, ...]
    attributes: dict[str, str]
    source: str
    markdown: bool = False
    links: tuple[tuple[str, str], ...] = ()  # each one's type and target
    attachments: tuple[str, ...] = ()
    suspects: tuple[str, ...] = ()  # in words
    notes: tuple[NoteText, ...] = ()
    pictures: dict[str, str] = field(default_factory=dict)  # as data URLs, by their addresses or their files' names


@dataclass(frozen=True, slots=True)
class VerifierText:
    """A verifier as it stood at the run."""

    id: str
    title: str
    text: str
    method: str  # check, tests, review, inspection or analysis
    check: str
    source: str
    max_gap: int = MAX_GAP
    basis: tuple[str, ...] = ()  # what else the requirements file says of it, as it is written there
    lasts: float = 0.0  # seconds
    cases: dict[str, tuple[str, ...]] = field(default_factory=dict)  # to which it applies; empty for all
    left_to: tuple[str, ...] = ()  # the matrices to which it applies, if this run has none of them
    pass_rate: float | None = None
    confidence: float | None = None
    reference: dict[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # the levels in which its reference case differs
    reference_file: str = ""
    reference_sha256: str = ""


@dataclass(frozen=True, slots=True)
class VariantText:
    """A variant as it stood at the run."""

    id: str
    name: str
    text: str
    use: str
    settings: dict[str, str]


@dataclass(frozen=True, slots=True)
class ComponentText:
    """A component as it stood at the run."""

    id: str
    name: str
    text: str
    kind: str
    parent: str | None
    period: float | None
    inputs: tuple[str, ...]
    outputs: dict[str, str]
    variants: tuple[VariantText, ...]
    is_factor: bool


@dataclass(frozen=True)
class RangeText:
    """A range with no levels, and the bands in which it is scored."""

    low: float
    high: float
    unit: str

    @functools.cached_property
    def _edges(self) -> list[float]:
        return [float(f"{(self.low * (BANDS - n) + self.high * n) / BANDS:.12g}") for n in range(BANDS + 1)]

    @functools.cached_property
    def bands(self) -> list[str]:
        """In rising order. The first and the last lie outside it, where only a written-out case can be."""
        edges = [f"{edge:.12g}" for edge in self._edges]
        names = [f"below {edges[0]}", *map(" to ".join, itertools.pairwise(edges)), f"above {edges[-1]}"]
        return [f"{name} {self.unit}".rstrip() for name in names]

    def band(self, number: float) -> str:
        if not self.low <= number <= self.high:
            return self.bands[0 if number < self.low else -1]
        return self.bands[bisect.bisect_right(self._edges, number, 1, BANDS)]


@dataclass(frozen=True, slots=True)
class GeneratorText:
    """What a report says of a factor with generated levels. The fields are those of a `LevelGenerator`."""

    name: str
    measure: str
    banding: str
    labelling: str


@dataclass(frozen=True, slots=True)
class FactorText:
    """A factor and its levels."""

    name: str
    kind: str
    levels: dict[str, str]  # each label, and what it stands for
    ordered: bool = False  # its levels are rising numbers
    span: RangeText | None = None  # for a range with no levels; `levels` then holds its bands
    roads: bool = False  # format 1's way to say that it has a generator
    generator: GeneratorText | None = None  # `levels` then holds its bands
    title: str = ""  # of a component's variants, the component's name

    @property
    def is_design(self) -> bool:
        """Whether it is a choice of the designer's, not a condition that the system meets."""
        return self.kind in ("variant", "setting")


@dataclass(frozen=True, slots=True)
class WaiverText:
    """A waiver as it stood at the run."""

    id: str
    verifier: str
    cases: dict[str, tuple[str, ...]]  # empty for all
    reason: str
    by: str
    expires: datetime.date


@dataclass(frozen=True, slots=True)
class MemberText:
    """A matrix or some recordings in a suite, with what its cases do not share with the others'."""

    name: str  # its level of the factor `matrix`
    factors: tuple[FactorText, ...]
    layout: ReportDefinition
    definitions: dict[str, Definition]
    parameters: dict[str, str]
    setup: dict[str, str]


@dataclass(frozen=True, slots=True)
class ProjectSnapshot:
    """The whole of study.json."""

    name: str
    requirements: tuple[RequirementText, ...]
    verifiers: tuple[VerifierText, ...]
    waivers: tuple[WaiverText, ...] = ()
    components: tuple[ComponentText, ...] = ()
    factors: tuple[FactorText, ...] = ()
    layout: ReportDefinition = field(default_factory=ReportDefinition)
    planned: int = 0  # cases in the whole matrix
    repeats: int = 1
    command: tuple[str, ...] = ()  # the words that run it again, from the project's folder
    setup: dict[str, str] = field(default_factory=dict)  # the simulator, the step and so on, in words
    format: int = 1
    definitions: dict[str, Definition] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)  # the unit of each, as checks read it
    members: tuple[MemberText, ...] = ()  # of a suite

    def within(self, member: str | None) -> ProjectSnapshot:
        """As the cases of one member of a suite see it. One with no report definition of its own has the suite's."""
        own = next((one for one in self.members if one.name == member), None)
        if own is None:
            return self
        layout = self.layout if own.layout == ReportDefinition() else own.layout
        return replace(
            self,
            factors=own.factors,
            layout=layout,
            definitions=own.definitions,
            parameters=own.parameters,
            setup=own.setup,
        )

    def names(self, signals: Mapping[str, str]) -> Names:
        return Names(signals, self.parameters, self.definitions)

    @property
    def checks(self) -> list[VerifierText]:
        return [verifier for verifier in self.verifiers if verifier.method == "check"]


@dataclass(frozen=True, slots=True)
class NoteText:
    """A heading or a note. It gets no verdict, so it is kept beside a requirement."""

    id: str
    title: str
    text: str
    markdown: bool
    follows: bool  # it stands after its requirement, as those at the end of a file do


def verifiers_under(snapshot: ProjectSnapshot) -> dict[str, set[str]]:
    """Each requirement's verifiers, with those of the requirements below it."""
    found = {r.id: set(r.verified_by) for r in snapshot.requirements}
    parents = {r.id: r.parents for r in snapshot.requirements}
    for name in reversed(list(graphlib.TopologicalSorter(parents).static_order())):
        for parent in parents[name]:
            found[parent] |= found[name]
    return found
