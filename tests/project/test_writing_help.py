import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from exchanging import messages, write
from projects import vv
from vv.project.kinds import kind_of
from vv.project.reading.fields import Fields
from vv.project.schema import FOLDERS, SCHEMAS, any_file_schema, schema_of
from vv.starter.write import write_project
from vv.workflows.check import check_path

# With the projects that vv init writes, this makes each reader of a mapping run.
RARER_PARTS = """
requirements:
  - {id: R1, links: [{to: R1}], verified_by: V1}
verifiers:
  - {id: V1, review: {result: pass, by: us, date: 2031-03-04}}
waivers:
  - {verifier: V1, cases: all, reason: known, expires: 2031-03-04}
define: {dose: {use: ../variants/thermostat.py:Switch, unit: m}}
loose_links:
  - {from: R1, to: X}
"""
RARER_MATRIX = """
architecture: ../architecture/oven.yaml
requirements: ../requirements/oven.yaml
simulator: {url: "ws://127.0.0.1:1"}
parameters: {load: {range: [0, 1], levels: 2}}
step: 1 s
stop: {after: 1 s}
"""


@pytest.fixture
def projects():
    write_project(Path("reference"), "braking")
    write_project(Path("minimal"), "minimal")
    write_project(Path("cruise"), "cruise")
    return [Path("reference"), Path("minimal"), Path("cruise")]


def as_an_editor_reads(path):
    return json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))


def test_every_file_that_init_writes_names_its_schema_and_fits_it(projects):
    files = [file for project in projects for file in project.rglob("*.yaml") if file.parts[1] in FOLDERS]
    assert {kind_of(file) or FOLDERS[file.parts[1]] for file in files} >= set(SCHEMAS) - {"signals"}
    for file in files:
        named = re.match(r"# yaml-language-server: \$schema=(.*)", file.read_text())[1]
        for schema in (json.loads((file.parent / named).read_text()), any_file_schema()):
            jsonschema.Draft7Validator(schema).validate(as_an_editor_reads(file))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def key_sets(schema):
    if isinstance(schema, dict) and schema.get("additionalProperties") is False:
        yield tuple(sorted(schema["properties"]))
    for inner in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from key_sets(inner)


def test_the_schemas_have_just_the_keys_that_the_readers_accept(projects, monkeypatch):
    write("minimal/requirements/rare.yaml", RARER_PARTS)
    write("minimal/testmatrix/rare.yaml", RARER_MATRIX)
    write("minimal/testmatrix/signals.yaml", "signals: {speed: [VehSpd, {channel: /odom.v, unit: m/s}]}")
    accepted, original = set(), Fields.__init__

    def noting(self, node, owner, known, *rest):
        if any(key.description for key in known.values()):  # the others are keys that the user chooses
            accepted.add(tuple(sorted(known)))
        original(self, node, owner, known, *rest)

    monkeypatch.setattr(Fields, "__init__", noting)
    for project in projects:
        assert not [problem for problem in check_path(project).problems if problem.severity == "error"]
    assert accepted == set(key_sets(any_file_schema()))


@pytest.mark.parametrize(
    ("line", "is_sound"),
    [
        ("retries: 100", True),
        ("retries: 101", False),
        ("batch: 257", False),
        ("gate: None", True),
        ("seed:", True),
        ("gate: some", False),
    ],
)
def test_the_schema_and_the_reader_agree_on_values(projects, line, is_sound):
    matrix = Path("minimal/testmatrix/matrix.yaml")
    matrix.write_text(re.sub(rf"(?m)^{line.partition(':')[0]}:.*", "", matrix.read_text()) + line)
    assert jsonschema.Draft7Validator(schema_of("matrix")).is_valid(yaml.safe_load(matrix.read_text())) == is_sound
    assert (not [problem for problem in check_path(matrix).problems if problem.severity == "error"]) == is_sound


@pytest.mark.parametrize("entry", [{"id": "R", "verifed_by": "V"}, {"title": "no id"}, {"id": "R", "markup": "html"}])
def test_the_schema_finds_a_slip(entry):
    assert not jsonschema.Draft7Validator(schema_of("requirements")).is_valid({"requirements": [entry]})


def test_the_command_prints_a_sound_schema():
    jsonschema.Draft7Validator.check_schema(json.loads(vv("schema", expect=0).stdout))


def wording(text, more="", **options):
    write("a.yaml", f"requirements: [{{id: R, text: {json.dumps(text)}}}]\n{more}")
    return [message for message in messages("a.yaml", **options) if not message.startswith("nothing")]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("It shall stop in TBD m.", '"TBD"'),
        ("It shall brake as\nappropriate.", '"as appropriate"'),
        ("It should stop.", 'no "shall"'),
        ("It shall fetch the marshalled data.", None),
        ("Das Fahrzeug muss halten.", None),
    ],
)
def test_weak_wording_is_named(text, named):
    assert [named in message for message in wording(text)] == ([True] if named else [])


def test_a_title_may_be_vague_but_not_open():
    write(
        "a.yaml", "requirements: [{id: A, title: Timely stop, text: It shall.}, {id: B, title: TBD, text: It shall.}]"
    )
    assert [message for message in messages("a.yaml") if "wording" in message] == [
        'requirement B has weak wording: "TBD"'
    ]


def test_wording_can_be_turned_off_for_a_file_or_a_command():
    assert not wording("TBD", "wording: false")
    assert wording("TBD")
    assert "TBD" not in vv("check", "a.yaml", "--no-wording", expect=0).stdout


def test_the_projects_that_init_writes_earn_no_warning_of_wording(projects):
    for project in projects:
        assert messages(project) == messages(project, wording=False)


def test_strict_counts_weak_wording_as_an_error():
    wording("TBD")
    assert "TBD" in vv("check", "--strict", "--json", "--", "a.yaml", expect=2).stdout
