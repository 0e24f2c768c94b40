"""References to a project's Python, such as `control.py:Hold`, and to its programs. None of it is run here."""

from __future__ import annotations

import ast
import os
import re
import shlex
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from vv import plugins
from vv.base.posix import command_words
from vv.base.problems import Location, suggest
from vv.base.text import missing_hint
from vv.project.reading.document import Scalar
from vv.project.reading.fields import Fields, Ref, listed
from vv.project.reading.values import as_typed


@dataclass(frozen=True, slots=True)
class Code:
    """A Python object of the project's, as `use` names it."""

    kind: ClassVar[str] = "python"  # its row among the kinds of component
    module: str  # the absolute path of a file, or the dotted name of a module
    name: str
    folder: str  # of the file that refers to it
    typed: str
    where: Location

    @property
    def is_file(self) -> bool:
        return self.module.endswith(".py")


@dataclass(frozen=True, slots=True)
class Program:
    """A command to start, or the URL of a service that runs."""

    kind: ClassVar[str] = "program"
    command: tuple[str, ...]
    url: str
    where: Location = field(compare=False)
    model: str = ""  # the file that `use` named, if the command is vv's host for it

    @property
    def typed(self) -> str:
        """For reports, so with no password or token."""
        return self.model or shlex.join(self.command) or re.sub(r"(?<=//)[^/]*@|\?.*", "", self.url)


def model_format(name: str) -> plugins.ModelFormat | None:
    ending = f".{name.rpartition('.')[2].lower()}"
    is_model = ending in plugins.BUILT_IN[plugins.MODEL_FORMATS] and "." in name
    return plugins.built_in(plugins.MODEL_FORMATS, ending) if is_model else None


def read_model_file(fields: Fields) -> str:
    """As `use` names it, if that is a file that exists."""
    return fields.text("use").replace("\\", "/") if fields.paths("use") else ""


def read_model(fields: Fields, kind: plugins.ModelFormat) -> Program:
    model = read_model_file(fields)
    return Program(("python", "-P", "-m", kind.host, model), "", fields.at("use"), model)


def read_program(fields: Fields, example: str, may_be_a_pool: bool = False) -> Program:
    urls = [ref.id for ref in fields.refs("url")] if may_be_a_pool else [fields.text("url")]
    url, command = next(iter(urls), ""), fields.node("command")
    for wrong in (own for own in urls or [""] if "url" in fields and not re.match(r"wss?://[^\s/]", own)):
        fields.error("url", f'has the url "{wrong}"', "write it like ws://127.0.0.1:9000")
    try:
        words = command_words(command.text) if isinstance(command, Scalar) else list(map(as_typed, listed(command)))
    except ValueError:
        words = []
    if "command" in fields and (not words or not words[0] or any("\0" in word for word in words)):
        fields.error("command", "has a command that cannot be run", f"write it as a list: {example}")
    slashed = (word.replace("\\", "/") for word in words)
    words = [own if os.path.exists(fields.folder / own) else word for own, word in zip(slashed, words, strict=True)]  # noqa: PTH110
    return Program(tuple(words), url, fields.at("url" if url else "command"))


def parse_python(path: Path) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(path.read_bytes(), str(path))


def read_code(fields: Fields, key: str, example: str) -> Code | None:
    if not (typed := fields.text(key)):
        return None
    module, _, name = (part.strip() for part in typed.rpartition(":"))
    if not name.isidentifier() or not (module.endswith(".py") or re.fullmatch(r"\w+(\.\w+)*", module)):
        fields.error(key, f'has {key} "{typed}", which names no Python object', f"write {key}: {example}")
        return None
    if module.endswith(".py"):
        path = fields.path(Ref(module, fields.at(key))).absolute()
        _find(path, name, fields, key)
        module = str(path)
    return Code(module, name, str(fields.folder.absolute()), typed, fields.at(key))


def _find(path: Path, name: str, fields: Fields, key: str) -> None:
    try:
        tree = parse_python(path)
    except OSError:
        fields.error(key, f"uses {Location.of(path)}, which does not exist or cannot be read", missing_hint(path))
        return
    except (SyntaxError, ValueError) as error:
        where = Location.of(path, getattr(error, "lineno", 0) or 0)
        fields.problems.error(where, f"this is not valid Python: {getattr(error, 'msg', error)}")
        return
    defined: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            defined.append(node.name)
        elif isinstance(node, ast.alias):
            defined.append(node.asname or node.name)
        elif isinstance(node, ast.Name) and (isinstance(node.ctx, ast.Store) or node.id == "globals"):
            defined.append(node.id)
    if not {name, "*", "globals", "__getattr__"} & set(defined):
        offered = [node.name for node in tree.body if isinstance(node, ast.ClassDef | ast.FunctionDef)]
        fields.error(key, f'uses "{name}", which {path.name} does not define', suggest(name, offered))
