"""Tell a project's files apart by what they hold."""

from __future__ import annotations

import re
from pathlib import Path

from vv.base.problems import BadInput
from vv.base.text import read_text
from vv.project.reading.document import MAX_BYTES
from vv.project.requirements.specification import OWN_JSON, yaml_files
from vv.project.schema import FOLDERS, SCHEMAS

MARKER = "vv-run.json"  # says that vv owns a folder, as that of a run
TELLING_KEYS = {
    "suite": ("matrices", "recordings"),
    "matrix": ("architecture", "simulator", "step", "stop"),
    "architecture": ("components",),
    "requirements": ("requirements", "verifiers", "waivers", "define"),
    "report": ("plots", "figures", "paths", "compare", "document", "grids"),
    "signals": ("signals", "dbc"),
}


def _top_keys(path: Path) -> set[str]:
    try:
        text = read_text(path, MAX_BYTES)
    except BadInput:
        text = ""
    keys = re.findall(r"""^([ \t]*)["']?(\w+)["']?\s*:""", text, re.MULTILINE)
    if re.match(r"(?:#.*\n|---|\s)*\{", text):  # a mapping in braces, as JSON has it
        keys = [("", key) for key in re.findall(r"""(\w+)["']?\s*:""", text)[:50]]
    margin = min((indent for indent, _ in keys), key=len, default="")
    return {key for indent, key in keys if indent == margin}


def kind_of(path: Path) -> str | None:
    """What a file is, by the keys at its top. It is not parsed, so that a broken file has a kind too."""
    top = _top_keys(path)
    return next((kind for kind, telling in TELLING_KEYS.items() if top.intersection(telling)), None)


def project_files(folder: Path) -> dict[str, list[Path]]:
    """A project's files by kind: those in the folder itself, and those below its usual folders."""
    found: dict[str, list[Path]] = {kind: [] for kind in TELLING_KEYS}
    usual = {name: kind for name, kind in FOLDERS.items() if (folder / name).is_dir()}
    loose = [path for path in sorted(folder.glob("*.y*ml")) if not path.name.startswith((".", "~$"))]
    files = [(path, FOLDERS.get(folder.absolute().name)) for path in (loose if usual else yaml_files(folder))]
    files += [(path, kind) for name, kind in usual.items() for path in yaml_files(folder / name)]
    for path, fallback in files:
        if (path.parent / MARKER).is_file():  # a search leaves a matrix there
            continue
        if kind := kind_of(path) or (fallback if fallback != "report" else None):
            found[kind].append(path)
    return found


def is_vvs_own(path: Path) -> bool:
    """Whether a file is one of a project's YAML files, or a record that vv keeps beside one."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        return path.name.endswith(OWN_JSON)
    top = _top_keys(path)
    return (kind := kind_of(path)) is not None and all(key in SCHEMAS[kind] or key.startswith("x-") for key in top)
