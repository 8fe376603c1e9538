"""Rough values of a Gaussian process's parameters, from which they are climbed."""

import numpy as np

from canstar.arrays import Floats
from canstar.planets.activity.joint_gp import JointProcess
from canstar.planets.orbits.default_priors import MIN_QUALITY
from canstar.planets.orbits.model import OrbitModel
from canstar.planets.orbits.planet_starts import Start
from canstar.planets.periodograms.sinusoids import Background
from canstar.planets.priors.distributions import Prior

LIFETIME = 3.0  # rotations
JITTER_SHARES = (0.4, 0.04)  # of the RVs' scatter


def oscillator_starts(model: OrbitModel, residuals: Floats) -> list[Start]:
    """On the residuals' highest peak and in the middle of the prior, with half of their variance.

    Args:
        model: with an `Oscillator`, whose own variance is S0 w0 Q.
        residuals: (epochs,) the RVs less the planets, m/s.

    Returns:
        A long-lived and a short-lived oscillator.
    """
    low, high = model.priors["gp_omega"].span
    peak = 2 * np.pi * _highest_peak(model.time, residuals, low / (2 * np.pi), high / (2 * np.pi))
    least_q, most_q = model.priors["gp_q"].span
    pairs = (
        (peak, float(np.sqrt(max(least_q, MIN_QUALITY) * most_q))),
        (model.priors["gp_omega"].median, float(np.clip(3, least_q, most_q))),
    )
    variance = float(residuals.var()) + 1e-12
    return [
        {"gp_s": variance / (2 * omega * q), "gp_q": q, "gp_omega": omega}
        | _jitters(model, JITTER_SHARES[0] * residuals)
        for omega, q in pairs
    ]


def joint_starts(model: OrbitModel, residuals: Floats) -> list[Start]:
    """At likely periods, with each series' amplitude from its covariance with the first indicator.

    Args:
        model: with a `JointProcess`.
        residuals: (epochs,) the RVs less the planets, m/s.

    Returns:
        For each period, starts with either sign of the RVs' derivative. G follows the indicators
        in those with a large RV jitter, and the RVs in those with a small one.
    """
    assert isinstance(model.noise, JointProcess)
    first = model.noise.tracers[0]
    order = np.argsort(first.time)

    def amplitude(time: Floats, values: Floats) -> float:
        latent = np.interp(time, first.time[order], first.values[order]) / first.values.std()
        return float(np.mean(latent * values))

    start = {"gp_smoothness": 0.5, "rv_amplitude": amplitude(model.series.time, residuals)}
    for tracer in model.noise.tracers:
        start[f"{tracer.name}_amplitude"] = 0.8 * amplitude(tracer.time, tracer.values)
        for n in range(1, len(tracer.instruments) + 1):
            start[f"{tracer.name}_jitter_{n}"] = 0.5 * float(tracer.values.std())
    return [
        start
        | {"gp_period": period, "gp_lifetime": LIFETIME * period}
        | {"rv_derivative": sign * float(residuals.std()) * period / (4 * np.pi)}
        | _jitters(model, share * residuals)
        for period in _likely_periods(model.priors["gp_period"], first.time, first.values)
        for sign in (1, -1)
        for share in JITTER_SHARES
    ]


def _likely_periods(prior: Prior, time: Floats, values: Floats) -> list[float]:
    """The middle of a narrow prior; in a wide one, the highest peak and twice that."""
    low, high = prior.span
    if high < 2 * low:
        return [prior.median]
    peak = 1 / _highest_peak(time, values, 1 / high, 1 / max(low, high / 1000))
    return [peak, 2 * peak] if 2 * peak < high else [peak]


def _highest_peak(time: Floats, values: Floats, low: float, high: float) -> float:
    """Its frequency, from `low` to `high` per day."""
    count = int(np.clip(6 * (high - low) * np.ptp(time), 50, 50_000))
    grid = np.linspace(max(low, high / 1000), high, count)
    background = Background.of(time, np.ones(time.size), np.ones((1, time.size)))
    return float(grid[background.scan(values, grid).power.argmax()])


def _jitters(model: OrbitModel, white: Floats) -> Start:
    numbers = range(1, len(model.membership) + 1)
    return {f"jitter_{n}": float(white.std()) for n in numbers}
