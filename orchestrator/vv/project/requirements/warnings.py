"""Warnings about single requirements. An imported file may earn hundreds of one kind, which are given as one."""

from __future__ import annotations

import collections
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vv.base.formatting import MOST_NAMED, some_of
from vv.base.problems import Problems
from vv.project.requirements.specification import Requirement, Specification


@dataclass(frozen=True, slots=True)
class RequirementWarning:
    """A warning about one requirement."""

    requirement: Requirement
    message: str
    hint: str
    of_many: str = ""  # the message for several, with {} for them; none if each must be listed


def warn_of(findings: Iterable[RequirementWarning], specification: Specification, problems: Problems) -> None:
    groups: dict[tuple[str, str], list[RequirementWarning]] = collections.defaultdict(list)
    for finding in findings:
        groups[finding.requirement.where.file, finding.of_many].append(finding)
    for (file, of_many), group in groups.items():
        if of_many and file in specification.imported and len(group) > MOST_NAMED:
            names = some_of([finding.requirement.id for finding in group])
            message = of_many.format(f"{len(group):,} requirements: {names}")
            problems.warning(group[0].requirement.where, message, f"{group[0].hint}; vv trace --out FILE lists them")
        else:
            for finding in group:
                problems.warning(finding.requirement.where, finding.message, finding.hint)


_OPEN = ("tbd", "tbc", "tbr", "todo", "to be determined", "to be defined", "to be confirmed")
_VAGUE = (
    *("as appropriate", "as applicable", "as necessary", "as needed", "as required", "if possible", "if practical"),
    *("if necessary", "where possible", "where appropriate", "as far as possible", "as soon as possible", "and/or"),
    *("etc", "and so on", "but not limited to", "user-friendly", "adequate", "adequately", "sufficiently"),
    *("reasonable", "reasonably", "easy to", "easily", "timely"),
)
_WEAK = re.compile(rf"\b(?:{'|'.join((*_OPEN, *_VAGUE))})\b")
# "Shall" in English, German, French, Spanish, Italian, Portuguese, Dutch, Swedish, Russian, Chinese and Japanese.
_BINDING = re.compile(
    r"\b(?:shall|must|muss|müssen|darf|dürfen|soll|sollen|doit|doivent|deben?|deberán?|deve[m]?|devono|moet|moeten"
    r"|skall?|долж\w+)\b|应|應|必须|必須|不得|ならない|こと"
)


def weak_wording(specification: Specification) -> Iterator[RequirementWarning]:
    for r in specification.requirements:
        if not r.normative or r.where.file in specification.freely_worded:
            continue
        text = " ".join(r.text.lower().replace("_" if r.markdown else " ", " ").split())
        titled = [word for word in _WEAK.findall(r.title.lower()) if word in _OPEN or not text]  # a title may be loose
        if found := dict.fromkeys([*titled, *_WEAK.findall(text)]):
            words = ", ".join(f'"{word.upper() if word in _OPEN[:4] else word}"' for word in found)
            hint = "say what exactly is asked, so that it can be verified (--no-wording turns this off)"
            yield RequirementWarning(
                r, f"requirement {r.id} has weak wording: {words}", hint, "there is weak wording in {}"
            )
        if text and not _BINDING.search(text):
            hint = "say what shall hold, or mark it normative: false (--no-wording turns this off)"
            yield RequirementWarning(r, f'requirement {r.id} has no "shall"', hint, 'there is no "shall" in {}')
