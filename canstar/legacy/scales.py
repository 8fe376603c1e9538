"""The parameters `scale_NAME`, by which releases up to 0.3 sized the regressors in an orbit fit.

With s^2 the white noise's mean variance, group g has the RMS

    size_g = s scale_overall scale_g

or s scale_g if it has no `overall` range. `scale_wander` is the red noise of 80 days over s.
"""

from collections.abc import Collection, Mapping

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import SCALE, size_name
from canstar.planets.sampling.posterior import Values

OVERALL = f"{SCALE}overall"
WANDER = f"{SCALE}wander"
WANDER_RANGE = (0.05, 3.0)


class RegressorScales:
    """They are derived from the sizes, unless the user has given one of them a prior.

    Args:
        design: with priors.
        sizes: the names of the fit's sizes.
        given: the names of the user's priors.

    Attributes:
        priors: the default ones of the scales that are sampled.
        replaced: the sizes that they are sampled in place of.
    """

    def __init__(self, design: Design, sizes: Collection[str], given: Collection[str]) -> None:
        self._ranges = {WANDER: WANDER_RANGE}
        self._factors = {size_name("red noise, 80 d"): [WANDER]}
        for group in design.groups:
            if (size := size_name(f"regressors, {group.name}")) in sizes:
                ranges = {SCALE + group.name: group.scale, OVERALL: group.overall}
                self._factors[size] = [name for name, own in ranges.items() if own]
                self._ranges |= {name: own for name, own in ranges.items() if own}
        sampled = set(self._ranges) & set(given)
        if sampled - {WANDER}:
            sampled |= set(self._ranges) - {WANDER}
        self.priors = {x: Prior("loguniform", *y) for x, y in self._ranges.items() if x in sampled}
        self.replaced = [size for size, names in self._factors.items() if names[0] in sampled]

    def sizes(self, values: Values, variance: Floats) -> dict[str, Floats]:
        """The `replaced` ones (walkers,) in m/s, given the white `variance` (walkers, epochs)."""
        white = np.sqrt(variance.mean(axis=1))
        return {
            size: white * np.prod([values[name] for name in self._factors[size]], axis=0)
            for size in self.replaced
        }

    def derived(self, sizes: Mapping[str, Floats], variance: Floats) -> dict[str, Floats]:
        """The scales that are not sampled. The overall one centres the others on their ranges."""
        white = np.sqrt(variance.mean(axis=1))
        free = {x: names for x, names in self._factors.items() if x not in self.replaced}
        scales = {names[0]: sizes[size] / white for size, names in free.items()}
        if shared := [names[0] for names in free.values() if OVERALL in names]:
            excess = [np.log(scales[x]) - np.log(self._ranges[x]).mean() for x in shared]
            overall = np.exp(np.mean(excess, axis=0))
            scales |= {name: scales[name] / overall for name in shared} | {OVERALL: overall}
        return scales
