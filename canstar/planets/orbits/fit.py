"""Fitting Keplerian orbits beside a model of the activity."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from canstar.arrays import Mask
from canstar.correction.design import Design
from canstar.errors import InputError, unknown_choice
from canstar.observations import IndicatorSeries
from canstar.observations.quantities import setting
from canstar.planets.activity.joint_gp import Tracer, tracers_of, usual_indicators
from canstar.planets.activity.null_model import Spots
from canstar.planets.orbits.diagnostics import warn_of_doubts, warn_of_outliers, warn_of_unused
from canstar.planets.orbits.initialisation import assemble
from canstar.planets.orbits.model import TREND_TERMS
from canstar.planets.orbits.quantities import exact_stellar
from canstar.planets.orbits.request import Request
from canstar.planets.orbits.result import OrbitFit
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import (
    STAR_PRIORS,
    Planet,
    kind_of,
    letters_of,
    parse_mass,
    parse_planets,
    parse_priors,
)
from canstar.planets.priors.ties import require_instruments
from canstar.planets.sampling.chains import Sampling, sample
from canstar.planets.starlight import Starlight, completed
from canstar.presets import default
from canstar.profiles.rotation import Rotation

log = logging.getLogger(__name__)

ACTIVITIES = ("canstar", "gp", "joint_gp", "none")
JOINT_GP_NEEDS = (
    "activity=joint_gp needs activity indicators; name a table's as in columns.fwhm=NAME"
)
OUTLIER_CHOICES = ("drop", "keep")
OUTLIERS: str = default("outliers")
SEED: int = default("seed")


def fit_orbits(
    series: IndicatorSeries,
    planets: Any,
    *,
    activity: str = "none",
    design: Design | None = None,
    priors: Mapping[str, Any] | None = None,
    trend: bool | int = False,
    rotation_period: float | Rotation | None = None,
    stellar_mass: float | Sequence[float] | Mapping[str, Any] | None = None,
    sampling: Sampling | None = None,
    seed: int = SEED,
    indicators: IndicatorSeries | None = None,
    outliers: str | Mask = OUTLIERS,
    spare_priors: Mapping[str, Any] | None = None,
    name_outliers: bool = True,
    spots: Spots | None = None,
    starlight: Mapping[str, Any] | None = None,
) -> OrbitFit:
    """Sample the orbits, with an offset and a jitter for each instrument.

    This runs no search, so the planets' verdict is `unvetted`. `canstar.fit_planets` runs one.

    Args:
        series: with `rv` and its errors (m/s), in any order.
        planets: rough periods in days, or `Planet`s, or their fields as mappings.
        activity: `none`, `gp`, `joint_gp`, or `canstar`, which is the search's null with `design`.
        design: the regressors of a correction, at the series' epochs.
        priors: by name; those left out are wide. An offset's is about its instrument's mean RV.
            One that no parameter takes gets a warning.
        trend: true or 1 for a slope in m/s per day; 2 for a curvature too.
        rotation_period: days, or a star's `rotation` with its doubt. The null has its harmonics,
            and it sets a GP's default prior.
        stellar_mass: solar masses: a number, `[low, high]` or `{"normal": [mean, sigma]}`.
        sampling: the chain's size; by default it grows until it has converged.
        seed: fixes the chain.
        indicators: all that `joint_gp` is to fit, at any epochs; by default the usual ones among
            those of `series`.
        outliers: `drop` finds them and sets them aside, and `keep` fits every RV. A mask (epochs,)
            names those to set aside.
        spare_priors: as `priors`, which override them, but passed over in silence where the model
            has no such parameter.
        name_outliers: whether to warn of the outliers that are found.
        spots: what a search found of them, for the null; by default the `rotation_period` alone.
        starlight: any of the star's `luminosity` and `radius` (solar) and `teff` (K), in the forms
            of `stellar_mass`. They give each planet's insolation and equilibrium temperature.

    Returns:
        The samples, in days, m/s and degrees, with mean curves and a summary.
    """
    if activity not in ACTIVITIES:
        raise unknown_choice("activity", activity, ACTIVITIES)
    rotation = setting("rotation_period", rotation_period)
    if not (rotation is None or isinstance(rotation, Rotation)):
        rotation = Rotation.given(rotation)
    mass = parse_mass(stellar_mass)
    light = Starlight.of(starlight or {})
    given = parse_priors(priors or {}, STAR_PRIORS)
    series.stack(["rv"])  # refuses a series without RVs and their errors
    order = np.argsort(series.time, kind="stable")
    kept = _kept(outliers, order.size)
    request = Request(
        series=series.take(order),
        planets=parse_planets(planets),
        priors=parse_priors(spare_priors or {}, STAR_PRIORS) | given,
        trend=trend_degree(trend),
        activity=activity,
        design=None if design is None else design.take(order),
        tracers=_tracers(series, indicators) if activity == "joint_gp" else (),
        rotation=rotation,
        spots=spots,
    )
    letters_of(request.planets)  # these two refuse bad keys before any long step
    require_instruments(request.priors, request.series.instruments)
    warn_of_unused(request.planets, has_mass=mass is not None)
    if mass is None and request.planets and "stellar_luminosity" in light.medians:
        log.warning("The planets have no semi-major axis or insolation without star.mass.")

    rng = np.random.default_rng(seed)
    model, starts, kept = assemble(request, None if kept is None else kept[order], rng)
    warn_of_unused_priors(given, model.priors)
    for tie in model.ties:
        tied, base = (list(model.series.instruments)[n - 1] for n in tie)
        log.info("%s is the offset of %s less that of %s.", tie.name, tied, base)
    chain = sample(model, starts, sampling or Sampling(), rng)
    model.forget()
    drawn_from = _unconstrained(request.planets, mass) | light.priors
    size = chain.log_probability.size
    drawn = {name: x.from_normal(rng.standard_normal(size)) for name, x in drawn_from.items()}
    fit = OrbitFit(
        activity=activity,
        model=model,
        chain=chain,
        stellar_mass=drawn.pop("stellar_mass", None),
        drawn=completed(drawn),
        drawn_from=drawn_from,
        given=request.series,
        kept=kept,
    )
    if request.planets and (exact := exact_stellar(fit)):
        log.info(
            "The star's %s has no error, so no interval includes one. Give it as "
            "{normal: [value, error]}.",
            exact,
        )
    if name_outliers and isinstance(outliers, str):
        warn_of_outliers(fit)
    warn_of_doubts(fit)
    return fit


def trend_degree(trend: Any) -> int:
    """Read `trend=`.

    Args:
        trend: false, true, or the degree itself.

    Returns:
        0 for none, 1 for a slope, or 2 for a slope and a curvature.
    """
    if not isinstance(trend, int) or not 0 <= trend <= len(TREND_TERMS):
        raise InputError(f"trend: expected true or false, or 2 for a curvature too, got {trend!r}")
    return int(trend)


def warn_of_unused_priors(given: Iterable[str], parameters: Iterable[str]) -> None:
    """Name the priors that no parameter took.

    Args:
        given: the names of the user's priors.
        parameters: the names of all the parameters, the fixed ones too.
    """
    taken = {name for parameter in parameters for name in (parameter, kind_of(parameter))}
    for name in given:
        if name not in taken:
            log.warning("priors.%s has no effect: the fit has no such parameter.", name)


def _kept(outliers: str | Mask, epochs: int) -> Mask | None:
    """The RVs to fit, or None if they have yet to be found."""
    if not isinstance(outliers, np.ndarray):
        if outliers not in OUTLIER_CHOICES:
            raise unknown_choice("outliers", outliers, OUTLIER_CHOICES)
        return np.ones(epochs, dtype=bool) if outliers == "keep" else None
    if outliers.dtype != bool or outliers.shape != (epochs,):
        raise InputError(f"outliers: expected drop, keep, or a mask of the {epochs} epochs")
    return ~outliers


def _tracers(series: IndicatorSeries, indicators: IndicatorSeries | None) -> list[Tracer]:
    if indicators is None:
        indicators = series.only(usual_indicators(series))
    if not indicators.indicators:
        raise InputError(JOINT_GP_NEEDS)
    tracers = tracers_of(indicators)
    log.info("The joint GP is of the RVs and %s.", ", ".join(x.name for x in tracers))
    return tracers


def _unconstrained(planets: Sequence[Planet], mass: Prior | None) -> dict[str, Prior]:
    """The priors of what the RVs say nothing of."""
    priors = {} if mass is None else {"stellar_mass": mass}
    for n, planet in enumerate(planets, start=1):
        own = [name for name in ("inclination", "radius") if name in planet.priors]
        priors |= {f"{name}_{n}": planet.priors[name] for name in own}
    return priors
