"""Problems in a user's input, each with a place, a cause and a hint."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True, slots=True)
class Location:
    """A file and a line in it, counted from 1. Line 0 stands for the file as a whole."""

    file: str
    line: int = 0

    @classmethod
    def of(cls, path: Path, line: int = 0) -> Location:
        """Name a file as the user would: relative to the current folder where it lies inside it."""
        whole = Path(os.path.normpath(path.absolute()))
        here = Path.cwd()
        return cls(str(whole.relative_to(here) if whole.is_relative_to(here) else whole), line)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


@dataclass(frozen=True, slots=True)
class Problem:
    """One thing that is wrong with the input: where, what, and how to mend it."""

    where: Location
    message: str
    hint: str = ""
    severity: Severity = "error"

    def __str__(self) -> str:
        label = "" if self.severity == "error" else f"{self.severity}: "
        return f"{self.where}: {label}{self.message}" + (f"\n  {self.hint}" if self.hint else "")


class BadInput(Exception):
    """The input cannot be used. `problems` lists every reason that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    @classmethod
    def at(cls, where: Location | Path | str, message: str, hint: str = "") -> BadInput:
        """One problem at a location, in a file, or in a flag such as "--only"."""
        if not isinstance(where, Location):
            where = Location.of(where) if isinstance(where, Path) else Location(where)
        return cls(Problem(where, message, hint))

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SettingError(ValueError):
    """A setting that a built-in simulator cannot use. `path` is the keys that lead to it in the scenario."""

    def __init__(self, path: list[str], message: str, hint: str = "") -> None:
        super().__init__(f"{'.'.join(path) or 'scenario'}: {message}" + (f"; {hint}" if hint else ""))
        self.path, self.message, self.hint = path, message, hint


class Problems:
    """Collects problems, so that a user sees all of them at once."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}

    def error(self, where: Location, message: str, hint: str = "") -> None:
        self._found[Problem(where, message, hint)] = None

    def warning(self, where: Location, message: str, hint: str = "") -> None:
        self._found[Problem(where, message, hint, "warning")] = None

    def extend(self, problems: Iterable[Problem]) -> None:
        self._found.update(dict.fromkeys(problems))

    def __iter__(self) -> Iterator[Problem]:
        return iter(sorted(self._found, key=lambda p: (p.where.file, p.where.line)))

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self if problem.severity == "error"]

    def raise_errors(self) -> None:
        if errors := self.errors:
            raise BadInput(*errors)


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    folded = {choice.casefold(): choice for choice in choices}
    match = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[match[0]] if match else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint for a name that is not among `choices`."""
    options = list(choices)
    if (match := closest(word, options)) is not None:
        return f'did you mean "{match}"?'
    if not options:
        return "there are none to choose from"
    more = f" and {len(options) - 12} more" if len(options) > 12 else ""
    return f"choose from {', '.join(options[:12])}{more}"
