"""Measuring StarSim's own CCF series as the real star was measured, for the same shards.

Runs are taken up to the budget's number of simulations, or `simulations=N`. Without observations,
the first run supplies the epochs and the template, and a named star supplies the noise.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from canstar.arrays import Floats, centred
from canstar.errors import InputError
from canstar.profiles import Decomposition, decompose
from canstar.profiles.alignment import align
from canstar.simulation.setup import SAME_EPOCH, Setup
from canstar.simulation.simulator import Simulations
from canstar.simulation.starsim_files import StarSimRuns, list_runs, read_run

log = logging.getLogger(__name__)

NOMINAL_DEPTH = 0.5  # StarSim's CCFs do not say how deep the line is
SIMILAR_LINE = 0.15  # share of the template's depth
UNLIT = (
    "StarSim's CCFs are not divided by the spotted star's continuum, so c1 and contrast also "
    "follow its brightness. Save results['lc'] as `lc` beside them to divide by it."
)
UNLIKE = "Some of StarSim's lines differ from the template by over 15% of its depth."


def first_run_as_star(runs: StarSimRuns, count: int, ratios: Mapping[str, float]) -> Decomposition:
    """A star for want of observations, with errors at these `ratios` to each series' scatter."""
    path = list_runs(runs.source)[0]
    noise = "the named star's noise" if ratios else "no noise"
    log.warning("No observations given: using the epochs and line of %s, with %s.", path, noise)
    star = decompose(read_run(path, NOMINAL_DEPTH)[0], count=count, binning="none")
    series = star.series
    errors = {
        name: errors + ratios.get(name, 0) * series.values[name].std()
        for name, errors in series.errors.items()
    }
    return replace(star, series=replace(series, errors=errors))


class Importer:
    """Hands out the runs in an order shuffled by `seed`, as file names may follow a parameter."""

    def __init__(self, setup: Setup, runs: StarSimRuns, seed: int) -> None:
        if StarSimRuns.find(runs.source) != runs:
            raise InputError(f"{runs.source}: the StarSim files have changed since they were found")
        paths = list_runs(runs.source)
        self.setup = setup
        self.paths = [paths[i] for i in np.random.default_rng(seed).permutation(len(paths))]
        self._said: set[str] = set()

    def load(self, first: int, count: int) -> Simulations:
        """Each series is given about its own mean, as the files hold no unspotted star."""
        paths = self.paths[first : first + count]
        series = np.array([self._measure(path) for path in paths], dtype=np.float32)
        return Simulations(series[:, 0], series[:, 1:], files=tuple(map(str, paths)))

    def _measure(self, path: Path) -> Floats:
        setup, depth = self.setup, float(self.setup.template.max())
        ccfs, normalised = read_run(path, depth)
        ours, theirs = setup.time - setup.time[0], ccfs.time - ccfs.time[0]
        if ours.size != theirs.size or np.abs(ours - theirs).max() > SAME_EPOCH:
            raise InputError(
                f"{path}: its {theirs.size} times are not the star's {ours.size} epochs; every run "
                "must use those, from any zero point"
            )
        aligned = align(ccfs)
        inside = np.clip(setup.velocity, aligned.velocity[0], aligned.velocity[-1])
        profiles = 1 - make_interp_spline(aligned.velocity, aligned.flux, k=5, axis=1)(inside)
        unlike = np.ptp(profiles.mean(axis=0) - setup.template) > SIMILAR_LINE * depth
        for message, applies in ((UNLIT, not normalised), (UNLIKE, unlike)):
            if applies and message not in self._said:
                self._said.add(message)
                log.warning(message)
        return centred(np.vstack([aligned.fit.centre, setup.response[1:] @ profiles.T]))
