"""Print a part of pyproject.toml's requirements, one to a line, for the Makefile to install.

The part is `core`, which is the dependencies less those of training, or the name of an extra.
pip can add an extra to a package's dependencies, but can take none away.
"""

import re
import sys
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"


def requirements(part: str) -> list[str]:
    content = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))
    project, training = content["project"], content["tool"]["canstar"]["training"]
    if part != "core":
        return project["optional-dependencies"][part]
    return [x for x in project["dependencies"] if re.split(r"[^\w.-]", x)[0] not in training]


if __name__ == "__main__":
    print(*requirements(sys.argv[1]), sep="\n")
