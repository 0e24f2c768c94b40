"""A file's SHA-256."""

from __future__ import annotations

import hashlib
import os
import stat
from pathlib import Path

ABSENT = "absent"


def hash_file(path: Path | str) -> str:
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):  # noqa: PTH116 (a pipe would never end)
            return "no file"
        with open(path, "rb") as file:  # noqa: PTH123
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, NotADirectoryError):
        return ABSENT
    except (OSError, ValueError):
        return "unreadable"
