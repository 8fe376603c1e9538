"""The kernel against the exact integrator, on random simulated scenes.

python -m benchmarks.agreement [FOLDER of StarSim reference scenes]
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from canstar.arrays import Floats
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.setup import training_star
from canstar.simulation import RegionPriors, StarPriors
from canstar.simulation.magnetism import draw_magnetism
from canstar.simulation.priors import draw_stars
from canstar.simulation.scene import Scene, measure_scene, read_scene

NAMES = ("rv", "fwhm", "bis")
SCENES = 12
ONE_REGION = RegionPriors(count=(1, 1), per_days=1e5, lifetime=(1e5, 1e5), radius=(1, 10))
WIDE = StarPriors(
    radius=(0.5, 1.1),
    rotation_period=(8, 30),
    inclination=(20, 90),
    teff=(4000, 6000),
    spot_contrast=(200, 1500),
    convective_blueshift=(0, 1),
    facula_ratio=(0, 9),
    shear=(0, 3),
    regions=ONE_REGION,
)


def error(ours: Floats, reference: Floats) -> float:
    """The RMS difference about the mean, in percent of the reference's scatter."""
    return float(100 * np.std(ours - reference) / np.std(reference))


def compare(label: str, priors: StarPriors, time: Floats, *, single: bool = True) -> None:
    rng = np.random.default_rng(0)
    errors: list[list[float]] = []
    while len(errors) < SCENES:
        star = draw_stars(priors, 1, rng)
        magnetism = draw_magnetism(priors, star, time, rng)
        assert magnetism.regions.radius.size == 1 or not single
        reach = 12_000 + star.vsini[0]
        velocity = np.linspace(-reach, reach, 61)
        scene = Scene(
            star=star,
            regions=magnetism.regions,
            faculae=magnetism.faculae,
            time=time,
            velocity=velocity,
            sigma=2400,
            band=priors.band,
        )
        fast = measure_scene(scene)
        if fast["rv"].std() > 1e-3:  # else the region never comes into view
            exact = measure_scene(scene, exact=True)
            errors.append([error(fast[name], exact[name]) for name in NAMES])
    cells = [
        f"{n} {np.median(e):.2f} / {e.max():.2f}"
        for n, e in zip(NAMES, np.transpose(errors), strict=True)
    ]
    print(f"{label:<28}", *cells, sep="   ", flush=True)


def main() -> None:
    for path in sorted(Path(sys.argv[1]).glob("*.json")) if len(sys.argv) > 1 else []:
        reference = json.loads(path.read_text())
        for exact in (False, True):
            ours = measure_scene(read_scene(path), exact=exact)
            cells = [f"{n} {error(ours[n], np.array(reference[f'{n}_ms'])):.2f}" for n in NAMES]
            print(f"{path.stem:<28}", "exact " if exact else "kernel", *cells, sep="   ")

    print(f"Error in % of the scatter, median / worst of {SCENES} scenes")
    days = np.linspace(0, 24, 12)
    compare("one region", WIDE, days)
    on_equator = replace(ONE_REGION, latitude=(0, 8))
    compare("always at the limb", replace(WIDE, inclination=(3, 8), regions=on_equator), days)
    large = replace(ONE_REGION, radius=(10, 18))
    compare("faculae to 57 degrees", replace(WIDE, facula_ratio=(6, 9), regions=large), days)
    compare("v sin i to 28 km/s", replace(WIDE, rotation_period=(2, 5)), days)
    for name in ("epseri", "tzari", "lifelike"):
        setup = training_star(Settings.of(star=name), None).setup
        assert setup.priors is not None
        time = (setup.time - setup.time[0])[:: setup.time.size // 12]
        compare(f"{name}, with overlaps", setup.priors, time, single=False)


if __name__ == "__main__":
    main()
