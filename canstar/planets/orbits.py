"""Fitting Keplerian orbits beside a model of the activity."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.correction.scoring import rms
from canstar.errors import InputError, require_flag, require_positive, unknown_choice
from canstar.observations import IndicatorSeries
from canstar.planets.assembly import assemble, planet_terms
from canstar.planets.kepler import EARTH_GM, JUPITER_GM, minimum_mass
from canstar.planets.model import GP, OrbitModel
from canstar.planets.priors import STAR_PRIORS, parse_planets, parse_priors
from canstar.planets.sampling import LENGTHS, Chain, Sampling, sample
from canstar.planets.wander import with_wander

log = logging.getLogger(__name__)

ACTIVITIES = ("canstar", "gp", "none")
CURVES = 300  # samples behind a mean curve
EDGE = 0.02  # of a prior's width


@dataclass(frozen=True, kw_only=True, eq=False)
class OrbitFit:
    """`stellar_mass` (solar) has one draw for each sample, if it is known."""

    activity: str
    model: OrbitModel
    chain: Chain
    stellar_mass: Floats | None = None

    @cached_property
    def walkers(self) -> Floats:
        return self.chain.walkers.reshape(-1, self.chain.walkers.shape[2])

    @cached_property
    def samples(self) -> dict[str, Floats]:
        """Every parameter (samples,), with each planet's e, angles (degrees) and minimum mass."""
        samples = self.model.values(self.walkers)
        for n, orbit in enumerate(self.model.elements(samples).transpose(1, 2, 0), start=1):
            period, k, e, omega, anomaly = orbit
            omega, anomaly = _unwrapped(omega), _unwrapped(anomaly)
            samples |= {
                f"e_{n}": e,
                f"omega_{n}": np.degrees(omega),
                f"m0_{n}": np.degrees(anomaly),
                f"t_periastron_{n}": self.model.reference - period * anomaly / (2 * np.pi),
            }
            if self.stellar_mass is not None:
                mass = minimum_mass(period, k, e, self.stellar_mass)
                samples |= {
                    f"msini_earth_{n}": mass,
                    f"msini_jupiter_{n}": mass * EARTH_GM / JUPITER_GM,
                }
        for n, mean in enumerate(self.model.means, start=1):
            samples[f"offset_{n}"] = samples[f"offset_{n}"] + mean
        return samples

    @cached_property
    def _few(self) -> Floats:
        return self.walkers[np.linspace(0, len(self.walkers) - 1, CURVES).astype(int)]

    @cached_property
    def elements(self) -> Floats:
        """(some samples, planets, 5), for times about `model.reference`."""
        return self.model.elements(self.model.values(self._few))

    @cached_property
    def terms(self) -> Floats:
        """(2 x planets, epochs): each planet's mean curve, and the one that turning omega adds."""
        return planet_terms(self.model.time, self.elements).mean(axis=0)

    @cached_property
    def activity_curve(self) -> Floats:
        return self.model.activity(self._few).mean(axis=0)

    @cached_property
    def residuals(self) -> Floats:
        baseline = self.model.baseline(self.model.values(self._few)).mean(axis=0)
        return self.model.rv - baseline - self.terms[::2].sum(axis=0) - self.activity_curve

    @cached_property
    def planets(self) -> list[dict[str, Any]]:
        names = ("period", "k", "e", "omega", "m0", "t_periastron", "msini_earth", "msini_jupiter")
        return [self._describe(names, f"_{n + 1}") for n in range(len(self.model.planets))]

    def summary(self) -> dict[str, Any]:
        """Plain types for `metrics.json`. Each median comes with its central 68% `_interval`."""
        instruments = enumerate(self.model.series.instruments, start=1)
        likelihood = self.chain.log_probability.ravel() - self.model.log_prior(self.walkers)
        return {
            "activity": self.activity,
            "planets": self.planets,
            "instruments": [
                {"name": x} | self._describe(("offset", "jitter"), f"_{n}") for n, x in instruments
            ],
            **self._describe(("trend", "alpha", *GP)),
            "reference_bjd": self.model.reference,
            "rms_residuals": rms(self.residuals),
            "max_log_likelihood": float(likelihood.max()),
            "parameters": len(self.model.parameters),
            "converged": self.chain.lengths >= LENGTHS,
            "chain_lengths": self.chain.lengths,
            "autocorrelation_steps": float(self.chain.autocorrelation.max()),
            "effective_samples": self.chain.lengths * self.chain.walkers.shape[1],
            "acceptance": self.chain.acceptance,
        }

    def _describe(self, names: Sequence[str], suffix: str = "") -> dict[str, Any]:
        description: dict[str, Any] = {}
        for name in (name for name in names if name + suffix in self.samples):
            low, median, high = np.percentile(
                self.samples[name + suffix], [15.87, 50, 84.13]
            ).tolist()
            description |= {
                name: median,
                f"{name}_interval": [low, high],
                f"{name}_err": (high - low) / 2,
            }
        return description


def fit_orbits(
    series: IndicatorSeries,
    planets: Any,
    *,
    activity: str = "none",
    design: Design | None = None,
    priors: Mapping[str, Any] | None = None,
    trend: bool = False,
    rotation_period: float | None = None,
    stellar_mass: float | Sequence[float] | None = None,
    sampling: Sampling | None = None,
    seed: int = 0,
) -> OrbitFit:
    """Sample the orbits, with an offset and a jitter for each instrument.

    Args:
        series: with `rv` and its errors, in any order.
        planets: rough periods in days, or `Planet`s, or their fields as mappings.
        activity: `none`, `gp`, or `canstar`, which fits the weights of `design` jointly.
        priors: by name; those left out are wide. An offset's is about its instrument's mean RV.
        rotation_period: days; the centre of the default prior on the GP's period.
        stellar_mass: solar masses, as a number or a uniform (low, high).
    """
    if activity not in ACTIVITIES:
        raise unknown_choice("activity", activity, ACTIVITIES)
    if activity == "canstar" and design is None:
        raise InputError("activity=canstar needs rv=DIR, a folder that correct wrote")
    require_flag("trend", trend)
    masses = [] if stellar_mass is None else np.ravel(stellar_mass).tolist()
    for mass in masses:
        require_positive("star.mass", mass)
    series.stack(["rv"])
    design = design if activity == "canstar" else None
    order = np.argsort(series.time, kind="stable")
    model = assemble(
        series.take(order),
        parse_planets(planets),
        parse_priors(priors or {}, STAR_PRIORS),
        design=design and with_wander(design.take(order), series.time[order]),
        gp=activity == "gp",
        trend=trend,
        rotation_period=rotation_period,
    )
    rng = np.random.default_rng(seed)
    chain = sample(model, sampling or Sampling(), rng)
    drawn = rng.uniform(min(masses), max(masses), chain.log_probability.size) if masses else None
    fit = OrbitFit(activity=activity, model=model, chain=chain, stellar_mass=drawn)
    _warn(fit)
    return fit


def with_interval(entry: Mapping[str, Any], name: str) -> str:
    """The median and its 68% interval, to two digits of the interval."""
    if name not in entry:
        return ""
    median, (low, high) = entry[name], entry[f"{name}_interval"]
    if high == low:
        return f"{median:g}"
    digits = max(0, 1 - math.floor(math.log10((high - low) / 2)))
    return f"{median:.{digits}f} +{high - median:.{digits}f}/-{median - low:.{digits}f}"


def _unwrapped(angle: Floats) -> Floats:
    """Within half a turn of the mean direction, so that percentiles make sense."""
    centre = np.angle(np.exp(1j * angle).mean())
    return centre + (angle - centre + np.pi) % (2 * np.pi) - np.pi


def _warn(fit: OrbitFit) -> None:
    model, (low, high) = fit.model, np.percentile(fit.walkers, [10, 90], axis=0)
    for i, name in enumerate(model.parameters):
        kind, margin = (
            name.rstrip("_0123456789"),
            min(EDGE * (model.high[i] - model.low[i]), (high[i] - low[i]) / 10),
        )
        floored = kind in ("period", "offset", "trend", "alpha", "gp_omega")
        pressed = high[i] > model.high[i] - margin or (floored and low[i] < model.low[i] + margin)
        if pressed and (floored or kind in ("k", "jitter")):
            log.warning("%s presses against the edge of its prior; widen that.", name)
    for n, planet in enumerate(fit.planets, start=1):
        if planet["k"] < 3 * planet["k_err"]:
            log.warning(
                "Planet %d is not well measured with activity=%s: K is %.2f +- %.2f m/s.",
                n,
                fit.activity,
                planet["k"],
                planet["k_err"],
            )
