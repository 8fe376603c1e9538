"""A small simulated star, as whole CCFs, for trying things out."""

import numpy as np

from canstar.observations import CCFSeries
from canstar.profiles.splines import Splines
from canstar.simulation.priors import RegionPriors, StarPriors, draw_regions, draw_stars
from canstar.simulation.scene import Scene, render_lines

VELOCITY = 820.0 * np.arange(-24, 25)
PRIORS = StarPriors(
    radius=(0.9, 0.9),
    rotation_period=(11, 11),
    inclination=(70, 90),
    teff=(5100, 5100),
    spot_contrast=(600, 1000),
    convective_blueshift=(0.2, 0.4),
    facula_ratio=(0, 2),
    regions=RegionPriors(count=(5, 8), lifetime=(30, 80), radius=(4, 6)),
)


def spotted_ccfs(
    seed: int = 1, noise: float = 3e-5, *, k: float = 0.0, period: float = 7.7
) -> CCFSeries:
    """Forty simulated nights of a star from PRIORS, with a planet of `k` m/s at `period` days."""
    rng = np.random.default_rng(seed)
    days = np.sort(rng.choice(55, 40, replace=False)) + rng.uniform(0, 0.2, 40)
    scene = Scene(
        star=draw_stars(PRIORS, 1, rng),
        regions=draw_regions(PRIORS, 1, days, rng),
        time=days,
        velocity=VELOCITY,
        sigma=2400,
        band=PRIORS.band,
    )
    flux = 1 - 0.5 * render_lines(scene)[1]
    if k:
        shift = k * np.sin(2 * np.pi * days / period) / (VELOCITY[1] - VELOCITY[0])
        flux = Splines.through(flux).runs(-shift, VELOCITY.size)
    return CCFSeries(
        time=2459000.6 + days,
        velocity=VELOCITY,
        flux=flux + noise * rng.standard_normal(flux.shape),
        flux_err=np.full(flux.shape, noise),
    )
