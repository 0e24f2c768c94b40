"""What a run is made of: one matrix, some recorded logs, or the members of a suite."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from vv.base.problems import Problem
from vv.plan.cases import Case, Plan
from vv.project.architecture.components import Architecture
from vv.project.matrix.definition import MATRIX, Matrix
from vv.project.matrix.factors import Factor
from vv.project.matrix.parameters import Parameters
from vv.project.report.definition import ReportDefinition
from vv.project.requirements.specification import Specification
from vv.project.selection import Selection
from vv.store.results import Gate
from vv.workflows.recorded import RecordedLogs


@dataclass(frozen=True, slots=True)
class PlannedMatrix:
    """A matrix with its cases."""

    matrix: Matrix
    plan: Plan

    @property
    def name(self) -> str:
        return self.matrix.file.stem

    @property
    def factors(self) -> dict[str, Factor]:
        return self.plan.factors

    @property
    def cases(self) -> tuple[Case, ...]:
        return self.plan.cases

    @property
    def specification(self) -> Specification:
        return self.matrix.specification

    @property
    def layout(self) -> ReportDefinition:
        return self.matrix.layout

    @property
    def parameters(self) -> Parameters:
        return self.matrix.parameters

    @property
    def gate(self) -> Gate:
        return self.plan.gate.levels if self.plan.gate else "none" if self.matrix.gate == "none" else "all"


Member = PlannedMatrix | RecordedLogs


@dataclass(frozen=True, slots=True)
class PlannedRun:
    """All that is known of a run before its first case. Its selections hold each level as its label."""

    name: str
    file: Path  # that it was started with
    root: Path  # the project's folder
    members: tuple[Member, ...]
    specification: Specification
    architecture: Architecture | None
    layout: ReportDefinition
    files: tuple[Path, ...]  # that it was read from
    factors: dict[str, Factor]
    gate: Gate
    waived: dict[str, Selection]
    applies: dict[str, Selection]
    references: dict[str, Selection]
    left_to_others: frozenset[str] = frozenset()
    gates: dict[str, Gate] = field(default_factory=dict)  # of each member, in a suite alone
    warnings: tuple[Problem, ...] = ()

    @property
    def cases(self) -> list[Case]:
        return [case for member in self.members for case in member.cases]

    @property
    def matrices(self) -> list[PlannedMatrix]:
        return [member for member in self.members if isinstance(member, PlannedMatrix)]

    def member_of(self, factors: dict[str, str]) -> Member:
        return next(member for member in self.members if not self.gates or member.name == factors[MATRIX])
