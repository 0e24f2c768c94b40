"""junit.xml and junit-gate.xml, for CI: a suite for each verifier, with a test for each case."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from vv.base.formatting import amount
from vv.base.tables.writing import xml_safe
from vv.project.matrix.definition import MATRIX
from vv.report.sections.caveats import case_remarks, short_logs
from vv.store.level_names import design_name
from vv.store.results import CaseResult, PlannedCase, Results
from vv.store.snapshot import ProjectSnapshot, VerifierText
from vv.verdicts.rollup import PARTIAL, is_gated

_SKIPPED = ("not_applicable", "not_run", "waived", "within_rate")
MOST_NOT_RUN = 50_000  # skipped tests in one file


def _element(parent: Element, tag: str, **attributes: str) -> Element:
    return ElementTree.SubElement(parent, tag, {key: xml_safe(text) for key, text in attributes.items()})


def _test(suite: Element, name: str, state: str, message: str, remarks: Sequence[str] = ()) -> None:
    """CI shows a skipped test as harmless, so missing evidence is an error here."""
    test = _element(suite, "testcase", classname=suite.get("name", ""), name=name)
    if state != "pass":
        tag = "failure" if state == "fail" else "skipped" if state in _SKIPPED else "error"
        _element(test, tag, type=state, message=message).text = xml_safe(message)  # GitLab shows only the body
    if remarks:
        _element(test, "system-out").text = xml_safe("; ".join(remarks))


def _case_name(case: CaseResult | PlannedCase) -> str:
    return f"case {case.number}: " + ", ".join(
        f"{name}={label}" for name, label in (case.factors | {"repeat": str(case.repeat)}).items()
    )


def _of_case(suite: Element, verifier: VerifierText, case: CaseResult, short: set[int], at_gate: bool) -> None:
    """At the gate, a failure that is waived is skipped. So is a case that a pass rate takes account of."""
    o, waiver = case.verifiers[verifier.id], case.waived.get(verifier.id)
    limit = "" if o.limit is None else f", limit {amount(o.limit, o.unit)}"
    figures = f"{verifier.check}: value {amount(o.value, o.unit)}{limit}, margin {amount(o.margin, o.unit_of_margin)}"
    why = (
        case.reason
        if o.verdict == "error" and case.reason
        else f"{figures}; {o.reason}"
        if o.verdict == "fail" and o.reason
        else o.reason or figures
    )
    state: str = o.verdict
    if at_gate and (waiver or (verifier.pass_rate and state in ("fail", "inconclusive"))):
        state = "waived" if waiver else "within_rate"
    remarks = case_remarks(case, short, verifier.id) if state != "not_applicable" else []
    _test(suite, _case_name(case), state, why + (f" (waived by {waiver})" if waiver else ""), remarks)


def junit_xml(snapshot: ProjectSnapshot, results: Results, at_gate: bool = False) -> bytes:
    """It ignores the gate and the waivers, as the run's verdict does. `at_gate`, it is red as the exit code is."""
    root, short = Element("testsuites", name=xml_safe(results.name)), short_logs(results)
    cases = [case for case in results.cases if case.gated or not at_gate]
    not_run = [
        c
        for c in results.not_run
        if not at_gate
        or is_gated(c.factors | {"repeat": str(c.repeat)}, results.gates.get(c.factors.get(MATRIX, ""), results.gate))
    ]
    is_empty = at_gate and results.gate == "none"
    for verifier in () if is_empty else snapshot.verifiers:
        suite = _element(root, "testsuite", name=verifier.id)
        if evidence := results.evidence.get(verifier.id):
            rest = "waived" if evidence.but_for_failures == "pass" else evidence.but_for_failures
            _test(suite, verifier.method, rest if at_gate and evidence.waived else evidence.verdict, evidence.reason)
            continue
        for case in cases:
            _of_case(suite, verifier, case, short, at_gate)
        for rate in (results.gate_rates if at_gate else results.rates).get(verifier.id, ()):
            _test(suite, f"pass rate {design_name(rate.design)}".strip(), rate.verdict, rate.text)
        for other in not_run[: MOST_NOT_RUN // len(snapshot.checks)]:
            _test(suite, _case_name(other), "not_run", "it was not run, because of --only")
    if unfinished := [
        case for case in cases if case.reason and all(own.verdict != "error" for own in case.verifiers.values())
    ]:
        suite = _element(root, "testsuite", name="cases")
        for case in unfinished:
            _test(suite, _case_name(case), "error", case.reason or "")
    if explained := [] if is_empty else _explained(results, at_gate):
        suite = _element(root, "testsuite", name="requirements")
        for name, state, reason in explained:
            _test(suite, name, state, reason)
    for group in (*root, root):
        group.set("timestamp", results.provenance.started[:19])
        for attribute, tag in (
            ("tests", "testcase"),
            ("failures", "failure"),
            ("errors", "error"),
            ("skipped", "skipped"),
        ):
            group.set(attribute, str(sum(1 for _ in group.iter(tag))))
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return content


def _explained(results: Results, at_gate: bool) -> list[tuple[str, str, str]]:
    """The requirements whose verdicts the tests above may not show."""
    if not at_gate:
        return [(name, own.verdict, own.reason) for name, own in results.requirements.items() if own.reason]
    found = [
        (
            name,
            "waived" if own.waived else "not_run" if own.gate_reason == PARTIAL else own.gate_verdict or "",
            own.gate_reason,
        )
        for name, own in results.requirements.items()
        if own.gate_reason
    ]
    red = {name for name, state, _ in found if state not in (*_SKIPPED, "pass")}
    return [
        *found,
        *(("evidence", "inconclusive", text) for text in results.lacking if text.partition(": ")[0] not in red),
    ]
