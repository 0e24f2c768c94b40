"""What a name in a SysML model stands for, and the ids that its elements get."""

from __future__ import annotations

import collections
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

from vv.exchange.items import unique
from vv.exchange.sysml.parsing import Element, Name

T = TypeVar("T", bound=Hashable)
OWN_METADATA = "vv"
_DEEPEST_COPY, _MOST_COPIES = 10, 100_000
_LONGEST_CHAIN = 40  # of names that are defined by other names


class Namespaces:
    """A name is sought among the members, the inherited members and the imports of each enclosing element."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self._members: dict[Element, dict[str, Element]] = collections.defaultdict(dict)
        self._imports: dict[Element, list[Element]] = collections.defaultdict(list)
        self._targets: dict[tuple[Element, Name], Element | None] = {}
        self._depth = 0
        for element in root.walk():
            assert element.owner is not None
            for name in filter(None, (element.label, element.short)):
                self._members[element.owner].setdefault(name, element)
            self._imports[element.owner] += [element] if element.kind == "import" else []

    def target(self, element: Element, name: Name) -> Element | None:
        """Of a name that is written in the element's declaration. None for what another file holds."""
        if (element, name) not in self._targets and name and self._depth < _LONGEST_CHAIN:
            self._targets[element, name] = None  # a name that needs itself stands for nothing
            self._depth += 1
            found = next(filter(None, (self.member(scope, name[0], element) for scope in element.owners())), None)
            for part in name[1:]:
                found = found and self.member(found, part)
            self._targets[element, name] = found
            self._depth -= 1
        return self._targets.get((element, name))

    def bases(self, element: Element) -> list[Element]:
        """Its types, and what it specialises, redefines or refers to."""
        names = [name for own in element.related.values() for name in own]
        names += [element.target] if element.target and element.kind != "import" else []
        return [*filter(None, (element.copied, *(self.target(element, name) for name in names)))]

    def lineage(self, element: Element) -> list[Element]:
        """Itself, and all that it inherits from, nearest first."""
        found = [element]
        for own in found:
            found += [base for base in dict.fromkeys(self.bases(own)) if base not in found]
        return found

    def member(self, scope: Element, name: str, asker: Element | None = None) -> Element | None:
        for found in self._candidates(scope, name, set()):
            if found is not asker:
                return self.target(found, found.target) if found.kind == "alias" else found
        return None

    def _candidates(self, scope: Element, name: str, seen: set[Element]) -> Iterator[Element]:
        waiting = [scope]
        while waiting:
            if (own := waiting.pop(0)) in seen:
                continue
            seen.add(own)
            if name in self._members[own]:
                yield self._members[own][name]
            waiting += self.bases(own)
            for line in self._imports[own]:
                whole = tuple(part for part in line.target if part != "*")
                if (whole != line.target or whole[-1:] == (name,)) and (found := self.target(line, whole)):
                    if whole == line.target:
                        yield found
                    else:
                        waiting += [found, *(found.walk() if line.rest else ())]  # as in P::**


def with_inherited_requirements(root: Element) -> Namespaces:
    """Each usage gets its own copy of the nested requirements that it inherits, so that each is verified by itself."""
    for _ in range(_DEEPEST_COPY):
        names, copies = Namespaces(root), []
        for usage in (e for e in root.walk() if "requirement" in (e.kind, e.declares) and not e.is_definition):
            if usage.related.get("::>") or any(owner.kind in ("satisfy", "verify") for owner in usage.owners()):
                continue
            taken = {base for own in usage.members for base in names.lineage(own)}
            taken.update(base for owner in (usage, *usage.owners()) for base in names.lineage(owner))
            labels = {own.label for own in usage.members}
            for inner in (own for base in names.lineage(usage)[1:] if base.is_definition for own in base.members):
                if inner.kind == "requirement" and inner.name and inner not in taken and inner.name not in labels:
                    labels.add(inner.name)
                    copies.append((usage, Element("requirement", inner.line, usage, name=inner.name, copied=inner)))
        if not copies or len(copies) > _MOST_COPIES:
            break
        for usage, copy in copies:
            usage.members.append(copy)
    return Namespaces(root)


def own_metadata(element: Element) -> dict[str, str] | None:
    """What an export of vv's has noted on it."""
    for note in (m for m in element.members if m.kind == "metadata" and m.name == OWN_METADATA and not m.is_definition):
        return {own.label: own.rest[-1].text for own in note.members if own.rest}
    return None


def ids_for(options: Mapping[T, Sequence[str]], taken: set[str]) -> dict[T, str]:
    """For each, the first of its options that is not the choice of another too. They are then taken."""
    found: dict[T, str] = {}
    for rank in range(max(map(len, options.values()), default=0)):
        wishes = {key: own[min(rank, len(own) - 1)] for key, own in options.items() if key not in found}
        counts = collections.Counter(wishes.values())
        found |= {key: unique(name, taken) for key, name in wishes.items() if counts[name] == 1 and name not in taken}
    return {key: found.get(key) or unique(own[-1], taken) for key, own in options.items()}


def id_options(short: str, path: Name, unnamed: str) -> list[str]:
    """The short name, the name, and then the name with more and more of its owners."""
    names = [".".join(path[start:]) for start in reversed(range(len(path)))]
    return [" ".join(own.split()) for own in (short, *names) if own.strip()] or [unnamed]
