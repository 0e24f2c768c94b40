"""An FMU's modelDescription.xml. vv reads it itself, so that `vv check` needs no extra and loads no binary."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from vv.adapters.fmi.archive import DESCRIPTION, opened
from vv.adapters.fmi.units import FmuUnit, as_difference, fmu_unit
from vv.base.problems import BadInput
from vv.base.text import decode
from vv.base.xml import MAX_BYTES, xml_tree

REALS = ("Real", "Float64", "Float32")
UNUSABLE = ("Binary", "Clock")


@dataclass(frozen=True, slots=True)
class Variable:
    """One of the FMU's."""

    name: str
    reference: int
    kind: str  # its type, as in Float64
    causality: str
    is_settable: bool  # before the start
    unit: FmuUnit | None
    start: str | None
    dimensions: tuple[int | str, ...] = ()  # each a size, or the name of the variable that holds one
    items: tuple[tuple[str, int], ...] = ()  # of an enumeration
    least: float = float("-inf")
    most: float = float("inf")
    is_difference: bool = False  # so that its unit has no offset
    is_guess: bool = False  # its start value only helps a solver


@dataclass(frozen=True, slots=True)
class Interface:
    """Model exchange or co-simulation."""

    identifier: str
    is_single: bool  # only one instance can be made in a process
    has_fixed_step: bool
    internal_step: float  # 0 if it states none
    needs_completed_step: bool


@dataclass(frozen=True, slots=True)
class Description:
    """With the names in its archive."""

    version: int
    name: str
    token: str
    model_exchange: Interface | None
    co_simulation: Interface | None
    variables: dict[str, Variable]  # also by their aliases
    states: int
    indicators: int
    step: float  # of its default experiment; 0 if it states none
    tolerance: float
    members: list[str]


@functools.lru_cache(maxsize=16)
def _described(path: Path, _: object) -> Description:
    with opened(path) as archive:
        if archive.getinfo(DESCRIPTION).file_size > MAX_BYTES:
            raise BadInput.at(path, f"its {DESCRIPTION} is larger than the limit of {MAX_BYTES >> 20} MB")
        content, members = archive.read(DESCRIPTION), [name.replace("\\", "/") for name in archive.namelist()]
        is_whole = archive.testzip() is None
    if not is_whole:
        raise BadInput.at(path, "the archive is damaged or cut short: export or copy the FMU again")
    root = xml_tree(decode(content, path / DESCRIPTION), path / DESCRIPTION)
    try:
        return _read(root, path, members)
    except (KeyError, ValueError, IndexError) as error:
        cause = f"an element lacks {error}" if isinstance(error, KeyError) else str(error)
        raise BadInput.at(path, f"its {DESCRIPTION} is not valid: {cause}") from None


def describe(path: Path) -> Description:
    return _described(
        path.absolute(), (status.st_mtime_ns, status.st_size) if path.exists() and (status := path.stat()) else None
    )


def _is_true(element: Element, key: str) -> bool:
    return element.get(key, "").strip() in ("true", "1")


def _interface(element: Element | None, version: int) -> Interface | None:
    if element is None:
        return None
    return Interface(
        element.attrib["modelIdentifier"],
        _is_true(element, "canBeInstantiatedOnlyOncePerProcess"),
        not _is_true(element, "canHandleVariableCommunicationStepSize"),
        float(element.get("fixedInternalStepSize", 0)),
        _is_true(element, "needsCompletedIntegratorStep")
        if version == 3
        else not _is_true(element, "completedIntegratorStepNotNeeded"),
    )


def _read(root: Element, path: Path, members: list[str]) -> Description:
    stated = root.attrib["fmiVersion"]
    if not stated.startswith(("2.", "3.")):
        raise BadInput.at(path, f"this is an FMU of FMI {stated}, and vv runs FMI 2 and 3: export it again")
    version = int(stated[0])
    exchange, co = (_interface(root.find(tag), version) for tag in ("ModelExchange", "CoSimulation"))
    if not (exchange or co):
        only = ", only scheduled execution" if root.find("ScheduledExecution") is not None else ""
        raise BadInput.at(path, f"the FMU offers neither model exchange nor co-simulation{only}")
    bases = {unit.attrib["name"]: unit.find("BaseUnit") for unit in root.findall("UnitDefinitions/Unit")}
    types = {own.attrib["name"]: own[0] if version == 2 else own for own in root.findall("TypeDefinitions/*")}
    elements, variables = root.findall("ModelVariables/*"), dict[str, Variable]()
    names = {element.get("valueReference"): element.attrib["name"] for element in elements}

    @functools.cache
    def unit_named(name: str) -> FmuUnit:
        return fmu_unit(name, None if (base := bases.get(name)) is None else base.attrib)

    for element in elements:
        typed = next(iter(element), element) if version == 2 else element
        declared = types.get(typed.get("declaredType", ""), Element(""))
        keys = declared.attrib | typed.attrib
        causality, initial = element.get("causality", "local"), element.get("initial")
        is_settable = causality in ("input", "parameter", "structuralParameter") or initial in ("exact", "approx")
        unit = unit_named(keys["unit"]) if keys.get("unit") else None
        is_difference = keys.get("relativeQuantity", "").strip() in ("true", "1")
        variable = Variable(
            element.attrib["name"],
            int(element.attrib["valueReference"]),
            typed.tag,
            causality,
            is_settable and element.get("variability") != "constant",
            as_difference(unit) if unit and is_difference else unit,
            typed.get("start"),
            tuple(
                int(own.get("start", "")) if "start" in own.attrib else names[own.attrib["valueReference"]]
                for own in element.findall("Dimension")
            ),
            tuple((item.attrib["name"], int(item.attrib["value"])) for item in declared.findall("Item")),
            float(keys.get("min", "-inf")),
            float(keys.get("max", "inf")),
            is_difference,
            initial == "approx",
        )
        variables |= dict.fromkeys(
            [variable.name, *(alias.attrib["name"] for alias in element.findall("Alias"))], variable
        )
    experiment = next(iter(root.findall("DefaultExperiment")), Element(""))
    return Description(
        version,
        root.get("modelName") or path.stem,
        root.attrib["guid" if version == 2 else "instantiationToken"],
        exchange,
        co,
        variables,
        len(
            root.findall(
                "ModelStructure/Derivatives/Unknown" if version == 2 else "ModelStructure/ContinuousStateDerivative"
            )
        ),
        int(root.get("numberOfEventIndicators", 0)),
        float(experiment.get("stepSize", 0)),
        float(experiment.get("tolerance", 0)),
        members,
    )
