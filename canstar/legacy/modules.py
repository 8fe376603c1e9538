"""The import paths that were released and have since moved. Each still gives its module."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "canstar.observations.indicator_table": "canstar.observations.tables.indicator_table",
    "canstar.pipeline.corrected": "canstar.pipeline.correct.run",
    "canstar.pipeline.fitting": "canstar.pipeline.fit.run",
    "canstar.pipeline.searched": "canstar.pipeline.search.run",
    "canstar.planets.joint": "canstar.planets.protection.joint_correction",
    "canstar.planets.orbit_fit": "canstar.planets.orbits.result",
    "canstar.planets.quantities": "canstar.planets.orbits.quantities",
    "canstar.planets.recovery": "canstar.planets.limits.recovery",
    "canstar.planets.statistics": "canstar.planets.periodograms.summaries",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever `sys.modules` holds once this has run.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def forward_moved_modules() -> None:
    """Let `import` find them."""
    sys.meta_path.append(_Forwarder())
