"""Build the tests' own FMUs from model.c."""

import functools
import subprocess
import tempfile
import zipfile
from pathlib import Path

from fmpy import fmi2, fmi3

from vv.adapters.fmi.archive import platform_of

# Each variable's name, reference, causality, unit and start value
VARIABLES = {
    "BALL": [("h", 0, "output", "m", 1), ("v", 1, "output", "m/s", 0)],
    "DAHLQUIST": [("x", 0, "output", "", 1)],
    "VAN_DER_POL": [("x0", 0, "output", "", 2), ("x1", 1, "output", "", 0)],
    "STAIR": [("counter", 4, "output", "integer", 1)],
    "SPRING": [("x", 0, "output", "m", 1), ("v", 1, "local", "m/s", 0), ("k", 7, "parameter", "s-2", 1)],
    "CART": [
        ("x", 0, "output", "m", 0),
        ("speed", 1, "output", "m/s", 0),
        ("accel", 6, "input", "m/s2", 0),
        ("slope", 7, "parameter", "", 0),
        ("air.drag", 8, "parameter", "1/s", 0),
    ],
    "LAW": [
        ("accel", 4, "output", "m/s2", None),
        ("speed", 6, "input", "m/s", 0),
        ("gain", 7, "parameter", "", 1),
        ("target", 8, "parameter", "m/s", 2),
    ],
}
STATES = {"BALL": 2, "DAHLQUIST": 1, "VAN_DER_POL": 2, "CART": 2, "SPRING": 2}


@functools.cache
def binary(model, version, flags):
    """Each function that model.c lacks answers OK."""
    kinds = (fmi2.FMU2Model, fmi2.FMU2Slave) if version == 2 else (fmi3.FMU3Model, fmi3.FMU3Slave)
    names = {name for kind in kinds for name in dir(kind) if name.startswith(f"fmi{version}")}
    with tempfile.TemporaryDirectory() as folder:
        stubs, library = Path(folder, "stubs.c"), Path(folder, "model.so")
        stubs.write_text("".join(f"__attribute__((weak)) int {name}(void) {{ return 0; }}\n" for name in names))
        options = ["-shared", "-fPIC", "-O1", "-w", "-ffp-contract=off", f"-DFMI={version}", f"-DMODEL={model}", *flags]
        subprocess.run(["cc", *options, Path(__file__).with_name("model.c"), stubs, "-lm", "-o", library], check=True)
        return library.read_bytes()


def description(model, version, exchange=True, co='canHandleVariableCommunicationStepSize="true"', more=""):
    variables = []
    for name, reference, causality, unit, start in VARIABLES[model]:
        common = f'name="{name}" valueReference="{reference}" causality="{causality}"'
        common += ' initial="exact"' * (causality in ("output", "local") and start is not None)
        own = f' unit="{unit}"' * (unit not in ("", "integer")) + f' start="{start}"' * (start is not None)
        kind = (("Real", "Integer"), ("Float64", "Int32"))[version - 2][unit == "integer"]
        variables.append(
            f"<ScalarVariable {common}><{kind}{own}/></ScalarVariable>" if version == 2 else f"<{kind} {common}{own}/>"
        )
    states = STATES.get(model, 0)
    structure = (
        f"<Derivatives>{'<Unknown/>' * states}</Derivatives>"
        if version == 2
        else "<ContinuousStateDerivative/>" * states
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="{version}.0" modelName="{model.title()}" guid="1" instantiationToken="1"
  numberOfEventIndicators="{int(model == "BALL")}">
{'<ModelExchange modelIdentifier="model"/>' * exchange}<CoSimulation modelIdentifier="model" {co}/>{more}
<ModelVariables>{"".join(variables)}</ModelVariables><ModelStructure>{structure}</ModelStructure>
</fmiModelDescription>"""


def pack(path, xml, content=b"", folder="linux64", identifier="model"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("modelDescription.xml", xml)
        archive.writestr(f"binaries/{folder}/{identifier}{'.dll' if 'win' in folder else platform_of(2)[1]}", content)
    return path


def build(path, model, version=2, flags=(), edit=lambda xml: xml, **described):
    xml = edit(description(model, version, **described))
    return pack(path, xml, binary(model, version, flags), platform_of(version)[0])
