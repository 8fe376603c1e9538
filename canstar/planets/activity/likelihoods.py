"""Gaussian log likelihoods of many walkers' residuals, one class for each kind of noise."""

from contextlib import suppress
from typing import NamedTuple, Protocol

import celerite2
import numpy as np
from celerite2.driver import LinAlgError

from canstar.arrays import Floats
from canstar.planets.priors.given import OSCILLATOR
from canstar.planets.sampling.posterior import Values


class Residuals(NamedTuple):
    """Both (walkers, epochs)."""

    rv: Floats  # m/s, less the planets, the offsets and every other sampled term
    variance: Floats  # of the white noise


class Likelihood(Protocol):
    """What is left in the RVs beside the sampled terms. `values` hold its own parameters."""

    def log_likelihood(self, residuals: Residuals, values: Values) -> Floats:
        """The normalised ln L (walkers,)."""

    def predict(self, residuals: Residuals, values: Values) -> Floats:
        """The mean of the correlated part given the residuals, (walkers, epochs), m/s."""


class White:
    """ln L = -1/2 sum_i [r_i^2 / V_i + ln(2 pi V_i)]. The methods are those of `Likelihood`."""

    def log_likelihood(self, residuals: Residuals, values: Values) -> Floats:
        rv, variance = residuals
        return -0.5 * (rv**2 / variance + np.log(2 * np.pi * variance)).sum(axis=1)

    def predict(self, residuals: Residuals, values: Values) -> Floats:
        return np.zeros_like(residuals.rv)


class Oscillator:
    """White noise and celerite2's damped, driven oscillator, whose power spectrum is

        S(w) = sqrt(2 / pi) S0 w0^4 / ((w^2 - w0^2)^2 + w0^2 w^2 / Q^2)

    S0, Q and w0 are `gp_s`, `gp_q` and `gp_omega`. The methods are those of `Likelihood`.

    Args:
        time: (epochs,) days, ascending.
    """

    def __init__(self, time: Floats) -> None:
        self.time = time

    def log_likelihood(self, residuals: Residuals, values: Values) -> Floats:
        result = np.full(len(residuals.rv), -np.inf)
        for i, (rv, variance) in enumerate(zip(*residuals, strict=True)):
            with suppress(LinAlgError):  # that step is refused
                result[i] = self._process(variance, values, i).log_likelihood(rv)
        return result

    def predict(self, residuals: Residuals, values: Values) -> Floats:
        """r - V C^-1 r."""
        rows = enumerate(zip(*residuals, strict=True))
        return np.array(
            [r - v * self._process(v, values, i).apply_inverse(r) for i, (r, v) in rows]
        )

    def _process(self, variance: Floats, values: Values, walker: int) -> celerite2.GaussianProcess:
        process = celerite2.GaussianProcess(_term(values, walker))
        process.compute(self.time, diag=variance, check_sorted=False)
        return process


def _term(values: Values, walker: int) -> celerite2.terms.SHOTerm:
    power, quality, frequency = (values[name][walker] for name in OSCILLATOR)
    return celerite2.terms.SHOTerm(S0=power, Q=quality, w0=frequency)
