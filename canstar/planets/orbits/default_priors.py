"""The default priors of an orbit fit.

They follow the sizes in the data, and never a fitted model. So models that are compared on the same
RVs have the same priors on what they share.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, centred
from canstar.correction.scoring import rms
from canstar.observations import IndicatorSeries
from canstar.planets.activity.joint_gp import Tracer
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import MAX_E, Planet, kind_of
from canstar.profiles.rotation import LONGEST, PERIOD_ERROR, SHORTEST, Rotation

log = logging.getLogger(__name__)

REACH = 1.2  # the factor by which a guess of a period may be off
SPARE_PEAKS = 2.0  # further peak widths, one over the baseline, that a period's prior allows
MIN_QUALITY = 0.6  # of the GP's oscillator, which stops oscillating at 0.5
SMOOTHNESS = Prior("loguniform", 0.2, 3.0)  # below 0.2 the kernel's three harmonics are too few
JITTER_SHARE = Prior("uniform", 0.0, 0.8)  # as in the calibration's noise mixes
ERROR_SHARE = Prior("uniform", 0.0, 1.0)


class Scales(NamedTuple):
    """The sizes in the data that default priors follow."""

    scatter: float  # the RVs' RMS, m/s
    peak_to_peak: float  # m/s
    error: float  # the median RV error, m/s
    baseline: float  # days

    @classmethod
    def of(cls, series: IndicatorSeries) -> "Scales":
        """Measure them.

        Args:
            series: with `rv` and its errors, m/s, and without outliers.

        Returns:
            The sizes, with each instrument's RVs about their own mean.
        """
        rv = centred(series.levelled().values["rv"])
        error = float(np.median(series.errors["rv"]))
        span = max(float(np.ptp(rv)), error)
        return cls(max(rms(rv), 1e-6), span, error, float(np.ptp(series.time)))


def chosen_priors(defaults: Mapping[str, Prior], given: Mapping[str, Prior]) -> dict[str, Prior]:
    """Put the user's priors in place of the defaults.

    Args:
        defaults: by parameter.
        given: by parameter, or by kind: `jitter` is for every `jitter_N` that has none of its own.

    Returns:
        A prior for each of `defaults`.
    """
    return {x: given.get(x, given.get(kind_of(x), default)) for x, default in defaults.items()}


def period_priors(planets: Sequence[Planet], baseline: float) -> list[Prior]:
    """Each planet's own prior, or else a uniform one on the range that the search covers.

    That is within `REACH` of the guess, and `SPARE_PEAKS` more, but inside `Planet.period_prior`.
    It ends half-way to the next guess, so that two planets cannot change places.

    Args:
        planets: with rough periods.
        baseline: days.

    Returns:
        The priors, in days.
    """
    guesses = np.array([planet.period for planet in planets])
    priors = []
    for planet in planets:
        if "period" in planet.priors:
            priors.append(planet.priors["period"])
            continue
        low, high = planet.period_prior.span
        fastest = REACH / planet.period + SPARE_PEAKS / baseline
        slowest = max(1 / (REACH * planet.period) - SPARE_PEAKS / baseline, 1 / high)
        halfway = np.sqrt(guesses * planet.period)
        low = halfway[guesses < planet.period].max(initial=max(low, 1 / fastest))
        high = halfway[guesses > planet.period].min(initial=1 / slowest)
        priors.append(Prior("uniform", float(low), float(high)))
    return priors


def eccentricity_prior(planet: Planet) -> Prior:
    """A planet's prior on e.

    Args:
        planet: with its priors.

    Returns:
        Zero for a circular orbit; else its own, or a uniform one up to `MAX_E`.
    """
    if planet.circular:
        return Prior.fixed(0.0)
    return planet.priors.get("e", Prior("uniform", 0.0, MAX_E))


def planet_priors(
    planet: Planet, period: Prior, longitude: float, scales: Scales
) -> dict[str, Prior]:
    """The priors of one planet's sampled parameters.

    Args:
        planet: with its own priors.
        period: from `period_priors`, days.
        longitude: of its start, radians. The prior is one turn about it.
        scales: of the data.

    Returns:
        By name, without the planet's number.
    """
    priors = {"period": period, "k": _k_prior(planet, scales)}
    if planet.epoch is None:
        priors["longitude"] = Prior("uniform", longitude - np.pi, longitude + np.pi)
    else:
        priors[planet.epoch] = planet.priors[planet.epoch]
    priors["e"] = eccentricity_prior(planet)
    if planet.is_circular:
        priors["omega"] = Prior.fixed(0.0)
    else:
        priors["omega"] = planet.priors.get("omega", Prior("uniform", -180.0, 180.0))
    return priors


def _k_prior(planet: Planet, scales: Scales) -> Prior:
    """K is negative only against a given epoch; with a free phase, -K is K half a turn later."""
    most = 2 * scales.peak_to_peak
    prior = planet.priors.get("k", Prior("uniform", -most if planet.negative_k else 0.0, most))
    is_signed = planet.negative_k or (prior.kind == "uniform" and prior.a < 0)
    if is_signed and planet.epoch is None and not prior.is_fixed:
        log.warning(
            "Without t_conjunction a negative K is the same orbit half a turn later, so K of the "
            "planet at %g d is kept above zero.",
            planet.period,
        )
        if prior.kind == "uniform":
            return Prior("uniform", max(-prior.b, 0.0), max(prior.b, -prior.a))
        return replace(prior, a=abs(prior.a), floor=0.0)
    return replace(prior, floor=0.0) if prior.kind == "normal" and not is_signed else prior


def linear_prior(term: Floats, scales: Scales) -> Prior:
    """The prior of an offset, the trend, the curvature or alpha.

    Args:
        term: (epochs,) the series that it multiplies.
        scales: of the data.

    Returns:
        Uniform, up to ten times the RVs' range.
    """
    limit = 10 * scales.peak_to_peak / float(np.abs(term).max() or 1)
    return Prior("uniform", -limit, limit)


def jitter_prior(scales: Scales) -> Prior:
    """The prior of a jitter.

    Args:
        scales: of the data.

    Returns:
        Log-uniform, from far below the RV errors to ten times the RVs' range, m/s.
    """
    return Prior("loguniform", min(0.01 * scales.error, scales.scatter), 10 * scales.peak_to_peak)


def oscillator_priors(
    given: Mapping[str, Prior], rotation: Rotation | None, scales: Scales
) -> dict[str, Prior]:
    """The priors of `activity=gp`. The oscillator's variance is S0 w0 Q.

    Args:
        given: the user's priors.
        rotation: the star's, if anything is known of it.
        scales: of the data.

    Returns:
        Those of `gp_s`, `gp_q` and `gp_omega` (radians a day).
    """
    if "gp_omega" in given:
        omega = given["gp_omega"]
    elif rotation is not None and rotation.is_known:
        omega = _about(2 * np.pi / rotation.period)
    else:
        shortest, longest = _open_range(rotation, "The GP's period", "may take a planet's")
        omega = Prior("loguniform", 2 * np.pi / longest, 2 * np.pi / shortest)
    _, fastest = omega.span
    most_q = max(fastest * scales.baseline, 10)
    quality = given.get("gp_q", Prior("loguniform", MIN_QUALITY, most_q))
    least_s = 1e-2 * min(scales.error, scales.scatter) ** 2 / (fastest * quality.span[1])
    power = given.get("gp_s", Prior("loguniform", least_s, 100 * scales.scatter**2 / omega.median))
    return {"gp_s": power, "gp_q": quality, "gp_omega": omega}


def joint_priors(
    tracers: Sequence[Tracer], given: Mapping[str, Prior], rotation: Rotation | None, scales: Scales
) -> dict[str, Prior]:
    """The priors of `activity=joint_gp`.

    Args:
        tracers: the indicators. The first one's amplitude is positive, which sets the sign of G.
        given: the user's priors.
        rotation: the star's, if anything is known of it.
        scales: of the RVs.

    Returns:
        Those of the latent process (days), and of each series' terms in its own unit.
    """
    if "gp_period" in given:
        period = given["gp_period"]
    elif rotation is not None and rotation.is_known:
        period = _about(rotation.period)
    else:
        kind = "uniform" if rotation is not None and rotation.source == "given" else "loguniform"
        period = Prior(kind, *_open_range(rotation, "The joint GP's period", "may be a harmonic"))
    shortest, longest = period.span
    lifetimes = (max(shortest, period.median / 20) / 2, 10 * max(scales.baseline, longest))
    priors = {
        "gp_period": period,
        "gp_lifetime": Prior("loguniform", *lifetimes),
        "gp_smoothness": SMOOTHNESS,
    }
    days_per_radian = longest / (2 * np.pi)
    priors["rv_amplitude"] = _either_sign(2 * scales.peak_to_peak)
    priors["rv_derivative"] = _either_sign(2 * scales.peak_to_peak * days_per_radian)
    for tracer in tracers:
        most = 2 * float(np.ptp(tracer.values))
        is_first = tracer is tracers[0]
        priors[f"{tracer.name}_amplitude"] = Prior("uniform", 0.0 if is_first else -most, most)
        if tracer.has_derivative:
            priors[f"{tracer.name}_derivative"] = _either_sign(most * days_per_radian)
        for n in range(1, len(tracer.instruments) + 1):
            priors[f"{tracer.name}_offset_{n}"] = _either_sign(2 * most)
            priors[f"{tracer.name}_jitter_{n}"] = Prior("loguniform", most / 2000, most)
    return chosen_priors(priors, given)


def _open_range(rotation: Rotation | None, subject: str, risk: str) -> tuple[float, float]:
    """The periods (days) that a rotation which is not known leaves to a GP.

    An `ambiguous` or `rough` estimate leaves the central 95% of its posterior and all its peaks. A
    `guess` leaves every period, as does a doubtful estimate from a training or from release 0.3.
    """
    if rotation is None or rotation.bounds is None:
        log.warning("%s is free, and %s; set star.rotation_period.", subject, risk)
        return SHORTEST, LONGEST
    if rotation.doubt is not None:
        log.warning(
            "%s is free from %.3g to %.3g d, as the rotation is in doubt, and %s; set "
            "star.rotation_period.",
            *(subject, *rotation.bounds, risk),
        )
    return rotation.bounds


def _about(value: float) -> Prior:
    return Prior("normal", value, PERIOD_ERROR * value, floor=0.0)


def _either_sign(most: float) -> Prior:
    return Prior("uniform", -most, most)
