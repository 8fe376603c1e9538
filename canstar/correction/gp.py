"""A joint Gaussian process of the RVs and one indicator (Rajpaul et al. 2015), through spleaf.

The indicator is a multiple of a quasi-periodic G(t), and the RV a sum of G and its slope.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from canstar.arrays import Floats, centred
from canstar.correction.design import Design
from canstar.errors import InputError
from canstar.observations import IndicatorSeries

# As logarithms: period, lifetime, harmonic scale, the two jitters. Then the three amplitudes.
NAMES = (
    *("gp.P", "gp.rho", "gp.eta", "jitter_0.sig", "jitter_1.sig"),
    *("gp.alpha_0", "gp.alpha_1", "gp.beta_1"),
)
LOGARITHMS = 5


@dataclass(frozen=True, eq=False)
class JointGP:
    """Both series are in units of their own scatter. `parameters` follow `NAMES`."""

    series: IndicatorSeries
    indicator: str
    period: float
    parameters: Floats

    @classmethod
    def start(cls, series: IndicatorSeries, indicator: str, period: float) -> "JointGP":
        logs = np.log([period, 3 * max(period, 8), 0.5, 0.3, 0.3])
        return cls(series.levelled(), indicator, period, np.array([*logs, 1, 0.3, period / 30]))

    def fit(self, fixed: Floats | None) -> tuple["JointGP", Floats]:
        """The most likely parameters, and the weights (m/s) of the RVs' `fixed` terms.

        Without `fixed` (terms, epochs), only the indicator is fitted and the RVs are not looked at.
        """
        covariance, y, design, unit = self._assemble(fixed)

        def cost(parameters: Floats) -> tuple[float, Floats]:
            values = np.concatenate([np.exp(parameters[:LOGARITHMS]), parameters[LOGARITHMS:]])
            covariance.set_param(values, NAMES)
            likelihood = covariance.loglike(y - _generalised(covariance, design, y) @ design)
            slopes = dict(zip(covariance.param, covariance.loglike_grad()[1], strict=True))
            chain = np.where(np.arange(len(NAMES)) < LOGARITHMS, values, 1)
            return -likelihood, -chain * [slopes[name] for name in NAMES]

        ranges = [(0.8 * self.period, 1.25 * self.period), (self.period / 2, 1e4), (0.1, 5)]
        bounds = [*np.log([*ranges, (0.01, 3), (0.01, 3)]), *[(-1e3, 1e3)] * 3]
        best = minimize(cost, self.parameters, jac=True, bounds=bounds, options={"ftol": 1e-7}).x
        cost(best)
        return replace(self, parameters=best), unit * _generalised(covariance, design, y)[1:]

    def _assemble(self, fixed: Floats | None) -> tuple[Any, Floats, Floats, float]:
        """Indicator and RV in turn. RVs that are not to be looked at get no weight."""
        try:
            from spleaf import cov, term
        except ImportError as error:
            raise InputError("the joint GP needs spleaf: pip install spleaf") from error
        values, errors = self.series.stack([self.indicator, "rv"])
        scatter = values.std(axis=1, keepdims=True)
        values, errors = centred(values) / scatter, errors / scatter
        if fixed is None:
            values[1], errors[1], fixed = 0, 1e6, np.empty((0, values.shape[1]))
        rows = [np.arange(part, values.size, 2) for part in (0, 1)]
        design = np.zeros((1 + len(fixed), values.size))
        design[0, rows[0]], design[1:, rows[1]] = 1, fixed
        kernel = term.MEPKernel(1.0, self.period, self.period, 0.5)
        covariance = cov.Cov(
            np.repeat(self.series.time - self.series.time[0], 2),
            err=term.Error(errors.T.ravel()),
            jitter_0=term.InstrumentJitter(rows[0], 0.3),
            jitter_1=term.InstrumentJitter(rows[1], 0.3),
            gp=term.MultiSeriesKernel(kernel, rows, np.ones(2), np.zeros(2)),
        )
        return covariance, values.T.ravel(), design, float(scatter[1, 0])

    def design(self) -> Design:
        """G and its slope, from the indicator alone: given the RVs too, G would take planets."""
        fitted = self.fit(None)[0].parameters
        covariance, y, offset, _ = self._assemble(None)
        covariance.set_param([*np.exp(fitted[:LOGARITHMS]), *fitted[LOGARITHMS:]], NAMES)
        y, regressors = y - _generalised(covariance, offset, y) @ offset, []
        for alpha, beta in ((1, 0), (0, 1)):
            covariance.kernel["gp"].set_conditional_coef(alpha, beta)
            regressors.append(covariance.conditional(y, self.series.time - self.series.time[0]))
        return Design.plain("gp", np.array(regressors))


def _generalised(covariance: Any, design: Floats, y: Floats) -> Floats:
    """Least squares under the `covariance`."""
    white = np.array([covariance.solveL(row) for row in (y, *design)]) / covariance.sqD()
    return np.linalg.lstsq(white[1:].T, white[0])[0]
