"""The entries of catalogs. Each use of one has its own parameters."""

from __future__ import annotations

import functools
import os
from pathlib import Path

from vv.base.problems import suggest
from vv.base.xml import XmlNode
from vv.driving.scenario.elements import ScenarioElement, load


def path_in(element: ScenarioElement, name: str) -> Path:
    return Path(os.path.normpath(element.node.path.parent / element.text(name).replace("\\", "/")))


class Catalogs:
    """Those in the folders that a scenario names."""

    def __init__(self, root: ScenarioElement) -> None:
        places = root.find("CatalogLocations")
        kinds = [places.within(node) for node in places.node.children] if places else []
        self._folders = [path_in(kind.need("Directory"), "path") for kind in kinds]
        self.used: list[ScenarioElement] = []

    @functools.cached_property
    def _entries(self) -> dict[str, dict[str, XmlNode]]:
        found: dict[str, dict[str, XmlNode]] = {}
        for folder in filter(Path.is_dir, dict.fromkeys(self._folders)):
            for file in sorted(own for own in folder.iterdir() if own.suffix.lower() == ".xosc" and own.name[0] != "."):
                for catalog in load(file).all("Catalog"):
                    entries = {entry.attributes.get("name", ""): entry for entry in catalog.children}
                    found.setdefault(catalog.attributes.get("name", ""), {}).update(entries)
        return found

    def resolved(self, element: ScenarioElement, *tags: str) -> ScenarioElement:
        """The element itself, or the entry that it refers to. Either must have one of the tags."""
        if element.tag == "CatalogReference":
            element = self._entry(element)
        if element.tag not in tags:
            raise element.unsupported()
        return element

    def _entry(self, reference: ScenarioElement) -> ScenarioElement:
        catalog, name = reference.text("catalogName"), reference.text("entryName")
        if catalog not in self._entries:
            missing = [str(folder) for folder in self._folders if not folder.is_dir()]
            hint = f"the folder {missing[0]} does not exist" if missing else suggest(catalog, self._entries)
            raise reference.fault(f'names the catalog "{catalog}", which is not found', hint)
        if name not in self._entries[catalog]:
            raise reference.fault(f'names "{name}", which {catalog} lacks', suggest(name, self._entries[catalog]))
        assignments = reference.all("ParameterAssignments", "ParameterAssignment")
        for own in assignments:
            own.read.add((own.node, "parameterRef"))
        given = {
            own.node.attributes.get("parameterRef", "").removeprefix("$"): own.value("value") for own in assignments
        }
        entry = reference.within(self._entries[catalog][name], given)
        for unknown in given.keys() - (entry.scope.declared.keys() if entry.scope is not reference.scope else ()):
            raise reference.fault(f'assigns "{unknown}", which "{name}" does not declare')
        self.used.append(entry)
        return entry
