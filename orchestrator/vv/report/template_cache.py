"""Compiled templates, kept from one command to the next: compiling them takes longer than filling in a small run."""

from __future__ import annotations

import contextlib
import hashlib

import jinja2
from jinja2.bccache import Bucket

from vv.base.cache import cache_folder, source_digest
from vv.base.problems import BadInput
from vv.base.text import save

_DIGEST_BYTES = hashlib.sha256().digest_size


class TemplateCache(jinja2.BytecodeCache):
    """A file that is damaged or cannot be written costs only time. Jinja notices a changed template by itself."""

    def __init__(self) -> None:
        # Jinja compiles its own settings into a template, and they are in the source of report.pages.
        self._folder = cache_folder(f"templates-{jinja2.__version__}-{source_digest('vv.report.pages')}")

    def load_bytecode(self, bucket: Bucket) -> None:
        with contextlib.suppress(OSError):
            content = (self._folder / bucket.key).read_bytes()
            digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == digest:
                bucket.bytecode_from_string(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        code = bucket.bytecode_to_string()
        with contextlib.suppress(BadInput):
            save(self._folder / bucket.key, hashlib.sha256(code).digest() + code)
