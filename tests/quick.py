"""The rule of `make test-quick`: a test is left out as soon as it reaches a slow step.

The slow steps are those below, another Python process, and the real data. So new tests sort
themselves. The few that are marked `quick` run whatever they do, to cover those steps once.
"""

import subprocess
import sys
from functools import wraps
from multiprocessing.process import BaseProcess

import pytest

from canstar.learning.fitting import fit
from canstar.pipeline.opening.star import open_star
from canstar.pipeline.train.setup import training_star
from canstar.planets import fit_orbits
from canstar.report.saving import save_plate
from canstar.search.stages import find
from tests.reuse import rebind

SLOW = (open_star, find, fit_orbits, training_star, fit, save_plate)


class Quick:
    """A plugin, which `--quick` registers."""

    leaves_out = False

    def guarded(self, function, is_slow=lambda *_, **__: True):
        @wraps(function)
        def call(*arguments, **named):
            if self.leaves_out and is_slow(*arguments, **named):
                pytest.skip("slow; `make test` runs it")
            return function(*arguments, **named)

        return call

    def pytest_sessionstart(self):
        for function in SLOW:
            rebind(function, self.guarded(function))
        BaseProcess.start = self.guarded(BaseProcess.start)
        subprocess.Popen.__init__ = self.guarded(
            subprocess.Popen.__init__, lambda _, args, *__, **___: sys.executable in args
        )

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if "shared" not in item.fixturenames]

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item):
        self.leaves_out = item.get_closest_marker("quick") is None
