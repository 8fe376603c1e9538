"""A correction's regressors in an orbit fit: the weights integrated out, their scales sampled.

The prior is that of `correction.trial_grid`. Each weight of group g has the variance

    s^2 (A t_g)^2 / sum_j var(x_j)

where s^2 is the white noise's mean variance. The factors t_g (`scale_NAME`) and A
(`scale_overall`) are parameters of the fit, so the orbits' intervals allow for their uncertainty.
With X the regressors times those standard deviations, the residuals are N(0, V + X' X).
"""

import numpy as np

from canstar.arrays import Floats, Integers, centred, standardise
from canstar.correction.design import Design
from canstar.correction.linear_gaussian import NormalEquations, deviance, outer_products
from canstar.correction.trial_grid import LEAST_GROUP_VARIANCE
from canstar.planets.activity.isolated_nights import FROM_NEIGHBOURS
from canstar.planets.activity.likelihoods import Residuals
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import SCALE
from canstar.planets.sampling.posterior import Values

OVERALL = f"{SCALE}overall"
WIDE_PRIOR = 10.0  # in RV scatters: the prior's width for a regressor that the design leaves free
MOST_PRODUCTS = 30_000_000  # of pairs of regressors, over all epochs, that are kept in memory


class Marginalised:
    """White noise and a design's regressors. The methods are those of `Noise`.

    Args:
        design: at the epochs of the RVs.
        scatter: the RVs' RMS, m/s, which sets the prior of free weights.
        isolation: (epochs,) the q of `isolated_nights`, which adds to the variance V.

    Attributes:
        priors: the default ones of the scales.
    """

    def __init__(self, design: Design, scatter: float, isolation: Floats | float = 0.0) -> None:
        self.priors: dict[str, Prior] = {}
        self._factors: list[list[str]] = []  # for each group, the scales that multiply it
        if design.has_priors:
            groups = [_of_unit_variance(group.regressors) for group in design.groups]
            for group in design.groups:
                ranges = {SCALE + group.name: group.scale, OVERALL: group.overall}
                own = {x: Prior.parse(x, {"loguniform": y}) for x, y in ranges.items() if y}
                self.priors |= own
                self._factors.append(list(own))
        else:
            groups = [WIDE_PRIOR * scatter * standardise(design.regressors)]
        self._regressors = np.vstack(groups)
        self._isolation = isolation
        self._from_neighbours = [
            i for i, x in enumerate(design.groups) if x.overall and x.name in FROM_NEIGHBOURS
        ]
        self._sizes = [len(group) for group in groups]
        count, epochs = self._regressors.shape
        # The smaller of the two matrices is factorised: the epochs' or the weights'.
        self._covariances = (
            np.array([(x.T @ x).ravel() for x in groups]) if epochs < count else None
        )
        fits_memory = count <= epochs and count**2 * epochs < MOST_PRODUCTS
        self._products = (
            np.ascontiguousarray(outer_products(self._regressors)) if fits_memory else None
        )

    def log_likelihood(self, residuals: Residuals, values: Values) -> Floats:
        """-2 ln Z = chi2 + ln|A| + ln|2 pi V|, in the notation of `linear_gaussian`."""
        deviations = self._deviations(residuals.variance, values)
        widened = self._widened(residuals, deviations)
        try:
            if self._covariances is not None:
                return _dense(widened, deviations**2 @ self._covariances)
            constant = np.log(2 * np.pi * widened.variance).sum(axis=1)
            return -0.5 * (deviance(self._equations(widened, deviations).bordered()) + constant)
        except np.linalg.LinAlgError:  # by rounding, far from any mode; only that step is refused
            if len(deviations) == 1:
                return np.full(1, -np.inf)
        singly = [
            self.log_likelihood(
                Residuals(residuals.rv[[i]], residuals.variance[[i]]),
                {name: x[[i]] for name, x in values.items()},
            )
            for i in range(len(deviations))
        ]
        return np.concatenate(singly)

    def predict(self, residuals: Residuals, values: Values) -> Floats:
        """X' w, with the weights' posterior mean."""
        deviations = self._deviations(residuals.variance, values)
        widened = self._widened(residuals, deviations)
        weights = self._equations(widened, deviations).unit_prior_weights()
        return (weights * np.repeat(deviations, self._sizes, axis=1)) @ self._regressors

    def _widened(self, residuals: Residuals, deviations: Floats) -> Residuals:
        """With the variance of the activity that isolated nights hide from the regressors."""
        hidden = (deviations[:, self._from_neighbours] ** 2).sum(axis=1, keepdims=True)
        return Residuals(residuals.rv, residuals.variance + self._isolation * hidden)

    def _deviations(self, variance: Floats, values: Values) -> Floats:
        """(walkers, groups) the weights' prior standard deviations."""
        if not self._factors:
            return np.ones((len(variance), 1))
        scales = [np.prod([values[name] for name in names], axis=0) for names in self._factors]
        return (np.sqrt(variance.mean(axis=1)) * np.array(scales)).T

    def _equations(self, residuals: Residuals, deviations: Floats) -> NormalEquations:
        """For weights in units of their prior standard deviations."""
        if self._products is None:
            rows = [
                NormalEquations.of(self._regressors, *row) for row in zip(*residuals, strict=True)
            ]
            plain = NormalEquations(
                gram=np.array([row.gram for row in rows]),
                moment=np.array([row.moment for row in rows]),
                total=np.array([row.total for row in rows]),
            )
        else:
            plain = NormalEquations.of_many(self._regressors, self._products, *residuals)
        scale = np.repeat(deviations, self._sizes, axis=1)
        gram = plain.gram * scale[:, None] * scale[:, :, None]
        return NormalEquations(gram, plain.moment * scale, plain.total)


class Nightly:
    """Single exposures whose regressors are their night's. The methods are those of `Noise`.

    What the regressors miss is partly common to a night, with the RMS `night_jitter`. The
    likelihood is that of the nights' weighted means, times that of the exposures about them:

        -2 ln L_within = sum_i [(r_i - mean)^2 / V_i + ln(2 pi V_i)] + sum_nights ln(W / 2 pi)

    where W is the night's sum of 1 / V_i. Its mean has the variance 1 / W + night_jitter^2.

    Args:
        means: the noise of the nightly means.
        night: (epochs,) each exposure's index among them.
    """

    def __init__(self, means: Marginalised, night: Integers) -> None:
        self._means = means
        self._night = night
        self._order = np.argsort(night, kind="stable")
        self._firsts = np.searchsorted(night[self._order], np.arange(night.max() + 1))

    def log_likelihood(self, residuals: Residuals, values: Values) -> Floats:
        rv, variance = residuals
        means, weight = self._averaged(residuals, values)
        within = (rv - means.rv[:, self._night]) ** 2 / variance + np.log(2 * np.pi * variance)
        total = within.sum(axis=1) + np.log(weight / (2 * np.pi)).sum(axis=1)
        return self._means.log_likelihood(means, values) - 0.5 * total

    def predict(self, residuals: Residuals, values: Values) -> Floats:
        means, _ = self._averaged(residuals, values)
        return self._means.predict(means, values)[:, self._night]

    def _averaged(self, residuals: Residuals, values: Values) -> tuple[Residuals, Floats]:
        """The nightly means, and W."""
        inverse = 1 / residuals.variance[:, self._order]
        weight = np.add.reduceat(inverse, self._firsts, axis=1)
        total = np.add.reduceat(inverse * residuals.rv[:, self._order], self._firsts, axis=1)
        return Residuals(total / weight, 1 / weight + values["night_jitter"][:, None] ** 2), weight


def _of_unit_variance(regressors: Floats) -> Floats:
    return centred(regressors) / np.sqrt(regressors.var(axis=1).sum() + LEAST_GROUP_VARIANCE)


def _dense(residuals: Residuals, covariances: Floats) -> Floats:
    """ln N(r; 0, C), with C = V + the flattened `covariances` (walkers, epochs^2).

    The Cholesky factor of [[C, r], [r', b]] has the pivots of C, and C^-1/2 r in its last row. It
    exists for any b above r' V^-1 r.
    """
    rv, variance = residuals
    walkers, epochs = rv.shape
    diagonal = np.arange(epochs)
    bordered = np.empty((walkers, epochs + 1, epochs + 1))
    bordered[:, :-1, :-1] = covariances.reshape(walkers, epochs, epochs)
    bordered[:, diagonal, diagonal] += variance
    bordered[:, -1, :-1] = rv
    bordered[:, :-1, -1] = rv
    bordered[:, -1, -1] = 1 + 2 * (rv**2 / variance).sum(axis=1)
    factor = np.linalg.cholesky(bordered)
    chi2 = (factor[:, -1, :-1] ** 2).sum(axis=1)
    log_det = 2 * np.log(factor[:, diagonal, diagonal]).sum(axis=1)
    return -0.5 * (chi2 + log_det + epochs * np.log(2 * np.pi))
