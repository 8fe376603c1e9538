"""The import paths that were released and have since moved. Each still gives its module."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "canstar.observations.indicator_table": "canstar.observations.tables.indicator_table",
    "canstar.pipeline.corrected": "canstar.pipeline.correct.run",
    "canstar.pipeline.fitting": "canstar.pipeline.fit.run",
    "canstar.pipeline.searched": "canstar.pipeline.search.run",
    "canstar.planets.joint": "canstar.search.joint_correction",
    "canstar.planets.orbit_fit": "canstar.planets.orbits.result",
    "canstar.planets.quantities": "canstar.planets.orbits.quantities",
    "canstar.planets.recovery": "canstar.planets.limits.recovery",
    "canstar.planets.statistics": "canstar.planets.periodograms.summaries",
}
MOVED_NAMES = {"canstar.planets.correct_jointly": "canstar.search.joint_correction"}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever `sys.modules` holds once this has run.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def moved_names(package: str) -> Callable[[str], Any]:
    """A `__getattr__` for `package`, which gives its released names that a later stage now has."""

    def find(name: str) -> Any:
        if f"{package}.{name}" not in MOVED_NAMES:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(MOVED_NAMES[f"{package}.{name}"]), name)

    return find


def forward_moved_modules() -> None:
    """Let `import` find them."""
    sys.meta_path.append(_Forwarder())
