"""The rules of imports that docs/architecture.md states."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STAGES = (
    *("observations", "profiles", "simulation", "pretrained", "learning", "correction", "noise"),
    *("planets", "star", "search", "report", "pipeline", "api", "survey", "commands"),
)
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("canstar/**/*.py")
}


def imports_of(path):
    """Wherever they stand: at the top, in a function, or for type checking alone."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                found.add(whole if whole in MODULES else node.module)
    return found & set(MODULES)


IMPORTS = {name: imports_of(path) for name, path in MODULES.items()}


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_imports_point_to_earlier_stages():
    rank = {f"canstar.{stage}": number for number, stage in enumerate(STAGES)}

    def stage(name):
        return rank.get(".".join(name.split(".")[:2]))

    backward = [
        (name, other)
        for name, others in IMPORTS.items()
        for other in others
        if None not in (stage(name), stage(other)) and stage(other) > stage(name)
    ]
    assert backward == []
