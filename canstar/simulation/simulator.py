"""Drawing stars from the priors and measuring them as the real star was measured."""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.simulation.kernel import render
from canstar.simulation.lines import deconvolve, fastest_rotation
from canstar.simulation.priors import draw_regions, draw_stars
from canstar.simulation.setup import Setup
from canstar.simulation.surface import Stars
from canstar.simulation.tables import build_tables


@dataclass(frozen=True, eq=False)
class Simulations:
    """Noiseless departures from the unspotted star, as float32.

    `rv` is (stars, epochs) in m/s, and `inputs` (stars, channels, epochs).
    """

    rv: Floats
    inputs: Floats
    stars: Stars


class Simulator:
    """Holds the line tables of one `Setup`, which take a moment to build."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        priors, darkening = setup.priors, sum(setup.priors.limb_darkening) / 2
        self.max_vsini = fastest_rotation(setup.velocity, setup.template)
        self.tables = build_tables(
            lambda vsini: deconvolve(setup.velocity, setup.template, vsini, darkening),
            setup.velocity,
            setup.response,
            vsini=priors.vsini_range(self.max_vsini),
            blueshift=priors.convective_blueshift,
            width=priors.magnetic_line_width,
        )

    def draw(self, count: int, rng: np.random.Generator) -> Simulations:
        priors, days = self.setup.priors, self.setup.time - self.setup.time[0]
        stars = draw_stars(priors, count, rng, max_vsini=self.max_vsini)
        regions = draw_regions(priors, count, days, rng)
        series = render(self.tables, stars, regions, days, priors.band)[1].transpose(0, 2, 1)
        return Simulations(series[:, 0], series[:, 1 : len(self.setup.response)], stars)
