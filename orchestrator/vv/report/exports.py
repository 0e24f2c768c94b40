"""results.csv and junit.xml, for spreadsheets and for CI."""

from __future__ import annotations

from xml.etree import ElementTree

from vv.base.formatting import amount
from vv.base.tables.writing import csv_text, xml_safe
from vv.checks.verdict import Verdict
from vv.store.results import CaseResult, Results
from vv.store.snapshot import ProjectSnapshot


def results_csv(snapshot: ProjectSnapshot, results: Results) -> str:
    factors, verifiers = [factor.name for factor in snapshot.factors], [verifier.id for verifier in snapshot.checks]
    own = ["number", "id", "repeat", "seed", "verdict", "reason", "log", "repeatable"]
    header = [
        *own[:2],
        *(f"factor {name}" if name in own + verifiers else name for name in factors),
        *own[2:5],
    ]
    header += [f"{name}{part}" for name in verifiers for part in ("", " value", " margin", " unit")]
    rows: list[list[object]] = [[*header, *own[5:]]]
    for case in results.cases:
        outcomes = (case.verifiers[name] for name in verifiers)
        cells = [cell for o in outcomes for cell in (o.verdict, o.value, o.margin, o.unit)]
        levels = map(case.factors.get, factors)
        rows.append(
            [
                case.number,
                case.id,
                *levels,
                case.repeat,
                case.seed,
                case.verdict,
                *cells,
                case.reason,
                case.log,
                "yes" if case.repeatable else "no",
            ]
        )
    return csv_text(rows)


def _element(parent: ElementTree.Element, tag: str, **attributes: str) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {key: xml_safe(text) for key, text in attributes.items()})


def _test(suite: ElementTree.Element, name: str, verdict: Verdict, message: str) -> None:
    test = _element(suite, "testcase", classname=suite.get("name", ""), name=name)
    if verdict != "pass":  # CI shows "skipped" as harmless, so missing evidence is an error here
        _element(test, "failure" if verdict == "fail" else "error", type=verdict, message=message)


def _case_name(case: CaseResult) -> str:
    return f"case {case.number}: " + ", ".join(f"{name}={label}" for name, label in case.selectable.items())


def junit_xml(snapshot: ProjectSnapshot, results: Results) -> bytes:
    """A suite for each verifier, with a test for each case. Like the run's verdict, it ignores the gate."""
    root = ElementTree.Element("testsuites", name=xml_safe(results.name))
    for verifier in snapshot.verifiers:
        suite = _element(root, "testsuite", name=verifier.id)
        if evidence := results.evidence.get(verifier.id):
            _test(suite, verifier.method, evidence.verdict, evidence.reason)
            continue
        for case in results.cases:
            o = case.verifiers[verifier.id]
            figures = f"{verifier.check}: value {amount(o.value, o.unit)}, margin {amount(o.margin, o.unit)}"
            waiver = f" (waived by {case.waived[verifier.id]})" if verifier.id in case.waived else ""
            _test(suite, _case_name(case), o.verdict, (case.reason or o.reason or figures) + waiver)
    unexplained = {name: result for name, result in results.requirements.items() if result.reason}
    if unexplained:
        suite = _element(root, "testsuite", name="requirements")
        for name, result in unexplained.items():
            _test(suite, name, result.verdict, result.reason or "")
    for group in (*root, root):
        group.set("timestamp", results.provenance.started[:19])
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            group.set(attribute, str(sum(1 for _ in group.iter(tag))))
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return content
