"""Copy a starting project into a folder."""

from __future__ import annotations

import json
from pathlib import Path

from vv.base.problems import BadInput, suggest
from vv.base.text import save
from vv.project.kinds import kind_of
from vv.project.schema import FOLDERS, SCHEMAS, schema_of

_HERE = Path(__file__).parent
EXAMPLES = {"braking": "matrix.yaml", "cruise": "suite.yaml", "minimal": "matrix.yaml"}  # and what to run first
_REFERENCE_FOLDERS = ("architecture", "requirements", "variants", "testmatrix", "reports", "maps")


def _sources(example: str) -> dict[Path, Path]:
    root, folders = _HERE / example, [_HERE / example]
    if example == "braking":  # a wheel carries the reference project; in a checkout it is the repository's root
        root = _HERE / "reference" if (_HERE / "reference").is_dir() else _HERE.parents[2]
        folders = [root / name for name in _REFERENCE_FOLDERS]
    files = {path.relative_to(root): path for folder in folders for path in sorted(folder.rglob("*")) if path.is_file()}
    return {name: path for name, path in files.items() if not {"__pycache__", "runs"} & set(name.parts)}


def _schema_file(kind: str) -> tuple[str, bytes]:
    return f"{kind}.schema.json", (json.dumps(schema_of(kind), indent=1) + "\n").encode()


def write_schemas(folder: Path, kind: str | None = None) -> list[Path]:
    files = {folder / name: content for name, content in map(_schema_file, [kind] if kind else SCHEMAS)}
    for path in files:
        if path.is_file() and b'"title": "vv ' not in path.read_bytes():
            raise BadInput.at(path, "this file exists, and vv did not write it", "choose another folder")
    for path, content in files.items():
        save(path, content)
    return list(files)


def _wired(name: Path, source: Path) -> bytes:
    """With the comment by which editors find a YAML file's schema."""
    content = source.read_bytes()
    if name.suffix != ".yaml" or name.parts[0] not in FOLDERS:
        return content
    schema = f"{'../' * (len(name.parts) - 1)}schemas/{kind_of(source) or FOLDERS[name.parts[0]]}.schema.json"
    return f"# yaml-language-server: $schema={schema}\n".encode() + content


def write_project(folder: Path, example: str) -> list[Path]:
    """Returns the files written. Nothing is written if any of them exists."""
    if example not in EXAMPLES:
        raise BadInput.at("--example", f'there is no example "{example}"', suggest(example, EXAMPLES))
    contents = {name: _wired(name, source) for name, source in _sources(example).items()}
    contents |= {Path("schemas", name): content for name, content in map(_schema_file, SCHEMAS)}
    try:
        if taken := [name for name in contents if (folder / name).exists() or (folder / name).is_symlink()]:
            raise BadInput.at(folder / taken[0], "this file exists, and vv never overwrites one", "choose a new folder")
        if not (folder / ".gitignore").exists():
            contents[Path(".gitignore")] = b"reports/runs/\n__pycache__/\n"
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise BadInput.at(folder, f"the project cannot be written here: {error.strerror}") from None
    return list(contents)
