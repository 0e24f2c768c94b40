"""A planned run as the texts that its run folder keeps."""

from __future__ import annotations

from vv.base.formatting import amount, listing
from vv.execution.observing.files import name_within
from vv.project.reading.values import as_typed
from vv.store.describing import (
    component_texts,
    factor_texts,
    joined_factor_texts,
    requirement_texts,
    verifier_texts,
    waiver_texts,
)
from vv.store.snapshot import MemberText, ProjectSnapshot
from vv.workflows.members import Member, PlannedMatrix, PlannedRun


def _setup(member: Member) -> dict[str, str]:
    if not isinstance(member, PlannedMatrix):
        return {}
    rule = member.matrix.stop
    stop = [f"after {amount(rule.after, 's')}"]
    stop += [f"when {rule.when.text}"] if rule.when else []
    stop += [f"when the simulator says {listing(rule.done, 'or')}"] if rule.done else []
    scenario = {"Scenario": as_typed(source)} if (source := member.matrix.scenario_source) else {}
    abort = {"Abort": f"when {rule.abort.text}"} if rule.abort else {}
    return {"Step": amount(member.matrix.step, "s"), "Stop": listing(stop, "or"), **abort, **scenario}


def snapshot_of(planned: PlannedRun) -> ProjectSnapshot:
    specification, architecture, is_suite = planned.specification, planned.architecture, bool(planned.gates)
    components, cases = architecture.components if architecture else (), planned.cases
    members = (
        MemberText(
            m.name,
            factor_texts(m.factors.values(), components),
            m.layout,
            m.specification.definitions,
            m.parameters.units,
            _setup(m),
        )
        for m in planned.members
    )
    return ProjectSnapshot(
        name=planned.name,
        requirements=requirement_texts(specification),
        verifiers=verifier_texts(specification, planned.applies, planned.references, planned.left_to_others),
        waivers=waiver_texts(specification, planned.waived),
        components=component_texts(architecture) if architecture else (),
        factors=joined_factor_texts(
            text for m in planned.members for text in factor_texts(m.factors.values(), components)
        ),
        layout=planned.layout,
        planned=len(cases),
        repeats=max((case.repeat for case in cases), default=1),
        command=("vv", "run", name_within(planned.file, planned.root)),
        setup={} if is_suite else _setup(planned.members[0]),
        definitions=specification.definitions,
        parameters={} if is_suite else planned.members[0].parameters.units,
        members=tuple(members) if is_suite else (),
    )
