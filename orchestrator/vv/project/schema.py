"""JSON Schemas of a project's files, for editors. They are made from the keys that the readers use."""

from __future__ import annotations

from vv.base.problems import BadInput, suggest
from vv.project.architecture.keys import ARCHITECTURE_FILE, COMPONENT
from vv.project.matrix.keys import MATRIX_FILE
from vv.project.reading.keys import Schema
from vv.project.report.keys import REPORT_FILE
from vv.project.requirements.keys import REQUIREMENTS_FILE
from vv.project.signals_keys import SIGNALS_FILE
from vv.project.suite.keys import SUITE_FILE

FOLDERS = {"testmatrix": "matrix", "requirements": "requirements", "architecture": "architecture", "reports": "report"}
SCHEMAS = {
    "requirements": REQUIREMENTS_FILE,
    "architecture": ARCHITECTURE_FILE,
    "matrix": MATRIX_FILE,
    "report": REPORT_FILE,
    "suite": SUITE_FILE,
    "signals": SIGNALS_FILE,
}
_DRAFT = "http://json-schema.org/draft-07/schema#"


def _definitions() -> Schema:
    return {"definitions": {"component": COMPONENT.schema}}


def schema_of(kind: str) -> Schema:
    if kind not in SCHEMAS:
        raise BadInput.at("KIND", f'there is no schema "{kind}"', suggest(kind, SCHEMAS))
    shared = _definitions() if kind == "architecture" else {}
    return {"$schema": _DRAFT, "title": f"vv {kind}", **SCHEMAS[kind].schema, **shared}


def any_file_schema() -> Schema:
    options = [{"title": f"vv {kind}", **keys.schema} for kind, keys in SCHEMAS.items()]
    return {"$schema": _DRAFT, "title": "vv project file", "anyOf": options, **_definitions()}
