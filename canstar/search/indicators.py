"""Whether the activity indicators hold a signal of a candidate's period."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from canstar.arrays import Floats, standardise
from canstar.noise.components import Process
from canstar.noise.null import TREND_DEGREE, Null
from canstar.noise.visits import FEWEST_VISITS, Visits
from canstar.observations import IndicatorSeries, bin_nightly
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.profiles.rotation import Rotation
from canstar.progress import ROUTINE, progress_bar
from canstar.search.system import System

SCATTER = 2.0  # m/s, to which an indicator is scaled so that the RVs' null suits it
ERROR = 0.1  # likewise; its real error is left to the jitter
SLOW = 80.0  # days; red noise that lasts so long is part of a cycle
CYCLE_SHARE = 0.25  # of an indicator's variance; a fainter cycle is too poorly traced


@dataclass(frozen=True, eq=False)
class Indicators:
    """Each indicator's fit under the same null as the RVs', without the regressors."""

    fits: dict[str, System] = field(default_factory=dict)

    @classmethod
    def of(
        cls, series: IndicatorSeries, names: Sequence[str], rotation: Rotation | None
    ) -> "Indicators":
        """For the nightly means of those of the named `series` that vary."""
        nightly = bin_nightly(series.levelled()).sorted()
        fits = {}
        with progress_bar("Fitting the indicators", len(names), ROUTINE) as advance:
            for name in names:
                advance(1)
                measured = nightly.take(np.flatnonzero(nightly.present(name)))
                values = measured.values[name]
                if values.size < FEWEST_VISITS + len(measured.instruments) or not np.ptp(values):
                    continue
                visits = Visits(
                    time=measured.time,
                    rv=SCATTER * standardise(values),
                    rv_err=np.full(values.size, ERROR),
                    instruments=measured.instruments,
                )
                fits[name] = System.empty(visits, Null.of(visits, rotation)).without_cache()
        return cls(fits)

    def power(self, period: float) -> dict[str, float]:
        """Each indicator's z at `period` (days), which noise passes with the probability e^-z."""
        powers = {}
        for name, fit in self.fits.items():
            rv = fit.visits.rv
            terms = orbit_terms(fit.visits.days, [Orbit(period)])
            powers[name] = (fit.noise.chi2(rv) - fit.noise.chi2(rv, terms)) / 2
        return powers

    def cycles(self, time: Floats) -> dict[str, Floats]:
        """At each BJD, the slow part of each indicator in which that holds `CYCLE_SHARE`."""
        return {
            name: np.interp(time, self.fits[name].visits.time, slow)
            for name, slow in self._slow_parts.items()
            if slow.var() > CYCLE_SHARE * SCATTER**2
        }

    @cached_property
    def _slow_parts(self) -> dict[str, Floats]:
        return {name: _slow_part(fit) for name, fit in self.fits.items()}


def _slow_part(fit: System) -> Floats:
    """The trend and the slow red noise. Part k has the posterior mean s_k^2 K_k P y."""
    noise, values = replace(fit.noise), fit.visits.rv
    weighted = noise.weigh(values)
    means = noise.variances[:, None] * fit.null.kernels.times(weighted)
    free = values - means.sum(axis=0) - fit.null.variance * weighted
    trend = (
        np.linalg.lstsq(fit.null.free.T, free)[0][-TREND_DEGREE:] @ fit.null.free[-TREND_DEGREE:]
    )
    is_slow = [
        isinstance(x, Process) and not is_activity and x.terms[0].lifetime >= SLOW
        for x, _, is_activity, _ in fit.null.parts.values()
    ]
    return trend + means[is_slow].sum(axis=0)
