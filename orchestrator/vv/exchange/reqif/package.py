"""The whole of a ReqIF export: the project's identity, the imported documents that it goes back into, and the file."""

from __future__ import annotations

import contextlib
import datetime
import json
import uuid
from collections.abc import Sequence
from pathlib import Path

from vv.base.problems import BadInput
from vv.base.tables.archives import MAX_UNPACKED_BYTES
from vv.base.text import read_bytes, save
from vv.exchange.items import Bundle, Remarks, unique
from vv.exchange.reqif.home import SOURCE, Home, as_one, patched, read_home, text_of
from vv.exchange.reqif.write import write_reqif
from vv.exchange.seals import BLANK_SEAL, sealed, sealed_archive

IDENTITY, FORMAT = "project.exported.json", 1


def project_identity(folder: Path, remarks: Remarks) -> str:
    """It goes into each identifier that vv makes up, so it is made once and kept with the requirements."""
    record = folder / IDENTITY
    if not record.exists():
        try:
            save(record, json.dumps({"format": FORMAT, "project": str(uuid.uuid4())}) + "\n")
        except BadInput:
            remarks.add(f"{IDENTITY} cannot be written, so the identifiers will change if the project is moved")
            return str(folder.resolve())
        remarks.add("Commit this file, which keeps the identifiers the same in later exports", str(record))
    with contextlib.suppress(ValueError, LookupError, TypeError, RecursionError):
        stored = json.loads(read_bytes(record, 1 << 20))
        if stored["format"] == FORMAT:
            return str(stored["project"])
    raise BadInput.at(
        record, "this is not a record that this release of vv can read", "restore it from version control"
    )


def _homes(sources: Sequence[Path], remarks: Remarks) -> list[Home]:
    found = []
    for source in sources:
        if not (kept := source.with_suffix(SOURCE)).is_file():
            continue
        columns = {}
        with contextlib.suppress(BadInput, ValueError, LookupError, TypeError):
            columns = dict(json.loads(read_bytes(source.with_suffix(".imported.json"), MAX_UNPACKED_BYTES))["columns"])
        if home := read_home(kept, read_bytes(kept, MAX_UNPACKED_BYTES), columns):
            found.append(home)
        else:
            remarks.add("Exported as a new module, as the imported items lack identifiers of their own", source.name)
    return found


def reqif_file(bundle: Bundle, out: Path, now: datetime.datetime, remarks: Remarks) -> bytes:
    project = project_identity(bundle.sources[0].parent, remarks)
    documents, files = {f"{out.stem}.reqif": write_reqif(bundle, now, project)}, bundle.files
    is_plain = out.suffix.lower() == ".reqif"
    homes = _homes(bundle.sources, remarks)
    identifiers = [item.foreign_id for home in homes for item, _ in home.items]
    if is_plain and len(set(identifiers)) < len(identifiers):
        remarks.add("Exported as a new module, as its documents share identifiers; a .reqifz keeps them apart")
    elif homes:
        patched(homes, bundle, documents.popitem()[1], project, remarks)
        roots = [(name, root) for home in homes for name, root in home.documents.items()]
        taken: set[str] = set()
        for name, root in [("", as_one([root for _, root in roots]))] if is_plain else roots:
            stem = out.stem if name.endswith(SOURCE) else name.removesuffix(".reqif")
            documents[f"{unique(stem, taken)}.reqif"] = text_of(root)
        files = {name: data for home in homes for name, data in home.files.items()} | files
    if not is_plain:
        return sealed_archive(documents | files)
    declaration, _, rest = documents.popitem()[1].partition(b"\n")
    return sealed(b"\n".join([declaration, f"<!-- {BLANK_SEAL} -->".encode(), rest]))
