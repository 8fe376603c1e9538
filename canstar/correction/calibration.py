"""Fitting many regressors to few nights: each group's weights are shrunk as far as the RVs ask.

Every trial j of `trial_grid` is a Bayesian ridge regression of the nightly RVs, with the evidence
Z_j of `linear_gaussian`. A result f is the average over the trials,

    f = sum_j Z_j f_j / sum_j Z_j

For a held-out night, both f_j and Z_j come from the other nights alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, centred
from canstar.correction.design import Design
from canstar.correction.linear_gaussian import LinearGaussian, Posterior
from canstar.correction.scoring import SPARE_NIGHTS, LinearFit
from canstar.correction.trial_grid import trial_grid
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights

# A trial is dropped if its share of the evidence is below this, whichever night is left out.
NEGLIGIBLE_SHARE = 1e-6


def calibrate(series: IndicatorSeries, design: Design, fixed: Floats) -> LinearFit:
    """Fit a design to the nightly RVs, with all nights and with each one left out.

    Args:
        series: with `rv` and its errors, m/s.
        design: with priors, at the series' epochs.
        fixed: (terms, epochs) fitted beside it with free weights, such as offsets and planets.

    Returns:
        The average over the trials, at each epoch.
    """
    problem = _Problem(series, design, fixed)
    nights = problem.nights

    # Column 0 of the evidences is for all nights, and column 1 + i for all but night i.
    log_total = np.full(1 + problem.nightly_rv.size, -np.inf)
    candidates = []
    for trial, posterior in problem.posteriors():
        log_evidence = np.append(posterior.log_evidence, posterior.held_out_log_evidence)
        log_total = np.logaddexp(log_total, log_evidence)
        # The total only grows, so a trial that is negligible now stays so.
        if (log_evidence - log_total).max() > np.log(NEGLIGIBLE_SHARE):
            whole = _WholeFit.of(trial, posterior)
            candidates.append((log_evidence, whole, problem.held_out(posterior)))

    shared = []
    leverage = np.zeros(problem.nightly_rv.size)
    prediction = np.zeros(problem.rv.size)
    held_out_terms = np.zeros((len(fixed), problem.nightly_rv.size))
    for log_evidence, whole, held_out in candidates:
        shares = np.exp(log_evidence - log_total)
        if shares.max() > NEGLIGIBLE_SHARE:
            share = shares[0]
            held_out_shares = shares[1:]
            shared.append((share, whole))
            leverage += share * held_out.leverage
            prediction += held_out_shares[nights.index] * held_out.prediction
            held_out_terms += held_out_shares * held_out.fixed

    shares = np.array([share for share, _ in shared])
    weights, prior_variance, jitter = (
        shares @ np.array(each) for each in zip(*(fit for _, fit in shared), strict=True)
    )
    return LinearFit(
        weights=weights[len(fixed) :],
        residuals=problem.rv - weights @ problem.regressors,
        held_out=problem.rv - prediction,
        fixed=problem.first_guess + weights[: len(fixed)],
        held_out_terms=problem.first_guess[:, None] + held_out_terms[:, nights.index],
        leverage=leverage[nights.index] * nights.weight,
        prior=np.repeat(np.sqrt(prior_variance), problem.sizes),
        jitter_factor=(jitter / jitter.mean())[nights.index],
    )


class _Trial(NamedTuple):
    prior_variance: Floats  # (groups,) over s^2
    jitter_variance: Floats  # (nights,) over s^2


class _WholeFit(NamedTuple):
    """What is kept of one trial's fit to all nights."""

    weights: Floats  # (terms + regressors,)
    prior_variance: Floats  # (groups,) times s^2
    jitter_variance: Floats  # (nights,) over s^2

    @classmethod
    def of(cls, trial: _Trial, posterior: Posterior) -> "_WholeFit":
        return cls(
            weights=posterior.weights,
            prior_variance=posterior.noise_scale * trial.prior_variance,
            jitter_variance=trial.jitter_variance,
        )


class _HeldOut(NamedTuple):
    """What is kept of one trial's fits without each night."""

    prediction: Floats  # (epochs,) m/s
    fixed: Floats  # (terms, nights) the fixed terms' weights
    leverage: Floats  # (nights,)


class _Problem:
    """The RVs and all regressors, the fixed terms first, by epoch and as nightly means."""

    def __init__(self, series: IndicatorSeries, design: Design, fixed: Floats) -> None:
        self.nights = Nights.of(series)
        self.terms = len(fixed)
        needed = self.terms + 1 + SPARE_NIGHTS
        if self.nights.index.max() + 1 < needed:
            raise InputError(f"this fit takes {needed} nights, got fewer")
        self.grid = trial_grid(series, self.nights, design)
        self.sizes = [len(group.regressors) for group in design.groups]

        # Offsets of kilometres a second would swamp the sums, so they are taken out first.
        rv = centred(series.values["rv"])
        self.first_guess = np.linalg.lstsq(fixed.T, rv)[0]
        self.rv = rv - self.first_guess @ fixed
        self.regressors = np.vstack([fixed, centred(design.regressors)])
        self.nightly_rv = self.nights.mean(self.rv)
        self.nightly_regressors = self.nights.mean(self.regressors)

    def posteriors(self) -> Iterator[tuple[_Trial, Posterior]]:
        free, *groups = np.split(self.nightly_regressors, np.cumsum([self.terms, *self.sizes[:-1]]))
        for trials in self.grid:
            model = LinearGaussian(free, groups, self.nightly_rv, trials.variance)
            for prior_variance in trials.prior_variances:
                trial = _Trial(prior_variance, trials.jitter_variance)
                yield trial, model.posterior(prior_variance)

    def held_out(self, posterior: Posterior) -> _HeldOut:
        night = self.nights.index
        if night.size == self.nightly_rv.size:  # one epoch a night, whose residual is enough
            weights = posterior.held_out_weights(self.terms)
            prediction = (self.nightly_rv - posterior.held_out_residuals)[night]
        else:
            weights = posterior.held_out_weights(len(self.regressors))
            prediction = np.einsum("pe,pe->e", weights[:, night], self.regressors)
        return _HeldOut(prediction, weights[: self.terms].copy(), posterior.leverage)
