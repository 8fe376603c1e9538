"""The simulated stars' coefficients, against those that the paper measured on the real stars.

python -m benchmarks.paper_lines [STAR ...] [CHANGE ...]

The changes are those of `paper_table`. Each figure is a series' RMS over that of the shift: of l
for the coefficients, and of the RV for the indicators. The real stars' are from the appendix of
Blanco-Pozo et al. (2026), with the noise taken out: sqrt(RMS^2 - error^2). TZ Ari's shift holds its
planet too, so its ratios are lower limits. The simulated ones are the median and the central 90%.
"""

import logging
import sys
from dataclasses import replace

import numpy as np

from benchmarks.paper_table import STARS, changed_star
from canstar.profiles.response import linear_response
from canstar.simulation import Simulator

SERIES = 1000
OVER = {"c1": "l", "g2": "l", "g3": "l", "g4": "l", "g5": "l", "fwhm": "rv", "bis": "rv"}
# RMS and mean error: the coefficients in thousandths, and the others in m/s.
APPENDIX = {
    "epseri": {
        **{"l": (1.12, 0.08), "c1": (0.832, 0.073), "g2": (1.16, 0.08), "g3": (0.705, 0.081)},
        **{"g4": (0.215, 0.082), "g5": (0.165, 0.083)},
        **{"rv": (4.691, 0.286), "fwhm": (13.950, 0.872), "bis": (5.472, 0.294)},
    },
    "tzari": {
        **{"l": (4.45, 0.60), "c1": (2.62, 0.63), "g2": (1.64, 0.63), "g3": (1.32, 0.64)},
        **{"g4": (0.781, 0.643), "g5": (0.710, 0.642)},
        **{"rv": (15.215, 2.192), "fwhm": (13.978, 10.887), "bis": (7.374, 5.734)},
    },
}


def observed(star: str) -> str:
    signal = {name: np.sqrt(rms**2 - error**2) for name, (rms, error) in APPENDIX[star].items()}
    return ", ".join(f"{name} {signal[name] / signal[shift]:.2f}" for name, shift in OVER.items())


def simulated(star: str, changes: list[str]) -> str:
    _, target = changed_star(star, changes)
    names = tuple(APPENDIX[star])
    response = linear_response(target.star.template, target.star.basis)
    vectors = np.stack([response[name] for name in ("rv", *names)])
    setup = replace(target.setup, channels=names, response=vectors)
    series = Simulator(setup).draw(SERIES, np.random.default_rng(0)).inputs
    rms = dict(zip(names, series.std(axis=2).T, strict=True))
    return ", ".join(
        "{} {:.2f} ({:.2f} to {:.2f})".format(name, *np.percentile(rms[name] / rms[x], [50, 5, 95]))
        for name, x in OVER.items()
    )


def main() -> None:
    logging.disable()
    chosen = sys.argv[1:]
    for star in [x for x in chosen if x in STARS] or STARS:
        print(f"{star} as observed: {observed(star)}")
        for change in [x for x in chosen if x not in STARS] or ["recipe"]:
            print(f"{star} {change}: {simulated(star, change.split('+'))}", flush=True)


if __name__ == "__main__":
    main()
