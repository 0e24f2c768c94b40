"""Print the oldest version of each dependency that pyproject.toml allows, as constraints for `make test-oldest`."""

import re
import tomllib
from pathlib import Path


def oldest_versions():
    """Of the dependencies and of the extras for users. The tests' own tools may be of any version."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    extras = [extra for name, extra in project["optional-dependencies"].items() if name not in ("all", "dev")]
    for requirement in (line for lines in (project["dependencies"], *extras) for line in lines):
        found = re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)
        if not found:
            raise SystemExit(f'pyproject.toml: "{requirement}" has no lower bound')
        yield f"{found[1]}=={found[2]}"


if __name__ == "__main__":
    print(*oldest_versions(), sep="\n")
