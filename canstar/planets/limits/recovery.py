"""Detection limits, from sinusoids injected into the RVs and sought again (paper, section 6.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit

from canstar.arrays import Floats, centred
from canstar.correction.design import Design
from canstar.correction.subtraction import fixed_terms
from canstar.observations import IndicatorSeries
from canstar.planets.activity.random_walk import with_wander
from canstar.planets.limits.grid import Grid
from canstar.planets.periodograms.sinusoids import Background

PRECISIONS = (10, 30)  # percent, on K
FREQUENCY_PRECISION = 0.1  # relative
CHUNK = 500_000  # frequencies injected times those sought


@dataclass(frozen=True, kw_only=True, eq=False)
class Recovery:
    """How well the highest peak gives back each injected planet, as means over the phases.

    Attributes:
        grid: the frequencies (per day) and amplitudes (m/s) that were injected.
        frequency_error: (injected, amplitudes) relative.
        k_error: likewise.
    """

    grid: Grid
    frequency_error: Floats
    k_error: Floats

    def limits(self, percent: int) -> Floats:
        """The least K (injected,), m/s, recovered within `percent`; NaN if none on the grid is."""
        good = (self.k_error <= percent / 100) & (self.frequency_error <= FREQUENCY_PRECISION)
        return np.where(good.any(axis=1), self.grid.amplitudes[good.argmax(axis=1)], np.nan)

    def summary(self) -> dict[str, Any]:
        """Means over the frequencies that reach each limit, and the share that never do."""
        summary: dict[str, Any] = {}
        for percent in PRECISIONS:
            limits = self.limits(percent)
            name = f"limit_{percent}"
            reached = limits[np.isfinite(limits)]
            summary[name] = float(reached.mean()) if reached.size else None
            summary[f"{name}_spread"] = float(reached.std()) if reached.size else None
            summary[f"{name}_never_reached"] = 1 - reached.size / limits.size
        return summary


def detection_limits(
    series: IndicatorSeries,
    design: Design | None = None,
    *,
    known: Floats | None = None,
    **settings: Any,
) -> dict[str, Recovery]:
    """Inject circular orbits, and see how well the periodogram's highest peak returns them.

    Args:
        series: with `rv` and its errors, m/s.
        design: a correction's regressors, which are refitted with each injection.
        known: (terms, epochs) signals already found; they are refitted too.
        **settings: `min_period`, `k_min`, `k_max`, `k_step` and `phases` of `Grid.of`.

    Returns:
        The recovery `before` correction and, with a `design`, `after`.
    """
    (rv,), _ = series.stack(["rv"])
    unweighted = Background.of(series.time, np.ones(rv.size), fixed_terms(series, known))
    scatter = float(unweighted.project(centred(rv)).std())
    grid = Grid.of(series.time, scatter, **settings)
    recoveries = {"before": recover(rv, Background.fitted(series, None, known), grid)}
    if design is not None:
        background = Background.fitted(series, with_wander(design, series.time), known)
        recoveries["after"] = recover(rv, background, grid)
    return recoveries


def recover(rv: Floats, background: Background, grid: Grid) -> Recovery:
    """Add each K cos(2 pi f t - phase) of `grid` to `rv` (epochs,), and seek it again.

    Every weight in `background` is refitted with each sinusoid, at each frequency sought. The fit
    is linear, so a planet's scores F y under `Background.filters` add to the star's own.
    """
    filters = background.filters(grid.sought)
    star_scores = filters.matched @ centred(rv)
    phases = 2 * np.pi * np.arange(grid.phases) / grid.phases
    batches = 1 + grid.injected.size * grid.sought.size // CHUNK
    frequency_errors = []
    k_errors = []
    for injected in np.array_split(grid.injected, batches):
        scores = np.stack([filters.matched @ wave.T for wave in background.waves(injected)])
        planet_scores = np.ascontiguousarray(np.moveaxis(scores, -1, 0))
        peak, k = _highest_peaks(
            star_scores, planet_scores, filters.amplitude_error, grid.amplitudes, phases
        )
        frequency_errors.append(
            np.abs(grid.sought[peak] / injected[:, None, None] - 1).mean(axis=2)
        )
        k_errors.append(np.abs(k / grid.amplitudes[:, None] - 1).mean(axis=2))
    return Recovery(
        grid=grid,
        frequency_error=np.concatenate(frequency_errors),
        k_error=np.concatenate(k_errors),
    )


@njit(cache=True, fastmath=True)
def _highest_peaks(
    star: Floats, planet: Floats, amplitude_error: Floats, amplitudes: Floats, phases: Floats
) -> tuple[Any, Floats]:
    """The highest peak's index and amplitude, both (injected, amplitudes, phases).

    `star` (2, sought) are the RVs' scores in the two filters. `planet` (injected, 2, 2, sought)
    are those of a cosine and of a sine of unit amplitude.
    """
    shape = (len(planet), amplitudes.size, phases.size)
    peaks = np.empty(shape, np.int64)
    found = np.empty(shape)
    for i in range(len(planet)):
        cosine, sine = planet[i, 0], planet[i, 1]
        for p in range(phases.size):
            added = np.cos(phases[p]) * cosine + np.sin(phases[p]) * sine
            for a, k in enumerate(amplitudes):
                best = 0
                top = -1.0
                for f in range(star.shape[1]):
                    first = star[0, f] + k * added[0, f]
                    second = star[1, f] + k * added[1, f]
                    power = first**2 + second**2
                    if power > top:
                        best = f
                        top = power
                first = amplitude_error[0, best] * (star[0, best] + k * added[0, best])
                second = amplitude_error[1, best] * (star[1, best] + k * added[1, best])
                peaks[i, a, p] = best
                found[i, a, p] = np.hypot(first, second)
    return peaks, found
