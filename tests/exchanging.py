"""Importing, exporting and checking in this process, in the current folder."""

import dataclasses
import datetime
import io
import zipfile
from pathlib import Path

from vv.exchange.exporting import bundle_of, export_bundle
from vv.exchange.importing import import_requirements
from vv.exchange.items import Status
from vv.exchange.names import parse_mapping
from vv.workflows.check import check_path
from vv.workflows.scopes import whole_specification

NOW = datetime.datetime(2031, 3, 4, tzinfo=datetime.UTC)


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    write(name, text.replace(old, new))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def bring_in(source, out="out.yaml", columns=()):
    return import_requirements(Path(source), Path(out), parse_mapping(columns))


def send_out(source, out, verdicts=None):
    export_bundle(
        bundle_of(whole_specification(Path(source)), {name: Status(*own) for name, own in (verdicts or {}).items()}),
        Path(out),
        NOW,
    )


def read(name="out.yaml"):
    """The requirements of a file that has no error, by id."""
    return {r.id: r for r in whole_specification(Path(name)).requirements}


def ids(refs):
    return [ref.id for ref in refs]


def messages(name="out.yaml", **options):
    return [problem.message for problem in check_path(Path(name), **options).problems]


def meaning(name):
    """All that a file says, without where it says it."""

    def bare(value):
        if dataclasses.is_dataclass(value):
            return {f.name: bare(getattr(value, f.name)) for f in dataclasses.fields(value) if f.name != "where"}
        if isinstance(value, tuple):
            return list(map(bare, value))
        return (value.name, value.read_bytes()) if isinstance(value, Path) and value.is_file() else value

    found = whole_specification(Path(name))
    verifiers = tuple(sorted(found.verifiers, key=lambda verifier: verifier.id))
    return bare((found.requirements, verifiers, found.waivers, found.loose_links))
